"""Faults in a statevector's gates, in its fusion of them, and in its import of OpenQASM."""

from itertools import pairwise

import numpy as np
from qwref.properties.test_gates import each_kind

from qwref.gates import KINDS, GateBackend, QasmBackend

from ..gates.statevector import Reader, Statevector, act, matrix
from .simulator import fault


class Gates(GateBackend, Statevector):
    def __init__(self):
        super().__init__("faulty", lambda: self, kinds=KINDS, max_qubits=16)


class Qasm(QasmBackend, Reader):
    def __init__(self):
        super().__init__("faulty", self, max_qubits=12)


def _wrong_on_a_high_qubit(prop):
    @fault("Gates", prop.name, subject=prop.needs)
    class KernelTurnsHalf(Gates):
        """On over three qubits, the kernel of {op} turns the phase of half the state a little."""

        def apply(self, state, gate):
            super().apply(state, gate)
            if gate.kind == prop.needs and state.ndim > 3:
                state[1] *= np.exp(1e-6j)


for each in each_kind:
    _wrong_on_a_high_qubit(each)


@fault("Gates", "gate_rz_has_its_matrix")
class RzIsAPhaseGate(Gates):
    """rz is taken for p, which differs from it by a phase."""

    def apply(self, state, gate):
        super().apply(state, gate._replace(kind="p") if gate.kind == "rz" else gate)


@fault("Gates", "gate_crx_has_its_matrix")
class ControlledAngleWraps(Gates):
    """The angle of crx is reduced modulo 2π, though its period is 4π."""

    def apply(self, state, gate):
        wrapped = gate._replace(angle=gate.angle % (2 * np.pi)) if gate.kind == "crx" else gate
        super().apply(state, wrapped)


@fault("Gates", "gate_rzx_has_its_matrix")
class TargetsSorted(Gates):
    """The qubits of a two-qubit rotation are sorted, which only rzx notices."""

    def apply(self, state, gate):
        sort = gate.kind[0] == "r"
        super().apply(state, gate._replace(targets=sorted(gate.targets)) if sort else gate)


@fault("Gates", "gate_sequences_agree_with_model")
class CancelsWithoutPolarity(Gates):
    """Two X gates in a row cancel if they have the same qubits, open or closed."""

    def evolve(self, state, gates):
        kept = []
        for gate in gates:
            shape = gate.kind, gate.targets, {qubit for qubit, _ in gate.controls}
            if kept and gate.kind == "x" and kept[-1][0] == shape:
                kept.pop()
            else:
                kept.append((shape, gate))
        return super().evolve(state, [gate for _, gate in kept])


@fault("Gates", "gate_sequences_hold_among_idle_qubits")
class FusesInTheWrongOrder(Gates):
    """From 14 qubits up, neighbours on one qubit are fused, with their product reversed."""

    def evolve(self, state, gates):
        gates = list(gates)
        for at, (first, second) in enumerate(pairwise(gates) if state.ndim >= 14 else ()):
            alone = len(first.targets) == 1 and not first.controls and not second.controls
            if alone and first.targets == second.targets:
                gates[at : at + 2] = second, first
                break
        return super().evolve(state, gates)


@fault("Gates", "gate_sequences_hold_among_idle_qubits")
class ChunkLosesControl(Gates):
    """At the most qubits that it takes, an open control in another chunk counts as closed."""

    def apply(self, state, gate):
        controls = [
            (qubit, value or (state.ndim == 16 and qubit > 7)) for qubit, value in gate.controls
        ]
        act(state, matrix(gate.kind, *gate.angles), gate.targets, controls)


@fault("OpenQASM", "gate_phase_has_its_matrix")
class ControlledGphaseSkipped(Qasm):
    """gphase is skipped, also under a control."""

    def unitary(self, name, angles):
        return np.eye(1) if name == "gphase" else super().unitary(name, angles)


@fault("OpenQASM", "gate_x_has_its_matrix")
class NegctrlIsCtrl(Qasm):
    """negctrl is read as ctrl."""

    def __call__(self, text):
        return super().__call__(text.replace("negctrl", "ctrl"))


@fault("OpenQASM", "qasm_inv_gives_the_inverse")
class InverseOnlyConjugates(Qasm):
    """inv conjugates a matrix without transposing it."""

    def inverse(self, unitary):
        return unitary.conj()


@fault("OpenQASM", "qasm_pow_repeats_a_gate")
class NegativePowerIsPositive(Qasm):
    """pow takes the size of a negative exponent."""

    def power(self, unitary, exponent):
        return super().power(unitary, abs(exponent))


@fault("OpenQASM", "qasm_definitions_keep_their_meaning")
class ParametersSortedByName(Qasm):
    """A definition's parameters are bound in the order of their names, so a10 precedes a2."""

    def parameters(self, text):
        return sorted(super().parameters(text))


@fault("OpenQASM", "qasm_modifiers_compose")
class InverseKeepsTheOrder(Qasm):
    """The inverse of a defined gate inverts each gate of its body, but keeps their order."""

    def __call__(self, text):
        lines = text.splitlines(keepends=True)
        for at, line in enumerate(lines):
            if line.startswith("gate ") and f"inv @ {line[5:14]}" in text:
                head, body = line.removesuffix("; }\n").split(" { ")
                lines[at] = f"{head} {{ {'; '.join(body.split('; ')[::-1])}; }}\n"
        return super().__call__("".join(lines))
