"""Every op acts exactly where all its controls hold."""

from collections.abc import Iterator
from itertools import cycle

from qwref import Op
from qwref.claims import Claim, Program, Setting

from .cases.shapes import narrow_shapes, wide_shapes
from .limits import easy, runs
from .model.rules import Mixing, mixed_qubits
from .pinned.claims import by_profile, model_claim, snake_name, thinned
from .pinned.controls import TYPED_CONTROLS, failing_in_turn, qubit_controls
from .pinned.probes import beside, forms, probe, registers_of, short_probe
from .strategies.builder import KINDS

_MIXED_BITS = 0b010110010110


def _cases(kind: type[Op], setting: Setting) -> Iterator[Program]:
    limits = easy(setting.capabilities)
    every_form = forms(kind, setting.capabilities)
    plainest = list(dict.fromkeys([every_form[0], every_form[0].inverse()]))
    smallest = sorted(narrow_shapes(kind), key=lambda op: sum(r.width for r in op.footprint.uses))

    for op in every_form:
        patterns = [(1, 0), (6, _MIXED_BITS)]
        if op in plainest or setting.profile != "quick":
            patterns += [(1, 1), (2, _MIXED_BITS), (3, 0)]
        if op in plainest or setting.profile == "thorough":
            patterns += [(2, 0b11), *((count, _MIXED_BITS) for count in (3, 4, 5))]
        patterns += [(6, 0b111111), (9, ~_MIXED_BITS), (12, _MIXED_BITS)] if op in plainest else []
        for count, pattern in sorted(patterns):
            controls = qubit_controls(count, pattern)
            # A small backend still meets many controls, on a smaller op.
            options = [op, *smallest] if op in plainest else [op]
            fit = next((each for each in options if runs(each.controlled(controls), limits)), op)
            yield failing_in_turn(fit, short_probe(fit), controls)

    for op in plainest if setting.profile == "quick" else every_form:
        typed = TYPED_CONTROLS if op in plainest else TYPED_CONTROLS[1::4]
        yield from (failing_in_turn(op, short_probe(op), controls) for controls in typed)
    for op in thinned(every_form, by_profile(setting, 4, 1, 1)):
        ((flag, _),) = controls = qubit_controls(1, 1)
        for bits in (0, 1):  # The controls hold nowhere, or everywhere.
            yield Program(beside(short_probe(op), [flag], [[bits]]), (op.controlled(controls),))
        for register in registers_of(op):
            if register not in op.footprint.writes:
                yield Program(probe(op), (op.controlled(((register, 1),)),))

    others = [*narrow_shapes(kind), *wide_shapes(kind)[:2]]
    others += thinned(wide_shapes(kind)[2:], by_profile(setting, 3, 3, 1))
    varied = cycle([qubit_controls(1, 1), qubit_controls(2, 0b01), TYPED_CONTROLS[0]])
    for op, controls in zip(thinned(others, by_profile(setting, 5, 1, 1)), varied, strict=False):
        if not isinstance(op, Mixing) or mixed_qubits(op)[1] <= 7:
            yield failing_in_turn(op, short_probe(op, 6), controls)


def _claim(kind: type[Op]) -> Claim[Program]:
    return model_claim(
        f"{snake_name(kind)}_obeys_its_controls",
        f"{kind.__name__} acts where all its controls hold, and not where any one of them fails.",
        lambda setting: _cases(kind, setting),
    )


obey_their_controls = tuple(map(_claim, KINDS))
