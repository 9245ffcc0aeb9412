"""PySparQ translations of `QramLoad` and `BinarySearch`."""

from functools import lru_cache, partial

import pysparq as ps

from qwref import Memory, Register, ops

from .workspace import BOOLEAN, UNSIGNED, Workspace

# If an address register has at most this many spare bits, the table is padded with zeros.
_PADDED_BITS = 2


@lru_cache(16)
def _qram(memory: Memory, address_width: int, data_width: int) -> ps.QRAMCircuit_qutrit:
    """A QRAM has exactly 2**address_width words. The cache keeps it alive while it is in use."""
    size = 2**address_width
    words = memory.words[:size].tolist()
    return ps.QRAMCircuit_qutrit(address_width, data_width, words + [0] * (size - len(words)))


def _address(space: Workspace, register: Register, memory: Memory) -> tuple[str, int]:
    """The address and its width. A wide one is capped at the first word past the end, a zero."""
    address, end = space.bits(register), len(memory.words)
    width = max(1, end.bit_length())
    if register.width <= width + _PADDED_BITS:
        return address, register.width
    limit = space.bits(end)
    inside, capped = space.below(address, limit), space.scratch(UNSIGNED, width)
    space.compute(ps.Select_Bool_UInt_UInt(inside, address, limit, capped))
    return capped, width


def qram_load(space: Workspace, op: ops.QramLoad) -> None:
    # QRAMLoad needs registers of just the QRAM's two widths.
    address, address_width = _address(space, op.address, op.memory)
    data_width = max(op.memory.width, op.out.width)
    qram = _qram(op.memory, address_width, data_width)
    space.write(op.out, partial(ps.QRAMLoad, qram, address), width=data_width)


def binary_search(space: Workspace, op: ops.BinarySearch) -> None:
    if isinstance(op.offset, int):
        offset, last_offset = space.bits(op.offset), op.offset
    else:
        offset, offset_width = _address(space, op.offset, op.memory)
        last_offset = 2**offset_width - 1
    width = max(1, (last_offset + op.length - 1).bit_length())
    qram, target = _qram(op.memory, width, op.memory.width), space.bits(op.target)
    found, is_zero = space.scratch(UNSIGNED, width), space.scratch(BOOLEAN, 1)
    search = ps.QuantumBinarySearch_Fast  # type: ignore[attr-defined, unused-ignore]  # No stub.
    space.compute(search(qram, offset, op.length, target, found))
    # It gives the absolute address, and 0 on a miss. A hit at address 0 has index 0, like a miss.
    space.compute(ps.IsZero_UInt(found, is_zero))
    space.write(op.out, partial(ps.Sub_UInt_UInt, found, offset), when=[(is_zero, 0)])
