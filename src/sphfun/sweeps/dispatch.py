"""Running cells here or on an executor, so that whatever goes wrong in one costs no other."""

import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Future,
    ProcessPoolExecutor,
    as_completed,
    wait,
)
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

from sphfun.sweeps.transport import Parcel, can_travel

Cell = Callable[[Any], Any]
#: A cell's position, and the cell.
Task = tuple[int, Any]
#: A cell's position and its value, or a `Failure`.
Outcome = tuple[Any, ...]


class Failure(NamedTuple):
    """A cell that raised: its position, the cell, the exception in words, and the traceback."""

    position: int
    cell: Any
    error: str
    traceback: str


def failure(position: int, cell: Any, error: BaseException) -> Failure:
    """Describe an exception in text, which pickles whatever the exception holds."""
    trace = "".join(traceback.format_exception(error))
    return Failure(position, cell, f"{type(error).__name__}: {error}", trace)


def run_cell(func: Cell, position: int, cell: Any) -> Outcome:
    """Return the outcome of one cell."""
    try:
        return position, func(cell)
    except Exception as error:
        return failure(position, cell, error)


def _run_batch(func: Cell, batch: list[Task]) -> list[Parcel]:
    parcels = []
    for task in batch:
        try:
            outcome = run_cell(func, *task)
        except SystemExit as error:
            # The executor would raise it again in the caller, and end that process instead.
            outcome = failure(*task, error)
        parcels.append(Parcel(outcome, partial(failure, *task)))
    return parcels


def run_on(
    pool: Any, func: Cell, batches: Iterable[list[Task]], stack: ExitStack
) -> Iterator[Outcome]:
    """Yield outcomes as they finish. Leaving ``stack`` cancels what has not started."""
    futures: dict[Future[Any], list[Task]] = {}
    stack.callback(lambda: [future.cancel() for future in futures if not future.done()])
    lost: list[tuple[list[Task], Exception]] = []
    for batch in batches:
        try:
            futures[pool.submit(_run_batch, func, batch)] = batch
        except Exception as error:
            # Dask pickles on submission. Any other error here would be the same for every cell.
            if not isinstance(error, BrokenExecutor) and can_travel(batch):
                raise
            lost.append((batch, error))
    for future in as_completed(futures):
        try:
            outcomes = [parcel.content for parcel in future.result()]
        except Exception as error:
            lost.append((futures[future], error))
        else:
            yield from outcomes
    yield from _recover(pool, func, lost, len(futures) > 1, stack)


def _recover(
    pool: Any,
    func: Cell,
    lost: list[tuple[list[Task], Exception]],
    had_company: bool,
    stack: ExitStack,
) -> Iterator[Outcome]:
    """Run again, apart from each other, the cells that another may have brought down."""
    orphans, singly, in_turn, recipe = [], [], [], _recipe_of(pool)
    for batch, error in sorted(lost, key=lambda entry: entry[0][0][0]):
        if isinstance(error, BrokenExecutor):
            if recipe is not None:
                orphans.append(batch)
            else:
                yield from (failure(*task, error) for task in batch)
        elif len(batch) > 1:
            singly += [[task] for task in batch]
        elif had_company and type(error).__name__ == "KilledWorker":
            # Dask replaces a dead worker, but blames every task that the worker held.
            in_turn.append(batch)
        else:
            yield failure(*batch[0], error)
    if singly:
        yield from run_on(pool, func, singly, stack)
    for batch in in_turn:
        yield from run_on(pool, func, [batch], stack)
    if orphans and recipe is not None:
        yield from _run_on_spares(recipe, func, deque(orphans), stack)


def _recipe_of(pool: Any) -> dict[str, Any] | None:
    """Return the arguments that made a process pool, or ``None`` if any of them is unknown.

    No public attribute gives them. A pool without its initializer could compute other values, so
    if a version of Python hides one, the lost cells are reported as failed instead.
    """
    names = ("max_workers", "mp_context", "initializer", "initargs", "max_tasks_per_child")
    if isinstance(pool, ProcessPoolExecutor) and all(hasattr(pool, f"_{n}") for n in names):
        return {name: getattr(pool, f"_{name}") for name in names}
    return None


class _Spare:
    """One process, set up like those of a broken pool, and replaced whenever it dies."""

    def __init__(self, recipe: dict[str, Any]) -> None:
        self._options: dict[str, Any] = recipe | {"max_workers": 1}
        self._pool = ProcessPoolExecutor(**self._options)
        #: What is left of its batch; the first is running.
        self.tasks: deque[Task] = deque()

    def submit(self, func: Callable[..., Any], *args: Any) -> Future[Any]:
        try:
            return self._pool.submit(func, *args)
        except BrokenExecutor:
            self.close()
            self._pool = ProcessPoolExecutor(**self._options)
            return self._pool.submit(func, *args)

    def close(self) -> None:
        # A cell is still running only after an interrupt, which must not wait for it.
        self._pool.shutdown(wait=not self.tasks, cancel_futures=True)


def _run_on_spares(
    recipe: dict[str, Any], func: Cell, batches: deque[list[Task]], stack: ExitStack
) -> Iterator[Outcome]:
    """Finish what a broken pool left. It cannot say which cell killed it, but a pool of one can."""
    idle = [_Spare(recipe) for _ in range(min(recipe["max_workers"], len(batches)))]
    for spare in idle:
        stack.callback(spare.close)
    if error := idle[0].submit(int).exception():
        # No worker can even start, so a new process for each cell would only waste time.
        yield from (failure(*task, error) for batch in batches for task in batch)
        return
    running: dict[Future[Any], _Spare] = {}
    while True:
        for spare in idle:
            if not spare.tasks and batches:
                spare.tasks.extend(batches.popleft())
            if spare.tasks:
                running[spare.submit(_run_batch, func, [spare.tasks[0]])] = spare
        if not running:
            return
        idle = []
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            idle.append(running.pop(future))
            task, error = idle[-1].tasks.popleft(), future.exception()
            yield future.result()[0].content if error is None else failure(*task, error)
