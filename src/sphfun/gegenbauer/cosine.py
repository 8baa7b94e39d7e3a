"""Cosine series and their values: on the grid θ_j = πj/m, and at a few other angles."""

import math
from functools import lru_cache

import numpy as np

from sphfun.base.arrays import Floats, Vector
from sphfun.gegenbauer.tables import by_degree

# Above this many intervals, many short FFTs are quicker than one long one. They take a table whose
# number of rows is a power of two in the given range.
SPLIT_ABOVE = 1 << 12
_FEWEST_ROWS, _MOST_ROWS = 8, 512
# `cosine_sums` takes a series in rows of at least this many terms.
_SHORTEST_ROW = 64
# Most functions are checked at the same few angles, so the tables of such short lists are kept.
_FEW_ANGLES, _TABLES_KEPT = 128, 8


def quick_length(least: int) -> int:
    """Return the next number that is 4, 5 or 6 times a power of two, where FFTs are quickest."""
    unit = 1 << max(least.bit_length() - 3, 0)
    return next(k * unit for k in (4, 5, 6, 8) if k * unit >= least)


def cosine_coefficients(values: Floats) -> Floats:
    """Return the a_k of the cosine series through values on the grid, along the last axis."""
    sums = _transform(values)
    a: Floats = np.divide(sums, values.shape[-1] - 1, out=sums if sums.flags.owndata else None)
    a[..., :: values.shape[-1] - 1] /= 2
    return a


def cosine_values(a: Floats, m: int) -> Floats:
    """Return Σ a_k cos kθ on the grid, for a series of at most m + 1 terms."""
    if m <= SPLIT_ABOVE:
        halved = a * 0.5
        halved[::m] *= 2
        return np.fft.irfft(halved, 2 * m, norm="forward")[: m + 1]
    halved = np.zeros(m + 1)
    np.multiply(a, 0.5, out=halved[: len(a)])
    halved[::m] *= 2
    return _transform(halved)


def cosine_sums(a: Floats, theta: Floats) -> Floats:
    """Return Σ a_k cos kθ at a few angles, as a table over k = qB + r with B ≈ √len(a)."""
    width = max(_SHORTEST_ROW, 1 << math.isqrt(len(a) - 1).bit_length())
    waves = _waves if len(theta) <= _FEW_ANGLES else _waves.__wrapped__
    fine, coarse = waves(theta.tobytes(), width)
    if len(a) <= width:
        return np.asarray(a @ fine[: len(a), : len(theta)])
    table = np.zeros((-(-len(a) // width), width))
    table.ravel()[: len(a)] = a
    terms = (table @ fine * coarse[: len(table)]).sum(axis=0)
    return np.asarray(terms[: len(theta)] - terms[len(theta) :])


@lru_cache(maxsize=_TABLES_KEPT)
def _waves(angles: bytes, width: int) -> tuple[Floats, ...]:
    """Return the cosines, and beside them the sines, of rθ and of r·width·θ for r < width."""
    phases = np.outer(np.arange(width), np.frombuffer(angles))
    return tuple(np.hstack([np.cos(p), np.sin(p)]) for p in (phases, width * phases))


def _transform(values: Floats) -> Floats:
    """Return the type-I cosine transform. NumPy's FFT serves, since SciPy's is slow to import."""
    m = values.shape[-1] - 1
    rows = math.gcd(m, _MOST_ROWS, 1 << m.bit_length() // 2)
    if m <= SPLIT_ABOVE or rows < _FEWEST_ROWS or values.ndim > 1:
        return np.fft.rfft(np.concatenate([values, values[..., -2:0:-1]], axis=-1)).real
    return _in_four_steps(values, rows)


def _in_four_steps(values: Floats, rows: int) -> Floats:
    """Lay one period out as a table, and transform its columns and then its rows.

    This is the method of Bailey, J. Supercomputing 4 (1990), 23–35. The period is real and even, so
    half the columns and half the rows are enough.
    """
    m = len(values) - 1
    half, width = rows // 2, m // rows
    both_ways = [part.reshape(half, -1)[:, : width + 1] for part in (values[:m], values[:0:-1])]
    sums: Vector = np.fft.rfft(np.concatenate(both_ways), axis=0)
    sums *= _twiddles(m, rows, half + 1)
    # Entry (r, c) is the sum of degree r − c·rows, which is also that of c·rows − r.
    sums = np.fft.irfft(sums, 2 * width, norm="forward")
    result = np.empty(m + 1)
    result[0], later = sums[0, 0], result[1:].reshape(width, rows)
    later[0, :half], later[1:, :half] = sums[1:, 0], sums[1:, :width:-1].T
    later[:, half:] = sums[half - 1 :: -1, 1 : width + 1].T
    return result


@by_degree
def _twiddles(m: int, rows: int, n: int) -> Vector:
    phases = np.outer(np.arange(n), np.arange(m // rows + 1)) * (np.pi / m)
    return np.asarray(np.exp(-1j * phases))
