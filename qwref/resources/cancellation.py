"""Cancelling an op against its inverse, past the ops that commute with it."""

from collections.abc import Callable, Iterable, Iterator

from ..ops import Block, ComputeUncompute, Op


def opened(ops: Iterable[Op], whole: Callable[[Op], object] = lambda op: False) -> Iterator[Op]:
    """Expand each `Block` and `ComputeUncompute`, except those for which `whole` is true."""
    for op in ops:
        if isinstance(op, Block | ComputeUncompute) and not whole(op):
            yield from opened(op.decompose(), whole)
        else:
            yield op


def cancelled(ops: Iterable[Op]) -> list[Op]:
    """Remove each pair U, U† between which there are only ops that commute with U.

    Commutation is judged from footprints alone. The result acts as the ops do on every state on
    which they release no dirty register.
    """
    kept: list[Op] = []
    for op in ops:
        place = _cancelling_inverse(op, kept)
        if place is None:
            kept.append(op)
        else:
            del kept[place]
    return kept


def _cancelling_inverse(op: Op, earlier: list[Op]) -> int | None:
    inverse = op.inverse()
    for place in reversed(range(len(earlier))):
        if earlier[place] == inverse:
            return place
        # Between a release and an allocation, other ops may use the register's name for scratch.
        if (
            op.footprint.allocates
            or _conflicts(op, earlier[place])
            or _conflicts(earlier[place], op)
        ):
            break
    return None


def _conflicts(op: Op, other: Op) -> bool:
    """Whether `op` writes, allocates or releases a register that `other` touches."""
    own, its = op.footprint, other.footprint
    return not (own.writes | own.allocates | own.releases).isdisjoint(its.uses | its.allocates)
