"""Faults that need two conditions at once, such as an adjoint on a large state."""

from dataclasses import replace

import numpy as np

from qwref import Bool, Fixed, Int, Register, ops

from .simulator import MIXING, Simulator, controls_of, fault, natively, uncontrolled


def when(name, group, prop, description, kind, condition, instead):
    """Enter a backend that calls `instead` for the ops of one kind that meet a condition."""

    def apply(self, op):
        if isinstance(op, kind) and condition(self, op):
            instead(self, op)
        else:
            self.run(op)

    members = {"apply": apply, "__doc__": description, "capabilities": natively(ops.ArccosSqrt)}
    globals()[name] = fault(group, prop)(type(name, (Simulator,), members))


def skip(state, op):
    pass


def without_controls(state, op):
    state.run(uncontrolled(op))


def inverted(state, op):
    state.run(op.inverse())


def in_single_precision(state, op):
    state.run(op)
    state.scale(lambda amplitudes: amplitudes.astype(np.complex64))


def pruning(floor):
    def run(state, op):
        state.run(op)
        state.keep(np.abs(state.ket.amplitudes) >= floor)

    return run


def cutting_output(bits):
    def run(state, op):
        state.run(op)
        state.write(op, op.out, lambda out: out % 2**bits, op.out, assign=True)

    return run


def in_sorted_chunks(state, op):
    ket = state.ket
    keys = sorted(ket.registers, key=lambda register: register not in op.footprint.writes)
    state.keep(order := np.lexsort([ket.column(register) for register in keys]))
    ends = np.arange(4096, len(order), 4096)
    idle = state.ket.values[[register not in op.footprint.writes for register in ket.registers]]
    split = ends[(idle[:, ends] == idle[:, ends - 1]).all(axis=0)]
    state.keep(~np.isin(np.arange(len(order)), split))
    state.run(op)


def has(op, kind):
    return any(isinstance(register, kind) for register in uncontrolled(op).footprint.uses)


when(
    "ControlledAdjointHalfTurn",
    "Lost phase",
    "rotate_obeys_its_controls",
    "Under two or more controls, the adjoint of a rotation by ½ turn is skipped.",
    ops.Rotate,
    lambda state, op: op.adjoint and op.angle == 0.5 and len(op.controls) > 1,
    skip,
)
when(
    "NegativeQuarterTurn",
    "Lost phase",
    "phase_agrees_with_model",
    "A phase of −¼ turn takes the shortcut for ¼.",
    ops.Phase,
    lambda state, op: op.angle == -0.25,
    inverted,
)
when(
    "LoneBranchPhase",
    "Lost phase",
    "phase_agrees_with_model",
    "On one branch, a phase from a register is skipped.",
    ops.Phase,
    lambda state, op: state.size == 1 and has(op, Fixed),
    skip,
)
when(
    "PartialHadamardIgnoresControls",
    "Controls",
    "hadamard_obeys_its_controls",
    "A Hadamard on part of a register ignores controls that all ask for 0.",
    ops.Hadamard,
    lambda state, op: op.bits < op.register.width and not any(b for _, b in op.controls),
    without_controls,
)
when(
    "WideSwapIgnoresControls",
    "Controls",
    "swap_obeys_its_controls",
    "A Swap of 64-bit registers ignores its controls.",
    ops.Swap,
    lambda state, op: op.a.width == 64,
    without_controls,
)
when(
    "ToffoliShortcut",
    "Controls",
    "xor_obeys_its_controls",
    "Xor of 1 into a Bool, under exactly two controls, takes both for controls on 1.",
    ops.Xor,
    lambda state, op: op.source == 1 and isinstance(op.out, Bool) and len(op.controls) == 2,
    lambda state, op: state.run(replace(op, controls=[(r, 1) for r, _ in op.controls])),
)
when(
    "OneQubitHadamardShortcut",
    "Controls",
    "hadamard_obeys_its_controls",
    "A Hadamard on a Bool keeps only three controls.",
    ops.Hadamard,
    lambda state, op: isinstance(op.register, Bool),
    lambda state, op: state.run(replace(op, controls=op.controls[:3])),
)
when(
    "WideControlsOnTheFlip",
    "Controls",
    "phase_obeys_its_controls",
    "The phase flip never fires on a control of over 32 bits.",
    ops.Phase,
    lambda state, op: op.angle == 0.5 and any(r.width > 32 for r, _ in op.controls),
    skip,
)
when(
    "WideFourierIgnoresAdjoint",
    "Adjoints",
    "interference_holds_on_wide_registers",
    "From seven qubits up, Fourier ignores `adjoint`.",
    ops.Fourier,
    lambda state, op: op.adjoint and op.register.width >= 7,
    inverted,
)
when(
    "WideConstantAdjoint",
    "Adjoints",
    "add_in_place_agrees_with_model",
    "AddInPlace ignores `adjoint` for a negative constant and a wide output.",
    ops.AddInPlace,
    lambda state, op: isinstance(op.source, int) and op.source < 0 and op.footprint.widest > 32,
    lambda state, op: state.run(replace(op, adjoint=False)),
)
when(
    "FortyEightBitProduct",
    "Word size",
    "multiply_agrees_with_model",
    "A product loses its top bit when the output has exactly 48.",
    ops.Multiply,
    lambda state, op: op.out.width == 48,
    cutting_output(47),
)
when(
    "SignedSumInAWord",
    "Word size",
    "add_agrees_with_model",
    "With 31-bit and 33-bit signed operands, Add works in 32 bits.",
    ops.Add,
    lambda state, op: has(op, Int) and {31, 33} <= {r.width for r in op.footprint.uses},
    cutting_output(32),
)
when(
    "ControlledWideLoad",
    "Word size",
    "qram_load_obeys_its_controls",
    "Under controls, QramLoad keeps 53 bits of a word.",
    ops.QramLoad,
    lambda state, op: op.controls and op.out.width > 53,
    cutting_output(53),
)
when(
    "AdjointFourierPrunes",
    "Pruning",
    "small_amplitudes_survive_every_op",
    "The adjoint of Fourier drops amplitudes under 3e-11.",
    ops.Fourier,
    lambda state, op: op.adjoint,
    pruning(3e-11),
)
when(
    "ComparePrunes",
    "Pruning",
    "small_amplitudes_survive_every_op",
    "Compare drops amplitudes under 1e-11.",
    ops.Compare,
    lambda state, op: True,
    pruning(1e-11),
)
when(
    "FloatRotationPrunes",
    "Pruning",
    "small_amplitudes_survive_every_op",
    "A controlled rotation by a float drops amplitudes under 1e-10.",
    ops.Rotate,
    lambda state, op: op.controls and not has(op, Fixed),
    pruning(1e-10),
)
when(
    "LargeFourierInSinglePrecision",
    "Size thresholds",
    "fourier_holds_on_large_states",
    "Past 100,000 branches, Fourier works in single precision.",
    ops.Fourier,
    lambda state, op: state.size > 100_000,
    in_single_precision,
)
when(
    "LargeAdjointIgnored",
    "Size thresholds",
    "add_in_place_holds_on_large_states",
    "Past 2**17 branches, AddInPlace ignores `adjoint`.",
    ops.AddInPlace,
    lambda state, op: state.size > 2**17 and op.adjoint,
    inverted,
)
when(
    "LargeProductsIn32Bits",
    "Size thresholds",
    "multiply_holds_on_large_states",
    "Past 2**17 branches, Multiply works in 32 bits.",
    ops.Multiply,
    lambda state, op: state.size > 2**17 and op.out.width > 32,
    cutting_output(32),
)
when(
    "LargeConstantPath",
    "Size thresholds",
    "xor_holds_on_large_states",
    "Past 2048 branches, Xor of a constant misses the last partial chunk of 256.",
    ops.Xor,
    lambda state, op: state.size > 2048 and not isinstance(op.source, Register),
    lambda state, op: state.run_on(slice(state.size // 256 * 256), op),
)
when(
    "GroupsSplitAcrossChunks",
    "Size thresholds",
    "hadamard_holds_on_large_states",
    "Interference loses a branch where a chunk of 4096 sorted ones ends inside a group.",
    MIXING,
    lambda state, op: state.size > 2**16 and not controls_of(op),
    in_sorted_chunks,
)
when(
    "SixteenQubitsAtOnce",
    "Size thresholds",
    "interference_holds_on_wide_registers",
    "A Hadamard reaches at most 16 qubits.",
    ops.Hadamard,
    lambda state, op: op.bits > 16,
    lambda state, op: state.run(replace(op, bits=16)),
)
when(
    "SixtyFourRegisters",
    "Size thresholds",
    "ops_leave_idle_registers_alone",
    "With over 64 live registers, Swap does nothing.",
    ops.Swap,
    lambda state, op: len(state.ket.registers) > 64,
    skip,
)
when(
    "FewBranchesOfManyQubits",
    "Size thresholds",
    "ops_hold_on_many_qubits",
    "Beside over 512 qubits, a phase is negated.",
    ops.Phase,
    lambda state, op: sum(register.width for register in state.ket.registers) > 512,
    inverted,
)
when(
    "ZeroMinusIsSkipped",
    "Arithmetic",
    "subtract_agrees_with_model",
    "Subtract from the constant 0 is skipped.",
    ops.Subtract,
    lambda state, op: op.a == 0,
    skip,
)
when(
    "ConstantTableShortcut",
    "Tables",
    "qram_load_agrees_with_model",
    "A table of one word is loaded at every address.",
    ops.QramLoad,
    lambda state, op: len(op.memory.words) == 1,
    lambda state, op: state.run(ops.Xor(int(op.memory.words[0]), op.out, controls=op.controls)),
)
when(
    "SignedScratchIsNotChecked",
    "Ancillas",
    "a_dirty_release_is_refused",
    "A release takes a negative Int for clean.",
    ops.Release,
    lambda state, op: isinstance(op.register, Int),
    lambda state, op: (
        state.keep(state.ket.column(op.register) >> op.register.width - 1 == 0),
        state.run(op),
    ),
)


@fault("Queues and caches", "ops_take_effect_in_order")
class LoadSkippedAfterSwap(Simulator):
    """A load is skipped if the same one came before, and only a Swap has run since."""

    last = before = None

    def apply(self, op):
        stale = isinstance(op, ops.QramLoad) and op == self.before and type(self.last) is ops.Swap
        self.run(*[op] * (not stale))
        self.before, self.last = self.last, op


@fault("Drift", "long_programs_do_not_drift")
class RotationsDriftTogether(Simulator):
    """From its 500th use on, Rotate is off by a billionth of a turn."""

    uses = 0

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Rotate):
            self.uses += 1
            self.run(*[ops.Rotate(1e-9, op.target)] * (self.uses >= 500))
