"""A short polynomial shows its numbers."""

from fractions import Fraction

import numpy as np
import pytest

from sphfun import SphereFunction, kernels, x


@pytest.mark.parametrize(
    "source",
    [
        "SphereFunction.from_polynomial(['-1/5', 0, 1])",
        "SphereFunction.from_polynomial([0.1, -1e-300, 0.30000000000000004])",
        "SphereFunction.from_roots(['1/3', -0.1], 2)",
        "SphereFunction.from_coefficients([1, '1/2'], '5/2', normalization='schoenberg')",
    ],
)
def test_a_short_polynomial_prints_as_it_was_made(source):
    assert repr(eval(source)) == source


def test_inside_a_formula_it_keeps_its_brackets():
    powers = SphereFunction.from_polynomial([-1, 0, -2, "1/4"])
    roots = SphereFunction.from_roots([2, -3], -5)
    assert repr(np.exp(powers)) == "SphereFunction(exp(-1 - 2*x**2 + 1/4*x**3))"
    for f in (1 - powers, powers(x / 2 - 1) ** 2, 1 / roots, roots(-x) * powers, -roots):
        assert eval(repr(f), {"SphereFunction": SphereFunction, "x": x})(0.3) == pytest.approx(
            f(0.3)
        )
    assert "gegenbauer: 3, 1/2]" in repr(2 * SphereFunction.from_coefficients([3, "1/2"], 3))


def test_what_cannot_be_written_exactly_is_not_passed_off_as_a_call():
    long = SphereFunction.from_polynomial(range(1, 41))
    assert repr(long) == "SphereFunction([polynomial of degree 39](x))"
    for f in (
        SphereFunction.from_polynomial([Fraction(1, 10**5000), 1]),
        SphereFunction.from_polynomial(np.array([0.1, 1], np.float32)),
        SphereFunction.from_coefficients([1.0, 2.0], errors=0.1),
    ):
        assert repr(f).startswith("SphereFunction(") and len(repr(f)) < 100


def test_horners_rule_prints_without_its_zero_and_one():
    assert repr(kernels.matern(0.3, 0.5)) == "SphereFunction(exp(-theta/0.3))"
    assert repr(kernels.matern(0.3, 1.5)) == "SphereFunction((theta/0.3 + 1)*exp(-theta/0.3))"


def test_a_number_as_a_condition_prints_as_one():
    assert repr(np.where(x, 1, 2)) == "SphereFunction(where(x != 0, 1, 2))"
    assert repr(np.where(x > 0, 1, 2)) == "SphereFunction(where(x > 0, 1, 2))"


def test_a_series_whose_numbers_do_not_fit_leaves_room_for_the_rest():
    series = SphereFunction.from_coefficients(np.sqrt(np.arange(10.5, 18)))
    assert repr(series + np.exp(x)) == "SphereFunction([series of 8 terms on S^2](x) + exp(x))"
