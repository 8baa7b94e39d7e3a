"""The choice of a method for the coefficients.

`expand` takes the first of these cases that applies:

1. A series that was computed from other functions is computed again, if digits are asked for.
2. A series in the dimension asked for is returned as it was given.
3. A sum or product of series of floats is worked out term by term (`combination`).
4. A polynomial is expanded by recurrence (`exact`).
5. A formula that is infinite somewhere is integrated with its local series (`unbounded`).
6. Anything else is sampled (`sampled`). A float64 result whose errors are large is then computed
   again, as far as that is cheap (`improvement`).
"""

import math
from dataclasses import replace
from functools import partial

from sphfun.analysis import Analysis
from sphfun.base.arguments import Dimension
from sphfun.base.limits import MAX_COEFFICIENTS, MAX_EXACT_DEGREE, require_within
from sphfun.base.precision import GUARD_BITS
from sphfun.expansion import combination, exact, unbounded
from sphfun.expansion.dimension import change_dimension
from sphfun.expansion.improvement import in_floats_improved
from sphfun.expansion.input_rounding import widen_by_input_rounding
from sphfun.expansion.length import UNRESOLVED_COUNT, cut_short, until_negligible
from sphfun.expansion.sampled import FLOAT_RESULT_BITS, in_balls
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.polynomial import Polynomial

METHODS = ("auto", "recurrence", "quadrature", "chebyshev")

# A series that never ends is cut at this length, up to the dimension in which float64 reaches it.
LONG_COUNT, LONG_DIMENSION = 4096, 4


def expand(
    analysis: Analysis, d: Dimension, n: int | None, method: str, bits: int | None
) -> Spectrum:
    """Return n coefficients, or all that matter, to ``bits`` bits or else to float64 accuracy."""
    if n is not None:
        require_within(n, MAX_COEFFICIENTS, "the number of coefficients n", "ask for fewer")
    series, by_recurrence = analysis.series, method in ("auto", "recurrence")
    if bits is not None and not (series and series.refine):
        analysis.sampler.require_precise()

    spectrum: Spectrum
    if bits is not None and series and series.refine and series.d == d:
        spectrum = series.refine(n, bits)
    elif bits is not None and series and series.refine:
        spectrum = change_dimension(series.refine(None, bits), series.d, d)
    elif by_recurrence and series and series.d == d:
        given = exact.as_given(series, bits, series.has_any_precision or analysis.resolved)
        spectrum = exact.padded(given, series, n or len(given))
    elif method == "auto" and bits is None and (sums := _term_by_term(analysis, d)):
        spectrum = sums
    elif by_recurrence and analysis.exact_polynomial:
        spectrum = _of_polynomial(analysis, analysis.exact_polynomial, d, bits)
    elif method == "recurrence":
        spectrum = exact.expand_certified(
            _require_polynomial(analysis), d, bits or FLOAT_RESULT_BITS
        )
    elif analysis.blow_ups:
        count = n or UNRESOLVED_COUNT
        if bits is None:
            spectrum = unbounded.in_floats(analysis, d, count, method)
        else:
            spectrum = unbounded.in_balls(analysis, d, count, bits, method)
        spectrum = spectrum if n else cut_short(spectrum)
    elif method == "quadrature" and d == math.inf:
        raise ValueError("there is no quadrature at d = inf; use method='auto' or 'chebyshev'")
    else:
        scaled, exponent = analysis.rescaled
        first_terms = (
            partial(in_floats_improved, scaled, d, method=method)
            if bits is None
            else partial(in_balls, scaled, d, bits=bits, method=method)
        )
        spectrum = until_negligible(scaled, first_terms, bits) if n is None else first_terms(n)
        spectrum = spectrum.times_power_of_two(exponent)
    return spectrum.resized(n or len(spectrum))


def _term_by_term(analysis: Analysis, d: Dimension) -> Spectrum | None:
    """Return the b_n by `combination`, if that is quicker than the next method would be."""
    is_exact = analysis.exact_polynomial is not None
    longest = combination.AFFORDABLE_LENGTH if is_exact else combination.QUICK_LENGTH
    return combination.of_float_series(analysis, d, longest)


def certified(analysis: Analysis, d: Dimension) -> Spectrum | None:
    """Return all the b_n of a polynomial with their signs settled, or ``None`` if it is none."""
    if analysis.exact_polynomial is None:
        return None
    # A change in the last place of an input only shows if there are twice a float's bits.
    bits = FLOAT_RESULT_BITS * (2 if analysis.has_inexact_inputs else 1)
    compute = partial(exact.expand_certified, analysis.exact_polynomial, d, bits)
    return analysis.remember(("certified", d), compute)


def polynomial_spread(analysis: Analysis, d: Dimension, nominal: Spectrum) -> Spectrum:
    """Return a polynomial's coefficients, widened to cover the rounding of its floats."""

    def compute(copy: Analysis) -> Spectrum:
        assert copy.polynomial is not None
        return exact.expand_certified(copy.polynomial, d, 2 * FLOAT_RESULT_BITS)

    if not analysis.has_inexact_inputs:
        return nominal
    return widen_by_input_rounding(analysis, nominal, compute)


def series_length(analysis: Analysis, d: Dimension, bits: int | None) -> tuple[int, bool]:
    """Return how many terms to keep of the function's series, and whether they are all of it."""
    spectrum = expand(analysis, d, None, "auto", bits)
    if spectrum.resolved or (analysis.series is not None and not analysis.series.tail):
        return len(spectrum), True
    return max(len(spectrum), LONG_COUNT if d <= LONG_DIMENSION and bits is None else 0), False


def _of_polynomial(
    analysis: Analysis, polynomial: Polynomial, d: Dimension, bits: int | None
) -> Spectrum:
    if polynomial.is_rational and not analysis.rounded:
        compute = partial(exact.expand_rational, polynomial, d, FLOAT_RESULT_BITS)
        spectrum = analysis.remember(("rational", d), compute)
        return replace(spectrum, bits=max(spectrum.bits, (bits or 0) + exact.ROUNDING_BITS))
    if bits is not None:
        return exact.expand_certified(polynomial, d, bits + GUARD_BITS)
    nominal = certified(analysis, d)
    assert nominal is not None
    return polynomial_spread(analysis, d, nominal)


def _require_polynomial(analysis: Analysis) -> Polynomial:
    if analysis.polynomial is None:
        raise ValueError(
            "method='recurrence' needs a polynomial in x, and this function is not known to "
            "be one; use method='auto', 'quadrature' or 'chebyshev'"
        )
    degree = analysis.polynomial.degree
    require_within(degree, MAX_EXACT_DEGREE, "the degree", "use method='chebyshev'")
    return analysis.polynomial
