"""Running the cells of a sweep, here or on an executor."""

import itertools
import os
import sys
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from sphfun.base.arrays import Vector
from sphfun.base.limits import require_within
from sphfun.base.printing import printable, prints_anywhere
from sphfun.base.progress import progress_bar
from sphfun.sweeps.checkpoint import Checkpoint, Named
from sphfun.sweeps.dispatch import Failure as Failure
from sphfun.sweeps.dispatch import Outcome, failure, run_cell, run_on
from sphfun.sweeps.identity import identified
from sphfun.sweeps.public_names import is_sphfun
from sphfun.sweeps.sweep_html import sweep_html
from sphfun.sweeps.transport import require_sendable

# Every cell, its result and its future are held in memory at once.
MAX_CELLS = 1_000_000


class SweepWarning(UserWarning):
    """Some cells of a sweep failed, or their values could not be checkpointed.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=sphfun.SweepWarning):
    ...     sphfun.sweep(lambda n: 1 / n, [0, 1])
    Traceback (most recent call last):
    sphfun.sweeps.run.SweepWarning: 1 of 2 cells failed...
    """


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of `sweep`. Indexing, iteration and ``np.asarray`` give the values.

    Attributes
    ----------
    cells, values : tuple
        In the order given. The value of a failed cell is ``None``, and NaN in an array.
    failures : tuple of Failure
        Each has ``position``, ``cell``, ``error`` and ``traceback``.
    resumed : int
        How many values came from the checkpoint.

    Examples
    --------
    >>> np.asarray(sphfun.sweep(abs, [-1, 2]))
    array([1., 2.])
    """

    cells: tuple[Any, ...]
    values: tuple[Any, ...]
    failures: tuple[Failure, ...]
    resumed: int

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Vector:
        shape = next((np.shape(value) for value in self.values if value is not None), ())
        filled = [np.full(shape, np.nan) if value is None else value for value in self.values]
        return np.array(filled, dtype=dtype or np.float64)

    @prints_anywhere
    def __repr__(self) -> str:
        return f"<Sweep of {len(self)} cells: {self.resumed} resumed, {len(self.failures)} failed>"

    def _repr_html_(self) -> str:
        errors = {failure.position: failure.error for failure in self.failures}
        return sweep_html(repr(self).strip("<>"), self.cells, self.values, errors)


def sweep(
    func: Callable[[Any], Any],
    cells: Iterable[Any],
    *,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    name: str | Named | None = None,
    group: Callable[[Any], Hashable] | None = None,
    progress: bool | None = None,
) -> Sweep:
    """Return ``func(cell)`` for every cell, surviving failed cells and interruptions.

    Parameters
    ----------
    func : callable
        Takes one cell. A process pool needs it to pickle: a module's function, or a
        ``functools.partial`` of one.
    cells : iterable
        For a grid, ``itertools.product(...)``.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        By default cells run here, in order. The executor is not shut down.
    checkpoint : path, optional
        Each finished cell is appended to this file, and is not computed again. Failed cells are
        tried again. Cells must then be real numbers, strings, sphfun's functions and results, or
        arrays, lists, tuples and dicts of these. A value of any other kind is returned but not
        stored, with a warning.
    name : str, optional
        Identifies the computation in the checkpoint. By default it is derived from the code of
        ``func`` and everything that it reads, so an edited function is another sweep.
    group : callable, optional
        Cells with equal ``group(cell)`` go to one worker together, and so share its caches.
    progress : bool, optional
        Whether to show a bar. By default, only on a terminal or in a notebook.

    Returns
    -------
    Sweep

    Raises
    ------
    CheckpointError
        If the file belongs to another sweep, or to another precision. It says how to go on.
    TypeError
        If ``func`` cannot be sent to a process pool.

    Warns
    -----
    SweepWarning
        If any cell failed, or any value was not checkpointed; the first of those warns at once.

    Examples
    --------
    >>> sphfun.sweep(lambda n: (n * x**2 - 1).critical_dimension(), [9, 25]).values
    (8, 24)
    """
    if not callable(func):
        raise TypeError(f"func must be a function of one cell, not {type(func).__name__}")
    listed = tuple(itertools.islice(cells, MAX_CELLS + 1))
    require_within(len(listed), MAX_CELLS, "the number of cells", "split the sweep")
    pool = _read_executor(executor)
    require_sendable(func, pool)
    values: dict[int, Any] = {}
    failures, unstored = [], []
    with ExitStack() as stack:
        store = None
        if checkpoint is not None:
            given, settings = name if isinstance(name, Named) else (name, {})
            names = stack.enter_context(identified(func)) if given is None else [str(given)]
            store = Checkpoint(checkpoint, func, names, listed, settings)
            stack.enter_context(closing(store))
            if store.doubt:
                _warn(store.doubt)
            values.update(store.finished)
        resumed = len(values)
        batches: dict[Hashable, list[tuple[int, Any]]] = {}
        for position, cell in enumerate(listed):
            if position not in values:
                batches.setdefault(group(cell) if group else position, []).append((position, cell))
        bar = progress_bar(progress, len(listed), resumed)
        if bar is not None:
            stack.enter_context(bar)
        outcomes: Iterator[Outcome]
        if pool is None:
            outcomes = (run_cell(func, *task) for batch in batches.values() for task in batch)
        else:
            outcomes = run_on(pool, func, batches.values(), stack)
        for outcome in outcomes:
            if isinstance(outcome, Failure):
                failures.append(outcome)
            else:
                values[outcome[0]] = outcome[1]
                if store is not None:
                    try:
                        store.record(outcome[0], outcome[1], ran_here=pool is None)
                    except Exception as error:
                        unstored.append(failure(outcome[0], listed[outcome[0]], error))
                        if len(unstored) == 1:
                            _warn_of_first_unstored(unstored[0])
            if bar is not None:
                bar.update()
    failures.sort(key=lambda failed: failed.position)
    for affected, what in (
        (failures, "failed, and are listed in .failures"),
        (unstored, "were computed but not checkpointed, so a rerun computes them again"),
    ):
        if affected:
            _warn(
                f"{len(affected)} of {len(listed)} cells {what}; "
                f"the first is {affected[0].cell!r}: {affected[0].error}"
            )
    return Sweep(listed, tuple(map(values.get, range(len(listed)))), tuple(failures), resumed)


def _warn_of_first_unstored(first: Failure) -> None:
    """Warn while there is still time to stop a long sweep and change what it returns."""
    _warn(
        f"cell {first.cell!r} was computed but not checkpointed, and the sweep goes on: "
        f"{first.error}"
    )


def _warn(message: str) -> None:
    """Warn at the user's line, also where one of sphfun's own functions began the sweep."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and is_sphfun(frame.f_globals.get("__name__")):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), SweepWarning, stacklevel=level)


def read_axis(values: Any, name: str, *, allow_single: bool = True) -> list[Any]:
    """Check the values along one side of a grid of cells."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        if not allow_single:
            raise TypeError(f"{name} must be a sequence, such as [1, 2, 3], not {values!r}")
        return [values]
    listed = list(itertools.islice(values, MAX_CELLS + 1))
    require_within(len(listed), MAX_CELLS, f"the number of {name}", "split the grid")
    if not listed:
        raise ValueError(f"{name} is empty; give at least one value")
    return listed


def tally(statuses: Vector) -> str:
    """Return how many cells of a grid have each status, as in ``2 allowed, 4 excluded``."""
    names, counts = np.unique(statuses, return_counts=True)
    return ", ".join(f"{count} {name}" for name, count in zip(names, counts, strict=True))


def _read_executor(executor: Any) -> Any:
    # A Dask client has a submit method too, but its futures are not the standard library's.
    pool = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    if pool is not None and (isinstance(pool, type) or not hasattr(pool, "submit")):
        raise TypeError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor(), "
            f"or a Dask client, not {executor!r}"
        )
    return pool
