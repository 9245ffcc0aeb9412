"""The adapter for the sparse simulator of Microsoft's Quantum Development Kit."""

import os
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import Any

from qwref.gates import Gate, GateBackend, QasmBackend

__all__ = ["Qdk", "QdkQasm"]

# The package reads these once, when it is first imported.
os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"

import qdk  # type: ignore[import-untyped, import-not-found, unused-ignore]
from qdk.openqasm import ProgramType  # type: ignore[import-untyped, unused-ignore]

# Each of its gates may drop amplitudes below about 1e-10, and an op is many gates.
_ATOL = 1e-9
_MAX_BRANCHES = 512
# Making an interpreter takes about as long as this many gates.
_GATES_PER_INTERPRETER = 40_000

_CNOT, _TOFFOLI = 0, 1
_KINDS = {"x": 2, "swap": 3, "h": 4, "ry": 5, "phase": 6}

_Step = tuple[int, list[int], list[int], list[int], float]
"""A kind, the controls, those of them that are on 0, the targets, and an angle."""
_BATCH = "((Int, Int[], Int[], Int[], Double)[], Int[])"

# Gates go in as data, which is several times quicker than compiling them as Q# text.
_SOURCE = """
operation Apply(qubits : Qubit[], batch : BATCH) : Unit {
    let (distinct, order) = batch;
    mutable steps = [];
    for (kind, controlIndices, zeroIndices, targetIndices, angle) in distinct {
        mutable (controls, zeros, targets) = ([], [], []);
        for index in controlIndices { controls += [qubits[index]]; }
        for index in zeroIndices { zeros += [qubits[index]]; }
        for index in targetIndices { targets += [qubits[index]]; }
        steps += [(kind, controls, zeros, targets, angle)];
    }
    for number in order {
        let (kind, controls, zeros, targets, angle) = steps[number];
        for qubit in zeros { X(qubit); }
        if kind == 0 {
            for target in targets { CNOT(controls[0], target); }
        } elif kind == 1 {
            for target in targets { CCNOT(controls[0], controls[1], target); }
        } elif kind == 2 {
            // Many controls are costly, so one target takes them and passes its change on.
            for target in targets[1...] { CNOT(targets[0], target); }
            Controlled X(controls, targets[0]);
            for target in targets[1...] { CNOT(targets[0], target); }
        } elif kind == 3 {
            Controlled SWAP(controls, (targets[0], targets[1]));
        } elif kind == 4 {
            Controlled H(controls, targets[0]);
        } elif kind == 5 {
            Controlled Ry(controls, (angle, targets[0]));
        } elif Length(controls) == 0 {
            R(PauliI, -2.0 * angle, qubits[0]);
        } else {
            Controlled R1(controls[1...], (angle, controls[0]));
        }
        for qubit in zeros { X(qubit); }
    }
}

operation RunOnce(count : Int, batch : BATCH) : Unit {
    use qubits = Qubit[count];
    Apply(qubits, batch);
    Std.Diagnostics.DumpMachine();
    ResetAll(qubits);
}

operation Call(action : (BATCH => Unit), batch : BATCH) : Unit {
    action(batch);
}
""".replace("BATCH", _BATCH)


def _interpreter() -> Any:
    context = qdk.Context()
    context.eval(_SOURCE)
    return context


_shared_interpreter = cache(_interpreter)


class _QdkGates:
    """Short circuits rerun from the start in a shared interpreter. A long one gets its own."""

    def __init__(self) -> None:
        self._history: list[Gate] = []
        self._repeated = self._qubits = self._width = 0
        self._context: Any = None

    def run(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        self._history, self._context, self._width = list(gates), None, qubits
        if len(gates) > _GATES_PER_INTERPRETER:
            return self.resume(qubits, ())
        context = _shared_interpreter()
        [shot] = context.run(context.code.RunOnce, 1, qubits, _batch(gates), save_events=True)
        return _amplitudes(shot["dumps"][0])

    def resume(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        if self._context is None:
            self._repeated += len(self._history)
            gates = [*self._history, *gates]
            if max(self._repeated, len(gates)) <= _GATES_PER_INTERPRETER:
                return self.run(qubits, gates)
        return self._run_in_own(qubits, gates)

    def measure(self, qubits: Sequence[int], seed: int) -> list[bool]:
        if self._context is None:
            self._run_in_own(self._width, self._history)
        self._context.set_quantum_seed(seed)
        calls = ", ".join(f"M(qubits[{qubit}]) == One" for qubit in qubits)
        return list(self._context.eval(f"[{calls}]"))

    def _run_in_own(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        if self._context is None:
            self._context, self._history, self._qubits = _interpreter(), [], 0
            self._context.eval("let qubits : Qubit[] = [];")
        context = self._context
        if qubits > self._qubits:
            context.eval(f"use more = Qubit[{qubits - self._qubits}]; let qubits = qubits + more;")
            self._qubits = qubits
        # Qubits cannot cross from Python to Q#, but a closure over them can.
        context.code.Call(context.eval("Apply(qubits, _)"), _batch(gates))
        return _amplitudes(context.dump_machine())


def _batch(gates: Sequence[Gate]) -> tuple[list[_Step], list[int]]:
    """Each distinct step once, and the order in which to run them."""
    numbers: dict[tuple[Gate, ...], int] = {}
    order = [numbers.setdefault(group, len(numbers)) for group in _groups(gates)]
    return [_step(group) for group in numbers], order


def _groups(gates: Sequence[Gate]) -> Iterator[tuple[Gate, ...]]:
    """Neighbouring X gates with the same controls and different targets make one step."""
    for (kind, _), alike in groupby(gates, lambda gate: (gate.kind, gate.controls)):
        group = tuple(alike)
        yield from [group] if kind == "x" and len(set(group)) == len(group) else zip(group)


def _step(group: tuple[Gate, ...]) -> _Step:
    kind, _, controls, angle = group[0]
    shortcuts = {1: _CNOT, 2: _TOFFOLI} if kind == "x" else {}
    return (
        shortcuts.get(len(controls), _KINDS[kind]),
        [qubit for qubit, _ in controls],
        [qubit for qubit, value in controls if not value],
        [target for gate in group for target in gate.targets],
        angle,
    )


def _amplitudes(dump: Any) -> dict[int, complex]:
    # A dump has qubit 0 as its highest bit.
    return {int(f"{index:0{dump.qubit_count}b}"[::-1], 2): dump[index] for index in dump}


class Qdk(GateBackend):
    def __init__(self) -> None:
        super().__init__("qdk", _QdkGates, atol=_ATOL, max_branches=_MAX_BRANCHES)


def _run_text(text: str) -> dict[int, complex]:
    context = qdk.Context()
    context.import_openqasm(text, program_type=ProgramType.Fragments)
    return _amplitudes(context.dump_machine())


class QdkQasm(QasmBackend):
    """The same simulator, through QDK's import of OpenQASM."""

    def __init__(self) -> None:
        super().__init__("qdk-qasm", _run_text, atol=_ATOL, max_qubits=20)
