"""Graphs from lists of numbers: powers, roots and Gegenbauer coefficients."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sphfun.base.arguments import read_dimension
from sphfun.base.arrays import Floats, real_array
from sphfun.base.limits import MAX_COEFFICIENTS, require_within
from sphfun.base.numbers import Number, plain_array, read_number, read_numbers, to_float
from sphfun.base.printing import printable
from sphfun.expression.graph import Node, X, leaf_node
from sphfun.expression.series import Roots, Series
from sphfun.gegenbauer.normalization import read_normalization
from sphfun.inputs.table import MIN_SAMPLES, spline_errors


def from_roots(roots: Any, leading: Any) -> Node:
    """Return the graph of leading·Π(x − root)."""
    return leaf_node(Roots(read_numbers(roots, "roots"), read_number(leading, "leading", None)), X)


def from_powers(coefficients: Any) -> Node:
    """Return the graph of Σ c_k x^k."""
    return leaf_node(Series(_read_values(coefficients, "coefficients"), math.inf), X)


def from_series(
    values: Any,
    d: Any,
    normalization: Any,
    index: Any,
    errors: Any = None,
    interpolate: bool = False,
) -> Node:
    """Return the graph of a Gegenbauer series, with ``values[k]`` at degree ``index[k]``."""
    dimension = read_dimension(d)
    name = read_normalization(normalization, dimension)
    given = _read_values(values, "values")
    bars = None if errors is None else real_array(errors, "errors")
    if bars is not None and (bars.shape not in ((), (len(given),)) or (bars < 0).any()):
        raise ValueError("errors must be one non-negative number, or one for each value")
    degrees = np.arange(len(given)) if index is None else _read_index(index, len(given))
    if interpolate and np.ptp(degrees) >= len(degrees):
        floats = np.array([to_float(c.value) for c in given]) if isinstance(given, tuple) else given
        degrees, given, bars = _with_gaps_filled(degrees, floats, 0.0 if bars is None else bars)
    if bars is not None:
        bars = _at_degrees(np.broadcast_to(bars, len(given)), degrees)
    if index is not None and isinstance(given, tuple):
        placed = dict(zip(degrees.tolist(), given, strict=True))
        zero = read_number(0)
        given = tuple(placed.get(degree, zero) for degree in range(degrees.max() + 1))
    elif index is not None:
        given = _at_degrees(np.asarray(given), degrees)
    if name == "band_power" and read_number(given[0]).value:
        raise ValueError(
            printable(
                "a band power of degree 0 is zero by definition; if the table starts at ℓ = 2, "
                "pass its degrees as index="
            )
        )
    return leaf_node(Series(given, dimension, name, bars), X)


def _with_gaps_filled(
    degrees: NDArray[np.intp], values: Floats, bars: Floats | float
) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Return every degree from the least to the greatest, a spline's values, and their errors."""
    if len(degrees) < MIN_SAMPLES:
        raise ValueError(f"interpolation needs {MIN_SAMPLES} degrees or more, not {len(degrees)}")
    from scipy.interpolate import CubicSpline, PchipInterpolator

    order = np.argsort(degrees)
    degrees, values, own = degrees[order], values[order], (bars + np.zeros(len(order)))[order]
    every = np.arange(degrees[0], degrees[-1] + 1)
    filled = CubicSpline(degrees, values)(every)
    beside = spline_errors(degrees.astype(np.float64), values, own)
    # One misfit can vanish by chance, so each gap takes the largest of four.
    in_gaps = sliding_window_view(np.pad(beside, 1), 4).max(axis=1)
    # The monotone interpolant has no overshoot, so this term keeps one from deciding a sign.
    errors = np.abs(filled - PchipInterpolator(degrees, values)(every))
    errors += in_gaps[np.searchsorted(degrees[1:], every)]
    filled[degrees - degrees[0]], errors[degrees - degrees[0]] = values, own
    return every, filled, errors


def _at_degrees(values: Floats, degrees: NDArray[np.intp]) -> Floats:
    """Return an array with each value at its degree, and zeros elsewhere."""
    result = np.zeros(degrees.max() + 1)
    result[degrees] = values
    return result


def _read_values(values: Any, name: str) -> tuple[Number, ...] | Floats:
    """Keep float64 data as an array, which is quick at any length; read the rest one by one."""
    if hasattr(values, "__len__"):
        require_within(len(values), MAX_COEFFICIENTS, f"the number of {name}", "truncate them")
    if isinstance(values, set | frozenset):
        raise TypeError(f"{name} must be in order of degree, and a set has no order; use a list")
    values = plain_array(values, name)
    dtype = getattr(values, "dtype", None)
    listed = isinstance(values, list | tuple)
    floats = listed and {type(value) for value in values} <= {float, np.float64}
    result: tuple[Number, ...] | Floats
    if floats or (dtype == np.float64 and np.ndim(values) == 1):
        result = real_array(values, name).copy()
    else:
        result = read_numbers(values, name)
    if not len(result):
        raise ValueError(f"{name} is empty; give at least one coefficient")
    return result


def _read_index(index: Any, count: int) -> NDArray[np.intp]:
    degrees = real_array(index, "index")
    if degrees.shape != (count,):
        raise ValueError(
            f"index must give one degree for each of {count} values, not shape {degrees.shape}"
        )
    if (degrees < 0).any() or (degrees != degrees.round()).any():
        raise ValueError("index must hold whole, non-negative degrees")
    require_within(degrees.max() + 1, MAX_COEFFICIENTS, "the largest degree", "truncate the table")
    ordered = np.sort(degrees)
    repeated = ordered[1:][np.diff(ordered) == 0]
    if len(repeated):
        raise ValueError(f"index has a duplicate of degree {repeated[0]:.0f}; keep one row of each")
    return degrees.astype(np.intp)
