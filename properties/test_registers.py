"""States hold what they are given, and registers come and go cleanly."""

from typing import Any

from qwref import Backend, Int, Ket, Program, UInt, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator import size_sweeps as axes
from .generator.batches import along, peepholes, programs
from .generator.kinds import KINDS, MIXING
from .generator.swarm import CORE, LIFE

_X, _SCRATCH = UInt("x", 2), UInt("scratch", 2)


@qwref_property(
    along(axes.prepared, 150, 0, 3),
    examples=[
        Program(Ket([_X], [[0]], [1j]), ()),
        Program(Ket([Int("x", 64)], [[2**64 - 1, 2**53 + 1, 0]], [0.6, -0.8j, 0]), ()),
    ],
)
def a_prepared_state_reads_back(backend: Backend, case: Case) -> None:
    """Reading a new state gives the ket that it was prepared from."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(240, about=KINDS + CORE, moves=("shift",) * 4, may=(), length=3, depth=0),
    along(axes.idle_registers, 70, 0, 3, about=MIXING),
    along(axes.idle_registers, 12, 4, 6, tour=True),
    along(axes.idle_registers, 3, 8, 8, tour=True),
)
def ops_leave_idle_registers_alone(backend: Backend, case: Case) -> None:
    """Wide or numerous idle registers keep their values, and keep their branches apart."""
    assert_matches_reference(backend, case)


allocate, release = ops.Allocate(_SCRATCH), ops.Release(_SCRATCH)
there_and_back = allocate, *[ops.Fourier(_SCRATCH)] * 4, release  # Clean only up to rounding.
episodes: dict[str, Any] = {"moves": ("episode",) * 6, "may": (), "depth": 0, "length": 4}


@qwref_property(
    programs(150, moves=(*LIFE, "release"), length=14),
    programs(100, moves=("allocate", "follow", "mirror"), may=(), wide=False, depth=0, length=6),
    programs(300, **episodes, wide=False),
    programs(150, **episodes, wide=True, branches=12),
    programs(80, moves=("release", "mirror"), branches=1, length=6),
    programs(60, about=MIXING, moves=("again", "shift"), may=(), others=0, faint=True),
    along(axes.allocations, 4, 8, 10),
    along(axes.allocations, 1, 16, 16),
    peepholes(40, "excursion"),
    examples=[Program(Ket([_X], [[0, 3]], [0.6, 0.8j]), there_and_back)],
)
def scratch_starts_at_zero_and_leaves_no_trace(backend: Backend, case: Case) -> None:
    """A new register holds 0, in a reused slot too, and a clean release changes nothing else."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(120, moves=("release",), may=LIFE, careless=True, length=4),
    programs(160, about=KINDS, moves=("soil",), careless=True, length=4, others=1),
    programs(60, moves=("soil", "release"), careless=True, length=4, wide=True),
    examples=[Program(Ket([_X, _SCRATCH], [[1], [2]], [1]), (ops.Release(_SCRATCH),))],
)
def a_dirty_release_is_refused(backend: Backend, case: Case) -> None:
    """Releasing a register that is not 0 everywhere raises DirtyAncillaError by the next read."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(240, about=KINDS, moves=("rename",), may=("again", *LIFE), length=8, others=2),
    programs(90, about=MIXING, moves=("rename",), may=LIFE, length=6, others=1),
)
def a_reused_name_is_a_new_register(backend: Backend, case: Case) -> None:
    """A register that takes the name of a released one has its own type, width and bits."""
    assert_matches_reference(backend, case)
