"""Many rationals over one denominator, which can be far longer than any of theirs."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq_poly, fmpz

from sphfun.base.memory import ARRAY_COPIES, require_exact
from sphfun.base.progress import counted

# FLINT rescales every earlier term for each new one, which is quickest only up to this length.
DIRECT_UP_TO = 16


def from_rationals(terms: Sequence[Any]) -> fmpq_poly:
    """Return the polynomial with these FLINT rationals as its coefficients."""
    if len(terms) <= DIRECT_UP_TO:
        return fmpq_poly(list(terms))
    numerators, denominator = over_one_denominator(terms)
    return fmpq_poly(numerators, denominator)


def over_one_denominator(terms: Sequence[Any]) -> tuple[list[fmpz], fmpz]:
    """Return the numerators over the least common denominator, and that denominator."""
    common, count, checked = fmpz(1), sum(map(bool, terms)), 0
    for term in counted(terms, len(terms), "term"):
        common = common.lcm(term.q)
        # Checking at each doubling refuses a hopeless list long before its end.
        if common.bit_length() > checked:
            checked = 2 * common.bit_length()
            require_exact(count * checked // 2, "the common denominator", ARRAY_COPIES)
    return [term.p * (common // term.q) for term in counted(terms, len(terms), "term")], common
