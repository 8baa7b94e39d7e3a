"""The search for a negative coefficient, and its certificate."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from untraced import untraced

from sphfun import SphereFunction, theta, x
from sphfun.definiteness.finding import Finding, Sign
from sphfun.definiteness.question import Options, Question
from sphfun.definiteness.rules.certified import proves_negative

from_angle, from_chord = SphereFunction.from_angle, SphereFunction.from_chord


@pytest.mark.parametrize(("c", "degree"), [(1, 8), (0.5, 28), (0.3, 72)])
def test_precision_rises_to_find_and_prove_the_first_negative(c, degree):
    for dps in (None, 80):
        v = np.exp(-((theta / c) ** 2)).definiteness(dps=dps)
        assert (v.positive, v.proved, v.first_negative) == (False, True, degree)


def test_a_negative_coefficient_of_a_kinked_function_is_proved():
    for f, degree in (
        (np.maximum(1 - theta, 0), 6),
        ((1 + theta / 0.3) * np.exp(-theta / 0.3), 336),
    ):
        v = f.definiteness()
        assert v.proved and v.first_negative == degree
    assert not SphereFunction.from_angle(untraced(lambda t: math.exp(-t * t))).definiteness().proved


def test_the_certificate_refuses_a_positive_coefficient():
    question = Question(np.exp(-(theta**2))._analysis, Fraction(2), Options())
    claims = [Finding(Sign.NEGATIVE, "", (n, n), size=arb(2e-6)) for n in (7, 8, 9)]
    assert [proves_negative(question, question.d, c) for c in claims] == [False, True, False]


def test_a_requested_degree_is_reached():
    assert (np.exp(-theta) - x**250 / 1000).definiteness(math.inf, degree=260).first_negative == 250


def test_the_first_negative_degree_may_be_a_tiny_one():
    f = np.exp(x) - np.cos(300 * theta) / 10**20 - np.cos(400 * theta) / 1000
    assert f.definiteness(1).first_negative == 300


def test_a_convolution_is_followed_beyond_float64():
    h = np.exp(-((theta / 0.3) ** 2)).convolve(np.exp(-theta))
    assert h.definiteness().first_negative == h.definiteness(dps=80).first_negative == 72
    assert (x**2 - 0.2).convolve(np.exp(x), d=4).is_positive_definite(4)


def test_a_taylor_series_behind_cancellation():
    f = np.exp(x) - sum(x**k * (1 / math.factorial(k)) for k in range(7))
    assert f.critical_dimension() == math.inf


def test_a_small_ripple_is_not_noise():
    assert (np.exp(-theta) + from_chord(lambda r: np.sinc(300 * r)) / 1000).is_positive_definite()
    assert (np.exp(-theta) + np.cos(800 * theta) / 10**6).is_positive_definite(1)


@pytest.mark.parametrize("d", [2, math.inf])
@pytest.mark.parametrize(
    "make", [lambda a: np.exp(a * x), lambda a: a * np.exp(-theta), lambda a: a / (2 - x)]
)
def test_a_difference_of_one_last_place_is_not_refuted_but_one_of_many_is(make, d):
    # The mean of each family rises with a, and moving one float makes the difference zero.
    assert (make(0.3) - make(0.1 + 0.2)).definiteness(d).positive is None
    verdict = (make(0.3) - make(0.3 + 1e-11)).definiteness(d)
    assert verdict.positive is False and verdict.proved
