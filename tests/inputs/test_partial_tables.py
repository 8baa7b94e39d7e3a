"""Tables that end early, are symmetric, lie at Chebyshev points, or skip degrees."""

import pickle

import numpy as np
import pytest
import scipy.special
from numpy.polynomial.chebyshev import chebpts1, chebpts2

import sphfun
from sphfun import SphereFunction

from_samples, from_coefficients = SphereFunction.from_samples, SphereFunction.from_coefficients
ELL = np.arange(12)


def assert_covers(f, expected, within):
    c = f.coefficients(2, len(expected))
    assert (np.abs(c - expected) <= c.errors).all() and c.errors.max() < within


def legendre_of_exp(kappa):
    """The coefficients of exp(κ(x − 1))."""
    return (2 * ELL + 1) * np.sqrt(np.pi / (2 * kappa)) * scipy.special.ive(ELL + 0.5, kappa)


@pytest.mark.parametrize("kappa", [100, 1e4, 1e8])
@pytest.mark.parametrize("by", ["theta", "x"])
def test_a_beam_that_has_decayed(kappa, by):
    angles = np.linspace(0, 9 / np.sqrt(kappa), 300)
    values = np.exp(-2 * kappa * np.sin(angles / 2) ** 2)
    f = from_samples(values, **{by: angles if by == "theta" else np.cos(angles)}, outside="zero")
    assert_covers(f, legendre_of_exp(kappa), 1e-3 / kappa)
    assert f(0) == f(-1) == 0


def test_a_table_that_has_not_decayed_jumps():
    f = from_samples([1, 1, 1, 1], degrees=[0, 20, 40, 60], outside="zero")
    assert f.at_angle([np.radians(60), 1.05]) == pytest.approx([1, 0])
    assert f.mean() == pytest.approx(0.25) and not f.is_positive_definite()
    narrow = from_samples(np.ones(11), degrees=np.linspace(0, 2, 11), outside="zero")
    # The spectrum of a small cap is J₁(z)/z at z = (ℓ + 1/2)·radius, and J₁(3.8317) = 0.
    assert narrow.definiteness().first_negative == np.ceil(3.8317 / np.radians(2) - 0.5)
    assert from_samples([1, 1, 1, 1], degrees=[0, 60, 120, 180], outside="zero")(-1) == 1


@pytest.mark.parametrize(
    "angles",
    [
        np.radians(np.arange(91)),
        np.radians(np.arange(90, 181)),
        np.radians(np.arange(0.5, 90)),
        np.radians(np.arange(91)).round(4),
    ],
)
def test_mirror(angles):
    smooth, kinked = (
        from_samples(g(np.cos(angles)), theta=angles, outside="mirror") for g in (np.square, np.abs)
    )
    assert_covers(smooth, np.array([1 / 3, 0, 2 / 3, 0]), 1e-3)
    assert kinked([-0.5, -0.01, 0.01]) == pytest.approx([0.5, 0.01, 0.01], abs=1e-5)


@pytest.mark.parametrize("points", [chebpts1, chebpts2])
@pytest.mark.parametrize(("n", "within"), [(7, 20), (12, 1e-4), (30, 1e-12)])
def test_chebyshev_points(points, n, within):
    shuffled = np.random.default_rng(0).permutation(points(n))
    f = from_samples(np.exp(shuffled - 1), x=shuffled, interpolation="chebyshev")
    assert f(shuffled) == pytest.approx(np.exp(shuffled - 1), abs=1e-14)
    assert_covers(f, legendre_of_exp(1), within)


@pytest.mark.parametrize("points", [chebpts1(40), chebpts2(40), chebpts1(201), chebpts2(201)])
def test_chebyshev_points_of_a_kink(points):
    f = from_samples(np.abs(points), x=points, interpolation="chebyshev")
    assert_covers(f, np.array([1 / 2, 0, 5 / 8, 0, -3 / 16]), 2)
    c = f.coefficients(1, 5)
    assert (np.abs(c - np.array([2, 0, 4 / 3, 0, -4 / 15]) / np.pi) <= c.errors).all()


def test_a_sparse_spectrum():
    ell = np.arange(2, 503)
    true = (2 + np.sin(ell / 40)) * np.exp(-ell / 300)
    options = {"index": ell[::-10], "normalization": "band_power"}
    c = from_coefficients(true[::-10], interpolate=True, **options).coefficients(
        normalization="band_power"
    )
    assert c[:2] == (0, 0) and list(c.values[2::10]) == list(true[::10])
    assert (np.abs(c.values[2:] - true) <= c.errors[2:]).all() and c.errors.max() < 0.02
    assert from_coefficients(true[::-10], **options).coefficients()[3] == 0


def test_overshoot_decides_no_sign():
    f = from_coefficients([1, 1, 0, 0, 0, 0, 1], index=range(0, 70, 10), interpolate=True)
    c = f.coefficients()
    assert (c < 0).any() and (c + c.errors >= 0).all()
    assert f.definiteness().positive is not False
    assert from_coefficients([1, 2], index=[1, 0], interpolate=True).coefficients().exact


def test_these_tables_can_be_stored(tmp_path):
    points, half = chebpts2(9), np.linspace(0, 1, 9)
    for f in (
        from_samples(half, x=half, outside="zero"),
        from_samples(half, x=half, outside="mirror"),
        from_samples(np.abs(points), x=points, interpolation="chebyshev"),
        from_coefficients([4, 3, 2, 1], index=[0, 3, 6, 9], interpolate=True),
    ):
        f.save(tmp_path / "f.json")
        for copy in (sphfun.load(tmp_path / "f.json"), pickle.loads(pickle.dumps(f))):
            assert copy.coefficients(2, 6) == f.coefficients(2, 6)


@pytest.mark.parametrize(
    ("last", "options", "message"),
    [
        (60, {}, "outside="),
        (60, {"outside": "mirror"}, "covers only 0° to 60°"),
        (120, {"outside": "mirror"}, "one side of 90°"),
        (60, {"outside": "zeros"}, "unknown outside"),
        (170, {"interpolation": "chebyshev"}, "not Chebyshev points"),
        (180, {"interpolation": "chebyshev", "outside": "zero"}, "outside= does not apply"),
    ],
)
def test_refusals(last, options, message):
    with pytest.raises(ValueError, match=message):
        from_samples(np.ones(50), degrees=np.linspace(0, last, 50), **options)


def test_interpolation_needs_enough_degrees():
    with pytest.raises(ValueError, match="4 degrees"):
        from_coefficients([1, 2], index=[0, 10], interpolate=True)
