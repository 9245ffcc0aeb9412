"""Preparing a state, and allocating and releasing registers."""

from qwref import Backend, Int, Ket, Program, UInt, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator.batches import flat_programs, near_size, programs, size_sweep
from .generator.kinds import CORE, KINDS, MIXING
from .generator.size_sweeps import allocation_count, idle_registers, prepared_registers
from .generator.swarm import ALLOCATIONS, Move

_X, _SCRATCH = UInt("x", 2), UInt("scratch", 2)


@qwref_property(
    size_sweep(prepared_registers, count=150, min_size=1, max_size=8),
    examples=[
        Program(Ket([_X], [[0]], [1j]), ()),
        Program(Ket([Int("x", 64)], [[2**64 - 1, 2**53 + 1, 0]], [0.6, -0.8j, 0]), ()),
    ],
)
def a_prepared_state_reads_back(backend: Backend, case: Case) -> None:
    """Reading a new state gives the ket that it was prepared from."""
    assert_matches_reference(backend, case)


@qwref_property(
    flat_programs(count=240, focus=KINDS + CORE, moves=(Move.REINDEX,) * 4, length=3),
    size_sweep(idle_registers, count=70, min_size=1, max_size=8, focus=MIXING),
    size_sweep(idle_registers, count=12, min_size=16, max_size=64, every_kind=True),
    near_size(idle_registers, count=3, size=2**8, every_kind=True),
)
def ops_leave_idle_registers_alone(backend: Backend, case: Case) -> None:
    """Idle registers keep their values, and branches that differ only in them stay distinct."""
    assert_matches_reference(backend, case)


# Four Fourier transforms are the identity, so the scratch is 0 only up to rounding.
_NEARLY_CLEAN = ops.Allocate(_SCRATCH), *[ops.Fourier(_SCRATCH)] * 4, ops.Release(_SCRATCH)
_NEW_ANCILLAS = (Move.NEW_ANCILLA,) * 6


@qwref_property(
    programs(count=150, moves=(*ALLOCATIONS, Move.RELEASE), length=14),
    flat_programs(count=100, moves=(Move.ALLOCATE, Move.CHAIN, Move.UNDO), wide=False, length=6),
    flat_programs(count=300, moves=_NEW_ANCILLAS, length=4, wide=False),
    flat_programs(count=150, moves=_NEW_ANCILLAS, length=4, wide=True, max_branches=12),
    programs(count=80, moves=(Move.RELEASE, Move.UNDO), max_branches=1, length=6),
    programs(
        count=60,
        focus=MIXING,
        moves=(Move.REPEAT, Move.REINDEX),
        optional_moves=(),
        other_kinds=0,
        tiny_amplitudes=True,
    ),
    size_sweep(allocation_count, count=4, min_size=2**8, max_size=2**10),
    near_size(allocation_count, count=1, size=2**16),
    examples=[Program(Ket([_X], [[0, 3]], [0.6, 0.8j]), _NEARLY_CLEAN)],
)
def scratch_starts_at_zero_and_leaves_no_trace(backend: Backend, case: Case) -> None:
    """A new register holds 0, even in reused storage, and a clean release changes nothing else."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(
        count=120, moves=(Move.RELEASE,), optional_moves=ALLOCATIONS, dirty_releases=True, length=4
    ),
    programs(
        count=160,
        focus=KINDS,
        moves=(Move.DIRTY_ANCILLA,),
        dirty_releases=True,
        length=4,
        other_kinds=1,
    ),
    programs(
        count=60, moves=(Move.DIRTY_ANCILLA, Move.RELEASE), dirty_releases=True, length=4, wide=True
    ),
    examples=[Program(Ket([_X, _SCRATCH], [[1], [2]], [1]), (ops.Release(_SCRATCH),))],
)
def a_dirty_release_is_refused(backend: Backend, case: Case) -> None:
    """Releasing a register that is not 0 everywhere raises DirtyAncillaError by the next read."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(
        count=240,
        focus=KINDS,
        moves=(Move.REUSE_NAME,),
        optional_moves=(Move.REPEAT, *ALLOCATIONS),
        length=8,
        other_kinds=2,
    ),
    programs(
        count=90,
        focus=MIXING,
        moves=(Move.REUSE_NAME,),
        optional_moves=ALLOCATIONS,
        length=6,
        other_kinds=1,
    ),
)
def a_reused_name_is_a_new_register(backend: Backend, case: Case) -> None:
    """A register that reuses the name of a released one has its own type, width and value."""
    assert_matches_reference(backend, case)
