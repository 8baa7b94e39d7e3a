"""Values of formulas: limits, cancellation, scale and number kinds."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.special
from untraced import black_box, untraced

from sphfun import SphereFunction, theta, x
from sphfun.expression.evaluation import evaluate_floats


@pytest.mark.parametrize("scale", [1e-200, 1e200, 1e-300, 1e305])
@pytest.mark.parametrize("wrap", [lambda func: func, black_box])
def test_scale_changes_nothing(scale, wrap):
    f = SphereFunction(wrap(lambda t: scale * np.exp(t)))
    c = f.coefficients(2, 30)
    assert c[0] / scale == pytest.approx(math.sinh(1), rel=1e-14) and max(c.errors) < 1e-13 * scale
    assert f.is_positive_definite() and f.is_positive_definite(method="schoenberg")
    g = SphereFunction.from_angle(wrap(lambda t: scale * np.exp(-(t**2))))
    assert g.definiteness().first_negative == 8 and not g.is_positive_definite(method="schoenberg")


def test_scales_beyond_float64():
    for f in (np.exp(-(theta**2)) / 10**500, np.exp(1200 - theta**2)):
        assert f.definiteness().first_negative == 8
    with mp.workdps(40):
        assert abs(np.exp(1000 * x).mean(dps=25) * 1000 / mp.sinh(1000) - 1) < 1e-20


@pytest.mark.parametrize(
    "f",
    [
        SphereFunction.from_angle(lambda t: np.sin(t) / t),
        SphereFunction.from_angle(untraced(lambda t: math.sin(t) / t)),
        SphereFunction.from_angle(untraced(lambda t: mp.sin(t) / t)),
        SphereFunction(black_box(lambda t: np.sqrt(1 - t * t) / np.arccos(t))),
    ],
)
def test_the_limit_is_used_at_zero_over_zero(f):
    assert f(1.0) == pytest.approx(1, abs=1e-9)
    assert f.mean(1) == pytest.approx(scipy.special.sici(np.pi)[0] / np.pi, abs=1e-11)


def test_cancellation_is_repaired():
    f = SphereFunction.from_angle(lambda t: (1 - np.cos(t)) / t**2)
    assert f.at_angle([0, 1e-9, 1e-5]) == pytest.approx([0.5, 0.5, 0.5 - 1e-10 / 24], abs=1e-15)
    box = SphereFunction.from_angle(untraced(lambda t: (1 - math.cos(t)) / t**2))
    assert box(1.0) == pytest.approx(0.5, abs=1e-7)
    assert abs(box.mean() - f.mean()) <= box.coefficients(2, 1).errors[0] < 1e-9
    assert (np.expm1(x) / x)(0.0) == pytest.approx(1)


def test_gram_survives_rounding():
    points = np.array([[1, 1, 1], [1, 1, 1], [-1, -1, -1]]) / math.sqrt(3)
    far = math.exp(-math.pi)
    assert np.exp(-theta).gram(points) == pytest.approx(
        np.array([[1, 1, far], [1, 1, far], [far, far, 1]]), abs=1e-15
    )


def test_evaluation_kinds():
    f = x**2 / 3
    assert (
        f(Fraction(1, 2)) == Fraction(1, 12)
        and type(f(1)) is float
        and f(np.empty(0)).shape == (0,)
    )
    assert f(3.0) == 3 and np.exp(-theta).at_angle(-1.0) == pytest.approx(1 / math.e)
    with mp.workdps(40):
        assert abs(np.exp(x)(mp.mpf(1) / 3) - mp.cbrt(mp.e)) < 1e-39


def test_a_comparison_that_rounding_would_flip():
    f = np.where(x < 1, np.exp(-theta), 5)
    c = f.coefficients(1, 1)
    assert abs(c[0] - (1 - math.exp(-math.pi)) / math.pi) <= c.errors[0] < 1e-13
    assert f.at_angle([0, 1e-9]) == pytest.approx([5, 1]) and f.is_positive_definite()


@pytest.mark.parametrize("power", [1.1, 1.5, 2, 3])
def test_the_error_bound_holds_at_a_root_of_a_rounded_zero(power):
    angles = np.array([0, 1e-12, 1e-9, 5e-9, 1e-8, 3e-8, 1e-6])
    chord = np.sqrt(2 - 2 * x)
    for f, exact in ((chord**power, angles**power), (chord * chord, angles**2)):
        values, errors = evaluate_floats(f._analysis.order, angles)
        assert (np.abs(values - exact) <= errors).all()


@pytest.mark.parametrize("kink", [lambda g: abs(-g), lambda g: np.maximum(g, 0)])
@pytest.mark.parametrize("pole", [1, -1])
def test_a_kink_keeps_the_error_of_an_argument_that_rounds_to_it(kink, pole):
    # Within 1e-8 of the pole float64 makes 0 of 1 − x³, whose tenth root is as much as 0.03 there.
    c = (kink(1 - pole * x**3) ** 0.1).coefficients(1, 10)
    with mp.workdps(30):
        cubic = lambda t: 2 * mp.sin(t / 2) ** 2 * (1 + mp.cos(t) + mp.cos(t) ** 2)  # noqa: E731
        assert abs(c[0] - mp.quad(lambda t: cubic(t) ** 0.1, [0, mp.pi]) / mp.pi) <= c.errors[0]
