"""How release 0.1.0 described sphfun's own objects, so that its unnamed checkpoints resume.

That release hashed the bytecode, docstrings and module paths of whatever a cell read from sphfun.
That code is gone, so its digests are looked up. Objects are shown as it would have pickled them.
"""

import sys
from dataclasses import dataclass
from typing import Any

from sphfun.base.numbers import to_fraction
from sphfun.expansion.coefficients import Coefficients
from sphfun.function import SphereFunction
from sphfun.sweeps.contents import ATTRIBUTES, NEW_OBJECT, Parts, graph_records, stored
from sphfun.sweeps.public_names import public_name
from sphfun.sweeps.released_digests import DIGESTS, PYTHONS

_PYTHON = "{}.{}".format(*sys.version_info)


@dataclass
class _Released:
    """Stands for a private function of the release, which need not exist any more."""

    name: str


def released_parts(value: Any) -> Parts | str | None:
    """Return the digest or the parts that the release gave one of its objects, or ``None``."""
    name = value.name if isinstance(value, _Released) else public_name(value)
    if name in DIGESTS and _PYTHON in PYTHONS:
        return DIGESTS[name].split()[PYTHONS.index(_PYTHON)]
    kind = type(value)
    if isinstance(value, SphereFunction):
        return kind.__name__, graph_records(value)
    if (name := public_name(kind)) not in ATTRIBUTES:
        return None
    if isinstance(value, Coefficients):
        return name, [kind, [_Released("_restore"), _restore_arguments(value)], None]
    state = {key: stored(value, key) for key in ATTRIBUTES[name].split()}
    is_tuple = name in ("Failure", "LinearFamily")
    made = [(kind, *state.values()), None] if is_tuple else [(kind,), state]
    return name, [kind, [NEW_OBJECT, *made, [], []], None]


def _restore_arguments(c: Coefficients) -> tuple[Any, ...]:
    spectrum = c._spectrum
    keys = ("values", "errors", "method", "resolved", "bits", "normalization")
    state = {key: getattr(spectrum, key) for key in keys}
    if spectrum.is_rational:
        state["values"] = [to_fraction(value) for value in spectrum.values]
    elif spectrum.errors is None:
        pairs = [(ball.mid().man_exp(), ball.rad().man_exp()) for ball in spectrum.values]
        state["values"] = [[(int(man), int(exp)) for man, exp in pair] for pair in pairs]
    return state, c.d, c.normalization, c.dps, c.exact
