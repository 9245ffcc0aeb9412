"""Expansion of composite ops into the ops that one backend accepts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

from ..errors import UnsupportedError
from ..ops import Allocate, Block, Composite, ComputeUncompute, Op, Pop, Push, Release, Repeat
from ..ops.footprint import qubits_of
from .contract import Capabilities

_CACHED_OPS = 512
_CACHED_BODIES = 8
_LONGEST_BODY = 20_000
_LONGEST_OP_SHOWN = 200


def expand(op: Op, capabilities: Capabilities | None = None) -> Iterator[Op]:
    """Yield ops that do what `op` does and that `capabilities` accept; by default, primitives."""
    return Expander(capabilities or Capabilities()).expand(op)


class Expander:
    """Expands ops for one backend.

    Equal ops expand to the same objects, which makes lookups in the backend's own caches fast.
    """

    def __init__(self, capabilities: Capabilities) -> None:
        self._capabilities = capabilities

    # Each cache is made on first use, since most states are short-lived and meet no composite.
    @cached_property
    def as_one_op(self) -> Callable[[Op], Op | None]:
        return lru_cache(_CACHED_OPS)(self._rewrite)

    @cached_property
    def visible_size(self) -> Callable[[Op], tuple[int, int]]:
        return lru_cache(_CACHED_OPS)(self._visible_size)

    @cached_property
    def _cached_body(self) -> Callable[[Op], tuple[Op, ...] | None]:
        return lru_cache(_CACHED_BODIES)(self._short_expansion)

    @cached_property
    def _may_invert(self) -> bool:
        native = self._capabilities.native
        return self._capabilities.supports is None and all(
            (a in native) == (b in native) for a, b in ((Push, Pop), (Allocate, Release))
        )

    def expand(self, op: Op) -> Iterator[Op]:
        if not isinstance(op, Composite):
            if not self._capabilities.accepts(op):
                raise self._refusal(op)
            yield op
        elif (native := self.as_one_op(op)) is not None:
            yield native
        elif isinstance(op, Repeat):
            body = op.op.controlled(op.controls)
            short = self._cached_body(body) if op.times else None
            for _ in range(op.times):
                yield from self.expand(body) if short is None else short
        else:
            for part in op.decompose():
                yield from self.expand(part)

    def _short_expansion(self, op: Op) -> tuple[Op, ...] | None:
        ops = tuple(islice(self.expand(op), _LONGEST_BODY + 1))
        return ops if len(ops) <= _LONGEST_BODY else None

    def _refusal(self, op: Op) -> UnsupportedError:
        shown = repr(op)
        if len(shown) > _LONGEST_OP_SHOWN:
            shown = f"{shown[: _LONGEST_OP_SHOWN // 2]} ... {shown[-_LONGEST_OP_SHOWN // 2 :]}"
        note = self._capabilities.supports_note if type(op) in self._capabilities.native else ""
        return UnsupportedError(f"The backend does not declare support for {shown}. {note}".strip())

    def _rewrite(self, op: Op) -> Op | None:
        """One accepted op, with only accepted ops inside it, or None if there is no such form."""
        accepts = self._capabilities.accepts
        if not isinstance(op, Composite):
            return next(self.expand(op))
        if type(op) in self._capabilities.native:
            rebuilt = self._with_accepted_parts(op)
            if rebuilt is not None and accepts(rebuilt):
                return _with_footprint_of(op, rebuilt)
        if Block in self._capabilities.native and not isinstance(op, Repeat):
            if self._may_invert and getattr(op, "adjoint", False):
                # Invert the forward op's expansion, so that a backend sees two exact inverses.
                return next(self.expand(op.inverse())).inverse()
            block = Block(op.label, [each for part in op.decompose() for each in self.expand(part)])
            if accepts(block):
                return _with_footprint_of(op, block)
        return None

    def _with_accepted_parts(self, op: Composite) -> Op | None:
        if not isinstance(op, Block | Repeat | ComputeUncompute):
            return op
        if op.controls and self._capabilities.supports is not None:
            return None  # `supports` must see each inner op with all the controls that apply to it.
        if isinstance(op, Block):
            parts = tuple([each for part in op.ops for each in self.expand(part)])
            return op if parts == op.ops else replace(op, ops=parts)
        if isinstance(op, Repeat):
            body = self.as_one_op(op.op)
            return None if body is None else replace(op, op=body)
        compute, action = self.as_one_op(op.compute), self.as_one_op(op.action)
        if compute is None or action is None:
            return None
        if self._capabilities.supports and self.as_one_op(compute.inverse()) != compute.inverse():
            return None
        return replace(op, compute=compute, action=action)

    def _visible_size(self, op: Op) -> tuple[int, int]:
        """An op's extra qubits and widest register, without the scratch of native composites."""
        native = self.as_one_op(op) if isinstance(op, Composite) else op
        if native is None or isinstance(native, Block | Repeat | ComputeUncompute):
            whole: Any = native or op
            level = peak = 0
            widest = max((register.width for register, _ in whole.controls), default=0)
            once = replace(whole, times=min(whole.times, 1)) if type(whole) is Repeat else whole
            for part in once.decompose():
                extra, width = self.visible_size(part)
                peak, widest = max(peak, level + extra), max(widest, width)
                level += qubits_of(part.footprint.allocates) - qubits_of(part.footprint.releases)
            return peak, widest
        footprint = op.footprint
        widths = [register.width for register in footprint.uses | footprint.allocates]
        return qubits_of(footprint.allocates), max(widths, default=0)


def _with_footprint_of(op: Op, rewritten: Op) -> Op:
    """Copy the cached footprint, which is the same for both and is slow to compute again."""
    if "footprint" in vars(op):
        vars(rewritten)["footprint"] = op.footprint
    return rewritten
