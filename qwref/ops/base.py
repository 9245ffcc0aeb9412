"""The base classes of ops, and `Block`: equality, controls, inversion and argument checks."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar, dataclass_transform

from ..state.registers import Controls, Register
from .fields import ControlsSpec, FieldSpec, Instance, OperandSpec, SequenceSpec, bad_field
from .footprint import Footprint, in_sequence, reading, undoing
from .outline import outline_of

_LONGEST_SHOWN_WHOLE = 400
_Class = TypeVar("_Class", bound=type)
_Value = TypeVar("_Value")


class _cached(Generic[_Value]):
    """`cached_property` without its lock, which in Python 3.11 costs more than most values here."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, op: object, kind: object = None) -> _Value:
        value: Any = self if op is None else self._compute(op)
        if op is not None:
            vars(op)[self._compute.__name__] = value
        return value  # type: ignore[no-any-return]


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def operation(cls: _Class) -> _Class:
    """Make an op class a frozen dataclass, and collect its field specs.

    The class keeps `Op`'s equality, hash and repr.
    """
    record: Any = dataclass(frozen=True, eq=False, repr=False)(cls)
    record._specs = {each.name: _spec_of(each.type) for each in fields(record)}
    operands = {name: spec for name, spec in record._specs.items() if isinstance(spec, OperandSpec)}
    record._reads = [name for name, spec in operands.items() if spec.role == "read"]
    record._writes = [name for name, spec in operands.items() if spec.role != "read"]
    return cls


def _spec_of(annotation: Any) -> FieldSpec:
    spec: FieldSpec = getattr(annotation, "__metadata__", [Instance(annotation)])[0]
    return spec


def field_specs(op: "Op | type[Op]") -> dict[str, FieldSpec]:
    """The spec of each field, in order."""
    return op._specs


@operation
class Op:
    """An operation on registers. Ops are immutable data, and `repr` evaluates back to them."""

    _specs: ClassVar[dict[str, FieldSpec]]
    _reads: ClassVar[list[str]]
    _writes: ClassVar[list[str]]

    def __post_init__(self) -> None:
        values = vars(self)
        for name, spec in self._specs.items():
            values[name] = spec.checked(self, name, values[name])

    def inverse(self) -> "Op":
        """Return the op that undoes this one."""
        # An op without an `adjoint` field is its own inverse, unless it overrides this.
        if "adjoint" not in self._specs:
            return self
        return self._with("adjoint", not vars(self)["adjoint"])

    def _with(self, name: str, value: Any) -> Self:
        """A copy with one field changed, which runs no checks."""
        op = object.__new__(type(self))
        vars(op).update(self.__getstate__(), **{name: value})
        return op

    def controlled(self, controls: Controls) -> "Op":
        """Return this op, acting only where `controls` hold as well as its own."""
        raise NotImplementedError

    @property
    def label(self) -> str:
        """A short name for paths in reports."""
        return type(self).__name__

    @_cached
    def footprint(self) -> Footprint:
        """The registers that this op touches, and the extra qubits that it needs."""
        return self._footprint()

    def _footprint(self) -> Footprint:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        # Only the fields: a cached hash would be wrong in another process.
        return {name: getattr(self, name) for name in self._specs}

    @_cached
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

    def __str__(self) -> str:
        text = repr(self)
        return text if len(text) <= _LONGEST_SHOWN_WHOLE else outline_of(self)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """What IPython shows. `_repr_pretty_` would also shorten Hypothesis's counterexamples."""
        return {"text/plain": str(self)}

    def __repr__(self) -> str:
        values = self.__getstate__()
        keywords = {name: values.pop(name, None) for name in ("adjoint", "controls")}
        shown = [repr(value) for value in values.values()]
        shown += [f"{name}={value!r}" for name, value in keywords.items() if value]
        return f"{type(self).__name__}({', '.join(shown)})"


@operation
class Controllable(Op):
    """An op that acts only on the branches where all its `controls` hold."""

    controls: Annotated[Controls, ControlsSpec()] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check()
        self._check_overlap()

    def controlled(self, controls: Controls) -> Op:
        if not controls:
            return self
        merged = dict(self.controls)
        for register, bits in controls:
            if merged.setdefault(register, bits) != bits:
                return self._when_never_active()
        op = self._with("controls", self._specs["controls"].checked(self, "", merged.items()))
        op._check()
        op._check_overlap()
        return op

    def _when_never_active(self) -> Op:
        """The op that replaces this one when its controls contradict each other."""
        return Block(self.label, ())

    def _check(self) -> None:
        """Check the conditions that involve more than one field."""

    def _read_registers(self) -> list[Register]:
        return [value for name in self._reads if isinstance(value := getattr(self, name), Register)]

    def _written_registers(self) -> list[Register]:
        return [getattr(self, name) for name in self._writes]

    def _control_registers(self) -> list[Register]:
        return [register for register, _ in self.controls] if self.controls else []

    def _footprint(self) -> Footprint:
        written = frozenset(self._written_registers())
        used = written.union(self._read_registers(), self._control_registers())
        widest = max([0, *[register.width for register in used]])
        return Footprint(used, written, widest=widest)

    def _check_overlap(self) -> None:
        named: dict[str, Register] = {}
        for register in self._read_registers() + self._control_registers():
            if named.setdefault(register.name, register) != register:
                raise bad_field(
                    self, f"operands {named[register.name]} and {register} share a name"
                )
        for register in self._written_registers():
            if register.name in named:
                raise bad_field(
                    self,
                    f"operands overlap: it writes {register.name!r}, which it also uses as "
                    "another operand or as a control",
                )
            named[register.name] = register


@operation
class Composite(Controllable):
    """An op defined by other ops. A backend may take it natively; otherwise qwref expands it."""

    def decompose(self) -> tuple[Op, ...]:
        """Return equivalent ops, with the controls and the adjoint applied to them."""
        return self._decomposition

    @_cached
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

    @_cached
    def _forward(self) -> "Composite":
        return self._with("adjoint", False)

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


@operation
class Container(Composite):
    """A composite whose fields are other ops."""

    def _inner_footprint(self) -> Footprint:
        raise NotImplementedError

    def _footprint(self) -> Footprint:
        inner = self._inner_footprint()
        return in_sequence([reading(self._control_registers()), inner]) if self.controls else inner

    def _written_registers(self) -> list[Register]:
        # Only controls can overlap these, and computing a footprint traverses the whole body.
        return list(self.footprint.writes) if self.controls else []

    def _require_balance(self, kind: str) -> None:
        unmatched = self.footprint.allocates | self.footprint.releases
        if unmatched:
            names = sorted(register.name for register in unmatched)
            raise bad_field(
                self, f"{kind} body must release just what it allocates, unlike {names}"
            )


@operation
class Block(Container):
    """Ops in order. The name is only a label: it never changes what the block does."""

    name: str
    ops: Annotated[Sequence[Op], SequenceSpec(Op)]

    @property
    def label(self) -> str:
        return self.name

    def inverse(self) -> Op:
        return self._inverse

    @_cached
    def _inverse(self) -> Op:
        inverse = replace(self, ops=[op.inverse() for op in reversed(self.ops)])
        vars(inverse)["_inverse"] = self
        return inverse

    def controlled(self, controls: Controls) -> Op:
        if controls and not self.footprint.balanced:
            # A block with unmatched allocations or releases passes the controls to its ops.
            return Block(self.name, [op.controlled(controls) for op in self.ops])
        return super().controlled(controls)

    def _check(self) -> None:
        if self.controls:
            self._require_balance("controlled")

    def _body(self) -> Iterable[Op]:
        return self.ops

    def _inner_footprint(self) -> Footprint:
        return in_sequence(op.footprint for op in self.ops)
