"""Arithmetic, word sizes, partial registers and tables."""

import math
from dataclasses import replace

import numpy as np
from qwref.properties.generator.kinds import snake_name

from qwref import Fixed, Int, Ket, Memory, Register, ops
from qwref.reference.angles import nearest_angle

from .simulator import MIXING, Simulator, fault, merged, natively, signed


class _Miscomputes(Simulator):
    """XORs `result(op, *operands)` into the output of every op of one kind that `applies`."""

    capabilities = natively(ops.ArccosSqrt)
    assigns = False

    def applies(self, op):
        return True

    def apply(self, op):
        if type(op) is not self.kind or not self.applies(op):
            return self.run(op)
        names = [name for name in ("a", "b", "source", "address") if hasattr(op, name)]
        out = op.less if isinstance(op, ops.Compare) else op.out
        operands = [getattr(op, name) for name in names]
        if isinstance(op, ops.Compare):
            self.write(op, op.equal, self.equal, *operands)
        return self.write(op, out, lambda *x: self.result(op, *x), *operands, assign=self.assigns)

    def equal(self, a, b):
        return a == b


def miscomputes(name, group, kind, description, result, **members):
    """Enter a backend that gets the value of one op wrong."""
    methods = {key: staticmethod(value) for key, value in members.items() if callable(value)}
    body = {**members, **methods, "kind": kind, "result": staticmethod(result)}
    backend = type(name, (_Miscomputes,), {**body, "__doc__": description})
    globals()[name] = fault(group, f"{snake_name(kind)}_agrees_with_model")(backend)


def _word(op, address):
    return int(op.memory.words[address]) if 0 <= address < len(op.memory.words) else 0


def _raw(operand, value):
    return value % 2**operand.width if isinstance(operand, Register) else value


miscomputes(
    "SubtractAssigns",
    "Arithmetic",
    ops.Subtract,
    "Subtract assigns its output instead of XORing into it.",
    lambda op, a, b: a - b,
    assigns=True,
)
miscomputes(
    "NoSignExtension",
    "Arithmetic",
    ops.Add,
    "Add does not extend the sign of its second operand.",
    lambda op, a, b: a + _raw(op.b, b),
)
miscomputes(
    "XorExtendsSign",
    "Arithmetic",
    ops.Xor,
    "Xor extends the sign of an Int into a wider output.",
    lambda op, source: source,
)
miscomputes(
    "MidpointTruncates",
    "Arithmetic",
    ops.Midpoint,
    "Midpoint rounds negative sums towards zero.",
    lambda op, a, b: (a + b) // 2 + (a + b < 0 and (a + b) % 2),
)
miscomputes(
    "CarryLost",
    "Arithmetic",
    ops.Add,
    "Add drops the carry out of two equally wide operands, though the output has room.",
    lambda op, a, b: _raw(op.a, a + b),
    applies=lambda op: type(op.a) is type(op.b) is not Int and op.a != op.b,
)
miscomputes(
    "SquareIsDoubled",
    "Arithmetic",
    ops.Multiply,
    "Multiply with one register as both operands doubles it.",
    lambda op, a, b: a + b,
    applies=lambda op: op.a == op.b,
)
miscomputes(
    "ConstantCutToRegister",
    "Arithmetic",
    ops.Compare,
    "Compare cuts a constant to the width of the other operand.",
    lambda op, a, b: a < (_raw(op.a, b) if b > 0 else b),
    applies=lambda op: isinstance(op.b, int),
)
miscomputes(
    "SqrtRoundsToNearest",
    "Arithmetic",
    ops.Sqrt,
    "Sqrt rounds to nearest.",
    lambda op, x: (math.isqrt(4 * x * 4**op.out.fraction >> op.source.fraction) + 1) // 2,
)
miscomputes(
    "ArccosTwoUnitsOff",
    "Arithmetic",
    ops.Arccos,
    "Arccos is two units too high between 0 and 1.",
    lambda op, x: nearest_angle(op, x) + 2 * (0 < x < 2**op.source.fraction),
)
miscomputes(
    "ArccosOfZeroInexact",
    "Arithmetic",
    ops.Arccos,
    "Arccos of 0 is one unit under a quarter turn.",
    lambda op, x: nearest_angle(op, x) - (x == 0 and op.out.fraction > 1),
)
miscomputes(
    "ArccosSqrtWrapsAboveOne",
    "Arithmetic",
    ops.ArccosSqrt,
    "ArccosSqrt drops the integer bits of a source above 1.",
    lambda op, x: nearest_angle(op, x % 2**op.source.fraction if x > 2**op.source.fraction else x),
)
miscomputes(
    "MultiplyThroughDouble",
    "Word size",
    ops.Multiply,
    "A product passes through a double.",
    lambda op, a, b: float(a * b),
)
miscomputes(
    "MidpointOverflows",
    "Word size",
    ops.Midpoint,
    "Midpoint's sum wraps at 64 bits.",
    lambda op, a, b: (a + b) % 2**64 // 2 if a + b > 0 else (a + b) // 2,
)
miscomputes(
    "CompareThroughInt64",
    "Word size",
    ops.Compare,
    "Compare orders its operands as int64.",
    lambda op, a, b: signed(a, 64) < signed(b, 64),
)
miscomputes(
    "EqualThroughDouble",
    "Word size",
    ops.Compare,
    "Compare tests equality on doubles.",
    lambda op, a, b: a < b,
    equal=lambda a, b: float(a) == float(b),
)
miscomputes(
    "FullMaskIsZero",
    "Word size",
    ops.Xor,
    "Xor's mask for a 64-bit output is 0.",
    lambda op, source: 0,
    applies=lambda op: op.out.width == 64,
)
miscomputes(
    "ThirtyThreeBitsInAWord",
    "Word size",
    ops.Subtract,
    "Subtract keeps a 33-bit output in 32 bits.",
    lambda op, a, b: (a - b) % 2**32,
    applies=lambda op: op.out.width == 33,
)
miscomputes(
    "SqrtThroughDouble",
    "Word size",
    ops.Sqrt,
    "Sqrt takes a double's root, which is sometimes rounded up.",
    lambda op, x: math.sqrt(x / 2**op.source.fraction) * 2**op.out.fraction,
)
miscomputes(
    "ArccosInSinglePrecision",
    "Word size",
    ops.Arccos,
    "Arccos is computed in single precision.",
    lambda op, x: np.float32(nearest_angle(op, x)),
)
miscomputes(
    "AddressWraps",
    "Tables",
    ops.QramLoad,
    "Addresses past the end wrap round.",
    lambda op, address: _word(op, address % max(1, len(op.memory.words))),
)
miscomputes(
    "OnePastTheEnd",
    "Tables",
    ops.QramLoad,
    "The address just past the end gives the last word.",
    lambda op, address: _word(op, address - (address == len(op.memory.words))),
)
miscomputes(
    "AddressCutTo32Bits",
    "Tables",
    ops.QramLoad,
    "An address is cut to 32 bits.",
    lambda op, address: _word(op, address % 2**32),
)
miscomputes(
    "AddressIsSigned",
    "Tables",
    ops.QramLoad,
    "An address of 2**63 or more counts from the end of the table.",
    lambda op, at: _word(op, at - 2**64 + len(op.memory.words) if at >> 63 else at),
)


@fault("Tables", "long_tables_load_every_word")
class TableCutAtSixteenBits(Simulator):
    """Only the first 65,536 words of a table are kept."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad):
            op = replace(op, memory=Memory(op.memory.words[: 2**16], op.memory.width))
        self.run(op)


@fault("Arithmetic", "add_in_place_agrees_with_model")
class NoMask(Simulator):
    """AddInPlace leaves its carry above the register, and `read` shows it."""

    carried = None

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.AddInPlace) and op.out.width < 64:
            self.carried = op.out

    def read(self):
        ket = self.ket
        if self.carried in ket.registers:
            column = ket.column(self.carried)
            column[column == 0] = 2**self.carried.width
        return ket


@fault("Word size", "swap_agrees_with_model")
class SwapThroughInt32(Simulator):
    """Swap's temporary is a signed 32-bit integer."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Swap) and op.a.width > 32:
            self.write(op, op.b, lambda x: signed(x, 32), op.b, assign=True)


@fault("Word size", "phase_agrees_with_model")
class AngleKeepsThirtyTwoBits(Simulator):
    """Phase reads only the top 32 fraction bits of an angle register."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Phase) and isinstance(op.angle, Fixed) and op.angle.fraction > 32:
            lost = self.ket.column(op.angle) % 2 ** (op.angle.fraction - 32)
            self.scale(lambda a: a * np.exp(-2j * np.pi * lost / 2**op.angle.fraction))


@fault("Word size", "ops_leave_idle_registers_alone")
class GroupsByFirstWord(Simulator):
    """Interference merges branches that differ only beyond the 64th qubit."""

    def apply(self, op):
        if isinstance(op, MIXING):
            ket = self.ket
            ends = np.cumsum([register.width for register in ket.registers])
            keyed = (ends <= 64) | [register in op.footprint.uses for register in ket.registers]
            self.ket = merged(ket.registers, ket.values, ket.amplitudes, ket.values[keyed])
        self.run(op)


@fault("Word size", "ops_leave_idle_registers_alone")
class GroupsByXorOfRegisters(Simulator):
    """Rotate groups branches by the XOR of the idle registers."""

    def apply(self, op):
        if isinstance(op, ops.Rotate):
            ket = self.ket
            used = np.array([register in op.footprint.uses for register in ket.registers])
            keys = np.vstack([ket.values[used], np.bitwise_xor.reduce(ket.values[~used])])
            self.ket = merged(ket.registers, ket.values, ket.amplitudes, keys)
        self.run(op)


@fault("Word size", "a_prepared_state_reads_back")
class PreparesThroughDouble(Simulator):
    """`prepare` passes values below 2**63 through doubles."""

    def start(self, ket):
        low = ket.values < 2**63
        values = np.where(low, (ket.values * low).astype(float).astype(np.uint64), ket.values)
        self.ket = Ket(ket.registers, values, ket.amplitudes)


@fault("Partial registers", "hadamard_agrees_with_model")
class HadamardOnWholeRegister(Simulator):
    """A Hadamard on all but one qubit of a register takes that one too."""

    def apply(self, op):
        nearly = isinstance(op, ops.Hadamard) and op.bits == op.register.width - 1
        self.run(replace(op, bits=op.bits + 1) if nearly else op)


@fault("Partial registers", "hadamard_agrees_with_model")
class HadamardClearsHighWord(Simulator):
    """A Hadamard on the low qubits clears the register's bits from 32 up."""

    def apply(self, op):
        if isinstance(op, ops.Hadamard) and op.register.width > 32:
            ket = self.ket
            values = ket.values.copy()
            values[ket.registers.index(op.register)] %= 2**32
            self.ket = merged(ket.registers, values, ket.amplitudes, values)
        self.run(op)


@fault("Partial registers", "qram_load_agrees_with_model")
class NarrowWordClearsTheRest(Simulator):
    """Loading a narrow word clears the rest of a wider output."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.QramLoad):
            self.write(op, op.out, lambda x: x % 2**op.memory.width, op.out, assign=True)


@fault("Partial registers", "rotate_agrees_with_model")
class AngleIgnoresIntegerBits(Simulator):
    """Rotate takes all the bits of an angle register for fraction bits."""

    def apply(self, op):
        if not (isinstance(op, ops.Rotate) and isinstance(op.angle, Fixed)):
            return self.run(op)
        misread = Fixed("misread", op.angle.width, op.angle.width)
        copy = ops.Block("copy", [ops.Allocate(misread), ops.Xor(op.angle, misread)])
        return self.run(ops.ComputeUncompute(copy, replace(op, angle=misread)))
