"""A sum or product of series of floats, on any sphere.

Its b_n are finitely many, and `combination` bounds each of them, with a last place of every float
allowed for. So where the bounds leave no sign in doubt, either answer is proved. Otherwise the
question is left to exact arithmetic, if the series are short enough for that.

Lowering the dimension spreads each term over lower degrees with non-negative weights (DLMF
18.18.16). So a sphere just above, which takes linear time, can prove ``True`` at any length.
"""

from collections.abc import Iterator

from flint import arb

from sphfun.definiteness.finding import Finding
from sphfun.definiteness.question import Question
from sphfun.definiteness.signs import none_negative, of_finite_series, read_signs
from sphfun.expansion import combination
from sphfun.expansion.spectrum import Spectrum


def find(question: Question) -> Iterator[Finding]:
    """Yield either answer, proved."""
    above = combination.on_quicker_sphere(question.analysis, question.d)
    if above is not None and _is_non_negative(above):
        yield none_negative(len(above))
        return
    spectrum = combination.of_float_series(
        question.analysis, question.d, combination.AFFORDABLE_LENGTH
    )
    if spectrum is None:
        return
    length, degree = len(spectrum), question.options.degree
    if _is_non_negative(spectrum):
        yield none_negative(length)
        return
    count = length if degree is None else min(degree + 1, length)
    signs = read_signs(spectrum.resized(count), question.threshold)
    is_clear = signs.first_negative is not None and signs.seen == signs.first_negative - 1
    if is_clear or question.analysis.exact_polynomial is None:
        yield from of_finite_series(signs, count, length, is_exact=True)


def _is_non_negative(spectrum: Spectrum) -> bool:
    signs = read_signs(spectrum, arb(0))
    return signs.first_negative is None and signs.first_doubt is None
