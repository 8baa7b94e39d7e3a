"""Array types and float64 constants."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import ctx
from numpy.typing import NDArray

from sphfun.base.numbers import plain_array, read_number, to_float
from sphfun.base.progress import pulse, pulsed
from sphfun.base.units import AngleUnit, has_unit

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
# An object array of FLINT numbers, or float64 where one routine serves both.
Vector: TypeAlias = NDArray[Any]

EPS = 2.0**-52
#: That of ``np.longdouble``: 2⁻⁶³ on x86, but float64's own on Windows and Apple silicon.
EXTENDED_EPS = float(np.finfo(np.longdouble).eps)
# The smallest positive float: what an underflow can lose.
TINY = 5e-324
# Above this precision, a loop over FLINT's functions in C could keep Ctrl-C waiting for seconds.
_SLOW_BITS = 1000
_PLAIN_ENTRIES = {bool, int, float, Fraction, np.float64, np.float32, np.int64}


def objects(items: Iterable[Any]) -> Vector:
    """Return ``items`` as a one-dimensional object array."""
    pulse()
    return np.fromiter(pulsed(items) if ctx.prec > _SLOW_BITS else items, dtype=object)


def products(first: Any, ratios: Iterable[Any]) -> Vector:
    """Return first, first·r₀, first·r₀·r₁, … as an object array."""
    return np.multiply.accumulate(objects([first, *ratios]))


def real_array(values: Any, name: str, angle: AngleUnit = None) -> Floats:
    """Return ``values`` as float64, refusing complex, masked and non-finite entries.

    An entry means what it does to `read_number`. An angle with a unit is converted to ``angle``.
    """
    return real_array_with_range(values, name, angle)[0]


def real_array_with_range(values: Any, name: str, angle: AngleUnit) -> tuple[Floats, float, float]:
    """Return `real_array`, and the ends of the least interval that holds its entries and 0."""
    array = _as_float64(plain_array(values, name, angle), name, angle)
    low, high = float(array.min(initial=0)), float(array.max(initial=0))
    if not -np.inf < low <= high < np.inf:
        position = int(np.flatnonzero(~np.isfinite(array))[0])
        kind = "NaN" if np.isnan(array.flat[position]) else "an infinite value"
        raise ValueError(f"{name} has {kind} at position {position}; every entry must be finite")
    return array, low, high


def _as_float64(values: Any, name: str, angle: AngleUnit) -> Floats:
    if isinstance(values, list | tuple) and not set(map(type, values)) <= _PLAIN_ENTRIES:
        # NumPy would drop the masks and units of the rows, and print the numbers beside a string.
        values = [real_array(row, name, angle) for row in values]
    try:
        array = np.asarray(values)
        if array.dtype.kind in "UO":
            entries = (_as_float(entry, name, angle) for entry in array.flat)
            return np.fromiter(entries, np.float64, array.size).reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers only: {error}") from None
    if array.dtype.kind == "c":
        raise ValueError(f"{name} must be real, but is complex; pass the real part")
    if array.dtype.kind in "mMS" or array.dtype.names:
        raise ValueError(f"{name} must hold real numbers only, not {array.dtype}")
    return np.asarray(array, dtype=np.float64)


def _as_float(entry: Any, name: str, angle: AngleUnit) -> float:
    if isinstance(entry, str | complex) or hasattr(entry, "ndim") or has_unit(entry):
        return to_float(read_number(entry, name, angle).value)
    return to_float(Fraction(entry)) if isinstance(entry, int | Fraction) else float(entry)
