"""The primitives: the ops that every backend is expected to run.

Integer ops compute on exact values, an `Int` being signed, then reduce modulo 2**width of what
they write.
"""

from typing import Annotated

from ..state.memory import Memory
from ..state.registers import Bool, Controls, Register
from .base import Controllable, Op, operation
from .fields import (
    ANY,
    INTEGERS,
    WORD,
    Adjoint,
    Angle,
    BitsOut,
    BoolOut,
    FixedIn,
    FixedOut,
    Index,
    IntegerSpec,
    Number,
    Operand,
    OperandSpec,
)
from .footprint import Footprint, undoing


@operation
class _Lifetime(Op):
    register: Annotated[Register, OperandSpec(ANY, "change")]

    def controlled(self, controls: Controls) -> Op:
        return self

    def _footprint(self) -> Footprint:
        width = self.register.width
        return Footprint(
            allocates=frozenset([self.register]),
            extra_qubits=width,
            extra_registers=1,
            widest=width,
        )


@operation
class Allocate(_Lifetime):
    """Add a register in state 0."""

    def inverse(self) -> Op:
        return Release(self.register)


@operation
class Release(_Lifetime):
    """Remove a register, raising `DirtyAncillaError` unless it is 0 on every branch.

    Amplitudes within `atol` of zero do not count, and a register that is 1 everywhere is dirty too.
    The error may come as late as the next read, and the state is unusable after it.
    """

    def inverse(self) -> Op:
        return Allocate(self.register)

    def _footprint(self) -> Footprint:
        return undoing(super()._footprint())


@operation
class Xor(Controllable):
    """out ^= the raw bits of source, without sign extension."""

    source: Annotated[Operand, OperandSpec(ANY, constant=WORD)]
    out: BitsOut


@operation
class _Binary(Controllable):
    a: Number
    b: Number
    out: Annotated[Register, OperandSpec(INTEGERS, "xor")]


@operation
class Add(_Binary):
    """out ^= a + b."""


@operation
class Subtract(_Binary):
    """out ^= a - b."""


@operation
class Multiply(_Binary):
    """out ^= a * b."""


@operation
class Midpoint(_Binary):
    """out ^= floor((a + b) / 2), without overflow."""


@operation
class Compare(Controllable):
    """less ^= a < b, and equal ^= a == b."""

    a: Number
    b: Number
    less: BoolOut
    equal: BoolOut


@operation
class AddInPlace(Controllable):
    """out += source, or out -= source for the adjoint."""

    source: Number
    out: Annotated[Register, OperandSpec(INTEGERS, "change")]
    adjoint: Adjoint = False


@operation
class _FixedPointFunction(Controllable):
    source: FixedIn
    out: FixedOut


@operation
class Sqrt(_FixedPointFunction):
    """out ^= the exact square root of source, rounded down."""


@operation
class Arccos(_FixedPointFunction):
    """out ^= the arccosine of source, in turns.

    It is exact for 0, and 0 for 1 and above. Otherwise it is within one unit in the last place
    of the nearest value, and gives the same bits every time.
    """


@operation
class QramLoad(Controllable):
    """out ^= memory.words[address], cut to out's width, and 0 past the end."""

    memory: Memory
    address: Index
    out: BitsOut


@operation
class Swap(Controllable):
    """Exchange the bits of two registers of equal width."""

    a: Annotated[Register, OperandSpec(ANY, "change")]
    b: Annotated[Register, OperandSpec(ANY, "change", as_wide_as="a")]


@operation
class Hadamard(Controllable):
    """H on each of the lowest `bits` qubits, at least one."""

    register: Annotated[Register, OperandSpec(ANY, "mix")]
    bits: Annotated[int, IntegerSpec(1, lambda op: op.register.width)]


@operation
class Fourier(Controllable):
    """|x> goes to the sum over y of exp(2πi·xy / 2**width) |y>, normalised."""

    register: Annotated[Register, OperandSpec(ANY, "mix")]
    adjoint: Adjoint = False


@operation
class Rotate(Controllable):
    """[[cos θ, −sin θ], [sin θ, cos θ]] on target, with θ = 2π·angle."""

    angle: Angle
    target: Annotated[Bool, OperandSpec((Bool,), "mix")]
    adjoint: Adjoint = False


@operation
class Phase(Controllable):
    """Multiply by exp(2πi·angle). With controls and 0.5 it is the phase flip."""

    angle: Angle
    adjoint: Adjoint = False


# `Capabilities()` declares exactly this set, so a primitive added later must not join it.
PRIMITIVES: frozenset[type[Op]] = frozenset(
    {
        Allocate,
        Release,
        Xor,
        Add,
        Subtract,
        Multiply,
        Midpoint,
        Compare,
        AddInPlace,
        Sqrt,
        Arccos,
        QramLoad,
        Swap,
        Hadamard,
        Fourier,
        Rotate,
        Phase,
    }
)
