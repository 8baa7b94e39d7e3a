"""Adaptive approximation from samples, on panels in θ that close in on singular points.

A panel is halved until a Chebyshev series of fixed degree resolves it, by the rule in `resolution`.
A panel that holds a singular point never passes, so the halving finds such points by itself.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sphfun.approximation import resolution
from sphfun.approximation.piecewise import Piecewise
from sphfun.base.arrays import EPS, TINY, Floats, Vector
from sphfun.base.budget import Budget
from sphfun.base.printing import printable
from sphfun.gegenbauer.transform import cosine_coefficients

Sample: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# Each panel holds a Chebyshev series of this degree.
PANEL_DEGREE = 32
# Accuracy is relative to each panel's own size, down to this share of max|f|.
LOCAL_SCALE_FLOOR = 2.0**-10
# This many panels take about a million evaluations. Any that are unresolved by then keep their
# large errors, and the approximation records the task as unfinished.
MAX_PANELS = 16_384
# Panels stop shrinking at a few floats, and at this width next to θ = 0.
MIN_RELATIVE_WIDTH, MIN_WIDTH = 32 * EPS, 2.0**-64
# The function is unbounded if it is this many times larger on narrow panels than on wide ones.
POLE_GROWTH = 32
# For that test a panel is narrow below the first share of its angle, and wide above the second.
# Angles below the third number count as that number.
_NARROW_SHARE, _WIDE_SHARE, _LEAST_ANGLE = 2.0**-40, 2.0**-26, 2.0**-20
# A panel's end point lies this far inside a break, relatively, so that it is on its own side.
_INSET = 4 * EPS
# A round of a few panels costs as much as sampling dozens more. So while at most the first number
# are open, one narrower than the second that touches a pole or break is split so many times more.
_FEW_OPEN, _AHEAD_BELOW, _LEVELS_AHEAD = 16, 0.5, 11


class SampledValues(NamedTuple):
    """Values of the function at some angles, with their error bounds."""

    theta: Floats
    values: Floats
    errors: Floats


class _Panels(NamedTuple):
    low: Floats
    coefficients: Floats
    errors: Floats
    #: max|f| inside the panel, its ends left out.
    sizes: Floats


class _Round(NamedTuple):
    """The panels that are sampled at once: the left halves of those split, and then the right.

    Beside a singular point, a half is bound to fail again. So its own halves, and theirs, may be
    tried in the same round, and are dropped if their parent turns out to be resolved.
    """

    low: Floats
    high: Floats
    #: The tail of each panel's parent, where that belongs to the round before.
    parent_tails: Floats
    #: Otherwise the parent's place in this round, and else −1.
    parents: Vector


def fit_piecewise(
    sample: Sample, breaks: Floats, probes: SampledValues, floor: float, *, is_cheap: bool = False
) -> Piecewise:
    """Bisect the panels between the breaks until each is resolved, is noise, or is a point.

    Where sampling ``is_cheap``, some panels are sampled ahead, which gives the same result sooner.
    """
    edges = np.concatenate([[0.0], breaks, [np.pi]])
    count = len(edges) - 1
    low, high, parent_tails, parents = (
        edges[:-1],
        edges[1:],
        np.full(count, np.inf),
        np.full(count, -1),
    )
    scale = float(np.abs(probes.values).max())
    finished: list[_Panels] = []
    budget = Budget(max(MAX_PANELS - len(low), 0))
    while len(low):
        theta, values, noise = _sample_panels(sample, low, high, breaks)
        nodes = PANEL_DEGREE + 1
        coefficients = cosine_coefficients(values[:, :nodes])
        sizes = np.abs(values).max(axis=1)
        scale = max(scale, float(sizes.max()))
        tails = resolution.tail_height(np.abs(coefficients))
        misfits = _misfits(low, high, coefficients, theta[:, nodes:], values[:, nodes:], probes)

        tolerance = 2 * EPS * np.maximum(sizes, floor * scale) + noise + TINY
        is_ahead = parents >= 0
        parent_tails[is_ahead] = tails[parents[is_ahead]]
        noisy = resolution.tails_are_noise(tails, parent_tails, low, high, scale)
        settled = (tails <= tolerance) | noisy
        settled &= resolution.matches(misfits, tolerance + resolution.TAIL_TERMS * tails)
        done = settled | _is_point(low, high)
        is_needed = np.ones(len(low), dtype=bool)
        for _ in range(_LEVELS_AHEAD * is_ahead.any()):
            is_needed[is_ahead] = (is_needed & ~done)[parents[is_ahead]]
        is_open = is_needed & ~done
        is_open[parents[is_ahead]] = False
        splits = np.count_nonzero(is_needed & ~done)
        done &= is_needed
        if not budget.spend(int(splits), "resolving the function on panels"):
            done |= is_open
            is_open[:] = False

        # If a series has not converged, its tail understates its error, so half of it is counted.
        upper_half = np.abs(coefficients[:, PANEL_DEGREE // 2 :]).sum(axis=1)
        truncation = np.where(tails <= tolerance, 4 * tails, 2 * upper_half)
        errors = np.maximum(truncation, 2 * misfits) + 2 * noise + 2 * EPS * sizes
        errors += _chop(coefficients, np.where(settled, np.minimum(tails, tolerance), 0))
        inner = np.abs(values[:, 1:PANEL_DEGREE]).max(axis=1)
        finished.append(_Panels(low[done], coefficients[done], errors[done], inner[done]))

        ends = edges if is_cheap and np.count_nonzero(is_open) <= _FEW_OPEN else edges[:0]
        low, high, parent_tails, parents = _halves(
            low[is_open], high[is_open], tails[is_open], ends
        )
    return _assemble(finished, tuple(budget.unfinished))


def _is_point(low: Any, high: Any) -> Any:
    return high - low <= np.maximum(MIN_RELATIVE_WIDTH * high, MIN_WIDTH)


def _halves(low: Floats, high: Floats, tails: Floats, ends: Floats) -> _Round:
    """Split these panels. A narrow one that touches one of the ``ends`` is split on towards it."""
    # Each further split: its interval, the split that it is a half of, and whether the right one.
    further: list[tuple[float, float, int, bool]] = []
    for k in np.flatnonzero(high - low < _AHEAD_BELOW) if len(ends) else ():
        start, stop, parent = float(low[k]), float(high[k]), int(k)
        if (is_right := stop in ends) == (start in ends):
            continue
        for _ in range(_LEVELS_AHEAD):
            start, stop = ((start + stop) / 2, stop) if is_right else (start, (start + stop) / 2)
            if _is_point(start, stop):
                break
            further.append((start, stop, parent, is_right))
            parent = len(low) + len(further) - 1
    starts, stops, sources, sides = np.reshape(further, (-1, 4)).T
    parents = np.append(np.full(len(low), -1), sources + sides * (len(low) + len(further)))
    low, high, tails = np.append(low, starts), np.append(high, stops), np.append(tails, 0 * starts)
    middle = (low + high) / 2
    parents = np.append(parents, parents).astype(np.intp)
    return _Round(np.append(low, middle), np.append(middle, high), np.append(tails, tails), parents)


@cache
def _local_nodes() -> Floats:
    """Chebyshev points from 1 down to 0, then the points of the off-grid check."""
    return np.append(
        np.cos(np.linspace(0, np.pi / 2, PANEL_DEGREE + 1)) ** 2, resolution.OFF_GRID[:2]
    )


def _sample_panels(
    sample: Sample, low: Floats, high: Floats, breaks: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return angles and values, a row for each panel, and each panel's noise."""
    theta = low[:, None] + (high - low)[:, None] * _local_nodes()
    theta[:, 0] = np.where(np.isin(high, breaks), high * (1 - _INSET), high)
    theta[:, PANEL_DEGREE] = np.where(np.isin(low, breaks), low * (1 + _INSET), low)
    values, errors = (part.reshape(theta.shape) for part in sample(theta.ravel()))
    variation = np.abs(np.diff(values[:, : PANEL_DEGREE + 1])).sum(axis=1)
    # The third largest error is taken, so that poor values at singular ends cannot excuse the whole
    # panel. To that is added the effect of rounding θ, which is eps·θ times the mean slope.
    typical = np.sort(errors, axis=1)[:, -3]
    return theta, values, typical + 2 * EPS * high * variation / (high - low)


def _misfits(
    low: Floats,
    high: Floats,
    coefficients: Floats,
    theta: Floats,
    values: Floats,
    probes: SampledValues,
) -> Floats:
    """Return how far each panel's series is from the samples that it was not fitted to."""
    starts = np.searchsorted(probes.theta, low * (1 + 2 * _INSET), "right")
    counts = np.maximum(np.searchsorted(probes.theta, high * (1 - 2 * _INSET), "left") - starts, 0)
    owners = np.repeat(np.arange(len(low)), counts)
    chosen = np.arange(len(owners)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)
    owners = np.append(owners, np.repeat(np.arange(len(low)), theta.shape[1]))
    local = 2 * (np.append(probes.theta[chosen], theta) - low[owners]) / (high - low)[owners] - 1
    fitted = np.polynomial.chebyshev.chebval(local, coefficients[owners].T, tensor=False)
    excess = np.abs(fitted - np.append(probes.values[chosen], values))
    excess[: len(chosen)] -= probes.errors[chosen]
    misfits = np.zeros(len(low))
    np.maximum.at(misfits, owners, excess)
    return misfits


def _chop(coefficients: Floats, levels: Floats) -> Floats:
    """Zero the trailing coefficients that are at noise level, and return their sums."""
    sizes = np.abs(coefficients)
    dropped = np.maximum.accumulate(sizes[:, ::-1], axis=1)[:, ::-1] <= levels[:, None]
    coefficients[dropped] = 0.0
    return np.asarray(np.sum(sizes, axis=1, where=dropped))


def _assemble(finished: list[_Panels], unfinished: tuple[str, ...]) -> Piecewise:
    """Put the panels in order, and refuse a function that grows without bound on the narrowest."""
    low, coefficients, errors, sizes = (
        np.concatenate(part) for part in zip(*finished, strict=True)
    )
    order = np.argsort(low)
    pieces = Piecewise(np.append(low[order], np.pi), coefficients[order], errors[order], unfinished)
    sizes, angles = sizes[order], np.maximum(pieces.edges[1:], _LEAST_ANGLE)
    narrow, wide = pieces.widths < _NARROW_SHARE * angles, pieces.widths >= _WIDE_SHARE * angles
    if narrow.any() and sizes[narrow].max() > POLE_GROWTH * sizes[wide].max() > 0:
        angle = float(pieces.edges[np.argmax(sizes)])
        raise ValueError(
            printable(
                f"the function is infinite at x = {math.cos(angle):.6g} (θ = {angle:.6g}); "
                "it must be bounded on [-1, 1], so remove or regularise the pole"
            )
        )
    return pieces
