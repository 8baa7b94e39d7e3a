"""Evaluation of a graph: in float64 with a running error bound, and in balls."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb

from sphfun.base.arrays import EPS, EXTENDED_EPS, TINY, Floats, Vector, objects
from sphfun.base.numbers import to_float
from sphfun.base.precision import current_bits, log2_size
from sphfun.base.progress import blocks
from sphfun.expression.graph import THETA, Node, X, fold
from sphfun.expression.operation import SPECIAL, SPECIAL_COST, Rule
from sphfun.expression.operations import OPERATIONS, float_function

# A first-order bound holds to a few percent if the error is below this share of the argument.
_LINEAR_SHARE = 2.0**-8
# Reading an exact constant costs as much as an operation on a thousand points.
_CONSTANTS_KEPT = 256
# Rounding below this share of max|f| would not have been redone in the first place.
_SETTLED_BELOW = 2**8 * EPS
# Larger errors than this share of max|f| need not shrink in proportion to eps.
_LINEAR_BELOW = 2.0**-20
# A pass of FLINT over an array cannot be interrupted, so it gets at most this many bits.
BALL_BITS_AT_ONCE = 1 << 21


def evaluate_floats(
    order: Sequence[Node], theta: Floats, x: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return values and first-order bounds on their errors, rounded inputs included.

    The points are given exactly by ``x`` if that is passed, and by ``theta`` otherwise, except
    that ``np.pi`` is a rounded π.
    """
    return _evaluate(order, theta, x, extended=False)


def redo_extended(
    order: Sequence[Node], theta: Floats, x: Floats | None, errors: Floats, scale: float
) -> tuple[Floats, Floats, Vector]:
    """Evaluate again in ``np.longdouble``, which is some fifty times quicker than balls.

    Given float64's errors, return values, errors, and where balls are not worth trying: there
    the rounding that is left is small against ``scale``, or against that of the input.
    """
    if not all(map(_has_extended_form, order)):
        return np.zeros(len(theta)), errors, np.zeros(len(theta), dtype=bool)
    long_x = None if x is None else x.astype(np.longdouble)
    long_theta = theta.astype(np.longdouble) if long_x is None else np.arccos(long_x.clip(-1, 1))
    with np.errstate(all="ignore"):
        long_values, long_errors = _evaluate(order, long_theta, long_x, extended=True)
        values = long_values.astype(np.float64)
        bounds = long_errors.astype(np.float64) + EPS / 2 * np.abs(values) + TINY
        left = errors * (EXTENDED_EPS / EPS)
        settled = (left <= np.maximum(_SETTLED_BELOW * scale, bounds / 4)) & (
            errors < _LINEAR_BELOW * scale
        )
        settled &= bounds < np.inf
    return values, bounds, settled


def _has_extended_form(node: Node) -> bool:
    if node.op in OPERATIONS:
        return OPERATIONS[node.op].rounding < SPECIAL and OPERATIONS[node.op].has_extended
    return node.op != "leaf"


def _evaluate(
    order: Sequence[Node], theta: Vector, x: Vector | None, *, extended: bool
) -> tuple[Vector, Vector]:
    with np.errstate(all="ignore"):
        return spread(*fold(order, FloatRule(theta, x, extended=extended)), theta.shape)


def spread(values: Any, errors: Any, shape: tuple[int, ...]) -> tuple[Vector, Vector]:
    """Return the result of a `FloatRule`, which may hold scalars, as two new arrays."""
    zeros = np.zeros(shape)
    return values + zeros, errors + zeros


class FloatRule:
    """Gives a node's values and errors at some points, from those of its arguments."""

    def __init__(self, theta: Vector, x: Vector | None = None, *, extended: bool = False) -> None:
        self.theta, self.x, self.extended = theta, x, extended

    def __call__(self, node: Node, args: list[tuple[Any, Any]]) -> tuple[Any, Any]:
        """Return arrays, or scalars where the node is a constant or has no error."""
        theta, x, eps = self.theta, self.x, EXTENDED_EPS if self.extended else EPS
        if node.op in OPERATIONS:
            return _operate(node.op, args, eps)
        if node.op == "number":
            return _read_extended(node) if self.extended else _read_float(node)
        if node is THETA:
            if x is not None:
                return theta, eps * theta
            at_antipode = theta == np.pi
            return theta, eps * at_antipode if at_antipode.any() else 0.0
        if node is X:
            cosine = np.cos(theta) if x is None else x
            return cosine, eps / 2 * np.abs(cosine) if x is None else 0.0
        if node.op == "pi":
            return np.arccos(np.longdouble(-1)) if self.extended else np.float64(np.pi), eps
        argument, error = (_as_array(part, theta.shape) for part in args[0])
        on_sphere = node.args[0] is X and (x is None or bool((np.abs(x) <= 1).all()))
        return node.data.floats(argument, error, theta if on_sphere else None)  # type: ignore[no-any-return]


def _as_array(part: Any, shape: tuple[int, ...]) -> Any:
    return part if np.shape(part) == shape else np.full(shape, part)


@lru_cache(maxsize=_CONSTANTS_KEPT)
def _read_float(node: Node) -> tuple[Any, float]:
    number = node.data
    value = to_float(number.value)
    held = math.isfinite(value) and value.as_integer_ratio() == number.value.as_integer_ratio()
    if held and number.is_short:
        return np.float64(value), 0.0
    return np.float64(value), max(EPS / 2 * abs(value), to_float(number.ulp)) + TINY


@lru_cache(maxsize=_CONSTANTS_KEPT)
def _read_extended(node: Node) -> tuple[Any, float]:
    number, (head, error) = node.data, _read_float(node)
    if not error or not np.isfinite(head):
        return np.longdouble(head), error
    value = np.longdouble(head)
    if head.as_integer_ratio() != number.value.as_integer_ratio():
        value += float(number.value - Fraction(head))
    doubt = 0.0 if number.is_short else to_float(number.ulp)
    return value, doubt + EXTENDED_EPS * abs(head) + TINY


def _call(name: str, *arguments: Any) -> Any:
    return float_function(name)(*arguments)


def _operate(name: str, args: list[tuple[Any, Any]], eps: float) -> tuple[Any, Any]:
    operation = OPERATIONS[name]
    values = [value for value, _ in args]
    result = float_function(name)(*values)
    if operation.branch and operation.switch and not operation.branch.is_continuous:
        # Within rounding of its step, the side is in doubt, as for x < 1 at θ = 1e-9.
        doubt = sum(error for _, error in args)
        return result, 2.0 * (np.abs(values[0] - sum(values[1:])) < doubt)
    if operation.branch and operation.switch:
        return result, _of_kink(operation.switch, result, args)
    total: Any = 0.0
    if name == "where" and np.any(args[0][1]):
        total = np.where(
            args[0][1] > np.abs(values[0]), np.nan_to_num(np.abs(values[1] - values[2])), 0.0
        )
    if operation.rounding:
        total = abs(result)
        total *= operation.rounding * eps
    if operation.can_underflow:
        total += TINY
    for k, partial in enumerate(operation.float_partials or operation.partials):
        value, error = args[k]
        if operation.is_backward_stable and k == len(args) - 1:
            error = error + 2 * eps * np.abs(value)
        if not isinstance(error, np.ndarray) and error == 0:
            continue
        slope: Any = np.nan if partial is None else partial(_call, result, *values)
        if isinstance(slope, int) and slope:
            total += error
            continue
        change = abs(slope) * error
        # The sum is NaN or infinite if any term is, and is quicker to ask.
        if not math.isfinite(np.add.reduce(change, axis=None)):
            # An infinite slope, as of √ at 0, or a parameter: take a finite difference instead.
            up, down = (
                _call(name, *values[:k], value + step, *values[k + 1 :]) for step in (error, -error)
            )
            difference = np.fmax(np.abs(up - result), np.abs(down - result))
            change = np.where(np.isfinite(change), change, np.where(slope == 0, 0.0, difference))
        if operation.switch and not operation.branch and operation.switch(*range(len(args))) == k:
            change = _beside_zero(name, values, k, error, result, change)
        total += change
    if name == "multiply":
        total += args[0][1] * args[1][1]
    if name == "power" and np.ndim(values[1]) and np.ndim(values[0]):
        # Float64 makes 1 of 1**∞, 0**0 and ∞**0, whatever the limit is.
        total = np.where(np.isnan(values[1] * np.log(np.abs(values[0]))), np.inf, total)
    return result, total


def _of_kink(switch: Rule, result: Any, args: list[tuple[Any, Any]]) -> Any:
    """Return the error of abs, maximum or minimum: that of the argument which is taken.

    Within rounding of the kink that may be either, whatever the slope at the rounded value is.
    """
    if len(args) == 1:
        return args[0][1]
    (a, a_error), (b, b_error) = args
    error = np.where(result == a, a_error, b_error)
    gap = np.abs(switch(a, b))
    is_close = (gap <= a_error + b_error) & (gap < np.inf)
    return np.where(is_close, np.maximum(a_error, b_error), error)[()]


def _beside_zero(name: str, values: list[Any], k: int, error: Any, result: Any, change: Any) -> Any:
    """Raise a first-order bound where argument k is within rounding of a singular zero.

    There the slope says nothing: that of a**1.1 is 0 at a = 0, however large the error of a.
    """
    close = error > _LINEAR_SHARE * abs(values[k])
    if not np.count_nonzero(close):
        return change
    close, change, result, error, *values = np.broadcast_arrays(
        close, change, result, error, *values
    )
    near, raised = [value[close] for value in values], change.copy()
    for step in (error[close], -error[close]):
        moved = _call(name, *near[:k], near[k] + step, *near[k + 1 :])
        raised[close] = np.fmax(raised[close], np.abs(moved - result[close]))
    return raised


def evaluate_balls(
    order: Sequence[Node],
    theta: Vector,
    x: Vector | None = None,
    *,
    with_input_rounding: bool = False,
) -> Vector:
    """Return enclosures at the current precision, which may cover the rounded inputs too."""
    if len(theta) > (step := max(1, BALL_BITS_AT_ONCE // current_bits())):
        parts = []
        for run in blocks(len(theta), step):
            some = theta[run], x if x is None else x[run]
            parts.append(evaluate_balls(order, *some, with_input_rounding=with_input_rounding))
        return np.concatenate(parts)
    rule = _ball_rule(theta, x, with_input_rounding)
    with np.errstate(all="ignore"):
        return np.broadcast_to(fold(order, rule), theta.shape).copy()


def binary_range(order: Sequence[Node], theta: Vector, x: Vector | None = None) -> float:
    """Return by how many bits the parts of a graph differ in size, which a sum of them can lose."""
    rule, sizes = _ball_rule(theta, x, with_input_rounding=False), [0.0]

    def visit(node: Node, args: list[Vector]) -> Vector:
        values = rule(node, args)
        sizes.extend(log2_size(v) for v in values if v.is_finite() and not v.contains(0))
        return values

    with np.errstate(all="ignore"):
        fold(order, visit)
    return max(sizes) - min(sizes)


def _ball_rule(
    theta: Vector, x: Vector | None, with_input_rounding: bool
) -> Callable[[Node, list[Vector]], Vector]:
    def visit(node: Node, args: list[Vector]) -> Vector:
        if node is THETA:
            return theta
        if node is X:
            return objects(map(arb.cos, theta)) if x is None else x
        if node.op == "pi":
            return objects([arb.pi()])
        if node.op == "number":
            return objects([node.data.ball(with_input_rounding=with_input_rounding)])
        if node.op == "leaf":
            return node.data.balls(args[0], with_input_rounding)  # type: ignore[no-any-return]
        return np.frompyfunc(OPERATIONS[node.op].ball, len(args), 1)(*args)

    return visit


def ball_cost(order: Sequence[Node]) -> int:
    """Return the rough number of ball operations in one evaluation."""
    total = 1
    for node in order:
        if node.op == "leaf":
            total += node.data.cost
        elif node.args:
            total += SPECIAL_COST if OPERATIONS[node.op].rounding >= SPECIAL else 1
    return total
