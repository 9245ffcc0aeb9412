"""Every op acts exactly where all its controls hold."""

from qwref import Op, qwref_property
from qwref.verification import Property

from .checks.reference import Case, assert_matches_reference
from .examples.boundaries import controlled_boundaries
from .generator import size_sweeps as axes
from .generator.batches import along, programs
from .generator.kinds import KINDS, snake_name


def _property_of(kind: type[Op]) -> Property[Case]:
    alone = {"about": (kind,), "others": 0, "depth": 0, "length": 5}
    declare = qwref_property(
        programs(30, **alone, may=("twin",), controlled=True, wide=False),
        programs(24, **alone, may=("twin",), controlled=True, wide=True, pristine=True),
        along(axes.controls, 16, 1, 3, **alone),
        along(axes.controls, 3, 4, 6, **alone),
        examples=lambda _: controlled_boundaries(kind),
        name=f"{snake_name(kind)}_obeys_its_controls",
        statement=f"{kind.__name__} acts where all its controls hold, and nowhere else.",
    )
    return declare(assert_matches_reference)


obey_their_controls = [_property_of(kind) for kind in KINDS]
