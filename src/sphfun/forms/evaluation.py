"""Evaluation of a graph: in float64 with a running error bound, and in balls."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb

from sphfun.base.arrays import EPS, TINY, Floats, Vector, objects
from sphfun.base.numbers import Number, to_float
from sphfun.forms.graph import THETA, Node, X, fold
from sphfun.forms.operations import OPERATIONS, SPECIAL, SPECIAL_COST, float_function

_CAN_UNDERFLOW = ("multiply", "divide", "power", "exp", "kv", "erfc")
# Their rounding acts like a change of the argument, which matters near their zeros.
_BACKWARD_STABLE = ("sinc", "jv", "yv", "gammaln")


def evaluate_floats(
    order: Sequence[Node], theta: Floats, x: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return values and first-order bounds on their errors, rounded inputs included.

    The points are given exactly by ``x`` if that is passed, and by ``theta`` otherwise.
    """

    def visit(node: Node, args: list[tuple[Any, Any]]) -> tuple[Any, Any]:
        if node is THETA:
            return theta, 0.0 if x is None else EPS * theta
        if node is X:
            cosine = np.cos(theta) if x is None else x
            return cosine, EPS / 2 * np.abs(cosine) if x is None else 0.0
        if node.op == "pi":
            return np.float64(np.pi), EPS
        if node.op == "number":
            return _read_float(node.data)
        if node.op == "leaf":
            argument, error, _ = np.broadcast_arrays(*args[0], theta)
            on_sphere = node.args[0] is X and (x is None or bool((np.abs(x) <= 1).all()))
            return node.data.floats(argument, error, theta if on_sphere else None)  # type: ignore[no-any-return]
        return _operate(node.op, args)

    with np.errstate(all="ignore"):
        values, errors = fold(order, visit)
        return values + np.zeros(theta.shape), errors + np.zeros(theta.shape)


def _read_float(number: Number) -> tuple[Any, float]:
    value = np.float64(to_float(number.value))
    if number.is_short and np.isfinite(value) and float(value) == number.value:
        return value, 0.0
    return value, max(EPS / 2 * abs(value), to_float(number.ulp)) + TINY


def _call(name: str, *arguments: Any) -> Any:
    return float_function(name)(*arguments)


def _operate(name: str, args: list[tuple[Any, Any]]) -> tuple[Any, Any]:
    operation = OPERATIONS[name]
    values = [value for value, _ in args]
    result = _call(name, *values)
    total = operation.rounding * EPS * np.abs(result) if operation.rounding else 0.0
    if name in _CAN_UNDERFLOW:
        total += TINY
    for k, (partial, (value, error)) in enumerate(zip(operation.partials, args, strict=True)):
        if name in _BACKWARD_STABLE and k == len(args) - 1:
            error = error + 2 * EPS * np.abs(value)
        if np.ndim(error) == 0 and error == 0:
            continue
        slope = np.nan if partial is None else partial(_call, result, *values)
        change = error if isinstance(slope, int) and slope else np.abs(slope) * error
        if not np.isfinite(change).all():
            # An infinite slope, as of √ at 0, or a parameter: move the argument and look.
            up, down = (
                _call(name, *values[:k], value + step, *values[k + 1 :]) for step in (error, -error)
            )
            moved = np.fmax(np.abs(up - result), np.abs(down - result))
            change = np.where(np.isfinite(change), change, np.where(slope == 0, 0.0, moved))
        total = total + change
    return result, total


def evaluate_balls(
    order: Sequence[Node], theta: Vector, x: Vector | None = None, *, fuzzy: bool = False
) -> Vector:
    """Return enclosures at the current precision; ``fuzzy`` ones cover the rounded inputs too."""

    def visit(node: Node, args: list[Vector]) -> Vector:
        if node is THETA:
            return theta
        if node is X:
            return objects(map(arb.cos, theta)) if x is None else x
        if node.op == "pi":
            return objects([arb.pi()])
        if node.op == "number":
            return objects([node.data.ball(fuzzy=fuzzy)])
        if node.op == "leaf":
            return node.data.balls(args[0], fuzzy)  # type: ignore[no-any-return]
        return np.frompyfunc(OPERATIONS[node.op].ball, len(args), 1)(*args)

    with np.errstate(all="ignore"):
        return np.broadcast_to(fold(order, visit), theta.shape).copy()


def ball_cost(order: Sequence[Node]) -> int:
    """Return the rough number of ball operations in one evaluation."""
    total = 1
    for node in order:
        if node.op == "leaf":
            total += node.data.cost
        elif node.args:
            total += SPECIAL_COST if OPERATIONS[node.op].rounding >= SPECIAL else 1
    return total
