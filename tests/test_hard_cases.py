"""Functions on which a plausible method gives a confident wrong answer."""

import math
import pickle
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.special

import sphfun
from sphfun import SphereFunction, kernels, theta, x

from_angle, from_chord = SphereFunction.from_angle, SphereFunction.from_chord


@pytest.mark.parametrize("alpha", [1.001, 1.01, 1.1, 1.25, 1.6])
@pytest.mark.parametrize("weight", [1e-20, 1e-3, 1, 100])
def test_sums_of_valid_kernels_with_close_exponents(alpha, weight):
    assert (weight * np.exp(-theta) + kernels.sine_power(alpha)).is_positive_definite()


@pytest.mark.parametrize("a", [0.75, 0.9, 0.99, 1.05, 1.2])
def test_close_exponents_in_products_and_black_boxes(a):
    assert (kernels.askey(1, 2) * kernels.sine_power(a)).is_positive_definite(3)
    assert from_angle(lambda t: math.exp(-t) + 1 - math.sin(t) ** a).is_positive_definite()
    assert from_angle(lambda t: max(1 - t, 0) ** 2 + 1 - math.sin(t / 2) ** a).is_positive_definite(
        3
    )


@pytest.mark.parametrize(
    ("func", "d"),
    [
        (lambda t: np.arcsin(np.cos(t)) * (1 + (t / 0.05) ** 0.5) ** -0.6, 3),
        (lambda t: np.maximum(1 - t / 2.25, 0) ** 2.5 + 1.75 * np.arcsin(np.cos(t)), 2),
        (
            lambda t: (
                (35 * (t / 0.045) ** 2 + 18 * t / 0.045 + 3) * np.maximum(1 - t / 0.045, 0) ** 6
            ),
            3,
        ),
    ],
)
def test_black_boxes_that_round_the_cosine(func, d):
    assert from_angle(lambda t: func(np.asarray(t, dtype=float))).is_positive_definite(d)
    assert SphereFunction(
        lambda v: func(np.arccos(np.asarray(v, dtype=float)))
    ).is_positive_definite(d)


@pytest.mark.parametrize("c", [0.08, 0.1, 0.12, 0.15])
def test_a_faint_slope_under_a_smooth_kernel(c):
    assert not (np.exp(-((theta / c) ** 1.475)) + 0.6 * np.exp(2 * x)).is_positive_definite(100)


@pytest.mark.parametrize("alpha", [0.02, 0.1, 0.44])
def test_a_root_at_the_antipode_is_no_jump(alpha):
    f = 1 - abs(np.sin(theta)) ** alpha
    assert f.is_positive_definite() and f(-1.0) == pytest.approx(1, abs=1e-15)


def test_a_faint_kernel_under_a_narrow_one():
    def wendland(t):
        wide, r = (1 + 1.6 * t) * max(1 - t / 2.5, 0) ** 4, t / 0.128
        return wide + 1.8 * (35 * r * r + 18 * r + 3) * max(1 - r, 0) ** 6

    assert from_angle(wendland).definiteness().positive is not False
    assert from_angle(wendland).is_positive_definite(tol=1e-12)


def test_a_steep_black_box_in_high_dimension():
    assert SphereFunction(
        lambda v: math.exp(-((math.acos(v) / 0.03) ** 0.13))
    ).is_positive_definite(100)


def test_a_comparison_that_rounding_would_flip():
    f = np.where(x < 1, np.exp(-theta), 5)
    c = f.coefficients(1, 1)
    assert abs(c[0] - (1 - math.exp(-math.pi)) / math.pi) <= c.errors[0] < 1e-13
    assert f.at_angle([0, 1e-9]) == pytest.approx([5, 1]) and f.is_positive_definite()


@pytest.mark.parametrize("func", [lambda t: float(t) ** 2 - 1 / 3, lambda t: 1e-300 * math.exp(t)])
def test_rounding_does_not_lengthen_a_series(func):
    assert len(SphereFunction(func).coefficients()) < 25


def test_a_faint_linear_kernel_under_a_narrow_one():
    def kernel(t):
        narrow = (1 + 4 * t / 0.0787) * max(1 - t / 0.0787, 0) ** 4
        return narrow + weight * (1 - t / math.pi)

    for weight in np.geomspace(1e-6, 1e-2, 17):  # noqa: B007
        assert from_angle(kernel).definiteness(3).positive is not False
        assert from_angle(kernel).is_positive_definite(3, tol=1e-9)


def test_a_black_box_whose_tail_float64_cannot_settle():
    """It is invalid, but 1e-5·(1 − θ/π) more would make it valid and look the same at θ = 0."""
    f = from_angle(lambda t: (1 + (float(t) / 0.05) ** 1.5) ** -2)
    assert f.definiteness().positive is None and f.is_positive_definite(tol=1e-9)


@pytest.mark.parametrize("c", [1e-3, 1e-4, 1e-7])
def test_a_kink_whose_phase_turns_slowly(c):
    assert kernels.askey(c, 1.5).critical_dimension() == 2
    assert not (
        np.exp(-theta) + np.maximum(theta - (np.pi - c), 0) / c / 100
    ).is_positive_definite()


@pytest.mark.parametrize("c", [0.008, 0.021, 0.027])
def test_a_smooth_taper_too_narrow_for_float64_is_not_rejected(c):
    f = from_angle(lambda t: (35 * (t / c) ** 2 + 18 * t / c + 3) * max(1 - t / c, 0) ** 6)
    assert f.definiteness(3).positive is not False


@pytest.mark.parametrize(
    ("f", "valid"),
    [
        (1 / (1.5 - x) + 1e-30 / (1.49 + x), False),
        (1 / (1.5 - x) + 0.9 / (1.51 + x), True),
        (1 / (1.5 - x) + 1 / (1.5 + x), True),
        (1 / (1.5 - x) + 1e-4 / (1.5 + x) ** 2, False),
        (1 / (1.5 - x) ** 2 + 0.1 / (1.5 + x), True),
        (1 / (1.5 - x) - 1e-9 / (1.499 - x), False),
        (1 / (2 - x) + 1e-9 * np.sqrt(1.99 + x), False),
        (1 / (2 - x) + 1e-9 * np.log(1.99 + x), False),
        (np.log((2 + x) / (2 - x)) + np.arcsin(x / 3), True),
        (scipy.special.gamma(2.5 - x) / scipy.special.gamma(3.1 - x), True),
        (scipy.special.hyp2f1(1, 1, 2, x / 2) + 1e-3 * np.exp(-x / 9), True),
        # Removable, and left over from rounding.
        (1 / (3 - x) + 1e-3 * np.expm1(x + 2) / (x + 2), True),
        (1 / (3 - x) + 0.3 / (2 + x) - (0.1 + 0.2) / (2 + x), True),
    ],
)
def test_singular_points_beyond_the_interval(f, valid):
    assert f.is_positive_definite(2) is valid and f.is_positive_definite(40) is valid
    assert f.is_positive_definite(2, tol=1e-12)


def test_scipys_orthogonal_polynomials():
    assert SphereFunction(scipy.special.legendre(60))(0.9) == pytest.approx(
        scipy.special.eval_legendre(60, 0.9)
    )
    assert SphereFunction(scipy.special.legendre(12)).is_positive_definite(2)
    assert SphereFunction(scipy.special.gegenbauer(10, 1.5)).critical_dimension() == 4


@pytest.mark.parametrize("c", [0.3, 1, 3])
def test_black_boxes_of_compact_support(c):
    for power in (3, 4, 6):
        f = from_angle(lambda t, k=power: max(1 - t / c, 0) ** k)
        assert f.critical_dimension() == 2 * power - 1
    assert from_angle(lambda t: (1 + 4 * t / c) * max(1 - t / c, 0) ** 4).critical_dimension() == 3


def test_a_taylor_series_that_is_not_the_function():
    assert not from_angle(lambda t: 1 + max(1 - t, 0) ** 6).is_positive_definite(math.inf)


@pytest.mark.parametrize(
    ("func", "verdict"),
    [
        (lambda t: math.exp(-((t / 0.5) ** 2)), False),
        (lambda t: math.exp(-((t / 0.3) ** 2)), False),
        (lambda t: math.exp(-((t / 0.1) ** 2)), None),
        (lambda t: (1 + t / 0.02) * math.exp(-t / 0.02), False),
        (lambda t: math.exp(-t / 0.02), True),
        (lambda t: math.exp(60 * math.cos(t)), True),
    ],
)
def test_a_stored_black_box_keeps_its_verdict(func, verdict):
    f = from_angle(func)
    assert f.definiteness().positive is verdict
    assert pickle.loads(pickle.dumps(f)).definiteness().positive is verdict


@pytest.mark.parametrize("f", [1 - np.tanh(theta / 0.005) ** 2, 1 + 1 / np.cosh(theta / 0.002)])
def test_a_slope_hidden_by_saturation(f):
    assert not f.is_positive_definite()


@pytest.mark.parametrize("width", [9e-4, 1e-4, 1e-6])
def test_violations_at_very_short_range(width):
    assert not from_chord(lambda r: np.exp(-((r / width) ** 4))).is_positive_definite()
    assert not (np.exp(-theta) - 0.1 * np.exp(-((theta / width) ** 2))).is_positive_definite()
    for d in (1, 2, 5):
        assert from_chord(lambda r: np.exp(-r) + np.exp(-((r / width) ** 2))).is_positive_definite(
            d
        )


def test_a_requested_degree_is_reached():
    assert (np.exp(-theta) - x**250 / 1000).definiteness(math.inf, degree=260).first_negative == 250


def test_the_first_negative_degree_may_be_a_tiny_one():
    f = np.exp(x) - np.cos(300 * theta) / 10**20 - np.cos(400 * theta) / 1000
    assert f.definiteness(1).first_negative == 300


def test_floats_inside_an_mpmath_function_are_rounded():
    assert SphereFunction(lambda t: mp.mpf(t) ** 2 - 0.2).is_positive_definite(4, dps=30)
    exact = SphereFunction(lambda t: mp.mpf(t) ** 2 - mp.mpf(1) / 5 - mp.mpf(10) ** -25)
    assert not exact.is_positive_definite(4, dps=40)


def test_a_convolution_is_followed_beyond_float64():
    h = np.exp(-((theta / 0.3) ** 2)).convolve(np.exp(-theta))
    assert h.definiteness().first_negative == h.definiteness(dps=80).first_negative == 72
    assert (x**2 - 0.2).convolve(np.exp(x), d=4).is_positive_definite(4)


def test_coefficients_swamped_by_their_error_bars():
    assert SphereFunction.from_coefficients([1, -0.5, 1], errors=10).definiteness().positive is None


def test_narrow_features_that_no_grid_hits():
    for width in (1e-5, 2e-4):
        area = width / (4 * math.sqrt(math.pi))
        assert (1 + (theta / width) ** 2 * np.exp(-((theta / width) ** 2))).mean(
            1
        ) == pytest.approx(1 + area, abs=1e-14)
        box = from_angle(lambda t, w=width: 1 + (t / w) ** 2 * math.exp(-((t / w) ** 2)))
        assert box.mean(1) == pytest.approx(1 + area, abs=1e-14) and not box.is_positive_definite()
    spike = np.exp(-(10**9) * (x * x - 3 * x / 5 + Fraction(9, 100)))
    assert (1 + spike).integral() == pytest.approx(2 + math.sqrt(math.pi / 1e9), abs=1e-12)


@pytest.mark.parametrize(
    "func", [lambda t: t * t + math.exp(-1e4 * (1 - t)), lambda t: mp.exp(t) + 1e-10 * math.exp(t)]
)
def test_a_small_part_in_float64_refuses_digits(func):
    with pytest.raises(sphfun.PrecisionError):
        SphereFunction(func)(0.5, dps=40)


def test_coefficients_bring_their_own_basis():
    c = np.exp(x).coefficients(3, 20, normalization="eigenvalue")
    assert SphereFunction.from_coefficients(c)(0.3) == pytest.approx(math.exp(0.3))


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (np.exp(x) * x**10, [0]),
        (np.exp(x) * (1 - x) ** 5, [1]),
        (np.exp(40 * x) * (x + Fraction(1, 2)) ** 2, [-0.5]),
        (x**201, [0]),
        (np.exp(x) * x**201, [0]),
        ((x - np.pi / 4) ** 8, [np.pi / 4]),
        (from_angle(lambda t: max(1 - t, 0)), [-1, math.cos(1)]),
        (x * x + 1e-16, []),
        (np.exp(x) * x * x + 1e-16, []),
        (SphereFunction.from_polynomial([0.09, -0.6, 1.0]) + 0, [0.3]),
        (np.exp(-((theta / 0.05) ** 2)), []),
        (from_angle(lambda t: math.exp(-((t / 0.3) ** 2))), []),
        (from_angle(math.sin), [-1, 1]),
    ],
)
def test_multiple_and_faint_roots(f, expected):
    found = f.roots()
    assert found[np.diff(found, prepend=-2) > 1e-7] == pytest.approx(expected, abs=1e-7)


def test_roots_and_extrema_that_float64_cannot_separate():
    with mp.workdps(50):
        assert abs((theta - Fraction(1, 10**8)).roots(dps=30)[0] - mp.cos(mp.mpf(10) ** -8)) < 1e-30
        assert abs((x**2 - x / 10**20).max(dps=40) - 1 - mp.mpf(10) ** -20) < 1e-39


def test_repair_keeps_a_valid_tail():
    f = np.exp(-(theta**0.2)) - Fraction(1, 2)
    g = f.nearest_positive_definite()
    assert g(1.0) == pytest.approx(0.5 - f.mean()) and g.distance == pytest.approx(-f.mean())
    assert g.is_positive_definite()


def test_the_derivative_of_a_kinked_black_box():
    slope = SphereFunction(lambda t: abs(float(t) - 0.3) + math.exp(t)).diff()
    assert slope([-1.0, 0.0, 1.0]) == pytest.approx([1 / math.e - 1, 0, math.e + 1], abs=1e-9)
    assert slope.max() == pytest.approx(math.e + 1) and slope.integral() == pytest.approx(
        2 * math.sinh(1) - 0.6, abs=1e-5
    )
    angles = np.linspace(0, np.pi, 400)
    assert SphereFunction.from_samples(np.exp(np.cos(angles)), theta=angles).diff()(
        1.0
    ) == pytest.approx(math.e, rel=1e-3)


def test_a_taylor_series_behind_cancellation():
    f = np.exp(x) - sum(x**k * (1 / math.factorial(k)) for k in range(7))
    assert f.critical_dimension() == math.inf


def test_a_small_ripple_is_not_noise():
    assert (np.exp(-theta) + from_chord(lambda r: np.sinc(300 * r)) / 1000).is_positive_definite()
    assert (np.exp(-theta) + np.cos(800 * theta) / 10**6).is_positive_definite(1)
