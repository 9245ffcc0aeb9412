"""The options of a property (`GeneratorProfile`), and the features of one program (`Swarm`).

This is swarm testing (Groce et al., 2012): each program turns most features off, so that the
remaining ones occur often and interact.
"""

from dataclasses import dataclass
from enum import Enum, auto

from qwref import Bool, Capabilities, Fixed, Int, Op, Register, UInt, ops
from qwref.protocol.fitting import is_statevector

from .choices import REGISTER_TYPES, Choices
from .kinds import CIRCUITS, CONTAINERS, CORE, KINDS, Kinds


class Idiom(Enum):
    """A composite op in a shape that real programs use."""

    SCRATCH = auto()
    """Compute into new registers, use them, and uncompute."""
    STACK = auto()
    """Push a register, run some ops, and pop it."""
    REFLECTION = auto()
    """V†, a controlled phase, and V."""


class Move(Enum):
    """A way to extend a program, other than with a new random op. `ProgramBuilder` makes them."""

    REPEAT = auto()
    """Add an earlier op again, or its inverse."""
    MUTATE = auto()
    """Add an earlier op with a single field changed."""
    MUTATE_MANY = auto()
    """Add several single-field mutations of the last op."""
    UNDO = auto()
    """Undo the last few ops, usually after another op and sometimes inexactly."""
    SHUFFLE = auto()
    """Add the last few ops many times over, in random order."""
    CHAIN = auto()
    """Add ops that each use what the previous op wrote."""
    NEW_ANCILLA = auto()
    """Allocate a register, write to it, and use it."""
    REREAD = auto()
    """Read a register, change it, and read it again with the same ops."""
    REINDEX = auto()
    """Allocate or release an idle register, so that the others move, and repeat the last ops."""
    PUSH_AND_POP = auto()
    """Push several registers, and pop them in another order."""
    ALLOCATE = auto()
    """Allocate a register. Other outputs may then be allocated too, instead of being prepared."""
    RELEASE = auto()
    """Release a register."""
    REUSE_NAME = auto()
    """Release a register, and allocate one of the same name with another width or type."""
    DIRTY_ANCILLA = auto()
    """Write to an ancilla, uncompute it exactly, wrongly or not at all, and release it."""


Buildable = type[Op] | Idiom
"""What `OpBuilder` can be asked to build."""

COMPOSITES: tuple[Buildable, ...] = (*CONTAINERS, *Idiom)
REPETITIONS: tuple[Move, ...] = (Move.REPEAT, Move.MUTATE, Move.UNDO, Move.CHAIN)
"""The moves that build on earlier ops, and leave the set of live registers as it is."""
ALLOCATIONS: tuple[Move, ...] = (Move.ALLOCATE, Move.RELEASE)

_TYPES = (
    *(REGISTER_TYPES, (Bool,), (UInt,), (UInt, Bool), (Bool,)),
    *((Int, UInt), (Int,), (Fixed, Bool), REGISTER_TYPES),
)
_GATES: Kinds = (*CORE[:4], *CORE[:3], ops.Rotate)
_WEIGHTED: Kinds = (*KINDS, *CORE, *CORE[:5])
# Besides plain names, some that a backend might confuse, mangle or truncate.
_NAMES = (
    *[tuple("abcdefgh")] * 3,
    ("r1", "r10", "r01", "r", "r2", "r_1", "R1", "r1 "),
    ("a", "A", "a.b", "a_b", "a b", "a[0]", "ψ", "0"),
    tuple(f"{'name.' * 60}{letter}" for letter in "abcdefgh"),
)


@dataclass(frozen=True, kw_only=True)
class GeneratorProfile:
    """The options with which a property describes its programs."""

    focus: tuple[Buildable, ...] = ()
    """Each program takes one of these for its first op, and for half of its other new ops."""
    other_kinds: int = 4
    """The most kinds of op in a program, apart from its focus."""
    excluded: Kinds = ()
    every_kind: bool = False
    """Make one op of every kind. This suits cases that are too expensive to be numerous."""
    interleaved: bool = False
    """Only undo and redo the focus op, between other ops that share a register with it."""
    moves: tuple[Move, ...] = ()
    """The moves that every program may make. One that is listed twice is twice as likely."""
    optional_moves: tuple[Move, ...] = (*REPETITIONS, *ALLOCATIONS)
    """Each of these is enabled in a third of the programs."""
    length: int = 12
    """The most moves in a program, where a new op also counts as a move."""
    depth: int = 2
    """How deeply composites may nest."""
    wide: bool | None = None
    """Whether registers have up to 64 bits each, or a few qubits in all. By default, either."""
    preserve_inputs: bool = False
    """Read only registers that no op has written, so that their edge values reach every op."""
    max_controls: int = 3
    controlled: bool = False
    """Put every new op under controls."""
    dirty_releases: bool = False
    """Allow the release of registers that may not be 0."""
    tiny_amplitudes: bool = False
    """Always start from a state with components that are barely above the tolerance."""
    max_branches: int = 32
    """The most branches in the start state."""


@dataclass(kw_only=True)
class Swarm:
    """The features that one program uses. Odds of n mean one time in n, and 0 means never."""

    focus: Buildable | None
    kinds: list[Buildable]
    composites: list[Buildable]
    moves: list[Move]
    types: tuple[type[Register], ...]
    widths: list[int]
    wide: bool
    names: tuple[str, ...]
    registers: int
    """Once this many registers are live, ops reuse them where they can."""
    control_odds: int
    max_controls: int
    constant_odds: int
    """The odds that an operand is a constant and not a register."""
    preserve_inputs: bool
    new_value_odds: int
    """The odds of drawing a new constant, angle or table, and not reusing an earlier one."""


def draw_swarm(choices: Choices, profile: GeneratorProfile, limits: Capabilities) -> Swarm:
    """Choose the features of one program, within what the profile allows."""
    wide = choices.sample("wide", [False, True, False]) if profile.wide is None else profile.wide
    types = choices.sample("types", _TYPES)
    if wide and types == (Bool,):
        types = (UInt, Int)
    gates = types == (Bool,) and not choices.one_in(4)
    offered = [kind for kind in (_GATES if gates else _WEIGHTED) if kind not in profile.excluded]
    count = choices.number(-(-profile.other_kinds // 2), profile.other_kinds)
    kinds: list[Buildable] = [choices.sample(("kind", at, gates), offered) for at in range(count)]
    if profile.other_kinds > 3 and choices.one_in(12):
        kinds = list(offered)
    focus = choices.sample("focus", profile.focus) if profile.focus else None
    return Swarm(
        focus=focus,
        kinds=kinds or ([focus] if focus and focus in KINDS else [*offered[:3]]),
        composites=_composites(choices, profile, limits) if profile.depth else [],
        moves=[*profile.moves, *(move for move in profile.optional_moves if choices.one_in(3))],
        types=types,
        widths=_widths(choices, limits.max_width or 64, wide=wide),
        wide=wide,
        names=choices.pick(_NAMES),
        registers=choices.pick([2, 3, 1, 3, 4, 5]) + 2 * profile.preserve_inputs,
        control_odds=1
        if profile.controlled
        else choices.sample("control odds", [3, 0, 2, 3, 4, 2, 0, 1]),
        max_controls=choices.sample("most controls", [1, 2, 1, profile.max_controls]),
        constant_odds=choices.sample("constant odds", [2, 1, 1, 2] if gates else [4, 0, 2, 4, 1]),
        preserve_inputs=profile.preserve_inputs or choices.one_in(4),
        new_value_odds=choices.pick([3, 2, 1]),
    )


def _composites(
    choices: Choices, profile: GeneratorProfile, limits: Capabilities
) -> list[Buildable]:
    """The composites to use. A backend that only gets them expanded is sent fewer."""
    native = [kind for kind in CIRCUITS if kind in limits.native and kind not in profile.excluded]
    if native and not is_statevector(limits) and choices.one_in(60):
        return [choices.sample("circuit", native)]
    takes_some = any(kind in limits.native for kind in (*CONTAINERS, ops.Push, ops.Pop))
    if not choices.one_in(3 if takes_some else 8):
        return []
    return [choices.sample("nesting", COMPOSITES) for _ in range(choices.number(1, 3))]


def _widths(choices: Choices, most: int, *, wide: bool) -> list[int]:
    if not wide:
        return [min(most, choices.pick([2, 1, 3, 2, 3, 4])) for _ in range(choices.number(1, 3))]
    style = choices.sample("widths", ["word", "any", "word and small", "word", "two words"])
    if style == "any":
        widths = [choices.sample("width", range(1, 65)) for _ in range(choices.pick([1, 3, 3]))]
    else:
        edges = [choices.sample("word", [64, 32, 8, 64, 16, 53, 32, 64]) for _ in range(2)]
        widths = [edges[0], *(edges[0] + step for step in choices.pick([(), (-1, 1), (-1, 1)]))]
        widths += {"word": [], "two words": edges[1:]}.get(style, [choices.number(1, 4)] * 2)
    return [min(width, most) for width in widths]
