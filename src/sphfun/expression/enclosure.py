"""Rigorous enclosures of a formula on wide balls, on the real axis and off it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flint import acb, arb

from sphfun.expression.complex_functions import NOT_ANALYTIC
from sphfun.expression.graph import THETA, Node, X, by_definition, in_order
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.leaf_enclosure import Ball, LeafEnclosure
from sphfun.expression.operation import SPECIAL, SPECIAL_COST, Branch
from sphfun.expression.operations import OPERATIONS

# A longer polynomial is too slow to write out and to enclose.
MAX_LEAF_DEGREE = 256
# One step on complex balls, with its Python overhead, in the units of `Budget`.
STEP_COST = 20


class Enclosure:
    """A formula as a flat list of steps, with its constants at the current precision.

    On a complex ball the result is finite only if the formula is analytic on all of it. Making one
    raises `UndecidedError` if some part of the graph cannot be enclosed.
    """

    def __init__(self, root: Node) -> None:
        self._slots: dict[Node, int] = {X: 0, THETA: 1}
        self._constants: list[arb] = [arb.nan(), arb.nan()]
        self._steps: list[tuple[int, Callable[..., arb], Callable[..., acb], list[int]]] = []
        #: The work of one call, in the units of `Budget`.
        self.cost = STEP_COST
        self._result = self._compile(root)
        self._complex_constants = [acb(value) for value in self._constants]

    def _compile(self, root: Node) -> int:
        for node in in_order(root, self._slots):
            if node not in self._slots:
                self._slots[node] = self._compile_one(node)
        return self._slots[root]

    def _compile_one(self, node: Node) -> int:
        args = [self._slots[arg] for arg in node.args]
        if not args:
            return self._slot(arb.pi() if node.op == "pi" else node.data.ball())
        real: Callable[..., arb]
        analytic: Callable[..., Any] | None
        if node.op == "leaf":
            if node.data.degree is None or node.data.degree > MAX_LEAF_DEGREE:
                raise UndecidedError
            real = analytic = LeafEnclosure(node.data)
            self.cost += 8 * node.data.degree
        else:
            operation = OPERATIONS[node.op]
            real, analytic = _either if node.op == "where" else operation.ball, operation.analytic
            if operation.branch is not None:
                analytic = partial(_continued, operation.branch)
            if not node.is_constant:
                self.cost += STEP_COST + SPECIAL_COST * (operation.rounding >= SPECIAL)
        if node.is_constant:
            return self._slot(real(*(self._constants[k] for k in args)))
        if analytic is None:
            if (defined := by_definition(node)) is None:
                raise UndecidedError
            return self._compile(defined)
        self._steps.append((slot := self._slot(arb.nan()), real, analytic, args))
        return slot

    def _slot(self, value: arb) -> int:
        self._constants.append(value)
        return len(self._constants) - 1

    def at_angle(self, theta: Ball) -> Ball:
        """Return an enclosure of the same kind as ``theta``."""
        return self._run(theta.cos(), theta)

    def at_x(self, x: acb) -> acb:
        """Return an enclosure, for a formula that does not hold θ."""
        return self._run(x, NOT_ANALYTIC)

    def _run(self, x: Ball, theta: Ball) -> Ball:
        is_real = isinstance(x, arb)
        values: list[Any] = list(self._constants if is_real else self._complex_constants)
        values[:2] = x, theta
        for slot, real, analytic, args in self._steps:
            inputs = [values[k] for k in args]
            values[slot] = real(*inputs) if is_real else _strict(analytic, inputs)
        return values[self._result]  # type: ignore[no-any-return]


def _strict(analytic: Callable[..., acb], inputs: list[acb]) -> acb:
    """Keep a failure of analyticity from being lost, as it would be in sin(NaN) or NaN**0."""
    if isinstance(analytic, partial) or all(value.is_finite() for value in inputs):
        return analytic(*inputs)
    return NOT_ANALYTIC


def _either(condition: arb, yes: arb, no: arb) -> arb:
    if condition.is_zero() or not condition.contains(0):
        return no if condition.is_zero() else yes
    return yes.union(no)


def _continued(branch: Branch, *args: acb) -> acb:
    """Continue the formula that a branch takes, if the ball does not reach across its switch."""
    decider = branch.decider(*args)
    if not decider.is_finite() or (decider.real.contains(0) and not decider.is_zero()):
        return NOT_ANALYTIC
    return acb(branch.choose(int(decider.real > 0) - int(decider.real < 0), *args))
