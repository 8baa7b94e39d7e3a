"""Values at a 0/0 that the rounding of the input has split into a zero and a pole.

At the floats' binary values, (x − 0.3)/(x² − 0.09) is zero at 0.3 and infinite 10⁻¹⁷ away. That
pole is not meant, and so neither is the zero: the value is the limit, 1/0.6.
"""

import numpy as np
from flint import arb

from sphfun.analysis import Analysis, Kind
from sphfun.base.arrays import Floats, Vector
from sphfun.base.precision import GUARD_BITS, ball_precision
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import Node, in_order, rounded_numbers
from sphfun.expression.pieces import has_steps
from sphfun.expression.positions import Position, read_as_meant
from sphfun.expression.sampler import MAX_REMOVABLE_POINTS, UNDERFLOW_ERROR

# The limit replaces a value only if they differ by this share, which is half the digits.
DECIDED_BY_ROUNDING = 2.0**-26
# Each divisor costs an evaluation, and those of a continued fraction contain one another.
MAX_DIVISORS = 8


def doubtful_points(analysis: Analysis, points: Floats, by_x: bool) -> Vector:
    """Return the indices of the points at which a divisor is zero within its rounding."""
    is_doubtful = np.zeros(len(points), dtype=bool)
    for order in analysis.remember("rounded divisors", lambda: _rounded_divisors(analysis)):
        theta, x = (np.arccos(np.clip(points, -1, 1)), points) if by_x else (points, None)
        values, errors = evaluate_floats(order, theta, x)
        is_doubtful |= (np.abs(values) <= errors) & (errors > UNDERFLOW_ERROR)
    found = np.flatnonzero(is_doubtful)
    return found if len(np.unique(points[found])) <= MAX_REMOVABLE_POINTS else found[:0]


def as_meant(analysis: Analysis, position: Position, by_x: bool, value: arb, bits: int) -> arb:
    """Return the limit at such a point if it is finite and far from ``value``; else ``value``."""
    with ball_precision(2 * (bits + GUARD_BITS)):
        limit = read_as_meant(analysis.root, position, by_x)
        if limit is None or not abs(limit - value) > DECIDED_BY_ROUNDING * abs(limit):
            return value
        return limit if limit.rel_accuracy_bits() >= bits else value


def _rounded_divisors(analysis: Analysis) -> list[list[Node]]:
    divisors = [node.args[1] for node in analysis.order if node.op == "divide"]
    divisors += [n.args[0] for n in analysis.order if n.op == "power" and _is_negative(n.args[1])]
    divisors = [node for node in dict.fromkeys(divisors) if not node.is_constant]
    if not divisors or analysis.kind is not Kind.FORMULA or not analysis.sampler.is_exact_formula:
        return []
    # A step can give one point a value of its own, which no limit may replace.
    if has_steps(analysis.root):
        return []
    orders = map(in_order, divisors[:MAX_DIVISORS])
    return [order for order in orders if not all(n.is_short for n in rounded_numbers(order))]


def _is_negative(exponent: Node) -> bool:
    return (exponent.value or 0) < 0
