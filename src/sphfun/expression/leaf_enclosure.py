"""Enclosures of a long polynomial on wide balls.

Its powers cancel by up to (1 + √2)^degree, and so widen a ball by as much. The mean value theorem
does better: p(z) is within |z − c|·max|p′| of p(c). If p = Σ a_k T_k, and the ball lies in the
ellipse with foci ±1 whose half-axes add up to ρ, then |p′| ≤ Σ k²|a_k|·ρ^(k−1) there. That is
because T_k′ = k·U_{k−1}, a sum of k powers of a number w with 1/ρ ≤ |w| ≤ ρ (DLMF 18.5.2, 18.9.21).
"""

from fractions import Fraction
from typing import TypeVar

from flint import acb, arb, arb_poly

from sphfun.base.numbers import Number
from sphfun.base.precision import ball_precision, current_bits
from sphfun.expression.graph import Leaf
from sphfun.gegenbauer.recurrence import expand_powers

Ball = TypeVar("Ball", arb, acb)

# Up to this degree the powers widen a ball little, and are quicker.
PLAIN_UP_TO = 8
# Writing out the powers and summing them again cancels fewer bits than this for each degree.
_BITS_PER_DEGREE = 2


class LeafEnclosure:
    """Encloses a leaf that has a degree, to the precision that is current when it is made."""

    def __init__(self, leaf: Leaf) -> None:
        assert leaf.degree is not None
        self._bits, self._slope = current_bits() + _BITS_PER_DEGREE * leaf.degree, None
        with ball_precision(self._bits):
            self._powers = leaf.polynomial(arb_poly, Number.ball)
            if self._powers.degree() > PLAIN_UP_TO:
                a = expand_powers(self._powers.coeffs(), Fraction(1))
                self._slope = arb_poly([k * k * abs(a[k]) for k in range(1, len(a))])

    def __call__(self, z: Ball) -> Ball:
        """Return an enclosure of the same kind as ``z``."""
        plain: Ball = self._powers(z)
        if self._slope is None or not z.is_finite():
            return plain
        with ball_precision(self._bits):
            centre: Ball = self._powers(z.mid())
        change = arb(0, (abs(z - z.mid()) * self._slope(_ellipse_around(acb(z)))).abs_upper())
        centred = centre + (change if isinstance(z, arb) else acb(change, change))
        return centred if centred.rad() < plain.rad() else plain


def _ellipse_around(z: acb) -> arb:
    """Return ρ. Ellipses are convex and symmetric, so the box's outermost corner decides."""
    corner = acb(z.real.abs_upper(), z.imag.abs_upper())
    half_axis = ((abs(corner - 1) + abs(corner + 1)) / 2).upper().max(arb(1))
    return (half_axis + (half_axis * half_axis - 1).nonnegative_part().sqrt()).upper()
