"""A function that is smooth in x as one cosine series, and the search for its length."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sphfun.base.arrays import EPS, Floats
from sphfun.forms.adaptive import MISFIT_FACTOR, PROBE_INTERVALS, Probes, Sample
from sphfun.forms.piecewise import Piecewise
from sphfun.gegenbauer.transform import cosine_coefficients, cosine_values

MAX_SERIES_INTERVALS = 1 << 23
# A black box may be this much noisier than assumed and still be one smooth series.
MAX_SMOOTH_NOISE = 2.0**-42
# The last quarter of a series is a noise plateau if the quarter before is no higher than this.
PLATEAU_RATIO = 3
# Chebyshev coefficients this far above the plateau are kept.
CHOP_FACTOR = 2


@dataclass(frozen=True, eq=False)
class CosineSeries:
    """Σ a_k cos kθ. Each a_k, and each dropped one, is good to ``noise``; the sum to ``error``."""

    a: Floats
    noise: float | Floats
    error: float
    scale: float


def fit_cosine_series(grid: Probes, checks: Probes) -> CosineSeries | None:
    """Return the chopped series through samples at θ_j = πj/m, if it resolves the function."""
    m = len(grid.theta) - 1
    scale = float(np.abs(grid.values).max())
    a = cosine_coefficients(grid.values)
    sizes = np.abs(a)
    plateau = max(float(sizes[-(m // 4) :].max()), EPS * scale / m)
    # Rounding θ_j moves each value by its slope times eps·θ.
    noise = grid.errors + EPS * grid.theta * np.abs(np.gradient(grid.values)) * (m / np.pi)
    flat = sizes[m // 2 :].max() <= PLATEAU_RATIO * plateau
    if not flat and plateau > noise.mean() / math.sqrt(m):
        return None
    kept = np.flatnonzero(sizes > CHOP_FACTOR * plateau)
    length = int(kept[-1]) + 1 if len(kept) else 1
    residual = np.abs(grid.values - cosine_values(a[:length], m))
    if residual.max() > max(MISFIT_FACTOR * noise.max(), MAX_SMOOTH_NOISE * scale):
        return None
    error = 2 * float(residual.max() + noise.max()) + 2 * EPS * scale
    misfit = np.abs(_sum_cosines(a[:length], checks.theta) - checks.values)
    phase_error = EPS * float(np.arange(length) @ sizes[:length])
    if (misfit > MISFIT_FACTOR * (error + checks.errors + phase_error)).any():
        return None
    coefficient_noise = 2 * float(noise.mean()) + 2 * CHOP_FACTOR * plateau
    return CosineSeries(a[:length], coefficient_noise, error, scale)


def _sum_cosines(a: Floats, theta: Floats) -> Floats:
    k = np.arange(len(a))
    return np.array([np.cos(k * angle) @ a for angle in theta])


class LongSeriesSearch:
    """Looks for the series of a function that the first grid of samples does not resolve."""

    def __init__(
        self, sample: Sample, grid: Probes, checks: Probes, pieces: Callable[[], Piecewise]
    ) -> None:
        self.sample, self.grid, self.checks, self.pieces = sample, grid, checks, pieces
        self._tried: dict[int, CosineSeries | None] = {}

    def find(self, max_intervals: int) -> CosineSeries | None:
        """Return the series, if about this many samples resolve it."""
        # The panels show the finest scale of the function, and so how long its series must be.
        pieces = self.pieces()
        expected = float((pieces.degrees / pieces.widths).max())
        intervals = max(2 * PROBE_INTERVALS, 1 << math.ceil(math.log2(1 + expected)))
        for _ in range(3):
            if intervals > min(max_intervals, MAX_SERIES_INTERVALS):
                break
            if intervals not in self._tried:
                theta = np.linspace(0, np.pi, intervals + 1)
                self._tried[intervals] = fit_cosine_series(
                    Probes(theta, *self.sample(theta)), self.checks
                )
            if self._tried[intervals] is not None:
                return self._tried[intervals]
            intervals *= 2
        return None
