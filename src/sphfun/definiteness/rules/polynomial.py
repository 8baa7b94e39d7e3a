"""A polynomial in x, all of whose coefficients are known exactly or with certain signs."""

from collections.abc import Iterator

from sphfun.analysis import Analysis
from sphfun.definiteness.finding import Finding
from sphfun.definiteness.question import Question
from sphfun.definiteness.signs import none_negative, of_finite_series, read_signs
from sphfun.expansion import choose
from sphfun.expansion.input_rounding import widen_by_input_rounding
from sphfun.expansion.spectrum import Spectrum


def find(question: Question) -> Iterator[Finding]:
    """Yield either answer, proved, unless it turns on the rounding of the input."""
    analysis, degree = question.analysis, question.options.degree
    nominal = choose.certified(analysis, question.d)
    if nominal is None:
        return
    length = len(nominal)
    count = length if degree is None else min(degree + 1, length)
    if (nominal.values >= 0).all():
        yield none_negative(length)
        return

    def expand(copy: Analysis) -> Spectrum:
        spectrum = choose.certified(copy, question.d)
        assert spectrum is not None
        return spectrum

    signs = read_signs(nominal.resized(count), question.threshold)
    if signs.worst is not None and analysis.has_inexact_inputs:
        widened = widen_by_input_rounding(analysis, nominal, expand, either_way=True)
        signs = read_signs(widened.resized(count), question.threshold)
    yield from of_finite_series(signs, count, length, is_exact=True)
