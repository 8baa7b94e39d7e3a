"""A spectrum says whether it is an enclosure, and which budgets ran out."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from untraced import untraced

from sphfun import SphereFunction, kernels, theta, x
from sphfun.approximation import adaptive
from sphfun.base.budget import Budget
from sphfun.base.precision import ball_precision
from sphfun.expansion import choose, improvement, panel_balls
from sphfun.expansion.dimension import change_dimension
from sphfun.expression.sampler import MAX_CANCELLATION_BITS

TWO, FOUR = Fraction(2), Fraction(4)


def spectrum_of(f, n=None, bits=80, d=TWO):
    return choose.expand(f._analysis, d, n, "auto", bits)


def test_a_polynomial_stays_enclosed_through_every_transformation():
    root_two = np.sqrt(SphereFunction(2))
    spectrum = change_dimension(spectrum_of(root_two * x**2).resized(5), TWO, FOUR)
    spectrum = spectrum.times_power_of_two(3).normalized(FOUR, "eigenvalue")
    assert spectrum.is_enclosure
    with ball_precision(400):
        # The mean of x² on S⁴ is 1/5.
        assert spectrum.balls()[0].contains(8 * arb(2).sqrt() / 5)


def test_terms_that_are_only_taken_as_zero_make_an_estimate():
    for cut in (spectrum_of(x**4, 3), spectrum_of(kernels.heat(1), 3)):
        assert cut.is_enclosure
        assert not cut.resized(5).is_enclosure
        assert not change_dimension(cut, TWO, FOUR).is_enclosure


@pytest.mark.parametrize("bits", [None, 80])
@pytest.mark.parametrize(("f", "d"), [(np.exp(x), TWO), (theta, TWO), (np.exp(x), math.inf)])
def test_what_was_sampled_is_an_estimate(f, d, bits):
    assert not spectrum_of(f, 4, bits, d).is_enclosure


def test_a_convolution_is_enclosed_only_if_both_factors_are():
    heat = kernels.heat(1)
    assert spectrum_of(heat.convolve(heat), 4).is_enclosure
    assert not spectrum_of(heat.convolve(np.exp(x)), 4).is_enclosure


@pytest.mark.parametrize("dps", [None, 30])
@pytest.mark.parametrize("f", [x**5 - 0.3, np.exp(x), np.exp(-theta), np.sin(theta) / theta])
def test_ordinary_functions_leave_nothing_unfinished(f, dps):
    assert f.coefficients(2, 6, dps=dps).unfinished == ()


def test_a_series_that_never_ends_says_so_wherever_it_goes():
    c = abs(x).coefficients(2)
    [task] = c.unfinished
    assert "negligible" in task
    assert task in repr(c)
    assert pickle.loads(pickle.dumps(c)).unfinished == c.to(3).unfinished == (task,)


def test_a_zero_that_no_precision_shows_is_reported():
    one = SphereFunction(1)
    zero = np.sin(one) ** 2 + np.cos(one) ** 2 - 1
    assert (1 + zero * x).coefficients(2).unfinished == ("telling a coefficient from zero",)


def test_a_recomputation_that_costs_too_much_is_reported(monkeypatch):
    monkeypatch.setattr(improvement, "IMPROVE_WORK", 1)
    monkeypatch.setattr(improvement, "USELESS_WORK", 1)
    [task] = np.exp(-theta).coefficients(12, 60).unfinished
    assert "higher precision" in task


def test_running_out_of_float_panels_is_reported(monkeypatch):
    monkeypatch.setattr(adaptive, "MAX_PANELS", 4)
    c = SphereFunction(untraced(lambda t: math.sqrt(abs(t - 0.3)))).coefficients(2, 4)
    assert c.unfinished == ("resolving the function on panels",)
    assert abs(c[0] - (0.7**1.5 + 1.3**1.5) / 3) <= c.errors[0]


def test_running_out_of_ball_panels_is_reported(monkeypatch):
    monkeypatch.setattr(panel_balls, "SAMPLE_BUDGET_PER_BIT", 1)
    c = np.sqrt(theta).coefficients(1, 2, dps=40)
    assert c.unfinished == ("refining the panels to the digits asked for",)
    assert not c.resolved


def test_parts_of_very_unequal_size_get_the_bits_that_they_need():
    huge, budget = SphereFunction(2) ** 40000 * np.exp(SphereFunction(1)), Budget()
    hidden = np.exp(x) + huge * np.tan(np.arctan(x)) - huge * x
    [value] = hidden._analysis.sampler.balls(np.array([arb(1)]), 60, 0.0, budget=budget)
    assert budget.unfinished == []
    assert float(value) == pytest.approx(math.exp(math.cos(1)), rel=1e-15)


def test_samples_that_no_precision_sharpens_are_reported():
    # Adding and removing this takes more bits than the sampler will try.
    huge = SphereFunction(2) ** MAX_CANCELLATION_BITS * np.exp(SphereFunction(1))
    budget, points = Budget(), np.array([arb(1)])
    # Exact arithmetic sees that they cancel, unless an identity that it lacks is in the way.
    (np.exp(x) + huge - huge)._analysis.sampler.balls(points, 60, 0.0, budget=budget)
    assert budget.unfinished == []
    hidden = np.exp(x) + huge * np.tan(np.arctan(x)) - huge * x
    hidden._analysis.sampler.balls(points, 60, 0.0, budget=budget)
    assert budget.unfinished == ["evaluating the function to the digits asked for"]


def test_the_errors_of_a_cancelled_formula_cover_the_last_places_of_its_floats():
    a, b = 0.3, 0.3 + 1e-14
    c = (np.exp(b * x) - np.exp(a * x)).coefficients(2, 2)
    # The coefficient of P_1 in exp(ax) is about a, so it moves as a does.
    assert math.ulp(a) < c.errors[1] < 10 * math.ulp(a)
