"""A function's values at the points that a user gives."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import arb

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.breaks import SAME_BREAK
from sphfun.approximation.resolution import OFF_GRID
from sphfun.base.arguments import read_dps
from sphfun.base.arrays import EPS, Floats, Vector, objects, real_array_with_range
from sphfun.base.budget import Budget
from sphfun.base.entry import entry_point
from sphfun.base.errors import PrecisionError
from sphfun.base.memory import require_balls
from sphfun.base.numbers import is_mpf, plain_array, read_number, to_fmpq, to_fraction
from sphfun.base.precision import ball_precision, bits_for, mpmath_bits, power_of_two, to_mpf
from sphfun.base.printing import printable
from sphfun.base.progress import counted
from sphfun.base.units import AngleUnit
from sphfun.calculus.rounded_quotients import as_meant, doubtful_points
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.exact_size import value_at
from sphfun.expression.graph import NAMED_ANGLES, THETA, constant
from sphfun.expression.normal_form import NormalForm
from sphfun.expression.positions import Position, rounded
from sphfun.expression.sampler import LOG2_ZERO_SCALE, REDO_ABOVE, REDO_BITS
from sphfun.expression.symbolic import PI, Reader

# A dot product of unit vectors can leave [−1, 1] by this much, even in float32.
RANGE_SLACK = 1e-6
# Points evaluated at once, so that the work arrays of a large call stay small.
BLOCK = 1 << 20
# The binary values of the floats that stand for multiples of π, as they do in a formula.
_NAMED = {Fraction(angle): constant(angle) for angle in NAMED_ANGLES}
_NAMED_FLOATS = frozenset(NAMED_ANGLES)
# Among more angles than this, such floats are sought only where the function may be singular.
FEW_ANGLES = 1 << 13


def evaluate(analysis: Analysis, points: Any, *, by_x: bool, dps: Any) -> Any:
    """Return f at values of x or θ, as a number or an array of the same shape."""
    is_float = type(points) in (float, np.float64) and dps is None
    if is_float and (value := _plain_value(analysis, points, by_x)) is not None:
        return value
    return _evaluate_any(analysis, points, by_x, dps)


@entry_point
def _evaluate_any(analysis: Analysis, points: Any, by_x: bool, dps: Any) -> Any:
    digits, name = read_dps(dps), "x" if by_x else "theta"
    unit: AngleUnit = None if by_x else "rad"
    points = plain_array(points, name, unit)
    if digits is not None or (is_mpf(points) and analysis.has_any_precision):
        bits = mpmath_bits() if digits is None else bits_for(digits)
        require_balls(len(points) if isinstance(points, Sequence) else np.size(points), bits)
        return _precisely(analysis, _read_exactly(points, name, unit), by_x, bits)
    polynomial = analysis.exact_polynomial if by_x and isinstance(points, Fraction) else None
    if polynomial and polynomial.is_rational and not analysis.rounded:
        return to_fraction(value_at(polynomial.exact, read_number(points).rational()))
    array, low, high = real_array_with_range(points, name, unit)
    flat = array.ravel()
    if low < (-1 if by_x else 0) or high > (1 if by_x else np.pi):
        flat = _within_range(analysis, flat, by_x)
    if isinstance(points, Fraction) and _may_have_breaks(analysis):
        return _as_float(analysis, points, by_x)
    carefully = partial(_with_bounds, analysis, by_x)
    beyond_poles = by_x and analysis.polynomial is not None and np.abs(flat).max(initial=0) > 1
    values = carefully(flat, 0.0) if beyond_poles else analysis.values(flat, carefully, by_x=by_x)
    if not by_x and _may_have_breaks(analysis):
        _take_named_angles(analysis, np.abs(array.ravel()) if low < 0 else array.ravel(), values)
    return values.reshape(array.shape) if array.ndim else float(values[0])


def _plain_value(analysis: Analysis, point: float, by_x: bool) -> float | None:
    """Return one ordinary value with as little ado as possible, for loops and integrators."""
    is_ordinary = -1 <= point <= 1 if by_x else 0 <= point < math.pi and point not in _NAMED_FLOATS
    try:
        plain = analysis.plain_values(1, by_x=by_x) if is_ordinary else None
        return None if plain is None else plain.at_point(point)
    except Exception:
        # The user's NumPy or SciPy may be set to raise. A true error recurs on the general path.
        return None


def _with_bounds(analysis: Analysis, by_x: bool, points: Floats, scale: float) -> Floats:
    values, budget = np.empty(len(points)), Budget()
    for start in range(0, len(points), BLOCK):
        part = points[start : start + BLOCK]
        theta, x = (np.arccos(np.clip(part, -1, 1)), part) if by_x else (part, None)
        block, errors = analysis.sampler.floats(theta, x, budget=budget, least_scale=scale)
        if budget.unfinished and (lost := ~(errors < np.maximum(np.abs(block), EPS))).any():
            raise lost_digits(float(part[lost][0]), by_x)
        doubtful = doubtful_points(analysis, part, by_x)
        for point, k in dict(zip(part[doubtful].tolist(), doubtful, strict=True)).items():
            value = as_meant(analysis, arb(point), by_x, arb(float(block[k])), REDO_BITS)
            block[doubtful[part[doubtful] == point]] = float(value)
        values[start : start + BLOCK] = block
    return values


def _take_named_angles(analysis: Analysis, angles: Floats, values: Floats) -> None:
    """Replace the values at floats such as ``np.pi / 2`` by those at the angle that is meant."""
    if len(angles) < FEW_ANGLES:
        named = set(angles.tolist()) & _NAMED_FLOATS
    else:
        # Elsewhere the difference is rounding, and the search would cost more than the values.
        named = analysis.remember("singular named angles", partial(_singular_named, analysis))
    for angle in named:
        if (where := angles == angle).any():
            exactly = partial(_as_float, analysis, Fraction(angle), by_x=False)
            values[where] = analysis.remember(("at", angle), exactly)


def _singular_named(analysis: Analysis) -> set[float]:
    """Return the named floats at a break, or in doubt as at a singular pole or a double zero."""
    angles, edges = np.array(list(_NAMED_FLOATS)), [b.angle for b in analysis.breaks]
    folded = _within_range(analysis, angles, by_x=False)
    values, errors = evaluate_floats(analysis.order, folded)
    at_break = (
        np.abs(np.subtract.outer(folded, edges)).min(axis=1, initial=np.inf) <= SAME_BREAK * angles
    )
    return set(angles[at_break | ~(errors <= REDO_ABOVE * np.abs(values))].tolist())


def sharp_values(analysis: Analysis, points: Vector, bits: int, *, by_x: bool) -> Vector:
    """Return values that are good to ``bits`` bits of their own size, or raise `PrecisionError`."""
    balls = analysis.sampler.balls(points, bits, -math.inf, by_x=by_x)
    for point, ball in zip(points, balls, strict=True):
        if not is_sharp(analysis, ball, bits):
            raise lost_digits(float(rounded(point)), by_x)
    for k in doubtful_points(analysis, np.array([float(rounded(p)) for p in points]), by_x):
        balls[k] = as_meant(analysis, points[k], by_x, balls[k], bits)
    return objects(arb(0) if ball.contains(0) else ball for ball in balls)


def is_sharp(analysis: Analysis, value: arb, bits: int) -> bool:
    """Say whether a value has these bits. One that may be zero is judged against the function."""
    if value.rel_accuracy_bits() >= bits or not value.contains(0):
        return bool(value.is_exact() or value.rel_accuracy_bits() >= bits)
    with np.errstate(invalid="ignore"):
        values, errors = evaluate_floats(analysis.order, np.pi * OFF_GRID)
        sizes = np.abs(values) - errors
    size = sizes.max(where=np.isfinite(sizes), initial=0)
    return bool(value.rad() < power_of_two((math.log2(size) if size else LOG2_ZERO_SCALE) - bits))


def lost_digits(point: float, by_x: bool) -> PrecisionError:
    """Return the error for a value that is not sharp."""
    return PrecisionError(
        f"the value at {'x' if by_x else 'θ'} = {point:.6g} stays uncertain at the highest working "
        "precision; rewrite the formula so that it does not cancel there, or give that value by "
        "np.where"
    )


def _may_have_breaks(analysis: Analysis) -> bool:
    """Say whether rounding a point can change the value by more than rounding."""
    return analysis.sampler.is_exact_formula and analysis.kind is Kind.FORMULA


def _as_float(analysis: Analysis, point: Fraction, by_x: bool) -> float:
    position = objects([_position(point, by_x)])
    return float(sharp_values(analysis, position, REDO_BITS, by_x=by_x)[0])


def _position(point: Fraction, by_x: bool) -> Position:
    """Return an exact point brought into its range."""
    if by_x:
        return to_fmpq(max(min(point, Fraction(1)), Fraction(-1)))
    size = abs(point)
    if size < math.pi and size not in _NAMED:
        return to_fmpq(size)
    angle = Reader()(_NAMED[size]) if size in _NAMED else NormalForm.of(size)
    if (angle - PI).sign() <= 0:
        return angle
    return (2 * PI - angle) * (2 * PI - angle).sign()


def _within_range(analysis: Analysis, points: Floats, by_x: bool) -> Floats:
    """Return the points brought into their range. Only a polynomial has values beyond ±1."""
    low, high = float(points.min(initial=0)), float(points.max(initial=0))
    largest = max(high, -low)
    if largest <= 1 if by_x else low >= 0 and high <= np.pi:
        return points
    if by_x:
        if largest <= 1 + RANGE_SLACK:
            return np.asarray(np.clip(points, -1, 1))
        if analysis.polynomial is None or THETA in analysis.order:
            raise ValueError(
                printable(
                    f"x = cos θ must lie in [-1, 1], but reaches ±{largest:g}; "
                    "for angles use at_angle"
                )
            )
        return points
    if largest > 2 * np.pi + RANGE_SLACK:
        raise ValueError(f"theta is in radians, but reaches {largest:g}; convert it by np.radians")
    return np.abs(np.where(np.abs(points) > np.pi, 2 * np.pi - np.abs(points), points))


def _read_exactly(points: Any, name: str, unit: AngleUnit) -> Vector:
    """Return an array of the points' shape that holds each as a fraction."""
    points = plain_array(points, name, unit)
    if isinstance(points, list | tuple | range) or np.ndim(points):
        rows = counted(points, len(points), "point")
        return np.array([_read_exactly(row, name, unit).tolist() for row in rows], dtype=object)
    return np.array(read_number(points, name, unit).value, dtype=object)


def _precisely(analysis: Analysis, array: Vector, by_x: bool, bits: int) -> Any:
    inside = _within_range(analysis, np.array([float(point) for point in array.flat]), by_x)
    beyond_poles = by_x and np.abs(inside).max(initial=0) > 1
    exact = objects(to_fmpq(p) if beyond_poles else _position(p, by_x) for p in array.flat)
    balls = sharp_values(analysis, exact, bits + 8, by_x=by_x)
    with ball_precision(bits + 16):
        values = objects(to_mpf(+ball) for ball in balls)
    return values.reshape(array.shape) if array.ndim else values[0]
