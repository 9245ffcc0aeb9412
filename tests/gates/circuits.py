"""Hand-built gate circuits for the paper's composites, which share nothing with qwref's own."""

from qwref import ops
from qwref.gates import Gate, GateBackend, Implementation, lower


def equals(qubits, value):
    """Controls that hold where these qubits spell the value."""
    return [(qubit, bool(value >> place & 1)) for place, qubit in enumerate(qubits)]


def xor(value, qubits, controls):
    return [Gate("x", [qubit], controls) for qubit, bit in equals(qubits, value) if bit]


def scan(op, wires):
    """A linear scan of the list at each offset. An ancilla marks a match."""
    words, target, (match,) = op.memory.words.tolist(), wires[op.target], wires.ancillas(1)
    fixed = isinstance(op.offset, int)
    for offset in [op.offset] if fixed else range(min(len(words), 2**op.offset.width)):
        here = [] if fixed else equals(wires[op.offset], offset)
        for index, word in enumerate(words[offset : offset + op.length]):
            if index and word < 2 ** len(target):
                mark = Gate("x", [match], [*here, *equals(target, word)])
                yield from (
                    mark,
                    *xor(index, wires[op.out], [(match, True), *wires.controls]),
                    mark,
                )


def table(op, wires):
    """The element oracle, as one multi-controlled X for each set bit of each row and slot."""
    words, rows, slots = op.memory.words.tolist(), wires[op.row], wires[op.slot]
    for row in range(min(len(words), 2 ** len(rows))):
        for slot, word in enumerate(words[row * op.sparsity :][: 2 ** len(slots)]):
            where = [*equals(rows, row), *equals(slots, slot), *wires.controls]
            yield from xor(word, wires[op.out], where)


def columns(op, wires):
    """The sparsity oracle's three steps, from the two circuits above and swaps."""
    yield from table(ops.ElementOracle(op.memory, op.sparsity, op.row, op.slot, op.spare), wires)
    words, slot, spare = op.memory.words.tolist(), wires[op.slot], wires[op.spare]
    for address, word in enumerate(words[: op.sparsity << op.row.width]):
        row, index = divmod(address, op.sparsity)
        yield from xor(index, slot, [*equals(wires[op.row], row), *equals(spare, word)])
    yield from (Gate("swap", pair) for pair in zip(slot, spare, strict=True))


def expansion(op, wires):
    """qwref's own gates, handed back as if they were someone else's."""
    circuit = lower(list(wires.registers), op)
    own = [qubit for qubits in wires.registers.values() for qubit in qubits]
    to = [*own, *wires.ancillas(circuit.qubits - len(own))]
    for gate in circuit.gates:
        controls = [(to[qubit], value) for qubit, value in gate.controls]
        yield Gate(gate.kind, [to[qubit] for qubit in gate.targets], controls, gate.angle)


def has_short_words(op):
    """qwref's gates find an angle in a table over every value of a word."""
    return not hasattr(op, "matrix") or op.matrix.word_length <= 8


def backend_with(kind, build, forms="", **options):
    """The circuit is named "mine", and "mine.constant" for a search at a constant offset."""
    offered = [Implementation(kind, build, name="mine", forms=forms, only=has_short_words)]
    if kind is ops.BinarySearch:
        offered.append(Implementation(kind, build, name="mine.constant", forms=f"{forms} constant"))
    return GateBackend("b", implementations=offered, **options)
