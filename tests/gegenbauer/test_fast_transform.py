"""The linear-time routines, against the plain formulas, exact arithmetic and closed forms."""

from concurrent.futures import ThreadPoolExecutor

import mpmath as mp
import numpy as np
import pytest
import scipy.fft
import scipy.special

import sphfun
from sphfun.gegenbauer import (
    basis,
    cosine,
    fast_transform,
    multipole,
    nonuniform,
    tables,
    transform,
)
from sphfun.gegenbauer.envelope import Envelope, coefficient_bounds
from sphfun.gegenbauer.gamma_ratio import gamma_ratio

EPS = 2.0**-52
DIMENSIONS = (1, 1.001, 2, 2.5, 2.999, 3, 4, 10, 17.3)
LEAF = 2 * multipole.LEAF


def random_terms(size):
    return np.random.default_rng(size).standard_normal(size)


def plain_tolerance(size):
    """The plain formulas' running products gather this much rounding."""
    return EPS * (60 + 2 * np.sqrt(size))


@pytest.mark.parametrize("shift", [-1.0, -0.999, -0.5, 1e-6, 0.25, 0.75])
def test_gamma_ratio(shift):
    z = np.array([2, 3, 23, 24, 25, 32.5, 1000.25, 4e6])
    with mp.workdps(30):
        expected = [float(mp.rf(mp.mpf(value), shift)) for value in z]
    np.testing.assert_allclose(gamma_ratio(z, shift), expected, rtol=3 * EPS)


@pytest.mark.parametrize(
    "m",
    [
        1,
        2,
        7,
        cosine.SPLIT_ABOVE,
        cosine.SPLIT_ABOVE + 4,
        cosine.SPLIT_ABOVE + 8,
        8192,
        8196,
        40_960,
        9_002,
    ],
)
def test_cosine_transforms_match_scipy(m):
    values = random_terms(m + 1)
    expected = scipy.fft.dct(values, type=1) / m
    expected[[0, -1]] /= 2
    np.testing.assert_allclose(cosine.cosine_coefficients(values), expected, atol=1e-14 / m**0.5)
    np.testing.assert_allclose(cosine.cosine_values(expected, m), values, atol=1e-14)


# No far field; the first far level; the last stored block; the ends of the first two runs.
@pytest.mark.parametrize(
    "size", [1, 2, LEAF, LEAF + 1, 2 * LEAF + 1, 8 * LEAF, 8 * LEAF + 1, 64 * LEAF + 1, 193 * LEAF]
)
def test_multipole_product_and_its_transpose(size):
    def toeplitz(j):
        return 1 / (1 + j) ** 2

    def hankel(s):
        return 1 / np.sqrt(1 + s)

    plan, u = multipole.Plan(toeplitz, hankel), random_terms(size)
    product, transposed = plan.multiply(u[None], size)[0], plan.multiply_transposed(u[None])[0]
    for n in {*range(0, size, 29), size - 1}:
        j = np.arange((size - n + 1) // 2)
        terms = toeplitz(j) * hankel(n + j) * u[n + 2 * j]
        assert abs(product[n] - terms.sum()) <= 16 * EPS * np.abs(terms).sum()
        j = np.arange(n // 2 + 1)
        terms = toeplitz(j) * hankel(n - j) * u[n - 2 * j]
        assert abs(transposed[n] - terms.sum()) <= 16 * EPS * np.abs(terms).sum()
    rows = size // 3 + 1
    np.testing.assert_allclose(plan.multiply(u[None], rows)[0], product[:rows], atol=8 * EPS)


@pytest.mark.parametrize("d", DIMENSIONS)
@pytest.mark.parametrize("size", [transform.PLAIN_UP_TO, transform.PLAIN_UP_TO + 1, 1100])
def test_fast_changes_of_basis_equal_the_plain_ones(d, size):
    assert transform.is_fast(d, size) == (size > transform.PLAIN_UP_TO)
    # The decay checks that small terms keep their relative accuracy.
    u, tolerance = random_terms(size) * 0.9 ** np.arange(size), plain_tolerance(size)
    b, sizes = transform.plain_from_cosines(np.stack([u, np.abs(u)]), d, size)
    fast, bounds = fast_transform.from_cosines(u, d, size, np.abs(u))
    assert (np.abs(fast - b) <= tolerance * bounds).all()
    assert (sizes <= bounds * (1 + tolerance)).all()
    chosen, errors = transform.chebyshev_to_gegenbauer(u, np.zeros(0), d, size)
    assert (np.abs(chosen - b) <= errors + tolerance * sizes).all()

    a, sizes = transform.plain_to_cosines(u, d), transform.plain_to_cosines(np.abs(u), d)
    for route in (fast_transform.to_cosines, transform.gegenbauer_to_chebyshev):
        assert (np.abs(route(u, d) - a) <= tolerance * sizes).all()

    moments = [transform.cosine_weights(n, d) @ u[n % 2 : n + 1 : 2] for n in range(size)]
    for route in (fast_transform.moments_from_cosines, transform.cosine_to_gegenbauer_moments):
        np.testing.assert_allclose(route(u, d), moments, atol=tolerance)
    lowest = fast_transform.moments_from_cosines(u, 1 + (d - 1) % 2)
    raised, _ = fast_transform.raise_moments(lowest, np.zeros(size), d)
    np.testing.assert_allclose(raised, moments, atol=tolerance)


@pytest.mark.parametrize("d", [100.5, 101, 101.5])
def test_both_sides_of_the_limit_on_whole_steps(d):
    size = 400
    assert transform.is_fast(d, size) == (d <= 101)
    b = np.abs(random_terms(size))
    a = transform.gegenbauer_to_chebyshev(b, d)
    theta = np.linspace(0, 0.2, 9)
    values = np.cos(np.outer(theta, np.arange(size))) @ a
    np.testing.assert_allclose(values, basis.sum_series(b, d, theta), atol=1e-11)
    back, errors = transform.chebyshev_to_gegenbauer(
        *transform.series_to_chebyshev(b, 0 * b, d), d, size
    )
    assert (np.abs(back - b) <= errors).all()
    assert errors[-1] < 1e-12


def test_degrees_past_overflow_are_lost_only_where_they_meet_a_term():
    a = np.eye(1, 1200, 1100)[0]
    b, errors = transform.chebyshev_to_gegenbauer(a, np.zeros(0), np.inf, len(a))
    # T_1100 = 1 − 1100²x²/2 + … + 2¹⁰⁹⁹x¹¹⁰⁰.
    assert b[:3] == pytest.approx([1, 0, -(1100**2) / 2])
    assert np.isinf(errors[1026:1101:2]).all()
    assert not errors[1::2].any()
    assert not errors[1101:].any()


@pytest.mark.parametrize("d", [1.3, 2, 2.5, 2.999])
def test_rounding_allowance_covers_a_lone_high_term(d):
    """One term meets every level of the multipole method, and nothing averages its error."""
    m = 65_536
    unit = np.eye(1, m + 1, m)[0]
    b, a = fast_transform.from_cosines(unit, d, m + 1)[0], fast_transform.to_cosines(unit, d)
    with mp.workdps(40):
        lam = mp.mpf((d - 1) / 2)
        for n in [2, 30, 64, 1000, 16_384, 32_766, 32_768, 49_150, 65_000, m]:
            j, s = (m - n) // 2, (m + n) // 2
            raised = mp.binomial(j - lam - 1, j) / mp.rf(s, lam + 1) * m * (n + lam) / 2
            raised *= mp.gamma(lam) * mp.binomial(n + 2 * lam - 1, n)
            lowered = 2 * mp.binomial(j + lam - 1, j) * mp.binomial(s + lam - 1, s)
            lowered /= mp.binomial(m + 2 * lam - 1, m)
            assert abs(b[n] / raised - 1) <= fast_transform.rounding(d)
            assert abs(a[n] / lowered - 1) <= fast_transform.rounding(d)


@pytest.mark.parametrize("d", DIMENSIONS)
def test_row_sums_cover_errors_of_size_one(d):
    sums = transform.plain_from_cosines(np.ones((2, 2000)), d, 100)[1]
    ratios = fast_transform.row_sums(d, 100) / sums
    assert ratios.min() >= 1 - 1e-12
    assert ratios.max() < 3


@pytest.mark.parametrize("n", [1, 20, 1024, 1025])
def test_sums_and_moments_at_arbitrary_angles(n):
    # Short angles make k·θ exact, so that the reference has no phase error.
    theta = np.random.default_rng(n).uniform(0, np.pi, 2100).astype(np.float32).astype(float)
    theta[:3] = 0, 2.0**-40, np.float32(3.1415925)
    cosines = np.cos(np.outer(theta, np.arange(n)))
    for a in (random_terms(n), np.eye(1, n, n - 1)[0]):
        total, allowed = nonuniform.CosineSum(a), nonuniform.ROUNDING * np.abs(a).sum()
        assert np.abs(total(theta) - cosines @ a).max() <= allowed
        opposite = cosines @ (a * (-1) ** np.arange(n))
        assert np.abs(total(theta, theta >= 0) - opposite).max() <= allowed
    weights, shift = random_terms(len(theta)), 2.0**-30
    moments = nonuniform.cosine_moments(theta + shift, np.full(len(theta), -shift), weights, n)
    assert np.abs(moments - weights @ cosines).max() <= nonuniform.ROUNDING * np.linalg.norm(
        weights
    )


@pytest.mark.parametrize("d", [1, 1.2, 2, 2.7, 3, 3.1, 4, 10, 48])
def test_envelope_bounds_the_effect_of_a_spike(d):
    lam, k = (d - 1) / 2, np.arange(200)
    polynomials = scipy.special.eval_jacobi
    counts = np.where(
        k, (2 * k + d - 1) / np.maximum(k, 1) * scipy.special.binom(k + d - 2, k - 1), 1
    )
    density = scipy.special.gamma(lam + 1) / scipy.special.gamma(lam + 0.5) / np.sqrt(np.pi)
    closest = 0.0
    for angle in np.geomspace(1e-3, np.pi / 2, 150):
        shape = polynomials(k, lam - 0.5, lam - 0.5, [[np.cos(angle)], [1]])
        effect = counts * density * np.sin(angle) ** (d - 1) * np.abs(shape[0] / shape[1])
        bounds = coefficient_bounds(Envelope(np.sin([angle]), np.ones(1)), d, len(k))
        assert (effect <= bounds * (1 + 1e-10)).all()
        closest = max(closest, effect[-2] / bounds[-2])
    assert closest > 0.5


def test_tables_are_bounded_and_serve_shorter_requests(monkeypatch):
    built = []

    @tables.by_degree
    def multiples(factor, n):
        built.append((factor, n))
        return factor * np.arange(float(n))

    monkeypatch.setattr(tables, "MAX_BYTES", 20_000)
    assert multiples(2, 1000)[-1] == 1998
    assert multiples(2, 3).tolist() == [0, 2, 4]
    assert not multiples(2, 3).flags.writeable
    multiples(3, 1000), multiples(4, 1000), multiples(2, 3)
    assert built == [(2, 1000), (3, 1000), (4, 1000), (2, 3)]
    assert sum(table.nbytes for table in tables._tables.values()) <= 20_000


def test_results_depend_neither_on_earlier_sizes_nor_on_threads():
    sizes = [300, 20_000, 5000, 9000]

    def raised(size):
        return fast_transform.from_cosines(random_terms(size), 4.37, size)[0]

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(raised, sizes))
    for size, result in zip(sizes, together, strict=True):
        fast_transform._raising_plan.cache_clear()
        tables._tables.clear()
        assert np.array_equal(raised(size), result)


@pytest.mark.parametrize(
    ("n", "d", "dps"), [(1, 2, 30), (2, 1, 30), (7, 2.5, 300), (400, 768, 50), (301, 2, 50)]
)
def test_precise_gauss_rules_integrate_their_highest_power(n, d, dps):
    nodes, weights = sphfun.gauss_gegenbauer(n, d, dps=dps)
    with mp.workdps(dps + 20):
        for k in (n // 2, n - 1):
            moment = mp.rf(0.5, k) / mp.rf(mp.mpf(d + 1) / 2, k)
            assert abs(sum(weights * nodes ** (2 * k)) / moment - 1) < mp.mpf(10) ** -dps
