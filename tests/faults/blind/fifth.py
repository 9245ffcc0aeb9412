"""Twenty-five simulators, each with one fault that an optimised backend could ship."""

from bisect import bisect_left
from dataclasses import replace
from itertools import islice, pairwise
from math import atan2, sqrt, tau

import numpy as np

from qwref import Bool, Fixed, Int, Ket, Memory, QramMatrix, Simulation, UInt, expand, ops, run

from ..simulator import (
    MIXING,
    Simulator,
    added,
    controls_of,
    merged,
    natively,
    rows_of,
    uncontrolled,
)

A, B, OUT, C, T = UInt("a", 3), UInt("b", 3), UInt("out", 8), Bool("c"), Bool("t")
BINARY = ops.Add | ops.Subtract | ops.Multiply | ops.Midpoint | ops.Compare


def even(registers, *branches):
    return Ket.from_branches(registers, dict.fromkeys(branches, len(branches) ** -0.5))


def selected(ket, controls):
    rows = np.ones(len(ket.amplitudes), bool)
    for register, wanted in controls:
        rows &= ket.column(register) == np.uint64(wanted)
    return rows


def changed(op):
    return op.footprint.writes | op.footprint.releases


def touched(op):
    return op.footprint.uses | op.footprint.releases


def bare(op, kind):
    return isinstance(op, kind) and not controls_of(op)


def substituted(op, known):
    """The op with its integer operands looked up in `known`."""
    names = ["a", "b"] if isinstance(op, BINARY) else ["source"] * isinstance(op, ops.AddInPlace)
    found = {name: known[getattr(op, name)] for name in names if getattr(op, name) in known}
    return replace(op, **found) if found else op


def after(ket, *steps):
    state = Simulator().prepare(ket)
    state.run(*steps)
    return state.ket


class Cached(Simulator):
    """Gives each state a dictionary of its own, and one that belongs to its backend."""

    def __init__(self):
        self.own, self.shared = {}, {}

    def prepare(self, ket):
        state = super().prepare(ket)
        state.shared = self.shared
        return state

    def forget(self, registers):
        self.own = {key: value for key, value in self.own.items() if key not in registers}


class Peephole(Simulator):
    """Shows `rewritten` the last three ops, unless a read has flushed them."""

    window = (None, None)

    def apply(self, op):
        first, second = self.window
        self.window = (None, None) if self.rewritten(first, second, op) else (second, op)
        if self.window[1] is not None:
            self.run(op)

    def read(self):
        self.window = (None, None)
        return self.ket


class Structured(Simulator):
    """Walks into native containers, and offers each op on the way to `took`."""

    capabilities = natively(ops.Block, ops.ComputeUncompute)

    def apply(self, op):
        if self.took(op):
            return
        if isinstance(op, ops.Composite):
            for step in op.decompose():
                self.apply(step)
        else:
            self.run(op)


class FusedMultiplyAddSkipsTheWrap(Structured):
    """A product computed only to be added is fused, and never wraps at its scratch's width."""

    def took(self, op):
        if not isinstance(op, ops.ComputeUncompute):
            return False
        match list(islice(expand(op.compute), 3)), list(islice(expand(op.action), 2)):
            case [ops.Allocate(scratch), ops.Multiply(a, b) as mul], [ops.AddInPlace() as add]:
                private = scratch == mul.out == add.source and add.out not in (a, b)
                if not private or mul.controls or add.controls:
                    return False
                sign, out = -1 if add.adjoint else 1, add.out
                self.write(op, out, lambda z, x, y: z + sign * x * y, out, a, b, assign=True)
                return True
        return False

    @staticmethod
    def shown(backend):
        product = UInt("product", 4)
        compute = ops.Block("product", (ops.Allocate(product), ops.Multiply(A, B, product)))
        op = ops.ComputeUncompute(compute, ops.AddInPlace(product, OUT))
        return run(backend, even([A, B, OUT], (2, 3, 1), (7, 5, 1)), op)


class CopyForwardedWithSourceType(Cached):
    """Arithmetic on a fresh copy reads the original instead, with the original's signedness."""

    def apply(self, op):
        fresh = bare(op, ops.Xor) and self.own.get(op.out) == op.out
        stale = changed(op)
        self.own = {copy: of for copy, of in self.own.items() if not {copy, of} & stale}
        self.run(substituted(op, self.own))
        if isinstance(op, ops.Allocate):
            self.own[op.register] = op.register
        elif fresh and isinstance(op.source, UInt | Int) and op.source.width == op.out.width:
            self.own[op.out] = op.source

    @staticmethod
    def shown(backend):
        copy = Int("copy", 3)
        steps = ops.Allocate(copy), ops.Xor(A, copy), ops.Add(copy, 1, OUT)
        return run(backend, even([A, OUT], (1, 0), (6, 0)), *steps)


class DeferredWrapReachesAddress(Cached):
    """AddInPlace leaves its carry for the next reader to mask, and QramLoad's address does not."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and op.address in self.own:
            add, words = self.own[op.address], op.memory.words

            def load(address, source):
                step = -source if add.adjoint else source
                unmasked = ((address - step) % 2**op.address.width + step) % 2**64
                return words[unmasked] if unmasked < len(words) else 0

            self.write(op, op.out, load, op.address, add.source)
        else:
            self.run(op)
        self.forget(touched(op))
        self.own = {out: add for out, add in self.own.items() if add.source not in changed(op)}
        if bare(op, ops.AddInPlace):
            self.own[op.out] = op

    @staticmethod
    def shown(backend):
        load = ops.QramLoad(Memory(range(10, 18), 8), A, OUT)
        return run(backend, even([A, OUT], (2, 0), (7, 0)), ops.AddInPlace(1, A), load)


class ArccosChangesKernelWithSize(Simulator):
    """From 4,096 branches Arccos is vectorised, with a last bit that the scalar one cannot undo."""

    def apply(self, op):
        if not isinstance(op, ops.Arccos) or self.size < 4096:
            return self.run(op)

        def arccos(bits):
            x = min(bits / 2**op.source.fraction, 1)
            return round(atan2(sqrt((1 - x) * (1 + x)), x) * (2**op.out.fraction / tau))

        return self.write(op, op.out, arccos, op.source)

    @staticmethod
    def shown(backend):
        x, angle = Fixed("x", 12, 12), Fixed("angle", 52, 52)
        ket = even([x, angle, T], *((bits, 0, 0) for bits in range(3000)))
        return run(backend, ket, ops.Arccos(x, angle), ops.Rotate(angle, T), ops.Arccos(x, angle))


class ControlValueSubstitutedUnsigned(Simulator):
    """An operand that is also a control becomes that control's bits, which lose an Int's sign."""

    def apply(self, op):
        self.run(substituted(op, dict(controls_of(op))))

    @staticmethod
    def shown(backend):
        x = Int("x", 3)
        op = ops.Add(x, 1, OUT, controls=((x, 6),))
        return run(backend, even([x, OUT], (1, 0), (6, 0)), op)


class ControlsPackedIntoOneWord(Simulator):
    """Controls are shifted into one word to be compared, so past 64 bits the first fall off."""

    def apply(self, op):
        if sum(register.width for register, _ in controls_of(op)) <= 64:
            return self.run(op)
        ket, room = self.ket, 64
        rows = np.ones(self.size, bool)
        for register, wanted in reversed(op.controls):
            rows &= ((ket.column(register) ^ np.uint64(wanted)) & np.uint64(2**room - 1)) == 0
            room = max(room - register.width, 0)
        return self.run_on(rows, uncontrolled(op)) if rows.any() else None

    @staticmethod
    def shown(backend):
        x, y = UInt("x", 32), UInt("y", 32)
        op = ops.Xor(1, T, controls=((C, 1), (x, 5), (y, 9)))
        return run(backend, even([C, x, y, T], (0, 5, 9, 0), (1, 5, 9, 0)), op)


class HadamardSandwichIgnoresPolarity(Peephole):
    """H, a phase flip and H on one qubit become X, though a flip of its 0 makes that -X."""

    def rewritten(self, first, flip, last):
        if not (bare(last, ops.Hadamard) and last.register.width == 1 and first == last):
            return False
        if not (isinstance(flip, ops.Phase) and flip.angle == 0.5):
            return False
        others = tuple(each for each in flip.controls if each[0] != last.register)
        if len(others) != len(flip.controls) - 1:
            return False
        self.run(flip, first, ops.Xor(1, last.register, controls=others))
        return True

    @staticmethod
    def shown(backend):
        flip, mix = ops.Phase(0.5, controls=((C, 1), (T, 0))), ops.Hadamard(T, 1)
        return run(backend, even([C, T], (0, 0), (1, 0)), mix, flip, mix)


class XorCancelsAcrossAddition(Peephole):
    """Updates of one register are taken to commute, so equal Xors cancel around an AddInPlace."""

    def rewritten(self, first, add, last):
        pair = isinstance(last, ops.Xor) and first == last
        if not (pair and isinstance(add, ops.AddInPlace) and add.out == last.out):
            return False
        self.run(add.inverse(), first, add)
        return True

    @staticmethod
    def shown(backend):
        flip = ops.Xor(7, A)
        return run(backend, even([A, B], (1, 2), (4, 3)), flip, ops.AddInPlace(B, A), flip)


class DeferredShiftIgnoresFourierAdjoint(Cached):
    """A pending constant addition passes a Fourier as a phase ramp, always with one sign."""

    def apply(self, op):
        if bare(op, ops.AddInPlace) and isinstance(op.source, int):
            self.own[op.out] = self.own.get(op.out, 0) + (-op.source if op.adjoint else op.source)
        else:
            if bare(op, ops.Fourier) and op.adjoint and op.register in self.own:
                self.run(ops.AddInPlace(-2 * self.own[op.register] % 2**64, op.register))
            self.forget(touched(op))
        self.run(op)

    @staticmethod
    def shown(backend):
        return run(backend, even([A], (2,)), ops.AddInPlace(1, A), ops.Fourier(A, adjoint=True))


class NestedUncomputeRepeatsItsAction(Structured):
    """An inner ComputeUncompute around one classical op is its own inverse, even an AddInPlace."""

    def took(self, op):
        if not isinstance(op, ops.ComputeUncompute):
            return False
        *forward, _ = op.decompose()
        for step in forward:
            self.apply(step)
        self.undo(op.compute)
        return True

    def undo(self, op):
        if isinstance(op, ops.Block):
            for step in reversed(list(op.decompose())):
                self.undo(step)
            return
        nested = isinstance(op, ops.ComputeUncompute)
        classical = nested and not isinstance(op.action, ops.Composite | MIXING | ops.Phase)
        self.apply(
            op if classical and not changed(op.action) & touched(op.compute) else op.inverse()
        )

    @staticmethod
    def shown(backend):
        inner = ops.ComputeUncompute(ops.Xor(1, A), ops.AddInPlace(A, B))
        op = ops.ComputeUncompute(inner, ops.Xor(B, OUT))
        return run(backend, even([A, B, OUT], (2, 0, 0), (4, 1, 0)), op)


class BitReversalPendingUnderPartialHadamard(Cached):
    """Fourier's bit reversal waits past a Hadamard, which commutes only if it covers every bit."""

    def apply(self, op):
        if bare(op, ops.Hadamard) and op.register in self.own:
            self.reverse(op.register)
            self.run(op)
            self.reverse(op.register)
            return
        self.run(op)
        self.forget(touched(op))
        if bare(op, ops.Fourier):
            self.own[op.register] = True

    def reverse(self, register):
        ket, top = self.ket, register.width - 1
        values, column = ket.values.copy(), ket.column(register)
        mirrored = sum((column >> bit & 1) << top - bit for bit in range(top + 1))
        values[ket.registers.index(register)] = mirrored
        self.ket = Ket(ket.registers, values, ket.amplitudes)

    @staticmethod
    def shown(backend):
        return run(backend, even([A], (3,)), ops.Fourier(A), ops.Hadamard(A, 1))


class TwiddleTableRegrownUnderOldPlan(Cached):
    """A wider Fourier regrows the state's twiddle table, and narrower plans keep their stride."""

    table = 1

    def apply(self, op):
        if not isinstance(op, ops.Fourier):
            return self.run(op)
        n = 2**op.register.width
        self.table = max(self.table, n)
        stride = self.own.setdefault(n, self.table // n)
        ket = self.ket
        rows = selected(ket, op.controls)
        if stride * n == self.table or not rows.any():
            return self.run(op)
        at, values = ket.registers.index(op.register), ket.values[:, rows].copy()
        inputs = values[at].astype(np.intp)
        values[at] = 0
        rest, group = np.unique(values, axis=1, return_inverse=True)
        data = np.zeros((rest.shape[1], 1, n), complex)
        data[group.ravel(), 0, inputs] = ket.amplitudes[rows] / sqrt(n)
        step = (-1j if op.adjoint else 1j) * tau * stride / self.table
        while (done := data.shape[1]) < n:
            low, high = np.split(data, 2, axis=2)
            high = high * np.exp(step * (n // (2 * done)) * np.arange(done))[:, None]
            data = np.concatenate([low + high, low - high], axis=1)
        values = np.repeat(rest, n, axis=1)
        values[at] = np.tile(np.arange(n), rest.shape[1])
        self.ket = added(Ket(ket.registers, values, data.ravel()), rows_of(ket, ~rows))
        return None

    @staticmethod
    def shown(backend):
        wide = UInt("wide", 4)
        steps = ops.Fourier(A), ops.Fourier(wide), ops.Fourier(A, adjoint=True)
        return run(backend, even([A, wide], (3, 1)), *steps)


class UploadCutToFirstAddressWidth(Cached):
    """A table is uploaded as far as its first address reaches, and a wider address finds zeros."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad):
            if op.memory not in self.own:
                reached = op.memory.words[: 2**op.address.width]
                self.own[op.memory] = Memory(reached, op.memory.width)
            op = replace(op, memory=self.own[op.memory])
        self.run(op)

    @staticmethod
    def shown(backend):
        table = Memory(range(10, 18), 8)
        steps = ops.QramLoad(table, C, OUT), ops.QramLoad(table, A, OUT)
        return run(backend, even([C, A, OUT], (0, 1, 0), (1, 6, 0)), *steps)


class AngleTableKeyedWithoutItsLength(Cached):
    """The backend keeps T~'s angles by the matrix's magnitudes, whatever its angle_length."""

    capabilities = natively(ops.StatePreparation)

    def apply(self, op):
        if isinstance(op, ops.StatePreparation):
            length = self.shared.setdefault(op.matrix.magnitudes, op.matrix.angle_length)
            op = replace(op, matrix=replace(op.matrix, angle_length=length))
        self.run(op)

    @staticmethod
    def shown(backend):
        for length in (8, 52):
            matrix = QramMatrix.from_matrix([[0.3, 0.2], [0.2, 0.7]], angle_length=length)
            ket = run(backend, matrix.embed([1, 0]), ops.StatePreparation(matrix))
        return ket


class FourierResultStaysInPlanBuffer(Cached):
    """A Fourier's result stays in a buffer of the backend, where another state's overwrites it."""

    borrowed = None

    def apply(self, op):
        if self.borrowed is not None:
            self.ket, self.borrowed = self.read(), None
        self.run(op)
        if bare(op, ops.Fourier):
            self.borrowed = self.shared.setdefault(self.size, np.empty(self.size, complex))
            self.borrowed[:] = self.ket.amplitudes

    def read(self):
        return self.ket if self.borrowed is None else self.ket.with_amplitudes(self.borrowed.copy())

    @staticmethod
    def shown(backend):
        first, second = (Simulation(backend, even([A], (value,))) for value in (1, 2))
        first.apply(ops.Fourier(A))
        second.apply(ops.Fourier(A))
        return first.read()


class StridedAmplitudesReadAsPacked(Simulator):
    """`prepare` copies amplitudes from their pointer, which is wrong for a column of a matrix."""

    def start(self, ket):
        given = ket.amplitudes
        # Other strides would lead outside the array.
        if given.strides[0] > given.itemsize:
            packed = np.lib.stride_tricks.as_strided(given, strides=(given.itemsize,))
            ket = ket.with_amplitudes(packed.copy())
        self.ket = ket

    @staticmethod
    def shown(backend):
        basis = np.array([[0.6, -0.8], [0.8, 0.6]], complex)
        return run(backend, even([A], (1,), (2,)).with_amplitudes(basis[:, 0]), ops.Xor(1, A))


class ReleasedFactorTakesItsPhase(Cached):
    """A new register is a separate factor until entangled, and Release drops its phase too."""

    def apply(self, op):
        self.run(op)
        used = touched(op)
        if isinstance(op, ops.Allocate):
            self.own[op.register] = even([op.register], (0,))
        elif isinstance(op, ops.Release) and op.register in self.own:
            phase = np.angle(self.own.pop(op.register).branches().get((0,), 1))
            self.scale(lambda amplitudes: amplitudes * np.exp(-1j * phase))
        elif len(used) == 1 and (register := next(iter(used))) in self.own:
            self.own[register] = after(self.own[register], op)
        else:
            self.forget(used)

    @staticmethod
    def shown(backend):
        steps = ops.Xor(1, T), ops.Phase(0.25, controls=((T, 1),)), ops.Xor(1, T)
        return run(backend, even([A], (1,), (2,)), ops.Allocate(T), *steps, ops.Release(T))


class ProjectedHadamardOnlySums(Simulator):
    """`read_after` gets one outcome of a Hadamard as a plain sum, which is right only for 0."""

    def read_after(self, op, where):
        steps = [op]
        if bare(op, ops.Hadamard) and op.register in dict(where):
            steps.append(ops.Xor(dict(where)[op.register] % 2**op.bits, op.register))
        return after(self.ket, *steps).where(where)

    @staticmethod
    def shown(backend):
        simulation = Simulation(backend, even([A], (1,), (2,), (3,)))
        return simulation.read_after(ops.Hadamard(A, 2), ((A, 1),))


class PairSplitByTileBoundary(Simulator):
    """Rotate pairs sorted branches in tiles of 4,096, and a split pair's halves overwrite."""

    def apply(self, op):
        if not isinstance(op, ops.Rotate) or self.size <= 4096:
            return self.run(op)
        ket = self.ket
        others = np.delete(ket.values, ket.registers.index(op.target), axis=0)
        order = np.lexsort([ket.column(op.target), *others])
        tiles = [after(rows_of(ket, order[at : at + 4096]), op) for at in range(0, self.size, 4096)]
        values = np.hstack([tile.values for tile in tiles])
        amplitudes = np.concatenate([tile.amplitudes for tile in tiles])
        order = np.lexsort(values)
        last = order[np.r_[(np.diff(values[:, order]) != 0).any(axis=0), True]]
        self.ket = Ket(ket.registers, values[:, last], amplitudes[last])
        return None

    @staticmethod
    def shown(backend):
        x = UInt("x", 12)
        ket = even([x, T], *(divmod(index, 2) for index in range(1, 5000)))
        return run(backend, ket, ops.Rotate(0.1, T))


class HadamardMaskIs32Bits(Simulator):
    """Hadamard keeps the bits above its own with a 32-bit mask, which clears a wide top half."""

    def apply(self, op):
        if isinstance(op, ops.Hadamard) and op.register.width > 32 and self.size:
            ket = self.ket
            values, at = ket.values.copy(), ket.registers.index(op.register)
            values[at, selected(ket, op.controls)] &= np.uint64(2**32 - 1)
            self.ket = merged(ket.registers, values, ket.amplitudes, values)
        self.run(op)

    @staticmethod
    def shown(backend):
        x = UInt("x", 40)
        return run(backend, even([x], (2**35 + 1,)), ops.Hadamard(x, 2))


class LoopOfAdditionsFreezesControls(Structured):
    """A loop of additions is multiplied out if it writes no source, though it writes a control."""

    capabilities = natively(ops.Block, ops.Repeat)

    def took(self, op):
        if not isinstance(op, ops.Repeat):
            return False
        additions = all(isinstance(step, ops.AddInPlace) for step in expand(op.op))
        if not additions or any(step.source in changed(op.op) for step in expand(op.op)):
            return False
        for step in expand(op.op):
            self.add(step.controlled(op.controls), -op.times if step.adjoint else op.times)
        return True

    def add(self, op, times):
        self.write(op, op.out, lambda z, x: z + times * x, op.out, op.source, assign=True)

    @staticmethod
    def shown(backend):
        carry = ops.AddInPlace(1, OUT, controls=((A, 0),))
        body = ops.Block("count", (ops.AddInPlace(1, A), carry))
        return run(backend, even([A, OUT], (0, 0), (7, 0)), ops.Repeat(body, 10))


class DiagonalSignIgnoresSpares(Simulator):
    """A native S flips a negative diagonal wherever j = k, without asking that j_c = k_c = 0."""

    capabilities = natively(ops.WalkSwap)

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.WalkSwap):
            ket, walk = self.ket, op.matrix.registers
            j, negative = ket.column(walk.j), np.flatnonzero(op.matrix.stored().diagonal().real < 0)
            rows = selected(ket, op.controls) & ~selected(ket, ((walk.j_c, 0), (walk.k_c, 0)))
            rows &= (j == ket.column(walk.k)) & np.isin(j, negative)
            self.scale(lambda amplitudes: np.where(rows, -amplitudes, amplitudes))

    @staticmethod
    def shown(backend):
        matrix = QramMatrix.from_matrix([[0.5, 0.25], [0.25, -0.5]])
        walk = matrix.registers
        steps = ops.Xor(1, walk.k), ops.Hadamard(walk.k_c, 1), ops.WalkSwap(matrix)
        return run(backend, matrix.embed([0.6, 0.8]), *steps)


class SearchBisectsInDoubles(Simulator):
    """A native search bisects in doubles, so it misses a word that rounds as the one before it."""

    capabilities = natively(ops.BinarySearch)

    def apply(self, op):
        if not isinstance(op, ops.BinarySearch):
            return self.run(op)

        def index(offset, target):
            words = op.memory.words[offset : offset + op.length]
            at = bisect_left(words, float(target), key=float)
            return at if at < len(words) and int(words[at]) == target else 0

        return self.write(op, op.out, index, op.offset, op.target)

    @staticmethod
    def shown(backend):
        x, table = UInt("x", 64), Memory([3, 9, 2**60, 2**60 + 5], 64)
        ket = even([x, A], (9, 0), (2**60 + 5, 0))
        return run(backend, ket, ops.BinarySearch(table, 0, 4, x, A))


class SpareSlotsFilledBySwapping(Simulator):
    """A native O_s swaps each stored column into its slot, leaving the unused ones out of order."""

    capabilities = natively(ops.InPlaceSparsityOracle)

    def apply(self, op):
        if not isinstance(op, ops.InPlaceSparsityOracle):
            return self.run(op)
        rows = self.ket.column(op.row).tolist()
        maps = {row: self.permutation(op, row) for row in set(rows)}
        # Rows that are not well formed are left to the circuit.
        if any(malformed := [maps[row] is None for row in rows]):
            self.run_on(np.array(malformed), op)

        def column(row, slot):
            return (maps[row] or {}).get(slot, slot)

        return self.write(op, op.slot, column, op.row, op.slot, assign=True)

    @staticmethod
    def permutation(op, row):
        columns = op.memory.words[row * op.sparsity : (row + 1) * op.sparsity].tolist()
        ends = pairwise([*columns, 2**op.slot.width])
        if len(columns) < op.sparsity or any(low >= high for low, high in ends):
            return None
        held = {each: each for each in [*range(op.sparsity), *columns]}
        for slot, column in enumerate(columns):
            held[slot], held[column] = held[column], held[slot]
        return {column: slot for slot, column in held.items()} if op.adjoint else held

    @staticmethod
    def shown(backend):
        op = ops.InPlaceSparsityOracle(Memory([0, 1, 2, 5], 3), 2, C, A)
        return run(backend, even([C, A], (1, 1), (1, 3)), op)


class NearCliffordAnglesSnap(Simulator):
    """A Phase within `isclose`'s default tolerance of an eighth of a turn takes the exact gate."""

    def apply(self, op):
        if isinstance(op, ops.Phase) and isinstance(op.angle, float):
            turn = float(np.fmod(op.angle, 1))
            if np.isclose(turn, eighths := round(8 * turn) / 8):
                op = replace(op, angle=eighths)
        self.run(op)

    @staticmethod
    def shown(backend):
        return run(backend, even([C], (0,), (1,)), ops.Phase(0.500004, controls=((C, 1),)))


FAULTS = [
    FusedMultiplyAddSkipsTheWrap,
    CopyForwardedWithSourceType,
    DeferredWrapReachesAddress,
    ArccosChangesKernelWithSize,
    ControlValueSubstitutedUnsigned,
    ControlsPackedIntoOneWord,
    HadamardSandwichIgnoresPolarity,
    XorCancelsAcrossAddition,
    DeferredShiftIgnoresFourierAdjoint,
    NestedUncomputeRepeatsItsAction,
    BitReversalPendingUnderPartialHadamard,
    TwiddleTableRegrownUnderOldPlan,
    UploadCutToFirstAddressWidth,
    AngleTableKeyedWithoutItsLength,
    FourierResultStaysInPlanBuffer,
    StridedAmplitudesReadAsPacked,
    ReleasedFactorTakesItsPhase,
    ProjectedHadamardOnlySums,
    PairSplitByTileBoundary,
    HadamardMaskIs32Bits,
    LoopOfAdditionsFreezesControls,
    DiagonalSignIgnoresSpares,
    SearchBisectsInDoubles,
    SpareSlotsFilledBySwapping,
    NearCliffordAnglesSnap,
]
