"""Coefficients of a bounded function, from its samples.

At d = ∞ they are a Taylor series (`taylor`). Otherwise the method is one of four:

========================  ===============  ==============
approximation             in float64       in balls
========================  ===============  ==============
one cosine series         `cosine_floats`  `cosine_balls`
panels, if there is none  `panel_floats`   `panel_balls`
========================  ===============  ==============
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sphfun.analysis import Analysis
from sphfun.approximation.cosine_series import CosineSeries
from sphfun.base.arguments import Dimension
from sphfun.base.limits import (
    MAX_COEFFICIENTS,
    MAX_DIMENSION,
    MAX_PRECISE_COEFFICIENTS,
    require_within,
)
from sphfun.expansion import cosine_balls, cosine_floats, panel_balls, panel_floats
from sphfun.expansion.cost import require_affordable
from sphfun.expansion.input_rounding import widen_by_input_rounding
from sphfun.expansion.moments import precisions_for
from sphfun.expansion.spectrum import Spectrum
from sphfun.expansion.taylor import taylor_coefficients

# This many bits round correctly to a float64, with a few to spare.
FLOAT_RESULT_BITS = 60
# The search for a long cosine series may take this many samples for each coefficient wanted, and
# always the second number.
SAMPLES_PER_COEFFICIENT, LEAST_SAMPLES = 32, 1 << 13
# A black box that takes one number at a time gets only about as many as panels would need.
SLOW_SAMPLES_PER_COEFFICIENT = 4


def series_for(analysis: Analysis, n: int) -> CosineSeries | None:
    """Return the float64 cosine series, if it is worth finding for n coefficients."""
    is_quick = analysis.sampler.is_vectorised
    each = SAMPLES_PER_COEFFICIENT if is_quick else SLOW_SAMPLES_PER_COEFFICIENT
    return analysis.cosine_series(max(each * n, LEAST_SAMPLES))


def _from_samples(
    analysis: Analysis,
    d: Dimension,
    n: int,
    method: str,
    bits: int | None,
    guide: Analysis | None = None,
) -> Spectrum:
    if d == math.inf:
        return taylor_coefficients(analysis, n, bits)
    require_within(d, MAX_DIMENSION, "the dimension d", "use a smaller d, or math.inf")
    if bits is None:
        series = series_for(analysis, n)
        if series and method == "quadrature":
            return cosine_floats.by_quadrature(analysis, series, d, n)
        if series:
            return cosine_floats.by_chebyshev(analysis, series, d, n)
        if method == "chebyshev":
            return panel_floats.by_chebyshev(analysis, d, n)
        return panel_floats.by_quadrature(analysis, d, n)
    require_affordable(guide or analysis, d, n, bits)
    precisions = precisions_for(d, n, bits)
    ball_series = None if guide else cosine_balls.find_series(analysis, precisions.series, n)
    if ball_series and method == "quadrature":
        return cosine_balls.by_quadrature(analysis, ball_series, d, n, precisions)
    if ball_series:
        return cosine_balls.by_chebyshev(ball_series, d, n, precisions)
    rule = panel_balls.weighted_samples(analysis, guide or analysis, d, n, precisions.moments)
    project = panel_balls.quadrature_of if method == "quadrature" else panel_balls.chebyshev_of
    return project(rule, d, n, precisions)


def in_floats(analysis: Analysis, d: Dimension, n: int, method: str = "auto") -> Spectrum:
    """Return the b_n of a function in float64's range, from samples, by float64 arithmetic."""
    require_within(n, MAX_COEFFICIENTS, "the number of coefficients n", "ask for fewer")
    # In high dimension, overflow is expected, and becomes an infinite error.
    with np.errstate(all="ignore"):
        compute = partial(_floats_with_input_rounding, analysis, d, n, method)
        return analysis.remember(("floats", d, n, method), compute)


def _floats_with_input_rounding(analysis: Analysis, d: Dimension, n: int, method: str) -> Spectrum:
    """The samples' errors cover that rounding, unless the formula has cancelled."""
    compute = partial(_from_samples, d=d, n=n, method=method, bits=None)
    spectrum = compute(analysis)
    if not analysis.is_cancelled:
        return spectrum
    values, errors = widen_by_input_rounding(analysis, spectrum, compute).floats()
    return replace(spectrum, values=values, errors=errors)


def in_balls(analysis: Analysis, d: Dimension, n: int, bits: int, method: str = "auto") -> Spectrum:
    """Return the b_n of a function in float64's range, from samples, to 2**-bits·max|f|."""
    require_within(n, MAX_PRECISE_COEFFICIENTS, "n with dps", "ask for fewer, or leave dps out")
    compute = partial(_from_samples, analysis, d, n, method, bits)
    return analysis.remember(("balls", d, n, bits, method == "quadrature"), compute)


def with_input_rounding(
    analysis: Analysis, d: Dimension, n: int, bits: int, method: str = "auto"
) -> Spectrum:
    """Return `in_balls`, with errors that also cover the rounding of the floats in the input."""
    compute = partial(in_balls, d=d, n=n, bits=bits, method=method)
    nominal = compute(analysis)
    if d != math.inf and _lends_panels(analysis, precisions_for(d, n, bits).series, n):
        compute = partial(_from_samples, d=d, n=n, method=method, bits=bits, guide=analysis)
    return widen_by_input_rounding(analysis, nominal, compute)


def _lends_panels(analysis: Analysis, bits: int, n: int) -> bool:
    """Say whether its perturbed copies can use its panels. A break would move off their edge."""
    return not analysis.breaks and cosine_balls.find_series(analysis, bits, n) is None
