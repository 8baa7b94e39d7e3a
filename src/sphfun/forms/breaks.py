"""Where an expression may be singular: the zeros of what its operations switch on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from sphfun.base.arrays import EPS, Floats, objects
from sphfun.base.numbers import to_float
from sphfun.base.precision import ball_precision, log2_size
from sphfun.forms.evaluation import evaluate_balls, evaluate_floats
from sphfun.forms.graph import THETA, Node, X, in_order
from sphfun.forms.operations import OPERATIONS

# Sign changes are sought between this many equally spaced angles, and all the points known so far.
SEARCH_POINTS = 2049
_SEARCH_GRID = np.linspace(0, np.pi, SEARCH_POINTS)
# Breaks closer than this are one break, split by the rounding of the input.
SAME_BREAK = 64 * EPS
# Bracketing divides an interval into this many parts at once.
_SECTIONS = 64
# The secant method doubles its digits every step or two, unless the zero is multiple.
_MAX_SECANT_STEPS = 24
_LINEAR = ("add", "subtract", "negative", "multiply", "divide")


@dataclass(frozen=True)
class Break:
    """An angle inside (0, π) at which ``switch`` is zero."""

    angle: float
    switch: Node

    def locate(self, bits: int) -> arb | None:
        """Return the angle to ``bits`` bits, or ``None`` if it will not converge."""
        order = in_order(self.switch)
        if not all(node.data.precise for node in order if node.op == "leaf"):
            return None
        with ball_precision(bits + 64):
            older, newer = arb(self.angle) * (1 + arb((1, -44))), arb(self.angle)
            older_value = evaluate_balls(order, objects([older]))[0].mid()
            for _ in range(_MAX_SECANT_STEPS):
                value = evaluate_balls(order, objects([newer]))[0].mid()
                step = (value * (newer - older) / (value - older_value)).mid()
                if not (step.is_finite() and abs(newer - step - self.angle) < 1e-7):
                    return None
                older, older_value, newer = newer, value, (newer - step).mid()
                if log2_size(step) < -bits:
                    return newer
        return None


def find_landmarks(order: Sequence[Node]) -> Floats:
    """Return the angles at which a part linear in x or θ is zero: peaks hide there."""
    lines: dict[Node, tuple[Node | None, float, float]] = {}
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
    return np.array(sorted(angles))


def _as_line(
    node: Node, args: list[tuple[Node | None, float, float] | None]
) -> tuple[Node | None, float, float] | None:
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


def switches(order: Sequence[Node]) -> list[Node]:
    """Return the expressions whose zeros may be singular points, inner ones first."""
    found: dict[Node, None] = {}
    for node in order:
        rule = OPERATIONS[node.op].switch if node.op in OPERATIONS else None
        exponent = node.args[1].value if node.op == "power" else None
        if rule and not (exponent is not None and exponent >= 0 and exponent.denominator == 1):
            switch = rule(*node.args)
            if not switch.is_constant and switch is not THETA:
                found[switch] = None
    return list(found)


def find_breaks(order: Sequence[Node], landmarks: Floats) -> list[Break]:
    """Return the breaks in ascending angle."""
    found: list[Break] = []
    candidates = switches(order)
    grid = np.union1d(_SEARCH_GRID, landmarks) if candidates and len(landmarks) else _SEARCH_GRID
    for switch in candidates:
        zeros = _sign_changes(in_order(switch), grid)
        found += [Break(float(zero), switch) for zero in zeros]
        grid = np.union1d(grid, zeros) if len(zeros) else grid
    distinct: list[Break] = []
    for candidate in sorted(found, key=lambda b: b.angle):
        previous = distinct[-1].angle if distinct else 0.0
        tolerance = SAME_BREAK * max(candidate.angle, 2.0**-40)
        if previous + tolerance < candidate.angle < math.pi - tolerance:
            distinct.append(candidate)
    return distinct


def _sign_changes(order: Sequence[Node], grid: Floats) -> Floats:
    values, errors = evaluate_floats(order, grid)
    # A value lost in rounding has no sign, as where a switch touches zero at a pole.
    with np.errstate(invalid="ignore"):
        signed = np.abs(values) > 2 * errors
    if signed.all() and (values.min() > 0 or values.max() < 0):
        return grid[:0]
    grid, signs = grid[signed], np.sign(values[signed])
    change = np.flatnonzero(signs[:-1] != signs[1:])
    return narrow_brackets(order, grid[change], grid[change + 1], signs[change])


def narrow_brackets(order: Sequence[Node], low: Floats, high: Floats, left: Floats) -> Floats:
    """Return the angle in each bracket at which the graph stops having the sign ``left``."""
    rows = np.arange(len(low))
    while (high - low > 2 * EPS * high + 1e-300).any():
        points = np.linspace(low, high, _SECTIONS + 1, axis=1)
        crossed = np.sign(evaluate_floats(order, points.ravel())[0]).reshape(points.shape)
        crossed = crossed != left[:, None]
        crossed[:, 0], crossed[:, -1] = False, True
        first = crossed.argmax(axis=1)
        low, high = points[rows, first - 1], points[rows, first]
    return high
