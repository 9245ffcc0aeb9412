"""The primitives: the ops that every backend is expected to run.

Integer ops compute on exact values, an `Int` being signed, then reduce modulo 2**width of what
they write.
"""

import math
from numbers import Real

from ..errors import InputError
from ..memory import Memory
from ..registers import Bool, Controls, Fixed, Register
from .base import INTEGERS, UNSIGNED, Controllable, Op, Operand, operation
from .footprint import Footprint, undoing


@operation
class _Lifetime(Op):
    register: Register

    def __post_init__(self) -> None:
        if not isinstance(self.register, Register):
            raise InputError(f"{self.label} needs a register, not {self.register!r}.")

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

    Amplitudes within `atol` of zero do not count. The error may come as late as the next read,
    and the state is unusable after it.
    """

    def inverse(self) -> Op:
        return Allocate(self.register)

    def _footprint(self) -> Footprint:
        return undoing(super()._footprint())


@operation
class Xor(Controllable):
    """out ^= the raw bits of source, without sign extension."""

    source: Operand
    out: Register

    _reads = ("source",)
    _writes = ("out",)

    def _check(self) -> None:
        self._require_operands((Register,), "source")
        self._require((Register,), "out")


@operation
class _Binary(Controllable):
    a: Operand
    b: Operand
    out: Register

    _reads = ("a", "b")
    _writes = ("out",)

    def _check(self) -> None:
        self._require_operands(INTEGERS, "a", "b")
        self._require(INTEGERS, "out")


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

    a: Operand
    b: Operand
    less: Bool
    equal: Bool

    _reads = ("a", "b")
    _writes = ("less", "equal")

    def _check(self) -> None:
        self._require_operands(INTEGERS, "a", "b")
        self._require((Bool,), "less", "equal")


@operation
class AddInPlace(Controllable):
    """out += source, or out -= source for the adjoint."""

    source: Operand
    out: Register
    adjoint: bool = False

    _reads = ("source",)
    _writes = ("out",)

    def _check(self) -> None:
        self._require_operands(INTEGERS, "source")
        self._require(INTEGERS, "out")


@operation
class FixedPointFunction(Controllable):
    source: Fixed
    out: Fixed

    _reads = ("source",)
    _writes = ("out",)

    def _check(self) -> None:
        self._require((Fixed,), "source", "out")


@operation
class Sqrt(FixedPointFunction):
    """out ^= the exact square root of source, rounded down."""


@operation
class Arccos(FixedPointFunction):
    """out ^= the arccosine of source, in turns.

    It is exact for 0, and 0 for 1 and above. Otherwise it is within one unit in the last place,
    and gives the same bits every time.
    """


@operation
class QramLoad(Controllable):
    """out ^= memory.words[address], cut to out's width, and 0 past the end."""

    memory: Memory
    address: Register
    out: Register

    _reads = ("address",)
    _writes = ("out",)

    def _check(self) -> None:
        self._require((Memory,), "memory")
        self._require(UNSIGNED, "address")
        self._require((Register,), "out")


@operation
class Swap(Controllable):
    """Exchange the bits of two registers of equal width."""

    a: Register
    b: Register

    _writes = ("a", "b")

    def _check(self) -> None:
        self._require((Register,), "a", "b")
        if self.a.width != self.b.width:
            raise self._error(f"registers need equal widths, unlike {self.a} and {self.b}")


@operation
class Hadamard(Controllable):
    """H on each of the lowest `bits` qubits."""

    register: Register
    bits: int

    _writes = ("register",)

    def _check(self) -> None:
        self._require((Register,), "register")
        self._require_number("bits", 1, self.register.width)


@operation
class Fourier(Controllable):
    """|x> goes to the sum over y of exp(2πi·xy / 2**width) |y>, normalised."""

    register: Register
    adjoint: bool = False

    _writes = ("register",)

    def _check(self) -> None:
        self._require((Register,), "register")


@operation
class _Angled(Controllable):
    angle: Fixed | float

    _reads = ("angle",)

    def _check(self) -> None:
        angle: object = self.angle
        if isinstance(angle, Real) and math.isfinite(angle):
            self._set("angle", float(angle))
        elif not isinstance(angle, Fixed):
            raise self._error(f"angle must be a Fixed register or a finite float, not {angle!r}")


@operation
class Rotate(_Angled):
    """[[cos θ, −sin θ], [sin θ, cos θ]] on target, with θ = 2π·angle."""

    target: Bool
    adjoint: bool = False

    _writes = ("target",)

    def _check(self) -> None:
        super()._check()
        self._require((Bool,), "target")


@operation
class Phase(_Angled):
    """Multiply by exp(2πi·angle). With controls and 0.5 it is the phase flip."""

    adjoint: bool = False


# Frozen: it is what `Capabilities()` promises, so a primitive added later stays out of it.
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
