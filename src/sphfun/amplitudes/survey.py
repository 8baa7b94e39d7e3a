"""The critical landscape: the critical intercept over a grid of levels and β."""

import csv
import io
import itertools
import math
import operator
import os
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sphfun.amplitudes import figures
from sphfun.amplitudes.curves import level_curves
from sphfun.amplitudes.intercept import CriticalIntercept, critical_intercept, plain_crossings
from sphfun.amplitudes.landscape_html import landscape_html
from sphfun.amplitudes.pion import (
    Weights,
    check_weights,
    default_weight,
    divisors,
    read_exponents,
    read_level,
    weight_floats,
)
from sphfun.base.arguments import Dimension, show_dimension
from sphfun.base.arrays import Floats
from sphfun.base.files import write_atomically
from sphfun.base.limits import require_within
from sphfun.base.printing import prints_anywhere
from sphfun.sweeps.checkpoint import Named
from sphfun.sweeps.run import MAX_CELLS, Failure, read_axis, sweep, tally
from sphfun.thresholds.search import grid_steps, read_typed
from sphfun.thresholds.symbolic import read_exact_dimension

# The spin of a cell in which nothing fails, or which was not computed.
NO_SPIN = -1
# This many β share each NumPy call, and their arrays still fit in cache.
BETAS_AT_ONCE = 32
CSV_COLUMNS = ("M", "beta", "alpha", "spin", "status", "alpha_fails", "alpha_passes", "alpha_max")
_NAME_PREFIX = "pion landscape: "


class Landscape:
    """The critical intercept for each level and β, as `landscape` returns it.

    Attributes
    ----------
    levels, betas : numpy.ndarray
    alpha : numpy.ndarray
        Levels × betas. It is 0 where all of 0 ≤ α ≤ 1 passes, ``inf`` where none does, and NaN
        where the cell failed.
    status : numpy.ndarray of str
        As in `CriticalIntercept`, or ``"failed"``.
    spin : numpy.ndarray of int
        The lowest degree that fails just below ``alpha``; −1 where there is none.
    envelope : numpy.ndarray
        For each β, the largest ``alpha`` over the levels; NaN if one of its cells failed.
    envelope_level : numpy.ndarray of int
        The level that sets it.
    cells : tuple of tuple
        Each `CriticalIntercept`, by level and then β; ``None`` where it failed.
    failures : tuple
        As in `Sweep`.
    d : Fraction or float

    Examples
    --------
    >>> from sphfun.amplitudes import landscape
    >>> landscape(range(4), [2]).status.ravel().tolist()
    ['everywhere', 'crossing', 'crossing', 'crossing']
    """

    def __init__(
        self,
        levels: Sequence[int],
        betas: Sequence[Fraction],
        d: Dimension,
        cells: Sequence[CriticalIntercept | None],
        failures: tuple[Failure, ...],
    ) -> None:
        self.levels, self.betas = np.array(levels), np.array(betas, dtype=np.float64)
        self.d, self.failures = d, failures
        width = len(betas)
        self.cells = tuple(tuple(cells[k : k + width]) for k in range(0, len(cells), width))
        self.alpha: Floats = self._table("value", math.nan)
        self.status: NDArray[np.str_] = self._table("status", "failed")
        self.spin: NDArray[np.int64] = self._table("spin", NO_SPIN)
        self.envelope: Floats = self.alpha.max(axis=0)
        self.envelope_level: NDArray[np.int64] = self.levels[self.alpha.argmax(axis=0)]

    def _table(self, name: str, missing: Any) -> NDArray[Any]:
        rows = [[getattr(cell, name, None) for cell in row] for row in self.cells]
        return np.array([[missing if value is None else value for value in row] for row in rows])

    @prints_anywhere
    def __repr__(self) -> str:
        return (
            f"<Landscape of {len(self.levels)} levels × {len(self.betas)} betas on "
            f"S^{show_dimension(self.d)}: {tally(self.status)}>"
        )

    def _repr_html_(self) -> str:
        summary = repr(self).strip("<>")
        return landscape_html(summary, self.levels, self.betas, self.cells, self.alpha)

    @property
    def allowed(self) -> list[list[tuple[float, float]]]:
        """For each β, the intervals of α that pass at every level; none if a cell failed."""
        result = []
        for column in zip(*self.cells, strict=True):
            common = [(0.0, 1.0)]
            for cell in column:
                own = cell.allowed if cell else ()
                overlaps = ((max(a, c), min(b, e)) for a, b in common for c, e in own)
                common = [(low, high) for low, high in overlaps if low <= high]
            result.append(common)
        return result

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row for each cell, with its bracket and the top of its last interval.

        Examples
        --------
        >>> from sphfun.amplitudes import landscape
        >>> landscape([3], [2]).to_csv(tmp_path / "landscape.csv")
        >>> (tmp_path / "landscape.csv").read_text().split()[0]
        'M,beta,alpha,spin,status,alpha_fails,alpha_passes,alpha_max'
        """
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(CSV_COLUMNS)
        for (i, j), alpha in np.ndenumerate(self.alpha):
            cell = self.cells[i][j]
            bracket = map(float, cell.bracket) if cell and cell.bracket else ("", "")
            top = cell.allowed[-1][1] if cell and cell.allowed else ""
            start = self.levels[i], float(self.betas[j]), float(alpha)
            writer.writerow([*start, self.spin[i, j], self.status[i, j], *bracket, top])
        write_atomically(path, text.getvalue())

    def plot_surface(self, ax: Any = None) -> Any:
        """Draw the surface above which the residues are positive, and return the 3D axes.

        Examples
        --------
        >>> from sphfun.amplitudes import landscape
        >>> landscape(range(1, 9), [1, 2, 3]).plot_surface().get_xlabel()
        'level M'
        """
        return figures.surface(self.levels, self.betas, self.alpha, ax)

    def plot_region(self, ax: Any = None) -> Any:
        """Shade the (β, α) that are positive at every level computed, and return the axes.

        Examples
        --------
        >>> from sphfun.amplitudes import landscape
        >>> landscape(range(1, 9), [1, 2, 3]).plot_region().get_xlabel()
        'β'
        """
        return figures.region(
            self.levels, self.betas, self.alpha, self.envelope_level, self.allowed, ax
        )

    plot = plot_surface


def landscape(
    levels: Iterable[int],
    betas: Iterable[Any],
    *,
    d: Any = 2,
    xtol: Any = 1e-6,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    name: str | None = None,
    gamma: Any = None,
    weights: Weights | None = None,
    progress: bool | None = None,
) -> Landscape:
    """Return `critical_intercept` for every level and β.

    Parameters
    ----------
    levels : iterable of int
    betas : iterable of real
    d : real or ``math.inf``
    xtol : real
        The greatest width of each bracket.
    executor, checkpoint, name, progress
        As in `sphfun.sweep`. Each level is one task.
    gamma : real, optional
        One γ for every β, in place of β + 1.
    weights : callable, optional
        Gives c_k for each k, as in `pion_residue`. It replaces the form that holds β and γ, so
        every column is the same. A checkpoint identifies it as `sphfun.sweep` does a function.

    Returns
    -------
    Landscape

    Examples
    --------
    >>> from sphfun.amplitudes import landscape
    >>> result = landscape(range(1, 25), [2, 3])
    >>> result.envelope.round(5), result.envelope_level
    (array([0.48786, 0.4943 ]), array([3, 1]))
    """
    rows = [
        read_level(level, "a level") for level in read_axis(levels, "levels", allow_single=False)
    ]
    columns = [
        read_exponents(beta, gamma)[0] for beta in read_axis(betas, "betas", allow_single=False)
    ]
    require_within(len(rows) * len(columns), MAX_CELLS, "the number of cells", "split the grid")
    dimension, width = read_exact_dimension(d), Fraction(1, grid_steps(Fraction(1), xtol))
    exponent = None if gamma is None else read_typed(gamma, "gamma")
    check_weights(weights)
    settings = {"d": dimension, "gamma": exponent, "width": width}
    # A name of this form states the settings, so one copied from another landscape would mislead.
    if weights is None and (name is None or str(name).startswith(_NAME_PREFIX)):
        name = _NAME_PREFIX + ", ".join(f"{key} = {value}" for key, value in settings.items())
    result = sweep(
        _DefaultCells(columns, exponent, dimension, width)
        if weights is None
        else partial(_cell, exponent, weights, dimension, width),
        itertools.product(rows, columns),
        executor=executor,
        checkpoint=checkpoint,
        name=Named(name, settings | {"weights": "default" if weights is None else "given"}),
        group=operator.itemgetter(0),
        progress=progress,
    )
    cells = [fields and CriticalIntercept(*fields) for fields in result]
    return Landscape(rows, columns, dimension, cells, result.failures)


class _DefaultCells:
    """`_cell` for the default weights, which works out the next few β of a level together."""

    def __init__(
        self, betas: list[Fraction], gamma: Fraction | None, d: Dimension, xtol: Fraction
    ) -> None:
        self.betas, self.gamma, self.d, self.xtol = betas, gamma, d, xtol
        self.columns = {beta: j for j, beta in enumerate(betas)}
        # By block of β, and then by divisor or by level.
        self.weights: dict[tuple[int, int], Floats] = {}
        self.found: dict[tuple[int, int], list[CriticalIntercept | None]] = {}

    def __call__(self, cell: tuple[int, Fraction]) -> tuple[Any, ...]:
        level, (block, place) = cell[0], divmod(self.columns[cell[1]], BETAS_AT_ONCE)
        if (block, level) not in self.found:
            weights = np.stack([self._weights(block, k) for k in divisors(level)], axis=1)
            stack = level_curves(level, self.d).weighted(weights)
            self.found[block, level] = plain_crossings(stack, self.xtol.denominator)
        if found := self.found[block, level][place]:
            return tuple(vars(found).values())
        return _cell(self.gamma, None, self.d, self.xtol, cell)

    def _weights(self, block: int, k: int) -> Floats:
        if (block, k) not in self.weights:
            betas = self.betas[block * BETAS_AT_ONCE : (block + 1) * BETAS_AT_ONCE]
            nodes = (
                default_weight(k, b, b + 1 if self.gamma is None else self.gamma) for b in betas
            )
            self.weights[block, k] = np.array(list(map(weight_floats, nodes)))
        return self.weights[block, k]


def _cell(
    gamma: Fraction | None,
    weights: Weights | None,
    d: Dimension,
    xtol: Fraction,
    cell: tuple[int, Fraction],
) -> tuple[Any, ...]:
    """Return one cell as plain data, which a checkpoint can hold."""
    return tuple(vars(critical_intercept(*cell, gamma, d, weights=weights, xtol=xtol)).values())
