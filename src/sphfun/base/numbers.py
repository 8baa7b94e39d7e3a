"""The two kinds of input number: exact, and rounded to a last place."""

import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq, fmpz

from sphfun.base.limits import MAX_DECIMAL_EXPONENT, require_within
from sphfun.base.units import AngleUnit, has_unit, without_unit

FLOAT_BITS = 53
# A float with so few significant bits (1.0, 0.25, 768.0) is not the rounding of anything else.
SHORT_FLOAT_BITS = 24
# That holds only if its type had room for at least this many bits, which float32 does not.
_SHORT_FLOAT_ROOM = 40
# Slightly less than log₁₀ 2.
_DIGITS_PER_BIT = 0.3
_ZERO = Fraction(0)
# The built-in types come first, since the test for an abstract class is slow.
_NUMBER_TYPES = (float, int, numbers.Number, str, np.bool_, fmpq, fmpz)
# Below this length, reducing a fraction again costs less than avoiding it.
_LONG_DENOMINATOR_BITS = 256
# A fraction such as "-2/3", or a mixed number such as "1 1/2".
_RATIO = re.compile(
    r"\s*(?P<sign>[-+]?)\s*(?:(?P<whole>\d+)\s+)?(?P<top>[\d_]+)\s*/\s*(?P<bottom>[\d_]+)\s*"
)


class Number(NamedTuple):
    """A real input: its value, and its unit in the last place, which is 0 if it is exact."""

    value: Fraction
    ulp: Fraction = _ZERO

    @property
    def is_short(self) -> bool:
        """Whether the value is exact, or a float that lost nothing to rounding."""
        if not self.ulp:
            return True
        top = abs(self.value.numerator)
        return (top // (top & -top or 1)).bit_length() <= SHORT_FLOAT_BITS and (
            self.value.denominator.bit_count() == 1 and self.has_bits(_SHORT_FLOAT_ROOM)
        )

    def has_bits(self, bits: int) -> bool:
        """Say whether the value is at least 2**bits of its last places."""
        (top, bottom), (step, steps) = self.value.as_integer_ratio(), self.ulp.as_integer_ratio()
        return step * bottom << bits <= abs(top) * steps

    def rational(self) -> fmpq:
        """Return the value as a FLINT rational."""
        return to_fmpq(self.value)

    def ball(self, *, with_input_rounding: bool = False) -> arb:
        """Return the value as a ball, which with the option also covers its last place."""
        centre = arb(self.rational())
        return (
            centre + arb(0, to_fmpq(self.ulp))
            if with_input_rounding and not self.is_short
            else centre
        )

    def scaled(self, factor: Fraction) -> "Number":
        """Return this number times an exact factor."""
        return Number(self.value * factor, self.ulp * abs(factor))

    def perturbed(self, shifts: "Shifts") -> "Number":
        """Return this number changed by as many units in its last place as ``shifts`` gives."""
        return Number(self.value + shifts[self] * self.ulp) if self in shifts else self


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """A ratio that `Fraction` takes as it is, without a gcd in quadratic time."""

    numerator: int
    denominator: int


Shifts: TypeAlias = Mapping[Number, Fraction]


def is_number(value: Any) -> bool:
    """Say whether ``value`` is of a type that `read_number` takes."""
    if isinstance(value, _NUMBER_TYPES) or is_mpf(value):
        return True
    if type(value) is np.ndarray:
        return value.ndim == 0 and is_number(value[()])
    return _is_array(value) and getattr(value, "ndim", None) == 0


def _is_array(value: Any) -> bool:
    """Say whether a value is an array or column of any library, rather than one of its scalars."""
    is_convertible = hasattr(type(value), "__array__") and hasattr(value, "dtype")
    return is_convertible and not isinstance(value, np.generic)


def plain_array(values: Any, name: str, angle: AngleUnit = None) -> Any:
    """Return any library's array as NumPy's, in its own precision; anything else as it is.

    This is where masks and units are dealt with, for every entry point.
    """
    if type(values) is np.ndarray:
        return values
    if np.any(getattr(values, "mask", False) if hasattr(values, "filled") else False):
        raise ValueError(f"{name} has masked entries; drop or fill them first")
    values = without_unit(values, name, angle)
    if not _is_array(values):
        return values
    # A nullable pandas column would otherwise widen to float64 or to objects.
    own = getattr(getattr(values, "dtype", None), "numpy_dtype", None)
    if own is not None and np.any(values.isna()):
        raise ValueError(f"{name} has missing entries; drop or fill them first")
    return np.asarray(values, dtype=own)


def is_mpf(value: Any) -> bool:
    """Say whether ``value`` is an mpmath real, without importing mpmath."""
    return str(type(value).__module__).startswith("mpmath") and hasattr(value, "_mpf_")


def read_number(value: Any, name: str = "a number", angle: AngleUnit = "rad") -> Number:
    """Read one real input. Integers, fractions, decimals and strings are exact."""
    if isinstance(value, Number):
        return value
    if type(value) is int:
        return Number(Fraction(value))
    if type(value) is float and math.isfinite(value):
        return Number(Fraction(value), Fraction(math.ulp(value)))
    if type(value) not in (float, Fraction) and (_is_array(value) or has_unit(value)):
        value = plain_array(value, name, angle)
        value = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(value, np.timedelta64):
        raise TypeError(f"{name} must be a real number, not a span of time")
    if isinstance(value, Fraction):
        return Number(value)
    if isinstance(value, numbers.Integral | np.bool_ | fmpz):
        return Number(Fraction(int(value)))
    if isinstance(value, numbers.Rational | fmpq):
        return Number(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, str | Decimal):
        return Number(_read_text(value, name))
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            raise ValueError(f"{name} must be finite, not {'NaN' if value != value else value}")
        # Zero has no last place to speak of: its ulp only marks it as a float.
        ulp = np.spacing(abs(value)) if isinstance(value, np.floating) else math.ulp(value)
        return Number(Fraction(*value.as_integer_ratio()), Fraction(*ulp.as_integer_ratio()))
    if hasattr(value, "_mpf_"):
        return _read_mpf(value, name)
    if isinstance(value, numbers.Complex) or hasattr(value, "_mpc_"):
        raise ValueError(f"{name} must be real, but {value} is complex; pass the real part")
    raise TypeError(f"{name} must be a real number, not {type(value).__name__}")


def _read_text(value: str | Decimal, name: str) -> Fraction:
    text = str(value).replace("−", "-")
    try:
        if ratio := _RATIO.fullmatch(text):
            part = Fraction(int(ratio["top"]), int(ratio["bottom"]))
            if ratio["whole"] and (part >= 1 or ratio["top"][0] == "0"):
                # The space may separate thousands, as in "1 000/3".
                raise ValueError
            return (int(ratio["whole"] or 0) + part) * (-1 if ratio["sign"] == "-" else 1)
        decimal = Decimal(text)
    except (ValueError, ZeroDivisionError, InvalidOperation):
        raise ValueError(
            f"{name} must be a number such as '1/3' or '0.25', not {value!r}"
        ) from None
    if not decimal.is_finite():
        raise ValueError(f"{name} must be finite, not {value}")
    require_within(abs(decimal.adjusted()), MAX_DECIMAL_EXPONENT, "the exponent", "rescale it")
    return Fraction(decimal)


def _read_mpf(value: Any, name: str) -> Number:
    negative, mantissa, exponent, bits = value._mpf_
    if not mantissa:
        if exponent:
            raise ValueError(f"{name} must be finite, not {value} (NaN or infinite)")
        return read_number(0.0)
    require_within(
        abs(exponent + bits) * _DIGITS_PER_BIT, MAX_DECIMAL_EXPONENT, "the exponent", "rescale it"
    )
    # An mpf does not record its precision, so its own length stands for it.
    ulp = Fraction(2) ** int(exponent + bits - max(bits, FLOAT_BITS))
    return Number((-1 if negative else 1) * int(mantissa) * Fraction(2) ** int(exponent), ulp)


def read_numbers(values: Any, name: str) -> tuple[Number, ...]:
    """Read a one-dimensional collection of real inputs."""
    values = plain_array(values, name)
    if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__iter__"):
        raise TypeError(f"{name} must be a sequence of numbers, not {type(values).__name__}")
    if getattr(values, "ndim", 1) != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {values.shape}")
    return tuple(read_number(value, f"{name}[{k}]", None) for k, value in enumerate(values))


def to_fmpq(value: Fraction) -> fmpq:
    """Convert a `Fraction` to a FLINT rational."""
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq | arb) -> Fraction:
    """Convert a FLINT rational, or the midpoint of a ball, to a `Fraction`."""
    if isinstance(value, arb):
        mantissa, exponent = value.mid().man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)
    ratio = int(value.p), int(value.q)
    if ratio[1].bit_length() < _LONG_DENOMINATOR_BITS:
        return Fraction(*ratio)
    return Fraction(_LowestTerms(*ratio))  # type: ignore[call-overload,no-any-return]


def to_float(value: Fraction) -> float:
    """Round a `Fraction` to a float, overflowing to infinity as NumPy does."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
