"""The bridge: a full backend from any gate-level simulator."""

import operator
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._checks import whole_number
from ..errors import BackendError, CapacityError, DirtyAncillaError, QwrefError
from ..ops import Op, Release
from ..protocol.contract import Capabilities, State
from ..state.ket import Ket
from .phase_reference import PhaseReference
from .placement import Placement, packed
from .preparation import norm_of, preparing
from .primitives import LOWERED
from .record import Gate, GateSimulator
from .tables import MAX_TABLE_BITS, TableLimit
from .witnesses import Witnesses

_MOST_WAITING_GATES = 250_000
_MOST_NAMES_SHOWN = 6


class GateBackend:
    """A backend that lowers every op to gates, and leaves all the rest to a `GateSimulator`.

    `simulator` makes one simulator for each state. The options declare its limits:

    - `atol`: the error that one op may put into an amplitude, pruning included.
    - `global_phase`: False if it returns states only up to a phase.
    - `recover_phase`: get that phase back, with one more qubit that holds a reference branch.
    - `max_qubits`: its qubits, which ancillas count against too.
    - `max_branches`: the largest ket worth preparing; M branches take O(M) gates a qubit.
    - `table_bits`: the widest source of `Sqrt`, `Arccos` and `ArccosSqrt`, which are tables.
    """

    def __init__(
        self,
        name: str,
        simulator: Callable[[], GateSimulator],
        *,
        atol: float = 1e-12,
        global_phase: bool = True,
        recover_phase: bool = False,
        max_qubits: int | None = None,
        max_branches: int = 1024,
        table_bits: int = 9,
    ) -> None:
        if not callable(simulator) or not callable(getattr(simulator(), "run", None)):
            raise BackendError(
                f"A gate simulator is a class with a method `run(qubits, gates)`, and "
                f"{simulator!r} is not one."
            )
        self._table_limit = TableLimit(whole_number("`table_bits`", table_bits, 1, MAX_TABLE_BITS))
        self._simulator, self._recover_phase = simulator, recover_phase
        self.name = name
        self.capabilities = Capabilities(
            native=LOWERED,
            supports=self._table_limit,
            supports_note=self._table_limit.note,
            max_qubits=max_qubits,
            max_branches=max_branches,
            global_phase=global_phase or recover_phase,
            atol=atol,
        )

    def prepare(self, ket: Ket) -> State:
        simulator = self._simulator()
        return _GateState(ket, simulator, self.capabilities, self._table_limit, self._recover_phase)


class _GateState:
    """Gates wait until a read. The simulator holds a unit state, and the norm is kept here."""

    def __init__(
        self,
        ket: Ket,
        simulator: GateSimulator,
        capabilities: Capabilities,
        table_limit: TableLimit,
        recover_phase: bool,
    ) -> None:
        self._simulator, self._capabilities = simulator, capabilities
        self._resume = getattr(simulator, "resume", None)
        self._started = False
        self._table_limit = table_limit
        self._placement = Placement(ket.registers)
        self._witnesses = Witnesses(self._placement)
        self._reference = PhaseReference(*self._placement.take(1)) if recover_phase else None
        self._gates = [] if self._reference is None else self._reference.opening()
        amplitudes = packed(ket)
        self._norm = norm_of(amplitudes)
        self._append(list(preparing(amplitudes)) if amplitudes else [])

    def apply(self, op: Op) -> None:
        self._table_limit.require(op)
        if isinstance(op, Release):
            qubits = self._placement.of(op.register, op)
            self._append(self._witnesses.watch(qubits, frozenset([op.register.name])))
        self._append(self._placement.gates(op))
        if self._resume is not None and len(self._gates) > _MOST_WAITING_GATES:
            self._run()

    def read(self) -> Ket:
        amplitudes = self._run()
        if self._reference is not None:
            amplitudes = self._reference.resolve(amplitudes)
        registers = self._placement.registers
        live = sum(1 << qubit for qubits in registers.values() for qubit in qubits)
        kept = {}
        for index, amplitude in amplitudes.items():
            if index & ~live:
                self._require_negligible(index, amplitude)
            elif amplitude != 0 and self._norm:
                kept[index] = amplitude * self._norm
        size = self._placement.qubits // 8 + 1
        raw = np.frombuffer(b"".join(index.to_bytes(size, "little") for index in kept), np.uint8)
        bits = np.unpackbits(raw.reshape(len(kept), size), axis=1, bitorder="little")
        values = np.zeros((len(registers), len(kept)), np.uint64)
        for row, qubits in zip(values, registers.values(), strict=True):
            row[:] = bits[:, qubits] @ (np.uint64(1) << np.arange(len(qubits), dtype=np.uint64))
        return Ket(registers, values, list(kept.values()))

    def _append(self, gates: Sequence[Gate]) -> None:
        limit = self._capabilities.max_qubits
        if limit is not None and self._placement.qubits > limit:
            raise CapacityError(
                f"With its ancillas this circuit needs {self._placement.qubits} qubits, and the "
                f"simulator has {limit}."
            )
        self._gates += gates if self._reference is None else self._reference.sparing(gates)

    def _run(self) -> dict[int, complex]:
        qubits = max(1, self._placement.qubits)
        gates = tuple(self._gates)
        method = self._resume if self._started and self._resume else self._simulator.run
        result = method(qubits, gates)
        self._started = True
        if self._resume is not None:
            self._gates = []
        return _checked(result, qubits)

    def _require_negligible(self, index: int, amplitude: complex) -> None:
        """A branch with a 1 outside the live registers must be within `atol` of absent."""
        if abs(amplitude) * min(self._norm, 1) <= self._capabilities.atol:
            return
        names = sorted(self._witnesses.suspects(index))
        if not names:
            raise QwrefError(
                f"The simulator left an ancilla at 1 with amplitude {amplitude:.3g}, though the "
                "gates it was given clear them all."
            )
        shown = ", ".join(map(repr, names[:_MOST_NAMES_SHOWN]))
        more = ", ..." if len(names) > _MOST_NAMES_SHOWN else ""
        which = f"The register {shown}" if len(names) == 1 else f"One of {shown}{more}"
        raise DirtyAncillaError(f"{which} was released while not 0 on every branch.")


def _checked(result: Mapping[int, complex], qubits: int) -> dict[int, complex]:
    try:
        amplitudes = {operator.index(key): complex(value) for key, value in result.items()}
    except (AttributeError, TypeError, ValueError) as error:
        raise QwrefError(
            f"A gate simulator must return a mapping of integers to amplitudes, and its "
            f"{type(result).__name__} is not one: {error}."
        ) from None
    for index in amplitudes:
        if not 0 <= index < 1 << qubits:
            raise QwrefError(f"The simulator returned basis state {index} of {qubits} qubits.")
    return amplitudes
