"""The values of a parameter for which a family of functions is positive definite."""

from sphfun.thresholds.search import CriticalParameter, NoCrossingError, critical_parameter

__all__ = ["CriticalParameter", "NoCrossingError", "critical_parameter"]
