"""The elementary and special functions that an expression may hold, under their NumPy names.

Everything that is known about an operation stands in its entry. The names are part of the file
format.
"""

import operator
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np
from flint import acb, arb

from sphfun.expression import ball_functions as balls
from sphfun.expression import complex_functions as continued
from sphfun.expression import taylor_functions as series
from sphfun.expression.operation import (
    ARITHMETIC,
    COMPARISON,
    EXACT,
    POWER,
    PRODUCT,
    SIGN,
    SPECIAL,
    SUM,
    UNRELIABLE,
    Branch,
    Monotone,
    Operation,
    Rule,
)

_HALF, _THIRD = Fraction(1, 2), Fraction(1, 3)


@cache
def float_function(name: str) -> Rule:
    """Return the float64 implementation of an operation."""
    operation = OPERATIONS[name]
    if operation.floats is not None:
        return operation.floats
    if operation.rounding >= SPECIAL:
        import scipy.special

        return getattr(scipy.special, name)  # type: ignore[no-any-return]
    return getattr(np, name)  # type: ignore[no-any-return]


def _one(*_: Any) -> int:
    return 1


def _zero(*_: Any) -> int:
    return 0


def _first(first: Any, *_: Any) -> Any:
    return first


def _last(*args: Any) -> Any:
    return args[-1]


def _arithmetic(rule: Rule, partials: tuple[Rule, ...], **facts: Any) -> Operation:
    facts.setdefault("rounding", ARITHMETIC)
    return Operation(rule, partials, rational=rule, analytic=rule, **facts)


def _extreme(ball: Rule, sign: int) -> Operation:
    """The larger of two arguments if ``sign`` is 1, and else the smaller."""
    wins, loses = ("greater", "less_equal") if sign > 0 else ("less", "greater_equal")
    return Operation(
        ball,
        (lambda c, y, a, b: c(wins, a, b), lambda c, y, a, b: c(loses, a, b)),
        EXACT,
        switch=operator.sub,
        branch=Branch(operator.sub, lambda s, a, b: a if s == sign else b, is_continuous=True),
    )


def _comparison(holds: Rule, fails: Rule, symbol: str | None) -> Operation:
    return Operation(
        balls.comparison(holds, fails),
        (_zero, _zero),
        EXACT,
        floats=lambda a, b: holds(a, b) * 1.0,
        symbol=(f" {symbol} ", COMPARISON) if symbol else None,
        switch=operator.sub,
        branch=Branch(operator.sub, lambda s, a, b: int(holds(s, 0))),
    )


def _bessel_slope(name: str, sign: int, own: int = 0) -> Rule:
    """The rule f′ = sign·f_{ν+1} + (ν/z + own)·f."""
    return lambda c, y, order, z: sign * c(name, order + 1, z) + (order / z + own) * y


def _bessel(kind: str, sign: int, square: int, at_zero: Rule, **facts: Any) -> Operation:
    """A cylinder function; `sphfun.expression.taylor_functions.cylinder` explains the signs."""

    def value(order: Any, z: Any) -> Any:
        return getattr(z, f"bessel_{kind}")(order)

    ball = facts.pop("ball", value)
    return Operation(
        ball,
        (None, _bessel_slope(f"{kind}v", sign)),
        SPECIAL,
        is_backward_stable=square > 0,
        can_oscillate=square > 0,
        indices=(0,),
        switch=_last,
        singular=_last,
        analytic=continued.off_cut(value, lambda real: real > 0),
        taylor=series.cylinder(ball, sign, square),
        frobenius=partial(at_zero, square),
        **facts,
    )


def _poles_of_gamma(c: Rule, a: Any) -> Any:
    """Vanish at 0, −1, −2, …, as 1/Γ does, but quickly and without overflow."""
    return c("sin", c("minimum", a, 0.5) * np.pi)


def _slope_in_exponent(c: Rule, y: Any, a: Any, b: Any) -> Any:
    return c("where", y, y * c("log", c("absolute", a)), 0)


def _erf_slope(c: Rule, y: Any, a: Any) -> Any:
    return 2 * c("exp", -a * a) / c("sqrt", np.pi)


def _kummer(a: Any, b: Any, z: Any) -> Any:
    return z.hypgeom_1f1(a, b)


# From here on, 1 − z has lost at least six bits to cancellation.
_NEAR_ONE = 1 - 2.0**-6


def _gauss(a: Any, b: Any, c: Any, z: Any) -> Any:
    if isinstance(z, arb) and _NEAR_ONE < z < 1 and z.rad() and all(p > 0 for p in (a, b, c)):
        # Near 1 the radius of z widens the result, and FLINT then tries quadrature, in vain and a
        # thousand times slower. Here the function rises, so its values at the ends enclose it.
        return z.lower().hypgeom_2f1(a, b, c).union(z.upper().hypgeom_2f1(a, b, c))
    return z.hypgeom_2f1(a, b, c)


def _all_positive(*parameters: Fraction) -> bool:
    return min(parameters) > 0


_COMPARISONS = {
    "less": _comparison(operator.lt, operator.ge, "<"),
    "less_equal": _comparison(operator.le, operator.gt, "<="),
    "greater": _comparison(operator.gt, operator.le, ">"),
    "greater_equal": _comparison(operator.ge, operator.lt, ">="),
    "equal": _comparison(operator.eq, operator.ne, None),
    "not_equal": _comparison(operator.ne, operator.eq, None),
}
COMPARISONS = tuple(_COMPARISONS)

OPERATIONS: dict[str, Operation] = {
    "add": _arithmetic(operator.add, (_one, _one), symbol=(" + ", SUM)),
    "subtract": _arithmetic(operator.sub, (_one, lambda *_: -1), symbol=(" - ", SUM)),
    "negative": _arithmetic(operator.neg, (lambda *_: -1,), rounding=EXACT, symbol=("-", SIGN)),
    "multiply": _arithmetic(
        operator.mul,
        (lambda c, y, a, b: b, lambda c, y, a, b: a),
        can_underflow=True,
        symbol=("*", PRODUCT),
    ),
    "divide": _arithmetic(
        operator.truediv,
        (lambda c, y, a, b: 1 / b, lambda c, y, a, b: -y / b),
        can_underflow=True,
        symbol=("/", PRODUCT),
        switch=_last,
        singular=_last,
    ),
    "power": Operation(
        balls.power,
        (lambda c, y, a, b: b * c("power", a, b - 1), _slope_in_exponent),
        float_partials=(lambda c, y, a, b: b * (y / a), _slope_in_exponent),
        can_underflow=True,
        indices=(1,),
        symbol=("**", POWER),
        switch=_first,
        singular=lambda c, a, b: a,
        analytic=continued.power,
    ),
    "sqrt": Operation(
        balls.sqrt,
        (lambda c, y, a: 1 / (2 * y),),
        ARITHMETIC,
        switch=_first,
        definition=lambda c, a: a**_HALF,
    ),
    "cbrt": Operation(
        balls.cbrt,
        (lambda c, y, a: 1 / (3 * y * y),),
        switch=_first,
        definition=lambda c, a: c("where", c("less", a, 0), -((-a) ** _THIRD), a**_THIRD),
    ),
    "exp": Operation(
        arb.exp,
        (lambda c, y, a: y,),
        can_underflow=True,
        analytic=acb.exp,
        taylor=lambda z: z.exp(),
        rational_at=(0, 1),
        monotone=Monotone(1, 1),
    ),
    "expm1": Operation(
        arb.expm1, (lambda c, y, a: y + 1,), definition=lambda c, a: c("exp", a) - 1
    ),
    "log": Operation(
        arb.log,
        (lambda c, y, a: 1 / a,),
        switch=_first,
        singular=_last,
        analytic=lambda z: z.log(analytic=True),
        taylor=lambda z: z.log(),
        rational_at=(1, 0),
        monotone=Monotone(-1, -1, 0),
    ),
    "log1p": Operation(
        arb.log1p,
        (lambda c, y, a: 1 / (1 + a),),
        poles=lambda c, a: 1 + a,
        definition=lambda c, a: c("log", 1 + a),
    ),
    "sin": Operation(
        arb.sin,
        (lambda c, y, a: c("cos", a),),
        can_oscillate=True,
        analytic=acb.sin,
        taylor=lambda z: z.sin(),
        rational_at=(0, 0),
    ),
    "cos": Operation(
        arb.cos,
        (lambda c, y, a: -c("sin", a),),
        can_oscillate=True,
        analytic=acb.cos,
        taylor=lambda z: z.cos(),
        rational_at=(0, 1),
    ),
    "tan": Operation(
        arb.tan,
        (lambda c, y, a: 1 + y * y,),
        can_oscillate=True,
        poles=lambda c, a: c("cos", a),
        definition=lambda c, a: c("sin", a) / c("cos", a),
        # The float π/2 is below the true one.
        monotone=Monotone(1, 1, 0, np.pi / 2),
        parity=-1,
    ),
    "sinc": Operation(
        arb.sinc_pi,
        (lambda c, y, a: c("where", a, (c("cos", a * np.pi) - y) / a, 0),),
        is_backward_stable=True,
        # NumPy multiplies by the float64 π.
        has_extended=False,
        can_oscillate=True,
        definition=lambda c, a: c("sin", a * np.pi) / (a * np.pi),
        analytic=acb.sinc_pi,
    ),
    "arcsin": Operation(
        balls.arcsin,
        (lambda c, y, a: 1 / c("sqrt", (1 - a) * (1 + a)),),
        singular=lambda c, a: 1 - a * a,
        analytic=continued.off_cut(acb.asin, lambda real: abs(real) < 1),
        taylor=lambda z: z.asin(),
        rational_at=(0, 0),
        reflection=lambda c, a: c("sign", a) * (np.pi / 2 - c("arcsin", c("sqrt", 1 - a * a))),
        monotone=Monotone(1, 1, 0, 1),
        parity=-1,
    ),
    "arccos": Operation(
        balls.arccos,
        (lambda c, y, a: -1 / c("sqrt", (1 - a) * (1 + a)),),
        definition=lambda c, a: np.pi / 2 - c("arcsin", a),
    ),
    "arctan": Operation(
        arb.atan,
        (lambda c, y, a: 1 / (1 + a * a),),
        singular=lambda c, a: 1 + a * a,
        analytic=continued.arctan,
        taylor=lambda z: z.atan(),
        rational_at=(0, 0),
        reflection=lambda c, a: c("sign", a) * (np.pi / 2) - c("arctan", 1 / a),
    ),
    "arctan2": Operation(
        balls.arctan2,
        (lambda c, y, a, b: b / (a * a + b * b), lambda c, y, a, b: -a / (a * a + b * b)),
        switch=_first,
        definition=lambda c, a, b: 2 * c("arctan", a / (c("sqrt", a * a + b * b) + b)),
    ),
    "sinh": Operation(
        arb.sinh,
        (lambda c, y, a: c("cosh", a),),
        definition=lambda c, a: (c("exp", a) - c("exp", -a)) / 2,
        analytic=acb.sinh,
        monotone=Monotone(1, 1, 0),
        parity=-1,
    ),
    "cosh": Operation(
        arb.cosh,
        (lambda c, y, a: c("sinh", a),),
        definition=lambda c, a: (c("exp", a) + c("exp", -a)) / 2,
        analytic=acb.cosh,
        monotone=Monotone(1, 1, 0),
        parity=1,
    ),
    "tanh": Operation(
        arb.tanh,
        (lambda c, y, a: 1 - y * y,),
        # In this form its derivatives keep their relative accuracy where it saturates.
        definition=lambda c, a: 1 - 2 / (1 + c("exp", 2 * a)),
        analytic=acb.tanh,
    ),
    "arcsinh": Operation(
        arb.asinh,
        (lambda c, y, a: 1 / c("sqrt", a * a + 1),),
        definition=lambda c, a: c("log", a + c("sqrt", a * a + 1)),
    ),
    "arccosh": Operation(
        arb.acosh,
        (lambda c, y, a: 1 / c("sqrt", a * a - 1),),
        definition=lambda c, a: c("log", a + c("sqrt", a * a - 1)),
    ),
    "arctanh": Operation(
        arb.atanh,
        (lambda c, y, a: 1 / (1 - a * a),),
        poles=lambda c, a: (1 - a) * (1 + a),
        definition=lambda c, a: (c("log", 1 + a) - c("log", 1 - a)) / 2,
        monotone=Monotone(1, 1, 0, 1),
        parity=-1,
    ),
    "absolute": Operation(
        abs,
        (lambda c, y, a: c("sign", a),),
        EXACT,
        switch=_first,
        branch=Branch(_first, lambda s, a: -a if s < 0 else a, is_continuous=True),
    ),
    "sign": Operation(balls.sign, (_zero,), EXACT, switch=_first, branch=Branch(_first, _first)),
    "maximum": _extreme(balls.maximum, 1),
    "minimum": _extreme(balls.minimum, -1),
    "where": Operation(
        balls.where,
        (_zero, lambda c, y, k, a, b: c("not_equal", k, 0), lambda c, y, k, a, b: c("equal", k, 0)),
        EXACT,
        branch=Branch(_first, lambda s, k, a, b: a if s else b),
    ),
    **_COMPARISONS,
    # mark(f, s) is f, with a breakpoint declared where s is zero.
    "mark": Operation(
        _first, (_one, _zero), EXACT, floats=_first, switch=_last, definition=lambda c, f, s: f
    ),
    "erf": Operation(
        arb.erf,
        (_erf_slope,),
        SPECIAL,
        definition=lambda c, a: 1 - c("erfc", a),
        analytic=acb.erf,
    ),
    "erfc": Operation(
        arb.erfc,
        (lambda c, y, a: -_erf_slope(c, y, a),),
        SPECIAL,
        can_underflow=True,
        analytic=acb.erfc,
        taylor=lambda z: z.erfc(),
    ),
    "gamma": Operation(
        arb.gamma,
        (lambda c, y, a: y * c("psi", a),),
        SPECIAL,
        poles=_poles_of_gamma,
        definition=lambda c, a: 1 / c("rgamma", a),
        analytic=acb.gamma,
    ),
    "rgamma": Operation(
        arb.rgamma,
        (lambda c, y, a: -y * c("psi", a),),
        SPECIAL,
        analytic=acb.rgamma,
        taylor=lambda z: z.rgamma(),
    ),
    "gammaln": Operation(
        lambda a: a.lgamma() if a > 0 else abs(a.gamma()).log(),
        (lambda c, y, a: c("psi", a),),
        SPECIAL,
        poles=_poles_of_gamma,
        definition=lambda c, a: -c("log", c("absolute", c("rgamma", a))),
    ),
    "psi": Operation(arb.digamma, (None,), UNRELIABLE, poles=_poles_of_gamma, analytic=acb.digamma),
    "jv": _bessel("j", -1, 1, series.first_kind_at_zero),
    "yv": _bessel("y", -1, 1, series.second_kind_at_zero),
    "iv": _bessel(
        "i",
        1,
        -1,
        series.first_kind_at_zero,
        monotone=Monotone(1, 1, 0, holds=lambda order: order.denominator == 1),
    ),
    "kv": _bessel(
        "k",
        -1,
        -1,
        series.second_kind_at_zero,
        ball=balls.bessel_k,
        can_underflow=True,
        monotone=Monotone(-1, 1, 0),
    ),
    "kve": Operation(
        partial(balls.bessel_k, scaled=True),
        (None, _bessel_slope("kve", -1, 1)),
        SPECIAL,
        indices=(0,),
        switch=_last,
        definition=lambda c, order, z: c("kv", order, z) * c("exp", z),
    ),
    "hyp1f1": Operation(
        _kummer,
        (None, None, lambda c, y, a, b, z: a / b * c("hyp1f1", a + 1, b + 1, z)),
        UNRELIABLE,
        can_oscillate=True,
        indices=(0, 1),
        analytic=_kummer,
        taylor=series.hypergeometric(_kummer),
        monotone=Monotone(1, 1, 0, holds=_all_positive),
    ),
    "hyp2f1": Operation(
        _gauss,
        (
            None,
            None,
            None,
            lambda c, y, a, b, k, z: a * b / k * c("hyp2f1", a + 1, b + 1, k + 1, z),
        ),
        UNRELIABLE,
        can_oscillate=True,
        indices=(0, 1, 2),
        poles=lambda c, a, b, k, z: 1 - z,
        singular=lambda c, a, b, k, z: 1 - z,
        analytic=continued.off_cut(_gauss, lambda real: real < 1),
        taylor=series.hypergeometric(_gauss),
        frobenius=series.gauss_at_one,
        monotone=Monotone(1, 1, 0, 1, _all_positive),
    ),
}
