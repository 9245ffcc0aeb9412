"""Measuring a register gives a possible outcome, as often as it should, and projects the state."""

from dataclasses import replace
from typing import Any

from qwref import Backend, Bool, Int, Ket, Op, Program, Register, UInt, ops, qwref_property
from qwref.ops.mixing import mixed_registers
from qwref.protocol.fitting import is_statevector, truncated_to_fit
from qwref.verification import Setting

from .cases.histories import History
from .checks.measurement import assert_born_rule, assert_collapses, require_measure
from .checks.stateful_sequences import assert_history_holds
from .generator.batches import (
    Batch,
    flat_programs,
    near_size,
    programs,
    size_sweep,
    stateful_sequences,
)
from .generator.case_counts import is_slow
from .generator.choices import Choices
from .generator.kinds import KINDS, MIXING
from .generator.large_states import labelled_copies, random_branches
from .generator.measurements import (
    ROUNDED,
    one_wide_register,
    steeply_weighted,
    unevenly_weighted,
    with_measurements,
)
from .generator.size_sweeps import SizedCase, idle_qubits, idle_registers
from .generator.stateful_sequences import Step
from .generator.swarm import ALLOCATIONS, REPETITIONS, Idiom, Move

# A bias of five percentage points is then ten standard deviations. The test rejects at 7.4.
_SAMPLES = 10_000
_SAMPLES_IN_TURN = 160
_EXACT = tuple(kind for kind in KINDS if kind not in ROUNDED)
_Steps = tuple[Op | Register, ...]


def _then_measured(batch: Batch) -> Batch:
    """Extend each program with registers to measure and a seed, and vary its norm."""

    def build(choices: Choices, setting: Setting) -> tuple[Program, tuple[Register, ...], int]:
        program = truncated_to_fit(batch.build(choices, setting), setting.capabilities)
        ket, footprint = program.ket, ops.Block("program", program.ops).footprint
        live = sorted({*ket.registers} - footprint.releases | footprint.allocates, key=repr)
        measured = tuple(choices.pick(live) for _ in range(choices.pick([1, 2, 3])))
        ket = ket.with_amplitudes(ket.amplitudes * choices.sample("norm", [1, 1, 3, 0.5]))
        return Program(ket, program.ops), measured, choices.bits(32)

    return replace(batch, build=build)


@qwref_property(
    _then_measured(flat_programs(count=40, length=1, wide=False)),
    _then_measured(flat_programs(count=40, length=1, wide=True)),
)
def a_measurement_projects_the_state(
    backend: Backend, program: Program, registers: tuple[Register, ...], seed: int
) -> None:
    """Measuring gives a possible outcome, projects the state onto it, and is repeatable.

    The projection keeps the norm and the phases, for registers of every type and width.
    """
    assert_collapses(backend, program, registers, seed)


@qwref_property(
    _then_measured(programs(count=60, optional_moves=REPETITIONS)),
    _then_measured(
        programs(
            count=20, focus=(Idiom.REFLECTION, ops.Repeat), length=3, optional_moves=REPETITIONS
        )
    ),
)
def a_measurement_comes_after_every_op(
    backend: Backend, program: Program, registers: tuple[Register, ...], seed: int
) -> None:
    """A measurement sees the effect of all earlier ops, and later ops see the collapsed state."""
    assert_collapses(backend, program, registers, seed)


_A, _B, _C = Int("a", 2), Bool("b"), UInt("c", 2)
# The outcomes have unequal numbers of branches, and only the right phases give the right weights.
_UNEVEN = Program(
    Ket([_A, _B, _C], [[0, 0, 0, 3, 2], [0, 1, 0, 1, 0], [0, 1, 2, 0, 3]], [1, 1j, -1, 1.5j, 0.9]),
    (),
)


def _samples(setting: Setting) -> int:
    limits = setting.capabilities
    divisor = 50 if is_slow(limits) else 10 if is_statevector(limits) else 1
    return max(20, _SAMPLES // divisor // (10 if setting.profile == "quick" else 1))


def _then_sampled(batch: Batch) -> Batch:
    """Extend each program with one register to measure, a number of samples and a seed."""

    def build(choices: Choices, setting: Setting) -> tuple[Program, Register, int, int]:
        program, registers, seed = _then_measured(batch).build(choices, setting)
        # The explicit example gets most of the samples.
        return program, registers[0], max(20, _samples(setting) // 30), seed

    return replace(batch, build=build)


@qwref_property(
    _then_sampled(flat_programs(count=3, length=2, wide=False, max_branches=8)),
    examples=lambda setting: [(_UNEVEN, _A, _samples(setting), setting.seed)],
)
def outcomes_follow_the_born_rule(
    backend: Backend, program: Program, register: Register, samples: int, seed: int
) -> None:
    """Outcome frequencies follow the Born rule, and the same seed gives the same outcome."""
    assert_born_rule(backend, program.ket, (*program.ops, register), samples, seed)


@qwref_property(
    with_measurements(
        programs(count=50, excluded=ROUNDED, optional_moves=REPETITIONS, length=8, wide=False)
    ),
    with_measurements(flat_programs(count=28, focus=_EXACT, excluded=ROUNDED, length=5)),
    with_measurements(
        flat_programs(count=20, excluded=ROUNDED, moves=(Move.NEW_ANCILLA, *ALLOCATIONS), length=5)
    ),
    stateful_sequences(
        count=40,
        steps=[Step.MEASURE] * 3,
        focus=MIXING,
        excluded=ROUNDED,
        optional_moves=REPETITIONS,
    ),
)
def measurements_interleave_with_ops(backend: Backend, history: History) -> None:
    """Measurements between ops and reads, on one state or several, leave the reference state."""
    require_measure(backend)
    assert_history_holds(backend, history)


def _measured_sweep(sized_case: SizedCase, **options: Any) -> Batch:
    return with_measurements(size_sweep(sized_case, excluded=ROUNDED, **options))


@qwref_property(
    _measured_sweep(random_branches, count=10, min_size=2**7, max_size=2**11),
    _measured_sweep(labelled_copies, count=5, min_size=2**9, max_size=2**13),
    _measured_sweep(labelled_copies, count=1, min_size=2**17, max_size=2**17, length=2),
    _measured_sweep(idle_registers, count=8, min_size=2**4, max_size=2**8),
    _measured_sweep(idle_qubits, count=8, min_size=2**5, max_size=2**12),
)
def measurements_hold_on_large_states(backend: Backend, history: History) -> None:
    """Measurements leave the reference state when there are many branches, registers or qubits."""
    require_measure(backend)
    assert_history_holds(backend, history)


def _then_sampled_in_turn(batch: Batch) -> Batch:
    """Extend each program with up to three measurements, a number of samples and a seed.

    The first comes before the ops, on a register that they do not mix if there is one. The others
    are of a register that an op has just written.
    """

    def build(choices: Choices, setting: Setting) -> tuple[Ket, _Steps, int, int]:
        program = truncated_to_fit(batch.build(choices, setting), setting.capabilities)
        registers = program.ket.registers
        mixed = mixed_registers(program.ops)
        steps: list[Op | Register] = [next((r for r in registers if r not in mixed), registers[0])]
        for op in program.ops:
            written = [r for r in registers if r in op.footprint.writes]
            steps.append(op)
            if len(steps) <= 4:
                steps.append(choices.pick(written or registers))
        samples = _SAMPLES_IN_TURN // (4 if is_slow(setting.capabilities) else 1)
        return program.ket, tuple(steps), samples, choices.bits(32)

    return replace(batch, build=build)


def _then_each_register_sampled(batch: Batch) -> Batch:
    """Measure up to three registers of each start state, with no op between them."""

    def build(choices: Choices, setting: Setting) -> tuple[Ket, _Steps, int, int]:
        ket, _, samples, seed = _then_sampled_in_turn(batch).build(choices, setting)
        return (
            ket,
            tuple(choices.rng().sample(ket.registers, len(ket.registers))[:3]),
            samples,
            seed,
        )

    return replace(batch, build=build)


@qwref_property(
    _then_sampled_in_turn(
        size_sweep(
            steeply_weighted,
            count=9,
            min_size=8,
            max_size=16,
            focus=MIXING,
            excluded=ROUNDED,
            length=2,
            max_controls=0,
        )
    ),
    _then_sampled_in_turn(near_size(unevenly_weighted, count=2, size=2**12)),
    _then_each_register_sampled(size_sweep(steeply_weighted, count=6, min_size=8, max_size=16)),
    _then_sampled_in_turn(size_sweep(one_wide_register, count=4, min_size=2**9, max_size=2**12)),
)
def born_rule_holds_in_sequences_and_on_large_states(
    backend: Backend, ket: Ket, steps: _Steps, samples: int, seed: int
) -> None:
    """Outcomes follow the Born rule after earlier measurements and ops, and on many branches."""
    assert_born_rule(backend, ket, steps, samples, seed)
