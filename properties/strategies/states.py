"""Strategies for registers, their values, kets and tables."""

from collections.abc import Sequence

from hypothesis import strategies as st

from qwref import Bool, InputError, Ket, Memory, Register

from ..generator.choices import REGISTER_TYPES, Choices
from ..generator.start_states import start_state


@st.composite
def registers(
    draw: st.DrawFn,
    *,
    name: str = "r",
    types: Sequence[type[Register]] = REGISTER_TYPES,
    max_width: int = 64,
) -> Register:
    """Registers, with widths that favour the edges of machine words."""
    choices = Choices.from_hypothesis(draw)
    kind = choices.pick(types)
    return choices.register(name, kind, 1 if kind is Bool else choices.width(max_width))


@st.composite
def bit_patterns(draw: st.DrawFn, width: int) -> int:
    """The raw bits of a register of this width, extreme ones often."""
    return Choices.from_hypothesis(draw).bits(width)


@st.composite
def kets(
    draw: st.DrawFn,
    over: Sequence[Register] | None = None,
    *,
    max_branches: int = 8,
    max_width: int = 64,
) -> Ket:
    """Unit kets `over` these registers, or over one to three of at most `max_width` bits."""
    if over is None:
        names = "abc"[: draw(st.integers(1, 3))]
        over = [draw(registers(name=name, max_width=max_width)) for name in names]
    if not over or max_branches < 1:
        raise InputError("A ket needs at least one register and room for one branch.")
    return start_state(Choices.from_hypothesis(draw), over, max_branches)


@st.composite
def memories(draw: st.DrawFn, *, max_size: int = 8, max_width: int = 64) -> Memory:
    """QRAM tables, the empty one included."""
    choices = Choices.from_hypothesis(draw)
    return choices.memory(choices.width(max_width), choices.number(0, max_size))


@st.composite
def sorted_lists(
    draw: st.DrawFn, *, min_size: int = 1, max_size: int = 16, width: int = 8
) -> list[int]:
    """Strictly increasing lists of `width`-bit words."""
    if min_size > min(max_size, 2**width):
        raise InputError(f"No list of {min_size} to {max_size} distinct {width}-bit words exists.")
    size = draw(st.integers(min_size, min(max_size, 2**width)))
    return Choices.from_hypothesis(draw).increasing(size, width)
