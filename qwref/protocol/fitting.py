"""Functions that fit programs to the limits that a backend declares.

A program that is too large is run on a few branches at a time, has some registers loaded from
tables instead of prepared, or is truncated.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .. import ops
from ..errors import UnsupportedError
from ..ops import Op
from ..ops.mixing import mixed_registers
from ..ops.program import Program
from ..state.branches import number_branches, part
from ..state.ket import Ket
from ..state.memory import Memory
from ..state.registers import Register, UInt
from .contract import Capabilities
from .simulation import Simulation

# A limit this low suggests a statevector simulator, on which every op costs 2**qubits.
_STATEVECTOR_QUBITS = 32
_ORDINARY_QUBITS, _ORDINARY_PREPARED_QUBITS, _MOST_QUBITS = 14, 10, 22
_MOST_LARGE_CASES = 3
_MOST_PIECES = 12


def is_statevector(capabilities: Capabilities) -> bool:
    limits = capabilities.max_qubits, capabilities.max_prepared_qubits
    return any(limit is not None and limit <= _STATEVECTOR_QUBITS for limit in limits)


def limits_for_ordinary_cases(capabilities: Capabilities) -> Capabilities:
    """The declared limits, lowered so that a case is quick enough to be one of thousands."""
    return _capped(capabilities, _ORDINARY_QUBITS, _ORDINARY_PREPARED_QUBITS)


def limits_for_large_cases(capabilities: Capabilities) -> Capabilities:
    """The declared limits, lowered only as far as the few deliberately large cases need."""
    return _capped(capabilities, _MOST_QUBITS, _MOST_QUBITS)


def _capped(capabilities: Capabilities, qubits: int, prepared: int) -> Capabilities:
    def cap(limit: int | None, most: int) -> int | None:
        return limit if limit is None or limit > _STATEVECTOR_QUBITS else min(limit, most)

    declared = capabilities.max_qubits, capabilities.max_prepared_qubits
    capped = cap(declared[0], qubits), cap(declared[1], prepared)
    if capped == declared:
        return capabilities
    return replace(capabilities, max_qubits=capped[0], max_prepared_qubits=capped[1])


def preparable_qubits(capabilities: Capabilities, wanted: int) -> int:
    return min(
        wanted, capabilities.max_qubits or wanted, capabilities.max_prepared_qubits or wanted
    )


class _DryRun:
    """A backend that does nothing, so that `Simulation` only checks the declared limits."""

    name = "the backend"

    def __init__(self, capabilities: Capabilities) -> None:
        self.capabilities = capabilities

    def prepare(self, ket: Ket) -> "_DryRun":
        return self

    def apply(self, op: Op) -> None:
        pass

    def read(self) -> Any:
        pass


def refusal_reason(program: Program, capabilities: Capabilities) -> str | None:
    """Why a backend with these capabilities cannot be given the program, if it cannot."""
    try:
        simulation = Simulation(_DryRun(capabilities), program.ket)
        if not _takes_every_op(capabilities):
            for op in program.ops:
                simulation.apply(replace(op, times=1) if isinstance(op, ops.Repeat) else op)
            simulation.read()
    except UnsupportedError as error:
        return str(error)
    return None


def can_run(op: Op, capabilities: Capabilities) -> bool:
    """Whether the op can run on a state of only its own registers, ignoring `prepare`'s limit."""
    if _takes_every_op(capabilities):
        return True
    registers = op.footprint.uses
    ket = Ket(registers, np.zeros((len(registers), 1), np.uint64), [1])
    return (
        refusal_reason(Program(ket, (op,)), replace(capabilities, max_prepared_qubits=None)) is None
    )


def _has_limits(capabilities: Capabilities) -> bool:
    sizes = capabilities.max_prepared_qubits, capabilities.max_branches
    return sizes != (None, None) or not _takes_every_op(capabilities)


def _takes_every_op(capabilities: Capabilities) -> bool:
    limits = capabilities.supports, capabilities.max_qubits, capabilities.max_width
    return limits == (None, None, None) and ops.PRIMITIVES.issubset(capabilities.native)


def _plainly_fits(program: Program, capabilities: Capabilities) -> bool:
    """Whether only the start state's qubits are limited, and it has no more than any case may."""
    qubits = sum(register.width for register in program.ket.registers)
    few = qubits <= preparable_qubits(capabilities, _ORDINARY_PREPARED_QUBITS)
    return few and capabilities.max_branches is None and _takes_every_op(capabilities)


def with_loaded_registers(program: Program, capabilities: Capabilities) -> Program:
    """The program, with the registers that cannot be prepared loaded from tables instead.

    The address register has one value for each distinct combination of loaded values. It therefore
    distinguishes no more branches than they do, and interference is unchanged.
    """
    ket, room = program.ket, capabilities.max_prepared_qubits
    if room is None or sum(register.width for register in ket.registers) <= room:
        return program
    mixed = mixed_registers(program.ops)
    prepared: dict[Register, np.ndarray] = {}
    loaded: dict[Register, np.ndarray] = {}
    finish: list[Op] = []
    for register, column in zip(ket.registers, ket.values, strict=True):
        bits = mixed.get(register, 0)
        if bits == register.width:
            prepared[register] = column
        elif bits:
            low = UInt(f"{register.name}.low", bits)
            prepared[low], loaded[register] = column % 2**bits, column >> bits << bits
            finish += [ops.Xor(low, register), ops.Xor(register, low)]
        else:
            loaded[register] = column
    if not loaded:
        return program
    numbers, examples = number_branches(np.array(list(loaded.values())))
    name = "entry" + "'" * sum(register.name.startswith("entry") for register in ket.registers)
    entry = UInt(name, max(1, (len(examples) - 1).bit_length()))
    prepared[entry] = numbers.astype(np.uint64)
    loads = [
        op
        for register, column in loaded.items()
        for op in (ops.Allocate(register), *_load(column[examples], entry, register, capabilities))
    ]
    start = Ket(prepared, np.array(list(prepared.values())), ket.amplitudes)
    return Program(start, (*loads, *finish, *program.ops))


def _load(words: np.ndarray, entry: UInt, out: Register, capabilities: Capabilities) -> list[Op]:
    if len(words) == 1:
        return [ops.Xor(int(words[0]), out)] if words[0] else []
    load = ops.QramLoad(Memory(words, out.width), entry, out)
    if capabilities.accepts(load):
        return [load]
    return [ops.Xor(word, out, controls=((entry, at),)) for at, word in enumerate(words.tolist())]


def _split_over_branches(program: Program, capabilities: Capabilities) -> Iterator[Program]:
    """The program, on a few branches at a time if the backend cannot hold them all."""
    count = len(program.ket.amplitudes)
    most = count
    if capabilities.max_branches is not None:
        spread = sum(mixed_registers(program.ops).values())
        if 2 ** sum(r.width for r in program.ket.registers) << spread > capabilities.max_branches:
            most = max(1, capabilities.max_branches >> spread)
    if capabilities.max_prepared_qubits is not None:
        most = min(most, 2**capabilities.max_prepared_qubits)
    if count <= most:
        yield program
        return
    for start in range(0, min(count, most * _MOST_PIECES), most):
        if program.ket.amplitudes[start : start + most].any():
            yield Program(part(program.ket, slice(start, start + most)), program.ops)


def fit_programs(
    programs: Iterable[Program], capabilities: Capabilities, refused: list[Program] | None = None
) -> Iterator[Program]:
    """Yield the programs that fit the backend, after any splitting and loading of registers.

    The others are appended to `refused`. If none fits, `UnsupportedError` gives the first reason.
    """
    quick, most = limits_for_ordinary_cases(capabilities), limits_for_large_cases(capabilities)
    reason, found = None, False
    large: list[Program] = []
    for whole in programs:
        for piece in _split_over_branches(whole, capabilities):
            program = with_loaded_registers(piece, quick)
            if refusal_reason(program, quick) is None:
                found = True
                yield program
            elif (
                quick != most
                and refusal_reason(program := with_loaded_registers(piece, most), most) is None
            ):
                large.append(program)
            elif why := refusal_reason(program, capabilities):
                reason = reason or why
                (refused if refused is not None else []).append(program)
    yield from large[:: -(-len(large) // _MOST_LARGE_CASES) or 1]
    if not found and not large:
        raise UnsupportedError(reason or "No case is small enough for the backend's limits.")


def split_to_fit(programs: Iterable[Program], capabilities: Capabilities) -> Iterator[Program]:
    """As `fit_programs`, but every register is prepared, and none is loaded from a table."""
    reasons = []
    for whole in programs:
        for program in _split_over_branches(whole, capabilities):
            reasons.append(refusal_reason(program, limits_for_large_cases(capabilities)))
            if reasons[-1] is None:
                yield program
    if reasons and all(reasons):
        raise UnsupportedError(reasons[0])


def fit_examples(programs: Iterable[Program], capabilities: Capabilities) -> Iterator[Program]:
    """Fit explicit examples without truncating them.

    One that does not fit is still yielded, so that running it counts it as skipped.
    """
    refused: list[Program] = []
    with suppress(UnsupportedError):
        yield from fit_programs(programs, capabilities, refused)
    yield from refused


def truncated_to_fit(program: Program, capabilities: Capabilities) -> Program:
    """The program, with fewer ops if necessary. If no prefix fits, running it will say why."""
    if _has_limits(capabilities) and not _plainly_fits(program, capabilities):
        lengths = dict.fromkeys(len(program.ops) >> halvings for halvings in range(6))
        for length in [each for each in lengths if each] or [0]:
            with suppress(UnsupportedError):
                return next(
                    fit_programs([replace(program, ops=program.ops[:length])], capabilities)
                )
    return program
