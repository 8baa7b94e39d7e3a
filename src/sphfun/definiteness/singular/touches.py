"""Singular points at which nothing changes sign, as in √(1 − cos 4θ) or arcsin(sin θ)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from sphfun.approximation.breaks import SAME_ZERO, find_dips, narrow_brackets, switches
from sphfun.approximation.probes import PROBE_GRID
from sphfun.expression.derivative import NotDifferentiableError, differentiate
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import THETA, Node, in_order

# A minimum counts as a zero below this share of the values one probe away.
TOUCHES_BELOW = 2.0**-24


def touching_zeros(order: Sequence[Node], known: list[float]) -> Iterator[tuple[float, Node]]:
    """Yield the other angles at which a switch touches zero, each with its derivative."""
    ends = (1 - node.args[0] ** 2 for node in order if node.op in ("arcsin", "arccos"))
    for source in (*switches(order), *ends):
        with suppress(NotDifferentiableError):
            for angle, slope in _touches(source):
                if all(abs(angle - other) > SAME_ZERO for other in known):
                    yield angle, slope


def _touches(source: Node) -> Iterator[tuple[float, Node]]:
    order = in_order(source)
    values = np.broadcast_to(evaluate_floats(order, PROBE_GRID)[0], PROBE_GRID.shape)
    dips, signs = find_dips(values), np.sign(values)
    if not len(dips):
        return
    slope = differentiate(source, THETA)
    angles = narrow_brackets(in_order(slope), PROBE_GRID[dips], PROBE_GRID[dips + 2], -signs[dips])
    lowest = np.abs(evaluate_floats(order, angles)[0])
    beside = np.maximum(np.abs(values[dips]), np.abs(values[dips + 2]))
    for angle in angles[lowest < TOUCHES_BELOW * beside]:
        yield float(angle), slope
