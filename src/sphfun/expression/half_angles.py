"""The same formula with 1 − x, 1 + x and 1 − x² written in θ.

Beside a pole those differences cancel in float64, so that every sample of √(1 − x) there would be
redone in balls. As 2 sin²(θ/2), 2 cos²(θ/2) and sin² θ they keep their digits.
"""

from collections.abc import Sequence

from flint import fmpq_poly

from sphfun.base.numbers import to_fraction
from sphfun.expression.graph import THETA, Node, apply, fold, in_order, input_numbers, rebuild
from sphfun.expression.polynomial import recognise

# A difference such as 2 − 2·x·x is no deeper than this.
_DEEPEST = 4


def _square(name: str, angle: Node) -> Node:
    wave = apply(name, angle)
    return wave * wave


_IN_THETA = [
    (fmpq_poly([1, -1]), 2 * _square("sin", THETA / 2)),
    (fmpq_poly([1, 1]), 2 * _square("cos", THETA / 2)),
    (fmpq_poly([1, 0, -1]), _square("sin", THETA)),
]


def without_cancellation(order: Sequence[Node]) -> Node:
    """Return a graph that equals the given one on the sphere."""
    return fold(order, lambda node, args: _in_theta(node) or rebuild(node, args))


def _in_theta(node: Node) -> Node | None:
    if node.op not in ("add", "subtract") or node.depth > _DEEPEST or node.is_constant:
        return None
    order = in_order(node)
    if any(part.args and part.is_constant for part in order):
        return None
    # A rounded float must stay, since its last place counts towards the errors.
    if THETA in order or not all(number.is_short for number in input_numbers(order)):
        return None
    polynomial = recognise(order)
    if polynomial is None or not polynomial.is_rational or polynomial.degree > 2:
        return None
    exact = polynomial.exact
    forms = (form for shape, form in _IN_THETA if exact[0] != 0 and exact == exact[0] * shape)
    return next((to_fraction(exact[0]) * form for form in forms), None)
