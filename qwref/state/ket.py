"""`Ket`: the format in which states are passed to and from a backend."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import raw_bits, whole_number
from ..errors import InputError
from ..limits import require_memory
from .display import table_of
from .hashing import hash_branches
from .registers import Controls, Register

_FEW_BRANCHES = 100
_MOST_NUMBERS_IN_A_LINE = 16


@dataclass(frozen=True, init=False, eq=False)
class Ket:
    """M branches over K registers: raw bits of shape (K, M), and M amplitudes.

    The order of registers and of branches carries no meaning. Arrays that already have the right
    type are held as given, not copied. A duplicate branch or a value wider than its register is
    an error.
    """

    registers: tuple[Register, ...]
    values: NDArray[np.uint64]
    amplitudes: NDArray[np.complex128]

    def __init__(
        self, registers: Iterable[Register], values: ArrayLike, amplitudes: ArrayLike
    ) -> None:
        registers = tuple(registers)
        bits, numbers = raw_bits("a ket's values", values), _complex_vector(amplitudes)
        if not registers and not bits.size:
            bits = bits.reshape(0, len(numbers))
        vars(self).update(registers=registers, values=bits, amplitudes=numbers)
        self._check_shape()
        if len(numbers) <= _FEW_BRANCHES:  # Python is then quicker than NumPy.
            rows = bits.tolist()
            self._check_widths([max(row, default=0) for row in rows])
            self._check_distinct([*zip(*rows, strict=True)] if rows else [()] * len(numbers))
        else:
            self._check_widths(bits.max(axis=1).tolist())
            self._check_distinct([*map(tuple, _colliding(bits).T.tolist())])

    @classmethod
    def from_branches(
        cls, registers: Iterable[Register], branches: Mapping[tuple[int, ...], complex]
    ) -> "Ket":
        """Build a ket from `{(bits of each register): amplitude}`."""
        registers = tuple(registers)
        for branch in branches:
            if len(branch) != len(registers):
                raise InputError(f"The branch {branch} needs {len(registers)} values.")
        values = [[branch[row] for branch in branches] for row in range(len(registers))]
        return cls(registers, values, list(branches.values()))

    def branches(self, order: Sequence[Register] | None = None) -> dict[tuple[int, ...], complex]:
        """Return `{(bits of each register): amplitude}`, with all the registers in `order`."""
        values = self._values_in(order)
        return dict(zip(map(tuple, values.T.tolist()), self.amplitudes.tolist(), strict=True))

    def column(self, register: Register) -> NDArray[np.uint64]:
        """Return the bits of one register on every branch."""
        column: NDArray[np.uint64] = self.values[self._row(register)]
        return column

    def where(self, controls: Controls) -> "Ket":
        """Return the branches on which every `(register, bits)` pair holds, not renormalised."""
        keep = np.ones(len(self.amplitudes), bool)
        for register, bits in controls:
            keep &= self.column(register) == bits
        return Ket(self.registers, self.values[:, keep], self.amplitudes[keep])

    def with_amplitudes(self, amplitudes: ArrayLike) -> "Ket":
        """Return a ket on a copy of these branches, without the cost of checking them again."""
        ket = object.__new__(Ket)
        object.__setattr__(ket, "registers", self.registers)
        object.__setattr__(ket, "values", self.values.copy())
        object.__setattr__(ket, "amplitudes", _complex_vector(amplitudes))
        if ket.amplitudes.shape != self.amplitudes.shape:
            ket._check_shape()
        return ket

    def probabilities(self, register: Register) -> NDArray[np.float64]:
        """Return the weight of each value of a register, by its raw bits, not renormalised."""
        column = self.column(register)
        require_memory(8 * 2**register.width, f"An array over the values of {register}")
        weights = np.abs(self.amplitudes) ** 2
        return np.bincount(column.astype(np.intp), weights, 2**register.width).astype(float)

    def sample(self, register: Register, shots: int, *, seed: int | None = None) -> Counter[int]:
        """Return how often each raw value of a register comes up in `shots` measurements."""
        values, groups = np.unique(self.column(register), return_inverse=True)
        weights = np.bincount(groups, np.abs(self.amplitudes) ** 2)
        if not 0 < weights.sum() < np.inf:
            raise InputError(f"A ket of squared norm {weights.sum():g} cannot be measured.")
        rng = np.random.default_rng(None if seed is None else whole_number("The seed", seed, 0))
        counts = rng.multinomial(whole_number("`shots`", shots, 0), weights / weights.sum())
        return +Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))

    def to_vector(self, order: Sequence[Register] | None = None) -> NDArray[np.complex128]:
        """Return all amplitudes. The first register, of `order` if given, has the lowest bits."""
        registers = self.registers if order is None else order
        qubits = sum(register.width for register in registers)
        require_memory(16 * 2 ** min(qubits, 100), f"A vector of {qubits} qubits")
        indices = np.zeros(len(self.amplitudes), np.intp)
        for register, column in zip(registers[::-1], self._values_in(order)[::-1], strict=True):
            indices = indices << register.width | column.astype(np.intp)
        vector = np.zeros(2**qubits, np.complex128)
        vector[indices] = self.amplitudes
        return vector

    def __str__(self) -> str:
        if self.values.size + len(self.amplitudes) <= _MOST_NUMBERS_IN_A_LINE:
            return repr(self)
        return table_of(self.registers, self.values, self.amplitudes)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """What IPython shows. `_repr_pretty_` would also shorten Hypothesis's counterexamples."""
        return {"text/plain": str(self)}

    def __repr__(self) -> str:
        # Adding 0 clears negative zeros, which a complex literal cannot express.
        return f"Ket({self.registers}, {self.values.tolist()}, {(self.amplitudes + 0).tolist()})"

    def _values_in(self, order: Sequence[Register] | None) -> NDArray[np.uint64]:
        if order is None or tuple(order) == self.registers:
            return self.values
        if len(order) != len(self.registers) or set(order) != set(self.registers):
            raise InputError(f"The ket holds the registers {self.registers}, not {tuple(order)}.")
        return self.values.take([*map(self._row, order)], axis=0)

    def _row(self, register: Register) -> int:
        try:
            return self.registers.index(register)
        except ValueError:
            raise InputError(f"The ket holds {self.registers}, and no {register}.") from None

    def _check_shape(self) -> None:
        for register in self.registers:
            if not isinstance(register, Register):
                raise InputError(f"A ket is made of registers, and {register!r} is not one.")
        names = [register.name for register in self.registers]
        if len(set(names)) != len(names):
            raise InputError(f"A ket's registers need distinct names, not {names}.")
        needed = (len(names), len(self.amplitudes))
        if self.values.shape != needed:
            raise InputError(
                f"A ket of {needed[0]} registers and {needed[1]} amplitudes needs values of "
                f"shape {needed}, not {self.values.shape}."
            )

    def _check_widths(self, largest: list[int]) -> None:
        for register, value in zip(self.registers, largest, strict=True):
            if value >> register.width:
                raise InputError(f"The value {value} is wider than its register, {register}.")

    def _check_distinct(self, branches: list[tuple[int, ...]]) -> None:
        if len(set(branches)) == len(branches):
            return
        seen = set()
        for branch in branches:
            if branch in seen:
                pairs = zip(self.registers, branch, strict=True)
                shown = ", ".join(f"{register.name}={bits}" for register, bits in pairs)
                raise InputError(f"The ket holds a duplicate branch, |{shown}>.")
            seen.add(branch)


def _colliding(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The branches that share a hash."""
    hashes = hash_branches(values, values.shape[1])
    ordered = np.sort(hashes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return values[:, np.isin(hashes, repeated)] if repeated.size else values[:, :0]


def _complex_vector(amplitudes: ArrayLike) -> NDArray[np.complex128]:
    try:
        vector = np.asarray(amplitudes, np.complex128)
    except (TypeError, ValueError) as error:
        raise InputError(f"A ket's amplitudes must be complex numbers: {error}.") from None
    if vector.ndim != 1:
        raise InputError(f"A ket's amplitudes are a flat list, not one of shape {vector.shape}.")
    return vector
