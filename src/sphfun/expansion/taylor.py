"""Coefficients at d = ∞: the Taylor series at x = 0, from a Chebyshev series around it.

As d grows the measure concentrates at x = 0, so only the function near that point matters. If it
is singular elsewhere, the interval is narrowed until it is smooth there. Narrowing by 2**-k
multiplies the error of the coefficient of xⁿ by 2**kn, so the widest smooth interval is used.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from flint import arb

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.breaks import SAME_BREAK
from sphfun.approximation.removable import is_removable
from sphfun.base.arrays import objects
from sphfun.base.budget import Budget
from sphfun.base.precision import ball_precision
from sphfun.expansion import cosine_balls, cosine_floats
from sphfun.expansion.moments import with_estimated_errors
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.graph import X, apply, substitute
from sphfun.gegenbauer import ball_transform

# The function is examined on |x| ≤ 2**-k, for the first of these k at which it is smooth.
ZOOMS = (0, 1, 3, 6, 10, 16)
# The first guess allows this many bits for each degree, which passing to powers of x will cancel.
CANCELLED_BITS_PER_DEGREE = 4
# The series has this many bits more than that, and the change of basis has twice as many more.
SPARE_BITS = 32
# Each correction adds all the bits that were missing, so very few are ever needed.
MAX_CORRECTIONS = 16
# The first grid is sized for a series of this length if float64 found none.
DEFAULT_LENGTH = 16


class NoTaylorSeriesError(ValueError):
    """The function is not smooth at x = 0."""


def taylor_coefficients(analysis: Analysis, n: int, bits: int | None) -> Spectrum:
    """Return the coefficients of x⁰ … xⁿ⁻¹, in float64 if ``bits`` is ``None``."""
    for zoom in ZOOMS:
        local = analysis.remember(("zoom", zoom), partial(_zoomed, analysis, zoom))
        # In balls the full interval is skipped: on half of it the series converges much faster.
        if (bits and not zoom and analysis.kind is not Kind.SERIES) or _is_broken(local):
            continue
        spectrum = (
            _in_floats(local, n, zoom)
            if bits is None
            else _in_balls(analysis, local, n, zoom, bits)
        )
        if spectrum is not None:
            return spectrum
    raise NoTaylorSeriesError(
        "at d = inf the coefficients are those of the Taylor series at x = 0, and this function "
        "is not smooth there, or is only known as a table; use a finite d"
    )


def _is_broken(local: Analysis) -> bool:
    """Say whether it has a break. A 0/0 at x = 0 is examined, since no zoom would leave it out."""
    if len(local.breaks) != 1 or local.kind is not Kind.FORMULA:
        return bool(local.breaks)
    [known] = local.breaks
    return abs(math.cos(known.angle)) > SAME_BREAK or not is_removable(local.order)


def _zoomed(analysis: Analysis, zoom: int) -> Analysis:
    x = X * Fraction(1, 2**zoom)
    return Analysis(substitute(analysis.root, x, apply("arccos", x))) if zoom else analysis


def _in_floats(local: Analysis, n: int, zoom: int) -> Spectrum | None:
    if local.short_series is None:
        return None
    spectrum = cosine_floats.by_chebyshev(local, local.short_series, math.inf, n)
    with np.errstate(over="ignore"):
        values, errors = (np.ldexp(part, zoom * np.arange(n)) for part in spectrum.floats())
    lost = ~np.isfinite(values)
    return replace(
        spectrum, values=np.where(lost, 0, values), errors=np.where(lost, np.inf, errors)
    )


def _in_balls(analysis: Analysis, local: Analysis, n: int, zoom: int, bits: int) -> Spectrum | None:
    """Fit the series, and again with more bits if its length shows that too many are lost."""
    k = np.arange(n)
    log2_factorials = np.cumsum(np.log2(np.maximum(k, 1)))
    target = math.log2(analysis.max_abs or 1.0) - bits
    working = bits + (zoom + CANCELLED_BITS_PER_DEGREE) * n + SPARE_BITS
    budget = Budget(MAX_CORRECTIONS)
    while True:
        series = cosine_balls.fit_series(
            local, len(local.short_series.a) if local.short_series else DEFAULT_LENGTH, working
        )
        if series is None:
            return None
        # The coefficient of x^k in T_m is below m^k / k!, and dropped terms matter up to about 2m.
        reach = 2 * max(len(series.a), n)
        log2_errors = series.log2_error + k * (zoom + math.log2(reach)) - log2_factorials
        if log2_errors.max() <= target or not budget.spend(
            1, "raising the precision of the Taylor series"
        ):
            break
        working += math.ceil(log2_errors.max() - target) + n
    with ball_precision(working + 2 * SPARE_BITS):
        b = ball_transform.chebyshev_to_gegenbauer(series.a, math.inf, n)
        b *= objects(arb((1, zoom * power)) for power in range(n))
    spectrum = Spectrum(b, None, "chebyshev", bits=working + 2 * SPARE_BITS)
    spectrum = spectrum.with_unfinished([*series.unfinished, *budget.unfinished])
    return with_estimated_errors(spectrum, log2_errors)
