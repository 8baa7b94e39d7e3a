"""A series Σ b_n R_n or a product written out in powers of x, in rationals or balls.

The recurrence takes one pass over all the powers for each degree. A long series is halved instead,
so that FLINT's fast products do most of the work.
"""

import math
from typing import Any

from flint import arb_poly, fmpz_poly

from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector
from sphfun.base.memory import BALL_PRODUCT_COPIES, require_balls, require_exact
from sphfun.base.precision import current_bits
from sphfun.base.progress import pulse
from sphfun.base.rationals import DIRECT_UP_TO, from_rationals
from sphfun.gegenbauer.basis import clenshaw
from sphfun.gegenbauer.recurrence import expansion_bits, lowering_weights

# Up to this length the recurrence is quicker than halving, which ends at runs of the second length.
RECURRENCE_LENGTH, _RUN = 64, 16
# Up to this many linear factors are multiplied in integers, which costs less than reading balls.
INTEGER_BLOCK = 32
# Polynomials p and q that stand for p·R_k + q·R_{k−1}, where k is the first degree of a run.
_Pair = tuple[Any, Any]


def multiply_out(factors: list[fmpz_poly], ring: type) -> Any:
    """Return the product of linear factors, by a tree."""
    if len(factors) <= INTEGER_BLOCK:
        return ring(math.prod(factors, start=fmpz_poly([1])))
    pulse()
    # Each half takes every other root. Neighbouring roots would give large coefficients, which
    # cancel later and widen the balls.
    return multiply_out(factors[::2], ring) * multiply_out(factors[1::2], ring)


def to_powers(b: Vector, d: Dimension, ring: type) -> Any:
    """Return Σ b_n R_n as a FLINT polynomial in x, for rational or ball b_n."""
    if d == math.inf:
        return arb_poly(list(b)) if ring is arb_poly else from_rationals(list(b))
    if ring is arb_poly:
        require_balls(len(b), current_bits(), BALL_PRODUCT_COPIES)
    elif len(b) > DIRECT_UP_TO:
        p = from_rationals(list(b))
        require_exact(expansion_bits(p.numer(), p.denom(), d, len(b)), "the powers")
    lowering = lowering_weights(d, len(b), b[0])
    if len(b) <= RECURRENCE_LENGTH:
        return clenshaw(b, lowering, ring([0, 1]))
    return _by_halves(b, lowering, ring, is_last=True)[0][0]


def _by_halves(b: Vector, lowering: Vector, ring: type, *, is_last: bool) -> list[_Pair]:
    """Return the sum over a run. Unless it is the last, add R_m and R_{m−1} for the next run."""
    pulse()
    if len(b) <= _RUN:
        return _by_recurrence(b, lowering, ring)[: 1 if is_last else 3]
    half = len(b) // 2
    low, (p, q), (r, s) = _by_halves(b[:half], lowering[:half], ring, is_last=False)
    high, *ends = (
        (u * p + v * r, u * q + v * s)
        for u, v in _by_halves(b[half:], lowering[half:], ring, is_last=is_last)
    )
    return [(low[0] + high[0], low[1] + high[1]), *ends]


def _by_recurrence(b: Vector, lowering: Vector, ring: type) -> list[_Pair]:
    # R_0 has no degree below it, so the first run needs only p.
    columns = []
    for current, previous in ((ring([1]), ring()), (ring(), ring([int(lowering[0] != 0)]))):
        total = ring()
        for term, weight in zip(b, lowering, strict=True):
            total += current * term
            following = (current.left_shift(1) - previous * weight) * (1 / (1 - weight))
            current, previous = following, current
        columns.append((total, current, previous))
    return list(zip(*columns, strict=True))
