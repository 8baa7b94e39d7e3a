"""Float64 coefficients of a function with singular points, by quadrature on its panels.

On each panel the function is a polynomial in θ, so a Gauss–Legendre rule with enough nodes for the
oscillation of R_k integrates it to rounding, whatever happens at the ends of the panel.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sphfun.analysis import Analysis
from sphfun.approximation.piecewise import Piecewise
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import EPS, Floats
from sphfun.base.limits import MAX_PROJECTION_WORK, require_within
from sphfun.base.progress import blocks, pulse
from sphfun.expansion.moments import MAX_FAST_DIMENSION, count_in_reach, from_float_moments
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.graph import X
from sphfun.gegenbauer import basis, fast_transform, nonuniform, transform
from sphfun.gegenbauer.envelope import Envelope, coefficient_bounds
from sphfun.gegenbauer.golub_welsch import legendre_rule
from sphfun.gegenbauer.normalization import rescale_floats

# Panels are cut so that the integrand's phase turns by at most this much on half of one.
MAX_HALF_PHASE = 160.0
# A fractional power of sin θ is met by panels that shrink by this ratio towards each pole.
GRADING_RATIO = 0.25
# On [−1, 1], cos ωt is a polynomial to rounding at the degree ω plus this multiple of ω^⅓.
TRANSITION_DEGREES = 14
# The density sin^(d−1) θ adds this much to the degree if d is whole, and otherwise the second.
WHOLE_DENSITY_DEGREE, FRACTIONAL_DENSITY_DEGREE = 6, 32
# In high dimension the density is a Gaussian of width 1/√d. Its spectrum reaches rounding within
# this many of its own widths.
GAUSSIAN_WIDTHS = 12
# The relative rounding of one term of a quadrature sum, its phase within the panel included.
TERM_ROUNDING = 24 * EPS
# A break is bracketed to two last places, by an expression that rounds as well.
BREAK_ROUNDING = 3 * EPS
# Summing one degree at a time gives the sharpest bounds, but takes a pass over the nodes for each.
# The first number of passes costs as much as the fast transform; the second takes about 30 ms.
FEWEST_TERMWISE, MOST_TERMWISE = 64, 1024
# Between those, degrees × panels is held to this, which also takes about 30 ms.
TERMWISE_PANELS = 1 << 19
# Up to this dimension the fast transform's bounds are at most twice as wide. Above it they can be
# far wider for a narrow kernel, which is worth this many times the passes.
HIGH_DIMENSION, HIGH_DIMENSION_FACTOR = 3, 4
# The nodes of so many panels are held at once, in about 100 MB.
PANELS_AT_ONCE = 1 << 16
# Each run of panels costs a transform of length n, so a long expansion takes longer runs. Their
# nodes then need about as much memory as the transform does.
DEGREES_PER_PANEL = 16


class PanelRule(NamedTuple):
    """A quadrature rule in θ.

    Rounding a node would turn the phase of R_k by k·eps, in the same way on every panel, so that
    the errors would add up. ``remainders`` therefore holds the part of each node lost in rounding.
    """

    theta: Floats
    weights: Floats
    remainders: Floats
    #: The integral of sin^(d−1) θ over the rule's range, by which the weights were divided.
    mass: float = 1.0


def by_quadrature(analysis: Analysis, d: Dimension, n: int) -> Spectrum:
    """Integrate in θ, panel by panel: the low degrees one at a time, and the rest all at once."""
    pieces = analysis.piecewise
    if d > MAX_FAST_DIMENSION:
        b, errors = _with_lost(*_termwise(pieces, d, count_in_reach(d, n)), n)
    elif (count := _termwise_count(pieces, d, n)) == n:
        b, errors = _termwise(pieces, d, n)
    else:
        b, errors = _by_fast_transform(pieces, d, n)
        if count:
            low, bounds = _termwise(pieces, d, count)
            np.copyto(b[:count], low, where=bounds < errors[:count])
            np.copyto(errors[:count], bounds, where=bounds < errors[:count])
    return _from_panels(analysis, b, errors, d, "quadrature")


def _termwise_count(pieces: Piecewise, d: Dimension, n: int) -> int:
    """Return how many of n degrees are summed one at a time.

    Beyond what is affordable the count falls gradually, so that the time has no step.
    """
    affordable = min(max(TERMWISE_PANELS // len(pieces.errors), FEWEST_TERMWISE), MOST_TERMWISE)
    affordable *= HIGH_DIMENSION_FACTOR if d > HIGH_DIMENSION else 1
    count = min(n, affordable * affordable // n)
    return count if count >= min(n, FEWEST_TERMWISE // 2) else 0


def _termwise(pieces: Piecewise, d: Dimension, n: int) -> tuple[Floats, Floats]:
    """Return the b_k and their errors by the recurrence at each node."""
    masses, parts = [], []
    for span in _spans(pieces, n):
        theta, weights, remainders, mass = _affordable_rule(pieces, float(d), n, span)
        values, errors = pieces.evaluate(theta)
        masses.append(mass)
        parts.append(basis.project(theta, weights, values, errors, float(d), n, remainders))
    moments, bounds = parts[0] if len(parts) == 1 else np.average(parts, axis=0, weights=masses)
    return from_float_moments(moments, bounds, d)


def _spans(pieces: Piecewise, n: int) -> Iterator[slice]:
    """Yield the edges of runs of panels whose nodes are held at once."""
    step = max(PANELS_AT_ONCE, n // DEGREES_PER_PANEL)
    return (slice(run.start, run.stop + 1) for run in blocks(len(pieces.errors), step))


def _with_lost(b: Floats, errors: Floats, n: int) -> tuple[Floats, Floats]:
    """Return n coefficients, of which those beyond the given ones are lost to rounding."""
    lost = (0, n - len(b))
    return np.pad(b, lost), np.pad(errors, lost, constant_values=np.inf)


def by_chebyshev(analysis: Analysis, d: Dimension, n: int) -> Spectrum:
    """Take the cosine moments of f·sin^(d−1) θ on the panels, then change their basis."""
    if d <= MAX_FAST_DIMENSION:
        return _from_panels(analysis, *_by_fast_transform(analysis.piecewise, d, n), d, "chebyshev")
    count = count_in_reach(d, n)
    sums, uncertainty = _Sums(count), 0.0
    for span in _spans(analysis.piecewise, count):
        rule = _affordable_rule(analysis.piecewise, float(d), count, span)
        values, errors = analysis.piecewise.evaluate(rule.theta)
        sums.add(rule, rule.mass * rule.weights, values)
        uncertainty += rule.mass * float(rule.weights @ errors)
    moments = transform.cosine_to_gegenbauer_moments(sums.cosines / sums.mass, float(d))
    rounding = basis.projection_rounding(float(d), count) * sums.size
    rounding += nonuniform.ROUNDING * sums.norm
    b, bounds = from_float_moments(moments, (uncertainty + rounding) / sums.mass, d)
    return _from_panels(analysis, *_with_lost(b, bounds, n), d, "chebyshev")


def _from_panels(
    analysis: Analysis, b: Floats, errors: Floats, d: Dimension, method: str
) -> Spectrum:
    """Return the spectrum, with the uncertain positions of the jumps added to its errors."""
    jumps = _jump_envelope(analysis.piecewise, by_x=X in analysis.order)
    if jumps.masses.any():
        with np.errstate(invalid="ignore"):
            errors = np.fmax(errors, errors + coefficient_bounds(jumps, float(d), len(b)))
    return Spectrum(b, errors, method, analysis.resolved, unfinished=analysis.piecewise.unfinished)


def _affordable_rule(pieces: Piecewise, d: float, n: int, span: slice) -> PanelRule:
    """Return the panels' rule, unless a sum over it for each degree would take too long."""
    # The rule has more nodes than degrees, which refuses the worst cases before it is built.
    what = "the work of quadrature (nodes × n)"
    remedy = "this function is not smooth in x, so ask for a smaller n"
    require_within(n * n, MAX_PROJECTION_WORK, what, remedy)
    rule = panel_rule(pieces, d, n, span)
    nodes = len(rule.theta) * len(pieces.edges) // len(pieces.edges[span])
    require_within(nodes * n, MAX_PROJECTION_WORK, what, remedy)
    return rule


def panel_rule(pieces: Piecewise, d: float, n: int, span: slice = slice(None)) -> PanelRule:
    """Return angles and weights that integrate the panels' series times R_k, k < n, to rounding.

    They cover the range between the edges that ``span`` selects.
    """
    edges = pieces.edges[span]
    if d != int(d):
        levels = math.ceil(math.log(EPS / n) / (d * math.log(GRADING_RATIO))) + n.bit_length()
        graded = GRADING_RATIO ** np.arange(levels + 1.0)
        edges = np.union1d(edges, np.append(graded, np.pi - graded).clip(edges[0], edges[-1]))
    # R_n·sin^(d−1) has this frequency; in high dimension it is nearly a Hermite function.
    frequency = min(n + d, math.sqrt(n * (n + d)) + GAUSSIAN_WIDTHS * math.sqrt(d))
    parts = np.ceil(frequency * np.diff(edges) / (2 * MAX_HALF_PHASE)).astype(np.intp)
    within = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    starts = np.repeat(edges[:-1], parts) + within * np.repeat(np.diff(edges) / parts, parts)
    halves = np.diff(starts, append=edges[-1]) / 2
    phase = frequency * halves
    degrees = pieces.degrees[pieces.panels_of(starts)] + phase + TRANSITION_DEGREES * np.cbrt(phase)
    degrees += WHOLE_DENSITY_DEGREE if d == int(d) else FRACTIONAL_DENSITY_DEGREE
    # A rule needs half as many nodes as the degree. Multiples of four let panels share their rules.
    counts = 4 * np.ceil(degrees / 8).astype(np.intp)
    columns = []
    for count in np.unique(counts):
        nodes, local = legendre_rule(int(count))
        start, half = starts[counts == count, None], halves[counts == count, None]
        offsets = half * (1 + nodes)
        angles = start + offsets
        columns.append(np.reshape([angles, half * local, offsets - (angles - start)], (3, -1)))
    theta, widths, remainders = np.concatenate(columns, axis=1)
    with np.errstate(under="ignore"):
        mass = widths * basis.unscaled_density(theta, d)
        kept, total = mass > 0, float(mass.sum())
        return PanelRule(theta[kept], mass[kept] / total, remainders[kept], total)


def _jump_envelope(pieces: Piecewise, *, by_x: bool) -> Envelope:
    """Return what is lost because each jump lies at a float, not at its true angle.

    Where the function is written ``by_x``, rounding x shifts a jump by up to eps/sin θ as well.
    """
    rows, inner = pieces.coefficients, pieces.edges[1:-1]
    ends, starts = rows.sum(axis=1), rows[:, ::2].sum(axis=1) - rows[:, 1::2].sum(axis=1)
    # The panels' own errors are already counted, and so is a step that they explain.
    jumps = np.abs(starts[1:] - ends[:-1]) - pieces.errors[1:] - pieces.errors[:-1]
    sines = np.sin(inner)
    shifts = BREAK_ROUNDING * (inner + by_x / np.maximum(sines, math.sqrt(EPS)))
    return Envelope(sines + shifts, np.maximum(jumps, 0) * shifts)


def _by_fast_transform(pieces: Piecewise, d: Dimension, n: int) -> tuple[Floats, Floats]:
    """Return the b_k and their errors from the panels' quadrature sums, in linear time.

    A moment's rounding is multiplied by N(d, k). Taking the moments below d = 3 and rising by
    whole steps cuts that to about √N, but gives up the smallness of the weight near the poles,
    which is worth more at the low degrees of a narrow kernel. Each degree takes the better way.
    """
    fraction, steps = fast_transform.split_dimension(float(d))
    low, count = 2 * fraction + 1, n + 2 * steps
    lowered, change = _Sums(count), np.zeros(n)
    direct = _Sums(n) if steps and fast_transform.can_lower(float(d), n) else None
    with np.errstate(under="ignore"):
        for span in _spans(pieces, n):
            rule = panel_rule(pieces, low, count, span)
            weights, sines = rule.mass * rule.weights, np.sin(rule.theta)
            values, errors = pieces.evaluate(rule.theta)
            lowered.add(rule, weights, values)
            if direct:
                direct.add(rule, weights * sines ** (2 * steps), values)
            widths = weights / basis.unscaled_density(rule.theta, low)
            masses = widths * (errors + TERM_ROUNDING * np.abs(values))
            change += coefficient_bounds(Envelope(sines, masses), float(d), n)
        rows = lowered.coefficients(low)
        b, bounds = fast_transform.raise_whole_steps(rows, fraction, steps)[:, :n]
        if direct:
            pulse()
            rows = direct.coefficients(float(d))
            b, bounds = np.where(rows[1] < bounds, rows, [b, bounds])
    return b, bounds + change


class _Sums:
    """Σ w f cos kθ for k < n, gathered from one run of panels after another."""

    def __init__(self, n: int) -> None:
        self.cosines = np.zeros(n)
        #: Σ w, and the 1-norm and the 2-norm of the terms w f.
        self.mass = self.size = self.norm = 0.0

    def add(self, rule: PanelRule, weights: Floats, values: Floats) -> None:
        terms, n = weights * values, len(self.cosines)
        self.cosines += nonuniform.cosine_moments(rule.theta, rule.remainders, terms, n)
        self.mass += float(weights.sum())
        self.size += float(np.abs(terms).sum())
        self.norm = math.hypot(self.norm, np.linalg.norm(terms))

    def coefficients(self, d: float) -> Floats:
        """Return `by_cosine_moments` of all the terms, with weights that sum to 1."""
        return _from_cosine_moments(self.cosines / self.mass, self.norm / self.mass, d)


def by_cosine_moments(rule: PanelRule, terms: Floats, d: float, n: int) -> Floats:
    """Return N(d, k)·Σ terms·R_k for k < n, and a second row of the transforms' rounding."""
    cosines = nonuniform.cosine_moments(rule.theta, rule.remainders, terms, n)
    return _from_cosine_moments(cosines, float(np.linalg.norm(terms)), d)


def _from_cosine_moments(cosines: Floats, norm: float, d: float) -> Floats:
    # Rounding on the grid has a random sign at each point, so it adds in squares.
    noise = (nonuniform.ROUNDING + fast_transform.rounding(d)) * np.abs(cosines)
    noise += nonuniform.ROUNDING * norm
    moments, bounds = (transform.cosine_to_gegenbauer_moments(v, d) for v in (cosines, noise))
    return np.array(rescale_floats(moments, bounds, Fraction(d), "eigenvalue", "schoenberg"))
