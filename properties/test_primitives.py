"""Every primitive agrees with the reference model."""

from typing import Any

from qwref import Op, ops, qwref_property
from qwref.verification import Property

from .checks.reference import Case, assert_matches_reference
from .examples.boundaries import boundaries
from .generator.batches import near_size, only, programs
from .generator.kinds import CORE, KINDS, snake_name
from .generator.size_sweeps import register_widths, repeated_op, separate_repetitions
from .generator.swarm import Move


def _property_of(kind: type[Op]) -> Property[Case]:
    options = {**only(kind), "optional_moves": (Move.MUTATE,), "max_controls": 1}
    # The core kinds take few gates, so even a slow backend can repeat them this often.
    thousands: dict[str, Any] = {"count": 1, "size": 2**11, "shorter_if_slow": kind not in CORE}
    # A composite that is expanded reaches the backend as primitives, which are repeated anyway.
    thousands["if_native"] = kind if issubclass(kind, ops.Composite) else None
    declare = qwref_property(
        programs(count=40, **options, length=5, wide=False, max_branches=64),
        programs(count=70, **options, length=6, wide=True, preserve_inputs=True, max_branches=64),
        near_size(register_widths, count=15, size=8, **options),
        near_size(repeated_op, count=8, size=2**7, **options),
        near_size(repeated_op, count=1, size=2**10, **options),
        near_size(separate_repetitions, **thousands, **only(kind), max_controls=0),
        near_size(separate_repetitions, **thousands, **options, controlled=True),
        examples=lambda _: boundaries(kind),
        name=f"{snake_name(kind)}_agrees_with_model",
        statement=f"{kind.__name__} gives the reference state for all types, widths and values.",
    )
    return declare(assert_matches_reference)


agree_with_model = [_property_of(kind) for kind in KINDS]
