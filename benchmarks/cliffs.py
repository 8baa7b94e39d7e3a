"""Steps across each threshold in the choice of method, and reports the jump in time.

Run ``python benchmarks/cliffs.py``, with words from the rows' names to run only those. Each time is
the least CPU time of a few calls on a new function: tables are reused, but no result is.
"""

import math
import sys
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sphfun import SphereFunction, amplitudes, theta, x
from sphfun.amplitudes.curves import EXACT_CURVE_LEVEL, level_curves
from sphfun.analysis import MAX_EXACT_DERIVATIVE, MAX_EXACT_FLOAT_SERIES
from sphfun.base.limits import MAX_EXACT_RING_DEGREE
from sphfun.expansion import improvement, panel_floats
from sphfun.expansion.combination import AFFORDABLE_LENGTH, QUICK_LENGTH
from sphfun.expansion.exact import BALLS_FIRST_DEGREE
from sphfun.expansion.moments import MAX_FAST_DIMENSION, TERMWISE_UP_TO
from sphfun.expression.series import EXACT_DERIVATIVE_UP_TO, RECURRENCE_UP_TO, SHORT_FLOAT_SERIES
from sphfun.gegenbauer.float_connection import MAX_WHOLE_STEPS
from sphfun.gegenbauer.transform import PLAIN_UP_TO

TARGET = 3
# A call is repeated this often, unless it has already taken this many seconds in all.
REPEATS, ENOUGH_SECONDS = 5, 1.0
ANGLES = np.linspace(0, np.pi, 10_000)


class Step(NamedTuple):
    """Work whose method changes between ``last`` and ``last + 1``."""

    name: str
    last: int
    work: Callable[[int], object]


class Search(NamedTuple):
    """Coefficients whose redo in balls starts or ends between two n, found by bisection."""

    name: str
    low: int
    high: int
    work: Callable[[int], object]
    side: Callable[[object], bool]

    def step(self):
        low, high, first = self.low, self.high, self.side(self.work(self.low))
        assert self.side(self.work(high)) != first
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.side(self.work(middle)) == first else (low, middle)
        return Step(self.name, low, self.work)


def series(terms):
    return SphereFunction.from_coefficients(np.arange(1.0, terms + 1) ** -2.5)


def table(rows):
    theta = np.linspace(0, np.pi, rows)
    return SphereFunction.from_samples(np.exp(-theta), theta=theta)


def kink():
    return (1 - x) ** 0.45


def polynomial(degree):
    return (1 + x / 2) ** degree


def peak(n):
    return ((1.81 - 1.8 * x) ** -1.5).coefficients(10, n)


def exponential(n):
    return np.exp(-theta / 0.3).coefficients(5, n)


def intercept(level):
    level_curves.cache_clear()
    return amplitudes.critical_intercept(level)


LOW, PASSES = panel_floats.HIGH_DIMENSION, panel_floats.MOST_TERMWISE
STEPS = [
    Step("n, smooth, d = 2", TERMWISE_UP_TO, lambda n: np.exp(x).coefficients(2, n)),
    Step("n, smooth, d = 10", improvement.MANY, lambda n: np.exp(x).coefficients(10, n)),
    Step("n, kink, d = 2", PASSES, lambda n: kink().coefficients(2, n)),
    Step("n, kink, d = 2", improvement.MANY, lambda n: kink().coefficients(2, n)),
    Step("n, kink, d = 8.67", improvement.MANY, lambda n: kink().coefficients(8.67, n)),
    Step("n, kink, d = 60", improvement.MANY, lambda n: kink().coefficients(60, n)),
    Step(
        "n, kink, chebyshev", PLAIN_UP_TO, lambda n: kink().coefficients(2, n, method="chebyshev")
    ),
    Step(
        "n, 100,000 rows", panel_floats.FEWEST_TERMWISE, lambda n: table(10**5).coefficients(2, n)
    ),
    Step("n, 100,000 rows", TERMWISE_UP_TO, lambda n: table(10**5).coefficients(2, n)),
    Step("d, kink, n = 8,000", MAX_FAST_DIMENSION, lambda d: kink().coefficients(d, 8000)),
    Step("d, smooth, n = 8,000", MAX_FAST_DIMENSION, lambda d: np.exp(x).coefficients(d, 8000)),
    Step("d, 1,000 rows, n = 1,000", LOW, lambda d: table(1000).coefficients(d, 1000)),
    Step(
        "rows, n = 1,024",
        panel_floats.TERMWISE_PANELS // PASSES + 1,
        lambda rows: table(rows).coefficients(2, PASSES),
    ),
    Step("terms, values", RECURRENCE_UP_TO, lambda n: series(n).at_angle(ANGLES)),
    Step("terms, other sphere", SHORT_FLOAT_SERIES, lambda n: series(n).coefficients(3)),
    Step("terms, other sphere", QUICK_LENGTH, lambda n: series(n).coefficients(3)),
    Step("terms, verdict", SHORT_FLOAT_SERIES, lambda n: series(n).definiteness(3)),
    Step("terms, verdict", AFFORDABLE_LENGTH, lambda n: series(n).definiteness(3)),
    Step(
        "terms, verdict, not on S^4",
        AFFORDABLE_LENGTH,
        lambda n: (series(n) + 9 * x * x - 3).definiteness(3),
    ),
    Step("steps of 2 in d", MAX_WHOLE_STEPS, lambda k: series(2000).coefficients(2 + 2 * k)),
    Step("terms, derivative", SHORT_FLOAT_SERIES, lambda n: series(n).diff().coefficients()),
    Step("terms, derivative", EXACT_DERIVATIVE_UP_TO, lambda n: series(n).diff().coefficients()),
    Step("terms, square", MAX_EXACT_FLOAT_SERIES, lambda n: (series(n) ** 2).coefficients()),
    Step(
        "terms, square, d = 6", MAX_EXACT_FLOAT_SERIES, lambda n: (series(n) ** 2).coefficients(6)
    ),
    Step(
        "terms, slope squared",
        MAX_EXACT_DERIVATIVE + 1,
        lambda n: (series(n).diff() ** 2).coefficients(),
    ),
    Search("n, start of redo", 2, 64, peak, lambda c: c._spectrum.errors is None),
    Search("n, end of redo", 500, 2000, exponential, lambda c: bool(c.unfinished)),
    Step("degree, verdict", BALLS_FIRST_DEGREE, lambda n: (polynomial(n) - 2).definiteness()),
    Step(
        "degree, rings",
        MAX_EXACT_RING_DEGREE,
        lambda n: polynomial(n).definiteness(method="schoenberg"),
    ),
    Step("level, intercept", EXACT_CURVE_LEVEL, intercept),
]


def seconds(work, size):
    times = []
    while len(times) < REPEATS and sum(times) < ENOUGH_SECONDS:
        start = time.process_time()
        work(size)
        times.append(time.process_time() - start)
    return min(times)


def main(words):
    warnings.simplefilter("ignore")
    print(f"{'what varies':28}{'at':>7}{'ms':>10}{'next, ms':>10}{'jump':>7}")
    largest = (-math.inf, "")
    for step in STEPS:
        if all(word in step.name for word in words):
            name, last, work = step.step() if isinstance(step, Search) else step
            before, after = seconds(work, last), seconds(work, last + 1)
            jump = max(before / after, after / before)
            largest = max(largest, (jump, f"{name}, at {last}"))
            mark = "" if jump < TARGET else "  missed"
            print(f"{name:28}{last:7}{before * 1e3:10.2f}{after * 1e3:10.2f}{jump:7.1f}{mark}")
    print(f"largest jump: {largest[0]:.1f} times ({largest[1]}); target under {TARGET}")


if __name__ == "__main__":
    main(sys.argv[1:])
