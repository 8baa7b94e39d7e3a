"""Values of a graph that can be trusted, in float64 or in balls.

Float64 evaluation carries a running error bound. Where the bound shows cancellation, the value is
computed again in higher precision. Where no precision gives a value, as for sin(θ)/θ at 0, the
formula is read exactly at the point (`limits`). Only what has no formula is approached from points
nearby (`approach`). A function without a finite limit there is refused.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from flint import arb

from sphfun.base.arrays import EPS, TINY, Flags, Floats, Vector, objects
from sphfun.base.budget import Budget
from sphfun.base.errors import PrecisionError
from sphfun.base.precision import GUARD_BITS, LOW_BITS, ball_precision, log2_size, power_of_two
from sphfun.expression.approach import ball_limit, float_limit, refuse
from sphfun.expression.evaluation import (
    ball_cost,
    binary_range,
    evaluate_balls,
    evaluate_floats,
    redo_extended,
)
from sphfun.expression.graph import Node
from sphfun.expression.operation import UNRELIABLE
from sphfun.expression.operations import OPERATIONS
from sphfun.expression.positions import Position, common_limit, read_exactly, rounded, sides_of
from sphfun.expression.symbolic import PI

# A float64 value whose error bound is above this share of max|f| is recomputed.
REDO_ABOVE = 2**10 * EPS
# One call spends this many ball operations, about 20 ms, on values that are merely inaccurate. The
# others keep their float64 values, and their larger error bounds show it.
REDO_WORK = 60_000
# Nothing is recomputed if one value costs more than this, as for a series of 4,000 terms.
MAX_REDO_COST = 200_000
# If not all can be recomputed, only those are whose errors are this many times the ones left over.
REDO_GAIN = 4
# Where float64 is unreliable throughout, this many are recomputed, enough for the first probes.
UNRELIABLE_POINTS = 4096
# A value whose error is above this share of max|f| is recomputed whatever it costs.
USELESS_ABOVE = 2.0**-20
# Recomputed values have this many bits, which is a float64's and a few more.
REDO_BITS = 56
# Errors below this come from underflow, which no higher precision removes from a float64.
UNDERFLOW_ERROR = 64 * TINY
# The effect of the input's rounding is measured at this precision. It is believed if it is larger
# than the arithmetic's own radius, and smaller than the value, by the given factor.
INPUT_ERROR_BITS, INPUT_ERROR_SEPARATION = 128, 2**20
# The precision doubles at most this often for a value that cancellation has spoilt.
MAX_DOUBLINGS = 7
# It does not double past this many bits, or four times what was asked for.
MAX_WORKING_BITS = 1 << 14
# Parts of very unequal size get one more attempt, at a precision that holds them all. It may cost
# as much as so many operations at the bits above, which is a few seconds; time grows as bits².
CANCELLATION_WORK = 20_000
# It never has more bits than this, since one operation cannot be interrupted.
MAX_CANCELLATION_BITS = 1 << 18
# A black box gives no radii that would show cancellation, as in 1 − cos θ, so it starts with this
# multiple of the bits.
BLACK_BOX_BITS_FACTOR = 3
# If no value differs from zero, the scale is taken as 2**this, which is below every float64.
LOG2_ZERO_SCALE = -1100.0
# Below this angle cos θ rounds to 1, so a function of x is being asked for its value at a pole.
POLE_WIDTH = 2.0**-25
# More undefined points than this in one call are an interval, not removable singularities.
MAX_REMOVABLE_POINTS = 256
# A root of an exact zero keeps a ball wide at any precision. Up to this many such points are read
# exactly, or else approached.
MAX_WIDE_POINTS = 8
# Exact reading is tried after these doublings: early, since higher precision is in vain at a
# singular point, and again for a series whose terms cancel.
EXACT_AT_DOUBLINGS = (1, 4)
# Beyond these many nodes, exact arithmetic takes seconds for each point.
MAX_EXACT_NODES = 2000
_SHARPENING = "evaluating the function to the digits asked for"


class Sampler:
    """Evaluates one graph, given as its nodes with arguments first."""

    def __init__(self, order: Sequence[Node]) -> None:
        self.order = order
        self.cost = ball_cost(order)
        self.leaves = [node.data for node in order if node.op == "leaf"]
        self.is_black_box = any(leaf.is_black_box for leaf in self.leaves)
        self.unreliable = any(
            node.op in OPERATIONS
            and OPERATIONS[node.op].rounding == UNRELIABLE
            and not node.is_constant
            for node in order
        )
        self._float_limits: dict[float, tuple[float, float]] = {}

    @property
    def has_any_precision(self) -> bool:
        """Whether values can be had to any number of digits."""
        return all(leaf.has_any_precision for leaf in self.leaves)

    @property
    def is_vectorised(self) -> bool:
        """Whether every leaf takes whole arrays, so that samples are cheap."""
        return all(leaf.vectorised for leaf in self.leaves)

    @property
    def is_exact_formula(self) -> bool:
        """Whether the graph can be read in exact arithmetic, at a bearable cost."""
        return (
            not self.is_black_box
            and self.has_any_precision
            and self.cost <= MAX_REDO_COST
            and len(self.order) <= MAX_EXACT_NODES
        )

    def require_precise(self) -> None:
        """Refuse to give digits that the function does not have."""
        if not self.has_any_precision:
            raise PrecisionError(
                "this function is only known to float64 accuracy, so dps cannot be honoured; "
                "write it with NumPy functions that can be traced or with mpmath, or leave dps out"
            )

    def floats(
        self,
        theta: Floats,
        x: Floats | None = None,
        scale: float | None = None,
        budget: Budget | None = None,
        least_scale: float = 0.0,
        evaluated: tuple[Floats, Floats] | None = None,
    ) -> tuple[Floats, Floats]:
        """Return values and error bounds. Only a true overflow gives an infinite value.

        Errors are judged against ``scale``; by default the largest value, or ``least_scale``.
        The angle ``np.pi`` stands for π. A ``budget`` records values that no precision could mend.
        What `evaluate_floats` gives may be passed as ``evaluated``, and is then changed in place.
        """
        values, errors = evaluated or evaluate_floats(self.order, theta, x)
        with np.errstate(all="ignore"):
            is_finite = np.isfinite(values + errors)
            errors[~is_finite] = np.inf
            if scale is None:
                scale = float((np.abs(values) - errors)[is_finite].max(initial=least_scale))
        poor = np.nonzero(errors > REDO_ABOVE * scale + UNDERFLOW_ERROR)[0]
        if not len(poor):
            return values, errors
        if self.is_black_box or not self.has_any_precision or self.cost > MAX_REDO_COST:
            # These error bounds cannot be improved, but undefined points still get their limits.
            holes = poor[errors[poor] == np.inf]
            self._fill_holes(theta, values, errors, holes)
            return values, errors
        poor = poor[np.argsort(-errors[poor], kind="stable")]
        useless = int(np.count_nonzero(errors[poor] > USELESS_ABOVE * scale))
        count = max(useless, REDO_WORK // self.cost, UNRELIABLE_POINTS * self.unreliable)
        if not count:
            # Even one value of a long series in balls costs more than all the floats together.
            return values, errors
        if count < len(poor):
            # Nothing is gained by recomputing values that are about as good as those left over.
            stand_out = np.count_nonzero(errors[poor[:count]] > REDO_GAIN * errors[poor[count]])
            poor = poor[: max(useless, int(stand_out), 1)]
        redone, bounds, settled = redo_extended(
            self.order, theta[poor], None if x is None else x[poor], errors[poor], scale
        )
        # At a pole a root can magnify rounding beyond any fixed precision.
        is_inner = np.sin(theta[poor]) > POLE_WIDTH
        nearby = REDO_GAIN * bounds.max(where=settled & is_inner, initial=0)
        settled &= is_inner | (bounds <= max(REDO_ABOVE * scale, nearby))
        settled &= theta[poor] != math.pi
        values[poor[settled]], errors[poor[settled]] = redone[settled], bounds[settled]
        poor = poor[~settled]
        if not len(poor):
            return values, errors
        # A Gram matrix asks for θ = 0 once for each of its points.
        distinct, copies = np.unique((theta if x is None else x)[poor], return_inverse=True)
        points = objects(PI if x is None and t == math.pi else arb(t) for t in distinct.tolist())
        log2_scale = math.log2(scale) if scale else None
        balls = self.balls(points, REDO_BITS, log2_scale, by_x=x is not None, budget=budget)
        redone = np.array([float(ball) for ball in balls])[copies]
        bounds = np.array(self._input_errors(points, balls, by_x=x is not None))[copies]
        # A ball that stayed wider than float64's own bound is no better than the float.
        better = np.array([float(ball.rad()) for ball in balls])[copies] <= errors[poor]
        values[poor[better]], errors[poor[better]] = redone[better], bounds[better]
        return values, errors

    def _input_errors(self, points: Vector, balls: Vector, *, by_x: bool) -> list[float]:
        """Return the errors of values redone in balls, the rounding of the input included."""
        with_input_rounding = balls
        if any(node.op == "leaf" or not node.data.is_short for node in self.order if node.data):
            with ball_precision(INPUT_ERROR_BITS):
                with_input_rounding = self._evaluate(points, by_x, with_input_rounding=True)
                plain = self._evaluate(points, by_x, with_input_rounding=False)
                usable = [
                    wide.is_finite()
                    and narrow.rad() * INPUT_ERROR_SEPARATION
                    < wide.rad()
                    < abs(ball) / INPUT_ERROR_SEPARATION
                    for wide, narrow, ball in zip(with_input_rounding, plain, balls, strict=True)
                ]
                with_input_rounding = np.where(usable, with_input_rounding, balls)
        return [
            float(wide.rad()) + EPS * abs(float(ball)) + TINY
            for wide, ball in zip(with_input_rounding, balls, strict=True)
        ]

    def balls(
        self,
        points: Vector,
        bits: int,
        log2_scale: float | None,
        *,
        by_x: bool = False,
        budget: Budget | None = None,
    ) -> Vector:
        """Return values at `Position`s, good to 2**-bits of the scale or of their own size.

        A value that no precision makes so good keeps its wide radius. A caller that drops the radii
        passes a ``budget``, in which that is recorded.
        """
        self.require_precise()
        result = objects([arb.nan()] * len(points))
        pending = np.arange(len(points))
        working = (BLACK_BOX_BITS_FACTOR if self.is_black_box else 1) * (bits + GUARD_BITS)
        for doubling, precision in enumerate(_rising(working)):
            with ball_precision(precision):
                result[pending] = self._evaluate(points[pending], by_x, with_input_rounding=False)
                pending = pending[_too_wide(result[pending], bits, log2_scale)]
                if doubling == 1 and len(pending) > MAX_REMOVABLE_POINTS:
                    self._look_for_gap(points[pending], result[pending], bits, log2_scale, by_x)
                elif doubling in EXACT_AT_DOUBLINGS and self.is_exact_formula:
                    for k in _worth_examining(pending, result):
                        result[k] = _narrower(result[k], read_exactly(self.order, points[k], by_x))
                    pending = pending[_too_wide(result[pending], bits, log2_scale)]
                if not len(pending):
                    return result
        if (wider := self._past_cancellation(points[pending], by_x, precision)) is not None:
            with ball_precision(wider):
                again = self._evaluate(points[pending], by_x, with_input_rounding=False)
                result[pending] = objects(map(_narrower, result[pending], again))
                pending = pending[_too_wide(result[pending], bits, log2_scale)]
        with ball_precision(2 * working):
            for k in pending:
                if not result[k].is_finite():
                    result[k] = self._approached(points[k], by_x, bits, log2_scale)
                elif len(pending) <= MAX_WIDE_POINTS:
                    with suppress(ValueError):
                        nearby = self._approached(points[k], by_x, bits, log2_scale)
                        if nearby.overlaps(result[k]):
                            result[k] = _narrower(result[k], nearby)
            if budget is not None and _too_wide(result, bits, log2_scale).any():
                budget.give_up(_SHARPENING)
        return result

    def _past_cancellation(self, points: Vector, by_x: bool, tried: int) -> int | None:
        """Return a precision for parts so unequal that ``tried`` bits lose one, if it is cheap."""
        work = self.cost * len(points)
        if self.is_black_box or work > CANCELLATION_WORK:
            return None
        with ball_precision(LOW_BITS):
            lost = binary_range(self.order, *_coordinates(points, by_x))
        bits = tried + lost
        most = min(MAX_WORKING_BITS * math.sqrt(CANCELLATION_WORK / work), MAX_CANCELLATION_BITS)
        return int(bits) if 2 * lost > tried and bits <= most else None

    def _look_for_gap(
        self, points: Vector, values: Vector, bits: int, log2_scale: float | None, by_x: bool
    ) -> None:
        """Fail early if the function is undefined on an interval, by trying one point of it."""
        undefined = points[[not value.is_finite() for value in values]]
        if len(undefined):
            self.balls(undefined[[len(undefined) // 2]], bits, log2_scale, by_x=by_x)

    def _evaluate(self, points: Vector, by_x: bool, *, with_input_rounding: bool) -> Vector:
        theta, x = _coordinates(points, by_x)
        return evaluate_balls(self.order, theta, x, with_input_rounding=with_input_rounding)

    def _approached(
        self, position: Position, by_x: bool, bits: int, log2_scale: float | None
    ) -> arb:
        """Return the limit from values nearby, at a point where evaluation fails or stays wide."""
        angle = rounded(position).acos() if by_x else rounded(position)

        def is_sharp(value: arb, bits: int = bits) -> bool:
            return not _too_wide(objects([value]), bits, log2_scale)[0]

        def beside(side: int, depth: int) -> arb:
            # Each nested root costs depth bits.
            for precision in _rising(4 * depth + 2 * bits):
                with ball_precision(precision):
                    centre = rounded(position).acos() if by_x else rounded(position)
                    near = (arb.pi() if centre.overlaps(arb.pi()) else centre).mid()
                    near += arb((side, -depth))
                    value: arb = evaluate_balls(self.order, objects([near]))[0]
                    if is_sharp(value, bits + 8):
                        break
            return value

        found = (ball_limit(partial(beside, side), is_sharp, bits) for side in sides_of(angle))
        if known := [limit for limit in found if limit is not None]:
            if not all(limit.is_finite() for limit in known):
                refuse("is infinite, or has no limit,", float(angle))
            return common_limit(known)
        # A rounded constant can push an argument just out of its domain, as in arccos(1 + 1e-16).
        wide: arb = evaluate_balls(self.order, objects([angle]), with_input_rounding=True)[0]
        if not wide.is_finite():
            refuse("is NaN or complex", float(angle))
        return wide

    def _fill_holes(self, theta: Floats, values: Floats, errors: Floats, holes: Vector) -> None:
        for k in holes:
            angle = float(theta[k])
            if min(angle, math.pi - angle) < POLE_WIDTH:
                angle = 0.0 if angle < 1 else math.pi
            if angle not in self._float_limits:
                self._float_limits[angle] = float_limit(self.order, angle)
            values[k], errors[k] = self._float_limits[angle]


def _coordinates(points: Vector, by_x: bool) -> tuple[Vector, Vector | None]:
    """Return θ at the current precision, and x if the points are given by it."""
    balls = objects(map(rounded, points))
    return (objects(map(arb.acos, balls)), balls) if by_x else (balls, None)


def _worth_examining(pending: Vector, values: Vector) -> Vector:
    """Return the indices of the undefined values, and of the wide ones if they are few."""
    undefined = np.array([not value.is_finite() for value in values[pending]], dtype=bool)
    return pending if len(pending) - undefined.sum() <= MAX_WIDE_POINTS else pending[undefined]


def _narrower(value: arb, other: arb | None) -> arb:
    return value if other is None or (value.is_finite() and value.rad() < other.rad()) else other


def _rising(bits: int) -> Iterator[int]:
    """Return the precisions to try in turn.

    Reaching their end is not yet a failure, since a limit is tried next. So the ladder has a budget
    of its own, and `Sampler.balls` reports only what remains inaccurate after that.
    """
    last = min(bits << MAX_DOUBLINGS, max(MAX_WORKING_BITS, 4 * bits))
    return Budget().precisions(_SHARPENING, bits, last)


def _too_wide(balls: Vector, bits: int, log2_scale: float | None) -> Flags:
    """Say which balls are good to ``bits`` bits neither of their own size nor of the scale."""
    if log2_scale is None:
        settled = [log2_size(ball) for ball in balls if ball.is_finite() and not ball.contains(0)]
        log2_scale = max(settled, default=LOG2_ZERO_SCALE)
    floor = power_of_two(log2_scale - bits)
    return np.array(
        [
            not (ball.is_finite() and (ball.rad() <= floor or ball.rel_accuracy_bits() >= bits))
            for ball in balls
        ],
        dtype=bool,
    )
