"""The value and the limits of a formula at an exact point, where arithmetic alone gives none.

A limit is the constant term of the local series. Where there is no series, as for 1/log t or
t·sin(1/t), it is put together from the limits of the parts.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import arb

from sphfun.expression.graph import Node, rounded_numbers
from sphfun.expression.interpreter import Interpreter, UndecidedError
from sphfun.expression.local_expansion import Forgive, LocalExpansion
from sphfun.expression.local_series import CONSTANT, LocalSeries, Power
from sphfun.expression.normal_form import ARC, CHORD, NormalForm
from sphfun.expression.operations import OPERATIONS, float_function
from sphfun.expression.pieces import Point, value_at
from sphfun.expression.symbolic import PI, as_node

# A limit needs only the leading term, but 0/0 of a higher order uses up as many. Both are tried.
SERIES_LENGTHS = (4, 16)
# These are monotone where they are continuous, so float64 knows what they do at an infinity.
_AT_INFINITY = (
    *("add", "subtract", "multiply", "divide", "negative", "power"),
    *("sqrt", "exp", "expm1", "log", "log1p", "tanh", "erf", "erfc"),
)
# Such a result is exact if it is one of these.
_EXACT_RESULTS = (0, 1, math.inf)
# By Niven's theorem, no other rational x is the cosine of a rational multiple of π.
_SIXTHS_OF_PI = {1: 0, Fraction(1, 2): 2, 0: 3, Fraction(-1, 2): 4, -1: 6}


def point_at(x: Fraction) -> Point:
    """Return the point at which cos θ is this number."""
    if x in _SIXTHS_OF_PI:
        return Point(ARC, PI * Fraction(_SIXTHS_OF_PI[x], 6))
    return Point(CHORD, NormalForm.of(2 - 2 * x) ** Fraction(1, 2))


def exact_value(root: Node, point: Point) -> arb | None:
    """Return the value at the current precision, unless it is undefined or beyond exact reading."""
    with suppress(UndecidedError):
        if (exact := value_at(root, point)) is not None and exact.ball().is_finite():
            return exact.ball()
    return None


def limit(order: Sequence[Node], point: Point | arb, side: int) -> arb | None:
    """Return the limit as θ nears the point from this side. It may be infinite, or unknown."""
    found = _limit(order[-1], point, side, Forgive.NOTHING)
    if found is not None and found.is_finite():
        return found
    # At the floats' binary values (x² − 0.09)/(x − 0.3) has a pole, which is not meant. Where the
    # point is exact, an unknown limit is no sign of that: it may only need more precision.
    suspect = found is not None or isinstance(point, arb)
    if suspect and any(not number.is_short for number in rounded_numbers(order)):
        meant = meant_limit(order[-1], point, side)
        return found if meant is None else meant
    return found


def meant_limit(root: Node, point: Point | arb, side: int) -> arb | None:
    """Return the limit, with the terms that cancel to float64's rounding taken as zero."""
    return _limit(root, point, side, Forgive.TERMS)


def _limit(root: Node, point: Point | arb, side: int, forgive: Forgive) -> arb | None:
    for length in SERIES_LENGTHS:
        found = _Limits(LocalExpansion(point, side, length, forgive)).attempt(root)
        if found is not None:
            return found
    return None


class _Limits(Interpreter[arb]):
    """Gives each node its limit on the extended real line."""

    def __init__(self, expansion: LocalExpansion) -> None:
        super().__init__({})
        self._series = expansion.series

    def visit(self, node: Node) -> arb:
        with suppress(UndecidedError):
            return _of_series(self._series(node))
        if node.op not in OPERATIONS:
            raise UndecidedError
        if (branch := OPERATIONS[node.op].branch) is not None:
            sign = self._sign(branch.decider(*node.args))
            return self(as_node(branch.choose(sign, *node.args)))
        if node.op == "divide":
            with suppress(UndecidedError):
                return _of_quotient(*map(self._series, node.args))
        if node.op == "multiply":
            for wave, factor in (node.args, node.args[::-1]):
                if wave.op in ("sin", "cos") and self(factor).is_zero():
                    # The wave is bounded if its phase is real, which a limit of that shows.
                    self(wave.args[0])
                    return arb(0)
        return _by_continuity(node.op, [self(arg) for arg in node.args])

    def _sign(self, node: Node) -> int:
        with suppress(UndecidedError):
            return self._series(node).sign()
        if self(node) > 0 or self(node) < 0:
            return 1 if self(node) > 0 else -1
        raise UndecidedError


def _of_series(series: LocalSeries) -> arb:
    if series.has_limit:
        return series.limit()
    if series.leading()[0].rank < CONSTANT.rank:
        return arb(series.sign() * math.inf)
    raise UndecidedError


def _of_quotient(top: LocalSeries, bottom: LocalSeries) -> arb:
    """Compare the leading terms, which needs no series for 1/log t."""
    (above, a), (below, b) = top.leading(), bottom.leading()
    power = Power(above.exponent - below.exponent, above.logs - below.logs)
    return _of_series(top.like(a / b, power))


def _by_continuity(op: str, args: list[arb]) -> arb:
    if all(arg.is_finite() for arg in args):
        # 0**0 has a value, but says nothing about a limit.
        if op == "power" and all(arg.contains(0) for arg in args):
            raise UndecidedError
        result: arb = OPERATIONS[op].ball(*args)
        if result.is_finite():
            return result
    elif op in _AT_INFINITY and not _is_indeterminate(op, args):
        with np.errstate(all="ignore"):
            value = float(float_function(op)(*map(np.float64, map(float, args))))
        if abs(value) in _EXACT_RESULTS:
            return arb(value)
    raise UndecidedError


def _is_indeterminate(op: str, args: list[arb]) -> bool:
    """Say whether a finite argument may be one that leaves the limit open, as in ∞·0 or 1**∞."""
    first, last = args[0], args[-1]
    if op == "power":
        return last.contains(0) or (first.is_finite() and (first.contains(1) or not first >= 0))
    return (op == "multiply" and first.contains(0)) or (
        op in ("multiply", "divide") and last.contains(0)
    )
