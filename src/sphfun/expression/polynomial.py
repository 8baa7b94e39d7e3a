"""Recognising a graph as a polynomial in x, and writing it out in rationals or balls."""

import itertools
import math
import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_poly

from sphfun.base.arrays import objects
from sphfun.base.lazy import cached_property
from sphfun.base.limits import MAX_EXACT_DEGREE
from sphfun.base.numbers import Number
from sphfun.expression import exact_size
from sphfun.expression.evaluation import evaluate_balls
from sphfun.expression.graph import THETA, Node, X, apply, constant, fold, in_order, leaf_node
from sphfun.expression.interpreter import Interpreter, UndecidedError
from sphfun.expression.series import basis_function

# Each part is expanded exactly, so beyond this many, more precision is the cheaper hope.
MAX_PARTS = 128
# cos(2.0·k·θ) and its like are no deeper than this.
_WAVE_DEPTH = 6
# For each product of irrational constants, by index, the rational polynomial it multiplies.
_Parts: TypeAlias = dict[tuple[int, ...], fmpq_poly]

_RING_OPERATIONS = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "negative": operator.neg,
    "mark": lambda value, _: value,
}


class Polynomial:
    """A graph that is a polynomial in x. Floats in it stand for their binary values."""

    def __init__(self, order: Sequence[Node], degree: int) -> None:
        self.order = order
        #: An upper bound: terms may cancel.
        self.degree = degree
        self.is_rational = all(map(_keeps_rational, order))

    @cached_property
    def exact(self) -> fmpq_poly:
        """The polynomial over one common denominator; only if `is_rational`."""
        exact: fmpq_poly = self._write_out(fmpq_poly, Number.rational)
        return exact

    @cached_property
    def rationals(self) -> list[fmpq]:
        """The coefficients of ascending powers; only if `is_rational`."""
        exact_size.require_room_for_terms(self.exact)
        return self.exact.coeffs() or [fmpq(0)]

    @cached_property
    def parts(self) -> list[tuple[Node, fmpq_poly]] | None:
        """Constants c_k and rational polynomials p_k whose sum Σ c_k p_k it is, if they are few.

        What is zero in every p_k is exactly zero, which no ball around c_k could show.
        """
        constants: list[Node] = []
        parts = fold(self.order, partial(_split, constants))
        if parts is None:
            return None
        return [
            (math.prod((constants[k] for k in key), start=constant(1)), p)
            for key, p in parts.items()
            if p != 0
        ]

    def balls(self) -> list[arb]:
        """Return the coefficients of ascending powers at the current precision."""
        powers: list[arb] = self._write_out(arb_poly, Number.ball).coeffs() or [arb(0)]
        if not all(power.is_finite() for power in powers):
            raise ValueError("a constant in the polynomial is NaN, infinite or complex")
        return powers

    def _write_out(self, ring: type, read: Callable[[Number], Any]) -> Any:
        return fold(self.order, partial(_write_node, ring, read))


def constant_ball(node: Node) -> arb:
    """Return the value of a constant graph at the current precision."""
    value: arb = evaluate_balls(in_order(node), objects([arb(0)]))[0]
    if not value.is_finite():
        raise ValueError("a constant in the polynomial is NaN, infinite or complex")
    return value


def _write_node(ring: type, read: Callable[[Number], Any], node: Node, args: list[Any]) -> Any:
    if node is X:
        return ring([0, 1])
    if node.op == "number":
        return ring([read(node.data)])
    if node.op == "leaf":
        outer = node.data.polynomial(ring, read)
        if node.args[0] is X:
            return outer
        exact_size.require_room([(args[0], max(outer.degree(), 0))])
        return outer(args[0])
    if node.op == "multiply" and X not in node.args:
        return exact_size.product(*args)
    if node.op in ("add", "subtract"):
        exact_size.require_room_for_sum(*args)
    if node.op in _RING_OPERATIONS:
        return _RING_OPERATIONS[node.op](*args)  # type: ignore[operator]
    if node.op == "divide":
        return exact_size.product(args[0], ring([1 / args[1][0]]))
    if (exponent := whole_exponent(node)) is not None:
        if abs(exponent) > sys.maxsize and any(args[0] == ring([unit]) for unit in (-1, 0, 1)):
            # Only the sign and parity matter, and FLINT's exponents must fit in a word.
            exponent = (2 + exponent % 2) * (1 if exponent > 0 else -1)
        return exact_size.power(args[0] if exponent >= 0 else ring([1 / args[0][0]]), abs(exponent))
    return ring([evaluate_balls(in_order(node), objects([arb(0)]))[0]])


def _split(constants: list[Node], node: Node, args: list[Any]) -> _Parts | None:
    """Return a node's parts, adding to ``constants`` each one that cannot be split further."""

    def irrational(value: Node) -> _Parts:
        constants.append(value)
        return {(len(constants) - 1,): fmpq_poly([1])}

    if None in args:
        return None
    if _keeps_rational(node) and all(arg.keys() == {()} for arg in args):
        return {(): _write_node(fmpq_poly, Number.rational, node, [arg[()] for arg in args])}
    parts: _Parts | None = None
    if node.op == "multiply":
        parts = _product(*args)
    elif node.op == "divide":
        rational = args[1].keys() == {()}
        parts = _product(
            args[0], {(): 1 / args[1][()]} if rational else irrational(1 / node.args[1])
        )
    elif node.op in _RING_OPERATIONS:
        zero, operation = fmpq_poly(), _RING_OPERATIONS[node.op]
        keys = dict.fromkeys(itertools.chain(*args))
        parts = {key: operation(*(arg.get(key, zero) for arg in args)) for key in keys}  # type: ignore[operator]
    elif 0 <= (exponent := whole_exponent(node) or -1) <= MAX_PARTS:
        parts = args[0]
        for _ in range(exponent - 1):
            parts = parts and _product(parts, args[0])
    if parts is not None and len(parts) <= MAX_PARTS:
        return parts
    return irrational(node) if node.is_constant else None


def _product(left: _Parts, right: _Parts) -> _Parts | None:
    if len(left) * len(right) > MAX_PARTS:
        return None
    total: _Parts = {}
    for (one, p), (other, q) in itertools.product(left.items(), right.items()):
        key = tuple(sorted(one + other))
        total[key] = total.get(key, 0) + exact_size.product(p, q)
    return total


def recognise(order: Sequence[Node]) -> Polynomial | None:
    """Return the graph as a `Polynomial`, if its structure makes it one."""
    if THETA in order:
        rewritten = fold(order, _rewrite_angles)
        if not isinstance(rewritten, _HalfAngles) or rewritten.sine or rewritten.cosine:
            return None
        order = in_order(rewritten.factor)
    degree = fold(order, _degree)
    return None if degree is None else Polynomial(order, degree)


def whole_exponent(node: Node) -> int | None:
    """Return the exponent, if the node is a power by a whole number."""
    exponent = node.args[1].value if node.op == "power" else None
    return int(exponent) if exponent is not None and exponent.denominator == 1 else None


def _keeps_rational(node: Node) -> bool:
    if node.op == "leaf":
        return bool(node.data.is_rational)
    return (
        node.op in ("x", "number", "divide", *_RING_OPERATIONS) or whole_exponent(node) is not None
    )


def _degree(node: Node, args: list[int | None]) -> int | None:
    degrees = [degree for degree in args if degree is not None]
    if len(degrees) < len(args):
        return None
    if node.op == "leaf":
        return None if node.data.degree is None else node.data.degree * degrees[0]
    if node.is_constant or node is X:
        return int(node is X)
    if node.op == "multiply":
        return sum(degrees)
    if node.op == "mark" or (node.op == "divide" and node.args[1].is_constant):
        return degrees[0]
    if node.op in _RING_OPERATIONS:
        return max(degrees)
    exponent = whole_exponent(node)
    return degrees[0] * exponent if exponent is not None and exponent >= 0 else None


class PolynomialDegrees(Interpreter[int]):
    """Gives a bound on the degree of each node that is a polynomial written in x."""

    def __init__(self) -> None:
        super().__init__({})

    def visit(self, node: Node) -> int:
        """Return the bound for one node."""
        degree = None if node is THETA else _degree(node, [self(arg) for arg in node.args])
        if degree is None:
            raise UndecidedError
        return degree


def highest_polynomial_degree(root: Node) -> int:
    """Return the highest degree of any part of a graph that is a polynomial in x."""
    order, degree = in_order(root), PolynomialDegrees()
    waves = (
        recognise(in_order(node))
        for node in order
        if node.op in ("sin", "cos") and node.depth <= _WAVE_DEPTH
    )
    return max(
        [degree.attempt(node) or 0 for node in order] + [wave.degree for wave in waves if wave]
    )


class _HalfAngles(NamedTuple):
    """sin(θ/2)**sine · cos(θ/2)**cosine · factor, where the factor is free of θ."""

    sine: int
    cosine: int
    factor: Node


def _reduced(sine: int, cosine: int, factor: Node) -> _HalfAngles:
    if sine > 1:
        factor = factor * ((1 - X) / 2) ** (sine // 2)
    if cosine > 1:
        factor = factor * ((1 + X) / 2) ** (cosine // 2)
    return _HalfAngles(sine % 2, cosine % 2, factor)


def _rewrite_angles(node: Node, args: list[Any]) -> _HalfAngles | Fraction | None:
    """Remove θ from cos kθ, sin² θ, the squared chord and their like. A Fraction k means kθ."""
    if node is THETA:
        return Fraction(1)
    if node.is_constant or node is X:
        return _HalfAngles(0, 0, node)
    if node.op == "mark":
        return args[0]  # type: ignore[no-any-return]
    if any(isinstance(arg, Fraction) for arg in args):
        return _of_angle(node, args)
    if any(arg is None for arg in args):
        return None
    first, last = args[0], args[-1]
    if node.op == "multiply":
        return _reduced(
            first.sine + last.sine, first.cosine + last.cosine, first.factor * last.factor
        )
    if (exponent := whole_exponent(node)) is not None and exponent >= 0:
        return _reduced(first.sine * exponent, first.cosine * exponent, first.factor**exponent)
    plain = not any(arg.sine or arg.cosine for arg in args)
    if node.op == "leaf":
        return _HalfAngles(0, 0, leaf_node(node.data, first.factor)) if plain else None
    linear = node.op in ("add", "subtract", "negative") and first[:2] == last[:2]
    if plain or linear or (node.op == "divide" and node.args[1].is_constant):
        return _HalfAngles(first.sine, first.cosine, apply(node.op, *(arg.factor for arg in args)))
    return None


def _of_angle(node: Node, args: list[Any]) -> _HalfAngles | Fraction | None:
    if node.op in ("multiply", "divide"):
        position = int(isinstance(args[0], Fraction))
        number = node.args[position].value
        if number is None or (node.op == "divide" and not position):
            return None
        return args[1 - position] * (number if node.op == "multiply" else 1 / number)  # type: ignore[no-any-return]
    multiple = args[0]
    if node.op not in ("sin", "cos") or not 0 < multiple <= MAX_EXACT_DEGREE:
        return None
    if multiple == Fraction(1, 2):
        return _HalfAngles(int(node.op == "sin"), int(node.op == "cos"), constant(1))
    if multiple.denominator != 1:
        return None
    if node.op == "cos":
        return _HalfAngles(0, 0, leaf_node(basis_function(int(multiple), Fraction(1)), X))
    # sin kθ = k sin θ · R_{k−1} on S³.
    return _HalfAngles(
        1, 1, 2 * multiple * leaf_node(basis_function(int(multiple) - 1, Fraction(3)), X)
    )
