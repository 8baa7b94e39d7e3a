"""The outside variables that a function's result can depend on, read from its bytecode."""

import dis
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

import numpy as np

_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")
# Filling one of these runs none of the user's code.
_CONTAINERS = (list, dict, set, deque, Counter, defaultdict, np.ndarray)
# What follows the load in `log.append(…)`, `log[key] = …` and `log[key] += …`. A form that is not
# recognised counts as a read, which is the safe side.
_FILLS = re.compile(
    r"LOAD_(METHOD|ATTR):(append|extend|add|update) "
    r"|LOAD_(CONST|SMALL_INT|FAST|FAST_BORROW|DEREF):\S* (STORE_SUBSCR:|COPY:2 COPY:2 )"
)
# The same for `count += 1`, up to the name that is stored.
_COUNTS = re.compile(r"LOAD_(?:CONST|SMALL_INT):\S* BINARY_OP:\S* STORE_(?:GLOBAL|DEREF):(\S+) ")
# The most instructions in any of those forms.
_LONGEST_FORM = 3


def variables_read(func: FunctionType, module: dict[str, Any]) -> dict[str, Any]:
    """Return what a function reads from its closure and ``module``, by name.

    A log or a counter that it only adds to cannot change its result, and is left out.
    """
    closure = {}
    for name, cell in zip(func.__code__.co_freevars, func.__closure__ or (), strict=True):
        with suppress(ValueError):
            closure[name] = cell.cell_contents
    # `super()` reads this one without an instruction that names it.
    found = {name: value for name, value in closure.items() if name == "__class__"}
    for load, following in _loads(func.__code__):
        name, scope = load.argval, closure if load.opname.endswith("DEREF") else module
        if name in scope and not _only_adds(name, scope[name], following):
            found[name if scope is closure else f"global {name}"] = scope[name]
    return found


def _only_adds(name: str, value: Any, following: str) -> bool:
    if type(value) in _CONTAINERS:
        return bool(_FILLS.match(following))
    counted = _COUNTS.match(following)
    return type(value) in (int, float) and counted is not None and counted[1] == name


def _loads(code: CodeType) -> Iterator[tuple[dis.Instruction, str]]:
    """Yield each load of an outside variable, and the instructions after it as text."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for k, step in enumerate(steps):
        if step.opname in _LOADS:
            after = steps[k + 1 : k + 1 + _LONGEST_FORM]
            yield step, "".join(f"{one.opname}:{_operand(one)} " for one in after)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _loads(inner)


def _operand(step: dis.Instruction) -> Any:
    return "" if step.opname == "LOAD_CONST" else step.argval
