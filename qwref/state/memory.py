"""The classical table behind a QRAM."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import raw_bits, whole_number
from ..errors import InputError
from .registers import MAX_WIDTH


@dataclass(frozen=True, init=False, eq=False)
class Memory:
    """An immutable list of unsigned words of `width` bits, equal to any with the same content."""

    words: NDArray[np.uint64]
    width: int

    def __init__(self, words: ArrayLike, width: int) -> None:
        width = whole_number("A memory's width", width, 1, MAX_WIDTH)
        array = raw_bits("a memory's words", words)
        if array.ndim != 1:
            raise InputError(f"A memory is a flat list of words, not one of shape {array.shape}.")
        largest = int(array.max(initial=0))
        if largest >> width:
            raise InputError(f"The word {largest} does not fit a memory of width {width}.")
        # An array over bytes can never be made writeable, and bytes cache their hash.
        object.__setattr__(self, "words", np.frombuffer(array.tobytes(), np.uint64))
        object.__setattr__(self, "width", width)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Memory):
            return NotImplemented
        return self.width == other.width and bool(self.words.base == other.words.base)

    def __hash__(self) -> int:
        return hash((self.words.base, self.width))

    def __repr__(self) -> str:
        return f"Memory({self.words.tolist()}, {self.width})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Memory, (self.words, self.width)
