"""The values of a parameter for which a family of functions is positive definite."""

from sphfun.thresholds.search import CriticalParameter, NoCrossingError, critical_parameter
from sphfun.thresholds.symbolic import (
    AllowedSet,
    ParameterPolynomial,
    allowed_set,
    symbolic_coefficients,
)

__all__ = [
    "AllowedSet",
    "CriticalParameter",
    "NoCrossingError",
    "ParameterPolynomial",
    "allowed_set",
    "critical_parameter",
    "symbolic_coefficients",
]
