"""Stim, which takes Clifford gates on any number of qubits."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import stim

from qwref import CapacityError
from qwref.gates import Gate, GateBackend

__all__ = ["Stim", "StimTableau"]

_MOST_AMPLITUDE_QUBITS = 16
_NAMES = {kind: kind.upper() for kind in ("x", "y", "z", "h", "s", "cx", "cy", "cz", "swap")}
_NAMES |= {"id": "I", "sdg": "S_DAG", "sx": "SQRT_X", "measure": "M", "reset": "R"}


def _own_gates() -> dict[str, Any]:
    """The rest of Stim's gate reference, from the definitions there and up to a phase."""
    x, y, z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    paulis, one, two = {"X": x, "Y": y, "Z": z}, np.eye(2), np.eye(4)

    def controlled(control: Any, target: Any) -> Any:
        return two - np.kron(one - target, one - control) / 2

    swap = two[[0, 2, 1, 3]]
    gates = {"ISWAP": swap @ np.diag([1, 1j, 1j, 1]), "SQRT_Y": one - 1j * y}
    gates |= {f"SQRT_{name * 2}": two - 1j * np.kron(p, p) for name, p in paulis.items()}
    gates |= {f"{name}_DAG": matrix.conj().T for name, matrix in gates.items()}
    gates |= {f"{a}C{b}": controlled(paulis[a], paulis[b]) for a, b in product("XY", "XYZ")}
    gates |= {"CXSWAP": swap @ controlled(z, x), "SWAPCX": controlled(z, x) @ swap}
    gates |= {"CZSWAP": swap @ controlled(z, z), "SQRT_X_DAG": one + 1j * x}
    gates |= {"H_XY": x + y, "H_YZ": y + z, "H_NXY": y - x, "H_NXZ": z - x, "H_NYZ": z - y}
    # Each of these is a third of a turn, which takes the axes in its name to one another.
    cycles = {"XYZ": x + y + z, "NXYZ": x - y - z, "XNYZ": y - x - z, "XYNZ": z - x - y}
    cycles |= {"ZYX": -x - y - z, "ZYNX": y + z - x, "ZNYX": x + z - y, "NZYX": x + y - z}
    gates |= {f"C_{name}": one - 1j * axis for name, axis in cycles.items()}
    return {name: m / np.linalg.norm(m[0]) for name, m in gates.items() if _exists(name)}


def _exists(name: str) -> bool:
    try:
        stim.Circuit(name)
    except ValueError:  # Older versions have fewer gates.
        return False
    return True


def _lines(gates: Sequence[Gate]) -> Iterator[str]:
    measured: list[int] = []
    for gate in gates:
        if gate.kind != "if":
            measured += gate.targets * (gate.kind == "measure")
            yield " ".join([_NAMES.get(gate.kind, gate.kind), *map(str, gate.targets)])
            continue
        body, [(qubit, value), *more] = gate.angle, gate.controls
        if more or body.kind not in ("x", "y", "z"):
            raise CapacityError("Stim conditions only Pauli gates, and each on one outcome.")
        yield f"C{_NAMES[body.kind]} rec[-{measured[::-1].index(qubit) + 1}] {body.targets[0]}"
        if not value:
            yield from _lines([body])


def _circuit(gates: Sequence[Gate], measured: Sequence[int] = ()) -> Any:
    return stim.Circuit("\n".join(_lines([*gates, *(Gate("measure", (q,)) for q in measured)])))


def _tableau_after(qubits: int, circuit: Any, seed: int) -> Any:
    simulator = stim.TableauSimulator(seed=seed)
    simulator.set_num_qubits(qubits)
    simulator.do(circuit)
    return simulator


def _counts(records: Any, bits: int) -> Counter[int]:
    rows = np.packbits(np.asarray(records, bool)[:, -bits:], axis=1, bitorder="little")
    return Counter(int.from_bytes(row.tobytes(), "little") for row in rows)


class _StimGates:
    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        if qubits > _MOST_AMPLITUDE_QUBITS:
            raise CapacityError(f"Amplitudes are read on {_MOST_AMPLITUDE_QUBITS} qubits at most.")
        return _tableau_after(qubits, _circuit(gates), len(gates)).state_vector()

    def sample(
        self, qubits: int, gates: Sequence[Gate], shots: int, seed: int, measured: Sequence[int]
    ) -> Mapping[int, int]:
        sampler = _circuit(gates, measured).compile_sampler(seed=seed)
        return _counts(sampler.sample(shots), len(measured))

    def expectation(
        self, qubits: int, gates: Sequence[Gate], terms: Sequence[tuple[float, str]]
    ) -> Any:
        if any(gate.kind in ("measure", "reset") for gate in gates):
            raise CapacityError("A tableau follows one trajectory, so it gives no average.")
        mean = _tableau_after(qubits, _circuit(gates), 0).peek_observable_expectation
        return sum(weight * mean(stim.PauliString(letters)) for weight, letters in terms)


class _TableauShots:
    def sample(
        self, qubits: int, gates: Sequence[Gate], shots: int, seed: int, measured: Sequence[int]
    ) -> Mapping[int, int]:
        circuit = _circuit(gates, measured)
        runs = (_tableau_after(qubits, circuit, seed << 32 | shot) for shot in range(shots))
        return _counts([each.current_measurement_record() for each in runs], len(measured))


class Stim(GateBackend):
    """Samples come from `compile_sampler`, and all else from `TableauSimulator`."""

    def __init__(self, name: str = "stim", simulator: type = _StimGates) -> None:
        super().__init__(
            name,
            simulator,
            basis=[*_NAMES, "if"],
            own_gates=_own_gates(),
            atol=1e-7,
            global_phase=False,
        )


class StimTableau(Stim):
    """Each shot is one run of `TableauSimulator`."""

    def __init__(self) -> None:
        super().__init__("stim-tableau", _TableauShots)
