"""Long expansions and long series through the public calls, against closed forms."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.special
from untraced import black_box as in_float64
from untraced import untraced

from sphfun import SphereFunction, x
from sphfun.expansion.moments import MAX_FAST_DIMENSION, TERMWISE_UP_TO
from sphfun.expansion.panel_floats import MOST_TERMWISE
from sphfun.expression.evaluation import evaluate_floats, redo_extended
from sphfun.expression.series import EXACT_DERIVATIVE_UP_TO, RECURRENCE_UP_TO
from sphfun.gegenbauer.transform import PLAIN_UP_TO

EPS = 2.0**-52
DIMENSIONS = (1, 2, 2.5, 3, 4, 10)
SIDES = (TERMWISE_UP_TO, TERMWISE_UP_TO + 1)


def poisson(g, d, *, black_box=False):
    """The Poisson kernel of S^d, which is Henyey–Greenstein's at d = 2."""

    def kernel(x):
        return (1 - g * g) / (1 + g * g - 2 * g * x) ** ((d + 1) / 2)

    return SphereFunction(in_float64(kernel) if black_box else kernel)


def poisson_coefficients(g, d, n):
    k = np.arange(n)
    return (2 * k / (d - 1) + 1 if d > 1 else np.where(k, 2, 1)) * g**k


def true_errors(c, expected):
    """Return how far the coefficients are from a closed form, beyond its own rounding."""
    return np.abs(np.asarray(c) - expected) - 4 * EPS * np.abs(expected)


@pytest.mark.parametrize("d", DIMENSIONS)
@pytest.mark.parametrize("g", [0.9, -0.99, 0.999])
@pytest.mark.parametrize("black_box", [False, True])
def test_poisson_kernels(g, d, black_box):
    n = 50_000
    c, expected = (
        poisson(g, d, black_box=black_box).coefficients(d, n),
        poisson_coefficients(g, d, n),
    )
    errors = true_errors(c, expected)
    assert c.resolved
    assert (errors <= c.errors).all()
    # Rounding 1 + g² alone changes the kernel's peak by this share.
    conditioning = EPS / (1 - abs(g)) ** 2
    assert errors.max() <= 20 * conditioning * np.abs(expected).max()
    if d <= 3:
        assert c.errors.max() <= 1000 * errors.max()


def test_a_peak_that_only_panels_can_size():
    g, n = 0.9999, 100_000
    c = poisson(g, 2).coefficients(2, n)
    assert c.method == "chebyshev"
    assert (true_errors(c, poisson_coefficients(g, 2, n)) <= c.errors).all()
    assert c.errors.max() < 0.01


@pytest.mark.parametrize("n", [*SIDES, 20_000])
def test_a_plane_wave(n):
    k, frequency = np.arange(n), 3000
    phases = np.array([1, 0, -1, 0])[k % 4]
    expected = phases * (2 * k + 1) * scipy.special.spherical_jn(k, frequency)
    c = np.cos(frequency * x).coefficients(2, n)
    # SciPy's Bessel functions are good to about 1e-12 here.
    assert (true_errors(c, expected) <= c.errors + 1e-11 * np.abs(expected).max()).all()
    assert c.errors.max() < 1e-8


@pytest.mark.parametrize("n", SIDES)
@pytest.mark.parametrize("d", [2, 10, MAX_FAST_DIMENSION, MAX_FAST_DIMENSION + 1])
def test_a_short_series_with_many_coefficients(n, d):
    lam, k = (d - 1) / 2, np.arange(n)
    expected = scipy.special.gamma(lam) * 2**lam * (k + lam) * scipy.special.iv(k + lam, 1)
    c = SphereFunction(untraced(lambda x: np.exp(np.asarray(x, dtype=float)))).coefficients(d, n)
    assert (true_errors(c, expected) <= c.errors + 64 * EPS * expected).all()
    np.testing.assert_allclose(c[:4], expected[:4], rtol=1e-11)


def test_errors_cover_a_wave_that_rounding_hides():
    c = (np.exp(x) + np.cos(6000 * x) / 10**17).coefficients(1, 20_000)
    k = np.arange(100, 20_000, 2)
    assert (np.abs(2e-17 * scipy.special.jv(k, 6000)) <= c.errors[k]).all()


def chord_power_coefficients(power, d, n):
    """Return the b_k of sin(θ/2)**power, by the ratio of successive terms."""
    with mp.workdps(25):
        nu, d = mp.mpf(power) / 2, mp.mpf(d)
        term = mp.rf(d / 2, nu) / mp.rf(d, nu)
        b = [float(term)]
        for k in range(1, n):
            term *= (k - 1 - nu) * (k + d - 1) / ((k + nu + d - 1) * k)
            b.append(float(term * (2 * k + d - 1) / (k + d - 1)))
    return np.array(b)


@pytest.mark.parametrize("d", DIMENSIONS)
def test_a_singular_pole_on_both_sides_of_the_fast_quadrature(d):
    expected = chord_power_coefficients(0.5, d, 10_000)
    # A black box, so that float64 is all there is.
    f = SphereFunction.from_angle(
        untraced(lambda t: np.sqrt(np.sin(np.asarray(t, dtype=float) / 2)))
    )
    for n in (*SIDES, len(expected)):
        for method in ("quadrature", "chebyshev"):
            c = f.coefficients(d, n, method=method, normalization="schoenberg")
            assert (true_errors(c, expected[:n]) <= c.errors).all()
            assert c.errors[0] < 1e-13
            if d <= 3:
                assert c.errors[-1] < 0.01 * abs(expected[n - 1])


@pytest.mark.parametrize("d", [2, 10, MAX_FAST_DIMENSION + 1])
@pytest.mark.parametrize("n", [MOST_TERMWISE, MOST_TERMWISE + 1, 200_000])
def test_low_degrees_keep_their_accuracy_however_many_are_asked_for(n, d):
    expected = chord_power_coefficients(0.5, d, MOST_TERMWISE)
    f = SphereFunction.from_angle(
        untraced(lambda t: np.sqrt(np.sin(np.asarray(t, dtype=float) / 2)))
    )
    c = f.coefficients(d, n, normalization="schoenberg")
    assert len(c) == n
    assert (np.abs(c.values[:MOST_TERMWISE] - expected) <= c.errors[:MOST_TERMWISE]).all()
    assert c.errors[0] < 1e-13


@pytest.mark.parametrize("d", [1, 2, 2.5])
@pytest.mark.parametrize("order", [1, 2])
def test_a_long_derivative_keeps_the_digits_of_its_small_coefficients(d, order):
    # C′_n = 2 Σ (k + λ) C_k over k = n − 1, n − 3, …; T′_n = 2n Σ T_k, with T_0 halved.
    values, lam = 0.9 ** np.arange(1000), Fraction(d - 1) / 2
    f, expected = SphereFunction.from_coefficients(values, d), list(map(Fraction, values))
    for _ in range(order):
        sums = [Fraction(0)] * (len(expected) + 1)
        for n in range(len(expected) - 1, 0, -1):
            sums[n - 1] = sums[n + 1] + expected[n] * (1 if lam else n)
        f = f.diff()
        expected = [2 * s * (k + lam if lam else 1) for k, s in enumerate(sums[:-2])]
        expected[0] /= 1 if lam else 2
    c = f.coefficients(d)
    assert all(abs(Fraction(v) - e) <= r for v, e, r in zip(c, expected, c.errors, strict=True))
    assert (c.errors < 8 * EPS * c.values).all()


@pytest.mark.parametrize("n", [PLAIN_UP_TO, PLAIN_UP_TO + 1, 2000, *SIDES, 100_000])
@pytest.mark.parametrize("method", ["quadrature", "chebyshev"])
def test_a_step_on_the_circle(n, method):
    """Equal panels round their nodes alike, and some degree is in step with that."""
    k = np.arange(1, n)
    expected = np.append(1 - 2 / np.pi, -2 * np.sin(2 * k) / (np.pi * k))
    c = SphereFunction.from_angle(lambda t: np.where(t > 2, 1, 0)).coefficients(1, n, method=method)
    assert (true_errors(c, expected) <= c.errors).all()
    assert c.errors.max() < 1e-13


@pytest.mark.parametrize("n", [20, TERMWISE_UP_TO + 1])
@pytest.mark.parametrize(("low", "high"), [(-0.75, -0.7499), (0.9999, 2)])
def test_errors_cover_the_rounded_ends_of_a_narrow_band(low, high, n):
    c = SphereFunction(lambda x: np.where(x > low, 1, 0) * np.where(x < high, 1, 0)).coefficients(
        2, n
    )
    assert abs(Fraction(c[0]) - (Fraction(min(high, 1)) - Fraction(low)) / 2) <= c.errors[0] < 1e-14


@pytest.mark.parametrize("d", DIMENSIONS)
@pytest.mark.parametrize("n", [RECURRENCE_UP_TO, RECURRENCE_UP_TO + 1, 50_000])
def test_summing_a_series(n, d):
    g = 1 - 50 / n if n > 1000 else 0.6
    f = SphereFunction.from_coefficients(poisson_coefficients(g, d, n), d)
    angles = np.append(np.random.default_rng(0).uniform(0, np.pi, 3000) ** 4 / np.pi**3, [0, np.pi])
    points = np.cos(angles)
    for values, gaps in (
        (f.at_angle(angles), 2 * np.sin(angles / 2) ** 2),
        (f(points), 1 - points),
    ):
        expected = (1 - g) * (1 + g) / ((1 - g) ** 2 + 2 * g * gaps) ** ((d + 1) / 2)
        np.testing.assert_allclose(values, expected, atol=1e-11 * expected.max(), rtol=0)


def test_a_high_degree_keeps_its_phase_at_both_poles():
    n = 99_999
    f = SphereFunction.from_coefficients([1.0], 1, index=[n])
    angles, points = [1e-5, 0.7, 2.9, np.pi - 1e-5], [1 - 1e-9, -1 + 1e-9]
    with mp.workdps(40):
        by_angle = [float(mp.cos(n * mp.mpf(angle))) for angle in angles]
        by_x = [float(mp.cos(n * mp.acos(point))) for point in points]
    np.testing.assert_allclose(f.at_angle(angles), by_angle, atol=1e-14, rtol=0)
    np.testing.assert_allclose(f(points), by_x, atol=1e-14, rtol=0)


@pytest.mark.parametrize("scale", [1e-290, 1e290])
def test_a_long_series_of_extreme_size(scale):
    f = SphereFunction.from_coefficients(scale * 0.9 ** np.arange(1000), 10)
    assert f(1.0) == pytest.approx(scale * 0.1**-9, rel=1e-12)


@pytest.mark.parametrize("target", [1, 2.5, 4])
def test_a_long_series_changes_dimension(target):
    g, n = 0.998, 30_000
    series = SphereFunction.from_coefficients(poisson_coefficients(g, 2, n))
    c = series.coefficients(target, n).to(4)
    # (2k + 1) P_k = C_k − C_{k−2} at d = 4, and the last two terms have nothing above them.
    expected = g ** np.arange(n)
    expected[:-2] *= (1 - g) * (1 + g)
    assert (true_errors(c, expected) <= c.errors).all()
    assert c.errors.max() < 1e-7


@pytest.mark.parametrize("n", [EXACT_DERIVATIVE_UP_TO, EXACT_DERIVATIVE_UP_TO + 1])
@pytest.mark.parametrize("normalization", ["gegenbauer", "power_spectrum"])
def test_the_derivative_of_a_long_series(n, normalization):
    g, k, points = 0.99, np.arange(n), np.array([-0.5, 0.9, 0.9999])
    values = g**k * (2 * k + 1 if normalization == "gegenbauer" else 4 * np.pi)
    slopes = SphereFunction.from_coefficients(values, normalization=normalization).diff()(points)
    expected = 3 * g * (1 - g) * (1 + g) / ((1 - g) ** 2 + 2 * g * (1 - points)) ** 2.5
    np.testing.assert_allclose(slopes, expected, atol=1e-13 * expected.max(), rtol=0)


@pytest.mark.skipif(np.finfo(np.longdouble).eps >= EPS, reason="no extended precision here")
def test_extended_precision_mends_cancellation():
    order = (1 / (Fraction(1001, 1000) - x))._analysis.order
    angles = np.linspace(0, 0.01, 50)
    _, errors = evaluate_floats(order, angles)
    values, bounds, settled = redo_extended(order, angles, None, errors, 1000.0)
    with mp.workdps(40):
        true = [
            abs(v - 1 / (mp.mpf("1.001") - mp.cos(t))) for v, t in zip(values, angles, strict=True)
        ]
    assert settled.all()
    assert (true <= bounds).all()
    assert bounds.max() < errors.max() / 100


@pytest.mark.parametrize("n", [4096, 4097, 30_000])
@pytest.mark.parametrize("d", [10, 49])
def test_many_coefficients_of_a_short_series_stay_accurate(d, n):
    # In exp(ax), C_k^λ has the coefficient Γ(λ)(2/a)^λ (k + λ) I_{k+λ}(a).
    c, a, lam = np.exp(0.7 * x).coefficients(d, n), mp.mpf(0.7), mp.mpf(d - 1) / 2
    assert not c.unfinished and c.errors.max() < 1e-14
    for k in (0, 1, 20, 45, 60, 80, 120, 200, n - 1):
        with mp.workdps(40):
            true = mp.gamma(lam) * (2 / a) ** lam * (k + lam) * mp.besseli(k + lam, a)
            assert abs(c[k] - true) <= c.errors[k]
