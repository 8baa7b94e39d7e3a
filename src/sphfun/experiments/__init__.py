"""Numerical experiments on Schoenberg's test: how many points does it take to see a failure?

Examples
--------
>>> from sphfun import experiments
>>> family = experiments.planted_family(degree=3, d=2, alpha0=0.25)
>>> round(experiments.estimate_threshold(family, d=2, size=32), 6)
0.25
"""

from sphfun.experiments.boundary import Boundary, pion_boundary
from sphfun.experiments.extrapolation import Extrapolation, extrapolate
from sphfun.experiments.families import LinearFamily, planted_family
from sphfun.experiments.results import Convergence, Study
from sphfun.experiments.studies import convergence, planted_study, same_coefficients, same_function
from sphfun.experiments.threshold import estimate_threshold
from sphfun.gegenbauer.basis import harmonic_count, harmonics_up_to

__all__ = [
    "Boundary",
    "Convergence",
    "Extrapolation",
    "LinearFamily",
    "Study",
    "convergence",
    "estimate_threshold",
    "extrapolate",
    "harmonic_count",
    "harmonics_up_to",
    "pion_boundary",
    "planted_family",
    "planted_study",
    "same_coefficients",
    "same_function",
]
