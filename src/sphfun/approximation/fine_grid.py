"""Samples of a function at θ_j = πj/m, for a long cosine series.

A running error bound costs several times as much as the value. On a fine grid it mostly changes
little from one sample to the next, so there it is taken at every sixteenth sample only.
"""

import numpy as np

from sphfun.approximation.adaptive import Sample, SampledValues
from sphfun.base.arrays import EPS, Floats, Vector
from sphfun.base.memory import require_floats
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.program import Program
from sphfun.expression.sampler import REDO_ABOVE
from sphfun.gegenbauer.tables import by_degree

# Samples that share one bound, and the size of grid from which that saves time.
RUN, SHARED_FROM = 16, 1 << 14
# A bound is steady if it changes by less than this factor over a run and its two neighbours. Beside
# a point where it is infinite, it changes by at least 3.
STEADY_RATIO = 2.0
# Fitting a series to the samples holds at most so many arrays of their length.
ARRAYS_HELD = 10
# Samples taken at once, so that an expression's work arrays stay in cache.
_BLOCK = 1 << 14


def sample_grid(m: int, sample: Sample, program: Program | None, scale: float) -> SampledValues:
    """Return the samples. A formula comes with its ``program``, and ``scale`` is max|f|."""
    require_floats(ARRAYS_HELD * m, "the samples of the function", "ask for fewer coefficients")
    grid = SampledValues(_angles(m, m + 1), np.empty(m + 1), np.empty(m + 1))
    if program is None or m < SHARED_FROM or m % RUN:
        doubtful = np.arange(m + 1)
    else:
        doubtful = _fill_plainly(grid, program, scale)
    for start in range(0, len(doubtful), _BLOCK + 1):
        part = doubtful[start : start + _BLOCK + 1]
        grid.values[part], grid.errors[part] = sample(grid.theta[part])
    return grid


@np.errstate(all="ignore")
def _fill_plainly(grid: SampledValues, program: Program, scale: float) -> Vector:
    """Fill in plain values and shared bounds, and return the places that need their own."""
    m = len(grid.theta) - 1
    cosines = _cosines(m, m) if program.needs_both else None
    blocks = program.fill(grid.values[:m], grid.theta[:m], cosines)
    totals = np.concatenate([np.abs(block).reshape(-1, RUN) @ np.ones(RUN) for block in blocks])
    bounds = evaluate_floats(program.order, grid.theta[::RUN].copy())[1]
    around = np.concatenate([bounds[:1], bounds, bounds[-1:]])
    four = np.array([around[k : k + m // RUN] for k in range(4)])
    largest = four.max(axis=0)
    is_steady = largest <= np.minimum(STEADY_RATIO * four.min(axis=0), REDO_ABOVE * scale)
    # Values whose own rounding is above the bound lie on a peak that its samples did not see.
    is_steady &= EPS / 2 * totals <= RUN * STEADY_RATIO * largest
    grid.errors[:m].reshape(-1, RUN)[:] = largest[:, None]
    return np.append(np.add.outer(RUN * np.flatnonzero(~is_steady), np.arange(RUN)), m)


@by_degree
def _angles(m: int, n: int) -> Floats:
    theta = np.arange(float(n))
    theta *= np.pi / m
    theta[m:] = np.pi
    return theta


@by_degree
def _cosines(m: int, n: int) -> Floats:
    return np.cos(_angles(m, n))
