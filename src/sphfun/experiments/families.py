"""Families of functions whose threshold is known, because it was put there."""

from fractions import Fraction
from typing import Any, NamedTuple

from sphfun.base.arguments import read_count
from sphfun.base.limits import MAX_EXACT_RING_DEGREE, require_within
from sphfun.function import SphereFunction
from sphfun.thresholds.search import read_typed

# By default a planted series runs on for this many degrees after the first that fails.
DEGREES_BEYOND = 4


class LinearFamily(NamedTuple):
    """The family α ↦ base + α·slope, whose threshold on given points is one eigenvalue.

    Examples
    --------
    >>> family = sphfun.experiments.LinearFamily(base=1 + x, slope=-x)
    >>> family(3)
    SphereFunction(1 + x + 3*-x)
    """

    base: SphereFunction
    slope: SphereFunction

    def __call__(self, alpha: Any) -> SphereFunction:
        """Return the member at ``alpha``."""
        member: SphereFunction = self.base + alpha * self.slope
        return member


def planted_family(
    degree: int,
    d: Any = 2,
    alpha0: Any = 0.25,
    *,
    top: int | None = None,
    last: int | None = None,
    decay: Any = 1,
    normalization: str = "gegenbauer",
) -> LinearFamily:
    """Return a finite series whose coefficients are ∝ 1 − α/α₀ from one degree on.

    The coefficient of degree n ≤ ``top`` is decayⁿ, times 1 − α/α₀ if ``degree`` ≤ n ≤ ``last``.
    So it is positive definite on S^d exactly for α ≤ α₀.

    Parameters
    ----------
    degree : int
        The first planted degree ℓ.
    d : real or ``math.inf``
        The dimension of the basis; at infinity it is xⁿ.
    alpha0 : real
        The threshold, taken at the decimal value typed.
    top : int, optional
        The degree of the series; by default ``degree + 4``, or ``last`` if that is higher.
    last : int, optional
        The last planted degree; by default ``top``. Degrees above it stay positive, and hide the
        failure from a small set of points.
    decay : real
    normalization : str
        As in `SphereFunction.coefficients`.

    Returns
    -------
    LinearFamily

    Examples
    --------
    >>> family = sphfun.experiments.planted_family(2, d=3, alpha0=0.25, top=4, last=3)
    >>> print(*family(1).coefficients(3))
    1 1 -3 -3 1
    """
    first = read_count(degree, "degree", 0)
    end = None if last is None else read_count(last, "last", first)
    highest = max(first + DEGREES_BEYOND, end or 0) if top is None else top
    highest = read_count(highest, "top", end or first)
    require_within(highest, MAX_EXACT_RING_DEGREE, "top, the degree,", "plant a shorter series")
    threshold, ratio = read_typed(alpha0, "alpha0"), read_typed(decay, "decay")
    if threshold <= 0 or ratio <= 0:
        raise ValueError(f"alpha0 and decay must be positive, not {alpha0} and {decay}")
    base = [ratio**n for n in range(highest + 1)]
    planted = base if end is None else base[: end + 1]
    slope = [Fraction(0)] * first + [-value / threshold for value in planted[first:]]
    return LinearFamily(
        *(
            SphereFunction.from_coefficients(c, d, normalization=normalization)
            for c in (base, slope)
        )
    )
