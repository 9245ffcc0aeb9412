"""`GateBackend`, which makes a full backend from any gate-level simulator."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..._checks import whole_number
from ...errors import InputError, NoStatesError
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
from ..experiment import Experiment
from ..gate_set import declared_gate_set
from ..lowering.primitives import LOWERED
from ..lowering.tables import MAX_TABLE_BITS, TableLimit
from ..named import Modifiable, NamedGate
from ..simulator import SparseGates
from .interface import interface_of
from .state import ExclusionCheck, GateState


class GateBackend:
    """A backend that lowers every op to gates, and runs them on a `GateSimulator`.

    `simulator` makes one simulator for each state; without it, qwref's own sparse simulator runs
    the gates. The options declare the simulator's limits:

    - `implementations`: your own circuits for some ops. Every other op keeps qwref's.
    - `encoders`: your builders of block encodings, as `qwref.encodings.Encoder`.
    - `kinds`: the gates that it takes beyond x, h, ry, phase and swap, by their OpenQASM names.
    - `basis`: the only gates that it takes, exactly as named and with no further controls.
    - `own_gates`: its own named gates, each with its matrix or a function from angles to that.
    - `max_controls`: the most controls on one gate. qwref decomposes gates that have more.
    - `open_controls`: whether it takes controls on 0. With `max_controls` it is False by default.
    - `sampling_error`: how far an approximate `sample` may be off in any probability.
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
        simulator: Callable[[], Any] | None = None,
        *,
        implementations: Iterable[Implementation] = (),
        encoders: Iterable[Any] = (),
        kinds: Iterable[str] = (),
        basis: Iterable[str] | None = None,
        own_gates: Mapping[str, Any] | None = None,
        max_controls: int | None = None,
        open_controls: bool | None = None,
        sampling_error: float = 0.0,
        atol: float = 1e-12,
        global_phase: bool = True,
        recover_phase: bool = False,
        max_qubits: int | None = None,
        max_branches: int = 1024,
        table_bits: int = 9,
    ) -> None:
        if not (isinstance(sampling_error, int | float) and 0 <= sampling_error < 1):
            raise InputError(f"`sampling_error` must be from 0 to below 1, not {sampling_error!r}.")
        gate_set = declared_gate_set(kinds, basis, own_gates, max_controls, open_controls)
        # qwref's own simulator is not what is being verified, so it declares no gates.
        gates = frozenset() if simulator is None else gate_set.kinds
        simulator = SparseGates if simulator is None else simulator
        interface = interface_of(
            simulator,
            gate_set=gate_set,
            recovers_phase=recover_phase,
            sampling_error=float(sampling_error),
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
            gate_interface=interface,
        )
        self._interface = interface

    def standalone_script(self, experiment: Experiment) -> str | None:
        """Override this to give failures a script that needs only the simulator.

        Return Python lines that run the experiment, and leave in `result` what its method returns.
        qwref adds the assertion, and shows the script only if running it shows the fault.
        """
        return None

    def prepare(self, ket: Ket) -> State:
        if "run" not in self._interface.methods:
            raise NoStatesError("The simulator has no `run`, so its states cannot be read.")
        return GateState(
            ket,
            self._simulator(),
            self.capabilities,
            self._interface.gate_set,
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
