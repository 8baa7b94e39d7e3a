"""The local series of each summand of a formula beside a site, also with its floats perturbed.

Summands are expanded apart, so that a faint one is not lost under the rounding of another.
"""

import math
from contextlib import suppress
from typing import NamedTuple

from flint import acb, arb

from sphfun.analysis import Analysis
from sphfun.base.lazy import cached_property
from sphfun.base.numbers import Shifts
from sphfun.base.precision import LOW_BITS, ball_precision
from sphfun.definiteness.singular.sites import Site
from sphfun.expression.enclosure import Enclosure
from sphfun.expression.graph import THETA, Node, X, in_order, perturbed, rounded_numbers
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.local_expansion import Forgive, LocalExpansion
from sphfun.expression.local_series import LocalSeries
from sphfun.expression.parts import Summand, summands
from sphfun.expression.pieces import Point
from sphfun.expression.polynomial import recognise
from sphfun.expression.series import Series
from sphfun.expression.symbolic import simplified

# A summand is left out if it is analytic within this share of a site's position, which covers
# every point that rounding can move the site to.
NEIGHBOURHOOD = 2.0**-40


class Side(NamedTuple):
    """One side of a site, and how its series are to be read."""

    site: Site
    direction: int
    forgive: Forgive = Forgive.NOTHING


class Column(NamedTuple):
    """One series, and the same for each perturbation: first up, then down."""

    nominal: LocalSeries
    perturbed: list[LocalSeries]
    is_rigorous: bool


class SummandSeries:
    """Gives a `Column` for each summand and side. It must always be used at one precision."""

    def __init__(self, analysis: Analysis, length: int) -> None:
        self.length, self.summands = length, summands(analysis.root)
        self._perturbations = analysis.perturbations
        self.copies = 2 * len(self._perturbations)
        self._columns: dict[tuple[int, Side], Column] = {}
        self._expansions: dict[tuple[Side, int | None], LocalExpansion] = {}

    @cached_property
    def shifts(self) -> list[Shifts]:
        """Each perturbation, first up and then down."""
        return [
            {n: k * way for n, k in shift.items()}
            for shift in self._perturbations.shifts
            for way in (1, -1)
        ]

    def column(self, index: int, side: Side) -> Column:
        """Return the series of one summand; they are empty where it has no singular term."""
        if (index, side) not in self._columns:
            part, site = self.summands[index], side.site
            is_analytic = (
                _is_analytic_inside(part.body, site)
                if site.switches
                else self._analytic_at_poles[index][site.angle > 0]
            )
            column = self._blank(math.inf) if is_analytic else self._expanded(part, side)
            # An estimated series ends where its terms are lost in rounding, not where they vanish.
            if isinstance(part.body.data, Series) and not part.body.data.has_any_precision:
                column = column._replace(is_rigorous=False)
            self._columns[index, side] = column
        return self._columns[index, side]

    @cached_property
    def _analytic_at_poles(self) -> list[tuple[bool, bool]]:
        return [_is_analytic_at_poles(part.body) for part in self.summands]

    def _blank(self, order: float) -> Column:
        series = LocalSeries([], order, self.length)
        return Column(series, [series] * self.copies, True)

    def _expansion(self, side: Side, copy: int | None) -> LocalExpansion:
        if (side, copy) not in self._expansions:
            shifts: Shifts = {} if copy is None else self.shifts[copy]
            point = side.site.points(shifts)[-1 if side.direction > 0 else 0].position
            self._expansions[side, copy] = LocalExpansion(
                point, side.direction, self.length, side.forgive
            )
        return self._expansions[side, copy]

    def _expanded(self, part: Summand, side: Side) -> Column:
        try:
            base = self._expansion(side, None)
            nominal, points = base.series(part.node), side.site.points({})
        except UndecidedError:
            return self._blank(0)
        nodes = (part.body, *side.site.switches)
        floats = {n for node in nodes for n in rounded_numbers(in_order(node))}
        series = [nominal] * len(self.shifts)
        for k, shifts in enumerate(self.shifts):
            # A copy that has no series is not a real function, and so no rival to this one.
            with suppress(UndecidedError):
                weight = perturbed(part.weight, shifts)
                if floats.isdisjoint(shifts):
                    series[k] = base.series(weight * part.body)
                else:
                    body = perturbed(part.body, shifts)
                    series[k] = self._expansion(side, k).series(weight * body)
        is_one_point = len(points) == 1 and isinstance(points[0].position, Point)
        return Column(nominal, series, is_one_point and not base.has_forgiven)


def _is_analytic_inside(body: Node, site: Site) -> bool:
    """Say whether a summand is shown analytic at a site.

    That it has no switch there would not do: arcsin(sin θ) has none at its kink.
    """
    if _is_polynomial(body):
        return True
    with suppress(UndecidedError), ball_precision(LOW_BITS):
        radius = site.angle * NEIGHBOURHOOD
        return Enclosure(body).at_angle(acb(arb(site.angle, radius), arb(0, radius))).is_finite()
    return False


def _is_analytic_at_poles(body: Node) -> tuple[bool, bool]:
    """Say for each pole whether a summand is plainly an analytic function of x there."""
    if _is_polynomial(body):
        return True, True
    with suppress(UndecidedError), ball_precision(LOW_BITS):
        in_x = simplified(body, in_x=True)
        if THETA not in in_order(in_x):
            function, across = Enclosure(in_x), arb(0, NEIGHBOURHOOD)
            north, south = (function.at_x(acb(x + across, across)) for x in (1, -1))
            return north.is_finite(), south.is_finite()
    return False, False


def _is_polynomial(body: Node) -> bool:
    if isinstance(body.data, Series) and body.args[0] is X:
        # The terms left out of a series can hold any singularity.
        return not body.data.tail
    return recognise(in_order(body)) is not None
