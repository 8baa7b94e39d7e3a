"""Exact positions on the sphere, and a formula's value at one of them."""

from collections.abc import Sequence
from typing import TypeAlias

from flint import arb, fmpq

from sphfun.base.numbers import to_fraction
from sphfun.expression import limits
from sphfun.expression.approach import refuse
from sphfun.expression.graph import Node
from sphfun.expression.normal_form import ARC, NormalForm
from sphfun.expression.pieces import SOUTH, Point

#: A value of x or θ. What is not a binary fraction stays exact, and is rounded for each precision.
Position: TypeAlias = arb | fmpq | NormalForm


def read_exactly(order: Sequence[Node], position: Position, by_x: bool) -> arb | None:
    """Return the formula's value at a point, or else its limit; ``None`` if that is unknown."""
    point = _exact_point(position, by_x)
    if point is None:
        return None
    if (value := limits.exact_value(order[-1], point)) is not None:
        return value
    angle = point.angle.ball()
    found = [limits.limit(order, point, side) for side in sides_of(angle)]
    known = [limit for limit in found if limit is not None]
    if any(not limit.is_finite() for limit in known):
        refuse("is infinite", float(angle))
    return common_limit(known) if len(known) == len(found) else None


def read_as_meant(root: Node, position: Position, by_x: bool) -> arb | None:
    """Return the finite limit at a point, if there is one once rounding is forgiven."""
    point = _exact_point(position, by_x)
    if point is None:
        return None
    found = [limits.meant_limit(root, point, side) for side in sides_of(point.angle.ball())]
    finite = [limit for limit in found if limit is not None and limit.is_finite()]
    return common_limit(finite) if len(finite) == len(found) else None


def rounded(position: Position) -> arb:
    """Return a position as a ball, at the current precision."""
    if isinstance(position, arb):
        return position
    return position.ball() if isinstance(position, NormalForm) else arb(position)


def _exact_point(position: Position, by_x: bool) -> Point | None:
    """Return the point, if it is on the sphere and exact. A ball around π stands for π."""
    if isinstance(position, NormalForm):
        return Point(ARC, position)
    if isinstance(position, arb) and not position.is_exact():
        return SOUTH if position.overlaps(arb.pi()) else None
    value = to_fraction(position.fmpq() if isinstance(position, arb) else position)
    if by_x:
        return limits.point_at(value) if abs(value) <= 1 else None
    return Point(ARC, NormalForm.of(value))


def sides_of(angle: arb) -> list[int]:
    """Return the directions in which θ can move from an angle."""
    return [1] * bool(angle < arb.pi()) + [-1] * bool(angle > 0)


def common_limit(one_sided: list[arb]) -> arb:
    """Return the common limit. At a jump it is the mean, to which the function's series sums."""
    return (one_sided[0] + one_sided[-1]) / 2
