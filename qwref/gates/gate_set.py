"""The gates that a simulator takes."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import whole_number
from ..errors import InputError, describe
from .named import DYNAMIC_KINDS, FIRST_KINDS, MATRIX_KINDS, SHAPES, Shape, checked_kinds
from .record import Gate

DECLARABLE_KINDS = (*SHAPES, *MATRIX_KINDS, *DYNAMIC_KINDS)
_MOST_OWN_TARGETS, _UNITARITY = 6, 1e-6


@dataclass(frozen=True)
class OwnGate:
    """A gate that only one simulator names, with its matrix as a function of its angles."""

    name: str
    shape: Shape
    matrix: Callable[..., Any]


@dataclass(frozen=True, kw_only=True)
class GateSet:
    kinds: frozenset[str]
    """The names of its own gates are among them."""
    max_controls: int | None = None
    open_controls: bool = True
    own_gates: tuple[OwnGate, ...] = ()

    @property
    def takes_lowered_gates(self) -> bool:
        """Whether it takes x, h, ry, phase and swap under any controls."""
        unlimited = self.max_controls is None and self.open_controls
        return unlimited and self.kinds.issuperset(FIRST_KINDS)

    @property
    def shapes(self) -> dict[str, Shape]:
        """Its kinds that have a fixed number of targets and of angles."""
        standard = {kind: shape for kind, shape in SHAPES.items() if kind in self.kinds}
        return standard | {each.name: each.shape for each in self.own_gates}

    def accepts(self, gate: Gate) -> bool:
        if gate.kind == "if":
            return "if" in self.kinds and self.accepts(gate.angle)
        return gate.kind in self.kinds and self.accepts_controls(gate)

    def accepts_controls(self, gate: Gate) -> bool:
        few = self.max_controls is None or len(gate.controls) <= self.max_controls
        return few and (self.open_controls or all(value for _, value in gate.controls))

    def resolved(self, gate: Gate) -> Gate:
        """One of the simulator's own gates as a `unitary`. Any other gate is returned as it is."""
        for own in self.own_gates:
            if own.name == gate.kind:
                rows = np.asarray(own.matrix(*gate.angles), complex).tolist()
                return gate._replace(kind="unitary", angle=tuple(map(tuple, rows)))
        return gate


def declared_gate_set(
    kinds: Iterable[str],
    basis: Iterable[str] | None,
    own_gates: Mapping[str, Any] | None,
    max_controls: int | None,
    open_controls: bool | None,
) -> GateSet:
    """The set that these options of `GateBackend` describe."""
    if not isinstance(own_gates or {}, Mapping):
        raise InputError(f"`own_gates` maps names to matrices, and {own_gates!r} does not.")
    own = tuple(_own_gate(name, matrix) for name, matrix in (own_gates or {}).items())
    known = [*DECLARABLE_KINDS, *(each.name for each in own)]
    names = checked_kinds(kinds, known) | {each.name for each in own}
    if basis is None:
        names |= {*FIRST_KINDS}
    elif max_controls is not None or open_controls:
        raise InputError("Gates of a `basis` take no further controls, so give it no other limit.")
    else:
        names, max_controls = names | checked_kinds(basis, known), 0
    if not names.difference(DYNAMIC_KINDS):
        raise InputError("`basis` must name at least one unitary gate.")
    if "if" in names and "measure" not in names:
        raise InputError("The kind 'if' reads what 'measure' gave, so declare that too.")
    if max_controls is not None:
        max_controls = whole_number("`max_controls`", max_controls, 0)
    if open_controls is None:
        open_controls = max_controls is None
    return GateSet(
        kinds=names, max_controls=max_controls, open_controls=open_controls, own_gates=own
    )


def _own_gate(name: Any, given: Any) -> OwnGate:
    if not (isinstance(name, str) and name.isidentifier()) or name in (*DECLARABLE_KINDS, "call"):
        raise InputError(f"An own gate needs an identifier that no kind has, not {name!r}.")
    function = given if callable(given) else lambda: given
    try:
        parameters = inspect.signature(function).parameters.values()
        angles = sum(each.default is each.empty for each in parameters)
        matrix = np.asarray(function(*np.arange(1.0, 1 + angles).tolist()), complex)
    except Exception as error:
        raise InputError(f"Getting the matrix of {name!r} raised {describe(error)}") from error
    targets = len(matrix).bit_length() - 1 if matrix.ndim else 0
    if not 1 <= targets <= _MOST_OWN_TARGETS or matrix.shape != (2**targets,) * 2:
        raise InputError(
            f"The matrix of {name!r} must be square, with 2 to {2**_MOST_OWN_TARGETS} rows and a "
            f"power of two of them. Its shape is {matrix.shape}."
        )
    if not np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix)), rtol=0, atol=_UNITARITY):
        raise InputError(f"The matrix of {name!r} is not unitary.")
    return OwnGate(name, Shape(targets, angles), function)
