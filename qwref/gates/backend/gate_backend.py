"""The bridge: a full backend from any gate-level simulator."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..._checks import whole_number
from ...errors import BackendError
from ...ops import Op
from ...protocol.contract import Capabilities, State
from ...state.ket import Ket
from ..custom.implementation import (
    Implementation,
    Implemented,
    checked_implementations,
    implementation_of,
)
from ..lowering.primitives import LOWERED
from ..lowering.tables import MAX_TABLE_BITS, TableLimit
from ..named import LANGUAGE, STANDARD_KINDS, DefinedGate, Modifiable, NamedGate, checked_kinds
from ..record import Amplitudes, Gate, GateSimulator
from ..simulator import SparseGates
from ..statements import program_text
from .state import ExclusionCheck, GateState


class GateBackend:
    """A backend that lowers every op to gates, and leaves all the rest to a `GateSimulator`.

    `simulator` makes one simulator for each state; without it, a sparse one of qwref's runs the
    gates. The options declare its limits:

    - `implementations`: your own circuits for some ops. Every other op keeps qwref's.
    - `kinds`: the gates that it takes beyond the first five, by their OpenQASM names.
    - `atol`: the error that one op may put into an amplitude, pruning included.
    - `global_phase`: False if it returns states only up to a phase.
    - `recover_phase`: get that phase back, with one more qubit that holds a reference branch.
    - `max_qubits`: its qubits. A circuit whose ancillas do not fit has them folded away.
    - `max_branches`: the largest ket worth preparing; M branches take O(M) gates a qubit.
    - `table_bits`: the widest source of `Sqrt`, `Arccos` and `ArccosSqrt`, which are tables.
    """

    _check_exclusions: ExclusionCheck | None = None
    """Sees each circuit before the simulator does, and may refuse it."""

    def __init__(
        self,
        name: str,
        simulator: Callable[[], GateSimulator] | None = None,
        *,
        implementations: Iterable[Implementation] = (),
        kinds: Iterable[str] = (),
        atol: float = 1e-12,
        global_phase: bool = True,
        recover_phase: bool = False,
        max_qubits: int | None = None,
        max_branches: int = 1024,
        table_bits: int = 9,
    ) -> None:
        # qwref's own simulator is not what is being verified, so it declares no gates.
        gates = frozenset() if simulator is None else checked_kinds(kinds)
        simulator = SparseGates if simulator is None else simulator
        if not callable(simulator) or not callable(getattr(simulator(), "run", None)):
            raise BackendError(
                f"A gate simulator is a class with a method `run(qubits, gates)`, and "
                f"{simulator!r} is not one."
            )
        self._table_limit = TableLimit(whole_number("`table_bits`", table_bits, 1, MAX_TABLE_BITS))
        self._simulator, self._recover_phase = simulator, recover_phase
        self.name = name
        offered = checked_implementations(implementations)
        self.capabilities = Capabilities(
            native=LOWERED | {NamedGate} | ({Implemented} if offered else set()),
            supports=_Supports(self._table_limit, gates, offered),
            supports_note=self._table_limit.note,
            max_qubits=max_qubits,
            max_branches=max_branches,
            global_phase=global_phase or recover_phase,
            atol=atol,
            folds_scratch=max_qubits is not None,
            gates=gates,
            implementations=offered,
        )

    def prepare(self, ket: Ket) -> State:
        return GateState(
            ket,
            self._simulator(),
            self.capabilities,
            self._table_limit,
            self._check_exclusions,
            recover_phase=self._recover_phase,
        )


class QasmBackend(GateBackend):
    """A backend from a simulator that reads OpenQASM 3.

    `run(text)` takes a program with one register, and returns its final amplitudes as an array or
    a mapping; bit q of an index is qubit q. The limits are those of `GateBackend`, and `kinds` is
    the whole standard library unless it is given.
    """

    def __init__(self, name: str, run: Callable[[str], Amplitudes], **limits: Any) -> None:
        if not callable(run):
            raise BackendError(f"`run` must be a function of an OpenQASM text, not {run!r}.")
        super().__init__(name, lambda: _Reader(run), **{"kinds": STANDARD_KINDS, **limits})
        gates = frozenset([*self.capabilities.gates, *LANGUAGE])
        self.capabilities = replace(
            self.capabilities,
            native={*self.capabilities.native, DefinedGate},
            supports=_Supports(self._table_limit, gates, self.capabilities.implementations),
            gates=gates,
        )


@dataclass(frozen=True)
class _Reader:
    read: Callable[[str], Amplitudes]

    def run(self, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        return self.read(program_text(qubits, gates))


@dataclass(frozen=True)
class _Supports:
    tables: TableLimit
    gates: frozenset[str]
    offered: Sequence[Implementation]

    def __call__(self, op: Op) -> bool:
        if isinstance(op, Implemented):
            return implementation_of(op, self.offered) is not None and self.tables(op.op)
        return op.needs <= self.gates if isinstance(op, Modifiable) else self.tables(op)
