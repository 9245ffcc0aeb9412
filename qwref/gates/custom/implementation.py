"""`Implementation`: a user's circuit for an op, and the forms of the op that it accepts."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from ...errors import InputError
from ...ops import Composite, Controllable, Op, Pop, Push
from ...ops.base import Container, field_specs, operation
from ...ops.fields import OperandSpec
from ...state.registers import Controls, Int, Register
from ..lowering.primitives import LOWERED
from ..record import Control, Gate

FORMS = ("control", "controls", "adjoint", "constant", "signed", "unequal")
OURS = "qwref"
"""The name that reports give to qwref's own lowering of an op."""


@dataclass(frozen=True)
class Wires:
    """The qubits of an op. `wires[register]` gives that register's qubits, lowest bit first."""

    registers: Mapping[Register, tuple[int, ...]]
    controls: tuple[Control, ...]
    ancillas: Callable[[int], tuple[int, ...]]
    """`ancillas(n)` gives n more qubits in state 0. They must end in 0."""

    def __getitem__(self, register: Register) -> tuple[int, ...]:
        return self.registers[register]


@dataclass(frozen=True, eq=False)
class Implementation:
    """Your own circuit for one kind of op, to be used in place of qwref's.

    The op is a primitive, or a composite such as `BinarySearch`. A form of a composite that the
    circuit does not take is expanded into its parts as usual.

    `build(op, wires)` gives its gates. It may give a function instead, for a native call: your
    simulator then gets that as the last field of a `Gate` of the kind `call`.

    By default it is sent only the plain op: unsigned registers of one width, no constant, no
    control and no adjoint. `only(op)` can restrict that further, and `forms` can add these:

    - `control`: one control on 1. qwref combines any other controls into that one.
    - `controls`: any number of them, on 0 or 1.
    - `adjoint`: the inverse.
    - `constant`: it is for ops with one constant operand, and for no others.
    - `signed`: operands of type `Int`.
    - `unequal`: operands and results of different widths.

    `zeros` names the outputs of a primitive that the circuit writes, if they must start in 0. The
    circuit is then given fresh qubits for them. qwref XORs those into the real outputs, uncomputes
    them with its own circuit, and computes any output that `zeros` does not name.
    """

    kind: type[Op]
    build: Callable[[Any, Wires], Iterable[Gate] | Callable[..., object]]
    _: KW_ONLY
    name: str = ""
    """What reports call it. By default, the name of `build`."""
    forms: Collection[str] = ()
    only: Callable[[Any], object] = field(default=lambda op: True)
    zeros: Collection[str] = ()

    def __post_init__(self) -> None:
        if not _can_be_implemented(self.kind):
            raise InputError(
                f"An implementation is of a primitive that has gates, such as ops.Add, or of a "
                f"circuit such as ops.BinarySearch, and {self.kind!r} is not one."
            )
        if not (callable(self.build) and callable(self.only)):
            raise InputError("An implementation's `build` and `only` must be functions.")
        specs = field_specs(self.kind).items() if self.kind in LOWERED else ()
        outputs = [
            name for name, spec in specs if isinstance(spec, OperandSpec) and spec.role == "xor"
        ]
        vars(self).update(
            name=self.name or getattr(self.build, "__name__", "unnamed"),
            forms=_among("forms", self.forms, FORMS),
            zeros=_among("zeros", self.zeros, outputs),
        )

    def takes(self, op: Op) -> bool:
        if type(op) is not self.kind or (forms := _forms_of(op)) is None:
            return False
        offered = {*self.forms, *["control"] * ("controls" in self.forms)}
        same_operands = ("constant" in forms) == ("constant" in offered)
        return same_operands and forms <= offered and bool(self.only(op))


@operation
class Implemented(Container):
    """Runs `op` with the implementation named `by`. A bare op uses the first that accepts it."""

    by: str
    op: Op

    @property
    def label(self) -> str:
        return title(type(self.op), self.by)

    def inverse(self) -> Op:
        return replace(self, op=self.op.inverse())

    def controlled(self, controls: Controls) -> Op:
        return replace(self, op=self.op.controlled(controls))

    def _body(self) -> Iterable[Op]:
        return [self.op]

    def _inner_footprint(self) -> Any:
        return self.op.footprint


def title(kind: type[Op], name: str) -> str:
    return f"{kind.__name__} by {name}"


def implementation_of(op: Op, offered: Iterable[Implementation]) -> Implementation | None:
    if isinstance(op, Implemented):
        offered, op = [each for each in offered if each.name == op.by and not op.controls], op.op
    return next((each for each in offered if each.takes(op)), None)


def needs_implementation(op: Op, offered: Iterable[Implementation]) -> bool:
    """Whether this is a composite that a backend takes whole only if one of `offered` does."""
    return type(op) not in LOWERED and any(type(op) is each.kind for each in offered)


def checked_implementations(given: Iterable[Implementation]) -> tuple[Implementation, ...]:
    listed = (given,) if isinstance(given, Implementation) else tuple(given)
    titles = set()
    for each in listed:
        if not isinstance(each, Implementation):
            raise InputError(f"`implementations` lists Implementations, and {each!r} is not one.")
        if each.name == OURS or (each.kind, each.name) in titles:
            raise InputError(f"The name in {title(each.kind, each.name)!r} is taken: give another.")
        titles.add((each.kind, each.name))
    return listed


def _can_be_implemented(kind: object) -> bool:
    if not (isinstance(kind, type) and issubclass(kind, Controllable)):
        return False
    is_circuit = issubclass(kind, Composite) and not issubclass(kind, Container | Push | Pop)
    return is_circuit or kind in LOWERED


def _forms_of(op: Any) -> set[str] | None:
    """The `FORMS` that an op needs.

    None if a register has two roles or several operands are constants: no library documents those.
    """
    wires = [
        (getattr(op, n), spec)
        for n, spec in field_specs(op).items()
        if isinstance(spec, OperandSpec)
    ]
    registers = [value for value, _ in wires if isinstance(value, Register)]
    constants = len(wires) - len(registers)
    if constants > 1 or len(op.footprint.uses) < len(registers) + len(op.controls):
        return None
    numbers = [(value, spec) for value, spec in wires if Int in spec.types and value in registers]
    has = {
        "control": bool(op.controls),
        "adjoint": getattr(op, "adjoint", False),
        "constant": bool(constants),
        "signed": any(isinstance(value, Int) and spec.role == "read" for value, spec in numbers),
        "unequal": len({value.width for value, _ in numbers}) > 1,
    }
    return {form for form, present in has.items() if present}


def _among(option: str, given: Collection[str], allowed: Collection[str]) -> frozenset[str]:
    names = given.split() if isinstance(given, str) else list(given)
    for name in names:
        if name not in allowed:
            choices = ", ".join(allowed) or "none for this op"
            raise InputError(f"`{option}` cannot hold {name!r}. The choices are {choices}.")
    return frozenset(names)
