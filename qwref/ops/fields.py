"""Field specs: what each field of an op may hold, and how the op uses it.

An op annotates each field with a spec. Its argument checks, its footprint, its Hypothesis strategy,
its single-field mutations and its row in the docs are all derived from them.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal

from .._checks import whole_number
from ..errors import InputError
from ..state.registers import Bool, Controls, Fixed, Int, Register, UInt

Operand = Register | int


@dataclass(frozen=True)
class FieldSpec:
    def checked(self, op: Any, name: str, value: Any) -> Any:
        """Validate the value and return it normalised. Earlier fields are already checked."""
        raise NotImplementedError


def bad_field(op: object, problem: str) -> InputError:
    return InputError(f"{type(op).__name__}'s {problem}.")


@dataclass(frozen=True)
class Instance(FieldSpec):
    """An instance of `kind`. It is the spec of any field with a plain type annotation."""

    kind: type

    def checked(self, op: Any, name: str, value: Any) -> Any:
        if not isinstance(value, self.kind):
            raise bad_field(op, f"{name} must be of type {self.kind.__name__}, not {value!r}")
        return value


@dataclass(frozen=True)
class SequenceSpec(Instance):
    """A sequence of instances of `kind`, stored as a tuple."""

    def checked(self, op: Any, name: str, value: Any) -> tuple[Any, ...]:
        items = tuple(Instance(Iterable).checked(op, name, value))
        for item in items:
            if not isinstance(item, self.kind):
                raise bad_field(op, f"{name} must all be {name}, and {item!r} is not one")
        return items


class BoolSpec(FieldSpec):
    """True or False."""

    def checked(self, op: Any, name: str, value: Any) -> bool:
        if value not in (False, True):
            raise bad_field(op, f"{name} must be True or False, not {value!r}")
        return bool(value)


@dataclass(frozen=True)
class IntegerSpec(FieldSpec):
    """An integer from `low` to `high`, which is a function of the op's earlier fields."""

    low: int
    high: Callable[[Any], int | None] = lambda op: None

    def checked(self, op: Any, name: str, value: Any) -> int:
        return whole_number(f"{type(op).__name__}'s {name}", value, self.low, self.high(op))


class AngleSpec(FieldSpec):
    """An angle in turns, as a finite float."""

    def checked(self, op: Any, name: str, value: Any) -> float:
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise bad_field(op, f"{name} must be a Fixed register or a finite float, not {value!r}")
        return float(value)


@dataclass(frozen=True)
class OperandSpec(FieldSpec):
    """A register of one of `types`.

    `role` says whether the op reads it, XORs a function of other registers into it, changes it in
    another classical way, or mixes its basis states.
    """

    types: tuple[type[Register], ...]
    role: Literal["read", "xor", "change", "mix"] = "read"
    constant: FieldSpec | None = None
    """The spec of a constant that may be given instead of a register."""
    as_wide_as: str | None = None

    def checked(self, op: Any, name: str, value: Any) -> Any:
        if self.constant is not None and not isinstance(value, Register):
            return self.constant.checked(op, name, value)
        if not isinstance(value, self.types):
            wanted = " or ".join(kind.__name__ for kind in self.types)
            raise bad_field(op, f"{name} must be of type {wanted}, not {value!r}")
        if self.as_wide_as and (other := getattr(op, self.as_wide_as)).width != value.width:
            pair = f"{self.as_wide_as} and {name}"
            raise bad_field(op, f"{pair} need equal widths, unlike {other} and {value}")
        return value


class ControlsSpec(FieldSpec):
    """Controls: (register, bits) pairs, with no register twice."""

    def checked(self, op: Any, name: str, value: Any) -> Controls:
        if isinstance(value, tuple) and not value:
            return ()
        try:
            pairs = [(register, bits) for register, bits in value]
        except (TypeError, ValueError):
            raise InputError(f"Controls are (register, bits) pairs, not {value!r}.") from None
        checked: dict[str, tuple[Register, int]] = {}
        for register, bits in pairs:
            if not isinstance(register, Register):
                raise InputError(f"A control needs a register, not {register!r}.")
            if register.name in checked:
                raise InputError(f"The register {register.name!r} is among the controls twice.")
            if type(bits) is not int or bits >> register.width:
                what = f"The control bits for {register.name!r}"
                bits = whole_number(what, bits, 0, 2**register.width - 1)
            checked[register.name] = register, bits
        return tuple(checked.values())


UNSIGNED = (UInt, Bool)
INTEGERS = (*UNSIGNED, Int)
ANY = (*INTEGERS, Fixed)
WORD = IntegerSpec(-(2**63), lambda op: 2**64 - 1)

Adjoint = Annotated[bool, BoolSpec()]
Angle = Annotated[Fixed | float, OperandSpec((Fixed,), constant=AngleSpec())]
Number = Annotated[Operand, OperandSpec(INTEGERS, constant=WORD)]
Index = Annotated[Register, OperandSpec(UNSIGNED)]
FixedIn = Annotated[Fixed, OperandSpec((Fixed,))]
FixedOut = Annotated[Fixed, OperandSpec((Fixed,), "xor")]
BoolOut = Annotated[Bool, OperandSpec((Bool,), "xor")]
BitsOut = Annotated[Register, OperandSpec(ANY, "xor")]
ListLength = Annotated[int, IntegerSpec(1, lambda op: max(1, len(op.memory.words)))]
