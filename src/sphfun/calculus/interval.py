"""A range of x, and a function confined to it."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from sphfun.analysis import Analysis
from sphfun.base.arrays import Floats
from sphfun.base.numbers import Number, read_number
from sphfun.base.precision import LOW_BITS, ball_precision
from sphfun.base.printing import printable
from sphfun.expression.graph import THETA, Node, apply


class Interval(NamedTuple):
    """The closed range of x from ``low`` to ``high``."""

    low: Number
    high: Number

    @property
    def is_exact(self) -> bool:
        """Whether neither end was given as a float."""
        return not (self.low.ulp or self.high.ulp)

    @property
    def is_whole(self) -> bool:
        """Whether it is [−1, 1]."""
        return self.width == 2

    @property
    def width(self) -> Fraction:
        """Its length in x."""
        return self.high.value - self.low.value

    @property
    def angles(self) -> tuple[float, float]:
        """The least and the greatest float64 angle inside it."""
        with ball_precision(LOW_BITS):
            first, last = self.high.ball().acos(), self.low.ball().acos()
            start, stop = float(first), float(last)
            if arb(start) < first:
                start = math.nextafter(start, math.inf)
            if arb(stop) > last:
                stop = math.nextafter(stop, 0)
        return start, stop

    def inner_angles(self, theta: Floats) -> Floats:
        """Return the angles that lie in it, with its two ends, in ascending order."""
        start, stop = self.angles
        return np.unique(np.append(theta[(start < theta) & (theta < stop)], [start, stop]))

    def confine(self, analysis: Analysis) -> Analysis:
        """Return the function that is zero outside `angles`.

        Whatever f does out there then neither stops its approximation nor sets its scale.
        """
        if self.is_whole:
            return analysis
        start, stop = map(Fraction, self.angles)
        return analysis.remember(
            ("confined", start, stop),
            lambda: Analysis(self.zero_outside(analysis.root, start, stop)),
        )

    def zero_outside(self, root: Node, start: Node | Fraction, stop: Node | Fraction) -> Node:
        """Return the graph with zero beyond these two angles, which stand for the ends."""
        if self.high.value < 1:
            root = apply("where", apply("greater_equal", THETA, start), root, 0)
        if self.low.value > -1:
            root = apply("where", apply("less_equal", THETA, stop), root, 0)
        return root


WHOLE = Interval(read_number(-1), read_number(1))


def read_end(value: Any, name: str) -> Number:
    """Check one end of a range."""
    end = read_number(value, name, None)
    if abs(end.value) > 1:
        raise ValueError(
            printable(
                f"{name} is a value of x = cos θ and must lie in [-1, 1], not {value}; "
                "for an angle pass its cosine"
            )
        )
    return end


def read_interval(a: Any, b: Any) -> Interval:
    """Check a range whose ends must be in order."""
    interval = Interval(read_end(a, "a"), read_end(b, "b"))
    if interval.width < 0:
        raise ValueError(f"the range is empty, since a = {a} is above b = {b}; swap them")
    return interval
