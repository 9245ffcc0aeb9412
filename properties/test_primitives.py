"""Every primitive agrees with the integer model."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from qwref import Ket, Op, ops
from qwref.claims import Claim, Program, Setting

from .branches import normalised, part, superposition
from .cases.shapes import narrow_shapes, shape_of_width, wide_shapes
from .model.rules import mixed_qubits
from .pinned.claims import by_profile, model_claim, snake_name, thinned
from .pinned.probes import forms, probe, short_probe
from .strategies import primitive_programs
from .strategies.builder import KINDS, XORING
from .strategies.choices import edge_values


def _boundary_cases(kind: type[Op], setting: Setting) -> Iterator[Program]:
    for op in narrow_shapes(kind):
        yield Program(probe(op), (op,))
    every_form = forms(kind, setting.capabilities)
    if kind in (ops.Hadamard, ops.Fourier):
        every_form += (shape_of_width(kind, 41),)
    for op in thinned(every_form, by_profile(setting, 3 if len(every_form) > 6 else 1, 1, 1)):
        yield from (Program(ket, (op,)) for ket in _special_states(op))
    for op in thinned(wide_shapes(kind), by_profile(setting, 3, 1, 1)):
        yield Program(probe(op, by_profile(setting, 40, 64, 400)), (op,))
    widths = by_profile(setting, range(0), range(1, 65), range(1, 65))
    for op in dict.fromkeys(shape_of_width(kind, width) for width in widths):
        yield Program(probe(op, 12), (op,))


def _special_states(op: Op) -> Iterator[Ket]:
    """States that invite a shortcut: one branch, sorted, sparse, real, equal, a clean output."""
    few, ket = short_probe(op), probe(op)
    yield part(few, [0])
    yield part(few, [-1]).with_amplitudes([1])
    if isinstance(op, ops.Hadamard | ops.Fourier):
        # Branches without partners: one, or a few that differ only outside the mixed qubits.
        mixed, width = mixed_qubits(op)[1], op.register.width
        highs = edge_values(width - mixed) if mixed < width else (0,)
        for count, low in product((1, 2, 3), (0, 1)):
            yield superposition([op.register], [[high << mixed | low] for high in highs[:count]])
    backwards = ket.registers[::-1]
    yield superposition(backwards, sorted(ket.branches(backwards))[::3])
    yield normalised(ket.with_amplitudes(ket.amplitudes.real))
    yield normalised(ket.with_amplitudes(np.ones(len(ket.amplitudes))))
    if isinstance(op, XORING):
        kept = [register not in op.footprint.writes for register in ket.registers]
        yield superposition(ket.registers, ket.values.T * np.array(kept, np.uint64))


def _claim(kind: type[Op]) -> Claim[Program]:
    return model_claim(
        f"{snake_name(kind)}_agrees_with_model",
        f"{kind.__name__} gives the model's state, for every type, width and extreme value.",
        lambda setting: _boundary_cases(kind, setting),
        lambda setting: primitive_programs(kind, capabilities=setting.capabilities),
        examples=8,
    )


agree_with_model = tuple(map(_claim, KINDS))
