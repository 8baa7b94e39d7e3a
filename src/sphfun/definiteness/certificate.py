"""A proof that one coefficient is negative, by FLINT's rigorous integration in balls."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from flint import acb, arb, arb_poly

from sphfun.base.arguments import Dimension
from sphfun.base.numbers import Number, to_fmpq
from sphfun.base.precision import ball_precision, current_bits, log2_size
from sphfun.definiteness.scan import Scan
from sphfun.forms.form import Form
from sphfun.forms.graph import THETA, Node, X, fold
from sphfun.forms.operations import OPERATIONS
from sphfun.gegenbauer.basis import clenshaw, density_constant, log2_harmonic_counts
from sphfun.gegenbauer.recurrence import lowering_weights

# A proof is attempted up to this degree and precision, and given up after this many ball
# operations: about a second. The verdict stands either way.
MAX_PROVED_DEGREE, MAX_PROOF_BITS, PROOF_WORK = 1024, 1024, 1_000_000
_NOT_ANALYTIC = float("nan")


def _off_cut(method: Callable[..., acb], inside: Callable[[arb], Any]) -> Callable[..., acb]:
    """Wrap a function whose branch cuts lie on the real axis, outside a known range."""

    def guarded(*args: acb) -> acb:
        z = args[-1]
        return method(*args) if inside(z.real) or not z.imag.contains(0) else acb(_NOT_ANALYTIC)

    return guarded


def _positive(value: arb) -> Any:
    return value > 0


def _power(base: acb, exponent: acb) -> acb:
    if exponent.imag.is_zero() and exponent.real.is_integer():
        whole = int(exponent.real.unique_fmpz())
        if whole >= 0 and base.contains(0):
            # FLINT's power is NaN on a ball around zero.
            bound = (base.abs_upper() ** whole).upper()
            return acb(arb(0, bound), arb(0, bound))
        return base**whole
    return base.pow(exponent, analytic=True)


def _comparison(sign: int) -> Callable[[acb, acb], acb]:
    return lambda a, b: (sign * (a - b)).real_heaviside(analytic=True)


def _where(condition: acb, yes: acb, no: acb) -> acb:
    if condition.is_zero():
        return no
    return yes if condition.is_finite() and not condition.contains(0) else acb(_NOT_ANALYTIC)


def _equal(a: acb, b: acb) -> acb:
    return acb(_NOT_ANALYTIC) if (a - b).real.contains(0) else acb(0)


# Continuations off the real axis. Each is NaN on a ball where it may not be analytic.
_ANALYTIC: dict[str, Callable[..., acb]] = {
    **{name: OPERATIONS[name].ball for name in ("add", "subtract", "multiply", "divide", "mark")},
    **{name: getattr(acb, name) for name in ("exp", "expm1", "sin", "cos", "tan", "erf", "erfc")},
    **{name: getattr(acb, name) for name in ("sinh", "cosh", "tanh", "gamma", "rgamma")},
    "negative": operator.neg,
    "sinc": acb.sinc_pi,
    "power": _power,
    "sqrt": lambda z: z.sqrt(analytic=True),
    "log": lambda z: z.log(analytic=True),
    "log1p": lambda z: (1 + z).log(analytic=True),
    "arcsin": _off_cut(acb.asin, lambda real: abs(real) < 1),
    "arccos": _off_cut(acb.acos, lambda real: abs(real) < 1),
    "arctan": lambda z: (
        z.atan() if abs(z.imag) < 1 or not z.real.contains(0) else acb(_NOT_ANALYTIC)
    ),
    "absolute": lambda z: z.real_abs(analytic=True),
    "sign": lambda z: z.real_sgn(analytic=True),
    "maximum": lambda a, b: a.real_max(b, analytic=True),
    "minimum": lambda a, b: a.real_min(b, analytic=True),
    **dict.fromkeys(("less", "less_equal"), _comparison(-1)),
    **dict.fromkeys(("greater", "greater_equal"), _comparison(1)),
    "equal": _equal,
    "not_equal": lambda a, b: 1 - _equal(a, b),
    "where": _where,
    **{
        f"{kind}v": _off_cut(lambda order, z, k=kind: getattr(z, f"bessel_{k}")(order), _positive)
        for kind in "jyik"
    },
    "hyp1f1": lambda a, b, z: z.hypgeom_1f1(a, b),
    "hyp2f1": _off_cut(lambda a, b, c, z: z.hypgeom_2f1(a, b, c), lambda real: real < 1),
}


def proves_negative(form: Form, d: Dimension, scan: Scan) -> bool:
    """Say whether a rigorous enclosure of the first negative coefficient lies below zero."""
    n = scan.first_negative
    if n is None or n > MAX_PROVED_DEGREE or d == math.inf or not _can_enclose(form.order):
        return False
    # The moment E[f·R_n] is b_n / N, and is wanted to a few bits.
    log2_moment = log2_size(scan.first_value) - float(log2_harmonic_counts(d, n + 1)[-1])
    bits = math.ceil(math.log2(form.scale) - log2_moment) + 12
    if bits > MAX_PROOF_BITS:
        return False
    with ball_precision(max(bits, 32) + 40):
        integrand = _Integrand(form.order, d, n)
        goal = arb((1, math.floor(log2_moment) - 10))
        total = acb.integral(
            integrand,
            0,
            arb.pi(),
            rel_tol=arb((1, -max(bits, 32))),
            abs_tol=goal,
            eval_limit=PROOF_WORK // (form.sampler.cost + 20 + n // 8),
            depth_limit=4 * bits + 100,
        )
        return bool(total.real < 0)


def _can_enclose(order: Sequence[Node]) -> bool:
    return all(
        node.is_constant
        or not node.args
        or node.op in _ANALYTIC
        or (node.op == "leaf" and node.data.degree is not None and node.data.degree <= 256)
        for node in order
    ) and not any(node.op == "leaf" and node.data.degree is None for node in order)


class _Integrand:
    """f·R_n·density, in the form that ``acb.integral`` asks for."""

    def __init__(self, order: Sequence[Node], d: Dimension, n: int) -> None:
        self.order, self.n = order, n
        self.exponent, self.constant = arb(to_fmpq(Fraction(d) - 1)), density_constant(d)
        self.polynomial_bits = current_bits() + 3 * n
        with ball_precision(self.polynomial_bits):
            unit = [arb(0)] * n + [arb(1)]
            self.basis = clenshaw(unit, lowering_weights(d, n + 1, arb(1)), arb_poly([0, 1]))
        leaves = (node for node in order if node.op == "leaf")
        self.leaves = {node: node.data.polynomial(arb_poly, Number.ball) for node in leaves}

    def __call__(self, theta: acb, analytic: bool) -> acb:
        if analytic or not theta.imag.is_zero():
            value = self._value(theta, complex_plane=True) * _power(theta.sin(), acb(self.exponent))
            # R_n is an average of cos kθ with k ≤ n.
            bound = (self.n * theta.imag.abs_upper()).cosh().upper()
            return value * self.constant * acb(arb(0, bound), arb(0, bound))
        angle = theta.real
        value = self._value(angle, complex_plane=False)
        density = OPERATIONS["power"].ball(angle.sin(), self.exponent) * self.constant
        with ball_precision(self.polynomial_bits):
            # |dR_n/dθ| ≤ n, which is far tighter than ball arithmetic on its powers.
            basis = self.basis(angle.mid().cos()) + arb(0, (self.n * angle.rad()).upper())
        return acb(value * density * basis)

    def _value(self, theta: Any, *, complex_plane: bool) -> Any:
        kind = acb if complex_plane else arb

        def visit(node: Node, args: list[Any]) -> Any:
            if node is THETA or node is X:
                return theta if node is THETA else theta.cos()
            if not args:
                return kind(arb.pi() if node.op == "pi" else node.data.ball())
            if node.op == "leaf":
                return self.leaves[node](args[0])
            if not complex_plane:
                unsure = node.op == "where" and args[0].contains(0) and not args[0].is_zero()
                return args[1].union(args[2]) if unsure else OPERATIONS[node.op].ball(*args)
            if node.is_constant:
                return acb(OPERATIONS[node.op].ball(*(arg.real for arg in args)))
            return _ANALYTIC[node.op](*args)

        return fold(self.order, visit)
