"""Shared storage, broken results, and errors on ordinary input."""

import numpy as np

from qwref import Ket, UInt, UnsupportedError, ops

from .simulator import Simulator, fault

_INPUT = "a_state_shares_nothing_with_its_input"
_RESULT = "a_result_shares_nothing_with_its_state"


@fault("Aliasing", _INPUT)
class PhaseWritesToTheInput(Simulator):
    """A first op that is a phase multiplies the caller's amplitudes in place."""

    def start(self, ket):
        self.ket, self.given = ket, ket

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Phase) and self.given and self.given.amplitudes.flags.writeable:
            self.given.amplitudes[self.given.amplitudes != 0] = self.ket.amplitudes
        self.given = None


@fault("Aliasing", _INPUT)
class PreparesLazily(Simulator):
    """The input is copied only at the first op or read."""

    def start(self, ket):
        self.given = ket

    def apply(self, op):
        self.read()
        self.run(op)

    def read(self):
        if self.given:
            self.ket, self.given = self.given, None
        return self.ket


@fault("Aliasing", _INPUT)
class WideColumnsAreNotCopied(PreparesLazily):
    """The input is shared only if a register needs a whole 64-bit column."""

    def start(self, ket):
        self.given = ket
        if all(register.width <= 32 for register in ket.registers):
            self.read()


@fault("Aliasing", "large_states_share_nothing")
class LargeInputsAreNotCopied(PreparesLazily):
    """The input is shared only past 65,536 branches."""

    def start(self, ket):
        self.given = ket
        if len(ket.amplitudes) <= 2**16:
            self.read()


@fault("Aliasing", _INPUT)
class SortsTheInput(Simulator):
    """`prepare` sorts the caller's branches in place."""

    def start(self, ket):
        if ket.values.flags.writeable:
            order = np.lexsort(ket.values)
            ket.values[:], ket.amplitudes[:] = ket.values[:, order], ket.amplitudes[order]
        self.ket = ket


@fault("Aliasing", _RESULT)
class ReusesItsReadBuffer(Simulator):
    """Every read of one size returns its amplitudes in the same buffer."""

    buffer = ()

    def read(self):
        ket = self.ket
        if len(self.buffer) != len(ket.amplitudes):
            self.buffer = ket.amplitudes
        self.buffer[:] = ket.amplitudes
        return ket.with_amplitudes(self.buffer)


@fault("Aliasing", _RESULT)
class ReturnsItsOwnArrays(Simulator):
    """`read` hands out the arrays that the next op starts from."""

    shared = None

    def apply(self, op):
        if self.shared:
            self.ket, self.shared = self.shared, None
        self.run(op)

    def read(self):
        self.shared = self.shared or self.ket
        return self.shared


@fault("Aliasing", "live_states_are_independent")
class StatesOfOneKetAreOne(Simulator):
    """Preparing the same ket object twice gives the same state."""

    last = None, None

    def prepare(self, ket):
        if self.last[0] is not ket:
            self.last = ket, super().prepare(ket)
        return self.last[1]


@fault("Aliasing", "live_states_are_independent")
class StatesShareAQueue(Simulator):
    """Ops wait in one queue for all states, and the next state that is read gets them."""

    def __init__(self):
        self.queue = []

    def prepare(self, ket):
        state = super().prepare(ket)
        state.queue = self.queue
        return state

    def apply(self, op):
        self.queue.append(op)

    def read(self):
        queue, self.queue[:] = self.queue[:], []
        self.run(*queue)
        return self.ket


@fault("Aliasing", "live_states_are_independent")
class PoolOfSixteenStates(Simulator):
    """The seventeenth state takes over the storage of the first."""

    def __init__(self):
        self.pool = []

    def prepare(self, ket):
        state = self.pool.pop(0) if len(self.pool) == 16 else type(self)()
        state.start(ket)
        self.pool.append(state)
        return state


@fault("Aliasing", "arrays_of_any_layout_are_prepared")
class AssumesRowMajor(Simulator):
    """Column-major values are read as if they were row-major."""

    def start(self, ket):
        values = ket.values.T.reshape(ket.values.shape) if np.isfortran(ket.values) else ket.values
        self.ket = Ket(ket.registers, values, ket.amplitudes)


@fault("Aliasing", "arrays_of_any_layout_are_prepared")
class IgnoresAmplitudeStrides(Simulator):
    """Amplitudes are read from consecutive memory, whatever their stride."""

    def start(self, ket):
        amplitudes = ket.amplitudes
        if amplitudes.strides[0] > amplitudes.itemsize:
            amplitudes = np.lib.stride_tricks.as_strided(amplitudes, strides=[amplitudes.itemsize])
        self.ket = ket.with_amplitudes(amplitudes)


@fault("Broken results", "hadamard_agrees_with_model")
class DuplicateBranches(Simulator):
    """After a Hadamard, `read` gives one branch as two halves."""

    split = False

    def apply(self, op):
        self.run(op)
        self.split = isinstance(op, ops.Hadamard)

    def read(self):
        ket = self.ket
        if self.split:
            ket.amplitudes[0] /= 2
            object.__setattr__(ket, "values", np.hstack([ket.values[:, :1], ket.values]))
            object.__setattr__(ket, "amplitudes", np.r_[ket.amplitudes[0], ket.amplitudes])
        return ket


@fault("Broken results", "a_prepared_state_reads_back")
class ForgetsRegisterTypes(Simulator):
    """`read` returns every register as a UInt."""

    def read(self):
        ket = self.ket
        return Ket([UInt(r.name, r.width) for r in ket.registers], ket.values, ket.amplitudes)


@fault("Broken results", "rotate_agrees_with_model")
class NotANumberAtAQuarterTurn(Simulator):
    """A rotation by a quarter turn goes through its tangent, and gives NaN."""

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Rotate) and op.angle == 0.25:
            self.scale(lambda amplitudes: amplitudes * np.nan)


@fault("Crashes", "fourier_obeys_its_controls")
class RaisesOnAnEmptySelection(Simulator):
    """Fourier raises when its controls hold on no branch."""

    def apply(self, op):
        if isinstance(op, ops.Fourier):
            self.ket.where(op.controls).amplitudes.max()
        self.run(op)


@fault("Crashes", "subtract_agrees_with_model")
class RaisesOnNegativeConstants(Simulator):
    """Subtract raises OverflowError on a negative constant."""

    def apply(self, op):
        if isinstance(op, ops.Subtract) and isinstance(op.b, int):
            np.uint64(op.b)
        self.run(op)


@fault("Crashes", "midpoint_agrees_with_model")
class RefusesWhatItDeclares(Simulator):
    """Midpoint raises UnsupportedError on wide registers, which the backend has declared."""

    def apply(self, op):
        if isinstance(op, ops.Midpoint) and op.out.width > 32:
            raise UnsupportedError("too wide")
        self.run(op)


@fault("Crashes", "qram_load_agrees_with_model")
class ExitsOnAnEmptyTable(Simulator):
    """QramLoad calls `exit` on an empty table."""

    def apply(self, op):
        if isinstance(op, ops.QramLoad) and not len(op.memory.words):
            raise SystemExit(3)
        self.run(op)
