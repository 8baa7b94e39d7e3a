"""Residues of string amplitudes, each up to a positive factor."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from sphfun.amplitudes.pion import divisor_term, read_level
from sphfun.base.limits import MAX_EXACT_DEGREE, require_within
from sphfun.function import SphereFunction
from sphfun.thresholds.search import read_typed

# The Coon residue's coefficients have about level² times the bits of q; this many take seconds.
MAX_COON_BITS = 4_000_000


def _product_in_t(shifts: Sequence[Any], span: Fraction) -> SphereFunction:
    """Return Π (t + shift), where t = span·(x − 1)/2."""
    roots = [1 - 2 * shift / span for shift in shifts]
    return SphereFunction.from_roots(roots, (span / 2) ** len(roots))


def bosonic_string(level: int) -> SphereFunction:
    """Return the open bosonic string's residue Π_{j=2}^{N+1} (t + j), t = (N + 3)(x − 1)/2.

    Parameters
    ----------
    level : int
        N, from 0, which is the tachyon.

    Examples
    --------
    >>> from sphfun.amplitudes import bosonic_string
    >>> bosonic_string(2).critical_dimension() + 2
    26
    """
    n = read_level(level, "level")
    return _product_in_t(range(2, n + 2), Fraction(n + 3))


def superstring(level: int) -> SphereFunction:
    """Return the open superstring's residue Π_{j=1}^{n−1} (t + j), t = n(x − 1)/2.

    Parameters
    ----------
    level : int
        n, from 1.

    Examples
    --------
    >>> from sphfun.amplitudes import superstring
    >>> superstring(3).critical_dimension() + 2
    10
    """
    n = read_level(level, "level", 1)
    return _product_in_t(range(1, n), Fraction(n))


def virasoro_shapiro(level: int) -> SphereFunction:
    """Return the type II closed string's residue, the square of `superstring`.

    Parameters
    ----------
    level : int
        n, from 1.

    Examples
    --------
    >>> from sphfun.amplitudes import virasoro_shapiro
    >>> virasoro_shapiro(4).critical_dimension()
    21
    """
    n = read_level(level, "level", 1)
    require_within(n, MAX_EXACT_DEGREE // 2, "level", "choose a lower level")
    return superstring(n) ** 2  # type: ignore[no-any-return]


def lovelace_shapiro(level: int, intercept: Any = Fraction(1, 2)) -> SphereFunction:
    """Return the Lovelace–Shapiro residue: the k = 1 term of `pion_residue` at M = level − 1.

    Parameters
    ----------
    level : int
        From 1.
    intercept : real
        The Regge intercept, taken at the decimal value typed.

    Examples
    --------
    >>> from sphfun.amplitudes import lovelace_shapiro
    >>> print(*lovelace_shapiro(2, 0.5).coefficients())
    0 3/8 3/8
    """
    term = divisor_term(read_level(level, "level", 1) - 1, read_typed(intercept, "intercept"), 1)
    return SphereFunction._wrap(term)  # type: ignore[no-any-return]


def coon(level: int, q: Any) -> SphereFunction:
    """Return the massless Coon residue Π_{j=1}^{n−1} (t + [j]/q^j), t = [n](x − 1)/2.

    Here [j] = 1 + q + … + q^(j−1), so q = 1 gives `superstring`.

    Parameters
    ----------
    level : int
        n, from 1.
    q : real
        Positive, and taken at the decimal value typed.

    Examples
    --------
    >>> from sphfun.amplitudes import coon
    >>> coon(3, 0.9).critical_dimension(), coon(3, "2/3").critical_dimension()
    (6, inf)
    """
    n, ratio = read_level(level, "level", 1), read_typed(q, "q")
    if ratio <= 0:
        raise ValueError(f"q must be positive, not {q}")
    bits = n * n * math.log2(max(ratio.as_integer_ratio()))
    require_within(bits, MAX_COON_BITS, "level² times the bits of q", "lower the level, or round q")

    def q_number(j: int) -> Fraction:
        return Fraction(j) if ratio == 1 else (1 - ratio**j) / (1 - ratio)

    return _product_in_t([q_number(j) / ratio**j for j in range(1, n)], q_number(n))
