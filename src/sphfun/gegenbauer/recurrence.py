"""Expansion of a polynomial without integrals, in rationals, balls or floats.

𝒳 is the matrix that multiplies a series Σ b_n R_n by x.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_poly, fmpz, fmpz_poly

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects, products
from sphfun.base.memory import (
    ARRAY_COPIES,
    BALL_PRODUCT_COPIES,
    PRODUCT_COPIES,
    require_balls,
    require_exact,
)
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import ball_precision, current_bits
from sphfun.base.progress import counted, pulse
from sphfun.base.rationals import from_rationals, over_one_denominator
from sphfun.gegenbauer.basis import lowering_weight
from sphfun.gegenbauer.normalization import rational_factors

# Up to this degree the plain recurrence is as quick as summing its closed form.
PLAIN_RECURRENCE_DEGREE = 8
# Up to this many terms, Horner's additions cost less than the long products of halving.
HORNER_LENGTH = 32
# Up to each length, the memory for long terms, in eighths of that of an ordinary product. FLINT
# multiplies the shortest lists without a transform, and pads those of middle length the most.
ROOM_BY_LENGTH = ((12, 6), (256, 12), (math.inf, 9))
# Sets of factors kept: a search reuses one, and a scan over dimensions or levels a handful.
CACHED_FACTORS = 16
# Factors take a few times size · precision bits, or size² · the bits of d if they are exact.
# Above this they are not kept, which holds the caches to some tens of megabytes.
MAX_CACHED_BITS = 1 << 21
# Whatever d is, powers of two and small primes add this many bits to each term for each degree.
SHARED_BITS_PER_DEGREE = 4


def lowering_weights(d: Dimension, n: int, like: float | fmpq | arb) -> Vector:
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

    With m = n + 2j, the b_n of x^m is N(d, n) · m!/(2^m (λ + 1)_m) · binomial(m + λ, j). The
    binomial is a coefficient of (1 + y)^m (1 + y)^λ, so the whole change of basis is a few
    products of polynomials in y, and needs no matrix.
    """
    if not isinstance(powers[-1], arb):
        return expand_exact(from_rationals(powers), d, len(powers))
    require_balls(len(powers), current_bits(), BALL_PRODUCT_COPIES)
    build = _small_enough(_ball_factors, len(powers) * current_bits())
    factors = build(Fraction(d), len(powers), current_bits())
    return np.asarray(_sum_binomials(objects(powers), factors, arb_poly) * factors.harmonics)


def expand_exact(polynomial: fmpq_poly, d: Dimension, size: int = 1) -> Vector:
    """Return at least ``size`` b_n by the closed form, in integers until the last step."""
    size = max(size, polynomial.length())
    numerator, denominator = polynomial.numer(), polynomial.denom()
    require_exact(expansion_bits(numerator, denominator, d, size), "the exact expansion")
    if d == math.inf:
        return objects(polynomial[m] for m in range(size))
    powers = objects(numerator[m] for m in range(size))
    build = _small_enough(_integer_factors, size * size * Fraction(d).numerator.bit_length())
    factors = build(Fraction(d), size)
    totals = _sum_binomials(powers, factors, fmpz_poly)
    return objects(
        fmpq(total * scale.p, denominator * scale.q)
        for total, scale in counted(zip(totals, factors.harmonics, strict=True), size, "degree")
    )


def expansion_bits(numerator: fmpz_poly, denominator: fmpz, d: Dimension, size: int) -> int:
    """Estimate the bits in the longest product of `expand_exact`, which holds one parity."""
    height, below = numerator.height_bits(), denominator.bit_length()
    if d == math.inf:
        return int(sum(map(bool, numerator.coeffs())) * (height + below) // PRODUCT_COPIES)
    # The lower half of the powers makes products half as long.
    own = max(numerator.right_shift(size // 2).height_bits(), height // 2)
    own = own * next(eighths for most, eighths in ROOM_BY_LENGTH if size <= most) // 8
    # The denominator enters only the results.
    own += below * ARRAY_COPIES // PRODUCT_COPIES
    p, q = Fraction(d).as_integer_ratio()
    # The factors of m have the denominator Π (p + 2mq), and the binomials add less than as much.
    shared = size * (5 * max(p // size, q).bit_length() // 3 + SHARED_BITS_PER_DEGREE)
    return int(size * (own + shared))


class _Block(NamedTuple):
    """The powers from ``start`` to ``stop``, in steps of two, and (1 + y)^(start + λ) for them."""

    start: int
    stop: int
    binomials: arb_poly | fmpz_poly


class _Factors(NamedTuple):
    """The parts of the closed form that depend on m, on j and on n."""

    powers: Vector
    blocks: list[_Block]
    harmonics: Vector


def _series(d: Fraction, size: int, one: Any) -> tuple[Vector, list[Vector], Vector]:
    """Return the factors of m, the series of (1 + y)^λ and (1 + y)^(1 + λ), and N(d, n)."""
    twice_lambda = to_fmpq(d) - 1
    powers = products(one, [m / (2 * m + twice_lambda) for m in range(1, size)])
    binomials = [
        products(one, [(twice_lambda / 2 + parity - j) / (j + 1) for j in range(size // 2)])
        for parity in (0, 1)
    ]
    return powers, binomials, rational_factors("eigenvalue", d, size, one)


def _blocks(binomials: list[Any], size: int) -> list[_Block]:
    """Split each parity into blocks that double in length, since low powers need few terms."""
    blocks = []
    for parity, series in enumerate(binomials):
        count = len(range(parity, size, 2))
        while count:
            pulse()
            below = count // 2 if count > HORNER_LENGTH else 0
            raised = series.truncate(count) * type(series)(fmpz_poly([1, 1]) ** (2 * below))
            blocks.append(_Block(parity + 2 * below, parity + 2 * count, raised.truncate(count)))
            count = below
    return blocks


@lru_cache(maxsize=CACHED_FACTORS)
def _ball_factors(d: Fraction, size: int, bits: int) -> _Factors:
    with ball_precision(bits):
        powers, binomials, harmonics = _series(d, size, arb(1))
        return _Factors(powers, _blocks([arb_poly(list(b)) for b in binomials], size), harmonics)


@lru_cache(maxsize=CACHED_FACTORS)
def _integer_factors(d: Fraction, size: int) -> _Factors:
    """Return the factors with all their denominators gathered in the factor of n."""
    powers, binomials, harmonics = _series(d, size, fmpq(1))
    scaled, common = over_one_denominator(list(powers))
    series = []
    for parity, terms in enumerate(binomials):
        numerators, denominator = over_one_denominator(list(terms))
        series.append(fmpz_poly(numerators))
        divisor = common * denominator
        for n in counted(range(parity, size, 2), (size + 1) // 2, "degree"):
            harmonics[n] /= divisor
    return _Factors(objects(scaled), _blocks(series, size), harmonics)


def _small_enough(build: Any, bits: int) -> Any:
    """Return a cached function, or its plain form where the result is too large to keep."""
    return build if bits <= MAX_CACHED_BITS else build.__wrapped__


def _sum_binomials(powers: Vector, factors: _Factors, ring: type) -> Vector:
    """Return Σ_j g_{n+2j} binomial(n + 2j + λ, j) for each n, where g is the scaled powers."""
    scaled = powers * factors.powers
    totals = objects([ring()[0]] * len(powers))
    for start, stop, binomials in factors.blocks:
        series = _in_one_plus_y(list(scaled[start:stop:2]), ring) * binomials
        reached = totals[start % 2 : stop : 2]
        reached += objects(series[k] for k in range(len(reached) - 1, -1, -1))
    return totals


def _in_one_plus_y(g: list[Any], ring: type) -> Any:
    """Return Σ g_i y^(I − i) (1 + y)^(2i), where I is the last index."""
    if len(g) > HORNER_LENGTH:
        pulse()
        half = len(g) // 2
        high = _in_one_plus_y(g[half:], ring) * ring(fmpz_poly([1, 1]) ** (2 * half))
        return high + _in_one_plus_y(g[:half], ring).left_shift(len(g) - half)
    square, total = ring([1, 2, 1]), ring(g[-1:])
    for k, term in enumerate(g[-2::-1], 1):
        total *= square
        total[k] += term
    return total


def _start(value: Any) -> Vector:
    return np.array([value]) if isinstance(value, float) else objects([value])
