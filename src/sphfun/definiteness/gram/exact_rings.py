"""The ring matrix of a polynomial, in exact arithmetic.

For rings at heights x and y, G(x, y) = E f(xy + √((1 − x²)(1 − y²))·u) is a polynomial
Σ A_ij x^i y^j, because the odd moments of u vanish. On any L + 1 distinct rings the ring matrix
is V A Vᵀ with V an invertible Vandermonde matrix, so A has the same inertia and far smaller
entries. A is factored here, and V is applied only to a witness.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_poly

from sphfun.base.arrays import Vector, objects
from sphfun.base.memory import ARRAY_COPIES, require_exact
from sphfun.base.progress import counted, pulse
from sphfun.base.rationals import from_rationals


class Direction(NamedTuple):
    """Ring weights, given by their moments Σ_a w_a x_a^i, with a negative quadratic form."""

    moments: Vector
    #: The form over the square of the factor's value at x = 1: comparable with max|f|.
    size: fmpq


def _even_moments(d: int, count: int) -> list[fmpq]:
    """Return E u^(2k), for u the cosine between two uniform points of S^(d−1)."""
    moments = [fmpq(1)]
    for k in range(count - 1):
        moments.append(moments[-1] * (2 * k + 1) / (d + 2 * k))
    return moments


def ring_kernel(powers: Sequence[fmpq], d: int, parity: int) -> list[fmpq_poly]:
    """Return A's rows of one parity, up to the diagonal; the others do not mix with them.

    Over its factor (xy)^parity, G is Σ w_jk (xy)^2j ((1 − x²)(1 − y²))^k, which is summed by
    Horner's rule in k, in integers. Each row is held as a polynomial, for its common denominator.
    """
    size = (len(powers) - 1 - parity) // 2 + 1
    own, moments = from_rationals(powers[parity::2]), from_rationals(_even_moments(d, size))
    longest = sum(p.numer().height_bits() + p.denom().bit_length() for p in (own, moments))
    require_exact(size * size * longest, "the exact ring matrix", ARRAY_COPIES)
    numerators, rows = own.numer(), list[fmpz_poly]()
    for k, moment in reversed(list(enumerate(moments.numer().coeffs()))):
        pulse()
        rows = [row - row.left_shift(1) for row in rows]
        rows = [a - b for a, b in zip([*rows, fmpz_poly()], [fmpz_poly(), *rows], strict=True)]
        for j, row in enumerate(rows):
            row[j] += numerators[j + k] * math.comb(2 * (j + k) + parity, 2 * k) * moment
    denominator = own.denom() * moments.denom()
    return [fmpq_poly(row.truncate(j + 1), denominator) for j, row in enumerate(rows)]


def negative_directions(powers: Sequence[fmpq], d: int) -> Iterator[Direction]:
    """Yield a direction for each negative pivot of the exact LDLᵀ; none means semidefinite."""
    for parity in range(min(2, len(powers))):
        rows = ring_kernel(powers, d, parity)
        size = len(rows)
        columns: list[Any] = [None] * size
        pivots = [fmpq(0)] * size
        # From the highest degree down, where the entries stay smallest.
        for k in counted(range(size - 1, -1, -1), size, "pivot"):
            pivots[k] = rows[k][k]
            if pivots[k] != 0:
                column = rows[k] / pivots[k]
                columns[k] = objects(column.coeffs()[:k])
                for j in range(k):
                    rows[j] -= column.truncate(j + 1) * (pivots[k] * columns[k][j])
            elif not rows[k].is_zero():
                raise ArithmeticError(
                    "a zero pivot has a non-zero row, against the addition theorem"
                )
        for k in (k for k in range(size) if pivots[k] < 0):
            solution = objects([fmpq(int(j == k)) for j in range(size)])
            for j in range(k + 1, size):
                if columns[j] is not None:
                    solution[j] = -np.dot(columns[j], solution[:j])
            moments = objects([fmpq(0)] * len(powers))
            moments[parity::2] = solution
            yield Direction(moments, -pivots[k] * (1 + sum(columns[k], fmpq(0))) ** 2)


def forms_of_powers(moments: Vector, d: int) -> Vector:
    """Return the quadratic form of each x^m for given ring weights; that of f is linear in them."""
    size = len(moments)
    forms, differences = objects([fmpq(0)] * size), moments
    for k, moment in enumerate(_even_moments(d, (size + 1) // 2)):
        binomials = objects(math.comb(m, 2 * k) for m in range(2 * k, size))
        forms[2 * k :] += differences * differences * binomials * moment
        differences = differences[:-2] - differences[2:]
    return forms


def rings_with_moments(moments: Vector) -> tuple[list[fmpq], list[fmpq]]:
    """Return rational heights near the Chebyshev points, and weights with the given moments."""
    degree = len(moments) - 1
    grid = 2 * max(degree, 1) ** 2
    heights = [
        fmpq(round(grid * math.cos(math.pi * a / max(degree, 1))), grid) for a in range(degree + 1)
    ]
    nodal = math.prod((fmpq_poly([-height, 1]) for height in heights), start=fmpq_poly([1]))
    weights = []
    for height in heights:
        lagrange = nodal // fmpq_poly([-height, 1])
        weights.append(np.dot(objects(lagrange.coeffs()), moments) / lagrange(height))
    return heights, weights
