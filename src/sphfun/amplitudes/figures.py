"""The two figures of the critical landscape."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sphfun.base.arrays import Floats
from sphfun.base.errors import import_extra
from sphfun.plotting.style import BLUE, axes_for, mark_on_top

# Seen from high levels and high β, the ridges at low β hide nothing.
ELEVATION, AZIMUTH = 24, 48
# More labels than this along the envelope would overlap.
MAX_LEVEL_LABELS = 8
# And so would more ticks than this on an axis that is seen at a slant.
MAX_SLANTED_TICKS = 5


def surface(levels: NDArray[np.int64], betas: Floats, alpha: Floats, ax: Any) -> Any:
    """Draw α over (M, β). Cells with no value are left as holes, and marked."""
    if ax is None:
        figure = import_extra("matplotlib.pyplot", "plot").figure(layout="constrained")
        ax = figure.add_subplot(projection="3d")
    if not hasattr(ax, "plot_surface"):
        raise ValueError("the surface needs 3D axes; make them by add_subplot(projection='3d')")
    order = np.ix_(np.argsort(levels), np.argsort(betas))
    m, beta = (grid[order] for grid in np.meshgrid(levels, betas, indexing="ij"))
    values = alpha[order]
    heights = np.where(np.isfinite(values), values, np.nan)
    if min(heights.shape) > 1 and np.isfinite(heights).any():
        ax.plot_surface(m, beta, heights, rstride=1, cstride=1, cmap="viridis", linewidth=0)
    else:
        ax.plot(m.ravel(), beta.ravel(), heights.ravel(), "o-")
    for cells, marker, label in (
        (np.isinf(values), "x", "positive nowhere"),
        (np.isnan(values), "s", "failed"),
    ):
        if cells.any():
            ax.scatter(m[cells], beta[cells], 1, marker=marker, color="black", label=label)
            ax.legend()
    ax.set(xlabel="level M", ylabel="β", zlabel="critical α")
    ax.set_title("Residues are positive above the surface")
    ax.locator_params(nbins=MAX_SLANTED_TICKS)
    ax.view_init(ELEVATION, AZIMUTH)
    ax.set_box_aspect(None, zoom=0.9)
    return ax


def _span(levels: NDArray[np.int64]) -> str:
    count = len(set(levels))
    return f"{count} levels up to M = {levels.max()}" if count > 1 else f"level M = {levels[0]}"


def region(
    levels: NDArray[np.int64],
    betas: Floats,
    alpha: Floats,
    setters: NDArray[np.int64],
    allowed: Sequence[Sequence[tuple[float, float]]],
    ax: Any,
) -> Any:
    """Shade what passes at each of the levels, over each level's own curve."""
    ax = axes_for(ax)
    order = np.argsort(betas)
    beta, curves = betas[order], np.where(np.isinf(alpha), np.nan, alpha)[:, order]
    ax.plot(beta, curves.T, color="0.7", linewidth=0.4)[0].set_label("single levels")
    style = {"facecolor": (BLUE, 0.2), "edgecolor": BLUE, "hatch": "//"}
    for k in range(1, max(map(len, allowed)) + 1):
        low, high = np.array(
            [allowed[j][-k] if len(allowed[j]) >= k else (np.nan, np.nan) for j in order]
        ).T
        ax.fill_between(beta, low, high, label="positive at these levels" * (k == 1), **style)
        # An interval with no neighbour would be shaded with no width.
        present = np.pad(np.isfinite(low), 1)
        alone = present[1:-1] & ~present[:-2] & ~present[2:]
        if alone.any():
            ax.vlines(beta[alone], low[alone], high[alone], color=BLUE, linewidth=6, clip_on=False)
    envelope = curves.max(axis=0)
    ax.plot(beta, envelope, ".-", color="black", label="envelope, with the level that sets it")
    changes = np.flatnonzero(np.diff(setters[order], prepend=-1) * np.isfinite(envelope))
    for j in changes[:: 1 + len(changes) // (MAX_LEVEL_LABELS + 1)]:
        ax.annotate(
            str(setters[order][j]),
            (beta[j], envelope[j]),
            xytext=(3, 6),
            textcoords="offset points",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
    failed = np.isnan(alpha).any(axis=0)
    empty = np.array([not intervals for intervals in allowed])
    nowhere = np.isinf(alpha).any(axis=0) | (empty & ~failed)
    mark_on_top(ax, betas[nowhere], "x", "positive nowhere")
    mark_on_top(ax, betas[failed & ~nowhere], "s", "failed")
    ax.set(xlabel="β", ylabel="intercept α", ylim=(0, 1))
    ax.set_title(f"Where the residues are positive,\nat {_span(levels)}", pad=10)
    ax.margins(x=0)
    ax.legend(loc="lower right", framealpha=1)
    return ax
