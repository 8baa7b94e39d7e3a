"""Coefficients as exact polynomials in a parameter, and the whole set on which none is negative."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpq_poly

from sphfun.base.arguments import Dimension, read_dimension
from sphfun.base.arrays import objects
from sphfun.base.entry import entry_point
from sphfun.base.errors import InconclusiveError
from sphfun.base.numbers import read_number, to_float, to_fmpq, to_fraction
from sphfun.base.printing import prints_anywhere
from sphfun.base.progress import counted
from sphfun.expression.graph import Node
from sphfun.expression.isolation import Point, Row, non_negative_on
from sphfun.gegenbauer.normalization import is_rational_change, read_normalization, rescale_precise
from sphfun.thresholds.recovery import Range, recover
from sphfun.thresholds.search import read_bracket, read_typed

End: TypeAlias = Fraction | float


@dataclass(frozen=True)
class ParameterPolynomial:
    """An exact polynomial in a parameter, which prints as ``a``.

    Calling it gives a `Fraction` at an exact number, floats at floats, and an expression at a
    SymPy symbol.

    Attributes
    ----------
    coefficients : tuple of Fraction
        Of ascending powers.

    Examples
    --------
    >>> b0 = sphfun.symbolic_coefficients(lambda a: (x - a) ** 2)[0]
    >>> b0, b0(2)
    (1/3 + a**2, Fraction(13, 3))
    """

    coefficients: tuple[Fraction, ...]

    @property
    def degree(self) -> int:
        """The highest power; 0 for a constant, zero included."""
        return len(self.coefficients) - 1

    def __call__(self, a: Any) -> Any:
        if isinstance(a, list | tuple) or (isinstance(a, np.ndarray) and a.ndim):
            return np.vectorize(self, otypes=[float])(a)
        if hasattr(a, "free_symbols"):
            return sum(c * a**k for k, c in enumerate(self.coefficients))
        # Exactly, even at a float: the terms of a high degree cancel.
        number = read_number(a, "the parameter")
        value = to_fraction(fmpq_poly(list(map(to_fmpq, self.coefficients)))(number.rational()))
        return to_float(value) if number.ulp else value

    @prints_anywhere
    def __repr__(self) -> str:
        terms = []
        for k, c in enumerate(self.coefficients):
            factors = [str(to_fmpq(abs(c)))] * (abs(c) != 1 or not k)
            factors += ["a" if k == 1 else f"a**{k}"] * (k > 0)
            terms += [f"{'-' if c < 0 else '+'} {'*'.join(factors)}"] * (c != 0)
        text = " ".join(terms) or "+ 0"
        return text[2:] if text[0] == "+" else f"-{text[2:]}"


@dataclass(frozen=True)
class AllowedSet:
    """The values of a parameter for which no coefficient is negative: closed intervals.

    Iteration gives the intervals, ``len`` counts them, and ``a in allowed`` tests a value.

    Attributes
    ----------
    intervals : tuple of (low, high)
        Ascending; an isolated value has low = high. An end is a `Fraction` where it is rational,
        and otherwise the nearest float, or infinite.
    enclosures : tuple
        Like ``intervals``, with each end as a pair of fractions that is proved to hold it.
    degrees : tuple
        Like ``intervals``, with each end as the degrees whose coefficients vanish there.

    Examples
    --------
    >>> allowed = sphfun.allowed_set(lambda a: (a * a - 2) * x + 3 - a)
    >>> allowed, 2 in allowed, allowed.degrees[1]
    (<AllowedSet (-inf, -1.41421356237] ∪ [1.41421356237, 3]>, True, ((1,), (0,)))
    """

    intervals: tuple[tuple[End, End], ...]
    enclosures: tuple[tuple[tuple[End, End], tuple[End, End]], ...]
    degrees: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]

    def __len__(self) -> int:
        return len(self.intervals)

    def __getitem__(self, index: int) -> tuple[End, End]:
        return self.intervals[index]

    def __iter__(self) -> Iterator[tuple[End, End]]:
        return iter(self.intervals)

    def __contains__(self, a: Any) -> bool:
        value = read_typed(a, "the parameter")
        for low, high in self.enclosures:
            if low[1] <= value <= high[0]:
                return True
            if low[0] < value < high[1]:
                raise InconclusiveError(f"{a} is too close to an end; test that member itself")
        return False

    @prints_anywhere
    def __repr__(self) -> str:
        def show(end: End) -> str:
            short = isinstance(end, Fraction) and max(map(abs, end.as_integer_ratio())) < 10**12
            return str(end) if short else f"{float(end):.12g}"

        pieces = [
            f"{{{show(low)}}}"
            if low == high
            else f"{'[('[low == -math.inf]}{show(low)}, {show(high)}{'])'[high == math.inf]}"
            for low, high in self.intervals
        ]
        return f"<AllowedSet {' ∪ '.join(pieces) or 'empty'}>"


@entry_point
def symbolic_coefficients(
    family: Callable[[Any], Any],
    d: Any = 2,
    *,
    normalization: str = "gegenbauer",
    bracket: Any = None,
) -> tuple[ParameterPolynomial, ...]:
    """Return each coefficient of a family as an exact polynomial in its parameter.

    Parameters
    ----------
    family : callable
        Takes a `Fraction` and returns a polynomial in x. It must be polynomial in the parameter
        too, of degree at most 256, and hold only rational numbers. It is interpolated exactly,
        and refused unless it then matches further members across the range.
    d : real or ``math.inf``
    normalization : {"gegenbauer", "schoenberg", "eigenvalue", "band_power"}
    bracket : pair of real, optional
        The range in which to call the family, if it is not defined everywhere.

    Returns
    -------
    tuple of ParameterPolynomial
        One for each degree.

    Examples
    --------
    >>> sphfun.symbolic_coefficients(lambda a: (x - a) * (x - 1))
    (1/3 + a, -1 - a, 2/3)
    """
    dimension = read_exact_dimension(d)
    name = read_rational_normalization(normalization, dimension)
    constants, rows = recover(family, dimension, read_range(bracket))
    if any(constant.value != 1 for constant in constants):
        raise ValueError(
            "the family holds irrational constants, so its coefficients are not rational; "
            "allowed_set takes it, and amplitudes.pion_polynomials splits the pion residue"
        )
    return as_polynomials([row[0] if row else fmpq_poly() for row in rows], dimension, name)


@entry_point
def allowed_set(family: Callable[[Any], Any], bracket: Any = None, d: Any = 2) -> AllowedSet:
    """Return every value of the parameter for which a polynomial family is positive definite.

    The roots of all coefficients are isolated, so any number of crossings is found, and so are
    isolated values.

    Parameters
    ----------
    family : callable
        As for `symbolic_coefficients`, but it may also hold constants such as π or log 2.
    bracket : pair of real, optional
        The range to examine; by default the whole line. Either end may be infinite.
    d : real or ``math.inf``

    Returns
    -------
    AllowedSet

    Examples
    --------
    >>> sphfun.allowed_set(lambda a: x**2 + (4 * a * a - 1) * x - a / 3)
    <AllowedSet (-inf, -1/2] ∪ [1/2, 1]>
    """
    ends = read_range(bracket)
    return solve(*recover(family, read_exact_dimension(d), ends), ends)


def solve(constants: Sequence[Node], rows: Sequence[Row], ends: Range) -> AllowedSet:
    """Return where within ``ends`` no row Σ c_k p_k is negative."""
    found = non_negative_on(constants, rows, *(None if e is None else to_fmpq(e) for e in ends))
    enclosures = tuple((_enclosure(a, -math.inf), _enclosure(b, math.inf)) for a, b in found)
    return AllowedSet(
        tuple((_value(*low), _value(*high)) for low, high in enclosures),
        enclosures,
        tuple((_vanishing(a), _vanishing(b)) for a, b in found),
    )


def _enclosure(point: Point | None, infinity: float) -> tuple[End, End]:
    return (to_fraction(point.low), to_fraction(point.high)) if point else (infinity, infinity)


def _value(low: End, high: End) -> End:
    return low if low == high else to_float((Fraction(low) + Fraction(high)) / 2)


def _vanishing(point: Point | None) -> tuple[int, ...]:
    return tuple(sorted(point.multiplicities)) if point else ()


def read_exact_dimension(d: Any) -> Dimension:
    """Check a dimension, taking a float at the decimal value typed."""
    dimension = read_dimension(d)
    return dimension if dimension == math.inf else read_typed(d, "the dimension d")


def read_range(bracket: Any) -> Range:
    """Check a range whose ends may be infinite, which gives ``None``."""
    if bracket is None:
        return None, None
    infinite = (-math.inf, math.inf)
    low, high = read_bracket(bracket, lambda a, name: a if a in infinite else read_typed(a, name))
    return None if low == -math.inf else low, None if high == math.inf else high


def read_rational_normalization(normalization: Any, d: Dimension) -> str:
    """Check a normalisation that keeps rational coefficients rational."""
    name = read_normalization(normalization, d)
    if not is_rational_change(name, "schoenberg"):
        raise ValueError(f"{name!r} is not rational; use 'eigenvalue', and rescale the result")
    return name


def as_polynomials(
    rows: Sequence[fmpq_poly], d: Dimension, normalization: str
) -> tuple[ParameterPolynomial, ...]:
    """Return polynomial b_n in a normalisation, as users see them."""
    factors = rescale_precise(objects([fmpq(1)] * len(rows)), d, "schoenberg", normalization)
    return tuple(
        ParameterPolynomial(tuple(map(to_fraction, (row * factor).coeffs() or [fmpq(0)])))
        for row, factor in counted(zip(rows, factors, strict=True), len(rows), "degree")
    )
