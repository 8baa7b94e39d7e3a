"""Γ(z + shift)/Γ(z) for |shift| ≤ 1, to a rounding or two at any size of z."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from flint import arb, fmpq_poly

from sphfun.base.arrays import Floats
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import LOW_BITS, ball_precision

# From this argument on, so many terms of Stirling's series leave an error below eps/100.
_STIRLING_FROM, _STIRLING_TERMS = 24, 5
# Arguments taken at once, so that the series is summed in cache.
_BLOCK = 1 << 14


@lru_cache(maxsize=64)
def _tables(shift: float) -> tuple[list[float], Floats]:
    """Return the terms of Stirling's series, highest first, and the ratio at small whole z."""
    centre = to_fmpq((1 + Fraction(shift)) / 2)
    terms = [
        -float(fmpq_poly.bernoulli_poly(2 * k + 1)(centre)) / (k * (2 * k + 1))
        for k in range(_STIRLING_TERMS, 0, -1)
    ]
    with ball_precision(LOW_BITS):
        small = [float(arb(z).rising(arb(shift))) for z in range(1, _STIRLING_FROM)]
    return terms, np.array([math.nan, *small])


@lru_cache(maxsize=64)
def gamma(z: float) -> float:
    """Return Γ(z) correctly rounded; `math.gamma` can be ten last places off."""
    with ball_precision(LOW_BITS):
        return float(arb(z).gamma())


def gamma_ratio(z: Floats, shift: float) -> Floats:
    """Return Γ(z + shift)/Γ(z), or NaN at z = 0. Arguments below 24 must be whole."""
    if len(z) > _BLOCK:
        blocks = range(0, len(z), _BLOCK)
        return np.concatenate([gamma_ratio(z[start : start + _BLOCK], shift) for start in blocks])
    terms, small = _tables(shift)
    # About this centre the series has only even powers.
    centre = np.maximum(z, _STIRLING_FROM) + (shift - 1) / 2
    inverse_square = 1 / (centre * centre)
    series = terms[0] * inverse_square
    for term in terms[1:]:
        series += term
        series *= inverse_square
    ratio: Floats = np.exp(series) * centre**shift
    if z.min() < _STIRLING_FROM:
        low = z < _STIRLING_FROM
        ratio[low] = small[z[low].astype(np.intp)]
    return ratio
