"""A scan of the first coefficients: in float64, and again in balls where a sign is in doubt."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import arb

from sphfun.analysis import Analysis, Kind
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import objects
from sphfun.base.errors import PrecisionError
from sphfun.base.limits import MAX_COEFFICIENTS
from sphfun.base.precision import LOW_BITS, ball_precision
from sphfun.definiteness import wording
from sphfun.definiteness.finding import Finding, Sign, gaps, remark
from sphfun.definiteness.gram.precise_differences import slopes_from_rounding
from sphfun.definiteness.noise import is_single, unknown_above
from sphfun.definiteness.question import REQUESTED_WORK, Question
from sphfun.definiteness.signs import (
    CHECKED_BELOW,
    FIRST_BITS,
    PRECISION_GROWTH,
    TABLE_CHECKED_BELOW,
    Signs,
    first_true,
    read_signs,
)
from sphfun.expansion import sampled
from sphfun.expansion.cost import ball_work
from sphfun.expansion.spectrum import Spectrum
from sphfun.expansion.taylor import NoTaylorSeriesError
from sphfun.expression.graph import THETA
from sphfun.expression.polynomial import highest_polynomial_degree
from sphfun.gegenbauer.basis import noise_gains
from sphfun.inputs.black_box import BlackBox

# Degrees scanned by default: at least the first, and for a narrow function up to the second.
LEAST_DEGREES, MOST_DEGREES = 512, 4096
# A kernel of range w shows its first negative coefficients by about this multiple of 1/w.
DEGREES_PER_FEATURE = 32
# A function that oscillates over this share of the sphere is scanned past its own frequency, up
# to a degree that depends on whether the fast transform applies.
OSCILLATING_SHARE, MOST_SMOOTH_DEGREES, MOST_PANEL_DEGREES = 0.05, 1 << 18, 1 << 14
# Panels times degrees in a default scan: a few seconds.
PANEL_WORK = 1 << 24
TAYLOR_DEGREES = 192
# A float64 coefficient counts as negative beyond this multiple of its error. A black box can
# have a smooth bias that its samples do not reveal, so it gets more room. In float32 the errors
# were measured, and every one of the seven digits is needed.
FORMULA_MARGIN, BLACK_BOX_MARGIN, SINGLE_MARGIN = 2.0, 32.0, 2.0
# The last precision tried, the work that each may take, and the fewest and the most degrees that
# it is worth spending on.
LAST_BITS, STAGE_WORK, FEWEST_SHARP, MOST_SHARP = 2048, 4e6, 32, 256
# The first precision is all that a high dimension has, so it may take this many times the work.
FIRST_STAGE_STRETCH = 8
# The floats inside a black box cannot be perturbed. Their rounding makes coefficients of about
# this size against the true ones around and above them.
BLACK_BOX_ROUNDING = 2.0**-44
# The effect of a slope that their rounding leaves is only known for large n, hence this margin.
SLOPE_MARGIN = 8


def in_floats(question: Question) -> Iterator[Finding]:
    """Scan as far as asked, or as far as the function's own scales suggest."""
    scaled = question.scaled
    if not scaled.max_abs:
        yield Finding(Sign.NON_NEGATIVE, wording.ZERO, (0, 0), is_final=True)
        return
    try:
        spectrum, signs = float_scan(question, question.d)
    except NoTaylorSeriesError:
        question.scanned = TAYLOR_DEGREES
        # Float32 is too coarse for a Taylor series, so later rules judge it on finite spheres.
        if is_single(scaled) and scaled.mean_error <= unknown_above(scaled) * scaled.max_abs:
            yield remark(wording.FINITE_SPHERES_INSTEAD)
        else:
            yield Finding(Sign.UNKNOWN, wording.NO_TAYLOR_SERIES)
        return
    question.scanned = len(spectrum)
    yield from _findings(question, spectrum, signs, _margin(scaled))
    reach = _reach(scaled, spectrum, _margin(scaled))[0]
    if scaled.kind is Kind.TABLE:
        if reach < min(1, len(spectrum) - 1):
            yield Finding(Sign.UNKNOWN, wording.SWAMPED_TABLE)
    elif signs.first_negative is None and _is_only_rounding(scaled):
        yield Finding(Sign.UNKNOWN, wording.CANCELLED)
    elif signs.first_negative is None and (
        reach < 0 or scaled.mean_error > unknown_above(scaled) * scaled.max_abs
    ):
        yield Finding(Sign.UNKNOWN, wording.poorly_approximated(scaled.mean_error / scaled.max_abs))


def float_scan(question: Question, d: Dimension) -> tuple[Spectrum, Signs]:
    """Return the coefficients of the scaled function on S^d, and their signs."""
    scaled, degree = question.scaled, question.options.degree
    spectrum = sampled.in_floats(
        scaled, d, _default_count(scaled, d) if degree is None else degree + 1
    )
    return spectrum, read_signs(spectrum, question.options.threshold(scaled), _margin(scaled))


def _is_only_rounding(analysis: Analysis) -> bool:
    """Say whether the last places of its floats swamp it even on the circle."""
    if not analysis.is_cancelled:
        return False
    errors = sampled.in_floats(analysis, Fraction(1), FEWEST_SHARP).floats()[1]
    return bool(errors.max() > CHECKED_BELOW * analysis.max_abs)


def _margin(analysis: Analysis) -> float:
    if is_single(analysis):
        return SINGLE_MARGIN
    margins = {Kind.TABLE: 1.0, Kind.BLACK_BOX: BLACK_BOX_MARGIN}
    return margins.get(analysis.kind, FORMULA_MARGIN)


@np.errstate(over="ignore")
def _reach(analysis: Analysis, spectrum: Spectrum, margin: float) -> tuple[int, float]:
    """Return the degree up to which the errors are small, and the largest error up to there."""
    errors = margin * spectrum.floats()[1]
    share = TABLE_CHECKED_BELOW if analysis.kind is Kind.TABLE else CHECKED_BELOW
    poor = first_true(errors > share * analysis.max_abs + 1e-300)
    good = len(errors) if poor is None else poor
    return good - 1, float(errors[:good].max(initial=0))


def _findings(
    question: Question, spectrum: Spectrum, signs: Signs, margin: float
) -> Iterator[Finding]:
    yield from signs.negative(factor=question.unscaled(1))
    reach, resolution = _reach(question.scaled, spectrum, margin)
    # A table's coefficients are bounded by the errors of the input itself, as far as it reaches.
    is_bounded = question.scaled.kind is Kind.TABLE and signs.first_negative is None
    is_unseen = reach > signs.seen and not signs.worst
    reason = wording.bounded_up_to(reach, question.unscaled(2 * resolution)) if is_unseen else ""
    yield Finding(Sign.NON_NEGATIVE, reason, (0, reach if is_bounded else signs.seen))


def _default_count(analysis: Analysis, d: Dimension) -> int:
    if analysis.polynomial is not None:
        return min(analysis.polynomial.degree + 1, MAX_COEFFICIENTS)
    if analysis.kind is Kind.TABLE and d < math.inf:
        # Samples say nothing of degrees that they cannot resolve.
        return min(max(len(analysis.piecewise.errors) // 2, 2), MOST_DEGREES)
    # A polynomial part may be too faint to shape the approximation, and still rule its own degree.
    planted = min(highest_polynomial_degree(analysis.root) + 2, MOST_PANEL_DEGREES)
    if d == math.inf:
        return max(TAYLOR_DEGREES, planted)
    needed = (
        2 * len(analysis.short_series.a) if analysis.short_series else _oscillation_degree(analysis)
    )
    narrow = int(np.clip(DEGREES_PER_FEATURE / analysis.feature_width, LEAST_DEGREES, MOST_DEGREES))
    # Beyond this, rounding is larger than the function.
    useful = np.count_nonzero(noise_gains(d, max(needed, narrow, planted)) < 2.0**53)
    return max(MOST_SHARP, int(useful))


def _oscillation_degree(analysis: Analysis) -> int:
    pieces = analysis.piecewise
    # Panels graded towards a singular point are few, and have no frequency of their own.
    ascending = np.sort(pieces.widths)
    typical = ascending[np.searchsorted(np.cumsum(ascending), OSCILLATING_SHARE * np.pi)]
    degree = int(2 * pieces.degrees.max() / typical)
    series = analysis.cosine_series(4 * MOST_SMOOTH_DEGREES) if degree > MOST_DEGREES else None
    if series:
        return min(2 * len(series.a), MOST_SMOOTH_DEGREES)
    return min(degree, MOST_PANEL_DEGREES, PANEL_WORK // len(pieces.widths))


def in_balls(question: Question) -> Iterator[Finding]:
    """Raise the precision while a sign below the first negative one is in doubt."""
    scaled, options = question.scaled, question.options
    located = [f.degrees[0] for f in question.violations if f.degrees]
    limit = min([question.scanned, *(degree + 1 for degree in located)])
    doubt = min((first for first, _ in gaps(question.findings, proved=False)), default=limit)
    if doubt >= limit - len(located[:1]) or not scaled.has_any_precision:
        return
    first, last = options.bits or FIRST_BITS, options.bits or LAST_BITS
    if question.violations and options.bits is None:
        # The answer is known, and only its first degree is sought.
        last = FIRST_BITS if located else LAST_BITS // PRECISION_GROWTH
    threshold, found = options.threshold(scaled), []
    for bits in question.budget.precisions(
        wording.MORE_DIGITS, first, last, growth=PRECISION_GROWTH
    ):
        count = _affordable_count(question, limit, bits, is_refuted=bool(located))
        if count <= doubt:
            question.budget.give_up(wording.MORE_DIGITS)
            break
        try:
            spectrum = sampled.in_balls(scaled, question.d, count, bits)
            if read_signs(spectrum, threshold).worst is not None:
                spectrum = _beyond_input_rounding(question, count, bits)
        except (PrecisionError, NoTaylorSeriesError):
            if options.bits is not None:
                raise
            break
        signs = read_signs(spectrum, threshold)
        found = [
            *signs.negative(factor=question.unscaled(1)),
            Finding(Sign.NON_NEGATIVE, "", (0, signs.seen)),
        ]
        if signs.first_negative is not None or signs.first_doubt is None:
            break
        doubt = signs.first_doubt
    yield from found


def _affordable_count(question: Question, limit: int, bits: int, *, is_refuted: bool) -> int:
    """Return how many coefficients to compute at this precision, and pay for them."""
    options = question.options
    if options.bits is not None and options.degree is not None:
        return limit

    least = question.analysis.size * arb((1, -bits))
    is_rough = THETA in question.analysis.order and any(
        not f.degrees and f.size is not None and f.size > least for f in question.violations
    )

    def work(count: int) -> float:
        return ball_work(question.scaled, question.d, count, bits, is_rough=is_rough)

    # A degree that the user asks for is worth the wait once, at the first precision.
    requested = options.bits is not None or (options.degree is not None and bits == FIRST_BITS)
    allowance = REQUESTED_WORK if requested else STAGE_WORK * (4 if is_refuted or is_rough else 1)
    count = limit if requested or is_refuted else min(limit, MOST_SHARP)
    while count > FEWEST_SHARP and work(count) > allowance:
        count = max(FEWEST_SHARP, 3 * count // 4)
    share = question.budget.share(allowance * (FIRST_STAGE_STRETCH if bits == FIRST_BITS else 1))
    return count if options.bits is not None or share.spend(work(count), wording.MORE_DIGITS) else 0


def _beyond_input_rounding(question: Question, count: int, bits: int) -> Spectrum:
    scaled = question.scaled
    spectrum = sampled.with_input_rounding(scaled, question.d, count, bits)
    boxes = [leaf for leaf in scaled.sampler.leaves if isinstance(leaf, BlackBox)]
    is_requested = question.options.bits is not None
    if not boxes or (is_requested and not any(box.holds_floats for box in boxes)):
        return spectrum
    with ball_precision(LOW_BITS):
        sizes = np.maximum.accumulate([abs(b.mid()) for b in spectrum.balls()[::-1]])[::-1]
        radii = sizes[np.maximum(np.arange(count) - 2, 0)] * BLACK_BOX_ROUNDING
        if question.d < math.inf:
            # A slope s at a pole adds less than s·√d/n² to b_n, and so outlasts any faster decay.
            gains = SLOPE_MARGIN * math.sqrt(question.d) / np.arange(1, count + 1) ** 2
            radii = radii + objects(map(arb, gains)) * slopes_from_rounding(scaled)
        return spectrum.widened(radii)
