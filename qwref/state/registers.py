"""The register types. A state identifies a register by its name."""

from dataclasses import dataclass, field

from .._checks import whole_number
from ..errors import InputError

MAX_WIDTH = 64
MAX_FIXED_WIDTH = 52


@dataclass(frozen=True)
class Register:
    """`width` qubits under one name. The subclass says what their bits mean."""

    name: str
    width: int

    def __post_init__(self) -> None:
        if type(self) is Register:
            raise InputError("A register needs a type: use UInt, Int, Bool or Fixed.")
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"A register's name must be non-empty text, not {self.name!r}.")
        widest = MAX_FIXED_WIDTH if isinstance(self, Fixed) else MAX_WIDTH
        width = whole_number(f"The width of register {self.name!r}", self.width, 1, widest)
        object.__setattr__(self, "width", width)

    def __hash__(self) -> int:
        return hash(self.name) + self.width  # Twice as quick as hashing a tuple of the fields.

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {self.width})"


@dataclass(frozen=True, repr=False, eq=False)
class UInt(Register):
    """An unsigned integer."""


@dataclass(frozen=True, repr=False, eq=False)
class Int(Register):
    """A signed integer in two's complement."""


@dataclass(frozen=True, eq=False)
class Bool(Register):
    """One qubit."""

    width: int = field(default=1, init=False)

    def __repr__(self) -> str:
        return f"Bool({self.name!r})"


@dataclass(frozen=True)
class Fixed(Register):
    """An unsigned fixed-point number, bits / 2**fraction, which a double holds exactly."""

    fraction: int

    def __post_init__(self) -> None:
        super().__post_init__()
        what = f"The fraction bits of register {self.name!r}"
        object.__setattr__(self, "fraction", whole_number(what, self.fraction, 0, self.width))

    __hash__ = Register.__hash__

    def __repr__(self) -> str:
        return f"Fixed({self.name!r}, {self.width}, {self.fraction})"


Controls = tuple[tuple[Register, int], ...]
"""Pairs of a register and the raw bits that it must hold."""
