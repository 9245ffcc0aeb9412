"""Writes primitives as gates within a qubit limit, eliminating ancillas if they do not fit."""

from collections import deque
from collections.abc import Iterable, Sequence
from copy import deepcopy
from functools import lru_cache

from ...errors import CapacityError, InputError
from ...ops import Allocate, Op, Release
from ...state.registers import Register
from ..custom.implementation import (
    OURS,
    Implementation,
    Implemented,
    implementation_of,
    needs_implementation,
)
from ..custom.insertion import inserted_gates
from ..lowering.circuit import primitives_of
from ..lowering.flag_qubits import FlagQubits
from ..lowering.placement import Placement, cached_template
from ..lowering.primitives import operands_of
from ..record import Gate, moved
from .ancilla_elimination import MOST_GATES, MOST_QUBITS, eliminate_ancillas

_STATEVECTOR_QUBITS = 32
# A limit on gates times amplitudes. At a few times this, a statevector seems to hang.
_MOST_UPDATES = 2**31


class GateWriter:
    """Collects the gates of primitives until `take` returns them.

    Once the circuit outgrows `max_qubits`, the writer goes back to the last `take`, and eliminates
    the ancillas of every op from there on.
    """

    def __init__(
        self, placement: Placement, max_qubits: int | None, offered: Sequence[Implementation] = ()
    ) -> None:
        self.placement, self.flags = placement, FlagQubits(placement)
        self.gates: list[Gate] = []
        self.folded = False
        self.implemented: set[tuple[str, str]] = set()
        """The name of each kind of op written, paired with the name of the implementation used."""
        self._offered = offered
        self._max_qubits, self._eliminating = max_qubits, False
        self._held: list[Op] = []
        """Before elimination starts, the ops behind `gates`. Afterwards, the ops that are waiting
        for their scratch to be released.
        """
        self._scratch: set[Register] = set()
        self._save_checkpoint()

    @property
    def can_take(self) -> bool:
        """Whether `take` can be called without forcing live scratch onto real qubits."""
        return not self._scratch

    def add(self, op: Op) -> None:
        if needs_implementation(op, self._offered):
            # Naming the circuit keeps it from ancilla elimination, which is for primitives.
            custom = implementation_of(op, self._offered)
            op = Implemented(custom.name, op) if custom else op
        if self._eliminating:
            self._eliminate([op])
        else:
            self._write(op)
            if self._max_qubits is not None:
                self._held.append(op)
            if self._exceeds_qubits() or self._exceeds_time():
                self.start_eliminating()

    def start_eliminating(self) -> None:
        self.placement, self.flags, self.implemented = self._checkpoint
        ops, self._held, self.gates, self._eliminating = self._held, [], [], True
        self._eliminate(ops)

    def take(self) -> list[Gate]:
        """The gates since the last call. Scratch that is still live gets real qubits."""
        while self._eliminating and self._held:
            self._eliminate(self._write_first_held())
        if self._exceeds_qubits():
            raise CapacityError(
                f"With the ancillas that cannot be eliminated, this circuit needs "
                f"{self.placement.qubits} qubits, and the simulator has {self._max_qubits}."
            )
        gates, self.gates, self._held = self.gates, [], []
        self._save_checkpoint()
        return gates

    def _save_checkpoint(self) -> None:
        if self._max_qubits is not None and not self._eliminating:
            shared = {id(each): each for each in (*self.placement.registers, *self._offered)}
            self._checkpoint = deepcopy((self.placement, self.flags, self.implemented), shared)

    def _write(self, op: Op) -> None:
        if isinstance(op, Release):
            qubits = self.placement.of(op.register, op)
            self.gates += self.flags.watch(qubits, frozenset([op.register.name]))
        named = isinstance(op, Implemented)
        custom = implementation_of(op, self._offered) if named or not self._eliminating else None
        op = op.op if isinstance(op, Implemented) else op
        self._record_use(op, custom.name if custom else OURS)
        if custom is None:
            self.gates += self.placement.gates(op)
        else:
            self.gates += inserted_gates(custom, op, self.placement, self.flags)

    def _record_use(self, op: Op, by: str) -> None:
        if self._offered and not isinstance(op, Allocate | Release):
            self.implemented.add((type(op).__name__, by))

    def _eliminate(self, ops: Iterable[Op]) -> None:
        waiting = deque(ops)
        while waiting:
            op = waiting.popleft()
            if isinstance(op, Allocate):
                self.placement.require_new(op.register)
                self._scratch.add(op.register)
            elif not self._held and (
                isinstance(op, Release | Implemented) or not cached_template(op).ancillas
            ):
                self._write(op)
                continue
            outer_release = isinstance(op, Release) and op.register not in self._scratch
            needs_qubits = outer_release or isinstance(op, Implemented)
            self._scratch -= op.footprint.releases
            self._held.append(op)
            if needs_qubits or not (self._scratch or self._write_held()):
                waiting.extendleft(reversed(self._write_first_held()))

    def _write_held(self) -> bool:
        """Write the held ops without their ancillas. Return False if that is impossible."""
        if (reduced := eliminate_ancillas(tuple(self._held))) is None:
            return False
        places = self.placement.places(reduced.op, 0)
        for gates, dirty in reduced.segments:
            flag = () if dirty is None else (self.flags.take(dirty, self.gates),)
            self.gates += moved(gates, (*places, *flag))
        for op in self._held:
            self._record_use(op, OURS)
        self._held, self.folded = [], True
        return True

    def _write_first_held(self) -> list[Op]:
        """Write the first held op on real qubits, and return the others to be tried again."""
        (first, *rest), self._held, self._scratch = self._held, [], set()
        self._write(first)
        return rest

    def _exceeds_qubits(self) -> bool:
        return self._max_qubits is not None and self.placement.qubits > self._max_qubits

    def _exceeds_time(self) -> bool:
        statevector = self._max_qubits is not None and self._max_qubits <= _STATEVECTOR_QUBITS
        return statevector and len(self.gates) << self.placement.qubits > _MOST_UPDATES


@lru_cache(8)
def ancilla_free_gates(op: Op) -> tuple[Gate, ...]:
    """The gates of an op with all ancillas eliminated. Qubits are numbered as in a `Template`."""
    placement = Placement(operands_of(op))
    writer = GateWriter(placement, placement.qubits)
    writer.start_eliminating()
    try:
        for primitive in primitives_of(op):
            writer.add(primitive)
        return tuple(writer.take())
    except CapacityError:
        raise InputError(
            f"{op.label} is too large for ancilla elimination, whose limits are {MOST_QUBITS} "
            f"qubits and {MOST_GATES:,} gates at a time. Use a smaller matrix, or leave out --fold."
        ) from None
