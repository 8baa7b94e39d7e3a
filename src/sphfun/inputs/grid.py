"""A graph's plain values in the user's own variable, at the points where a fault would show."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from sphfun.base.arrays import Floats
from sphfun.base.numbers import to_float
from sphfun.expression.graph import CHORD, THETA, Node, X, fold
from sphfun.expression.operations import OPERATIONS, float_function
from sphfun.inputs.calling import DOMAINS

#: Takes a node, its arguments and its result, and may return another result.
Watch: TypeAlias = Callable[[Node, list[Any], Any], Any]

VARIABLES = {"x": X, "theta": THETA, "chord": CHORD}
GRID_POINTS = 96
# Kernels of short range live within these fractions of the domain from a pole.
_NEAR_POLES = 10.0 ** -np.array([4, 5, 6.5, 8, 10, 13])
# A break is closed in on by the secant method: each round adds points at these shares of the
# bracket from the estimate, until the bracket is narrower than the second number's share of it.
_AROUND_BREAK = np.array([0, *(side * 2.0**-k for k in (4, 12, 22, 34) for side in (-1, 1))])
_BRACKET_WIDTH = 2.0**-30
# One round finds the zero of a linear switch, and nested switches take one each.
_MAX_ROUNDS = 5
# Of the breaks of a function that oscillates, this many are examined in a round.
_MAX_BRACKETS = 64


@cache
def _grid(variable: str) -> Floats:
    low, high = DOMAINS[variable]
    # Denser towards the poles, and shifted off the round numbers where special cases lie.
    inner = np.sin((np.arange(GRID_POINTS) + 0.4142) * (np.pi / 2 / GRID_POINTS)) ** 2
    fractions = np.concatenate([[0, 0.5, 1], inner, _NEAR_POLES, 1 - _NEAR_POLES])
    return np.sort(low + (high - low) * fractions)


def angles_of(variable: str, points: Floats) -> Floats:
    """Return θ for values of a variable."""
    if variable == "theta":
        return points
    return np.arccos(points) if variable == "x" else 2 * np.arcsin(points / 2)


def plain_values(
    order: Sequence[Node], variable: str, points: Floats, watch: Watch | None = None
) -> Floats:
    """Return plain float64 values at the very arguments that the source gets."""
    given = VARIABLES[variable]

    def visit(node: Node, args: list[Any]) -> Any:
        if node is given:
            return points
        if node.op == "number":
            return np.float64(to_float(node.data.value))
        if node.op == "leaf":
            zeros = np.zeros(len(points))
            return node.data.floats(args[0] + zeros, zeros, None)[0]
        if node is X or node is THETA:
            return (np.cos if node is X else np.positive)(angles_of(variable, points))
        result = float_function(node.op)(*args) if args else np.float64(np.pi)
        replaced = watch(node, args, result) if watch else None
        return result if replaced is None else replaced

    return np.asarray(fold(order, visit) + np.zeros(len(points)))


def telling_points(
    order: Sequence[Node], variable: str, watch: Watch | None = None
) -> tuple[Floats, Floats]:
    """Return a dense grid, with points by the poles and each side of each break, and the values."""
    points = _grid(variable)
    switches: list[Floats] = []

    def note_switch(node: Node, args: list[Any], result: Any) -> None:
        if watch:
            watch(node, args, result)
        switch = OPERATIONS[node.op].switch if node.args and not node.is_constant else None
        is_smooth = node.op == "power" and args[1].ndim == 0 and args[1] >= 0 and args[1] % 1 == 0
        if switch and not is_smooth and np.ndim(values := switch(*args)) and not values.min() > 0:
            switches.append(values)

    for remaining in reversed(range(_MAX_ROUNDS + 1)):
        switches.clear()
        values = plain_values(order, variable, points, note_switch)
        if not switches or not remaining:
            break
        table = np.array(switches)
        signs, widths = np.sign(table), points[1:] - points[:-1]
        is_wide = widths > _BRACKET_WIDTH * np.abs(points[1:])
        # A zero that fell on a point inside still needs its two sides.
        changes = (signs[:, 1:] != signs[:, :-1]) & np.isfinite(table[:, 1:] + table[:, :-1])
        changes[:, 0] = changes[:, -1] = False
        rows, k = (index[:_MAX_BRACKETS] for index in np.nonzero(changes & is_wide))
        if not len(k):
            break
        shares = table[rows, k] / (table[rows, k] - table[rows, k + 1])
        shares = np.clip(shares[:, None] + _AROUND_BREAK, 0, 1)
        points = np.union1d(points, points[k, None] + widths[k, None] * shares)
    return points, values
