"""The kinds of op, sorted by what their definitions say."""

import re

from qwref import Op, Register, ops
from qwref.ops.base import Container, field_specs
from qwref.ops.fields import OperandSpec

Kinds = tuple[type[Op], ...]

# The simplest come first, since shrinking ends there.
_ALL = sorted(ops.OP_TYPES.values(), key=lambda kind: (kind is not ops.Xor, len(field_specs(kind))))


def operand_specs(op: Op | type[Op]) -> dict[str, OperandSpec]:
    return {name: slot for name, slot in field_specs(op).items() if isinstance(slot, OperandSpec)}


def _with_role(*roles: str) -> Kinds:
    return tuple(
        kind for kind in KINDS if any(w.role in roles for w in operand_specs(kind).values())
    )


def taking(register: Register, *roles: str) -> Kinds:
    """The kinds that can use a register of this type in one of these roles."""
    return tuple(
        kind
        for kind in KINDS
        if any(w.role in roles and type(register) in w.types for w in operand_specs(kind).values())
    )


def snake_name(kind: type[Op]) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).lower()


KINDS: Kinds = tuple(
    kind
    for kind in _ALL
    if issubclass(kind, ops.Controllable)
    and (kind is ops.ArccosSqrt or not issubclass(kind, ops.Composite))
)
"""Every op that the model defines directly, but for `Allocate` and `Release`."""
XORING, MIXING = _with_role("xor"), _with_role("mix")
CONTAINERS: Kinds = tuple(kind for kind in _ALL if issubclass(kind, Container))
WALKS: Kinds = tuple(kind for kind in _ALL if "matrix" in field_specs(kind))
ORACLES: Kinds = tuple(kind for kind in _ALL if "sparsity" in field_specs(kind))
CIRCUITS: Kinds = (ops.BinarySearch, *ORACLES, *WALKS)
