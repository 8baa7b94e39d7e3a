"""Coefficients of a formula that is unbounded but integrable.

Each pole and break gets a cap (`end_caps`), and the rest is covered by the panels of
`panel_balls`. There is no max|f|, so errors are measured against the mean of |f|. As with any
panels, they are judged from samples, and are estimates.
"""

import heapq
import itertools
import math
from functools import partial

import numpy as np
from flint import arb

from sphfun.analysis import Analysis
from sphfun.approximation.blow_ups import edges_of, refuse_unbounded, require_integrable
from sphfun.approximation.resolution import OFF_GRID
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import EPS, Vector, objects
from sphfun.base.errors import PrecisionError
from sphfun.base.limits import (
    MAX_DIMENSION,
    MAX_PRECISE_COEFFICIENTS,
    MAX_UNBOUNDED_COEFFICIENTS,
    require_within,
)
from sphfun.base.precision import (
    GUARD_BITS,
    LOW_BITS,
    ball_precision,
    log2_size,
    power_of_two,
    shared_bits,
)
from sphfun.expansion import panel_balls, panel_floats
from sphfun.expansion.end_caps import Cap, CapIntegrator
from sphfun.expansion.input_rounding import widen_by_input_rounding
from sphfun.expansion.moments import MAX_FAST_DIMENSION, precisions_for
from sphfun.expansion.panel_balls import Integrand, Rule
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.sampler import LOG2_ZERO_SCALE
from sphfun.gegenbauer import basis
from sphfun.gegenbauer.ball_transform import midpoints

# The change of basis in balls takes quadratic time. So many float64 coefficients are correctly
# rounded; later ones come from the fast transform, and have its rounding.
ROUNDED_UP_TO, FLOAT_BITS = 1024, 56
# A cap is at most this wide, this share of its piece, and this many radians of the last degree.
CAP_WIDTH, CAP_SHARE, CAP_PHASE = 0.125, 0.25, 4.0
# A cap that does not converge is narrowed by this many bits, at most so often.
NARROWING_BITS, MAX_NARROWINGS = 4, 40
# The panels start from this many equal ones, so that their first samples see most features.
FIRST_PANELS = 8
# The size of the integral is judged at so many equally spaced angles, and at these distances from
# each edge, as shares of the cap's width.
_SIZE_ANGLES, _SIZE_DEPTHS = 32, range(0, 100, 4)
# Each panel's error is smaller than the total by this many bits.
_PANEL_SHARE_BITS = 8
_REFINING = "refining the panels to the digits asked for"
_NEAR_EDGE = "integrating beside a singular point"
_INPUT_ROUNDING = "measuring the effect of the rounding of the input"


class _Unbounded(Integrand):
    def values(self, theta: Vector) -> Vector:
        """Return f, good to its own size or to that of the integral."""
        bits, sampler = self.bits + GUARD_BITS, self.analysis.sampler
        return sampler.balls(theta, bits, self.log2_scale, budget=self.budget)

    def log2_mass(self, low: arb, high: arb) -> float:
        """Return 0: with no bound on f, any panel may hold the whole integral."""
        return 0.0


def in_balls(analysis: Analysis, d: Dimension, n: int, bits: int, method: str = "auto") -> Spectrum:
    """Return n coefficients, with errors below 2**-bits times the mean of |f|."""
    _require_expandable(analysis, d)
    require_within(n, MAX_PRECISE_COEFFICIENTS, "n", "ask for fewer coefficients")
    precisions = precisions_for(d, n, bits)
    project = panel_balls.quadrature_of if method == "quadrature" else panel_balls.chebyshev_of
    return analysis.remember(
        ("unbounded", d, n, bits, method == "quadrature"),
        lambda: project(_rule(analysis, d, n, precisions.moments), d, n, precisions),
    )


def in_floats(analysis: Analysis, d: Dimension, n: int, method: str = "auto") -> Spectrum:
    """Return n coefficients for float64, with errors that cover the rounding of the input."""
    return with_input_rounding(analysis, partial(_for_floats, d=d, n=n, method=method))


def with_input_rounding(analysis: Analysis, compute: partial[Spectrum]) -> Spectrum:
    """Return what ``compute`` gives, widened by the effect of each float's last place."""
    nominal = compute(analysis)
    if not analysis.has_inexact_inputs:
        return nominal
    try:
        return widen_by_input_rounding(analysis, nominal, compute)
    except ValueError:
        # The change has made the function complex, or has taken it past the edge of integrability.
        return nominal.with_unfinished([_INPUT_ROUNDING])


def mean_size(analysis: Analysis, d: Dimension) -> arb:
    """Return the mean of |f| over S^d, to about two digits."""
    _require_expandable(analysis, d)
    with ball_precision(LOW_BITS):
        total: arb = np.abs(_rule(analysis, d, 1, GUARD_BITS).weights).sum()
        return total.mid()


def _require_expandable(analysis: Analysis, d: Dimension) -> None:
    require_integrable(analysis.blow_ups, d)
    if d == math.inf:
        refuse_unbounded(analysis.blow_ups, "it has coefficients only for a finite d")
    require_within(d, MAX_DIMENSION, "the dimension d", "use a smaller d")


def _for_floats(analysis: Analysis, d: Dimension, n: int, method: str) -> Spectrum:
    if n <= ROUNDED_UP_TO or d > MAX_FAST_DIMENSION:
        return in_balls(analysis, d, n, FLOAT_BITS, method)
    require_within(n, MAX_UNBOUNDED_COEFFICIENTS, "n for an unbounded function", "ask for fewer")
    first = in_balls(analysis, d, ROUNDED_UP_TO, FLOAT_BITS, method)
    rule = _rule(analysis, d, n, FLOAT_BITS)
    with ball_precision(2 * LOW_BITS):
        scale = power_of_two(log2_size(np.abs(rule.weights).sum()))
        theta, terms = rule.theta.astype(float), (rule.weights / scale).astype(float)
        nodes = panel_floats.PanelRule(theta, terms, (rule.theta - theta).astype(float))
        with np.errstate(under="ignore", over="ignore"):
            b, errors = panel_floats.by_cosine_moments(nodes, terms, float(d), n)
            # The terms' own rounding, and the rule's error, enter each moment in full.
            in_moments = EPS * np.abs(terms).sum() + 2.0 ** (rule.log2_error - log2_size(scale))
            errors = errors + in_moments * 2.0 ** basis.log2_harmonic_counts(d, n)
        later = objects(map(arb, b.tolist(), errors.tolist()))[ROUNDED_UP_TO:] * scale
    values, resolved = np.append(first.balls(), later), first.resolved and rule.resolved
    spectrum = Spectrum(values, None, first.method, resolved, first.bits)
    return spectrum.with_unfinished([*first.unfinished, *rule.unfinished])


def _rule(analysis: Analysis, d: Dimension, n: int, bits: int) -> Rule:
    """Return the rule for the degrees below n, aiming at an error of 2**-bits of the mean |f|."""
    bits = shared_bits(bits + _PANEL_SHARE_BITS)
    # A barely integrable power has its mass at distances whose logarithm needs bits of its own.
    with ball_precision(bits + 2 * LOW_BITS):
        integrand = _Unbounded(analysis, d, bits, LOG2_ZERO_SCALE)
        edges = edges_of(analysis.breaks)
        ends = [
            CapIntegrator(analysis, edge, d, bits, integrand.values, integrand.density)
            for edge in edges
        ]
        pieces = list(zip(ends[::2], ends[1::2], strict=True))
        widths = [
            arb(min(CAP_WIDTH, CAP_PHASE / n, CAP_SHARE * (high.edge.angle - low.edge.angle)))
            for low, high in pieces
            for _ in range(2)
        ]
        integrand.log2_scale = _log2_scale(integrand, ends, widths)
        aim = integrand.log2_scale - bits
        caps, bounds = [], []
        for end, widest in zip(ends, widths, strict=True):
            cap, width = _converged_cap(end, widest, n, aim)
            caps.append(cap)
            bounds.append(_graded(end, width))
        panels = _refined(integrand, _first_panels(analysis, bounds), aim)
        theta, weights = panel_balls.weighted_nodes(integrand, panels, n)
        weights = np.concatenate([weights, *(cap.weights for cap in caps)])
        theta = midpoints(np.concatenate([theta, *(cap.theta for cap in caps)]) * 1)
        weights = midpoints(weights)
        if not weights.sum().is_finite():
            raise PrecisionError("the function cannot be evaluated beside its singular points")
        log2_mass = log2_size(np.abs(weights).sum())
    cap_errors = [error for cap in caps for error in (cap.log2_error, cap.log2_inner_error)]
    errors = [aim, log2_mass - bits, *cap_errors, *(-panel.accuracy for panel in panels)]
    log2_error = float(np.logaddexp2.reduce(errors)) + 1
    allowed = max(aim, log2_mass - bits) + GUARD_BITS
    if max(cap_errors) > allowed:
        integrand.budget.give_up(_NEAR_EDGE)
    unfinished = tuple(integrand.budget.unfinished)
    return Rule(theta, weights, log2_error, log2_error <= allowed, unfinished)


def _log2_scale(integrand: Integrand, ends: list[CapIntegrator], widths: list[arb]) -> float:
    """Return log₂ of the rough size of the integral of |f|, which may all lie beside an edge."""
    analysis = integrand.analysis
    grid = np.pi * (np.arange(_SIZE_ANGLES) + OFF_GRID[0]) / _SIZE_ANGLES
    equator = np.pi / 2 + OFF_GRID[0] / math.sqrt(float(integrand.exponent) + 1)
    heights = integrand(objects(map(arb, [*grid.tolist(), equator])))
    sizes = [log2_size(np.abs(heights).sum() / _SIZE_ANGLES)]
    for end, width in zip(ends, widths, strict=True):
        if any(blow_up.edge == end.edge for blow_up in analysis.blow_ups):
            distances = objects((width * arb((1, -depth))).mid() for depth in _SIZE_DEPTHS)
            sizes += map(log2_size, end.sample(distances, distances[-1])[1] * distances)
    return max(sizes) if max(sizes) > -math.inf else 0.0


def _converged_cap(end: CapIntegrator, width: arb, n: int, aim: float) -> tuple[Cap, arb]:
    """Return a cap and its width, narrowed until the features of f lie outside it."""
    cap = end.integrate(width, n, aim)
    for _ in range(MAX_NARROWINGS):
        # No rule is better than the values, or than what stands in for them at the edge.
        floor = max(aim, cap.log2_inner_error + 4, log2_size(np.abs(cap.weights).sum()) - end.bits)
        if cap.log2_error <= floor:
            break
        width = width * arb((1, -NARROWING_BITS))
        cap = end.integrate(width, n, aim)
    return cap, width


def _graded(end: CapIntegrator, width: arb) -> list[arb]:
    """Return the rim of a cap, and angles that lead away from it in a geometric sequence."""
    count = max(1, math.ceil(math.log2(CAP_WIDTH / float(width)) / 2))
    distances = objects(width * 4**k for k in range(count))
    return list(end.angles(distances, width))


def _first_panels(analysis: Analysis, bounds: list[list[arb]]) -> list[tuple[arb, arb]]:
    """Return panels between the caps of each piece, with an end at each landmark."""
    marks = np.union1d(np.linspace(0, np.pi, FIRST_PANELS + 1), analysis.landmarks).tolist()
    panels: list[tuple[arb, arb]] = []
    for (low, *rising), (high, *falling) in zip(bounds[::2], bounds[1::2], strict=True):
        inner = sorted(t for t in [*rising, *falling, *map(arb, marks)] if low < t < high)
        panels += [(a, b) for a, b in itertools.pairwise([low, *inner, high]) if a < b]
    return panels


def _refined(
    integrand: Integrand, first: list[tuple[arb, arb]], aim: float
) -> list[panel_balls.Panel]:
    """Split the worst panel until all are good enough, or the budget is spent."""
    keys = itertools.count()
    heap = [panel_balls.measure(integrand, next(keys), *ends) for ends in first]
    heapq.heapify(heap)
    cost = 2 * panel_balls.sample_degree(integrand.bits)
    while -heap[0].accuracy > aim and integrand.budget.spend(cost, _REFINING):
        worst = heapq.heappop(heap)
        middle = ((worst.low + worst.high) / 2).mid()
        for ends in ((worst.low, middle), (middle, worst.high)):
            heapq.heappush(heap, panel_balls.measure(integrand, next(keys), *ends))
    return heap
