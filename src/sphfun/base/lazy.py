"""Values that are computed when first needed.

Python 3.11's own cached property holds one lock for all instances while it computes, which can
deadlock against the precision lock. Here two threads may compute the same value, and the first to
finish is kept.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        """Compute an attribute on first use, and keep it."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self.compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.compute.__name__, self.compute(instance))


class LazyTuple(Sequence[T]):
    """A sequence whose length is known before its items are computed."""

    def __init__(self, length: int, compute: Callable[[], tuple[T, ...]]) -> None:
        self._length, self._compute = length, compute

    @cached_property
    def _items(self) -> tuple[T, ...]:
        return self._compute()

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)


__all__ = ["LazyTuple", "cached_property"]
