"""The rule that decides whether samples resolve a function.

Every approximation in sphfun is a Chebyshev series through samples: one for the whole sphere or
one on each panel, in float64 or in balls. Each is judged by the same steps.

1. The tail must be negligible. The coefficients of a smooth function decay until they meet the
   noise of the samples, and then level off on a plateau. A tail that lies on that plateau, or below
   the accuracy asked for, shows that more samples would add nothing.
2. The series is chopped where the plateau begins, since later terms hold only noise.
3. The series must match samples that it was not fitted to. On a grid, a high frequency looks like a
   low one and a narrow peak can be missed, and in both cases the tail is small all the same.
4. The function as a whole counts as resolved if the error that remains is near rounding.

Steps 1 and 2 follow the idea of Aurentz and Trefethen, "Chopping a Chebyshev series", ACM Trans.
Math. Softw. 43 (2017), article 33, and step 3 that of Chebfun's ``sampleTest``. The thresholds are
not theirs: here each sample has an error bound, from which the plateau's height can be predicted.
Samples in balls have no noise to speak of, so there the level is simply the accuracy asked for.
"""

import math
from typing import NamedTuple

import numpy as np

from sphfun.base.arrays import Flags, Floats

# Step 1. At least this many last terms make the tail. Fewer could vanish by symmetry or by chance.
TAIL_TERMS = 6
# The last quarter of a long series is a plateau if the quarter before is at most this much higher.
PLATEAU_RATIO = 3
# A black box may be noisier than assumed, up to this share of max|f|, and still count as smooth.
MAX_SMOOTH_NOISE = 2.0**-42
# A panel's series is too short to show a plateau, so noise is recognised by splitting the panel.
# That lowers the tail of anything but noise by at least this factor, in one half or the other.
SPLIT_GAIN = 4
# Such a tail is accepted as noise up to this share of max|f|, which admits float32.
MAX_PANEL_NOISE = 2.0**-20
# On a panel wider than this it could also be an unresolved ripple, so it must be near rounding.
RIPPLE_WIDTH, MAX_WIDE_NOISE = 2.0**-10, 2.0**-43
# Within this angle of a pole, cancellation as in (1 − cos θ)/θ² can make noise of any size.
CANCELLATION_WIDTH = 2.0**-16

# Step 2. Terms that are this many times higher than the plateau are kept.
CHOP_FACTOR = 2
# Rounding is not quite random, and can leave a lone term that is up to this many times higher.
SPIKE_FACTOR = 8
# A term is lone if its degree exceeds twice that of the term before by more than this.
SPIKE_GAP = 8

# Step 3. These fractions of an interval are irrational, so that they lie on no grid.
OFF_GRID = np.array([math.sqrt(2) - 1, math.e - 2, math.pi - 3, 2 * math.log(2) - 0.45])
# A misfit of more than this many times the expected error is a feature that the grid missed.
MISFIT_FACTOR = 8

# Step 4. The mean error must be below this share of max|f|, which leaves room for cancellation.
RESOLVED_BELOW = 1e-10
# The error bounds of a function that is zero everywhere still hold allowances for underflow.
UNDERFLOW_ERROR = 1e-300
# The squares of numbers between this and its inverse stay well within float64.
_SAFE_TO_SQUARE = 1e100


class Peaks(NamedTuple):
    """The largest coefficient in each of the equal parts of a long series."""

    heights: list[float]

    def beyond(self, share: float) -> float:
        """Return the largest coefficient past this share of the series."""
        return max(self.heights[int(len(self.heights) * share) :])


def tail_height(sizes: Floats, terms: int = TAIL_TERMS) -> Floats:
    """Step 1: return the largest of the last terms of each row. Sizes may be logarithms."""
    return np.asarray(sizes[..., -max(terms, TAIL_TERMS) :].max(axis=-1))


def noise_tolerance(worst_noise: float, scale: float) -> float:
    """Return how far a chopped series may be from the samples that it was fitted to."""
    return max(MISFIT_FACTOR * worst_noise, MAX_SMOOTH_NOISE * scale)


def noise_plateau(peaks: Peaks, noise: Floats, worst: float, scale: float) -> float | None:
    """Step 1 for a long series: return the height of its plateau, or ``None`` if it has none.

    ``worst`` is the largest of the samples' ``noise``.
    """
    plateau = peaks.beyond(3 / 4)
    # A dropped term leaves a residual of at least half its size, so a higher plateau must fail.
    highest = 2 * noise_tolerance(worst, scale)
    if peaks.beyond(7 / 8) > highest:
        return None
    if peaks.beyond(1 / 2) > PLATEAU_RATIO * plateau:
        # The terms are still falling. That is acceptable only if the last quarter is as low as
        # independent errors in the samples would make it: their 2-norm over their number.
        if not worst or plateau > _two_norm(noise, worst) / (len(noise) - 1):
            return None
        plateau = peaks.beyond(7 / 8)
    return None if plateau > highest else plateau


def _two_norm(sizes: Floats, largest: float) -> float:
    if 1 / _SAFE_TO_SQUARE < largest < _SAFE_TO_SQUARE:
        return math.sqrt(sizes @ sizes)
    return largest * float(np.linalg.norm(sizes / largest))


def tails_are_noise(
    tails: Floats, parent_tails: Floats, low: Floats, high: Floats, scale: float
) -> Flags:
    """Step 1 for panels: say which tails are low, and stayed level in both halves of a split.

    The left halves of the split panels come first, and then their right halves in the same order.
    """
    stalled = tails * SPLIT_GAIN > parent_tails
    sibling_stalled = np.roll(stalled, len(stalled) // 2)
    beside_pole = np.minimum(high, np.pi - low) < CANCELLATION_WIDTH
    ceiling = np.where(high - low < RIPPLE_WIDTH, MAX_PANEL_NOISE, MAX_WIDE_NOISE) * scale
    return np.asarray(stalled & sibling_stalled & ((tails < ceiling) | beside_pole))


def length_above(sizes: Floats, level: float) -> int:
    """Step 2: return the length up to the last term above a level. Both may be logarithms."""
    return int(np.max(np.flatnonzero(sizes > level), initial=0)) + 1


def length_above_plateau(sizes: Floats, plateau: float) -> int:
    """Step 2 for a noisy series: do as `length_above`, but ignore lone spikes of rounding."""
    # Only the terms from the last clear one on are in question.
    is_clear = sizes[::-1] > SPIKE_FACTOR * plateau
    last = int(is_clear.argmax())
    start = len(sizes) - 1 - last if is_clear[last] else 0
    faint = start + np.nonzero(sizes[start:] > CHOP_FACTOR * plateau)[0]
    if not len(faint):
        return 1
    gaps = np.nonzero(faint[1:] > 2 * faint[:-1] + SPIKE_GAP)[0]
    return int(faint[gaps[0] if len(gaps) else -1]) + 1


def matches(misfits: Floats, expected_errors: Floats | float) -> Flags:
    """Step 3: say which misfits at independent samples are explained by the expected errors."""
    return misfits <= MISFIT_FACTOR * expected_errors


def is_resolved(mean_error: float, scale: float) -> bool:
    """Step 4: say whether a float64 approximation is good to near the rounding of max|f|."""
    return bool(mean_error <= RESOLVED_BELOW * scale + UNDERFLOW_ERROR)
