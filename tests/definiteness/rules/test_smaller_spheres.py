"""Failures that are sought on a smaller sphere than the one asked about."""

import numpy as np
import pytest
from theorems.names import box

from sphfun import SphereFunction, kernels, x


@pytest.mark.parametrize(("degree", "valid"), [(3, False), (4, True)])
def test_a_faint_term_is_enclosed_on_a_whole_sphere(degree, valid):
    # Beyond degree 1 this kernel has even terms only.
    assert (kernels.arc_cosine(1) - 1e-50 * x**degree).is_positive_definite(1.5) is valid


@pytest.mark.parametrize("d", [24, 768])
def test_a_kink_in_high_dimension_has_a_violation_without_bound(d):
    verdict = kernels.spherical(0.866).definiteness(d)
    assert (verdict.positive, verdict.proved) == (False, True)


def test_the_decay_of_a_narrow_float32_peak_is_no_singular_term():
    cauchy = box(lambda x: (1 + (np.sqrt(2 - 2 * x) / 0.00186) ** 1.998) ** -1.096, np.float32)
    assert SphereFunction(cauchy).definiteness(24).positive is not False


def test_a_smaller_sphere_on_which_every_degree_is_proved():
    # On S^5, e^x has b_9 = 44·C(12, 9)·I_11(1), which is taken away to within rounding.
    def series(values):
        return SphereFunction.from_coefficients(values, 5, normalization="schoenberg")

    f = (
        np.exp(x)
        + series(0.7 ** np.arange(16))
        - series([0] * 9 + [0.7**9 + 1.2090110026207316e-07])
    )
    assert f.definiteness(5).positive is not False
