"""What one program is made of. Most things are turned off, so that the rest are dense in it.

This is swarm testing (Groce et al., 2012). A property sets a `Theme`, and each of its programs
draws a `Swarm` within it.
"""

from dataclasses import dataclass
from typing import Literal

from qwref import Bool, Capabilities, Fixed, Int, Op, Register, UInt, ops
from qwref.protocol.fitting import is_statevector

from .choices import REGISTER_TYPES, Choices
from .kinds import CIRCUITS, CONTAINERS, KINDS, Kinds

Idiom = Literal["scratch", "stack", "reflection"]
"""Composites in the shapes that real programs give them."""
Form = type[Op] | Idiom
Move = Literal[
    "again",
    "twin",
    "family",
    "mirror",
    "riff",
    "follow",
    "episode",
    "revisit",
    "shift",
    "juggle",
    "allocate",
    "release",
    "rename",
    "soil",
]

NESTINGS: tuple[Form, ...] = (*CONTAINERS, "scratch", "stack", "reflection")
ECHOES: tuple[Move, ...] = ("again", "twin", "mirror", "follow")
LIFE: tuple[Move, ...] = ("allocate", "release")

_TYPES = (
    *(REGISTER_TYPES, (Bool,), (UInt,), (UInt, Bool), (Bool,)),
    *((Int, UInt), (Int,), (Fixed, Bool), REGISTER_TYPES),
)
# What optimisers rewrite and real programs are mostly made of. The rest is arithmetic of one shape.
CORE: Kinds = (ops.Xor, ops.Hadamard, ops.Phase, ops.Swap, ops.AddInPlace, ops.Rotate)
_GATES: Kinds = (*CORE[:4], *CORE[:3], ops.Rotate)
_WEIGHTED: Kinds = (*KINDS, *CORE, *CORE[:5])
_NAMES = (
    *[tuple("abcdefgh")] * 3,
    ("r1", "r10", "r01", "r", "r2", "r_1", "R1", "r1 "),
    ("a", "A", "a.b", "a_b", "a b", "a[0]", "ψ", "0"),
    tuple(f"{'name.' * 60}{letter}" for letter in "abcdefgh"),
)


@dataclass(frozen=True, kw_only=True)
class Theme:
    """What a property asks of its programs."""

    about: tuple[Form, ...] = ()
    """Each program has one of these as its focus: its first op, and half of the others."""
    others: int = 4
    """The most other kinds in a program."""
    without: Kinds = ()
    tour: bool = False
    """Whether it has one op of every kind, as it should where cases are too dear to be many."""
    straddled: bool = False
    """Whether it is just its focus, undone and redone across ops that share a register with it."""
    moves: tuple[Move, ...] = ()
    """What every program does, beside making new ops."""
    may: tuple[Move, ...] = (*ECHOES, *LIFE)
    """What some do."""
    length: int = 12
    """The most moves."""
    depth: int = 2
    wide: bool | None = None
    """Whether registers have up to 64 bits, or a few qubits in all. By default, either."""
    pristine: bool = False
    controls: int = 3
    controlled: bool = False
    careless: bool = False
    """Whether a register may be released without a thought for whether it is clean."""
    faint: bool = False
    """Whether amplitudes always reach down to the tolerance."""
    branches: int = 32


@dataclass(kw_only=True)
class Swarm:
    focus: Form | None
    kinds: list[Form]
    nestings: list[Form]
    moves: list[Move]
    types: tuple[type[Register], ...]
    widths: list[int]
    wide: bool
    names: tuple[str, ...]
    registers: int
    """How many there are before ops are made to share them."""
    control_odds: int
    most_controls: int
    constant_odds: int
    pristine: bool
    """Whether ops read only what no op has written, so that chosen values stay as they are."""
    reuse_odds: int
    """Against taking a new constant, angle or table."""


def draw_swarm(choices: Choices, theme: Theme, limits: Capabilities) -> Swarm:
    wide = choices.deal("wide", [False, True, False]) if theme.wide is None else theme.wide
    types = choices.deal("types", _TYPES)
    if wide and types == (Bool,):
        types = (UInt, Int)
    gates = types == (Bool,) and not choices.one_in(4)
    offered = [kind for kind in (_GATES if gates else _WEIGHTED) if kind not in theme.without]
    count = choices.number(-(-theme.others // 2), theme.others)
    kinds: list[Form] = [choices.deal(("kind", at, gates), offered) for at in range(count)]
    if theme.others > 3 and choices.one_in(12):
        kinds = list(offered)
    focus = choices.deal("focus", theme.about) if theme.about else None
    return Swarm(
        focus=focus,
        kinds=kinds or ([focus] if focus and focus in KINDS else [*offered[:3]]),
        nestings=_nestings(choices, theme, limits) if theme.depth else [],
        moves=[*theme.moves, *(move for move in theme.may if choices.one_in(3))],
        types=types,
        widths=_widths(choices, limits.max_width or 64, wide=wide),
        wide=wide,
        names=choices.pick(_NAMES),
        registers=choices.pick([2, 3, 1, 3, 4, 5]) + 2 * theme.pristine,
        control_odds=1
        if theme.controlled
        else choices.deal("control odds", [3, 0, 2, 3, 4, 2, 0, 1]),
        most_controls=choices.deal("most controls", [1, 2, 1, theme.controls]),
        constant_odds=choices.deal("constant odds", [2, 1, 1, 2] if gates else [4, 0, 2, 4, 1]),
        pristine=theme.pristine or choices.one_in(4),
        reuse_odds=choices.pick([3, 2, 1]),
    )


def _nestings(choices: Choices, theme: Theme, limits: Capabilities) -> list[Form]:
    """Composites tell little about a backend that gets them expanded, so it meets fewer."""
    native = [kind for kind in CIRCUITS if kind in limits.native and kind not in theme.without]
    if native and not is_statevector(limits) and choices.one_in(60):
        return [choices.deal("circuit", native)]
    takes_some = any(kind in limits.native for kind in (*CONTAINERS, ops.Push, ops.Pop))
    if not choices.one_in(3 if takes_some else 8):
        return []
    return [choices.deal("nesting", NESTINGS) for _ in range(choices.number(1, 3))]


def _widths(choices: Choices, most: int, *, wide: bool) -> list[int]:
    if not wide:
        return [min(most, choices.pick([2, 1, 3, 2, 3, 4])) for _ in range(choices.number(1, 3))]
    style = choices.deal("widths", ["word", "any", "word and small", "word", "two words"])
    if style == "any":
        widths = [choices.deal("width", range(1, 65)) for _ in range(choices.pick([1, 3, 3]))]
    else:
        edges = [choices.deal("word", [64, 32, 8, 64, 16, 53, 32, 64]) for _ in range(2)]
        widths = [edges[0], *(edges[0] + step for step in choices.pick([(), (-1, 1), (-1, 1)]))]
        widths += {"word": [], "two words": edges[1:]}.get(style, [choices.number(1, 4)] * 2)
    return [min(width, most) for width in widths]
