"""A correct simulator that is easy to break, and the register of the ways in which it is broken."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace

import numpy as np

from qwref import Capabilities, Int, Ket, Register, expand, load_backend, ops

_PLAIN = load_backend("sparse-plain")


class Simulator:
    """Both the backend and its state, so that a fault is one small subclass."""

    name = "faulty"
    capabilities = Capabilities()

    def prepare(self, ket):
        state = type(self)()
        state.start(ket)
        return state

    def start(self, ket):
        self.ket = ket

    def apply(self, op):
        self.run(op)

    def read(self):
        return self.ket

    def run(self, *steps):
        """Apply ops correctly."""
        for step in steps:
            for primitive in expand(step) if isinstance(step, ops.Composite) else [step]:
                self._state.apply(primitive)

    @property
    def ket(self):
        return self._state.read()

    @ket.setter
    def ket(self, ket):
        self._state = _PLAIN.prepare(ket)

    @property
    def size(self):
        return len(self._state.amplitudes)

    def scale(self, function):
        """Replace the amplitudes by a function of them."""
        ket = self.ket
        self.ket = ket.with_amplitudes(function(ket.amplitudes))

    def keep(self, rows):
        self.ket = rows_of(self.ket, rows)

    def run_on(self, rows, op):
        """Apply an op to some of the branches only."""
        ket, chosen = self.ket, np.zeros(self.size, bool)
        chosen[rows] = True
        chosen = chosen[: len(ket.amplitudes)]
        self.ket = rows_of(ket, chosen)
        self.run(op)
        self.ket = added(self.ket, rows_of(ket, ~chosen))

    def write(self, op, out, function, *operands, assign=False):
        """Where the op's controls hold, XOR a function of some exact values into `out`."""
        ket = self.ket
        values, row = ket.values.copy(), ket.registers.index(out)
        for at, branch in enumerate(ket.values.T.tolist()):
            bits = dict(zip(ket.registers, branch, strict=True))
            if all(bits[register] == wanted for register, wanted in op.controls):
                result = int(function(*(exact(each, bits) for each in operands))) % 2**out.width
                values[row, at] = result if assign else bits[out] ^ result
        self.ket = Ket(ket.registers, values, ket.amplitudes)


def exact(operand, bits):
    if not isinstance(operand, Register):
        return operand
    return signed(bits[operand], operand.width) if isinstance(operand, Int) else bits[operand]


def signed(value, width):
    return (value + 2 ** (width - 1)) % 2**width - 2 ** (width - 1)


def rows_of(ket, rows):
    return Ket(ket.registers, ket.values[:, rows], ket.amplitudes[rows])


def added(first, second):
    values = np.hstack([first.values, second.values])
    amplitudes = np.concatenate([first.amplitudes, second.amplitudes])
    return merged(first.registers, values, amplitudes, values)


def merged(registers, values, amplitudes, keys):
    """Add up the branches whose keys agree."""
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.r_[True, (np.diff(keys[:, order]) != 0).any(axis=0)])
    return Ket(registers, values[:, order[starts]], np.add.reduceat(amplitudes[order], starts))


def natively(*kinds):
    return Capabilities(native=ops.PRIMITIVES | set(kinds))


def uncontrolled(op):
    return replace(op, controls=())


def controls_of(op):
    return getattr(op, "controls", ())


MIXING = ops.Hadamard | ops.Fourier | ops.Rotate


@dataclass(frozen=True)
class Fault:
    kind: str
    description: str
    backend: type
    caught_by: tuple[str, ...]
    subject: type | str | None
    """The op or the gate kind, for a fault that is planted in each in turn."""

    def planted(self) -> AbstractContextManager:
        """A fault in qwref's own circuits is there only inside this context."""
        return getattr(self.backend, "planted", nullcontext)()


FAULTS: list[Fault] = []


def fault(kind, *caught_by, subject=None):
    """Enter a backend in the catalogue, with properties that must catch it on seed 0."""

    def enter(backend):
        name = getattr(subject, "__name__", subject)
        description = backend.__doc__.format(op=name)
        backend.__name__ += name or ""
        FAULTS.append(Fault(kind, description, backend, caught_by, subject))
        return backend

    return enter
