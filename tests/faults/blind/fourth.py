"""Faults of optimised simulators that tests of one op at a time would let through."""

import math
import re
import sys
from bisect import bisect_left, bisect_right
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qwref import (
    Bool,
    DirtyAncillaError,
    Fixed,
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

from ..simulator import MIXING, Simulator, controls_of, merged, natively, rows_of, uncontrolled

A, B, C = UInt("a", 4), UInt("b", 4), UInt("c", 4)
S, T = Bool("s"), Bool("t")


def basis(*pairs):
    registers, bits = zip(*pairs, strict=True)
    return Ket.from_branches(registers, {bits: 1})


def signed_amount(op, amount):
    return -amount if op.adjoint else amount


class GlobalPhaseNeverReduced(Simulator):
    """The lazy global phase adds up turns unreduced, so a large angle rounds off the others."""

    def start(self, ket):
        self.ket, self.turns = ket, 0.0

    def apply(self, op):
        if isinstance(op, ops.Phase) and not op.controls and not isinstance(op.angle, Register):
            self.turns += signed_amount(op, op.angle)
        else:
            self.run(op)

    def read(self):
        if self.turns:
            self.run(ops.Phase(self.turns % 1))
            self.turns = 0.0
        return self.ket

    @staticmethod
    def shown(backend):
        return run(backend, basis((T, 0)), ops.Phase(0.1), ops.Phase(2.0**40))


class CancelsAcrossAnAddress(Simulator):
    """An AddInPlace and its adjoint cancel across a QramLoad, whose address is no dependency."""

    before = last = None

    def apply(self, op):
        before, last = self.before, self.last
        self.before, self.last = last, op
        if (
            isinstance(op, ops.AddInPlace)
            and isinstance(last, ops.QramLoad)
            and before == op.inverse()
            and last.out not in op.footprint.uses
            and op.out not in dict(last.controls)
        ):
            self.run(last, op, last)
            self.before = self.last = None
        else:
            self.run(op)

    def read(self):
        self.before = self.last = None
        return self.ket

    @staticmethod
    def shown(backend):
        step, load = ops.AddInPlace(1, A), ops.QramLoad(Memory([3, 5, 7], 4), A, B)
        return run(backend, basis((A, 1), (B, 0)), step, load, step.inverse())


class PauliFrameMissesRegisterAngles(Simulator):
    """A deferred X negates the angle of a later Rotate only if that angle is a float."""

    def start(self, ket):
        self.ket, self.flipped = ket, set()

    def apply(self, op):
        if isinstance(op, ops.Xor) and not op.controls and op.source == 1 and op.out.width == 1:
            self.flipped ^= {op.out}
        elif isinstance(op, ops.Rotate):
            if op.target in self.flipped and isinstance(op.angle, Register):
                op = op.inverse()
        elif self.flipped:
            self.flipped -= op.footprint.writes
        self.run(op)

    def read(self):
        self.flipped.clear()
        return self.ket

    @staticmethod
    def shown(backend):
        angle = Fixed("angle", 4, 4)
        return run(backend, basis((angle, 1), (T, 0)), ops.Xor(1, T), ops.Rotate(angle, T))


class CommonSubexpressionsCommute(Simulator):
    """Value numbering sorts the operands of every binary op, so b - a reuses a live a - b."""

    def start(self, ket):
        self.ket, self.known = ket, {}

    def apply(self, op):
        if isinstance(op, ops.Subtract):
            a, b = self.known.setdefault(frozenset((op.a, op.b)), (op.a, op.b))
            op = replace(op, a=a, b=b)
        self.run(op)
        if isinstance(op, MIXING):
            self.known.clear()
        elif self.known:
            writes = op.footprint.writes
            self.known = {key: pair for key, pair in self.known.items() if not key & writes}

    @staticmethod
    def shown(backend):
        other = UInt("d", 4)
        ket = basis((A, 5), (B, 2), (C, 0), (other, 0))
        return run(backend, ket, ops.Subtract(A, B, C), ops.Subtract(B, A, other))


class PairedWritesSkipTheDirtyCheck(Simulator):
    """Scratch whose writes pair off is released unchecked, though a control changed in between."""

    XORS = ops.Xor | ops.Add | ops.Subtract | ops.Multiply | ops.Midpoint | ops.QramLoad

    def start(self, ket):
        self.ket, self.versions, self.unpaired = ket, Counter(), {}

    def apply(self, op):
        writes = op.footprint.writes
        if isinstance(op, ops.Allocate):
            self.unpaired[op.register] = set()
        elif isinstance(op, self.XORS) and op.out in self.unpaired:
            operands = uncontrolled(op).footprint.uses - writes
            stamp = frozenset((each, self.versions[each]) for each in operands)
            self.unpaired[op.out] ^= {(op, stamp)}
        elif isinstance(op, ops.Release) and self.unpaired.pop(op.register, None) == set():
            ket = self.ket
            if ket.column(op.register).any():
                values = ket.values.copy()
                values[ket.registers.index(op.register)] = 0
                self.ket = merged(ket.registers, values, ket.amplitudes, values)
        else:
            for register in writes:
                self.unpaired.pop(register, None)
        self.versions.update(writes)
        self.run(op)

    @staticmethod
    def shown(backend):
        mark = ops.Xor(A, B, controls=((S, 1),))
        program = ops.Allocate(B), mark, ops.Xor(1, S), mark, ops.Release(B)
        return run(backend, basis((A, 3), (S, 1)), *program)


class StillSortedAfterAWrap(Simulator):
    """Controls bisect the register last mixed, still held sorted after a constant wraps it."""

    SCAN_BELOW = 64
    key, shift = None, 0

    def apply(self, op):
        key = self.key
        if self.shift and key in dict(controls_of(op)) and self.size >= self.SCAN_BELOW:
            column, wanted = self.ket.column(key), dict(op.controls)[key]
            order = np.argsort((column - np.uint64(self.shift)) & np.uint64(2**key.width - 1))
            stored, wanted = column[order], np.uint64(wanted)
            self.run_on(order[bisect_left(stored, wanted) : bisect_right(stored, wanted)], op)
        else:
            self.run(op)
        if isinstance(op, MIXING):
            self.key, self.shift = getattr(op, "register", None), 0
        elif key is not None and key in op.footprint.writes:
            if isinstance(op, ops.AddInPlace) and isinstance(op.source, int) and not op.controls:
                self.shift = (self.shift + signed_amount(op, op.source)) % 2**key.width
            else:
                self.key, self.shift = None, 0

    @staticmethod
    def shown(backend):
        x = UInt("x", 6)
        program = ops.Hadamard(x, 6), ops.AddInPlace(5, x), ops.Phase(0.5, controls=((x, 2),))
        return run(backend, basis((x, 0)), *program)


class FaintQubitStaysClassical(Simulator):
    """A new qubit counts as 0 to controls while its probability of 1 is below machine epsilon."""

    def start(self, ket):
        self.ket, self.tilt = ket, {}

    def apply(self, op):
        if any(wanted and register in self.tilt for register, wanted in controls_of(op)):
            return
        self.run(op)
        if isinstance(op, ops.Allocate) and isinstance(op.register, Bool):
            self.tilt[op.register] = 0.0
        elif isinstance(op, ops.Rotate) and op.target in self.tilt and isinstance(op.angle, float):
            self.tilt[op.target] += math.tau * abs(op.angle)
            if self.tilt[op.target] > math.sqrt(sys.float_info.epsilon):
                del self.tilt[op.target]
        elif self.tilt:
            for register in op.footprint.writes:
                self.tilt.pop(register, None)

    @staticmethod
    def shown(backend):
        program = ops.Allocate(T), ops.Rotate(2.3e-9, T), ops.Phase(0.5, controls=((T, 1),))
        return run(backend, basis((A, 0)), *program)


class DirtyCheckBeforeNormalising(Simulator):
    """Release holds amplitudes against atol without the Hadamards' deferred factors of 1/√2."""

    SETTLE_AT = 32
    deferred = 0

    def apply(self, op):
        if isinstance(op, ops.Hadamard) and not op.controls:
            self.deferred += op.bits
            if self.deferred >= self.SETTLE_AT:
                self.deferred = 0
        elif isinstance(op, ops.Release) and self.deferred:
            ket = self.ket
            stored = ket.amplitudes[ket.column(op.register) != 0] * 2 ** (self.deferred / 2)
            if (abs(stored) > self.capabilities.atol).any():
                raise DirtyAncillaError(f"{op.register.name} is not 0.")
        self.run(op)

    def read(self):
        self.deferred = 0
        return self.ket

    @staticmethod
    def shown(backend):
        ket = Ket.from_branches((A, T), {(0, 0): 1, (0, 1): 5e-13})
        return run(backend, ket, ops.Hadamard(A, 4), ops.Hadamard(A, 4), ops.Release(T))


class DriftCorrectedToUnitNorm(Simulator):
    """Every 1,024 mixing ops the norm is reset against drift, to 1 and not to what it was."""

    PERIOD = 1024
    mixed = 0

    def apply(self, op):
        self.run(op)
        if isinstance(op, MIXING):
            self.mixed += 1
            if self.mixed % self.PERIOD == 0:
                self.scale(lambda amplitudes: amplitudes / (np.linalg.norm(amplitudes) or 1))

    @staticmethod
    def shown(backend):
        ket = Ket.from_branches((T,), {(0,): 0.5})
        return run(backend, ket, ops.Repeat(ops.Rotate(0.01, T), 1024))


class ConstantPoolIndexIsAByte(Simulator):
    """The bytecode between two reads names its integer constants by one byte, which wraps."""

    def start(self, ket):
        self.ket, self.pool, self.indices = ket, [], {}

    def apply(self, op):
        for field in ("source", "a", "b"):
            constant = getattr(op, field, None)
            if isinstance(constant, int):
                if constant not in self.indices:
                    self.indices[constant] = len(self.pool) % 256
                    self.pool.append(constant)
                if (found := self.pool[self.indices[constant]]) != constant:
                    op = replace(op, **{field: found})
        self.run(op)

    def read(self):
        self.pool, self.indices = [], {}
        return self.ket

    @staticmethod
    def shown(backend):
        total = UInt("total", 20)
        return run(backend, basis((total, 0)), *(ops.AddInPlace(n, total) for n in range(300)))


class TablesKeyedByAddress(Simulator):
    """A state keys uploaded tables by id and shape, and a freed table's id goes to a new one."""

    def start(self, ket):
        self.ket, self.uploaded = ket, {}

    def apply(self, op):
        if isinstance(op, ops.QramLoad):
            memory = op.memory
            key = id(memory), len(memory.words), memory.width
            if key not in self.uploaded:
                self.uploaded[key] = Memory(memory.words.copy(), memory.width)
            op = replace(op, memory=self.uploaded[key])
        self.run(op)

    @staticmethod
    def shown(backend):
        out = UInt("out", 64)
        state = backend.prepare(basis((T, 0), (out, 0)))
        # Enough short-lived tables that the allocator is sure to reuse an address.
        for bit in range(64):
            state.apply(ops.QramLoad(Memory([2**bit, 0], 64), T, out))
        return state.read()


class PrepareRemembersTheKet(Simulator):
    """The backend reuses its conversion of the last ket object, whose arrays have since changed."""

    given = converted = None

    def prepare(self, ket):
        if ket is not self.given:
            self.given = ket
            self.converted = Ket(ket.registers, ket.values.copy(), ket.amplitudes.copy())
        return super().prepare(self.converted)

    @staticmethod
    def shown(backend):
        amplitudes = np.array([0.6, 0.8], complex)
        ket = Ket((T,), np.array([[0, 1]], np.uint64), amplitudes)
        backend.prepare(ket).read()
        amplitudes[:] = 0.8, -0.6
        return backend.prepare(ket).read()


class CycleFoundUpToAPhase(Simulator):
    """A long native Repeat skips whole cycles once the state recurs, even with another phase."""

    capabilities = natively(ops.Repeat, ops.Block)
    UNROLL_BELOW = 16

    def apply(self, op):
        if not isinstance(op, ops.Repeat) or op.times < self.UNROLL_BELOW:
            self.run(op)
            return
        once, size, first = replace(op, times=1), self.size, self.node()
        for done in range(1, op.times + 1):
            self.run(once)
            if self.size == size and self.recurs(first):
                self.run(replace(op, times=(op.times - done) % done))
                return

    def node(self):
        """The state as a decision diagram compares it: without the weight of the root edge."""
        ket = self.ket
        ket = rows_of(ket, np.lexsort(ket.values)) if ket.registers else ket
        root = ket.amplitudes[np.argmax(abs(ket.amplitudes))] if self.size else 1
        return ket.values, ket.amplitudes * np.exp(-1j * np.angle(root))

    def recurs(self, first):
        values, weights = self.node()
        return np.array_equal(values, first[0]) and np.allclose(weights, first[1], 1e-15, 0)

    @staticmethod
    def shown(backend):
        body = ops.Block("tick", (ops.Xor(1, T), ops.Phase(0.1, controls=((T, 1),))))
        return run(backend, basis((T, 0)), ops.Repeat(body, 16))


class ScratchHoistedOutOfLoops(Simulator):
    """A native Repeat allocates its body's scratch once, so only the last round is checked."""

    capabilities = natively(ops.Repeat, ops.Block)

    def apply(self, op):
        if isinstance(op, ops.Repeat) and op.times > 1:
            steps = list(expand(replace(op, times=1)))
            if steps and isinstance(steps[0], ops.Allocate) and steps[-1] == steps[0].inverse():
                self.run(steps[0])
                for _ in range(op.times):
                    self.run(*steps[1:-1])
                self.run(steps[-1])
                return
        self.run(op)

    @staticmethod
    def shown(backend):
        body = ops.Block("leak", (ops.Allocate(B), ops.Xor(A, B), ops.Release(B)))
        return run(backend, basis((A, 3)), ops.Repeat(body, 2))


class UncomputeRunsLoopsForwards(Simulator):
    """A native uncompute inverts each op of a loop's body, but leaves them in forward order."""

    capabilities = natively(ops.ComputeUncompute, ops.Repeat, ops.Block)

    def apply(self, op):
        if not isinstance(op, ops.ComputeUncompute):
            self.run(op)
            return
        steps = list(self.flattened(op.compute))
        self.run(*steps, op.action.controlled(op.controls) if op.controls else op.action)
        for step in reversed(steps):
            # A body with scratch is unrolled, and so never reaches the loop's own adjoint.
            if isinstance(step, ops.Repeat) and not step.footprint.extra_qubits:
                body = [each.inverse() for each in expand(replace(step, times=1))]
                self.run(*body * step.times)
            else:
                self.run(step.inverse())

    def flattened(self, op):
        if isinstance(op, ops.Block):
            for step in op.decompose():
                yield from self.flattened(step)
        else:
            yield op

    @staticmethod
    def shown(backend):
        loop = ops.Repeat(ops.Block("sum", (ops.AddInPlace(A, B), ops.AddInPlace(B, A))), 2)
        return run(
            backend, basis((A, 1), (B, 1), (C, 0)), ops.ComputeUncompute(loop, ops.Xor(A, C))
        )


class SearchTargetCastToTheTable(Simulator):
    """A native search casts the target to the table's storage type, so a larger one is found."""

    capabilities = natively(ops.BinarySearch)

    def apply(self, op):
        if isinstance(op, ops.BinarySearch):
            width = next(bits for bits in (8, 16, 32, 64) if bits >= op.memory.width)
            if op.target.width > width:
                needle = UInt("native.needle", width)
                cast = ops.Block("cast", (ops.Allocate(needle), ops.Xor(op.target, needle)))
                op = ops.ComputeUncompute(cast, replace(op, target=needle))
        self.run(op)

    @staticmethod
    def shown(backend):
        target = UInt("target", 10)
        search = ops.BinarySearch(Memory([1, 4, 7, 9], 4), 0, 4, target, A)
        return run(backend, basis((target, 256 + 7), (A, 0)), search)


class PreparationsCancelByPattern(Simulator):
    """A native T~ cancels against the T~† of any matrix with the same pattern of columns."""

    capabilities = natively(ops.StatePreparation)
    last = None

    def apply(self, op):
        last, self.last = self.last, op if isinstance(op, ops.StatePreparation) else None
        if (
            last is not None
            and self.last is not None
            and op.adjoint != last.adjoint
            and op.controls == last.controls
            and op.matrix.registers == last.matrix.registers
            and op.matrix.columns == last.matrix.columns
        ):
            op, self.last = last.inverse(), None
        self.run(op)

    def read(self):
        self.last = None
        return self.ket

    @staticmethod
    def shown(backend):
        first = QramMatrix.from_matrix([[0.5, 0.25], [0.25, 0.5]])
        second = QramMatrix.from_matrix([[0.125, 0.75], [0.75, 0.25]])
        program = ops.StatePreparation(first), ops.StatePreparation(second, adjoint=True)
        return run(backend, first.embed([1, 0]), *program)


class ElementAddressJoinedByOr(Simulator):
    """A native O_A shifts the row and ORs in the slot, so a slot past the row does not carry."""

    capabilities = natively(ops.ElementOracle)

    def apply(self, op):
        if (
            not isinstance(op, ops.ElementOracle)
            or op.sparsity.bit_count() != 1
            or 2**op.slot.width <= op.sparsity
        ):
            self.run(op)
            return
        ket, words = self.ket, np.append(op.memory.words, np.uint64(0))
        end = np.uint64(len(words) - 1)
        start = np.minimum(ket.column(op.row), end) * np.uint64(op.sparsity)
        loaded = words[np.minimum(start | ket.column(op.slot), end)]
        for register, wanted in op.controls:
            loaded[ket.column(register) != np.uint64(wanted)] = 0
        values = ket.values.copy()
        values[ket.registers.index(op.out)] ^= loaded & np.uint64(2**op.out.width - 1)
        self.ket = Ket(ket.registers, values, ket.amplitudes)

    @staticmethod
    def shown(backend):
        oracle = ops.ElementOracle(Memory(list(range(1, 9)), 4), 2, A, B, C)
        return run(backend, basis((A, 1), (B, 2), (C, 0)), oracle)


class ControlsOnZeroAndOneMerge(Simulator):
    """One op under r = 0 and then under r = 1 loses that control, even if r is not one qubit."""

    last = None

    def apply(self, op):
        last, self.last = self.last, op
        if type(last) is type(op) and controls_of(op):
            differing = set(op.controls) ^ set(last.controls)
            if (
                len({register for register, _ in differing}) == 1
                and {wanted for _, wanted in differing} == {0, 1}
                and uncontrolled(op) == uncontrolled(last)
            ):
                self.run(last.inverse())
                shared = tuple(each for each in op.controls if each not in differing)
                op, self.last = replace(op, controls=shared), None
        self.run(op)

    def read(self):
        self.last = None
        return self.ket

    @staticmethod
    def shown(backend):
        program = [ops.Xor(1, T, controls=((A, value),)) for value in (0, 1)]
        return run(backend, basis((A, 2), (T, 0)), *program)


class MultiplexorOverwritesAnAngle(Simulator):
    """Rotations selected by one register fill a table, where a value met again overwrites."""

    wires = previous = None

    def apply(self, op):
        if isinstance(op, ops.Rotate) and len(op.controls) == 1 and isinstance(op.angle, float):
            ((selector, value),) = op.controls
            if self.wires != (selector, op.target):
                self.wires, self.previous, self.table = (selector, op.target), None, {}
            # Neighbours under equal controls were already fused by an earlier pass.
            if value != self.previous:
                self.run(*(each.inverse() for each in self.table.pop(value, ())))
            self.table.setdefault(value, []).append(op)
            self.previous = value
        else:
            self.wires = None
        self.run(op)

    def read(self):
        self.wires = None
        return self.ket

    @staticmethod
    def shown(backend):
        program = [ops.Rotate(0.1, T, controls=((A, value),)) for value in (0, 1, 0)]
        return run(backend, basis((A, 0), (T, 0)), *program)


class LayoutReadBackwards(Simulator):
    """Swaps only relabel columns, and `read` inverts the labels, which shows on a 3-cycle."""

    def start(self, ket):
        self.ket, self.layout = ket, {}

    def apply(self, op):
        layout = self.layout
        if isinstance(op, ops.Swap) and not op.controls:
            layout[op.a], layout[op.b] = layout.get(op.b, op.b), layout.get(op.a, op.a)
        elif isinstance(op, ops.Allocate | ops.Release):
            layout.clear()
        self.run(op)

    def read(self):
        ket = self.ket
        if not self.layout:
            return ket
        holder = {column: register for register, column in self.layout.items()}
        shown = [holder[holder[each]] if each in holder else each for each in ket.registers]
        rows = [ket.registers.index(each) for each in shown]
        return Ket(ket.registers, ket.values[rows], ket.amplitudes)

    @staticmethod
    def shown(backend):
        return run(backend, basis((A, 1), (B, 2), (C, 3)), ops.Swap(A, B), ops.Swap(B, C))


class NamesCollideAsIdentifiers(Simulator):
    """Generated kernels turn names into identifiers, so `x_y` shadows an operand named `x.y`."""

    def start(self, ket):
        self.ket, self.scopes = ket, {}
        for register in ket.registers:
            self.scope(register).append(register)

    def scope(self, register):
        return self.scopes.setdefault(re.sub(r"\W", "_", register.name), [])

    def apply(self, op):
        if isinstance(op, ops.Allocate):
            self.scope(op.register).append(op.register)
        elif isinstance(op, ops.Release):
            self.scope(op.register).remove(op.register)
        elif not isinstance(op, ops.Swap):
            for field in ("source", "a", "b", "address", "angle"):
                operand = getattr(op, field, None)
                if isinstance(operand, Register) and (found := self.scope(operand)[-1]) != operand:
                    fits = type(found) is type(operand) and found not in op.footprint.writes
                    op = replace(op, **{field: found}) if fits else op
        self.run(op)

    @staticmethod
    def shown(backend):
        dotted, plain = UInt("row.start", 4), UInt("row_start", 4)
        return run(backend, basis((dotted, 1), (plain, 2), (A, 0)), ops.Xor(dotted, A))


class DirtyFlagOutlivesItsState(Simulator):
    """The library's error flag waits for a read, so an abandoned dirty state fails the next one."""

    flagged = broken = False

    def prepare(self, ket):
        state = super().prepare(ket)
        state.library = self
        return state

    def apply(self, op):
        try:
            if not self.broken:
                self.run(op)
        except DirtyAncillaError:
            self.broken = self.library.flagged = True

    def read(self):
        flagged, self.library.flagged = self.library.flagged, False
        if flagged or self.broken:
            raise DirtyAncillaError("A released register was not 0.")
        return self.ket

    @staticmethod
    def shown(backend):
        with suppress(DirtyAncillaError):
            Simulation(backend, basis((A, 0), (T, 1))).apply(ops.Release(T))
        return run(backend, basis((A, 0)), ops.Xor(1, A))


class KeysNarrowBeforeCompaction(Simulator):
    """Keys go back to one word once 64 qubits are live, while a hole keeps bits in the second."""

    def start(self, ket):
        self.ket = ket
        self.pack(ket.registers)

    def pack(self, registers):
        self.offsets = {}
        for register in registers:
            self.place(register)

    def place(self, register):
        ends = (offset + each.width for each, offset in self.offsets.items())
        self.offsets[register] = max(ends, default=0)

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Allocate):
            self.place(op.register)
        elif isinstance(op, ops.Release):
            del self.offsets[op.register]
            live = sum(each.width for each in self.offsets)
            if live <= 64 < live + op.register.width:
                self.narrow()
            if live <= 64:
                self.pack(list(self.offsets))

    def narrow(self):
        if all(offset + each.width <= 64 for each, offset in self.offsets.items()):
            return
        ket = self.ket
        masks = [2 ** max(64 - self.offsets[each], 0) - 1 for each in ket.registers]
        values = ket.values & np.array(masks, np.uint64)[:, None]
        self.ket = merged(ket.registers, values, ket.amplitudes, values)

    @staticmethod
    def shown(backend):
        scratch, result = UInt("scratch", 40), UInt("result", 40)
        program = ops.Allocate(scratch), ops.Allocate(result), ops.Xor(2**30 + 1, result)
        return run(backend, basis((A, 0)), *program, ops.Release(scratch))


class BoundColumnsGuardedByCount(Simulator):
    """A copy keeps its column indices while the number of registers is what it was when bound."""

    def start(self, ket):
        self.ket, self.columns, self.bound = ket, list(ket.registers), {}

    def apply(self, op):
        columns = self.columns
        if isinstance(op, ops.Allocate):
            columns.append(op.register)
        elif isinstance(op, ops.Release):
            columns.remove(op.register)
        elif isinstance(op, ops.Xor) and isinstance(op.source, Register) and not op.controls:
            if op not in self.bound or self.bound[op][0] != len(columns):
                self.bound[op] = len(columns), columns.index(op.source), columns.index(op.out)
            _, source, out = self.bound[op]
            op = ops.Xor(columns[source], columns[out])
        self.run(op)

    @staticmethod
    def shown(backend):
        copy = ops.Xor(A, B)
        program = copy, ops.Release(T), ops.Allocate(S), copy
        return run(backend, basis((T, 0), (A, 3), (B, 0)), *program)


FAULTS = [
    GlobalPhaseNeverReduced,
    CancelsAcrossAnAddress,
    PauliFrameMissesRegisterAngles,
    CommonSubexpressionsCommute,
    PairedWritesSkipTheDirtyCheck,
    StillSortedAfterAWrap,
    FaintQubitStaysClassical,
    DirtyCheckBeforeNormalising,
    DriftCorrectedToUnitNorm,
    ConstantPoolIndexIsAByte,
    TablesKeyedByAddress,
    PrepareRemembersTheKet,
    CycleFoundUpToAPhase,
    ScratchHoistedOutOfLoops,
    UncomputeRunsLoopsForwards,
    SearchTargetCastToTheTable,
    PreparationsCancelByPattern,
    ElementAddressJoinedByOr,
    ControlsOnZeroAndOneMerge,
    MultiplexorOverwritesAnAngle,
    LayoutReadBackwards,
    NamesCollideAsIdentifiers,
    DirtyFlagOutlivesItsState,
    KeysNarrowBeforeCompaction,
    BoundColumnsGuardedByCount,
]
