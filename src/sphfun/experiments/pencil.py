"""Where the Gram matrix of a linear family stops being positive, by one eigenvalue problem."""

import math

import numpy as np

from sphfun.analysis import Analysis
from sphfun.base.arrays import Floats
from sphfun.definiteness.gram import cholesky, lanczos, matrices

# Up to this many points LAPACK solves the whole problem sooner than Python steps through Lanczos'.
MAX_DIRECT_SIZE = 64
# Lanczos' method converges in a few dozen steps here. If not, bisection finishes the work.
MAX_STEPS = 240
# It runs until its steps gain less than this share of the tolerance.
TOLERANCE_SHARE = 1 / 16


class Pencil:
    """The matrices A + αB of two functions on one set of points, with α wanted to ``xtol``.

    A member passes if it is positive definite once its own rounding bound is added.
    """

    def __init__(self, base: Analysis, slope: Analysis, points: Floats, xtol: float) -> None:
        (self.base, of_base), (self.slope, of_slope) = matrices.grams_with_bounds(
            [base, slope], points
        )
        self.xtol = xtol
        # A member's bound is the first plus |α| times the second. The term in xtol keeps the
        # factor at α = 0 invertible even where A vanishes.
        self.slope_bound = of_slope + matrices.eigenvalue_rounding(self.slope)
        self.base_bound = (
            of_base + matrices.eigenvalue_rounding(self.base) + xtol * self.slope_bound
        )

    def factor(self, alpha: float) -> Floats | None:
        """Return the Cholesky factor of a member, or ``None`` if it fails."""
        member = self.slope * alpha
        member += self.base
        bound = self.base_bound + abs(alpha) * self.slope_bound
        factor, failed_at = cholesky.factor_in_place(member, bound)
        return None if failed_at else factor

    def threshold(self, start: float, end: float) -> float | None:
        """Return where it first fails from ``start`` to ``end``, and infinity if it never does.

        It returns ``None`` if it fails at ``start`` already.
        """
        factor = self.factor(start)
        if factor is None:
            return None
        sign, xtol = math.copysign(1.0, end - start), self.xtol
        vector = self._first_to_fail(factor, sign, TOLERANCE_SHARE * xtol / abs(end - start))
        del factor
        failing = sign * max(self._failure_of(vector, sign), sign * start)
        if sign * failing > sign * end:
            if self.factor(end) is not None:
                return sign * math.inf
            failing = end
        # The vector shows failure beyond one value; Cholesky must show a pass just short of it.
        # Values are never measured from ``start``, which may be too far away to resolve them.
        passing, trial = start, failing - sign * xtol
        if abs(failing - passing) <= xtol or self.factor(trial) is not None:
            return failing
        failing = trial
        while abs(failing - passing) > xtol:
            trial = passing / 2 + failing / 2
            if trial in (passing, failing):
                break
            passing, failing = (passing, trial) if self.factor(trial) is None else (trial, failing)
        return failing

    def _failure_of(self, vector: Floats, sign: float) -> float:
        """Return the value of sign·α beyond which a vector's form is negative past its bound."""
        length = float(vector @ vector)
        room = float(vector @ self.base @ vector) + self.base_bound * length
        fall, slack = -sign * float(vector @ self.slope @ vector), self.slope_bound * length
        return room / (fall - math.copysign(slack, room)) if fall > slack else math.inf

    def _first_to_fail(self, factor: Floats, sign: float, tolerance: float) -> Floats:
        """Return the top eigenvector of ∓B v = μ L Lᵀ v. It only steers: any vector is safe."""
        from scipy.linalg.blas import dsymv, dtrsv
        from scipy.linalg.lapack import dsyevr, dsygst

        if (size := len(factor)) <= MAX_DIRECT_SIZE:
            reduced = dsygst(-sign * self.slope.T, factor, lower=True, overwrite_a=True)[0]
            top = dsyevr(reduced, range="I", il=size, iu=size, lower=True, overwrite_a=True)[1]
            return np.asarray(dtrsv(factor, top[:, 0], lower=True, trans=True))

        def pulled_back(vector: Floats) -> Floats:
            return dtrsv(factor, dsymv(-sign, self.slope.T, vector), lower=True)  # type: ignore[no-any-return]

        def apply(vector: Floats) -> Floats:
            return pulled_back(dtrsv(factor, vector, lower=True, trans=True))

        # Starting in the range of B keeps out of the null space that A and B often share, where
        # L⁻¹ would magnify rounding. The points are unordered, so any fixed weights are generic.
        first = pulled_back(np.cos(np.arange(len(factor))))
        if not first.any():
            return first
        top = lanczos.highest_vector(apply, first, MAX_STEPS, tolerance)
        return np.asarray(dtrsv(factor, top, lower=True, trans=True))
