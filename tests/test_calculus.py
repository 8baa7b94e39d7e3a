"""Derivatives, roots, extrema, convolution and repair."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.optimize
import scipy.special

from sphfun import SphereFunction, kernels, theta, x

GRID = np.linspace(-0.95, 0.95, 8)


def both_ways(func, make=SphereFunction):
    return [make(func), make(lambda v: func(np.asarray(v, dtype=float)))]


@pytest.mark.parametrize("f", both_ways(lambda t: np.sin(3 * t)))
def test_derivatives(f):
    assert f.diff()(GRID) == pytest.approx(3 * np.cos(3 * GRID), abs=1e-11)
    assert f.diff(2)(GRID) == pytest.approx(-9 * np.sin(3 * GRID), abs=1e-9)
    assert f.diff(variable="theta").at_angle(1.0) == pytest.approx(
        -3 * math.cos(3 * math.cos(1)) * math.sin(1)
    )


@pytest.mark.parametrize(
    "f", both_ways(lambda t: np.maximum(1 - t / 2, 0) ** 2.5, SphereFunction.from_angle)
)
def test_derivative_in_x_of_a_function_of_the_angle(f):
    t = np.arccos(GRID)
    assert f.diff()(GRID) == pytest.approx(
        1.25 * np.maximum(1 - t / 2, 0) ** 1.5 / np.sin(t), abs=1e-9
    )


def test_derivatives_of_polynomials_stay_exact():
    assert SphereFunction.from_roots([1, 2, "1/2"]).diff()(Fraction(1)) == Fraction(-1, 2)
    assert SphereFunction.from_roots([1.0, 2.0, 0.5]).diff()(1.0) == pytest.approx(-0.5)
    assert list(SphereFunction.from_coefficients([5, 0, 0, 1]).diff().coefficients()) == [1, 0, 5]
    spectrum = SphereFunction.from_coefficients([0, 1], normalization="power_spectrum")
    assert spectrum.diff()(0.3) == pytest.approx(3 / (4 * math.pi))
    assert (theta**2).diff()(1.0) == pytest.approx(-2)


def test_integral_and_mean():
    assert np.exp(x).integral() == pytest.approx(2 * math.sinh(1), rel=1e-15)
    assert theta.mean(7) == pytest.approx(math.pi / 2, rel=1e-14)
    assert np.exp(x).mean(math.inf) == pytest.approx(1)


@pytest.mark.parametrize(
    ("func", "expected"),
    [
        (lambda t: np.sin(10 * t), np.pi * np.arange(-3, 4) / 10),
        (lambda t: np.abs(t - 0.2) - 0.5, [-0.3, 0.7]),
        (lambda t: np.abs(t - 0.2), [0.2]),
        (lambda t: np.exp(t) * (t - 0.3) ** 2, [0.3]),
        (lambda t: np.exp(t) * (t * t - 1), [-1, 1]),
        (lambda t: np.exp(t) * (t - 0.3) * (t - 0.3001), [0.3, 0.3001]),
        (lambda t: np.where(t > 0.1, 1, -1), []),
        (lambda t: np.exp(-200 * t * t), []),
        (lambda t: (t - 0.25) ** 3 * (t + 3), [0.25]),
    ],
)
def test_roots(func, expected):
    for f in both_ways(func):
        assert f.roots() == pytest.approx(expected, abs=1e-10)


def test_roots_of_special_kinds():
    assert kernels.askey(1, 2).roots() == pytest.approx([-1, math.cos(1)])
    assert list(SphereFunction.from_roots([0.5, 3, 0.5, -1]).roots()) == [-1, 0.5]
    legendre = SphereFunction.from_coefficients([1.0], index=[300])
    assert legendre.roots() == pytest.approx(scipy.special.roots_legendre(300)[0], abs=1e-13)
    with mp.workdps(60):
        assert abs((np.exp(x) - 2).roots(dps=50)[0] - mp.log(2)) < 1e-50
        assert abs((2 * x**2 - 1).roots(dps=50)[1] - mp.sqrt(0.5)) < 1e-50
    with pytest.raises(ValueError, match="zero everywhere"):
        (0 * x).roots()


def test_extrema():
    for f in both_ways(lambda t: t * np.exp(-4 * t * t)):
        assert (f.min(), f.max()) == pytest.approx(
            np.array([-1, 1]) / math.sqrt(8 * math.e), abs=1e-15
        )
    for f in both_ways(lambda t: np.abs(t - 0.3) + 1):
        assert (f.min(), f.max()) == pytest.approx((1, 2.3), abs=1e-13)
    with mp.workdps(60):
        assert abs((x * np.exp(-4 * x**2)).max(dps=50) - 1 / mp.sqrt(8 * mp.e)) < 1e-50


def test_convolution_of_von_mises_fisher_kernels():
    """On S², E exp(w·(a·u + b·v)) = sinh r / r with r = |a·u + b·v|."""
    h = np.exp(2 * x).convolve(np.exp(3 * x))
    r = np.sqrt(13 + 12 * GRID)
    assert h(GRID) == pytest.approx(np.sinh(r) / r, rel=1e-13)
    with mp.workdps(60):
        assert abs(h.mean(dps=40) - mp.sinh(2) * mp.sinh(3) / 6) < 1e-39
    assert h.is_positive_definite()


def test_convolution_of_hemispheres_is_the_arc_cosine_kernel():
    h = (1 * (x > 0)).convolve(1 * (x > 0), d=3)
    assert h(GRID) == pytest.approx((1 - np.arccos(GRID) / np.pi) / 2, abs=1e-6)
    assert h.is_positive_definite(3) and not h.coefficients(3).resolved


def test_repair_of_a_polynomial_is_exact():
    f = SphereFunction.from_coefficients([1, -2, 3])
    g = f.nearest_positive_definite()
    assert list(g.coefficients()) == [1, 0, 3] and g.distance == pytest.approx(2 / math.sqrt(3))
    assert f.distance is None and np.exp(x).nearest_positive_definite().distance == 0


def test_repair_that_keeps_the_variance_is_the_constrained_optimum():
    b, counts = np.array([1.0, -0.7, 0.9, 0.05, -0.2]), 2 * np.arange(5) + 1
    best = scipy.optimize.minimize(
        lambda c: ((c - b) ** 2 / counts).sum(),
        np.abs(b),
        bounds=[(0, None)] * 5,
        constraints={"type": "eq", "fun": lambda c: c.sum() - b.sum()},
        tol=1e-14,
    )
    g = SphereFunction.from_coefficients(b).nearest_positive_definite(keep_variance=True)
    assert np.asarray(g.coefficients(2, 5)) == pytest.approx(best.x, abs=1e-6)
    assert g.distance == pytest.approx(math.sqrt(best.fun))


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize(
    "f", [np.exp(-(theta**2)), kernels.matern(1, 1.5), kernels.askey(1, 1), np.cos(4 * x) + 1]
)
def test_repair_gives_a_valid_function_at_the_stated_distance(f, keep):
    g = f.nearest_positive_definite(keep_variance=keep)
    nodes, weights = np.polynomial.legendre.leggauss(600)
    assert g.definiteness().positive and g.definiteness().proved
    assert g.distance == pytest.approx(
        math.sqrt(weights @ (f(nodes) - g(nodes)) ** 2 / 2), rel=0.02
    )
    assert not keep or g(1.0) == pytest.approx(f(1.0), rel=1e-12)
