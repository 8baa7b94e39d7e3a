"""What tells one sweep from another: its cells, and the function with the settings it carries."""

import hashlib
import json
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

from sphfun import storage
from sphfun.function import SphereFunction
from sphfun.sweeps.codec import encode

# Hexadecimal digits kept of a hash: 64 bits make a chance match negligible.
_DIGEST_LENGTH = 16


def digest(data: Any) -> str:
    """Return a short hash of JSON data."""
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:_DIGEST_LENGTH]


def name_of(func: Any) -> str:
    """Return a name that changes with a function's code, bound arguments and constants."""
    inner = func
    while isinstance(inner, partial):
        inner = inner.func
    label = getattr(inner, "__qualname__", type(inner).__qualname__)
    return f"{label}#{digest(_describe(func, set()))}"


def _describe(value: Any, seen: set[int]) -> Any:
    """Return JSON data that is the same in every process; so no addresses, and no set order."""
    with suppress(TypeError):
        return encode(value)
    if id(value) in seen:
        return "seen"
    if isinstance(value, list | tuple):
        return [_describe(item, seen | {id(value)}) for item in value]
    if isinstance(value, dict):
        return _describe([list(pair) for pair in value.items()], seen | {id(value)})
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(_describe(item, seen)) for item in value)
    return _describe(_parts(value), seen | {id(value)})


def _parts(value: Any) -> Any:
    if isinstance(value, partial):
        return [value.func, value.args, sorted(value.keywords.items())]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code.hex(), value.co_consts, value.co_names]
    if isinstance(value, FunctionType):
        return [value.__code__, value.__defaults__, value.__kwdefaults__, _surroundings(value)]
    if isinstance(value, SphereFunction):
        return storage.encode(value._form.order)
    if hasattr(value, "__name__"):
        return str(value.__name__)
    if " at 0x" not in repr(value):
        return repr(value)
    return [type(value).__qualname__, getattr(value, "__dict__", None)]


def _surroundings(func: FunctionType) -> list[Any]:
    """Return the variables that a function reads from its closure and its module.

    Lists, dicts and sets there are left out: they are often logs or caches, which a run changes.
    Functions of other modules are libraries, which are not followed.
    """
    values = [func.__globals__.get(name) for name in sorted(_names(func.__code__))]
    values = [v for v in values if not isinstance(v, FunctionType) or _share_module(v, func)]
    for cell in func.__closure__ or ():
        with suppress(ValueError):
            values.append(cell.cell_contents)
    return [value for value in values if _is_setting(value)]


def _share_module(one: FunctionType, other: FunctionType) -> bool:
    return one.__globals__ is other.__globals__


def _is_setting(value: Any) -> bool:
    if isinstance(value, FunctionType | partial | SphereFunction):
        return True
    with suppress(TypeError):
        return not isinstance(value, list | dict) and encode(value) is not None
    return False


def _names(code: CodeType) -> set[str]:
    inner = (_names(const) for const in code.co_consts if isinstance(const, CodeType))
    return set(code.co_names).union(*inner)
