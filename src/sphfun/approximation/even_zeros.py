"""Zeros at which a switch keeps its sign, as 1 − cos 3θ does.

At a zero of even order, the derivative of one order less has a simple zero, which can be located to
any precision. There the switch is told from one that only comes close to zero.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from flint import arb

from sphfun.approximation.breaks import (
    SAME_ZERO,
    Break,
    find_dips,
    narrow_brackets,
    switches_and_poles,
)
from sphfun.approximation.probes import PROBE_GRID, Survey
from sphfun.base.arrays import Flags, Floats, objects
from sphfun.base.precision import LOW_BITS, ball_precision, power_of_two, widened
from sphfun.expression.derivative import NotDifferentiableError, differentiate
from sphfun.expression.evaluation import binary_range, evaluate_balls, evaluate_floats
from sphfun.expression.graph import THETA, Node, in_order

# Zeros up to twice this order are found. Each step takes two more derivatives.
MAX_HALF_ORDER = 3
# A switch is zero if it vanishes to this many bits below its smallest part. Beyond the second
# number it is left undecided, since locating the zero would take seconds.
_ZERO_BITS, _MAX_BITS = 256, 1 << 14
# Around a zero, rounding hides at most so many probes. A longer run has underflowed, or is flat.
_LONGEST_RUN = 64
# At a true zero the float64 value is within this many of its first-order error bounds.
_ERRORS_FROM_ZERO = 4


@np.errstate(invalid="ignore")
def even_zeros(
    order: Sequence[Node], known: Sequence[Break], survey: Survey, most: int
) -> list[Break]:
    """Return the zeros that are not yet known, each with a derivative that changes sign there."""
    found: list[Break] = []
    for switch in switches_and_poles(order):
        values, errors = survey.on_grid(switch)
        if not _may_touch_zero(np.abs(values), errors):
            continue
        low, high = _brackets(values, errors)
        if not len(low):
            continue
        angles = sorted(b.angle for b in (*known, *found))
        is_new = np.searchsorted(angles, low) == np.searchsorted(angles, high, side="right")
        with suppress(NotDifferentiableError):
            found += islice(_in_brackets(switch, low[is_new], high[is_new]), most - len(found))
    return found


def _may_touch_zero(sizes: Floats, errors: Floats) -> bool:
    """Say whether a value is lost in rounding, or is lower than both its neighbours."""
    is_falling = sizes[1:] < sizes[:-1]
    return bool((is_falling[:-1] > is_falling[1:]).any() or not (sizes > 2 * errors).all())


def _brackets(values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Return the angles around each dip, and around each run of values lost in rounding."""
    has_sign = np.abs(values) > 2 * errors
    dips, signed = find_dips(values), np.flatnonzero(has_sign)
    dips = dips[has_sign[dips] & has_sign[dips + 1] & has_sign[dips + 2]]
    steps = np.diff(signed)
    runs = np.flatnonzero((steps > 1) & (steps <= _LONGEST_RUN))
    low, high = np.append(dips, signed[runs]), np.append(dips + 2, signed[runs + 1])
    keeps_sign = np.sign(values[low]) == np.sign(values[high])
    return PROBE_GRID[low[keeps_sign]], PROBE_GRID[high[keeps_sign]]


def _in_brackets(switch: Node, low: Floats, high: Floats) -> Iterator[Break]:
    slope = switch
    for step in range(MAX_HALF_ORDER):
        if not len(low):
            return
        slope = differentiate(differentiate(slope, THETA) if step else slope, THETA)
        order = in_order(slope)
        angles = narrow_brackets(order, low, high, np.sign(evaluate_floats(order, low)[0]))
        is_open = _may_vanish(switch, angles)
        for k in np.flatnonzero(is_open):
            if _vanishes(switch, zero := Break(float(angles[k]), slope)):
                is_open[k] = False
                yield zero
        low, high = low[is_open], high[is_open]


def _may_vanish(switch: Node, angles: Floats) -> Flags:
    """Say where a switch is lost in its rounding, or is far lower than it is nearby."""
    order = in_order(switch)
    values, errors = evaluate_floats(order, angles)
    nearby = np.abs(evaluate_floats(order, angles * (1 + SAME_ZERO))[0])
    return np.asarray(np.abs(values) <= _ERRORS_FROM_ZERO * errors + nearby / 2)


def _vanishes(switch: Node, zero: Break) -> bool:
    order = in_order(switch)
    with ball_precision(LOW_BITS):
        bits = _ZERO_BITS + binary_range(order, objects([arb(zero.angle, SAME_ZERO)]))
    if bits > _MAX_BITS or (angle := zero.locate(int(bits))) is None:
        return False
    with ball_precision(int(bits)):
        around = objects([widened(angle, power_of_two(-bits))])
        return bool(evaluate_balls(order, around)[0].contains(0))
