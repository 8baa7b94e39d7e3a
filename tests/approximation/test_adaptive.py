"""Sampling until a function is resolved: peaks, breaks, aliasing and noise."""

import math
from fractions import Fraction

import numpy as np
import pytest
from untraced import black_box, untraced

import sphfun
from sphfun import SphereFunction, theta, x
from sphfun.approximation import adaptive

from_angle, from_chord = SphereFunction.from_angle, SphereFunction.from_chord


def test_an_aliased_black_box_is_not_a_constant():
    for k in (32, 4096):
        f = SphereFunction(black_box(lambda t, k=k: 2 - np.cos(k * np.arccos(t))))
        assert f.coefficients(1, k + 1)[k] == pytest.approx(-1, abs=1e-8)
        assert not f.is_positive_definite(1)


@pytest.mark.parametrize("centre", [0.0, 0.3217, -0.77])
def test_narrow_peaks(centre):
    bump = SphereFunction(untraced(lambda t: 1 + max(1 - abs(t - centre) / 0.001, 0)))
    assert bump.integral() == pytest.approx(2.001, abs=1e-13)
    spike = 1 + np.exp(-(((x - centre) / 1e-7) ** 2))
    assert spike.integral() == pytest.approx(2 + 1e-7 * math.sqrt(math.pi), abs=1e-14)


def test_breakpoints_save_samples():
    calls = []

    def step(t):
        calls.append(t)
        return 1.0 if t < 0.7 else 0.0

    counts = []
    for breakpoints in ((), [0.7]):
        calls.clear()
        f = SphereFunction.from_angle(untraced(step), breakpoints=breakpoints)
        assert f.mean(1) == pytest.approx(0.7 / math.pi, abs=1e-14)
        counts.append(len(calls))
    assert counts[1] < counts[0] - 1000


def test_what_cannot_be_resolved_says_so():
    rng = np.random.default_rng(1)
    noisy = SphereFunction(black_box(lambda t: np.exp(t) + 1e-3 * rng.standard_normal(t.shape)))
    c = noisy.coefficients(2, 4)
    assert not c.resolved and abs(c[0] - math.sinh(1)) < c.errors[0]
    assert noisy.definiteness().positive is None
    with pytest.raises(sphfun.InconclusiveError, match="noise"):
        noisy.is_positive_definite()


@pytest.mark.parametrize("func", [lambda t: float(t) ** 2 - 1 / 3, lambda t: 1e-300 * math.exp(t)])
def test_rounding_does_not_lengthen_a_series(func):
    assert len(SphereFunction(untraced(func)).coefficients()) < 25


def test_narrow_features_that_no_grid_hits():
    for width in (1e-5, 2e-4):
        area = width / (4 * math.sqrt(math.pi))
        assert (1 + (theta / width) ** 2 * np.exp(-((theta / width) ** 2))).mean(
            1
        ) == pytest.approx(1 + area, abs=1e-14)
        box = from_angle(untraced(lambda t, w=width: 1 + (t / w) ** 2 * math.exp(-((t / w) ** 2))))
        assert box.mean(1) == pytest.approx(1 + area, abs=1e-14) and not box.is_positive_definite()
    spike = np.exp(-(10**9) * (x * x - 3 * x / 5 + Fraction(9, 100)))
    assert (1 + spike).integral() == pytest.approx(2 + math.sqrt(math.pi / 1e9), abs=1e-12)


@pytest.mark.parametrize(
    "f",
    [theta**0.3, abs(theta - 1) ** 0.5 + (np.pi - theta) ** 1.5, np.exp(-theta * 1000), theta**4.5],
)
def test_sampling_ahead_gives_the_same_panels_in_fewer_calls(f):
    analysis, found = f._analysis, []
    breaks = np.array([b.angle for b in analysis.breaks])
    for is_cheap in (False, True):
        calls = []

        def sample(angles, calls=calls):
            calls.append(len(angles))
            return analysis.sample(angles)

        pieces = adaptive.fit_piecewise(sample, breaks, analysis.grid, 2**-10, is_cheap=is_cheap)
        found.append((pieces, len(calls)))
    (plain, many), (ahead, few) = found
    np.testing.assert_array_equal(ahead.edges, plain.edges)
    np.testing.assert_allclose(ahead.coefficients, plain.coefficients, rtol=0, atol=1e-15)
    assert few < many
