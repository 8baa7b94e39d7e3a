"""The quick forms of the exact expansion equal the plain recurrence."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq

from sphfun import SphereFunction, x
from sphfun.base.numbers import to_fmpq, to_fraction
from sphfun.base.precision import ball_precision
from sphfun.expansion.exact import BALLS_FIRST_DEGREE
from sphfun.expression.polynomial import MAX_PARTS
from sphfun.gegenbauer import recurrence
from sphfun.gegenbauer.powers import INTEGER_BLOCK
from sphfun.gegenbauer.recurrence import HORNER_LENGTH, PLAIN_RECURRENCE_DEGREE

DIMENSIONS = [Fraction(1), Fraction(2), Fraction(5, 2), Fraction(3), Fraction(10**6), math.inf]
# Each parity holds half of the terms, and its top block half of those.
EDGES = [PLAIN_RECURRENCE_DEGREE, INTEGER_BLOCK, BALLS_FIRST_DEGREE]
EDGES += [2 * HORNER_LENGTH - 1, 4 * HORNER_LENGTH - 1]
DEGREES = [0, 1, *(edge + step for edge in EDGES for step in (0, 1, 2))]


def fractions(count):
    draw = random.Random(count)
    return [Fraction(draw.randint(-20, 20) or 1, draw.randint(1, 20)) for _ in range(count)]


@pytest.mark.parametrize("d", DIMENSIONS)
@pytest.mark.parametrize("degree", DEGREES)
def test_powers_expand_as_by_horners_rule(degree, d):
    powers = list(map(to_fmpq, fractions(degree + 1)))
    expected = list(recurrence.expand_by_horner(powers, d))
    assert list(recurrence.expand_powers(powers, d)) == expected
    with ball_precision(300):
        balls = recurrence.expand_powers(list(map(arb, powers)), d)
    with ball_precision(2000):
        assert all(ball.overlaps(arb(b)) for ball, b in zip(balls, expected, strict=True))
    assert min(ball.rel_accuracy_bits() for ball in balls) > 200


@pytest.mark.parametrize("d", [1, 2, Fraction(7, 3)])
@pytest.mark.parametrize("degree", DEGREES)
def test_roots_expand_as_by_the_papers_product(degree, d):
    roots = fractions(degree)
    plain = recurrence.expand_roots(list(map(to_fmpq, roots)), fmpq(-3, 7), Fraction(d))
    expected = list(map(to_fraction, plain))
    f = SphereFunction.from_roots(roots, "-3/7")
    assert list(f.coefficients(d, normalization="schoenberg")) == expected
    in_balls = (np.pi * f).coefficients(d, normalization="schoenberg")
    np.testing.assert_allclose(in_balls, np.pi * np.array(expected, dtype=float), rtol=1e-15)


def test_factors_too_large_to_keep_give_the_same_result(monkeypatch):
    powers = list(map(to_fmpq, fractions(40)))
    expected = list(recurrence.expand_by_horner(powers, Fraction(11)))
    monkeypatch.setattr(recurrence, "MAX_CACHED_BITS", 0)
    before = recurrence._integer_factors.cache_info()
    assert list(recurrence.expand_powers(powers, Fraction(11))) == expected
    assert recurrence._integer_factors.cache_info() == before


def test_a_high_power_has_its_closed_form():
    b = (x**3000).coefficients()
    assert b[0] == Fraction(1, 3001)
    assert b[3000] == Fraction(2**3000, math.comb(6000, 3000))
    assert not any(b[1::2])


@pytest.mark.parametrize(
    "scaled",
    [
        lambda f: np.pi * f,
        lambda f: f / np.pi / 3,
        lambda f: f * np.pi - np.pi * f,
        lambda f: f * np.pi - f,
        lambda f: f * (x * 0 + np.pi) ** 3 + np.pi * (35 * x**4 - 7),
    ],
)
def test_a_true_zero_under_irrational_constants_is_proved(scaled):
    # Each has mean zero on S², since the means of x² and x⁴ are 1/3 and 1/5.
    f = scaled(x**2 - Fraction(1, 3))
    verdict = f.definiteness(2)
    assert (verdict.positive, verdict.proved, f.coefficients()[0]) == (True, True, 0)
    lowered = (f - Fraction(1, 10**300)).definiteness(2)
    assert (lowered.positive, lowered.proved, lowered.first_negative) == (False, True, 0)


def test_a_zero_that_balls_cannot_settle_is_not_called_proved():
    f = (x**2 - Fraction(1, 3)) * (x * 0 + np.pi) ** (MAX_PARTS + 1)
    verdict = f.definiteness(2)
    assert (verdict.positive, verdict.proved) == (True, False)


def test_zeros_of_parity_in_a_long_rational_polynomial_are_proved():
    # The roots are symmetric but no floats, so the odd coefficients cancel only exactly.
    roots = [Fraction(sign, 3) for sign in (1, -1)] + [0] * BALLS_FIRST_DEGREE
    verdict = SphereFunction.from_roots(roots).definiteness(2)
    assert (verdict.positive, verdict.proved) == (True, True)
