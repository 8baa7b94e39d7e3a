"""A graph as a SymPy expression."""

import math
from fractions import Fraction
from typing import Any

from flint import fmpq

from sphfun.base.errors import import_extra
from sphfun.base.memory import require_exact
from sphfun.base.numbers import FLOAT_BITS, Number, to_fraction
from sphfun.expression.graph import Node, by_definition
from sphfun.expression.interpreter import Interpreter
from sphfun.expression.operations import OPERATIONS
from sphfun.expression.series import Roots, Series
from sphfun.gegenbauer.normalization import rational_factors

# Up to this many terms a series is multiplied out. Beyond it the powers of x would cancel badly.
MAX_EXPANDED_TERMS = 16
_RELATIONS = {
    **{"less": "Lt", "less_equal": "Le", "greater": "Gt", "greater_equal": "Ge"},
    **{"equal": "Eq", "not_equal": "Ne"},
}
# SymPy's names of the operations that it has. The others are written out by their definitions.
_NAMES = {
    **{name: name for name in ("sqrt", "exp", "log", "sign", "erf", "erfc", "gamma")},
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    **{f"{kind}v": f"bessel{kind}" for kind in "jyik"},
    **{"power": "Pow", "absolute": "Abs", "maximum": "Max", "minimum": "Min", "psi": "digamma"},
}


def to_sympy(root: Node, symbol: Any) -> Any:
    """Return the expression in ``symbol``, or in the symbol x."""
    sympy = import_extra("sympy", "sympy")
    if symbol is not None and not isinstance(symbol, sympy.Expr):
        raise TypeError(f"symbol must be a SymPy symbol or expression, not {symbol!r}")
    return _Writer(sympy, sympy.Symbol("x") if symbol is None else symbol)(root)


class _Writer(Interpreter[Any]):
    def __init__(self, sympy: Any, x: Any) -> None:
        super().__init__({})
        self.sympy = sympy
        self.atoms = {"x": x, "theta": sympy.acos(x), "pi": sympy.pi}

    def visit(self, node: Node) -> Any:
        sympy, op = self.sympy, node.op
        if op in self.atoms:
            return self.atoms[op]
        if op == "number":
            return self._number(node.data)
        if op == "where":
            chosen, other = map(self, node.args[1:])
            return sympy.Piecewise((chosen, self._condition(node.args[0])), (other, True))
        if op in _RELATIONS:
            return sympy.Piecewise((1, self._condition(node)), (0, True))
        args = [self(arg) for arg in node.args]
        if op == "leaf":
            return self._leaf(node.data, args[0])
        if op == "power" and args[1].is_Rational:
            # SymPy at once raises a rational factor of the base to the power.
            factor = args[0].as_coeff_Mul(rational=True)[0]
            bits = max(abs(factor.p), factor.q).bit_length() - 1
            require_exact(bits * abs(int(args[1])), "the power in SymPy")
        if op in _NAMES:
            return getattr(sympy, _NAMES[op])(*args)
        if op in ("hyp1f1", "hyp2f1"):
            return sympy.hyper(args[:-2], args[-2:-1], args[-1])
        if op == "sinc":
            return sympy.sinc(sympy.pi * args[0])
        if op == "rgamma":
            return 1 / sympy.gamma(args[0])
        rule = OPERATIONS[op].rational
        return rule(*args) if rule else self._defined(node)

    def _defined(self, node: Node) -> Any:
        if (defined := by_definition(node)) is None:
            raise ValueError(f"SymPy has no counterpart of {node.op}")
        return self(defined)

    def _condition(self, node: Node) -> Any:
        if node.op in _RELATIONS:
            return getattr(self.sympy, _RELATIONS[node.op])(*map(self, node.args))
        return self.sympy.Ne(self(node), 0)

    def _number(self, number: Number) -> Any:
        exact = self.sympy.Rational(*number.value.as_integer_ratio())
        if not (number.ulp and number.value):
            return exact
        bits = math.floor(abs(number.value) / number.ulp).bit_length()
        return self.sympy.Float(exact, precision=max(bits, FLOAT_BITS))

    def _leaf(self, leaf: Any, argument: Any) -> Any:
        if isinstance(leaf, Roots):
            factors = (argument - self._number(root) for root in leaf.roots)
            return self.sympy.Mul(self._number(leaf.leading), *factors)
        if not isinstance(leaf, Series) or leaf.tail:
            raise ValueError(
                f"the function holds a part without a formula ({leaf!r}); "
                "choose a polynomial for it, by f.truncate(n, d).to_sympy()"
            )
        is_short = len(leaf.values) <= MAX_EXPANDED_TERMS
        terms = zip(leaf.coefficients, self._weights(leaf), strict=True)
        total = self.sympy.Add(
            *(
                self._number(c) * weight * self._basis(n, leaf, argument, is_short)
                for n, (c, weight) in enumerate(terms)
                if c.value
            )
        )
        return self.sympy.expand_mul(total, deep=False) if is_short else total

    def _weights(self, series: Series) -> list[Any]:
        """Return the factors that lead to the coefficients of `_basis`."""
        d, n, name = series.d, len(series.values), series.normalization
        plain = "schoenberg" if d in (1, math.inf) else "gegenbauer"
        own, at_one = (
            [self._number(Number(to_fraction(f))) for f in rational_factors(k, d, n, fmpq(1))]
            for k in (name, plain)
        )
        if not series.is_rational:
            half = self._number(Number((Fraction(d) + 1) / 2))
            own = [factor * self.sympy.gamma(half) / (2 * self.sympy.pi**half) for factor in own]
        if name == "orthonormal":
            own = list(map(self.sympy.sqrt, own))
        return [factor / size for factor, size in zip(own, at_one, strict=True)]

    def _basis(self, n: int, series: Series, argument: Any, evaluate: bool) -> Any:
        if series.d == math.inf:
            return argument**n
        if series.d in (1, 2):
            family = self.sympy.chebyshevt if series.d == 1 else self.sympy.legendre
            return family(n, argument, evaluate=evaluate)
        order = self._number(Number((Fraction(series.d) - 1) / 2))
        return self.sympy.gegenbauer(n, order, argument, evaluate=evaluate)
