"""A limit on the circuits that a slow compiler is given."""

from collections.abc import Sequence

from qwref import CapacityError
from qwref.gates import Gate


def refuse_above(size: int, gates: Sequence[Gate]) -> None:
    """Each further qubit of a gate roughly triples what it compiles to, so it counts as much."""
    if sum(3 ** (len(gate.qubits) - 1) for gate in gates) > size:
        raise CapacityError("The circuit would take too long to compile.")
