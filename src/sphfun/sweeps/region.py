"""The verdicts of a family over a grid of two parameters, as one sweep."""

import inspect
import itertools
import math
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from sphfun.base.arguments import Dimension, read_count, read_dimension, show_dimension
from sphfun.base.arrays import Floats
from sphfun.base.limits import require_within
from sphfun.base.numbers import read_number
from sphfun.base.printing import prints_anywhere
from sphfun.definiteness.question import read_options
from sphfun.function import SphereFunction
from sphfun.plotting import regions
from sphfun.sweeps.run import MAX_CELLS, Failure, read_axis, sweep, tally
from sphfun.thresholds.dimension import least_dimension
from sphfun.thresholds.probes import as_function

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The level or degree of a cell that has none.
NONE = -1


@dataclass(frozen=True, eq=False)
class AllowedRegion:
    """The result of `allowed_region`. Each table has a row for each a, and a column for each b.

    Attributes
    ----------
    a, b : numpy.ndarray
        The values of the two parameters.
    d : Fraction or float
    status : numpy.ndarray of str
        ``"allowed"``, ``"excluded"``, ``"inconclusive"``, or ``"failed"`` if the cell raised.
    proved : numpy.ndarray of bool
        Whether that status is proved, at the grid point and for the levels given.
    level, degree : numpy.ndarray of int
        The first level that fails, and its first negative degree; −1 where there is none.
    critical_dimension : numpy.ndarray or None
        The least real critical d over the levels, if asked for; NaN where the cell failed.
    failures : tuple
        As in `Sweep`.
    labels : pair of str
        The names of the family's parameters.

    Examples
    --------
    >>> sphfun.allowed_region(lambda a, b: x**2 + a * x - b, [-1, 1], [0, 1])
    <AllowedRegion of 2 × 2 points at d = 2: 1 allowed, 3 excluded; 4 proved>
    """

    a: Floats
    b: Floats
    d: Dimension
    status: NDArray[np.str_]
    proved: NDArray[np.bool_]
    level: NDArray[np.int64]
    degree: NDArray[np.int64]
    critical_dimension: Floats | None = None
    failures: tuple[Failure, ...] = ()
    labels: tuple[str, str] = ("a", "b")

    @property
    def allowed(self) -> NDArray[np.bool_]:
        """Where the status is ``"allowed"``."""
        return np.asarray(self.status == "allowed")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each point's status, with a across and b upwards, and return the axes.

        Examples
        --------
        >>> region = sphfun.allowed_region(lambda p, q: x**2 + p * x - q, [-1, 1], [0, 1])
        >>> region.plot().get_xlabel()
        'p'
        """
        ax = regions.statuses(self.a, self.b, self.status, self.proved, ax)
        return self._labelled(ax, f"Positive definite at d = {show_dimension(self.d)}")

    def plot_dimension(self, ax: "Axes | None" = None, *, spacetime: bool = False) -> "Axes":
        """Draw the critical d, or with ``spacetime`` D = d + 2, and return the axes.

        Examples
        --------
        >>> family = lambda p, q: p * x**2 - q
        >>> region = sphfun.allowed_region(family, [3, 9], [1, 2], dimensions=True)
        >>> region.plot_dimension().get_title()
        'Critical dimension'
        """
        if self.critical_dimension is None:
            raise ValueError("the critical dimensions were not computed; pass dimensions=True")
        ax = regions.dimensions(self.a, self.b, self.critical_dimension, spacetime, ax)
        return self._labelled(ax, "Critical dimension")

    def _labelled(self, ax: "Axes", title: str) -> "Axes":
        ax.set(xlabel=self.labels[0], ylabel=self.labels[1], title=title)
        return ax

    @prints_anywhere
    def __repr__(self) -> str:
        return (
            f"<AllowedRegion of {len(self.a)} × {len(self.b)} points "
            f"at d = {show_dimension(self.d)}: {tally(self.status)}; "
            f"{self.proved.sum()} proved>"
        )


def allowed_region(
    family: Callable[..., Any],
    a: Iterable[Any],
    b: Iterable[Any],
    d: Any = 2,
    *,
    levels: Iterable[int] | None = None,
    dimensions: bool = False,
    degree: int | None = None,
    tol: Any = 0,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    name: str | None = None,
    progress: bool | None = None,
) -> AllowedRegion:
    """Return where a family is positive definite, on a grid of two parameters.

    Parameters
    ----------
    family : callable
        ``family(a, b)``, or ``family(a, b, level)``, returns anything that `SphereFunction` takes.
    a, b : iterable of real
        Exact values reach the family as `Fraction`s, unless it raises ``TypeError`` at those.
        Floats stay floats.
    d : real or ``math.inf``
    levels : iterable of int, optional
        A point is allowed if every level passes. They are tried in this order.
    dimensions : bool
        Also find the real critical dimension at each point.
    degree, tol
        As in `SphereFunction.definiteness`.
    executor, checkpoint, name, progress
        As in `sweep`. Each point is one cell, and ``name`` stands for the family alone.

    Returns
    -------
    AllowedRegion

    Examples
    --------
    >>> region = sphfun.allowed_region(lambda a, b: x**2 + a * x - b, [-1, 1], ["1/3", "1/2"])
    >>> region.allowed.tolist(), region.degree.tolist()
    ([[False, False], [True, False]], [[1, 0], [-1, 0]])
    """
    rows, columns = _read_values(a, "a"), _read_values(b, "b")
    require_within(len(rows) * len(columns), MAX_CELLS, "the number of cells", "split the grid")
    tower = None
    if levels is not None:
        listed = read_axis(levels, "levels", allow_single=False)
        tower = tuple(read_count(level, "a level", 0) for level in listed)
    labels = _read_family(family, has_levels=tower is not None)
    dimension, options = read_dimension(d), read_options(degree=degree, tol=tol)
    # The settings travel in the cells, so a checkpoint refuses other ones even under a given name.
    settings = _read_value(d) if dimension < math.inf else dimension, tower, bool(dimensions)
    result = sweep(
        partial(_region_cell, family),
        map(_Point, itertools.product(rows, columns, [(*settings, options.degree, options.tol)])),
        executor=executor,
        checkpoint=checkpoint,
        name=name,
        progress=progress,
    )
    cells = [cell or ("failed", False, NONE, NONE, math.nan) for cell in result]
    status, proved, level, first, critical = (
        np.reshape(field, (len(rows), len(columns))) for field in zip(*cells, strict=True)
    )
    return AllowedRegion(
        np.array(rows, dtype=np.float64),
        np.array(columns, dtype=np.float64),
        dimension,
        status,
        proved,
        level,
        first,
        critical if dimensions else None,
        tuple(failure._replace(cell=failure.cell[:2]) for failure in result.failures),
        labels,
    )


class _Point(tuple[Any, ...]):
    """A cell: a, b and the settings. A warning shows only what the user chose it by."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"({self[0]}, {self[1]})"


def _read_values(values: Iterable[Any], name: str) -> list[Fraction | float]:
    listed = read_axis(values, f"values of {name}", allow_single=False)
    return [_read_value(value, f"a value of {name}") for value in listed]


def _read_value(value: Any, name: str = "the dimension d") -> Fraction | float:
    number = read_number(value, name)
    # A float keeps its type, which tells a verdict how it was rounded.
    return cast("float", value) if isinstance(value, float | np.floating) else number.value


def _read_family(family: Any, *, has_levels: bool) -> tuple[str, str]:
    """Check that the family takes its arguments, and return the names of the first two."""
    call = "family(a, b, level)" if has_levels else "family(a, b), since levels is not given"
    if not callable(family):
        raise TypeError(f"family must be a function, not {type(family).__name__}")
    try:
        bound = inspect.signature(family).bind(*range(2 + has_levels))
    except TypeError as error:
        raise TypeError(f"the family will be called as {call}: {error}") from None
    except ValueError:
        return "a", "b"
    names = {value: key for key, value in bound.arguments.items()}
    return names.get(0, "a"), names.get(1, "b")


def _region_cell(family: Callable[..., Any], cell: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return one point as plain data, which a checkpoint can hold."""
    a, b, (d, levels, dimensions, degree, tol) = cell
    members: dict[Hashable, SphereFunction] = {}

    def member(level: int) -> SphereFunction:
        if level not in members:
            members[level] = _member(family, a, b, () if levels is None else (level,))
        return members[level]

    tower = levels or (NONE,)
    status, proved, failing, first = "allowed", True, NONE, None
    for level in tower:
        verdict = member(level).definiteness(d, degree=degree, tol=tol)
        if verdict.positive is False:
            status, proved, failing = "excluded", verdict.proved, level
            first = verdict.first_negative
            break
        status = "inconclusive" if verdict.positive is None else status
        proved = proved and verdict.proved and status == "allowed"
    critical = math.nan
    if dimensions:
        options = replace(read_options(degree=degree, tol=tol), want_evidence=False)
        critical = float(least_dimension(((n, member(n)) for n in tower), options))
    return status, proved, failing, NONE if first is None else first, critical


def _member(family: Callable[..., Any], a: Any, b: Any, rest: Sequence[int]) -> SphereFunction:
    try:
        return as_function(family(a, b, *rest))
    except TypeError:
        # NumPy's functions refuse a Fraction.
        if Fraction not in (type(a), type(b)):
            raise
        return as_function(family(float(a), float(b), *rest))
