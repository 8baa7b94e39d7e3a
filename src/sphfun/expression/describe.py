"""A graph as a short formula."""

import math

from sphfun.base.numbers import Number, to_float
from sphfun.base.precision import show
from sphfun.expression.graph import Leaf, Node, fold
from sphfun.expression.literals import constructor_call, is_short
from sphfun.expression.operation import ATOM, POWER, PRODUCT, SIGN, SUM
from sphfun.expression.operations import COMPARISONS, OPERATIONS
from sphfun.expression.series import Roots, Series

# Longer formulas are cut, so that a repr stays on one line.
MAX_FORMULA_LENGTH = 120

# A piece of a formula, and how tightly it binds.
_Text = tuple[str, int]


def describe(order: list[Node]) -> str:
    """Return the formula of a graph."""
    return fold(order, _visit)[0]


def function_repr(order: list[Node]) -> str:
    """Return the call that makes a short polynomial, and the formula of anything else."""
    call = constructor_call(order[-1])
    return f"SphereFunction.{call}" if call else f"SphereFunction({describe(order)})"


def _bracketed(part: _Text, least: int) -> str:
    return part[0] if part[1] >= least else f"({part[0]})"


def _visit(node: Node, args: list[_Text]) -> _Text:
    if node.op == "number":
        return _number(node.data)
    if node.op == "mark":
        return args[0]
    # Horner's rule starts with 0*t + c, and often goes on with 1*t. Neither needs printing.
    if node.op == "add" and _is_zero_times(node.args[0]):
        return args[1]
    if node.op == "multiply" and args[0][0] == "1":
        return args[1]
    if node.op == "where" and node.args[0].op not in COMPARISONS:
        args = [(f"{_bracketed(args[0], SUM)} != 0", SUM), *args[1:]]
    symbol, level = (node.op in OPERATIONS and OPERATIONS[node.op].symbol) or ("", ATOM)
    if symbol and len(args) == 2:
        text = _bracketed(args[0], level + (level == POWER)) + symbol
        text += _bracketed(args[1], level + 1)
    elif symbol:
        text = symbol + _bracketed(args[0], PRODUCT)
    elif node.op == "leaf":
        text, level = _leaf(node.data, args[0])
    else:
        text = f"{node.op}({', '.join(text for text, _ in args)})" if args else node.op
    return text if len(text) <= MAX_FORMULA_LENGTH else text[: MAX_FORMULA_LENGTH - 1] + "…", level


def _is_zero_times(node: Node) -> bool:
    first = node.args[0] if node.op == "multiply" else None
    return first is not None and first.op == "number" and first.data.value == 0


def _leaf(leaf: Leaf, argument: _Text) -> _Text:
    if is_short(leaf) and isinstance(leaf, Roots):
        variable = _bracketed(argument, SUM)
        factors = [f"({variable}{_signed(root.value < 0, root)})" for root in leaf.roots]
        return "*".join([_number(leaf.leading)[0], *factors]), PRODUCT
    if is_short(leaf) and isinstance(leaf, Series):
        if leaf.d == math.inf:
            return _powers(leaf.coefficients, _bracketed(argument, ATOM)), SUM
        numbers = ", ".join(_number(c)[0] for c in leaf.coefficients)
        listed = f"[{leaf!r}, {leaf.normalization}: {numbers}]({argument[0]})"
        if len(listed) <= MAX_FORMULA_LENGTH:
            return listed, ATOM
    return f"[{leaf!r}]({argument[0]})", ATOM


def _powers(coefficients: tuple[Number, ...], variable: str) -> str:
    text = ""
    for k, c in enumerate(coefficients):
        if c.value:
            text += _signed(c.value > 0, c) if text else _number(c)[0]
            text += "" if k == 0 else f"*{variable}" if k == 1 else f"*{variable}**{k}"
    return text or "0"


def _signed(is_added: bool, number: Number) -> str:
    """Return a number's size as a later term of a sum."""
    return (" + " if is_added else " - ") + _number(Number(abs(number.value), number.ulp))[0]


def _number(number: Number) -> _Text:
    value = number.value
    if max(abs(value.numerator), value.denominator) < 10**12 and not number.ulp:
        return str(value), PRODUCT if value.denominator > 1 else SIGN if value < 0 else ATOM
    text = repr(to_float(value)) if number.ulp else show(number.rational(), 12)
    return text, SIGN if value < 0 else ATOM
