"""The singular terms of a formula, derived from its local series.

A term t**a at distance t from a pole is singular unless a is even, since cos t is a series in t².
Between the poles, the even part of the two sides is treated likewise, and the odd part with odd a.
A logarithm, or a negative exponent, makes any term singular.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from sphfun.analysis import Analysis
from sphfun.base.lazy import cached_property
from sphfun.base.precision import ball_precision, log2_size, widened
from sphfun.definiteness.singular.sides import Column, Side, SummandSeries
from sphfun.definiteness.singular.sites import POLES, Site, inner_sites
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.local_expansion import Forgive, LocalExpansion
from sphfun.expression.local_series import Coefficient, Exponent, Power
from sphfun.expression.pieces import NORTH

# Exponents this close, against their size, may be equal but for the rounding of the input.
SAME_EXPONENT = Fraction(1, 2**46)
# A term of uncertain sign is put down to rounding if it is this many bits below the size that the
# function's own scales suggest. A larger one ends what is known of the series.
NEGLIGIBLE_BITS = 32
# A constant such as 0.5/c³ has been rounded several times, so it may be off by this many places.
ROUNDED_PLACES = 4
# The terms kept of each series, and the precision, at each attempt.
ATTEMPTS = ((6, 192), (12, 1024), (28, 1024))


class SingularTerm(NamedTuple):
    """One term, whose ball also covers the rounding of the input."""

    power: Power
    coefficient: arb
    #: Whether the ball would hold zero even without that rounding, so that digits might help.
    is_blurred: bool

    @property
    def is_certain(self) -> bool:
        """Whether its sign is known."""
        return not self.coefficient.contains(0)

    @property
    def has_valid_sign(self) -> bool:
        """Whether, at θ = 0, it makes the coefficients of high degree positive.

        The term t**a adds n**(−a−1)/Γ(−a/2) to them, and a logarithm is a derivative in a.
        """
        a, logs = self.power
        sign = -1 if math.floor(Fraction(a) / 2) % 2 == 0 else 1
        return self.coefficient * (-sign if (logs - (a % 2 == 0)) % 2 else sign) > 0


class SingularPart(NamedTuple):
    """The singular terms below an order, largest first. No other is there, even by rounding."""

    terms: list[SingularTerm]
    order: Exponent | float
    #: Whether the series were derived without any assumption.
    is_rigorous: bool = True

    @property
    def lowest(self) -> Exponent | float:
        """No singular term has a lower exponent than this."""
        return self.terms[0].power.exponent if self.terms else self.order

    @property
    def leading(self) -> SingularTerm | None:
        """The largest term, if it is certain."""
        return self.terms[0] if self.terms and self.terms[0].is_certain else None


class DerivedTerms:
    """The singular parts of a formula at all its sites, each found when it is first needed.

    A ``lenient`` part leaves out the terms that are only rounding, and is no basis for a proof.
    """

    def __init__(self, analysis: Analysis, attempt: int, size: arb | None = None) -> None:
        length, self.bits = ATTEMPTS[attempt]
        self.series = SummandSeries(analysis, length)
        self.size = analysis.size if size is None else size
        self.copies, self._perturbations = self.series.copies, analysis.perturbations
        self.sites = analysis.remember("sites", lambda: inner_sites(analysis))
        self.tolerance = SAME_EXPONENT if self.copies else Fraction(0)
        self._exponents: list[Exponent] = []

    @cached_property
    def factor(self) -> float:
        """That by which the effects of the perturbations are multiplied."""
        return self._perturbations.factor

    def as_stored(self) -> "DerivedTerms":
        """Return the same terms with every float at its binary value, and no other."""
        stored = copy.copy(self)
        stored.factor = 0
        return stored

    @property
    def covers_poles(self) -> bool:
        """Whether the formula has a series at both poles, as sin(1/θ) has not."""
        return all(self.at_pole(south, lenient=True).order > 0 for south in (False, True))

    def at_pole(self, south: bool, *, lenient: bool) -> SingularPart:
        """Return the singular part at one pole."""
        return self._of_poles({south: 1}, lenient)

    def across_poles(self, sign: int, *, lenient: bool) -> SingularPart:
        """Return that of f(t) + sign·f(π − t), which rules one parity of degrees."""
        return self._of_poles({False: 1, True: sign}, lenient)

    def inside(self, site: Site, parity: int, *, lenient: bool) -> SingularPart:
        """Return that of f(c + t) ± f(c − t), with the sign + for parity 0."""
        with ball_precision(self.bits):
            sides, signs = (Side(site, 1), Side(site, -1)), [1, 1 - 2 * parity]
            tables = [
                self._table([self.series.column(k, side) for side in sides], signs, parity)
                for k in range(len(self.series.summands))
            ]
            part = self._total(tables, lenient)
            points = site.apart(self.series.shifts, self.factor) if part.terms else []
        if not points:
            return part
        # Bridging the gap between its points makes up terms, rougher than any that they have.
        own = [self.inside(point, k, lenient=lenient) for point in points for k in (0, 1)]
        real = (t.power.exponent for p in own for t in p.terms if t.is_certain)
        roughest = min(real, default=math.inf)
        return part._replace(terms=[t for t in part.terms if t.power.exponent >= roughest])

    def _of_poles(self, signs: dict[bool, int], lenient: bool) -> SingularPart:
        # What is rounding at one pole must not swallow a faint term at the other.
        with ball_precision(self.bits):
            tables = [
                self._at_one_pole(k, south, sign, lenient)
                for south, sign in signs.items()
                for k in range(len(self.series.summands))
            ]
            return self._total(tables, lenient)

    def _at_one_pole(self, summand: int, south: bool, sign: int, lenient: bool) -> "_Table":
        def table(forgive: Forgive) -> _Table:
            side = Side(POLES[south], -1 if south else 1, forgive)
            return self._table([self.series.column(summand, side)], [sign], 0)

        written = table(Forgive.CONSTANTS if self.copies else Forgive.NOTHING)
        if not (lenient and self.copies) or all(t.is_certain for t in self._terms(written)):
            return written
        # Rounding is best removed where it arises, before it hides the term of another factor.
        meant = table(Forgive.TERMS)
        return meant if meant.order > 0 else written

    def _total(self, tables: list["_Table"], lenient: bool) -> SingularPart:
        if lenient:
            tables = [self._without_rounding(table) for table in tables]
        total = _Table.sum(tables, self.copies)
        total = self._without_rounding(total) if lenient else total
        return SingularPart(list(self._terms(total)), total.order, total.is_rigorous)

    def _table(self, columns: Sequence[Column], signs: list[int], parity: int) -> "_Table":
        """Return the singular terms of one summand, with close exponents taken as one."""
        order = min(s.order for column in columns for s in (column.nominal, *column.perturbed))
        rows: dict[Power, list[Coefficient]] = {}
        rate, is_rigorous = 0.0, all(column.is_rigorous for column in columns)
        for column, sign in zip(columns, signs, strict=True):
            for k, series in enumerate([column.nominal, *column.perturbed]):
                for (exponent, logs), c in series.terms.items():
                    power = Power(self._representative(exponent), logs)
                    is_rigorous &= bool(k) or power.exponent == exponent
                    if not k and exponent >= Fraction(1, 2):
                        rate = max(rate, (log2_size(arb(c)) - log2_size(self.size)) / exponent)
                    is_known = power.exponent < order * (1 - 2 * self.tolerance)
                    if is_known and (logs or power.exponent < 0 or power.exponent % 2 != parity):
                        rows.setdefault(power, [fmpq(0)] * (1 + self.copies))[k] += c * sign
        return _Table(rows, order, is_rigorous, rate)

    def _representative(self, exponent: Exponent) -> Exponent:
        if not self.tolerance or exponent.denominator == 1:
            return exponent
        reach = float(self.tolerance) * (1 + abs(rough := float(exponent)))
        for known in (round(rough), *self._exponents):
            if abs(rough - float(known)) <= reach:
                return known
        self._exponents.append(exponent)
        return exponent

    def _terms(self, table: "_Table") -> Iterator[SingularTerm]:
        for power in sorted(table.rows, key=lambda power: power.rank):
            nominal, *others = table.rows[power]
            changes = [abs(arb(other - nominal)) for other in others]
            spread = sum(
                (up.max(down) for up, down in zip(changes[::2], changes[1::2], strict=True)), arb(0)
            )
            ball = widened(arb(nominal), spread * self.factor * ROUNDED_PLACES)
            if not ball.is_zero():
                yield SingularTerm(power, ball, isinstance(nominal, arb) and nominal.contains(0))

    def _without_rounding(self, table: "_Table") -> "_Table":
        rows: dict[Power, list[Coefficient]] = {}
        for term in self._terms(table):
            natural = log2_size(self.size) + table.rate * term.power.exponent
            if (
                term.is_certain
                or log2_size(term.coefficient.abs_upper()) > natural - NEGLIGIBLE_BITS
            ):
                rows[term.power] = table.rows[term.power]
        return table._replace(rows=rows)


class _Table(NamedTuple):
    """For each singular power, its coefficient and those of the perturbed copies."""

    rows: dict[Power, list[Coefficient]]
    order: Exponent | float
    is_rigorous: bool
    #: log₂ of the factor by which the coefficients grow from one order to the next.
    rate: float

    @staticmethod
    def sum(tables: list["_Table"], copies: int) -> "_Table":
        order = min(table.order for table in tables)
        rows: dict[Power, list[Coefficient]] = {}
        for power, row in (item for table in tables for item in table.rows.items()):
            if power.exponent < order:
                before = rows.get(power, [fmpq(0)] * (1 + copies))
                rows[power] = [a + b for a, b in zip(before, row, strict=True)]
        return _Table(rows, order, all(t.is_rigorous for t in tables), max(t.rate for t in tables))


def derived_terms(analysis: Analysis, attempt: int) -> DerivedTerms:
    """Return the function's `DerivedTerms` at one of the `ATTEMPTS`."""
    return analysis.remember(("derived terms", attempt), lambda: DerivedTerms(analysis, attempt))


def limit_at_zero(analysis: Analysis) -> arb | None:
    """Return an enclosure of |f| as θ falls to 0, if the local series gives one."""
    length, bits = ATTEMPTS[0]
    with suppress(UndecidedError), ball_precision(bits):
        return abs(LocalExpansion(NORTH, 1, length).series(analysis.root).limit()).upper()
    return None
