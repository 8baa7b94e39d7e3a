"""Where the Gram matrix of a linear family stops being positive, by one eigenvalue problem."""

import math

import numpy as np

from sphfun.base.arrays import Floats
from sphfun.definiteness import gram, lanczos
from sphfun.forms.form import Form

# Lanczos' method converges in a few dozen steps here. If not, bisection finishes the work.
MAX_STEPS = 240
# It runs until its steps gain less than this share of the tolerance.
TOLERANCE_SHARE = 1 / 16


class Pencil:
    """The matrices A + αB of two functions on one set of points, for α up to ``largest`` in size.

    A member passes if it is positive definite once its rounding bound is added.
    """

    def __init__(self, base: Form, slope: Form, points: Floats, largest: float) -> None:
        (self.base, of_base), (self.slope, of_slope) = gram.grams_with_bounds([base, slope], points)
        self.bound = of_base + gram.eigenvalue_rounding(self.base)
        self.bound += largest * (of_slope + gram.eigenvalue_rounding(self.slope))

    def factor(self, alpha: float) -> Floats | None:
        """Return the Cholesky factor of a member, or ``None`` if it fails."""
        member = self.slope * alpha
        member += self.base
        factor, failed_at = lanczos.factor_in_place(member, self.bound)
        return None if failed_at else factor

    def threshold(self, start: float, end: float, xtol: float) -> float | None:
        """Return where it first fails from ``start`` to ``end``, and infinity if it never does.

        It returns ``None`` if it fails at ``start`` already.
        """
        factor = self.factor(start)
        if factor is None:
            return None
        sign, span = math.copysign(1.0, end - start), abs(end - start)
        failing = self._distance_to_failure(factor, start, sign, TOLERANCE_SHARE * xtol / span)
        del factor
        if failing > span and self.factor(end) is not None:
            return sign * math.inf
        # The vector shows failure beyond one distance; Cholesky must show a pass just short of it.
        failing = min(failing, span)
        if failing > xtol and self.factor(start + sign * (failing - xtol)) is None:
            passing, failing = 0.0, failing - xtol
            while (
                failing - passing > xtol and passing < (trial := (passing + failing) / 2) < failing
            ):
                fails = self.factor(start + sign * trial) is None
                passing, failing = (passing, trial) if fails else (trial, failing)
        return start + sign * failing

    def _distance_to_failure(
        self, factor: Floats, start: float, sign: float, tolerance: float
    ) -> float:
        """Return 1/μ for the top eigenvalue μ of ∓B v = μ L Lᵀ v, from the vector's own forms."""
        from scipy.linalg.blas import dsymv, dtrsv

        def pulled_back(vector: Floats) -> Floats:
            return dtrsv(factor, dsymv(-sign, self.slope.T, vector), lower=True)  # type: ignore[no-any-return]

        def apply(vector: Floats) -> Floats:
            return pulled_back(dtrsv(factor, vector, lower=True, trans=True))

        # Starting in the range of B keeps out of the null space that A and B often share, where
        # L⁻¹ would magnify rounding. The points are unordered, so any fixed weights are generic.
        first = pulled_back(np.cos(np.arange(len(factor))))
        if not first.any():
            return math.inf
        top = lanczos.highest_vector(apply, first, MAX_STEPS, tolerance)
        vector = dtrsv(factor, top, lower=True, trans=True)
        rate = float(vector @ self.slope @ vector)
        room = float(vector @ self.base @ vector + self.bound * (vector @ vector)) + start * rate
        return max(room, 0.0) / abs(rate) if sign * rate < 0 else math.inf
