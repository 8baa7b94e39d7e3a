"""A positive definite function is nowhere rougher than at θ = 0.

Write D_k(φ, h) for the central difference of order 2k at the angle φ, with step h.

At the poles. The even and the odd part f(x) ± f(−x) of a positive definite function are positive
definite too, so their D_k(0, h) cannot be negative. As h falls, that difference takes the sign of
the leading singular term of f(t) ± f(π − t), if 2k is above its exponent.

Between them. If no singular term at θ = 0 has an exponent below a, then D_k(0, h) = O(h^a), and so
the coefficients from degree N on add up to O(N^−a). Away from the poles the j-th derivative of R_n
is O(n^(j−λ)), where λ = (d − 1)/2. Summing gives D_k(φ, h) = O(h^(a+λ)), logarithms aside, which a
singular term of lower exponent contradicts. For whole numbers of derivatives this is the theorem
of Trübner and Ziegel (2017).

Both arguments need only the leading terms, and no bound on the remainder.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from sphfun.analysis import Analysis
from sphfun.base.arguments import Dimension
from sphfun.base.budget import Budget
from sphfun.definiteness import wording
from sphfun.definiteness.singular.derived import (
    ATTEMPTS,
    DerivedTerms,
    SingularPart,
    SingularTerm,
    derived_terms,
)
from sphfun.definiteness.singular.sites import MAX_SITES, POLES, Site

# The work of one node of the graph in one expansion, for each pair of terms.
NODE_WORK = 40


class Roughness(NamedTuple):
    """A singular term that no positive definite function can have."""

    site: Site
    term: SingularTerm
    #: At a pole, the sign in f(t) ± f(π − t); between the poles, that in f(c + t) ± f(c − t).
    sign: int
    #: The lowest exponent that a singular term at θ = 0 can have.
    at_zero: float
    #: Whether it shows only because the leading terms of the two poles cancel.
    after_cancellation: bool
    is_rigorous: bool


def clearest_terms(analysis: Analysis, d: Dimension, budget: Budget) -> DerivedTerms | None:
    """Return the terms at the first attempt that leaves nothing open; ``None`` if none is cheap."""
    terms: DerivedTerms | None = None
    for attempt, (length, _) in enumerate(ATTEMPTS):
        copies = 1 + 2 * len(analysis.perturbations)
        sides = 2 + 2 * min(len(terms.sites if terms else analysis.breaks), MAX_SITES)
        if not budget.spend(
            NODE_WORK * length**2 * len(analysis.order) * copies * sides, wording.LOCAL_SERIES
        ):
            break
        terms = derived_terms(analysis, attempt)
        if _is_clear(terms, d):
            break
    if terms is not None and len(terms.sites) > MAX_SITES:
        budget.give_up(wording.LOCAL_SERIES)
    return terms


def _is_clear(terms: DerivedTerms, d: Dimension) -> bool:
    """Say whether more terms or more digits could not change the answer."""

    def is_known_below(part: SingularPart, order: float) -> bool:
        first = next((term for term in part.terms if term.is_certain or term.is_blurred), None)
        return (
            part.order >= order
            if first is None
            else first.is_certain or first.power.exponent > order
        )

    if _rough_term(terms, d, lenient=False) is not None:
        return True
    allowed = terms.at_pole(False, lenient=True).lowest + (d - 1) / 2
    poles = (terms.across_poles(sign, lenient=False) for sign in (1, -1))
    inside = (
        terms.inside(site, k, lenient=False) for site in terms.sites[:MAX_SITES] for k in (0, 1)
    )
    return all(is_known_below(part, math.inf) for part in poles) and all(
        is_known_below(part, float(allowed)) for part in inside
    )


def find_roughness(terms: DerivedTerms, d: Dimension) -> Roughness | None:
    """Return a term that refutes positive definiteness on S^d, by the arguments above.

    One that shows only when terms of the size of rounding are left out is still a proof, if the
    function has it too with its floats exactly as they are stored.
    """
    found = _rough_term(terms, d, lenient=False)
    if found is not None or (found := _rough_term(terms, d, lenient=True)) is None:
        return found
    stored = _rough_term(terms.as_stored(), d, lenient=False)
    is_same = stored and (stored.site, stored.term.power) == (found.site, found.term.power)
    return stored if is_same else found


def _rough_term(terms: DerivedTerms, d: Dimension, *, lenient: bool) -> Roughness | None:
    north, south = (terms.at_pole(is_south, lenient=lenient) for is_south in (False, True))
    for sign in (1, -1):
        part = terms.across_poles(sign, lenient=lenient)
        if part.leading is not None and part.lowest > 0 and not part.leading.has_valid_sign:
            own = north.leading
            at_north = (
                own is not None and own.power == part.leading.power and not own.has_valid_sign
            )
            cancelled = any(
                side.leading and side.leading.power.rank < part.leading.power.rank
                for side in (north, south)
            )
            site = POLES[not at_north]
            return Roughness(
                site,
                part.leading,
                sign,
                float(north.lowest),
                cancelled,
                part.is_rigorous and not lenient,
            )
    if not north.lowest > 0:
        return None
    allowed = (north.lowest + (d - 1) / 2) * (1 - 2 * terms.tolerance)
    for site in terms.sites[:MAX_SITES]:
        for parity in (0, 1):
            part = terms.inside(site, parity, lenient=lenient)
            for term in part.terms:
                if term.is_certain and 0 <= term.power.exponent < allowed:
                    is_rigorous = part.is_rigorous and north.is_rigorous and not lenient
                    return Roughness(
                        site, term, 1 - 2 * parity, float(north.lowest), False, is_rigorous
                    )
    return None


def describe(roughness: Roughness, d: Dimension) -> str:
    """Return the argument in words."""
    exponent, logs = roughness.term.power
    if roughness.after_cancellation:
        text = wording.poles_cancel(roughness.sign < 0, float(exponent))
    else:
        gain = 0.0 if exponent < roughness.at_zero else float(Fraction(1, 2) * (d - 1))
        text = wording.too_rough(
            roughness.site.angle, float(exponent), logs, roughness.at_zero, gain
        )
    return text if roughness.is_rigorous else wording.within_rounding(text)
