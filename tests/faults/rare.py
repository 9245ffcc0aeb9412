"""Faults that need one particular placement, sequence or size, which sampling often misses."""

import random
from collections import defaultdict

import numpy as np

from qwref import Bool, CapacityError, ops
from qwref.gates import GateBackend
from qwref.gates.simulator import SparseGates

from ..gates.statevector import Statevector
from .measurements import Measuring
from .simulator import Simulator, fault

_INTERLEAVED = "measurements_interleave_with_ops"
_BORN = "born_rule_holds_in_sequences_and_on_large_states"
_RUNS = "short_gate_runs_hold_among_idle_qubits"


@fault("Measurement", _INTERLEAVED)
class DistributionOutlivesOps(Measuring):
    """A register's Born weights are cached until the next collapse of another, whatever ops run."""

    cached = None, None, None

    def measure(self, register, seed):
        if self.cached[0] != register:
            ket = self.ket
            self.cached = register, ket.column(register).tolist(), np.abs(ket.amplitudes) ** 2
        bits = self.choose(*self.cached[1:], seed)
        self.cached = register, [bits], [1]
        if (rows := self.ket.column(register) == bits).any():
            self.collapse(rows, np.linalg.norm(self.ket.amplitudes))
        return bits


@fault("Measurement", _BORN)
class WeightsOutliveOps(Measuring):
    """The branches' weights are kept from the last collapse, unless their number has changed."""

    weights = ()

    def choose(self, values, weights, seed):
        stale = len(self.weights) == len(weights)
        return super().choose(values, self.weights if stale else weights, seed)

    def collapse(self, rows, norm):
        super().collapse(rows, norm)
        self.weights = np.abs(self.ket.amplitudes) ** 2


@fault("Measurement", _BORN)
class SamplesTheFirstBlock(Measuring):
    """The outcome is drawn from the first 1,024 branches only."""

    def choose(self, values, weights, seed):
        return super().choose(values[:1024], weights[:1024], seed)


@fault("Measurement", _BORN)
class BlocksAreEquallyLikely(Measuring):
    """Sampling first picks a block of 1,024 branches, without regard to its weight."""

    def choose(self, values, weights, seed):
        start = random.Random(~seed).randrange(len(values)) // 1024 * 1024
        return super().choose(values[start : start + 1024], weights[start : start + 1024], seed)


@fault("Measurement", "measurements_hold_on_large_states")
class CollapseStopsAtABlock(Measuring):
    """Past the first 1,024 branches, those that disagree with the outcome survive."""

    def agreeing(self, column, bits):
        return (column == bits) | (np.arange(len(column)) >= 1024)


@fault("Drift", "hadamard_agrees_with_model")
class DeferredRootOverflows(Simulator):
    """Uncontrolled Hadamards leave their factors of 1/√2 to the read, and the product overflows."""

    growth = 1.0

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Hadamard) and not op.controls:
            self.growth *= 2**0.5

    def read(self):
        ket, growth, self.growth = self.ket, self.growth, 1.0
        return ket.with_amplitudes(ket.amplitudes * (growth / growth))


@fault("Queues and caches", "short_sequences_agree_with_model")
class SandwichLosesItsControls(Simulator):
    """H, a controlled X and H on one Bool become Z, without the controls."""

    last = None, None

    def apply(self, op):
        (first, flip), self.last = self.last, (self.last[1], op)
        self.run(op)
        if first == op and isinstance(op, ops.Hadamard) and isinstance(op.register, Bool):
            plain = ops.Xor(1, op.register)
            controls = getattr(flip, "controls", ())
            if (
                not op.controls
                and op.register not in dict(controls)
                and flip == plain.controlled(controls)
            ):
                self.run(op, flip, plain, op)

    def read(self):
        self.last = None, None
        return self.ket


class Kernels(GateBackend):
    """A sparse simulator of a few kinds, whose circuits `rewritten` may change."""

    def __init__(self):
        kinds = ["s", "t", "sx", "rz", "cz"]
        super().__init__("faulty", lambda: _Rewriting(self.rewritten), kinds=kinds, max_qubits=20)


class _Rewriting:
    def __init__(self, rewritten):
        self._rewritten = rewritten

    def run(self, qubits, gates):
        return SparseGates().run(qubits, self._rewritten(qubits, list(gates)))


class Misplacing(Kernels):
    def rewritten(self, qubits, gates):
        return [self.kernel(qubits, gate) or gate for gate in gates]


@fault("Gates", "gate_x_has_its_matrix")
class TwoPairsExchanged(Misplacing):
    """On four qubits, a controlled X exchanges its control and target for 2 of the 12 pairs."""

    def kernel(self, qubits, gate):
        if qubits == 4 and gate.kind == "x" and len(gate.controls) == 1:
            [(control, value)], [target] = gate.controls, gate.targets
            if value and (control, target) in ((3, 1), (0, 2)):
                return gate._replace(targets=(control,), controls=((target, True),))
        return None


@fault("Gates", "gate_swap_has_its_matrix")
class OnePlacementLosesAControl(Misplacing):
    """On five qubits, swap loses an open control in one of its placements with two controls."""

    def kernel(self, qubits, gate):
        if (qubits, *gate[:3]) == (5, "swap", (4, 1), ((2, True), (0, False))):
            return gate._replace(controls=gate.controls[:1])
        return None


@fault("Gates", "gate_cz_has_its_matrix")
class SkippedInBothOrders(Misplacing):
    """On five qubits, cz on the outermost two is skipped. Two such errors can cancel."""

    def kernel(self, qubits, gate):
        if (qubits, gate.kind, {*gate.targets}, gate.controls) == (5, "cz", {0, 4}, ()):
            return gate._replace(kind="id", targets=(0,))
        return None


class Fusing(Kernels):
    """From 14 qubits up, it exchanges the last two gates of each run of the kinds `run_of`."""

    def rewritten(self, qubits, gates):
        runs = defaultdict(list)

        def end(qubit):
            places = runs.pop(qubit, [])
            if qubits >= 14 and tuple(gates[at].kind for at in places) == self.run_of:
                a, b = places[-2:]
                gates[a], gates[b] = gates[b], gates[a]

        for at, gate in enumerate(gates):
            if len(gate.targets) == 1 and not gate.controls:
                runs[gate.targets[0]].append(at)
            else:
                for qubit in (*gate.targets, *dict(gate.controls)):
                    end(qubit)
        for qubit in list(runs):
            end(qubit)
        return gates


@fault("Gates", _RUNS)
class FusionReordersHTH(Fusing):
    """From 14 qubits up, fusion reorders a run of exactly h, t and h on a qubit."""

    run_of = "h", "t", "h"


@fault("Gates", _RUNS)
class FusionReordersRzSxS(Fusing):
    """From 14 qubits up, fusion reorders a run of exactly rz, sx and s on a qubit."""

    run_of = "rz", "sx", "s"


@fault("Gates", _RUNS)
class FusionReordersSX(Fusing):
    """From 14 qubits up, fusion reorders a run of exactly s and x on a qubit."""

    run_of = "s", "x"


class Stabiliser(GateBackend, Statevector):
    """Refuses every gate but H, S, S†, the Paulis, swap and the controlled X."""

    def __init__(self):
        kinds = ["s", "sdg", "y", "z"]
        super().__init__("faulty", lambda: self, kinds=kinds, max_qubits=10, global_phase=False)

    def apply(self, state, gate):
        if gate.angles or len(gate.controls) > (gate.kind == "x"):
            raise CapacityError(f"{gate} is not a Clifford gate.")
        super().apply(state, gate)


@fault("Gates", "gate_s_has_its_matrix", "gate_sdg_has_its_matrix")
class CliffordExchangesS(Stabiliser):
    """A simulator of Clifford gates alone, which refuses ry, exchanges S and S†."""

    def apply(self, state, gate):
        super().apply(state, gate._replace(kind={"s": "sdg", "sdg": "s"}.get(gate.kind, gate.kind)))
