"""Whether a refutation is more than the rounding of the floats in the function."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from sphfun.analysis import Analysis
from sphfun.base.numbers import Number

# More last places than the roundings of a few dozen constants add up to.
MANY_PLACES = 64
# A value that so many places enlarge by this factor, whichever way they go, is what rounding has
# left of a cancellation.
CANCELLED_GAIN = 2


def survives(analysis: Analysis, value: arb, measure: Callable[[Analysis], arb]) -> bool:
    """Say whether a negative ``value`` stays so when each float changes by its last place.

    ``measure`` gives the same quantity for a copy of the function. Each float is changed both
    ways, and the larger effects are added, which covers any joint change to first order.
    """
    copies, factor = analysis.perturbed_copies
    spread = arb(0)
    for pair in zip(copies, analysis.opposite_copies, strict=True):
        up, down = (abs(measure(copy) - value) for copy in pair)
        spread += up.max(down)
    return value + factor * spread < 0


def keeps_sign(analysis: Analysis, value: arb, measure: Callable[[Analysis], arb]) -> bool:
    """Do as `survives`, for a value whose size one last place changes by orders of magnitude.

    No sum of effects means anything then, so each float is moved much further instead. A value
    such as −|a − b| is negative on both sides, and yet zero between them.
    """

    def holds_along(shift: dict[Number, Fraction]) -> bool:
        moved = [
            measure(analysis.perturbed({n: k * places for n, k in shift.items()}))
            for places in (MANY_PLACES, -MANY_PLACES)
        ]
        return all(m < 0 for m in moved) and any(m > CANCELLED_GAIN * value for m in moved)

    return value < 0 and all(map(holds_along, analysis.perturbations.shifts))
