"""Lost phases, controls, adjoints and bit order."""

from dataclasses import replace

import numpy as np
from qwref.properties.generator.kinds import KINDS, snake_name

from qwref import Int, Register, ops

from .simulator import Simulator, controls_of, fault, natively, uncontrolled


@fault("Lost phase", "phase_agrees_with_model")
class SkipsScalars(Simulator):
    """A phase with no control and no register is skipped."""

    def apply(self, op):
        if not (isinstance(op, ops.Phase) and not op.footprint.uses):
            self.run(op)


@fault("Lost phase", "rotate_agrees_with_model")
class HalfTurnIsIdentity(Simulator):
    """A rotation by exactly half a turn is taken for the identity."""

    def apply(self, op):
        if not (isinstance(op, ops.Rotate) and op.angle == 0.5):
            self.run(op)


@fault("Lost phase", "rotate_obeys_its_controls")
class ThreeQuartersAsOne(Simulator):
    """Under controls, a rotation by ¾ turn shares the shortcut for ¼."""

    def apply(self, op):
        shortcut = isinstance(op, ops.Rotate) and op.controls and op.angle == 0.75
        self.run(replace(op, angle=0.25) if shortcut else op)


@fault("Lost phase", "a_prepared_state_reads_back")
class BasisStateLosesPhase(Simulator):
    """A ket of one branch is prepared with amplitude 1."""

    def start(self, ket):
        self.ket = ket.with_amplitudes([1]) if len(ket.amplitudes) == 1 else ket


@fault("Lost phase", "phase_obeys_its_controls")
class PhaseEverywhereIsGlobal(Simulator):
    """A controlled phase is skipped when its controls hold on every branch."""

    def apply(self, op):
        flip = isinstance(op, ops.Phase) and op.controls
        if not (flip and len(self.ket.where(op.controls).amplitudes) == self.size):
            self.run(op)


@fault("Lost phase", "phase_agrees_with_model")
class RealStateStaysReal(Simulator):
    """A real state of several branches keeps only the real part of a phase."""

    def apply(self, op):
        real = isinstance(op, ops.Phase) and self.size > 1 and not self.ket.amplitudes.imag.any()
        self.run(op)
        if real:
            self.scale(np.real)


@fault("Lost phase", "a_block_is_its_ops_in_order")
class BlockOnNoRegisterIsSkipped(Simulator):
    """A native block that touches no register is skipped."""

    capabilities = natively(ops.Block)

    def apply(self, op):
        if op.footprint.widest or not isinstance(op, ops.Block):
            self.run(op)


@fault("Lost phase", "hadamard_agrees_with_model")
class HadamardUpToPhase(Simulator):
    """A Hadamard on five or more qubits comes out times −1."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Hadamard) and op.bits >= 5:
            self.run(ops.Phase(0.5, controls=op.controls))


for each in KINDS:

    @fault("Controls", f"{snake_name(each)}_obeys_its_controls", subject=each)
    class SixthControlIgnoredBy(Simulator):
        """{op} ignores its sixth control."""

        kind, capabilities = each, natively(ops.ArccosSqrt)

        def apply(self, op):
            if type(op) is self.kind:
                op = replace(op, controls=op.controls[:5] + op.controls[6:])
            self.run(op)


class _ChangesControls(Simulator):
    def apply(self, op):
        self.run(replace(op, controls=self.changed(op)) if controls_of(op) else op)


@fault("Controls", "swap_obeys_its_controls")
class ZeroControlActsAsOne(_ChangesControls):
    """On Swap, a control on 0 acts as a control on 1."""

    def changed(self, op):
        return [(r, bits or int(isinstance(op, ops.Swap))) for r, bits in op.controls]


@fault("Controls", "xor_obeys_its_controls")
class ControlBitsPassThroughFloat(_ChangesControls):
    """Control values pass through a double."""

    def changed(self, op):
        return [(r, min(int(float(bits)), 2**r.width - 1)) for r, bits in op.controls]


@fault("Controls", "add_obeys_its_controls")
class ControlOnOperandDropped(_ChangesControls):
    """A control is dropped if its register is also an operand."""

    def changed(self, op):
        return [pair for pair in op.controls if pair[0] not in uncontrolled(op).footprint.uses]


@fault("Controls", "compare_obeys_its_controls")
class NegativeControlNeverHolds(Simulator):
    """A signed control is compared with its raw bits, so a negative one never holds."""

    def apply(self, op):
        if not any(isinstance(r, Int) and bits >> r.width - 1 for r, bits in controls_of(op)):
            self.run(op)


@fault("Controls", "qram_load_obeys_its_controls")
class ControlIsAMask(Simulator):
    """QramLoad tests only that a wide control's set bits are set."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and len(op.controls) == 1 and op.controls[0][0].width > 1:
            [(register, bits)] = op.controls
            self.run_on(self.ket.column(register) & bits == bits, uncontrolled(op))
        else:
            self.run(op)


@fault("Controls", "multiply_obeys_its_controls")
class ConstantPathIgnoresControls(Simulator):
    """Multiply by a constant ignores its controls."""

    def apply(self, op):
        constant = isinstance(op, ops.Multiply) and not isinstance(op.b, Register)
        self.run(uncontrolled(op) if constant else op)


@fault("Controls", "coefficients_are_binomial_tails")
class RotateKeepsOneControl(_ChangesControls):
    """Rotate keeps only its first control."""

    def changed(self, op):
        return op.controls[:1] if isinstance(op, ops.Rotate) else op.controls


@fault("Controls", "composites_obey_their_controls")
class RepeatControlsOnlyFirstRounds(Simulator):
    """A native repeat leaves the controls off its last round."""

    capabilities = natively(ops.Repeat)

    def apply(self, op):
        if isinstance(op, ops.Repeat) and op.times:
            self.run(replace(op, times=op.times - 1), op.op)
        else:
            self.run(op)


@fault("Adjoints", "fourier_agrees_with_model")
class FourierSignReversed(Simulator):
    """Fourier and its adjoint are exchanged, so a round trip passes."""

    def apply(self, op):
        self.run(op.inverse() if isinstance(op, ops.Fourier) else op)


@fault("Adjoints", "rotate_agrees_with_model")
class RegisterRotationIgnoresAdjoint(Simulator):
    """Rotate ignores `adjoint` when the angle is a register."""

    def apply(self, op):
        by_register = isinstance(op, ops.Rotate) and isinstance(op.angle, Register)
        self.run(replace(op, adjoint=False) if by_register else op)


@fault("Adjoints", "add_in_place_obeys_its_controls")
class AdjointLosesControls(Simulator):
    """The adjoint of AddInPlace loses its controls."""

    def apply(self, op):
        self.run(uncontrolled(op) if isinstance(op, ops.AddInPlace) and op.adjoint else op)


@fault("Adjoints", "add_in_place_agrees_with_model")
class NegatesInSourceWidth(Simulator):
    """The adjoint of AddInPlace negates the source in the source's own width."""

    def apply(self, op):
        if isinstance(op, ops.AddInPlace) and op.adjoint and isinstance(op.source, Register):
            size = 2**op.source.width
            self.write(op, op.out, lambda out, x: out + -x % size, op.out, op.source, assign=True)
        else:
            self.run(op)


def _reversed_bits(value, width):
    return int(f"{value % 2**width:0{width}b}"[::-1], 2)


@fault("Bit order", "fourier_agrees_with_model")
class FourierWithoutFinalSwaps(Simulator):
    """Fourier leaves its output bit-reversed, and its adjoint expects that."""

    def apply(self, op):
        fourier = isinstance(op, ops.Fourier)
        if not (fourier and op.adjoint):
            self.run(op)
        if fourier:
            target = op.register
            self.write(op, target, lambda x: _reversed_bits(x, target.width), target, assign=True)
            self.run(*[op] * op.adjoint)


@fault("Bit order", "qram_load_agrees_with_model")
class WordHalvesExchanged(Simulator):
    """The two halves of a table word of over 32 bits are exchanged."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and op.memory.width > 32:
            op = replace(op, memory=ops.Memory(op.memory.words << 32 | op.memory.words >> 32, 64))
        self.run(op)


@fault("Bit order", "a_prepared_state_reads_back")
class RegistersSortedWithoutValues(Simulator):
    """`read` sorts registers of equal width by name, but not their rows."""

    def read(self):
        ket = self.ket
        if len({register.width for register in ket.registers}) > 1:
            return ket
        return type(ket)(sorted(ket.registers, key=lambda r: r.name), ket.values, ket.amplitudes)
