"""From estimates on finitely many points to infinitely many."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sphfun.base.arrays import Floats, real_array

# Each law has three parameters, and its check leaves out one size.
FEWEST_SIZES = 4
# The smallest sets see least of the limit, so only this many of the largest are fitted.
FITTED_SIZES = 5
# The exponents p tried. Below these the limit is beyond reach; above, it is the last value.
EXPONENTS = np.geomspace(0.25, 16, 601)
# The error falls as a power of n for a rough kernel (q = 0), and as exp(−k·n^q) for a smooth one.
# A power law alone overshoots the limit of every finite series.
STRETCHES = (0.0, 0.5, 1.0, 2.0)
# Laws whose χ² is within this of the least are all taken as possible: two standard errors.
CHI_SQUARE_ROOM = 4.0
# Estimates that agree to this share of their size have settled; a search's tolerance is finer.
SETTLED_BELOW = 1e-5
# No error counts as less than this share of the last step, since the law itself is no better.
LEAST_ERROR_SHARE = 0.1


@dataclass(frozen=True)
class Extrapolation:
    """An estimate at infinitely many points. ``float()`` gives the limit.

    Attributes
    ----------
    limit : float
    error : float
        How far the limit moves within the errors of the data and when one size is left out. It is
        an estimate, not a bound: the laws fitted are assumptions.
    exponent : float
        The error falls as size^(−exponent) at the largest size. It is ``math.inf`` where
        the estimates have already stopped moving.

    Examples
    --------
    >>> sphfun.experiments.extrapolate([10, 20, 40, 80], [0.4, 0.3, 0.25, 0.25])
    Extrapolation(limit=0.25, error=0.0, exponent=inf)
    """

    limit: float
    error: float
    exponent: float

    def __float__(self) -> float:
        return self.limit


def extrapolate(sizes: Any, estimates: Any, errors: Any = None) -> Extrapolation:
    """Extrapolate estimates to infinitely many points.

    The five largest sizes are fitted by limit + c·n^(−p) and by limit + c·exp(−k·n^q) for
    q = 1/2, 1 and 2, and the best fit is kept.

    Parameters
    ----------
    sizes : array_like
        At least four different numbers of points.
    estimates : array_like
    errors : float or array_like, optional
        The standard error of each estimate.

    Returns
    -------
    Extrapolation

    Examples
    --------
    >>> sizes = np.array([50, 100, 200, 400, 800])
    >>> fit = sphfun.experiments.extrapolate(sizes, 0.25 + 30 / sizes)
    >>> round(fit.limit, 6), round(fit.exponent, 3)
    (0.25, 1.0)
    """
    n, y = real_array(sizes, "sizes"), real_array(estimates, "estimates")
    bars = real_array(0.0 if errors is None else errors, "errors")
    if n.ndim != 1 or y.shape != n.shape or bars.shape not in ((), n.shape):
        raise ValueError("sizes, estimates and errors must be lists of one length")
    if (n <= 0).any() or (bars < 0).any() or len(np.unique(n)) < len(n):
        raise ValueError("sizes must be positive and all different, and errors not negative")
    if len(n) < FEWEST_SIZES:
        raise ValueError(f"extrapolation needs {FEWEST_SIZES} sizes or more, not {len(n)}")
    order = np.argsort(n)[-FITTED_SIZES:]
    n, y, bars = n[order], y[order], np.broadcast_to(bars, n.shape)[order]
    last_step = abs(y[-1] - y[-2])
    # A polynomial's estimate is exact from some size on, which none of the laws describes.
    if last_step + bars[-2:].max() <= SETTLED_BELOW * np.abs(y).max():
        return Extrapolation(float(y[-1]), float(last_step + bars[-1]), np.inf)
    bars = np.maximum(bars, LEAST_ERROR_SHARE * last_step if bars.any() else 0.0)
    limit, spread, exponent = _fit(n, y, bars)
    moved = (_fit(n[part], y[part], bars[part])[0] for part in (np.s_[1:], np.s_[:-1]))
    return Extrapolation(limit, spread + max(abs(other - limit) for other in moved), exponent)


def _fit(n: Floats, y: Floats, bars: Floats) -> tuple[float, float, float]:
    """Return the limit, its spread and the exponent; the law is linear once the last is fixed."""
    weights = bars**-2 if bars.all() else np.ones(len(n))
    shares = weights / weights.sum()
    ratios = n / n[0]
    clocks = [(ratios**q - 1) / (q * ratios[-1] ** q) if q else np.log(ratios) for q in STRETCHES]
    terms = np.exp(-np.vstack([np.outer(EXPONENTS, clock) for clock in clocks]))
    centred, offsets = terms - (terms @ shares)[:, None], y - y @ shares
    slopes = (centred @ (shares * offsets)) / (centred**2 @ shares)
    limits = y @ shares - slopes * (terms @ shares)
    misfits = (offsets - slopes[:, None] * centred) ** 2 @ weights
    best = int(np.argmin(misfits))
    # Where the misfit is larger than the errors explain, it stands in for them.
    variance = max(float(bars.all()), float(misfits[best]) / max(len(n) - 3, 1))
    room = np.maximum(misfits[best] + CHI_SQUARE_ROOM * variance - misfits, 0)
    leverage = (1 + (terms @ shares) ** 2 / (centred**2 @ shares)) / weights.sum()
    reach = np.abs(limits - limits[best]) + np.sqrt(room * leverage)
    exponent = float(EXPONENTS[best % len(EXPONENTS)])
    return float(limits[best]), float(reach[room > 0].max(initial=0)), exponent
