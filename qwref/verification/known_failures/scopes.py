"""The ops and properties that a known failure is about."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from typing import Any, get_args

from ... import ops
from ...errors import InputError
from ...gates import Gate, Implemented
from ...gates.experiment import Method
from ...gates.gate_set import DECLARABLE_KINDS
from ...ops import OP_TYPES, Composite, Op, Repeat
from ...state.registers import Register

_REGISTER_TYPES = ("UInt", "Int", "Bool", "Fixed")


@dataclass(frozen=True, kw_only=True)
class GateScope:
    """The circuits in which one gate meets every condition, whichever op it came from."""

    kind: tuple[str, ...] = ("*",)
    """Patterns for the gate with its modifiers, and with any definitions that it needs."""
    targets: range | None = None
    controls: range | None = None
    open_controls: range | None = None
    angle: tuple[float, float] | None = None
    paulis: tuple[str, ...] | None = None
    """Patterns for the Pauli string of a `pauli_rotation`."""
    qubits: range | None = None
    """The number of qubits in the circuit."""
    idle: range | None = None
    """The number of those that the gate does not use."""
    unused: range | None = None
    """The number of those that no gate uses."""

    def covers(self, qubits: int, gates: Sequence[Gate]) -> bool:
        distinct = {*gates, *(gate.angle for gate in gates if gate.kind == "if")}
        used = {qubit for gate in distinct for qubit in gate.qubits}
        fits = _within(qubits, self.qubits) and _within(qubits - len(used), self.unused)
        return fits and any(self._has(each, qubits) for each in distinct)

    def _has(self, gate: Gate, qubits: int) -> bool:
        return (
            _within(len(gate.controls), self.controls)
            and _within(len(gate.targets), self.targets)
            and _matches(gate.kind, self.kind)
            and _within(sum(not value for _, value in gate.controls), self.open_controls)
            and _within(qubits - len(gate.controls) - len(gate.targets), self.idle)
            and (not self.angle or any(self.angle[0] <= a <= self.angle[1] for a in gate.angles))
            and (
                not self.paulis
                or (gate.kind == "pauli_rotation" and _matches(gate.angle[1], self.paulis))
            )
        )


def _within(number: int, span: range | None) -> bool:
    return span is None or number in span


@dataclass(frozen=True, kw_only=True)
class Scope:
    """Conditions that must all hold. One that is left out always does."""

    properties: tuple[str, ...] | None = None
    except_properties: tuple[str, ...] = ()
    op: tuple[str, ...] | None = None
    implementation: tuple[str, ...] | None = None
    """Patterns for the names of the backend's own circuits. Other circuits still run the op."""
    operands: tuple[str, ...] | None = None
    """The fields of the op that the next four conditions look at. By default, all."""
    widths: range | None = None
    types: tuple[str, ...] | None = None
    equal_widths: bool | None = None
    constant: bool | None = None
    controls: range | None = None
    adjoint: bool | None = None
    partial: bool | None = None
    gate: GateScope | None = None
    method: tuple[str, ...] | None = None
    """The methods of a gate simulator, such as `sample`."""
    encoder: tuple[str, ...] = ()
    """Patterns for the names of encoders."""

    @property
    def is_whole_property(self) -> bool:
        return not (self.op or self.is_of_circuits or self.encoder)

    @property
    def is_of_circuits(self) -> bool:
        return bool(self.gate or self.method)

    def covers_circuit(self, qubits: int, gates: Sequence[Gate], method: str) -> bool:
        called = self.is_of_circuits and (self.method is None or method in self.method)
        return called and (self.gate is None or self.gate.covers(qubits, gates))

    def covers_encoder(self, name: str) -> bool:
        return _matches(name, self.encoder)

    def covers_property(self, name: str) -> bool:
        included = self.properties is None or _matches(name, self.properties)
        return included and not _matches(name, self.except_properties)

    def covers_op(self, op: Op) -> bool:
        if isinstance(op, Implemented):
            return _matches(op.by, self.implementation or "*") and self._covers_form(op.op)
        return self.implementation is None and self._covers_form(op)

    def _covers_form(self, op: Op) -> bool:
        if self.op is None or type(op).__name__ not in self.op:
            return False
        given = [getattr(op, name, None) for name in self.operands or _operand_names(op)]
        widths = {each.width for each in given if isinstance(each, Register)}
        partial = isinstance(op, ops.Hadamard) and op.bits < op.register.width
        return (
            (self.controls is None or len(getattr(op, "controls", ())) in self.controls)
            and self.adjoint in (None, getattr(op, "adjoint", False))
            and self.partial in (None, partial)
            and self.constant in (None, any(isinstance(each, int | float) for each in given))
            and self.equal_widths in (None, len(widths) <= 1)
            and ((self.widths, self.types) == (None, None) or any(map(self._covers_operand, given)))
        )

    def reaches_into(self, op: Op) -> bool:
        """Whether it covers the op, or any that the op is made of."""
        if self._covers_form(op):
            return True
        if isinstance(op, Repeat):
            return self.reaches_into(op.op.controlled(op.controls))
        return isinstance(op, Composite) and any(map(self.reaches_into, op.decompose()))

    def _covers_operand(self, operand: object) -> bool:
        if not isinstance(operand, Register | int):
            return False
        width = operand.width if isinstance(operand, Register) else operand.bit_length()
        return (self.widths is None or width in self.widths) and (
            self.types is None or type(operand).__name__ in self.types
        )


def _matches(name: str, patterns: Collection[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _operand_names(op: Op | type[Op]) -> list[str]:
    return [each.name for each in fields(op) if each.name not in ("controls", "adjoint", "bits")]


def read_scope(table: Mapping[str, Any], property_names: Collection[str]) -> Scope:
    """Check a `scope` table of a known-failures file."""
    readers: dict[str, Callable[[str, Any], Any]] = {
        **dict.fromkeys(("properties", "except_properties", "op", "operands", "types"), names_in),
        **dict.fromkeys(("widths", "controls"), _span),
        **dict.fromkeys(("equal_widths", "constant", "adjoint", "partial"), _switch),
        **dict.fromkeys(("implementation", "encoder", "method"), names_in),
        "gate": _gate_scope,
    }
    require_among("a key of `scope`", table, readers)
    scope = Scope(**{key: readers[key](key, value) for key, value in table.items()})
    alone = table.keys() - {"except_properties"}
    if scope.op is None and not (alone and alone <= {"properties", "gate", "method", "encoder"}):
        raise InputError(
            "`scope` needs `op`, or else `properties` alone, or `gate`, `method` or `encoder`."
        )
    require_among("a method", scope.method or (), get_args(Method))
    require_among("an op", scope.op or (), OP_TYPES)
    require_among("a register type", scope.types or (), _REGISTER_TYPES)
    operands = {name for kind in scope.op or () for name in _operand_names(OP_TYPES[kind])}
    require_among("an operand of this op", scope.operands or (), sorted(operands))
    for pattern in (*(scope.properties or ()), *scope.except_properties):
        if not any(fnmatchcase(name, pattern) for name in property_names):
            raise InputError(f"No property matches {pattern!r}. See `qwref verify --list`.")
    return scope


def _gate_scope(key: str, table: Any) -> GateScope:
    if not isinstance(table, dict) or not table:
        raise InputError(f"`gate` must be a table such as {{ kind = 'ry' }}, not {table!r}.")
    readers: dict[str, Callable[[str, Any], Any]] = {
        **dict.fromkeys(("controls", "open_controls", "qubits", "idle", "unused"), _span),
        **dict.fromkeys(("kind", "own_gate", "paulis"), names_in),
        "angle": _interval,
        "targets": _span,
    }
    require_among("a key of `scope.gate`", table, readers)
    conditions = {name: readers[name](name, value) for name, value in table.items()}
    kinds = conditions.get("kind", ())
    require_among("a gate kind", filter(str.isidentifier, kinds), sorted(DECLARABLE_KINDS))
    # Only the backend knows its own gates, so their names have a key that is not checked.
    kinds += conditions.pop("own_gate", ())
    return GateScope(**{**conditions, "kind": kinds or ("*",)})


def _interval(key: str, value: Any) -> tuple[float, float]:
    numbers = isinstance(value, list) and all(type(end) in (int, float) for end in value)
    if not (numbers and len(value) == 2 and value[0] <= value[1]):
        raise InputError(f"`{key}` must be [least, most] in radians, not {value!r}.")
    return value[0], value[1]


def require_among(what: str, given: Iterable[str], allowed: Collection[str]) -> None:
    for each in given:
        if each not in allowed:
            raise InputError(f"{each!r} is not {what}. Choose from {', '.join(allowed)}.")


def names_in(key: str, value: Any) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not (isinstance(names, list) and names and all(isinstance(each, str) for each in names)):
        raise InputError(f"`{key}` must be a name or a list of names, not {value!r}.")
    return tuple(names)


def _span(key: str, value: Any) -> range:
    ends = value if isinstance(value, list) else [value, value]
    if [type(end) for end in ends] != [int, int] or not 0 <= ends[0] <= ends[1]:
        raise InputError(f"`{key}` must be a number or [least, most], not {value!r}.")
    return range(ends[0], ends[1] + 1)


def _switch(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"`{key}` must be true or false, not {value!r}.")
    return value
