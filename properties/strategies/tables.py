"""Strategies for the tables of the search and the oracles."""

from hypothesis import strategies as st

from qwref import Memory, Program, UInt, ops

from ..cases.tables import Lists, Pattern
from ..generator.choices import Choices
from ..generator.start_states import start_state


@st.composite
def lists_in_tables(draw: st.DrawFn) -> Lists:
    choices = Choices.from_hypothesis(draw)
    width = choices.pick([choices.number(1, 6), choices.width(64)])
    length = min(2**width, choices.pick([choices.number(1, 9), choices.size(1, 6)]))
    seeded = choices if length < 10 else choices.seeded()
    lists = tuple(tuple(seeded.increasing(length, width)) for _ in range(choices.number(1, 3)))
    return Lists(lists, width, choices.number(0, 3), choices.one_in(2), choices.number(0, 2))


@st.composite
def searches_of_any_list(draw: st.DrawFn) -> Program:
    """Searches whose lists may be unsorted, repeat words, or run past the end of the table."""
    choices = Choices.from_hypothesis(draw)
    target, out = UInt("target", choices.number(1, 2)), UInt("out", choices.number(1, 2))
    words = [choices.bits(target.width) for _ in range(choices.number(1, 5))]
    offset = choices.pick([0, UInt("offset", 3), 1])
    length = choices.number(1, len(words))
    search = ops.BinarySearch(Memory(words, target.width), offset, length, target, out)  # type: ignore[arg-type]
    registers = sorted(search.footprint.uses, key=repr)
    return Program(start_state(choices, registers, 128, shape="whole"), (search,))


@st.composite
def patterns(draw: st.DrawFn) -> Pattern:
    choices = Choices.from_hypothesis(draw)
    width = choices.pick([1, 2, 3, 2, 3, 4, 5])
    s = min(
        2**width, choices.pick([choices.number(1, 5), choices.number(1, 5), choices.size(2, 3)])
    )
    count = 2 ** choices.number(1, min(width, 3 if s < 6 else 1))
    return Pattern(tuple(tuple(choices.increasing(s, width)) for _ in range(count)), width)
