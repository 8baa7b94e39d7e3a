"""From a user's callable to a graph: by tracing where that is faithful, else as a black box.

To trace a callable is to call it with a graph in place of a number, so that every operation it
performs is recorded. Plain NumPy code needs no more. Other code is followed through a copy: see
`sphfun.inputs.following`. Either formula is kept only if it gives the callable's own values.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sphfun.base.arrays import real_array
from sphfun.base.errors import LimitError
from sphfun.base.limits import MAX_DPS
from sphfun.base.numbers import FLOAT_BITS, is_number
from sphfun.base.precision import bits_for
from sphfun.expression.graph import Node, apply, constant, in_order, input_numbers, leaf_node
from sphfun.inputs import foreign
from sphfun.inputs.algebra import Algebra, traced_node
from sphfun.inputs.black_box import BlackBox, capture, held_mpmath
from sphfun.inputs.calling import DOMAINS
from sphfun.inputs.checking import is_faithful
from sphfun.inputs.following import follow
from sphfun.inputs.grid import VARIABLES
from sphfun.inputs.paths import Abandoned
from sphfun.inputs.radius import UNIT, Radius
from sphfun.inputs.restated import restated
from sphfun.inputs.seams import has_seam

# The first trace runs mpmath at this many bits. No float has so many, so a constant that the
# function computes with mpmath can be recognised by its length.
_FIRST_TRACE_BITS = 2 * FLOAT_BITS
# Such constants are computed again with this many bits more than the largest dps needs.
_CONSTANT_GUARD_BITS = 256


def graph_of(
    func: Any,
    variable: str,
    breakpoints: Any,
    wrap: Callable[[Node], Algebra],
    radius: Radius = UNIT,
) -> Node:
    """Return the graph of a function of the named variable, times the radius."""
    argument = VARIABLES[variable]
    root = foreign.convert(func, variable, radius)
    if root is None and callable(func):
        func = radius.on_unit_sphere(func)
        root = (
            _trace(func, variable, wrap)
            or _follow(func, variable)
            or leaf_node(capture(func, variable), argument)
        )
    if root is None:
        if not is_number(func):
            raise TypeError(
                f"a SphereFunction needs a callable, not {type(func).__name__}; for a list of "
                "numbers use from_polynomial, from_coefficients or from_samples"
            )
        root = constant(func)
    low, high = map(radius.times, DOMAINS[variable])
    is_angle = variable == "theta" and radius == UNIT
    for point in [breakpoints] if is_number(breakpoints) else breakpoints:
        position = real_array(point, "breakpoints", "rad" if is_angle else None)
        if not low <= position <= high:
            raise ValueError(
                f"breakpoint {point} is outside [{low:g}, {high:g}], the range of {variable}"
            )
        root = apply("mark", root, radius.times(argument) - point)
    return root


def _trace(
    func: Callable[[Any], Any], variable: str, wrap: Callable[[Node], Algebra]
) -> Node | None:
    """Return the formula of a callable that takes a graph as it is."""
    try:
        root = _with_long_constants(lambda: traced_node(func(wrap(VARIABLES[variable]))))
    except LimitError:
        raise
    except Exception:
        # If the exception is a real fault, it is raised again when the function gets numbers.
        return None
    # Such a function may work on graphs alone, as `lambda f: f.diff()` does.
    is_kept = isinstance(func, Algebra) or _is_faithful(root, func, variable, may_raise=True)
    return root if is_kept else None


def _follow(func: Callable[[Any], Any], variable: str) -> Node | None:
    """Return the formula of a callable that needs stand-ins, or that branches."""
    try:
        root = _with_long_constants(lambda: follow(func, VARIABLES[variable]))
    except (Exception, Abandoned):
        return None
    # Around a part without a formula nothing could be proved, and mpmath's digits would be lost.
    has_box = any(node.op == "leaf" and node.data.is_black_box for node in in_order(root))
    if has_box or not _is_faithful(root, func, variable) or has_seam(root, variable):
        return None

    def released() -> Node | None:
        is_current = _is_faithful(root, func, variable)
        return leaf_node(BlackBox(func, variable), VARIABLES[variable]) if is_current else None

    return restated(root, released)


def _is_faithful(root: Node, func: Any, variable: str, *, may_raise: bool = False) -> bool:
    with held_mpmath(_FIRST_TRACE_BITS):
        return is_faithful(root, func, variable, may_raise=may_raise)


def _with_long_constants(run: Callable[[], Node]) -> Node:
    """Return a trace in which constants such as mpmath.sqrt(2) serve every later dps."""
    with np.errstate(all="ignore"):
        with held_mpmath(_FIRST_TRACE_BITS):
            root = run()
        numbers = input_numbers(in_order(root))
        if not any(n.ulp and n.has_bits(FLOAT_BITS + 1) for n in numbers):
            return root
        with held_mpmath(bits_for(MAX_DPS) + _CONSTANT_GUARD_BITS):
            return run()
