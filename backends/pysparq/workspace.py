"""Running PySparQ operators for one op, on registers of the types and widths that they need."""

from collections.abc import Callable, Container, Sequence
from contextlib import ExitStack
from itertools import count
from typing import Any, NamedTuple

import pysparq as ps

from qwref import Bool, Controls, Fixed, Int, Register

UNSIGNED = ps.StateStorageType.UnsignedInteger
SIGNED = ps.StateStorageType.SignedInteger
BOOLEAN = ps.StateStorageType.Boolean
RATIONAL = ps.StateStorageType.Rational

# PySparQ's operators share their methods, but no base class that has them all.
Operator = Any
ControlsSpec = Sequence[tuple[str, int]]

# PySparQ can mistake a register for a removed one of the same name, so scratch never reuses one.
_SCRATCH_NAMES = map("scratch {}".format, count())


class NativeRegister(NamedTuple):
    """A register as PySparQ holds it, in the order of `AddRegister`'s arguments."""

    name: str
    kind: ps.StateStorageType
    width: int


def native_register(register: Register) -> NativeRegister:
    if isinstance(register, Bool):
        kind = BOOLEAN
    elif isinstance(register, Int):
        kind = SIGNED
    elif isinstance(register, Fixed) and register.fraction == register.width:
        kind = RATIONAL  # It has no integer bits, so any other Fixed is held as its raw bits.
    else:
        kind = UNSIGNED
    return NativeRegister(register.name, kind, register.width)


def width_of(operand: Register | int) -> int:
    """The bits of a register, or those of a constant, with a sign bit if it is negative."""
    if isinstance(operand, Register):
        return operand.width
    return max(1, operand.bit_length()) if operand >= 0 else (~operand).bit_length() + 1


def is_signed(operand: Register | int) -> bool:
    return isinstance(operand, Int) or (isinstance(operand, int) and operand < 0)


class Workspace(ExitStack):
    """The state during one op. Scratch is uncomputed and removed on leaving."""

    def __init__(self, state: ps.SparseState, live: Container[str], controls: Controls) -> None:
        super().__init__()
        self.state, self._live = state, live
        self.controls = [(register.name, bits) for register, bits in controls]

    def act(self, operator: Operator, *, adjoint: bool = False, when: ControlsSpec = ()) -> None:
        """Run an operator under the op's controls, and under `when`."""
        if conditions := [*self.controls, *when]:
            operator.conditioned_by_value(conditions)
        (operator.dag if adjoint else operator)(self.state)

    def compute(self, operator: Operator) -> None:
        """Run an operator on every branch, and undo it on leaving."""
        operator(self.state)
        self.callback(operator.dag, self.state)

    def scratch(self, kind: ps.StateStorageType, width: int) -> str:
        name = next(name for name in _SCRATCH_NAMES if name not in self._live)
        ps.AddRegister(name, kind, width)(self.state)
        self.callback(ps.RemoveRegister(name), self.state)
        return name

    def bits(
        self,
        operand: Register | int,
        kind: ps.StateStorageType = UNSIGNED,
        width: int | None = None,
    ) -> str:
        """A register of this type that holds the operand's raw bits, cut or padded to `width`."""
        width = width or width_of(operand)
        if isinstance(operand, Register) and native_register(operand)[1:] == (kind, width):
            return operand.name
        name = self.scratch(kind, width)
        if isinstance(operand, Register):
            self.compute(ps.Assign(operand.name, name))
        else:
            self.compute(ps.Add_ConstUInt_InPlace(name, operand % 2**width))
        return name

    def value(self, operand: Register | int, width: int) -> str:
        """An unsigned register that equals the operand modulo 2**width."""
        if isinstance(operand, int):
            return self.bits(operand, width=width)
        if not isinstance(operand, Int):
            return self.bits(operand)
        name = self.scratch(UNSIGNED, width)
        self.compute(ps.Add_AnyInt_AnyInt_InPlace(name, operand.name))  # It extends the sign.
        return name

    def below(self, name: str, limit: str) -> str:
        """A flag that is set where one unsigned register is less than another."""
        flag = self.scratch(BOOLEAN, 1)
        self.compute(ps.Less_UInt_UInt(name, limit, flag))
        return flag

    def as_integer(self, register: Register) -> str:
        """A register of an integer type that stands in for this one, to be changed in place."""
        if native_register(register).kind in (UNSIGNED, SIGNED):
            return register.name
        name = self.scratch(UNSIGNED, register.width)
        self.compute(ps.Swap_General_General(register.name, name))
        return name

    def write(
        self,
        out: Register,
        writer: Callable[[str], Operator],
        kind: ps.StateStorageType = UNSIGNED,
        width: int | None = None,
        *,
        when: ControlsSpec = (),
    ) -> None:
        """out ^= what `writer`'s operator puts in a register of this type and width."""
        width = width or out.width
        if native_register(out)[1:] == (kind, width):
            self.act(writer(out.name), when=when)
            return
        result = self.scratch(kind, width)
        operator = writer(result)
        self.compute(operator.conditioned_by_value(when) if when else operator)
        self.act(ps.Assign(result, out.name))
