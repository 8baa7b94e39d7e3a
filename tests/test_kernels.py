"""The catalogue: its formulas, and both sides of each published boundary."""

import math

import mpmath as mp
import numpy as np
import pytest
import scipy.special

from sphfun import kernels as k
from sphfun.gaussian_process import SphereKernel

T = np.array([0.1, 0.6, 1.3, 2.9])
R = T / 0.8
INSIDE = np.maximum(1 - R, 0)


def matern(nu):
    return 2 ** (1 - nu) * R**nu * scipy.special.kv(nu, R) / math.gamma(nu)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (k.powered_exponential(0.8, 0.7), np.exp(-(R**0.7))),
        (k.powered_exponential(0.8, 2, distance="chord"), np.exp((2 * np.cos(T) - 2) / 0.64)),
        *((k.matern(0.8, nu), matern(nu)) for nu in (0.3, 0.5, 1, 1.5, 3.5)),
        (k.generalized_cauchy(0.8, 0.5, 3), (1 + R**0.5) ** -6),
        (k.dagum(0.8, 0.3, 0.6), 1 - (R**0.6 / (1 + R**0.6)) ** 0.5),
        (k.multiquadric(0.4, 1.5), 0.6**3 / (1.16 - 0.8 * np.cos(T)) ** 1.5),
        (k.henyey_greenstein(-0.4), 0.84 / (1.16 + 0.8 * np.cos(T)) ** 1.5),
        (k.sine_power(1.2), 1 - np.sin(T / 2) ** 1.2),
        (k.spherical(0.8), np.where(R < 1, 1 - 1.5 * R + 0.5 * R**3, 0)),
        (k.askey(0.8, 2.5), INSIDE**2.5),
        (k.wendland(0.8, 4), (1 + 4 * R) * INSIDE**4),
        (k.wendland(0.8, 6, k=2), (35 * R**2 + 18 * R + 3) / 3 * INSIDE**6),
        (
            k.gaspari_cohn(0.8),
            [
                *np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], R[:2]),
                np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], R[2]) - 2 / (3 * R[2]),
                0,
            ],
        ),
        (k.von_mises_fisher(3), np.exp(3 * (np.cos(T) - 1))),
        (k.arc_cosine(0), 1 - T / np.pi),
        (
            k.arc_cosine(2),
            (3 * np.sin(T) * np.cos(T) + (np.pi - T) * (1 + 2 * np.cos(T) ** 2)) / (3 * np.pi),
        ),
        (k.relu_ntk(), (np.sin(T) + 2 * (np.pi - T) * np.cos(T)) / np.pi),
        (
            k.heat(0.3, d=1),
            sum(np.exp(-((T + 2 * np.pi * j) ** 2) / 1.2) for j in (-1, 0, 1))
            * math.sqrt(np.pi / 0.3),
        ),
    ],
)
def test_formulas(f, expected):
    assert f.at_angle(T) == pytest.approx(expected, rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("c", [0.1, 2.0])
@pytest.mark.parametrize("d", [1, 2, 10])
@pytest.mark.parametrize(
    ("family", "boundary"),
    [
        (k.powered_exponential, 1),
        (k.matern, 0.5),
        (lambda c, alpha: k.generalized_cauchy(c, alpha, 2), 1),
        (lambda c, alpha: k.sine_power(alpha), 2),
    ],
)
def test_boundaries_on_every_sphere(family, boundary, d, c):
    assert family(c, boundary).is_positive_definite(d)
    assert not family(c, boundary + 1e-6).is_positive_definite(d)
    if d == 2:
        assert family(c, 0.9 * boundary).is_positive_definite(d)


@pytest.mark.parametrize("c", [0.05, 1, 3])
@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_askey_boundary(c, d):
    assert k.askey(c, (d + 1) / 2).is_positive_definite(d)
    assert not k.askey(c, (d + 1) / 2 - 0.01).is_positive_definite(d)


@pytest.mark.parametrize(
    ("f", "critical"),
    [
        (k.askey(1, 2), 3),
        (k.spherical(1), 3),
        (k.wendland(1, 4), 3),
        (k.wendland(0.4, 6, k=2), 3),
        (k.gaspari_cohn(0.5), 3),
        (k.powered_exponential(1, 1.5), 0),
        (k.dagum(1, 0.4, 0.9), math.inf),
        (k.multiquadric(0.9, 0.5), math.inf),
        (k.henyey_greenstein(-0.3), 0),
        (k.relu_ntk(), math.inf),
        (k.matern(0.5, 2.5, distance="chord"), math.inf),
    ],
)
def test_critical_dimension(f, critical):
    assert f.critical_dimension() == critical


@pytest.mark.parametrize(
    ("f", "d", "degree"),
    [(k.spherical(1), 4, 8), (k.wendland(5, 4), 2, 4), (k.wendland(5, 6, k=2), 2, 4)],
)
def test_known_failures(f, d, degree):
    assert f.definiteness(d).first_negative == degree


def test_support_up_to_the_antipode():
    assert k.wendland(np.pi, 4).is_positive_definite(3)


def test_the_heat_kernel_to_any_precision():
    assert k.heat(0.01).is_positive_definite() and k.heat(0.01, 5).is_positive_definite(3)
    with mp.workdps(60):
        assert (
            abs(k.heat("1/10").coefficients(2, 50, dps=50)[3] - 7 * mp.exp(-mp.mpf(6) / 5)) < 1e-50
        )


@pytest.mark.parametrize("d", [2, 768])
@pytest.mark.parametrize("f", [k.arc_cosine(0), k.arc_cosine(1), k.relu_ntk()])
def test_exact_zeros_are_not_negative(f, d):
    v = f.definiteness(d)
    assert v.positive and v.first_negative is None and v.checked_degree >= 30


@pytest.mark.parametrize("coordinates", ["unit", "latlon"])
def test_gaussian_process_fit(coordinates):
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel

    points = np.random.default_rng(0).standard_normal((160, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    target = points[:, 0] * points[:, 2] + points[:, 1]
    latlon = np.degrees([np.arcsin(points[:, 2]), np.arctan2(points[:, 1], points[:, 0])]).T
    inputs = points if coordinates == "unit" else latlon
    kernel = SphereKernel(k.powered_exponential(2, 1), coordinates)
    angles = np.arccos(points[:3] @ points[3:9].T)
    assert kernel(inputs[:3], inputs[3:9]) == pytest.approx(np.exp(-angles / 2))
    model = GaussianProcessRegressor(ConstantKernel() * kernel).fit(inputs[:130], target[:130])
    mean, spread = model.predict(inputs[130:], return_std=True)
    assert np.abs(mean - target[130:]).max() < 0.1 and (spread > 0).all()
