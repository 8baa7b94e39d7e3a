"""Gauss–Gegenbauer rules: Golub–Welsch for the nodes, then Newton's method to polish them.

The nodes are the eigenvalues of the tridiagonal matrix of the three-term recurrence. Those have a
small absolute error, but the weights near ±1 need 1 − |x| to a small relative error, so Newton's
method is applied to that gap. A large rule starts from asymptotic nodes instead.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from flint import arb, arb_poly, fmpq

from sphfun.base.arguments import Dimension, read_count, read_dimension, read_dps
from sphfun.base.arrays import Floats, Vector, objects
from sphfun.base.entry import entry_point
from sphfun.base.limits import (
    MAX_DIMENSION,
    MAX_NODES,
    MAX_PRECISE_COEFFICIENTS,
    require_within,
)
from sphfun.base.memory import BALL_BITS, require_balls
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import ball_precision, bits_for, to_mpf
from sphfun.base.progress import counted
from sphfun.gegenbauer.basis import gap_to_pole, walk_basis

# R_n shrinks by at most √d ≤ 1000 a step, so this many steps cannot underflow.
_RESCALE_EVERY = 32
# A float64 node is right to at least this many bits, relative to the spacing of the nodes near ±1.
_STARTING_BITS = 24
# Summing R_n by powers cancels up to log₂(1 + √2) bits for each degree.
_CANCELLED_BITS_PER_DEGREE = 1.28
# Newton's method and the weights are computed with this many bits more than are wanted.
_GUARD_BITS = 32
# LAPACK cannot be interrupted, and at this size takes about half a second.
_MOST_EIGENVALUES = 5_000
# An asymptotic node is within a few percent of the spacing, and each cubic step triples its digits.
_CUBIC_STEPS = 2
# This places the asymptotic nodes to 1e-12, far more closely than they are true.
_BISECTIONS = 40
# The Taylor series at all the nodes would take n·dps² digits, so they come 32 MB at a time.
_TAYLOR_BITS_AT_ONCE = 1 << 28


@entry_point
def gauss_gegenbauer(n: int, d: Any, *, dps: int | None = None) -> tuple[Vector, Vector]:
    """Return the n-point Gauss rule for x = cos θ under the uniform measure on S^d.

    Parameters
    ----------
    n : int
        Number of nodes. The rule is exact up to degree 2n − 1.
    d : real
        Dimension of the sphere, finite and at least 1.
    dps : int, optional
        Decimal digits. With it, the arrays hold ``mpmath.mpf``.

    Returns
    -------
    nodes, weights : numpy.ndarray
        Ascending nodes, and weights that sum to 1.

    Examples
    --------
    >>> import sphfun
    >>> nodes, weights = sphfun.gauss_gegenbauer(3, 2)
    >>> (18 * weights).round(12)
    array([5., 8., 5.])
    """
    n, dimension, dps = read_count(n, "n"), read_dimension(d), read_dps(dps)
    if dimension == math.inf:
        raise ValueError("a Gauss rule needs a finite d: at d = inf all the mass is at x = 0")
    require_within(dimension, MAX_DIMENSION, "the dimension d", "use a smaller one")
    limit = MAX_NODES if dps is None else MAX_PRECISE_COEFFICIENTS
    require_within(n, limit, "the number of nodes n", "use fewer")
    if dps is None:
        gaps, weights = _northern_half(n, float(dimension))
        return _mirror(1 - gaps, n, -1), _mirror(weights, n, 1)
    nodes, weights = ball_rule(n, dimension, bits_for(dps))
    return objects(map(to_mpf, nodes)), objects(map(to_mpf, weights))


def angle_rule(n: int, d: float) -> tuple[Floats, Floats, Floats]:
    """Return nodes as angles, which keep their accuracy near the poles; weights; and remainders.

    A remainder is the part of a node that is lost in rounding, found by one more step of Newton's
    method. The nodes are nearly equally spaced, so those parts follow a pattern: see `project`.
    """
    require_within(n, MAX_NODES, "the number of quadrature nodes", "use method='chebyshev'")
    gaps, weights = _northern_half(n, d)
    north = 2 * np.arcsin(np.sqrt(gaps / 2))
    theta = np.concatenate([np.pi - north[n % 2 :][::-1], north])
    rounded_gaps, signs = gap_to_pole(theta)
    value, slope, _ = _value_and_slope(n, d, rounded_gaps)
    return theta, _mirror(weights, n, 1), signs * np.sin(theta) * value / slope


@lru_cache(maxsize=256)
def legendre_rule(n: int) -> tuple[Floats, Floats]:
    """Return the float64 Gauss–Legendre rule, cached for use on panels."""
    return gauss_gegenbauer(n, 2)


def _mirror(half: Vector, n: int, sign: int) -> Vector:
    return np.concatenate([sign * half[n % 2 :][::-1], half])


@lru_cache(maxsize=32)
def _northern_half(n: int, d: float) -> tuple[Floats, Floats]:
    """Return 1 − x for the nodes x ≥ 0 in ascending x, and their weights."""
    if n == 1:
        return np.ones(1), np.ones(1)
    gaps = _eigenvalue_gaps(n, d) if n <= _MOST_EIGENVALUES else _asymptotic_gaps(n, d)
    for _ in range(2):
        value, slope, exponents = _value_and_slope(n, d, gaps)
        sines = gaps * (2 - gaps)
        gaps = gaps + sines * value / slope
    gaps[: n % 2] = 1.0
    mantissas, shifts = np.frexp(slope)
    exponents = exponents + shifts
    with np.errstate(under="ignore"):
        weights = np.ldexp(sines / mantissas**2, 2 * (exponents.min() - exponents))
        return gaps, weights / math.fsum(_mirror(weights, n, 1))


def _eigenvalue_gaps(n: int, d: float) -> Floats:
    from scipy.linalg import eigvalsh_tridiagonal

    k = np.arange(2.0, n)
    couplings = np.append(1 / (d + 1), k * (k + d - 2) / ((2 * k + d - 1) * (2 * k + d - 3)))
    nodes: Floats = eigvalsh_tridiagonal(np.zeros(n), np.sqrt(couplings), lapack_driver="sterf")
    return 1 - nodes[n // 2 :]


def _asymptotic_gaps(n: int, d: float) -> Floats:
    """Return the gaps from the WKB phase of u = R_n·sin^((d−1)/2) θ, improved by Newton's method.

    With Langer's correction u″ ≈ −(ρ² − α²/sin²θ)·u, whose phase from the equator is elementary.
    Newton's method on u is cubic, since u″ vanishes where u does.
    """
    alpha, rho = abs(d - 2) / 2, n + (d - 1) / 2
    phases = np.pi * (np.arange(n // 2, n) - (n - 1) / 2)
    # With x = √(1 − α²/ρ²)·sin t, the phase rises with t on [0, π/2].
    t, step = np.full(len(phases), np.pi / 4), np.pi / 8
    for _ in range(_BISECTIONS):
        t += np.where(rho * t - alpha * np.arctan(alpha / rho * np.tan(t)) < phases, step, -step)
        step /= 2
    theta = np.arctan2(
        np.hypot(np.cos(t), alpha / rho * np.sin(t)), math.sqrt(1 - (alpha / rho) ** 2) * np.sin(t)
    )
    for _ in range(_CUBIC_STEPS):
        value, slope, _ = _value_and_slope(n, d, 2 * np.sin(theta / 2) ** 2)
        theta -= np.sin(theta) * value / ((d - 1) / 2 * np.cos(theta) * value - slope)
    gaps: Floats = 2 * np.sin(theta / 2) ** 2
    return gaps


def _value_and_slope(n: int, d: float, gaps: Floats) -> tuple[Floats, Floats, Vector]:
    """Return R_n and (1 − x²) R_n′, both over 2**exponents."""
    exponents = np.zeros(len(gaps), dtype=np.int64)
    for k, (value, step) in enumerate(counted(walk_basis(gaps, d), n, "degree")):
        if k == n:
            break
        if k % _RESCALE_EVERY == _RESCALE_EVERY - 1:
            _, shifts = np.frexp(np.abs(value) + np.abs(step))
            np.ldexp(value, -shifts, out=value)
            np.ldexp(step, -shifts, out=step)
            exponents += shifts
    return value, n * (gaps * value - step), exponents


@lru_cache(maxsize=64)
def ball_rule(n: int, d: Dimension, bits: int) -> tuple[Vector, Vector]:
    """Return nodes and weights good to ``bits`` bits, as balls of radius zero."""
    gaps, _ = _northern_half(n, float(d))
    working = bits + _GUARD_BITS + 2 * n.bit_length()
    dimension = to_fmpq(Fraction(d))
    # Summing by powers needs long numbers, so it is done once, at the short float64 nodes.
    summing = working + int(_CANCELLED_BITS_PER_DEGREE * n)
    require_balls(n, summing)
    with ball_precision(summing):
        polynomial = _monic_in_square(n, dimension)
        starts = objects((1 - arb(gap)).mid() for gap in gaps.tolist())
        squares = [(x * x).mid() for x in starts]
        values, slopes = (
            objects(p(y).mid() for y in counted(squares, len(squares), "node"))
            for p in (polynomial, polynomial.derivative())
        )
        slopes = slopes * 2 * starts
        if n % 2:
            values, slopes = values * starts, values + slopes * starts
    with ball_precision(working):
        terms = min(n, working // _STARTING_BITS + 2)
        step = max(1, _TAYLOR_BITS_AT_ONCE // (terms * (BALL_BITS + working)))
        runs = (slice(k, k + step) for k in range(0, len(starts), step))
        local = chain.from_iterable(
            _taylor_series(n, dimension, starts[run], values[run], slopes[run], terms)
            for run in runs
        )
        roots = (_root(p, working) for p in counted(local, len(starts), "node"))
        shifts, slopes = map(objects, zip(*roots, strict=True))
        nodes = starts + shifts
        weights = _mirror(1 / ((1 - nodes) * (1 + nodes) * slopes * slopes), n, 1)
        nodes = _mirror(nodes, n, -1)
        return objects(x.mid() for x in nodes), objects(w.mid() for w in weights / weights.sum())


def _taylor_series(
    n: int, d: fmpq, x: Vector, values: Vector, slopes: Vector, degree: int
) -> list[arb_poly]:
    """Return R_n about each x, from (1 − x²) R″ = d·x R′ − n(n + d − 1) R."""
    columns, inverse = [values, slopes], 1 / ((1 - x) * (1 + x))
    for k in range(degree - 1):
        by_slope = arb((2 * k + d) / (k + 2))
        by_value = arb((k - n) * (k + n + d - 1) / ((k + 1) * (k + 2)))
        columns.append((x * columns[-1] * by_slope + columns[-2] * by_value) * inverse)
    return [arb_poly([term.mid() for term in row]) for row in zip(*columns, strict=True)]


def _root(series: arb_poly, bits: int) -> tuple[arb, arb]:
    """Return the root beside 0 by Newton's method, and the slope there."""
    derivative, shift = series.derivative(), arb(0)
    for _ in range(math.ceil(math.log2(bits / _STARTING_BITS))):
        shift = (shift - series(shift) / derivative(shift)).mid()
    return shift, derivative(shift).mid()


def _monic_in_square(n: int, d: fmpq) -> arb_poly:
    """Return the monic P with R_n(x) ∝ x^(n mod 2) P(x²)."""
    descending = [arb(1)]
    for j in range(1, n // 2 + 1):
        power = n - 2 * j + 2
        descending.append(
            descending[-1] * (-power * (power - 1) / (2 * j * (2 * n - 2 * j + d - 1)))
        )
    return arb_poly(descending[::-1])
