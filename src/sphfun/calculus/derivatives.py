"""Derivatives: symbolic where the graph allows, and else of the approximation."""

from fractions import Fraction

import numpy as np

from sphfun.forms.derivative import NotDifferentiableError, differentiate
from sphfun.forms.form import Form
from sphfun.forms.graph import THETA, Node, X, apply, leaf_node
from sphfun.forms.piecewise import Table
from sphfun.forms.series import Series


def derivative(form: Form, variable: Node) -> Node:
    """Return the graph of the derivative in `X` or `THETA`."""
    try:
        return differentiate(form.polynomial.order[-1] if form.polynomial else form.root, variable)
    except NotDifferentiableError:
        pass
    sine = apply("sin", THETA)
    series = form.short_series
    if series is None:
        by_angle = leaf_node(Table(form.piecewise.derivative(), measured=form.measured), THETA)
        return by_angle if variable is THETA else -by_angle / sine
    # T_k′ = k² R_{k−1} on S³.
    squares = np.arange(1.0, len(series.a) + 1) ** 2
    errors = squares * np.append(
        np.broadcast_to(series.noise, len(series.a))[1:], np.min(series.noise)
    )
    by_x = leaf_node(Series(squares * np.append(series.a[1:], 0), Fraction(3), errors=errors), X)
    return by_x if variable is X else -by_x * sine
