"""States hold what they are given, and registers come and go cleanly."""

from collections.abc import Iterator
from typing import Any

from qwref import Int, Ket, UInt, ops
from qwref.claims import Program

from .claiming import along, follows_the_model, peepholes, programs
from .strategies import axes
from .strategies.kinds import KINDS, MIXING
from .strategies.swarm import CORE, LIFE

_X, _SCRATCH = UInt("x", 2), UInt("scratch", 2)


@follows_the_model
def a_prepared_state_reads_back() -> Iterator[Any]:
    """Reading a new state gives the ket that it was prepared from."""
    yield Program(Ket([_X], [[0]], [1j]), ())
    yield Program(Ket([Int("x", 64)], [[2**64 - 1, 2**53 + 1, 0]], [0.6, -0.8j, 0]), ())
    yield along(axes.prepared, 150, 0, 3)


@follows_the_model
def ops_leave_idle_registers_alone() -> Iterator[Any]:
    """Wide or numerous idle registers keep their values, and keep their branches apart."""
    yield programs(240, about=KINDS + CORE, moves=("shift",) * 4, may=(), length=3, depth=0)
    yield along(axes.idle_registers, 70, 0, 3, about=MIXING)
    yield along(axes.idle_registers, 12, 4, 6, tour=True)
    yield along(axes.idle_registers, 3, 8, 8, tour=True)


@follows_the_model
def scratch_starts_at_zero_and_leaves_no_trace() -> Iterator[Any]:
    """A new register holds 0, in a reused slot too, and a clean release changes nothing else."""
    allocate, release = ops.Allocate(_SCRATCH), ops.Release(_SCRATCH)
    there_and_back = allocate, *[ops.Fourier(_SCRATCH)] * 4, release  # Clean only up to rounding.
    yield Program(Ket([_X], [[0, 3]], [0.6, 0.8j]), there_and_back)
    yield programs(150, moves=(*LIFE, "release"), length=14)
    yield programs(
        100, moves=("allocate", "follow", "mirror"), may=(), wide=False, depth=0, length=6
    )
    episodes: dict[str, Any] = {"moves": ("episode",) * 6, "may": (), "depth": 0, "length": 4}
    yield programs(300, **episodes, wide=False)
    yield programs(150, **episodes, wide=True, branches=12)
    yield programs(80, moves=("release", "mirror"), branches=1, length=6)
    yield programs(60, about=MIXING, moves=("again", "shift"), may=(), others=0, faint=True)
    yield along(axes.allocations, 4, 8, 10)
    yield along(axes.allocations, 1, 16, 16)
    yield peepholes(40, "excursion")


@follows_the_model
def a_dirty_release_is_refused() -> Iterator[Any]:
    """Releasing a register that is not 0 everywhere raises DirtyAncillaError by the next read."""
    yield Program(Ket([_X, _SCRATCH], [[1], [2]], [1]), (ops.Release(_SCRATCH),))
    yield programs(120, moves=("release",), may=LIFE, careless=True, length=4)
    yield programs(160, about=KINDS, moves=("soil",), careless=True, length=4, others=1)
    yield programs(60, moves=("soil", "release"), careless=True, length=4, wide=True)


@follows_the_model
def a_reused_name_is_a_new_register() -> Iterator[Any]:
    """A register that takes the name of a released one has its own type, width and bits."""
    yield programs(240, about=KINDS, moves=("rename",), may=("again", *LIFE), length=8, others=2)
    yield programs(90, about=MIXING, moves=("rename",), may=LIFE, length=6, others=1)
