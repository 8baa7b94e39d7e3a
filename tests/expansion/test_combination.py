"""Series of floats on other spheres, against the same sums in exact arithmetic."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from sphfun import SphereFunction, x
from sphfun.base.arrays import EPS, EXTENDED_EPS
from sphfun.expansion.combination import AFFORDABLE_LENGTH, QUICK_LENGTH, of_float_series
from sphfun.expression.series import SHORT_FLOAT_SERIES

SPHERES = [1, 1.25, 2, 4, 4.000001, 7, 102, math.inf]


def random_series(length, seed=0):
    return np.random.default_rng(seed).normal(size=length) * 0.7 ** np.arange(length)


def exactly(values, d, **options):
    """Fractions take the exact route, which shares no formula with that of floats."""
    return SphereFunction.from_coefficients([*map(Fraction, values)], exact_dimension(d), **options)


def exact_dimension(d):
    return d if d == math.inf else Fraction(d)


def assert_within_errors(c, expected):
    assert len(c) == len(expected)
    for value, error, true in zip(c, c.errors, expected, strict=True):
        assert abs(Fraction(value) - true) <= error


@pytest.mark.parametrize("target", SPHERES)
@pytest.mark.parametrize("source", SPHERES)
def test_every_pair_of_spheres(source, target):
    values, options = random_series(41), {"normalization": "schoenberg"}
    c = SphereFunction.from_coefficients(values, source, **options).coefficients(target, **options)
    expected = exactly(values, source, **options).coefficients(exact_dimension(target), **options)
    assert_within_errors(c, expected)
    # The last coefficients have one term each, so they keep their digits however small they are.
    assert (c.errors[-2:] < 4 * EPS * np.abs(c.values[-2:])).all()


@pytest.mark.parametrize("last", [SHORT_FLOAT_SERIES, QUICK_LENGTH])
@pytest.mark.parametrize("beyond", [0, 1])
@pytest.mark.parametrize("normalization", ["gegenbauer", "eigenvalue"])
def test_a_combination_on_each_side_of_a_threshold(last, beyond, normalization):
    first, second = random_series(last + beyond), random_series(5, seed=1)

    def combined(make, weight):
        f, g = make(first, 3, normalization=normalization), make(second, 2)
        return weight * f - g.diff() / 3 + x + 2

    c = combined(SphereFunction.from_coefficients, 0.1).coefficients(6)
    assert_within_errors(c, combined(exactly, Fraction(0.1)).coefficients(6))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("target", [2, 3])
def test_the_errors_cover_a_last_place_of_every_float(order, target):
    values = np.abs(random_series(30))
    c = SphereFunction.from_coefficients(values).diff(order).coefficients(target)
    for direction in (-np.inf, np.inf):
        moved = exactly(np.nextafter(values, direction), 2)
        assert_within_errors(c, moved.diff(order).coefficients(target))


def test_a_derivative_still_has_any_number_of_digits():
    values = random_series(300)
    slope = SphereFunction.from_coefficients(values).diff()
    # P_n′(1) = n(n + 1)/2.
    expected = sum(Fraction(v) * n * (n + 1) / 2 for n, v in enumerate(values))
    with mp.workdps(60):
        assert abs(slope(1, dps=40) * expected.denominator / expected.numerator - 1) < 1e-38


@pytest.mark.parametrize("length", [300, 1000])
def test_a_long_series_is_proved_or_refuted_on_a_larger_sphere(length):
    # Σ gⁿ P_n is a power of 1 + g² − 2gx, and cutting it leaves a last term that is positive.
    f = SphereFunction.from_coefficients(0.9 ** np.arange(length), 2)
    assert (v := f.definiteness(3)).positive and v.proved
    # P_n = a·U_n − b·U_{n−2} − …, with a, b > 0.
    v = SphereFunction.from_coefficients(np.eye(length)[-1] * 1.0, 2).definiteness(3)
    assert v.positive is False and v.proved and v.first_negative == 1


@pytest.mark.parametrize("length", [20, QUICK_LENGTH + 1, AFFORDABLE_LENGTH + 1, 20_000])
@pytest.mark.parametrize("d", [2.5, 3, Fraction(10, 3)])
def test_a_larger_sphere_gives_a_proof_at_any_length(length, d):
    # At d = 4, (2k + 1) P_k = C_k − C_{k−2}, so falling terms stay positive.
    f = SphereFunction.from_coefficients(0.99 ** np.arange(length))
    assert (v := f.definiteness(d)).positive and v.proved


@pytest.mark.parametrize("length", [QUICK_LENGTH + 1, AFFORDABLE_LENGTH + 1, 20_000])
def test_the_same_series_fails_further_up_where_it_is_cut(length):
    # On S⁴ the last two terms have nothing taken from them. So the step to S⁶, which is another
    # difference, makes the two before them negative.
    f = SphereFunction.from_coefficients(0.99 ** np.arange(length))
    assert f.definiteness(7).positive is False


@pytest.mark.parametrize(("second", "valid"), [(4.9, (3, 4)), (6, (3,)), (8.1, ())])
def test_a_larger_sphere_settles_nothing_where_it_fails(second, valid):
    # The mean of P_2 is −1/8 on S³ and −1/5 on S⁴, and the faint terms change no sign.
    values = 1e-6 * 0.9 ** np.arange(400)
    values[:3] += 1, 0, second
    for d in (3, 4):
        v = SphereFunction.from_coefficients(values).definiteness(d)
        assert v.proved and v.positive is (d in valid)


@pytest.mark.parametrize("share", [1 - 1e-9, 1 + 1e-9])
def test_a_dent_decides_the_verdict(share):
    f = SphereFunction.from_coefficients(0.9 ** np.arange(400), 2)
    size = float(exactly(0.9 ** np.arange(400), 2).coefficients(3)[350])
    v = (f - SphereFunction.from_coefficients(np.eye(351)[-1] * share * size, 3)).definiteness(3)
    assert v.proved and v.positive is (share < 1)
    assert v.first_negative == (None if share < 1 else 350)


def test_a_sign_within_the_rounding_of_the_input_is_not_proved():
    values = 0.9 ** np.arange(400)
    f = SphereFunction.from_coefficients(values, 2)
    v = (f - SphereFunction.from_coefficients(np.nextafter(values, 2), 2)).definiteness(2)
    assert not v.proved and v.positive is not False


def test_coefficients_beyond_the_range_of_floats_keep_their_signs():
    values = np.array([1.0, *[0.0] * 18, 5e-324, 0.0, 5e-324])
    v = SphereFunction.from_coefficients(values * np.where(np.arange(22) == 19, -1, 1), 2)
    assert not (v.definiteness(3).positive and v.definiteness(3).proved)


def test_a_refutation_survives_the_last_place_of_a_short_constant():
    f = SphereFunction.from_coefficients(np.ones(8)) + 1024.0 - 1025
    assert (f - Fraction(math.ulp(1024.0)) / 2).definiteness(2).positive is not False
    v = (f - 2 * Fraction(math.ulp(1024.0))).definiteness(2)
    assert v.positive is False and v.proved


@pytest.mark.parametrize("normalization", ["gegenbauer", "eigenvalue"])
@pytest.mark.parametrize("source", [2**53 + 2, 2**54])
def test_a_dimension_whose_predecessor_is_no_float(source, normalization):
    values, options = np.eye(16)[-1] * 1e-100, {"normalization": normalization}
    c = SphereFunction.from_coefficients(values, source, **options).coefficients(2)
    assert_within_errors(c, exactly(values, source, **options).coefficients(2))


def test_a_dimension_beyond_the_range_of_floats():
    # On so large a sphere the coefficients are nearly those of the powers: 15/8 − 3/2 for x.
    f = SphereFunction.from_coefficients(np.array([0, 0, 0, 1, 0, 1, 0, 0.0]))
    v = f.definiteness(10**400)
    assert v.positive is False and v.proved and v.first_negative == 3


def test_a_derivative_whose_coefficients_overflow():
    slope = SphereFunction.from_coefficients(np.eye(8)[-1] * 1e308).diff()
    expected = exactly(np.eye(8)[-1] * 1e308, 2).diff().coefficients(4, normalization="eigenvalue")
    assert_within_errors(slope.coefficients(4, normalization="eigenvalue"), expected)


def test_a_long_derivative_keeps_its_proofs_where_the_sums_do_not_apply():
    slope = SphereFunction.from_coefficients(0.9 ** np.arange(300)).diff()
    assert (v := slope.definiteness(Fraction(16, 3))).positive and v.proved
    assert (v := slope.definiteness(5, order=2)).positive and v.proved
    assert (v := (slope * (x - 1)).definiteness(2)).positive is False and v.proved


@pytest.mark.parametrize("order", [16, 17, 18])
def test_a_high_derivative_still_counts_as_floats(order):
    values = random_series(30)
    slope = SphereFunction.from_coefficients(values).diff(order)
    c = slope.coefficients(3)
    for direction in (-np.inf, np.inf):
        moved = exactly(np.nextafter(values, direction), 2)
        assert_within_errors(c, moved.diff(order).coefficients(3))
    long = SphereFunction.from_coefficients(np.ones(1100)).diff(order)
    assert long._analysis.exact_polynomial is None


@pytest.mark.parametrize("weight", [Fraction(1, 10**320), Fraction(1, 10**400)])
def test_a_weight_below_the_range_of_floats(weight):
    f = weight * SphereFunction.from_coefficients(np.eye(40)[-1] * -1e200, 1)
    assert f.coefficients(1)[39] == pytest.approx(float(weight * -(10**200)), rel=1e-15, abs=0)


@pytest.mark.skipif(EXTENDED_EPS == EPS, reason="the weight needs the range of an extended float")
def test_such_a_weight_changes_no_verdict():
    f = Fraction(1, 10**400) * SphereFunction.from_coefficients(np.eye(400)[-1] * 1e200, 1)
    assert (v := f.definiteness(6)).positive is False and v.proved


def test_a_weight_that_is_zero_but_for_rounding():
    f = SphereFunction.from_coefficients(np.ones(8)) + (SphereFunction(lambda t: 0.1) - 0.1) * x
    spectrum = of_float_series(f._analysis, Fraction(2), QUICK_LENGTH)
    assert spectrum.values.tolist() == [1] * 8 and spectrum.errors.max() < 2 * EPS


def with_minus_laplacian(values, d):
    f = SphereFunction.from_coefficients(values, d)
    return f, d * x * f.diff() - (1 - x**2) * f.diff(2)


ADDED = pytest.mark.xfail(strict=True, reason="the bounds of f′ and f″ add, though errors cancel")


@pytest.mark.parametrize("d", [pytest.param(1, marks=ADDED), 2, pytest.param(3.5, marks=ADDED)])
def test_the_laplacian_of_a_long_series_keeps_relative_errors(d):
    values, k = 0.9 ** np.arange(600), np.arange(600)
    c = with_minus_laplacian(values, d)[1].coefficients(d)
    assert (c.errors[1:] < 1e-12 * (k * k * values)[1:]).all()


@pytest.mark.parametrize("d", [1, 2, 3.5])
def test_the_laplacian_of_a_long_series_multiplies_each_term(d):
    values = 0.9 ** np.arange(600)
    f, minus_laplacian = with_minus_laplacian(values, d)
    c = minus_laplacian.coefficients(d)
    expected = [Fraction(v) * n * (n + Fraction(d) - 1) for n, v in enumerate(values)]
    assert_within_errors(c, expected)
    assert c[0] == 0 and c.errors.max() < 1e-10
    assert (v := (minus_laplacian + 1).definiteness(d)).positive and v.proved
    assert (v := (minus_laplacian - f).definiteness(d)).positive is False and v.proved


SAMPLED = pytest.mark.xfail(strict=True, reason="it is sampled, as that is quicker and adequate")


@pytest.mark.parametrize("d", [pytest.param(1, marks=SAMPLED), 5, math.inf])
def test_a_long_series_times_a_polynomial_is_not_sampled(d):
    f = SphereFunction.from_coefficients(random_series(257))
    assert ((x - 0.3) ** 3 * (f + x) * (2 - x * x) / 7).coefficients(d).method == "recurrence"


@pytest.mark.parametrize("d", [1, 2, 4, 5, math.inf])
def test_a_long_series_times_a_polynomial(d):
    values = random_series(257)

    def weighted(f, c):
        return (x - c) ** 3 * (f + x) * (2 - x * x) / 7

    c = weighted(SphereFunction.from_coefficients(values), 0.3).coefficients(d)
    assert_within_errors(c, weighted(exactly(values, 2), Fraction(0.3)).coefficients(d))


@pytest.mark.parametrize("d", [1, 2, 2.5, 4, 5])
def test_a_product_of_two_series_keeps_its_small_coefficients(d):
    def product(make):
        return make(np.abs(random_series(80)), 2) ** 2 * make(random_series(30, 1), 3).diff()

    c = product(SphereFunction.from_coefficients).coefficients(d)
    assert_within_errors(c, product(exactly).coefficients(Fraction(d)))
    assert c.errors[-1] < 1e-13 * abs(c[-1]) < 1e-30


@pytest.mark.parametrize("d", [768, math.inf])
def test_a_product_on_a_large_sphere_keeps_its_first_coefficients(d):
    rows, options = np.random.default_rng(0).random((2, 30)), {"normalization": "schoenberg"}
    f, g = (SphereFunction.from_coefficients(row, 2) for row in rows)
    c = (f * g).coefficients(d, **options)
    assert_within_errors(c, (exactly(rows[0], 2) * exactly(rows[1], 2)).coefficients(d, **options))
    assert c.errors[0] < 1e-12


def test_a_product_of_two_long_series_is_no_combination():
    f = SphereFunction.from_coefficients(0.9 ** np.arange(400))
    # The square of Σ gⁿ P_n is 1/(1 + g² − 2gx), whose mean is log((1 + g)/(1 − g))/2g.
    for square in (f * f, f**2, (x * 0 + f) * (f + 0 * x)):
        assert square.coefficients(2, 1)[0] == pytest.approx(math.log(19) / 1.8, rel=1e-13)


def test_a_sparse_product_keeps_its_exact_zeros():
    def product(make):
        return make(np.eye(11)[10], 2) * make(np.eye(7)[6], 2)

    c, expected = (product(m).coefficients(2) for m in (SphereFunction.from_coefficients, exactly))
    assert np.sign(c.values).tolist() == [int(b > 0) for b in expected]


def test_a_high_power_keeps_small_errors():
    c = (SphereFunction.from_coefficients(np.eye(7)[6]) ** 60).coefficients(2)
    assert c.errors.max() < 1e-12 * c.values.max()


@pytest.mark.parametrize("power", [40, 60])
@pytest.mark.parametrize("length", [12, 300])
def test_a_weight_that_cancels_hides_no_negative_coefficient(length, power):
    f = (1 - x * x) ** power * SphereFunction.from_coefficients(0.7 ** np.arange(length))
    assert f.coefficients(2).errors.max() < 1e-11
    assert (v := f.definiteness(2)).positive is False and v.first_negative == 2


def test_a_power_of_a_shared_sum_is_not_multiplied_out():
    weight = x
    for _ in range(6):
        weight = weight + weight / 2
    f = weight**100 * SphereFunction.from_coefficients(np.ones(8))
    assert of_float_series(f._analysis, Fraction(2), QUICK_LENGTH) is None
