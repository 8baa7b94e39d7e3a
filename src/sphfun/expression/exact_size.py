"""Sums, products and powers of FLINT polynomials, whose size is checked before they are formed."""

import math
from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_poly

from sphfun.base.memory import (
    ARRAY_COPIES,
    BALL_PRODUCT_COPIES,
    NEGLIGIBLE_BYTES,
    PRODUCT_COPIES,
    WORD_BITS,
    require_balls,
    require_exact,
)
from sphfun.base.precision import current_bits

# A result of fewer bits needs no closer look.
_SMALL_BITS = 8 * NEGLIGIBLE_BYTES // PRODUCT_COPIES
_WHAT = "the exact polynomial"


def product(p: Any, q: Any) -> Any:
    """Return p·q."""
    if _is_small([(p, 1), (q, 1)]):
        return p * q
    (p, low), (q, other) = _without_zero_root(p), _without_zero_root(q)
    require_room([(p, 1), (q, 1)])
    return (p * q).left_shift(low + other)


def power(p: Any, exponent: int) -> Any:
    """Return p**exponent, for a whole exponent ≥ 0."""
    if _is_small([(p, exponent)]):
        return p**exponent
    p, low = _without_zero_root(p)
    require_room([(p, exponent)])
    return (p**exponent).left_shift(low * exponent)


def value_at(p: fmpq_poly, point: fmpq) -> fmpq:
    """Return p(point)."""
    require_room([(fmpq_poly([point]), max(p.degree(), 0))])
    return p(point)


def require_room(factors: Sequence[tuple[Any, int]]) -> None:
    """Raise `LimitError` unless Π p**e fits in memory, for FLINT polynomials p and whole e ≥ 0."""
    if _is_small(factors):
        return
    if not isinstance(factors[0][0], fmpq_poly):
        require_balls(_length(factors), current_bits(), BALL_PRODUCT_COPIES)
        return
    # No coefficient exceeds the product of the factors' 1-norms.
    numerator = denominator = 0
    for p, e in factors:
        if p.is_zero():
            return
        numerator += _bits_of_power(sum(map(abs, p.numer().coeffs())), e)
        denominator += _bits_of_power(p.denom(), e)
    # A constant multiplies the terms one by one, and leaves the zeros alone.
    curves = [(p, e) for p, e in factors if len(p) > 1]
    if len(curves) == 1 and curves[0][1] == 1:
        require_exact(_term_count(curves[0][0]) * numerator + denominator, _WHAT, ARRAY_COPIES)
        return
    # A power of a + bx is written down term by term too.
    copies = ARRAY_COPIES if [len(p) for p, _ in curves] == [2] else PRODUCT_COPIES
    require_exact(_length(factors) * (WORD_BITS + numerator) + denominator, _WHAT, copies)


def require_room_for_sum(p: Any, q: Any) -> None:
    """Raise `LimitError` unless p ± q fits in memory: each term gains the other's denominator."""
    if not isinstance(p, fmpq_poly):
        return
    own, other = p.denom().bit_length(), q.denom().bit_length()
    if len(p) * other + len(q) * own > _SMALL_BITS:
        require_exact(_term_count(p) * other + _term_count(q) * own, _WHAT, ARRAY_COPIES)


def require_room_for_terms(p: fmpq_poly) -> None:
    """Raise `LimitError` unless the coefficients fit in memory, each with its own denominator."""
    if len(p) * (bits := p.denom().bit_length()) > _SMALL_BITS:
        require_exact(_term_count(p) * bits, _WHAT, ARRAY_COPIES)


def _is_small(factors: Sequence[tuple[Any, int]]) -> bool:
    """Apply a cheap bound, which clears nearly every product."""
    if isinstance(factors[0][0], fmpq_poly):
        bits = sum(
            e * (p.numer().height_bits() + p.denom().bit_length() + len(p).bit_length())
            for p, e in factors
        )
    else:
        bits = current_bits()
    return bool(_length(factors) * (WORD_BITS + bits) <= _SMALL_BITS)


def _length(factors: Sequence[tuple[Any, int]]) -> int:
    return 1 + sum(max(int(p.degree()), 0) * e for p, e in factors)


def _term_count(p: fmpq_poly) -> int:
    return sum(map(bool, p.numer().coeffs()))


def _without_zero_root(p: Any) -> tuple[Any, int]:
    """Return p/x**k and k. In a product FLINT would give each zero the room of the longest term."""
    if not isinstance(p, fmpq_poly):
        return p, 0
    terms = p.numer()
    low = next((k for k in range(len(p)) if terms[k]), 0)
    return p.right_shift(low), low


def _bits_of_power(base: Any, exponent: int) -> int:
    # In integers, since the exponent may be beyond a float's range.
    shift = max(base.bit_length() - WORD_BITS, 0)
    top, bottom = (shift + math.log2(int(base >> shift))).as_integer_ratio()
    return int(exponent * top // bottom)
