"""Every primitive agrees with the integer model."""

from qwref import Op, qwref_property
from qwref.verification import Property

from .checks.reference import Case, assert_matches_reference
from .examples.boundaries import boundaries
from .generator import size_sweeps as axes
from .generator.batches import along, programs
from .generator.kinds import KINDS, snake_name


def _property_of(kind: type[Op]) -> Property[Case]:
    alone = {"about": (kind,), "others": 0, "may": ("twin",), "depth": 0, "controls": 1}
    declare = qwref_property(
        programs(40, **alone, length=5, wide=False, branches=64),
        programs(70, **alone, length=6, wide=True, pristine=True, branches=64),
        along(axes.widths, 15, 3, 3, **alone),
        along(axes.runs_of_one_op, 8, 7, 7, **alone),
        along(axes.runs_of_one_op, 1, 10, 10, **alone),
        examples=lambda _: boundaries(kind),
        name=f"{snake_name(kind)}_agrees_with_model",
        statement=f"{kind.__name__} gives the reference state for all types, widths and values.",
    )
    return declare(assert_matches_reference)


agree_with_model = [_property_of(kind) for kind in KINDS]
