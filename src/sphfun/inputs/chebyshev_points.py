"""From values at Chebyshev points to the polynomial through them, with an estimate of its error."""

from fractions import Fraction

import numpy as np

from sphfun.base.arrays import EPS, Floats
from sphfun.base.printing import printable
from sphfun.expression.series import Series

# Positions printed to six decimals of x still count as Chebyshev points.
POSITION_SLACK = 1e-6
# The last quarter of the coefficients shows what was not resolved. Where they fall as 1/k², as for
# a kink, those that follow sum to three times as much. Aliasing can hide half of that quarter.
TAIL_FACTOR = 6
# Each coefficient takes up those that alias to it, which sum to less than this many of the last.
ALIASING_FACTOR = 2
# The transform's rounding in each coefficient, as a share of the largest value.
ROUNDING = 4 * EPS


def interpolant(angles: Floats, data: Floats, bars: Floats) -> Series:
    """Return the Chebyshev series through samples at ascending angles."""
    from scipy.fft import dct

    n = len(angles)
    if _are_at(angles, np.linspace(0, np.pi, n)):
        a = dct(data, type=1) / (n - 1)
        a[-1] /= 2
    elif _are_at(angles, (np.arange(n) + 0.5) * (np.pi / n)):
        a = dct(data, type=2) / n
    else:
        raise ValueError(
            printable(
                f"these {n} positions are not Chebyshev points, x = cos(kπ/(n − 1)) or "
                "cos((k + 1/2)π/n); leave interpolation out for a spline"
            )
        )
    a[0] /= 2
    noise = ROUNDING * np.abs(data).max() + 2 * bars.sum() / (n - 1)
    # Two terms at least, since every other one is zero for an even or odd function.
    last = np.abs(a[-max(n // 4, 2) :])
    tail = TAIL_FACTOR * float(last[last > noise].sum())
    return Series(
        a, Fraction(1), errors=np.full(n, noise + ALIASING_FACTOR * last.max()), tail=tail
    )


def _are_at(angles: Floats, expected: Floats) -> bool:
    return bool(np.abs(np.cos(angles) - np.cos(expected)).max() <= POSITION_SLACK)
