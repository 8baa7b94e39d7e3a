"""Every b_n(α) of one level as a short float64 polynomial on 0 ≤ α ≤ 1, shared by all weights.

The variable is u = 2α − 1. The curves are so smooth that two dozen terms reach rounding at any
level, so each further β costs a weighted sum and no expansion.
"""

import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpz, fmpz_poly
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from sphfun.amplitudes.pion import divisor_term, divisors
from sphfun.amplitudes.polynomials import divisor_rows
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import EPS, Floats, objects
from sphfun.base.precision import LOW_BITS, ball_precision, log2_size
from sphfun.expansion.exact import expand_certified
from sphfun.expression.graph import in_order
from sphfun.expression.polynomial import Polynomial

# Up to this level the curves are cut from the exact polynomials, with a proved remainder. Above
# it those cost more than interpolating between ball expansions, whose error is only estimated.
EXACT_CURVE_LEVEL = 256
# Terms kept of an exact polynomial, and points of an interpolant: each reaches about 1e-12.
TERMS, NODES = 28, 20
# Bounds, with room to spare, the rounding in a curve's value over the sum of its terms' sizes:
# two roundings for each term, and one for each divisor, of which no level has more than 48.
ROUNDING = 256 * EPS
# An interpolant's error is taken as this many times its last two Chebyshev coefficients.
TAIL_FACTOR = 16
# Signs are sampled on this many intervals; roots are sought only where those leave doubt.
GRID_INTERVALS = 128
# Roots closer than this in u are one, and a root this near the real line is examined.
ROOT_RESOLUTION, NEARLY_REAL = 1e-11, 1e-5
# A curve that changes by this many times its distance from the chord is monotone in that cell,
# and so nearly straight that this many Newton steps from the chord's root reach rounding.
STEEP_MARGINS, NEWTON_STEPS = 16, 4
CACHED_LEVELS = 8
# So many low degrees rule out most small α, where the other curves then need no values.
_LEADING_CURVES = 4

_GRID_POWERS = np.vander(np.linspace(-1, 1, GRID_INTERVALS + 1), TERMS, increasing=True).T.copy()
_ORDERS = np.arange(TERMS)
_LATER_TERMS = np.sign(_ORDERS, dtype=np.float64)
# A curve leaves its chord by at most h²/8 · max|b″|.
_SAG = _ORDERS * (_ORDERS - 1) * (2 / GRID_INTERVALS) ** 2 / 8
# The same within one cell: from b″ at its left end, and h · max|b‴| for the change across it.
_LOCAL_SAG = np.roll(_GRID_POWERS.T, 2, axis=1) * _SAG
_SAG_CHANGE = _SAG * (_ORDERS - 2) * 2 / GRID_INTERVALS
# The exponent of a term that is absent: far below any other, yet safe to add to.
_ABSENT = -(2**40)


class Curves(NamedTuple):
    """Each non-zero b_n, up to a positive factor, as powers of u with an error bound."""

    degrees: NDArray[np.intp]
    powers: Floats
    errors: Floats
    proved: bool

    def _at(self, alpha: float) -> Floats:
        return self.powers @ (2 * alpha - 1) ** _ORDERS

    def verdict(self, alpha: float) -> tuple[bool, int | None] | None:
        """Return whether α passes and its first negative degree, if the curves prove them."""
        values = self._at(alpha)
        doubtful = np.flatnonzero(values <= self.errors)
        if not self.proved or (len(doubtful) and values[doubtful[0]] >= -self.errors[doubtful[0]]):
            return None
        return (False, int(self.degrees[doubtful[0]])) if len(doubtful) else (True, None)

    def allowed(self, passes: Callable[[float], bool]) -> list[tuple[float, float]]:
        """Return the intervals of α on which no curve is negative; ``passes`` settles doubts."""
        (roots,) = Stack(self.degrees, self.powers[None], self.errors[None], self.proved).roots()
        intervals: list[tuple[float, float]] = []
        for low, high in itertools.pairwise(interval_ends(roots)):
            values = self._at((low + high) / 2)
            if (values >= -self.errors).all() and (
                (values > self.errors).all() or passes((low + high) / 2)
            ):
                joined = intervals and intervals[-1][1] == low
                intervals.append((intervals.pop()[0] if joined else low, high))
        return intervals


def interval_ends(roots: list[float]) -> list[float]:
    """Return the α that divide [0, 1] into intervals on which no curve changes sign."""
    edges = [-1.0]
    for root in sorted(roots):
        if edges[-1] + ROOT_RESOLUTION < root < 1 - ROOT_RESOLUTION:
            edges.append(root)
    return [(u + 1) / 2 for u in [*edges, 1.0]]


class Stack(NamedTuple):
    """The `Curves` of one level for several sets of weights, along a first axis."""

    degrees: NDArray[np.intp]
    powers: Floats
    errors: Floats
    proved: bool

    def single(self) -> Curves:
        """Return the curves of a stack of one."""
        return Curves(self.degrees, self.powers[0], self.errors[0], self.proved)

    def at(self, alphas: Floats) -> Floats:
        """Return the values by set, degree and α, given a row of α for each set."""
        table = np.vander(2 * alphas.ravel() - 1, TERMS, increasing=True)
        return self.powers @ table.reshape(*alphas.shape, TERMS).transpose(0, 2, 1)

    def roots(self) -> list[list[float]]:
        """Return each set's roots in u, leaving out those where another curve is negative."""
        sizes = np.abs(self.powers)
        margins = sizes @ _SAG + self.errors
        # Most curves are positive throughout, because their first term outweighs the others.
        kept = (self.powers[..., 0] - sizes @ _LATER_TERMS <= margins).any(axis=0)
        powers, errors, margins = self.powers[:, kept], self.errors[:, kept], margins[:, kept, None]
        first = _first_open_cell(powers[:, :_LEADING_CURVES], margins[:, :_LEADING_CURVES])
        values = powers @ _GRID_POWERS[:, first:]
        negative, doubtful = values < -margins, values <= margins
        is_open = ~(negative[..., :-1] & negative[..., 1:]).any(axis=1, keepdims=True)
        suspect = is_open & (doubtful[..., :-1] | doubtful[..., 1:])
        sets, rows, cells = np.unravel_index(np.flatnonzero(suspect), suspect.shape)
        left, right = values[sets, rows, cells], values[sets, rows, cells + 1]
        near, cells = powers[sets, rows], cells + first
        sags = np.abs(np.vecdot(near, _LOCAL_SAG[cells])) + np.abs(near) @ _SAG_CHANGE
        turning = np.abs(right - left) <= STEEP_MARGINS * (sags + errors[sets, rows])
        roots: list[list[float]] = [[] for _ in powers]
        k = np.flatnonzero(~turning & ((left < 0) != (right < 0)))
        chord_roots = (cells[k] + left[k] / (left[k] - right[k])) * 2 / GRID_INTERVALS - 1
        for i, curve, start in zip(sets[k], near[k], chord_roots.tolist(), strict=True):
            roots[i].append(_polished(curve, start))
        for i, row in set(zip(sets[turning], rows[turning], strict=True)):
            roots[i] += _real_roots(powers[i, row])
        return roots


def _first_open_cell(powers: Floats, margins: Floats) -> int:
    """Return the first cell in which, for some set, none of these curves is negative throughout."""
    negative = powers @ _GRID_POWERS < -margins
    return int((negative[..., :-1] & negative[..., 1:]).any(axis=1).all(axis=0).argmin())


def _real_roots(powers: Floats) -> list[float]:
    kept = np.flatnonzero(np.abs(powers) > EPS * np.abs(powers).max())
    roots = polynomial.polyroots(powers[: kept[-1] + 1]) if len(kept) else np.zeros(0)
    near = roots.real[(np.abs(roots.imag) < NEARLY_REAL) & (np.abs(roots.real) < 1 + NEARLY_REAL)]
    # A tiny leading term costs the eigenvalues some digits.
    return [_polished(powers, root) for root in near.tolist()]


def _polished(powers: Floats, u: float) -> float:
    """Return a root after Newton's steps, none of which may leave the grid's cell."""
    descending = powers[::-1].tolist()
    for _ in range(NEWTON_STEPS):
        value = slope = 0.0
        for term in descending:
            value, slope = value * u + term, slope * u + value
        if abs(value) * GRID_INTERVALS < abs(slope):
            u -= value / slope
    return u


class Level:
    """The curves of each divisor. Exponents are kept apart, since b_n can underflow float64."""

    def __init__(self, level: int, d: Dimension) -> None:
        self.proved = level <= EXACT_CURVE_LEVEL
        shape = (len(divisors(level)), level + 2)
        self.powers, self.errors = np.zeros((*shape, TERMS)), np.zeros(shape)
        self.exponents = np.full(shape, _ABSENT)
        for i, k in enumerate(divisors(level)):
            build = _cut if (level + 1) // k - 1 <= EXACT_CURVE_LEVEL else _interpolate
            powers, errors, exponents = build(level, k, d)
            size = len(errors)
            self.powers[i, :size, : powers.shape[1]], self.exponents[i, :size] = powers, exponents
            self.errors[i, :size] = errors + ROUNDING * np.abs(powers).sum(axis=1)

    def weighted(self, weights: Floats) -> Stack:
        """Return the sums over divisors, given `pion.weight_floats` by set and divisor."""
        centres, radii, shifts = np.moveaxis(weights, -1, 0)[..., None]
        exponents = np.where((centres == 0) & (radii == 0), _ABSENT, self.exponents + shifts)
        largest = exponents.max(axis=1, keepdims=True)
        with np.errstate(under="ignore"):
            factors = np.exp2(exponents - largest)
            powers = np.einsum("skn,knj->snj", factors * centres, self.powers)
            # The errors hold ROUNDING times each curve's size, so this covers the weights' radii.
            errors = (factors * (np.abs(centres) + 2 * radii / ROUNDING) * self.errors).sum(axis=1)
        degrees = np.flatnonzero(largest.max(axis=(0, 1)) > _ABSENT // 2)
        return Stack(degrees, powers[:, degrees], errors[:, degrees], self.proved)


@lru_cache(maxsize=CACHED_LEVELS)
def level_curves(level: int, d: Dimension) -> Level:
    """Return the curves of one level, which the next β reuses."""
    return Level(level, d)


def _cut(level: int, k: int, d: Dimension) -> tuple[Floats, Floats, list[int]]:
    # The factor (2s)ⁿ is left out of every divisor or of none, and at level 0 it can vanish.
    exact = divisor_rows(level, k, d, 2 * level + 1, 2, reduced=0 < level <= EXACT_CURVE_LEVEL)
    with ball_precision(LOW_BITS):
        rows = [_cut_row(*row) for row in exact]
    powers, errors, exponents = zip(*rows, strict=True)
    return np.array(powers), np.array(errors), list(exponents)


def _cut_row(numerator: fmpz_poly, denominator: fmpz) -> tuple[list[float], float, int]:
    height = numerator.height_bits()
    kept = (arb_poly(numerator.truncate(TERMS)) * _unit(denominator, height)).coeffs()
    rest = numerator.right_shift(TERMS)
    # Each term left out is below 2**height_bits, and the unit is below 2**(1 − height).
    remainder = math.ldexp(rest.length(), rest.height_bits() + 1 - height)
    powers = [*map(float, kept), *[0.0] * (TERMS - len(kept))]
    return powers, remainder, height - denominator.bit_length()


def _unit(denominator: fmpz, height: int) -> arb:
    return arb((1, denominator.bit_length() - height)) / denominator


def _interpolate(level: int, k: int, d: Dimension) -> tuple[Floats, Floats, list[int]]:
    nodes, size = chebyshev.chebpts1(NODES), (level + 1) // k + 1
    terms = (divisor_term(level, (Fraction(u) + 1) / 2, k) for u in nodes.tolist())
    columns = [expand_certified(Polynomial(in_order(t), size - 1), d, 53).balls() for t in terms]
    with ball_precision(LOW_BITS):
        rows = np.stack(columns, axis=1)
        exponents = [round(log2_size(sum(map(abs, row)))) for row in rows]
        values = (rows * objects(arb((1, -e)) for e in exponents)[:, None]).astype(np.float64)
    series = chebyshev.chebfit(nodes, values.T, NODES - 1).T
    to_powers = np.zeros((NODES, NODES))
    for j in range(NODES):
        to_powers[j, : j + 1] = chebyshev.cheb2poly([0] * j + [1])
    return series @ to_powers, TAIL_FACTOR * np.abs(series[:, -2:]).sum(axis=1), exponents
