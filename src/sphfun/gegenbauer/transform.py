"""Changes of basis between cos kθ = T_k(x) and R_n(x), in float64.

With λ = (d − 1)/2 and g_j = (λ)_j / j!, the two connection formulas are

    R_n = Σ_j g_j g_{n−j} cos((n − 2j)θ) / C_n^λ(1),
    b_n = D_n Σ_j a_{n+2j} (n + 2j)/n · Π_{i<j} (i − λ)(n + i) / ((i + 1)(n + i + λ + 1)),

where D_n is the b_n of T_n. Short series use them as they stand, and long ones go to
`sphfun.gegenbauer.fast_transform`.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sphfun.base.arrays import EPS, Floats
from sphfun.base.progress import blocks
from sphfun.gegenbauer import fast_transform
from sphfun.gegenbauer.cosine import cosine_coefficients, cosine_values
from sphfun.gegenbauer.normalization import running_product
from sphfun.gegenbauer.tables import by_degree

__all__ = ["cosine_coefficients", "cosine_values"]

# Up to this length the plain formulas are as quick as building a plan for the fast ones.
PLAIN_UP_TO = 256
# The fast transform takes (d − 1)/2 passes over a series. That beats the plain one while the
# series has this many terms for each pass.
TERMS_PER_STEP = 8
# Beyond this many passes the plain one wins at any length, since few of its rows stay finite.
MOST_STEPS = 20_000
# Entries of the connection matrix held at once: 2 MB, which stays in cache.
_BLOCK_ENTRIES = 1 << 18


def is_fast(d: float, size: int) -> bool:
    """Say whether a series of this length changes its basis by the fast transform."""
    return size > PLAIN_UP_TO and TERMS_PER_STEP * (d - 1) / 2 <= size


@by_degree
def chebyshev_diagonal(d: float, n: int) -> Floats:
    """Return D_k for k < n; it overflows to infinity where d and k are both large."""
    i = np.arange(1, max(n - 1, 1), dtype=np.longdouble)
    ratios = np.full(len(i), 2.0) if d == math.inf else 2 * (i + d - 1) / (2 * i + d - 1)
    with np.errstate(over="ignore"):
        return np.append(1.0, np.ldexp(*running_product(ratios)))[:n]


def chebyshev_to_gegenbauer(a: Floats, errors: Floats, d: float, n: int) -> tuple[Floats, Floats]:
    """Return b_0 … b_{n−1} of Σ a_k T_k, and their errors.

    ``errors`` bounds the error of each a_k. It may run on past the last one, for the terms
    that were dropped.
    """
    size = max(len(errors), len(a))
    rows = min(n, size)
    terms, result = np.zeros((2, size)), np.zeros((2, n))
    terms[0, : len(a)] = a
    terms[1, : len(errors)] = errors
    with np.errstate(all="ignore"):
        # One infinite term would spoil the whole of a fast product.
        if is_fast(d, size) and d / 2 <= MOST_STEPS and np.isfinite(terms).all():
            terms[1, : len(a)] += fast_transform.rounding(d) * np.abs(a)
            result[:, :rows] = fast_transform.from_cosines(terms[0], d, rows, terms[1])
        else:
            terms[1, : len(a)] += (_product_rounding(len(a)) + _drift(len(a), d)) * np.abs(a)
            result[:, :rows] = plain_from_cosines(terms, d, rows)
    b, bounds = result[0], result[1]
    if not np.isfinite(result).all():
        lost = ~np.isfinite(result).all(axis=0)
        b[lost], bounds[lost] = 0.0, np.inf
    return b, bounds


@by_degree
def _product_rounding(n: int) -> Floats:
    """A running product of k ratios gathers rounding like a random walk."""
    return np.asarray(EPS * (2 + np.sqrt(np.arange(n))))


def _drift(n: int, d: float) -> Floats | float:
    """Return what a running product gathers if adding d to whole numbers rounds.

    That rounds the same way each time, so it grows in proportion to k.
    """
    is_exact = d == math.inf or (d + 2 * n) - 2 * n == d
    return 0.0 if is_exact else np.asarray(EPS / 2 * np.arange(n))


def plain_from_cosines(terms: Floats, d: float, rows: int) -> Floats:
    """Return the first b_n of the a_k in row 0, and the most that row 1's errors change them."""
    size = terms.shape[1]
    if size <= PLAIN_UP_TO:
        matrices = _short_connection(d)[:, :rows, :size]
        result = (matrices @ terms[:, :, None])[:, :, 0]
        if np.isfinite(result).all():
            return np.asarray(result)
    result, terms = np.zeros((2, rows)), np.pad(terms, ((0, 0), (0, rows + 1)))
    block, diagonal = max(1, _BLOCK_ENTRIES // size), chebyshev_diagonal(d, rows)
    # Once D_n overflows, all that matters is whether a row meets any term at all.
    finite = int(np.count_nonzero(np.isfinite(diagonal)))
    for first in range(finite, min(finite + 2, rows)):
        met = np.logical_or.accumulate(terms[:, first::2][:, ::-1] != 0, axis=1)[:, ::-1]
        result[:, first::2] = met[:, : (rows - first + 1) // 2]
    for run in blocks(finite, block):
        degrees = np.arange(run.start, run.stop)
        matrix = _connection_rows(degrees, (size - run.start + 1) // 2, d)
        gathered = terms[:, degrees[:, None] + 2 * np.arange(matrix.shape[1])]
        products = gathered * np.stack([matrix, np.abs(matrix)])
        result[:, degrees] = np.where(gathered != 0, products, 0).sum(axis=2)
    return np.where(result != 0, result * diagonal, 0)


@lru_cache(maxsize=16)
def _short_connection(d: float) -> Floats:
    """Return the whole matrix for short series, and its absolute value: 1 MB."""
    matrix = _connection_matrix(d, PLAIN_UP_TO)
    return np.stack([matrix, np.abs(matrix)])


def _connection_matrix(d: float, n: int) -> Floats:
    """Return the matrix whose column k holds the b of T_k."""
    degrees = np.arange(n)
    rows = _connection_rows(degrees, (n + 1) // 2, d)
    matrix = np.zeros((n, 2 * n))
    matrix[degrees[:, None], degrees[:, None] + 2 * np.arange(rows.shape[1])] = rows
    return np.asarray(matrix[:, :n] * chebyshev_diagonal(d, n)[:, None])


def dense_matrices(d: float, n: int) -> tuple[Floats, Floats]:
    """Return the matrices that take rows of b_k to rows of a_k, and back. They can overflow."""
    lowering = np.zeros((n, n))
    for k in range(n):
        lowering[k, k % 2 : k + 1 : 2] = cosine_weights(k, d)
    with np.errstate(all="ignore"):
        return lowering, _connection_matrix(d, n).T


def _connection_rows(degrees: NDArray[np.intp], width: int, d: float) -> Floats:
    """Return the b_n of T_{n+2j}, over D_n, for j < width."""
    lam = (d - 1) / 2
    if d != math.inf and lam == int(lam):
        width = min(width, int(lam) + 1)
    n, i = degrees[:, None].astype(np.float64), np.arange(width - 1.0)
    damping = -1.0 if d == math.inf else (i - lam) / (n + i + lam + 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        growth = (n + i) * (n + 2 * i + 2) / ((i + 1) * (n + 2 * i))
    growth[degrees == 0] = 1.0
    rows = np.ones((len(degrees), width))
    np.cumprod(damping * growth, axis=1, out=rows[:, 1:])
    return rows


def series_to_chebyshev(b: Floats, errors: Floats, d: float) -> tuple[Floats, Floats]:
    """Return the a_k of Σ b_n R_n, and their errors given those of the b_n."""
    return gegenbauer_to_chebyshev(b, d), chebyshev_errors(b, errors, d)


def chebyshev_errors(b: Floats, errors: Floats, d: float) -> Floats:
    """Return the errors of `gegenbauer_to_chebyshev`, given those of the b_n."""
    extra = fast_transform.rounding(d) if _lowers_fast(d, b) else _drift(len(b), d)
    rounding = _product_rounding(len(b)) + extra
    return gegenbauer_to_chebyshev(errors + rounding * np.abs(b), d)


def fast_rounding(b: Floats, d: float) -> float:
    """Return what the fast transform, if this series takes it, adds to each term's error."""
    return fast_transform.rounding(d) if _lowers_fast(d, b) else 0.0


def _lowers_fast(d: float, terms: Floats) -> bool:
    size = len(terms)
    return is_fast(d, size) and fast_transform.can_lower(d, size) and bool(np.isfinite(terms).all())


def gegenbauer_to_chebyshev(b: Floats, d: float) -> Floats:
    """Return the a_k of Σ b_n R_n. Every weight is positive, and those of one R_n sum to 1."""
    if not _lowers_fast(d, b):
        return plain_to_cosines(b, d)
    # The terms are scaled to about 1, since the fast transform divides them by large factors.
    _, exponent = math.frexp(np.abs(b).max())
    with np.errstate(under="ignore", over="ignore"):
        return np.ldexp(fast_transform.to_cosines(np.ldexp(b, -exponent), d), exponent)


def plain_to_cosines(b: Floats, d: float) -> Floats:
    """Return the a_k of Σ b_n R_n, one degree at a time."""
    a = np.zeros(len(b))
    for n in np.flatnonzero(b):
        a[n % 2 : n + 1 : 2] += b[n] * cosine_weights(int(n), d)
    return a


def cosine_weights(n: int, d: float) -> Floats:
    """Return the coefficients of cos kθ in R_n, for k = n mod 2, …, n − 2, n."""
    lam = (d - 1) / 2
    weights = np.zeros(n // 2 + 1)
    if lam == 0 or n < 2:
        weights[-1] = 1.0
        return weights
    # The products g_j g_{n−j} are built from the middle outwards, so that they cannot overflow.
    j = np.arange(n // 2, 0.0, -1)
    outwards = 1.0 if d == math.inf else (n - j + lam) / (j - 1 + lam)
    with np.errstate(under="ignore"):
        weights[:] = np.cumprod(np.append(1.0, j / (n - j + 1) * outwards))
    if n % 2 == 0:
        weights[0] /= 2
    return np.asarray(weights / weights.sum())


def cosine_to_gegenbauer_moments(moments: Floats, d: float) -> Floats:
    """Return the moments of R_n, given those of cos kθ."""
    if _lowers_fast(d, moments):
        with np.errstate(under="ignore"):
            return fast_transform.moments_from_cosines(moments, d)
    return np.array(
        [cosine_weights(n, d) @ moments[n % 2 : n + 1 : 2] for n in range(len(moments))]
    )
