"""Points between the poles at which a formula is infinite, though no divisor changes sign."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.special

from sphfun import UnboundedError, theta, x


@pytest.mark.parametrize(
    ("f", "place", "order"),
    [
        (np.tan(theta), 0, 1),
        (np.tan(2 * x), math.pi / 4, 1),
        (scipy.special.gamma(x + 0.3), -0.3, 1),
        (1 / (1 - np.cos(3 * theta)), -0.5, 2),
        (1 / (x * x - x + 0.25), 0.5, 2),
        (1 / (1 - np.cos(x * x)), 0, 4),
        (1 / (1 - np.cos((x - 0.25) ** 3)), 0.25, 6),
    ],
)
def test_a_pole_is_named_with_its_order(f, place, order):
    with pytest.raises(UnboundedError, match=rf"x = {place:.6g} .*\^−{order},"):
        f.coefficients(3, 5)


def test_an_integrable_power_has_its_coefficients():
    # The mean of |2 sin t|^s cos 2kt is (−1)^k Γ(1 + s) / (Γ(1 + s/2 + k) Γ(1 + s/2 − k)).
    c = ((1 - np.cos(3 * theta)) ** Fraction(-1, 5)).coefficients(1, 10)
    with mp.workdps(30):
        s = mp.mpf(-2) / 5
        for n, (value, error) in enumerate(zip(c, c.errors, strict=True)):
            k = n // 3
            mean = (-1) ** k * mp.binomial(s, s / 2 + k) * 2 ** (-s / 2)
            assert abs(value - (n % 3 == 0) * (2 if n else 1) * mean) <= error < 1e-15


@pytest.mark.parametrize("f", [np.log1p(np.cos(3 * theta)), np.log(1 + np.cos(3 * theta))])
def test_a_logarithm_has_its_coefficients(f):
    expected = [-math.log(2), 0, 0, 2, 0, 0, -1]
    assert np.abs(np.asarray(f.coefficients(1, 7)) - expected).max() < 1e-15


@pytest.mark.parametrize("gap", [1e-12, 1e-80, Fraction(1, 10**200)])
def test_a_near_miss_is_no_pole(gap):
    assert not (1 / (1 + np.cos(3 * theta) + gap))._analysis.blow_ups


def test_a_bounded_quotient_gets_no_break():
    assert not ((1 - np.cos(6 * theta)) / (1 - np.cos(3 * theta)))._analysis.breaks
