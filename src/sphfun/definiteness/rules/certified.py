"""Signs of single coefficients from rigorous enclosures, which complete a proof either way."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import arb

from sphfun.analysis import Analysis, Kind
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects
from sphfun.base.budget import Budget
from sphfun.base.precision import LOW_BITS, ball_precision, log2_size
from sphfun.definiteness import wording
from sphfun.definiteness.finding import Finding, Sign, gaps
from sphfun.definiteness.question import Question
from sphfun.definiteness.rounding import survives
from sphfun.definiteness.singular.derived import limit_at_zero
from sphfun.expansion.enclosures import enclose
from sphfun.expression.interpreter import UndecidedError

# The shares of the budget for the finite part of a proof, and for one negative coefficient.
FINITE_WORK, NEGATIVE_WORK = 2e7, 2e7
# More coefficients than this are not enclosed, whatever the budget.
MAX_DEGREES = 1 << 14
# The accuracy against max|f| starts and ends here.
FIRST_BITS, LAST_BITS = 40, 2560
# A coefficient that is known already is enclosed to this many bits of its own size.
SIGN_BITS = 6
# The effect of a float's last place shows in a coefficient that is enclosed to this accuracy.
ROUNDING_BITS = 72


def first_coefficients(question: Question) -> Iterator[Finding]:
    """Enclose the coefficients that a proved tail has left, and at d = ∞ all that were scanned."""
    if not (wanted := _unproved_degrees(question)):
        return
    budget, settled, degrees = question.budget.share(FINITE_WORK), [], wanted
    with suppress(UndecidedError):
        for bits in budget.precisions(wording.FINITE_PART, FIRST_BITS, LAST_BITS):
            balls = _enclosed(question.analysis, question.d, degrees, bits, budget)
            b = dict(zip(degrees, balls, strict=True))
            settled += [n for n in degrees if b[n] >= 0]
            if negative := [n for n in degrees if b[n] < 0]:
                yield from _refutation(question, negative, b, bits, budget)
            degrees = [n for n in degrees if not b[n] >= 0]
            if negative or not degrees:
                break
    is_complete = not degrees and _has_proved_tail(question)
    reason = wording.certified(len(wanted), wanted[-1]) if is_complete else ""
    yield from (Finding(Sign.NON_NEGATIVE, reason, run, True) for run in _runs(sorted(settled)))


def _has_proved_tail(question: Question) -> bool:
    return gaps(question.findings, proved=True)[-1][1] < math.inf


def _unproved_degrees(question: Question) -> list[int]:
    """Return the degrees that are worth enclosing."""
    missing, is_taylor = gaps(question.findings, proved=True), question.d == math.inf
    if not missing:
        return []
    can_complete = _has_proved_tail(question) and not question.violations
    if not _is_enclosable(question.analysis) or not (can_complete or is_taylor):
        return []
    last = missing[-1][1] if _has_proved_tail(question) else question.scanned - 1
    last = min([last, *(f.degrees[0] for f in question.violations if f.degrees)])
    runs = [range(low, int(min(high, last)) + 1) for low, high in missing]
    if sum(max(run.stop - run.start, 0) for run in runs) > MAX_DEGREES:
        question.budget.give_up(wording.FINITE_PART)
        return []
    return [n for run in runs for n in run]


def _refutation(
    question: Question, negative: list[int], b: dict[int, arb], bits: int, budget: Budget
) -> Iterator[Finding]:
    """Yield the first negative coefficient above ``tol``, if it is more than rounding."""
    n = next((k for k in negative if b[k] < -question.threshold), negative[0])
    finer = max(bits, ROUNDING_BITS) + 2 * SIGN_BITS

    def measure(copy: Analysis) -> arb:
        value: arb = _enclosed(copy, question.d, [n], finer, budget, question.analysis)[0]
        return value

    with ball_precision(finer + LOW_BITS):
        if not question.analysis.has_inexact_inputs or survives(
            question.analysis, measure(question.analysis), measure
        ):
            reason = wording.negative_coefficient(n, b[n], (n, b[n]))
            yield Finding(Sign.NEGATIVE, reason, (n, n), True, -b[n].mid())


def _runs(degrees: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the first and last degree of each unbroken run."""
    start = 0
    for k, degree in enumerate(degrees):
        if k + 1 == len(degrees) or degrees[k + 1] > degree + 1:
            yield degrees[start], degree
            start = k + 1


def negative_coefficient(question: Question) -> Iterator[Finding]:
    """Prove a coefficient negative that the scan found to be so, beyond the input's rounding."""
    located = [finding for finding in question.violations if finding.degrees]
    for finding in sorted(located, key=lambda finding: finding.degrees or ())[:1]:
        # The engine may ask twice, and a second attempt at the same finding would fail again.
        if question.shared.get("enclosed") is finding:
            return
        question.shared["enclosed"] = finding
        if proves_negative(question, question.d, finding):
            yield Finding(Sign.NEGATIVE, finding.reason, finding.degrees, True, finding.size)


def proves_negative(question: Question, d: Dimension, finding: Finding) -> bool:
    """Say whether the enclosure of the coefficient that a finding names lies below zero.

    If the function were positive definite, its limit at θ = 0 would bound it. So that bound may be
    used where the formula has none, since the aim is a contradiction.
    """
    analysis, budget = question.analysis, question.budget.share(NEGATIVE_WORK)
    if not _is_enclosable(analysis) or finding.degrees is None or finding.size is None:
        return False
    first = SIGN_BITS + math.ceil(max(log2_size(analysis.size) - log2_size(finding.size), 16))
    with suppress(UndecidedError):
        for bits in budget.precisions(wording.CERTIFICATE, first, LAST_BITS):
            size, bound = log2_size(analysis.size), limit_at_zero(analysis)
            b = enclose(analysis.root, d, [finding.degrees[0]], size, bits, budget, bound)[0]
            if not b.contains(0):
                return bool(b < 0)
    return False


def _is_enclosable(analysis: Analysis) -> bool:
    return (
        analysis.kind in (Kind.FORMULA, Kind.POLYNOMIAL, Kind.SERIES) and analysis.has_any_precision
    )


def _enclosed(
    analysis: Analysis,
    d: Dimension,
    degrees: Sequence[int],
    bits: int,
    budget: Budget,
    like: Analysis | None = None,
) -> Vector:
    size = log2_size((like or analysis).size)
    return objects(enclose(analysis.root, d, degrees, size, bits, budget))
