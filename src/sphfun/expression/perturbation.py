"""Changes of the floats in a graph by their last places, which show what rounding can do."""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

from sphfun.base.lazy import cached_property
from sphfun.base.numbers import Number
from sphfun.expression.graph import Node, input_numbers

# Up to this many floats are perturbed one at a time. More are perturbed all at once, at random, in
# the given number of copies.
MAX_SINGLE_PERTURBATIONS, RANDOM_COPIES = 6, 4
# The sum of the single changes is a first-order estimate, so it is multiplied by this margin.
SINGLE_MARGIN = 1.25
# Random perturbations are multiples of one over this, in units of the last place.
_RANDOM_STEPS = 1024


class Perturbations:
    """A few changes of the floats, and a factor for the sum of the effects that they have.

    To first order, that multiple of the sum covers what any change of every float by one unit in
    its last place can do to a result. Its length is quick to ask, even for a long series.

    Outside a polynomial, 1.0 or 0.5 counts as exact: changing it would break √(1.0 − x²).
    """

    def __init__(self, order: Sequence[Node], *, is_polynomial: bool) -> None:
        self._order, self._is_polynomial = order, is_polynomial
        self._first = list(islice(self._inexact(), MAX_SINGLE_PERTURBATIONS + 1))
        self._is_single = len(self._first) <= MAX_SINGLE_PERTURBATIONS

    def __len__(self) -> int:
        return len(self._first) if self._is_single else RANDOM_COPIES

    @cached_property
    def shifts(self) -> list[dict[Number, Fraction]]:
        """For each change, the units in the last place by which each float moves."""
        if self._is_single:
            return [{number: Fraction(1)} for number in self._first]
        draw = random.Random(0)
        return [
            {
                number: Fraction(draw.randint(-_RANDOM_STEPS, _RANDOM_STEPS), _RANDOM_STEPS)
                for number in self._all
            }
            for _ in range(RANDOM_COPIES)
        ]

    @property
    def factor(self) -> float:
        """Random changes add in squares, so they fall short of the worst by at most √count."""
        return SINGLE_MARGIN if self._is_single else 2 * math.sqrt(len(self._all))

    @cached_property
    def _all(self) -> list[Number]:
        return list(self._inexact())

    def _inexact(self) -> Iterator[Number]:
        """Yield the floats whose last place is in doubt. Equal floats are one number."""
        seen = set()
        for number in input_numbers(self._order):
            is_inexact = (
                number.ulp and number.value and (self._is_polynomial or not number.is_short)
            )
            if is_inexact and number not in seen:
                seen.add(number)
                yield number
