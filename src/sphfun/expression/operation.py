"""What can be known about one operation. `sphfun.expression.operations` holds the table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

#: A function that is run on several kinds of number: arrays, balls, series or graphs.
Rule = Callable[..., Any]

# Relative errors of float64 results, in units of eps. Arithmetic rounds correctly, and NumPy's
# vector loops are within a few last places.
EXACT, ARITHMETIC, ELEMENTARY = 0.0, 0.5, 2.0
# SciPy's gamma, error and Bessel functions lose up to two digits.
SPECIAL = 128.0
# Its hypergeometric functions can lose most of them, so these are redone in balls.
UNRELIABLE = 2.0**30
# A special function in balls takes as long as this many ball multiplications.
SPECIAL_COST = 300

# How tightly the printed forms bind.
COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(6)


class Branch(NamedTuple):
    """An operation that picks one of several formulas by the sign of an expression."""

    #: Takes the arguments, and gives that expression.
    decider: Rule
    #: Takes its sign and the arguments, and gives the formula that holds.
    choose: Rule
    #: Whether the formulas agree where the sign changes.
    is_continuous: bool = False


class Monotone(NamedTuple):
    """On [low, high], the k-th derivative has the sign outer·inner**k for every k ≥ 1.

    With inner = 1 the function is absolutely monotone. With inner = −1 it is completely monotone
    (outer = 1) or a Bernstein function (outer = −1), up to a constant. ``holds`` takes the
    parameters, as fractions.
    """

    inner: int
    outer: int
    low: float = -math.inf
    high: float = math.inf
    holds: Callable[..., bool] = lambda *parameters: True


@dataclass(frozen=True)
class Operation:
    """All that is known about one operation.

    Only the first two fields are required. Without one of the others the operation is still
    evaluated, but the proofs that need that field decline formulas that hold it.

    A rule marked *call* takes ``call(name, *arguments)`` first, which applies an operation, so that
    it serves arrays and graphs alike.
    """

    #: The value in real balls.
    ball: Rule
    #: For each argument, the derivative (*call*, then the result and the arguments); ``None`` for
    #: a parameter. Parameters come first.
    partials: tuple[Rule | None, ...]

    # Float64.
    rounding: float = ELEMENTARY
    #: The implementation, if it is not NumPy's or SciPy's function of the same name.
    floats: Rule | None = None
    #: Quicker `partials`, which may be NaN at a singular point.
    float_partials: tuple[Rule, ...] = ()
    can_underflow: bool = False
    #: Whether its rounding acts like a change of the argument, which matters near its zeros.
    is_backward_stable: bool = False
    #: Whether NumPy computes it to the accuracy of ``np.longdouble``, unless it is special.
    has_extended: bool = True
    can_oscillate: bool = False

    # Building and printing graphs.
    #: The value for fractions, if that is always a fraction.
    rational: Rule | None = None
    #: The arguments in which a whole float is an index, and so exact.
    indices: tuple[int, ...] = ()
    #: The infix or prefix symbol, and how tightly it binds.
    symbol: tuple[str, int] | None = None

    # Singular points.
    #: Takes the arguments, and is zero wherever a real formula may break.
    switch: Rule | None = None
    #: Is zero wherever it is infinite, if `switch` does not say so (*call*).
    poles: Rule | None = None
    #: Is zero at the singular points in the complex plane (*call*).
    singular: Rule | None = None
    branch: Branch | None = None

    # Proofs.
    #: The operation in terms of others (*call*), which then stand in for any field left out.
    definition: Rule | None = None
    #: The value in complex balls, which must be NaN wherever it may not be analytic.
    analytic: Rule | None = None
    #: Takes the parameters as balls and the last argument as a FLINT series.
    taylor: Rule | None = None
    #: A point where `taylor` works in rationals, and the value there.
    rational_at: tuple[int, int] | None = None
    #: Takes the parameters as fractions and a count of terms, and gives series in `singular`.
    frobenius: Rule | None = None
    #: An identity that leads from a singular point to a regular one (*call*).
    reflection: Rule | None = None
    monotone: Monotone | None = None
    #: 1 if it is even in its last argument, and −1 if it is odd.
    parity: int = 0
