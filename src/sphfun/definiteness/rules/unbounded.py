"""The rules for a formula that is infinite somewhere, but integrable.

It has no Gram matrices, so the question is only whether every b_n is non-negative. The other rules
rest on |f| ≤ f(θ = 0), on max|f| or on values at points, and must never be asked about it.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import arb

from sphfun.analysis import Analysis
from sphfun.approximation.blow_ups import SAME_ORDER, SERIES_BITS, BlowUp, Edge
from sphfun.base.lazy import cached_property
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import LOW_BITS, ball_precision
from sphfun.definiteness import wording
from sphfun.definiteness.finding import Finding, Sign, remark
from sphfun.definiteness.question import Question
from sphfun.definiteness.rules import singular_terms
from sphfun.definiteness.signs import FIRST_BITS, read_signs
from sphfun.definiteness.singular.darboux import largest_dip, waves_of
from sphfun.definiteness.singular.derived import ATTEMPTS, DerivedTerms
from sphfun.expansion import unbounded
from sphfun.expression.polynomial import highest_polynomial_degree
from sphfun.gegenbauer.basis import log2_harmonic_counts

# Degrees scanned by default. In high dimension the scan ends where N(d, n) costs this many bits,
# but not before the last number.
DEGREES, MOST_LOST_BITS, FEWEST_DEGREES = 512, 256, 32
# A polynomial part may rule its own degree, so the scan goes past it, up to here.
MOST_DEGREES = 4096


class UnboundedQuestion(Question):
    """A question whose ``tol`` is a share of the mean of |f|, since there is no max|f|."""

    @cached_property
    def threshold(self) -> arb:
        """The size below which a violation is ignored."""
        if not self.options.tol or self.d == math.inf:
            return arb(0)
        with ball_precision(LOW_BITS):
            return (unbounded.mean_size(self.analysis, self.d) * to_fmpq(self.options.tol)).mid()


def scan(question: Question) -> Iterator[Finding]:
    """Yield the signs of the first coefficients, by estimate."""
    analysis, d, options = question.analysis, question.d, question.options
    if d == math.inf:
        yield Finding(Sign.UNKNOWN, wording.UNBOUNDED_ON_EVERY_SPHERE)
        return
    affordable = int(np.count_nonzero(log2_harmonic_counts(d, DEGREES) <= MOST_LOST_BITS))
    planted = min(highest_polynomial_degree(analysis.root) + 2, MOST_DEGREES)
    count = max(affordable, FEWEST_DEGREES, planted)
    count = count if options.degree is None else options.degree + 1
    compute = partial(unbounded.in_balls, d=d, n=count, bits=options.bits or FIRST_BITS)
    spectrum = compute(analysis)
    if read_signs(spectrum, question.threshold).worst is not None:
        spectrum = unbounded.with_input_rounding(analysis, compute)
    signs, question.scanned = read_signs(spectrum, question.threshold), count
    for task in spectrum.unfinished:
        question.budget.give_up(task)
    yield from signs.negative()
    if not spectrum.resolved:
        yield Finding(Sign.UNKNOWN, wording.POORLY_INTEGRATED)
    resolution = 2 * max(ball.rad() for ball in spectrum.balls())
    is_unseen = signs.seen < count - 1 and signs.worst is None
    reason = wording.bounded_up_to(count - 1, resolution) if is_unseen else ""
    yield Finding(Sign.NON_NEGATIVE, reason, (0, signs.seen))


def growth(question: Question) -> Iterator[Finding]:
    """Refute a function that falls to −∞ at θ = 0, or that grows faster anywhere else.

    Theorem. Let k be the indicator of a cap of radius ε, scaled to mean 1, and g = f∗k∗k. If no b_n
    of f is negative, none of g is, and g is continuous; so |g(θ)| ≤ g(0). But g(θ) is an average of
    f within 2ε of θ. So g(0) < 0 for small ε if f tends to −∞ at 0. If |f| is O(t^−s |log t|^j)
    at the distance t from 0, with s < d, then g(0) is O(ε^−s |log ε|^j). And 3ε from another
    point, on a side where f has a leading term of higher rank, |g| has that higher rank.
    """
    analysis = question.analysis
    culprit = _culprit(analysis)
    if culprit is None:
        return
    copies = [*analysis.perturbed_copies[0], *analysis.opposite_copies]
    if all(_culprit(copy) is not None for copy in copies):
        reason = wording.too_steep(str(culprit), is_at_zero=not culprit.edge.angle)
        yield Finding(Sign.NEGATIVE, reason, proved=True, size=_size(question))


def _culprit(analysis: Analysis) -> BlowUp | None:
    """Return a proved blow-up that breaks the theorem of `growth`."""
    north = next((b for b in analysis.blow_ups if not b.edge.angle), None)
    if north is None:
        with ball_precision(SERIES_BITS):
            series = Edge(0.0, 1).series(analysis.root, 0)
        if series is None or not series.has_limit:
            return None
    elif not north.is_proved:
        return None
    elif north.sign < 0:
        return north
    order, logs = (north.order, north.logs) if north else (0, 0)
    slack = SAME_ORDER * order if analysis.has_inexact_inputs else 0
    steeper = (
        b
        for b in analysis.blow_ups
        if b.order > order + slack or (b.order == order and b.logs > logs)
    )
    return next((b for b in steeper if b.is_proved), None)


def tail(question: Question) -> Iterator[Finding]:
    """Yield the sign that the leading singular terms give to the tail. It is no proof."""
    terms = _terms(question)
    if terms is None:
        yield remark(wording.TAIL_NOT_EXAMINED)
        return
    findings = list(singular_terms.of_terms(question, terms))
    yield from findings
    if any(finding.sign is Sign.NEGATIVE for finding in findings):
        return
    # Where the poles tie, they cancel at every other degree, where what is left of them rules.
    north = terms.at_pole(False, lenient=True).leading
    for is_odd in (False, True):
        term = terms.across_poles(-1 if is_odd else 1, lenient=True).leading
        if term is None or north is None or term.power.rank < north.power.rank:
            continue
        with ball_precision(2 * LOW_BITS):
            waves = waves_of(terms, question.d, term)
            if waves[0].amplitude.real < 0:
                reason = wording.poles_cancel(is_odd, float(term.power.exponent))
                size = largest_dip(waves, question.d, question.scanned)
                yield Finding(Sign.NEGATIVE, reason, size=size)


def _terms(question: Question) -> DerivedTerms | None:
    """Return the singular terms, if there is a series at both poles."""
    if question.d == math.inf:
        return None
    if "terms" not in question.shared:
        size = unbounded.mean_size(question.analysis, question.d)
        attempts = (DerivedTerms(question.analysis, k, size) for k in range(len(ATTEMPTS)))
        question.shared["terms"] = next((t for t in attempts if t.covers_poles), None)
    terms: DerivedTerms | None = question.shared["terms"]
    return terms


def _size(question: Question) -> arb | None:
    """Return about how negative the tail gets, which only ``tol`` needs."""
    terms = _terms(question) if question.options.tol else None
    if terms is None:
        return None
    with ball_precision(2 * LOW_BITS):
        return largest_dip(waves_of(terms, question.d), question.d, question.scanned)
