"""Short text forms of states and ops, for failure messages."""

from collections.abc import Iterable, Sequence

from ..ops import Block, Op
from ..state.ket import Ket
from ..state.registers import Int, Register

_LONGEST_LINE = 400
_BRANCHES_SHOWN, _OPS_SHOWN = 4, 8


def cut(text: str) -> str:
    return text if len(text) <= _LONGEST_LINE else f"{text[:_LONGEST_LINE]}..."


def show_amplitude(amplitude: complex) -> str:
    real, imaginary = amplitude.real + 0, amplitude.imag + 0
    if not imaginary:
        return f"{real:.6g}"
    return f"({real:.6g}{imaginary:+.6g}j)" if real else f"{imaginary:.6g}j"


def show_branch(registers: Iterable[Register], values: Iterable[int]) -> str:
    shown = []
    for register, bits in zip(registers, values, strict=True):
        negative = isinstance(register, Int) and bits >> (register.width - 1)
        shown.append(f"{register.name}={bits - 2**register.width if negative else bits}")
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
