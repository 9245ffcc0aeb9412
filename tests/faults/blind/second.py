"""Plausible faults of hash-map, GPU, JIT-compiling and decision-diagram simulators."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

import qwref
from qwref import Bool, Fixed, Int, Ket, Memory, QramMatrix, Register, Simulation, UInt, ops

from ..simulator import MIXING, Simulator, controls_of, merged, natively, signed

_A, _B, _OUT = UInt("a", 4), UInt("b", 4), UInt("out", 4)
_C, _T = Bool("c"), Bool("t")


def _basis(values):
    """The basis state in which each register holds the given bits."""
    return Ket.from_branches(tuple(values), {tuple(values.values()): 1})


def _holding(ket, controls):
    """Whether the controls hold, for each branch."""
    holds = np.ones(len(ket.amplitudes), bool)
    for register, bits in controls:
        holds &= ket.column(register) == np.uint64(bits)
    return holds


def _extended(ket, operand):
    """An operand on each branch, modulo 2**64."""
    if not isinstance(operand, Register):
        return np.full(len(ket.amplitudes), operand % 2**64, np.uint64)
    sign = np.uint64(2 ** (operand.width - 1) if isinstance(operand, Int) else 0)
    return (ket.column(operand) ^ sign) - sign


def _has_fixed_angle(op, kind):
    return isinstance(op, kind) and isinstance(op.angle, float)


def _turns(op):
    """The signed constant angle of an op, less whole turns."""
    return float(np.fmod(-op.angle if op.adjoint else op.angle, 1))


class _Remembering(Simulator):
    """Its states can reach the backend that made them, which holds a bounded cache."""

    def prepare(self, ket):
        state = super().prepare(ket)
        state.backend = self
        return state

    @cached_property
    def cache(self):
        return {}

    def cached(self, key, value):
        cache = self.backend.cache
        if key not in cache and len(cache) >= 4096:
            cache.clear()
        return cache.setdefault(key, value)


class _Ordered(Simulator):
    """Keeps the live registers in order of creation."""

    def start(self, ket):
        super().start(ket)
        self.layout = list(ket.registers)

    def run(self, *steps):
        super().run(*steps)
        for step in steps:
            if isinstance(step, ops.Allocate):
                self.layout.append(step.register)
            elif isinstance(step, ops.Release):
                self.layout.remove(step.register)


class _Deferring(Simulator):
    """Holds ops back, until a read at the latest."""

    def start(self, ket):
        super().start(ket)
        self.pending = []

    def flush(self):
        if self.pending:
            pending, self.pending = self.pending, []
            self.run(*pending)

    def read(self):
        self.flush()
        return self.ket


class _Compiling(Simulator):
    """Descends into the composites that it takes natively."""

    def apply(self, op):
        if isinstance(op, ops.Composite):
            for part in op.decompose():
                self.apply(part)
        else:
            self.run(op)


# A hash-map simulator.


class CarryLostBetweenKeyWords(_Ordered):
    """`AddInPlace` loses the carry where a packed register straddles two 64-bit key words."""

    def apply(self, op):
        if not isinstance(op, ops.AddInPlace):
            return self.run(op)
        room = 64 - sum(each.width for each in self.layout[: self.layout.index(op.out)]) % 64
        if room >= op.out.width:
            return self.run(op)
        ket, combine = self.ket, np.subtract if op.adjoint else np.add
        old, term = ket.column(op.out), _extended(ket, op.source)
        low, high = np.uint64(2**room - 1), np.uint64(2**op.out.width - 2**room)
        new = combine(old, term) & low | combine(old & high, term & high) & high
        values = ket.values.copy()
        values[ket.registers.index(op.out)] = np.where(_holding(ket, op.controls), new, old)
        self.ket = Ket(ket.registers, values, ket.amplitudes)
        return None

    @staticmethod
    def shown(backend):
        ket = _basis({UInt("wide", 62): 0, _A: 3})
        return qwref.run(backend, ket, ops.AddInPlace(1, _A))


class EqualFlagStaysKnownZero(Simulator):
    """`Compare` leaves a new `equal` marked as 0, so a `Hadamard` on it takes the path for 0."""

    def start(self, ket):
        super().start(ket)
        self.zero = set()

    def apply(self, op):
        if isinstance(op, ops.Hadamard) and op.register in self.zero and not op.controls:
            ket = self.ket
            if ket.column(op.register).any():
                values = ket.values.copy()
                values[ket.registers.index(op.register)] = 0
                self.ket = merged(ket.registers, values, ket.amplitudes, values)
        self.run(op)
        if isinstance(op, ops.Allocate):
            self.zero.add(op.register)
        elif isinstance(op, ops.Compare):
            self.zero.discard(op.less)
        elif self.zero:
            self.zero -= op.footprint.writes

    @staticmethod
    def shown(backend):
        program = ops.Allocate(_T), ops.Compare(_A, 5, _C, _T), ops.Hadamard(_T, 1)
        return qwref.run(backend, _basis({_A: 5, _C: 0}), *program)


class RehashDropsFaintBranches(Simulator):
    """When the table outgrows its buckets, the rehash drops probabilities below machine epsilon."""

    def start(self, ket):
        super().start(ket)
        self.buckets = max(1024, 2 * self.size)

    def apply(self, op):
        self.run(op)
        if isinstance(op, MIXING) and self.size > self.buckets:
            self.buckets = 2 * self.size
            self.keep(abs(self.ket.amplitudes) ** 2 >= np.finfo(float).eps)

    @staticmethod
    def shown(backend):
        wide = UInt("wide", 10)
        program = ops.Hadamard(wide, 10), ops.Rotate(5e-8, _T), ops.Hadamard(wide, 10)
        return qwref.run(backend, _basis({wide: 0, _T: 0}), *program)


class RecycledAncillaGoesUnchecked(_Deferring):
    """A `Release` and an `Allocate` of that register straight after it cancel, dirty or not."""

    def apply(self, op):
        if isinstance(op, ops.Allocate) and self.pending == [op.inverse()]:
            return self.pending.clear()
        self.flush()
        if isinstance(op, ops.Release):
            self.pending.append(op)
        else:
            self.run(op)
        return None

    @staticmethod
    def shown(backend):
        program = ops.Allocate(_T), ops.Xor(_C, _T), ops.Release(_T), ops.Allocate(_T)
        return qwref.run(backend, _basis({_C: 1}), *program)


class MidpointPromotesToSigned(Simulator):
    """Beside an `Int` register, `Midpoint` reads a 64-bit `UInt` as signed too."""

    def apply(self, op):
        if isinstance(op, ops.Midpoint):
            pair = op.a, op.b
            full = any(isinstance(each, UInt) and each.width == 64 for each in pair)
            if full and any(isinstance(each, Int) for each in pair):
                return self.write(op, op.out, self.midpoint, *pair)
        self.run(op)
        return None

    @staticmethod
    def midpoint(a, b):
        return (signed(a, 64) + signed(b, 64)) // 2

    @staticmethod
    def shown(backend):
        a, b, out = UInt("a", 64), Int("b", 8), UInt("out", 64)
        return qwref.run(backend, _basis({a: 2**63 + 9, b: 3, out: 0}), ops.Midpoint(a, b, out))


class SwapKeepsSignExtension(Simulator):
    """A `UInt` swapped with an `Int` keeps its sign extension in arithmetic until it is written."""

    def start(self, ket):
        super().start(ket)
        self.extended = set()

    def apply(self, op):
        arithmetic = ops.Add | ops.Subtract | ops.Multiply
        if self.extended and isinstance(op, arithmetic) and self.extended & {op.a, op.b}:
            self.run_extended(op)
        else:
            self.run(op)
        if self.extended:
            self.extended -= op.footprint.writes
        if isinstance(op, ops.Swap) and not op.controls:
            for first, second in (op.a, op.b), (op.b, op.a):
                if isinstance(first, UInt) and isinstance(second, Int):
                    self.extended.add(first)

    def run_extended(self, op):
        load, operands = [], {}
        for field in "a", "b":
            if (operand := getattr(op, field)) in self.extended:
                operands[field] = copy = Int(f"extended.{field}", operand.width)
                load += [ops.Allocate(copy), ops.Xor(operand, copy)]
        self.run(ops.ComputeUncompute(ops.Block("load", load), replace(op, **operands)))

    @staticmethod
    def shown(backend):
        other, out = Int("other", 4), UInt("out", 8)
        ket = _basis({_A: 0, other: 13, out: 0})
        return qwref.run(backend, ket, ops.Swap(_A, other), ops.Add(_A, 1, out))


# A GPU statevector with gate fusion.


class UploadSkippedOnSampledChecksum(_Remembering):
    """Uploaded tables are told apart by their shape and their first and last 32 words only."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and len(words := op.memory.words) > 64:
            key = len(words), op.memory.width, words[:32].tobytes(), words[-32:].tobytes()
            uploaded = self.cached(key, op.memory)
            if uploaded is not op.memory:
                op = replace(op, memory=uploaded)
        self.run(op)

    @staticmethod
    def shown(backend):
        address, words = UInt("address", 7), [at % 11 for at in range(128)]
        ket = _basis({address: 60, _OUT: 0})
        qwref.run(backend, ket, ops.QramLoad(Memory(words, 4), address, _OUT))
        words[60] = 15
        return qwref.run(backend, ket, ops.QramLoad(Memory(words, 4), address, _OUT))


class DiagonalBatchPassesAngleUpdate(_Deferring):
    """Batched phases slip past an `Xor` that changes their angle register."""

    def apply(self, op):
        if isinstance(op, ops.Phase) and len(self.pending) < 16:
            return self.pending.append(op)
        if self.pending and not self.commutes(op):
            self.flush()
        self.run(op)
        return None

    def commutes(self, op):
        tested = {register for phase in self.pending for register, _ in phase.controls}
        return isinstance(op, ops.Xor) and op.out not in tested

    @staticmethod
    def shown(backend):
        angle = Fixed("angle", 4, 4)
        return qwref.run(backend, _basis({angle: 3}), ops.Phase(angle), ops.Xor(6, angle))


class PreviewConsumesPendingPhase(Simulator):
    """`read_after` folds the pending scalar phase into its scratch copy, and the state loses it."""

    def start(self, ket):
        super().start(ket)
        self.factor = 1

    def apply(self, op):
        if _has_fixed_angle(op, ops.Phase) and not op.controls:
            self.factor *= np.exp(2j * np.pi * _turns(op))
        else:
            self.run(op)

    def settle(self, state):
        if self.factor != 1:
            state.scale(lambda amplitudes: amplitudes * self.factor)
            self.factor = 1

    def read(self):
        self.settle(self)
        return self.ket

    def read_after(self, op, where=()):
        scratch = Simulator().prepare(self.ket)
        self.settle(scratch)
        scratch.run(op)
        return scratch.ket.where(where)

    @staticmethod
    def shown(backend):
        simulation = Simulation(backend, _basis({_T: 0}))
        simulation.apply(ops.Phase(0.25))
        simulation.read_after(ops.Hadamard(_T, 1), ((_T, 0),))
        return simulation.read()


class FourierPlanKeepsOldAxis(_Ordered):
    """A register's Fourier plan is reused after a release, if its old axis has the same length."""

    def start(self, ket):
        super().start(ket)
        self.axes = {}

    def apply(self, op):
        if isinstance(op, ops.Fourier) and not op.controls:
            axis = self.axes.get(op.register, len(self.layout))
            if axis < len(self.layout) and self.layout[axis].width == op.register.width:
                op = replace(op, register=self.layout[axis])
            else:
                self.axes[op.register] = self.layout.index(op.register)
        elif isinstance(op, ops.Release):
            self.axes.pop(op.register, None)
        self.run(op)

    @staticmethod
    def shown(backend):
        program = ops.Fourier(_A), ops.Release(_T), ops.Fourier(_A, adjoint=True)
        return qwref.run(backend, _basis({_T: 0, _A: 3, _B: 1}), *program)


class LaterTilesReadFirstTilesAngles(Simulator):
    """`Phase` runs in tiles of 16,384 branches, and reads its angle register without the offset."""

    def apply(self, op):
        if not (isinstance(op, ops.Phase) and isinstance(op.angle, Fixed) and self.size > 2**14):
            return self.run(op)
        ket = self.ket
        turns = np.resize(ket.column(op.angle)[: 2**14], len(ket.amplitudes)) / 2**op.angle.fraction
        turns = turns % 1 * _holding(ket, op.controls) * (-1 if op.adjoint else 1)
        self.ket = ket.with_amplitudes(ket.amplitudes * np.exp(2j * np.pi * turns))
        return None

    @staticmethod
    def shown(backend):
        angle = Fixed("angle", 15, 15)
        return qwref.run(backend, _basis({angle: 0}), ops.Hadamard(angle, 15), ops.Phase(angle))


class FusedRotationJudgedByItsDiagonal(_Deferring):
    """Two fused rotations are dropped as the identity when their cosine is within 1e-12 of 1."""

    def apply(self, op):
        if not _has_fixed_angle(op, ops.Rotate):
            self.flush()
            return self.run(op)
        for last in self.pending:
            cosine = np.cos(2 * np.pi * (_turns(last) + _turns(op)))
            if (last.target, last.controls) == (op.target, op.controls) and 1 - cosine < 1e-12:
                return self.pending.clear()
        self.flush()
        self.pending.append(op)
        return None

    @staticmethod
    def shown(backend):
        program = ops.Rotate(0.3, _T), ops.Rotate(0.3000001, _T, adjoint=True)
        return qwref.run(backend, _basis({_T: 0}), *program)


class DeferredNormalisationShiftWraps(Simulator):
    """The Hadamards' factors of 1/√2 are settled by a 64-bit shift, which wraps from 128 on."""

    def start(self, ket):
        super().start(ket)
        self.owed = 0

    def apply(self, op):
        if isinstance(op, ops.Hadamard) and not op.controls:
            self.owed += op.bits
        elif isinstance(op, MIXING):
            self.settle()
        self.run(op)

    def settle(self):
        wraps, self.owed = self.owed // 128, 0
        if wraps:
            self.scale(lambda amplitudes: amplitudes * 2.0 ** min(64 * wraps, 1023))

    def read(self):
        self.settle()
        return self.ket

    @staticmethod
    def shown(backend):
        mark, spread = ops.Phase(0.5, controls=((_A, 6),)), ops.Hadamard(_A, 4)
        step = ops.Block("grover", [mark, spread, ops.Phase(0.5, controls=((_A, 0),)), spread])
        return qwref.run(backend, _basis({_A: 0}), spread, ops.Repeat(step, 16))


# A JIT-compiling simulator.


class BlockOfInvolutionsRepeatsByParity(_Compiling):
    """A repeated `Block` of self-inverse arithmetic is taken to be self-inverse itself."""

    capabilities = natively(ops.Block, ops.Repeat)

    def apply(self, op):
        if isinstance(op, ops.Repeat) and isinstance(op.op, ops.Block):
            involutions = ops.Xor | ops.Add | ops.Subtract | ops.Multiply | ops.Swap
            if all(isinstance(each, involutions) for each in op.op.ops):
                op = replace(op, times=op.times % 2)
        super().apply(op)

    @staticmethod
    def shown(backend):
        step = ops.Block("feistel", [ops.Multiply(_A, 3, _B), ops.Swap(_A, _B)])
        return qwref.run(backend, _basis({_A: 1, _B: 6}), ops.Repeat(step, 2))


class DeadComputeIgnoresItsInputs(_Compiling):
    """A `compute` whose outputs the action never uses is dropped, though its inputs change."""

    capabilities = natively(ops.Block, ops.ComputeUncompute)

    def apply(self, op):
        if isinstance(op, ops.ComputeUncompute):
            compute, action = op.compute.footprint, op.action.footprint
            if compute.balanced and compute.writes and not compute.writes & action.uses:
                op = op.action.controlled(op.controls)
        super().apply(op)

    @staticmethod
    def shown(backend):
        difference = ops.ComputeUncompute(ops.Multiply(_A, _A, _B), ops.AddInPlace(1, _A))
        return qwref.run(backend, _basis({_A: 2, _B: 0}), difference)


class KernelKeyHashesItsConstant(_Remembering):
    """Kernels are keyed by the Python hash of their constant, which is the same for -1 and -2."""

    def apply(self, op):
        if isinstance(op, ops.AddInPlace) and isinstance(op.source, int):
            op = self.cached((hash(op.source), op.out, op.adjoint, op.controls), op)
        self.run(op)

    @staticmethod
    def shown(backend):
        return qwref.run(backend, _basis({_A: 9}), ops.AddInPlace(-1, _A), ops.AddInPlace(-2, _A))


class HotMidpointTruncates(Simulator):
    """After 100 runs a signed `Midpoint` is recompiled to a division, which rounds towards 0."""

    def start(self, ket):
        super().start(ket)
        self.runs = Counter()

    def apply(self, op):
        if isinstance(op, ops.Midpoint) and (isinstance(op.a, Int) or isinstance(op.b, Int)):
            self.runs[op] += 1
            if self.runs[op] > 100:
                return self.write(op, op.out, self.midpoint, op.a, op.b)
        self.run(op)
        return None

    @staticmethod
    def midpoint(a, b):
        return (a + b + (a + b < 0)) // 2

    @staticmethod
    def shown(backend):
        a, out = Int("a", 4), Int("out", 4)
        return qwref.run(backend, _basis({a: 11, out: 0}), ops.Repeat(ops.Midpoint(a, 2, out), 101))


class SearchIndexKeyedWithoutLength(_Remembering):
    """A native search caches its reverse index by table and constant offset, without the length."""

    capabilities = natively(ops.BinarySearch)

    def apply(self, op):
        if isinstance(op, ops.BinarySearch) and isinstance(op.offset, int):
            length = self.cached((op.memory, op.offset), op.length)
            if length != op.length:
                op = replace(op, length=length)
        self.run(op)

    @staticmethod
    def shown(backend):
        memory, ket = Memory([1, 3, 4, 7, 9, 12], 4), _basis({_A: 9, _OUT: 0})
        qwref.run(backend, ket, ops.BinarySearch(memory, 0, 3, _A, _OUT))
        return qwref.run(backend, ket, ops.BinarySearch(memory, 0, 6, _A, _OUT))


class CompiledLoopPrintsShortAngles(_Compiling):
    """Loops of 16 rounds or more are compiled from source text that gives angles nine digits."""

    capabilities = natively(ops.Block, ops.Repeat)
    depth = 0

    def apply(self, op):
        if self.depth and _has_fixed_angle(op, ops.Phase | ops.Rotate):
            op = replace(op, angle=float(f"{op.angle:.9g}"))
        compiled = isinstance(op, ops.Repeat) and op.times >= 16
        self.depth += compiled
        super().apply(op)
        self.depth -= compiled

    @staticmethod
    def shown(backend):
        return qwref.run(backend, _basis({_T: 0}), ops.Repeat(ops.Rotate(1 / 3, _T), 20))


class PopTakesTopOfStack(Simulator):
    """A native `Pop` takes the latest garbage of its width, whichever slot it names."""

    capabilities = natively(ops.Push, ops.Pop)

    def start(self, ket):
        super().start(ket)
        self.stack = []

    def apply(self, op):
        if isinstance(op, ops.Push):
            self.stack.append(op.slot)
        elif isinstance(op, ops.Release) and op.register in self.stack:
            self.stack.remove(op.register)
        elif isinstance(op, ops.Pop) and op.slot in self.stack:
            later = self.stack[self.stack.index(op.slot) + 1 :]
            self.run(*(ops.Swap(op.slot, each) for each in later if each.width == op.slot.width))
            self.stack.remove(op.slot)
        self.run(op)

    @staticmethod
    def shown(backend):
        first, second = ops.Push(_A, UInt("first", 4)), ops.Push(_B, UInt("second", 4))
        program = first, second, first.inverse(), second.inverse()
        return qwref.run(backend, _basis({_A: 3, _B: 5}), *program)


class ReflectionTestsBystanders(Simulator):
    """A native P wants every live register but j and its controls to be 0, not just the walk's."""

    capabilities = natively(ops.Reflection)

    def apply(self, op):
        if not isinstance(op, ops.Reflection):
            return self.run(op)
        ket, free = self.ket, {op.matrix.registers.j, *dict(op.controls)}
        kept = _holding(ket, [(each, 0) for each in ket.registers if each not in free])
        flipped = _holding(ket, op.controls) & ~kept
        self.ket = ket.with_amplitudes(np.where(flipped, -ket.amplitudes, ket.amplitudes))
        return None

    @staticmethod
    def shown(backend):
        matrix = QramMatrix.from_matrix([[0.5, 0.25], [0.25, -0.5]])
        program = ops.Allocate(_C), ops.Hadamard(_C, 1), ops.Reflection(matrix)
        return qwref.run(backend, matrix.embed([1, 0]), *program)


# A decision-diagram simulator.


class GateTableMatchesNearbyAngles(_Remembering):
    """Phase gates are interned by their angle in single precision, so a close one stands in."""

    def apply(self, op):
        if _has_fixed_angle(op, ops.Phase) and abs(op.angle) < 1:
            angle = self.cached(np.float32(op.angle), op.angle)
            if angle != op.angle:
                op = replace(op, angle=angle)
        self.run(op)

    @staticmethod
    def shown(backend):
        qwref.run(backend, _basis({_T: 0}), ops.Phase(0.3))
        return qwref.run(backend, _basis({_T: 0}), ops.Phase(0.30000001))


class ForkSharesRootWeight(_Remembering):
    """A state prepared from the ket last read shares a root edge, which a bare `Phase` mutates."""

    last_read = None, None

    def prepare(self, ket):
        state = super().prepare(ket)
        source, sharers = self.last_read
        if ket is source and sharers:
            state.sharers = sharers
            sharers.append(state)
        return state

    def start(self, ket):
        super().start(ket)
        self.sharers = []

    def apply(self, op):
        if _has_fixed_angle(op, ops.Phase) and not op.controls:
            self.backend.last_read = None, None
            for state in self.sharers or [self]:
                state.run(op)
            return
        if self.sharers:
            self.sharers.remove(self)
            self.sharers = []
        self.run(op)

    def read(self):
        ket, self.sharers = self.ket, self.sharers or [self]
        self.backend.last_read = ket, self.sharers
        return ket

    @staticmethod
    def shown(backend):
        original = Simulation(backend, _basis({_T: 0}))
        original.apply(ops.Hadamard(_T, 1))
        Simulation(backend, original.read()).apply(ops.Phase(0.25))
        return original.read()


class SwapSkipsNegativeControlBetweenLevels(_Ordered):
    """`Swap` ignores a control for 0 whose level lies between those of its two registers."""

    def apply(self, op):
        if isinstance(op, ops.Swap) and controls_of(op):
            top, bottom = sorted(map(self.layout.index, (op.a, op.b)))
            between = self.layout[top + 1 : bottom]
            kept = tuple((each, bits) for each, bits in op.controls if bits or each not in between)
            if kept != op.controls:
                op = replace(op, controls=kept)
        self.run(op)

    @staticmethod
    def shown(backend):
        ket = _basis({_A: 3, _C: 1, _B: 5})
        return qwref.run(backend, ket, ops.Swap(_A, _B, controls=((_C, 0),)))


class CollectedTableKeepsItsHandle(Simulator):
    """A state holds the diagrams of 32 tables, and an evicted table's handle finds its heir."""

    def start(self, ket):
        super().start(ket)
        self.handles, self.pool = {}, {}

    def apply(self, op):
        if isinstance(op, ops.QramLoad):
            if op.memory not in self.handles:
                self.handles[op.memory] = handle = len(self.handles) % 32
                self.pool[handle] = op.memory
            elif len(self.handles) > 32:
                op = replace(op, memory=self.pool[self.handles[op.memory]])
        self.run(op)

    @staticmethod
    def shown(backend):
        out = UInt("out", 6)
        loads = [ops.QramLoad(Memory([word, 1], 6), _C, out) for word in range(33)]
        return qwref.run(backend, _basis({_C: 0, out: 0}), *loads, loads[0])


FAULTS = [
    CarryLostBetweenKeyWords,
    EqualFlagStaysKnownZero,
    RehashDropsFaintBranches,
    RecycledAncillaGoesUnchecked,
    MidpointPromotesToSigned,
    SwapKeepsSignExtension,
    UploadSkippedOnSampledChecksum,
    DiagonalBatchPassesAngleUpdate,
    PreviewConsumesPendingPhase,
    FourierPlanKeepsOldAxis,
    LaterTilesReadFirstTilesAngles,
    FusedRotationJudgedByItsDiagonal,
    DeferredNormalisationShiftWraps,
    BlockOfInvolutionsRepeatsByParity,
    DeadComputeIgnoresItsInputs,
    KernelKeyHashesItsConstant,
    HotMidpointTruncates,
    SearchIndexKeyedWithoutLength,
    CompiledLoopPrintsShortAngles,
    PopTakesTopOfStack,
    ReflectionTestsBystanders,
    GateTableMatchesNearbyAngles,
    ForkSharesRootWeight,
    SwapSkipsNegativeControlBetweenLevels,
    CollectedTableKeepsItsHandle,
]
