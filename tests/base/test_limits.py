"""Sizes that are harmless alone, and too much together."""

import math
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import sphfun
from sphfun import LimitError, SphereFunction, theta, x
from sphfun.calculus import derivatives
from sphfun.definiteness.gram import cholesky, matrices
from sphfun.expansion import cosine_floats, panel_floats
from sphfun.expression import evaluation
from sphfun.gegenbauer import golub_welsch

THREE = SphereFunction(3)


@pytest.mark.parametrize(
    "request_",
    [
        lambda: (x + THREE**10**12).coefficients(2, 3),
        lambda: (x + THREE ** -(10**12)).definiteness(2),
        lambda: (x + THREE**10**400).coefficients(2, 3),
        lambda: (x + (THREE**10**6) ** 10**6).coefficients(2, 3),
        lambda: ((x + 3**20000) ** 4000)(Fraction(1, 2)),
        lambda: (x**5000)(Fraction(1, 2**10**7)),
        lambda: (x**5000).coefficients(10**20000, 3),
        lambda: sphfun.harmonic_count(10**12, 10**12),
        lambda: np.exp(-np.sqrt(theta)).coefficients(2, 20000, dps=5000),
        lambda: np.sin(x).diff(10**9),
        lambda: x.coefficients(2, 10**5000),
        lambda: ((1 + x) ** 5000 + THREE ** -(10**7)).coefficients(2, 3),
        lambda: ((1 + x) ** 5000 / THREE ** -(10**7)).coefficients(2, 3),
        lambda: (x**5000 + THREE**10**7 * x**4999).coefficients(2, 3),
        lambda: SphereFunction.from_roots([Fraction(k, 3**2000) for k in range(4000)]).mean(),
        lambda: SphereFunction.from_coefficients([1] * 4000, 10**2000).coefficients(2, 3),
        lambda: SphereFunction.from_coefficients(np.ones(10**6))(0.3, dps=20),
        lambda: (x**5000).integral(Fraction(1, 2**10**7), 1),
        lambda: (x + THREE**10**12).to_sympy(),
        lambda: (x**3).coefficients(10**6, 4 * 10**6).multiplicities,
        lambda: (x**10**9).diff(10**9),
        lambda: np.exp(x)(np.zeros(10**7), dps=5000),
        lambda: sphfun.Transform(10**5).to_values(np.ones((10**5, 1))),
        lambda: sphfun.kernels.arc_cosine(10**6),
    ],
)
def test_a_hopeless_request_is_refused(request_):
    with pytest.raises(LimitError, match="the limit is"):
        request_()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the address space")
def test_what_this_process_cannot_hold_is_refused_and_the_process_lives():
    # The product has 1.1 GB, far below the fixed limit.
    script = """
import resource, sphfun
f = (sphfun.x + 3**200) ** 2500 * (sphfun.x - 3**200) ** 2499
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2 * 10**9,) * 2)
try:
    f.coefficients(2, 3)
except sphfun.LimitError as error:
    print(error)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "what the system grants" in result.stdout


def test_zeros_take_no_room():
    huge, half = THREE**10**6, Fraction(1, 2)
    assert (x**2500 * (huge * x**2500) / huge)(half) == half**5000
    assert ((2**10**4 * x**2) ** 2000)(Fraction(1, 2**5000)) == 1
    # x = C₁/(d − 1), and the factors of the later degrees have up to 10⁵ digits each.
    found = x.coefficients(10**6, 200_000)
    assert (found[1], found[-1]) == (Fraction(1, 10**6 - 1), 0)


def test_repeated_squaring_of_a_constant_stays_exact():
    power = SphereFunction(Fraction(2))
    for _ in range(24):
        power = power * power
    assert (x / power)(Fraction(3)) == Fraction(3, 1 << 2**24)


@pytest.mark.parametrize(("degree", "d"), [(65, 65), (300, 70), (70, 10**30), (10**30, 70)])
def test_long_counts_of_harmonics(degree, d):
    expected = math.comb(degree + d, d) + math.comb(degree + d - 1, d)
    assert sphfun.harmonics_up_to(degree, d) == expected


def test_derivatives_that_stop_changing_take_any_order():
    assert (x**3).diff(10**12)(0.5) == 0
    assert np.exp(x).diff(10**12)(0.5) == pytest.approx(math.exp(0.5))


def test_large_powers_that_stay_small_are_kept():
    assert list((x + SphereFunction(-1) ** (10**30 + 1)).coefficients(2, 2)) == [-1, 1]
    assert ((2**300 * x) ** 4000)(Fraction(1, 2**300)) == 1
    assert sphfun.harmonic_count(2, 10**30) == 2 * 10**30 + 1


def test_a_derivative_stops_when_its_formula_outgrows_the_limit(monkeypatch):
    monkeypatch.setattr(derivatives, "MAX_DIFFERENTIATED_NODES", 500)
    with pytest.raises(LimitError, match="lower derivative"):
        np.exp(x * x).diff(40)


@pytest.mark.parametrize("d", [1, 2, 2.5, 10**5])
def test_a_long_table_is_summed_in_parts(d, monkeypatch):
    monkeypatch.setattr(panel_floats, "PANELS_AT_ONCE", 100)
    angles = np.linspace(0, math.pi, 1002)
    table = SphereFunction.from_samples(2 + np.cos(angles), theta=angles)
    found = table.coefficients(d, 3, normalization="schoenberg", method="quadrature")
    assert (np.abs(found.values - [2, 1, 0]) <= found.errors).all()
    assert found.errors[0] < 1e-9


@pytest.mark.parametrize("d", [1, 2, 2.5, 7])
@pytest.mark.parametrize("n", [8, 300, 5000])
def test_the_transform_of_a_long_table_is_summed_in_parts(d, n, monkeypatch):
    monkeypatch.setattr(panel_floats, "PANELS_AT_ONCE", 100)
    angles = np.linspace(0, math.pi, 3002)
    table = SphereFunction.from_samples(2 + np.cos(angles), theta=angles)
    found = panel_floats.by_chebyshev(table._analysis, Fraction(d), n)
    assert (np.abs(found.values - np.pad([2, 1], (0, n - 2))) <= found.errors).all()
    assert found.errors[:3].max() < 1e-9


def _peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_nodes_of_a_long_table_are_never_held_together(monkeypatch):
    monkeypatch.setattr(panel_floats, "PANELS_AT_ONCE", 500)
    angles = np.linspace(0, math.pi, 50_000)
    analysis = SphereFunction.from_samples(np.exp(-angles), theta=angles)._analysis
    panel_floats.by_quadrature(analysis, Fraction(2), 1)
    # Each row has 8 nodes, whose angles, weights and values alone take 192 bytes.
    assert (
        _peak_bytes(lambda: panel_floats.by_quadrature(analysis, Fraction(2), 500)) < 100 * 50_000
    )


@pytest.mark.parametrize("bad_row", [None, 0, 127, 128, 700, 999])
def test_a_large_matrix_is_factorised_where_it_lies(bad_row, monkeypatch):
    monkeypatch.setattr(cholesky, "MOST_AT_ONCE", 10)
    # In L·D·Lᵀ with a unit triangle L, the pivots are D.
    lower = np.eye(1000) + np.tril(np.random.default_rng(0).normal(size=(1000, 1000)), -1) / 100
    pivots = np.where(np.arange(1000) == bad_row, -0.5, 1.0)
    matrix = lower * pivots @ lower.T
    matrix = (matrix + matrix.T) / 2
    before = matrix.copy()
    vector = cholesky.breakdown_direction(matrix, 0.0)
    assert _peak_bytes(lambda: cholesky.breakdown_direction(matrix, 0.0)) < matrix.nbytes * 0.6
    assert (matrix == before).all()
    if bad_row is None:
        assert matrices.negative_direction(matrix, 0.0) is None
    else:
        assert vector @ matrix @ vector == pytest.approx(-0.5)


def test_a_precise_gauss_rule_is_polished_in_parts(monkeypatch):
    monkeypatch.setattr(golub_welsch, "_TAYLOR_BITS_AT_ONCE", 20_000)
    nodes, weights = sphfun.gauss_gegenbauer(37, 2, dps=47)
    with mpmath.workdps(60):
        assert abs(sum(weights * nodes**72) - mpmath.mpf(1) / 73) < 1e-46


def test_many_precise_values_are_computed_in_parts(monkeypatch):
    monkeypatch.setattr(evaluation, "BALL_BITS_AT_ONCE", 1000)
    points = [Fraction(k, 20) for k in range(-19, 20)]
    with mpmath.workdps(40):
        for point, value in zip(points, (np.exp(x) + theta)(points, dps=30), strict=True):
            exact = mpmath.mpf(point.numerator) / point.denominator
            assert abs(value - mpmath.exp(exact) - mpmath.acos(exact)) < 1e-29


@pytest.mark.parametrize("d", [10**6, math.inf])
def test_degrees_that_are_lost_do_not_change_the_others(d):
    analysis = np.exp(x)._analysis
    short, long = (
        cosine_floats.by_chebyshev(analysis, analysis.short_series, d, n) for n in (3000, 30_000)
    )
    assert (long.errors[:3000] == short.errors).all()
    assert np.isinf(long.errors[3000:]).all()


def test_panels_of_many_digits_are_judged_by_a_dft():
    found = np.exp(-theta).coefficients(2, 1, dps=700)
    with mpmath.workdps(720):
        assert abs(found[0] - (1 + mpmath.exp(-mpmath.pi)) / 4) < mpmath.mpf(10) ** -700
