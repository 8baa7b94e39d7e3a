"""Long cosine sums at arbitrary angles, through one equally spaced grid.

The grid is twice as fine as the series needs. A short window carries values between it and the
angles, and dividing by the window's Fourier transform undoes the blur. The window is
exp(β(√(1 − z²) − 1)), whose transform is a Bessel function I₁ up to a term in e^−β.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sphfun.base.arrays import EPS, Floats
from sphfun.base.progress import pulse
from sphfun.gegenbauer.cosine import cosine_values, quick_length

# The window covers twice this many grid points, and ends at e^−β < eps/100.
_REACH = 9
_BETA = 4.65 * _REACH
# Terms of the asymptotic series of I₁, whose argument is at least 39.
_BESSEL_TERMS = 14
# Angles taken at once, so that their windows stay in cache.
_BLOCK = 2048
# This is π minus its nearest float64.
_PI_REMAINDER = 1.2246467991473532e-16
# The error of a sum, against the sum of its terms' sizes. At most 11 eps is seen, for a lone
# term at the highest frequency, where undoing the blur magnifies rounding tenfold.
ROUNDING = 32 * EPS


def _grid_intervals(n: int) -> int:
    return quick_length(max(2 * n, 4 * _REACH))


def _window_transform(n: int, m: int) -> Floats:
    """Return the window's Fourier transform at the frequencies k < n, in units of grid steps."""
    squares = (np.arange(n) * (_REACH * np.pi / m)) ** 2
    root = np.sqrt(_BETA**2 - squares)
    inverse, series = 1 / root, np.ones(n)
    for k in range(_BESSEL_TERMS, 0, -1):
        series *= inverse
        series *= ((2 * k - 1) ** 2 - 4) / (8 * k)
        series += 1
    size = _REACH * _BETA * math.sqrt(math.pi * 2)
    return np.asarray(
        size * series * inverse * np.sqrt(inverse) * np.exp(-squares / (_BETA + root))
    )


def _cells(theta: Floats, m: int) -> tuple[NDArray[np.intp], Floats]:
    """Return the grid interval of each angle, and the place within it to full accuracy."""
    # π is split into short parts, whose products with a cell's number are exact. A rounded
    # θ·m/π would shift the phase of cos kθ by k·eps.
    head = float(np.float32(np.pi))
    rest = (np.pi - head) + _PI_REMAINDER
    cells = np.minimum(np.floor(theta * (m / np.pi)), m - 1)
    high = theta.astype(np.float32).astype(np.float64)
    places = ((high * m - cells * head) + (theta - high) * m - cells * rest) / np.pi
    return cells.astype(np.intp), places


def _windows(places: Floats) -> Floats:
    """Return the window at the grid points around each place, a row for each."""
    squares = (places[:, None] - np.arange(1.0 - _REACH, _REACH + 1)) ** 2
    roots = np.sqrt(np.abs(_REACH**2 - squares))
    roots += _REACH
    squares /= roots
    squares *= -_BETA / _REACH
    return np.asarray(np.exp(squares, out=squares))


class CosineSum:
    """Σ a_k cos kθ, prepared so that each value takes constant time."""

    def __init__(self, a: Floats) -> None:
        self.intervals = m = _grid_intervals(len(a))
        grid = cosine_values(a / _window_transform(len(a), m), m)
        padded = np.pad(grid, _REACH - 1, mode="reflect")
        self._neighbours = np.lib.stride_tricks.sliding_window_view(padded, 2 * _REACH)

    def __call__(self, theta: Floats, mirrored: NDArray[np.bool_] | None = None) -> Floats:
        """Return the sum at angles in [0, π], or at π − θ where ``mirrored``."""
        cells, places = _cells(theta, self.intervals)
        if mirrored is not None:
            cells = np.where(mirrored, self.intervals - 1 - cells, cells)
            places = np.where(mirrored, 1 - places, places)
        values = np.empty(len(theta))
        for start in range(0, len(theta), _BLOCK):
            part = slice(start, start + _BLOCK)
            values[part] = np.vecdot(_windows(places[part]), self._neighbours[cells[part]])
        return values


def cosine_moments(theta: Floats, remainders: Floats, weights: Floats, n: int) -> Floats:
    """Return Σ w cos kθ for k < n, the transpose of `CosineSum`, at the angles θ + remainder."""
    m = _grid_intervals(n)
    order = np.argsort(theta, kind="stable")
    (cells, places), weights = _cells(theta[order], m), weights[order]
    places += remainders[order] * (m / np.pi)
    padded = np.zeros(m + 2 * _REACH - 1)
    for start in range(0, len(theta), _BLOCK):
        part = slice(start, start + _BLOCK)
        pulse()
        first = cells[start]
        targets = (cells[part] - first)[:, None] + np.arange(2 * _REACH)
        shares = _windows(places[part]) * weights[part, None]
        spread = np.bincount(targets.ravel(), shares.ravel())
        padded[first : first + len(spread)] += spread
    # What spills over a pole comes back on this side of it.
    grid = padded[_REACH - 1 : m + _REACH]
    grid[1:_REACH] += padded[: _REACH - 1][::-1]
    grid[-_REACH:-1] += padded[m + _REACH :][::-1]
    return np.asarray(cosine_values(grid, m)[:n] / _window_transform(n, m))
