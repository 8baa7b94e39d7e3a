"""The coefficients of a rational polynomial as rational functions of the dimension d.

By DLMF 18.18.17, the coefficient of C_n in Σ p_m x^m is S_n(d) / Π_{j<n} (d − 1 + 2j), where

    S_n(d) = Σ_k p_{n+2k} (n + 2k)! / (2^k k! Π_{j<k} (d + 2n + 1 + 2j)).
"""

import math

from flint import fmpq, fmpq_poly

from sphfun.base.limits import MAX_DEGREE_IN_ANY_DIMENSION, require_within
from sphfun.base.memory import ARRAY_COPIES, require_exact
from sphfun.base.progress import counted


def numerators(p: fmpq_poly, degree: int) -> list[fmpq_poly]:
    """Return each S_n over its common denominator, for n ≤ ``degree``. It has the sign of b_n."""
    require_within(
        degree,
        MAX_DEGREE_IN_ANY_DIMENSION,
        "the degree of a polynomial expanded for every d",
        "use coefficients(d) at each d",
    )
    # The rows hold degree²/4 numbers, each as long as a coefficient times a factorial.
    longest = p.numer().height_bits() + p.denom().bit_length() + degree * degree.bit_length()
    require_exact(degree * degree // 4 * longest, "the coefficients in every d", ARRAY_COPIES)
    scaled = [p[m] * math.factorial(m) for m in range(degree + 1)]
    rows = []
    for n in counted(range(degree + 1), degree + 1, "degree"):
        row, weight = fmpq_poly([scaled[n]]), fmpq(1)
        for k in range(1, (degree - n) // 2 + 1):
            weight /= 2 * k
            row = row * fmpq_poly([2 * (n + k) - 1, 1]) + scaled[n + 2 * k] * weight
        rows.append(row)
    return rows


def rational_functions(p: fmpq_poly, normalization: str) -> list[tuple[fmpq_poly, fmpq_poly]]:
    """Return each coefficient as a numerator and a monic denominator, in lowest terms."""
    degree = max(p.degree(), 0)
    functions = []
    for n, top in enumerate(counted(numerators(p, degree), degree + 1, "degree")):
        bottom = _product(range(2 * n + 1, 2 * n + 2 * ((degree - n) // 2), 2))
        if normalization == "eigenvalue":
            # C_n(1)/N(d, n) = (d − 1)/(d − 1 + 2n).
            bottom *= _product(range(1, 2 * n, 2))
        else:
            bottom *= _product(range(-1, 2 * n - 1, 2))
        if normalization == "schoenberg":
            top *= _product(range(-1, n - 1)) / math.factorial(n)
        common = top.gcd(bottom)
        functions.append((top // common, bottom // common))
    return functions


def _product(shifts: range) -> fmpq_poly:
    """Return Π (d + shift)."""
    return math.prod((fmpq_poly([shift, 1]) for shift in shifts), start=fmpq_poly([1]))
