"""Replaying a stateful sequence on a backend, and comparing every read with the reference.

The backend gets the caller's own arrays, not copies, so that any aliasing shows.
"""

from copy import copy
from dataclasses import dataclass, replace

from qwref import (
    Backend,
    Controls,
    Discrepancy,
    Ket,
    Memory,
    Op,
    Program,
    Simulation,
    UnsupportedError,
    ops,
)
from qwref.reference.comparison import Comparator
from qwref.reference.formatting import cut, show_ket
from qwref.reference.observation import Guarded, Outcome, Raised
from qwref.reference.prediction import Prediction, predict
from qwref.reference.tolerance import tolerance
from qwref.state.branches import copied
from qwref.verification.minimize.explanation import EXPLAIN, check_program

from ..cases import histories as events
from ..cases.histories import Event, History
from .measurement import projection

_EVENTS_SHOWN = 12
_COPIES_TRIED = 6
_RECENT_KETS = 6
# Branches with this share of the norm are rounding error, or are measured once in 1e20 times.
_IMPOSSIBLE = 1e-10


@dataclass(frozen=True)
class _RecordedRead:
    """What a read gave at event `at`, and the program that should give the same."""

    at: int
    program: Program
    outcome: Outcome
    where: Controls = ()


@dataclass(frozen=True)
class _Failure:
    at: int
    lines: list[str]
    program: Program | None = None


@dataclass(frozen=True)
class _Collapse:
    """How the reference came to a measured state, from which later programs start."""

    ops: tuple[Op, ...] = ()
    """All ops since the state was prepared, with an idle one for each measurement."""
    scale: float = 1.0
    """By how much the surviving amplitudes were scaled up, and their errors with them."""
    most_branches: int = 0
    ket: Ket | None = None
    """Kept alive, since its `id` is the key of this record."""

    @property
    def error_factor(self) -> float:
        """The norm that scales the amplitudes has an error too, to which every branch adds."""
        return float(self.scale * (1 + self.most_branches**0.5))


def assert_history_holds(backend: Backend, history: History) -> None:
    """Every read agrees with the reference, and no ket that the caller holds is modified."""
    failure = _first_failure(backend, history)
    if failure is None:
        return
    if EXPLAIN.get() and failure.program is not None:
        check_program(backend, failure.program)  # If it fails alone, the sequence is not needed.
    shown = [f"  {_show(event)}" for event in history[: failure.at + 1]]
    heading = "This stateful sequence fails at its last step:"
    raise Discrepancy("\n".join([heading, *shown[-_EVENTS_SHOWN:], *failure.lines]))


def _show(event: Event) -> str:
    if isinstance(event, events.Prepare):
        return f"Prepare({event.state}, {show_ket(event.written_out)}, layout={event.layout!r})"
    return cut(repr(event))


def _first_failure(backend: Backend, history: History) -> _Failure | None:
    replay = _Replay(backend)
    changed = replay.run(history)
    # Comparing may prepare states of its own, so it waits until the sequence is over.
    comparator = Comparator(backend)
    known: dict[int, tuple[tuple[Op, ...], Prediction | None]] = {}
    for read in replay.reads:
        before = replay.collapses.get(id(read.program.ket), _Collapse())
        steps = *before.ops, *read.program.ops, *replay.extra_ops
        allowed = tolerance(backend.capabilities, *steps) * before.error_factor
        # The reference continues from the last read of this state.
        done, prediction = known.get(id(read.program.ket), ((), None))
        if prediction is not None and read.program.ops[: len(done)] == done:
            rest = comparator.predict(Program(prediction.ket, read.program.ops[len(done) :]))
            prediction = replace(
                rest,
                took_arccosine=rest.took_arccosine | prediction.took_arccosine,
                phase_is_open=rest.phase_is_open | prediction.phase_is_open,
            )
        else:
            prediction = None
        lines, prediction = comparator.compare(
            read.program, read.outcome, allowed, prediction, read.where
        )
        if prediction.dirt is None:
            known[id(read.program.ket)] = read.program.ops, prediction
        if lines:
            return _Failure(read.at, lines, read.program)
    return changed


class _Replay:
    def __init__(self, backend: Backend) -> None:
        self._backend = Guarded(backend, copying=False)
        self._states: dict[int, Simulation] = {}
        self._programs: dict[int, Program] = {}
        self._given: dict[int, tuple[Ket, Ket]] = {}
        self._held: list[tuple[str, Ket, Ket]] = []
        self._unusable: set[int] = set()
        self._last_copy: object = None
        self.reads: list[_RecordedRead] = []
        self.collapses: dict[int, _Collapse] = {}
        self.extra_ops: list[Op] = []
        """Ops that widen the tolerance by the error that `Fork` and `ReadAfter` may add."""

    def run(self, history: History) -> _Failure | None:
        """Record every read. Fails if a held ket is modified, or an outcome is impossible."""
        try:
            for at, event in enumerate(history):
                if self._needs_unusable_state(event):
                    continue
                try:
                    if not isinstance(event, events.Measure):
                        self._perform(at, event)
                    elif impossible := self._measure(event):
                        return _Failure(at, impossible, self._programs[event.state])
                except Raised as raised:
                    assert not isinstance(event, events.Overwrite)
                    state = event.of if isinstance(event, events.Fork) else event.state
                    program = self._programs[state]
                    if isinstance(event, events.ReadAfter):
                        program = _extended(program, event.op)
                    self.reads.append(_RecordedRead(at, program, raised.with_traceback(None)))
                    self._mark_unusable(state, event.state)
                # Older kets are checked only at the end, and before they are overwritten.
                last = at + 1 == len(history) or history[at + 1] == events.Overwrite()
                for what, ket, snapshot in self._held if last else self._held[-_RECENT_KETS:]:
                    if not _identical(ket, snapshot):
                        return _Failure(at, [f"The arrays of {what} were changed."])
            return None
        finally:
            self._states.clear()

    def _needs_unusable_state(self, event: Event) -> bool:
        """Whether the event needs a state that has raised, and so is unusable."""
        if isinstance(event, events.Fork | events.PrepareAgain) and event.of in self._unusable:
            self._mark_unusable(event.state)
            return True
        uses_a_state = isinstance(
            event, events.Apply | events.Read | events.ReadAfter | events.Measure
        )
        return uses_a_state and getattr(event, "state", None) in self._unusable

    def _mark_unusable(self, *states: int) -> None:
        self._unusable.update(states)
        for state in states:
            self._states.pop(state, None)

    def _perform(self, at: int, event: Event) -> None:
        match event:
            case events.Prepare():
                self._prepare(event.state, event.arrays(), Program(event.written_out, ()))
            case events.PrepareAgain():
                ket = self._refilled(*self._given[event.of])
                self._prepare(event.state, ket, Program(copied(ket), ()))
            case events.Fork():
                self.extra_ops.append(ops.Phase(0))
                program = self._programs[event.of]
                ket = self._record(at, program, self._states[event.of].read())
                self._prepare(event.state, ket, program)
            case events.Apply():
                self._programs[event.state] = _extended(self._programs[event.state], event.op)
                self._states[event.state].apply(self._short_lived(event.op))
            case events.Read():
                self._record(at, self._programs[event.state], self._states[event.state].read())
            case events.ReadAfter():
                program = self._programs[event.state]
                ket = self._states[event.state].read_after(self._short_lived(event.op), event.where)
                self._record(at, _extended(program, event.op), ket, event.where)
                self.extra_ops += [event.op, event.op.inverse()]
            case events.Drop():
                self._states.pop(event.state, None)
                self._programs.pop(event.state, None)
            case events.Overwrite():
                for _, ket, _ in self._held:
                    for array in (ket.values, ket.amplitudes):
                        if array.flags.writeable:
                            array[...] = 1
                self._held.clear()

    def _measure(self, event: events.Measure) -> list[str]:
        """Collapse the reference onto the backend's outcome, or say why that is impossible."""
        program = self._programs[event.state]
        prediction = predict(program, max_branches=self._backend.capabilities.max_branches)
        if prediction.dirt is not None or prediction.took_arccosine:
            raise UnsupportedError("The state before the measurement is not exactly specified.")
        bits = self._states[event.state].measure(event.register, event.seed)
        ket, share = projection(prediction.ket, event.register, bits)
        if share < _IMPOSSIBLE:
            return [f"The outcome is {bits!r}, which no branch holds as its raw bits."]
        before = self.collapses.get(id(program.ket), _Collapse())
        self.collapses[id(ket)] = _Collapse(
            (*before.ops, *program.ops, ops.Phase(0)),
            before.scale / share,
            max(before.most_branches, len(ket.amplitudes)),
            ket,
        )
        self._programs[event.state] = Program(ket, ())
        return []

    def _refilled(self, ket: Ket, snapshot: Ket) -> Ket:
        """The ket to prepare again: the same object if possible, refilled if it was overwritten."""
        if _identical(ket, snapshot):
            return ket
        writeable = ket.values.flags.writeable and ket.amplitudes.flags.writeable
        if not writeable or any(ket is held for _, held, _ in self._held):
            return copied(snapshot)
        ket.values[...], ket.amplitudes[...] = snapshot.values, 1j * snapshot.amplitudes
        return ket

    def _short_lived(self, op: Op) -> Op:
        """A copy of the op. If possible, it or its table has the address of the previous copy."""
        original, freed = getattr(op, "memory", op), id(self._last_copy)
        self._last_copy = None
        tried = [copy(original)]
        while id(tried[-1]) != freed and len(tried) < _COPIES_TRIED:
            tried.append(copy(original))
        self._last_copy = new = tried[-1]
        return replace(op, memory=new) if isinstance(new, Memory) else new  # type: ignore[call-arg]

    def _prepare(self, state: int, ket: Ket, program: Program) -> None:
        self._states.pop(state, None)
        self._unusable.discard(state)
        limit = self._backend.capabilities.max_states
        if limit is not None and len(self._states) >= limit:
            raise UnsupportedError(
                f"This needs {len(self._states) + 1} states, and {self._backend.name} declares "
                f"max_states={limit}."
            )
        self._programs[state], self._given[state] = program, (ket, copied(ket))
        self._held.append((f"the ket given to prepare() for state {state}", *self._given[state]))
        self._states[state] = Simulation(self._backend, ket)

    def _record(self, at: int, program: Program, ket: Ket, where: Controls = ()) -> Ket:
        snapshot = copied(ket)
        self.reads.append(_RecordedRead(at, program, snapshot, where))
        self._held.append(("the ket that an earlier read returned", ket, snapshot))
        return ket


def _extended(program: Program, op: Op) -> Program:
    return replace(program, ops=(*program.ops, op))


def _identical(ket: Ket, snapshot: Ket) -> bool:
    same_amplitudes = ket.amplitudes.tobytes() == snapshot.amplitudes.tobytes()
    return same_amplitudes and ket.values.tobytes() == snapshot.values.tobytes()
