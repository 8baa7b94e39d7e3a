"""A series that was given by its coefficients, on its own sphere or a smaller one."""

from collections.abc import Callable, Iterator

import numpy as np
from flint import arb

from sphfun.base.errors import PrecisionError
from sphfun.base.precision import LOW_BITS
from sphfun.definiteness import wording
from sphfun.definiteness.closure.polynomials import has_no_negative_term
from sphfun.definiteness.finding import Finding, Sign
from sphfun.definiteness.question import Question
from sphfun.definiteness.signs import (
    FIRST_BITS,
    PRECISION_GROWTH,
    TABLE_CHECKED_BELOW,
    Signs,
    none_negative,
    of_finite_series,
    read_signs,
)
from sphfun.expansion import exact
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.series import Series

# A series that can be computed again is followed to this degree and precision by default.
REFINED_DEGREES, LAST_REFINED_BITS = 128, 512


def find(question: Question) -> Iterator[Finding]:
    """Yield the signs of the given coefficients."""
    series, degree = question.analysis.series, question.options.degree
    if series is None or question.d > series.d:
        return
    length = len(series.values)
    if series.has_any_precision and has_no_negative_term(series):
        # Lowering the dimension spreads each term over lower degrees, with positive weights.
        yield none_negative(length)
        return
    if question.d < series.d:
        return
    count = length if degree is None else min(degree + 1, length)
    signs = _read(series, None, count, question.threshold)
    if signs.first_negative is None and series.has_any_precision and not question.options.tol:
        # A coefficient may be negative and yet too small for float64.
        signs = _read(series, LOW_BITS, count, arb(0))
    if signs.first_negative is None and series.refine is not None:
        signs = _refined(series.refine, question) or signs
    elif signs.first_negative is None and not series.has_any_precision:
        b, errors = series.schoenberg_floats
        poor = np.flatnonzero(errors > TABLE_CHECKED_BELOW * np.abs(b).sum())
        if len(poor) and poor[0] < min(2, length):
            yield Finding(Sign.UNKNOWN, wording.SWAMPED_SERIES, is_final=True)
        count = min([count, *poor[:1].tolist()])
    yield from of_finite_series(signs, count, length, is_exact=series.has_any_precision)


def _read(series: Series, bits: int | None, count: int, threshold: arb) -> Signs:
    spectrum = exact.as_given(series, bits).normalized(series.d, "schoenberg")
    return read_signs(spectrum.resized(count), threshold)


def _refined(refine: Callable[..., Spectrum], question: Question) -> Signs | None:
    """Look for a negative coefficient below float64, and beyond the point where it was cut."""
    options = question.options
    count = REFINED_DEGREES if options.degree is None else options.degree + 1
    first, last = options.bits or FIRST_BITS, options.bits or LAST_REFINED_BITS
    for bits in question.budget.precisions(
        wording.MORE_DIGITS, first, last, growth=PRECISION_GROWTH
    ):
        try:
            signs = read_signs(refine(count, bits, with_input_rounding=True), question.threshold)
        except PrecisionError:
            if options.bits is not None:
                raise
            return None
        if signs.first_negative is not None:
            return signs
        if signs.first_doubt is None:
            break
    return None
