"""The methods side by side: accuracy at each degree, and time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sphfun.base.arrays import Floats, Vector
from sphfun.plotting import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_accuracy(
    curves: Sequence[tuple[str, Floats | None, Floats, Vector]], sizes: Floats, ax: "Axes | None"
) -> "Axes":
    """Draw each deviation beside the reference's |b_n|: where it is higher, the sign is lost."""
    if not curves:
        raise ValueError("no method gave coefficients, so there is no accuracy to draw")
    ax = style.axes_for(ax)
    ax.set_yscale("log")
    degrees = np.arange(len(sizes))
    _draw(ax, sizes, color="black", linewidth=2.2, label="reference $|b_n|$")
    wrong: list[tuple[float, float]] = []
    for index, (label, deviations, errors, is_wrong) in enumerate(curves):
        shown = errors if deviations is None else deviations
        suffix = " (estimate)" if deviations is None else "" if shown.any() else " (no deviation)"
        spacing = max(1, np.count_nonzero(shown) // style.MARKERS_PER_LINE)
        _draw(ax, shown, label=label + suffix, markevery=spacing, **style.curve_style(index))
        wrong += zip(degrees[is_wrong], _drawable(shown)[is_wrong], strict=True)
    if wrong:
        ax.plot(*np.transpose(wrong), "kx", markersize=6, label="wrong sign")
    style.label_degrees(ax)
    ax.set_ylabel(r"deviation in $b_n$, over $\max|f|$")
    ax.grid(alpha=0.3)
    style.legend_below(ax, 2)
    return ax


def _drawable(sizes: Floats) -> Floats:
    return np.clip(sizes, 10.0**-style.LOG_AXIS_DECADES, 10.0**style.LOG_AXIS_DECADES)


def _draw(ax: "Axes", sizes: Floats, **look: object) -> None:
    degrees = np.flatnonzero(sizes)
    ax.plot(degrees, _drawable(sizes[degrees]), **look)  # type: ignore[arg-type]


def plot_times(times: Sequence[tuple[str, float | None]], ax: "Axes | None") -> "Axes":
    """Draw each method's time as a dot on a log scale."""
    ax = style.axes_for(ax)
    ax.set_xscale("log")
    timed = [(seconds, k) for k, (_, seconds) in enumerate(times) if seconds is not None]
    ax.plot([seconds for seconds, _ in timed], [k for _, k in timed], "o", color=style.BLUE)
    labels = [label + " (not applicable)" * (seconds is None) for label, seconds in times]
    ax.set_yticks(range(len(times)), labels)
    ax.set_ylim(len(times) - 0.5, -0.5)
    ax.set_xlabel("time from a cold cache (s)")
    ax.set_ylabel("method")
    ax.grid(alpha=0.3)
    return ax
