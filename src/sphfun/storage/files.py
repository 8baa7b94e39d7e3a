"""Functions as versioned JSON files with a checksum, and as pickles."""

import hashlib
import json
import math
import os
import pickle
from fractions import Fraction
from pathlib import Path
from typing import Any

from sphfun.analysis import Analysis, Kind
from sphfun.approximation.piecewise import Table
from sphfun.base.files import write_atomically
from sphfun.expression.graph import THETA, Node, apply, in_order, leaf_node
from sphfun.inputs.black_box import BlackBox
from sphfun.storage.records import decode, encode

FORMAT, VERSION = "sphfun", 2
# Without spaces, every byte before the line's end carries content that the checksum covers.
_COMPACT = (",", ":")


def save(analysis: Analysis, distance: float | None, path: str | os.PathLike[str]) -> None:
    """Write a function to a file, with its distance from the one that it repairs."""
    root = _without_black_boxes(analysis)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "approximation": is_approximation(in_order(root)),
        "distance": distance if distance is None or math.isfinite(distance) else str(distance),
        "nodes": encode(root),
    }
    document["sha256"] = _checksum(document)
    write_atomically(path, json.dumps(document, allow_nan=False, separators=_COMPACT) + "\n")


def load(path: str | os.PathLike[str]) -> tuple[Node, float | None]:
    """Read the graph of a function from a file, and its distance if it is a repair."""
    try:
        # Given bytes, json detects the encoding and skips a byte-order mark.
        document = json.loads(Path(path).expanduser().read_bytes())
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply to be a sphfun file") from None
    except ValueError as error:
        raise ValueError(f"{path} is truncated, or is not a sphfun JSON file: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is JSON, but is not a file written by SphereFunction.save")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than {VERSION}; upgrade sphfun"
        )
    try:
        if version not in range(1, VERSION + 1):
            raise ValueError(f"there is no format version {version!r}")
        # Version 1 has no checksum, so a file that has one and claims that version was altered.
        stored = document.pop("sha256", None)
        if (version != 1 or stored is not None) and stored != _checksum(document):
            raise ValueError("its content does not match its checksum")
        distance = document.get("distance")
        return decode(document["nodes"]), None if distance is None else float(distance)
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        cause = error if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise ValueError(f"{path} is damaged ({cause}); restore a copy, or save it again") from None


def _checksum(document: dict[str, Any]) -> str:
    """Hash the data and not the bytes, so that indentation, line ends and encoding are free."""
    text = json.dumps(document, sort_keys=True, separators=_COMPACT)
    return hashlib.sha256(text.encode()).hexdigest()


def is_approximation(order: list[Node]) -> bool:
    """Say whether a graph holds the approximation of a black box in place of the box."""
    return any(isinstance(node.data, Table) and not node.data.is_table for node in order)


def for_pickle(analysis: Analysis) -> list[Any]:
    """Return what `decode` rebuilds a function from; black boxes that pickle are kept whole."""
    try:
        boxes = [leaf for leaf in analysis.sampler.leaves if isinstance(leaf, BlackBox)]
        pickle.dumps([(box.func, box.frozen) for box in boxes])
    except (pickle.PicklingError, AttributeError, TypeError):
        return encode(_without_black_boxes(analysis))
    return encode(analysis.root)


def _without_black_boxes(analysis: Analysis) -> Node:
    if not any(isinstance(leaf, BlackBox) for leaf in analysis.sampler.leaves):
        return analysis.root
    scaled, exponent = analysis.rescaled
    # Relative accuracy everywhere, since a tiny slope at the antipode can decide the verdict.
    root = leaf_node(
        Table(scaled.fit_panels(floor=0.0), is_table=analysis.kind is Kind.TABLE), THETA
    )
    for known in scaled.breaks:
        root = apply("mark", root, THETA - known.angle)
    return root * Fraction(2) ** (exponent // 2) * Fraction(2) ** (exponent // 2)
