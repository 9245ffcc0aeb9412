"""Faults of a register-level simulator, each with a short program that shows it."""

import cmath
import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from qwref import (
    Bool,
    DirtyAncillaError,
    Fixed,
    Int,
    Ket,
    Memory,
    QramMatrix,
    Register,
    Simulation,
    UInt,
    expand,
    ops,
    run,
)

from ..simulator import MIXING, Simulator, controls_of, merged, natively, uncontrolled

_ARITHMETIC = ops.Add | ops.Subtract | ops.Multiply | ops.Midpoint | ops.Compare | ops.AddInPlace
_C, _T = Bool("c"), Bool("t")
_X, _Y, _Z = UInt("x", 4), UInt("y", 4), UInt("z", 4)


def _ket(registers, *branches):
    """A unit ket on the given branches, with amplitudes that all differ."""
    count = np.arange(1, len(branches) + 1)
    amplitudes = np.sqrt(count) * np.exp(1j * count**2)
    values = np.array(branches, np.uint64).T.copy()
    return Ket(registers, values, amplitudes / np.linalg.norm(amplitudes))


def _primitives(op):
    return list(expand(op)) if isinstance(op, ops.Composite) else [op]


def _active(ket, controls):
    mask = np.ones(len(ket.amplitudes), bool)
    for register, bits in controls:
        mask &= ket.column(register) == np.uint64(bits)
    return mask


def _copy(ket):
    return Ket(ket.registers, ket.values.copy(), ket.amplitudes.copy())


def _turns(op):
    return math.remainder(-op.angle if op.adjoint else op.angle, 1)


def _has_float_angle(op, kind):
    return isinstance(op, kind) and isinstance(op.angle, float)


class _Editing(Simulator):
    """A simulator that can tamper with columns and operands."""

    def overwrite(self, columns):
        """Replace some registers' bits, and add up the branches that then agree."""
        ket = self.ket
        values = ket.values.copy()
        for register, column in columns.items():
            values[ket.registers.index(register)] = column
        if not np.array_equal(values, ket.values):
            self.ket = merged(ket.registers, values, ket.amplitudes, values)

    def run_reading(self, op, **views):
        """Apply an op with some operands read as registers of another type or width."""
        copies = {field: replace(view, name=f"view.{field}") for field, view in views.items()}
        steps = []
        for field, copy in copies.items():
            steps += [ops.Allocate(copy), ops.Xor(getattr(op, field), copy)]
        self.run(*steps, replace(op, **copies), *(step.inverse() for step in reversed(steps)))


class _Owned(Simulator):
    """A state that knows the backend that prepared it."""

    def prepare(self, ket):
        state = super().prepare(ket)
        state.backend = self
        return state


# Rewrites and lazy queues


class XorTripleBecomesSwap(_Editing):
    """Three alternating Xors become a swap even on unequal widths, losing the wider's top bits."""

    recent = ()

    def apply(self, op):
        self.run(op)
        if not isinstance(op, ops.Xor) or op.controls or not isinstance(op.source, Register):
            self.recent = ()
            return
        a, b = op.source, op.out
        if self.recent != ((a, b), (b, a)):
            self.recent = (*self.recent[-1:], (a, b))
            return
        self.recent = ()
        narrow, wide = sorted((a, b), key=lambda register: register.width)
        self.overwrite({wide: self.ket.column(wide) & np.uint64(2**narrow.width - 1)})

    def read(self):
        self.recent = ()
        return self.ket

    @staticmethod
    def shown(backend):
        wide = UInt("wide", 6)
        there, back = ops.Xor(_X, wide), ops.Xor(wide, _X)
        return run(backend, _ket([_X, wide], (3, 41)), there, back, there)


class FusedHalfTurnIsDropped(Simulator):
    """A fused run of rotations is dropped when its sine is 0, though half a turn gives -1."""

    held = ()

    def apply(self, op):
        fusable = _has_float_angle(op, ops.Rotate)
        if self.held:
            first = self.held[0]
            if not fusable or (op.target, op.controls) != (first.target, first.controls):
                self.flush()
        if fusable:
            self.held += (op,)
        else:
            self.run(op)

    def flush(self):
        held, self.held = self.held, ()
        if len(held) == 1 or abs(math.remainder(math.fsum(map(_turns, held)), 0.5)) > 1e-15:
            self.run(*held)

    def read(self):
        self.flush()
        return self.ket

    @staticmethod
    def shown(backend):
        turns = [ops.Rotate(angle, _T, controls=((_C, 1),)) for angle in (0.125, 0.375)]
        return run(backend, _ket([_C, _T], (0, 0), (1, 0)), *turns)


class DeferredPhaseMissesEqualFlag(Simulator):
    """Phases wait until a register they read is written, but Compare reports only `less`."""

    held = ()

    def apply(self, op):
        if isinstance(op, ops.Phase):
            if len(self.held) == 16:
                self.flush()
            self.held += (op,)
            return
        if self.held:
            written = {op.less} if isinstance(op, ops.Compare) else op.footprint.writes
            if any(phase.footprint.uses & written for phase in self.held):
                self.flush()
        self.run(op)

    def flush(self):
        held, self.held = self.held, ()
        self.run(*held)

    def read(self):
        self.flush()
        return self.ket

    @staticmethod
    def shown(backend):
        mark, flip = ops.Compare(_X, 5, _C, _T), ops.Phase(0.5, controls=((_T, 1),))
        return run(backend, _ket([_X, _C, _T], (2, 0, 0), (5, 0, 0)), mark, flip, mark)


class ReleaseCancelsWithAllocate(Simulator):
    """A Release and an Allocate of one register in a row cancel, and the dirty check with them."""

    held = None

    def apply(self, op):
        if self.held and isinstance(op, ops.Allocate) and op.register == self.held.register:
            self.held = None
            return
        self.flush()
        if isinstance(op, ops.Release):
            self.held = op
        else:
            self.run(op)

    def flush(self):
        held, self.held = self.held, None
        if held:
            self.run(held)

    def read(self):
        self.flush()
        return self.ket

    @staticmethod
    def shown(backend):
        return run(backend, _ket([_X, _T], (1, 0), (2, 1)), ops.Release(_T), ops.Allocate(_T))


class PendingPhaseIsSharedByStates(_Owned):
    """The lazy global phase sits in the backend, and is put aside by `prepare` but by no switch."""

    pending = aside = 1
    last_user = None

    def prepare(self, ket):
        if self.last_user is not None:
            self.last_user.aside *= self.pending
        self.pending, self.last_user = 1, None
        return super().prepare(ket)

    def apply(self, op):
        if _has_float_angle(op, ops.Phase) and not op.controls:
            self.backend.pending *= cmath.exp(2j * math.pi * _turns(op))
            self.backend.last_user = self
        else:
            self.run(op)

    def read(self):
        factor = self.aside * self.backend.pending
        self.aside = self.backend.pending = 1
        if factor != 1:
            self.scale(lambda amplitudes: amplitudes * factor)
        return self.ket

    @staticmethod
    def shown(backend):
        first, second = (Simulation(backend, _ket([_X], (value,))) for value in (1, 2))
        first.apply(ops.Phase(0.25))
        return second.read()


# Caches


class ControlMaskSurvivesReordering(Simulator):
    """The last control mask outlives a mixing op that reorders branches but keeps their number."""

    controls = ()
    mask = None

    def apply(self, op):
        controls = controls_of(op)
        if controls and controls != self.controls:
            self.controls, self.mask = controls, None
        elif any(register in op.footprint.writes for register, _ in self.controls):
            self.controls, self.mask = (), None
        if controls and self.mask is not None and self.misapplied(op):
            return
        if self.controls and self.mask is None and isinstance(op, MIXING):
            self.mask = _active(self.ket, self.controls)
        self.run(op)
        if self.mask is not None and len(self.mask) != self.size:
            self.controls, self.mask = (), None

    def misapplied(self, op):
        mask, self.mask = self.mask, None
        if np.array_equal(mask, _active(self.ket, op.controls)):
            return False
        self.run_on(mask, uncontrolled(op))
        return True

    @staticmethod
    def shown(backend):
        phase = ops.Phase(0.125, controls=((_C, 1),))
        ket = _ket([_C, _T], (1, 0), (0, 0), (0, 1), (1, 1))
        return run(backend, ket, phase, ops.Hadamard(_T, 1), phase)


class TableKeyedByPrintout(_Owned):
    """The backend keys tables by `str(words)`, which leaves out the middle past 1,000 words."""

    @cached_property
    def tables(self):
        return {}

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and len(op.memory.words) > 1000:
            tables, memory = self.backend.tables, op.memory
            key = memory.width, len(memory.words), str(memory.words)
            if key not in tables and len(tables) == 32:
                tables.clear()
            if tables.setdefault(key, memory) is not memory:
                op = replace(op, memory=tables[key])
        self.run(op)

    @staticmethod
    def shown(backend):
        address, words = UInt("address", 10), np.arange(1024) % 16
        edited = words.copy()
        edited[500] ^= 3
        ket = _ket([address, _X], (500, 0))
        run(backend, ket, ops.QramLoad(Memory(words, 4), address, _X))
        return run(backend, ket, ops.QramLoad(Memory(edited, 4), address, _X))


class EvictedTableKeepsItsSlot(Simulator):
    """A state holds 16 tables in a ring, and an evicted one's key still points to its old slot."""

    def start(self, ket):
        super().start(ket)
        self.slots, self.ring = {}, [None] * 16

    def apply(self, op):
        if isinstance(op, ops.QramLoad):
            if op.memory not in self.slots:
                self.slots[op.memory] = slot = len(self.slots) % len(self.ring)
                self.ring[slot] = op.memory
            resident = self.ring[self.slots[op.memory]]
            if resident != op.memory:
                op = replace(op, memory=resident)
        self.run(op)

    @staticmethod
    def shown(backend):
        out = UInt("out", 8)
        loads = [ops.QramLoad(Memory([n, 3 * n + 1], 8), _C, out) for n in range(17)]
        return run(backend, _ket([_C, out], (0, 0), (1, 0)), *loads, loads[0])


class KernelKeyedByHashAlone(Simulator):
    """Compiled ops are looked up by hash with no test of equality, and -1 hashes as -2 does."""

    @cached_property
    def kernels(self):
        return {}

    def apply(self, op):
        if isinstance(op, ops.Allocate | ops.Release):
            self.kernels.clear()
            self.run(op)
        else:
            self.run(self.kernels.setdefault(hash(op), op))

    @staticmethod
    def shown(backend):
        return run(backend, _ket([_X], (9,)), ops.AddInPlace(-1, _X), ops.AddInPlace(-2, _X))


class SqrtTableIgnoresSourceFraction(_Editing):
    """With as many branches as inputs, Sqrt uses a table keyed without the source's fraction."""

    @cached_property
    def tables(self):
        return {}

    def apply(self, op):
        if isinstance(op, ops.Sqrt) and self.size >= 2**op.source.width:
            key = op.source.width, op.out.width, op.out.fraction
            tabulated = self.tables.setdefault(key, op.source)
            if tabulated.fraction != op.source.fraction:
                self.run_reading(op, source=tabulated)
                return
        self.run(op)

    @staticmethod
    def shown(backend):
        a, b, out = Fixed("a", 4, 4), Fixed("b", 4, 2), Fixed("out", 8, 6)
        ket = _ket([a, b, out], *((n, 15 - n, 0) for n in range(16)))
        return run(backend, ket, ops.Sqrt(a, out), ops.Sqrt(b, out))


class PreviewSurvivesPhase(Simulator):
    """The last `read_after` is kept until a register is written, which a Phase never does."""

    question = answer = None

    def apply(self, op):
        if not isinstance(op, ops.Phase):
            self.question = self.answer = None
        self.run(op)

    def read_after(self, op, where):
        if self.question != (op, where):
            trial = Simulator().prepare(self.ket)
            trial.run(op)
            self.question, self.answer = (op, where), trial.ket.where(where)
        return _copy(self.answer)

    @staticmethod
    def shown(backend):
        simulation = Simulation(backend, _ket([_X, _T], (3, 0), (3, 1)))
        question = ops.Hadamard(_T, 1), ((_T, 0),)
        simulation.read_after(*question)
        simulation.apply(ops.Phase(0.25, controls=((_T, 1),)))
        return simulation.read_after(*question)


# Fast paths and narrow integers


class DenseOrderSurvivesControlledSwap(Simulator):
    """Hadamard indexes a full state of 8 qubits or more by position, despite a controlled Swap."""

    layout = None

    def apply(self, op):
        if isinstance(op, ops.Hadamard) and not op.controls:
            if self.layout is not None:
                self.ket = self.layout.with_amplitudes(self.ket.amplitudes)
            self.run(op)
            self.layout = self.ket if self.is_full() else None
            return
        if not (isinstance(op, ops.Phase) or (isinstance(op, ops.Swap) and op.controls)):
            self.layout = None
        self.run(op)

    def is_full(self):
        if self.size < 256 or self.size.bit_count() != 1:
            return False
        return self.size == 2 ** sum(register.width for register in self.ket.registers)

    @staticmethod
    def shown(backend):
        spread = [ops.Hadamard(_X, 4), ops.Hadamard(_Y, 4), ops.Hadamard(_C, 1)]
        test = [ops.Swap(_X, _Y, controls=((_C, 1),)), ops.Hadamard(_C, 1)]
        return run(backend, _ket([_C, _X, _Y], (0, 3, 5)), *spread, *test)


class WorkersLeaveTheRemainder(Simulator):
    """From 2**15 branches QramLoad is split evenly over 8 workers, and the rest is left out."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and self.size >= 2**15 and self.size % 8:
            self.run_on(slice(self.size // 8 * 8), op)
        else:
            self.run(op)

    @staticmethod
    def shown(backend):
        index = UInt("index", 16)
        ket = _ket([index, _C, _X], *((n, n % 2, 0) for n in range(2**15 + 5)))
        return run(backend, ket, ops.QramLoad(Memory([5, 9], 4), _C, _X))


class GroupKeyLosesStraddlingBits(_Editing):
    """Mixing ops group by packed words, and a register across two words loses its top bits."""

    def apply(self, op):
        if isinstance(op, MIXING) and self.size > 1:
            self.regroup(op)
        self.run(op)

    def regroup(self, op):
        ket, used, kept = self.ket, 0, {}
        for register in ket.registers:
            if register not in op.footprint.writes:
                kept[register] = min(register.width, 64 - used % 64)
                used += register.width
        if all(bits == register.width for register, bits in kept.items()):
            return
        rows = np.flatnonzero(_active(ket, op.controls))
        if len(rows) < 2:
            return
        columns = np.array([ket.column(register) for register in kept])
        masks = np.array([[2**bits - 1] for bits in kept.values()], np.uint64)
        keys = columns[:, rows] & masks
        order = np.lexsort(keys)
        rows, keys = rows[order], keys[:, order]
        starts = np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)]
        columns[:, rows] = columns[:, rows[starts][np.cumsum(starts) - 1]]
        self.overwrite(dict(zip(kept, columns, strict=True)))

    @staticmethod
    def shown(backend):
        a, b = UInt("a", 40), UInt("b", 40)
        ket = _ket([a, b, _T], (7, 1, 0), (7, 1 + 2**30, 1))
        return run(backend, ket, ops.Hadamard(_T, 1))


class ReadStampIsOneByte(Simulator):
    """The last ket read is reused while a one-byte count of ops is what it was then."""

    stamp = 0
    read_at = snapshot = None

    def apply(self, op):
        self.stamp = (self.stamp + 1) % 256
        self.run(op)

    def read(self):
        if self.read_at != self.stamp:
            self.read_at, self.snapshot = self.stamp, self.ket
        return _copy(self.snapshot)

    @staticmethod
    def shown(backend):
        simulation = Simulation(backend, _ket([_T], (0,)))
        simulation.read()
        simulation.apply(ops.Repeat(ops.Rotate(0.001, _T), 256))
        return simulation.read()


class RotationWithUnitCosineIsSkipped(Simulator):
    """A rotation counts as the identity when its cosine rounds to 1, though its sine is 1e-8."""

    def apply(self, op):
        if not (_has_float_angle(op, ops.Rotate) and math.cos(2 * math.pi * _turns(op)) == 1):
            self.run(op)

    @staticmethod
    def shown(backend):
        return run(backend, _ket([_T], (0,)), ops.Repeat(ops.Rotate(2.0**-30, _T), 10))


# Bookkeeping and storage


class RangeBoundIgnoresBorrow(_Editing):
    """Multiply reads 32 bits of a register known to be small, though subtraction has wrapped it."""

    @cached_property
    def bounds(self):
        return {}

    def apply(self, op):
        views = {}
        if isinstance(op, ops.Multiply):
            for field in ("a", "b"):
                operand = getattr(op, field)
                if self.bounds.get(operand, 64) <= 32 < operand.width:
                    views[field] = UInt(field, 32)
        if views:
            self.run_reading(op, **views)
        else:
            self.run(op)
        self.track(op)

    def track(self, op):
        if isinstance(op, ops.Allocate) and isinstance(op.register, UInt):
            self.bounds[op.register] = 0
        for register in op.footprint.writes & self.bounds.keys():
            bound = self.bounds.pop(register)
            if isinstance(op, ops.Hadamard):
                self.bounds[register] = max(bound, op.bits)
            elif isinstance(op, ops.Xor | ops.AddInPlace):
                carry = isinstance(op, ops.AddInPlace)
                self.bounds[register] = max(bound, self.bound_of(op.source)) + carry

    def bound_of(self, operand):
        if isinstance(operand, Register):
            return 64 if isinstance(operand, Int) else self.bounds.get(operand, operand.width)
        return (operand % 2**64).bit_length()

    @staticmethod
    def shown(backend):
        count, out = UInt("count", 40), UInt("out", 48)
        steps = [ops.Allocate(count), ops.AddInPlace(_X, count, adjoint=True)]
        return run(backend, _ket([_X, out], (0, 0), (2, 0)), *steps, ops.Multiply(count, 3, out))


class SignednessOutlivesRelease(_Editing):
    """A register allocated under a released one's name and width inherits its signedness."""

    def start(self, ket):
        super().start(ket)
        self.retired, self.inherited = {}, {}

    def apply(self, op):
        if isinstance(op, ops.Release) and isinstance(op.register, UInt | Int):
            register = op.register
            self.retired[register.name, register.width] = self.inherited.pop(register, register)
        elif isinstance(op, ops.Allocate) and isinstance(op.register, UInt | Int):
            earlier = self.retired.get((op.register.name, op.register.width), op.register)
            if earlier != op.register:
                self.inherited[op.register] = earlier
        elif self.inherited and isinstance(op, _ARITHMETIC):
            operands = {field: getattr(op, field, None) for field in ("a", "b", "source")}
            views = {f: self.inherited[r] for f, r in operands.items() if r in self.inherited}
            if views:
                self.run_reading(op, **views)
                return
        self.run(op)

    @staticmethod
    def shown(backend):
        unsigned, signed = UInt("scratch", 4), Int("scratch", 4)
        reuse = [ops.Allocate(unsigned), ops.Release(unsigned), ops.Allocate(signed)]
        test = [ops.Xor(13, signed), ops.Compare(signed, 0, _C, _T)]
        return run(backend, _ket([_C, _T], (0, 0)), *reuse, *test)


class KnownZeroIgnoresKickback(Simulator):
    """A second Hadamard marks a new register as zero again, whatever phases it has controlled."""

    def start(self, ket):
        super().start(ket)
        self.zero, self.spread = set(), {}

    def apply(self, op):
        if any(bits and register in self.zero for register, bits in controls_of(op)):
            return
        self.run(op)
        if isinstance(op, ops.Allocate):
            self.zero.add(op.register)
        elif isinstance(op, ops.Hadamard) and not op.controls:
            if op.register in self.zero:
                self.zero.remove(op.register)
                self.spread[op.register] = op.bits
            elif self.spread.pop(op.register, None) == op.bits:
                self.zero.add(op.register)
        elif not isinstance(op, ops.Phase):
            self.zero -= op.footprint.writes
            for register in op.footprint.uses:
                self.spread.pop(register, None)

    @staticmethod
    def shown(backend):
        mix, kick = ops.Hadamard(_C, 1), ops.Phase(0.5, controls=((_C, 1), (_X, 3)))
        steps = [ops.Allocate(_C), mix, kick, mix, ops.Xor(1, _T, controls=((_C, 1),))]
        return run(backend, _ket([_X, _T], (2, 0), (3, 0)), *steps)


class ControlledSwapWritesSharedColumn(_Editing):
    """A copy into a new register shares its column, and a controlled Swap does not unshare it."""

    def start(self, ket):
        super().start(ket)
        self.fresh, self.shared = set(), []

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Allocate):
            self.fresh.add(op.register)
            return
        written = op.footprint.writes
        if self.shared:
            if isinstance(op, ops.Swap) and op.controls:
                for pair in self.shared:
                    if len(pair & written) == 1:
                        (swapped,), (twin,) = pair & written, pair - written
                        self.overwrite({twin: self.ket.column(swapped)})
            self.shared = [pair for pair in self.shared if not pair & written]
        copies = isinstance(op, ops.Xor) and not op.controls and op.out in self.fresh
        if copies and isinstance(op.source, Register) and op.source.width == op.out.width:
            self.shared.append({op.source, op.out})
        self.fresh -= written

    @staticmethod
    def shown(backend):
        steps = [ops.Allocate(_Z), ops.Xor(_X, _Z), ops.Swap(_X, _Y, controls=((_C, 1),))]
        return run(backend, _ket([_C, _X, _Y], (0, 3, 5), (1, 3, 5)), *steps)


class FailedReleasePoisonsThePool(_Owned, _Editing):
    """A dirty column goes back to the backend's pool, and a later state takes it for zeros."""

    @cached_property
    def pool(self):
        return {}

    def apply(self, op):
        try:
            self.run(op)
        except DirtyAncillaError:
            self.backend.pool[op.register.width, self.size] = self.ket.column(op.register)
            raise
        if isinstance(op, ops.Allocate) and self.backend.pool:
            column = self.backend.pool.pop((op.register.width, self.size), None)
            if column is not None:
                self.overwrite({op.register: column})

    @staticmethod
    def shown(backend):
        with suppress(DirtyAncillaError):
            run(backend, _ket([_C, _X], (0, 0), (1, 6)), ops.Release(_X))
        return run(backend, _ket([_T], (0,), (1,)), ops.Allocate(_Y))


# Composites taken natively


class LongRepeatOfInvolutionsKeepsParity(Simulator):
    """A Repeat too long to unroll runs times % 2 if each op of its body is its own inverse."""

    capabilities = natively(ops.Repeat, ops.Block)

    def apply(self, op):
        long = isinstance(op, ops.Repeat) and op.times > 8
        if long and all(step.inverse() == step for step in _primitives(op.op)):
            op = replace(op, times=op.times % 2)
        self.run(op)

    @staticmethod
    def shown(backend):
        body = ops.Block("shift", [ops.Xor(_X, _Y), ops.Swap(_X, _Y)])
        return run(backend, _ket([_X, _Y], (3, 5)), ops.Repeat(body, 10))


class UncomputeRestoresSnapshot(_Editing):
    """A classical uncompute restores saved columns, even if the action has changed its inputs."""

    capabilities = natively(ops.ComputeUncompute)

    def apply(self, op):
        if not (isinstance(op, ops.ComputeUncompute) and self.restores_wrongly(op)):
            self.run(op)
            return
        ket = self.ket
        saved = {register: ket.column(register) for register in op.compute.footprint.writes}
        self.run(op.compute, op.action.controlled(op.controls))
        if self.size == len(ket.amplitudes):
            self.overwrite(saved)
        else:
            self.run(op.compute.inverse())

    @staticmethod
    def restores_wrongly(op):
        compute, action = op.compute.footprint, op.action.footprint
        if not (compute.balanced and action.balanced) or action.writes & compute.writes:
            return False
        if not action.writes & compute.uses:
            return False
        if any(isinstance(step, MIXING | ops.Phase) for step in _primitives(op.compute)):
            return False
        return not any(isinstance(step, MIXING) for step in _primitives(op.action))

    @staticmethod
    def shown(backend):
        conjugated = ops.ComputeUncompute(ops.Xor(_X, _Y), ops.AddInPlace(1, _X))
        return run(backend, _ket([_X, _Y], (3, 0), (6, 0)), conjugated)


class ElementAddressWrapsAt32Bits(Simulator):
    """A native ElementOracle forms its address in 32 bits, so far rows wrap into the table."""

    capabilities = natively(ops.ElementOracle)

    def apply(self, op):
        if isinstance(op, ops.ElementOracle) and self.last_address(op) >= 2**32:
            words = op.memory.words

            def word(row, slot):
                address = (row * op.sparsity + slot) % 2**32
                return words[address] if address < len(words) else 0

            self.write(op, op.out, word, op.row, op.slot)
        else:
            self.run(op)

    @staticmethod
    def last_address(op):
        return (2**op.row.width - 1) * op.sparsity + 2**op.slot.width - 1

    @staticmethod
    def shown(backend):
        row, slot = UInt("row", 32), UInt("slot", 2)
        oracle = ops.ElementOracle(Memory(list(range(1, 9)), 4), 4, row, slot, _X)
        return run(backend, _ket([row, slot, _X], (1, 2, 0), (2**30 + 1, 2, 0)), oracle)


class ReflectionTestsBystanders(Simulator):
    """A native Reflection wants 0 in every live register but j and its controls, foreign or not."""

    capabilities = natively(ops.Reflection)

    def apply(self, op):
        if not isinstance(op, ops.Reflection):
            self.run(op)
            return
        exempt = {op.matrix.registers.j, *dict(op.controls)}
        zeros = tuple((register, 0) for register in self.ket.registers if register not in exempt)
        self.run(ops.Phase(0.5, controls=op.controls), ops.Phase(0.5, controls=op.controls + zeros))

    @staticmethod
    def shown(backend):
        matrix = QramMatrix.from_matrix([[0.5, 0.25], [0.25, -0.5]])
        bystander = [ops.Allocate(_T), ops.Hadamard(_T, 1)]
        walk = [ops.StatePreparation(matrix), ops.WalkStep(matrix)]
        return run(backend, matrix.embed([1, 0]), *bystander, *walk)


FAULTS = [
    XorTripleBecomesSwap,
    FusedHalfTurnIsDropped,
    DeferredPhaseMissesEqualFlag,
    ReleaseCancelsWithAllocate,
    PendingPhaseIsSharedByStates,
    ControlMaskSurvivesReordering,
    TableKeyedByPrintout,
    EvictedTableKeepsItsSlot,
    KernelKeyedByHashAlone,
    SqrtTableIgnoresSourceFraction,
    PreviewSurvivesPhase,
    DenseOrderSurvivesControlledSwap,
    WorkersLeaveTheRemainder,
    GroupKeyLosesStraddlingBits,
    ReadStampIsOneByte,
    RotationWithUnitCosineIsSkipped,
    RangeBoundIgnoresBorrow,
    SignednessOutlivesRelease,
    KnownZeroIgnoresKickback,
    ControlledSwapWritesSharedColumn,
    FailedReleasePoisonsThePool,
    LongRepeatOfInvolutionsKeepsParity,
    UncomputeRestoresSnapshot,
    ElementAddressWrapsAt32Bits,
    ReflectionTestsBystanders,
]
