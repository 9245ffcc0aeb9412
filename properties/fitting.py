"""Fitting a case of any type to what a backend declares."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from qwref import Capabilities, Fixed, Op, QramMatrix, UnsupportedError, ops
from qwref.claims import Program

from .cases.matrices import Hermitian
from .limits import fitting, has_limits, refusal, runs, utmost

_Case = TypeVar("_Case")
Circuit = Callable[[QramMatrix], Op]

_WORD_LENGTHS = (32, 16, 8, 7, 4, 3, 2, 1)
_ANGLE_LENGTHS = (52, 32, 24, 15, 12, 8, 7, 5, 3, 2)


def fit_one(
    case: _Case, limits: Capabilities, circuit: Circuit | None = None, rows: int | None = None
) -> _Case:
    """The case, cut down if it must be. If nothing of it fits, running it says why."""
    fitted: Any = case
    if isinstance(case, Program) and has_limits(limits):
        lengths = dict.fromkeys(len(case.ops) >> halvings for halvings in range(6))
        for length in [each for each in lengths if each] or [0]:
            with suppress(UnsupportedError):
                fitted = next(fitting([replace(case, ops=case.ops[:length])], limits))
                break
    elif isinstance(case, Hermitian) and circuit:
        fitted = case.cropped(rows) if rows else case
        with suppress(UnsupportedError):
            fitted = within_limits(fitted, limits, circuit)
    elif type(case) is tuple and circuit:
        fitted = tuple(fit_one(each, limits, circuit, rows) for each in fitted)
    return fitted  # type: ignore[no-any-return]


def fit_all(cases: Sequence[Any], limits: Capabilities, circuit: Circuit | None) -> Iterator[Any]:
    """Pinned cases. A program is never cut short: it is split, or else it runs and is refused."""
    programs = [case for case in cases if isinstance(case, Program)]
    refused: list[Program] = []
    with suppress(UnsupportedError):
        yield from fitting(programs, limits, refused)
    yield from refused
    yield from (fit_one(case, limits, circuit) for case in cases if not isinstance(case, Program))


def within_limits(matrix: Hermitian, capabilities: Capabilities, circuit: Circuit) -> Hermitian:
    """The matrix with the longest words and angles on which the backend can run the circuit."""
    limits, reason = utmost(capabilities), None
    lengths = [matrix.word_length, *(each for each in _WORD_LENGTHS if each < matrix.word_length)]
    # A short angle costs accuracy, and a short word does not.
    for angle_length in _ANGLE_LENGTHS:
        for length in lengths:
            angle = ops.ArccosSqrt(
                Fixed("a", length + 1, length), Fixed("b", angle_length, angle_length)
            )
            if reason is not None and not runs(angle, limits):
                continue
            fit = replace(matrix.shortened(length), angle_length=angle_length)
            start = fit.qram.embed([1])
            if (refused := refusal(Program(start, (circuit(fit.qram),)), limits)) is None:
                return fit
            reason = reason or refused
            if refusal(Program(start, ()), limits):
                raise UnsupportedError(reason)
    raise UnsupportedError(reason)
