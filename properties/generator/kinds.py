"""Groups of op kinds, derived from their field specs."""

import re

from qwref import Op, Register, ops
from qwref.ops.base import Container, field_specs
from qwref.ops.fields import OperandSpec

Kinds = tuple[type[Op], ...]

# The simplest kinds come first, because shrinking moves towards the first option.
_ALL = sorted(ops.OP_TYPES.values(), key=lambda kind: (kind is not ops.Xor, len(field_specs(kind))))


def operand_specs(op: Op | type[Op]) -> dict[str, OperandSpec]:
    return {name: spec for name, spec in field_specs(op).items() if isinstance(spec, OperandSpec)}


def _with_role(role: str) -> Kinds:
    return tuple(k for k in KINDS if any(spec.role == role for spec in operand_specs(k).values()))


def taking(register: Register, *roles: str) -> Kinds:
    """The kinds that can use a register of this type in one of these roles."""
    return tuple(
        kind
        for kind in KINDS
        if any(s.role in roles and type(register) in s.types for s in operand_specs(kind).values())
    )


def snake_name(kind: type[Op]) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).lower()


KINDS: Kinds = tuple(
    kind
    for kind in _ALL
    if issubclass(kind, ops.Controllable)
    and (kind is ops.ArccosSqrt or not issubclass(kind, ops.Composite))
)
"""Every op that the reference model defines directly, except `Allocate` and `Release`."""
CORE: Kinds = (ops.Xor, ops.Hadamard, ops.Phase, ops.Swap, ops.AddInPlace, ops.Rotate)
"""The ops that optimisers rewrite and that real programs mostly use, so they are drawn more."""
XORING, MIXING = _with_role("xor"), _with_role("mix")
"""The ops that XOR a result into a register, and those that create superpositions."""
CONTAINERS: Kinds = tuple(kind for kind in _ALL if issubclass(kind, Container))
WALKS: Kinds = tuple(kind for kind in _ALL if "matrix" in field_specs(kind))
ORACLES: Kinds = tuple(kind for kind in _ALL if "sparsity" in field_specs(kind))
CIRCUITS: Kinds = (ops.BinarySearch, *ORACLES, *WALKS)
"""The paper's circuits."""
