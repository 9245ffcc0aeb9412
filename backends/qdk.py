"""The sparse simulator of Microsoft's Quantum Development Kit, through the gate bridge."""

import os
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Any

from qwref.gates import Gate, GateBackend

__all__ = ["Qdk"]

# The package reads these once, when it is first imported.
os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"

import qdk  # type: ignore[import-untyped, import-not-found, unused-ignore]

# Each of its gates may drop amplitudes below about 1e-10, and an op is many gates.
_ATOL = 1e-9
_MAX_BRANCHES = 1024
# Making an interpreter takes about as long as this many gates.
_GATES_PER_INTERPRETER = 20_000

_KINDS = {"x": 0, "swap": 1, "h": 2, "ry": 3, "phase": 4}

# Gates go in as data, which is several times quicker than compiling them as Q# text.
_SOURCE = """
import Std.Arrays.*;

operation Apply(qubits : Qubit[], runs : (Int, Int[], Int[], Int[], Double)[]) : Unit {
    for (kind, controlIndices, zeros, targets, angle) in runs {
        mutable controls = [];
        for index in controlIndices { controls += [qubits[index]]; }
        for index in zeros { X(qubits[index]); }
        if kind == 0 {
            for index in targets { Controlled X(controls, qubits[index]); }
        } elif kind == 1 {
            Controlled SWAP(controls, (qubits[targets[0]], qubits[targets[1]]));
        } elif kind == 2 {
            Controlled H(controls, qubits[targets[0]]);
        } elif kind == 3 {
            Controlled Ry(controls, (angle, qubits[targets[0]]));
        } elif IsEmpty(controls) {
            R(PauliI, -2.0 * angle, qubits[0]);
        } else {
            Controlled R1(Rest(controls), (angle, controls[0]));
        }
        for index in zeros { X(qubits[index]); }
    }
}

operation RunOnce(count : Int, runs : (Int, Int[], Int[], Int[], Double)[]) : Unit {
    use qubits = Qubit[count];
    Apply(qubits, runs);
    Std.Diagnostics.DumpMachine();
    ResetAll(qubits);
}

operation Call(
    action : ((Int, Int[], Int[], Int[], Double)[] => Unit),
    runs : (Int, Int[], Int[], Int[], Double)[]
) : Unit {
    action(runs);
}
"""

_Run = tuple[int, list[int], list[int], list[int], float]


def _interpreter() -> Any:
    context = qdk.Context()
    context.eval(_SOURCE)
    return context


_shared_interpreter = cache(_interpreter)


class _Simulator:
    """Short histories run afresh in a shared interpreter; a long one gets its own, and stays."""

    def __init__(self) -> None:
        self._history: list[Gate] = []
        self._repeated = self._qubits = 0
        self._context: Any = None

    def run(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        self._history, self._context = list(gates), None
        if len(gates) > _GATES_PER_INTERPRETER:
            return self.resume(qubits, ())
        context = _shared_interpreter()
        [shot] = context.run(context.code.RunOnce, 1, qubits, _runs(gates), save_events=True)
        return _amplitudes(shot["dumps"][0])

    def resume(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        if self._context is None:
            self._repeated += len(self._history)
            gates = [*self._history, *gates]
            if max(self._repeated, len(gates)) <= _GATES_PER_INTERPRETER:
                return self.run(qubits, gates)
            self._context, self._history, self._qubits = _interpreter(), [], 0
            self._context.eval("let qubits : Qubit[] = [];")
        context = self._context
        if qubits > self._qubits:
            context.eval(f"use more = Qubit[{qubits - self._qubits}]; let qubits = qubits + more;")
            self._qubits = qubits
        # Qubits cannot cross from Python to Q#, but a closure over them can.
        context.code.Call(context.eval("Apply(qubits, _)"), _runs(gates))
        return _amplitudes(context.dump_machine())


def _runs(gates: Sequence[Gate]) -> list[_Run]:
    """The gates as Q# data. Neighbouring X gates with the same controls share one entry."""
    runs: list[_Run] = []
    for (kind, controls), group in groupby(gates, lambda gate: (gate.kind, gate.controls)):
        qubits = [qubit for qubit, _ in controls]
        zeros = [qubit for qubit, value in controls if not value]
        if kind == "x":
            runs.append((0, qubits, zeros, [gate.targets[0] for gate in group], 0.0))
        else:
            runs += [(_KINDS[kind], qubits, zeros, list(g.targets), g.angle) for g in group]
    return runs


def _amplitudes(dump: Any) -> dict[int, complex]:
    # A dump has qubit 0 as its highest bit.
    return {int(f"{index:0{dump.qubit_count}b}"[::-1], 2): dump[index] for index in dump}


class Qdk(GateBackend):
    def __init__(self) -> None:
        super().__init__("qdk", _Simulator, atol=_ATOL, max_branches=_MAX_BRANCHES)
