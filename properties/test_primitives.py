"""Every primitive agrees with the integer model."""

from collections.abc import Iterator
from functools import partial

from qwref import Op

from .claiming import Cases, along, model_claim, programs
from .pinned.boundaries import boundaries
from .strategies import axes
from .strategies.kinds import KINDS, snake_name


def _cases(kind: type[Op]) -> Iterator[Cases]:
    alone = {"about": (kind,), "others": 0, "may": ("twin",), "depth": 0, "controls": 1}
    yield programs(40, **alone, length=5, wide=False, branches=64)
    yield programs(70, **alone, length=6, wide=True, pristine=True, branches=64)
    yield along(axes.widths, 15, 3, 3, **alone)
    yield along(axes.runs_of_one_op, 8, 7, 7, **alone)
    yield along(axes.runs_of_one_op, 1, 10, 10, **alone)


agree_with_model = tuple(
    model_claim(
        f"{snake_name(kind)}_agrees_with_model",
        f"{kind.__name__} gives the model's state, for every type, width and extreme value.",
        partial(_cases, kind),
        examples=partial(boundaries, kind),
    )
    for kind in KINDS
)
