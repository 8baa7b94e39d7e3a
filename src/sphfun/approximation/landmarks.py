"""Angles at which a formula may have a feature that is narrower than any grid of samples.

No sampling finds the peak of exp(−10¹²(x − 0.3)²) by chance, but the formula shows where it is: at
the zero of a linear part. Such zeros, the sharp peaks of exponents, and the points where a switch
(see `breaks`) comes close to zero are called landmarks, and every approximation is checked there.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from sphfun.approximation.breaks import switches
from sphfun.approximation.probes import PROBE_GRID, Survey
from sphfun.base.arrays import Floats
from sphfun.base.numbers import to_float
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import THETA, Node, X, in_order

_LINEAR = ("add", "subtract", "negative", "multiply", "divide")
# Each curved part costs an evaluation, and each turn a search, so only so many are examined.
MAX_CURVED_PARTS, MAX_TURNS = 16, 256
# Turns are sought in coarse steps of this many probes.
_COARSE_STEP = 8
# A peak of exp whose exponent bends less than this over a coarse step is seen by the probes.
SHARP_EXPONENT = 16.0
# Each zoom narrows a bracket 32-fold, so these reach the last place.
_ZOOM_POINTS, _ZOOMS = 65, 10
# Infinite values are replaced by this, so that differences of them stay finite.
_HUGE = 1e300
# The variable (none for a constant), the slope and the offset of a linear expression.
_Line: TypeAlias = tuple[Node | None, float, float]


def find_landmarks(order: Sequence[Node], survey: Survey) -> Floats:
    """Return the zeros of the parts linear in x or θ, and the sharp turns of the others."""
    lines: dict[Node, _Line] = {}
    angles = set()
    for node in order:
        line = _as_line(node, [lines.get(arg) for arg in node.args])
        if line is not None:
            lines[node] = line
            continue
        for variable, slope, offset in (lines[arg] for arg in node.args if arg in lines):
            zero = -offset / slope if slope else math.nan
            if variable is X and abs(zero) < 1:
                angles.add(math.acos(zero))
            elif variable is THETA and 0 < zero < math.pi:
                angles.add(zero)
    exponents = [node.args[0] for node in order if node.op == "exp"]
    curved = [
        node
        for node in (*exponents, *switches(order))
        if node not in lines and not node.is_constant
    ]
    for node in curved[:MAX_CURVED_PARTS]:
        angles.update(_sharp_turns(node, survey, is_exponent=node in exponents))
    return np.array(sorted(angles))


def _sharp_turns(node: Node, survey: Survey, *, is_exponent: bool) -> list[float]:
    """Return where an exponent peaks, or a switch nears zero, too sharply for the probes."""

    def depth(values: Floats) -> Floats:
        return np.maximum(np.fmin(-values if is_exponent else np.abs(values), _HUGE), -_HUGE)

    order = in_order(node)
    if any(part.op == "leaf" and part.data.is_black_box for part in order):
        return []
    depths = depth(survey.on_grid(node)[0][::_COARSE_STEP])
    left, right = depths[:-2] - depths[1:-1], depths[2:] - depths[1:-1]
    sharp = left + right > (SHARP_EXPONENT if is_exponent else depths[1:-1])
    k = np.nonzero((left >= 0) & (right > 0) & sharp)[0][:MAX_TURNS]
    if not len(k):
        return []
    low, high = PROBE_GRID[k * _COARSE_STEP], PROBE_GRID[(k + 2) * _COARSE_STEP]
    return list(narrow_minima(lambda theta: depth(evaluate_floats(order, theta)[0]), low, high))


def narrow_minima(func: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Return the angle of the least value of ``func`` in each bracket, to the last place."""
    rows = np.arange(len(low))
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        values = func(points.ravel()).reshape(points.shape)
        # Where rounding has made several values equally low, the middle one is taken.
        least = values == values.min(axis=1, keepdims=True)
        best = (least.argmax(axis=1) + _ZOOM_POINTS - 1 - least[:, ::-1].argmax(axis=1)) // 2
        low, high = (points[rows, np.clip(best + k, 0, _ZOOM_POINTS - 1)] for k in (-1, 1))
    return np.asarray(points[rows, best])


def _as_line(node: Node, args: list[_Line | None]) -> _Line | None:
    """Return (variable, slope, offset) if the node is linear."""
    if node is X or node is THETA:
        return node, 1.0, 0.0
    if not node.args:
        return None, 0.0, math.pi if node.op == "pi" else to_float(node.data.value)
    if node.op not in _LINEAR or args[0] is None or args[-1] is None:
        return None
    (left, slope, offset), (right, other_slope, other) = args[0], args[-1]
    if node.op == "negative":
        return left, -slope, -offset
    if node.op == "divide":
        return (left, slope / other, offset / other) if right is None and other else None
    if node.op == "multiply":
        product = left or right, slope * other + other_slope * offset, offset * other
        return None if left and right else product
    if left and right and left is not right:
        return None
    sign = 1 if node.op == "add" else -1
    return left or right, slope + sign * other_slope, offset + sign * other
