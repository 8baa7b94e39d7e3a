"""Whether a graph is the function that it was made from.

A callable may treat a symbol differently from a number, and a rule may be wrong in some corner. So
each translation is compared with its source: on a dense grid, at and near the poles, and on both
sides of each break.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sphfun.base.arrays import EPS, Flags, Floats
from sphfun.base.numbers import is_mpf
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import Node, in_order
from sphfun.expression.sampler import POLE_WIDTH, Sampler
from sphfun.inputs.calling import DOMAINS, as_floats, one_number
from sphfun.inputs.grid import angles_of, plain_values, telling_points
from sphfun.inputs.restated import as_released

# A graph differs from its source if they are this many times its rounding bound apart.
TOLERANCE = 2**10
# For a source in float32 the same factor would hide real differences.
_COARSE_TOLERANCE = 2**4
# The source's argument is taken as right to this many of its eps.
_ARGUMENT_ROUNDING = 4


class _Answers(NamedTuple):
    """What the source gave at each point."""

    values: Floats
    rounding: float
    #: The exceptions, by the position of the point.
    raised: dict[int, Exception]


def is_faithful(
    root: Node, source: Callable[[Any], Any], variable: str, *, may_raise: bool = False
) -> bool:
    """Say whether a graph gives its source's values, and is undefined where the source is.

    With ``may_raise``, a point at which the source raises is not held against the graph.
    """
    with np.errstate(all="ignore"):
        points, values = telling_points(in_order(root), variable)
        batch = None
        with suppress(Exception):
            result, rounding = as_floats(source(points.copy()))
            batch = _Answers(result + np.zeros(len(points)), rounding, {})
        if batch and batch.values.shape == points.shape:
            if _match(root, variable, points, values, batch, may_raise):
                return True
            if np.fmin.reduce(values) == np.fmax.reduce(values):
                # One number at a time, r/r.max() is a constant too.
                return False
        return _match(root, variable, points, values, _one_by_one(source, points), may_raise)


def _one_by_one(source: Callable[[Any], Any], points: Floats) -> _Answers:
    """Call the source on each point: as a float, or as an array of one if it takes no floats."""
    middle = len(points) // 3
    arguments: Sequence[Any] = points.tolist()
    try:
        source(arguments[middle])
    except (TypeError, AttributeError, IndexError):
        arguments = list(points[:, None].copy())
    except Exception:
        pass  # The loop records it.
    values, rounding, raised = [], EPS, {}
    for k, argument in enumerate(arguments):
        try:
            value = source(argument)
            if not isinstance(value, float | int) and not is_mpf(value):
                array, eps = as_floats(one_number(value))
                value, rounding = float(array), max(rounding, eps)
            values.append(float(value))
        except Exception as error:
            values.append(math.nan)
            raised[k] = error
    return _Answers(np.array(values), rounding, raised)


def _match(
    root: Node, variable: str, points: Floats, values: Floats, given: _Answers, may_raise: bool
) -> bool:
    """Say whether the graph's plain values, or failing that its careful ones, are the source's."""
    differs = ~(np.abs(values - given.values) <= _COARSE_TOLERANCE * EPS * np.abs(values))
    if may_raise and given.raised:
        differs[list(given.raised)] = False
    if not differs.any() and np.isfinite(values).all():
        return True
    has_value, gave_value = np.isfinite(values), np.isfinite(given.values)
    failed = ~gave_value & has_value & differs
    if not may_raise:
        if not all(isinstance(e, ArithmeticError | ValueError) for e in given.raised.values()):
            return False
        # As a black box, a function that is undefined somewhere shows its own exception.
        failed[[k for k, e in given.raised.items() if isinstance(e, ValueError)]] = True
    if failed.any() and not _is_singular(root, variable, points[failed]).all():
        return False
    compared = gave_value & (differs | ~has_value)
    return not compared.any() or _within_rounding(
        root, variable, points[compared], given.values[compared], given.rounding
    )


def _is_singular(root: Node, variable: str, points: Floats) -> Flags:
    """Say where the source may fail and still have a limit: at a pole, or by an infinite step."""
    singular = np.isin(points, DOMAINS[variable])

    def note_infinity(node: Node, _: Any, result: Any) -> None:
        singular[:] |= np.isinf(result) | (np.isnan(result) & (node.op == "gamma"))

    # The gamma functions that were cancelled can still overflow in the source.
    plain_values(in_order(as_released(root)), variable, points, note_infinity)
    return singular


def _within_rounding(
    root: Node, variable: str, points: Floats, given: Floats, rounding: float
) -> bool:
    """Say whether the graph has the given values, up to rounding of them and of the points."""
    slack = _ARGUMENT_ROUNDING * rounding * np.maximum(np.abs(points), variable == "x")
    if variable != "x":
        # The source may go through cos θ, as in arccos(cos θ), where the graph does not.
        slack += (
            _ARGUMENT_ROUNDING * EPS / np.maximum(np.sin(angles_of(variable, points)), POLE_WIDTH)
        )
    nearby = np.clip(points + slack * np.array([[0], [-1], [1]]), *DOMAINS[variable]).ravel()
    order, theta = in_order(root), angles_of(variable, nearby)
    x = nearby if variable == "x" else None
    values, errors = evaluate_floats(order, theta, x)
    # A step that overflows, or a lone 0/0, leaves the value to higher precision or to a limit.
    lost = np.flatnonzero(~np.isfinite(values[: len(points)] + errors[: len(points)]))
    if len(lost):
        try:
            values[lost], errors[lost] = Sampler(order).floats(
                theta[lost], None if x is None else x[lost]
            )
        except ValueError:
            return False
    values, errors = values.reshape(3, -1), errors[: len(points)]
    factor = TOLERANCE if rounding == EPS else _COARSE_TOLERANCE * rounding / EPS
    underflow = np.finfo(np.float64 if rounding == EPS else np.float32).tiny
    allowed = factor * (errors + EPS * np.abs(given)) + underflow
    least, most = np.fmin.reduce(values) - allowed, np.fmax.reduce(values) + allowed
    return bool(((least <= given) & (given <= most)).all())
