"""Differences that cancel at a pole, written in θ."""

import mpmath as mp
import numpy as np
import pytest

from sphfun import x
from sphfun.base.arrays import EPS
from sphfun.expression.evaluation import evaluate_floats
from sphfun.expression.graph import in_order
from sphfun.expression.half_angles import without_cancellation


@pytest.mark.parametrize(
    "func", [lambda x: 1 - x, lambda x: 2 * x - 2, lambda x: x / 2 + 0.5, lambda x: 1 - x * x]
)
def test_a_difference_keeps_its_digits_beside_both_poles(func):
    angles = np.array([1e-12, 1e-6, 1.0, np.pi - 1e-6])
    values, _ = evaluate_floats(in_order(without_cancellation(func(x)._analysis.order)), angles)
    with mp.workdps(60):
        for value, angle in zip(values, angles, strict=True):
            assert abs(value / func(mp.cos(angle)) - 1) < 8 * EPS


@pytest.mark.parametrize("f", [1 - 2 * x, 1 + x * x, 0.1 - 0.1 * x, x - x, 1 - x**3])
def test_other_differences_stay(f):
    assert without_cancellation(f._analysis.order) is f._analysis.root
