"""Coefficients of an analytic function to any number of digits, from its cosine series.

The series is fitted to samples, so the radii of the resulting balls are estimates, not proofs.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

from sphfun.analysis import Analysis
from sphfun.approximation import resolution
from sphfun.approximation.probes import PROBE_INTERVALS
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import TINY, Floats, Vector, objects
from sphfun.base.budget import Budget
from sphfun.base.memory import PRODUCT_COPIES, require_balls
from sphfun.base.numbers import Number
from sphfun.base.precision import GUARD_BITS, ball_precision, log2_size, shared_bits
from sphfun.base.progress import pulsed
from sphfun.expansion.moments import Precisions, with_estimated_errors
from sphfun.expansion.spectrum import Spectrum
from sphfun.gegenbauer import ball_transform
from sphfun.gegenbauer.golub_welsch import ball_rule
from sphfun.gegenbauer.normalization import rescale_precise

# A float64 series longer than this, and than n, is quicker to integrate on panels.
MAX_FLOAT_LENGTH = 256
# Doubling the samples of an analytic function doubles its digits. If they grow by less than this
# factor, the function has a singularity that float64 was too coarse to show.
MIN_DIGIT_GROWTH = 1.3
# The first grid has at least this many samples, and each has this many spare bits.
LEAST_SAMPLES, SPARE_SAMPLE_BITS = 32, 8
# The series is checked this far from the poles and from the first few landmarks. A point exactly
# on one of them could be a 0/0.
CHECK_OFFSET, CHECKED_LANDMARKS = 2.0**-40, 8


class BallSeries(NamedTuple):
    """Σ a_k cos kθ, within 2**log2_error of the function."""

    a: Vector
    log2_error: float
    #: The tasks that were cut short while the function was sampled.
    unfinished: tuple[str, ...] = ()


def by_chebyshev(series: BallSeries, d: Dimension, n: int, precisions: Precisions) -> Spectrum:
    """Change the basis of a cosine series."""
    with ball_precision(precisions.working):
        b = ball_transform.chebyshev_to_gegenbauer(series.a, d, n)
    spectrum = Spectrum(b, None, "chebyshev", bits=precisions.working, unfinished=series.unfinished)
    return with_estimated_errors(spectrum, series.log2_error + 1 + precisions.log2_counts / 2)


def tail_errors(series: BallSeries, precisions: Precisions) -> Floats:
    """Return how large each coefficient can be if the series does not reach its degree.

    That is twice what `by_chebyshev` allows, so that it covers the rounding of the input too.
    """
    with np.errstate(under="ignore"):
        errors = np.exp2(series.log2_error + 2 + precisions.log2_counts / 2)
    return np.asarray(errors + TINY * (series.log2_error > -math.inf))


def by_quadrature(
    analysis: Analysis, series: BallSeries, d: Dimension, n: int, precisions: Precisions
) -> Spectrum:
    """Use a Gauss–Gegenbauer rule large enough to be exact for the function's cosine series."""
    budget = Budget()
    with ball_precision(precisions.working):
        x, weights = ball_rule(max(n, (len(series.a) + n) // 2) + 1, d, precisions.working)
        theta = objects(node.acos().mid() for node in x)
        values = ball_transform.midpoints(analysis.balls(theta, precisions.moments, budget))
        moments = ball_transform.project(objects(map(arb.cos, theta)), weights * values, d, n)
        b = rescale_precise(moments, d, "eigenvalue", "schoenberg")
    log2_errors = np.logaddexp2(
        series.log2_error + 1 + precisions.log2_counts / 2,
        math.log2(analysis.max_abs or 1.0) - precisions.moments + precisions.log2_counts,
    )
    spectrum = Spectrum(
        b, None, "quadrature", bits=precisions.working, unfinished=series.unfinished
    )
    return with_estimated_errors(spectrum.with_unfinished(budget.unfinished), log2_errors)


def float_length(analysis: Analysis, n: int) -> int | None:
    """Return the length of the float64 cosine series, if that is the way to n coefficients."""
    longest = max(MAX_FLOAT_LENGTH, n)
    series = None if analysis.breaks else analysis.short_series
    if series is None and not analysis.breaks and longest > PROBE_INTERVALS // 2:
        series = analysis.cosine_series(4 * longest)
    if series is None or (len(series.a) > longest and analysis.series is None):
        return None
    return len(series.a)


def find_series(analysis: Analysis, bits: int, n: int) -> BallSeries | None:
    """Return the function's cosine series to 2**-bits·max|f|, if it is analytic in x."""
    length = float_length(analysis, n)
    return None if length is None else fit_series(analysis, length, bits)


def fit_series(analysis: Analysis, length: int, bits: int) -> BallSeries | None:
    """Do as `find_series`, starting from samples for a series of about this length."""
    bits = shared_bits(bits)
    return analysis.remember(("ball series", bits), partial(_fit, analysis, length, bits))


def _fit(analysis: Analysis, length: int, bits: int) -> BallSeries | None:
    """Double the samples until they pass the steps of `resolution`, or stop gaining digits."""
    log2_scale = math.log2(analysis.max_abs or 1.0)
    if analysis.series is not None and analysis.series.has_any_precision:
        with ball_precision(bits + GUARD_BITS + length):
            b = analysis.series.schoenberg(Number.ball)
            return BallSeries(
                ball_transform.gegenbauer_to_chebyshev(b, analysis.series.d), -math.inf
            )
    m, reached, budget = max(LEAST_SAMPLES, 2 << length.bit_length()), 0.0, Budget()
    while True:
        sample_bits = bits + m.bit_length() + SPARE_SAMPLE_BITS
        require_balls(m, sample_bits, PRODUCT_COPIES)
        with ball_precision(sample_bits + GUARD_BITS):
            values = analysis.balls(ball_transform.midpoint_angles(m), sample_bits, budget)
            a = ball_transform.cosine_coefficients(ball_transform.midpoints(values))
            sizes = np.array([log2_size(value) for value in a]) - log2_scale
            # Up to m terms are dropped, and their sum must stay below the error allowed.
            cutoff = -bits - m.bit_length() - 2
            digits = -float(resolution.tail_height(sizes, m // 8))
            if digits >= -cutoff:
                a = a[: resolution.length_above(sizes, cutoff)]
                digits = log2_scale - _misfit(analysis, a, sample_bits)
                if digits >= bits:
                    return BallSeries(a, log2_scale - bits, tuple(budget.unfinished))
        known_degree = analysis.polynomial is not None and m <= 2 * analysis.polynomial.degree
        if digits < MIN_DIGIT_GROWTH * reached and not known_degree:
            return None
        m, reached = 2 * m, max(digits, 1.0)


def _misfit(analysis: Analysis, a: Vector, bits: int) -> float:
    """Return log₂ of the series' error off the grid, where aliasing and narrow peaks show."""
    angles = [CHECK_OFFSET, np.pi * resolution.OFF_GRID[0], np.pi - CHECK_OFFSET]
    angles += list(analysis.landmarks[:CHECKED_LANDMARKS] + CHECK_OFFSET)
    theta = objects(map(arb, angles))
    return max(
        log2_size(sum(value * (k * angle).cos() for k, value in enumerate(pulsed(a))) - direct)
        for angle, direct in zip(theta, analysis.balls(theta, bits), strict=True)
    )
