"""Limits estimated from values ever nearer to a point, where there is no formula to derive them."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NoReturn

import numpy as np
from flint import arb

from sphfun.base.arrays import EPS
from sphfun.base.precision import ball_precision, widened
from sphfun.base.printing import printable
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import Node

# A float64 limit is approached from above, except at angles beyond this, where π is in the way.
APPROACH_FROM_BELOW = 3
# A float64 limit is extrapolated from this many points, each twice as close as the last.
LIMIT_WINDOW = 6
# The distances are 2**-k, with k from the first number to the second; to the third at θ = 0, where
# floats are denser.
FIRST_HALVING, LAST_HALVING, LAST_HALVING_AT_ZERO = 4.0, 48, 200
# This many of the farthest points may be undefined, since they can lie beyond another singularity.
FAR_POINTS = 8
# If each change is more than this share of the last, the values diverge, at least as a logarithm.
DIVERGENT_RATIO = 0.99
# A limit whose estimates disagree by more than this share of the values does not exist.
LIMIT_TOLERANCE = 0.02
# Values that are still settling have a limit only if the last change is this much below the first.
LEAST_SHRINKAGE = 2.0**-8


def ball_limit(
    value_at_depth: Callable[[int], arb], is_sharp: Callable[[arb], bool], bits: int
) -> arb | None:
    """Return the limit of the values at the distances 2**-depth, with an estimated radius.

    It is NaN if they do not settle, and ``None`` if they are undefined from the start. A root such
    as t^0.1 nears its limit slowly, so the distances shrink much faster than the error wanted.
    """
    estimates: list[arb] = []
    limit = arb.nan()
    for depth in (bits + 8, bits + 24, 4 * bits, 16 * bits, 64 * bits):
        estimates.append(value_at_depth(depth))
        if not estimates[-1].is_finite():
            break
        with ball_precision(2 * bits + 64):
            if changes := [abs(b - a).upper() for a, b in pairwise(estimates)]:
                limit = widened(estimates[-1], changes[-1])
                if is_sharp(limit):
                    break
                if not changes[-1] < LEAST_SHRINKAGE * changes[0]:
                    limit = arb.nan()
    return limit if len(estimates) > 1 else None


def float_limit(order: Sequence[Node], angle: float) -> tuple[float, float]:
    """Return the limit at a point, and its error, by Richardson extrapolation in float64.

    Far from the point the extrapolation has not converged, and very near it rounding dominates.
    The estimate is taken from in between, where neighbouring estimates agree best.
    """
    steps = 2.0 ** -np.arange(FIRST_HALVING, LAST_HALVING_AT_ZERO if angle == 0 else LAST_HALVING)
    values, _ = evaluate_floats(order, angle + (steps if angle < APPROACH_FROM_BELOW else -steps))
    finite = np.isfinite(values)
    if not finite[FAR_POINTS : FAR_POINTS + LIMIT_WINDOW].all():
        refuse("is infinite" if np.isinf(values).any() else "is NaN", angle)
    values = values[: FAR_POINTS + int(np.argmin(np.append(finite[FAR_POINTS:], False)))]
    # The last few steps are left out: there x = cos θ may already be too coarse.
    changes = np.diff(values)
    changes = changes[changes != 0][-3 - 2 * LIMIT_WINDOW : -3]
    if len(changes) == 2 * LIMIT_WINDOW and (changes[1:] / changes[:-1] > DIVERGENT_RATIO).all():
        refuse("is infinite", angle)
    table = values
    with np.errstate(all="ignore"):
        for power in range(1, LIMIT_WINDOW - 1):
            table = table[1:] + np.diff(table) / (2.0**power - 1)
        spreads = np.abs(np.diff(table))
    best, error = float(values[-1]), math.inf
    for k in range(len(spreads) - 1, -1, -1):
        # Equal values say nothing: rounding has flattened them, rightly or wrongly.
        varies = len(set(values[k : k + LIMIT_WINDOW].tolist())) == LIMIT_WINDOW
        spread = 4 * float(spreads[max(k - 1, 0) : k + 2].max())
        if varies and spread < error and abs(table[k + 1] - best) <= 2 * error + spread:
            best, error = float(table[k + 1]), spread
    if error == math.inf:
        error = 0.0
    if error > LIMIT_TOLERANCE * np.abs(values[FAR_POINTS : FAR_POINTS + LIMIT_WINDOW]).max():
        refuse("is infinite, or has no limit,", angle)
    return best, error + 4 * EPS * abs(best)


def refuse(fault: str, angle: float) -> NoReturn:
    """Raise the error for a function that has no value at an angle."""
    raise ValueError(
        printable(
            f"the function {fault} at x = {math.sin(math.pi / 2 - angle):.6g} (θ = {angle:.6g}); "
            "it must be real and finite for every x in [-1, 1]"
        )
    )
