"""The paper's method, op by op: one column for each register, one amplitude for each branch."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from qwref import Controls, DirtyAncillaError, InputError, Ket, Register, ops

from . import arithmetic
from .columns import Column, Mask, column_type
from .interference import Amplitudes, Mixing, mix, phase_factors, target_of

Columns = dict[Register, Column]


class PlainState:
    """Runs primitives one at a time. Arrays are replaced, never changed, so they may be shared."""

    def __init__(self, ket: Ket, atol: float) -> None:
        self.columns: Columns = {
            register: ket.column(register).astype(column_type(register.width))
            for register in ket.registers
        }
        real = not ket.amplitudes.imag.any()
        self.amplitudes: Amplitudes = (ket.amplitudes.real if real else ket.amplitudes).copy()
        self.atol = atol
        self.peak_branches = len(self.amplitudes)

    def read(self) -> Ket:
        present = self.amplitudes != 0
        return to_ket(select(self.columns, present), self.amplitudes[present])

    def apply(self, op: ops.Op) -> None:
        check_live(op, self.columns.keys())
        # A new dict signals to the optimizer's caches that the branches may have changed.
        columns = self.columns = self.columns if type(op) is ops.Phase else dict(self.columns)
        if isinstance(op, ops.Allocate):
            check_unused(op.register, columns)
            columns[op.register] = np.zeros(len(self.amplitudes), column_type(op.register.width))
        elif isinstance(op, ops.Release):
            clean = clean_branches(op.register, columns[op.register], self.amplitudes, self.atol)
            del columns[op.register]
            if clean is not None:
                self.columns, self.amplitudes = select(columns, clean), self.amplitudes[clean]
        elif isinstance(op, ops.Phase):
            active = holding(op.controls, columns)
            self.amplitudes = self.amplitudes * phase_factors(op, self._angle(op), active)
        elif isinstance(op, Mixing):
            active = holding(op.controls, columns)
            self.columns, self.amplitudes = mix(
                op, columns, target_of(op), self.amplitudes, active, self._angle(op)
            )
            self.peak_branches = max(self.peak_branches, len(self.amplitudes))
        elif isinstance(op, arithmetic.Classical):
            active = holding(op.controls, columns)
            for register, change in arithmetic.changes(op, columns, np.bitwise_xor, _at_once):
                columns[register] = columns[register] ^ (
                    change if active is None else change * active
                )
        else:
            raise TypeError(f"{op.label} is not native to this backend: use qwref.run.")

    def measure(self, register: Register, seed: int) -> int:
        if register not in self.columns or not self.amplitudes.any():
            raise InputError(f"There is no {register} to measure, or the state is zero.")
        column, sizes = self.columns[register], np.abs(self.amplitudes)
        weights, order = np.square(sizes / sizes.max()), column.argsort(kind="stable")
        totals = weights[order].cumsum()
        point = np.random.default_rng(seed).random() * totals[-1]
        bits = column[order[min(totals.searchsorted(point, "right"), totals.argmax())]]
        if not (kept := column == bits).all():
            scale = math.sqrt(totals[-1] / weights[kept].sum())
            self.columns, self.amplitudes = (
                select(self.columns, kept),
                self.amplitudes[kept] * scale,
            )
        return int(bits)

    def _angle(self, op: ops.Op) -> Column | None:
        register = angle_register(op)
        return None if register is None else self.columns[register]


def _at_once(meaning: object, width: int, function: arithmetic.Term, *inputs: Column) -> Column:
    return function(*inputs)


def angle_register(op: ops.Op) -> Register | None:
    angle = op.angle if isinstance(op, ops.Phase | ops.Rotate) else None
    return angle if isinstance(angle, Register) else None


def holding(controls: Controls, columns: Mapping[Register, Column]) -> Mask | None:
    """The branches on which the controls hold, or None if there are no controls."""
    active = None
    for register, bits in controls:
        matches = columns[register] == bits
        active = matches if active is None else active & matches
    return active


def select(columns: Columns, rows: Column) -> Columns:
    return {register: column[rows] for register, column in columns.items()}


def to_ket(columns: Columns, amplitudes: Amplitudes) -> Ket:
    values = np.empty((len(columns), len(amplitudes)), np.uint64)
    for row, column in zip(values, columns.values(), strict=True):
        row[:] = column
    return Ket(columns, values, amplitudes.astype(np.complex128))


def check_live(op: ops.Op, live: Collection[Register]) -> None:
    for register in op.footprint.uses:
        if register not in live:
            raise InputError(f"{op.label} uses {register}, which the state lacks.")


def check_unused(register: Register, live: Collection[Register]) -> None:
    if any(other.name == register.name for other in live):
        raise InputError(f"A register named {register.name!r} is already live.")


def clean_branches(
    register: Register, column: Column, amplitudes: Amplitudes, atol: float
) -> Mask | None:
    """The branches that survive a release, or None if all do."""
    if not column.any():
        return None
    clean: Mask = column == 0
    if (np.abs(amplitudes[~clean]) > atol).any():
        raise DirtyAncillaError(f"{register} was released while not 0 on every branch.")
    return clean
