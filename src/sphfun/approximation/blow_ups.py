"""The points at which a formula tends to infinity, and how fast it does.

The order is read from the local series. Only where a formula has none, as log(log(1/θ)) has not,
is it estimated from values.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from sphfun.approximation.breaks import SAME_BREAK, Break
from sphfun.approximation.even_zeros import even_zeros
from sphfun.approximation.probes import Survey
from sphfun.base.arguments import Dimension, show_dimension
from sphfun.base.arrays import objects
from sphfun.base.errors import UnboundedError
from sphfun.base.precision import LOW_BITS, ball_precision, current_bits, log2_size, widened
from sphfun.expression.evaluation import evaluate_balls, evaluate_floats
from sphfun.expression.graph import Node, apply, constant, in_order
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.local_expansion import Forgive, LocalExpansion
from sphfun.expression.local_series import CONSTANT, LocalSeries, Power
from sphfun.expression.pieces import NORTH, SOUTH, Point, only_zero
from sphfun.expression.symbolic import Reader

# These operations are finite wherever their arguments are, and are real.
_TAME = frozenset({
    "add", "subtract", "negative", "multiply", "sqrt", "cbrt", "exp", "expm1", "sin", "cos", "sinc",
    "arcsin", "arccos", "arctan", "arctan2", "sinh", "cosh", "tanh", "arcsinh", "arccosh",
    "absolute", "sign", "maximum", "minimum", "where", "mark", "erf", "erfc", "rgamma", "leaf",
    "less", "less_equal", "greater", "greater_equal", "equal", "not_equal",
})  # fmt: skip
# The lengths of series that are tried, and their precision. A 0/0 uses up terms.
SERIES_LENGTHS, SERIES_BITS = (3, 12, 40), 192
# Beyond these many nodes, or breaks, series would take seconds; such a function must be bounded.
MAX_NODES, MAX_BREAKS = 2000, 64
# At a singular point the float64 error of a node, or the relative error of its argument, is of
# order 1 or more, or NaN.
REGULAR_BELOW = 2.0**-20
# Orders this close, against their size, may be equal but for the rounding of the input.
SAME_ORDER = Fraction(1, 2**46)
# Without a series, values are compared at the distances 2**-depth, at this precision. So many
# do not rise steadily by chance, as a few of sin(1/t) would.
ESTIMATE_DEPTHS, ESTIMATE_BITS = (64, 81, 102, 128, 161, 203, 256), 1280
# They diverge if each step is at least this share of the last. Those of log(log(1/t)) are about
# equal.
DIVERGENT_RATIO = 0.96
# An estimated order is rounded to a multiple of this. One above the second number is no power.
ORDER_STEP, MAX_ORDER = Fraction(1, 64), 1 << 20


class Edge(NamedTuple):
    """One side of a pole or a break: the angles ``angle`` + ``direction``·t, for small t > 0."""

    angle: float
    direction: int
    #: ``None`` at a pole.
    at: Break | None = None

    def position(self) -> Point | arb:
        """Return the point: exactly if it has a closed form, and else to the current precision."""
        if self.at is None:
            return SOUTH if self.angle else NORTH
        with suppress(UndecidedError):
            if (found := only_zero(Reader()(self.at.switch))) is not None:
                return found[0]
        located = self.at.locate(current_bits())
        if located is None:
            return arb(self.angle, SAME_BREAK * self.angle)
        return widened(located, arb((1, 8 - current_bits())))

    def centre(self) -> arb:
        """Return the angle at the current precision."""
        position = self.position()
        return (position.angle.ball() if isinstance(position, Point) else position).mid()

    def volume_exponent(self, d: Dimension) -> Dimension:
        """Return w such that the points of S^d within t of it have a measure like t**w."""
        return d if self.at is None else Fraction(1)

    def series(
        self, root: Node, order: int | Fraction, forgive: Forgive = Forgive.NOTHING
    ) -> LocalSeries | None:
        """Return the series with a remainder smaller than t**order, if it has one."""
        position = self.position()
        for length in SERIES_LENGTHS:
            with suppress(UndecidedError):
                series = LocalExpansion(position, self.direction, length, forgive).series(root)
                if series.order > order or (order <= 0 and _certain_terms(series)):
                    return series
        return None


class BlowUp(NamedTuple):
    """Beside an edge, f is about sign·t**−order·|log t|**logs times a positive constant."""

    edge: Edge
    #: Infinite if f grows faster than every power.
    order: Fraction | float
    logs: int
    sign: int
    #: Whether this is a theorem: a series at an exact point, with no term in doubt before it.
    is_proved: bool
    #: Whether the order comes from values, for lack of a series.
    is_estimate: bool = False

    def is_integrable(self, d: Dimension) -> bool:
        """Say whether f is integrable beside it on S^d."""
        return self.order < self.edge.volume_exponent(d)

    def __str__(self) -> str:
        angle = self.edge.angle
        t = "θ" if not angle else "(π − θ)" if self.edge.at is None else f"|θ − {angle:.6g}|"
        factors = [f"{t}^−{float(self.order):.6g}"] * bool(self.order)
        factors += [f"log{f'^{self.logs}' * (self.logs > 1)} {t}"] * bool(self.logs)
        growth = f"like {'·'.join(factors)}" if factors else "more slowly than any power"
        if self.is_estimate and self.order:
            growth = f"about like {t}^−{float(self.order):.2g} by estimate"
        if self.order == math.inf:
            growth = "faster than any power"
        x = round(math.cos(angle), 12) + 0.0
        return f"infinite at x = {x:.6g} (θ = {angle:.6g}), where it grows {growth}"


def edges_of(breaks: Sequence[Break]) -> list[Edge]:
    """Return the two ends of each piece between the poles and the breaks, in ascending order."""
    inner = (Edge(b.angle, direction, b) for b in breaks for direction in (-1, 1))
    return [Edge(0.0, 1), *inner, Edge(math.pi, -1)]


def risky_nodes(order: Sequence[Node]) -> list[Node]:
    """Return the nodes that can be infinite although their arguments are not."""

    def is_risky(node: Node) -> bool:
        if node.is_constant or not node.args or node.op in _TAME:
            return False
        if node.op == "power":
            return not node.args[0].is_constant and not (node.args[1].value or -1) > 0
        return not (node.op == "divide" and node.args[1].is_constant)

    return [node for node in order if is_risky(node)] if len(order) <= MAX_NODES else []


def find_blow_ups(
    root: Node,
    risky: list[Node],
    breaks: Sequence[Break],
    survey: Survey,
    is_rounded: Callable[[], bool],
) -> list[BlowUp]:
    """Return the sides of the poles and breaks on which a formula is unbounded."""
    edges = edges_of(breaks if len(breaks) <= MAX_BREAKS else ())
    if _is_regular_at_poles(risky, survey):
        edges = edges[1:-1]
    found = (_examine(root, edge, is_rounded()) for edge in _suspects(risky, edges))
    return [blow_up for blow_up in found if blow_up is not None]


def with_even_poles(
    order: Sequence[Node], breaks: list[Break], survey: Survey, is_rounded: Callable[[], bool]
) -> list[Break]:
    """Add to the breaks the points at which a formula is infinite though nothing changes sign.

    A bounded function needs no break at such a point: panels find its kink, if it has one.
    """
    risky = risky_nodes(order)
    zeros = even_zeros(order, breaks, survey, MAX_BREAKS + 1) if risky else []
    if not zeros:
        return breaks
    edges = _suspects(risky, edges_of(zeros)[1:-1])
    poles = {edge.at for edge in edges if edge.at and _examine(order[-1], edge, is_rounded())}
    return sorted([*breaks, *poles], key=lambda b: b.angle)


def require_integrable(blow_ups: Sequence[BlowUp], d: Dimension) -> None:
    """Refuse a function that has no mean on S^d, and say from which d it would have one."""
    failing = [blow_up for blow_up in blow_ups if not blow_up.is_integrable(d)]
    if not failing:
        return
    worst = max(failing, key=lambda b: (not b.is_integrable(math.inf), b.order))
    if worst.is_integrable(math.inf):
        where = f"S^{show_dimension(d)}"
        remedy = f"it would be for d > {float(worst.order):.{2 if worst.is_estimate else 6}g}"
    else:
        where, remedy = "any sphere", "remove or regularise the pole"
    fault = "taken not to be" if worst.is_estimate else "not"
    raise UnboundedError(
        f"the function is {worst}, so it is {fault} integrable on {where}; {remedy}"
    )


def refuse_unbounded(blow_ups: Sequence[BlowUp], consequence: str) -> None:
    """Raise `UnboundedError` if there is a blow-up, with what follows from it."""
    if blow_ups:
        raise UnboundedError(f"the function is {blow_ups[0]}, so {consequence}") from None


def _is_regular_at_poles(risky: list[Node], survey: Survey) -> bool:
    """Say whether float64 shows each node to be regular there. Balls are slow for a long series."""
    gauges = []
    for node in risky:
        argument = node.args[node.op == "divide"]
        if node.op not in ("divide", "power", "log"):
            gauges.append(node)
        elif not survey.keeps_values:
            # A small numerator or exponent would hide a zero of the argument in the node itself,
            # as in e^(−20θ)/cos(θ/2). The error of a logarithm is its argument's relative error.
            gauges.append(apply("log", apply("absolute", argument)))
        else:
            values, errors = survey.on_grid(argument)
            if not all(errors[k] < REGULAR_BELOW * abs(values[k]) < math.inf for k in (0, -1)):
                return False
    if not gauges:
        return True
    # With the poles given by x, the error of θ = π counts.
    x = np.array([1.0, -1.0])
    values, errors = evaluate_floats(in_order(sum(gauges, constant(0))), np.arccos(x), x)
    return bool(np.isfinite(values).all() and (errors < REGULAR_BELOW).all())


def _suspects(risky: list[Node], edges: list[Edge]) -> Iterator[Edge]:
    """Yield the edges around which a risky node has no finite enclosure."""
    if not edges:
        return iter(())
    with ball_precision(LOW_BITS):
        radii = [SAME_BREAK * edge.angle or 2.0**-200 for edge in edges]
        around = objects(arb(e.angle or r, r) for e, r in zip(edges, radii, strict=True))
        balls = evaluate_balls(in_order(sum(risky, constant(0))), around)
    return (edge for edge, ball in zip(edges, balls, strict=True) if not ball.is_finite())


def _certain_terms(series: LocalSeries) -> list[Power]:
    """Return the unbounded powers whose coefficients are certainly not zero."""
    terms = series.terms.items()
    return [p for p, c in terms if p.rank < CONSTANT.rank and not arb(c).contains(0)]


def _examine(root: Node, edge: Edge, is_rounded: bool) -> BlowUp | None:
    with ball_precision(SERIES_BITS):
        series = edge.series(root, 0)
        if series is None:
            return _estimate(root, edge)
        if not (powers := _certain_terms(series)):
            return None
        # At the floats' binary values (x² − 0.09)/(x − 0.3) has a pole, which is not meant.
        meant = edge.series(root, 0, Forgive.TERMS) if is_rounded else None
        if meant is not None and not _certain_terms(meant):
            return None
        power = powers[0]
        sign = (1 if series.terms[power] > 0 else -1) * (-1) ** power.logs
        is_proved = isinstance(edge.position(), Point) and power == next(iter(series.terms))
        if is_rounded:
            # Rounding must neither have made the leading term, nor have put it ahead of another.
            gaps = [other.exponent - power.exponent for other in powers]
            is_proved &= not any(0 < gap <= -power.exponent * SAME_ORDER for gap in gaps)
            is_proved &= meant is not None and _certain_terms(meant)[0] == power
    return BlowUp(edge, Fraction(-power.exponent), power.logs, sign, is_proved)


def _estimate(root: Node, edge: Edge) -> BlowUp | None:
    """Judge the growth from values at distances whose logarithms are in geometric sequence."""
    with ball_precision(ESTIMATE_BITS):
        centre = edge.centre()
        angles = objects(centre + arb((edge.direction, -depth)) for depth in ESTIMATE_DEPTHS)
        values = evaluate_balls(in_order(root), angles)
        steps = values[1:] - values[:-1]
        if not all(steps[1:] / steps[:-1] > DIVERGENT_RATIO):
            return None
        gain = (abs(values[-1] / values[-2]).log() / arb(2).log()).mid()
        slope = gain / (ESTIMATE_DEPTHS[-1] - ESTIMATE_DEPTHS[-2])
        order: Fraction | float = math.inf
        if log2_size(slope) < math.log2(MAX_ORDER):
            order = max(round(float(slope) / ORDER_STEP), 0) * ORDER_STEP
        return BlowUp(edge, order, 0, 1 if steps[-1] > 0 else -1, is_proved=False, is_estimate=True)
