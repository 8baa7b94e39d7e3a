"""The spectrum of a neural tangent kernel for unit vectors in dimension 768."""

import numpy as np

from sphfun import SphereFunction, harmonic_count

D = 767


def tangent_kernel(x):
    """Return the tangent kernel of a two-layer ReLU network without biases."""
    angle = np.arccos(x)
    return (np.sin(angle) + 2 * (np.pi - angle) * x) / np.pi


kernel = SphereFunction(tangent_kernel)
eigenvalues = kernel.coefficients(D, 13, normalization="eigenvalue")
shares = kernel.coefficients(D, 13, normalization="schoenberg")
print("degree  eigenvalue  multiplicity  share of the trace")
for n, (eigenvalue, error) in enumerate(zip(eigenvalues, eigenvalues.errors, strict=True)):
    if abs(eigenvalue) <= error:
        print(f"{n:6d}  zero to within {error:.0e}")
    else:
        share = shares[n] / kernel(1.0)
        print(f"{n:6d}  {eigenvalue:10.4e}  {harmonic_count(D, n):12.3e}  {share:.5f}")
print(kernel.definiteness(D))
print("\nThe sigmoid 'kernel' tanh(x + 1):")
print(SphereFunction(lambda x: np.tanh(x + 1)).definiteness(D))
