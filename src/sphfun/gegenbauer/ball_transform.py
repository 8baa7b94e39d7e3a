"""The transforms of `sphfun.gegenbauer.transform`, in balls at the current precision."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import acb, arb, arb_mat, fmpq

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects, products
from sphfun.base.memory import BALL_BITS
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import current_bits
from sphfun.base.progress import blocks, counted
from sphfun.gegenbauer.recurrence import lowering_weights

# `cosine_moments` takes at most so many nodes at once, and so many bits in one of its tables.
# FLINT multiplies two such tables in about a second.
_NODE_BLOCK, _TABLE_BITS = 2048, 1 << 26
# Whole steps in d are quicker than the sums for each degree while d is below this share of n.
_STEPS_BELOW = 0.25


def midpoints(balls: Vector) -> Vector:
    """Drop the radii, which a three-term recurrence inflates far beyond the true error."""
    return objects(map(arb.mid, balls))


def midpoint_angles(m: int) -> Vector:
    """Return θ_j = π(j + 1/2)/m, which avoid both poles."""
    step = arb.pi() / (2 * m)
    return objects((step * (2 * j + 1)).mid() for j in range(m))


def cosine_coefficients(values: Vector) -> Vector:
    """Return the a_k of the cosine series through values at `midpoint_angles`."""
    m = len(values)
    # Even samples up, then odd samples down, turn the transform into one DFT of length m.
    spectrum = acb.dft([*values[::2], *values[1::2][::-1]])
    a = objects(
        (spectrum[k] * acb(*arb.sin_cos_pi_fmpq(fmpq(-k, 2 * m))[::-1])).real * 2 / m
        for k in range(m)
    )
    a[0] /= 2
    return a


def chebyshev_to_gegenbauer(a: Vector, d: Dimension, n: int) -> Vector:
    """Return b_0 … b_{n−1} of Σ a_k T_k."""
    size = len(a)
    if d == 1:
        return objects([*a[:n], *[arb(0)] * (n - size)])
    if d == math.inf:
        drop = [fmpq(-1)] * size
        lift = [fmpq(1)] * size
        diagonal = [fmpq(2)] * size
    else:
        lam = to_fmpq(Fraction(d) - 1) / 2
        drop = [i - lam for i in range(size)]
        lift = [1 / (i + lam + 1) for i in range(size)]
        diagonal = [(i + 2 * lam) / (i + lam) for i in range(size)]
    toeplitz = products(arb(1), [drop[i] / (i + 1) for i in range(size // 2)])
    # hankel[k] = Γ(k) / Γ(k + λ + 1), up to a constant; its entry 0 is never used.
    hankel = objects([arb(0), *products(arb(1), [i * lift[i] for i in range(1, size)])])
    mean = products(arb(1), [drop[i] * lift[i] for i in range(size // 2)])
    weighted = a * np.arange(size).astype(object)
    b, leading = [np.dot(a[::2], mean[: len(a[::2])])], arb(1)
    for k in counted(range(1, min(n, size)), min(n, size), "degree"):
        terms = weighted[k::2]
        total = np.dot(terms, toeplitz[: len(terms)] * hankel[k : k + len(terms)])
        b.append(total * leading / (k * hankel[k]))
        leading *= diagonal[k]
    return objects([*b, *[arb(0)] * (n - size)])


def cosine_weights(d: Dimension, degrees: Sequence[int]) -> Iterator[Vector]:
    """Yield the coefficients of cos kθ in R_m, for k = m, m − 2, …, for ascending degrees m."""
    n = degrees[-1] + 1
    if d == 1:
        yield from (objects([arb(1)] + [arb(0)] * (m // 2)) for m in degrees)
        return
    if d == math.inf:
        g = products(arb(1), [fmpq(1, j + 1) for j in range(n)])
        at_one = products(arb(1), [fmpq(2, j + 1) for j in range(n)])
    else:
        lam = to_fmpq(Fraction(d) - 1) / 2
        g, at_one = _binomials(lam, n), _binomials(2 * lam, n)
    for m in counted(degrees, len(degrees), "degree"):
        count = m // 2 + 1
        weights = g[:count] * g[m::-1][:count] * (2 / at_one[m])
        if m % 2 == 0:
            weights[-1] /= 2
        yield weights


def _binomials(power: fmpq, n: int) -> Vector:
    """Return (power)_j / j! for j < n, the coefficients of (1 − z)^−power."""
    return products(arb(1), [(power + j) / (j + 1) for j in range(n - 1)])


def gegenbauer_to_chebyshev(b: Vector, d: Dimension) -> Vector:
    """Return the a_k of Σ b_n R_n."""
    a = objects([arb(0)] * len(b))
    for m, weights in enumerate(cosine_weights(d, range(len(b)))):
        a[m::-2] += weights * b[m]
    return a


def cosine_to_gegenbauer_moments(moments: Vector, d: Dimension) -> Vector:
    """Return the moments of R_n, given those of cos kθ."""
    n = len(moments)
    if d == math.inf or d > _STEPS_BELOW * n:
        rows = enumerate(cosine_weights(d, range(n)))
        return objects(np.dot(weights, moments[m::-2]) for m, weights in rows)
    # Only the fraction of λ takes quadratic time. The rest is whole steps, each of which is
    # C_n^(λ+1) = Σ (1 + k/λ) C_k^λ over k = n, n − 2, …, with 2 T_k for the terms at λ = 0.
    steps, fraction = divmod((Fraction(d) - 1) / 2, 1)
    lam, doubled = to_fmpq(fraction), np.append(moments[:1], 2 * moments[1:])
    terms = doubled if steps else moments
    if fraction:
        g = _binomials(lam, n)
        degrees = counted(range(n), n, "degree")
        terms = objects(
            np.dot(g[: m // 2 + 1] * g[m::-1][: m // 2 + 1], doubled[m::-2]) for m in degrees
        )
    for _ in counted(range(steps), steps, "step"):
        if lam:
            terms = terms * (np.arange(n).astype(object) / arb(lam) + 1)
        for parity in (0, 1):
            terms[parity::2] = np.cumsum(terms[parity::2])
        lam += 1
    if not lam:
        return terms
    return np.asarray(terms / _binomials(2 * lam, n))


def cosine_moments(theta: Vector, weights: Vector, n: int, *, keep_radii: bool = False) -> Vector:
    """Return Σ w cos kθ for k < n, from cos(qB + r)θ = 2 cos qBθ cos rθ − cos(qB − r)θ.

    With ``keep_radii`` the result is an enclosure, which costs about 3√n bits of the precision.
    """
    stride = math.isqrt(n - 1) + 1
    count = -(-n // stride)
    table = arb_mat(count, stride)
    step = max(1, min(_NODE_BLOCK, _TABLE_BITS // (stride * (BALL_BITS + current_bits()))))
    for run in blocks(len(theta), step):
        cosines = objects(map(arb.cos, theta[run]))
        fine = _multiple_angles(cosines, objects([arb(1)] * len(cosines)), stride + 1)
        coarse = _multiple_angles(fine.pop(), weights[run], count)
        table += _matrix(coarse, keep_radii) * _matrix(fine, keep_radii).transpose()
    moments = (table if keep_radii else table.mid()).entries()[:n]
    for k in range(stride, n):
        if k % stride:
            moments[k] = 2 * moments[k] - moments[k - 2 * (k % stride)]
    return objects(moments)


def project(x: Vector, weights: Vector, d: Dimension, n: int) -> Vector:
    """Return Σ w R_k(x) for k < n, by the three-term recurrence at each node."""
    moments, previous, current = [], weights, weights
    for lowering in counted(lowering_weights(d, n, arb(1)), n, "degree"):
        moments.append(current.sum().mid())
        previous, current = current, (x * current - previous * lowering) * (1 / (1 - lowering))
    return objects(moments)


def _multiple_angles(cosines: Vector, first: Vector, count: int) -> list[Vector]:
    """Return first·cos kθ for k < count."""
    rows, twice = [first, first * cosines], cosines * 2
    while len(rows) < count:
        rows.append(twice * rows[-1] - rows[-2])
    return rows[:count]


def _matrix(rows: list[Vector], keep_radii: bool) -> arb_mat:
    matrix = arb_mat([list(row) for row in rows])
    return matrix if keep_radii else matrix.mid()


@lru_cache(maxsize=128)
def legendre_rule(count: int, bits: int) -> tuple[Vector, Vector]:
    """Return FLINT's Gauss–Legendre rule of an even size on [0, 1], at the current ``bits``."""
    half = [
        arb.legendre_p_root(count, k, weight=True)
        for k in counted(range(count // 2), count // 2, "node")
    ]
    nodes = objects((1 + sign * x) / 2 for sign in (1, -1) for x, _ in half)
    return nodes, objects([weight / 2 for _, weight in half] * 2)
