"""Reading the signs of computed coefficients against their errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

from sphfun.base.arrays import Vector
from sphfun.base.precision import LOW_BITS, ball_precision
from sphfun.definiteness import wording
from sphfun.definiteness.finding import EVERY_DEGREE, Finding, Sign
from sphfun.expansion.spectrum import Spectrum

# A coefficient tells something while its error is below this share of max|f|.
CHECKED_BELOW, TABLE_CHECKED_BELOW = 1e-3, 0.1
# While a sign is in doubt the precision starts here, and grows by this factor.
FIRST_BITS, PRECISION_GROWTH = 128, 4


@dataclass(frozen=True)
class Signs:
    """The signs of b_0 … b_{count−1}."""

    count: int
    #: The lowest degree that is negative beyond its error and the tolerance, and its value.
    first_negative: int | None
    first_value: arb
    #: The degree and value of the most negative coefficient, the tolerance aside.
    worst: tuple[int, arb] | None
    #: The lowest degree that could be on either side of minus the tolerance.
    first_doubt: int | None

    @property
    def seen(self) -> int:
        """The degree up to which no coefficient is, or could be, below minus the tolerance."""
        ends = (self.count, self.first_negative, self.first_doubt)
        return min(end for end in ends if end is not None) - 1

    def negative(self, *, factor: arb | int = 1, proved: bool = False) -> Iterator[Finding]:
        """Yield the negative coefficient, if there is one, with its size times ``factor``."""
        if self.worst is None:
            return
        with ball_precision(LOW_BITS):
            degree, worst = self.worst[0], (self.worst[1] * factor).mid()
            first = self.first_value * factor
        if self.first_negative is None:
            # Its error leaves it short of the tolerance, whatever its midpoint is.
            size = arb(-worst, -worst)
            yield Finding(
                Sign.NEGATIVE, wording.small_coefficient(degree, worst), (degree, degree), size=size
            )
        else:
            reason = wording.negative_coefficient(self.first_negative, first, (degree, worst))
            yield Finding(Sign.NEGATIVE, reason, (self.first_negative,) * 2, proved, -worst)


@np.errstate(over="ignore")
def read_signs(spectrum: Spectrum, threshold: arb, margin: float = 1.0) -> Signs:
    """Compare each coefficient with zero and with minus ``threshold``, at ``margin`` errors."""
    if spectrum.errors is not None:
        values, errors, bar = spectrum.values, margin * spectrum.errors, float(threshold)
        negative, failing = values + errors < 0, values + errors < -bar
        doubtful = ~failing & (values - errors < -bar)
        worst_degree = int(np.argmin(np.where(negative, values, 0)))
    else:
        balls: Any = spectrum.balls()
        with ball_precision(LOW_BITS):
            negative, failing = balls < 0, balls < -threshold
            doubtful = ~failing & ~(balls >= -threshold)
            worst_degree = min(
                map(int, np.flatnonzero(negative)), key=lambda k: balls[k].mid(), default=0
            )

    def value(degree: int) -> arb:
        ball: arb = spectrum.balls(slice(degree, degree + 1))[0]
        return ball.mid()

    first = first_true(failing)
    worst = (worst_degree, value(worst_degree)) if negative.any() else None
    return Signs(len(spectrum), first, value(first or 0), worst, first_true(doubtful))


def first_true(flags: Vector) -> int | None:
    """Return the position of the first true flag."""
    return int(np.argmax(flags)) if flags.any() else None


def none_negative(length: int) -> Finding:
    """Return the proof for a series of this length, none of whose terms is negative."""
    return Finding(
        Sign.NON_NEGATIVE, wording.NONE_NEGATIVE, EVERY_DEGREE, True, last_term=length - 1
    )


def of_finite_series(signs: Signs, count: int, length: int, *, is_exact: bool) -> Iterator[Finding]:
    """Yield all that there is to say of a series of this length that is not proved valid.

    Each of its first ``count`` coefficients is bounded by the errors of the input itself.
    """
    yield from signs.negative(proved=is_exact)
    reason = "" if signs.worst else wording.NONE_BEYOND_ROUNDING
    yield Finding(Sign.NON_NEGATIVE, reason, (0, count - 1), last_term=length - 1, is_final=True)
