"""PennyLane's `lightning.qubit`, through a QNode. Its wire 0 is the highest bit of an index."""

import operator
import re
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import pennylane as qml

from qwref import CapacityError
from qwref.gates import Experiment, Gate, GateBackend, QasmBackend

from ._pennylane import GATES, OWN_GATES, operation
from ._pennylane_script import pennylane_script

__all__ = [
    "Lightning",
    "LightningOptimised",
    "LightningQasm",
    "LightningSingle",
    "LightningTrainable",
    "LightningTree",
]

_KINDS = (*GATES, "unitary", "pauli_rotation", "measure", "reset", "if")
_MOST_QUBITS = 20
_PASSES = ("commute_controlled", "cancel_inverses", "merge_rotations")

Gates = Sequence[Gate]


def _collapses(gates: Gates) -> int:
    return sum(gate.kind in ("measure", "reset") for gate in gates)


class _States:
    """`options` are those of the QNode, and `transforms` are applied to it."""

    def __init__(self, dtype: Any, transforms: Sequence[Any] = (), **options: Any) -> None:
        self._dtype, self._transforms, self._options = dtype, transforms, options

    def run(self, qubits: int, gates: Gates) -> Any:
        return self.run_from(None, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Gates) -> Any:
        if _collapses(gates):
            raise CapacityError("PennyLane gives no state after a mid-circuit measurement.")
        return self._execute(qubits, gates, qml.state, start)

    def _queue(self, gates: Gates, top: int) -> None:
        apply, outcomes = partial(operation, top=top), {}
        if self._options.get("interface") == "autograd":
            apply = partial(apply, parameter=partial(qml.numpy.array, requires_grad=True))
        for gate in gates:
            if gate.kind == "measure":
                outcomes[gate.targets[0]] = qml.measure(top - gate.targets[0])
            elif gate.kind == "reset":
                qml.measure(top - gate.targets[0], reset=True)
            elif gate.kind == "if":
                holds = [outcomes[q] if value else ~outcomes[q] for q, value in gate.controls]
                qml.cond(reduce(operator.and_, holds), apply)(gate.angle)
            else:
                apply(gate)

    def _execute(
        self,
        qubits: int,
        gates: Gates,
        measurement: Callable[[], Any],
        start: Any = None,
        shots: int | None = None,
        seed: int = 0,
    ) -> Any:
        def circuit() -> Any:
            if start is not None:
                qml.StatePrep(start, range(qubits))
            self._queue(gates, qubits - 1)
            return measurement()

        def on(wires: int) -> Any:
            device = qml.device("lightning.qubit", wires=wires, c_dtype=self._dtype, seed=seed)
            node = qml.QNode(circuit, device, **self._options)
            for transform in self._transforms:
                node = transform(node)
            # Releases before 0.42 take the shots in the call.
            return qml.set_shots(node, shots)() if hasattr(qml, "set_shots") else node(shots=shots)

        try:
            return on(qubits)
        except qml.wires.WireError:
            # A deferred measurement may need a wire of its own, and this error asks for it.
            if not _collapses(gates):
                raise
        return on(qubits + _collapses(gates))


class _Outcomes(_States):
    def sample(
        self, qubits: int, gates: Gates, shots: int, seed: int, measured: Sequence[int]
    ) -> dict[int, int]:
        wires = [qubits - 1 - qubit for qubit in reversed(measured)]
        counts = self._execute(qubits, gates, partial(qml.counts, wires=wires), None, shots, seed)
        return {int(bits, 2): int(count) for bits, count in counts.items()}

    def probabilities(self, qubits: int, gates: Gates, measured: Sequence[int]) -> Any:
        wires = [qubits - 1 - qubit for qubit in reversed(measured)]
        return self._execute(qubits, gates, partial(qml.probs, wires=wires))

    def expectation(self, qubits: int, gates: Gates, terms: Sequence[tuple[float, str]]) -> Any:
        weights = [weight for weight, _ in terms]
        words = [qml.pauli.string_to_pauli_word(letters[::-1]) for _, letters in terms]
        observable = words[0] if weights == [1] else qml.Hamiltonian(weights, words)
        return self._execute(qubits, gates, partial(qml.expval, observable))


class Lightning(GateBackend):
    def __init__(
        self,
        name: str = "lightning",
        dtype: Any = np.complex128,
        *,
        atol: float = 1e-12,
        **options: Any,
    ) -> None:
        simulator = partial(_Outcomes, dtype, **options)
        super().__init__(
            name, simulator, kinds=_KINDS, own_gates=OWN_GATES, max_qubits=_MOST_QUBITS, atol=atol
        )
        self._device = f"'lightning.qubit', c_dtype=np.{np.dtype(dtype).name}"
        self._options = options

    def standalone_script(self, experiment: Experiment) -> str:
        return pennylane_script(experiment, self._device, options=self._options)


class LightningSingle(Lightning):
    """Single precision, which has vector kernels of its own."""

    def __init__(self) -> None:
        super().__init__("lightning-single", np.complex64, atol=1e-6)


class LightningTrainable(Lightning):
    """Every angle and matrix is trainable, so the QNode rewrites gates to differentiate them."""

    def __init__(self) -> None:
        super().__init__("lightning-trainable", atol=1e-8, interface="autograd")


class LightningTree(Lightning):
    """Each sequence of mid-circuit outcomes is simulated once."""

    def __init__(self) -> None:
        super().__init__("lightning-tree", mcm_method="tree-traversal")


class LightningOptimised(GateBackend):
    """After the passes of `qml.compile`, without its decomposition."""

    def __init__(self) -> None:
        passes = [getattr(qml.transforms, name) for name in _PASSES]
        simulator = partial(_States, np.complex128, passes)
        # `merge_rotations` drops angles below 1e-8.
        super().__init__(
            "lightning-optimised", simulator, kinds=GATES, max_qubits=_MOST_QUBITS, atol=1e-8
        )

    def standalone_script(self, experiment: Experiment) -> str:
        decorators = [f"qml.transforms.{name}" for name in _PASSES]
        return pennylane_script(experiment, "'lightning.qubit'", decorators)


def _run_text(text: str) -> Any:
    qubits = int(re.findall(r"qubit\[(\d+)\]", text)[0])
    wires = [f"q[{number}]" for number in reversed(range(qubits))]

    def circuit() -> Any:
        # It knows the standard gates already, and takes no `include`.
        qml.from_qasm3(text.replace('include "stdgates.inc";', ""))()
        return qml.state()

    return qml.QNode(circuit, qml.device("lightning.qubit", wires=wires))()


class LightningQasm(QasmBackend):
    def __init__(self) -> None:
        super().__init__("lightning-qasm", _run_text, max_qubits=_MOST_QUBITS)
