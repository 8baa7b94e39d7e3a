"""A function that is smooth in x as one cosine series, and the search for its length."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from sphfun.approximation import resolution
from sphfun.approximation.adaptive import SampledValues
from sphfun.approximation.piecewise import Piecewise
from sphfun.approximation.probes import PROBE_INTERVALS
from sphfun.base.arrays import EPS, TINY, Floats, Vector
from sphfun.gegenbauer.cosine import cosine_coefficients, cosine_sums, cosine_values, quick_length
from sphfun.gegenbauer.envelope import Envelope

# The finest grid that is ever tried; one array of its samples takes 64 MB.
MAX_SERIES_INTERVALS = 1 << 23
# A series longer than this fades out over the given share of its length. A sudden end would
# spread the noise of a sharp peak over the whole sphere.
FADE_ABOVE, FADE_SHARE = 256, 1 / 8
# While the terms show no decay, the grid grows by this factor, up to the size at which fitting
# panels becomes the cheaper way to learn the function's finest scale.
BLIND_GROWTH, MAX_BLIND_INTERVALS = 4, 1 << 15
# Terms that fall steadily, but by less than this factor in all, belong to a peak narrower than the
# grid's step. One such growth would not resolve it, so two are taken at once.
SPIKE_FALL = 1.5
# A decay by this many e-folds over a quarter of the series is trusted to predict its length,
# but not for more than this growth of the grid, since a decay can steepen.
CLEAR_DECAY, MAX_GROWTH = 1.0, 8
# The grid grows by at least the first factor. The second, slightly above 4/3, puts the end of the
# present series ahead of the last quarter of the new one.
MIN_GROWTH, BASE_GROWTH = 1.5, 1.4
# Grids tried after the panels have shown the finest scale, each at least twice the last.
TRIES_AFTER_PANELS = 3
# The decay of a series is read from the largest term in each of this many equal parts.
_PARTS = 16
# Parts of the error's envelope for each doubling of the distance from a pole.
_PARTS_PER_OCTAVE = 8
# Up to this many terms are summed on the first grid more quickly by a table than by an FFT.
_DIRECT_TERMS = 32


class Samples(NamedTuple):
    """The values at θ_j = πj/m that a series was fitted to."""

    values: Floats
    #: How far the values may be from the function, and how far the series may be.
    noise_envelope: Envelope
    series_envelope: Envelope


def grid_envelope(sizes: Floats) -> Envelope:
    """Return a bound that is given at each θ_j = πj/m, gathered into a few hundred parts."""
    m = len(sizes) - 1
    starts, sines = _envelope_parts(m)
    return Envelope(sines, np.add.reduceat(sizes, starts) * (np.pi / m))


@dataclass(frozen=True, eq=False)
class CosineSeries:
    """Σ a_k cos kθ. Each a_k, and each dropped one, is good to ``noise``; the sum to ``error``."""

    a: Floats
    noise: float | Floats
    error: float
    scale: float
    samples: Samples | None = None


class _Interpolant(NamedTuple):
    """The cosine series through one grid of samples, before it is judged."""

    a: Floats
    sizes: Floats
    noise: Floats
    scale: float
    #: What the samples' noise would add to a coefficient, if it were spread evenly.
    floor: float
    peaks: resolution.Peaks


def _interpolate(grid: SampledValues) -> _Interpolant:
    values, m = grid.values, len(grid.values) - 1
    # Rounding θ_j changes each value by its slope times eps·θ.
    noise = np.empty(m + 1)
    np.subtract(values[2:], values[:-2], out=noise[1:-1])
    noise[0], noise[-1] = 0.0, 2 * (values[-1] - values[-2])
    np.abs(noise, out=noise)
    noise *= grid.theta
    noise *= EPS * m / (2 * np.pi)
    noise += grid.errors
    a, scale = cosine_coefficients(values), float(max(values.max(), -values.min()))
    sizes, least = np.abs(a), EPS * scale / m
    # No part counts as lower than what the rounding of a single sample adds to a coefficient.
    peaks = resolution.Peaks(sizes[1:].reshape(_PARTS, -1).max(axis=1, initial=least).tolist())
    return _Interpolant(a, sizes, noise, scale, float(noise.sum()) / m**1.5, peaks)


def fit_cosine_series(grid: SampledValues, checks: SampledValues) -> CosineSeries | None:
    """Return the chopped series through samples at θ_j = πj/m, if it resolves the function."""
    return _fit(_interpolate(grid), grid, checks)


def _fit(
    interpolant: _Interpolant, grid: SampledValues, checks: SampledValues
) -> CosineSeries | None:
    """Take an interpolant through the steps of `resolution`, and estimate its errors."""
    m, noise, scale = len(grid.values) - 1, interpolant.noise, interpolant.scale
    worst_noise = float(noise.max())
    plateau = resolution.noise_plateau(interpolant.peaks, noise, worst_noise, scale)
    if plateau is None:
        return None
    a = _chop(interpolant.a, resolution.length_above_plateau(interpolant.sizes, plateau))
    is_short = len(a) <= _DIRECT_TERMS and m == PROBE_INTERVALS
    residual = a @ _probe_waves()[: len(a)] if is_short else cosine_values(a, m)
    residual -= grid.values
    worst_residual = float(np.abs(residual, out=residual).max())
    if worst_residual > resolution.noise_tolerance(worst_noise, scale):
        return None
    error = 2 * (worst_residual + worst_noise + EPS * scale)
    misfit = np.abs(cosine_sums(a, checks.theta) - checks.values)
    if not resolution.matches(misfit, error).all():
        # The checks have errors of their own, and summing the series rounds each phase kθ.
        phase_error = EPS * float(np.arange(float(len(a))) @ interpolant.sizes[: len(a)])
        if not resolution.matches(misfit, error + checks.errors + phase_error).all():
            return None
    coefficient_noise = 2 * interpolant.floor * math.sqrt(m) + resolution.SPIKE_FACTOR * plateau
    unavoidable = grid_envelope(noise)
    # The residual is doubled, since it may peak between the samples.
    whole = Envelope(unavoidable.sines, unavoidable.masses + 2 * grid_envelope(residual).masses)
    return CosineSeries(
        a, coefficient_noise, error, scale, Samples(grid.values, unavoidable, whole)
    )


@cache
def _probe_waves() -> Floats:
    """Return cos kθ on the first grid, a row for each k. The phases are reduced in integers."""
    m = PROBE_INTERVALS
    quarter = np.sin(np.arange(m // 2, -1, -1) * (np.pi / m))
    half = np.concatenate([quarter, -quarter[-2::-1]])
    period = np.concatenate([half, half[-2:0:-1]])
    return np.asarray(period[np.outer(np.arange(_DIRECT_TERMS), np.arange(m + 1)) % (2 * m)])


def _chop(a: Floats, length: int) -> Floats:
    """Return the series up to this length, and a long one with a smooth end."""
    fade = int(FADE_SHARE * length) if length > FADE_ABOVE else 0
    length = min(length, len(a) - fade)
    kept = a[: length + fade].copy()
    if fade:
        # A step with two continuous derivatives, applied twice for a much flatter start and end.
        step = np.arange(fade, 0.0, -1) / (fade + 1)
        for _ in range(2):
            step = step * step * step * (10 + step * (6 * step - 15))
        kept[length:] *= step
    return kept


@lru_cache(maxsize=64)
def _envelope_parts(m: int) -> tuple[Vector, Floats]:
    """Return the first sample of each part, graded towards the poles, and its largest sin θ."""
    octaves = np.arange(0, math.log2(m / 2), 1 / _PARTS_PER_OCTAVE)
    north = np.append(0, np.ceil(2**octaves)).astype(np.intp)
    starts = np.array(sorted({*north, m // 2, *(m + 1 - north[1:])}))
    distances = np.minimum(np.minimum(np.append(starts[1:], m), m + 1 - starts), m / 2)
    return starts, np.sin(distances * (np.pi / m))


def _predicted_intervals(interpolant: _Interpolant, blind_limit: int) -> int | None:
    """Return the grid to try next, or ``None`` if the decay looks like that of a singularity."""
    m = len(interpolant.a) - 1
    early, first, middle, last = (
        interpolant.peaks.beyond(share) for share in (1 / 16, 1 / 4, 1 / 2, 3 / 4)
    )
    # A power law falls more from m/16 to m/4 than from there to 3m/4, and a geometric one less.
    if not last or early / first > max(first / last, math.e):
        return None
    decay = math.log(middle / last)
    if decay < CLEAR_DECAY:
        is_spike = last < middle < first < early < SPIKE_FALL * last
        if is_spike and BLIND_GROWTH**2 * m <= blind_limit:
            return BLIND_GROWTH**2 * m
        return BLIND_GROWTH * m if BLIND_GROWTH * m <= blind_limit else None
    quarters = math.log(last / max(interpolant.floor, EPS * interpolant.scale / m, TINY)) / decay
    # The last quarter of the new series must lie below the floor, which falls as the grid grows.
    return quick_length(int(m * min(max(MIN_GROWTH, BASE_GROWTH + quarters / 3), MAX_GROWTH)))


class _Attempt(NamedTuple):
    series: CosineSeries | None
    following: int | None


class LongSeriesSearch:
    """Looks for the series of a function that the first grid of samples does not resolve.

    The grids tried depend on the function alone, and the caller's limit only decides where the
    search stops. No accuracy is lost by stopping, since the caller then uses panels.

    Where samples are not ``cheap``, none are taken without a sign that they will be enough.
    """

    def __init__(
        self,
        sample_grid: Callable[[int], SampledValues],
        grid: SampledValues,
        checks: SampledValues,
        pieces: Callable[[], Piecewise],
        *,
        cheap: bool = True,
    ) -> None:
        self.sample_grid, self.checks, self.pieces = sample_grid, checks, pieces
        self.blind_limit = MAX_BLIND_INTERVALS if cheap else 0
        self.first = len(grid.theta) - 1
        following = _predicted_intervals(_interpolate(grid), self.blind_limit)
        self._tried = {self.first: _Attempt(None, following)}

    def find(self, max_intervals: int) -> CosineSeries | None:
        """Return the series, if about this many samples resolve it."""
        limit, intervals = min(max_intervals, MAX_SERIES_INTERVALS), self.first
        while (following := self._attempt(intervals).following) is not None:
            if following > limit:
                return None
            intervals = following
        for tries in range(TRIES_AFTER_PANELS):
            if self._attempt(intervals).series is not None:
                break
            if tries:
                intervals = max(2 * intervals, self._attempt(intervals).following or 0)
            else:
                # The panels show the finest scale of the function, and so the series' length.
                pieces = self.pieces()
                expected = float((pieces.degrees / pieces.widths).max())
                intervals = max(2 * intervals, quick_length(int(expected) + 1))
            if intervals > limit:
                return None
        return self._attempt(intervals).series

    def _attempt(self, intervals: int) -> _Attempt:
        if intervals not in self._tried:
            grid = self.sample_grid(intervals)
            interpolant = _interpolate(grid)
            series = _fit(interpolant, grid, self.checks)
            following = None if series else _predicted_intervals(interpolant, self.blind_limit)
            self._tried[intervals] = _Attempt(series, following)
        return self._tried[intervals]
