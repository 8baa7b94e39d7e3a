"""From a table of samples to a piecewise cubic with an estimate of its error.

A table may cover only part of the range, if the rest is zero or its mirror image.

The error is estimated by cross-validation: each sample is left out in turn and predicted from its
neighbours, and the misfit shows how well samples at that spacing determine the function.
"""

from typing import Any

import numpy as np

from sphfun.approximation.piecewise import Piecewise, Table
from sphfun.base.arguments import read_choice
from sphfun.base.arrays import EPS, Floats, Vector, real_array
from sphfun.base.limits import MAX_COEFFICIENTS, require_within
from sphfun.base.printing import printable
from sphfun.base.progress import blocks, pulse
from sphfun.base.units import AngleUnit
from sphfun.expression.graph import THETA, Node, X, leaf_node
from sphfun.inputs.chebyshev_points import interpolant

# With fewer, nothing is left over to estimate the interpolation error from.
MIN_SAMPLES = 4
# A table may stop this many of its own steps short of a pole, as Gauss nodes and bin centres do.
MAX_END_GAP = 1.5
# Samples at random positions may stop short by this many standard deviations of a step more.
END_GAP_DEVIATIONS = 3
# A gap inside wider than this share of the range, and this many times its neighbours, is a hole.
HOLE_SHARE, HOLE_RATIO = 0.25, 8
# π printed as 3.1416, or in float32, is still π.
END_SLACK = 1e-4
# The error between samples is taken as this share of the misfit of a sample left out. That is
# five times the error of a smooth function, and covers the mean error at a kink or a jump.
LEAVE_OUT_FACTOR = 0.75
# The first and last samples cannot be left out. Kernels peak there, so they are given this multiple
# of their neighbour's misfit.
END_CAUTION = 3
# A spline can overshoot the error bars of its samples by about half.
SPLINE_OVERSHOOT = 1.6
# Angles or values that agree to this relative difference are the same, up to rounding.
ROUNDING = 8 * EPS
# Beyond this ratio of neighbouring steps, the misfit is the rounding of the samples.
MAX_UNEVENNESS = 1e6
# A narrow beam is followed by no more panels of zeros than this, since each costs as a sample does.
MAX_ZERO_PANELS = 4096
# The neighbours of so many samples are held at once, in a few megabytes.
ROWS_AT_ONCE = 1 << 14

_ANGLE_UNITS: dict[str, AngleUnit] = {"x": None, "theta": "rad", "degrees": "deg"}
# Powers of s on [0, 1] in terms of Chebyshev polynomials of 2s − 1.
_CUBIC_TO_CHEBYSHEV = np.array([[32, 0, 0, 0], [16, 16, 0, 0], [12, 16, 4, 0], [10, 15, 6, 1]]) / 32


def from_samples(
    values: Any, x: Any, theta: Any, degrees: Any, errors: Any, outside: Any, interpolation: Any
) -> Node:
    """Check a table, and return the graph of its interpolant."""
    by_chebyshev = read_choice(interpolation, "interpolation", ("spline", "chebyshev")) != "spline"
    if outside is not None:
        read_choice(outside, "outside", ("zero", "mirror"))
    if outside and by_chebyshev:
        raise ValueError("Chebyshev points cover the whole range, so outside= does not apply")
    angles, data, bars = _read(values, x, theta, degrees, errors)
    if outside == "mirror":
        angles = _in_first_half(angles)
    angles, data, bars = _merge_duplicates(angles, data, bars)
    if len(angles) < MIN_SAMPLES:
        raise ValueError(f"a table needs {MIN_SAMPLES} distinct samples or more, not {len(angles)}")
    if by_chebyshev:
        return leaf_node(interpolant(angles, data, bars), X)
    # The last row keeps its own value, so the zeros start just beyond it.
    ends = {None: np.pi, "mirror": np.pi / 2, "zero": min(angles[-1] * (1 + ROUNDING), np.pi)}
    _require_coverage(angles, ends[outside], in_x=x is not None, in_degrees=degrees is not None)
    pieces = _spline(angles, data, bars, ends[outside])
    if ends[outside] < np.pi:
        pieces = _mirrored(pieces) if outside == "mirror" else _with_zeros(pieces)
    return leaf_node(Table(pieces, is_table=True), THETA)


def _in_first_half(angles: Floats) -> Floats:
    """Return the angles of a table on either side of 90°, as angles below 90°."""
    offsets = np.where(np.abs(angles - np.pi / 2) < END_SLACK, 0, angles - np.pi / 2)
    if offsets.min() < 0 < offsets.max():
        raise ValueError(
            printable(
                "outside='mirror' needs a table on one side of 90°, but this one runs from "
                f"{np.degrees(angles.min()):.6g}° to {np.degrees(angles.max()):.6g}°; keep one half"
            )
        )
    folded = np.minimum(angles, np.pi - angles)
    nearest = np.abs(angles - np.pi / 2) == np.abs(angles - np.pi / 2).min()
    return np.where(nearest & (offsets == 0), np.pi / 2, folded)


def _mirrored(half: Piecewise) -> Piecewise:
    reflected = half.coefficients[::-1] * (-1.0) ** np.arange(half.coefficients.shape[1])
    return Piecewise(
        np.append(half.edges, np.pi - half.edges[-2::-1]),
        np.vstack([half.coefficients, reflected]),
        np.append(half.errors, half.errors[::-1]),
    )


def _with_zeros(part: Piecewise) -> Piecewise:
    """Continue at the same spacing, since the panels' count says which degrees a table resolves."""
    end = part.edges[-1]
    count = int(np.clip(len(part.errors) * (np.pi - end) / end, 1, MAX_ZERO_PANELS))
    return Piecewise(
        np.append(part.edges, np.linspace(end, np.pi, count + 1)[1:]),
        np.pad(part.coefficients, ((0, count), (0, 0))),
        np.pad(part.errors, (0, count)),
    )


def _spline(angles: Floats, data: Floats, bars: Floats, end: float) -> Piecewise:
    """Return the cubic spline in θ from 0 to ``end``."""
    from scipy.interpolate import CubicSpline

    pulse()
    spline = CubicSpline(angles, data)
    pulse()
    edges = np.union1d(angles, [0.0, end])
    widths, starts = np.diff(edges), edges[:-1]
    powers = [spline(starts, k) * widths**k / factorial for k, factorial in enumerate((1, 1, 2, 6))]

    at_edges = np.interp(edges, angles, spline_errors(angles, data, bars))
    panel_errors = np.maximum(at_edges[:-1], at_edges[1:]) + ROUNDING * np.abs(data).max()
    # Beyond the last sample the spline is a guess, good to about its own change.
    for panel, pole, nearest in ((0, 0.0, 0), (-1, end, -1)):
        panel_errors[panel] += abs(float(spline(pole)) - data[nearest])
    return Piecewise(edges, np.stack(powers, axis=1) @ _CUBIC_TO_CHEBYSHEV, panel_errors)


def spline_errors(positions: Floats, data: Floats, bars: Floats) -> Floats:
    """Return the error of a cubic spline beside each of its samples."""
    return LEAVE_OUT_FACTOR * _leave_out_misfits(positions, data) + SPLINE_OVERSHOOT * bars


def _leave_out_misfits(angles: Floats, data: Floats) -> Floats:
    """Return how far each sample is from the cubic through its four neighbours."""
    inner = np.arange(1, len(angles) - 1)
    runs = (inner[run] for run in blocks(len(inner), ROWS_AT_ONCE))
    predicted = np.concatenate([_from_neighbours(angles, data, run) for run in runs])
    # On an uneven grid, close neighbours predict a sample far better than the wide gap beside it.
    steps = np.diff(angles)
    wide, narrow = np.maximum(steps[1:], steps[:-1]), np.minimum(steps[1:], steps[:-1])
    misfits = np.abs(predicted - data[inner]) * np.minimum(wide / narrow, MAX_UNEVENNESS)
    return np.concatenate([END_CAUTION * misfits[:1], misfits, END_CAUTION * misfits[-1:]])


def _from_neighbours(angles: Floats, data: Floats, inner: Vector) -> Floats:
    """Return the cubic through the four neighbours of each of these samples, at its angle."""
    count = len(angles)
    width = min(count, 5)
    window = np.clip(inner - 2, 0, count - width)[:, None] + np.arange(width)
    others = window[window != inner[:, None]].reshape(len(inner), width - 1)
    predicted = np.zeros(len(inner))
    for k in range(width - 1):
        rest = angles[np.delete(others, k, axis=1)]
        lagrange = (angles[inner, None] - rest) / (angles[others[:, [k]]] - rest)
        predicted += data[others[:, k]] * lagrange.prod(axis=1)
    return predicted


def _read(
    values: Any, x: Any, theta: Any, degrees: Any, errors: Any
) -> tuple[Floats, Floats, Floats]:
    given = {n: v for n, v in (("x", x), ("theta", theta), ("degrees", degrees)) if v is not None}
    if len(given) != 1:
        raise ValueError("give the sample positions by exactly one of x=, theta= and degrees=")
    [(name, positions)] = given.items()
    data, positions = real_array(values, "values"), real_array(positions, name, _ANGLE_UNITS[name])
    if data.ndim != 1 or data.shape != positions.shape or not len(data):
        raise ValueError(
            f"values and {name} must be one-dimensional, non-empty and of one length, "
            f"but have shapes {data.shape} and {positions.shape}"
        )
    require_within(len(data), MAX_COEFFICIENTS, "the number of samples", "thin the table")
    bars = np.zeros(data.shape) if errors is None else real_array(errors, "errors")
    if bars.shape not in ((), data.shape) or (bars < 0).any():
        raise ValueError("errors must be one non-negative number, or one for each sample")
    low, high = {"x": (-1.0, 1.0), "theta": (0.0, np.pi), "degrees": (0.0, 180.0)}[name]
    slack = END_SLACK * (high - low)
    if positions.min() < low - slack or positions.max() > high + slack:
        hints = {
            "x": "for angles use theta= or degrees=",
            "theta": "theta is in radians; if these are degrees, pass them as degrees=",
            "degrees": "keep the half of the table between 0 and 180",
        }
        raise ValueError(
            f"{name} runs from {positions.min():g} to {positions.max():g}, "
            f"outside [{low:g}, {high:g}]: {hints[name]}"
        )
    positions = np.clip(positions, low, high)
    angles = np.arccos(positions) if name == "x" else positions * (np.pi / high)
    return np.where(np.pi - angles < ROUNDING, np.pi, angles), data, bars + np.zeros(data.shape)


def _merge_duplicates(angles: Floats, data: Floats, bars: Floats) -> tuple[Floats, Floats, Floats]:
    order = np.argsort(angles, kind="stable")
    angles, data, bars = angles[order], data[order], bars[order]
    starts = np.flatnonzero(np.diff(angles, prepend=-1.0) > ROUNDING * angles)
    floors, ceilings = (
        np.maximum.reduceat(data - bars, starts),
        np.minimum.reduceat(data + bars, starts),
    )
    lowest, highest = np.minimum.reduceat(data, starts), np.maximum.reduceat(data, starts)
    conflicts = np.flatnonzero(floors - ceilings > ROUNDING * np.abs(data).max())
    if len(conflicts):
        k = conflicts[0]
        raise ValueError(
            printable(
                f"the table has conflicting duplicates at {np.degrees(angles[starts[k]]):.6g}°: "
                f"{lowest[k]:g} and {highest[k]:g}; average them, or give errors= that cover both"
            )
        )
    half_range = (highest - lowest) / 2
    return angles[starts], lowest + half_range, np.maximum.reduceat(bars, starts) + half_range


def _require_coverage(angles: Floats, last: float, *, in_x: bool, in_degrees: bool) -> None:
    steps = np.diff(angles)
    # Even spacing in x is wide spacing in θ at the poles, so it is judged in its own variable.
    line = 1 - np.cos(angles) if in_x else angles
    end = 1 - np.cos(last) if in_x else last
    spacing, near = np.diff(line), max(2, len(steps) // 10)
    for gap, angle, beside in (
        (line[0], angles[0], spacing[:near]),
        (end - line[-1], last - angles[-1], spacing[-near:]),
    ):
        # Random positions leave gaps at the ends as wide as the widest ones near them.
        if (
            angle > END_SLACK * last / np.pi
            and gap > MAX_END_GAP * beside.max() + END_GAP_DEVIATIONS * beside.std()
        ):
            radians = in_degrees and np.degrees(angles[-1]) < np.pi + END_SLACK
            remedy = "extend the table"
            if radians:
                remedy = "if these are radians, pass them as theta="
            if last == np.pi:
                remedy += "; for the rest, outside= may be 'zero' or 'mirror'"
            raise ValueError(
                printable(
                    f"the table covers only {np.degrees(angles[0]):.6g}° to "
                    f"{np.degrees(angles[-1]):.6g}°, and the coefficients need the whole range of "
                    f"angles [0, π]; {remedy}"
                )
            )
    k = int(np.argmax(steps))
    neighbour = np.delete(steps, k)[max(k - 1, 0) : k + 1].max()
    if steps[k] > HOLE_SHARE * last and steps[k] > HOLE_RATIO * neighbour:
        raise ValueError(
            printable(
                f"the table does not cover {np.degrees(angles[k]):.6g}° to "
                f"{np.degrees(angles[k + 1]):.6g}°, and the coefficients need the whole range of "
                "angles [0, π]; fill the gap"
            )
        )
