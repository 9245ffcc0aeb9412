"""The bounded cache that the optimizer uses. Each belongs to one state, and is freed with it."""

from collections.abc import Hashable
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class FifoCache(dict[Key, Value]):
    """A dict that keeps only its `limit` newest entries."""

    def __init__(self, limit: int) -> None:
        self._limit = limit

    def __setitem__(self, key: Key, value: Value) -> None:
        super().__setitem__(key, value)
        if len(self) > self._limit:
            del self[next(iter(self))]
