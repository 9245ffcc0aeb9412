"""The backends that the stored scripts are run on."""

from qwref.properties.generator.kinds import KINDS as OP_KINDS

from qwref import Capabilities
from qwref.gates import KINDS, Implementation, QasmBackend

from ..faults.implementations import lowered
from ..gates.statevector import Reader


class Gates(QasmBackend, Reader):
    """It takes every gate, and has a circuit of its own for every op."""

    def __init__(self):
        circuits = [Implementation(kind, lowered, forms="controls") for kind in OP_KINDS]
        super().__init__("gates", self, kinds=KINDS, max_qubits=16, implementations=circuits)


class Broken:
    name, capabilities = "broken", Capabilities()

    def prepare(self, ket):
        raise RuntimeError("It is broken.")


class BrokenGates(Gates):
    prepare = Broken.prepare
