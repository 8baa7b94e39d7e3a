"""The normalisations. Each is a factor that turns its coefficient into b_n.

The factor of ``"orthonormal"`` is the square root of that of ``"power_spectrum"``. A band power of
degree 0 is zero whatever b₀ is, so that degree has no factor: it is set to zero, either way.
"""

import math
from fractions import Fraction

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from sphfun.base.arguments import Dimension, read_choice
from sphfun.base.arrays import EPS, EXTENDED_EPS, TINY, Floats, Vector, objects
from sphfun.base.memory import ARRAY_COPIES, WORD_BITS, require_balls, require_exact
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import LOW_BITS, ball_precision, current_bits, log2_size
from sphfun.base.printing import printable
from sphfun.base.progress import counted
from sphfun.gegenbauer.basis import binomial_bits
from sphfun.gegenbauer.tables import by_degree

NORMALIZATIONS = (
    "gegenbauer",
    "schoenberg",
    "eigenvalue",
    "power_spectrum",
    "band_power",
    "orthonormal",
)
_PER_HARMONIC = ("eigenvalue", "power_spectrum", "orthonormal")
_IRRATIONAL = ("power_spectrum", "orthonormal")
# This many mantissas, each at least 1/2, multiply without underflow.
_PRODUCT_BLOCK = 1000
# A factor between this and its inverse is an ordinary float, and needs no separate exponent.
_PLAIN_RANGE = 2.0**1000


def read_normalization(name: object, d: Dimension) -> str:
    """Check a normalisation, and return ``"schoenberg"`` where it coincides with that."""
    name = read_choice(name, "normalization", NORMALIZATIONS)
    if d == math.inf and name in _PER_HARMONIC:
        raise ValueError(
            f"normalization {name!r} has no meaning at d = inf, where each degree has infinitely "
            "many harmonics; use 'schoenberg', or a finite d"
        )
    if name == "band_power" and d != 2:
        raise ValueError(
            printable(
                "normalization 'band_power' is ℓ(ℓ+1)C_ℓ/2π, which is defined at d = 2 only; "
                "use 'power_spectrum' in other dimensions"
            )
        )
    return "schoenberg" if name == "gegenbauer" and d in (1, 2, math.inf) else name


def is_rational_change(source: str, target: str) -> bool:
    """Say whether rational coefficients stay rational; the sphere's area is irrational."""
    return source == target or not (source in _IRRATIONAL or target in _IRRATIONAL)


def sphere_area(d: Dimension) -> arb:
    """Return the area of S^d."""
    half = arb(to_fmpq(Fraction(d) + 1)) / 2
    return 2 * arb.pi() ** half / half.gamma()


def rational_factors(name: str, d: Dimension, n: int, one: fmpq | arb) -> Vector:
    """Return the first n factors, without area or root, in the arithmetic of ``one``."""
    if name == "schoenberg":
        return objects([one] * n)
    if name == "band_power":
        return objects([one, *(one * fmpq(2 * k + 1, 2 * k * (k + 1)) for k in range(1, n))])
    dimension = to_fmpq(Fraction(d))
    if isinstance(one, arb):
        require_balls(n, current_bits())
    else:
        # Each step adds the denominator of d to both sides, and the factorial adds as much again.
        fractional = 4 * n * (dimension.q.bit_length() - (dimension.q == 1))
        longest = binomial_bits(n, int(dimension.ceil())) + fractional
        require_exact(n * longest // 2, "the exact factors of the normalization", ARRAY_COPIES)
    factors, rising = [one], one
    for k in counted(range(1, n), n, "degree"):
        if name == "gegenbauer":
            rising = rising * ((dimension + k - 2) / k)
            factors.append(rising)
        else:
            rising = rising * ((dimension + k - 1) / k)
            factors.append(rising * ((dimension + 2 * k - 1) / (dimension + k - 1)))
    return objects(factors[:n])


def rescale_precise(values: Vector, d: Dimension, source: str, target: str) -> Vector:
    """Change the normalisation of rationals or balls; rationals stay so where they can."""
    if source == target:
        return values
    one = arb(1) if isinstance(values[0], arb) else fmpq(1)
    # The zeros that pad a polynomial may be millions, and their factors would be the longest.
    n = next((k for k in range(len(values), 1, -1) if not values[k - 1] == 0), 1)  # noqa: SIM201
    result = values[:n] * _precise_factors(source, d, n, one) / _precise_factors(target, d, n, one)
    if "band_power" in (source, target):
        result[0] *= 0
    if n == len(values):
        return np.asarray(result)
    return np.append(result, objects([type(result[0])(0)] * (len(values) - n)))


def _precise_factors(name: str, d: Dimension, n: int, one: fmpq | arb) -> Vector:
    factors = rational_factors(name, d, n, one)
    if name in _IRRATIONAL:
        factors = factors * (1 / sphere_area(d))
    return objects(map(arb.sqrt, factors)) if name == "orthonormal" else factors


def multiplicities(d: Dimension, n: int) -> Vector:
    """Return N(d, k) for k < n: integers for a whole d, in int64 if they fit, and else floats."""
    if d == math.inf:
        return np.where(np.arange(n) > 0, np.inf, 1.0)
    if d != int(d):
        with np.errstate(over="ignore"):
            return np.asarray(np.ldexp(*_float_factors("eigenvalue", d, n)))
    if d < min(n, WORD_BITS) and 2 * math.comb(n + int(d), int(d)) <= np.iinfo(np.int64).max:
        # The harmonics of degree k on S^d split into those of degrees 0 … k on S^(d−1).
        counts = (np.arange(n) < 2).astype(np.int64)
        for _ in range(int(d)):
            counts = counts.cumsum()
        return counts
    whole = objects(int(count) for count in rational_factors("eigenvalue", d, n, fmpq(1)))
    return whole.astype(np.int64) if whole[-1] <= np.iinfo(np.int64).max else whole


def rescale_floats(
    values: Floats, errors: Floats, d: Dimension, source: str, target: str
) -> tuple[Floats, Floats]:
    """Change the normalisation of floats and their errors, even where the factors overflow."""
    if source == target:
        return values, errors
    n = len(values)
    ratio = _plain_ratios(source, target, d, n)
    with np.errstate(all="ignore"):
        if np.isnan(ratio[-1]):
            ratio, exponents = _split_ratios(source, target, d, n)
            result, bounds = (
                np.ldexp(values * ratio, exponents),
                np.ldexp(errors * ratio, exponents),
            )
        else:
            result, bounds = values * ratio, errors * ratio
        rounding = np.abs(result)
        rounding *= _factor_rounding(n)
        bounds += rounding
    bounds += TINY
    if not errors.all():
        bounds[(values == 0) & (errors == 0)] = 0.0
    if "band_power" in (source, target):
        result[0] = bounds[0] = 0.0
    return result, bounds


def extended_schoenberg(values: Vector, errors: Vector, d: Dimension, source: str) -> Vector:
    """Return the b_n and bounds on their errors as two rows of ``np.longdouble``.

    The dimension must be a float. An entry that overflows or underflows raises
    `FloatingPointError`, and one whose factor is out of reach is NaN.
    """
    with np.errstate(all="raise"):
        rows = np.array([values, errors], dtype=np.longdouble)
        if source == "schoenberg":
            return rows
        # A factor takes four roundings for each degree and a few more, and an area is a float64.
        rounding = EXTENDED_EPS * (2 * np.arange(len(values)) + 4) + EPS * (source in _IRRATIONAL)
        rows[1] += rounding * (np.abs(rows[0]) + rows[1])
        rows *= _long_factors(source, d, len(values))
    if source == "band_power":
        rows[:, 0] = 0
    return rows


@by_degree
def _factor_rounding(n: int) -> Floats:
    return np.asarray(3 * EPS + 2 * EXTENDED_EPS * np.arange(n))


def _split_ratios(source: str, target: str, d: Dimension, n: int) -> tuple[Floats, Vector]:
    up, up_exponents = _float_factors(source, d, n)
    down, down_exponents = _float_factors(target, d, n)
    return up / down, up_exponents - down_exponents


@by_degree
def _plain_ratios(source: str, target: str, d: Dimension, n: int) -> Floats:
    """Return the factors from one normalisation to another; NaN once they leave float64's range."""
    with np.errstate(all="ignore"):
        ratios = np.empty(n)
        np.divide(
            _long_factors(source, d, n),
            _long_factors(target, d, n),
            out=ratios,
            casting="same_kind",
        )
        inside = (ratios > 1 / _PLAIN_RANGE) & (ratios < _PLAIN_RANGE)
    if not inside.all():
        ratios[inside.argmin() :] = np.nan
    return ratios


def _long_factors(name: str, d: Dimension, n: int) -> Vector:
    """Return `_float_factors` as extended floats, which is quicker but can overflow."""
    if name == "schoenberg":
        return np.ones(1, dtype=np.longdouble)
    if name == "orthonormal":
        return np.asarray(np.sqrt(_long_factors("power_spectrum", d, n)))
    k, excess = np.arange(1, n, dtype=np.longdouble), _long_excess(d)
    factors = np.ones(n, dtype=np.longdouble)
    if name == "band_power":
        factors[1:] = (k + 0.5) / (k * (k + 1))
        return factors
    np.add(k - 1 if name == "gegenbauer" else k, excess, out=factors[1:])
    factors[1:] /= k
    np.cumprod(factors, out=factors)
    if name != "gegenbauer":
        factors[1:] *= 1 + k / (k + excess)
    if name == "power_spectrum":
        with ball_precision(LOW_BITS):
            area = float(sphere_area(d))
        factors /= area if area > 1 / _PLAIN_RANGE else np.nan
    return factors


def _long_excess(d: Dimension) -> np.longdouble:
    """Return d − 1 to extended accuracy, since its rounding enters once for each degree."""
    head = float(d - 1)
    return np.longdouble(head) + float(Fraction(d) - 1 - Fraction(head))


def running_product(ratios: Vector) -> tuple[Floats, NDArray[np.int64]]:
    """Return 1, r₀, r₀r₁, … as mantissas and binary exponents, which cannot overflow."""
    n = len(ratios) + 1
    width = min(n, _PRODUCT_BLOCK)
    padded = np.ones(-(-n // width) * width, dtype=np.longdouble)
    padded[1:n] = ratios
    mantissas, exponents = np.frexp(padded.reshape(-1, width))
    mantissas = np.cumprod(mantissas, axis=1)
    shifts = np.cumsum(exponents, axis=1, dtype=np.int64)
    for row in range(1, len(mantissas)):
        carry, shift = np.frexp(mantissas[row - 1, -1])
        mantissas[row] *= carry
        shifts[row] += shifts[row - 1, -1] + shift
    result, extra = np.frexp(mantissas.ravel()[:n].astype(np.float64))
    return result, shifts.ravel()[:n] + extra


def _float_factors(name: str, d: Dimension, n: int) -> tuple[Floats, NDArray[np.int64]]:
    if name == "schoenberg":
        return np.ones(n), np.zeros(n, dtype=np.int64)
    if name == "orthonormal":
        squares, doubled = _float_factors("power_spectrum", d, n)
        return np.sqrt(squares * (1 + doubled % 2)), doubled // 2
    # Band powers never come here: at d = 2 no factor leaves float64's range.
    k = np.arange(1, n, dtype=np.longdouble)
    excess = _long_excess(d)
    if name == "gegenbauer":
        return running_product((k - 1 + excess) / k)
    mantissas, exponents = running_product((k + excess) / k)
    mantissas[1:] *= (1 + k / (k + excess)).astype(np.float64)
    if name == "power_spectrum":
        with ball_precision(LOW_BITS):
            area = sphere_area(d)
            shift = round(log2_size(area))
            return mantissas / float(area * arb((1, -shift))), exponents - shift
    return mantissas, exponents
