"""The residues of the pion amplitude of Veneziano and Yankielowicz."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import arb

from sphfun.base.arguments import read_count
from sphfun.base.arrays import TINY
from sphfun.base.limits import MAX_EXACT_DEGREE, require_within
from sphfun.base.numbers import Number, is_number
from sphfun.base.precision import LOW_BITS, ball_precision, log2_size
from sphfun.base.progress import counted
from sphfun.expression.graph import Node, X, apply, constant, leaf_node
from sphfun.expression.polynomial import constant_ball
from sphfun.expression.series import Roots
from sphfun.function import SphereFunction
from sphfun.inputs.algebra import traced_node
from sphfun.thresholds.search import read_typed

Weights = Callable[[int], Any]
# Whole exponents are applied exactly, and k**10000 already has tens of thousands of digits.
MAX_EXPONENT = 10_000
# A landscape meets each pair of a small divisor and a β at many levels.
CACHED_WEIGHTS = 4096


def pion_residue(
    M: int, alpha: Any, beta: Any = 2, gamma: Any = None, *, weights: Weights | None = None
) -> SphereFunction:
    """Return the residue of the pion amplitude at level M, a polynomial of degree M + 1.

    It is Σ c_k (s + t) ((α + t)/k)_q / q! over the divisors k of M + 1, where q = (M + 1)/k − 1,
    s = M + 1 − α, t = s (x − 1)/2, and (·)_q is the rising factorial. Floats are taken at the
    decimal value typed, so every sign is proved.

    Parameters
    ----------
    M : int
        The level, from 0.
    alpha : real
        The Regge intercept.
    beta, gamma : real
        The exponents in c_k = k^−(1+β) (1 + log k)^−γ. By default γ = β + 1. This form of the
        weights is an inference, since the published one is infinite at k = 1.
    weights : callable, optional
        Gives c_k for each k, in place of that form.

    Returns
    -------
    SphereFunction

    Examples
    --------
    >>> from sphfun.amplitudes import pion_residue
    >>> [pion_residue(3, alpha).is_positive_definite() for alpha in (0.48, 0.49)]
    [False, True]
    """
    level, intercept = read_level(M), read_typed(alpha, "alpha")
    return weighted_sum(level, intercept, weight_nodes(level, beta, gamma, weights))


def weighted_sum(level: int, alpha: Fraction, weights: dict[int, Node]) -> SphereFunction:
    """Return the residue, given checked parameters."""
    total = constant(0)
    for k, weight in weights.items():
        total = total + weight * divisor_term(level, alpha, k)
    return SphereFunction._wrap(total)  # type: ignore[no-any-return]


def read_level(M: Any, name: str = "the level M", least: int = 0) -> int:
    """Check a level, whose residue must be short enough to expand exactly."""
    level = read_count(M, name, least)
    require_within(level, MAX_EXACT_DEGREE - 1, name, "choose a lower level")
    return level


def divisors(level: int) -> list[int]:
    """Return the divisors of M + 1, ascending."""
    return [k for k in range(1, level + 2) if (level + 1) % k == 0]


def divisor_term(level: int, alpha: Fraction, k: int) -> Node:
    """Return the term of one divisor, without its weight, by its roots."""
    s, q = level + 1 - alpha, (level + 1) // k - 1
    if not s:
        return constant(0)
    # (α + t)/k + j vanishes at x = 1 − 2(α + jk)/s, and s + t at x = −1.
    first, step = int((s - 2 * alpha) * s.denominator), 2 * k * s.denominator
    common = s.numerator
    tops = counted((-common, *range(first, first - q * step, -step)), q + 1, "root")
    roots = tuple(Number(Fraction(p, common)) for p in tops)
    return leaf_node(Roots(roots, Number(s / 2 * (s / (2 * k)) ** q / math.factorial(q))), X)


def read_exponents(beta: Any, gamma: Any) -> tuple[Fraction, Fraction]:
    """Check β and γ, and fill in γ = β + 1."""
    power = read_typed(beta, "beta")
    log_power = power + 1 if gamma is None else read_typed(gamma, "gamma")
    for name, value in (("beta", power), ("gamma", log_power)):
        require_within(abs(value), MAX_EXPONENT, name, "pass weights= for such extreme weights")
    return power, log_power


def weight_nodes(level: int, beta: Any, gamma: Any, weights: Weights | None) -> dict[int, Node]:
    """Return c_k for each divisor, as a constant that can be evaluated to any precision."""
    power, log_power = read_exponents(beta, gamma)
    if weights is None:
        return {k: default_weight(k, power, log_power) for k in divisors(level)}
    check_weights(weights)
    return {k: _given_weight(weights(k), k) for k in divisors(level)}


def check_weights(weights: Any) -> None:
    """Check that weights, if given, are a function."""
    if weights is not None and not callable(weights):
        raise TypeError(f"weights must be a function of k, not {type(weights).__name__}")


@lru_cache(maxsize=CACHED_WEIGHTS)
def weight_floats(weight: Node) -> tuple[float, float, int]:
    """Return a weight as (centre ± radius)·2**exponent, which cannot overflow."""
    with ball_precision(LOW_BITS):
        ball = constant_ball(weight)
        exponent = 0 if ball.mid().is_zero() else round(log2_size(ball))
        scaled = ball * arb((1, -exponent))
    # A radius that underflows must not pass for an exact zero.
    return float(scaled), 0.0 if ball.is_zero() else max(float(scaled.rad()), TINY), exponent


@lru_cache(maxsize=CACHED_WEIGHTS)
def default_weight(k: int, beta: Fraction, gamma: Fraction) -> Node:
    """Return c_k = k^−(1+β) (1 + log k)^−γ."""
    if k == 1:
        return constant(1)
    power = constant(k) ** -(1 + beta)
    return power * (1 + apply("log", k)) ** -gamma if gamma else power


def _given_weight(value: Any, k: int) -> Node:
    if isinstance(value, bool):
        return constant(int(value))
    if is_number(value):
        return constant(read_typed(value, f"weights({k})"))
    if isinstance(value, SphereFunction) and traced_node(value).is_constant:
        return traced_node(value)
    raise TypeError(f"weights({k}) must be a real number, not {value!r}")
