"""Expressions as immutable graphs. Nothing here recurses, so depth is no obstacle."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from sphfun.base.arrays import Floats, Vector
from sphfun.base.limits import MAX_EXPRESSION_DEPTH, require_within
from sphfun.base.numbers import Number, Shifts, read_number
from sphfun.base.progress import counted, pulse
from sphfun.expression.operations import OPERATIONS

T = TypeVar("T")

# Python's fractions take quadratic time, so arithmetic on longer constants is left to FLINT.
MAX_FOLDED_BITS = 1 << 21
# A pass over this many nodes can take long enough to show its progress.
LONG_ORDER = 1000


class Leaf(ABC):
    """A function of one argument that is not built from the elementary operations."""

    #: The degree, if it is a polynomial known without error.
    degree: int | None = None
    #: Whether its formula is unknown, so that only its values can be examined.
    is_black_box = False
    #: Whether it stands for measurements, which say nothing about singularities.
    is_table = False
    #: Angles at which its errors change so much that no panel should span them.
    panel_edges: tuple[float, ...] = ()

    @property
    @abstractmethod
    def has_any_precision(self) -> bool:
        """Whether `balls` can supply any number of digits."""

    @property
    @abstractmethod
    def cost(self) -> int:
        """Rough count of ball operations in one evaluation."""

    @abstractmethod
    def floats(
        self, argument: Floats, error: Floats, angle: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return values and error bounds. ``angle`` is θ where the argument is x itself."""

    def balls(self, arguments: Vector, with_input_rounding: bool) -> Vector:
        """Return values at the current precision; only called if `has_any_precision`."""
        raise TypeError(f"{self!r} has no values beyond float64")

    def polynomial(self, ring: type, read: Callable[[Number], Any]) -> Any:
        """Return the FLINT polynomial of class ``ring``; only called if it has a `degree`."""
        raise TypeError(f"{self!r} is not a polynomial")

    def numbers(self) -> Iterable[Number]:
        """Return the input numbers that it holds."""
        return ()

    def perturbed(self, shifts: Shifts) -> Leaf:
        """Return it with its floats shifted by these numbers of last places."""
        return self

    @property
    def vectorised(self) -> bool:
        """Whether `floats` runs at the speed of arrays, not of one Python call a point."""
        return True

    @property
    def is_rational(self) -> bool:
        """Whether its `polynomial` has rational coefficients."""
        return True


class Node:
    """One operation on other nodes.

    ``op`` is ``"x"``, ``"theta"``, ``"pi"``, ``"number"`` (``data`` is a `Number`), ``"leaf"``
    (``data`` is a `Leaf`), or a key of `sphfun.expression.operations.OPERATIONS`.
    """

    __slots__ = ("args", "data", "depth", "is_constant", "op")

    def __init__(self, op: str, args: tuple[Node, ...] = (), data: Any = None) -> None:
        self.op, self.args, self.data = op, args, data
        self.depth: int = 1
        self.is_constant: bool = op not in ("x", "theta")
        for arg in args:
            self.depth = max(self.depth, arg.depth + 1)
            self.is_constant &= arg.is_constant
        if self.depth > MAX_EXPRESSION_DEPTH:
            remedy = "add terms in pairs, or use from_coefficients"
            require_within(self.depth, MAX_EXPRESSION_DEPTH, "the expression's depth", remedy)

    @property
    def value(self) -> Fraction | None:
        """The value, if this node is a number."""
        return self.data.value if self.op == "number" else None

    def __add__(self, other: Any) -> Node:
        return apply("add", self, other)

    def __radd__(self, other: Any) -> Node:
        return apply("add", other, self)

    def __sub__(self, other: Any) -> Node:
        return apply("subtract", self, other)

    def __rsub__(self, other: Any) -> Node:
        return apply("subtract", other, self)

    def __mul__(self, other: Any) -> Node:
        return apply("multiply", self, other)

    def __rmul__(self, other: Any) -> Node:
        return apply("multiply", other, self)

    def __truediv__(self, other: Any) -> Node:
        return apply("divide", self, other)

    def __rtruediv__(self, other: Any) -> Node:
        return apply("divide", other, self)

    def __pow__(self, other: Any) -> Node:
        return apply("power", self, other)

    def __neg__(self) -> Node:
        return apply("negative", self)


X, THETA, PI = Node("x"), Node("theta"), Node("pi")

_MULTIPLES = [Fraction(p, q) for p in (1, -1, 2, -2, 3, -3, 4, -4) for q in (1, 2, 3, 4, 6, 8)]
# The floats that users write for π. Reading them as meant keeps π − θ zero at the antipode.
_NAMED_FLOATS = {
    **{m.numerator * math.pi / m.denominator: (m, "multiply") for m in _MULTIPLES},
    **{m.numerator / (m.denominator * math.pi): (m, "divide") for m in _MULTIPLES},
}
#: Those of them that are angles.
NAMED_ANGLES = sorted(v for v, (m, op) in _NAMED_FLOATS.items() if op == "multiply" and 0 < m <= 2)


def constant(value: Any) -> Node:
    """Return the node of one number."""
    if isinstance(value, float) and value in _NAMED_FLOATS:
        multiple, op = _NAMED_FLOATS[value]
        return apply(op, multiple, PI)
    if type(value).__module__.startswith("mpmath") and getattr(value, "name", "") == "pi":
        return PI
    return Node("number", data=read_number(value, "a constant"))


def as_float(node: Node) -> Node:
    """Undo the reading of a float as a multiple of π or of 1/π; return any other node as it is."""
    multiple = node.args[0].value if node.args[1:] == (PI,) else None
    named = (Fraction(1), "multiply") if node is PI else (multiple, node.op)
    value = next((v for v, meant in _NAMED_FLOATS.items() if meant == named), None)
    return node if value is None else Node("number", data=read_number(value, "a constant"))


def is_exactly(node: Node, value: int) -> bool:
    """Say whether ``node`` is the exact number ``value``."""
    return node.op == "number" and not node.data.ulp and node.data.value == value


def _is_foldable(node: Node) -> bool:
    if node.op != "number" or node.data.ulp:
        return False
    return max(map(int.bit_length, node.data.value.as_integer_ratio())) <= MAX_FOLDED_BITS


def apply(op: str, *operands: Any) -> Node:
    """Return the node of an operation, folding exact constants and trivial cases."""
    args = [arg if isinstance(arg, Node) else constant(arg) for arg in operands]
    operation = OPERATIONS[op]
    for k in operation.indices:
        if (index := args[k].value) is not None and index.denominator == 1:
            args[k] = constant(index)
    first, last = args[0], args[-1]
    if op == "divide" and last.value == 0:
        raise ZeroDivisionError("division of a SphereFunction by zero")
    if operation.rational and all(map(_is_foldable, args)):
        return constant(operation.rational(*(arg.data.value for arg in args)))
    if op in ("add", "subtract") and is_exactly(last, 0):
        return first
    if op in ("multiply", "divide", "power") and is_exactly(last, 1):
        return first
    if (op == "add" and is_exactly(first, 0)) or (op == "multiply" and is_exactly(first, 1)):
        return last
    if op == "cos" and first is THETA:
        return X
    if op == "cos" and first.op == "arccos":
        return first.args[0]
    if op == "arccos" and first is X:
        return THETA
    if op in ("minimum", "maximum") and first is X and last.value == (op == "minimum") * 2 - 1:
        return X
    return Node(op, tuple(args))


def leaf_node(leaf: Leaf, argument: Node) -> Node:
    """Return the node of a leaf applied to an argument."""
    return Node("leaf", (argument,), leaf)


CHORD = 2 * apply("sin", THETA / 2)


def by_definition(node: Node) -> Node | None:
    """Return the node written with other operations, if its own is defined by them."""
    rule = OPERATIONS[node.op].definition if node.op in OPERATIONS else None
    return None if rule is None else rule(apply, *node.args)


def in_order(root: Node, known: Container[Node] = ()) -> list[Node]:
    """Return each node once, arguments before their users, without entering the ``known`` ones."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False)]
    while stack:
        node, finished = stack.pop()
        if finished:
            order.append(node)
        elif node not in seen and node not in known:
            seen.add(node)
            stack.append((node, True))
            for arg in reversed(node.args):
                stack.append((arg, False))
    return order


def fold(
    order: Sequence[Node], visit: Callable[[Node, list[T]], T], known: Mapping[Node, T] = {}
) -> T:
    """Compute a value for each node from those of its arguments, and return the last.

    Arguments that are not in the order must be ``known``.
    """
    pulse()
    last_user = {arg: node for node in order for arg in node.args}
    results = dict(known)
    for node in order if len(order) < LONG_ORDER else counted(order, len(order), "operation"):
        results[node] = visit(node, [results[arg] for arg in node.args])
        for arg in node.args:
            if last_user[arg] is node:
                results.pop(arg, None)
    return results[order[-1]]


def rebuild(node: Node, args: list[Node]) -> Node:
    """Return the node with other arguments."""
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    return leaf_node(node.data, args[0]) if node.op == "leaf" else apply(node.op, *args)


def substitute(root: Node, x: Node, theta: Node) -> Node:
    """Return the graph with other nodes in place of the two variables."""
    variables = {X: x, THETA: theta}
    return fold(in_order(root), lambda node, args: variables.get(node) or rebuild(node, args))


def input_numbers(order: Sequence[Node]) -> Iterator[Number]:
    """Yield the numbers in a graph, those in its leaves included."""
    for node in order:
        if node.op == "number":
            yield node.data
        elif node.op == "leaf":
            yield from node.data.numbers()


def rounded_numbers(order: Sequence[Node]) -> list[Number]:
    """Return the distinct rounded numbers in a graph. Equal floats are one number."""
    return list(dict.fromkeys(number for number in input_numbers(order) if number.ulp))


def perturbed(root: Node, shifts: Shifts) -> Node:
    """Return the graph with its floats shifted by these numbers of last places."""

    def visit(node: Node, args: list[Node]) -> Node:
        if node.op == "number":
            return Node("number", data=node.data.perturbed(shifts))
        if node.op == "leaf":
            return leaf_node(node.data.perturbed(shifts), args[0])
        return Node(node.op, tuple(args)) if args else node

    return fold(in_order(root), visit)
