"""Correct backends whose behaviour is unusual but legal. None may get a false alarm."""

import cmath
import math
from collections import defaultdict

import numpy as np
from qwref.backends.sparse import Sparse
from qwref.backends.sparse.plain import PlainState

from qwref import (
    Capabilities,
    CapacityError,
    DirtyAncillaError,
    Int,
    Ket,
    Register,
    UInt,
    expand,
    ops,
)


class Eager(Sparse):
    """Takes every fast path, however small the case."""

    def __init__(self):
        super().__init__(eager=True)


class Naive:
    """A dictionary of branches, as a newcomer would write it.

    It keeps zeros, rounds arccosines down, reports dirty releases late and reads in any order.
    """

    name = "naive"
    capabilities = Capabilities(native=ops.PRIMITIVES | {ops.ArccosSqrt})

    def prepare(self, ket):
        return _NaiveState(ket)


class _NaiveState:
    def __init__(self, ket):
        self.registers, self.branches, self.dirty = list(ket.registers), ket.branches(), False

    def read(self):
        if self.dirty:
            raise DirtyAncillaError("A register was released dirty.")
        flipped = {branch[::-1]: a for branch, a in reversed(self.branches.items())}
        return Ket.from_branches(self.registers[::-1], flipped)

    def apply(self, op):
        if isinstance(op, ops.Allocate):
            self.registers.append(op.register)
            self.branches = {(*branch, 0): a for branch, a in self.branches.items()}
        elif isinstance(op, ops.Release):
            at = self.registers.index(op.register)
            del self.registers[at]
            self.dirty |= any(b[at] and abs(a) > 1e-12 for b, a in self.branches.items())
            self.branches = {b[:at] + b[at + 1 :]: a for b, a in self.branches.items() if not b[at]}
        else:
            result = defaultdict(complex)
            places = {register.name: at for at, register in enumerate(self.registers)}
            for branch, amplitude in self.branches.items():
                if any(branch[places[r.name]] != bits for r, bits in op.controls):
                    result[branch] += amplitude
                    continue
                for changes, factor in _images(op, lambda r, b=branch: b[places[r.name]]):
                    image = list(branch)
                    for register, bits in changes:
                        image[places[register.name]] = bits % 2**register.width
                    result[tuple(image)] += amplitude * factor
            self.branches = result


def _images(op, bits):
    def value(x):
        if not isinstance(x, Register):
            return x
        return bits(x) - (bits(x) >> x.width - 1 << x.width) if isinstance(x, Int) else bits(x)

    def real(x):
        return bits(x) / 2**x.fraction if isinstance(x, Register) else x

    def xor(result):
        return [([(op.out, bits(op.out) ^ result)], 1)]

    sign = -1 if getattr(op, "adjoint", False) else 1
    match op:
        case ops.Xor():
            return xor(bits(op.source) if isinstance(op.source, Register) else op.source)
        case ops.Add():
            return xor(value(op.a) + value(op.b))
        case ops.Subtract():
            return xor(value(op.a) - value(op.b))
        case ops.Multiply():
            return xor(value(op.a) * value(op.b))
        case ops.Midpoint():
            return xor(value(op.a) + value(op.b) >> 1)
        case ops.Compare():
            a, b = value(op.a), value(op.b)
            flags = (op.less, bits(op.less) ^ (a < b)), (op.equal, bits(op.equal) ^ (a == b))
            return [(flags, 1)]
        case ops.AddInPlace():
            return [([(op.out, bits(op.out) + sign * value(op.source))], 1)]
        case ops.Sqrt():
            return xor(math.isqrt(bits(op.source) << 2 * op.out.fraction >> op.source.fraction))
        case ops.Arccos() | ops.ArccosSqrt():
            cosine = min(1, real(op.source)) ** (0.5 if isinstance(op, ops.ArccosSqrt) else 1)
            return xor(int(math.acos(cosine) / math.tau * 2**op.out.fraction))
        case ops.QramLoad():
            return xor(sum(op.memory.words[bits(op.address) :][:1].tolist()))
        case ops.Swap():
            return [([(op.a, bits(op.b)), (op.b, bits(op.a))], 1)]
        case ops.Phase():
            return [([], cmath.exp(sign * 2j * math.pi * real(op.angle)))]
        case ops.Rotate():
            angle, x = sign * math.tau * real(op.angle), bits(op.target)
            return [([], math.cos(angle)), ([(op.target, 1 - x)], (-1) ** x * math.sin(angle))]
    x, size = bits(op.register), 2 ** getattr(op, "bits", op.register.width)
    if isinstance(op, ops.Hadamard):
        factors = [(-1) ** (x & y).bit_count() for y in range(size)]
    else:
        factors = [cmath.exp(sign * 2j * math.pi * x * y / size) for y in range(size)]
    return [([(op.register, x - x % size + y)], f / size**0.5) for y, f in enumerate(factors)]


class _Strict:
    """Runs on the plain sparse backend, and fails on anything beyond what it declares."""

    name = "strict"
    current = None

    def prepare(self, ket):
        self.current = _StrictState(self, ket)
        return self.current

    def disturb(self, amplitudes):
        return amplitudes


class _StrictState:
    def __init__(self, backend, ket):
        self.backend, self.limits = backend, backend.capabilities
        assert sum(r.width for r in ket.registers) <= (self.limits.max_prepared_qubits or math.inf)
        assert len(ket.amplitudes) <= (self.limits.max_branches or math.inf)
        self.state = PlainState(ket, self.limits.atol)
        self.settle()

    def settle(self):
        widths = [register.width for register in self.state.columns]
        assert sum(widths) <= (self.limits.max_qubits or math.inf)
        assert max(widths, default=0) <= (self.limits.max_width or 64)
        if np.count_nonzero(self.state.amplitudes) > (self.limits.max_branches or math.inf):
            raise CapacityError("Too many branches.")
        self.state.amplitudes = self.backend.disturb(self.state.amplitudes)

    def apply(self, op):
        assert self.limits.accepts(op)
        assert self.limits.max_states != 1 or self.backend.current is self
        for primitive in expand(op) if isinstance(op, ops.Composite) else [op]:
            self.state.apply(primitive)
        self.settle()

    def read(self):
        assert self.limits.max_states != 1 or self.backend.current is self
        return self.state.read()


class Tiny(_Strict):
    capabilities = Capabilities(max_qubits=8, max_width=4, max_states=1)


class FewBranches(_Strict):
    capabilities = Capabilities(max_branches=16, max_width=32, max_prepared_qubits=6, max_states=2)


class Picky(_Strict):
    """No Int, five controls at most, no Fourier, and arccosines of short words only."""

    capabilities = Capabilities(
        native=ops.PRIMITIVES - {ops.Fourier, ops.Sqrt, ops.Arccos}
        | {ops.ArccosSqrt, ops.BinarySearch, ops.Repeat},
        supports=lambda op: (
            len(getattr(op, "controls", ())) <= 5
            and not any(isinstance(register, Int) for register in op.footprint.uses)
            and not (isinstance(op, ops.ArccosSqrt) and op.source.width > 5)
            and not (isinstance(op, ops.Xor) and op.out == UInt("out", 2))
        ),
        max_branches=5000,
    )


class Rough(_Strict):
    """Single precision, pruning, and a new global phase after every op."""

    capabilities = Capabilities(atol=1e-6, global_phase=False, max_states=1, max_branches=5000)

    def disturb(self, amplitudes):
        turned = (amplitudes * cmath.exp(1j * len(amplitudes))).astype(np.complex64)
        return np.where(np.abs(turned) > 5e-7, turned, 0).astype(complex)
