"""Each circuit that a backend provides for an op is right, in every form that it declares."""

from functools import partial

from qwref import Backend, Op, Program, UnsupportedError, qwref_property
from qwref.verification import Property

from .assertions import assert_agrees_with_model
from .generator.implementations import implementation_batches
from .generator.kinds import KINDS, snake_name


def _check(backend: Backend, case: Program) -> None:
    if not all(map(backend.capabilities.accepts, case.ops)):
        raise UnsupportedError(f"No form was found that {case.ops[0].label} takes.")
    assert_agrees_with_model(backend, case.ket, *case.ops)


def _property_of(kind: type[Op]) -> Property[Program]:
    declare = qwref_property(
        partial(implementation_batches, kind),
        name=f"{snake_name(kind)}_implementations_agree_with_model",
        statement=f"Each of the backend's circuits for {kind.__name__} gives the reference state.",
        needs=kind.__name__,
    )
    return declare(_check)


each_kind = [_property_of(kind) for kind in KINDS]
