"""Derivatives, roots, extrema, convolution and repair."""
