"""The shape of a polynomial or of a given series, from the signs of its own coefficients."""

import math

import numpy as np
from flint import arb

from sphfun.analysis import Analysis
from sphfun.base.arguments import Dimension
from sphfun.base.budget import Budget
from sphfun.base.numbers import to_fraction
from sphfun.base.precision import ball_precision
from sphfun.definiteness.closure.shape import Shape
from sphfun.definiteness.wording import Argument
from sphfun.expansion.enclosures import polynomial_coefficients
from sphfun.expression.graph import Node
from sphfun.expression.interpreter import UndecidedError
from sphfun.expression.normal_form import OPAQUE_BITS, NormalForm
from sphfun.expression.series import Series
from sphfun.expression.symbolic import ZERO

# The value at the pole of a series that is only estimated. Nothing can be decided from it.
UNKNOWN_HEIGHT = NormalForm.of(arb(0, math.inf))


def polynomial_shape(node: Node, d: Dimension, budget: Budget) -> Shape:
    """Return the shape of a polynomial in x, or raise `UndecidedError`."""
    spectrum = polynomial_coefficients(Analysis(node), d, budget)
    b = spectrum.values
    with ball_precision(OPAQUE_BITS):
        ends = [b[0], b.sum()]
    offset, at_pole = (NormalForm.of(to_fraction(v) if spectrum.is_rational else v) for v in ends)
    for sign in (1, -1):
        if all(value * sign >= 0 for value in b[1:]):
            return Shape(offset, sign, at_pole).citing(Argument.POLYNOMIAL)
    raise UndecidedError


def has_no_negative_term(series: Series) -> bool:
    """Say whether the coefficients are non-negative, as given or by the way they were made."""
    if not series.has_any_precision:
        return series.is_non_negative
    if series.is_from_floats:
        # A float that is not zero has the sign of the number that it stands for.
        least = series.given_floats[0].min()
        if least or isinstance(series.values, np.ndarray):
            return bool(least >= 0)
    return all(c.value >= 0 for c in series.coefficients)


def series_shape(series: Series, d: Dimension) -> Shape:
    """Return the shape of a series in x with no negative term, on its sphere or a smaller one."""
    if d > series.d or not has_no_negative_term(series):
        raise UndecidedError
    if not series.has_any_precision:
        return Shape(ZERO, 1, UNKNOWN_HEIGHT).citing(Argument.POLYNOMIAL)
    # Twice the bound on the float64 sum, which is itself computed in float64.
    height = arb(float(series.schoenberg_floats[0].sum()), 2 * series.error_bound)
    return Shape(ZERO, 1, NormalForm.of(height)).citing(Argument.POLYNOMIAL)
