"""A gate simulator for the tests, which needs no extra and shares no code with the lowering."""

import math

import numpy as np

from qwref import Ket
from qwref.gates import GateBackend


class Columns:
    """Each qubit is one integer with a bit for each branch, so an X gate acts on all at once."""

    floor = 1e-15

    def run(self, qubits, gates):
        self.load(qubits, {0: 1})
        return self.resume(qubits, gates)

    def resume(self, qubits, gates):
        self.columns += [0] * (qubits - len(self.columns))
        for gate in gates:
            self.apply(gate)
        return self.branches()

    def load(self, qubits, branches):
        self.amplitudes = np.array(list(branches.values()), complex)
        self.columns = _transposed(list(branches), qubits)

    def branches(self):
        indices = _transposed(self.columns, len(self.amplitudes))
        return dict(zip(indices, self.amplitudes.tolist(), strict=True))

    def apply(self, gate):
        kind, targets, controls, angle = gate
        named = [*targets, *(qubit for qubit, _ in controls)]
        assert len(set(named)) == len(named), f"{gate} names a qubit twice"
        columns, active = self.columns, (1 << len(self.amplitudes)) - 1
        for qubit, value in controls:
            active &= columns[qubit] if value else ~columns[qubit]
        if not active:
            return
        if kind == "x":
            columns[targets[0]] ^= active
        elif kind == "swap":
            different = (columns[targets[0]] ^ columns[targets[1]]) & active
            for target in targets:
                columns[target] ^= different
        elif kind == "phase":
            where = np.array(_transposed([active], len(self.amplitudes)), bool)
            self.amplitudes[where] *= np.exp(1j * angle)
        else:
            cos, sin, half = math.cos(angle / 2), math.sin(angle / 2), math.sqrt(0.5)
            matrix = [[half, half], [half, -half]] if kind == "h" else [[cos, -sin], [sin, cos]]
            self._mix(matrix, targets[0], active)

    def _mix(self, matrix, target, active):
        mixed = {}
        for branch, (index, amplitude) in enumerate(self.branches().items()):
            if not active >> branch & 1:
                mixed[index] = amplitude
                continue
            for bit in (0, 1):
                new = index & ~(1 << target) | bit << target
                mixed[new] = mixed.get(new, 0) + matrix[bit][index >> target & 1] * amplitude
        self.load(len(self.columns), {i: a for i, a in mixed.items() if abs(a) > self.floor})


def _transposed(rows, width):
    """Read integers as rows of `width` bits, and return the columns as integers."""
    size = width // 8 + 1
    raw = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    bits = np.unpackbits(raw.reshape(len(rows), size), axis=1, bitorder="little")[:, :width]
    packed = np.packbits(bits.T, axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]


class Stateless:
    def run(self, qubits, gates):
        return Columns().run(qubits, gates)


def backend(simulator=Columns, **limits):
    return GateBackend("columns", simulator, **limits)


def evolve(ket, qubits, gates, before, after=None):
    """Run gates on a ket whose registers lie at `before`, and read those that lie at `after`.

    Every other qubit starts in 0, and must end in 0.
    """

    def index_of(branch, layout):
        pairs = zip(branch, layout.values(), strict=True)
        return sum((bits >> i & 1) << q for bits, places in pairs for i, q in enumerate(places))

    after = before if after is None else after
    simulator = Columns()
    simulator.load(qubits, {index_of(b, before): a for b, a in ket.branches(list(before)).items()})
    branches = {}
    for index, amplitude in simulator.resume(qubits, gates).items():
        branch = tuple(
            sum((index >> q & 1) << i for i, q in enumerate(places)) for places in after.values()
        )
        assert index_of(branch, after) == index, "an ancilla is left dirty"
        branches[branch] = amplitude
    return Ket.from_branches(after, branches)


def distance(actual, expected):
    """The largest difference between the amplitudes of two kets."""
    left, right = actual.branches(expected.registers), expected.branches()
    return max((abs(left.get(b, 0) - right.get(b, 0)) for b in {*left, *right}), default=0)
