"""Properties that hold for every function, on the published strategies."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sphfun import SphereFunction
from sphfun.strategies import (
    boundary_functions,
    indefinite_functions,
    positive_definite_functions,
    sphere_points,
)

DIMENSIONS = st.integers(1, 30)


def with_dimension(strategy, dimensions=DIMENSIONS, **options):
    return dimensions.flatmap(lambda d: st.tuples(st.just(d), strategy(d, **options)))


def any_exact(d):
    powers = st.lists(st.fractions(-3, 9, max_denominator=9), min_size=1, max_size=7)
    return st.one_of(
        powers.map(SphereFunction.from_polynomial),
        boundary_functions(d),
        positive_definite_functions(d, kinds="exact"),
        indefinite_functions(d, kinds="exact"),
    )


def test_the_routes_agree_on_exact_polynomials_and_both_verdicts_are_common():
    seen = []

    @settings(max_examples=400)
    @given(with_dimension(any_exact))
    def agree(case):
        d, f = case
        signs = f.definiteness(d)
        assert signs.proved and signs.positive == f.is_positive_definite(d, method="schoenberg")
        seen.append(signs.positive)

    agree()
    assert 0.25 < np.mean(seen) < 0.75


@pytest.mark.parametrize("positive", [True, False])
@given(data=st.data(), d=DIMENSIONS)
def test_a_zero_passes_and_a_tiny_negative_fails(positive, data, d):
    v = data.draw(boundary_functions(d, positive=positive)).definiteness(d, method="both")
    for finding in (v.coefficients, v.schoenberg):
        assert finding.positive is positive and finding.proved


@pytest.mark.parametrize(("kind", "examples"), [("float", 80), ("kernel", 15)])
@pytest.mark.parametrize(
    ("strategy", "expected"), [(positive_definite_functions, True), (indefinite_functions, False)]
)
def test_the_routes_agree_outside_a_margin_of_one_percent(kind, examples, strategy, expected):
    @settings(max_examples=examples)
    @given(with_dimension(strategy, kinds=kind))
    def agree(case):
        d, f = case
        assert f.is_positive_definite(d) is expected
        assert f.is_positive_definite(d, method="schoenberg") is expected

    agree()


@given(with_dimension(any_exact), st.sampled_from(["quadrature", "chebyshev"]))
def test_sampling_equals_the_recurrence_within_its_estimate(case, method):
    d, f = case
    exact, sampled = f.coefficients(d, 10), f.coefficients(d, 10, method=method)
    for a, b, error in zip(exact, sampled, sampled.errors, strict=True):
        assert abs(a - Fraction(b)) <= error < 1e-10 * (1 + f(1.0) + abs(f.min()))


@given(
    with_dimension(any_exact),
    st.sampled_from(["gegenbauer", "schoenberg", "eigenvalue"]),
    st.fractions(-1, 1),
)
def test_expanding_and_summing_round_trips(case, name, point):
    d, f = case
    g = SphereFunction.from_coefficients(
        f.coefficients(d, normalization=name), d, normalization=name
    )
    assert g(point) == f(point)


@settings(max_examples=40)
@given(data=st.data(), d=st.integers(1, 8))
def test_sums_and_products_pass(data, d):
    f, g = (data.draw(positive_definite_functions(d, max_degree=5)) for _ in range(2))
    assert (f + g).is_positive_definite(d) and (f * g).is_positive_definite(d)


@given(with_dimension(any_exact))
def test_passing_implies_passing_in_every_lower_dimension(case):
    d, f = case
    verdicts = [f.is_positive_definite(k) for k in range(1, d + 2)]
    assert verdicts == sorted(verdicts, reverse=True)
    assert sum(verdicts) == min(f.critical_dimension(), d + 1)


@settings(max_examples=40)
@given(
    with_dimension(indefinite_functions, st.integers(1, 3), max_degree=4),
    st.sampled_from(["rings", "random"]),
)
def test_every_witness_is_really_negative(case, points):
    d, f = case
    options = {"size": 250} if points == "random" else {}
    witness = f.definiteness(d, method="schoenberg", points=points, **options).witness
    assert np.linalg.norm(witness.points, axis=1) == pytest.approx(1)
    assert witness.weights @ f.gram(witness.points) @ witness.weights < 0 and witness.value < 0


@settings(max_examples=60)
@given(data=st.data(), d=st.integers(1, 6))
def test_singular_gram_matrices_pass(data, d):
    f, points = (
        data.draw(positive_definite_functions(d)),
        data.draw(sphere_points(d, min_size=20, max_size=60)),
    )
    assert f.is_positive_definite(d, method="schoenberg", points=points)
