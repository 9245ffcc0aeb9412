"""qwref's own simulators as commands, so that each can be timed with and without the protocol.

Run it as `python -m qwref.benchmarking.served LEVEL`, where LEVEL is `gates` or `registers`.
"""

import json
import sys
from itertools import count
from typing import Any

from .. import __version__
from ..external import replies
from ..external.description import PROTOCOL
from ..external.requests import Json, ket_json
from ..gates import Gate, GateBackend
from ..gates.simulator import SparseGates
from ..ops import OP_TYPES
from ..protocol.contract import State
from ..protocol.discovery import load_backend
from ..state.memory import Memory


class Gates(GateBackend):
    """The gate simulator in this process. Like a command, it has `run` and no `resume`."""

    def __init__(self) -> None:
        super().__init__("gates", _ServedGates.Simulator)


class _ServedGates:
    name, methods = "gates", ("run",)

    class Simulator:
        def __init__(self) -> None:
            self.run = SparseGates().run

    def run(self, qubits: int, gates: list[Json]) -> Json:
        read = [
            Gate(each["kind"], tuple(each["targets"]), each["controls"], *each["angles"])
            for each in gates
        ]
        return {str(i): (a.real, a.imag) for i, a in self.Simulator().run(qubits, read).items()}


class _ServedRegisters:
    name, methods = "sparse-plain", ("prepare", "apply", "read")

    def __init__(self) -> None:
        self._backend, self._ids = load_backend(self.name), count()
        self._states: dict[int, State] = {}

    def prepare(self, free: list[int], ket: Json) -> int:
        for state in free:
            del self._states[state]
        self._states[state := next(self._ids)] = self._backend.prepare(replies.ket(ket))
        return state

    def apply(self, state: int, op: Json) -> None:
        kind = OP_TYPES[op.pop("kind")]
        self._states[state].apply(kind(**{name: _field(value) for name, value in op.items()}))

    def read(self, state: int) -> Json:
        return ket_json(self._states[state].read())


def _field(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_field, value)]
    if isinstance(value, dict) and "words" in value:
        return Memory([*map(int, value["words"])], value["width"])
    if isinstance(value, dict):
        return replies.register(value)
    return int(value) if isinstance(value, str) else value


def _serve(level: str) -> None:
    served = _ServedGates() if level == "gates" else _ServedRegisters()
    description = {
        "protocol": PROTOCOL,
        "name": f"exec-{served.name}",
        "version": __version__,
        "level": level,
        "methods": served.methods,
    }
    for request in map(json.loads, sys.stdin):
        method = request.pop("method")
        result = description if method == "describe" else getattr(served, method)(**request)
        sys.stdout.write(json.dumps({"result": result}) + "\n")
        sys.stdout.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
