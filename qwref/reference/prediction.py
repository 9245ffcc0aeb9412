"""The reference model's result for a whole program. For large states it uses linearity."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy  # It loads `sparse` on first use, which most workers avoid.

from .. import ops
from ..ops.program import Program
from ..state.branches import known_valid, number_branches
from ..state.ket import Ket
from ..state.registers import Register, UInt
from .model import AngleSource, Model

_LARGE = 2000
_INPUT = UInt("model.input", 32)


@dataclass(frozen=True)
class Prediction:
    """The final state, and the flags of the same names that `Model` set during the run."""

    ket: Ket
    dirt: tuple[float, Register] | None = None
    took_arccosine: bool = False
    searched_unsorted: bool = False
    phase_is_open: bool = False


def predict(
    program: Program,
    *,
    angles: AngleSource | None = None,
    max_branches: int | None = None,
    max_work: float = math.inf,
) -> Prediction:
    """Run a program on the reference model. Beyond either limit it raises `UnsupportedError`."""

    def run(ket: Ket, limit: int | None) -> Prediction:
        model = Model(ket, angles=angles, max_branches=limit, max_work=max_work)
        for op in program.ops:
            model.apply(op)
        notes = model.took_arccosine, model.searched_unsorted, model.phase_is_open
        return Prediction(model.read(), model.dirt, *notes)

    ket = program.ket
    if len(ket.amplitudes) > _LARGE:
        uses = ops.Block("program", program.ops).footprint.uses
        used = np.array([register in uses for register in ket.registers])
        inputs, examples = number_branches(ket.values[used])
        if 4 * len(examples) < len(inputs):
            # Run each distinct input once, under a label that keeps the results apart.
            registers = [register for register in ket.registers if register in uses]
            values = np.vstack(
                [ket.values[used][:, examples], np.arange(len(examples), dtype="u8")]
            )
            each = run(
                Ket([_INPUT, *registers], np.roll(values, 1, 0), np.ones(len(examples))), None
            )
            if each.dirt is None:
                combined = _combine(ket, ~used, inputs, each.ket)
                if max_branches is None or len(combined.amplitudes) <= max_branches:
                    return replace(each, ket=combined)
    return run(ket, max_branches)


def _combine(ket: Ket, idle: np.ndarray, inputs: np.ndarray, each: Ket) -> Ket:
    """Sum the results of the distinct inputs, with the weights that `ket` gives them."""
    idle_values, output_values = ket.values[idle], each.values[1:]
    groups, group_examples = number_branches(idle_values)
    outputs, output_examples = number_branches(output_values)
    weights = scipy.sparse.csr_array((ket.amplitudes, (groups, inputs)))
    transfer = scipy.sparse.csr_array((each.amplitudes, (each.values[0].astype(np.intp), outputs)))
    result = (weights @ transfer).tocoo()
    registers = [register for register, kept in zip(ket.registers, idle, strict=True) if kept]
    values = [
        idle_values[:, group_examples[result.row]],
        output_values[:, output_examples[result.col]],
    ]
    return known_valid([*registers, *each.registers[1:]], np.vstack(values), result.data)
