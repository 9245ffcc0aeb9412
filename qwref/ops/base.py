"""What all ops share: value semantics, controls, inversion and checks at construction."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar, dataclass_transform

from .._checks import whole_number
from ..errors import InputError
from ..registers import Bool, Controls, Int, Register, UInt
from .footprint import Footprint, in_sequence, reading, undoing

Operand = Register | int
INTEGERS = (UInt, Int, Bool)
UNSIGNED = (UInt, Bool)

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def operation(cls: _Class) -> _Class:
    """Make a frozen dataclass that keeps `Op`'s equality, hash and repr."""
    record: Any = dataclass(frozen=True, eq=False, repr=False)(cls)
    record._fields = tuple(each.name for each in fields(record))
    return cls


@operation
class Op:
    """An operation on registers. Ops are immutable data, and `repr` evaluates back to them."""

    _fields: ClassVar[tuple[str, ...]]

    def inverse(self) -> "Op":
        """Return the op that undoes this one."""
        # An op without an `adjoint` field is its own inverse, unless it overrides this.
        if "adjoint" not in self._fields:
            return self
        fields_now = self.__getstate__()
        return type(self)(**{**fields_now, "adjoint": not fields_now["adjoint"]})

    def controlled(self, controls: Controls) -> "Op":
        """Return this op, acting only where `controls` hold as well as its own."""
        raise NotImplementedError

    @property
    def label(self) -> str:
        """A short name for paths in reports."""
        return type(self).__name__

    @cached_property
    def footprint(self) -> Footprint:
        """The registers that this op touches, and the room it needs."""
        return self._footprint()

    def _footprint(self) -> Footprint:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        # Only the fields: a cached hash would be wrong in another process.
        return {name: getattr(self, name) for name in self._fields}

    @cached_property
    def _hash(self) -> int:
        return hash((type(self), *self.__getstate__().values()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, Op) or type(other) is not type(self):
            return NotImplemented
        return self._hash == other._hash and self.__getstate__() == other.__getstate__()

    def __repr__(self) -> str:
        values = self.__getstate__()
        keywords = {name: values.pop(name, None) for name in ("adjoint", "controls")}
        shown = [repr(value) for value in values.values()]
        shown += [f"{name}={value!r}" for name, value in keywords.items() if value]
        return f"{type(self).__name__}({', '.join(shown)})"


@operation
class Controllable(Op):
    """An op that acts only on the branches where all its `controls` hold."""

    controls: Controls = field(default=(), kw_only=True)

    _reads: ClassVar[tuple[str, ...]] = ()
    _writes: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        self._set("controls", _checked_controls(self.controls))
        if hasattr(self, "adjoint"):
            if self.adjoint not in (False, True):
                raise self._error(f"adjoint must be True or False, not {self.adjoint!r}")
            self._set("adjoint", bool(self.adjoint))
        self._check()
        self._check_overlap()

    def controlled(self, controls: Controls) -> Op:
        if not controls:
            return self
        merged = dict(self.controls)
        for register, bits in controls:
            if merged.setdefault(register, bits) != bits:
                return self._never()
        return replace(self, controls=tuple(merged.items()))

    def _never(self) -> Op:
        """What is left of this op under controls that contradict each other."""
        from .composites import Block  # It derives from this class.

        return Block(self.label, ())

    def _check(self) -> None:
        """Check and normalise the fields."""

    def _read_registers(self) -> list[Register]:
        values = (getattr(self, name) for name in self._reads)
        return [value for value in values if isinstance(value, Register)]

    def _written_registers(self) -> list[Register]:
        return [getattr(self, name) for name in self._writes]

    def _control_registers(self) -> list[Register]:
        return [register for register, _ in self.controls]

    def _footprint(self) -> Footprint:
        written = frozenset(self._written_registers())
        used = written.union(self._read_registers(), self._control_registers())
        widest = max((register.width for register in used), default=0)
        return Footprint(uses=used, writes=written, widest=widest)

    def _check_overlap(self) -> None:
        named: dict[str, Register] = {}
        for register in self._read_registers() + self._control_registers():
            if named.setdefault(register.name, register) != register:
                raise self._error(f"operands {named[register.name]} and {register} share a name")
        for register in self._written_registers():
            if register.name in named:
                raise self._error(
                    f"operands overlap: it writes {register.name!r}, which it also uses as "
                    "another operand or as a control"
                )
            named[register.name] = register

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _error(self, problem: str) -> InputError:
        return InputError(f"{type(self).__name__}'s {problem}.")

    def _require(self, kinds: tuple[type, ...], *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if not isinstance(value, kinds):
                wanted = " or ".join(kind.__name__ for kind in kinds)
                raise self._error(f"{name} must be of type {wanted}, not {value!r}")

    def _require_operands(self, kinds: tuple[type, ...], *names: str) -> None:
        for name in names:
            if isinstance(getattr(self, name), Register):
                self._require(kinds, name)
            else:
                self._require_number(name, -(2**63), 2**64 - 1)

    def _require_number(self, name: str, low: int, high: int | None = None) -> None:
        what = f"{type(self).__name__}'s {name}"
        self._set(name, whole_number(what, getattr(self, name), low, high))


@operation
class Composite(Controllable):
    """An op defined by other ops. A backend may take it natively; otherwise qwref expands it."""

    def decompose(self) -> tuple[Op, ...]:
        """Return ops that do the same, with the controls and the adjoint worked in."""
        return self._decomposition

    @cached_property
    def _decomposition(self) -> tuple[Op, ...]:
        if getattr(self, "adjoint", False):
            return tuple(part.inverse() for part in reversed(self._forward.decompose()))
        return tuple(self._parts())

    def inverse(self) -> Op:
        if getattr(self, "adjoint", False):
            return self._forward
        inverse = super().inverse()
        if inverse is not self:
            vars(inverse)["_forward"] = self  # So that a circuit and its adjoint are built once.
        return inverse

    @cached_property
    def _forward(self) -> "Composite":
        return type(self)(**{**self.__getstate__(), "adjoint": False})

    def _parts(self) -> Iterable[Op]:
        """The forward ops, under the controls."""
        return (op.controlled(self.controls) for op in self._body())

    def _body(self) -> Iterable[Op]:
        """The forward ops, without the controls."""
        raise NotImplementedError

    def _footprint(self) -> Footprint:
        if getattr(self, "adjoint", False):
            return undoing(self._forward.footprint)
        parts = (op.footprint for op in self.decompose())
        return in_sequence([reading(self._control_registers()), *parts])


def _checked_controls(controls: Any) -> Controls:
    if isinstance(controls, tuple) and not controls:
        return ()
    try:
        pairs = [(register, bits) for register, bits in controls]
    except (TypeError, ValueError):
        raise InputError(f"Controls are (register, bits) pairs, not {controls!r}.") from None
    checked: dict[str, tuple[Register, int]] = {}
    for register, bits in pairs:
        if not isinstance(register, Register):
            raise InputError(f"A control needs a register, not {register!r}.")
        if register.name in checked:
            raise InputError(f"The register {register.name!r} is among the controls twice.")
        what = f"The control bits for {register.name!r}"
        checked[register.name] = register, whole_number(what, bits, 0, 2**register.width - 1)
    return tuple(checked.values())
