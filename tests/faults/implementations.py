"""Faults in a circuit that somebody brings for an op."""

from qwref.properties.generator.kinds import KINDS, snake_name

from qwref import ops
from qwref.gates import Gate, GateBackend, Implementation, lower, moved

from .simulator import fault


def lowered(op, wires):
    """A sound circuit for any op."""
    registers = list(op.footprint.uses)
    circuit = lower(registers, op)
    own = [qubit for register in registers for qubit in wires[register]]
    return list(moved(circuit.gates, [*own, *wires.ancillas(circuit.qubits - len(own))]))


class Adder(GateBackend):
    def __init__(self):
        adder = Implementation(ops.AddInPlace, self.build, name="adder", forms="control")
        super().__init__("faulty", implementations=[adder])

    def build(self, op, wires):
        """Each bit of the source increments the bits of the sum from its place up."""
        a, b = wires[op.source], wires[op.out]
        for low, bit in enumerate(a):
            for top in reversed(range(low, len(b))):
                tests = [(qubit, True) for qubit in (bit, *b[low:top])]
                yield Gate("x", [b[top]], [*tests, *wires.controls])


def _off_by_a_phase(kind):
    @fault("Implementations", f"{snake_name(kind)}_implementations_agree_with_model", subject=kind)
    class OffByAPhase(GateBackend):
        """A circuit for {op} is off by a small phase under a control."""

        def __init__(self):
            circuit = Implementation(kind, self.build, forms="controls")
            super().__init__("faulty", implementations=[circuit])

        def build(self, op, wires):
            return [
                *lowered(op, wires),
                Gate("phase", (), wires.controls, 1e-6 * bool(op.controls)),
            ]


for each in KINDS:
    _off_by_a_phase(each)


@fault("Implementations", "add_in_place_implementations_agree_with_model")
class TopCarryLost(Adder):
    """An adder of over 32 bits loses the carry into its top bit."""

    def build(self, op, wires):
        top = wires[op.out][32:][-1:]
        gates = super().build(op, wires)
        return [
            g for g in gates if tuple(g.targets) != top or len(g.controls) <= 1 + bool(op.controls)
        ]


@fault("Implementations", "add_in_place_implementations_agree_with_model")
class AncillaKeepsTheCarry(Adder):
    """An adder leaves its first carry in an ancilla."""

    def build(self, op, wires):
        lowest = [(wires[register][0], True) for register in (op.source, op.out)]
        return [Gate("x", wires.ancillas(1), lowest), *super().build(op, wires)]


@fault("Implementations", "add_in_place_implementations_agree_with_model")
class AdderIgnoresItsControl(Adder):
    """An adder declares a control, and ignores it."""

    def build(self, op, wires):
        for gate in super().build(op, wires):
            yield gate._replace(controls=[c for c in gate.controls if c not in wires.controls])
