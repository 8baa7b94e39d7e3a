"""Schoenberg's route: Gram matrices of the function itself, never its coefficients."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb, fmpq

from sphfun.analysis import Analysis, Kind
from sphfun.base.arguments import Dimension, read_points, whole_dimension
from sphfun.base.arrays import TINY, Floats, objects
from sphfun.base.limits import MAX_EXACT_RING_DEGREE, MAX_POINTS, MAX_RINGS, require_within
from sphfun.base.memory import require_floats
from sphfun.base.numbers import to_float, to_fmpq, to_fraction
from sphfun.base.precision import LOW_BITS, ball_precision, log2_size, unscaled
from sphfun.base.progress import blocks
from sphfun.definiteness import wording
from sphfun.definiteness.gram import differences, exact_rings, matrices, rings
from sphfun.definiteness.gram.constraints import negative_direction_of_order
from sphfun.definiteness.gram.witness import LISTED_DEGREES, list_points
from sphfun.definiteness.noise import unknown_above
from sphfun.definiteness.question import TABLE_UNKNOWN_ABOVE, Options
from sphfun.definiteness.rounding import survives
from sphfun.definiteness.verdict import Verdict, Witness
from sphfun.expression.polynomial import Polynomial
from sphfun.gegenbauer.basis import harmonics_up_to, log2_harmonic_counts

# Random points by default: for a polynomial, twice its harmonics up to the second number.
DEFAULT_POINTS, MOST_DEFAULT_POINTS = 600, 2000
# Entries in the array of random points.
MAX_COORDINATES = 200_000_000
# The ring counts tried in turn: the first that fails gives the smallest witness.
RING_COUNTS = (5, 9, 17, 33, 65)
# Equally spaced points tried on a great circle, which lies in every sphere.
CIRCLE_POINTS = (16, 64, 512)
# Rings packed into a cap of this many ranges see the high degrees of a narrow kernel.
CAP_RANGES = 12
# A degree is within reach if rounding could not hide a coefficient of this share of max|f|.
REACHED_BELOW, TABLE_REACHED_BELOW = 1e-3, 1.0


def by_gram_matrices(analysis: Analysis, dimension: Dimension, options: Options) -> Verdict:
    """Return the verdict of the Gram matrices."""
    d = whole_dimension(dimension, "Schoenberg's points")
    on_rings = isinstance(options.points, str) and options.points == "rings"
    polynomial = analysis.exact_polynomial
    if on_rings and polynomial is not None and polynomial.degree <= MAX_EXACT_RING_DEGREE:
        return _on_exact_rings(analysis, polynomial, d, options)
    verdict = (
        _on_rings(analysis, d, options) if on_rings else _on_chosen_points(analysis, d, options)
    )
    if on_rings and not verdict.proved:
        verdict = differences.sharpened(verdict, analysis, options)
    scaled = analysis.rescaled[0]
    limit = TABLE_UNKNOWN_ABOVE if analysis.kind is Kind.TABLE else unknown_above(analysis)
    if verdict.positive and scaled.mean_error > limit * scaled.max_abs + 1e-300:
        return Verdict(None, wording.SWAMPED_GRAM, d, "schoenberg")
    return verdict


def _failure(d: int, witness: Witness, *, proved: bool = False) -> Verdict:
    reason = wording.negative_form(witness, None)
    total = sum(abs(Fraction(weight)) for weight in witness.weights)
    violation = -to_float(Fraction(witness.value) / total**2)
    return Verdict(False, reason, d, "schoenberg", proved, witness=witness, violation=violation)


def _success(analysis: Analysis, d: int, where: str, bound: float, reach: int) -> Verdict:
    reason = wording.no_negative_eigenvalue(where, unscaled(bound, analysis.rescaled[1]))
    return Verdict(True, reason, d, "schoenberg", checked_degree=reach)


def _allowance(analysis: Analysis, matrix: Floats, options: Options) -> float:
    """Return ``tol`` as an eigenvalue: one b_n can lower that by b_n times the matrix's size."""
    return float(options.tol) * analysis.max_abs * len(matrix)


def _form_value(analysis: Analysis, value: float) -> float:
    """Return a quadratic form of the rescaled function as one of f, finite and negative."""
    return float(np.clip(float(unscaled(value, analysis.rescaled[1])), -1e308, -TINY))


def _on_chosen_points(analysis: Analysis, d: int, options: Options) -> Verdict:
    degree = analysis.polynomial.degree if analysis.polynomial else None
    if isinstance(options.points, str):
        wanted = degree if options.degree is None else options.degree
        enough = DEFAULT_POINTS if wanted is None else 2 * harmonics_up_to(wanted, d)
        size = options.size or min(enough, MOST_DEFAULT_POINTS)
        require_within(size, MAX_POINTS, "size, the number of points,", "use points='rings'")
        require_within(size * (d + 1), MAX_COORDINATES, "size × (d + 1)", "use points='rings'")
        points = random_points(size, d, options.rng)
    else:
        points = read_points(options.points)
        if points.shape[1] != d + 1:
            raise ValueError(f"points on S^{d} need {d + 1} columns, not {points.shape[1]}; set d")
    # The paper's rule of thumb; a polynomial needs only as many points as it has harmonics.
    reach = 0
    while 2 * harmonics_up_to(reach + 1, d) <= len(points):
        reach += 1
    if degree is not None and harmonics_up_to(degree, d) <= len(points):
        reach = degree
    return _on_points(analysis, d, points, options, reach)


def random_points(size: int, d: int, rng: object) -> Floats:
    """Return uniform points on S^d. Without ``rng`` they are the same on every run."""
    generator = np.random.default_rng(0 if rng is None else rng)  # type: ignore[arg-type]
    require_floats(size * (d + 1), "the random points", "use points='rings'")
    points, step = np.empty((size, d + 1)), max(1, matrices.BLOCK_ENTRIES // (d + 1))
    for run in blocks(size, step):
        rows = generator.standard_normal(out=points[run])
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return points


def _on_points(analysis: Analysis, d: int, points: Floats, options: Options, reach: int) -> Verdict:
    scaled = analysis.rescaled[0]
    matrix, bound = matrices.gram_with_bound(scaled, points)
    bound += matrices.eigenvalue_rounding(matrix) + _allowance(scaled, matrix, options)
    found = negative_direction_of_order(matrix, bound, points, options.order)
    if found is None:
        return _success(analysis, d, f"{len(points)} points", bound, reach)
    padded = np.pad(points, ((0, 0), (0, d + 1 - points.shape[1])))
    return _failure(d, Witness(_form_value(analysis, found[0]), padded, found[1]))


def _on_rings(analysis: Analysis, d: int, options: Options) -> Verdict:
    counts: tuple[int, ...] = RING_COUNTS
    if options.size or options.degree is not None:
        most = options.size or 2 * (options.degree or 0) + 1
        require_within(most, MAX_RINGS, "the number of rings", "lower size or degree")
        counts = (*(count for count in RING_COUNTS if count < most), most)
    for size in CIRCLE_POINTS if d > 1 or counts is RING_COUNTS else (2 * counts[-1],):
        turns = 2 * np.pi * np.arange(size) / size
        circle = np.column_stack([np.cos(turns), np.sin(turns)])
        verdict = _on_points(analysis, d, circle, options, size // 4)
        if not verdict.positive:
            return verdict
    if d == 1:
        return verdict
    scaled, largest_bound = analysis.rescaled[0], 0.0
    for polar in _ring_sets(scaled, d, counts):
        matrix, errors = rings.ring_matrix(scaled, d, polar)
        bound = float(errors.sum(axis=1).max()) + matrices.eigenvalue_rounding(matrix)
        allowed = bound + _allowance(scaled, matrix, options)
        largest_bound = max(largest_bound, allowed)
        found = negative_direction_of_order(matrix, allowed, np.cos(polar)[:, None], options.order)
        if found is not None:
            weights = tuple(found[1].tolist())
            witness = Witness(
                _form_value(analysis, found[0]),
                None,
                weights,
                tuple(np.cos(polar).tolist()),
                weights,
            )
            return _failure(d, _listed(analysis, d, witness, polar, found[1], options))
    # Half as many degrees as rings: those above are mixed with the ones that the rings miss.
    # A degree's share of the matrix is at least 1/N(d, n), and at least 6⁻ⁿ.
    degrees = counts[-1] // 2 + 1
    losses = np.minimum(log2_harmonic_counts(d, degrees), np.arange(degrees) * math.log2(6))
    share = TABLE_REACHED_BELOW if analysis.kind is Kind.TABLE else REACHED_BELOW
    room = math.log2(share * scaled.max_abs / bound) if bound and scaled.max_abs else math.inf
    reach = max(int(np.count_nonzero(losses <= room)) - 1, 0)
    return _success(analysis, d, f"{counts[-1]} rings", largest_bound, reach)


def _ring_sets(analysis: Analysis, d: int, counts: tuple[int, ...]) -> Iterator[Floats]:
    """Yield polar angles: over the whole sphere, near the equator, and near a pole."""
    for count in counts:
        spread = np.pi * (np.arange(count) + 0.5) / count
        yield spread
        # In high dimension the harmonics of degree n live within about √(n/d) of the equator.
        if 4 * count < d:
            yield np.arccos(np.cos(spread) * math.sqrt(2 * count / d))
    if CAP_RANGES * analysis.feature_width < np.pi / 2:
        yield spread * CAP_RANGES * analysis.feature_width / np.pi


def _listed(
    analysis: Analysis, d: int, witness: Witness, polar: Floats, weights: Floats, options: Options
) -> Witness:
    is_wanted = options.want_evidence and options.order <= LISTED_DEGREES
    found = list_points(analysis.rescaled[0], d, polar, weights) if is_wanted else None
    if found is None or not -1e308 < _form_value(analysis, found[0]) < -1e-300:
        return witness
    return replace(
        witness, value=_form_value(analysis, found[0]), points=found[1], weights=found[2]
    )


def _on_exact_rings(
    analysis: Analysis, polynomial: Polynomial, d: int, options: Options
) -> Verdict:
    bits = 4 * LOW_BITS + 4 * polynomial.degree
    with ball_precision(bits):
        exact = polynomial.rationals if polynomial.is_rational else None
        enclosures = exact or polynomial.balls()
    threshold = options.threshold(analysis)
    powers = exact or [to_fmpq(to_fraction(power)) for power in enclosures]
    proved = polynomial.is_rational
    for direction in exact_rings.negative_directions(powers, d):
        # The direction of the pivot of degree n annihilates exactly the degrees below n.
        if any(direction.moments[: options.order]):
            continue
        proved = False
        forms = exact_rings.forms_of_powers(direction.moments, d)
        with ball_precision(bits):
            value = np.dot(objects(enclosures), forms)
            if arb(direction.size) > threshold and _survives(analysis, forms, value):
                witness = _exact_witness(
                    analysis, d, direction, np.dot(objects(powers), forms), options
                )
                failure = _failure(d, witness, proved=True)
                return replace(failure, violation=float(arb(direction.size)))
    reason = wording.exact_rings(len(powers), proved)
    return Verdict(True, reason, d, "schoenberg", proved, checked_degree=len(powers) - 1)


def _survives(analysis: Analysis, forms: np.ndarray, value: fmpq | arb) -> bool:
    """Say whether a quadratic form is negative beyond the rounding of the input."""

    def measure(copy: Analysis) -> arb:
        assert copy.polynomial is not None
        powers = (
            copy.polynomial.rationals if copy.polynomial.is_rational else copy.polynomial.balls()
        )
        # The rings cannot see a degree that only the perturbation has brought in.
        size = min(len(powers), len(forms))
        return arb(np.dot(objects(powers[:size]), forms[:size]))

    return survives(analysis, arb(value), measure)


def _exact_witness(
    analysis: Analysis, d: int, direction: exact_rings.Direction, value: fmpq, options: Options
) -> Witness:
    heights, weights = exact_rings.rings_with_moments(direction.moments)
    stretch = fmpq(2) ** -round(max(log2_size(arb(weight)) for weight in weights))
    scaled = tuple(to_fraction(weight * stretch) for weight in weights)
    witness = Witness(
        to_fraction(value * stretch**2), None, scaled, tuple(map(to_fraction, heights)), scaled
    )
    polar = np.arccos([float(height) for height in heights])
    # Float64 cannot show a form this far below its terms, whatever the points.
    if options.want_evidence and arb(value * stretch**2) < -analysis.size * 2.0**-46:
        return _listed(analysis, d, witness, polar, np.array(scaled, dtype=np.float64), options)
    return witness
