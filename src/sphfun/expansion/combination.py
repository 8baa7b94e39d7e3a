"""Coefficients of a series of floats, or of sums and products of such series and x.

Exact arithmetic would take cubic time, and then again for each perturbed copy of the input. But
each step is linear in its operands, so their rounding can be carried along term by term.
"""

import math
from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb

from sphfun.analysis import Analysis
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import EPS, EXTENDED_EPS, Vector, objects
from sphfun.base.numbers import Number, to_float
from sphfun.base.precision import LOW_BITS, ball_precision, log2_size
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.evaluation import evaluate_balls
from sphfun.expression.graph import Node, X, fold, in_order, rebuild
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.parts import summands
from sphfun.expression.polynomial import whole_exponent
from sphfun.expression.series import SHORT_FLOAT_SERIES, Series
from sphfun.gegenbauer.float_connection import (
    connect_floats,
    is_linear,
    multiply_cosines,
    multiply_floats_by_x,
)

# Between most spheres the time is quadratic. At the first length it equals that of sampling the
# series, and at the second it is that of a scan for negative coefficients.
QUICK_LENGTH, AFFORDABLE_LENGTH = 200, 2560
# Within these sizes the errors of a coefficient neither overflow nor underflow.
_LEAST, _LARGEST = 1e-280, 1e280
# The bounds are sums of positive terms, whose own rounding and second-order terms this covers.
_BOUND_ROUNDING = 1 + 2.0**-16
# A graph that shares its parts can stand for exponentially many factors, and terms in each.
_MAX_PRODUCTS, _MAX_TERMS = 128, 512
# Two series are multiplied as cosines. That loosens the bounds if they both start and end on larger
# spheres than this, since the way down adds what the way back cancels.
MAX_PRODUCT_DIMENSION = 4
# The bounds of a product are kept up to this share of Σ|b_n|, which sampling would achieve too.
_LOOSEST = 1024 * EPS
_ONE = np.array([[1], [0]], dtype=np.longdouble)


def of_float_series(analysis: Analysis, d: Dimension, longest: int) -> Spectrum | None:
    """Return all the b_n, with bounds that cover a last place of each float in the input.

    Return ``None`` if the function is of another kind, if the b_n leave float64's range, if a
    product has loose bounds, or if it would take quadratic time on a series of more than
    ``longest`` terms.
    """
    leaves = analysis.sampler.leaves
    if not all(map(_is_plain, leaves)) or all(len(s.values) <= SHORT_FLOAT_SERIES for s in leaves):
        return None
    # The rounding of a dimension that is no float would not be allowed for.
    if not all(map(_is_float, (d, *(series.d for series in leaves)))):
        return None
    for series in leaves:
        length = len(series.values)
        if length > longest and not is_linear(length, float(series.d), float(d)):
            return None
    return analysis.remember(("combination", d), partial(_combine, analysis, d))


def on_quicker_sphere(analysis: Analysis, d: Dimension) -> Spectrum | None:
    """Do as `of_float_series` on the next sphere above S^d that whole steps reach.

    Return ``None`` where S^d itself is no slower, or where they reach none.
    """
    source = next((s.d for s in analysis.sampler.leaves if _is_plain(s)), math.inf)
    gap = 0 if math.inf in (d, source) else (source - d) % 2
    return of_float_series(analysis, d + gap, QUICK_LENGTH) if gap else None


def _is_float(d: Dimension) -> bool:
    return not isinstance(d, Fraction) or to_float(d) == d


def _is_plain(leaf: object) -> bool:
    return isinstance(leaf, Series) and leaf.is_from_floats and leaf.has_any_precision


def _combine(analysis: Analysis, d: Dimension) -> Spectrum | None:
    # A series that is evaluated at a constant is a weight whose short floats cannot be moved.
    if any(node.op == "leaf" and node.is_constant for node in analysis.order):
        return None
    try:
        with np.errstate(all="raise"):
            total, has_multiplied = _rows(analysis, float(d))
            values, bounds = total.astype(np.float64)
            bounds = (bounds + EPS / 2 * np.abs(values)) * _BOUND_ROUNDING
    except (FloatingPointError, UndecidedError):
        return None
    if not ((bounds == 0) | ((bounds > _LEAST) & (bounds < _LARGEST))).all():
        return None
    # A product's bounds grow as if nothing cancelled, so for (1 − x²)⁴⁰·f they far exceed what the
    # input's rounding can do.
    if has_multiplied and bounds.max() > _LOOSEST * np.abs(values).sum():
        return None
    # What is lost in its bound is given as zero, which b_0 of P_10·P_6 or of a Laplacian truly is.
    lost = np.abs(values) < bounds
    bounds[lost] = (bounds[lost] + np.abs(values[lost])) * _BOUND_ROUNDING
    values[lost] = 0.0
    return Spectrum(values, bounds, "recurrence", is_enclosure=True, is_complete=True)


def _rows(analysis: Analysis, d: float) -> tuple[Vector, bool]:
    """Return the b_n and their errors, and whether they took more than a linear combination."""
    # A product of two series takes quadratic time, so it only stands in for exact arithmetic.
    is_short = analysis.exact_polynomial is not None
    products = _Products(d, is_short and d <= MAX_PRODUCT_DIMENSION)
    try:
        return products.times(analysis.root, _ONE), products.has_multiplied
    except UndecidedError:
        source = float(max(series.d for series in analysis.sampler.leaves))
        if not (is_short and source <= MAX_PRODUCT_DIMENSION < d):
            raise
    # It goes up only once, at the end, since a factor's way up and down again would cancel.
    rows = _Products(source, takes_series=True).times(analysis.root, _ONE)
    return connect_floats(rows, source, d), True


class _Products:
    """Multiplies a row of b_n and a row of their errors by a graph, or raises `UndecidedError`."""

    def __init__(self, d: float, takes_series: bool) -> None:
        self.d, self.takes_series, self.allowed = d, takes_series, _MAX_PRODUCTS
        self.term_count = 0

    @property
    def has_multiplied(self) -> bool:
        """Whether a graph was more than a linear combination."""
        return self.allowed < _MAX_PRODUCTS

    def times(self, node: Node, rows: Vector) -> Vector:
        """Return the rows of the product."""
        parts = summands(node)
        self.term_count += len(parts)
        if self.term_count > _MAX_TERMS:
            raise UndecidedError
        terms = [_weighted(self._by_body(p.body, rows), p.weight, len(parts)) for p in parts]
        total = np.zeros((2, max(term.shape[1] for term in terms)), dtype=np.longdouble)
        for term in terms:
            total[:, : term.shape[1]] += term
        return total

    def _by_body(self, body: Node, rows: Vector) -> Vector:
        if body.is_constant:
            return _weighted(rows, body, 1)
        if body is X:
            return multiply_floats_by_x(rows, self.d)
        if body.op == "leaf" and body.args[0] is X and rows is _ONE:
            return connect_floats(body.data.extended, float(body.data.d), self.d)
        if body.op == "leaf" and body.args[0] is X and self.takes_series:
            cosines = connect_floats(body.data.extended, float(body.data.d), 1)
            product = multiply_cosines(cosines, connect_floats(rows, self.d, 1))
            return connect_floats(product, 1, self.d)
        if body.op == "multiply":
            # A factor with a series goes first, since 1 is the quickest to multiply by it.
            factors = sorted(body.args, key=lambda a: all(n.op != "leaf" for n in in_order(a)))
        elif 0 < (exponent := whole_exponent(body) or 0) <= self.allowed:
            factors = [body.args[0]] * exponent
        else:
            raise UndecidedError
        self.allowed -= len(factors)
        if self.allowed < 0:
            raise UndecidedError
        for factor in factors:
            rows = self.times(factor, rows)
        return rows


def _weighted(rows: Vector, weight: Node, count: int) -> Vector:
    """Multiply by a constant, and allow for the rounding of a sum of so many terms."""
    with ball_precision(LOW_BITS):
        order = in_order(fold(in_order(weight), _with_last_place))
        [ball] = evaluate_balls(order, objects([arb(0)]), with_input_rounding=True)
        if not ball.is_finite():
            raise FloatingPointError
        # A weight may lie outside float64's range, though its product with the series does not.
        exponent = 0 if ball.is_zero() else round(log2_size(ball.abs_upper()))
        ball *= arb((1, -exponent))
        head = float(ball)
        doubt = float(abs(ball - head).upper()) + count * EXTENDED_EPS * abs(head)
    if abs(exponent) >= np.finfo(np.longdouble).maxexp:
        raise FloatingPointError
    value, doubt = np.ldexp(np.array([head, doubt], dtype=np.longdouble), exponent)
    return np.array([value * rows[0], abs(value) * rows[1] + doubt * (np.abs(rows[0]) + rows[1])])


def _with_last_place(node: Node, args: list[Node]) -> Node:
    """Give a short float such as 1024.0 its last place, which counts in a polynomial."""
    if node.op == "number" and node.data.ulp and node.data.value and node.data.is_short:
        return node + Number(Fraction(0), node.data.ulp)
    return rebuild(node, args)
