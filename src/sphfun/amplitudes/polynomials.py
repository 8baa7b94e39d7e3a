"""The pion residue's coefficients as exact polynomials in the intercept α.

With s = M + 1 − α, the argument of the rising factorial is α + t = M + 1 − s(3 − x)/2. So each
divisor's term is Σ_m p_m s^(m+1) · (1 + x)(3 − x)^m/2, and one table of the b_n of
(1 + x)(3 − x)^m/2 serves every level, divisor and β.
"""

import math
from functools import lru_cache
from typing import Any

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from sphfun.amplitudes.pion import Weights, divisors, read_level, weight_nodes
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects
from sphfun.base.limits import require_within
from sphfun.expression.graph import Node, constant, in_order
from sphfun.expression.polynomial import Polynomial
from sphfun.gegenbauer.powers import multiply_out
from sphfun.gegenbauer.recurrence import lowering_weights, multiply_by_x
from sphfun.thresholds import symbolic

# The polynomials of one level hold about M² numbers of 10·M bits: 100 MB at this level.
MAX_SYMBOLIC_LEVEL = 400
# Tables come in multiples of this size, so that neighbouring levels share one.
TABLE_STEP = 32
CACHED_TABLES = 8


def pion_polynomials(
    M: int, d: Any = 2, *, normalization: str = "gegenbauer"
) -> dict[int, tuple[symbolic.ParameterPolynomial, ...]]:
    """Return one exact polynomial in α for each divisor k of M + 1 and each degree n.

    The coefficient of degree n in `pion_residue` is Σ_k c_k · result[k][n](α), for any weights.

    Parameters
    ----------
    M : int
        The level, at most 400.
    d : real or ``math.inf``
    normalization : {"gegenbauer", "schoenberg", "eigenvalue", "band_power"}

    Returns
    -------
    dict
        For each divisor, M + 2 `ParameterPolynomial` objects.

    Examples
    --------
    >>> from sphfun.amplitudes import pion_polynomials
    >>> pion_polynomials(1)[2]
    (1 - 1/2*a, 1 - 1/2*a, 0)
    """
    level, dimension = _read_symbolic_level(M), symbolic.read_exact_dimension(d)
    name = symbolic.read_rational_normalization(normalization, dimension)
    return {
        k: symbolic.as_polynomials(_in_alpha(level, k, dimension), dimension, name)
        for k in divisors(level)
    }


def allowed_intercepts(
    M: int,
    beta: Any = 2,
    gamma: Any = None,
    d: Any = 2,
    *,
    weights: Weights | None = None,
    bracket: Any = (0, 1),
) -> symbolic.AllowedSet:
    """Return every α for which `pion_residue` is positive definite, proved by root isolation.

    Parameters
    ----------
    M : int
        The level, at most 400.
    beta, gamma, weights
        As in `pion_residue`.
    d : real or ``math.inf``
    bracket : pair of real, or None
        The range of α; ``None`` is the whole line.

    Returns
    -------
    AllowedSet

    Examples
    --------
    >>> from sphfun.amplitudes import allowed_intercepts
    >>> allowed_intercepts(3)
    <AllowedSet [0.48786328..., 1]>
    """
    level, dimension = _read_symbolic_level(M), symbolic.read_exact_dimension(d)
    ends, constants = symbolic.read_range(bracket), weight_nodes(level, beta, gamma, weights)
    # Rational weights are summed exactly, so that a rational end is recognised as one.
    rational = objects([fmpq_poly()] * (level + 2))
    columns: dict[Node, Any] = {}
    for k, weight in constants.items():
        column = objects(_in_alpha(level, k, dimension))
        polynomial = Polynomial(in_order(weight), 0)
        if polynomial.is_rational:
            rational += column * polynomial.exact[0]
        else:
            columns[weight] = columns.get(weight, 0) + column
    columns[constant(1)] = rational
    return symbolic.solve(list(columns), list(zip(*columns.values(), strict=True)), ends)


def _read_symbolic_level(M: Any) -> int:
    level = read_level(M)
    require_within(level, MAX_SYMBOLIC_LEVEL, "the level M", "use critical_intercept")
    return level


def _in_alpha(level: int, k: int, d: Dimension) -> list[fmpq_poly]:
    rows = [fmpq_poly(*row) for row in divisor_rows(level, k, d, level + 1, 1)]
    return rows + [fmpq_poly()] * (level + 2 - len(rows))


def divisor_rows(
    level: int, k: int, d: Dimension, origin: int, scale: int, *, reduced: bool = False
) -> list[tuple[fmpz_poly, fmpz]]:
    """Return each b_n of one divisor's term as a numerator in u and a denominator.

    The variable is given by s = (origin − u)/scale. If ``reduced``, each b_n is divided by its
    factor (origin − u)ⁿ, which leaves a third of the work.
    """
    q = (level + 1) // k - 1
    # (α + t)/k + j = (2·scale·(M + 1 + jk) − w)/(2·scale·k), with w = scale·s·(3 − x).
    factors = [fmpz_poly([2 * scale * (level + 1 + j * k), -1]) for j in range(q)]
    powers = objects(multiply_out(factors, fmpz_poly).coeffs())
    common = fmpz(2 * scale * k) ** q * math.factorial(q) * scale
    shift = fmpz_poly([origin, -1])
    table = _table(d, TABLE_STEP * (q // TABLE_STEP + 1))
    rows = []
    for n, (entries, denominator) in enumerate(table[: q + 2]):
        # Only the terms with m + 1 ≥ n reach degree n.
        first = max(n - 1, 0)
        terms = fmpz_poly((entries[first : q + 1] * powers[first:]).tolist())
        rows.append((terms.left_shift(first + 1 - n * reduced)(shift), denominator * common))
    return rows


@lru_cache(maxsize=CACHED_TABLES)
def _table(d: Dimension, size: int) -> list[tuple[Vector, fmpz]]:
    """Return for each n the b_n of (1 + x)(3 − x)^m/2, m < size, over one denominator."""
    lowering = lowering_weights(d, size + 1, fmpq(1))
    b = objects([fmpq(1, 2)] * 2)
    rows = [[fmpq(0)] * size for _ in range(size + 1)]
    for m in range(size):
        for n, value in enumerate(b):
            rows[n][m] = value
        b, before = -multiply_by_x(b, lowering), b
        b[:-1] += 3 * before
    return [(objects(p.numer().coeffs()), p.denom()) for p in map(fmpq_poly, rows)]
