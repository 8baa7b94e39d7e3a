"""Float64 coefficients of a smooth function, from its cosine series.

Since cos kθ = T_k(x), that is its Chebyshev series in x, and the coefficients follow by a change of
basis. Most of this file is about their errors. For a short series, the error of each Chebyshev
coefficient is carried through the change of basis. For a long one, the errors are bounded from
where on the sphere the samples are poor, which takes linear time.
"""

import math
from fractions import Fraction

import numpy as np

from sphfun.analysis import Analysis
from sphfun.approximation.cosine_series import CosineSeries, Samples, grid_envelope
from sphfun.approximation.resolution import is_resolved
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import EPS, Floats
from sphfun.expansion.moments import MAX_FAST_DIMENSION, TERMWISE_UP_TO, from_float_moments
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.operations import OPERATIONS
from sphfun.gegenbauer import basis, fast_transform, transform
from sphfun.gegenbauer.basis import float_density_constant
from sphfun.gegenbauer.cosine import cosine_coefficients
from sphfun.gegenbauer.envelope import Envelope, coefficient_bounds
from sphfun.gegenbauer.golub_welsch import angle_rule
from sphfun.gegenbauer.normalization import rescale_floats

# The terms that were dropped as noise are allowed for in full up to this multiple of the series'
# length, and this many degrees more.
DROPPED_REACH, DROPPED_MARGIN = 2, 64
# Without a leaf or an operation that oscillates, it takes more nodes than this to make many waves.
MAX_PLAIN_NODES = 24
# Weighting the samples costs a second transform, so it is done only if it can gain this factor.
WEIGHTING_GAIN = 256
# Aliases and an FFT's rounding are at most this multiple of the last quarter of its output.
PLATEAU_MARGIN = 4


def by_chebyshev(analysis: Analysis, series: CosineSeries, d: Dimension, n: int) -> Spectrum:
    """Change the basis of a cosine series."""
    long = len(series.a) > transform.PLAIN_UP_TO or n > TERMWISE_UP_TO
    if long and series.samples is not None and d <= MAX_FAST_DIMENSION:
        b, errors = _by_fast_transform(analysis, series.a, series.samples, d, n)
        return Spectrum(b, errors, "chebyshev", _is_resolved(analysis, series))
    # Degrees whose factor overflows are lost anyway, and must not lengthen the sums of the others.
    finite = int(np.count_nonzero(np.isfinite(transform.chebyshev_diagonal(float(d), n))))
    reach = DROPPED_REACH * max(len(series.a), finite) + DROPPED_MARGIN
    noise = _coefficient_noise(analysis, series, reach)
    b, errors = transform.chebyshev_to_gegenbauer(series.a, noise, float(d), n)
    if len(noise) == reach:
        errors[reach:] = np.inf
    if errors.max() > series.scale and d != math.inf:
        # No coefficient can exceed √N·max|f|, however the change of basis cancels.
        with np.errstate(invalid="ignore", over="ignore"):
            largest = basis.noise_gains(float(d), n) * series.scale
            hopeless = errors > largest
            b[hopeless], errors[hopeless] = 0.0, largest[hopeless]
    return Spectrum(b, errors, "chebyshev", _is_resolved(analysis, series))


def _is_resolved(analysis: Analysis, series: CosineSeries) -> bool:
    """Judge a long series by its own error first, since `Analysis.resolved` would fit panels."""
    if series.samples is None or series is analysis.short_series:
        return analysis.resolved
    mean_error = series.samples.series_envelope.masses.sum() / np.pi
    return is_resolved(mean_error, analysis.max_abs) or analysis.resolved


def _coefficient_noise(analysis: Analysis, series: CosineSeries, reach: int) -> Floats:
    """Return the error of each Chebyshev coefficient, the dropped ones included."""
    length = len(series.a)
    if isinstance(series.noise, np.ndarray):
        tail = analysis.series.tail if analysis.series else 0.0
        return np.append(series.noise, np.full((reach - length) * (tail > 0), 2 * tail))
    noise = np.full(reach, series.noise)
    if analysis.polynomial is not None:
        return noise[: max(analysis.polynomial.degree + 1, length)]
    if not analysis.has_any_precision:
        # No more digits can be had. However fast the series fell, a singular term may lie below it.
        _let_decay(noise, length)
    return noise


def by_quadrature(analysis: Analysis, series: CosineSeries, d: Dimension, n: int) -> Spectrum:
    """Use a Gauss–Gegenbauer rule large enough to be exact for the function's cosine series."""
    theta, weights, remainders = angle_rule(max(n, (len(series.a) + n) // 2) + 2, float(d))
    values, errors = analysis.sample(theta)
    errors += series.error
    moments, bounds = basis.project(theta, weights, values, errors, float(d), n, remainders)
    return Spectrum(*from_float_moments(moments, bounds, d), "quadrature", analysis.resolved)


def _by_fast_transform(
    analysis: Analysis, a: Floats, samples: Samples, d: Dimension, n: int
) -> tuple[Floats, Floats]:
    """Return the b_k for k < n of the series ``a`` that was fitted to samples, and their errors."""
    dimension, rows = float(d), min(n, len(a))
    b, errors = np.zeros(n), coefficient_bounds(samples.series_envelope, dimension, n)
    with np.errstate(under="ignore"):
        errors[:rows] += _transform_errors(a, dimension, rows, 0.0)
        if d >= 3 and errors[0] > WEIGHTING_GAIN * _unavoidable(samples, dimension):
            b[:rows], bounds = _by_weighted_samples(samples, d, rows)
            if (is_worse := ~(bounds < errors[:rows])).any():
                np.copyto(
                    b[:rows], fast_transform.from_cosines(a, dimension, rows)[0], where=is_worse
                )
            np.copyto(errors[:rows], bounds, where=~is_worse)
        else:
            b[:rows] = fast_transform.from_cosines(a, dimension, rows)[0]
        if analysis.polynomial is not None:
            errors[max(analysis.polynomial.degree + 1, rows) :] = 0.0
        elif not _may_oscillate_below_rounding(analysis):
            _let_decay(errors, len(a))
    return b, errors


def _unavoidable(samples: Samples, d: float) -> float:
    """Return the error of b_0 that the samples' own noise causes."""
    return float(coefficient_bounds(samples.noise_envelope, d, 1)[0])


def _let_decay(errors: Floats, length: int) -> None:
    """Lower the errors far beyond the end of a series, in place.

    The part of f below rounding is taken to have bounded variation. Its coefficients then decay at
    least as fast as those of a jump, like 1/k.
    """
    if (onset := DROPPED_REACH * length + DROPPED_MARGIN) < len(errors):
        decay = np.arange(float(onset), len(errors))
        errors[onset:] *= np.divide(onset, decay, out=decay)


def _transform_errors(a: Floats, d: float, rows: int, noise: float) -> Floats:
    """Return what rounding, and this noise in every a_k, can do to the first b_k."""
    sizes = np.abs(a[:rows])
    sizes[-1] = np.abs(a[rows - 1 :]).max()
    # Only the terms from k on enter b_k.
    largest = np.maximum.accumulate(sizes[::-1])[::-1]
    errors = (fast_transform.rounding(d) + 2 * EPS) * largest + noise
    return np.asarray(errors * fast_transform.row_sums(d, rows))


def _by_weighted_samples(samples: Samples, d: Dimension, n: int) -> tuple[Floats, Floats]:
    """Return the b_k and their errors by way of f·sin^(2·steps) θ in the lowest dimension.

    A cosine series spreads the rounding of a tall peak at a pole over the whole sphere, though
    in high dimension the peak has almost no weight. Weighting the samples first keeps it small.
    """
    dimension, m = float(d), len(samples.values) - 1
    fraction, steps = fast_transform.split_dimension(dimension)
    low = 2 * fraction + 1
    north = np.sin(np.arange(m // 2 + 1.0) * (np.pi / m)) ** (2 * steps)
    north *= float_density_constant(dimension) / float_density_constant(low)
    a = cosine_coefficients(samples.values * np.concatenate([north, north[-2::-1]]))
    plateau = np.abs(a[3 * m // 4 :]).max() + EPS * np.abs(a).max() / m
    b = fast_transform.from_cosines(a, low, n)[0]
    errors = _transform_errors(a, low, n, PLATEAU_MARGIN * plateau)
    moments = rescale_floats(b, errors, Fraction(low), "schoenberg", "eigenvalue")
    raised = fast_transform.raise_moments(*moments, dimension)
    b, errors = rescale_floats(*raised, d, "eigenvalue", "schoenberg")
    # Raising sin θ to a power multiplies its relative rounding error by that power.
    sines, sizes = grid_envelope(np.abs(samples.values))
    masses = samples.noise_envelope.masses + (3 * steps + 2) * EPS * sizes
    return b, errors + coefficient_bounds(Envelope(sines, masses), dimension, n)


def _may_oscillate_below_rounding(analysis: Analysis) -> bool:
    """Say whether a fast oscillation might lie below rounding, where more digits would show it."""
    waves = len(analysis.order) > MAX_PLAIN_NODES or any(
        node.op == "leaf" or (node.args and OPERATIONS[node.op].can_oscillate)
        for node in analysis.order
    )
    return waves and analysis.has_any_precision
