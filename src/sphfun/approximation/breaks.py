"""Where an expression may be singular: the zeros of what its operations switch on.

An operation such as abs, sqrt or a comparison is smooth except where one expression, its switch,
is zero. Those zeros are found as sign changes of the switch, which is far more accurate than
looking for a kink in the function itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from sphfun.approximation.probes import PROBE_GRID, Survey
from sphfun.base.arrays import EPS, Floats, Vector, objects
from sphfun.base.precision import ball_precision, log2_size
from sphfun.expression.evaluation import evaluate_balls, evaluate_floats
from sphfun.expression.graph import Node, apply, in_order
from sphfun.expression.operations import OPERATIONS
from sphfun.expression.parts import zero_factors

# Breaks closer than this are one break, split by the rounding of the input.
SAME_BREAK = 64 * EPS
# A zero this near a known one is the same: at a double zero, float64 resolves half its digits.
SAME_ZERO = 2.0**-24
# Bracketing divides an interval into this many parts at once.
_SECTIONS = 64
# The secant method doubles its digits every step or two, unless the zero is multiple.
_MAX_SECANT_STEPS = 24
# It starts from the float64 angle and one that differs by a share of 2**-this, with spare bits.
_FIRST_STEP_BITS, _SPARE_BITS = 44, 64
# If it strays this far from the float64 angle, it is heading for another zero.
_MAX_DRIFT = 1e-7
# The tolerances are relative to the angle. These floors keep them positive at θ = 0.
_LEAST_ANGLE, _LEAST_BRACKET = 2.0**-40, 1e-300


@dataclass(frozen=True)
class Break:
    """An angle inside (0, π) at which ``switch`` is zero."""

    angle: float
    switch: Node

    def locate(self, bits: int) -> arb | None:
        """Return the angle to ``bits`` bits, or ``None`` if it will not converge."""
        order = in_order(self.switch)
        if not all(node.data.has_any_precision for node in order if node.op == "leaf"):
            return None
        with ball_precision(bits + _SPARE_BITS):
            older, newer = arb(self.angle) * (1 + arb((1, -_FIRST_STEP_BITS))), arb(self.angle)
            older_value: arb = evaluate_balls(order, objects([older]))[0].mid()
            for _ in range(_MAX_SECANT_STEPS):
                value: arb = evaluate_balls(order, objects([newer]))[0].mid()
                step = (value * (newer - older) / (value - older_value)).mid()
                if not (step.is_finite() and abs(newer - step - self.angle) < _MAX_DRIFT):
                    return None
                older, older_value, newer = newer, value, (newer - step).mid()
                if log2_size(step) < -bits:
                    return newer
        return None


def switches(order: Sequence[Node]) -> list[Node]:
    """Return the expressions whose zeros may be singular points, inner ones first."""
    found: dict[Node, None] = {}
    for node in order:
        rule = OPERATIONS[node.op].switch if node.op in OPERATIONS else None
        exponent = node.args[1].value if node.op == "power" else None
        if rule and not (exponent is not None and exponent >= 0 and exponent.denominator == 1):
            found |= dict.fromkeys(zero_factors(rule(*node.args)))
    return list(found)


def switches_and_poles(order: Sequence[Node]) -> list[Node]:
    """Return `switches`, then the expressions that vanish where tan and its like are infinite."""
    found = switches(order)
    for node in order:
        if node.op in OPERATIONS and (rule := OPERATIONS[node.op].poles) and not node.is_constant:
            found += zero_factors(rule(apply, *node.args))
    return list(dict.fromkeys(found))


def find_breaks(order: Sequence[Node], landmarks: Floats, survey: Survey) -> list[Break]:
    """Return the breaks in ascending angle, sought between the probes and all points known."""
    found: list[Break] = []
    # The equator is on the grid.
    extra = landmarks[landmarks != np.pi / 2]
    for switch in switches_and_poles(order):
        zeros = _sign_changes(switch, survey, extra)
        found += [Break(float(zero), switch) for zero in zeros]
        extra = np.union1d(extra, zeros) if len(zeros) else extra
    distinct: list[Break] = []
    for candidate in sorted(found, key=lambda b: b.angle):
        previous = distinct[-1].angle if distinct else 0.0
        tolerance = SAME_BREAK * max(candidate.angle, _LEAST_ANGLE)
        if previous + tolerance < candidate.angle < math.pi - tolerance:
            distinct.append(candidate)
    return distinct


def _sign_changes(switch: Node, survey: Survey, extra: Floats) -> Floats:
    """Return the zeros at which a switch changes sign, on the grid with these angles added."""
    grid, (values, errors) = PROBE_GRID, survey.on_grid(switch)
    if len(extra):
        places = np.searchsorted(grid, extra)
        added = extra, *evaluate_floats(in_order(switch), extra)
        grid, values, errors = (
            np.insert(old, places, new)
            for old, new in zip((grid, values, errors), added, strict=True)
        )
    if values.min() > 0 or values.max() < 0:
        return grid[:0]
    # A value lost in rounding has no sign, as where a switch touches zero at a pole.
    with np.errstate(invalid="ignore"):
        signed = np.abs(values) > 2 * errors
    grid, signs = grid[signed], np.sign(values[signed])
    change = np.flatnonzero(signs[:-1] != signs[1:])
    return narrow_brackets(in_order(switch), grid[change], grid[change + 1], signs[change])


def find_dips(values: Floats) -> Vector:
    """Return each k at which values[k : k + 3] look as they would around a double zero."""
    sizes = np.abs(values)
    left, middle, right = sizes[:-2], sizes[1:-1], sizes[2:]
    # Beside a double zero the lowest probe is at most a ninth of its higher neighbour.
    k = np.flatnonzero((middle < left) & (middle <= right) & (middle < np.maximum(left, right) / 4))
    return np.asarray(k[np.sign(values[k]) == np.sign(values[k + 2])])


def narrow_brackets(
    order: Sequence[Node], low: Floats, high: Floats, sign: Floats, *, until: bool = False
) -> Floats:
    """Return where in each bracket the graph loses ``sign``, or gains it if ``until``."""
    rows = np.arange(len(low))
    while (high - low > 2 * EPS * high + _LEAST_BRACKET).any():
        points = np.linspace(low, high, _SECTIONS + 1, axis=1)
        crossed = np.sign(evaluate_floats(order, points.ravel())[0]).reshape(points.shape)
        crossed = (crossed == sign[:, None]) == until
        crossed[:, 0], crossed[:, -1] = False, True
        first = crossed.argmax(axis=1)
        low, high = points[rows, first - 1], points[rows, first]
    return high
