"""A break at x = 0 at which a formula is analytic all the same, as sin(x)/x is."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from sphfun.approximation.blow_ups import SERIES_BITS
from sphfun.approximation.breaks import SAME_BREAK
from sphfun.base.arrays import objects
from sphfun.base.precision import ball_precision
from sphfun.expression.evaluation import evaluate_balls
from sphfun.expression.graph import Node, in_order
from sphfun.expression.limits import limit, point_at
from sphfun.expression.operations import OPERATIONS
from sphfun.expression.polynomial import whole_exponent


def is_removable(order: Sequence[Node]) -> bool:
    """Say whether the formula is bounded at x = 0, and no part has worse than a pole there.

    Arithmetic keeps a function meromorphic. So does any other operation if its arguments are
    bounded and its switch is not zero, which rules out exp(−1/x²) and |x|/x.
    """
    bounded = [order[-1]]
    with ball_precision(SERIES_BITS):
        around = objects([arb(math.pi / 2, 2 * SAME_BREAK)])
        for node in order:
            if node.is_constant or not node.args or _is_arithmetic(node):
                continue
            bounded += [arg for arg in node.args if not arg.is_constant]
            rule = OPERATIONS[node.op].switch if node.op in OPERATIONS else None
            if rule and evaluate_balls(in_order(rule(*node.args)), around)[0].contains(0):
                return False
        found = (limit(in_order(node), point_at(Fraction(0)), 1) for node in bounded)
        return all(value is not None and value.is_finite() for value in found)


def _is_arithmetic(node: Node) -> bool:
    is_whole_power = whole_exponent(node) is not None
    return is_whole_power or node.op in ("add", "subtract", "negative", "multiply", "divide")
