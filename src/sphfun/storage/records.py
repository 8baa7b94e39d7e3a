"""A graph as a flat list of plain records, which decoding only reads and never runs."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from sphfun.approximation.piecewise import Piecewise, Table
from sphfun.base.arguments import read_dimension
from sphfun.base.arrays import Floats, real_array
from sphfun.base.numbers import Number, read_number, to_float
from sphfun.calculus.convolution import refiner
from sphfun.expansion.heat import HeatSpectrum
from sphfun.expression.graph import PI, THETA, Leaf, Node, X, leaf_node
from sphfun.expression.operations import OPERATIONS
from sphfun.expression.series import Roots, Series
from sphfun.gegenbauer.normalization import read_normalization
from sphfun.inputs.black_box import BlackBox, Witnesses, capture

# Python refuses to convert much longer integers to and from decimal, so they go in hexadecimal.
_MAX_DECIMAL_BITS = 2000
_ATOMS = {"x": X, "theta": THETA, "pi": PI}


def encode(root: Node) -> list[Any]:
    """Return a graph as records, each naming the nodes that it needs by their positions."""
    opaque = resting_on_black_boxes(root)

    def kept_factors(node: Node) -> tuple[Node, ...]:
        return _factors(node) if opaque.isdisjoint(_factors(node)) else ()

    positions = {node: k for k, node in enumerate(_in_order_with(root, kept_factors))}
    records = []
    for node in positions:
        record: dict[str, Any] = {"op": node.op}
        for key, needed in (("args", node.args), ("factors", kept_factors(node))):
            if needed:
                record[key] = [positions[other] for other in needed]
        if node.op == "number":
            record["value"] = _encode_number(node.data)
        elif node.op == "leaf":
            record |= _encode_leaf(node.data)
        records.append(record)
    return records


def resting_on_black_boxes(root: Node) -> set[Node]:
    """Return the nodes that depend on a black box, also as a factor of a convolution."""
    found: set[Node] = set()
    for node in _in_order_with(root, _factors):
        if isinstance(node.data, BlackBox) or not found.isdisjoint(node.args + _factors(node)):
            found.add(node)
    return found


def _factors(node: Node) -> tuple[Node, ...]:
    return (node.data.factors or ()) if isinstance(node.data, Series) else ()


def _in_order_with(root: Node, factors: Callable[[Node], tuple[Node, ...]]) -> list[Node]:
    """Return each node once, after its arguments and its factors."""
    order: dict[Node, None] = {}
    stack = [root]
    while stack:
        node = stack[-1]
        if waiting := [other for other in node.args + factors(node) if other not in order]:
            stack.extend(reversed(waiting))
        else:
            order[stack.pop()] = None
    return list(order)


def decode(records: list[Any]) -> Node:
    """Return the graph that `encode` wrote."""
    nodes: list[Node] = []
    for record in records:
        op, args = record["op"], _earlier(nodes, record.get("args", []))
        if op in _ATOMS:
            nodes.append(_ATOMS[op])
        elif op == "number":
            nodes.append(Node(op, data=_decode_number(record["value"])))
        elif op in OPERATIONS and len(args) == len(OPERATIONS[op].partials):
            nodes.append(Node(op, args))
        elif op in ("series", "roots", "table", "black box") and len(args) == 1:
            nodes.append(leaf_node(_decode_leaf(record, nodes), args[0]))
        else:
            raise ValueError(f"unknown operation {op!r} of {len(args)} arguments")
    return nodes[-1]


def _earlier(nodes: list[Node], positions: list[Any]) -> tuple[Node, ...]:
    if not all(type(k) is int and 0 <= k < len(nodes) for k in positions):
        raise ValueError("a node refers to one that does not come before it")
    return tuple(nodes[k] for k in positions)


def _encode_leaf(leaf: Leaf) -> dict[str, Any]:
    if isinstance(leaf, Series):
        return _encode_series(leaf)
    if isinstance(leaf, Roots):
        return {"op": "roots", "values": [_encode_number(number) for number in leaf.numbers()]}
    if isinstance(leaf, Table):
        arrays = {
            name: getattr(leaf.pieces, name).tolist()
            for name in ("edges", "coefficients", "errors")
        }
        record = {"op": "table", "measured": leaf.is_table, **arrays}
        unfinished = list(leaf.pieces.unfinished)
        return record | {"unfinished": unfinished} if unfinished else record
    assert isinstance(leaf, BlackBox)
    # The copy and the remembered values go along, since `func` alone may be pickled by name.
    kept = {"frozen": leaf.frozen, "witnesses": leaf.witnesses and tuple(leaf.witnesses)}
    return {"op": "black box", "func": leaf.func, "variable": leaf.variable, **kept}


def _encode_series(series: Series) -> dict[str, Any]:
    values, errors = series.values, series.errors
    record = {
        "op": "series",
        "d": "inf" if series.d == math.inf else _encode_fraction(Fraction(series.d)),
        "normalization": series.normalization,
        "values": values.tolist()
        if isinstance(values, np.ndarray)
        else [*map(_encode_number, values)],
        "errors": None if errors is None else np.minimum(errors, 1e308).tolist(),
        "tail": series.tail,
    }
    if series.order is not None:
        record["order"] = _encode_number(series.order)
    if series.is_non_negative:
        record["non_negative"] = True
    if isinstance(series.refine, HeatSpectrum):
        record["heat"] = _encode_number(series.refine.t)
    return record


def _decode_leaf(record: dict[str, Any], nodes: list[Node]) -> Leaf:
    if record["op"] == "black box":
        # Only pickles hold these: nothing that JSON can hold is callable.
        if not callable(record["func"]):
            raise ValueError("a file cannot hold a black box")
        if "frozen" not in record:
            return capture(record["func"], record["variable"])
        witnesses = record["witnesses"] and Witnesses(*record["witnesses"])
        return BlackBox(record["func"], record["variable"], record["frozen"], witnesses)
    if record["op"] == "table":
        edges, rows, errors = (
            real_array(record[k], k) for k in ("edges", "coefficients", "errors")
        )
        fits = (
            rows.ndim == 2
            and rows.size
            and edges.shape == (len(rows) + 1,)
            and errors.shape == (len(rows),)
        )
        if (
            not fits
            or (edges[0], edges[-1]) != (0, np.pi)
            or (np.diff(edges) <= 0).any()
            or errors.min() < 0
        ):
            raise ValueError("the arrays of a table do not fit together")
        unfinished = tuple(map(str, record.get("unfinished", ())))
        return Table(Piecewise(edges, rows, errors, unfinished), is_table=bool(record["measured"]))
    stored = record["values"]
    if not isinstance(stored, list) or not stored:
        raise ValueError("a polynomial has no coefficients")
    if record["op"] == "roots":
        return Roots(tuple(map(_decode_number, stored[1:])), _decode_number(stored[0]))
    return _decode_series(record, nodes)


def _decode_series(record: dict[str, Any], nodes: list[Node]) -> Series:
    stored = record["values"]
    d = math.inf if record["d"] == "inf" else read_dimension(_decode_fraction(record["d"]))
    floats = all(isinstance(value, float) for value in stored)
    values = real_array(stored, "values") if floats else tuple(map(_decode_number, stored))
    bars: Floats | None = None
    if record["errors"] is not None:
        bars = np.abs(real_array(record["errors"], "errors")).reshape(len(stored))
    name = read_normalization(record["normalization"], d)
    order = _decode_number(record["order"]) if "order" in record else None
    if order is not None and not 2 * order.ulp < order.value <= (d - 1) / 2:
        raise ValueError("the order of a series does not fit its dimension")
    refine: Callable[..., Any] | None = None
    factors = None
    if "heat" in record:
        refine = HeatSpectrum(_decode_number(record["heat"]), d)
    elif "factors" in record:
        left, right = _earlier(nodes, record["factors"])
        refine, factors = refiner(left, right, d), (left, right)
    return Series(
        values,
        d,
        name,
        bars,
        abs(float(real_array(record["tail"], "tail"))),
        refine,
        order=order,
        is_non_negative=record.get("non_negative") is True,
        factors=factors,
    )


def _encode_number(number: Number) -> Any:
    """A string is exact, a JSON number is a float64, and a pair is a value and its last place."""
    if not number.ulp:
        return _encode_fraction(number.value)
    rounded = to_float(number.value)
    if math.isfinite(rounded) and read_number(rounded) == number:
        return rounded
    return [_encode_fraction(part) for part in number]


def _decode_number(stored: Any) -> Number:
    if isinstance(stored, list):
        value, ulp = map(_decode_fraction, stored)
        return Number(value, abs(ulp))
    return Number(_decode_fraction(stored)) if isinstance(stored, str) else read_number(stored)


def _encode_fraction(value: Fraction) -> str:
    parts = value.as_integer_ratio()[: 1 + (value.denominator > 1)]
    return "/".join(str(k) if k.bit_length() <= _MAX_DECIMAL_BITS else hex(k) for k in parts)


def _decode_fraction(text: str) -> Fraction:
    return Fraction(*(int(part, 0) for part in text.split("/")))
