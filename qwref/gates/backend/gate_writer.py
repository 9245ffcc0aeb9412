"""From primitives to gates within a number of qubits: as they are if they fit, or else folded."""

from collections import deque
from collections.abc import Iterable, Sequence
from copy import deepcopy
from functools import lru_cache

from ...errors import CapacityError, InputError
from ...ops import Allocate, Op, Release
from ...state.registers import Register
from ..custom.implementation import OURS, Implementation, Implemented, implementation_of
from ..custom.insertion import hosted
from ..lowering.circuit import primitives_of
from ..lowering.flag_qubits import Witnesses
from ..lowering.placement import Placement, template_for
from ..lowering.primitives import operands_of
from ..record import Gate, moved
from .ancilla_elimination import MOST_GATES, MOST_QUBITS, fold

_STATEVECTOR_QUBITS = 32
# Gates times amplitudes. A few times this takes a statevector so long that it seems to hang.
_MOST_UPDATES = 2**31


class GateWriter:
    """Once a circuit has outgrown `max_qubits`, all that has not been taken yet is folded."""

    def __init__(
        self, placement: Placement, max_qubits: int | None, offered: Sequence[Implementation] = ()
    ) -> None:
        self.placement, self.witnesses = placement, Witnesses(placement)
        self.gates: list[Gate] = []
        self.folded = False
        self.implemented: set[tuple[str, str]] = set()
        """Each kind of op that has been written, with whose circuit it was."""
        self._offered = offered
        self._max_qubits, self._folding = max_qubits, False
        self._held: list[Op] = []
        """Before folding, the ops of `gates`. Then, those whose scratch is still live."""
        self._scratch: set[Register] = set()
        self._keep_start()

    @property
    def is_between(self) -> bool:
        """Whether `take` would leave nothing unfolded that could be folded later."""
        return not self._scratch

    def add(self, op: Op) -> None:
        if self._folding:
            self._fold([op])
        else:
            self._write(op)
            if self._max_qubits is not None:
                self._held.append(op)
            if self._lacks_room() or self._lacks_time():
                self.start_folding()

    def start_folding(self) -> None:
        self.placement, self.witnesses, self.implemented = self._start
        ops, self._held, self.gates, self._folding = self._held, [], [], True
        self._fold(ops)

    def take(self) -> list[Gate]:
        """The gates since the last call. Scratch that is still live gets real qubits."""
        while self._folding and self._held:
            self._fold(self._unfold_first())
        if self._lacks_room():
            raise CapacityError(
                f"With the ancillas that cannot be folded away, this circuit needs "
                f"{self.placement.qubits} qubits, and the simulator has {self._max_qubits}."
            )
        gates, self.gates, self._held = self.gates, [], []
        self._keep_start()
        return gates

    def _keep_start(self) -> None:
        if self._max_qubits is not None and not self._folding:
            shared = {id(each): each for each in (*self.placement.registers, *self._offered)}
            self._start = deepcopy((self.placement, self.witnesses, self.implemented), shared)

    def _write(self, op: Op) -> None:
        if isinstance(op, Release):
            qubits = self.placement.of(op.register, op)
            self.gates += self.witnesses.watch(qubits, frozenset([op.register.name]))
        named = isinstance(op, Implemented)
        theirs = implementation_of(op, self._offered) if named or not self._folding else None
        op = op.op if isinstance(op, Implemented) else op
        self._note(op, theirs.name if theirs else OURS)
        if theirs is None:
            self.gates += self.placement.gates(op)
        else:
            self.gates += hosted(theirs, op, self.placement, self.witnesses)

    def _note(self, op: Op, by: str) -> None:
        if self._offered and not isinstance(op, Allocate | Release):
            self.implemented.add((type(op).__name__, by))

    def _fold(self, ops: Iterable[Op]) -> None:
        waiting = deque(ops)
        while waiting:
            op = waiting.popleft()
            if isinstance(op, Allocate):
                self.placement.require_new(op.register)
                self._scratch.add(op.register)
            elif not self._held and (
                isinstance(op, Release | Implemented) or not template_for(op).ancillas
            ):
                self._write(op)
                continue
            outer_release = isinstance(op, Release) and op.register not in self._scratch
            unfoldable = outer_release or isinstance(op, Implemented)
            self._scratch -= op.footprint.releases
            self._held.append(op)
            if unfoldable or not (self._scratch or self._write_held()):
                waiting.extendleft(reversed(self._unfold_first()))

    def _write_held(self) -> bool:
        if (folded := fold(tuple(self._held))) is None:
            return False
        places = self.placement.places(folded.op, 0)
        for gates, dirty in folded.pieces:
            witness = () if dirty is None else (self.witnesses.take(dirty, self.gates),)
            self.gates += moved(gates, (*places, *witness))
        for op in self._held:
            self._note(op, OURS)
        self._held, self.folded = [], True
        return True

    def _unfold_first(self) -> list[Op]:
        (first, *rest), self._held, self._scratch = self._held, [], set()
        self._write(first)
        return rest

    def _lacks_room(self) -> bool:
        return self._max_qubits is not None and self.placement.qubits > self._max_qubits

    def _lacks_time(self) -> bool:
        statevector = self._max_qubits is not None and self._max_qubits <= _STATEVECTOR_QUBITS
        return statevector and len(self.gates) << self.placement.qubits > _MOST_UPDATES


@lru_cache(8)
def folded_gates(op: Op) -> tuple[Gate, ...]:
    """The gates of an op on just its own registers, numbered as in a template."""
    placement = Placement(operands_of(op))
    writer = GateWriter(placement, placement.qubits)
    writer.start_folding()
    try:
        for primitive in primitives_of(op):
            writer.add(primitive)
        return tuple(writer.take())
    except CapacityError:
        raise InputError(
            f"{op.label} is too large to fold: the limits are {MOST_QUBITS} qubits and "
            f"{MOST_GATES:,} gates for each piece of scratch. Use a smaller matrix, or do not fold."
        ) from None
