"""The result of `SphereFunction.compare_methods`, as text, HTML, records and a plot."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from sphfun.base.arguments import Dimension, read_choice, show_dimension
from sphfun.base.arrays import Floats, Vector
from sphfun.base.printing import printable_fields, prints_anywhere
from sphfun.comparison import layout
from sphfun.definiteness.verdict import Verdict
from sphfun.plotting import comparison as drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A note begins with one of these where the row's verdict is known to be wrong.
MISSED, OPPOSED = "MISSES the violation", "CONTRADICTS the reference"

_COST = ("time", "evaluations")
_ACCURACY = ("est. error", "deviation", "wrong signs", "unsettled")


@printable_fields("note")
@dataclass(frozen=True)
class Row:
    """One method's line in a `Comparison`. A field that does not apply is ``None``.

    Attributes
    ----------
    kind : {"coefficients", "verdict"}
    method : str
        ``"recurrence"``, ``"quadrature"``, ``"chebyshev"``, ``"signs"``, ``"random points"`` or
        ``"rings"``.
    arithmetic : str
        ``"float64"``, ``"exact"`` or such as ``"50 digits"``; empty for a route to a verdict.
    applicable : bool
        If false, ``note`` says why.
    seconds : float
        Wall time from a cold cache.
    evaluations : int
        The number of points at which f was evaluated.
    estimated_error, deviation : float
        The method's own largest error estimate for b_n, and its largest distance from the
        reference, both as shares of max|f|.
    wrong_signs : int
        Degrees at which the bare test b_n < 0 disagrees with a sign that the reference settles.
        Where the true value is zero, only one that is negative beyond its error counts.
    unsettled_signs : int
        Degrees at which the method's own error leaves the sign open.
    positive, proved, first_negative, checked_degree
        As in `Verdict`. A row of coefficients speaks only of the n degrees that it computed.
    note : str

    Examples
    --------
    >>> row = (x**2 - x).compare_methods()[1]
    >>> row.label, row.verdict
    ('recurrence, exact', 'fails at degree 1')
    """

    kind: str
    method: str
    arithmetic: str
    applicable: bool
    seconds: float | None = None
    evaluations: int | None = None
    estimated_error: float | None = None
    deviation: float | None = None
    wrong_signs: int | None = None
    unsettled_signs: int | None = None
    positive: bool | None = None
    proved: bool = False
    first_negative: int | None = None
    checked_degree: int | float | None = None
    note: str = ""

    @property
    def label(self) -> str:
        """The method with its arithmetic."""
        return f"{self.method}, {self.arithmetic}" if self.arithmetic else self.method

    @property
    def verdict(self) -> str:
        """The verdict in a few words."""
        if self.positive is None:
            return "inconclusive" if self.applicable else "not applicable"
        if self.positive:
            return "passes, proved" if self.proved else f"passes to degree {self.checked_degree}"
        where = "" if self.first_negative is None else f" at degree {self.first_negative}"
        return f"fails{where}{', proved' * self.proved}"

    def _cost_cells(self) -> list[str]:
        if self.seconds is None:
            return ["-", "-"]
        time = f"{1000 * self.seconds:.1f} ms" if self.seconds < 0.1 else f"{self.seconds:.2f} s"
        return [time, _figure(self.evaluations, ",")]

    def _mark_and_note(self) -> tuple[str, str]:
        first, _, rest = self.note.partition("; ")
        return (first, rest) if first in (MISSED, OPPOSED) else ("", self.note)

    def _coefficient_cells(self) -> list[str]:
        errors = (_figure(v, ".1e") for v in (self.estimated_error, self.deviation))
        signs = (_figure(v, ",") for v in (self.wrong_signs, self.unsettled_signs))
        note = self._mark_and_note()[1]
        return [self.method, self.arithmetic, *self._cost_cells(), *errors, *signs, note]

    def _verdict_cells(self) -> list[str]:
        mark, note = self._mark_and_note()
        verdict = f"{self.verdict}: {mark}" if mark else self.verdict
        return [self.label, *self._cost_cells(), verdict, note if self.kind == "verdict" else ""]


def _figure(value: float | None, spec: str) -> str:
    return "-" if value is None else format(value, spec) if value else "0"


class Curve(NamedTuple):
    """One way's accuracy at each degree. The reference itself has no deviations."""

    label: str
    deviations: Floats | None
    errors: Floats
    wrong: Vector


@printable_fields("function", "reference")
@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Sequence[Row]):
    """Every method's cost, accuracy and verdict on one function: a sequence of `Row`.

    Attributes
    ----------
    rows : tuple of Row
    function : str
        The function's formula.
    d : Fraction or float
    n : int
        The number of coefficients compared.
    scale : float
        max|f|, of which the errors are shares.
    reference : str
        What the deviations are measured from.
    verdict : Verdict or None
        The coefficient route's finding in full.

    Examples
    --------
    >>> table = np.exp(-(theta**2)).compare_methods(d=2, n=12)
    >>> table["quadrature, float64"].verdict
    'fails at degree 8'
    >>> table["recurrence, float64"].note
    'f is not known to be a polynomial in x'
    """

    rows: tuple[Row, ...]
    function: str
    d: Dimension
    n: int
    scale: float
    reference: str
    verdict: Verdict | None
    _curves: tuple[Curve, ...] = field(repr=False)
    _sizes: Floats = field(repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.rows[key]
        by_label = {row.label: row for row in self.rows}
        if key not in by_label:
            raise KeyError(f"no row {key!r}; the rows are {', '.join(map(repr, by_label))}")
        return by_label[key]

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict of plain values for each row, as ``pandas.DataFrame`` takes them.

        Examples
        --------
        >>> (x**2).compare_methods().to_records()[-1]["verdict"]
        'passes, proved'
        """
        return [{**asdict(row), "verdict": row.verdict} for row in self.rows]

    def plot(self, kind: str = "accuracy", *, ax: "Axes | None" = None) -> "Axes":
        """Draw each method's deviation by degree beside the coefficients, or each one's time.

        Parameters
        ----------
        kind : {"accuracy", "time"}
        ax : matplotlib.axes.Axes, optional
            By default, those of a new figure.

        Examples
        --------
        >>> np.exp(x).compare_methods(n=20).plot().get_yscale()
        'log'
        """
        if read_choice(kind, "kind", ("accuracy", "time")) == "time":
            return drawing.plot_times([(row.label, row.seconds) for row in self.rows], ax)
        return drawing.plot_accuracy(self._curves, self._sizes, ax)

    def _contents(self) -> tuple[str, list[layout.Section], str]:
        expansions = [row for row in self.rows if row.kind == "coefficients"]
        judged = [row for row in self.rows if row.applicable or row.kind == "verdict"]
        sections = [
            layout.Section(
                f"Coefficients, degrees 0 to {self.n - 1}",
                ("method", "arithmetic", *_COST, *_ACCURACY),
                [row._coefficient_cells() for row in expansions],
            ),
            layout.Section(
                "Verdicts", ("from", *_COST, "verdict"), [row._verdict_cells() for row in judged]
            ),
        ]
        size = f"max|f| = {self.scale:.3g}. " if 0 < self.scale < math.inf else ""
        title = f"{self.function} on S^{show_dimension(self.d)}"
        return title, sections, f"{size}Reference: {self.reference}."

    @prints_anywhere
    def __repr__(self) -> str:
        return layout.as_text(*self._contents())

    def _repr_html_(self) -> str:
        return layout.as_html(*self._contents())
