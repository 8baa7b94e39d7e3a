"""A bracket in decimal, with as many digits as its width supports."""

from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

# A radius is shown to this many digits, and the middle down to the place of the first.
RADIUS_DIGITS = 2


def middle_and_radius(low: Fraction | float, high: Fraction | float) -> tuple[str, str]:
    """Return two numbers as text, such that middle ± radius covers the bracket as printed."""
    low, high = Fraction(low), Fraction(high)
    middle = (low + high) / 2
    places = _rounded_up(middle).adjusted() - _rounded_up(high - middle).adjusted()
    shown = Context(prec=max(places + 1, 1)).divide(middle.numerator, middle.denominator)
    radius = _rounded_up(max(high - Fraction(shown), Fraction(shown) - low))
    return f"{shown:g}", f"{radius:.{RADIUS_DIGITS - 1}e}"


def _rounded_up(value: Fraction) -> Decimal:
    context = Context(prec=RADIUS_DIGITS, rounding=ROUND_CEILING)
    return context.divide(value.numerator, value.denominator)
