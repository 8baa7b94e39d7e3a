"""Derivatives: symbolic where the graph allows, and else of the approximation."""

from fractions import Fraction

import numpy as np

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.piecewise import Table
from sphfun.base.limits import MAX_DERIVATIVE_WORK, MAX_DIFFERENTIATED_NODES, require_within
from sphfun.base.progress import counted
from sphfun.expression.derivative import NotDifferentiableError, differentiate
from sphfun.expression.graph import PI, THETA, Node, X, apply, is_exactly, leaf_node, substitute
from sphfun.expression.series import Series

_REMEDY = "take a lower derivative"


def repeated(analysis: Analysis, variable: Node, count: int) -> Node:
    """Return the graph of the derivative of this order, which is at least 1."""
    for done in counted(range(1, count + 1), count, "order"):
        root = derivative(analysis, variable)
        if done == count or root is analysis.root or is_exactly(root, 0):
            break
        analysis, left = Analysis(root), count - done
        if variable is X and analysis.polynomial:
            left = min(left, analysis.polynomial.degree + 1)
        what = "the order times the operations to differentiate"
        require_within(left * len(analysis.order), MAX_DERIVATIVE_WORK, what, _REMEDY)
    return root


def derivative(analysis: Analysis, variable: Node) -> Node:
    """Return the graph of the derivative in `X` or `THETA`."""
    what = "the number of operations to differentiate"
    require_within(len(analysis.order), MAX_DIFFERENTIATED_NODES, what, _REMEDY)
    try:
        return differentiate(
            analysis.polynomial.order[-1] if analysis.polynomial else analysis.root, variable
        )
    except NotDifferentiableError:
        pass
    series = analysis.short_series
    if series is None:
        return _on_panels(analysis, variable)
    # T_k′ = k² R_{k−1} on S³.
    squares = np.arange(1.0, len(series.a) + 1) ** 2
    errors = squares * np.append(
        np.broadcast_to(series.noise, len(series.a))[1:], np.min(series.noise)
    )
    by_x = leaf_node(Series(squares * np.append(series.a[1:], 0), Fraction(3), errors=errors), X)
    return by_x if variable is X else -by_x * apply("sin", THETA)


def _on_panels(analysis: Analysis, variable: Node) -> Node:
    def slope(of: Analysis, argument: Node) -> Node:
        return leaf_node(
            Table(of.piecewise.derivative(), is_table=analysis.kind is Kind.TABLE), argument
        )

    if variable is THETA:
        return slope(analysis, THETA)
    if analysis.kind is Kind.TABLE:
        # Between a pole and the next sample, a table cannot tell a slope in θ from none.
        edges = analysis.piecewise.edges
        angle = apply("minimum", apply("maximum", THETA, edges[1]), edges[-2])
        return -slope(analysis, angle) / apply("sin", angle)
    # The panels are fitted in x, stretched over [0, π], since dividing a slope in θ by sin θ would
    # lose all accuracy at the poles.
    x = 1 - 2 * THETA / PI
    return (
        -slope(Analysis(substitute(analysis.root, x, apply("arccos", x))), (1 - X) * PI / 2)
        * PI
        / 2
    )
