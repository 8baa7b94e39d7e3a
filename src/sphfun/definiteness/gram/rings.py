"""The ring matrix of any function in float64, with a bound on the error of each entry."""

import math
from functools import cache

import numpy as np

from sphfun.analysis import Analysis, Kind
from sphfun.base.arrays import EPS, Floats
from sphfun.base.progress import blocks
from sphfun.definiteness.gram import ring_cells
from sphfun.gegenbauer.basis import float_density_constant, unscaled_density

# Fejér's rule of this size integrates each panel; its last few coefficients are the error.
PANEL_NODES, PANEL_TAIL = 32, 4
# Each entry is sought to this share of max|f|, with at most so many rounds of bisection.
ENTRY_TOLERANCE, MAX_ROUNDS = 2.0**-47, 36
# Bisection also stops once a pair of rings has this many panels on average.
MAX_PANELS_PER_PAIR = 200
# Panels of the function that start the bisection off.
MAX_STARTING_EDGES = 48
# With more starting edges than this, it is quicker to take the panels in cells.
GROUPED_ABOVE = 128
# Pairs of rings that are bisected together, and panels whose samples stay in cache together.
_PAIRS_AT_ONCE, _PANELS_AT_ONCE = 512, 512


def angle_between(first: Floats, second: Floats, turn: Floats) -> Floats:
    """Return the angle between points at two polar angles, ``turn`` apart around the axis."""
    product = np.sin(first) * np.sin(second)
    sine = np.sin((first - second) / 2) ** 2 + product * np.sin(turn / 2) ** 2
    cosine = np.cos((first + second) / 2) ** 2 + product * np.cos(turn / 2) ** 2
    return np.asarray(2 * np.arctan2(np.sqrt(sine), np.sqrt(cosine)))


def ring_matrix(analysis: Analysis, d: int, polar: Floats) -> tuple[Floats, Floats]:
    """Return the mean of f between each two rings on S^d, d ≥ 2, and the errors."""
    matrix, errors = np.empty((2, len(polar), len(polar)))
    rows, columns = np.triu_indices(len(polar))
    edges = _starting_edges(analysis)
    cells = None
    if len(edges) > GROUPED_ABOVE:
        cells = ring_cells.cells_between(analysis.piecewise, edges[:: _cell_size(edges)])
    for run in blocks(len(rows), _PAIRS_AT_ONCE):
        a, b = rows[run], columns[run]
        matrix[a, b], errors[a, b] = _average(analysis, d, polar[a], polar[b], edges, cells)
        matrix[b, a], errors[b, a] = matrix[a, b], errors[a, b]
    return matrix, errors


def _starting_edges(analysis: Analysis) -> Floats:
    """Return angles that no panel may straddle, lest a kink or a narrow peak be stepped over."""
    pieces = analysis.piecewise
    edges = pieces.edges[1:-1]
    if analysis.kind is Kind.TABLE:
        return edges[:: len(edges) // MAX_STARTING_EDGES + 1]
    singular = [b.angle for b in analysis.breaks] + [a for a, _ in pieces.suspected_singularities()]
    # Of the panels graded towards a singular point, the wide ones are enough.
    distance = np.abs(edges[:, None] - np.array([0.0, np.pi, *singular])).min(axis=1, initial=np.pi)
    return np.union1d(edges[distance > min(2.0**-8, analysis.feature_width / 8)], singular)


def _cell_size(edges: Floats) -> int:
    """Return the panels in a cell, which balances the cells' cost with that of the end panels."""
    return math.isqrt(len(edges)) // 3


@cache
def _fejer_rule() -> tuple[Floats, Floats, Floats]:
    """Return nodes and weights on [0, 1], and the rows that give the last coefficients."""
    angles = np.pi * (np.arange(PANEL_NODES) + 0.5) / PANEL_NODES
    transform = 2 / PANEL_NODES * np.cos(np.outer(np.arange(PANEL_NODES), angles))
    integrals = 1 / (1 - np.arange(0.0, PANEL_NODES, 2) ** 2)
    integrals[0] /= 2
    return np.cos(angles / 2) ** 2, integrals @ transform[::2], transform[-PANEL_TAIL:]


def _average(
    analysis: Analysis,
    d: int,
    first: Floats,
    second: Floats,
    edges: Floats,
    cells: ring_cells.Cells | None,
) -> tuple[Floats, Floats]:
    """Integrate over the turn between two rings, whose density is sin^(d−2)."""
    around_equator = np.pi / 2 + np.array([-9, -3, 0, 3, 9]) / math.sqrt(d)
    fixed = np.clip([0.0, *around_equator, np.pi], 0, np.pi)
    turns = np.maximum.accumulate(ring_cells.turns_at(first[:, None], second[:, None], edges), 1)
    turns = np.hstack([turns, np.tile(fixed, (len(first), 1))])
    order = np.argsort(turns, axis=1, kind="stable")
    turns = np.take_along_axis(turns, order, axis=1)
    wanted = np.diff(turns, axis=1) > 0
    totals, errors = np.zeros((2, len(first)))
    if cells is not None:
        used, totals, errors = ring_cells.integrate(cells, d, first, second)
        # A panel before the first cell or after the last one looks up the padding.
        owners = (np.cumsum(order[:, :-1] < len(edges), axis=1) - 1) // _cell_size(edges)
        wanted &= ~np.take_along_axis(np.pad(used, ((0, 0), (0, 1))), owners, axis=1)
    pairs, k = np.nonzero(wanted)
    low, high = turns[pairs, k], turns[pairs, k + 1]

    for remaining in range(MAX_ROUNDS, -1, -1):
        blocks = (slice(k, k + _PANELS_AT_ONCE) for k in range(0, len(low), _PANELS_AT_ONCE))
        integrals, known, unknown = np.hstack(
            [
                _integrate(analysis, d, first[pairs[k]], second[pairs[k]], low[k], high[k])
                for k in blocks
            ]
        )
        done = unknown <= ENTRY_TOLERANCE * analysis.max_abs + 8 * known
        if not remaining or len(low) > MAX_PANELS_PER_PAIR * len(first):
            done[:] = True
        totals += np.bincount(pairs[done], integrals[done], len(first))
        errors += np.bincount(pairs[done], (known + unknown)[done], len(first))
        if done.all():
            break
        middle = (low + high)[~done] / 2
        low, high = np.append(low[~done], middle), np.append(middle, high[~done])
        pairs = np.tile(pairs[~done], 2)
    return totals, errors


def _integrate(
    analysis: Analysis, d: int, first: Floats, second: Floats, low: Floats, high: Floats
) -> Floats:
    """Return three rows: each panel's integral, its rounding, and the error of its rule."""
    nodes, weights, tail_rows = _fejer_rule()
    widths = high - low
    turn = low[:, None] + widths[:, None] * nodes
    values, noise = analysis.piecewise.evaluate(
        angle_between(first[:, None], second[:, None], turn)
    )
    density = float_density_constant(d - 1.0) * (unscaled_density(turn, d - 1.0) if d > 2 else 1)
    values, noise = values * density, noise * density
    known = (noise + 8 * EPS * math.sqrt(d) * np.abs(values)) @ weights
    # Coefficients fall at least as 1/k, so PANEL_NODES times the last ones covers the rest.
    unknown = np.abs(values @ tail_rows.T).max(axis=1) * PANEL_NODES
    return np.asarray(widths * np.array([values @ weights, known, unknown]))
