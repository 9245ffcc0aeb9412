"""Short text forms of states and ops, for failure messages."""

import re
from collections.abc import Iterable, Sequence

from ..ops import Block, Op
from ..state.ket import Ket
from ..state.registers import Int, Register

_LONGEST_LINE, _LONGEST_NAME = 400, 40
_QUOTED = re.compile(r"(?<=\()'[^']*'")
_BRANCHES_SHOWN, _OPS_SHOWN = 4, 8


def cut(text: str, length: int = _LONGEST_LINE) -> str:
    """Shorten a long line: first its registers' names, and then its middle."""
    if len(text) > length:
        text = _QUOTED.sub(lambda name: _both_ends(name[0], _LONGEST_NAME), text)
    return _both_ends(text, length)


def _both_ends(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length // 2]}...{text[-length // 2 + 3 :]}"


def show_amplitude(amplitude: complex) -> str:
    real, imaginary = amplitude.real + 0, amplitude.imag + 0
    if not imaginary:
        return f"{real:.6g}"
    return f"({real:.6g}{imaginary:+.6g}j)" if real else f"{imaginary:.6g}j"


def show_branch(registers: Iterable[Register], values: Iterable[int]) -> str:
    shown = []
    for register, bits in zip(registers, values, strict=True):
        negative = isinstance(register, Int) and bits >> (register.width - 1)
        name = _both_ends(register.name, _LONGEST_NAME)
        shown.append(f"{name}={bits - 2**register.width if negative else bits}")
    return f"|{cut(', '.join(shown))}>"


def show_ket(ket: Ket) -> str:
    count = len(ket.amplitudes)
    if count > _BRANCHES_SHOWN:
        return cut(f"{count} branches over {', '.join(map(repr, ket.registers))}")
    return " + ".join(
        f"{show_amplitude(amplitude)} {show_branch(ket.registers, branch)}"
        for branch, amplitude in ket.branches().items()
    ).replace("> + -", "> - ")


def show_program(ket: Ket, ops: Sequence[Op]) -> list[str]:
    lines = [f"from   {show_ket(ket)}"]
    uses = Block("program", ops).footprint.uses
    idle = [register for register in ket.registers if register not in uses]
    if idle and len(ket.amplitudes) <= _BRANCHES_SHOWN:
        lines.append(cut(f"with   {', '.join(map(repr, idle))}"))
    if len(ops) > _OPS_SHOWN:
        lines.append(f"after  {len(ops) - _OPS_SHOWN} earlier ops")
    return lines + [f"apply  {cut(repr(op))}" for op in ops[-_OPS_SHOWN:]]
