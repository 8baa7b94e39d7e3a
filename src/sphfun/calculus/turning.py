"""The points at which a function turns, and zeros to more digits than float64 holds."""

import math

import numpy as np
from flint import arb

from sphfun.analysis import Analysis
from sphfun.approximation.breaks import Break
from sphfun.base.arrays import EPS, Floats, objects
from sphfun.base.precision import GUARD_BITS, ball_precision, log2_size
from sphfun.expression.graph import Node, in_order
from sphfun.expression.sampler import Sampler

# A zero of a panel's slope counts as real if its imaginary part is below this.
REAL_TURN = 1e-6
# A zero is sought within these shares of its float64 angle. A multiple one is that uncertain.
BRACKETS = (2.0**-44, 2.0**-24, 2.0**-12)
# A sign needs only a few bits.
SIGN_BITS = 4


def stationary_points(analysis: Analysis) -> Floats:
    """Return the angles at which the slope of a panel is zero."""
    pieces = analysis.piecewise
    chebyshev = np.polynomial.chebyshev
    found = [np.empty(0)]
    curved = np.flatnonzero(pieces.degrees > 1)
    slopes = chebyshev.chebder(pieces.coefficients[curved], axis=1)
    may_turn = np.abs(slopes[:, 0]) <= np.abs(slopes[:, 1:]).sum(axis=1)
    for k, slope in zip(curved[may_turn], slopes[may_turn], strict=True):
        zeros = chebyshev.chebroots(slope[: pieces.degrees[k]])
        local = zeros.real[(np.abs(zeros.imag) < REAL_TURN) & (np.abs(zeros.real) < 1)]
        found.append(pieces.edges[k] + pieces.widths[k] * (local + 1) / 2)
    return np.concatenate(found)


def turning_points(analysis: Analysis) -> Floats:
    """Return angles between which the function is monotonic, in no order."""
    breaks = np.array([b.angle for b in analysis.breaks])
    beside = [breaks * (1 - 4 * EPS), breaks * (1 + 4 * EPS)]
    return np.concatenate([analysis.piecewise.edges, *beside, stationary_points(analysis)])


def locate(graph: Node, angle: float, bits: int) -> arb | None:
    """Return the zero of a graph near a float64 angle, or ``None`` if its sign does not change."""
    sampler = Sampler(in_order(graph))
    if not sampler.has_any_precision:
        return None
    if (simple := Break(angle, graph).locate(bits)) is not None:
        return simple

    def sign_at(point: arb) -> int:
        value = sampler.balls(objects([point]), SIGN_BITS, -math.inf)[0]
        return int(value > 0) - int(value < 0)

    # The secant method fails at a multiple zero, where bisection is slow but sure.
    with ball_precision(bits + GUARD_BITS):
        for share in BRACKETS:
            low, high = arb(angle * (1 - share)), arb(min(angle * (1 + share), math.pi))
            if (left := sign_at(low)) * sign_at(high) < 0:
                while log2_size(high - low) > -bits:
                    middle = ((low + high) / 2).mid()
                    low, high = (middle, high) if sign_at(middle) == left else (low, middle)
                return high
    return None
