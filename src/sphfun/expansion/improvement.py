"""A second attempt at float64 coefficients whose errors are well above rounding."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sphfun.analysis import Analysis, Kind
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import EPS
from sphfun.base.errors import PrecisionError
from sphfun.base.limits import MAX_PRECISE_COEFFICIENTS
from sphfun.expansion import combination, cosine_balls, panel_floats
from sphfun.expansion.cosine_balls import BallSeries
from sphfun.expansion.cost import ball_work
from sphfun.expansion.moments import MAX_FAST_DIMENSION, Precisions, precisions_for
from sphfun.expansion.sampled import FLOAT_RESULT_BITS, in_floats, series_for, with_input_rounding
from sphfun.expansion.spectrum import Spectrum

# A float64 result is improved if its errors are above this share of max|f|. Rounding grows with the
# degree in any method, so beyond the given number of coefficients the share grows in proportion.
IMPROVE_ABOVE, IMPROVE_FLAT_UP_TO = 900 * EPS, 64
# The improvement may take this much `ball_work`, which is about half a second.
IMPROVE_WORK = 4e6
# Errors that are less than this many times too large get a share of that, in proportion.
FULL_EXCESS = 8
# An error above this share of max|f| has cost half the digits, and is worth about ten seconds.
USELESS_ABOVE, USELESS_WORK = 2.0**-26, 8e7
# Between these numbers of coefficients, the larger allowance falls to the smaller.
FULL_WORK_UP_TO, MANY = 2048, 4096
_IMPROVING = "recomputing inaccurate coefficients in higher precision"


def in_floats_improved(analysis: Analysis, d: Dimension, n: int, method: str) -> Spectrum:
    """Return `in_floats`, improved by a second method if its errors are well above rounding."""
    spectrum = in_floats(analysis, d, n, method)
    acceptable = IMPROVE_ABOVE * max(1, n / IMPROVE_FLAT_UP_TO) * analysis.max_abs
    if spectrum.floats()[1].max() <= acceptable:
        return spectrum
    if method == "auto" and (
        sums := combination.of_float_series(analysis, d, combination.AFFORDABLE_LENGTH)
    ):
        return sums.resized(n)
    if analysis.has_any_precision:
        try:
            spectrum = _redone_in_balls(analysis, d, spectrum, method, acceptable)
        except PrecisionError:
            spectrum = spectrum.with_unfinished([_IMPROVING])
    elif method != "chebyshev" and d != math.inf and n <= MANY and _was_fitted_whole(analysis, n):
        # Panels keep their errors local, which wins in high dimension if f is small on the equator.
        with np.errstate(all="ignore"):
            spectrum = _best_of_both(spectrum, panel_floats.by_quadrature(analysis, d, n))
    all_finite = np.isfinite(spectrum.floats()[1]).all()
    return spectrum if all_finite else replace(spectrum, resolved=False)


def _was_fitted_whole(analysis: Analysis, n: int) -> bool:
    """Say whether `in_floats` took one cosine series from samples, and not panels."""
    return analysis.kind is not Kind.SERIES and series_for(analysis, n) is not None


def _redone_in_balls(
    analysis: Analysis, d: Dimension, rough: Spectrum, method: str, acceptable: float
) -> Spectrum:
    """Recompute all the coefficients if that is cheap.

    Otherwise a part will do, if it includes the first that is useless, or failing that poor.
    """
    n, errors = len(rough), rough.floats()[1]
    useless = np.flatnonzero(errors > USELESS_ABOVE * analysis.max_abs)
    worst, first_poor = float(errors.max()), np.argmin(errors <= acceptable)
    urgency = worst / max(worst, FULL_EXCESS * acceptable) if worst < math.inf else 1.0
    # Each perturbed copy is expanded too. The allowance is set for a function with one of them.
    copies = max(1, (1 + len(analysis.perturbations)) / 2)
    allowed = (_rescue_work(d, n) if len(useless) else IMPROVE_WORK * urgency) / copies
    work = partial(ball_work, analysis, d, bits=FLOAT_RESULT_BITS)
    if d != math.inf and cosine_balls.float_length(analysis, n) and work(n) <= allowed:
        precisions = precisions_for(d, n, FLOAT_RESULT_BITS)
        series = cosine_balls.find_series(analysis, precisions.series, n)
        if series is None:
            work = partial(work, is_rough=True)
        elif method != "quadrature" and 2 * len(series.a) < n:
            return _of_short_series(analysis, d, series, precisions)
    if not len(useless):
        # A part is worth less the more is left out, so that the time falls without a step.
        allowed *= min(1, allowed / work(n))
    fewest = 1 + int(useless[0] if len(useless) else first_poor)
    if n > MANY and d <= MAX_FAST_DIMENSION and series_for(analysis, n):
        # From one series so many take milliseconds, and a part would take panels and far longer.
        fewest = n if cosine_balls.float_length(analysis, n) else n + 1
    count = min(n, MAX_PRECISE_COEFFICIENTS)
    while count >= fewest and work(count) > allowed:
        count = 7 * count // 8
    if count < fewest:
        return rough.with_unfinished([_IMPROVING])
    sharp = with_input_rounding(analysis, d, count, FLOAT_RESULT_BITS, method)
    if count == n:
        return sharp
    return _joined(sharp, rough).with_unfinished([_IMPROVING])


def _of_short_series(
    analysis: Analysis, d: Dimension, series: BallSeries, precisions: Precisions
) -> Spectrum:
    """Recompute the degrees that a series reaches. The others are zero within their errors."""
    n = len(precisions.log2_counts)
    count = max(len(series.a), cosine_balls.float_length(analysis, n) or 0)
    # These bits ask for the same series again.
    bits = (
        FLOAT_RESULT_BITS + precisions.series - precisions_for(d, count, FLOAT_RESULT_BITS).series
    )
    zeros = Spectrum(np.zeros(n), cosine_balls.tail_errors(series, precisions), "chebyshev")
    return _joined(with_input_rounding(analysis, d, count, bits), zeros)


def _joined(head: Spectrum, whole: Spectrum) -> Spectrum:
    """Return a spectrum in floats, with its first coefficients replaced."""
    values, errors = (
        np.append(a, b[len(head) :]) for a, b in zip(head.floats(), whole.floats(), strict=True)
    )
    return replace(whole, values=values, errors=errors).with_unfinished(head.unfinished)


def _rescue_work(d: Dimension, n: int) -> float:
    """Return the work allowed for useless coefficients, which has no step in n."""
    if d == math.inf:
        return USELESS_WORK
    progress = math.log(n / FULL_WORK_UP_TO) / math.log(MANY / FULL_WORK_UP_TO)
    return float(USELESS_WORK * (IMPROVE_WORK / USELESS_WORK) ** min(max(progress, 0), 1))


def _best_of_both(first: Spectrum, second: Spectrum) -> Spectrum:
    """Take each coefficient from the spectrum in which its error is smaller."""
    (a, a_errors), (b, b_errors) = first.floats(), second.floats()
    values, errors = np.where(b_errors < a_errors, b, a), np.minimum(a_errors, b_errors)
    return replace(first, values=values, errors=errors).with_unfinished(second.unfinished)
