"""A series of floats on one sphere, written directly in the basis of another.

Each new coefficient is a sum of the old ones from its degree up, with the weights of Gegenbauer's
formula (DLMF 18.18.16). So it is accurate against its own terms however small they are, which a
detour through cosines is not. The weights are running products in ``np.longdouble``, and the
bound on their rounding is the usual one (Higham, Accuracy and Stability of Numerical Algorithms,
lemma 3.1). It holds because overflow and underflow are raised as `FloatingPointError`.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sphfun.base.arrays import EXTENDED_EPS, Vector
from sphfun.base.progress import blocks

# Spheres that differ by steps of 2 take linear time, in a pass for each of at most so many steps.
MAX_WHOLE_STEPS = 64
# A pass costs as much as this many columns of the weights.
_COLUMNS_PER_PASS = 16
# A weight and its share of a sum take fewer roundings than the first number for each degree. In a
# whole step, a term takes fewer than the second for each place that it moves.
_WEIGHT_ROUNDING, _STEP_ROUNDING = 24 * EXTENDED_EPS / 2, 16 * EXTENDED_EPS / 2
# Rows of weights made at once. Later rows are shorter, so small blocks save work.
_ROWS = 128


def is_linear(length: int, source: float, target: float) -> bool:
    """Say whether `connect_floats` takes linear time for this series; otherwise it is quadratic."""
    return _whole_steps(length, source, target) is not None


@np.errstate(all="raise")
def connect_floats(terms: Vector, source: float, target: float) -> Vector:
    """Take a row of b_n, and a row of bounds on their errors, from S^source to S^target.

    The new bounds lack only their own rounding.
    """
    steps, terms = _whole_steps(terms.shape[1], source, target), terms.copy()
    if steps is None:
        terms[1] += _WEIGHT_ROUNDING * np.arange(1, terms.shape[1] + 1) * np.abs(terms[0])
        return _by_weights(terms, source, target)
    for step in range(steps):
        _step_up(terms, np.longdouble(source) + 2 * step)
    for step in range(-steps - 1, -1, -1):
        _step_down(terms, np.longdouble(target) + 2 * step)
    return terms


@np.errstate(all="raise")
def multiply_floats_by_x(terms: Vector, d: float) -> Vector:
    """Multiply such rows by x, using x·R_n = (1 − w) R_{n+1} + w R_{n−1}."""
    n = np.arange(1, terms.shape[1], dtype=np.longdouble)
    given = terms.copy()
    given[1] += _STEP_ROUNDING * np.abs(terms[0])
    product = np.pad(given, ((0, 0), (1, 0)))
    if d != math.inf:
        product[:, 2:] *= (n - 1 + d) / (2 * n - 1 + d)
        product[:, :-2] += given[:, 1:] * (n / (2 * n - 1 + d))
    return product


@np.errstate(all="raise")
def multiply_cosines(first: Vector, second: Vector) -> Vector:
    """Multiply two pairs of such rows on the circle, as polynomials in exp(±iθ)."""
    (a, a_errors), (b, b_errors) = (
        np.hstack([rows[:, :0:-1] / 2, rows[:, :1], rows[:, 1:] / 2]) for rows in (first, second)
    )
    rounded = b_errors + EXTENDED_EPS * (len(b) + 2) * np.abs(b)
    # A convolution does not report underflow, so its least product is tried first.
    sizes = (np.abs(np.append(*pair)) for pair in ((a, a_errors), (b, rounded)))
    np.multiply(*(size.min(where=size > 0, initial=1) for size in sizes))
    errors = np.convolve(a_errors, np.abs(b) + b_errors) + np.convolve(np.abs(a), rounded)
    product = np.array([np.convolve(a, b), errors])[:, len(errors) // 2 :]
    product[:, 1:] *= 2
    return product


def _whole_steps(length: int, source: float, target: float) -> int | None:
    if source == target:
        return 0
    steps = (target - source) / 2
    is_whole = abs(steps) <= min(MAX_WHOLE_STEPS, 1 + length / _COLUMNS_PER_PASS) and steps % 1 == 0
    return int(steps) if is_whole and math.fsum([target, -source, -2 * steps]) == 0 else None


def _step_weights(length: int, lower: np.longdouble) -> Vector:
    """Return w in R_n = (1 + w) R′_n − w R′_{n−2}, from S^lower to the sphere two above it."""
    n = np.arange(2, length, dtype=np.longdouble)
    return np.asarray(n * (n - 1) / (lower * (2 * n + (lower - 1))))


def _step_up(terms: Vector, lower: np.longdouble) -> None:
    terms[1] += _STEP_ROUNDING * np.abs(terms[0])
    moved = terms[:, 2:] * _step_weights(terms.shape[1], lower)
    terms[:, 2:] += moved
    terms[0, :-2] -= moved[0]
    terms[1, :-2] += moved[1]


def _step_down(terms: Vector, lower: np.longdouble) -> None:
    """Undo `_step_up` from the top down. Over a running product, that is a running sum."""
    w = _step_weights(terms.shape[1], lower)
    for parity in range(min(2, terms.shape[1])):
        part, own = terms[:, parity::2], w[parity::2]
        shares = np.append(np.longdouble(1), np.cumprod(own / (1 + own)))
        falling = (part * shares)[:, ::-1]
        falling[1] += _STEP_ROUNDING * np.cumsum(np.abs(falling[0]))
        part[:] = np.cumsum(falling, axis=1)[:, ::-1] / shares
    terms[:, 2:] /= 1 + w


def _by_weights(terms: Vector, source: float, target: float) -> Vector:
    """Sum over j the terms of degree m + 2j. The ratio of successive weights has three factors."""
    length = terms.shape[1]
    by_degree, by_step, by_middle = _ratio_factors(2 * length, source, target)
    width = (length + 1) // 2
    windows = sliding_window_view(np.pad(terms, ((0, 0), (0, length))), 2 * width - 1, axis=1)
    degrees = sliding_window_view(by_degree, 2 * width - 1)[:, ::2]
    middles, result = sliding_window_view(by_middle, width), np.empty_like(terms)
    for rows in blocks(length, _ROWS):
        count = (length - rows.start + 1) // 2
        weights = np.ones((rows.stop - rows.start, count), dtype=np.longdouble)
        np.multiply(degrees[rows, : count - 1], middles[rows, : count - 1], out=weights[:, 1:])
        weights[:, 1:] *= by_step[: count - 1]
        np.cumprod(weights, axis=1, out=weights)
        result[0, rows] = np.vecdot(weights, windows[0, rows, : 2 * count : 2])
        result[1, rows] = np.vecdot(np.abs(weights), windows[1, rows, : 2 * count : 2])
    return np.asarray(result * (_leading(length, source) / _leading(length, target)))


def _ratio_factors(count: int, source: float, target: float) -> tuple[Vector, Vector, Vector]:
    """Return the factors that depend on the old degree m + 2j, on j, and on m + j."""
    k = np.arange(count, dtype=np.longdouble)
    lam, mu = (np.longdouble(source) - 1) / 2, (np.longdouble(target) - 1) / 2
    by_degree, by_step, by_middle = (k + 1) * (k + 2), 1 / (k + 1), np.ones_like(k)
    if source == math.inf:
        by_degree /= 4
    else:
        # At m = j = 0 the factors λ and 2λ cancel, which are zero on the circle.
        by_degree /= np.where(k > 0, 2 * lam + k, 2) * (2 * lam + k + 1)
        by_middle[1:] = lam + k[1:]
    if target == math.inf:
        return by_degree, -by_step, by_middle
    if source != math.inf:
        # λ − μ + j can nearly vanish, so what the difference lost to rounding is put back.
        gap = source - target
        by_step *= (np.longdouble(gap) / 2 + k) + math.fsum([source, -target, -gap]) / 2
    return by_degree, by_step, by_middle / (mu + k + 1)


def _leading(length: int, d: float) -> Vector:
    """Return the coefficient of xⁿ in R_n."""
    ratios = np.ones(length, dtype=np.longdouble)
    if d != math.inf:
        k = np.arange(length - 2, dtype=np.longdouble)
        ratios[2:] = (2 * k + 1 + d) / (k + d)
    return np.cumprod(ratios)
