"""The allowed region in two parameters."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import matplotlib.pyplot as plt
import numpy as np
import pytest

import sphfun
from sphfun import CheckpointError, SweepWarning, allowed_region, kernels, x


def quadratic(p, q):
    return (x - p) * (x - q)


def test_two_roots_against_the_closed_form():
    ps, qs = [F(k, 3) for k in range(-3, 4)], [F(k, 3) for k in range(-3, 2)]
    region = allowed_region(quadratic, ps, qs, dimensions=True)
    assert region.proved.all()
    for (i, j), allowed in np.ndenumerate(region.allowed):
        # b_0 = pq + 1/(d + 1) and b_1 = −(p + q).
        product, total = ps[i] * qs[j], ps[i] + qs[j]
        degree = 0 if product < F(-1, 3) else 1 if total > 0 else -1
        assert (allowed, region.degree[i, j]) == (degree == -1, degree)
        critical = math.inf if product >= 0 else float(-1 / product - 1)
        assert region.critical_dimension[i, j] == (0 if total > 0 or critical < 1 else critical)


def test_every_level_must_pass():
    # The mean of x^(2n) on S² is 1/(2n + 1).
    region = allowed_region(
        lambda a, b, n: x ** (2 * n) - a / b, [1], [2, 4, 6, 7], levels=[1, 2, 3]
    )
    assert region.level.tolist() == [[1, 2, 3, -1]]
    assert region.allowed.tolist() == [[False, False, False, True]]


def test_kernels_and_numpy_functions():
    region = allowed_region(kernels.powered_exponential, [1], [0.5, 1, 2])
    assert region.allowed.tolist() == [[True, True, False]]
    region = allowed_region(lambda a, b: x**2 - np.exp(a) * b, [-2, 0], [1])
    assert region.allowed.tolist() == [[True], [False]]


def test_a_point_that_passes_by_rounding_is_not_proved():
    region = allowed_region(lambda a, b: b * x**2 - a, np.float32([0.1, 0.2]), [1], d=4)
    assert (region.allowed.all(), region.proved.tolist()) == (True, [[True], [False]])


def test_failed_points_are_kept_apart_and_drawn():
    with pytest.warns(SweepWarning, match="2 of 6"):
        region = allowed_region(lambda a, b: x**2 - b / a, [4, 0, 1], [1, -1], dimensions=True)
    assert region.status[:, 0].tolist() == ["allowed", "failed", "excluded"]
    assert [failure.cell for failure in region.failures] == [(0, 1), (0, -1)]
    for ax, labels in (
        (region.plot(), ["allowed, proved", "excluded, proved", "failed"]),
        (region.plot_dimension(spacetime=True), ["no dimension", "every dimension", "failed"]),
    ):
        assert [text.get_text() for text in ax.get_legend().get_texts()] == labels
        plt.close(ax.figure)
    # Both axes are sorted, so (4, 1) is the last tile. Its critical d is 3.
    assert ax.collections[0].get_array().tolist() == [[None] * 3, [None, None, 5]]


def test_a_checkpoint_resumes_and_belongs_to_its_settings(tmp_path):
    options = {"checkpoint": tmp_path / "region.jsonl", "name": "roots", "dimensions": True}
    with ThreadPoolExecutor(2) as pool:
        first = allowed_region(quadratic, [-1, 0.5], [0, "-1/2"], executor=pool, **options)
    again = allowed_region(lambda p, q: 1 / 0, [-1, 0.5], [0, "-1/2"], **options)
    again = pickle.loads(pickle.dumps(again))
    assert again.status.tolist() == first.status.tolist()
    assert again.critical_dimension.tolist() == [[math.inf, math.inf], [0, 3]]
    with pytest.raises(CheckpointError):
        allowed_region(quadratic, [-1, 0.5], [0, "-1/2"], d=3, **options)


def test_a_checkpoint_refuses_another_family(tmp_path):
    path = tmp_path / "region.jsonl"
    for _ in range(2):
        assert allowed_region(quadratic, [0], [0], math.inf, checkpoint=path).allowed.all()
    with pytest.raises(CheckpointError):
        allowed_region(lambda p, q: x - p, [0], [0], math.inf, checkpoint=path)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: allowed_region(lambda a, b, n: x, [1], [1]), TypeError, "levels is not given"),
        (lambda: allowed_region(quadratic, [1], [1], levels=[1]), TypeError, "a, b, level"),
        (lambda: allowed_region(quadratic, 1, [1]), TypeError, "sequence"),
        (lambda: allowed_region(quadratic, [1], []), ValueError, "empty"),
        (lambda: allowed_region(quadratic, [1], [math.nan]), ValueError, "value of b"),
        (lambda: allowed_region(quadratic, [1], [1], d=0), ValueError, "at least 1"),
        (lambda: allowed_region(quadratic, [1], [1]).plot_dimension(), ValueError, "dimensions="),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_failure_is_reported_by_its_point_alone():
    with pytest.warns(sphfun.SweepWarning, match=r"the first is \(0, 1/2\): Zero") as caught:
        region = sphfun.allowed_region(lambda a, b: x + b / a, [0, 1], ["1/2"])
    assert caught[0].filename == __file__
    assert region.failures[0].cell == (0, 0.5)
