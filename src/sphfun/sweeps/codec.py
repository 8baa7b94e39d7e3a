"""Cells and results as JSON, so that a resumed sweep gets back the types that it stored."""

import math
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from sphfun.base.numbers import is_mpf
from sphfun.thresholds.search import CriticalParameter

# Python refuses to convert much longer integers to and from decimal.
_MAX_DECIMAL_BITS = 2000


def encode(value: Any) -> Any:
    """Return plain JSON data. What JSON lacks becomes an object whose one key names the type."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU" and value.dtype != "g":
        value = value.item()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int):
        return value if value.bit_length() <= _MAX_DECIMAL_BITS else {"int": hex(value)}
    if isinstance(value, float):
        return value if math.isfinite(value) else {"float": repr(value)}
    if isinstance(value, list):
        return [encode(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": encode(list(value))}
    if isinstance(value, dict):
        return {"dict": [encode(list(pair)) for pair in value.items()]}
    if isinstance(value, Fraction):
        return {"fraction": encode([value.numerator, value.denominator])}
    if isinstance(value, Decimal):
        return {"decimal": str(value)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {"array": encode([value.dtype.name, list(value.shape), value.ravel().tolist()])}
    if is_mpf(value):
        return {"mpf": encode([int(part) for part in value._mpf_])}
    if isinstance(value, CriticalParameter):
        return {"critical_parameter": [encode(getattr(value, f.name)) for f in fields(value)]}
    raise TypeError(
        f"a checkpoint cannot hold a {type(value).__name__}; use numbers, strings, real arrays, "
        "results of critical_parameter, and lists, tuples or dicts of these"
    )


def decode(data: Any) -> Any:
    """Return the value that `encode` was given."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    ((kind, content),) = data.items()
    return _DECODERS[kind](decode(content))


def _mpf(parts: list[int]) -> Any:
    import mpmath

    sign, mantissa, exponent, bits = parts
    return mpmath.mp.make_mpf((sign, mpmath.libmp.MPZ(mantissa), exponent, bits))


_DECODERS: dict[str, Any] = {
    "int": lambda text: int(text, 16),
    "float": float,
    "tuple": tuple,
    "dict": dict,
    "fraction": lambda parts: Fraction(*parts),
    "decimal": Decimal,
    "array": lambda parts: np.array(parts[2], dtype=parts[0]).reshape(parts[1]),
    "mpf": _mpf,
    "critical_parameter": lambda parts: CriticalParameter(*parts),
}
