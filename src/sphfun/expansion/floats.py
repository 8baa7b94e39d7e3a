"""Coefficients in float64, by the Chebyshev transform or by quadrature."""

import math

import numpy as np

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import EPS, Floats
from sphfun.base.limits import MAX_PROJECTION_WORK, require_within
from sphfun.expansion.spectrum import Spectrum
from sphfun.forms.form import Form
from sphfun.forms.piecewise import Piecewise
from sphfun.forms.smooth import CosineSeries
from sphfun.gegenbauer import basis, transform
from sphfun.gegenbauer.golub_welsch import angle_rule, legendre_rule
from sphfun.gegenbauer.normalization import rescale_floats

# Dropped Chebyshev terms are allowed for up to this multiple of the degree, and this many more.
DROPPED_REACH, DROPPED_MARGIN = 2, 64
# Panels are cut so that the integrand's phase turns by at most this much on half of one.
MAX_HALF_PHASE = 160.0
# A fractional power of sin θ is met by panels that shrink by this ratio towards each pole.
GRADING_RATIO = 0.25


def smooth_by_chebyshev(form: Form, series: CosineSeries, d: Dimension, n: int) -> Spectrum:
    """Change the basis of a cosine series."""
    noise = _coefficient_noise(form, series, n)
    b, errors = transform.chebyshev_to_gegenbauer(series.a, noise, float(d), n)
    if d != math.inf:
        # No coefficient can exceed √N·max|f|, however the change of basis cancels.
        with np.errstate(invalid="ignore"):
            hopeless = errors > basis.noise_gains(d, n) * series.scale
            b[hopeless], errors[hopeless] = 0.0, (basis.noise_gains(d, n) * series.scale)[hopeless]
    return Spectrum(b, errors, "chebyshev", form.resolved)


def _coefficient_noise(form: Form, series: CosineSeries, n: int) -> Floats:
    """Return the error of each Chebyshev coefficient, the dropped ones included."""
    length = len(series.a)
    reach = DROPPED_REACH * max(length, n) + DROPPED_MARGIN
    if isinstance(series.noise, np.ndarray):
        tail = form.series.tail if form.series else 0.0
        return np.append(series.noise, np.full((reach - length) * (tail > 0), 2 * tail))
    noise = np.full(reach, series.noise)
    if form.polynomial is not None:
        return noise[: max(form.polynomial.degree + 1, length)]
    if not form.sampler.precise:
        # Nothing more can be learnt of this function, so its decay is taken to go on, as the
        # power law through the last half of the series. That is slower than any analytic decay.
        halfway = float(np.abs(series.a[length // 2 :]).max())
        order = math.log2(max(halfway / series.noise, 1.0)) if series.noise else 0.0
        with np.errstate(under="ignore"):
            noise[length + 2 :] *= (np.arange(length + 2, reach) / (length + 2)) ** -order
    return noise


def smooth_by_quadrature(form: Form, series: CosineSeries, d: Dimension, n: int) -> Spectrum:
    """Use a Gauss–Gegenbauer rule large enough to be exact for the function's cosine series."""
    theta, weights = angle_rule(max(n, (len(series.a) + n) // 2) + 2, float(d))
    values, errors = form.sample(theta)
    moments, bounds = basis.project(theta, weights, values, errors + series.error, float(d), n)
    return _from_moments(form, moments, bounds, d, "quadrature")


def panels_by_quadrature(form: Form, d: Dimension, n: int) -> Spectrum:
    """Integrate in θ, panel by panel."""
    theta, weights = panel_rule(form.piecewise, float(d), n)
    values, errors = form.piecewise.evaluate(theta)
    moments, bounds = basis.project(theta, weights, values, errors, float(d), n)
    return _from_moments(form, moments, bounds, d, "quadrature")


def panels_by_chebyshev(form: Form, d: Dimension, n: int) -> Spectrum:
    """Take the cosine moments of f·sin^(d−1) θ on the panels, then change their basis."""
    theta, weights = panel_rule(form.piecewise, float(d), n)
    values, errors = form.piecewise.evaluate(theta)
    cosines = transform.cosine_moments(theta, weights * values, n)
    moments = transform.cosine_to_gegenbauer_moments(cosines, float(d))
    rounding = basis.projection_rounding(float(d), n) * (weights @ np.abs(values))
    return _from_moments(form, moments, weights @ errors + rounding, d, "chebyshev")


def _from_moments(
    form: Form, moments: Floats, bounds: Floats, d: Dimension, method: str
) -> Spectrum:
    b, errors = rescale_floats(moments, bounds, d, "eigenvalue", "schoenberg")
    # Once √N passes 1/eps nothing is left, and R_n underflows soon after.
    lost = (basis.noise_gains(d, len(b)) > EPS**-2) | ~np.isfinite(b + errors)
    return Spectrum(np.where(lost, 0.0, b), np.where(lost, np.inf, errors), method, form.resolved)


def panel_rule(pieces: Piecewise, d: float, n: int) -> tuple[Floats, Floats]:
    """Return angles and weights that integrate the panels' series times R_k, k < n, to rounding."""
    edges = pieces.edges
    if d != int(d):
        levels = math.ceil(math.log(EPS / n) / (d * math.log(GRADING_RATIO))) + n.bit_length()
        graded = GRADING_RATIO ** np.arange(levels + 1.0)
        edges = np.union1d(edges, np.append(graded, np.pi - graded))
    # R_n·sin^(d−1) has this frequency; in high dimension it is nearly a Hermite function.
    frequency = min(n + d, math.sqrt(n * (n + d)) + 12 * math.sqrt(d))
    parts = np.ceil(frequency * np.diff(edges) / (2 * MAX_HALF_PHASE)).astype(np.intp)
    halves = np.repeat(np.diff(edges) / (2 * parts), parts)
    within = np.arange(len(halves)) - np.repeat(np.cumsum(parts) - parts, parts)
    starts = np.repeat(edges[:-1], parts)
    centres = starts + (2 * within + 1) * halves
    # cos ωt needs a polynomial of degree ω + O(ω^⅓) on [−1, 1]; a fractional power needs 32.
    phase = frequency * halves
    degrees = pieces.degrees[pieces.panels_of(starts)] + phase + 14 * np.cbrt(phase)
    counts = 4 * np.ceil((degrees + (6 if d == int(d) else 32)) / 8).astype(np.intp)
    require_within(
        int(counts.sum()) * n,
        MAX_PROJECTION_WORK,
        "the work of quadrature (nodes × n)",
        "this function is not smooth in x, so ask for a smaller n",
    )
    angles, weights = [], []
    for count in np.unique(counts):
        nodes, local = legendre_rule(int(count))
        chosen = counts == count
        angles.append((centres[chosen, None] + halves[chosen, None] * nodes).ravel())
        weights.append((halves[chosen, None] * local).ravel())
    theta = np.concatenate(angles)
    with np.errstate(under="ignore"):
        mass = np.concatenate(weights) * basis.unscaled_density(theta, d)
        return theta[mass > 0], mass[mass > 0] / mass.sum()
