"""One basis function of one sphere, written in the basis of another."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import fmpq

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects, products
from sphfun.base.memory import ARRAY_COPIES, require_exact
from sphfun.base.numbers import to_fmpq
from sphfun.gegenbauer.basis import lowering_weight


def connect(n: int, source: Dimension, target: Dimension, weight: Any) -> Vector:
    """Return the b_k on S^target of weight·R_n of S^source, in the arithmetic of ``weight``.

    By Gegenbauer's formula (DLMF 18.18.16) each is a rational multiple of the one above it. So this
    takes linear time, and nothing cancels. At d = ∞ the basis is the powers of x.
    """
    if isinstance(weight, fmpq):
        lengths = (Fraction(d).numerator.bit_length() for d in (source, target) if d != math.inf)
        require_exact(n * n * sum(lengths), "the exact basis function", ARRAY_COPIES)
    b = objects([weight * 0] * (n + 1))
    first, *steps = _ratios(n, source, target)
    b[n::-2] = products(weight * first, steps)
    return b


# A verdict asks for the same few again at each precision, and for each perturbed copy.
@lru_cache(maxsize=8)
def _ratios(n: int, source: Dimension, target: Dimension) -> list[fmpq]:
    """Return b_n, and then the ratio of each coefficient to the one two degrees above it."""
    # x·R_k has the share 1 − lowering in R_{k+1}, which fixes the leading coefficients.
    shares = ((1 - lowering_weight(k, target)) / (1 - lowering_weight(k, source)) for k in range(n))
    return [math.prod(shares, start=fmpq(1)), *(_step(n, k, source, target) for k in range(n // 2))]


def _step(n: int, k: int, source: Dimension, target: Dimension) -> fmpq:
    """Return b_{m−2}/b_m, for m = n − 2k."""
    if source == target:
        return fmpq(0)
    m = n - 2 * k
    if target == math.inf:
        return fmpq(-m * (m - 1), 4 * (k + 1)) / (_order(source) + n - k - 1)
    mu = _order(target)
    # N(m − 2)/N(m). At m = 2 a factor μ cancels, which is zero on the circle.
    harmonics = m * (m - 1) / ((m + mu) * (2 * mu + m - 1))
    harmonics *= fmpq(1, 2) if m == 2 else (m - 2 + mu) / (2 * mu + m - 2)
    step = harmonics * (mu + n - k) / (k + 1)
    if source == math.inf:
        return step
    return step * (_order(source) - mu + k) / (_order(source) + n - k - 1)


def _order(d: Dimension) -> fmpq:
    return to_fmpq(Fraction(d) - 1) / 2
