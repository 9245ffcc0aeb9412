"""Mistakes that authors of simulators make, each with a short program that shows it."""

from dataclasses import replace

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

from ..simulator import MIXING, Simulator, controls_of, merged, natively, rows_of, signed

A, B, OUT = UInt("a", 4), UInt("b", 4), UInt("out", 4)
C, T = Bool("c"), Bool("t")
LESS, EQUAL = Bool("less"), Bool("equal")


def basis(bits):
    return Ket.from_branches(tuple(bits), {tuple(bits.values()): 1})


def holds(ket, controls):
    rows = np.ones(len(ket.amplitudes), bool)
    for register, bits in controls:
        rows &= ket.column(register) == np.uint64(bits)
    return rows


def xored(ket, controls, out, bits):
    values = ket.values.copy()
    bits = bits.astype(np.uint64) & np.uint64(2**out.width - 1)
    values[ket.registers.index(out)] ^= np.where(holds(ket, controls), bits, np.uint64(0))
    return Ket(ket.registers, values, ket.amplitudes)


def width_of(operand):
    return operand.width if isinstance(operand, Register) else int(operand).bit_length()


class Peephole(Simulator):
    """Holds one op back, so that it may be fused with the next."""

    held = None

    def fused(self, first, second):
        """The ops that replace a pair, or None."""
        raise NotImplementedError

    def apply(self, op):
        steps = None if self.held is None else self.fused(self.held, op)
        if steps is not None:
            self.held = None
            return self.run(*steps)
        self.flush()
        if isinstance(op, MIXING):
            self.held = op
        else:
            self.run(op)
        return None

    def flush(self):
        held, self.held = self.held, None
        if held is not None:
            self.run(held)

    def read(self):
        self.flush()
        return self.ket


class CompareBySignOfDifference(Simulator):
    """Compare takes `less` from the sign of a 64-bit a - b, which overflows for far operands."""

    def apply(self, op):
        if isinstance(op, ops.Compare) and max(width_of(op.a), width_of(op.b)) >= 63:
            self.write(op, op.less, lambda a, b: signed(a - b, 64) < 0, op.a, op.b)
            self.write(op, op.equal, lambda a, b: a == b, op.a, op.b)
        else:
            self.run(op)

    @staticmethod
    def shown(backend):
        x = Int("x", 64)
        return run(backend, basis({x: 2**63, LESS: 0, EQUAL: 0}), ops.Compare(x, 1, LESS, EQUAL))


class CompareCastsConstant(Simulator):
    """Compare with an immediate casts it to the register's type, so one out of range wraps."""

    def apply(self, op):
        if isinstance(op, ops.Compare) and isinstance(op.a, Register) and isinstance(op.b, int):
            width = op.a.width
            cast = signed(op.b, width) if isinstance(op.a, Int) else op.b % 2**width
            op = replace(op, b=cast)
        self.run(op)

    @staticmethod
    def shown(backend):
        return run(backend, basis({A: 3, LESS: 0, EQUAL: 0}), ops.Compare(A, 16, LESS, EQUAL))


class SqrtThroughDouble(Simulator):
    """Sqrt floors a double's root, which may already have been rounded up to the next integer."""

    def apply(self, op):
        if not isinstance(op, ops.Sqrt):
            return self.run(op)
        ket = self.ket
        root = np.sqrt(ket.column(op.source) / 2.0**op.source.fraction) * 2.0**op.out.fraction
        self.ket = xored(ket, op.controls, op.out, np.floor(root) % 2.0**op.out.width)
        return None

    @staticmethod
    def shown(backend):
        x, root = Fixed("x", 4, 4), Fixed("root", 52, 52)
        ket = Ket.from_branches((x, root), {(bits, 0): 0.25 for bits in range(16)})
        return run(backend, ket, ops.Sqrt(x, root))


class MultiplyShiftLosesSign(Simulator):
    """Multiply by a constant becomes a shift if its magnitude is a power of two, sign or not."""

    def apply(self, op):
        if isinstance(op, ops.Multiply):
            for field in ("a", "b"):
                factor = getattr(op, field)
                if not isinstance(factor, Register) and factor < -1 and -factor & ~factor == 0:
                    op = replace(op, **{field: -factor})
                    break
        self.run(op)

    @staticmethod
    def shown(backend):
        return run(backend, basis({A: 3, OUT: 0}), ops.Multiply(A, -2, OUT))


class ControlValueIn32Bits(Simulator):
    """The value that a control wants crosses the binding as an unsigned 32-bit integer."""

    def apply(self, op):
        if any(bits >= 2**32 for _, bits in controls_of(op)):
            op = replace(op, controls=tuple((each, bits % 2**32) for each, bits in op.controls))
        self.run(op)

    @staticmethod
    def shown(backend):
        x, value = UInt("x", 40), 2**35 + 3
        return run(backend, basis({x: value, T: 0}), ops.Xor(1, T, controls=((x, value),)))


class EmptySelectionMeansAll(Simulator):
    """Controls narrow a list of branches, and a list that has run empty is taken as not begun."""

    def apply(self, op):
        controls = controls_of(op)
        if len(controls) > 1:
            ket, first = self.ket, 0
            rows = holds(ket, ())
            for at, control in enumerate(controls):
                if not rows.any():
                    rows, first = holds(ket, ()), at
                rows &= holds(ket, (control,))
            op = replace(op, controls=controls[first:])
        self.run(op)

    @staticmethod
    def shown(backend):
        op = ops.Xor(1, T, controls=((A, 2), (C, 1)))
        return run(backend, basis({A: 0, C: 1, T: 0}), op)


class QuarterTurnLosesSign(Simulator):
    """Exact quarter turns of Phase come from a table of 4 entries, indexed by abs(quarters) % 4."""

    def apply(self, op):
        constant = isinstance(op, ops.Phase) and not isinstance(op.angle, Register)
        if constant and op.angle < 0 and op.angle % 0.25 == 0:
            op = replace(op, angle=-op.angle)
        self.run(op)

    @staticmethod
    def shown(backend):
        phase = ops.Phase(-0.25, controls=((T, 1),))
        return run(backend, basis({T: 0}), ops.Hadamard(T, 1), phase)


class PhaseTableClipsWholeTurns(Simulator):
    """Phase looks a short angle up in a table of one turn, and clips an index past its end."""

    def apply(self, op):
        angle = op.angle if isinstance(op, ops.Phase) else None
        if not isinstance(angle, Register) or angle.fraction > 12 or angle.fraction == angle.width:
            return self.run(op)
        ket, steps = self.ket, 2**angle.fraction
        table = np.exp((-2j if op.adjoint else 2j) * np.pi * np.arange(steps) / steps)
        factors = table.take(ket.column(angle).astype(np.int64), mode="clip")
        factors[~holds(ket, op.controls)] = 1
        self.ket = ket.with_amplitudes(ket.amplitudes * factors)
        return None

    @staticmethod
    def shown(backend):
        angle = Fixed("angle", 4, 3)
        ket = Ket.from_branches((angle,), {(1,): 0.6, (9,): 0.8})
        return run(backend, ket, ops.Phase(angle))


class RotationsFusedAcrossControlValues(Peephole):
    """Two rotations of a qubit fuse if their controls name the same registers, at any value."""

    def fused(self, first, second):
        pair = first, second
        if not all(isinstance(op, ops.Rotate) and isinstance(op.angle, float) for op in pair):
            return None
        if first.target != second.target:
            return None
        if dict(first.controls).keys() != dict(second.controls).keys():
            return None
        return first, replace(second, controls=first.controls)

    @staticmethod
    def shown(backend):
        return run(
            backend,
            basis({C: 0, T: 0}),
            ops.Hadamard(C, 1),
            ops.Rotate(0.1, T, controls=((C, 0),)),
            ops.Rotate(0.2, T, controls=((C, 1),)),
        )


class HadamardsCancelWhateverTheirBits(Peephole):
    """Two Hadamards in a row on one register cancel, even if they cover different qubits."""

    def fused(self, first, second):
        both = isinstance(first, ops.Hadamard) and isinstance(second, ops.Hadamard)
        if both and (first.register, first.controls) == (second.register, second.controls):
            return ()
        return None

    @staticmethod
    def shown(backend):
        return run(backend, basis({A: 0}), ops.Hadamard(A, 3), ops.Hadamard(A, 1))


class BranchesMergedByFingerprint(Simulator):
    """Mixing ops add up branches by a 32-bit hash, with no test that their values are equal."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, MIXING):
            ket = self.ket
            key = np.zeros(len(ket.amplitudes), np.uint64)
            for column in ket.values:
                # One round of SplitMix64.
                key = (key ^ column) + np.uint64(0x9E3779B97F4A7C15)
                key = (key ^ key >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
                key = (key ^ key >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
                key ^= key >> np.uint64(31)
            key = key.astype(np.uint32)
            if not np.diff(np.sort(key)).all():
                self.ket = merged(ket.registers, ket.values, ket.amplitudes, key[None])

    @staticmethod
    def shown(backend):
        x = UInt("x", 17)
        return run(backend, basis({x: 0, A: 1}), ops.Hadamard(x, 17))


class RealStorageOutlivesFourier(Simulator):
    """A real ket is stored in doubles until the first Phase, but Fourier needs complex ones too."""

    def start(self, ket):
        super().start(ket)
        self.real = not ket.amplitudes.imag.any()

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Phase):
            self.real = False
        elif isinstance(op, ops.Fourier) and self.real:
            self.scale(lambda amplitudes: amplitudes.real.astype(complex))

    @staticmethod
    def shown(backend):
        return run(backend, basis({A: 1}), ops.Fourier(A))


class PartnersOutliveCopyOfTarget(Simulator):
    """Rotate reuses the last pairing of branches, though an Xor has since copied its target."""

    paired = None
    copies = ()

    def apply(self, op):
        if isinstance(op, ops.Rotate) and not op.controls:
            if op.target != self.paired:
                self.paired, self.copies = op.target, ()
            # The old pairs are those of the basis before the copies.
            self.run(*reversed(self.copies), op, *self.copies)
            return
        self.run(op)
        if isinstance(op, ops.Xor) and not op.controls and op.out != self.paired:
            if self.copies or op.source == self.paired:
                self.copies += (op,)
        elif not isinstance(op, ops.Phase):
            self.paired, self.copies = None, ()

    @staticmethod
    def shown(backend):
        rotate = ops.Rotate(0.1, T)
        return run(backend, basis({C: 0, T: 0}), rotate, ops.Xor(T, C), rotate)


class CleanReleaseClearsDirtyFlag(Simulator):
    """The dirty error waits for the next read in a flag, which a later clean Release overwrites."""

    error = None

    def apply(self, op):
        if not isinstance(op, ops.Release):
            return self.run(op)
        ket, self.error = self.ket, None
        try:
            self.run(op)
        except DirtyAncillaError as error:
            self.error = error
            values = ket.values.copy()
            values[ket.registers.index(op.register)] = 0
            self.ket = merged(ket.registers, values, ket.amplitudes, values)
            self.run(op)

    def read(self):
        if self.error is not None:
            raise self.error
        return self.ket

    @staticmethod
    def shown(backend):
        return run(backend, basis({A: 0, C: 0, T: 1}), ops.Release(T), ops.Release(C))


class ResidueOverwritesBranch(Simulator):
    """Release reinserts branches under shorter keys, so a negligible one replaces its twin."""

    def apply(self, op):
        if not isinstance(op, ops.Release):
            return self.run(op)
        ket = self.ket
        self.run(op)
        if ket.column(op.register).any():
            values = ket.values.copy()
            values[ket.registers.index(op.register)] = 0
            _, last = np.unique(values[:, ::-1], axis=1, return_index=True)
            rows = len(ket.amplitudes) - 1 - last
            self.ket = Ket(ket.registers, values[:, rows], ket.amplitudes[rows])
            self.run(op)
        return None

    @staticmethod
    def shown(backend):
        ket = Ket.from_branches((A, T), {(1, 0): 0.6, (2, 0): 0.8, (2, 1): 1e-13})
        return run(backend, ket, ops.Release(T))


class MovedColumnKeepsHolesMask(Simulator):
    """Release moves the last column into the hole, whose old mask then cuts AddInPlace short."""

    def start(self, ket):
        super().start(ket)
        self.names = [register.name for register in ket.registers]
        self.widths = [register.width for register in ket.registers]

    def apply(self, op):
        if isinstance(op, ops.AddInPlace):
            width = self.widths[self.names.index(op.out.name)]
            if width < op.out.width:
                mask, sign = 2**width - 1, -1 if op.adjoint else 1

                def total(source, out):
                    return out & ~mask | (out + sign * source) & mask

                return self.write(op, op.out, total, op.source, op.out, assign=True)
        self.run(op)
        if isinstance(op, ops.Allocate):
            self.names.append(op.register.name)
            self.widths.append(op.register.width)
        elif isinstance(op, ops.Release):
            self.names[self.names.index(op.register.name)] = self.names[-1]
            del self.names[-1], self.widths[-1]
        return None

    @staticmethod
    def shown(backend):
        return run(backend, basis({T: 0, A: 3}), ops.Release(T), ops.AddInPlace(1, A))


class KernelRemembersAliasedOperands(Simulator):
    """Kernels are cached by operand types, and one traced for a * a or a + a loads only `a`."""

    def __init__(self):
        self.kernels = {}

    def prepare(self, ket):
        state = super().prepare(ket)
        state.kernels = self.kernels
        return state

    def apply(self, op):
        if isinstance(op, ops.Add | ops.Multiply):
            operands = op.a, op.b, op.out
            if all(isinstance(each, Register) for each in operands):
                key = type(op), *((type(each), each.width) for each in operands)
                if self.kernels.setdefault(key, op.a == op.b):
                    op = replace(op, b=op.a)
        self.run(op)

    @staticmethod
    def shown(backend):
        ket = basis({A: 3, B: 2, OUT: 0})
        return run(backend, ket, ops.Multiply(A, A, OUT), ops.Multiply(A, B, OUT))


class CompactTableIsSigned(Simulator):
    """Tables are stored in the smallest signed type of their width, so a full word sign-extends."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad):
            width = op.memory.width
            if width in (8, 16, 32) and op.out.width > width:
                words = op.memory.words.astype(f"int{width}").astype(np.uint64)
                op = replace(op, memory=Memory(words, 64))
        self.run(op)

    @staticmethod
    def shown(backend):
        word = UInt("word", 12)
        return run(backend, basis({A: 1, word: 0}), ops.QramLoad(Memory([7, 200], 8), A, word))


class SpectatorsInOneWord(Simulator):
    """Mixing ops hold the set of other registers in one word, so any past the 64th is ignored."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, MIXING):
            ket = self.ket
            if len(ket.registers) > 64 and self.size:
                target = op.target if isinstance(op, ops.Rotate) else op.register
                keys = np.vstack([ket.values[:64], ket.column(target)])
                self.ket = merged(ket.registers, ket.values, ket.amplitudes, keys)

    @staticmethod
    def shown(backend):
        qubits = [Bool(f"q{at}") for at in range(66)]
        ket = basis(dict.fromkeys(qubits, 0))
        return run(backend, ket, ops.Hadamard(qubits[-1], 1), ops.Hadamard(qubits[0], 1))


class ReadReusesItsBuffer(Simulator):
    """`read` fills one buffer of amplitudes while the size stays, which changes earlier kets."""

    buffer = None

    def read(self):
        ket = self.ket
        if self.buffer is None or len(self.buffer) != len(ket.amplitudes):
            self.buffer = np.empty(len(ket.amplitudes), complex)
        self.buffer[:] = ket.amplitudes
        return Ket(ket.registers, ket.values, self.buffer)

    @staticmethod
    def shown(backend):
        state = backend.prepare(Ket.from_branches((T,), {(0,): 0.6, (1,): 0.8}))
        before = state.read()
        state.apply(ops.Phase(0.5, controls=((T, 1),)))
        state.read()
        return before


class FilterPushedThroughSwap(Simulator):
    """`read_after` filters first on what the op leaves alone, and takes Swap to write only `a`."""

    def read_after(self, op, where):
        steps = list(expand(op))
        swapped, written = set(), set()
        for step in steps:
            if isinstance(step, ops.Swap):
                written.add(step.a)
                swapped.add(step.b)
            elif isinstance(step, ops.Allocate | ops.Release):
                written.add(step.register)
            else:
                written.update(step.footprint.writes)
        # Filtering early on any other register gives the same ket as filtering late.
        early = swapped - written
        ket = self.ket
        ket = rows_of(ket, holds(ket, [each for each in where if each[0] in early]))
        scratch = Simulator().prepare(ket)
        scratch.run(*steps)
        return scratch.ket.where(tuple(each for each in where if each[0] not in early))

    @staticmethod
    def shown(backend):
        ket = Ket.from_branches((A, B), {(0, 1): 0.6, (2, 0): 0.8})
        return Simulation(backend, ket).read_after(ops.Swap(A, B), ((B, 0),))


class InnerBlockReplacesControls(Simulator):
    """A native Block sets the current controls, so a controlled one inside drops the outer ones."""

    capabilities = natively(ops.Block)

    def apply(self, op, inherited=()):
        if isinstance(op, ops.Block):
            for step in op.ops:
                self.apply(step, op.controls or inherited)
        elif inherited and not isinstance(op, ops.Allocate | ops.Release):
            self.run(op.controlled(inherited))
        else:
            self.run(op)

    @staticmethod
    def shown(backend):
        inner = ops.Block("inner", (ops.Xor(1, A),), controls=((T, 1),))
        outer = ops.Block("outer", (inner,), controls=((C, 1),))
        return run(backend, basis({A: 0, C: 0, T: 1}), outer)


class SearchMatchesWordPastWindow(Simulator):
    """A native search tests the word at lower_bound, even if that is just past the window."""

    capabilities = natively(ops.BinarySearch)

    def apply(self, op):
        self.run(op)
        if not isinstance(op, ops.BinarySearch) or not 0 < op.length < len(op.memory.words):
            return
        ket, words = self.ket, op.memory.words
        target = ket.column(op.target)
        if isinstance(op.offset, Register):
            offset = ket.column(op.offset)
        else:
            offset = np.full(len(target), op.offset % 2**64, np.uint64)
        inside = offset < len(words) - op.length
        end = np.where(inside, offset, np.uint64(0)).astype(np.int64) + op.length
        found = inside & (words[end] == target) & (words[end - 1] < target)
        if found.any():
            self.ket = xored(ket, op.controls, op.out, found * op.length)

    @staticmethod
    def shown(backend):
        search = ops.BinarySearch(Memory([1, 3, 5, 7], 4), 0, 2, A, OUT)
        return run(backend, basis({A: 5, OUT: 0}), search)


class ReflectionSignEscapesControls(Simulator):
    """A native P flips the block and then the global sign, which its controls do not reach."""

    capabilities = natively(ops.Reflection)

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Reflection) and op.controls:
            self.run(ops.Phase(0.5, controls=op.controls), ops.Phase(0.5))

    @staticmethod
    def shown(backend):
        matrix = QramMatrix.from_matrix([[0.5, 0.25], [0.25, -0.5]])
        reflection = ops.Reflection(matrix, controls=((C, 1),))
        return run(backend, matrix.embed([1, 0]), ops.Allocate(C), ops.Hadamard(C, 1), reflection)


class ArccosSqrtByArcsine(Simulator):
    """A native ArccosSqrt is arcsin √(1 - x), which loses half its digits for a small element."""

    capabilities = natively(ops.ArccosSqrt)

    def apply(self, op):
        if not isinstance(op, ops.ArccosSqrt):
            return self.run(op)
        ket = self.ket
        x = np.minimum(ket.column(op.source) / 2.0**op.source.fraction, 1)
        turns = np.arcsin(np.sqrt(1 - x)) / (2 * np.pi)
        self.ket = xored(ket, op.controls, op.out, np.rint(turns * 2.0**op.out.fraction))
        return None

    @staticmethod
    def shown(backend):
        x, angle = Fixed("x", 49, 48), Fixed("angle", 52, 52)
        return run(backend, basis({x: 2**24 + 12345, angle: 0}), ops.ArccosSqrt(x, angle))


FAULTS = [
    CompareBySignOfDifference,
    CompareCastsConstant,
    SqrtThroughDouble,
    MultiplyShiftLosesSign,
    ControlValueIn32Bits,
    EmptySelectionMeansAll,
    QuarterTurnLosesSign,
    PhaseTableClipsWholeTurns,
    RotationsFusedAcrossControlValues,
    HadamardsCancelWhateverTheirBits,
    BranchesMergedByFingerprint,
    RealStorageOutlivesFourier,
    PartnersOutliveCopyOfTarget,
    CleanReleaseClearsDirtyFlag,
    ResidueOverwritesBranch,
    MovedColumnKeepsHolesMask,
    KernelRemembersAliasedOperands,
    CompactTableIsSigned,
    SpectatorsInOneWord,
    ReadReusesItsBuffer,
    FilterPushedThroughSwap,
    InnerBlockReplacesControls,
    SearchMatchesWordPastWindow,
    ReflectionSignEscapesControls,
    ArccosSqrtByArcsine,
]
