"""Each circuit that a backend brings for an op, by name, in every form that it declares."""

from functools import partial

from qwref import Backend, Op, Program, UnsupportedError, qwref_property
from qwref.gates import Implementation
from qwref.sources import Source
from qwref.verification import Property, Setting
from qwref.verification.declaration import Draws

from .assertions import assert_agrees_with_model
from .generator.choices import Choices
from .generator.implementations import implemented
from .generator.kinds import KINDS, snake_name

# The narrowest come first, so that the first failure is a small one.
_COUNTS_BY_WIDTH = {2: 25, 4: 35, 8: 20, 64: 20}


def _check(backend: Backend, case: Program) -> None:
    if not all(map(backend.capabilities.accepts, case.ops)):
        raise UnsupportedError(f"No form was found that {case.ops[0].label} takes.")
    assert_agrees_with_model(backend, case.ket, *case.ops)


def _batches(kind: type[Op], setting: Setting) -> list[Draws[Program]]:
    def built(each: Implementation, widest: int, source: Source) -> Program:
        return implemented(Choices(source), each, setting.capabilities, widest)

    return [
        Draws(partial(built, each, widest), count)
        for widest, count in _COUNTS_BY_WIDTH.items()
        for each in setting.capabilities.implementations
        if each.kind is kind
    ]


def _property_of(kind: type[Op]) -> Property[Program]:
    declare = qwref_property(
        partial(_batches, kind),
        name=f"{snake_name(kind)}_implementations_agree_with_model",
        statement=f"Each of the backend's circuits for {kind.__name__} gives the reference state.",
        needs=kind.__name__,
    )
    return declare(_check)


each_kind = [_property_of(kind) for kind in KINDS]
