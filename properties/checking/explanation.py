"""Turning a wrong result into a few lines and the smallest program that shows it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from qwref import Backend, CapacityError, InputError, Op, UnsupportedError
from qwref.claims import EXPLAIN, Discrepancy, Program
from qwref.ops import Repeat

from ..branches import part
from ..limits import easy, refusal, staged
from .comparison import Judge
from .replay import Parting, first_parting
from .shrinking import shrink
from .wording import show_program

_MODEL_WORK = 2e7
_MANY_BRANCHES = 100
_LARGEST_WITNESS = 300
_LONGEST_WITNESS = 50_000


def explained(
    backend: Backend, program: Program, lines: Sequence[str], otherwise: str = ""
) -> Discrepancy:
    """The error for a program whose result was wrong as `lines` say.

    `otherwise` is added if a replay finds that the backend follows the model.
    """
    if not EXPLAIN.get():
        return Discrepancy("\n".join(lines))
    search = _Search(backend)
    if program.ops and search.fails(Program(program.ket, ())):
        return search.report(Program(program.ket, ()), None)
    program = next(filter(search.fails, _cheaper(program)), program)
    parting = first_parting(search.judge, program)
    candidates = [program]
    if parting is not None:
        op = parting.step.op
        candidates[:0] = Program(parting.state, (op,)), Program(program.ket, (*parting.earlier, op))
    for candidate in candidates:
        if search.fails(candidate):
            return search.report(candidate, parting if candidate is not program else None)
    if parting is not None:
        heading = f"{_heading(parting)}, but only with reads between the ops."
        shown = show_program(parting.state, [parting.step.op])
        message = "\n".join([heading, *shown, *parting.lines])
        return Discrepancy(message, None, parting.step.op, parting.step.path)
    ending = [otherwise] if otherwise and search.agreed else []
    return Discrepancy("\n".join([*show_program(program.ket, program.ops), *lines, *ending]))


def _cheaper(program: Program) -> Iterator[Program]:
    """The model is slow on a large walk, so a few branches and a few rounds are tried first."""
    count = len(program.ket.amplitudes)
    if count > _MANY_BRANCHES:
        brief = [
            replace(op, times=min(op.times, 2)) if isinstance(op, Repeat) else op
            for op in program.ops
        ]
        for rows in slice(None, None, count // 4), slice(-4, None):
            yield Program(part(program.ket, rows), tuple(brief))


def _heading(parting: Parting) -> str:
    return f"The backend parts from the model at {' > '.join(parting.step.path)}"


class _Search:
    """Tries programs on a backend, and remembers the last that failed."""

    def __init__(self, backend: Backend) -> None:
        self.judge = Judge(backend, _MODEL_WORK)
        self.agreed = False
        self._capabilities = backend.capabilities
        self._failure: tuple[Program, list[str]] | None = None

    def fails(self, program: Program) -> bool:
        self.agreed = False
        try:
            program = self._preparable(program)
            lines = self.judge.run(program)
        except (InputError, UnsupportedError, CapacityError):
            return False
        self.agreed = not lines
        if lines:
            self._failure = program, lines
        return bool(lines)

    def _preparable(self, program: Program) -> Program:
        if refusal(Program(program.ket, ()), self._capabilities) is None:
            return program
        return staged(program, easy(self._capabilities))

    def report(self, program: Program, parting: Parting | None) -> Discrepancy:
        smallest = shrink(program, self.fails)
        assert self._failure is not None
        witness, lines = self._failure
        culprit: Op | None = smallest.ops[-1] if smallest.ops else None
        path = parting.step.path if parting and culprit else ()
        if culprit is None:
            heading = "The state is wrong as soon as it is prepared and read."
        elif parting is None:
            heading = "The backend parts from the model here; reading between the ops hides it."
            path = (culprit.label,)
        elif len(smallest.ops) > 1:
            heading = f"{_heading(parting)}, though on no one op alone."
        else:
            heading = f"{_heading(parting)}."
        message = "\n".join([heading, *show_program(smallest.ket, smallest.ops), *lines])
        small = len(witness.ket.amplitudes) <= _LARGEST_WITNESS
        printable = small and len(repr(witness)) <= _LONGEST_WITNESS
        return Discrepancy(message, witness if printable else None, culprit, path)
