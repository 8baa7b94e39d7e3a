"""Size, threads, interruption and global state."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath as mp
import numpy as np
import pytest

import sphfun
from sphfun import SphereFunction, theta, x
from sphfun.base.limits import MAX_EXPRESSION_DEPTH


def test_a_sum_of_ten_thousand_terms(tmp_path):
    f, g, decays = 0, 0, [np.exp(-theta) * 1e-4, np.exp(-2 * theta) * 1e-4]
    for k in range(10_000):
        f += x ** (k % 5) / 2000
        g += decays[k % 2]
    assert list(f.coefficients(math.inf)) == [1] * 5 and f.is_positive_definite(method="both")
    assert g.mean() == pytest.approx(
        (1 + math.exp(-math.pi)) / 8 + (1 + math.exp(-2 * math.pi)) / 20
    )
    f.save(tmp_path / "f.json")
    for again in (sphfun.load(tmp_path / "f.json"), pickle.loads(pickle.dumps(f))):
        assert again.diff()(Fraction(1)) == 10 and len(repr(again)) < 200


def test_depth_is_limited():
    f = x
    with pytest.raises(sphfun.LimitError, match="depth"):
        for _ in range(MAX_EXPRESSION_DEPTH + 1):
            f = -f


def test_results_depend_on_neither_threads_nor_order_nor_the_users_precision():
    def make():
        return SphereFunction.from_angle(lambda t: mp.exp(-t)) + np.exp(x)

    def ask(f, dps):
        return list(f.coefficients(2, 6, dps=dps))

    requests = [None, 20, 45, 30] * 2
    expected = {dps: ask(make(), dps) for dps in set(requests)}
    shared = make()
    with mp.workdps(4), ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda dps: ask(shared, dps), requests))
    assert results == [expected[dps] for dps in requests]


def test_no_global_state_changes():
    def state():
        return mp.mp.prec, flint.ctx.prec, np.geterr(), np.random.get_state()[1].tolist()  # noqa: NPY002

    before = state()
    f = SphereFunction(mp.exp) * np.exp(-(theta**2))
    f.coefficients(2, 5, dps=40)
    f.definiteness(method="both", points="random", size=30)
    assert state() == before


def test_an_interrupt_leaves_the_function_usable():
    calls = []

    def interrupted_once(t):
        calls.append(t)
        if len(calls) == 2150:
            raise KeyboardInterrupt
        return mp.exp(t)

    f = SphereFunction(interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        f.coefficients(2, 3, dps=60)
    assert (mp.mp.prec, flint.ctx.prec) == (53, 53)
    with mp.workdps(70):
        assert abs(f.coefficients(2, 3, dps=60)[0] - mp.sinh(1)) < 1e-60
