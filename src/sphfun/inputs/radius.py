"""Functions of a distance on a sphere of any radius, such as kilometres or degrees."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sphfun.base.numbers import read_number, to_float


class Radius(NamedTuple):
    """A radius as a quotient, so that a fraction or 180/π stays exact in a traced formula."""

    above: int | float = 1
    below: int | float = 1

    def times(self, distance: Any) -> Any:
        """Return a distance on the unit sphere in the user's units, as a number or a graph."""
        return distance if self is UNIT else distance * self.above / self.below

    def on_unit_sphere(self, func: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """Return a function of the user's distance as one of the distance on the unit sphere."""
        # Tracing and snapshots look inside a partial, but not into a closure of this package.
        return func if self == UNIT else partial(_at_distance, func, *self)


UNIT = Radius()


def _at_distance(func: Callable[[Any], Any], above: float, below: float, distance: Any) -> Any:
    return func(Radius(above, below).times(distance))


def read_radius(radius: Any) -> Radius:
    """Check a radius."""
    number = read_number(radius, "radius")
    if number.value <= 0:
        raise ValueError(f"radius must be positive, not {radius}; it is 6371 for km on the Earth")
    if number.value == 1:
        return UNIT
    if not number.ulp:
        return Radius(number.value.numerator, number.value.denominator)
    value = to_float(number.value)
    return Radius(180, math.pi) if value == 180 / math.pi else Radius(value)
