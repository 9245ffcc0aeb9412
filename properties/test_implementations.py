"""Each circuit that a backend brings for an op, by name, in every form that it declares."""

from dataclasses import replace
from functools import partial

from qwref import Backend, Op, UnsupportedError
from qwref.claims import Claim, Draws, Program, Setting
from qwref.gates import Implementation
from qwref.sources import Source

from .assertions import assert_agrees_with_model
from .claiming import model_claim
from .strategies.choices import Choices
from .strategies.forms import implemented
from .strategies.kinds import KINDS, snake_name

# The narrowest come first, so that the first failure is a small one.
_COUNTS_BY_WIDTH = {2: 25, 4: 35, 8: 20, 64: 20}


def _check(backend: Backend, case: Program) -> None:
    if not all(map(backend.capabilities.accepts, case.ops)):
        raise UnsupportedError(f"No form was found that {case.ops[0].label} takes.")
    assert_agrees_with_model(backend, case.ket, *case.ops)


def _drawn(kind: type[Op], setting: Setting) -> list[Draws[Program]]:
    def built(each: Implementation, widest: int, source: Source) -> Program:
        return implemented(Choices(source), each, setting.capabilities, widest)

    return [
        Draws(partial(built, each, widest), count)
        for widest, count in _COUNTS_BY_WIDTH.items()
        for each in setting.capabilities.implementations
        if each.kind is kind
    ]


def _claim(kind: type[Op]) -> Claim[Program]:
    name = f"{snake_name(kind)}_implementations_agree_with_model"
    statement = f"Each of the backend's own circuits for {kind.__name__} gives the model's state."
    plain = model_claim(name, statement, tuple, _check)
    return replace(plain, drawn=partial(_drawn, kind), needs=kind.__name__)


each_kind = [_claim(kind) for kind in KINDS]
