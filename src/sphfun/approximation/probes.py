"""The angles at which every function is first seen, and the values of its parts there."""

from functools import cache
from typing import Any

import numpy as np

from sphfun.approximation.resolution import OFF_GRID
from sphfun.base.arrays import Floats
from sphfun.expression.evaluation import FloatRule, spread
from sphfun.expression.graph import Node, X, fold, in_order

# The grid has this many intervals of θ, each under a thousandth of [−1, 1].
PROBE_INTERVALS = 2048
PROBE_GRID = np.linspace(0, np.pi, PROBE_INTERVALS + 1)
# Kernels have their narrow features at the poles, so there are probes at these distances from each.
_TOWARDS_POLES = 2.0 ** -np.arange(9.25, 44)
# A black box is probed only down to this distance, where cos θ still differs from 1.
_BLACK_BOX_DEPTH = 2.0**-24
# A landmark is probed at this multiple of its angle, since the point itself may be a 0/0.
_BESIDE_LANDMARK = 1 + 2.0**-40
# The values of this many nodes take 2 MB.
_NODES_KEPT = 64


@cache
def standard_angles(has_formula: bool) -> Floats:
    """Return the grid, then angles that lie on no grid: a few anywhere, and many by the poles."""
    near = _TOWARDS_POLES[(0 if has_formula else _BLACK_BOX_DEPTH) < _TOWARDS_POLES]
    inner = np.append(np.pi * OFF_GRID, np.pi / 2 * _BESIDE_LANDMARK)
    checks = np.sort(np.concatenate([inner, near, np.pi - near]))
    angles = np.concatenate([PROBE_GRID, checks])
    angles.flags.writeable = False
    return angles


def extra_angles(landmarks: Floats, breaks: list[float]) -> Floats:
    """Return an angle beside each landmark, and one between any two breaks.

    The equator is a landmark of most formulas in x, so the standard angles have one beside it.
    """
    beside: Floats = landmarks[landmarks != np.pi / 2] * _BESIDE_LANDMARK
    if not breaks:
        return beside
    edges = np.array([0.0, *breaks, np.pi])
    return np.append(beside, edges[:-1] + np.diff(edges) * OFF_GRID[0])


@cache
def _cosines(has_formula: bool) -> tuple[Floats, Floats]:
    values, errors = FloatRule(standard_angles(has_formula))(X, [])
    values.flags.writeable = errors.flags.writeable = False
    return values, errors


class Survey:
    """Evaluates parts of a graph at the standard angles, in float64 with error bounds.

    The searches for landmarks, breaks and poles look at parts of the function before it is probed
    as a whole. What they have evaluated is kept until then, so that nothing is evaluated twice.
    """

    def __init__(self, has_formula: bool) -> None:
        self.angles = standard_angles(has_formula)
        self._rule = FloatRule(self.angles)
        self._known: dict[Node, tuple[Any, Any]] = {X: _cosines(has_formula)}
        self._room = _NODES_KEPT

    def __call__(self, node: Node) -> tuple[Floats, Floats]:
        """Return new arrays of a node's values and errors."""
        return spread(*self._evaluate(node), self.angles.shape)

    def on_grid(self, node: Node) -> tuple[Floats, Floats]:
        """Return a node's values and errors on the grid alone, which must not be changed."""
        values, errors = self._evaluate(node)
        if not getattr(values, "shape", ()) == getattr(errors, "shape", ()) == self.angles.shape:
            values, errors = spread(values, errors, self.angles.shape)
        return values[: len(PROBE_GRID)], errors[: len(PROBE_GRID)]

    def _evaluate(self, node: Node) -> tuple[Any, Any]:
        known = self._known
        if found := known.get(node):
            return found

        def visit(part: Node, args: list[tuple[Any, Any]]) -> tuple[Any, Any]:
            result = self._rule(part, args)
            if len(known) < self._room:
                known[part] = result
            return result

        with np.errstate(all="ignore"):
            return fold(in_order(node, known), visit, known)

    @property
    def keeps_values(self) -> bool:
        """Whether what it evaluates now will serve again."""
        return len(self._known) < self._room

    def forget(self) -> None:
        """Free the values of the parts, and keep no more."""
        self._known, self._room = {X: self._known[X]}, 0
