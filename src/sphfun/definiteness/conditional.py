"""Conditional positive definiteness, reduced to the ordinary question.

A function is so of order m if its quadratic form is non-negative for all weights that annihilate
the polynomials of degree below m, which holds exactly if b_n ≥ 0 for n ≥ m. Many rules refute
without naming a degree, so none of them is told of the order. They are asked about the function
*lifted* by a polynomial that makes its first m coefficients positive.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb

from sphfun.analysis import Analysis, Kind
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector
from sphfun.base.budget import Budget
from sphfun.base.numbers import Number, to_fraction
from sphfun.base.precision import LOW_BITS, ball_precision, log2_size
from sphfun.definiteness import wording
from sphfun.definiteness.engine import by_coefficients
from sphfun.definiteness.question import Options
from sphfun.definiteness.verdict import Verdict
from sphfun.expansion import choose
from sphfun.expansion.enclosures import enclose
from sphfun.expansion.taylor import NoTaylorSeriesError
from sphfun.expression.graph import X, leaf_node
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.series import Series

# A free coefficient is lifted to at least 2**-this of max|f|, which no rounding can undo.
CLEARANCE_BITS = 4
# A refutation is proved once the lifted coefficients are enclosed: to these bits, for this work.
ENCLOSURE_BITS, ENCLOSURE_WORK = 24, 2e7


def by_coefficients_from(analysis: Analysis, d: Dimension, options: Options) -> Verdict:
    """Return the verdict on the coefficients from degree ``options.order`` on."""
    order, series = options.order, analysis.series
    is_given = series is not None and series.d == d
    if series is not None and is_given:
        lifted = Analysis(leaf_node(_without_first(series, order), X))
    else:
        try:
            lifted = _lifted(analysis, d, order)
        except NoTaylorSeriesError:
            return Verdict(None, wording.NO_TAYLOR_SERIES, d, "coefficients")
    share = Fraction(1)
    if not analysis.blow_ups and lifted.size > 0:
        with ball_precision(LOW_BITS):
            share = to_fraction((analysis.size / lifted.size).mid())
    verdict = by_coefficients(lifted, d, replace(options, order=0, own_share=share))
    if verdict.first_negative is not None and verdict.first_negative < order:
        return Verdict(None, wording.FREE_DEGREES_UNKNOWN, d, "coefficients")
    if verdict.positive is False and verdict.proved and not is_given:
        verdict = replace(verdict, proved=options.want_evidence and _is_lifted(lifted, d, order))
    return replace(verdict, reason=wording.joined([wording.free_degrees(order), verdict.reason]))


def _without_first(series: Series, count: int) -> Series:
    """Return the series with zeros for its first terms. The others keep their own rounding."""
    is_kept = np.arange(len(series.values)) >= count
    values = series.values
    if isinstance(values, np.ndarray):
        values = np.where(is_kept, values, 0.0)
    else:
        values = tuple(c if n >= count else Number(Fraction(0)) for n, c in enumerate(values))
    return Series(
        values,
        series.d,
        series.normalization,
        None if series.errors is None else np.where(is_kept, series.errors, 0.0),
        series.tail,
        order=series.order,
        is_non_negative=series.is_non_negative,
    )


def _lifted(analysis: Analysis, d: Dimension, order: int) -> Analysis:
    # One more is computed, which gives an unbounded function a size even if the free ones vanish.
    b = _first_coefficients(analysis, d, order + 1)
    with ball_precision(LOW_BITS):
        size = max(c.abs_upper() for c in b) if analysis.blow_ups else analysis.size
        needed = [(-2 * c).upper().max(arb(0)) + size / 2**CLEARANCE_BITS for c in b[:order]]
    if not all(c.is_finite() for c in needed):
        raise ValueError(f"the first {order} coefficients overflow at this d; lower the order")
    # Powers of two are exact, and keep an exact function's arithmetic short.
    lifts = [Fraction(2) ** math.ceil(log2_size(c)) if c > 0 else Fraction(0) for c in needed]
    if order == 1:
        return Analysis(analysis.root + lifts[0])
    return Analysis(analysis.root + leaf_node(Series(tuple(map(Number, lifts)), d), X))


def _first_coefficients(analysis: Analysis, d: Dimension, count: int) -> Vector:
    return choose.expand(analysis, d, count, "auto", None).normalized(d, "schoenberg").balls()


def _is_lifted(lifted: Analysis, d: Dimension, order: int) -> bool:
    """Say whether the free coefficients are proved positive: the lift rests on estimates."""
    if (spectrum := choose.certified(lifted, d)) is not None:
        return bool((spectrum.balls()[:order] >= 0).all())
    if lifted.kind in (Kind.FORMULA, Kind.POLYNOMIAL) and not lifted.blow_ups:
        with suppress(UndecidedError):
            size, budget = log2_size(lifted.size), Budget(ENCLOSURE_WORK)
            b = enclose(lifted.root, d, range(order), size, ENCLOSURE_BITS, budget)
            return bool((b > 0).all())
    return False
