"""Writing ops as OpenQASM 3. Each circuit and each primitive is defined once, as a gate."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ...ops import Allocate, Block, Composite, ComputeUncompute, Op, Pop, Push, Release, Repeat
from ...ops.footprint import qubits_of
from ...state.registers import Register
from ..backend.gate_writer import ancilla_free_gates
from ..lowering.placement import Placement
from ..lowering.primitives import LOWERED, operands_of, template_of
from ..record import Gate

WORK = "work"

_INDENT = "  "
_MOST_GATES_INLINE = 2
_UNNAMED = Block | ComputeUncompute | Repeat | Push | Pop

_Call = tuple[str, Sequence[int], str]
"""A gate's name and parameters, its qubits, and a comment."""
_Routine = tuple[Sequence[_Call], int]
"""An op's calls and its number of ancillas, whose qubits follow those of its registers."""


def to_qasm(
    registers: Sequence[Register],
    program: Sequence[Op],
    header: Sequence[str],
    fold: bool = False,
    declared: Sequence[str] = (),
) -> tuple[str, int]:
    """Return the text of a program that releases what it allocates, and its number of qubits.

    `declared` has the identifier of each register. By default that is its name.
    """
    writer, placement = _QasmWriter(fold), Placement(registers)
    calls = [call for op in program for call in writer.calls(op, placement)]
    declared = declared or [register.name for register in registers]
    sizes = {name: register.width for name, register in zip(declared, registers, strict=True)}
    sizes[WORK] = placement.qubits - qubits_of(registers)
    names = [f"{name}[{place}]" for name, size in sizes.items() for place in range(size)]
    lines = [
        "OPENQASM 3.0;",
        *map(_comment, header),
        'include "stdgates.inc";',
        "",
        *(f"qubit[{size}] {name};" for name, size in sizes.items() if size),
        "",
        *writer.definitions,
        *_lines(calls, names),
    ]
    return "\n".join(lines) + "\n", placement.qubits


class _QasmWriter:
    def __init__(self, fold: bool) -> None:
        self._fold = fold
        self.definitions: list[str] = []
        self._routines: dict[Op, _Routine] = {}
        self._names: dict[tuple[str, int, tuple[str, ...]], str] = {}

    def calls(self, op: Op, placement: Placement) -> Iterator[_Call]:
        if isinstance(op, Allocate | Release):
            placement.update(op)
        elif isinstance(op, Repeat if self._fold else _UNNAMED):
            for part in op.decompose():
                yield from self.calls(part, placement)
        else:
            if op not in self._routines:
                self._routines[op] = self._routine(op)
            calls, ancillas = self._routines[op]
            places = placement.places(op, ancillas)
            yield from ((name, [places[q] for q in on], note) for name, on, note in calls)

    def _routine(self, op: Op) -> _Routine:
        operands = operands_of(op)
        if isinstance(op, Composite) and type(op) not in LOWERED:
            backwards = getattr(op, "adjoint", False)
            forwards: Any = op.inverse() if backwards else op
            inside = Placement(operands)
            if self._fold:
                body = [
                    call for gate in ancilla_free_gates(forwards) for call in _standard_calls(gate)
                ]
            else:
                body = [call for part in forwards.decompose() for call in self.calls(part, inside)]
            ancillas = inside.qubits - qubits_of(operands)
        else:
            gates, ancillas, _ = template_of(op)
            backwards, body = False, [call for gate in gates for call in _standard_calls(gate)]
            if len(gates) <= _MOST_GATES_INLINE:
                return body, ancillas
        qubits = range(qubits_of(operands) + ancillas)
        name = "inv @ " * backwards + self._define(type(op).__name__, body, len(qubits))
        return [(name, qubits, ", ".join(register.name for register in operands))], ancillas

    def _define(self, kind: str, body: Sequence[_Call], qubits: int) -> str:
        arguments = [f"q{number}" for number in range(qubits)]
        lines = tuple(_INDENT + line for line in _lines(body, arguments))
        if (content := (kind, qubits, lines)) not in self._names:
            name = f"{re.sub('(?<!^)(?=[A-Z])', '_', kind).lower()}_{len(self._names) + 1}"
            self._names[content] = name
            self.definitions += [f"gate {name} {', '.join(arguments)} {{", *lines, "}", ""]
        return self._names[content]


def _lines(calls: Sequence[_Call], names: Sequence[str]) -> Iterator[str]:
    for name, qubits, note in calls:
        statement = f"{name} {', '.join([names[qubit] for qubit in qubits])}".rstrip()
        yield f"{statement}; {_comment(note)}" if note else f"{statement};"


def _comment(text: str) -> str:
    # Escape all but printable ASCII, so that no parser sees a line break inside the comment.
    return f"// {re.sub('[^ -~]', lambda found: ascii(found[0])[1:-1], text)}".rstrip()


def _standard_calls(gate: Gate) -> list[_Call]:
    """One gate in the standard library's names, with modifiers where it has no name for it."""
    ones = [qubit for qubit, value in gate.controls if value]
    zeros = [qubit for qubit, value in gate.controls if not value]
    name, targets = str(gate.kind), list(gate.targets)
    if name == "phase" and not gate.controls:
        return [(f"gphase({gate.angle!r})", (), "")]
    if name == "phase" and not ones:
        flip: _Call = "x", zeros[-1:], ""
        controls = (*gate.controls[:-1], (zeros[-1], True))
        return [flip, *_standard_calls(gate._replace(controls=controls)), flip]
    if name == "phase":
        name, targets = "p", [ones.pop()]
    if len(ones) == 1 or (name == "x" and len(ones) == 2):
        name = "c" * len(ones) + name
    elif ones:
        name = f"ctrl({len(ones)}) @ {name}"
    if zeros:
        name = f"negctrl({len(zeros)}) @ {name}"
    if gate.kind in ("ry", "phase"):
        name += f"({gate.angle!r})"
    return [(name, [*zeros, *ones, *targets], "")]
