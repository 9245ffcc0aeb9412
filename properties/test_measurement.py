"""Measuring a register gives a possible outcome, as often as it should, and projects the state."""

from dataclasses import replace

from qwref import Backend, Bool, Int, Ket, Program, Register, UInt, ops, qwref_property
from qwref.protocol.fitting import is_statevector, truncated_to_fit
from qwref.verification import Setting

from .checks.measurement import assert_born_rule, assert_collapses
from .generator.batches import Batch, flat_programs, programs
from .generator.case_counts import is_slow
from .generator.choices import Choices
from .generator.swarm import REPETITIONS, Idiom

# A bias of five percentage points is then ten standard deviations. The test rejects at 7.4.
_SAMPLES = 10_000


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
    assert_born_rule(backend, program, register, samples, seed)
