"""Text that can be printed on a stream that lacks mathematical symbols, as cp1252 does."""

import re
import sys
import unicodedata
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

T = TypeVar("T")

_SPELLINGS = {
    **{"−": "-", "–": "-", "·": "*", "×": "x", "∗": "*", "±": "+/-", "∓": "-/+", "…": "..."},
    **{"≤": "<=", "≥": ">=", "≈": "~", "∝": "~", "≠": "!=", "↦": "->", "→": "->", "∪": "U"},
    **{"∞": "inf", "√": "sqrt", "Σ": "sum", "Π": "prod", "∫": "int", "∂": "d", "°": " deg"},
    **{"′": "'", "″": "''", "‴": "'''", "⌈": "ceil(", "⌉": ")", "λ": "lambda", "⁄": "/"},
}
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿᵏˣᵀ]+")
_SUBSCRIPTS = re.compile("[₀-₉₊₋ᵢⱼ]+")


def printable(text: str) -> str:
    """Return the text, spelt in ASCII if standard output cannot encode it."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        text = _SUBSCRIPTS.sub(r"_\g<0>", _SUPERSCRIPTS.sub(r"^\g<0>", text))
        return "".join(map(_in_ascii, text))
    return text


def prints_anywhere(method: Callable[[T], str]) -> Callable[[T], str]:
    """Make the result of a ``__repr__`` or ``__str__`` `printable`."""

    @wraps(method)
    def fitted(self: T) -> str:
        return printable(method(self))

    return fitted


def printable_fields(*names: str) -> Callable[[type[T]], type[T]]:
    """Make text fields of a dataclass `printable` as they are read. What is stored stays whole."""

    def field(name: str) -> property:
        return property(
            lambda self: printable(vars(self)[name]),
            lambda self, text: vars(self).update({name: text}),
        )

    def decorate(cls: type[T]) -> type[T]:
        for name in names:
            setattr(cls, name, field(name))
        return cls

    return decorate


def _in_ascii(character: str) -> str:
    if character.isascii():
        return character
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if (plain := unicodedata.normalize("NFKD", character)) != character:
        return "".join(_in_ascii(part) for part in plain if not unicodedata.combining(part))
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        letter = name.split()[-1]
        return letter.lower() if character.islower() else letter.title()
    return character.encode("ascii", "backslashreplace").decode()
