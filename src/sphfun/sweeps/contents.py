"""What sphfun's own objects contribute to a checkpoint's name.

Everything here is frozen: a change would orphan users' checkpoints. That is why it shares no code
with `sphfun.storage`, whose format may move on. A new class or kind of leaf needs a new entry.
"""

import copyreg
import math
from fractions import Fraction
from functools import WRAPPER_ASSIGNMENTS
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from sphfun.approximation.piecewise import Table
from sphfun.base.numbers import Number, is_mpf, read_number, to_float
from sphfun.expression.graph import Leaf, in_order
from sphfun.expression.series import Roots, Series
from sphfun.function import SphereFunction
from sphfun.inputs.black_box import BlackBox
from sphfun.inputs.restated import as_released
from sphfun.sweeps.public_names import is_sphfun, public_name

# Longer integers are written in hexadecimal, since Python limits conversion to decimal.
LONGEST_DECIMAL_BITS = 2000
# The attributes of each class in release 0.1.0, in their order there. Later ones do not count.
ATTRIBUTES = {
    "AllowedRegion": "a b d status proved level degree critical_dimension failures",
    "AllowedSet": "intervals enclosures degrees",
    "Boundary": "levels betas d points schoenberg coefficients",
    "Coefficients": "d normalization dps exact method resolved errors",
    "Comparison": "rows function d n scale reference verdict _curves _sizes",
    "Convergence": "label d sizes draws bracket exact rings degree exact_size",
    "CriticalDimension": "d enclosure spins level proved",
    "CriticalIntercept": "value status bracket spin allowed",
    "CriticalParameter": "passing failing degree proved converged evaluations passing_proved "
    "refuted",
    "Extrapolation": "limit error exponent",
    "Failure": "position cell error traceback",
    "FamilyKernel": "family coordinates parameters",
    "Landscape": "levels betas d failures cells alpha status spin envelope envelope_level",
    "LinearFamily": "base slope",
    "ParameterPolynomial": "coefficients",
    "PartialWave": "numerator denominator variable",
    "Row": "kind method arithmetic applicable seconds evaluations estimated_error deviation "
    "wrong_signs unsettled_signs positive proved first_negative checked_degree note",
    "SphereKernel": "function coordinates",
    "Study": "title runs",
    "Sweep": "cells values failures resumed",
    "Transform": "n d normalization",
    "Verdict": "positive reason d method proved first_negative checked_degree witness violation "
    "coefficients schoenberg",
    "Witness": "value points weights rings ring_weights",
    "_PartialUfunc": "ufunc before after __name__",
}
# These change whenever sphfun's wording or line numbers do.
_PROSE = ("note", "reason", "traceback")

NEW_OBJECT = vars(copyreg)["__newobj__"]

#: A label, and the values that are described in turn.
Parts = tuple[str, list[Any]]


def own_parts(value: Any) -> Parts | None:
    """Return what identifies an object of sphfun or a number of mpmath; otherwise ``None``."""
    if name := public_name(value):
        return "sphfun", [name]
    kind = type(value)
    if isinstance(value, SphereFunction):
        return "SphereFunction", [kind, value.distance, *graph_records(value)]
    if (name := public_name(kind)) in ATTRIBUTES:
        keys = [key for key in ATTRIBUTES[name].split() if key[0] != "_" and key not in _PROSE]
        return name, [*(stored(value, key) for key in keys), *_more(name, value)]
    if _is_mpmath_class(kind):
        return _mpmath_number(value)
    if _is_mpmath_class(value):
        # As for any library's class, but also where mpmath lies outside site-packages.
        return "type", [value.__module__, value.__qualname__, None]
    if callable(value) and not isinstance(value, type | FunctionType | MethodType):
        state = getattr(value, "__dict__", {})
        wrapped = state.get("__wrapped__", state.get("pyfunc"))
        if is_sphfun(getattr(wrapped, "__module__", None)):
            # `functools.cache` and `np.vectorize` copy the docstring and module of what they wrap.
            kept = {key: item for key, item in state.items() if key not in WRAPPER_ASSIGNMENTS}
            return "wrapper", [kind, kept]
    return None


def stored(value: Any, key: str) -> Any:
    """Return an attribute as it is stored, since reading text spells it for the present stream."""
    return getattr(value, "__dict__", {}).get(key, getattr(value, key, None))


def _more(name: str, value: Any) -> list[Any]:
    """Return what identifies a result beside its `ATTRIBUTES`."""
    if name == "Coefficients":
        return list(value)
    # These two came later, so they count only where they say more than `positive` does.
    if name == "Verdict" and (value.order or (value.positive and value.strict is not None)):
        return [value.order, value.strict]
    return []


def _is_mpmath_class(kind: Any) -> bool:
    names = (kind.__module__, kind.__name__) if type(kind) is type else None
    return names in (("mpmath.ctx_mp_python", "mpf"), ("mpmath.ctx_mp_python", "mpc"))


def _mpmath_number(value: Any) -> Parts:
    """Describe a number by its value alone, in the layout in which mpmath 1.3 pickles it."""

    def real(sign: int, mantissa: int, exponent: int, bits: int) -> tuple[Any, ...]:
        return int(sign), f"{int(mantissa):x}", int(exponent), int(bits)

    kind = type(value)
    state = real(*value._mpf_) if is_mpf(value) else tuple(real(*part) for part in value._mpc_)
    return kind.__name__, [kind, [NEW_OBJECT, (kind,), state, [], []], None]


def graph_records(function: SphereFunction) -> list[dict[str, Any]]:
    """Return a record for each node of a function's graph."""
    position = {node: k for k, node in enumerate(in_order(as_released(function._node)))}
    return [
        {"op": node.op}
        | ({"args": [position[arg] for arg in node.args]} if node.args else {})
        | ({"value": _number(node.data)} if node.op == "number" else {})
        | (_leaf(node.data) if node.op == "leaf" else {})
        for node in position
    ]


def _leaf(leaf: Leaf) -> dict[str, Any]:
    match leaf:
        case BlackBox(func=func, variable=variable):
            record = {"op": "black box", "func": func, "variable": variable}
            # If the callable has changed since, it no longer tells this function from others.
            was = leaf.witnesses.values.tolist() if leaf.witnesses else None
            return record | {"was": was} if leaf.has_outlived_source else record
        case Roots():
            return {"op": "roots", "values": list(map(_number, leaf.numbers()))}
        case Table(pieces=pieces):
            return {
                "op": "table",
                "measured": leaf.is_table,
                "edges": pieces.edges.tolist(),
                "coefficients": pieces.coefficients.tolist(),
                "errors": pieces.errors.tolist(),
            }
        case Series(values=values, errors=errors):
            listed = values.tolist() if isinstance(values, np.ndarray) else [*map(_number, values)]
            return {
                "op": "series",
                "d": "inf" if leaf.d == math.inf else _ratio(Fraction(leaf.d)),
                "normalization": leaf.normalization,
                "values": listed,
                "errors": None if errors is None else np.minimum(errors, 1e308).tolist(),
                "tail": leaf.tail,
            }
    raise TypeError(f"a checkpoint cannot identify {leaf!r}; give the sweep a name")


def _number(number: Number) -> Any:
    """Tell apart an exact number, a float64, and a number rounded at some other place."""
    if not number.ulp:
        return _ratio(number.value)
    nearest = to_float(number.value)
    is_float = math.isfinite(nearest) and read_number(nearest) == number
    return nearest if is_float else [_ratio(number.value), _ratio(number.ulp)]


def _ratio(value: Fraction) -> str:
    terms = [value.numerator] if value.denominator == 1 else [value.numerator, value.denominator]
    return "/".join(hex(k) if k.bit_length() > LONGEST_DECIMAL_BITS else str(k) for k in terms)
