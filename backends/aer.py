"""Qiskit Aer. Circuits are not transpiled, so that Aer's own kernels get the gates."""

import cmath
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import qiskit_aer
from qiskit import qasm3, transpile
from qiskit_aer import AerSimulator

from qwref import CapacityError
from qwref.gates import KINDS, Experiment, Gate, GateBackend, QasmBackend

from ._aer import Amplitudes, LoadedAmplitudes, Outcomes, Samples, saved
from ._qiskit_matrices import MATRICES
from ._qiskit_script import aer_script

__all__ = [
    "Aer",
    "AerChunked",
    "AerDensityMatrix",
    "AerExtendedStabilizer",
    "AerMps",
    "AerQasm",
    "AerStabilizer",
]

_DYNAMIC = ("measure", "reset", "if")
_CLIFFORD = ("id", "x", "y", "z", "h", "s", "sdg", "sx", "cx", "cy", "cz", "swap")
_ALL_QUBITS = {"enable_truncation": False}
"""All methods share the code that removes qubits which cannot affect a result. `aer` checks it."""
_APPROXIMATION_ERROR = 0.05
"""Aer's default for the extended stabilizer method."""
_EXTENTS = {"t": 1.18, "tdg": 1.18, "phase_shift": 1.18, "ccx": 1.78}
"""At most, each non-Clifford gate multiplies the number of stabilizer terms by this."""
_STEPS_PER_QUBIT, _MOST_STEPS = 10, 40_000


class _Statevector(LoadedAmplitudes, Outcomes):
    pass


class _Mps(Amplitudes, Outcomes):
    pass


class _Metropolis(Samples):
    def _options(self, qubits: int, gates: Sequence[Gate], shots: int) -> dict[str, Any]:
        """Each shot is a random walk over outcomes. Aer's default of 5,000 steps takes too long."""
        steps = _STEPS_PER_QUBIT * qubits
        extent = math.prod(_EXTENTS.get(gate.kind, 1) for gate in gates)
        # With a collapse, each shot also runs the gates again, on every term.
        collapses = any(gate.kind in _DYNAMIC for gate in gates)
        if extent > 1 and extent * (steps + 10 * len(gates) * collapses) * shots > _MOST_STEPS:
            raise CapacityError("It has too many non-Clifford gates for so many shots and qubits.")
        return {"extended_stabilizer_metropolis_mixing_time": steps}


class _AerMethod(GateBackend):
    def __init__(self, name: str, kind: type, options: dict[str, Any], **limits: Any) -> None:
        aer = AerSimulator(**options)
        names = frozenset(aer.configuration().basis_gates)
        own = {gate: matrix for gate, matrix in MATRICES.items() if gate in names}
        if qiskit_aer.__version__.startswith(("0.13.", "0.14.")):
            limits["open_controls"] = False  # They have no instructions such as `mcx_o0`.
        super().__init__(name, partial(kind, aer, names), **{"own_gates": own, **limits})
        self._options, self._circuits = options, kind(aer, names)

    def standalone_script(self, experiment: Experiment) -> str:
        return aer_script(experiment, self._circuits.append, self._options)


class Aer(_AerMethod):
    """By default Aer chooses its method, and samples Clifford circuits as stabilizer states."""

    def __init__(
        self, name: str = "aer", kind: type = _Statevector, atol: float = 1e-12, **options: Any
    ) -> None:
        kinds = [*KINDS, "unitary", *_DYNAMIC]
        super().__init__(name, kind, options, kinds=kinds, max_qubits=20, atol=atol)


class AerChunked(Aer):
    """The state in chunks of five qubits, as Aer holds one that spans several devices."""

    def __init__(self) -> None:
        super().__init__("aer-chunked", LoadedAmplitudes, blocking_enable=True, blocking_qubits=5)


class AerMps(Aer):
    """Matrix product states. Aer drops Schmidt weights below 1e-16, so amplitudes below 1e-8."""

    def __init__(self) -> None:
        super().__init__("aer-mps", _Mps, 1e-7, method="matrix_product_state", **_ALL_QUBITS)


class AerDensityMatrix(_AerMethod):
    def __init__(self) -> None:
        further = "t tdg p u1 u2 u3 U rx ry rz cp ccx rxx ryy rzz rzx unitary"
        super().__init__(
            "aer-density-matrix",
            Outcomes,
            {"method": "density_matrix", **_ALL_QUBITS},
            basis=[*_CLIFFORD, *further.split(), *_DYNAMIC],
            max_qubits=8,
        )


class AerStabilizer(_AerMethod):
    def __init__(self) -> None:
        basis = [*_CLIFFORD, *_DYNAMIC]
        super().__init__(
            "aer-stabilizer", Outcomes, {"method": "stabilizer", **_ALL_QUBITS}, basis=basis
        )


class AerExtendedStabilizer(_AerMethod):
    """A sum of randomly drawn stabilizer states, which only approximates the state."""

    def __init__(self) -> None:
        own = {name: MATRICES[name] for name in ("sxdg", "ecr", "pauli")}
        # If this were declared as `p`, nearly every start state would be too far from Clifford.
        own["phase_shift"] = lambda angle: [[1, 0], [0, cmath.exp(1j * angle)]]
        super().__init__(
            "aer-extended-stabilizer",
            _Metropolis,
            {"method": "extended_stabilizer"},
            basis={*_CLIFFORD, "t", "tdg", "ccx", "measure", "reset"} - {"cy"},
            own_gates=own,
            sampling_error=_APPROXIMATION_ERROR,
            max_qubits=63,
        )


class AerQasm(QasmBackend):
    """Qiskit's import of OpenQASM, translated to Aer's gates without optimisation."""

    def __init__(self) -> None:
        aer = AerSimulator(method="statevector")
        basis = ["u", "p", "cx", "ccx"]

        def run(text: str) -> Any:
            circuit = transpile(qasm3.loads(text), basis_gates=basis, optimization_level=0)
            circuit.save_statevector()
            return saved(aer, circuit, "statevector").data

        super().__init__("aer-qasm", run, max_qubits=20)
