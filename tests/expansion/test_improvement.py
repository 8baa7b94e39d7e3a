"""The redo in balls, against the closed form for a power of 1 − x."""

import math

import mpmath as mp
import numpy as np
import pytest

from sphfun import x


def of_power(a, d, n):
    """Return b_n of (1 − x)^a, by Gradshteyn and Ryzhik 7.311.3."""
    with mp.workdps(40):
        a, half = mp.mpf(a), mp.mpf(d) / 2
        mean = 2**a * mp.beta(a + half, half) / mp.beta(half, half)
        count = (2 * n + d - 1) * mp.rf(d, n) / (mp.factorial(n) * (n + d - 1))
        return count * mean * mp.rf(-a, n) / mp.rf(a + d, n)


@pytest.mark.parametrize("d", [5, 8.5, 10, 60])
def test_the_errors_cover_a_last_place_of_the_exponent(d):
    c = ((1 - x) ** 0.45).coefficients(d, 50, normalization="schoenberg")
    assert not c.unfinished and c.errors.max() < 1e-15
    for a in (math.nextafter(0.45, 0), math.nextafter(0.45, 1)):
        assert all(abs(of_power(a, d, n) - c[n]) <= c.errors[n] for n in range(50))


def test_the_first_coefficients_are_redone_where_all_would_take_too_long():
    c = ((1 - x) ** 0.45).coefficients(4, 2500, normalization="schoenberg")
    assert c.unfinished and c.errors[:300].max() < 1e-15 < c.errors[-1]
    for n in np.linspace(0, 2499, 40).astype(int).tolist():
        assert abs(of_power(0.45, 4, n) - c[n]) <= c.errors[n]
