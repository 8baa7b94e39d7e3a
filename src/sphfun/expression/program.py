"""A formula as a flat list of NumPy calls, for values that need no error bounds."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sphfun.base.arrays import Floats
from sphfun.base.progress import blocks
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import THETA, Node, X, in_order
from sphfun.expression.operation import Rule
from sphfun.expression.operations import float_function

# Points evaluated at once, so that the work arrays stay in cache.
BLOCK = 1 << 15


class Program:
    """Gives the same values as `evaluate_floats`, for a graph without leaves.

    It takes values of x if ``by_x``, and else angles.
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
    def __call__(self, point: np.float64) -> Any:
        """Return the value at one point."""
        values = self._start.copy()
        values[0] = point
        if self.needs_both:
            values[1] = self._change(point)
        for function, arguments, slot in self._steps:
            values[slot] = function(*[values[k] for k in arguments])
        return values[self._result]

    def fill(self, out: Floats, points: Floats, other: Floats | None = None) -> Iterator[Floats]:
        """Write the values to ``out``, and yield each block of it while that is still in cache.

        The other variable may be passed too. The caller silences NumPy's warnings.
        """
        written = {slot for *_, slot in self._steps} | ({1} if self.needs_both else set())
        spare = {slot: np.empty(min(BLOCK, len(out))) for slot in written - {self._result}}
        for part in blocks(len(out), BLOCK):
            values = self._start.copy()
            block, values[0] = out[part], points[part]
            room = {slot: array[: len(block)] for slot, array in spare.items()}
            room[self._result] = block
            if self.needs_both:
                values[1] = self._change(values[0], out=room[1]) if other is None else other[part]
            for function, arguments, slot in self._steps:
                if isinstance(function, np.ufunc):
                    function(*[values[k] for k in arguments], out=room[slot])
                else:
                    room[slot][:] = function(*[values[k] for k in arguments])
                values[slot] = room[slot]
            if values[self._result] is not block:
                block[:] = values[self._result]
            yield block
