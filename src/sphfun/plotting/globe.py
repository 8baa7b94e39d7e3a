"""A witness on the globe: its points, or its rings, by the sign and size of their weights."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sphfun.base.arrays import Floats
from sphfun.base.numbers import read_number
from sphfun.base.precision import show
from sphfun.definiteness.verdict import Verdict, Witness
from sphfun.plotting import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The largest marker's area in points², for few points; many share the second figure.
LARGEST_MARKER, TOTAL_MARKER_AREA, SMALLEST_MARKER = 110.0, 16_000.0, 2.0
GRATICULE_STEP = np.pi / 6
# Points that agree to this many decimals share one marker's place on the map.
VISIBLE_DECIMALS = 2
# Axes of these kinds take longitude and latitude, and project them themselves.
_MAP_AXES = ("aitoff", "hammer", "lambert", "mollweide")
_AROUND = np.linspace(-np.pi, np.pi, 181)
_SIGNS = ((1, "positive", "o", "-", style.BLUE), (-1, "negative", "v", "--", style.RED))


def plot_witness(evidence: Any, ax: "Axes | None") -> "Axes":
    """Draw a `Witness`, or that of a `Verdict`, on plain, map or 3-D axes."""
    witness = _read_witness(evidence)
    ax = style.axes_for(ax)
    if ax.name not in _MAP_AXES:
        _draw_graticule(ax)
    points = witness.points
    if points is None and witness.angles is not None:
        turns = np.array(witness.angles, float)
        points = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    # Beyond S² a ring's points fall on top of each other, and the rings say more.
    if points is None or (points.shape[1] > 3 and witness.rings is not None):
        assert witness.rings is not None and witness.ring_weights is not None
        _draw_rings(ax, np.array(witness.rings, float), np.array(witness.ring_weights, float))
        what = f"{len(witness.rings)} rings"
    else:
        weights = np.asarray(witness.weights, float)
        _draw_points(ax, points[weights != 0], weights[weights != 0])
        what = f"{np.count_nonzero(weights)} points"
        places = len(np.unique(points[weights != 0].round(VISIBLE_DECIMALS), axis=0))
        if 2 * places <= np.count_nonzero(weights):
            what += f"\nin {places} tight cluster{'s' * (places > 1)}"
        if points.shape[1] > 3:
            what += f" of $S^{{{points.shape[1] - 1}}}$, projected"
    value = show(read_number(witness.value).rational())
    ax.set_title(f"Witness on {what}: quadratic form {value}", fontsize="medium")
    style.legend_below(ax, 2)
    return ax


def _read_witness(evidence: Any) -> Witness:
    if isinstance(evidence, Witness):
        return evidence
    if not isinstance(evidence, Verdict):
        raise TypeError(f"witness must be a Witness or a Verdict, not {type(evidence).__name__}")
    if evidence.witness is None:
        raise ValueError(
            "there is no witness to draw, since only a refutation by method='schoenberg' or 'both' "
            f"has one. {evidence}"
        )
    return evidence.witness


def _project(ax: "Axes", longitude: Any, latitude: Any) -> tuple[Any, ...]:
    """Return the axes' coordinates; on plain axes, those of Hammer's equal-area map."""
    longitude, latitude = np.broadcast_arrays(longitude, latitude)
    radius = np.cos(latitude)
    if ax.name in _MAP_AXES:
        return longitude, latitude
    if ax.name == "3d":
        return radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)
    shrink = np.sqrt(1 + radius * np.cos(longitude / 2))
    return 2 * radius * np.sin(longitude / 2) / shrink, np.sin(latitude) / shrink


def _draw_graticule(ax: "Axes") -> None:
    faint: dict[str, Any] = {"color": "0.8", "linewidth": 0.6, "zorder": 0}
    for longitude in GRATICULE_STEP * np.arange(-6, 7):
        ax.plot(*_project(ax, longitude, _AROUND / 2), **faint)
    for latitude in GRATICULE_STEP * np.arange(-2, 3):
        ax.plot(*_project(ax, _AROUND, latitude), **faint)
        if ax.name != "3d":
            x, y = map(float, _project(ax, -np.pi, latitude))
            text = f"{np.degrees(latitude):.0f}°".replace("-", "−")
            ax.text(x - 0.1, 1.07 * y, text, ha="right", va="center", fontsize="small")
    ax.set_xlabel("longitude")
    ax.set_ylabel("latitude")
    ax.set_aspect("equal")
    ax.set_axis_off()


def _draw_points(ax: "Axes", points: Floats, weights: Floats) -> None:
    """Take the last coordinate as the height, as the rings do; a circle is the equator."""
    longitude = np.arctan2(points[:, 1], points[:, 0])
    latitude = np.arcsin(np.clip(points[:, -1], -1, 1)) * (points.shape[1] > 2)
    largest = min(LARGEST_MARKER, TOTAL_MARKER_AREA / len(weights))
    areas = SMALLEST_MARKER + largest * np.abs(weights) / np.abs(weights).max()
    for sign, name, marker, _, colour in _SIGNS:
        chosen = np.sign(weights) == sign
        if chosen.any():
            look: dict[str, Any] = {"s": areas[chosen], "marker": marker, "edgecolors": colour}
            look["facecolors"] = "none" if sign > 0 else colour
            where = _project(ax, longitude[chosen], latitude[chosen])
            ax.scatter(*where, linewidths=0.9, label=f"{name} weight", **look)


def _draw_rings(ax: "Axes", heights: Floats, weights: Floats) -> None:
    widths = 0.5 + 3.5 * np.abs(weights) / np.abs(weights).max()
    for sign, name, marker, dashes, colour in _SIGNS:
        for order, k in enumerate(np.flatnonzero(np.sign(weights) == sign)):
            ax.plot(
                *_project(ax, _AROUND, np.arcsin(heights[k])),
                color=colour,
                linestyle=dashes,
                linewidth=widths[k],
                # A ring at a pole is one point.
                marker=marker if abs(heights[k]) == 1 else "none",
                label=None if order else f"{name} weight",
            )
