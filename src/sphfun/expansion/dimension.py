"""The same finite series in another dimension."""

from dataclasses import replace

from flint import fmpq_poly

from sphfun.base.arguments import Dimension
from sphfun.base.limits import MAX_EXACT_DEGREE, require_within
from sphfun.base.memory import PRODUCT_COPIES, require_balls
from sphfun.base.precision import ball_precision
from sphfun.expansion.spectrum import Spectrum
from sphfun.gegenbauer import ball_transform, transform
from sphfun.gegenbauer.powers import to_powers
from sphfun.gegenbauer.recurrence import expand_powers


def change_dimension(spectrum: Spectrum, source: Dimension, target: Dimension) -> Spectrum:
    """Return the b_n on S^target of the series whose b_n on S^source are given.

    Every later term is taken as zero. Unless that is known to be so, the result is an estimate.
    """
    rigorous = spectrum.is_enclosure and spectrum.is_complete and spectrum.errors is None
    spectrum = replace(spectrum, is_enclosure=rigorous)
    n, b = len(spectrum), spectrum.values
    if spectrum.errors is not None:
        a, noise = transform.series_to_chebyshev(b, spectrum.errors, float(source))
        values, errors = transform.chebyshev_to_gegenbauer(a, noise, float(target), n)
        return replace(spectrum, values=values, errors=errors)
    if spectrum.is_rational:
        require_within(n - 1, MAX_EXACT_DEGREE, "the degree", "convert the values to floats")
        powers = to_powers(b, source, fmpq_poly).coeffs()
        return replace(spectrum, values=expand_powers(powers or [b[0]], target)).resized(n)
    # Each of the two changes of basis can cancel about one bit for each degree.
    require_balls(n, spectrum.bits + 2 * n, PRODUCT_COPIES)
    with ball_precision(spectrum.bits + 2 * n):
        a = ball_transform.gegenbauer_to_chebyshev(b, source)
        return replace(spectrum, values=ball_transform.chebyshev_to_gegenbauer(a, target, n))
