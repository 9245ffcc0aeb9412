"""Flattens a bloq to gates through its decompositions. Registers have their highest bit first."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from qualtran import (
    Controlled,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    LeftDangle,
    RightDangle,
    Side,
)
from qualtran.bloqs import basic_gates, bookkeeping
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad

from ...errors import InputError
from ..record import Gate
from . import Converted, unitary

Qubits = dict[str, Any]
"""For each register an array of qubits, of the register's shape and one more axis for its bits."""

_REWIRINGS = (
    *(bookkeeping.Split, bookkeeping.Join, bookkeeping.Partition, bookkeeping.Cast),
    *(bookkeeping.Allocate, bookkeeping.Free, basic_gates.ZeroState, basic_gates.ZeroEffect),
)


class FlatCircuit(NamedTuple):
    gates: list[Gate]
    qubits: int
    before: Qubits
    after: Qubits


def convert(bloq: Any) -> Converted:
    """Qubits are named by the register of the bloq's signature that holds them."""
    if any(register.side != Side.THRU for register in bloq.signature):
        raise InputError(f"{bloq} allocates or frees one of its registers, so it is not unitary.")
    flat = flattened(bloq)
    before, after = (
        [qubit for register in bloq.signature for qubit in side[register.name].ravel().tolist()]
        for side in (flat.before, flat.after)
    )
    # A decomposition may hand its qubits back in another order, which amounts to swaps.
    gates = list(flat.gates)
    for at, home in enumerate(before):
        if (now := after[at]) != home:
            gates.append(Gate("swap", (now, home)))
            after = [{now: home, home: now}.get(qubit, qubit) for qubit in after]

    def qubits_of(name: Any) -> list[int]:
        if name not in flat.before:
            raise InputError(f"{name!r} is not one of the bloq's registers, {list(flat.before)}.")
        qubits: list[int] = flat.before[name].ravel().tolist()[::-1]
        return qubits

    return Converted(gates, qubits_of, range(len(before), flat.qubits))


@lru_cache(512)
def flattened(bloq: Any) -> FlatCircuit:
    flattener = _Flattener()
    before = _shaped(bloq.signature.lefts(), flattener.take(_size(bloq.signature.lefts())))
    after = flattener.visit(bloq, before)
    return FlatCircuit(flattener.gates, next(flattener.unused), before, after)


class _Flattener:
    """Collects a bloq's gates. Freed qubits are reused, so a dirty one shows in the result."""

    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self.unused = count()
        self._freed: list[int] = []

    def take(self, number: int) -> list[int]:
        return [self._freed.pop() if self._freed else next(self.unused) for _ in range(number)]

    def visit(self, bloq: Any, given: Qubits) -> Qubits:
        if isinstance(bloq, (*_REWIRINGS, And)) or (steps := _steps(bloq)) is None:
            return (self._visit_controlled if isinstance(bloq, Controlled) else self._visit_leaf)(
                bloq, given
            )
        made = {LeftDangle: given}
        for instance, arrivals in steps:
            lefts = bloq.signature.rights() if instance is RightDangle else None
            inputs = _shaped(lefts or instance.bloq.signature.lefts())
            for each in arrivals:
                source = made[each.left.binst][each.left.reg.name][each.left.idx]
                inputs[each.right.reg.name][each.right.idx] = source
            made[instance] = inputs if lefts else self.visit(instance.bloq, inputs)
        return made[RightDangle]

    def _visit_controlled(self, bloq: Any, given: Qubits) -> Qubits:
        """Qualtran does not decompose a controlled `And` or the like, so control each gate."""
        tested = {name: given[name] for name in bloq.ctrl_reg_names}
        controls = [
            (qubit, bool(bit))
            for qubits, kind, values in zip(
                tested.values(), bloq.ctrl_spec.qdtypes, bloq.ctrl_spec.cvs, strict=True
            )
            for row, value in zip(
                qubits.reshape(np.size(values), -1), np.ravel(values), strict=True
            )
            for qubit, bit in zip(row.tolist(), kind.to_bits(int(value)), strict=True)
        ]
        start, results = len(self.gates), self.visit(bloq.subbloq, given)
        self.gates[start:] = [
            gate._replace(controls=(*gate.controls, *controls)) for gate in self.gates[start:]
        ]
        return tested | results

    def _visit_leaf(self, bloq: Any, given: Qubits) -> Qubits:
        qubits = [q for each in bloq.signature.lefts() for q in given[each.name].ravel().tolist()]
        needed = _size(bloq.signature.rights())
        qubits += self.take(needed - len(qubits))
        if isinstance(bloq, And):
            controls = (qubits[0], bool(bloq.cv1)), (qubits[1], bool(bloq.cv2))
            self.gates.append(Gate("x", (qubits[2],), controls))
        elif isinstance(bloq, AddIntoPhaseGrad):
            self.gates += _addition_into_gradient(bloq, given)
        elif not isinstance(bloq, _REWIRINGS):
            self.gates.append(unitary(_matrix(bloq), qubits[::-1]))
        self._freed += qubits[needed:]
        return _shaped(bloq.signature.rights(), qubits[:needed])


def _addition_into_gradient(bloq: Any, given: Qubits) -> Iterator[Gate]:
    """Qualtran defines this sum only by a formula. Each bit of x controls an increment."""
    gradient = given["phase_grad"].tolist()
    outer = [(int(given["ctrl"][0]), bool(bloq.controlled_by))] if "ctrl" in given else []
    for last, bit in zip(range(bloq.right_shift, len(gradient)), given["x"].tolist(), strict=False):
        for at in range(last + 1):
            carries = [(qubit, bloq.sign > 0) for qubit in gradient[at + 1 : last + 1]]
            yield Gate("x", (gradient[at],), (*outer, (bit, True), *carries))


@lru_cache(4096)
def _steps(bloq: Any) -> list[tuple[Any, list[Any]]] | None:
    """Each part with the connections that reach it, or None for an elementary bloq."""
    if isinstance(bloq, basic_gates.Toffoli | basic_gates.TwoBitCSwap):
        return None
    try:
        whole = bloq if hasattr(bloq, "iter_bloqnections") else bloq.decompose_bloq()
    except (DecomposeTypeError, DecomposeNotImplementedError):
        return None
    last = [each for each in whole.connections if each.right.binst is RightDangle]
    parts = [(instance, arrivals) for instance, arrivals, _ in whole.iter_bloqnections()]
    return [*parts, (RightDangle, last)]


@lru_cache(4096)
def _matrix(bloq: Any) -> Any:
    if any(each.side != Side.THRU for each in bloq.signature) or bloq.signature.n_qubits() > 6:
        raise ValueError(f"{bloq} has no decomposition, and is no small gate.")
    return np.atleast_2d(bloq.tensor_contract())


def _size(registers: Iterable[Any]) -> int:
    return sum(each.total_bits() for each in registers)


def _shaped(registers: Iterable[Any], qubits: Iterable[int] | None = None) -> Qubits:
    source = count() if qubits is None else iter(qubits)
    return {
        each.name: np.fromiter(source, int, each.total_bits()).reshape(*each.shape, each.bitsize)
        for each in registers
    }
