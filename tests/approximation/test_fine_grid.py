"""Samples on a fine grid, whose error bounds are shared, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from sphfun import SphereFunction
from sphfun.approximation.fine_grid import RUN, SHARED_FROM, sample_grid
from sphfun.base.arrays import EPS

SPIKE = np.pi * (100 * RUN + RUN // 2) / SHARED_FROM
FUNCTIONS = {
    "peak": lambda lib, t: 1 / (1 + 2**-20 - lib.cos(t)) ** 1.5,
    "removable": lambda lib, t: (lib.exp(t - 1.25) - 1 - (t - 1.25)) / (t - 1.25) ** 2,
    "waves": lambda lib, t: lib.sin(3000 * t) * lib.exp(lib.cos(t)),
    "spike between bounds": lambda lib, t: 1 + 2**30 * lib.exp(-(2**28) * (t - SPIKE) ** 2),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_shared_bounds_cover_the_errors(name):
    analysis = SphereFunction.from_angle(lambda t: FUNCTIONS[name](np, t))._analysis
    grid = sample_grid(SHARED_FROM, analysis.sample, analysis._program, analysis.max_abs)
    own = analysis.sample(grid.theta)[1]
    # The samples whose own bound is largest against the shared one are the likeliest to fail.
    chosen = [*np.argsort(grid.errors / own)[:200], *range(0, SHARED_FROM, 97)]
    with mp.workdps(40):
        for k in chosen:
            true = FUNCTIONS[name](mp, mp.mpf(grid.theta[k]))
            assert abs(grid.values[k] - true) <= grid.errors[k]
    assert grid.errors.sum() < 4 * own.sum() + EPS
