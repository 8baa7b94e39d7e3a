"""Roots and extrema of a polynomial with rational coefficients, by exact isolation."""

from fractions import Fraction
from typing import cast

from flint import acb, arb, arb_poly, fmpq, fmpq_poly

from sphfun.analysis import Analysis
from sphfun.base.numbers import Number, to_fmpq
from sphfun.base.precision import GUARD_BITS, LOW_BITS, ball_precision
from sphfun.calculus.interval import Interval
from sphfun.expression.exact_size import value_at
from sphfun.expression.graph import X
from sphfun.expression.series import Roots

# Isolating all the complex roots exactly is quick up to this many distinct ones.
MAX_ISOLATED_DEGREE = 200
# An extremum that is wanted as a float is left to the quicker panels beyond this degree.
# Any other is left to them if a factor of f′ is beyond the second, which takes a third of a second.
MAX_FLOAT_DEGREE, MAX_FACTOR_DEGREE = 32, 100
# Rounding in the input splits a multiple root. A complex root this near to the range may be one.
NEAR_REAL = 1e-4


def rational_polynomial(analysis: Analysis) -> fmpq_poly | None:
    """Return the function as a rational polynomial, with floats at their binary values."""
    polynomial = analysis.exact_polynomial
    return polynomial.exact if polynomial and polynomial.is_rational else None


def _complex_roots(p: fmpq_poly) -> list[acb]:
    # The stubs leave out the multiplicities that come with the roots.
    return [z for z, _ in cast("list[tuple[acb, int]]", p.complex_roots())]


def _reach(interval: Interval) -> tuple[Fraction, Fraction]:
    """Return the ends, moved outwards by their rounding."""
    low, high = (Fraction(0) if end.is_short else end.ulp for end in interval)
    return interval.low.value - low, interval.high.value + high


def roots(analysis: Analysis, interval: Interval, bits: int) -> list[arb] | None:
    """Return the distinct roots in ascending order, or ``None`` if this method does not apply."""
    leaf, (least, most) = analysis.root.data, _reach(interval)
    with ball_precision(bits + GUARD_BITS):
        low, high = interval.low.ball(), interval.high.ball()
        if isinstance(leaf, Roots) and analysis.root.args[0] is X and leaf.leading.value:
            given = sorted({root.value for root in leaf.roots if least <= root.value <= most})
            return [Number(root).ball().max(low).min(high) for root in given]
        exact = rational_polynomial(analysis)
        if exact is None or exact.is_zero():
            return None
        distinct = exact // exact.gcd(exact.derivative())
        if distinct.degree() > MAX_ISOLATED_DEGREE:
            return None
        found = []
        for z in _complex_roots(distinct):
            x = z.real.max(low).min(high).mid()
            inside = z.imag.is_zero() and not (z.real < to_fmpq(least) or z.real > to_fmpq(most))
            # Rounding can push a root off the axis, or just past an end.
            if inside or (
                analysis.has_inexact_inputs
                and not z.imag < 0
                and abs(z - x) < NEAR_REAL
                and _is_rounding(analysis, exact, x)
            ):
                found.append(x)
        return sorted(set(found))


def _is_rounding(analysis: Analysis, exact: fmpq_poly, x: arb) -> bool:
    """Say whether the rounding of the input's floats could make the polynomial zero at x."""
    copies, factor = analysis.perturbed_copies
    perturbed = (v.polynomial.exact for v in copies if v.polynomial)
    with ball_precision(4 * LOW_BITS + 2 * exact.degree()):
        spread = sum(abs(arb_poly(other - exact)(x)) for other in perturbed)
        return bool(abs(arb_poly(exact)(x)) < factor * spread)


def critical_points(
    analysis: Analysis, interval: Interval, bits: int | None
) -> list[tuple[fmpq | arb, fmpq | arb]] | None:
    """Return x and f(x) at the ends and where f′ = 0, each as a rational if it is one."""
    p = rational_polynomial(analysis)
    is_float = analysis.rounded or not (bits or interval.is_exact)
    if p is None or p.degree() > (MAX_FLOAT_DEGREE if is_float else MAX_ISOLATED_DEGREE):
        return None
    factors = [factor for factor, _ in p.derivative().factor()[1]]
    if any(factor.degree() > MAX_FACTOR_DEGREE for factor in factors):
        return None
    low, high = interval.low.rational(), interval.high.rational()
    found: list[tuple[fmpq | arb, fmpq | arb]] = [(end, value_at(p, end)) for end in (low, high)]
    for factor in factors:
        if factor.degree() > 1:
            found += _at_irrational_roots(p % factor, factor, low, high, bits or LOW_BITS)
        elif low < (x := -factor[0] / factor[1]) < high:
            found.append((x, value_at(p, x)))
    return found


def _at_irrational_roots(
    remainder: fmpq_poly, factor: fmpq_poly, low: fmpq, high: fmpq, bits: int
) -> list[tuple[arb, fmpq | arb]]:
    """Return the roots of an irreducible factor between two ends, and the remainder there.

    The remainder has a lower degree, so it is either constant or irrational at each root. No root
    is an end either. More precision therefore always settles both.
    """
    working = bits + LOW_BITS + 2 * factor.degree()
    while True:
        with ball_precision(working):
            real = (z.real for z in _complex_roots(factor) if z.imag.is_zero())
            inside = [x for x in real if not (x < low or x > high)]
            values = [arb_poly(remainder)(x) for x in inside]
            if all(low < x < high for x in inside):
                if remainder.degree() < 1:
                    return [(x, remainder[0]) for x in inside]
                if all(value.rel_accuracy_bits() >= bits + GUARD_BITS for value in values):
                    return list(zip(inside, values, strict=True))
        working *= 2
