"""The two ways to count a circuit: as qwref lowers it, or with the best published blocks."""

from collections.abc import Iterable, Iterator
from typing import ClassVar

from .. import ops
from ..gates.lowering.counts import Count, Counter, Share, Shares
from ..gates.lowering.primitives import LOWERED
from ..ops.circuits.layout import QramMatrix
from ..state.registers import Register
from . import angles, blocks
from .cancellation import cancelled, opened
from .prices import Role, tuned_share

_CIRCUITS = {
    ops.BinarySearch: "search",
    ops.SparsityOracle: "O_s'",
    ops.ElementOracle: "O_A'",
    ops.ArccosSqrt: angles.LABEL,
    ops.StatePreparation: "T~",
    ops.Reflection: "P",
    ops.WalkSwap: "S",
}
NAMES = (*_CIRCUITS.values(), "LCU index", "QSVT phases", "amplification")
"""The rows of a breakdown. The last three are labels of blocks."""


def _name_of(op: ops.Op) -> str | None:
    return op.label if isinstance(op, ops.Block) and op.label in NAMES else _CIRCUITS.get(type(op))


class Paper(Counter):
    """The paper's circuits, gate by gate. With `device`, a query takes no gates and no qubits."""

    t_per_toffoli: ClassVar[int] = 7
    measurements_per_toffoli: ClassVar[int] = 0

    def __init__(self, *, stored_angles: bool, device: bool = False) -> None:
        super().__init__(_name_of)
        self.stored_angles, self.device = stored_angles, device

    def permanent_qubits(self, matrix: QramMatrix) -> int:
        """The qubits that the model holds throughout, in addition to the circuit's own."""
        return 0

    def rewritten(self, op: ops.Composite) -> list[ops.Op]:
        """The ops that this model runs for a composite."""
        parts = self._shortened(opened(op.decompose(), _name_of))
        if self.stored_angles and isinstance(op, ops.StatePreparation):
            return list(angles.with_stored_angles(parts))
        return parts

    def _shortened(self, parts: Iterable[ops.Op]) -> list[ops.Op]:
        return list(parts)

    def _parts(self, op: ops.Composite) -> Iterable[tuple[ops.Op, Shares]]:
        return ((part, self.shares(part)) for part in self.rewritten(op))

    def _leaf_share(self, op: ops.Op) -> Share:
        if self.device and isinstance(op, ops.QramLoad):
            return Share(Count(qram_queries=1))
        return super()._leaf_share(op)


class Tuned(Paper):
    """The paper's ops with inverse pairs cancelled, priced as published constructions.

    A look-up may borrow `spare` qubits.
    """

    t_per_toffoli = blocks.T_GATES_PER_AND
    measurements_per_toffoli = 1

    def __init__(self, spare: float, *, stored_angles: bool, device: bool = False) -> None:
        super().__init__(stored_angles=stored_angles, device=device)
        self._spare = spare
        self._leaves_of: dict[ops.Op, list[tuple[str | None, ops.Op]]] = {}
        self._prices: dict[tuple[ops.Op, Role], Share] = {}

    def permanent_qubits(self, matrix: QramMatrix) -> int:
        """The phase gradient, which is as long as the longest angle."""
        half_argument = 0 if matrix.arguments is None else matrix.arguments.width + 1
        return max(matrix.angle_length, half_argument)

    def _shortened(self, parts: Iterable[ops.Op]) -> list[ops.Op]:
        return cancelled(parts)

    def _parts(self, op: ops.Composite) -> Iterator[tuple[ops.Op, Shares]]:
        """Flatten ops that allocate scratch, since a look-up is cheaper if its output is 0."""
        parts = self.rewritten(op)
        if all(part.footprint.balanced for part in parts):
            yield from ((part, self.shares(part)) for part in parts)
            return
        leaves = [leaf for part in parts for leaf in self._leaves(part)]
        for (name, leaf), role in zip(leaves, roles([leaf for _, leaf in leaves]), strict=True):
            if isinstance(leaf, ops.Block):
                yield leaf, {name: Share(calls=1)}
            elif isinstance(leaf, ops.Repeat):
                yield leaf, {inner or name: share for inner, share in self.shares(leaf).items()}
            else:
                yield leaf, {name: self._leaf_share(leaf, role)}

    def _leaves(self, op: ops.Op) -> list[tuple[str | None, ops.Op]]:
        """An op's primitives and loops, each with the name of its innermost named circuit.

        An empty block marks each call of a named circuit.
        """
        if op not in self._leaves_of:
            name = _name_of(op)
            leaves: list[tuple[str | None, ops.Op]] = [(name, ops.Block(name, ()))] if name else []
            if isinstance(op, ops.Composite) and type(op) not in (*LOWERED, ops.Repeat):
                inside = (leaf for part in self.rewritten(op) for leaf in self._leaves(part))
                leaves += [(inner or name, leaf) for inner, leaf in inside]
            else:
                leaves.append((name, op))
            self._leaves_of[op] = leaves
        return self._leaves_of[op]

    def _leaf_share(self, op: ops.Op, role: Role = "xor") -> Share:
        if (op, role) not in self._prices:
            free = self.device and isinstance(op, ops.QramLoad)
            share = None if free else tuned_share(op, role, self._spare)
            self._prices[op, role] = share or super()._leaf_share(op)
        return self._prices[op, role]


def roles(leaves: list[ops.Op]) -> list[Role]:
    """The role of each primitive, given that a register is 0 when allocated and when released."""
    before = _writes_on_zero(leaves)
    after = reversed(_writes_on_zero([leaf.inverse() for leaf in reversed(leaves)]))
    return [
        "xor" if clean == cleared else "load" if clean else "unload"
        for clean, cleared in zip(before, after, strict=True)
    ]


def _writes_on_zero(leaves: list[ops.Op]) -> list[bool]:
    zero: set[Register] = set()
    found = []
    for op in leaves:
        found.append(op.footprint.writes <= zero)
        if isinstance(op, ops.Swap) and not op.controls and (op.a in zero) != (op.b in zero):
            zero ^= {op.a, op.b}
        else:
            zero -= op.footprint.writes
            zero |= op.footprint.allocates
    return found
