"""Every op acts exactly where all its controls hold."""

from collections.abc import Iterator
from functools import partial

from qwref import Op

from .claiming import Cases, along, model_claim, programs
from .pinned.boundaries import controlled_boundaries
from .strategies import axes
from .strategies.kinds import KINDS, snake_name


def _cases(kind: type[Op]) -> Iterator[Cases]:
    alone = {"about": (kind,), "others": 0, "depth": 0, "length": 5}
    yield programs(30, **alone, may=("twin",), controlled=True, wide=False)
    yield programs(24, **alone, may=("twin",), controlled=True, wide=True, pristine=True)
    yield along(axes.controls, 16, 1, 3, **alone)
    yield along(axes.controls, 3, 4, 6, **alone)


obey_their_controls = tuple(
    model_claim(
        f"{snake_name(kind)}_obeys_its_controls",
        f"{kind.__name__} acts where all its controls hold, and not where any one of them fails.",
        partial(_cases, kind),
        examples=partial(controlled_boundaries, kind),
    )
    for kind in KINDS
)
