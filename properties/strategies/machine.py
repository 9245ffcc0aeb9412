"""A state machine over several simulated states. What it draws is its history, which replays."""

from hypothesis import strategies as st

from qwref import Capabilities, Op

from ..cases import histories as events
from ..cases.histories import LAYOUTS, Event, History
from .choices import Choices
from .circuits import UNLIMITED, program_builder

_RULES = (
    "apply",
    "apply",
    "apply",
    "read",
    "read",
    "prepare",
    "again",
    "fork",
    "look",
    "overwrite",
    "drop",
)
_MOST_STATES = 3


@st.composite
def histories(
    draw: st.DrawFn,
    *,
    max_events: int = 25,
    capabilities: Capabilities = UNLIMITED,
) -> History:
    """Prepare, apply, read, fork and drop, in any order that the backend's limits allow."""
    return random_history(Choices.drawn(draw), capabilities, draw(st.integers(1, max_events)))


def random_history(choices: Choices, capabilities: Capabilities, length: int) -> History:
    builder = program_builder(choices, capabilities, qubits=7)
    # Few ops, so that the same one comes again, on this state and on others.
    stock: list[Op] = [op for _ in range(choices.number(1, 5)) if (op := builder.op(depth=1))]
    stock += [op.inverse() for op in stock]
    slots = range(min(_MOST_STATES, capabilities.max_states or _MOST_STATES))
    history: list[Event] = []
    live: set[int] = set()
    for _ in range(length):
        rule = choices.pick(_RULES) if live else "prepare"
        if rule == "prepare":
            live.add(new := choices.pick(slots))
            history.append(events.Prepare(new, builder.ket(6), choices.pick(LAYOUTS)))
            continue
        state = choices.pick(sorted(live))
        if rule in ("again", "fork"):
            live.add(new := choices.pick(slots))
            history.append((events.Fork if rule == "fork" else events.PrepareAgain)(new, state))
        elif rule == "apply" and stock:
            history.append(events.Apply(state, choices.pick(stock)))
        elif rule == "look" and stock:
            register = choices.pick(builder.registers)
            where = ((register, choices.bits(register.width)),)[: choices.number(0, 1)]
            history.append(events.ReadAfter(state, choices.pick(stock), where))
        elif rule == "overwrite":
            history.append(events.Overwrite())
        elif rule == "drop":
            live.remove(state)
            history.append(events.Drop(state))
        else:
            history.append(events.Read(state))
    return (*history, *map(events.Read, sorted(live)))
