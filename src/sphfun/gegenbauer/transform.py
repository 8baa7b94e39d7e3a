"""Changes of basis between cos kθ = T_k(x) and R_n(x), in float64.

With λ = (d − 1)/2 and g_j = (λ)_j / j!, the two connection formulas are

    R_n = Σ_j g_j g_{n−j} cos((n − 2j)θ) / C_n^λ(1),
    b_n = D_n Σ_j a_{n+2j} (n + 2j)/n · Π_{i<j} (i − λ)(n + i) / ((i + 1)(n + i + λ + 1)),

where D_n is the b_n of T_n.
"""

import math

import numpy as np

from sphfun.base.arrays import EPS, Floats
from sphfun.gegenbauer.normalization import running_product

# Entries of the connection matrix held at once: 2 MB, which stays in cache.
_BLOCK_ENTRIES = 1 << 18


def cosine_coefficients(values: Floats) -> Floats:
    """Return the a_k of the cosine series through values at θ_j = πj/m, along the last axis."""
    from scipy.fft import dct

    a: Floats = dct(values, type=1, axis=-1) / (values.shape[-1] - 1)
    a[..., 0] /= 2
    a[..., -1] /= 2
    return a


def cosine_values(a: Floats, m: int) -> Floats:
    """Return Σ a_k cos kθ at θ_j = πj/m, for a series of at most m + 1 terms."""
    from scipy.fft import dct

    padded = np.zeros(m + 1)
    padded[: len(a)] = a
    padded[1:-1] /= 2
    return np.asarray(dct(padded, type=1))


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
    b, bounds = np.zeros(n), np.zeros(n)
    terms = np.zeros((2, rows + size + 1))
    terms[0, : len(a)] = a
    terms[1, : len(errors)] = errors
    # A running product of k ratios gathers rounding like a random walk.
    terms[1, : len(a)] += EPS * (2 + np.sqrt(np.arange(len(a)))) * np.abs(a)
    block = max(1, _BLOCK_ENTRIES // size)
    with np.errstate(all="ignore"):
        for start in range(0, rows, block):
            degrees = np.arange(start, min(start + block, rows))
            matrix = _connection_rows(degrees, (size - start + 1) // 2, d)
            gathered = terms[:, degrees[:, None] + 2 * np.arange(matrix.shape[1])]
            b[degrees] = np.where(gathered[0] != 0, matrix * gathered[0], 0).sum(axis=1)
            bounds[degrees] = np.where(gathered[1] != 0, np.abs(matrix) * gathered[1], 0).sum(1)
        diagonal = chebyshev_diagonal(d, rows)
        b[:rows] = np.where(b[:rows] != 0, b[:rows] * diagonal, 0)
        bounds[:rows] = np.where(bounds[:rows] != 0, bounds[:rows] * diagonal, 0)
    lost = ~(np.isfinite(b) & np.isfinite(bounds))
    return np.where(lost, 0.0, b), np.where(lost, np.inf, bounds)


def _connection_rows(degrees: np.ndarray, width: int, d: float) -> Floats:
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
    errors = errors + EPS * (2 + np.sqrt(np.arange(len(b)))) * np.abs(b)
    return gegenbauer_to_chebyshev(b, d), gegenbauer_to_chebyshev(errors, d)


def gegenbauer_to_chebyshev(b: Floats, d: float) -> Floats:
    """Return the a_k of Σ b_n R_n. Every weight is positive, and those of one R_n sum to 1."""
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
    # From the middle of the product g_j g_{n−j} outwards, where it cannot overflow.
    j = np.arange(n // 2, 0.0, -1)
    outwards = 1.0 if d == math.inf else (n - j + lam) / (j - 1 + lam)
    with np.errstate(under="ignore"):
        weights[:] = np.cumprod(np.append(1.0, j / (n - j + 1) * outwards))
    if n % 2 == 0:
        weights[0] /= 2
    return np.asarray(weights / weights.sum())


def cosine_moments(theta: Floats, weights: Floats, n: int) -> Floats:
    """Return Σ w cos kθ for k < n, as matrix products over k = qB + r with B ≈ √n."""
    stride = math.isqrt(n - 1) + 1
    table = np.zeros((stride, stride))
    block = max(1, _BLOCK_ENTRIES // stride)
    for start in range(0, len(theta), block):
        fine = np.outer(np.arange(stride), theta[start : start + block])
        coarse, part = fine * stride, weights[start : start + block]
        table += (np.cos(coarse) * part) @ np.cos(fine).T - (np.sin(coarse) * part) @ np.sin(fine).T
    return table.ravel()[:n]


def cosine_to_gegenbauer_moments(moments: Floats, d: float) -> Floats:
    """Return the moments of R_n, given those of cos kθ."""
    return np.array(
        [cosine_weights(n, d) @ moments[n % 2 : n + 1 : 2] for n in range(len(moments))]
    )
