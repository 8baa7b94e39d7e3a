"""Checks of the arguments that many public functions share."""

import math
import numbers
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from sphfun.base.arrays import EPS, Floats, real_array
from sphfun.base.limits import MAX_DPS, MAX_POINTS, require_within
from sphfun.base.numbers import read_number
from sphfun.base.precision import bits_for

# A checked dimension: a Fraction of at least 1, or math.inf.
Dimension: TypeAlias = Fraction | float

# Vectors normalised in float32 or printed to six decimals pass; unnormalised ones do not.
UNIT_TOLERANCE = 1e-5


def read_dimension(d: object) -> Dimension:
    """Check the dimension of a sphere: any real d ≥ 1, or infinity."""
    if isinstance(d, bool):
        raise TypeError("the dimension d must be a number, not a bool")
    if isinstance(d, float | np.floating) and d == math.inf:
        return math.inf
    value = read_number(d, "the dimension d", None).value
    if value < 1:
        raise ValueError(f"the dimension d must be at least 1 (the circle is d = 1), not {d}")
    return value


def is_rounded_dimension(d: object) -> bool:
    """Say whether ``d`` was given as a float that is neither whole nor infinite."""
    return isinstance(d, float | np.floating) and math.isfinite(d) and d != int(d)


def lowest_dimension(d: Any) -> Dimension:
    """Return the lowest dimension that ``d`` can stand for: the float below, if it was rounded.

    What fails there fails on every larger sphere, so it fails whatever the rounding was.
    """
    dimension = read_dimension(d)
    if not is_rounded_dimension(d) or read_number(d).is_short:
        return dimension
    return max(dimension - read_number(d).ulp, Fraction(1))


def whole_dimension(d: Dimension, purpose: str) -> int:
    """Return ``d`` as an int, for a purpose that needs real points."""
    if d == math.inf or d != int(d):
        raise ValueError(f"{purpose} need a whole, finite dimension d, not {show_dimension(d)}")
    return int(d)


def show_dimension(d: Dimension) -> str:
    """Format a dimension."""
    return str(int(d)) if d != math.inf and d == int(d) else f"{float(d):g}"


def read_count(value: object, name: str, least: int = 1) -> int:
    """Check a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number (an int), not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def read_dps(dps: object) -> int | None:
    """Check a number of decimal digits, where ``None`` stands for float64."""
    if dps is None:
        return None
    digits = read_count(dps, "dps")
    require_within(digits, MAX_DPS, "dps", "ask for fewer digits")
    return digits


def read_bits(dps: object) -> int | None:
    """Check ``dps`` as `read_dps` does, and return it as bits."""
    digits = read_dps(dps)
    return None if digits is None else bits_for(digits)


def read_choice(value: object, name: str, choices: Sequence[str]) -> str:
    """Check that ``value`` is one of the named options."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose one of {', '.join(map(repr, choices))}")
    return value


def read_points(points: Any, *, limit: int = MAX_POINTS) -> Floats:
    """Check an (n, d+1) array of unit vectors, and remove the rounding from their lengths."""
    if hasattr(points, "__len__"):
        require_within(len(points), limit, "the number of points", "use a subset, or rings")
    array = real_array(points, "points")
    if array.ndim != 2 or array.shape[0] < 1 or array.shape[1] < 2:
        raise ValueError(f"points must have shape (n, d+1) with n, d >= 1, not {array.shape}")
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(array, axis=1)
    worst = int(np.argmax(np.abs(lengths - 1)))
    if abs(lengths[worst] - 1) > UNIT_TOLERANCE:
        raise ValueError(
            f"points must be unit vectors, but row {worst} has length {lengths[worst]:.6g}; "
            "divide each row by its norm"
        )
    return array / np.where(np.abs(lengths - 1) > 2 * EPS, lengths, 1.0)[:, None]
