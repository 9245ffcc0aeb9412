"""Every op acts exactly where all its controls hold."""

from qwref import Op, qwref_property
from qwref.verification import Property

from .checks.reference import Case, assert_matches_reference
from .examples.boundaries import controlled_boundaries
from .generator.batches import only, programs, size_sweep
from .generator.kinds import KINDS, snake_name
from .generator.size_sweeps import control_count
from .generator.swarm import Move


def _property_of(kind: type[Op]) -> Property[Case]:
    options = {**only(kind), "length": 5}
    controlled = {**options, "optional_moves": (Move.MUTATE,), "controlled": True}
    declare = qwref_property(
        programs(count=30, **controlled, wide=False),
        programs(count=24, **controlled, wide=True, preserve_inputs=True),
        size_sweep(control_count, count=16, min_size=2, max_size=8, **options),
        size_sweep(control_count, count=3, min_size=16, max_size=64, **options),
        examples=lambda _: controlled_boundaries(kind),
        name=f"{snake_name(kind)}_obeys_its_controls",
        statement=f"{kind.__name__} acts where all its controls hold, and nowhere else.",
    )
    return declare(assert_matches_reference)


obey_their_controls = [_property_of(kind) for kind in KINDS]
