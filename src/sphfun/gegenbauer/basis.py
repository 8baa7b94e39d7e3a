"""The polynomials R_n = C_n^λ / C_n^λ(1), their measure, and the counts of harmonics."""

import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz

from sphfun.base.arguments import Dimension, read_count, read_dimension, whole_dimension
from sphfun.base.arrays import EPS, Floats
from sphfun.base.memory import require_exact
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import LOW_BITS, ball_precision
from sphfun.base.progress import counted, pulse
from sphfun.gegenbauer.tables import by_degree

# A binomial of so few factors is no longer than a small multiple of its arguments.
_SHORT_BINOMIAL = 64


def harmonic_count(d: int, n: int) -> int:
    """Return N(d, n), the number of independent spherical harmonics of degree n on S^d.

    Parameters
    ----------
    d : int
        Dimension of the sphere.
    n : int
        Degree.

    Returns
    -------
    int

    Examples
    --------
    >>> import sphfun
    >>> [sphfun.harmonic_count(2, n) for n in range(4)]
    [1, 3, 5, 7]
    """
    n = read_count(n, "the degree n", 0)
    return harmonics_up_to(n, d) - (harmonics_up_to(n - 1, d) if n else 0)


def harmonics_up_to(degree: int, d: int) -> int:
    """Return H(ℓ, d), the number of spherical harmonics of degree at most ℓ on S^d.

    Parameters
    ----------
    degree : int
        The highest degree ℓ.
    d : int
        Dimension of the sphere.

    Returns
    -------
    int

    Examples
    --------
    >>> import sphfun
    >>> sphfun.harmonics_up_to(6, 2)
    49
    """
    degree = read_count(degree, "degree", 0)
    d = whole_dimension(read_dimension(d), "counts of harmonics")
    fewer = min(degree, d)
    if fewer <= _SHORT_BINOMIAL:
        return math.comb(degree + d, d) + math.comb(degree + d - 1, d)
    require_exact(binomial_bits(degree, d), "the count of harmonics")
    # Python's binomial takes time quadratic in its length.
    if degree + d > sys.maxsize:
        count = fmpz(degree + d - fewer + 1).rising(fewer) // fmpz(1).rising(fewer)
    else:
        count = fmpz.bin_uiui(degree + d, fewer)
    return int(count * (2 * degree + d) // (degree + d))


def binomial_bits(a: int, b: int) -> int:
    """Return a bound on the bits of binomial(a + b, a), from C(m, k) ≤ (e·m/k)**k."""
    fewer = min(a, b)
    return fewer * (3 * (a + b) // max(fewer, 1)).bit_length()


def log2_harmonic_counts(d: Dimension, n: int) -> Floats:
    """Return log₂ N(d, k) for k < n and any finite real d."""
    k = np.arange(1.0, max(n, 1))
    rising = np.cumsum(np.log2((k + (float(d) - 1)) / k))
    return np.concatenate([[0.0], rising + np.log2(1 + k / (k + (float(d) - 1)))])[:n]


@by_degree
def noise_gains(d: Dimension, n: int) -> Floats:
    """Return √N(d, k): the most that b_k can change when f changes by at most 1."""
    with np.errstate(over="ignore"):
        return np.exp2(log2_harmonic_counts(d, n) / 2)


def lowering_weight(n: int, d: Dimension) -> fmpq:
    """Return w in x·R_n = (1 − w) R_{n+1} + w R_{n−1}."""
    if n == 0 or d == math.inf:
        return fmpq(0)
    return n / (2 * n - 1 + to_fmpq(Fraction(d)))


def walk_basis(gap: Floats, d: float) -> Iterator[tuple[Floats, Floats]]:
    """Yield R_n and R_n − R_{n−1} at x = 1 − gap, for n = 0, 1, …, overwriting both each time.

    Recurring on the differences (Reinsch's form) avoids the n² growth of rounding near x = 1.
    """
    value, step = np.ones_like(gap), np.zeros_like(gap)
    yield value, step
    step -= gap
    scratch = np.empty_like(gap)
    n = 0
    while True:
        n += 1
        value += step
        yield value, step
        np.multiply(gap, value, out=scratch)
        scratch *= (2 * n + d - 1) / (n + d - 1)
        step *= n / (n + d - 1)
        step -= scratch


def gap_to_pole(theta: Floats) -> tuple[Floats, Floats]:
    """Return 1 − |cos θ| to full relative accuracy, and the sign of cos θ."""
    north = theta <= np.pi / 2
    half = np.where(north, np.sin(theta / 2), np.cos(theta / 2))
    return 2 * half * half, np.where(north, 1.0, -1.0)


def sum_series(b: Floats, d: float, theta: Floats) -> Floats:
    """Return Σ b_n R_n(cos θ)."""
    gap, sign = gap_to_pole(theta)
    by_parity = [np.zeros_like(gap), np.zeros_like(gap)]
    terms = counted(b, len(b), "degree")
    for n, (coefficient, (value, _)) in enumerate(zip(terms, walk_basis(gap, d), strict=False)):
        if coefficient:
            by_parity[n % 2] += coefficient * value
    return by_parity[0] + sign * by_parity[1]


def clenshaw(b: Any, lowering: Any, x: Any) -> Any:
    """Return Σ b_n R_n(x) in the arithmetic of its arguments, given each `lowering_weight`."""
    ahead = two_ahead = x * 0
    for n in range(len(b) - 1, -1, -1):
        pulse()
        back = two_ahead * lowering[n + 1] if n + 1 < len(b) else 0
        current = x * ahead - back + b[n]
        # Each partial sum is stored over the weight that raised its degree.
        ahead, two_ahead = (current * (1 / (1 - lowering[n - 1])) if n else current), ahead
    return ahead


def project(
    theta: Floats,
    weights: Floats,
    values: Floats,
    errors: Floats,
    d: float,
    n: int,
    remainders: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Return Σ w f R_k for k < n, and bounds on their errors given those of the values.

    Where the nodes' rounding follows a pattern, as on equal panels, it adds up in step with some
    R_k. Their ``remainders`` then undo it, by dR_k/dθ = k(x·R_k − R_{k−1})/sin θ.
    """
    gap, sign = gap_to_pole(theta)
    weighted = weights * values
    shifts = np.zeros(len(theta)) if remainders is None else sign * remainders / np.sin(theta)
    even = np.stack([weighted, weighted * shifts * gap, weighted * shifts])
    by_parity = [(rows[:2], rows[2]) for rows in (even, even * sign)]
    sizes = np.stack([weights * errors, np.abs(weighted)])
    by_value, by_step, bounds = np.empty((n, 2)), np.empty(n), np.empty((n, 2))
    for k, (value, step) in zip(counted(range(n), n, "degree"), walk_basis(gap, d), strict=False):
        on_value, on_step = by_parity[k % 2]
        by_value[k], by_step[k] = on_value @ value, on_step @ step
        bounds[k] = sizes @ np.abs(value)
    moments = by_value[:, 0] + np.arange(n) * (by_step - by_value[:, 1])
    return moments, bounds[:, 0] + projection_rounding(d, n) * bounds[:, 1]


def projection_rounding(d: float, n: int) -> Floats:
    """Return the relative rounding error of a quadrature sum against R_k, for k < n.

    Rounding a node shifts the phase of R_k by about k·eps, with a random sign at each of at
    least k/2 nodes, so the sum grows as √k. The weight's own rounding grows as √d.
    """
    return np.asarray(EPS * (6 + 4 * np.sqrt(np.arange(n)) + 4 * math.sqrt(d)))


def density_constant(d: Dimension) -> arb:
    """Return the factor that makes sin^(d−1) θ a probability density on [0, π]."""
    half = arb(to_fmpq(Fraction(d))) / 2
    return (half + 0.5).gamma() / (half.gamma() * arb.pi().sqrt())


@lru_cache(maxsize=64)
def float_density_constant(d: float) -> float:
    """Return `density_constant` correctly rounded."""
    with ball_precision(LOW_BITS):
        return float(density_constant(d))


def unscaled_density(theta: Floats, d: float) -> Floats:
    """Return sin^(d−1) θ, without multiplying the rounding of sin θ by d near the equator."""
    x = np.cos(theta)
    with np.errstate(all="ignore"):
        near_equator = np.exp((d - 1) / 2 * np.log1p(-x * x))
        return np.where(np.abs(x) < 0.5, near_equator, np.abs(np.sin(theta)) ** (d - 1))
