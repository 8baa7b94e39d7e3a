"""The coefficient route: the rules, in the order in which they are asked.

A function is positive definite exactly if none of its Gegenbauer coefficients b_n is negative.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from sphfun.analysis import Analysis
from sphfun.approximation.blow_ups import require_integrable
from sphfun.base.arguments import Dimension
from sphfun.definiteness import wording
from sphfun.definiteness.finding import Finding, gaps
from sphfun.definiteness.guards import without_guards
from sphfun.definiteness.judge import judge
from sphfun.definiteness.question import Options, Question
from sphfun.definiteness.rules import (
    bounded_tail,
    certified,
    circle,
    closure,
    dominant_term,
    ellipse,
    every_sphere,
    fitted_terms,
    float_series,
    given_series,
    polynomial,
    polynomial_part,
    scan,
    singular_terms,
    small_caps,
    smaller_spheres,
    smoothness,
    unbounded,
)
from sphfun.definiteness.verdict import Verdict

Rule = Callable[[Question], Iterable[Finding]]


def while_open(question: Question) -> bool:
    """Run a rule only while nothing speaks against the function."""
    return not question.violations


def while_tail_open(question: Question) -> bool:
    """Run it as `while_open`, unless all but finitely many degrees are proved non-negative."""
    return while_open(question) and gaps(question.findings, proved=True)[-1][1] == math.inf


def for_evidence(question: Question) -> bool:
    """Run it after a refutation too, unless only the answer was asked for."""
    return while_open(question) or question.options.want_evidence


def for_proof(question: Question) -> bool:
    """Run it as `for_evidence`, until a refutation is proved."""
    return for_evidence(question) and not any(finding.proved for finding in question.violations)


def for_proof_with_series(question: Question) -> bool:
    """Run it as `for_proof`, for a formula that holds a series, which makes other proofs slow."""
    return bool(question.analysis.sampler.leaves) and for_proof(question)


def for_missing_proof(question: Question) -> bool:
    """Run it as `for_proof`, but only once something speaks against the function."""
    return for_proof(question) and not while_open(question)


#: Each rule, and when it is worth running. Cheap proofs come first.
RULES: list[tuple[Rule, Callable[[Question], bool]]] = [
    (closure.find, while_open),
    (given_series.find, while_open),
    (float_series.find, while_open),
    (polynomial.find, while_open),
    (scan.in_floats, while_open),
    (polynomial_part.find, while_open),
    (certified.negative_coefficient, for_proof_with_series),
    (smoothness.find, for_proof),
    (ellipse.find, for_proof),
    (dominant_term.find, while_tail_open),
    (bounded_tail.find, while_tail_open),
    (certified.first_coefficients, for_evidence),
    (scan.in_balls, for_evidence),
    (certified.negative_coefficient, for_proof),
    (polynomial_part.find, for_missing_proof),
    (circle.find, for_proof),
    (smaller_spheres.find, for_proof),
    (smaller_spheres.by_enclosures, while_open),
    (singular_terms.find, while_tail_open),
    (fitted_terms.find, while_open),
    (small_caps.find, while_open),
    (every_sphere.find, while_open),
]
#: For a function that is infinite somewhere, these take their place.
UNBOUNDED_RULES: list[tuple[Rule, Callable[[Question], bool]]] = [
    (closure.of_unbounded, while_open),
    (unbounded.growth, while_open),
    (unbounded.scan, for_evidence),
    (unbounded.tail, while_tail_open),
]
# So many rules at the start take no samples, which the search for a guard would.
_RULES_BEFORE_GUARDS = 4


def by_coefficients(analysis: Analysis, d: Dimension, options: Options) -> Verdict:
    """Return the verdict of the coefficients, leaving out a guard that alone would spoil it."""
    question = Question(analysis, d, options)
    # The first rules settle only what they show to be bounded, which saves looking.
    is_settled = _ask(question, RULES[:_RULES_BEFORE_GUARDS])
    if not is_settled and analysis.blow_ups:
        return _of_unbounded(analysis, d, options)
    if is_settled or not (found := without_guards(analysis)):
        _ask(question, RULES[_RULES_BEFORE_GUARDS:])
        return judge(question)
    bare = by_coefficients(found.analysis, d, options)
    if not bare.positive:
        # What looks like a guard may be the function's own edge, without which it fails.
        _ask(question, RULES[_RULES_BEFORE_GUARDS:])
        if (whole := judge(question)).positive:
            return whole
    return replace(bare, proved=False, reason=bare.reason + wording.guard_left_out(found.width))


def _of_unbounded(analysis: Analysis, d: Dimension, options: Options) -> Verdict:
    require_integrable(analysis.blow_ups, d)
    question = unbounded.UnboundedQuestion(analysis, d, options)
    _ask(question, UNBOUNDED_RULES)
    verdict = judge(question)
    return replace(verdict, reason=wording.joined([verdict.reason, wording.as_distribution(d)]))


def _ask(question: Question, rules: list[tuple[Rule, Callable[[Question], bool]]]) -> bool:
    """Run rules until the question is settled, and say whether it is."""
    for rule, is_worthwhile in rules:
        if _is_settled(question):
            break
        if is_worthwhile(question):
            question.findings += list(rule(question))
    return _is_settled(question)


def _is_settled(question: Question) -> bool:
    findings = question.findings
    return any(finding.is_final for finding in findings) or not gaps(findings, proved=True)
