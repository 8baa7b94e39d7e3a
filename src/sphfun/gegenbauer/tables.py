"""A bounded cache for long tables of factors, one for each degree."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any

from sphfun.base.arrays import Vector

# Enough for the tables of a few dimensions at a million degrees. The least recently used goes.
MAX_BYTES, MAX_TABLES = 128 << 20, 256

_tables: OrderedDict[Hashable, Vector] = OrderedDict()
_lock = threading.Lock()


def by_degree(build: Callable[..., Vector]) -> Callable[..., Vector]:
    """Cache ``build(*key, n)``, whose entry k along the last axis must not depend on n.

    The longest table so far serves every shorter request, as a read-only view.
    """

    @wraps(build)
    def cached(*arguments: Any) -> Vector:
        key, n = (build, *arguments[:-1]), arguments[-1]
        with _lock:
            table = _tables.get(key)
            if table is not None and table.shape[-1] >= n:
                _tables.move_to_end(key)
                return table[..., :n]
        table = build(*arguments)
        table.flags.writeable = False
        with _lock:
            _tables[key] = table
            _tables.move_to_end(key)
            while len(_tables) > MAX_TABLES or held_bytes() > MAX_BYTES:
                _tables.popitem(last=False)
        return table

    return cached


def held_bytes() -> int:
    """Return the size of the tables that are kept."""
    return sum(table.nbytes for table in _tables.values())
