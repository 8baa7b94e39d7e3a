"""Every sentence of a verdict. The arguments are named so that a user can cite them."""

import math
from collections.abc import Iterable
from enum import Enum

from flint import arb

from sphfun.base.arguments import Dimension, show_dimension
from sphfun.base.arrays import EPS
from sphfun.base.precision import LOW_BITS, ball_precision, show


class Argument(Enum):
    """The theorems that a proof by construction can rest on."""

    VARIOGRAM = (
        "θ and the squared chord are variograms, Bernstein functions of a variogram are "
        "variograms, and completely monotone ones are positive definite (Schoenberg; Gneiting 2013)"
    )
    POWER_SERIES = "a power series with no negative term keeps positive definiteness (Schoenberg)"
    POLYNOMIAL = "a series with non-negative coefficients is positive definite"
    MATERN = "Matérn functions of the chord are mixtures of Gaussians"
    EUCLIDEAN = "what is positive definite in R^(d+1) is so on S^d, as a function of the chord"
    COMPACT = (
        "what is positive definite in R^k for odd k, and vanishes from π on, is so on S^k as a "
        "function of θ (Gneiting 2013; Lu and Ma 2019)"
    )
    POLYA = "Pólya's criterion holds: it is a mixture of truncated powers of θ (Xu 2018)"
    SPHERICAL = "it is a mixture of spherical models, which are positive definite up to S^3"
    CONVOLUTION = "convolution multiplies eigenvalues"
    NUGGET = "a nugget adds a multiple of the identity matrix"
    LIMIT = "an integrable limit of such functions keeps the signs of their coefficients"
    SCHUR = "sums and products keep positive definiteness (Schur)"


def headline(
    positive: bool | None, proved: bool, d: Dimension, checked: float | None, order: int = 0
) -> str:
    """Return the first line."""
    claim = f"conditionally positive definite of order {order}" if order else "positive definite"
    claim += f" on S^{show_dimension(d)}"
    if positive is None:
        return f"Too poorly known to say whether it is {claim}."
    status = "proved" if proved else "not proved"
    if positive and not proved and checked is not None and 0 <= checked < math.inf:
        status = f"checked to degree {checked}, not proved"
    return f"{claim[0].upper() + claim[1:] if positive else 'Not ' + claim} ({status})."


def joined(sentences: Iterable[str]) -> str:
    """Return distinct sentences, one to a line."""
    return "\n".join(dict.fromkeys(filter(None, sentences)))


def size_of_violation(size: arb, largest: arb, is_located: bool, in_angle: bool) -> str:
    """Return the size of a violation against max|f|, and what to do if it is negligible."""
    if not size.is_finite():
        return " The negative coefficients grow without bound."
    with ball_precision(LOW_BITS):
        share = size.mid() / largest
    text = " That is" if is_located else "\nThe violation is estimated at"
    if not is_located and show(size, 1) != show(share, 1):
        text += f" {show(size, 1)}, or"
    text += f" {show(share, 1)} of max|f|"
    if share < EPS:
        text += ", too small to matter in float64; pass tol=1e-15 to ignore it"
        text += ", or write a Euclidean kernel in the chord, where it stays valid" * in_angle
    return f"{text}."


def ignored(reason: str, size: arb | None) -> str:
    """Return a violation that ``tol`` excuses."""
    estimate = "" if size is None else f" The violation is estimated at {show(size, 1)}."
    return f"Ignored as below tol: {reason}{estimate}"


def cut_short(tasks: list[str]) -> str:
    """Return what the budget did not allow."""
    return f"The work budget ran out for: {'; '.join(tasks)}." if tasks else ""


def guard_left_out(width: float) -> str:
    """Return the note on a guard such as ``np.maximum(r, 1e-10)``."""
    return f" It was judged without its guard against 0/0, which acts within {width:.0e} of a pole."


def contradiction(*sides: object) -> str:
    """Return the message of a `ContradictionError`."""
    return "two findings contradict each other, which is a fault in sphfun:\n" + joined(
        map(str, sides)
    )


def by_route(route: str, reason: str) -> str:
    """Return one route's evidence on one line."""
    return f"By {route}: {' '.join(reason.splitlines())}"


ROUNDED_DIMENSION = (
    "It fails only by the rounding of the float d; pass d as a fraction to be exact."
)


# Conditional and strict definiteness.

FREE_DEGREES_UNKNOWN = "Its free coefficients are too poorly known to be set aside."
STRICTNESS_UNKNOWN = (
    "No theorem was found that says whether it is strictly positive definite, which depends on "
    "all its coefficients; give it as a formula, or use repair() for a function that is."
)


def free_degrees(order: int) -> str:
    """Return how a conditional question was made an ordinary one."""
    added = "a constant" if order == 1 else f"a polynomial of degree {order - 1}"
    return f"It was judged with {added} added, so that no degree below {order} counts against it."


# Coefficients.

MORE_DIGITS = "more digits for the signs that are in doubt"
FINITE_PART = "the finite part of a proof"
CERTIFICATE = "a proof that the coefficient is negative"
LOCAL_SERIES = "the singular terms"
WITNESS = "a witness"
TAIL_BOUND = "a bound on the coefficients of high degree"
CONTINUATION = "the continuation to complex x"
NONE_NEGATIVE = "Every coefficient is non-negative."
NONE_SEEN = "No coefficient is negative as far as was checked."
NONE_BEYOND_ROUNDING = "No coefficient is negative beyond the rounding or the errors of the input."
ZERO = "It is zero wherever it was sampled."
CANCELLED = (
    "The formula cancels so far that the last places of its floats decide the answer; "
    "write its constants as fractions or strings."
)
SWAMPED_SERIES = "The error bars swamp the coefficients; give them more exactly."
SWAMPED_TABLE = "The table's errors swamp its coefficients; sample it more finely or exactly."
FINITE_SPHERES_INSTEAD = (
    "In float32 its Taylor series cannot be computed, so it was tested on finite spheres instead."
)
NO_TAYLOR_SERIES = "It has no Taylor series at x = 0 that can be computed; test a finite d."


def poorly_approximated(share: float) -> str:
    """Return why a noisy or broken function gets no answer."""
    return (
        f"It could only be approximated to {share:.0e} of its size; "
        "declare its breakpoints, remove its noise, or pass samples with error bars."
    )


def negative_coefficient(degree: int, value: arb, worst: tuple[int, arb]) -> str:
    """Return the first negative coefficient, and the most negative one."""
    text = f"The coefficient of degree {degree} is negative: b_{degree} = {show(value)}"
    more = f"; the most negative is b_{worst[0]} = {show(worst[1])}" if worst[0] != degree else ""
    return f"{text}{more}."


def polynomial_part(degree: int, value: arb, bound: arb) -> str:
    """Return a negative coefficient of a polynomial summand that the rest cannot make up for."""
    return (
        f"The coefficient of degree {degree} is negative: its polynomial part gives {show(value)}, "
        f"and the rest, being analytic, at most {show(bound)} (Bernstein)."
    )


def small_coefficient(degree: int, value: arb) -> str:
    """Return a negative coefficient that is below ``tol``."""
    return f"b_{degree} = {show(value)}."


def bounded_up_to(reach: int, resolution: arb) -> str:
    """Return how far coefficients were found to be small, where their signs do not show."""
    return f"Up to degree {reach}, no coefficient is below -{show(resolution, 1)}."


def certified(count: int, last: int) -> str:
    """Return the finite part of a proof."""
    which = (
        f"The coefficient of degree {last} is"
        if count == 1
        else f"The other coefficients, up to degree {last}, are"
    )
    return f"{which} non-negative, by rigorous error bounds (ball arithmetic)."


def on_smaller_sphere(d: Dimension, reason: str) -> str:
    """Return a failure that carries upwards."""
    return f"It fails on S^{show_dimension(d)} already. {reason}"


# Unbounded functions.

NO_GRAM_MATRIX = (
    "its Gram matrices have infinite entries; use its coefficients and their verdict, or bound it, "
    "as f.truncate(n, d) does"
)
GRAM_ROUTE_LEFT_OUT = "Schoenberg's route was left out, since it needs finite Gram matrices."
UNBOUNDED_ON_EVERY_SPHERE = "No theorem was found for every sphere at once; test a finite d."
POORLY_INTEGRATED = "Its coefficients could not be integrated to the digits needed."
TAIL_NOT_EXAMINED = "It has no series at a pole, so higher degrees were not examined."


def as_distribution(d: Dimension) -> str:
    """Return what the verdict on an unbounded function means."""
    spheres = ", on every sphere on which it is integrable" if d == math.inf else ""
    return (
        "It is unbounded, so the verdict is on its coefficients, or the energies of smooth "
        f"densities{spheres}, and not on Gram matrices."
    )


def too_steep(blow_up: str, *, is_at_zero: bool) -> str:
    """Return the argument that a positive definite function is largest at θ = 0."""
    if is_at_zero:
        return f"It is {blow_up} and is negative, so a small cap has a negative energy."
    return f"It is {blow_up}, and a positive definite function grows nowhere faster than at θ = 0."


# Proofs of True.


def by_construction(arguments: frozenset[Argument], but_for_some: bool = False) -> str:
    """Return the theorems that a closure proof used."""
    used = [argument.value for argument in Argument if argument in arguments]
    subject = "Apart from a polynomial, it" if but_for_some else "It"
    if not used:
        return f"{subject} is a non-negative multiple of 1 or of x."
    return f"{subject} is positive definite by construction: {'; '.join(used)}."


def bounded_tail(start: int, sphere: int) -> str:
    """Return the argument by integration by parts."""
    return (
        f"From degree {start} on, its term at θ = 0 outweighs all others and the remainder, by "
        f"integration by parts on S^{sphere}, and so on every smaller sphere."
    )


def dominant_term(start: int, point: float | None) -> str:
    """Return the argument by majorants."""
    source = (
        "its fastest exponential" if point is None else f"its singular point at x = {point:.10g}"
    )
    return f"From degree {start} on, {source} outweighs a bound on all its other terms."


# Proofs of False, and the tail.

JUMP_AT_POLE = (
    "It jumps at a pole, and only a jump up at θ = 0 (a nugget) keeps it positive definite."
)
NOT_ANALYTIC_IN_DISC = "It is not analytic in the unit disc, so it fails in some finite dimension."
HIDDEN_TAIL = (
    "Its coefficients of high degree depend on a term that underflows or is lost in rounding. "
    "Write it with NumPy so that its formula can be read, use from_chord if it is a function of "
    "the chord, or pass tol= to ignore so small a violation."
)
TAIL_LOOKS_POSITIVE = (
    "Its singular terms suggest that no coefficient of higher degree is negative, but the effect "
    "of its other terms was not bounded."
)
TAIL_OF_ANALYTIC = (
    "It has no singular term on the sphere. Nothing was found at complex x that would make a "
    "coefficient of higher degree negative, but nor was a bound that rules one out."
)
TAIL_FROM_VALUES = (
    "Higher degrees were judged from singular terms fitted to its values. What lies below its "
    "rounding, between its samples or off the real axis was not examined."
)
TAIL_OF_TABLE = "A table says nothing of higher degrees."


def singular_term(angle: float, exponent: float, logs: int = 0) -> str:
    """Return a term and its place."""
    distance = {0.0: "θ", math.pi: "(π − θ)"}.get(angle, f"|θ − {angle:.6g}|")
    place = {0.0: " at θ = 0", math.pi: " at the antipode"}.get(angle, "")
    kind = "" if logs else {0.0: " (a jump)", 1.0: " (a kink)"}.get(exponent, "")
    return f"{distance}^{exponent:.10g}{f'·log {distance}' * bool(logs)}{place}{kind}"


def ruling_term(angle: float, exponent: float, logs: int = 0) -> str:
    """Return how a singular term makes coefficients negative."""
    term = singular_term(angle, exponent, logs)
    if angle == 0:
        return f"Its term {term} makes every coefficient of high degree negative."
    effect = "alternate" if angle == math.pi else "oscillate"
    return f"Its term {term} dominates the coefficients of high degree, so they {effect} in sign."


def poles_cancel(is_odd: bool, exponent: float) -> str:
    """Return the failure of one parity of degrees."""
    return (
        f"At {'odd' if is_odd else 'even'} degrees the terms at its two poles cancel, and one of "
        f"order {exponent:.10g} then makes every such coefficient of high degree negative."
    )


def too_rough(angle: float, exponent: float, logs: int, at_zero: float, gain: float) -> str:
    """Return the argument that a positive definite function is roughest at θ = 0."""
    term = singular_term(angle, exponent, logs)
    if angle == 0:
        return (
            f"Its term {term} has the sign that gives an alternating sum of nearby points a "
            "negative variance."
        )
    if angle == math.pi or not gain:
        return (
            f"Its term {term} makes it rougher there than at θ = 0, "
            "which no positive definite function is."
        )
    needed = "analytic" if gain == math.inf else f"smooth to order {at_zero + gain:.10g}"
    return (
        f"It has the term {term}, but on this sphere a positive definite function with its "
        f"behaviour at θ = 0 is {needed} between the poles (after Trübner and Ziegel 2017)."
    )


def within_rounding(reason: str) -> str:
    """Return a finding that rests on terms at rounding level being absent."""
    return f"{reason} Terms within the rounding of its constants were taken as zero."


def negative_difference(order: int, angle: float, step: arb) -> str:
    """Return a finite difference on a great circle that breaks positive definiteness."""
    if not order:
        return f"Its size at θ = {angle:.6g} exceeds its value at θ = 0."
    return (
        f"Its difference of order {2 * order} with step {show(step)} is larger at θ = {angle:.6g} "
        "than at θ = 0, which gives points on a great circle a negative variance."
    )


def beyond_the_interval(point: complex, is_singular: bool, in_disc: bool) -> str:
    """Return the argument from the continuation in x."""
    # The point lies a little beside the singular one, which five digits do not show.
    real = round(point.real, 4 - math.floor(math.log10(abs(point)))) + 0.0
    x = f"{real:g}" + (f" ± {abs(point.imag):.5g}i" if point.imag else "")
    place = f"{'beside its singular point' if is_singular else 'at'} x = {x}"
    what = "it or a derivative" if is_singular else "it"
    if not point.imag and point.real > 0:
        return (
            f"Continued along the real axis, {what} is negative {place}, which non-negative "
            "coefficients rule out (Pringsheim)."
        )
    curve = "circle" if in_disc else "ellipse with foci ±1"
    return (
        f"Continued into the complex plane, {what} is larger {place} than at the right end of the "
        f"{curve} through there, which non-negative coefficients rule out (Pringsheim)."
    )


def negative_on_cap(d: int, degree: float) -> str:
    """Return the finding on a cap so small that it is all but flat."""
    return f"Its coefficients on S^{d} are negative near degree {degree:.0f}."


# Schoenberg's route.

SWAMPED_GRAM = "Its errors swamp the Gram matrix; give it more exactly, or declare its breakpoints."
WITNESS_TOO_FINE = "A witness would need more digits than can be listed."


def negative_form(witness: object, dps: int | None) -> str:
    """Return the evidence of a witness."""
    check = f" witness.check(f) confirms it at dps={dps}." if dps else ""
    return f"A quadratic form is negative: {witness!r}.{check}"


def no_negative_eigenvalue(where: str, floor: arb) -> str:
    """Return what a Gram matrix in float64 showed."""
    return f"The Gram matrix on {where} has no eigenvalue below -{show(floor, 1)}, in float64."


def exact_rings(count: int, proved: bool) -> str:
    """Return what the exact ring matrix showed."""
    caveat = "" if proved else ", up to tol and the rounding of the input"
    return f"The exact Gram matrix on {count} rings is positive semidefinite{caveat}."
