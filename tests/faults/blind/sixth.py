"""Faults of register-level and gate-level simulators, each with a short program that shows it."""

import math
from dataclasses import replace

import numpy as np

from qwref import Bool, Fixed, Int, Ket, Memory, QramMatrix, Simulation, UInt, ops, run
from qwref.gates import KINDS, GateBackend, NamedGate

from ...gates.statevector import Statevector, act, matrix, zero
from ..simulator import Simulator, controls_of, merged, natively, rows_of

_A, _B, _C = Bool("a"), Bool("b"), Bool("c")
_X, _Y = UInt("x", 4), UInt("y", 4)


def _ket(registers, *branches):
    """A unit ket on the given branches, with amplitudes that all differ."""
    count = np.arange(1, len(branches) + 1)
    amplitudes = np.sqrt(count) * np.exp(1j * count**2)
    return Ket(registers, np.array(branches, np.uint64).T, amplitudes / np.linalg.norm(amplitudes))


def _active(ket, controls):
    holds = [ket.column(register) == np.uint64(bits) for register, bits in controls]
    return np.all([np.ones(len(ket.amplitudes), bool), *holds], axis=0)


class MidpointShiftsLogically(Simulator):
    """Midpoint halves a ^ b by a logical shift, so mixed signs spoil bit 63 of the result."""

    def apply(self, op):
        if not isinstance(op, ops.Midpoint) or op.out.width < 64:
            return self.run(op)
        return self.write(op, op.out, lambda a, b: (a & b) + (a ^ b) % 2**64 // 2, op.a, op.b)

    @staticmethod
    def shown(backend):
        i, out = Int("i", 4), Int("out", 64)
        return run(backend, _ket([i, out], (13, 0)), ops.Midpoint(i, 1, out))


class FlipFrameFollowsControlledSwap(Simulator):
    """Deferred constant flips change places at a Swap, even at one that has controls."""

    def start(self, ket):
        self.ket, self.frame = ket, {}

    def apply(self, op):
        if isinstance(op, ops.Xor) and isinstance(op.source, int) and not op.controls:
            self.frame[op.out] = self.frame.get(op.out, 0) ^ op.source % 2**op.out.width
            return
        if isinstance(op, ops.Swap):
            self.flush(register for register, _ in op.controls)
            self.frame[op.a], self.frame[op.b] = self.frame.get(op.b, 0), self.frame.get(op.a, 0)
        else:
            self.flush(op.footprint.uses | op.footprint.releases)
        self.run(op)

    def flush(self, registers):
        for register in list(registers):
            if bits := self.frame.pop(register, 0):
                self.run(ops.Xor(bits, register))

    def read(self):
        self.flush(self.frame)
        return self.ket

    @staticmethod
    def shown(backend):
        swap = ops.Swap(_X, _Y, controls=((_C, 1),))
        return run(backend, _ket([_X, _Y, _C], (1, 2, 0), (1, 2, 1)), ops.Xor(8, _X), swap)


class RotationsCancelAcrossTheirAngle(Simulator):
    """A Rotate cancels with its inverse across one op, although that op changes their angle."""

    first = between = None

    def apply(self, op):
        steps, between = [op], self.between
        if isinstance(op, ops.Rotate) and self.first == op.inverse():
            uses, writes = between.footprint.uses, between.footprint.writes
            if (
                op.angle in writes
                and op.target not in uses
                and not writes & dict(op.controls).keys()
            ):
                steps = [between.inverse(), op, between]
        self.first, self.between = between, op
        self.run(*steps)

    def read(self):
        self.first = self.between = None
        return self.ket

    @staticmethod
    def shown(backend):
        turn = ops.Rotate(angle := Fixed("angle", 4, 4), _A)
        return run(backend, _ket([angle, _A], (1, 0)), turn, ops.Xor(2, angle), turn.inverse())


class FourierPlanKeepsItsDirection(Simulator):
    """A Fourier on 6 or more bits reuses the last plan of that width, with that plan's sign."""

    plan = None

    def apply(self, op):
        if isinstance(op, ops.Fourier) and op.register.width >= 6:
            if self.plan is None or self.plan.register.width != op.register.width:
                self.plan = op
            op = replace(op, adjoint=self.plan.adjoint)
        self.run(op)

    @staticmethod
    def shown(backend):
        fourier = ops.Fourier(wide := UInt("wide", 6))
        return run(backend, _ket([wide], (3,)), fourier, fourier.inverse())


class SqrtTrustsDoublesInOneWord(Simulator):
    """A radicand that fits 64 bits is rooted as a double, which rounds up just below a square."""

    def apply(self, op):
        shift = 2 * op.out.fraction - op.source.fraction if isinstance(op, ops.Sqrt) else -1
        if shift >= 0 and 52 < op.source.width + shift <= 64:
            return self.write(op, op.out, lambda bits: math.sqrt(bits << shift), op.source)
        return self.run(op)

    @staticmethod
    def shown(backend):
        source, out = Fixed("source", 32, 30), Fixed("out", 31, 30)
        return run(backend, _ket([source, out], (2**30 + 2, 0)), ops.Sqrt(source, out))


class MixedCompareIsPromotedToDouble(Simulator):
    """Comparing a 64-bit UInt with an Int promotes both to doubles, so near neighbours tie."""

    def apply(self, op):
        pair = (op.a, op.b) if isinstance(op, ops.Compare) else ()
        kinds = {type(each): each for each in pair}
        if kinds.keys() == {UInt, Int} and kinds[UInt].width == 64:
            self.write(op, op.less, lambda a, b: float(a) < float(b), *pair)
            return self.write(op, op.equal, lambda a, b: float(a) == float(b), *pair)
        return self.run(op)

    @staticmethod
    def shown(backend):
        ket = _ket([u := UInt("u", 64), i := Int("i", 60), _A, _B], (2**58, 2**58 + 1, 0, 0))
        return run(backend, ket, ops.Compare(u, i, _A, _B))


class GatherBecomesSliceByItsEnds(Simulator):
    """A load on 16 or more branches copies a slice if its two end addresses look contiguous."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and not op.controls and self.size >= 16:
            ket = self.ket
            first, last = ket.column(op.address)[[0, -1]].tolist()
            if last - first + 1 == len(ket.amplitudes) and last < len(op.memory.words):
                values, mask = ket.values.copy(), np.uint64(2**op.out.width - 1)
                values[ket.registers.index(op.out)] ^= op.memory.words[first : last + 1] & mask
                self.ket = merged(ket.registers, values, ket.amplitudes, values)
                return
        self.run(op)

    @staticmethod
    def shown(backend):
        ket = _ket([_X, _Y], *[(x, 0) for x in (0, *range(14, 0, -1), 15)])
        return run(backend, ket, ops.QramLoad(Memory(range(16), 4), _X, _Y))


class LazyNormDropsAnOddHalf(Simulator):
    """Owed factors of 1/√2 are paid by a shift once 256 pile up, which loses an odd one."""

    owed = 0

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Hadamard) and not op.controls:
            self.owed += op.bits
            if self.owed >= 256:
                self.scale(lambda amplitudes: amplitudes * 2 ** (self.owed % 2 / 2))
                self.owed = 0

    def read(self):
        self.owed = 0
        return self.ket

    @staticmethod
    def shown(backend):
        steps = ops.Repeat(ops.Hadamard(_X, 3), 85), ops.Hadamard(_X, 4)
        return run(backend, _ket([_X], (5,)), *steps)


class ChunkBoundarySplitsAPair(Simulator):
    """Rotate works on sorted chunks of 4096, and a pair split between two keeps only one half."""

    def apply(self, op):
        if not isinstance(op, ops.Rotate) or self.size <= 4096:
            return self.run(op)
        ket = self.ket
        others = np.delete(ket.values, ket.registers.index(op.target), axis=0)
        order = np.lexsort([ket.column(op.target), *others])
        starts = np.arange(4096, len(order), 4096)
        before, after = order[starts - 1], order[starts]
        split = (others[:, before] == others[:, after]).all(axis=0)
        lost = before[split & _active(ket, op.controls)[before]]
        self.keep(np.delete(np.arange(len(order)), lost))
        return self.run(op)

    @staticmethod
    def shown(backend):
        ket = _ket([UInt("wide", 12), _A], *[divmod(n, 2) for n in range(1, 4200)])
        return run(backend, ket, ops.Rotate(0.1, _A))


class RealFlagSurvivesTwoBitFourier(Simulator):
    """A real state is still flagged real after a 2-bit Fourier, so Rotate drops imaginary parts."""

    def start(self, ket):
        self.ket, self.real = ket, not ket.amplitudes.imag.any()

    def apply(self, op):
        if isinstance(op, ops.Phase):
            self.real &= op.angle in (0.0, 0.5)
        elif isinstance(op, ops.Fourier):
            self.real &= op.register.width <= 2
        elif isinstance(op, ops.Rotate) and self.real and not op.controls:
            self.scale(np.real)
        self.run(op)

    @staticmethod
    def shown(backend):
        ket = Ket.from_branches([two := UInt("two", 2), _A], {(1, 0): 1})
        return run(backend, ket, ops.Fourier(two), ops.Rotate(0.1, _A))


class SearchIndexKeyOmitsLength(Simulator):
    """The native search keeps an index for each memory and constant offset, whatever the length."""

    capabilities = natively(ops.BinarySearch)

    def start(self, ket):
        self.ket, self.lengths = ket, {}

    def apply(self, op):
        if isinstance(op, ops.BinarySearch) and isinstance(op.offset, int):
            words = op.memory.words[op.offset : op.offset + op.length]
            if len(words) == op.length and (words[1:] > words[:-1]).all():
                op = replace(op, length=self.lengths.setdefault((op.memory, op.offset), op.length))
        self.run(op)

    @staticmethod
    def shown(backend):
        searches = [ops.BinarySearch(Memory([1, 4, 6, 9], 4), 0, n, _X, _Y) for n in (2, 4)]
        return run(backend, _ket([_X, _Y], (9, 0)), *searches)


class UnusedColumnSkipsTwiceOnly(Simulator):
    """The native O_s steps over used columns in two passes, instead of until it settles."""

    capabilities = natively(ops.InPlaceSparsityOracle)

    def apply(self, op):
        if not isinstance(op, ops.InPlaceSparsityOracle) or op.adjoint or not self.size:
            return self.run(op)
        before = self.ket
        values, s = before.values.copy(), op.sparsity
        slots, rows = values[before.registers.index(op.slot)], before.column(op.row)
        for at in np.flatnonzero(_active(before, op.controls)):
            slot, start = int(slots[at]), int(rows[at]) * s
            used = op.memory.words[start : start + s]
            if len(used) < s or (used[1:] <= used[:-1]).any():
                return self.run(op)
            column = slot - s
            for _ in range(2):
                column = slot - s + sum(each <= column for each in used.tolist())
            slots[at] = used[slot] if slot < s else column
        self.ket = merged(before.registers, values, before.amplitudes, values)
        return None

    @staticmethod
    def shown(backend):
        oracle = ops.InPlaceSparsityOracle(Memory([0, 1, 2, 7], 4), 4, _A, _X)
        return run(backend, _ket([_A, _X], (0, 4)), oracle)


class NestedRepeatLosesInnerControls(Simulator):
    """A Repeat of a Repeat is flattened to one loop, without the inner one's controls."""

    capabilities = natively(ops.Repeat)

    def apply(self, op):
        while isinstance(op, ops.Repeat) and isinstance(op.op, ops.Repeat):
            op = replace(op, op=op.op.op, times=op.times * op.op.times)
        self.run(op)

    @staticmethod
    def shown(backend):
        inner = ops.Repeat(ops.AddInPlace(1, _X), 3, controls=((_C, 1),))
        return run(backend, _ket([_X, _C], (0, 0), (0, 1)), ops.Repeat(inner, 2))


class WalkPlanKeyOmitsArguments(Simulator):
    """A backend reuses its last walk plan for a matrix that differs only in signs or phases."""

    capabilities = natively(ops.WalkStep)
    plan = None

    def prepare(self, ket):
        state = super().prepare(ket)
        state.backend = self
        return state

    def apply(self, op):
        if isinstance(op, ops.WalkStep):
            old, keys = self.backend.plan, ("sparsity", "columns", "magnitudes", "angle_length")
            if old is None or any(getattr(old, key) != getattr(op.matrix, key) for key in keys):
                self.backend.plan = op.matrix
            elif old != op.matrix:
                op = replace(op, matrix=old)
        self.run(op)

    @staticmethod
    def shown(backend):
        for entry in (0.25, -0.25):
            stored = QramMatrix.from_matrix([[0.5, entry], [entry, 0.5]])
            ket = run(backend, stored.embed([1, 0]), ops.WalkStep(stored))
        return ket


class PreviewFiltersBeforeAdding(Simulator):
    """`read_after` filters before the op where it can, and takes AddInPlace's out as unchanged."""

    def read_after(self, op, where):
        copy = Simulator().prepare(self.ket.where(where if isinstance(op, ops.AddInPlace) else ()))
        copy.run(op)
        return copy.ket.where(where)

    @staticmethod
    def shown(backend):
        simulation = Simulation(backend, _ket([_X], (1,), (2,)))
        return simulation.read_after(ops.AddInPlace(1, _X), ((_X, 2),))


class Measuring(Simulator):
    """A correct simulator with `measure`."""

    def measure(self, register, seed):
        ket = self.ket
        column, weights = ket.column(register), np.abs(ket.amplitudes) ** 2
        bits = self.draw(register, column, weights, np.random.default_rng(seed).random())
        kept = self.matching(column, bits)
        part, scale = rows_of(ket, kept), np.sqrt(weights.sum() / weights[kept].sum())
        self.ket = part.with_amplitudes(part.amplitudes * scale)
        return int(bits)

    def draw(self, register, column, weights, uniform):
        return column[_pick(weights, uniform)]

    def matching(self, column, bits):
        return column == bits


def _pick(weights, uniform):
    totals = np.cumsum(weights)
    return np.searchsorted(totals, uniform * totals[-1], side="right")


def _measured(backend, ket, *steps):
    """Run ops, and measurements given as (register, seed)."""
    simulation = Simulation(backend, ket)
    for step in steps:
        simulation.measure(*step) if isinstance(step, tuple) else simulation.apply(step)
    return simulation.read()


class MarginalsSurviveCollapse(Measuring):
    """Back-to-back measurements weigh the surviving values by marginals from before the first."""

    earlier = None

    def apply(self, op):
        self.earlier = None
        self.run(op)

    def draw(self, register, column, weights, uniform):
        if self.earlier is None:
            self.earlier = self.ket
        else:
            possible, column = column[weights > 0], self.earlier.column(register)
            weights = np.abs(self.earlier.amplitudes) ** 2 * np.isin(column, possible)
        return super().draw(register, column, weights, uniform)

    @staticmethod
    def shown(backend):
        branches = {(0, 0): 0.7, (0, 1): 0.1, (1, 0): 0.1, (1, 1): 0.7}
        return _measured(backend, Ket.from_branches([_A, _B], branches), (_A, 2), (_B, 0))


class CollapseComparesLowWords(Measuring):
    """The collapse compares 32-bit values, so branches that differ only higher up survive."""

    def matching(self, column, bits):
        return column.astype(np.uint32) == int(bits) % 2**32

    @staticmethod
    def shown(backend):
        return _measured(backend, _ket([wide := UInt("wide", 40)], (5,), (2**35 + 5,)), (wide, 0))


class BlockSamplerReusesItsDraw(Measuring):
    """One random number picks both a block of 256 branches and the branch within that block."""

    def draw(self, register, column, weights, uniform):
        start = 256 * _pick(np.add.reduceat(weights, np.arange(0, len(weights), 256)), uniform)
        return column[start + _pick(weights[start : start + 256], uniform)]

    @staticmethod
    def shown(backend):
        ket = _ket([wide := UInt("wide", 9)], *[(n,) for n in range(512)])
        return _measured(backend, ket, (wide, 0))


class ClassicalValueSurvivesSwap(Measuring):
    """Controls on a measured register use its outcome, even after it was a Swap's second half."""

    def start(self, ket):
        self.ket, self.known = ket, {}

    def measure(self, register, seed):
        self.known[register] = super().measure(register, seed)
        return self.known[register]

    def apply(self, op):
        controls = controls_of(op)
        if any(self.known.get(register, bits) != bits for register, bits in controls):
            return
        if any(register in self.known for register, _ in controls):
            op = replace(op, controls=[pair for pair in controls if pair[0] not in self.known])
        changed = op.footprint.writes | op.footprint.releases
        for register in [op.a] if isinstance(op, ops.Swap) else changed:
            self.known.pop(register, None)
        self.run(op)

    @staticmethod
    def shown(backend):
        steps = (_B, 0), ops.Swap(_A, _B), ops.Xor(1, _C, controls=((_B, 1),))
        return _measured(backend, _ket([_A, _B, _C], (1, 0, 0)), *steps)


class SoundGates(GateBackend):
    """A correct gate backend."""

    Engine = Statevector

    def __init__(self):
        super().__init__("faulty", self.Engine, kinds=KINDS, max_qubits=16)


Measuring.SOUND, SoundGates.SOUND = Measuring, SoundGates  # Their faults inherit these.


class _Fusing(Statevector):
    """Offers each pair of adjacent gates to `fused`, which returns their replacement or None."""

    def evolve(self, state, gates):
        done = []
        for gate in gates:
            replacement = self.fused(done[-1], gate) if done else None
            done[-1:] = [*done[-1:], gate] if replacement is None else replacement
        return super().evolve(state, done)


class NearlyInversePairIsDropped(SoundGates):
    """Two one-qubit gates on a wire are dropped if their product is `allclose` to the identity."""

    class Engine(_Fusing):
        def fused(self, one, two):
            if len(one.targets) != 1 or one[1:3] != two[1:3]:
                return None
            product = matrix(two.kind, *two.angles) @ matrix(one.kind, *one.angles)
            return [] if np.allclose(product, np.eye(2)) else None

    @staticmethod
    def shown(backend):
        turns = [NamedGate("rz", [_A], [angle]) for angle in (0.7, -0.70001)]
        return run(backend, _ket([_A], (0,), (1,)), *turns)


class MergedControlledRotationWraps(SoundGates):
    """Adjacent controlled rotations merge with their angle taken modulo 2π, not 4π."""

    class Engine(_Fusing):
        def fused(self, one, two):
            one, two = one.plain(), two.plain()
            same = one.kind in ("rx", "ry", "rz") and one.controls and one[:3] == two[:3]
            return [one._replace(angle=math.fmod(one[3] + two[3], math.tau))] if same else None

    @staticmethod
    def shown(backend):
        gate = NamedGate("crx", [_A, _B], [4.0])
        return run(backend, _ket([_A, _B], (0, 0), (1, 0)), gate, gate)


class FusionTakesRzxAsSymmetric(SoundGates):
    """An rzx that is fused into a gate on the same two qubits in reverse order is not mirrored."""

    class Engine(_Fusing):
        def fused(self, one, two):
            mirrored = two.kind == "rzx" and (one.targets[::-1], one.controls) == two[1:3]
            return [one, two._replace(targets=one.targets)] if mirrored else None

    @staticmethod
    def shown(backend):
        gates = NamedGate("cx", [_A, _B]), NamedGate("rzx", [_B, _A], [0.7])
        return run(backend, _ket([_A, _B], (1, 0)), *gates)


class SwapLabelsAreUndoneBackwards(SoundGates):
    """Swaps only relabel qubits, and the read applies the inverse map, which shows on a 3-cycle."""

    class Engine(Statevector):
        def run(self, qubits, gates):
            state, place = zero(qubits), list(range(qubits))
            for gate in gates:
                if gate.kind == "swap" and not gate.controls:
                    a, b = gate.targets
                    place[a], place[b] = place[b], place[a]
                else:
                    controls = [(place[qubit], value) for qubit, value in gate.controls]
                    targets = [place[qubit] for qubit in gate.targets]
                    act(state, matrix(gate.kind, *gate.angles), targets, controls)
            return state.T.transpose(np.argsort(place)).T.ravel()

    @staticmethod
    def shown(backend):
        return run(backend, _ket([_A, _B, _C], (1, 0, 0)), ops.Swap(_A, _B), ops.Swap(_B, _C))


class BlockedDiagonalIgnoresOpenControl(SoundGates):
    """The cache-blocked kernel for z, s, t, p and rz takes every control above qubit 11 as on 1."""

    class Engine(Statevector):
        def apply(self, state, gate):
            diagonal = gate.plain().kind in ("z", "s", "sdg", "t", "tdg", "p", "rz")
            if diagonal and gate.targets[-1] < 12:
                gate = gate._replace(controls=[(q, on or q >= 12) for q, on in gate.controls])
            super().apply(state, gate)

    @staticmethod
    def shown(backend):
        ket = _ket([_A, UInt("idle", 11), _C], (0, 5, 1), (1, 2047, 0), (1, 0, 1))
        return run(backend, ket, NamedGate("s", [_A], controls=((_C, 0),)))


class ResumeAppliesOldPhaseAgain(SoundGates):
    """The global phase of rz gates is folded into the state at each read, and never reset."""

    class Engine(Statevector):
        vector, phase = (1,), 0.0

        def run(self, qubits, gates):
            self.vector, self.phase = (1,), 0.0
            return self.resume(qubits, gates)

        def resume(self, qubits, gates):
            state = zero(qubits)
            state.flat[: len(self.vector)] = self.vector
            for gate in gates:
                if gate.kind == "rz" and not gate.controls:
                    self.phase -= gate.angle / 2
                    gate = gate._replace(kind="p")
                self.apply(state, gate)
            self.vector = state.ravel() * np.exp(1j * self.phase)
            return self.vector.copy()

    @staticmethod
    def shown(backend):
        simulation = Simulation(backend, _ket([_A], (0,), (1,)))
        for gate in NamedGate("rz", [_A], [0.7]), NamedGate("h", [_A]):
            simulation.apply(gate)
            ket = simulation.read()
        return ket


FAULTS = [
    MidpointShiftsLogically, FlipFrameFollowsControlledSwap, RotationsCancelAcrossTheirAngle,
    FourierPlanKeepsItsDirection, SqrtTrustsDoublesInOneWord, MixedCompareIsPromotedToDouble,
    GatherBecomesSliceByItsEnds, LazyNormDropsAnOddHalf, ChunkBoundarySplitsAPair,
    RealFlagSurvivesTwoBitFourier, SearchIndexKeyOmitsLength, UnusedColumnSkipsTwiceOnly,
    NestedRepeatLosesInnerControls, WalkPlanKeyOmitsArguments, PreviewFiltersBeforeAdding,
    MarginalsSurviveCollapse, CollapseComparesLowWords, BlockSamplerReusesItsDraw,
    ClassicalValueSurvivesSwap, NearlyInversePairIsDropped, MergedControlledRotationWraps,
    FusionTakesRzxAsSymmetric, SwapLabelsAreUndoneBackwards, BlockedDiagonalIgnoresOpenControl,
    ResumeAppliesOldPhaseAgain,
]  # fmt: skip
