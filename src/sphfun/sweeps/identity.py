"""What tells one sweep from another: its cells, and the function with the settings it carries."""

import dis
import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from sphfun import storage
from sphfun.function import SphereFunction
from sphfun.sweeps.codec import encode

# Hexadecimal digits kept of a hash: 64 bits make a chance match negligible.
_DIGEST_LENGTH = 16
_FILLING_METHODS = ("append", "extend", "insert", "pop", "setdefault", "update")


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
        # A built-in method carries its object.
        return [str(value.__name__), getattr(value, "__self__", None)]
    if " at 0x" not in repr(value):
        return repr(value)
    return [type(value).__qualname__, getattr(value, "__dict__", None)]


def _surroundings(func: FunctionType) -> list[Any]:
    """Return the settings that a function reads from its closure and its module.

    What it may change itself is a counter, a log or a cache, and is left out. So are functions of
    other modules, which are libraries.
    """
    steps = list(_instructions(func.__code__))
    variables = {
        step.argval: func.__globals__.get(step.argval)
        for step in steps
        if step.opname == "LOAD_GLOBAL" and not _is_library(func.__globals__.get(step.argval), func)
    }
    for name, cell in zip(func.__code__.co_freevars, func.__closure__ or (), strict=True):
        with suppress(ValueError):
            variables[name] = cell.cell_contents
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    fills = any(step.opname == "STORE_SUBSCR" or step.argval in _FILLING_METHODS for step in steps)
    return [
        value
        for name, value in variables.items()
        if name not in assigned and _is_setting(value) and not (fills and _can_be_filled(value))
    ]


def _is_library(value: Any, user: FunctionType) -> bool:
    return isinstance(value, FunctionType) and value.__globals__ is not user.__globals__


def _can_be_filled(value: Any) -> bool:
    return isinstance(value, list | dict | np.ndarray)


def _is_setting(value: Any) -> bool:
    if isinstance(value, FunctionType | partial | SphereFunction):
        return True
    with suppress(TypeError, RecursionError):
        return encode(value) is not None
    return False


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)
