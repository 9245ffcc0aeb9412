"""Pruning, drift and size thresholds."""

from dataclasses import replace

import numpy as np
from qwref.properties.generator.kinds import KINDS, snake_name

from qwref import ops

from .simulator import MIXING, Simulator, controls_of, fault, natively, uncontrolled

_LARGE = 2**17


@fault("Pruning", "small_amplitudes_survive_every_op")
class PrunesAfterInterference(Simulator):
    """Interference drops amplitudes under 1e-10."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, MIXING):
            self.keep(np.abs(self.ket.amplitudes) >= 1e-10)


@fault("Pruning", "small_amplitudes_survive_every_op")
class PrunesAtRelease(Simulator):
    """A release drops clean branches with amplitudes under 1e-9."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Release):
            self.keep(np.abs(self.ket.amplitudes) >= 1e-9)


@fault("Pruning", "small_amplitudes_survive_every_op")
class DropsSmallImaginaryParts(Simulator):
    """A state whose imaginary parts are all under 1e-8 is stored as real."""

    def start(self, ket):
        nearly_real = np.abs(ket.amplitudes.imag).max() < 1e-8
        self.ket = ket.with_amplitudes(ket.amplitudes.real) if nearly_real else ket


@fault("Pruning", "tiny_rotations_add_up")
class SkipsTinyRotations(Simulator):
    """Rotations by less than 2e-12 of a turn are skipped."""

    def apply(self, op):
        angle = op.angle if isinstance(op, ops.Rotate) else None
        if not (isinstance(angle, float) and abs(angle) < 2e-12):
            self.run(op)


@fault("Pruning", "phase_agrees_with_model")
class SnapsToHalfTurn(Simulator):
    """A phase within 1e-8 of half a turn is taken for the phase flip."""

    def apply(self, op):
        angle = op.angle if isinstance(op, ops.Phase) else None
        near = isinstance(angle, float) and abs(angle - 0.5) < 1e-8
        self.run(replace(op, angle=0.5) if near else op)


@fault("Pruning", "interference_holds_on_wide_registers")
class ApproximateFourier(Simulator):
    """Fourier leaves out its rotations by 2**-11 of a turn and less."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Fourier) and op.register.width > 10:
            odd = self.ket.column(op.register) & 1
            self.scale(lambda a: a * np.exp(-2j * np.pi * odd / 2**op.register.width))


@fault("Pruning", "swap_agrees_with_model", "random_programs_agree_with_the_references")
class SinglePrecisionSwap(Simulator):
    """Swap copies the amplitudes through single precision."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Swap):
            self.scale(lambda amplitudes: amplitudes.astype(np.complex64))


@fault("Pruning", "reading_leaves_the_state_as_it_was")
class ReadPrunesTheState(Simulator):
    """`read` returns everything, then drops amplitudes under 1e-8 from the state."""

    def read(self):
        ket = self.ket
        self.keep(np.abs(ket.amplitudes) >= 1e-8)
        return ket


@fault("Pruning", "hadamard_holds_on_large_states")
class PrunesLargeStates(Simulator):
    """Past 100,000 branches, amplitudes under 1e-9 are dropped to save room."""

    def apply(self, op):
        if self.size > 100_000:
            self.keep(np.abs(self.ket.amplitudes) >= 1e-9)
        self.run(op)


class _Counting(Simulator):
    count = 0

    def apply(self, op):
        self.count += 1
        self.counted(op)


@fault("Drift", "long_programs_do_not_drift")
class ErrorGrowsWithDepth(_Counting):
    """The n-th op adds a phase of n·1e-14."""

    def counted(self, op):
        self.run(op, ops.Phase(self.count * 1e-14 / 6.3))


@fault("Drift", "long_programs_do_not_drift")
class CompactsInSinglePrecision(_Counting):
    """Every 4096th op compacts the state through single precision."""

    def counted(self, op):
        self.run(op)
        if self.count % 4096 == 0:
            self.scale(lambda amplitudes: amplitudes.astype(np.complex64))


@fault("Drift", "scratch_starts_at_zero_and_leaves_no_trace")
class RenormalisesBadly(_Counting):
    """After 20,000 ops, each rotation shrinks the state by a millionth."""

    def counted(self, op):
        self.run(op)
        if self.count > 20_000 and isinstance(op, ops.Rotate):
            self.scale(lambda amplitudes: amplitudes * (1 - 1e-6))


for each in KINDS:

    @fault("Size thresholds", f"{snake_name(each)}_holds_on_large_states", subject=each)
    class LastBranchSkippedBy(Simulator):
        """Past 2**17 branches, {op} misses the last one."""

        kind, capabilities = each, natively(ops.ArccosSqrt)

        def apply(self, op):
            if type(op) is self.kind and self.size > _LARGE:
                self.run_on(slice(-1), op)
            else:
                self.run(op)


@fault("Size thresholds", "add_holds_on_large_states")
class LastWholeChunkSkipped(Simulator):
    """When the branches fill chunks of 512 exactly, Add skips the last chunk."""

    def apply(self, op):
        if isinstance(op, ops.Add) and self.size > 512 and self.size % 512 == 0:
            self.run_on(slice(-512), op)
        else:
            self.run(op)


@fault("Size thresholds", "rotate_holds_on_large_states")
class ParallelPathIgnoresControls(Simulator):
    """Past 65,536 branches, Rotate ignores its controls."""

    def apply(self, op):
        self.run(uncontrolled(op) if isinstance(op, ops.Rotate) and self.size > 2**16 else op)


@fault("Size thresholds", "scratch_holds_on_large_states")
class ReleaseChecksWholeChunksOnly(Simulator):
    """On a large state, a release does not look at the last partial chunk."""

    def apply(self, op):
        if isinstance(op, ops.Release) and self.size > 2**16:
            unseen = np.arange(self.size) >= self.size // 1024 * 1024
            self.keep(~(unseen & (self.ket.column(op.register) != 0)))
        self.run(op)


@fault("Size thresholds", "states_grow_large_and_shrink_back")
class GrowthIsCapped(Simulator):
    """When interference grows a state past 2**17 branches, the rest are lost."""

    def apply(self, op):
        before = self.size
        self.run(op)
        if self.size > _LARGE >= before:
            self.keep(slice(_LARGE))


@fault("Size thresholds", "composites_hold_on_large_states")
class LargeRepeatRunsOnce(Simulator):
    """Past 2**17 branches, a native repeat runs one round too few."""

    capabilities = natively(ops.Repeat, ops.Block)

    def apply(self, op):
        short = isinstance(op, ops.Repeat) and self.size > _LARGE
        self.run(replace(op, times=op.times - 1) if short else op)


@fault("Size thresholds", "ops_hold_on_many_qubits")
class QubitIndexIsAByte(Simulator):
    """Midpoint does nothing to an output that lies beyond qubit 255."""

    def apply(self, op):
        if isinstance(op, ops.Midpoint):
            registers = self.ket.registers
            if sum(r.width for r in registers[: registers.index(op.out)]) > 255:
                return
        self.run(op)


@fault("Size thresholds", "xor_obeys_its_controls")
class EightControlsAtMost(Simulator):
    """Only the first eight controls count."""

    def apply(self, op):
        self.run(replace(op, controls=op.controls[:8]) if controls_of(op) else op)
