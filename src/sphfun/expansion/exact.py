"""Coefficients of a polynomial: exact in rationals, or certified in balls."""

from dataclasses import replace

import numpy as np
from flint import arb

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects
from sphfun.base.budget import Budget
from sphfun.base.numbers import FLOAT_BITS, Number
from sphfun.base.precision import ball_precision
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.graph import Node, X
from sphfun.expression.polynomial import Polynomial, constant_ball
from sphfun.expression.series import Roots, Series
from sphfun.gegenbauer.recurrence import (
    PLAIN_RECURRENCE_DEGREE,
    expand_exact,
    expand_powers,
    expand_roots,
)

# Above this degree, balls settle signs sooner than rationals do.
BALLS_FIRST_DEGREE = 48
# Multiplying out roots spread over [−1, 1] and changing basis loses 0.65 bits for each degree.
SPARE_BITS, LOST_BITS_PER_DEGREE = 48, 0.67
# A ball that holds zero at this many precisions is likely a true zero, which needs rationals.
BALL_ATTEMPTS = 2
# While a ball holds zero, the precision rises until it passes what was asked for by this many bits,
# and by so many more for each degree.
EXTRA_BITS, EXTRA_BITS_PER_DEGREE = 4096, 16
# Rationals that are later rounded to balls keep this many bits more than were asked for.
ROUNDING_BITS = 16


def expand_rational(polynomial: Polynomial, d: Dimension, bits: int) -> Spectrum:
    """Return every b_n as a rational; ``bits`` is what a later rounding must keep."""
    root = polynomial.order[-1]
    leaf = root.data if root.args == (X,) else None
    if isinstance(leaf, Roots) and len(leaf.roots) <= PLAIN_RECURRENCE_DEGREE:
        b = expand_roots([r.rational() for r in leaf.roots], leaf.leading.rational(), d)
    else:
        b = expand_exact(polynomial.exact, d)
    return Spectrum(
        b, None, "recurrence", bits=bits + ROUNDING_BITS, is_enclosure=True, is_complete=True
    )


def expand_certified(polynomial: Polynomial, d: Dimension, bits: int) -> Spectrum:
    """Return every b_n to ``bits`` bits of its own size, and so with a certain sign.

    If irrational terms cancel beyond every precision tried, the coefficient stays a ball around
    zero, and the spectrum records the task as unfinished.
    """
    if polynomial.is_rational and polynomial.degree <= BALLS_FIRST_DEGREE:
        return expand_rational(polynomial, d, bits)
    first = bits + SPARE_BITS + int(LOST_BITS_PER_DEGREE * polynomial.degree)
    enough = bits + EXTRA_BITS + EXTRA_BITS_PER_DEGREE * polynomial.degree
    last = max(2 * enough, first << BALL_ATTEMPTS)
    budget, parts = Budget(), None
    ladder = budget.precisions("telling a coefficient from zero", first, last)
    for attempt, working in enumerate(ladder, start=1):
        with ball_precision(working):
            b = expand_powers(polynomial.balls(), d) if parts is None else _sum_of_parts(parts)
        if all(value.is_zero() or value.rel_accuracy_bits() >= bits for value in b):
            break
        if attempt == BALL_ATTEMPTS:
            if polynomial.is_rational:
                return expand_rational(polynomial, d, bits)
            if polynomial.parts is not None:
                # A coefficient that is zero in every rational part then comes out as exactly zero.
                parts = [(weight, expand_exact(p, d)) for weight, p in polynomial.parts]
    spectrum = Spectrum(b, None, "recurrence", bits=working, is_enclosure=True, is_complete=True)
    return spectrum.with_unfinished(budget.unfinished)


def _sum_of_parts(parts: list[tuple[Node, Vector]]) -> Vector:
    total = objects([arb(0)] * max((len(b) for _, b in parts), default=1))
    for weight, b in parts:
        total[: len(b)] += b * constant_ball(weight)
    return total


def as_given(series: Series, bits: int | None, resolved: bool = True) -> Spectrum:
    """Return a series' own coefficients."""
    # The coefficients of a derivative can overflow, though the floats that it comes from do not.
    in_floats = bits is None and series.is_from_floats and np.isfinite(series.given_floats[0]).all()
    if in_floats or not series.has_any_precision:
        values, errors = series.given_floats
        return Spectrum(values, errors, "recurrence", resolved, normalization=series.normalization)
    rationals = objects(map(Number.rational, series.coefficients))
    return Spectrum(
        rationals,
        None,
        "recurrence",
        bits=(bits or FLOAT_BITS) + ROUNDING_BITS,
        normalization=series.normalization,
        is_enclosure=True,
        is_complete=True,
    )


def padded(given: Spectrum, series: Series, n: int) -> Spectrum:
    """Return n terms of `as_given`. The terms that the series leaves out become errors."""
    spectrum = given.resized(n)
    if not series.tail or spectrum.errors is None:
        return spectrum
    errors = spectrum.errors.copy()
    errors[len(series.values) :] = series.tail
    return replace(spectrum, errors=errors)
