"""Which floats are moved, and in how many copies."""

import numpy as np
import pytest

from sphfun import SphereFunction, x
from sphfun.expression.perturbation import MAX_SINGLE_PERTURBATIONS, RANDOM_COPIES


@pytest.mark.parametrize("count", [1, MAX_SINGLE_PERTURBATIONS, MAX_SINGLE_PERTURBATIONS + 1, 40])
def test_every_distinct_float_is_moved(count):
    values = np.repeat(0.1 * np.arange(1, count + 1), 5)
    changes = SphereFunction.from_coefficients(values)._analysis.perturbations
    assert len(changes) == len(changes.shifts)
    assert len(changes) == (count if count <= MAX_SINGLE_PERTURBATIONS else RANDOM_COPIES)
    assert {float(n.value) for shift in changes.shifts for n in shift} == set(values)


def test_a_short_float_is_moved_only_in_a_polynomial():
    assert (x + 0.5)._analysis.has_inexact_inputs
    assert not np.exp(x + 0.5)._analysis.has_inexact_inputs
    assert np.exp(x + 0.3)._analysis.has_inexact_inputs
