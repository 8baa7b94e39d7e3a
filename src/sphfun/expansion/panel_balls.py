"""Coefficients to any number of digits, by quadrature on panels, where f is not analytic in x.

The panel with the largest error is split until all are good enough. Towards a singular point the
panels then shrink geometrically, so the number of panels grows only in proportion to the digits.
The errors are judged from samples, so the radii of the resulting balls are estimates, not proofs.
"""

import heapq
import itertools
import math
from fractions import Fraction
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_mat, fmpq

from sphfun.analysis import Analysis
from sphfun.approximation import resolution
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Vector, objects
from sphfun.base.budget import Budget
from sphfun.base.errors import PrecisionError
from sphfun.base.memory import BALL_BITS, require_balls
from sphfun.base.numbers import to_fmpq
from sphfun.base.precision import ball_precision, current_bits, log2_size, shared_bits
from sphfun.base.progress import blocks, counted
from sphfun.expansion.moments import Precisions, with_estimated_errors
from sphfun.expansion.spectrum import Spectrum
from sphfun.gegenbauer import ball_transform
from sphfun.gegenbauer.ball_transform import midpoints
from sphfun.gegenbauer.basis import density_constant
from sphfun.gegenbauer.normalization import rescale_precise

# Samples for each bit wanted: enough for a panel three times as wide as its distance from a pole.
SAMPLES_PER_BIT = 0.7
# A panel's DFT cannot be interrupted, and at this degree and the most digits takes a second.
MAX_PANEL_DEGREE = 2048
# Refinement stops after this many samples for each bit, and the result is then not resolved.
# A black box is slower and may be noisy, so it gets a quarter of them.
SAMPLE_BUDGET_PER_BIT, BLACK_BOX_BUDGET_PER_BIT = 2500, 625
# A function that needs more panels than this in float64 is noisy, or singular almost everywhere.
MAX_STARTING_PANELS = 4096
# A panel this narrow that ends on a pole or break is taken to be singular there, and is
# split a quarter of the way from that end.
GRADE_BELOW = 2.0**-6
# The errors of the panels add up, so each must be smaller than the total by this many bits.
_PANEL_SHARE_BITS = 12
# The total may miss its aim by this many bits and still be resolved, since the aim has guard bits.
_TOLERATED_BITS = 8
# Samples, breaks and arithmetic are carried to this many more bits than the panels need.
_SPARE_SAMPLE_BITS, _SPARE_BREAK_BITS, _SPARE_WORKING_BITS = 16, 32, 64
# Degrees and node counts are multiples of this, so that panels share their tables.
_SIZE_STEP = 16
# Above this size the tables are costly and the DFT wants small factors, so that each octave has
# only this many sizes.
_FINE_SIZES_UP_TO, _SIZES_PER_OCTAVE = 640, 4
# Half of one part of a panel may span this phase of cos nθ, or a radian for each bit. A longer part
# needs fewer nodes for each wave, but a rule that takes longer to build.
_HALF_PHASE = 384
# A larger matrix from samples to coefficients is slower than a DFT, and too large to keep.
_MAX_MATRIX_BITS = 1 << 27
# Samples of so many bits in all are taken at once, so that the values on the way stay small.
_SAMPLE_BITS_AT_ONCE = 1 << 24


class Panel(NamedTuple):
    """A range of θ on which the integrand is a polynomial of a known degree."""

    #: Minus log₂ of its integral's error, so that a heap yields the worst panel first.
    accuracy: float
    #: A serial number, which breaks ties, since balls cannot always be ordered.
    key: int
    low: arb
    high: arb
    degree: int
    #: The relative accuracy that it needs; 0 if its whole integral is negligible.
    bits: int


class Rule(NamedTuple):
    """Angles θ_j and weights w_j with Σ w_j cos kθ_j = E[f cos kθ], to within 2**log2_error."""

    theta: Vector
    weights: Vector
    log2_error: float
    resolved: bool
    unfinished: tuple[str, ...]


def quadrature_of(rule: Rule, d: Dimension, n: int, precisions: Precisions) -> Spectrum:
    """Sum each basis function over the nodes of a rule."""
    with ball_precision(precisions.working):
        moments = ball_transform.project(objects(map(arb.cos, rule.theta)), rule.weights, d, n)
        return _from_moments(moments, rule, d, "quadrature", precisions)


def chebyshev_of(rule: Rule, d: Dimension, n: int, precisions: Precisions) -> Spectrum:
    """Take the cosine moments of a rule, which is quicker, and then change their basis."""
    with ball_precision(precisions.working):
        cosines = ball_transform.cosine_moments(rule.theta, rule.weights, n)
        moments = ball_transform.cosine_to_gegenbauer_moments(cosines, d)
        return _from_moments(moments, rule, d, "chebyshev", precisions)


def _from_moments(
    moments: Vector, rule: Rule, d: Dimension, method: str, precisions: Precisions
) -> Spectrum:
    b = rescale_precise(moments, d, "eigenvalue", "schoenberg")
    spectrum = Spectrum(
        b, None, method, rule.resolved, precisions.working, unfinished=rule.unfinished
    )
    return with_estimated_errors(spectrum, rule.log2_error + precisions.log2_counts)


def weighted_samples(analysis: Analysis, guide: Analysis, d: Dimension, n: int, bits: int) -> Rule:
    """Return the rule for the degrees below n, aiming at an error of 2**-bits·max|f|.

    The panels are those of ``guide``: the function itself, or the one that it is a perturbation of.
    """
    bits = shared_bits(bits)
    log2_scale = math.log2(analysis.max_abs or 1.0)
    with ball_precision(bits + _SPARE_WORKING_BITS):
        integrand = Integrand(analysis, d, bits + _PANEL_SHARE_BITS, log2_scale)
        leading = (
            integrand if guide is analysis else Integrand(guide, d, integrand.bits, log2_scale)
        )
        panels, unfinished = guide.remember(("ball panels", d, bits), partial(_refine, leading))
        theta, weights = weighted_nodes(integrand, [panel for panel in panels if panel.bits], n)
        # One node of weight zero keeps the rule from being empty.
        theta, weights = np.append(objects([arb(1)]), theta), np.append(objects([arb(0)]), weights)
    errors = [log2_scale - bits - 1, *(-panel.accuracy for panel in panels)]
    log2_error = float(np.logaddexp2.reduce(errors)) + 1
    resolved = log2_error <= log2_scale - bits + _TOLERATED_BITS
    unfinished = tuple(dict.fromkeys([*unfinished, *integrand.budget.unfinished]))
    return Rule(theta, weights, log2_error, resolved, unfinished)


class Integrand:
    """f times the density of θ, with the budget of samples for refining its panels."""

    def __init__(self, analysis: Analysis, d: Dimension, bits: int, log2_scale: float) -> None:
        self.analysis, self.bits, self.log2_scale = analysis, bits, log2_scale
        self.exponent, self.constant = arb(to_fmpq(Fraction(d) - 1)), density_constant(d)
        per_bit = SAMPLE_BUDGET_PER_BIT if analysis.kind.has_formula else BLACK_BOX_BUDGET_PER_BIT
        self.budget = Budget(per_bit * bits)

    def density(self, theta: arb) -> arb:
        """Return the density of θ on the sphere."""
        return abs(theta.sin().mid()) ** self.exponent * self.constant

    def values(self, theta: Vector) -> Vector:
        """Return f at exact angles."""
        return self.analysis.balls(theta, self.bits + _SPARE_SAMPLE_BITS, self.budget)

    def log2_mass(self, low: arb, high: arb) -> float:
        """Return log₂ of a bound on the integral over a panel, as a share of the scale."""
        densest = min(max(arb.pi().mid() / 2, low), high)
        return log2_size((high - low) * self.density(densest)) + 2

    def __call__(self, theta: Vector) -> Vector:
        """Return the integrand at exact angles."""
        return midpoints(self.values(theta) * objects(map(self.density, theta)))


def _refine(integrand: Integrand) -> tuple[list[Panel], tuple[str, ...]]:
    """Start from the float64 panels, and split the worst until all are good enough.

    Return the panels, and the tasks that were cut short.
    """
    analysis, bits, budget = integrand.analysis, integrand.bits, integrand.budget
    if len(analysis.piecewise.errors) > MAX_STARTING_PANELS:
        raise PrecisionError(
            "the function has too many singular points, or too much noise, for dps; "
            "declare its breakpoints, or leave dps out"
        )
    # The poles and the breaks must be placed to the full precision, not only to float64's.
    anchors = {0.0: arb(0), math.pi: arb.pi().mid()}
    anchors |= {
        b.angle: b.locate(bits + _SPARE_BREAK_BITS) or arb(b.angle) for b in analysis.breaks
    }
    edges = [anchors.get(edge, arb(edge)) for edge in analysis.piecewise.edges.tolist()]
    heap = [measure(integrand, k, *ends) for k, ends in enumerate(itertools.pairwise(edges))]
    heapq.heapify(heap)
    key = len(heap)
    while heap[0].accuracy < bits - integrand.log2_scale and budget.spend(
        2 * sample_degree(heap[0].bits), "refining the panels to the digits asked for"
    ):
        worst = heapq.heappop(heap)
        low, high = worst.low, worst.high
        share = 0.5
        if high - low < GRADE_BELOW:
            at_low, at_high = (any(end is a for a in anchors.values()) for end in (low, high))
            share += (at_high - at_low) / 4
        middle = (low + (high - low) * share).mid()
        for ends in ((low, middle), (middle, high)):
            key += 1
            heapq.heappush(heap, measure(integrand, key, *ends))
    return heap, tuple(budget.unfinished)


def sample_degree(bits: int) -> int:
    """Return the degree at which a panel is sampled."""
    return min(_shared_size(SAMPLES_PER_BIT * bits + _SIZE_STEP / 2), MAX_PANEL_DEGREE)


def _shared_size(least: float) -> int:
    """Round a degree or a count of nodes up."""
    octave = 1 << int(math.log2(least))
    step = _SIZE_STEP if least <= _FINE_SIZES_UP_TO else octave // _SIZES_PER_OCTAVE
    return step * math.ceil(least / step)


def measure(integrand: Integrand, key: int, low: arb, high: arb) -> Panel:
    """Sample a panel, and judge its degree and error from its Chebyshev coefficients."""
    width, log2_mass = high - low, integrand.log2_mass(low, high)
    bits = math.ceil(integrand.bits + log2_mass)
    if bits <= 0:
        return Panel(-integrand.log2_scale - log2_mass, key, low, high, 0, 0)
    degree = sample_degree(bits)
    nodes, matrix = _chebyshev_tables(degree, current_bits())
    # The end points lie a negligible step inside, so that they are on this side of any jump.
    inset = arb((1, -bits - _PANEL_SHARE_BITS))
    local = objects([1 - inset, *nodes[1:-1], inset])
    values = integrand(midpoints(local * width + low))
    if matrix is None:
        spectrum = acb.dft([*values, *values[-2:0:-1]])
        coefficients = [term.real / degree for term in spectrum[: degree + 1]]
    else:
        coefficients = (matrix * arb_mat(degree + 1, 1, list(values))).entries()
    sizes = np.array([log2_size(c) for c in coefficients]) + log2_size(width)
    floor = integrand.log2_scale - integrand.bits - 4
    kept = resolution.length_above(sizes, floor - degree.bit_length()) - 1
    tail = float(resolution.tail_height(sizes))
    # An unresolved panel's coefficients decay slowly, so that its tail understates its error.
    error = floor + 3 if tail <= floor else tail + degree.bit_length() + 4
    return Panel(-error, key, low, high, kept, bits)


@lru_cache(maxsize=48)
def _chebyshev_tables(degree: int, bits: int) -> tuple[Vector, arb_mat | None]:
    """Return Chebyshev points on [0, 1], and the matrix to coefficients if it is small."""
    cosines = objects(arb.cos_pi_fmpq(fmpq(j, degree)).mid() for j in range(2 * degree))
    nodes = midpoints((cosines[: degree + 1] + 1) / 2)
    if degree * degree * (BALL_BITS + bits) > _MAX_MATRIX_BITS:
        return nodes, None
    k = np.arange(degree + 1)
    matrix = (cosines * 2 / degree)[np.outer(k, k) % (2 * degree)]
    matrix[:, [0, -1]] /= 2
    return nodes, arb_mat(matrix.tolist()).mid()


def weighted_nodes(integrand: Integrand, panels: list[Panel], n: int) -> tuple[Vector, Vector]:
    """Return the angles of the panels' Gauss rules, and their weights times the integrand."""
    require_balls(sum(math.prod(_rule_shape(panel, n)) for panel in panels), current_bits())
    rules = [_gauss_rule(panel, n) for panel in counted(panels, len(panels), "panel")]
    theta, weights = map(np.concatenate, zip((objects([]), objects([])), *rules, strict=True))
    step = max(1, _SAMPLE_BITS_AT_ONCE // (BALL_BITS + current_bits()))
    for run in blocks(len(theta), step):
        weights[run] = midpoints(weights[run] * integrand(theta[run]))
    return theta, weights


def _rule_shape(panel: Panel, n: int) -> tuple[int, int]:
    """Return the parts into which `_gauss_rule` cuts a panel, and the nodes on each."""
    width = float(panel.high - panel.low)
    parts = math.ceil(n * width / max(panel.bits, _HALF_PHASE) / 2) or 1
    phase = max(n * width / (2 * parts), 1e-300)
    # The Chebyshev coefficients of cos ωt are below 2(ω/2)^k / k!.
    degree = math.ceil(phase)
    while (degree * math.log(phase / 2) - math.lgamma(degree + 1)) / math.log(2) > -panel.bits - 8:
        degree += 1 + degree // 32
    return parts, _shared_size((panel.degree + degree + 1) / 2)


def _gauss_rule(panel: Panel, n: int) -> tuple[Vector, Vector]:
    """Return a rule that is exact for the panel's polynomial times cos nθ."""
    parts, count = _rule_shape(panel, n)
    nodes, weights = ball_transform.legendre_rule(count, current_bits())
    step = (panel.high - panel.low) / parts
    angles = [midpoints((nodes + part) * step + panel.low) for part in range(parts)]
    return np.concatenate(angles), np.tile(weights * step, parts)
