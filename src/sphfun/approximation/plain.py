"""Values of a formula in plain float64, wherever the probes have shown that to be enough.

A running error bound costs ten times as much as the value. So the bound is taken once, at the
probes, and kept for each cell of their grid. Points in cells where the formula cancels, breaks or
is undefined are left to the `Sampler`.
"""

import math
from collections.abc import Sequence

import numpy as np

from sphfun.approximation.breaks import Break
from sphfun.approximation.probes import PROBE_GRID
from sphfun.base.arrays import Floats, Vector
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import Node
from sphfun.expression.program import Program
from sphfun.expression.sampler import REDO_ABOVE

# The bound may rise between two probes, so it must stay this far below what would be recomputed.
TRUSTED_BELOW = REDO_ABOVE / 4
_CELLS = len(PROBE_GRID) - 1
# The bound can peak on the flank of a feature of any width, so it is also taken at these distances
# from each landmark, and at these angles, which go on from the probes to the end of float64.
_FLANKS = np.outer((-1, 1), 2.0 ** -np.arange(9, 53)).ravel()
_TINY_ANGLES = 2.0 ** -np.arange(44, 1074, 4)


class PlainValues:
    """Evaluates a graph without leaves at angles, or at values of x if ``by_x``."""

    def __init__(
        self,
        order: Sequence[Node],
        probes: Floats,
        landmarks: Floats,
        breaks: Sequence[Break],
        *,
        by_x: bool,
    ) -> None:
        self.program, self.by_x = Program(order, by_x=by_x), by_x
        flanks = np.add.outer(landmarks, _FLANKS).ravel().clip(0, math.pi)
        # No float x is so close to 1 as the tiny angles are.
        probes = np.concatenate([probes, flanks, () if by_x else _TINY_ANGLES])
        values, errors = evaluate_floats(order, probes, np.cos(probes) if by_x else None)
        with np.errstate(all="ignore"):
            errors[~np.isfinite(values + errors)] = np.inf
            bounds = np.zeros(_CELLS)
            # A probe on the edge of a cell counts for both sides, and so does a break beside it.
            for side in (-1, 1):
                np.maximum.at(bounds, _cells(probes, side / 4), errors)
                bounds[_cells(np.array([b.angle for b in breaks]), side / 4)] = np.inf
            #: For each cell, the least size of f against which its rounding is negligible.
            self.least_sizes: Floats = bounds / TRUSTED_BELOW

    def at_point(self, point: float) -> float | None:
        """Return the value, if it is good against its own size."""
        value = float(self.program(np.float64(point)))
        angle = math.acos(point) if self.by_x else point
        cell = min(int(angle * (_CELLS / math.pi)), _CELLS - 1)
        return value if self.least_sizes[cell] < abs(value) < math.inf else None

    @np.errstate(all="ignore")
    def at_points(self, points: Floats) -> tuple[Floats, Vector]:
        """Return the values, and the positions of those that are in doubt against the largest."""
        values = np.empty(len(points))
        # One quick pass shows that all are finite, and how large the largest is at least.
        squares = [block @ block / len(block) for block in self.program.fill(values, points)]
        size = np.sqrt(np.max(squares, initial=0))
        if not self.least_sizes.max() < size < math.inf:
            size = np.maximum(values.max(initial=0), -values.min(initial=0))
        if self.least_sizes.max() < size < math.inf:
            return values, np.zeros(0, dtype=np.intp)
        # A value that is itself in doubt must not set the scale.
        least = self.least_sizes[_cells(np.arccos(points) if self.by_x else points)]
        size = np.abs(values)
        is_finite = size < math.inf
        scale = size.max(where=is_finite & (least < size), initial=0)
        return values, np.flatnonzero(~(is_finite & (least <= scale)))


def _cells(angles: Floats, shift: float = 0.0) -> Vector:
    positions = angles * (_CELLS / math.pi) + shift
    return np.asarray(positions.astype(np.intp).clip(0, _CELLS - 1))
