"""Values of a formula at the poles alone, which no coefficient sees."""

from contextlib import suppress

from flint import arb

from sphfun.analysis import Analysis
from sphfun.base.precision import ball_precision
from sphfun.definiteness.rounding import survives
from sphfun.definiteness.singular.derived import ATTEMPTS
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.local_expansion import ROUNDING_LEVEL, LocalExpansion
from sphfun.expression.pieces import NORTH, SOUTH, has_steps, value_at


def jump_deficit(analysis: Analysis) -> arb | None:
    """Return by how much the jump at θ = 0 falls short of the size of that at π, if it does.

    Take m close points with weights ±1 that cancel, and ± the same at their antipodes. In the limit
    the continuous part drops out, and the quadratic form is 2m times the first jump ± the second.
    """
    with suppress(UndecidedError), ball_precision(ATTEMPTS[-1][1]):
        if has_steps(analysis.root) and (margin := jump_margin(analysis)) < 0:
            # The limit of r^ν·K_ν(r), scaled in floats, misses the value set at 0 by a few places.
            level = ROUNDING_LEVEL if analysis.has_inexact_inputs else 0.0
            if jump_margin(analysis, level) < 0 and survives(analysis, margin, jump_margin):
                return -margin.mid()
    return None


def jump_margin(analysis: Analysis, level: float = 0.0) -> arb:
    """Return the first jump less the second, without those below this share of the limit."""
    jumps = []
    for pole, direction in ((NORTH, 1), (SOUTH, -1)):
        value = value_at(analysis.root, pole)
        limit = LocalExpansion(pole, direction, ATTEMPTS[0][0]).series(analysis.root).limit()
        jump = arb(0) if value is None else value.ball() - limit
        jumps.append(arb(0) if abs(jump) < abs(limit) * level else jump)
    return jumps[0] - abs(jumps[1])
