"""Converts named-gate ops to `Gate` records, and lists of records to OpenQASM 3 statements.

A record's `kind` holds all the text of its statement up to the angles: any gate definitions that it
needs, one to a line, and then its modifiers and its name.
"""

import re
import zlib
from collections.abc import Mapping, Sequence
from itertools import count, groupby

from ..state.registers import Register
from .named import DefinedGate, Modifiable, NamedGate
from .record import Gate

_CONTROLS = "ctrl @ "


def record_of(op: Modifiable, qubits: Mapping[Register, Sequence[int]]) -> Gate:
    """The record of an op, without its controls."""
    words = "".join(f"{m} @ " if isinstance(m, str) else f"pow({m}) @ " for m in op.modifiers)
    if isinstance(op, NamedGate):
        angle = op.angles[0] if len(op.angles) == 1 and not words else tuple(op.angles)
        places = tuple(qubits[target][0] for target in op.targets)
        return Gate(words + op.kind, places, (), angle if op.angles or words else 0.0)
    assert isinstance(op, DefinedGate)
    used = (sorted(gate.footprint.uses, key=repr) for gate in op.gates)
    own = {r: [at] for at, r in enumerate(dict.fromkeys(r for each in used for r in each))}
    body = [
        record_of(gate, own)._replace(
            controls=tuple((own[r][0], bool(v)) for r, v in gate.controls)
        )
        for gate in op.gates
    ]
    angles = tuple(angle for gate in body for angle in gate.angles if op.parametric)
    numbers, names = count(), [f"q{at}" for at in range(len(own))]
    if op.parametric:
        body = [g._replace(angle=tuple(f"a{next(numbers)}" for _ in g.angles)) for g in body]
    definitions, calls = _statements(body, names)
    parameters = _in_brackets([f"a{at}" for at in range(len(angles))])
    rest = f"{parameters} {', '.join(names)} {{ {' '.join(calls)} }}"
    name = f"g{zlib.crc32(rest.encode()):08x}"  # Equal definitions are written once.
    kind = "\n".join([*definitions, f"gate {name}{rest}", words + name])
    return Gate(kind, tuple(qubits[register][0] for register in own), (), angles)


def defined_gate(gate: Gate, body: Sequence[Gate], comment: str) -> Gate:
    """A call of a new definition in place of the gate. Qubit q of `body` is its target q."""
    names = [f"q{at}" for at in range(len(gate.targets))]
    rest = f"{', '.join(names)} {{ {' '.join(_statements(body, names)[1])} }}"
    name = f"{gate.kind}_{zlib.crc32(rest.encode()):08x}"
    return gate._replace(kind=f"gate {name} {rest} // {comment}\n{name}", angle=())


def program_text(
    qubits: int, gates: Sequence[Gate], names: Mapping[str, str], *, include: bool
) -> str:
    """`names` gives the program's name for a kind, where that is not OpenQASM's."""
    definitions, calls = _statements(gates, [f"q[{at}]" for at in range(qubits)])
    renamed = {"gphase" if kind == "phase" else kind: name for kind, name in names.items()}
    if renamed:
        word = re.compile(rf"\b({'|'.join(renamed)})\b(?!\[)")
        definitions, calls = (
            [word.sub(lambda found: renamed[found[0]], line) for line in lines]
            for lines in (definitions, calls)
        )
    head = ["OPENQASM 3.0;", *['include "stdgates.inc";'] * include, *definitions]
    bits = [f"bit[{qubits}] c;"] * any(gate.kind == "measure" for gate in gates)
    return "\n".join([*head, f"qubit[{qubits}] q;", *bits, *calls]) + "\n"


def _statements(gates: Sequence[Gate], names: Sequence[str]) -> tuple[list[str], list[str]]:
    definitions: dict[str, None] = {}
    calls = []
    for gate in gates:
        if gate.kind == "measure":
            calls.append(f"c[{gate.targets[0]}] = measure {names[gate.targets[0]]};")
            continue
        if gate.kind == "if":
            needed, [call] = _statements([gate.angle], names)
            definitions.update(dict.fromkeys(needed))
            for qubit, value in reversed(gate.controls):
                call = f"if ({'!' * (not value)}c[{qubit}]) {{ {call} }}"
            calls.append(call)
            continue
        *needed, head = gate.kind.split("\n")
        definitions.update(dict.fromkeys(needed))
        runs = [(on, len([*run])) for on, run in groupby(value for _, value in gate.controls)]
        controls = "".join(f"{'neg' * (not on)}ctrl{f'({n})' * (n > 1)} @ " for on, n in runs)
        head = head.replace(_CONTROLS, controls) if _CONTROLS in head else controls + head
        if head.rpartition(" ")[2] == "phase":
            head = head.removesuffix("phase") + "gphase"
        on = ", ".join(names[at] for at in gate.qubits)
        calls.append(f"{head}{_in_brackets(gate.angles)} {on}".rstrip() + ";")
    return list(definitions), calls


def _in_brackets(items: Sequence[object]) -> str:
    return f"({', '.join(map(str, items))})" if items else ""
