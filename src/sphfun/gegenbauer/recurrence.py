"""Expansion of a polynomial without integrals, in rationals, balls or floats.

𝒳 is the matrix that multiplies a series Σ b_n R_n by x.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects, products
from sphfun.base.numbers import to_fmpq
from sphfun.gegenbauer.basis import lowering_weight

# Up to this degree the plain recurrence is as quick as summing its closed form.
PLAIN_RECURRENCE_DEGREE = 8


def lowering_weights(d: Dimension, n: int, like: Any) -> Vector:
    """Return the first n values of `lowering_weight`, in the arithmetic of ``like``."""
    weights = [lowering_weight(k, d) for k in range(n)]
    if isinstance(like, float):
        return np.array([float(weight) for weight in weights])
    return objects(map(arb, weights) if isinstance(like, arb) else weights)


def multiply_by_x(b: Vector, lowering: Vector) -> Vector:
    """Apply 𝒳, which lengthens the series by one."""
    down = b * lowering[: len(b)]
    result = np.concatenate([b[:1] * 0, b * (1 - lowering[: len(b)])])
    result[: len(b) - 1] += down[1:]
    return result


def expand_roots(roots: Sequence[Any], leading: Any, d: Dimension) -> Vector:
    """Return the b_n of leading·Π(x − x_j), by applying Π(𝒳 − x_j) to (leading, 0, 0, …)."""
    lowering = lowering_weights(d, len(roots), leading)
    b = _start(leading)
    for root in roots:
        product = multiply_by_x(b, lowering)
        product[:-1] -= b * root
        b = product
    return b


def expand_by_horner(powers: Sequence[Any], d: Dimension) -> Vector:
    """Return the b_n of Σ p_m x^m, by Horner's rule in 𝒳."""
    lowering = lowering_weights(d, len(powers), powers[-1])
    b = _start(powers[-1])
    for power in powers[-2::-1]:
        b = multiply_by_x(b, lowering)
        b[0] += power
    return b


def expand_powers(powers: Sequence[Any], d: Dimension) -> Vector:
    """Return the b_n of Σ p_m x^m for rational or ball p_m, by the quicker form."""
    if d == math.inf:
        return objects(powers)
    if len(powers) - 1 <= PLAIN_RECURRENCE_DEGREE:
        return expand_by_horner(powers, d)
    return expand_by_closed_form(powers, d)


def expand_by_closed_form(powers: Sequence[Any], d: Dimension) -> Vector:
    """Return the b_n of Σ p_m x^m from the closed form of 𝒳^m (1, 0, 0, …).

    With m = n + 2j and h_k = Π_{i≤k} (2i + d − 1), the b_n of x^m is
    N(d, n) m! / (2^j j! h_{n+j}). All are positive, so balls widen only where the polynomial
    itself cancels.
    """
    dimension = to_fmpq(Fraction(d))
    one = arb(1) if isinstance(powers[-1], arb) else fmpq(1)
    size = len(powers)
    factorials = products(one, [fmpq(m) for m in range(1, size)])
    by_half = products(one, [fmpq(1, 2 * j) for j in range(1, (size + 1) // 2)])
    by_middle = products(one, [1 / (2 * i + dimension - 1) for i in range(1, size)])
    rising = products(one, [(i + dimension - 1) / i for i in range(1, size)])
    scaled = objects(powers) * factorials
    b = []
    for n in range(size):
        terms = scaled[n::2]
        total = np.dot(terms, by_half[: len(terms)] * by_middle[n : n + len(terms)])
        b.append(total * rising[n] * ((2 * n + dimension - 1) / (n + dimension - 1) if n else 1))
    return objects(b)


def _start(value: Any) -> Vector:
    return np.array([value]) if isinstance(value, float) else objects([value])
