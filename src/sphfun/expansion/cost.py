"""What an expansion in balls will cost, estimated before any of it is done.

The estimate counts operations and does not time them, so that a choice which rests on it is the
same on every machine. Its constants are rough, and affect only how much work is attempted.
"""

import math

import numpy as np

from sphfun.analysis import Analysis
from sphfun.approximation.piecewise import NARROW_PANEL
from sphfun.base.arguments import Dimension
from sphfun.base.limits import MAX_BALL_WORK, MAX_DIMENSION, require_within
from sphfun.base.precision import GUARD_BITS
from sphfun.expansion.cosine_balls import float_length
from sphfun.expression.polynomial import highest_polynomial_degree
from sphfun.gegenbauer.basis import log2_harmonic_counts

# A sample costs this multiple of the operations in the graph, and this much besides.
SAMPLE_FACTOR, SAMPLE_OVERHEAD = 4, 30
# A Taylor series takes about this many more bits for each degree, and starts from a cosine series
# of about this length.
TAYLOR_BITS_PER_DEGREE, TAYLOR_LENGTH = 8.0, 30
# A series that reaches float64's bits with some length reaches others in proportion to that length,
# which is taken to be at least the second number.
FLOAT_SERIES_BITS, LEAST_LENGTH = 52, 16
# A series shorter than this belongs to an entire function, whose terms fall ever faster.
ENTIRE_BELOW = 24
# A multiplication takes constant time up to this many bits, and then grows with this power.
SHORT_BALL_BITS, LONG_BALL_EXPONENT = 200, 1.3

# Below this many bits, asked for or lost to n and d, no expansion comes near the limit on work.
ALWAYS_AFFORDABLE = 2_000


def require_affordable(analysis: Analysis, d: Dimension, n: int, bits: int) -> None:
    """Raise `LimitError` if n, d and the digits together make an expansion in balls hopeless."""
    if max(n * math.log2(min(d, MAX_DIMENSION) + 1), bits) > ALWAYS_AFFORDABLE:
        what, remedy = "the work for this n, d and dps together", "ask for fewer digits or terms"
        require_within(ball_work(analysis, d, n, bits), MAX_BALL_WORK, what, remedy)


def ball_work(
    analysis: Analysis, d: Dimension, n: int, bits: int, *, is_rough: bool = False
) -> float:
    """Return the rough cost of `sampled.in_balls`, in multiplications of short balls.

    ``is_rough`` says that a singular term shows at these bits, though float64 may see none.
    """
    if d == math.inf:
        log2_count, length = TAYLOR_BITS_PER_DEGREE * n, TAYLOR_LENGTH
    else:
        log2_count = float(log2_harmonic_counts(d, n)[-1])
        length = 0 if is_rough else float_length(analysis, n) or 0
    total_bits = bits + GUARD_BITS + log2_count
    # A polynomial part that is too faint for float64 still has to be resolved in balls.
    least = 2 * highest_polynomial_degree(analysis.root)
    sample_cost = SAMPLE_FACTOR * analysis.sampler.cost + SAMPLE_OVERHEAD
    if length:
        samples = 2 * max(length, LEAST_LENGTH) * (total_bits - log2_count / 2) / FLOAT_SERIES_BITS
        if samples > 4 * length and length < ENTIRE_BELOW:
            samples /= 2
        samples = max(samples, least)
        # The change of basis is a triangular matrix.
        count = samples * sample_cost + min(n, samples) * samples / 2
    else:
        samples = max(_panel_count(analysis, d, total_bits) * total_bits, least) + 2 * n
        # Each sample also enters its panel's transform, and the tables of the cosine moments.
        count = samples * (sample_cost + total_bits / 4 + 6 * math.sqrt(n)) + n * n
    return float(count * max(1.0, total_bits / SHORT_BALL_BITS) ** LONG_BALL_EXPONENT)


def _panel_count(analysis: Analysis, d: Dimension, bits: float) -> float:
    """Estimate the panels needed in balls from those that float64 needed."""
    pieces = analysis.piecewise
    # In high dimension the panels near the poles weigh nothing, and the equator needs a few more.
    heights = np.sin(np.clip(np.pi / 2, pieces.edges[:-1], pieces.edges[1:]))
    weighty = np.count_nonzero(float(d - 1) * np.log2(heights) > -bits)
    # Towards a singular pole, each panel is a quarter of the last and gains about 2 + 2d bits.
    # At a fractional d the measure is singular at both poles, and each panel is tried twice.
    graded = 4 if d != int(d) else bool(pieces.widths.min() < NARROW_PANEL)
    return float(weighty + math.log2(d) / 2 + graded * bits / (2 + 2 * float(d)))
