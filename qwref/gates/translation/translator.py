"""Rewriting a circuit in a gate set, without ancillas.

The decompositions of controlled gates follow Barenco et al., "Elementary gates for quantum
computation" (1995). Those that need one more qubit borrow an idle one, and restore it.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence

from ...errors import CapacityError
from ..gate_set import DECLARABLE_KINDS, GateSet
from ..named import DYNAMIC_KINDS, FIRST_KINDS, KINDS, OPEN_PHASE
from ..record import Control, Gate
from .definitions import PHASE_ANGLES, conjugated, definition
from .single_qubit import written_in

# Controls multiply the gates, and a simulator behind a Python API takes seconds for this many.
_MOST_GATES = 10_000
_SYNONYMS = {"cx": "CX", "cp": "cphase", "p": "u1"}


class Translator:
    """Collects the gates for one circuit. It raises `CapacityError` if the set cannot give one.

    With `exact_phase` it uses no gate whose phase is a matter of convention.
    """

    def __init__(self, gate_set: GateSet, qubits: int, *, exact_phase: bool = False) -> None:
        self._set, self._qubits = gate_set, qubits
        self._usable = gate_set.kinds - OPEN_PHASE if exact_phase else gate_set.kinds
        self._most_gates = _MOST_GATES
        self._takes_definitions = gate_set.max_controls != 0 and gate_set.kinds >= {*FIRST_KINDS}
        """Whether it takes the controlled phase with which one-qubit gates are defined."""
        self._written: dict[Gate, tuple[slice, float]] = {}
        """Where the gates for each earlier gate stand, and the phase that they left out."""
        self.gates: list[Gate] = []
        self.phase = 0.0
        """The circuit that was added is exp(i·phase) times `gates`."""

    def add(self, gates: Sequence[Gate]) -> "Translator":
        self._most_gates += len(gates)
        self.phase += _total(map(self._add, gates))
        return self

    def _add(self, gate: Gate) -> float:
        """Append the gates for one gate, and return the global phase that they leave out."""
        if (start := len(self.gates)) > self._most_gates:
            raise CapacityError(f"Rewriting it in the declared gates adds over {_MOST_GATES:,}.")
        if gate in self._written:
            self.gates += self.gates[self._written[gate][0]]
            return self._written[gate][1]
        named = next(filter(self._set.accepts, _under_other_names(gate)), None)
        if named is not None or gate.kind == "call":  # An `Implementation`'s native call.
            self.gates.append(named or gate)
            return 0.0
        plain, is_closed = gate.plain(), all(value for _, value in gate.controls)
        if plain.kind == "phase" and not plain.controls:
            return float(plain.angle)
        on_one_qubit = len(plain.qubits) == 1 and plain.kind in (*KINDS, "unitary")
        if on_one_qubit and is_closed and not self._takes_definitions:
            parts, phase = self._on_one_qubit(plain.as_p()[0] if plain.controls else plain)
        else:
            parts, phase = self._rewritten(plain), 0.0
        phase = _total([phase, *map(self._add, parts)])
        self._written[gate] = slice(start, len(self.gates)), phase
        return phase

    def _on_one_qubit(self, gate: Gate) -> tuple[list[Gate], float]:
        found = written_in(self._usable, gate.kind, gate.angle)
        if found is None:
            raise _no_way(gate.kind + " at this angle" * bool(gate.angles))
        return [each._replace(targets=gate.targets) for each in found[0]], found[1]

    def _rewritten(self, gate: Gate) -> list[Gate]:
        kind, targets, controls, angle = gate
        if kind in DYNAMIC_KINDS or kind not in DECLARABLE_KINDS:
            raise _no_way(kind)
        if opened := [Gate("x", (qubit,)) for qubit, value in controls if not value]:
            closed = tuple((qubit, True) for qubit, _ in controls)
            return conjugated(opened, [gate._replace(controls=closed)])
        if kind == "phase":
            return _controlled_phase(controls, angle)
        if kind in ("ry", "rz") and controls:
            return _controlled_rotation(gate)
        if kind not in FIRST_KINDS:
            return definition(gate)
        if kind == "h":
            return conjugated([Gate("ry", targets, (), math.pi / 4)], [gate._replace(kind="x")])
        if kind == "swap":
            outer = Gate("x", targets[:1], ((targets[1], True),))
            return conjugated([outer], [Gate("x", targets[1:], (*controls, (targets[0], True)))])
        return self._controlled_x(gate)

    def _controlled_x(self, gate: Gate) -> list[Gate]:
        count, used = len(gate.controls), gate.qubits
        spare = next((qubit for qubit in range(self._qubits) if qubit not in used), None)
        if count > 2 and spare is not None:
            half = (count + 1) // 2
            gather = Gate("x", (spare,), gate.controls[:half])
            return [gather, gate._replace(controls=(*gate.controls[half:], (spare, True)))] * 2
        sign = Gate("phase", (), (*gate.controls, (gate.targets[0], True)), math.pi)
        if count == 1 and not any(map(self._set.accepts, _under_other_names(sign))):
            raise _no_way("cx")
        return conjugated([Gate("h", gate.targets)], [sign])


def _controlled_phase(controls: tuple[Control, ...], angle: float) -> list[Gate]:
    others, last = controls[:-1], (controls[-1][0],)
    if len(others) == 1 and _same_phase(angle, math.pi):
        return conjugated([Gate("h", last)], [Gate("x", last, others)])
    return [Gate("rz", last, others, angle), Gate("phase", (), others, angle / 2)]


def _controlled_rotation(gate: Gate) -> list[Gate]:
    """X reverses ry and rz, so the parts cancel unless every group of controls holds."""
    half = len(gate.controls) // 2
    groups = [gate.controls[:half], gate.controls[half:]] * 2 if half else [gate.controls] * 2
    gates = []
    for number, group in enumerate(groups):
        part = gate.angle / len(groups) * (-1) ** number
        gates += [Gate(gate.kind, gate.targets, (), part), Gate("x", gate.targets, group)]
    return gates


def _under_other_names(gate: Gate) -> Iterator[Gate]:
    """The gate itself first, and then the same unitary under each name that it has."""
    yield gate
    forms = [gate := gate.plain()]
    if gate.kind == "phase" and gate.controls and gate.controls[-1][1]:
        on = (gate.controls[-1][0],), gate.controls[:-1]
        forms += [Gate(k, *on) for k, at in PHASE_ANGLES.items() if _same_phase(at, gate.angle)]
        forms.append(Gate("p", *on, gate.angle))
    for kind, targets, controls, angle in forms:
        # `cphase` is a controlled `p`, and no form of `phase` with one control.
        for count in range(1 if kind == "phase" else min(2, len(controls)) + 1):
            kept, absorbed = controls[: len(controls) - count], controls[len(controls) - count :]
            name = "c" * count + kind
            if all(value for _, value in absorbed) and name in DECLARABLE_KINDS:
                named = Gate(name, (*(qubit for qubit, _ in absorbed), *targets), kept, angle)
                yield from (named, named._replace(kind=_SYNONYMS.get(name, name)))


def _total(angles: Iterable[float]) -> float:
    """Their sum, kept small so that further sums stay precise."""
    return math.remainder(math.fsum(angles), math.tau)


def _same_phase(angle: float, other: float) -> bool:
    return abs(cmath.exp(1j * angle) - cmath.exp(1j * other)) < 1e-14


def _no_way(what: str) -> CapacityError:
    return CapacityError(f"qwref cannot write {what} in the gates that the simulator declares.")
