"""Derivatives: symbolic where the graph allows, and else of the approximation."""

from fractions import Fraction

import numpy as np

from sphfun.forms.derivative import NotDifferentiableError, differentiate
from sphfun.forms.form import Form
from sphfun.forms.graph import PI, THETA, Node, X, apply, leaf_node, substitute
from sphfun.forms.piecewise import Table
from sphfun.forms.series import Series


def derivative(form: Form, variable: Node) -> Node:
    """Return the graph of the derivative in `X` or `THETA`."""
    try:
        return differentiate(form.polynomial.order[-1] if form.polynomial else form.root, variable)
    except NotDifferentiableError:
        pass
    series = form.short_series
    if series is None:
        return _on_panels(form, variable)
    # T_k′ = k² R_{k−1} on S³.
    squares = np.arange(1.0, len(series.a) + 1) ** 2
    errors = squares * np.append(
        np.broadcast_to(series.noise, len(series.a))[1:], np.min(series.noise)
    )
    by_x = leaf_node(Series(squares * np.append(series.a[1:], 0), Fraction(3), errors=errors), X)
    return by_x if variable is X else -by_x * apply("sin", THETA)


def _on_panels(form: Form, variable: Node) -> Node:
    def slope(of: Form, argument: Node) -> Node:
        return leaf_node(Table(of.piecewise.derivative(), measured=form.measured), argument)

    if variable is THETA:
        return slope(form, THETA)
    if form.measured:
        # Between a pole and the next sample, a table cannot tell a slope in θ from none.
        edges = form.piecewise.edges
        angle = apply("minimum", apply("maximum", THETA, edges[1]), edges[-2])
        return -slope(form, angle) / apply("sin", angle)
    # Panels in x itself, stretched over [0, π]: dividing by sin θ would ruin the poles.
    x = 1 - 2 * THETA / PI
    return -slope(Form(substitute(form.root, x, apply("arccos", x))), (1 - X) * PI / 2) * PI / 2
