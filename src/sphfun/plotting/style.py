"""What the plots share: their axes, and styles that differ in more than colour."""

from typing import TYPE_CHECKING, Any, cast

from sphfun.base.errors import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
GREY = "0.45"
_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
# Of coprime lengths, so that no pair of marker and dashes returns among the first 28 curves.
_MARKERS = ("o", "s", "^", "D", "v", "P", "h")
_DASHES = ("-", "--", "-.", ":")
# Lines up to this many points have a marker on each; longer ones on about so many.
MARKERS_PER_LINE = 20
# A log axis cannot show sizes outside 10**±this, since its own margins must be floats.
LOG_AXIS_DECADES = 250


def axes_for(ax: "Axes | None") -> "Axes":
    """Return the user's axes, or those of a new figure."""
    if ax is None:
        return import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]  # type: ignore[no-any-return]
    if not isinstance(ax, import_extra("matplotlib.axes", "plot").Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return cast("Axes", ax)


def dashes(index: int) -> str:
    """Return the line style of the curve with this index."""
    return _DASHES[index % len(_DASHES)]


def curve_style(index: int) -> dict[str, Any]:
    """Return the colour, marker and dashes of the curve with this index."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": dashes(index),
        "markersize": 4,
        "linewidth": 1.2,
    }


def mark_on_top(ax: "Axes", positions: Any, marker: str, label: str, **look: Any) -> None:
    """Mark, on the top edge, the horizontal positions that have no value to draw."""
    if len(positions):
        look = {"color": "black", "markersize": 8, "clip_on": False, "zorder": 3, **look}
        edge = ax.get_xaxis_transform()
        ax.plot(positions, [1] * len(positions), marker, label=label, transform=edge, **look)


def label_degrees(ax: "Axes") -> None:
    """Label the horizontal axis with whole degrees."""
    ax.set_xlabel("degree $n$")
    ticker = import_extra("matplotlib.ticker", "plot")
    ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))


def label_counts(ax: "Axes") -> None:
    """Put counts along a logarithmic horizontal axis, as 1, 2, 5, 10 and so on."""
    ticker = import_extra("matplotlib.ticker", "plot")
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def legend_below(ax: "Axes", columns: int, handles: list[Any] | None = None) -> None:
    """Put the legend under the axes, for plots that leave no corner free."""
    ax.legend(
        handles=ax.get_legend_handles_labels()[0] if handles is None else handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.5 if ax.axison else 0.5,
        ncols=columns,
        fontsize="small",
        frameon=False,
    )
