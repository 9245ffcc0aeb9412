"""Every op: the primitives, the generic composites and the paper's circuits."""

# ruff: noqa: F403, F405
from typing import TYPE_CHECKING

from ..state.memory import Memory as Memory
from .base import Block as Block
from .base import Composite as Composite
from .base import Container
from .base import Controllable as Controllable
from .base import Op as Op
from .circuits.oracles import *
from .circuits.search import *
from .circuits.walk import *
from .composites import *
from .fields import Operand as Operand
from .primitives import *

OP_TYPES: dict[str, type[Op]] = {
    name: kind
    for name, kind in sorted(globals().items())
    if isinstance(kind, type) and issubclass(kind, Op)
    if kind not in (Op, Controllable, Composite, Container)
}
"""Every op class by name. An op defined in the modules above is listed and exported from here."""

if not TYPE_CHECKING:
    __all__ = ["PRIMITIVES", "Composite", "Controllable", "Memory", "Op", "Operand", *OP_TYPES]
