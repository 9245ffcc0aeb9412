"""`GateState`, the state of a `GateBackend`: registers held in a gate simulator."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import CapacityError, DirtyAncillaError, ImplementationError, QwrefError
from ...ops import Op
from ...protocol.contract import Capabilities
from ...state.ket import Ket
from ...state.registers import Register
from ..custom.insertion import Blame
from ..gate_set import GateSet
from ..lowering.placement import Placement, packed
from ..lowering.preparation import norm_of, preparation_gates
from ..lowering.tables import TableLimit
from ..record import Gate, GateSimulator
from ..translation.translator import Translator
from .gate_writer import GateWriter
from .phase_reference import PhaseReference
from .readout import Branches, branches_of

ExclusionCheck = Callable[[int, Sequence[Gate]], None]

_MOST_WAITING_GATES = 250_000
_MOST_NAMES_SHOWN = 6
_MOST_QUBITS_LOADED = 32


class GateState:
    """Buffers gates until a read. The simulator holds a unit vector, and the norm is kept here."""

    def __init__(
        self,
        ket: Ket,
        simulator: GateSimulator,
        capabilities: Capabilities,
        gate_set: GateSet,
        table_limit: TableLimit,
        check_exclusions: ExclusionCheck | None,
        *,
        recover_phase: bool,
    ) -> None:
        self._simulator, self._check_exclusions = simulator, check_exclusions
        self._resume = getattr(simulator, "resume", None)
        self._run_from = getattr(simulator, "run_from", None)
        self._atol, self._table_limit, self._started = capabilities.atol, table_limit, False
        self._gate_set, self._exact_phase = gate_set, capabilities.global_phase
        self._phase = 0.0
        """The global phase of the gates already run, if the simulator has no gate for it."""
        placement = Placement(ket.registers)
        self._reference = PhaseReference(*placement.take(1)) if recover_phase else None
        self._writer = GateWriter(placement, capabilities.max_qubits, capabilities.implementations)
        amplitudes = packed(ket)
        self._norm = norm_of(amplitudes)
        self._start: Branches | None = None
        """What the simulator loads before the gates."""
        self._gates = [] if self._reference is None else self._reference.initial_gates()
        if self._run_from and len(amplitudes) > 1 and not recover_phase:
            bits, given = branches_of(amplitudes, placement.qubits)
            self._start = Branches(bits, given / self._norm)
        if self._resume and hasattr(simulator, "measure") and not recover_phase:
            self.measure = self._measure
        self._append(self._writer.take())
        self._append(list(preparation_gates(amplitudes)) if amplitudes and not self._start else [])

    @property
    def folded(self) -> bool:
        return self._writer.folded

    @property
    def implemented(self) -> set[tuple[str, str]]:
        return self._writer.implemented

    def apply(self, op: Op) -> None:
        self._table_limit.require(op)
        self._writer.add(op)
        resumable = self._resume or self._run_from
        if resumable and len(self._writer.gates) > _MOST_WAITING_GATES and self._writer.can_take:
            self._run()

    def read(self) -> Ket:
        branches = self._run()
        if self._reference is not None:
            branches = self._reference.resolve(branches)
        registers = self._writer.placement.registers
        live = [qubit for qubits in registers.values() for qubit in qubits]
        stray = np.asarray(np.delete(branches.bits, live, axis=1).any(axis=1))
        self._require_negligible(branches.only(stray))
        kept = branches.only(~stray & bool(self._norm))
        values = np.array([*map(kept.values, registers.values())], np.uint64)
        shape = len(registers), len(kept.amplitudes)
        return Ket(registers, values.reshape(shape), kept.amplitudes * self._norm)

    def _measure(self, register: Register, seed: int) -> int:
        self.read()  # Runs the buffered gates, and reports dirty branches before they collapse.
        simulator: Any = self._simulator
        bits = simulator.measure(self._writer.placement.registers[register], seed)
        return sum(bool(bit) << place for place, bit in enumerate(bits))

    def _append(self, gates: Sequence[Gate]) -> None:
        self._gates += gates if self._reference is None else self._reference.controlled(gates)

    def _run(self) -> Branches:
        self._append(self._writer.take())
        qubits, gates = max(1, self._writer.placement.qubits), tuple(self._gates)
        phase = self._phase
        if not self._gate_set.takes_lowered_gates:
            written = Translator(self._gate_set, qubits, exact_phase=self._exact_phase).add(gates)
            gates, phase = tuple(written.gates), phase + written.phase
        if self._check_exclusions is not None:
            self._check_exclusions(qubits, gates)
        length = 1.0
        if self._started and self._resume:
            result = self._resume(qubits, gates)
        elif self._start and self._run_from:
            # `run_from` needs a unit vector. The norm is restored below, so that drift is seen.
            length = float(np.linalg.norm(self._start.amplitudes))
            result = self._run_from(_statevector(self._start, qubits) / length, qubits, gates)
        else:
            result = self._simulator.run(qubits, gates)
        bits, amplitudes = branches_of(result, qubits)
        branches, self._started = Branches(bits, amplitudes * length), True
        if self._resume:
            self._gates, self._phase = [], phase
        elif self._run_from and 0 < np.linalg.norm(amplitudes) < math.inf:
            self._start, self._gates, self._phase = branches, [], phase
        return Branches(bits, branches.amplitudes * cmath.exp(1j * phase)) if phase else branches

    def _require_negligible(self, stray: Branches) -> None:
        """Raise if a branch with a 1 outside the live registers has an amplitude over `atol`."""
        large = stray.only(~(np.abs(stray.amplitudes) * min(self._norm, 1) <= self._atol))
        if not len(large.amplitudes):
            return
        suspects = self._writer.flags.suspects(large.bits[0].tolist())
        names = sorted(each for each in suspects if isinstance(each, str))
        blamed = sorted((each.error() for each in suspects if isinstance(each, Blame)), key=str)
        if len(blamed) == 1 and not names:
            raise blamed[0]
        others = ", or ".join(error.cause for error in blamed)
        if blamed and not names:
            raise ImplementationError(others)
        if not names:
            raise QwrefError(
                f"The simulator left an ancilla at 1 with amplitude {large.amplitudes[0]:.3g}, "
                "though the gates it was given clear them all."
            )
        shown = ", ".join(map(repr, names[:_MOST_NAMES_SHOWN]))
        more = ", ..." if len(names) > _MOST_NAMES_SHOWN else ""
        which = f"The register {shown}" if len(names) == 1 else f"One of {shown}{more}"
        otherwise = f", or {others}" if others else ""
        raise DirtyAncillaError(f"{which} was released while not 0 on every branch{otherwise}.")


def _statevector(branches: Branches, qubits: int) -> NDArray[np.complex128]:
    if qubits > _MOST_QUBITS_LOADED:
        raise CapacityError(f"No statevector of {qubits} qubits is made. Declare `max_qubits`.")
    vector = np.zeros(2**qubits, np.complex128)
    vector[branches.values(range(branches.bits.shape[1]))] = branches.amplitudes
    return vector
