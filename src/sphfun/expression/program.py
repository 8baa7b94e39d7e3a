"""A formula as a flat list of NumPy calls, for values that need no error bounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import THETA, Node, X, in_order
from sphfun.expression.operation import Rule
from sphfun.expression.operations import float_function


class Program:
    """Gives the same values as `evaluate_floats`, for a graph without leaves.

    It takes values of x if ``by_x``, and else angles: one float, or an array.
    """

    def __init__(self, order: Sequence[Node], *, by_x: bool) -> None:
        given, other = (X, THETA) if by_x else (THETA, X)
        self.order, self._change = order, np.arccos if by_x else np.cos
        #: Whether it uses the variable that it is not given.
        self.needs_both = other in order
        last_use = {arg: node for node in order for arg in node.args}
        self._start: list[Any] = [None, None]
        self._steps: list[tuple[Rule, list[int], int]] = []
        slots: dict[Node, int] = {given: 0, other: 1}
        free: list[int] = []
        for node in order:
            if not node.args or node.is_constant:
                continue
            arguments = [self._slot(arg, slots) for arg in node.args]
            # Slots are reused, so that a long formula holds only a few arrays at once.
            done = {arg for arg in node.args if last_use[arg] is node and not arg.is_constant}
            free += [slots[arg] for arg in done]
            slots[node] = free.pop() if free else self._new_slot(None)
            self._steps.append((float_function(node.op), arguments, slots[node]))
        self._result = self._slot(order[-1], slots)

    def _slot(self, node: Node, slots: dict[Node, int]) -> int:
        if node not in slots:
            slots[node] = self._new_slot(evaluate_floats(in_order(node), np.zeros(1))[0][0])
        return slots[node]

    def _new_slot(self, value: Any) -> int:
        self._start.append(value)
        return len(self._start) - 1

    @np.errstate(all="ignore")
    def __call__(self, points: Any, other: Any = None) -> Any:
        """Return the values; one number, for a constant. The other variable may be passed too."""
        values = self._start.copy()
        values[0] = points
        if self.needs_both:
            values[1] = self._change(points) if other is None else other
        for function, arguments, slot in self._steps:
            values[slot] = function(*[values[k] for k in arguments])
        return values[self._result]
