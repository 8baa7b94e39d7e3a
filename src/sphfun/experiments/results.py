"""What the experiments return: statistics against the number of points, printed or drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sphfun.base.arrays import Floats, Vector
from sphfun.base.printing import printable_fields, prints_anywhere
from sphfun.experiments.extrapolation import FEWEST_SIZES, Extrapolation, extrapolate
from sphfun.gegenbauer.basis import harmonics_up_to
from sphfun.plotting import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@printable_fields("label")
@dataclass(frozen=True, eq=False)
class Convergence:
    """One family's estimated threshold against the number of random points.

    Attributes
    ----------
    label : str
    d : int
    sizes : numpy.ndarray
        The numbers of points, ascending.
    draws : numpy.ndarray
        The estimate from each draw, sizes × samples: infinite if the points saw no failure in the
        bracket, and NaN if the cell raised.
    bracket : pair of float
    exact : float
        The threshold by the coefficients.
    rings : float
        The threshold by rings.
    degree : int or None
        The degree ℓ that fails first.
    exact_size : int or None
        For polynomials of degree L, the H(L, d) generic points that see every coefficient's sign.

    Examples
    --------
    >>> from sphfun.experiments import convergence, planted_family
    >>> run = convergence(planted_family(2), sizes=[2, 18], samples=5)
    >>> run.rule_size, run.mean.round(6)[-1], run.std.round(6)[-1]
    (18, np.float64(0.25), np.float64(0.0))
    """

    label: str
    d: int
    sizes: Vector
    draws: Floats
    bracket: tuple[float, float]
    exact: float
    rings: float
    degree: int | None
    exact_size: int | None

    @property
    def estimates(self) -> Floats:
        """The draws, with a miss counted as the bracket's end, as bisection would report it."""
        return np.asarray(np.clip(self.draws, min(self.bracket), max(self.bracket)))

    @property
    def mean(self) -> Floats:
        """The mean of the `estimates` at each size."""
        return np.asarray(self.estimates.mean(axis=1))

    @property
    def std(self) -> Floats:
        """Their sample standard deviation; zero for a single sample."""
        return np.asarray(self.estimates.std(axis=1, ddof=int(self.draws.shape[1] > 1)))

    @property
    def missed(self) -> Vector:
        """How many draws at each size saw no failure in the bracket."""
        return np.asarray(np.isinf(self.draws).sum(axis=1))

    @property
    def rule_size(self) -> int | None:
        """2H(ℓ, d), the number of points that the rule of thumb asks for."""
        return None if self.degree is None else 2 * harmonics_up_to(self.degree, self.d)

    def extrapolate(self) -> Extrapolation:
        """Extrapolate the means to infinitely many points, from the sizes that missed nothing.

        The limit is never put beyond a value at which some draw has already failed. Past
        `exact_size` there is nothing to fit, and the error is the spread of the draws.

        Examples
        --------
        >>> from sphfun.experiments import convergence, planted_family
        >>> run = convergence(planted_family(2, last=2), sizes=[20, 30, 60, 90], samples=4)
        >>> round(run.extrapolate().limit, 6)
        0.25
        """
        usable = np.asarray(np.isfinite(self.draws).all(axis=1))
        if usable[-1] and self.sizes[-1] >= (self.exact_size or math.inf):
            return Extrapolation(float(self.mean[-1]), float(np.ptp(self.draws[-1])), math.inf)
        if usable.sum() < FEWEST_SIZES:
            raise ValueError(
                f"extrapolation needs {FEWEST_SIZES} sizes at which every draw saw the failure, "
                f"and there are {usable.sum()}; add larger sizes, or widen the bracket"
            )
        errors = self.std[usable] / math.sqrt(self.draws.shape[1])
        fit = extrapolate(self.sizes[usable], self.mean[usable], errors)
        seen = self.draws[np.isfinite(self.draws)]
        nearest = min(seen, key=lambda value: abs(value - self.bracket[0]))
        low, high = sorted((self.bracket[0], float(nearest)))
        return replace(fit, limit=min(max(fit.limit, low), high))

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict for each size, as ``pandas.DataFrame`` takes them.

        Examples
        --------
        >>> run = sphfun.experiments.convergence(lambda a: x**2 - a, sizes=[18], samples=2)
        >>> round(run.to_records()[0]["mean"], 4)
        0.3333
        """
        shared = ("label", "d", "degree", "rule_size", "exact", "rings")
        columns = {"size": self.sizes, "mean": self.mean, "std": self.std, "missed": self.missed}
        return [
            {name: getattr(self, name) for name in shared}
            | {name: column[k].item() for name, column in columns.items()}
            for k in range(len(self.sizes))
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw it as `Study.plot` does.

        Examples
        --------
        >>> run = sphfun.experiments.convergence(lambda a: x**2 - a, sizes=[5, 18], samples=2)
        >>> run.plot().get_xlabel()
        'number of random points'
        """
        return Study(self.label, (self,)).plot(ax=ax)

    @prints_anywhere
    def __repr__(self) -> str:
        lines = [
            f"{self.label}: the threshold is {self.exact:.10g} by coefficients, "
            f"{self.rings:.10g} by rings",
            f"{'points':>8}  {'mean':>10}  {'std':>8}  {'missed':>6}",
        ]
        for row in self.to_records():
            mark = "  <- 2H" * (row["size"] == self.rule_size)
            lines.append("{size:8,}  {mean:10.6f}  {std:8.1e}  {missed:6}".format(**row) + mark)
        return "\n".join(lines)


@printable_fields("title")
@dataclass(frozen=True, eq=False)
class Study(Sequence[Convergence]):
    """The curves of one figure: a sequence of `Convergence`, with a title.

    Examples
    --------
    >>> study = sphfun.experiments.planted_study([1, 2], samples=2)
    >>> [run.rule_size for run in study]
    [8, 18]
    """

    title: str
    runs: tuple[Convergence, ...]

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, index: Any) -> Any:
        return self.runs[index]

    @prints_anywhere
    def __repr__(self) -> str:
        return "\n\n".join([self.title, *map(repr, self.runs)])

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict for each curve and size.

        Examples
        --------
        >>> len(sphfun.experiments.planted_study([1, 2], sizes=[4, 8], samples=2).to_records())
        4
        """
        return [record for run in self.runs for record in run.to_records()]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each mean with its standard deviation, the true threshold, and a star at 2H(ℓ, d).

        Examples
        --------
        >>> sphfun.experiments.planted_study([2], samples=2).plot().get_xscale()
        'log'
        """
        ax = style.axes_for(ax)
        style.label_counts(ax)
        handles: list[Any] = []
        marks: dict[str, Any] = {}
        faint: dict[str, Any] = {"color": style.GREY, "linewidth": 0.8, "zorder": 1}
        for index, run in enumerate(self.runs):
            look = style.curve_style(index)
            handles.append(
                ax.errorbar(run.sizes, run.mean, run.std, label=run.label, elinewidth=0.7, **look)
            )
            if run.missed.any():
                marks["end"] = ax.axhline(
                    run.bracket[1], linestyle=":", label="no failure seen", **faint
                )
            if math.isfinite(run.exact):
                marks["line"] = ax.axhline(run.exact, label="true threshold", **faint)
            if run.rule_size is not None:
                # The curve's own marker, inside its star, says whose it is.
                spot = (run.rule_size, run.exact)
                (marks["star"],) = ax.plot(*spot, "k*", ms=17, mfc="white", label=r"$2H(\ell, d)$")
                ax.plot(*spot, marker=look["marker"], color=look["color"], markersize=4)
        ax.set_xlabel("number of random points")
        ax.set_ylabel("estimated threshold (mean ± s.d.)")
        ax.set_title(self.title, fontsize="medium")
        style.legend_below(ax, 3, [*handles, *marks.values()])
        return ax
