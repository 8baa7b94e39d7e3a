"""The largest sizes that sphfun accepts. Each is checked before anything is allocated."""

from fractions import Fraction

from sphfun.base.errors import LimitError

# A float64 expansion holds a few dozen arrays of this length at once.
MAX_COEFFICIENTS = 4_000_000
# Exact and multiprecision expansions take quadratic time, on numbers that grow with the degree.
MAX_EXACT_DEGREE = 5_000
# As functions of d, the coefficients of a polynomial hold about degree³ digits in all.
MAX_DEGREE_IN_ANY_DIMENSION = 500
MAX_PRECISE_COEFFICIENTS = 20_000
# An unbounded function is sampled in balls, a few times for each coefficient.
MAX_UNBOUNDED_COEFFICIENTS = 262_144
# A `Transform` in very high dimension holds two square matrices, 270 MB at this length.
MAX_DENSE_TRANSFORM = 4_096
# A Gauss rule, and a projection on its nodes, take quadratic time.
MAX_NODES = 50_000
# Nodes times degrees in one float64 projection: about a minute.
MAX_PROJECTION_WORK = 20_000_000_000
# Beyond this the measure is too narrow to sample. Polynomials are expanded without sampling.
MAX_DIMENSION = 1_000_000
MAX_DPS = 5_000
# A Gram matrix of this many points takes 3.2 GB.
MAX_POINTS = 20_000
# The exact ring matrix is built from about degree³/16 large integers.
MAX_EXACT_RING_DEGREE = 300
# The float64 ring matrix takes one adaptive integral for each pair of rings.
MAX_RINGS = 1_025
MAX_EXPRESSION_DEPTH = 200_000
# Exact input such as "1e-999999999" would fill the memory with digits.
MAX_DECIMAL_EXPONENT = 100_000
# A function of extreme size is divided by an exact power of two, which would take minutes.
MAX_LOG2_SIZE = 30_000_000
# One step, by its estimate. A system that overcommits would grant more, and then kill the process.
MAX_WORKING_BYTES = 16_000_000_000
# One expansion in balls, in the units of `Budget`, which were seen to take 0.7 to 50 ns each.
MAX_BALL_WORK = 1_000_000_000_000
# Derivatives are taken one at a time, and each visits the whole formula: many hours in all.
MAX_DERIVATIVE_WORK = 10_000_000_000
# Each can also multiply the size of the formula.
MAX_DIFFERENTIATED_NODES = 2_000_000


def require_within(size: float | Fraction, limit: int, what: str, remedy: str) -> None:
    """Raise `LimitError` if ``size`` is above ``limit``."""
    if size > limit:
        # Python refuses to print an integer of thousands of digits.
        shown = f"{int(size):,}" if size < 10**30 else "over 10^30"
        raise LimitError(f"{what} is too large: {shown}, and the limit is {limit:,}; {remedy}")
