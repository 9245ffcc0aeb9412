"""Comparison of a backend's outcome with the expected one.

A difference is returned as lines of text, and agreement as an empty list.
"""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .. import ops
from ..errors import CapacityError, DirtyAncillaError, UnsupportedError
from ..ops.program import Program
from ..protocol.contract import Backend
from ..protocol.fitting import limits_for_ordinary_cases, with_loaded_registers
from ..state.branches import as_vectors, superposition
from ..state.ket import Ket
from ..state.registers import Controls
from .angles import AngleOp, allowed_angles
from .formatting import cut, show_amplitude, show_branch
from .observation import Outcome, Raised, observe
from .prediction import Prediction, predict
from .tolerance import tolerance

_FEW_BRANCHES = 128


def difference(actual: Outcome, expected: Ket, allowed: float, global_phase: bool) -> list[str]:
    """Describe the first expected branch that is wrong, and the first unexpected branch."""
    if isinstance(actual, Raised):
        return [cut(str(actual))]
    if set(actual.registers) != set(expected.registers):
        return [
            cut(f"expected the registers {expected.registers}"),
            cut(f"got the registers      {actual.registers}"),
        ]
    if _are_small_and_close(actual, expected, allowed):
        return []
    values, (wanted, got) = as_vectors([expected, actual])
    with np.errstate(all="ignore"):
        if not global_phase and np.isfinite(overlap := np.vdot(got, wanted)) and overlap:
            got = got * overlap / abs(overlap)
            allowed *= 2  # The phase is estimated from amplitudes that may be off themselves.
        errors = np.abs(got - wanted)
    wrong = np.flatnonzero(~(errors <= allowed))
    if not len(wrong):
        return []
    absent = np.abs(wanted[wrong]) <= allowed
    shown = [*wrong[~absent][:1], *wrong[absent][:1]]
    lines = [
        f"branch {show_branch(expected.registers, values[:, at].tolist())}: "
        f"expected {show_amplitude(wanted[at])}, got {show_amplitude(got[at])}"
        for at in shown
    ]
    count = "1 branch differs" if len(wrong) == 1 else f"{len(wrong)} branches differ"
    return [*lines, f"{count}, by up to {errors[wrong].max():.3g}; the tolerance is {allowed:.3g}"]


def _are_small_and_close(actual: Ket, expected: Ket, allowed: float) -> bool:
    """Settles the commonest outcome without NumPy, whose calls are slow on so few branches."""
    if max(len(actual.amplitudes), len(expected.amplitudes)) > _FEW_BRANCHES:
        return False
    got = actual.branches(expected.registers)
    errors = [got.pop(branch, 0) - wanted for branch, wanted in expected.branches().items()]
    try:
        return all(abs(error) <= allowed for error in [*errors, *got.values()])
    except OverflowError:
        return False


class Comparator:
    """Compares one backend with the reference model.

    An arccosine may be rounded in several ways. After a mismatch, that op is run alone on the
    backend, in a new state, to learn its rounding. The reference then uses those bits, so later ops
    are still checked exactly.
    """

    def __init__(self, backend: Backend, max_work: float = math.inf) -> None:
        self.backend, self._max_work = backend, max_work
        self._angles: dict[AngleOp, dict[int, int | None]] = {}

    def predict(self, program: Program, *, backend_rounding: bool = False) -> Prediction:
        capabilities = self.backend.capabilities
        prediction = predict(
            program,
            angles=self._backend_angles if backend_rounding else None,
            max_branches=capabilities.max_branches,
            max_work=self._max_work,
        )
        if prediction.searched_unsorted and ops.BinarySearch in capabilities.native:
            raise UnsupportedError("A native search's result on an unsorted list is unspecified.")
        return prediction

    def run(self, program: Program) -> list[str]:
        """Run the program on both, with one read at the end."""
        prediction = self.predict(program)
        [outcome] = observe(self.backend, program.ket, program.ops)
        allowed = tolerance(self.backend.capabilities, *program.ops)
        return self.compare(program, outcome, allowed, prediction)[0]

    def compare(
        self,
        program: Program,
        outcome: Outcome,
        allowed: float,
        prediction: Prediction | None = None,
        where: Controls = (),
    ) -> tuple[list[str], Prediction]:
        prediction = prediction or self.predict(program)
        lines = self._differences(prediction, outcome, allowed, where)
        if lines and prediction.took_arccosine:
            prediction = self.predict(program, backend_rounding=True)
            lines = self._differences(prediction, outcome, allowed, where)
        return lines, prediction

    def _differences(
        self, prediction: Prediction, outcome: Outcome, allowed: float, where: Controls
    ) -> list[str]:
        capabilities = self.backend.capabilities
        if prediction.dirt is not None:
            amplitude, register = prediction.dirt
            if isinstance(outcome, Raised) and isinstance(outcome.error, DirtyAncillaError):
                if amplitude > capabilities.atol / 2:
                    return []
            elif amplitude > capabilities.atol + allowed:
                return [
                    f"expected DirtyAncillaError: {register} is released while not 0, on a "
                    f"branch of amplitude {amplitude:.3g}",
                    cut(f"but {outcome}") if isinstance(outcome, Raised) else "got no error",
                ]
        expected = prediction.ket.where(where) if where else prediction.ket
        global_phase = capabilities.global_phase and not prediction.phase_is_open
        return difference(outcome, expected, allowed, global_phase)

    def _backend_angles(self, op: AngleOp, sources: Collection[int]) -> Mapping[int, int]:
        op = replace(op, controls=())
        known = self._angles.setdefault(op, {})
        if unknown := sorted(set(sources) - known.keys()):
            known.update(dict.fromkeys(unknown))
            with suppress(UnsupportedError, CapacityError):
                known.update(self._query_angles(op, unknown))
        return {bits: angle for bits in sources if (angle := known[bits]) is not None}

    def _query_angles(self, op: AngleOp, sources: list[int]) -> dict[int, int]:
        """The backend's results for these source bits, without those that are not allowed."""
        capabilities = self.backend.capabilities
        batch = min(
            256, capabilities.max_branches or 256, 2 ** (capabilities.max_prepared_qubits or 8)
        )
        answers = {}
        for start in range(0, len(sources), batch):
            asked = sources[start : start + batch]
            ket = superposition([op.source, op.out], [(bits, 0) for bits in asked])
            program = with_loaded_registers(
                Program(ket, (op,)), limits_for_ordinary_cases(capabilities)
            )
            [got] = observe(self.backend, program.ket, program.ops)
            if isinstance(got, Ket) and {op.source, op.out} <= set(got.registers):
                present = np.abs(got.amplitudes) > 0.1 * len(asked) ** -0.5
                columns = (got.column(register)[present].tolist() for register in ket.registers)
                for bits, angle in zip(*columns, strict=True):
                    if angle in allowed_angles(op, bits):
                        answers[bits] = angle
        return answers
