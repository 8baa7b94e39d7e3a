"""The nearest positive definite function in the L² norm of the uniform probability measure.

The squared distance is Σ (Δb_n)² / N(d, n), so the nearest function has b_n clipped at zero.
Keeping Σ b_n = f(1) as well gives max(b_n − μ·N(d, n), 0), for one number μ.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.blow_ups import refuse_unbounded
from sphfun.base.arguments import Dimension
from sphfun.base.arrays import Floats, Vector, objects
from sphfun.base.numbers import Number, to_fraction
from sphfun.base.precision import LOW_BITS, ball_precision
from sphfun.calculus.values import evaluate
from sphfun.definiteness.decide import decide
from sphfun.definiteness.question import Options
from sphfun.expansion import choose
from sphfun.expansion.spectrum import Spectrum
from sphfun.expression.graph import Node, X, leaf_node
from sphfun.expression.series import Series
from sphfun.gegenbauer.basis import noise_gains
from sphfun.gegenbauer.normalization import rational_factors

# A series that never ends is lengthened until its cut takes less than this share from f(1), or to
# this many terms, which takes about a second.
LOST_VARIANCE, MAX_TERMS = 1e-4, 1 << 16
# Error estimates are cautious, so only a coefficient this many times below its own counts as noise.
NOISE_BELOW_ERROR = 8
# The dropped terms are summed as a geometric series of octaves if each falls by at least this much.
LEAST_OCTAVE_DECAY = 1.5


class Repair(NamedTuple):
    """The repaired graph, and its L² distance from the function."""

    root: Node
    distance: float


def nearest(analysis: Analysis, d: Dimension, keep_variance: bool) -> Repair:
    """Return the nearest function that is positive definite on S^d."""
    if d == math.inf:
        raise ValueError("the sphere's L2 norm needs a finite d")
    if (
        analysis.kind is not Kind.TABLE
        and decide(analysis, d, "coefficients", Options(want_evidence=False)).positive
    ):
        return Repair(analysis.root, 0.0)
    refuse_unbounded(analysis.blow_ups, "it cannot be repaired; truncate it first")
    n, complete = choose.series_length(analysis, d, None)
    if analysis.kind is Kind.TABLE:
        n = min(max(len(analysis.piecewise.errors), 2), choose.LONG_COUNT)
    spectrum = choose.expand(analysis, d, n, "auto", None).normalized(d, "schoenberg")
    if not (complete or keep_variance or analysis.kind is Kind.TABLE) and (
        whole := _subtracted(analysis, d, spectrum)
    ):
        return whole
    while (
        not (complete or analysis.kind is Kind.TABLE)
        and d <= choose.LONG_DIMENSION
        and n < MAX_TERMS
    ):
        if (
            abs(evaluate(analysis, 1.0, by_x=True, dps=None) - spectrum.floats()[0].sum())
            <= LOST_VARIANCE * analysis.max_abs
        ):
            break
        n *= 4
        spectrum = choose.expand(analysis, d, n, "auto", None).normalized(d, "schoenberg")
    exact = spectrum.is_rational and not analysis.rounded
    with ball_precision(2 * LOW_BITS):
        counts = rational_factors("eigenvalue", d, n, fmpq(1) if exact else arb(1))
        b = (
            spectrum.values
            if exact
            else objects(map(arb, _above_noise(analysis, *spectrum.floats())))
        )
        repaired = objects(max(value, value * 0) for value in b)
        if keep_variance:
            variance = b.sum() if exact else arb(evaluate(analysis, 1.0, by_x=True, dps=None))
            repaired = _with_sum(b, counts, variance)
        squares = ((repaired - b) ** 2 / counts).sum() if exact else _squares(repaired - b, counts)
        distance = float((arb(squares) + (0 if complete else _dropped_square(b, counts))).sqrt())
    if exact:
        return Repair(
            leaf_node(Series(tuple(Number(to_fraction(v)) for v in repaired), d), X), distance
        )
    values = np.array([max(float(value), 0.0) for value in repaired])
    return Repair(
        leaf_node(Series(values[: max(len(np.trim_zeros(values, "b")), 1)], d), X), distance
    )


def _subtracted(analysis: Analysis, d: Dimension, spectrum: Spectrum) -> Repair | None:
    """Return f without its negative terms, if these are finitely many; its tail is then kept."""
    values, errors = spectrum.floats()
    negative = values < -errors
    if not negative.any() or negative[len(values) // 2 :].any():
        return None
    # Twice its error is added as well, so that what is left of each term is not negative.
    raised = np.trim_zeros(np.where(negative, 2 * errors - values, 0.0), "b")
    root = analysis.root + leaf_node(Series(raised, d), X)
    if not decide(Analysis(root), d, "coefficients", Options(want_evidence=False)).positive:
        return None
    return Repair(root, math.hypot(*(raised / noise_gains(d, len(raised)))))


def _squares(values: Vector, counts: Vector) -> arb:
    return sum(
        (value.mid() ** 2 / count for value, count in zip(values, counts, strict=True)), arb(0)
    )


def _above_noise(analysis: Analysis, values: Floats, errors: Floats) -> list[float]:
    """Drop what rounding alone has made: clipping would keep its positive half."""
    return list(
        values
        if analysis.kind is Kind.TABLE
        else np.where(np.abs(values) > errors / NOISE_BELOW_ERROR, values, 0.0)
    )


def _dropped_square(b: Vector, counts: Vector) -> arb:
    """Estimate the squared norm of the terms beyond the last, from the last two octaves."""
    n = len(b)
    earlier, later = (
        _squares(b[part], counts[part]) for part in (slice(n // 4, n // 2), slice(n // 2, n))
    )
    return later * later / (earlier - later) if later * LEAST_OCTAVE_DECAY < earlier else later


def _with_sum(b: Vector, counts: Vector, total: fmpq | arb) -> Vector:
    """Lower every eigenvalue by one amount, clipping at zero, until the b_n sum to ``total``."""
    if total < 0:
        raise ValueError("no positive definite function has f(1) < 0; use keep_variance=False")
    zero = total * 0
    eigenvalues = [e if isinstance(e, fmpq) else e.mid() for e in b / counts]
    kept_sum, kept_count, level = zero, zero, zero
    for k in sorted(range(len(b)), key=eigenvalues.__getitem__, reverse=True):
        if kept_count != 0 and eigenvalues[k] <= level:
            break
        kept_sum, kept_count = kept_sum + b[k], kept_count + counts[k]
        level = (kept_sum - total) / kept_count
    return objects(value if value > 0 else zero for value in b - counts * level)
