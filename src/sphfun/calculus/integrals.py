"""Definite and indefinite integrals over x, and norms over the sphere."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_poly

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.piecewise import Piecewise, Table
from sphfun.base.arguments import read_dimension, read_dps
from sphfun.base.arrays import EPS, Vector
from sphfun.base.errors import PrecisionError
from sphfun.base.numbers import read_number, to_fmpq, to_fraction
from sphfun.base.precision import GUARD_BITS, LOW_BITS, ball_precision, bits_for
from sphfun.calculus.extrema import as_result, extremum
from sphfun.calculus.interval import WHOLE, Interval, read_end
from sphfun.calculus.polynomials import rational_polynomial
from sphfun.calculus.truncation import series_node
from sphfun.expansion import choose
from sphfun.expansion.coefficients import coefficients_of
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.exact_size import value_at
from sphfun.expression.graph import THETA, Node, X, apply, constant, leaf_node, substitute
from sphfun.gegenbauer.recurrence import expand_exact

# The ends of a range are placed to a float's last place. Below this width that would cost three
# digits of the integral, so it is taken in balls.
NARROW_RANGE = Fraction(1, 2**10)
# The digits that round to a float64, with a few to spare.
FLOAT_DIGITS = 18
# The mean of |f|^p may be far below its maximum, against which errors are measured. It is computed
# again while its own error is this many bits worse than was asked for, each time with twice the
# digits, up to the last number.
LOST_BITS, MAX_NORM_DIGITS = 20, 600
# Without dps, balls are used only if one value takes no more operations than this.
MAX_UNASKED_COST = 2000


def mean(analysis: Analysis, d: Any, dps: Any) -> Any:
    """Return b₀."""
    return coefficients_of(analysis, d, 1, "auto", dps, "gegenbauer")[0]


def integral(analysis: Analysis, a: Any, b: Any, dps: Any) -> Any:
    """Return the integral over x from a to b, which may be in either order."""
    first, last, digits = read_end(a, "a"), read_end(b, "b"), read_dps(dps)
    interval, sign = Interval(*sorted([first, last])), 1 if first <= last else -1
    if not interval.is_whole and (p := rational_polynomial(analysis)) is not None:
        primitive = p.integral()
        exact = value_at(primitive, last.rational()) - value_at(primitive, first.rational())
        is_exact = interval.is_exact and not analysis.rounded
        bits = None if is_exact or digits is None else bits_for(digits)
        return as_result(exact, analysis, interval, bits)
    if not interval.width:
        return as_result(arb(0), analysis, interval, digits and bits_for(digits))
    start, stop = (apply("arccos", end.value) for end in reversed(interval))
    confined = Analysis(2 * sign * interval.zero_outside(analysis.root, start, stop))
    is_cheap = analysis.sampler.cost <= MAX_UNASKED_COST
    if interval.width >= NARROW_RANGE or not (digits or (is_cheap and analysis.has_any_precision)):
        return mean(confined, 2, digits)
    lost = len(str(math.floor(1 / interval.width)))
    if analysis.kind.has_formula:
        confined = Analysis(sign * interval.width * _stretched(analysis.root, interval))
    value = mean(confined, 2, (digits or FLOAT_DIGITS) + lost)
    return value if digits else float(value)


def _stretched(root: Node, interval: Interval) -> Node:
    """Return the graph with a range of x stretched over [−1, 1]."""
    x = interval.low.value + interval.width / 2 * (1 + X)
    return substitute(root, x, apply("arccos", x))


def antiderivative(analysis: Analysis, dps: Any) -> Node:
    """Return the graph of the integral from −1 to x."""
    polynomial, digits = analysis.exact_polynomial, read_dps(dps)
    if polynomial and not analysis.rounded and polynomial.parts is not None:
        terms = (weight * _exact_antiderivative(p) for weight, p in polynomial.parts)
        return sum(terms, constant(0))
    if digits is not None:
        spectrum = choose.expand(analysis, Fraction(2), None, "auto", bits_for(digits))
        if not spectrum.resolved:
            raise PrecisionError(
                "cumsum with dps needs a function that is smooth in x; leave dps out, or use "
                "integral(-1, b, dps=...) for single values"
            )
    elif analysis.series or analysis.polynomial:
        spectrum = coefficients_of(analysis, 2, None, "auto", None, "gegenbauer")._spectrum
        spectrum = Spectrum(*spectrum.floats(), spectrum.method, spectrum.resolved)
    elif _is_smooth(analysis):
        spectrum = choose.expand(analysis, Fraction(2), None, "auto", None)
    else:
        return _on_panels(analysis)
    if not spectrum.resolved:
        return _on_panels(analysis)
    return series_node(_integrated(spectrum.normalized(Fraction(2), "schoenberg"), digits), 2)


def _is_smooth(analysis: Analysis) -> bool:
    try:
        return analysis.rescaled[0].short_series is not None
    except ValueError:
        # It may be infinite at a pole, where the weight sin θ can make up for that.
        return False


def _exact_antiderivative(p: fmpq_poly) -> Node:
    # Legendre's basis keeps the float64 values accurate at any degree, as powers would not.
    primitive = p.integral()
    b = expand_exact(primitive - primitive(fmpq(-1)), Fraction(2))
    return series_node(Spectrum(b, None, "recurrence"), 2)


def _integrated(spectrum: Spectrum, digits: int | None) -> Spectrum:
    """Integrate a Legendre series, by ∫P_n = (P_{n+1} − P_{n−1})/(2n + 1) with P_{−1} = −P₀."""

    def combined(b: Vector, sign: int) -> Vector:
        shares = b / np.arange(1, 2 * len(b), 2).astype(b.dtype)
        result = np.concatenate([shares[:1], shares])
        result[: len(b) - 1] += sign * shares[1:]
        return result

    if digits is not None:
        with ball_precision(spectrum.bits):
            return Spectrum(combined(spectrum.balls(), -1), None, spectrum.method)
    values, errors = spectrum.floats()
    errors = combined(errors + EPS * np.abs(values), 1)
    return Spectrum(combined(values, -1), errors, spectrum.method)


def _on_panels(analysis: Analysis) -> Node:
    """Integrate f·sin θ on its panels, from θ = π."""
    scaled, exponent = Analysis(analysis.root * apply("sin", THETA)).rescaled
    pieces = scaled.piecewise
    rows: Vector = np.polynomial.chebyshev.chebint(pieces.coefficients, lbnd=1, axis=1)
    rows *= -pieces.widths[:, None] / 2
    totals = rows @ (-1.0) ** np.arange(rows.shape[1])
    rows[:-1, 0] += np.cumsum(totals[::-1])[-2::-1]
    own = pieces.errors * pieces.widths + 2 * EPS * np.abs(totals)
    errors = np.cumsum(own[::-1])[::-1] + 2 * EPS * np.abs(rows).sum(axis=1)
    integrated = Piecewise(pieces.edges, rows, errors, pieces.unfinished)
    root = leaf_node(Table(integrated, is_table=analysis.kind is Kind.TABLE), THETA)
    for known in scaled.breaks:
        root = apply("mark", root, THETA - known.angle)
    # The factor is applied in two halves, since 2**e itself may lie outside float64.
    return root * Fraction(2) ** (exponent // 2) * Fraction(2) ** (exponent // 2)


def norm(analysis: Analysis, p: Any, d: Any, dps: Any) -> Any:
    """Return (mean of |f|^p)^(1/p) over S^d, or the supremum of |f| for p = ∞."""
    digits = read_dps(dps)
    bits = None if digits is None else bits_for(digits)
    read_dimension(d)
    with ball_precision((bits or LOW_BITS) + GUARD_BITS):
        if isinstance(p, float | np.floating) and p == math.inf:
            low, high = (abs(arb(extremum(analysis, WHOLE, s, bits).value)) for s in (-1, 1))
            return as_result(max(low.mid(), high.mid()), analysis, WHOLE, bits)
        power = read_number(p, "p").value
        if power < 1:
            raise ValueError(f"p must be at least 1, or math.inf, not {p}")
        # Dividing by max|f| keeps the power in float64's range.
        size = 1 if analysis.blow_ups else to_fraction(analysis.size) or 1
        base = analysis.root / size
        powered = Analysis((base if power % 2 == 0 else apply("absolute", base)) ** power)
        total = _positive_mean(powered, d, digits)
        root = total ** arb(to_fmpq(1 / power)) if total > 0 else arb(0)
        return as_result(root * to_fmpq(Fraction(size)), analysis, WHOLE, bits)


def _positive_mean(analysis: Analysis, d: Any, digits: int | None) -> arb:
    """Return the mean of a non-negative function, to digits of its own size if it can be had."""
    wanted = bits_for(digits or FLOAT_DIGITS) - LOST_BITS
    while True:
        spectrum = coefficients_of(analysis, d, 1, "auto", digits, "gegenbauer")._spectrum
        if spectrum.is_rational:
            return arb(spectrum.values[0])
        total: arb = spectrum.balls()[0]
        is_cheap = digits is not None or analysis.sampler.cost <= MAX_UNASKED_COST
        digits = 2 * (digits or FLOAT_DIGITS)
        can_improve = is_cheap and analysis.has_any_precision and digits <= MAX_NORM_DIGITS
        if total.rel_accuracy_bits() >= wanted or not (
            can_improve and (analysis.blow_ups or analysis.max_abs)
        ):
            return total.mid()
