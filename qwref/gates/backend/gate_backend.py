"""`GateBackend`, which makes a full backend from any gate-level simulator."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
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
    needs_implementation,
)
from ..lowering.primitives import LOWERED
from ..lowering.tables import MAX_TABLE_BITS, TableLimit
from ..named import Modifiable, NamedGate, checked_kinds
from ..record import GateSimulator
from ..simulator import SparseGates
from .state import ExclusionCheck, GateState


class GateBackend:
    """A backend that lowers every op to gates, and runs them on a `GateSimulator`.

    `simulator` makes one simulator for each state; without it, qwref's own sparse simulator runs
    the gates. The options declare the simulator's limits:

    - `implementations`: your own circuits for some ops. Every other op keeps qwref's.
    - `encoders`: your builders of block encodings, as `qwref.encodings.Encoder`.
    - `kinds`: the gates that it takes beyond x, h, ry, phase and swap, by their OpenQASM names.
    - `atol`: the error that one op may put into an amplitude, pruning included.
    - `global_phase`: False if it returns states only up to a phase.
    - `recover_phase`: get that phase back, with one more qubit that holds a reference branch.
    - `max_qubits`: its number of qubits. If a circuit does not fit, its ancillas are eliminated.
    - `max_branches`: the largest ket worth preparing; M branches take O(M) gates per qubit.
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
        encoders: Iterable[Any] = (),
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
        theirs = {each.kind for each in offered} | ({Implemented} if offered else set())
        self.capabilities = Capabilities(
            native=LOWERED | {NamedGate} | theirs,
            supports=GateSupport(self._table_limit, gates, offered),
            supports_note=self._table_limit.note,
            max_qubits=max_qubits,
            max_branches=max_branches,
            global_phase=global_phase or recover_phase,
            atol=atol,
            folds_scratch=max_qubits is not None,
            gates=gates,
            implementations=offered,
            encoders=encoders,  # type: ignore[arg-type]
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


@dataclass(frozen=True)
class GateSupport:
    """A gate backend's `Capabilities.supports`: whether it can run this form of an op."""

    tables: TableLimit
    gates: frozenset[str]
    offered: Sequence[Implementation]

    def __call__(self, op: Op) -> bool:
        if isinstance(op, Implemented):
            return implementation_of(op, self.offered) is not None and self.tables(op.op)
        if needs_implementation(op, self.offered):
            return implementation_of(op, self.offered) is not None
        return op.needs <= self.gates if isinstance(op, Modifiable) else self.tables(op)
