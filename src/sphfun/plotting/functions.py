"""A function against x or θ, and its coefficients on a log scale."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb

from sphfun.analysis import Analysis, Kind
from sphfun.base.arguments import read_choice, read_dimension, show_dimension
from sphfun.base.arrays import Floats
from sphfun.base.precision import log2_size
from sphfun.expansion.coefficients import Coefficients
from sphfun.plotting import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS_LABELS = {
    "x": r"$x = \cos\theta$",
    "theta": r"$\theta$ (radians)",
    "degrees": r"$\theta$ (degrees)",
}
# Evenly spaced angles in a curve, and more on each panel, where the function has its detail.
EVEN_POINTS, POINTS_PER_PANEL, MOST_POINTS = 1025, 33, 200_000
# A curve stops this far from a point where it is infinite, so that the rest of it stays visible.
BLOW_UP_GAP = 2.0**-6
# Above this many coefficients the markers shrink, and the positive ones stop being vector art.
CROWDED_COUNT, RASTER_COUNT = 150, 5000
# The axis reaches down to errors only this many decades below the least coefficient with a sign.
DECADES_TO_FLOOR = 3
# Unless n is given, at most half of the width goes to the degrees that are lost in their errors.
SHOWN_PER_SIGNED = 2


def plot_function(
    analysis: Analysis, variable: Any, ax: "Axes | None", line: dict[str, Any]
) -> "Axes":
    """Draw f against ``"x"``, ``"theta"`` or ``"degrees"``."""
    read_choice(variable, "variable", tuple(_AXIS_LABELS))
    if analysis.blow_ups:
        exponent, (theta, values, errors) = 0, _beside_blow_ups(analysis)
    else:
        scaled, exponent = analysis.rescaled
        theta = _angles_to_draw(scaled)
        values, errors = scaled.sample(theta)
    decades = exponent * math.log10(2)
    shift = _decades_to_factor_out(decades)
    stretch = 10.0 ** (decades - shift)
    positions = {"x": np.cos(theta), "theta": theta, "degrees": np.degrees(theta)}[variable]
    ax = style.axes_for(ax)
    if not {"ls", "linestyle"} & line.keys():
        line = {"linestyle": style.dashes(len(ax.lines)), **line}
    (curve,) = ax.plot(positions, values * stretch, **line)
    if analysis.kind is Kind.TABLE:
        band = (values - errors) * stretch, (values + errors) * stretch
        ax.fill_between(positions, *band, color=curve.get_color(), alpha=0.2, linewidth=0)
    ax.set_xlabel(_AXIS_LABELS[variable])
    ax.set_ylabel(rf"$f(\cos\theta){_over(shift)}$")
    ax.grid(alpha=0.3)
    if "label" in line:
        ax.legend()
    return ax


def _angles_to_draw(analysis: Analysis) -> Floats:
    series = analysis.short_series
    if series is not None:
        return np.linspace(0, np.pi, min(max(EVEN_POINTS, 8 * len(series.a)), MOST_POINTS))
    pieces = analysis.piecewise
    count = max(1, min(POINTS_PER_PANEL, MOST_POINTS // len(pieces.widths)))
    local = pieces.edges[:-1, None] + pieces.widths[:, None] * (np.arange(count) + 0.5) / count
    return np.union1d(np.linspace(0, np.pi, EVEN_POINTS), local)


def _beside_blow_ups(analysis: Analysis) -> tuple[Floats, Floats, Floats]:
    """Return angles, values and errors, with a gap of NaN around each point where f is infinite."""
    points = np.unique([blow_up.edge.angle for blow_up in analysis.blow_ups])
    distances = np.geomspace(BLOW_UP_GAP, 1, EVEN_POINTS // 4)
    beside = points[:, None] + np.append(-distances, distances)
    theta = np.union1d(np.linspace(0, np.pi, 4 * EVEN_POINTS), beside.clip(0, np.pi))
    theta = theta[np.abs(theta - points[:, None]).min(axis=0) >= BLOW_UP_GAP]
    values, errors = analysis.sampler.floats(theta)
    places = np.searchsorted(theta, points)
    values, errors = (np.insert(part, places, np.nan) for part in (values, errors))
    return np.insert(theta, places, points), values, errors


def _decades_to_factor_out(decades: float) -> int:
    return round(decades) if abs(decades) > style.LOG_AXIS_DECADES else 0


def _over(shift: int) -> str:
    return rf"\,/\,10^{{{shift}}}" if shift else ""


def plot_coefficients(coefficients: Coefficients, ax: "Axes | None", *, may_cut: bool) -> "Axes":
    """Draw the coefficients' sizes. Only one that is negative beyond its error is marked so."""
    signs, log_sizes, log_errors = _signs_and_logs(coefficients)
    if may_cut and signs.any():
        count = SHOWN_PER_SIGNED * (np.flatnonzero(signs)[-1] + 1)
        signs, log_sizes, log_errors = signs[:count], log_sizes[:count], log_errors[:count]
    finite = np.append(log_sizes, log_errors)[np.isfinite(np.append(log_sizes, log_errors))]
    largest = log_sizes.max() if np.isfinite(log_sizes.max()) else finite.max(initial=0)
    shift = _decades_to_factor_out(float(largest))
    limit = style.LOG_AXIS_DECADES
    lowest_shown = log_sizes[signs != 0].min() - DECADES_TO_FLOOR if signs.any() else -math.inf
    # A size within its error is noise, and would only give more of the height to the floor.
    shown = np.append(log_sizes[signs != 0], log_errors) if signs.any() else finite
    least = shown[np.isfinite(shown) & (shown >= lowest_shown)].min(initial=largest)
    low, high = np.clip([least - shift, largest - shift], -limit, limit)
    margin = max(0.5, (high - low) / 20)
    # Zeros, and sizes too small for the axis, sit on its lower edge.
    sizes = 10.0 ** np.clip(log_sizes - shift, low - margin, high)
    floor = 10.0 ** np.clip(log_errors - shift, low - margin, high + margin)
    zero = np.isneginf(log_sizes) & np.isneginf(log_errors)

    ax = style.axes_for(ax)
    ax.set_yscale("log")
    degrees, bottom = np.arange(len(sizes)), 10.0 ** (low - margin)
    if (log_errors > -math.inf).any():
        edges = np.arange(len(sizes) + 1) - 0.5
        ax.fill_between(
            edges, bottom, np.append(floor, floor[-1]), step="post", color="0.85", linewidth=0,
            label="error floor", rasterized=len(sizes) > RASTER_COUNT,
        )  # fmt: skip
    size = 4.5 if len(sizes) <= CROWDED_COUNT else 1.5
    groups: list[tuple[str, Any, dict[str, Any]]] = [
        # The smaller marker lies on top, so that both show where the signs alternate.
        ("positive", signs > 0, {"marker": "o", "color": style.BLUE, "zorder": 2.1}),
        (
            "negative",
            signs < 0,
            {"marker": "v", "color": style.RED, "markersize": max(size + 2.5, 6)},
        ),
        ("sign within error", (signs == 0) & ~zero, {"marker": "x", "color": style.GREY}),
        ("exactly zero", zero, {"marker": "o", "color": style.GREY, "fillstyle": "none"}),
    ]
    for label, chosen, look in groups:
        if chosen.any():
            look = {"markersize": size, "rasterized": chosen.sum() > RASTER_COUNT, **look}
            ax.plot(
                degrees[chosen], sizes[chosen], linestyle="none", label=label, clip_on=False, **look
            )
    ax.set_ylim(bottom, 10.0 ** (high + margin))
    style.label_degrees(ax)
    ax.set_ylabel(
        rf"$|$coefficient$|{_over(shift)}$ ({coefficients.normalization.replace('_', ' ')})"
    )
    ax.set_title(f"Coefficients at $d$ = {show_dimension(read_dimension(coefficients.d))}")
    handles, labels = ax.get_legend_handles_labels()
    if -math.inf < (highest_error := log_errors.max() - shift) < low - margin:
        labels[labels.index("error floor")] += f" (below $10^{{{math.ceil(highest_error)}}}$)"
    ax.legend(
        handles,
        labels,
        loc="best" if len(sizes) <= RASTER_COUNT else "upper right",
        fontsize="small",
    )
    return ax


def _signs_and_logs(coefficients: Coefficients) -> tuple[Floats, Floats, Floats]:
    """Return each certain sign or 0, and log₁₀ of each size and error, even beyond float64."""
    spectrum = coefficients._spectrum
    if spectrum.errors is not None:
        values, errors = spectrum.floats()
        with np.errstate(divide="ignore"):
            signs = np.sign(values) * (np.abs(values) > errors)
            return signs, np.log10(np.abs(values)), np.log10(errors)
    balls = spectrum.balls()
    radii = [arb(0) if coefficients.exact else ball.rad() for ball in balls]
    log_errors = [
        -math.inf if r == 0 else log2_size(r) if r.is_finite() else math.inf for r in radii
    ]
    return (
        (balls > 0).astype(float) - (balls < 0),
        np.array([log2_size(ball) for ball in balls]) * math.log10(2),
        np.array(log_errors) * math.log10(2),
    )
