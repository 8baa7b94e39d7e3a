"""Values at points where float64 cancels."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from sphfun import PrecisionError, theta, x

HUGE = 10**20000


@pytest.mark.parametrize(
    ("f", "point", "limit"),
    [
        ((x - 0.3) / (x * x - 0.09), 0.3, 1 / 0.6),
        ((x - 0.3) * (x * x - 0.09) ** -1, 0.3, 1 / 0.6),
        ((x - 0.1) / (x * x - 0.01), 0.1, 5),
        ((x * x - 0.09) / (x**3 - 0.027), 0.3, 0.6 / 0.27),
        (np.sin(x - 0.3) / (3 * x - 0.9), 0.3, 1 / 3),
    ],
)
def test_a_quotient_that_is_0_over_0_but_for_rounding(f, point, limit):
    many = np.append(np.linspace(0.5, 1, 20_000), [point, point])
    values = [f(point), f(Fraction(str(point))), float(f(point, dps=30)), *f(many)[-2:]]
    assert values == pytest.approx([limit] * 5, rel=1e-14)


def test_such_a_quotient_of_angles():
    assert ((theta - 0.3) / (theta**2 - 0.09)).at_angle(0.3) == pytest.approx(1 / 0.6, rel=1e-14)


def test_a_value_that_is_meant_stays():
    assert ((x - 0.3) / (abs(x - 0.3) + 1e-300))(0.3) == 0
    assert np.where(x == 0.3, 5, (x - 0.3) / (x * x - 0.09))(0.3) == 5
    exact = 1 / (Fraction(0.3) ** 2 - Fraction(0.09))
    assert (1 / (x * x - 0.09))(0.3) == pytest.approx(float(exact), rel=1e-15)


@pytest.mark.parametrize(
    "make",
    [
        lambda: (np.exp(x) + HUGE) - HUGE,
        lambda: 1 / ((np.exp(-x) + HUGE) - HUGE),
        lambda: (np.exp(x) + np.exp(50_000 + x)) - np.exp(25_000 + x / 2) ** 2,
        lambda: (np.exp(np.exp(x) / HUGE) - 1) * HUGE,
    ],
)
def test_parts_of_very_unequal_size(make):
    assert make()(0.5) == pytest.approx(math.exp(0.5), rel=1e-15)
    with mp.workdps(40):
        assert abs(make()(0.5, dps=30) - mp.exp(0.5)) < 1e-30


def test_a_cancellation_beyond_any_precision_is_refused():
    with pytest.raises(PrecisionError, match="stays uncertain"):
        ((np.exp(x) + np.exp(10**9 + x)) - np.exp(10**9 + np.tan(np.arctan(x))))(0.5, dps=30)
