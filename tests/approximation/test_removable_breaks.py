"""Taylor coefficients of formulas that have no value at x = 0."""

import math
from fractions import Fraction

import numpy as np
import pytest

from sphfun import theta, x


@pytest.mark.parametrize("dps", [None, 30])
@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (np.sin(x) / x, ["1", "0", "-1/6", "0", "1/120"]),
        (x / np.expm1(x), ["1", "-1/2", "1/12", "0", "-1/720"]),
        (np.exp(np.sinh(x) / x - 1), ["1", "0", "1/6", "0", "1/45"]),
        (1 / (1 + np.tan(theta) ** 2), ["0", "0", "1", "0", "0"]),
    ],
)
def test_a_removable_point_has_a_taylor_series(f, expected, dps):
    c = f.coefficients(math.inf, 5, dps=dps)
    for value, true in zip(c, map(Fraction, expected), strict=True):
        assert abs(value * true.denominator - true.numerator) < 1e-13 * true.denominator


@pytest.mark.parametrize(
    "rough", [np.exp(-1 / x**2), np.arctan(1 / x), abs(x) / x, x * np.log(x * x), abs(x) ** 9]
)
def test_any_other_break_is_refused_however_faint(rough):
    with pytest.raises(ValueError, match="not smooth there"):
        (np.exp(x) + 1e-30 * rough).coefficients(math.inf, 5)
