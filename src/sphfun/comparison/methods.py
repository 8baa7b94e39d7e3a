"""The ways to coefficients and the routes to a verdict, each held to its own arithmetic."""

import math
from dataclasses import replace
from typing import Any

from sphfun.analysis import Analysis
from sphfun.base.arguments import Dimension, read_dimension
from sphfun.base.limits import MAX_EXACT_DEGREE, require_within
from sphfun.base.precision import GUARD_BITS
from sphfun.comparison.float_recurrence import by_float_recurrence
from sphfun.comparison.trial import NotApplicableError
from sphfun.definiteness import decide
from sphfun.definiteness.question import Options
from sphfun.definiteness.verdict import Verdict
from sphfun.expansion import exact, sampled
from sphfun.expansion.cost import ball_work
from sphfun.expansion.spectrum import Spectrum

WAYS = ("recurrence", "quadrature", "chebyshev")
ROUTES = ("signs", "random points", "rings")
# One row may take this much `ball_work`, about half a minute; the table has several such.
MAX_ROW_WORK = 2.5e8


def coefficients(analysis: Analysis, d: Dimension, n: int, way: str, bits: int | None) -> Spectrum:
    """Return the b_n by one way alone, in float64 throughout if ``bits`` is ``None``."""
    if way == "recurrence":
        return _by_recurrence(analysis, d, bits).resized(n)
    if d == math.inf and way == "quadrature":
        raise NotApplicableError("there is no quadrature at d = inf")
    if bits is not None and not analysis.has_any_precision:
        raise NotApplicableError("f is only known to float64 accuracy")
    scaled, exponent = analysis.rescaled
    if bits is None:
        return sampled.in_floats(scaled, d, n, way).times_power_of_two(exponent)
    if ball_work(scaled, d, n, bits) > MAX_ROW_WORK:
        raise NotApplicableError("it would take over half a minute; lower n or dps")
    return sampled.in_balls(scaled, d, n, bits, way).times_power_of_two(exponent)


def _by_recurrence(analysis: Analysis, d: Dimension, bits: int | None) -> Spectrum:
    polynomial = analysis.polynomial
    if polynomial is None:
        raise NotApplicableError("f is not known to be a polynomial in x")
    require_within(polynomial.degree, MAX_EXACT_DEGREE, "the degree", "use the other methods")
    if analysis.exact_polynomial is None:
        raise NotApplicableError("f is a long series of floats, which is treated as data")
    if bits is None:
        return by_float_recurrence(polynomial, d)
    if polynomial.is_rational and not analysis.rounded:
        return exact.expand_rational(polynomial, d, bits)
    return exact.expand_certified(polynomial, d, bits + GUARD_BITS)


def verdict(analysis: Analysis, d: Any, route: str, options: Options) -> Verdict:
    """Return what `SphereFunction.definiteness` does by one route; ``d`` is as the user gave it."""
    if route == "signs":
        return decide.decide(analysis, d, "coefficients", Options())
    dimension = read_dimension(d)
    if dimension == math.inf or dimension != int(dimension):
        raise NotApplicableError("points need a whole, finite d")
    chosen = Options() if route == "rings" else replace(options, points="random")
    return decide.decide(analysis, d, "schoenberg", chosen)
