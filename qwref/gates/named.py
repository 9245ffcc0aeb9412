"""Single gates as ops, so that a simulator's gates are checked, shrunk and shown as any op is.

Only a `GateBackend` takes them, and only the kinds that it declares.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import field, replace
from typing import Annotated, Literal, NamedTuple

from ..errors import InputError
from ..ops import Composite, Controllable, Op
from ..ops.base import operation
from ..ops.fields import BoolSpec, SequenceSpec, bad_field
from ..state.registers import Bool, Register


class Shape(NamedTuple):
    targets: int
    angles: int = 0


def _alike(names: str, targets: int, angles: int = 0) -> dict[str, Shape]:
    return dict.fromkeys(names.split(), Shape(targets, angles))


FIRST_KINDS = ("x", "h", "ry", "phase", "swap")
"""Every op lowers to these, and every simulator takes them."""
STANDARD_KINDS = {
    **_alike("x h y z s sdg t tdg sx id", 1),
    **_alike("ry rx rz p u1", 1, 1),
    **_alike("phase", 0, 1),
    **_alike("swap cx cy cz ch CX", 2),
    **_alike("cp crx cry crz cphase", 2, 1),
    **_alike("ccx cswap", 3),
    **_alike("u2", 1, 2),
    **_alike("u3 U", 1, 3),
    **_alike("cu", 2, 4),
}
"""What any OpenQASM 3 program may use. `phase` is its `gphase`."""
SHAPES = {**STANDARD_KINDS, **_alike("rxx ryy rzz rzx", 2, 1)}
KINDS = frozenset(SHAPES)
"""Every kind that has a name in OpenQASM or Qiskit, and a fixed number of qubits."""
MATRIX_KINDS = ("unitary", "pauli_rotation")
"""The kinds that take any number of qubits. A simulator declares them one by one."""
DYNAMIC_KINDS = ("measure", "reset", "if")
"""The kinds that are not unitary. A simulator declares them one by one."""
OPEN_PHASE = frozenset(["U", "u2", "u3"])
"""Versions of OpenQASM differ on these gates' phase, so it is unchecked and they take no control.
"""
LANGUAGE = ("inv", "pow", "gate")
"""The OpenQASM features, beyond gates and controls, that a `QasmBackend` declares."""

Modifier = Literal["inv", "ctrl"] | int
"""An integer is a power. "ctrl" says where the controls are written; by default, first."""


def checked_kinds(kinds: Iterable[str], known: Collection[str] = SHAPES) -> frozenset[str]:
    names = kinds.split() if isinstance(kinds, str) else list(kinds)
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise InputError(f"There is no gate kind {name!r}. Choose from {', '.join(known)}.")
    return frozenset(names)


@operation
class Modifiable(Controllable):
    """An op that takes OpenQASM's gate modifiers."""

    modifiers: Annotated[Sequence[Modifier], SequenceSpec(object)] = field(default=(), kw_only=True)

    @property
    def power(self) -> int:
        powers: list[int] = [each for each in self.modifiers if isinstance(each, int)]
        return math.prod([*powers, *[-1] * self.modifiers.count("inv")])

    @property
    def needs(self) -> frozenset[str]:
        """The kinds, and the parts of the language, that a backend must declare for it."""
        named = (each for each in self.modifiers if each != "ctrl")
        return frozenset("inv" if each == "inv" else "pow" for each in named)

    def inverse(self) -> Op:
        return replace(self, modifiers=("inv", *self.modifiers))

    def _check(self) -> None:
        known = all(each in ("inv", "ctrl") or type(each) is int for each in self.modifiers)
        if not known or self.modifiers.count("ctrl") > 1:
            raise bad_field(
                self, f"modifiers are 'inv', integers and one 'ctrl', not {self.modifiers}"
            )

    def __repr__(self) -> str:
        given = {name: value for name, value in self.__getstate__().items() if value}
        named = [f"{k}={given.pop(k)!r}" for k in ("modifiers", "controls") if k in given]
        if "targets" not in given and "angles" in given:
            named.insert(0, f"angles={given.pop('angles')!r}")
        return f"{type(self).__name__}({', '.join([*map(repr, given.values()), *named])})"


@operation
class NamedGate(Modifiable):
    """One gate by its OpenQASM name, on qubits in OpenQASM's order, with angles in radians."""

    kind: str
    targets: Annotated[Sequence[Bool], SequenceSpec(Bool)] = ()
    angles: Annotated[Sequence[float], SequenceSpec(float)] = ()

    @property
    def label(self) -> str:
        return f"gate {self.kind}"

    @property
    def needs(self) -> frozenset[str]:
        return super().needs | {self.kind}

    def _check(self) -> None:
        super()._check()
        checked_kinds([self.kind])
        if (len(self.targets), len(self.angles)) != (shape := SHAPES[self.kind]):
            raise bad_field(self, f"{self.kind} takes {shape[0]} targets and {shape[1]} angles")
        if self.kind in OPEN_PHASE and self.controls:
            raise bad_field(self, f"{self.kind} has no agreed phase, so it takes no controls")

    def _written_registers(self) -> list[Register]:
        return list(self.targets)


@operation
class DefinedGate(Modifiable, Composite):
    """A `gate` definition, and one call of it. If `parametric`, the call passes the angles."""

    gates: Annotated[Sequence[Modifiable], SequenceSpec(Modifiable)] = ()
    parametric: Annotated[bool, BoolSpec()] = False

    @property
    def label(self) -> str:
        return "defined gate"

    @property
    def needs(self) -> frozenset[str]:
        return super().needs.union(["gate"], *(gate.needs for gate in self.gates))

    def _check(self) -> None:
        super()._check()
        if not self._written_registers():
            raise bad_field(self, "gates must use a qubit")

    def _body(self) -> Iterable[Op]:
        once = self.gates if self.power > 0 else [gate.inverse() for gate in reversed(self.gates)]
        return [*once] * abs(self.power)

    def _written_registers(self) -> list[Register]:
        return list(frozenset().union(*(gate.footprint.uses for gate in self.gates)))

    _footprint = Controllable._footprint
