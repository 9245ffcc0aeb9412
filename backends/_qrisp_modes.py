"""Qrisp's two ways to make a circuit of a function: running it, or tracing it with Jasp."""

import io
import math
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from typing import Any, NamedTuple

import qrisp
from qrisp.jasp import make_jaspr

from qwref.encodings import Encoder, Encoding


class Program(NamedTuple):
    act: Callable[..., Sequence[Any]]
    """Acts on the operands, of which the first holds the highest bits. Returns its ancillas."""
    widths: Sequence[int]
    alpha: float = 1
    error: float = 0
    hermitian: bool = False
    reverse: bool = False
    """Whether an operand's first qubit is its highest bit."""


Mode = Callable[[Program], Encoding]
Recipe = Callable[[Mode, float], Encoder]


def recipe(name: str, make: Callable[..., Program], count: int = 20, **options: Any) -> Recipe:
    """An encoder that still needs its mode, and the fraction of `count` to run in it."""

    def encoder(mode: Mode, fraction: float) -> Encoder:
        def build(*arguments: Any) -> Encoding:
            with redirect_stdout(io.StringIO()):  # Qrisp's simulator prints progress bars.
                return mode(make(*arguments))

        return Encoder(name, build, count=math.ceil(count * fraction), **options)

    return encoder


def _encoding(program: Program, circuit: Any, operands: Sequence[Sequence[Any]]) -> Encoding:
    step = -1 if program.reverse else 1
    system = [qubit for operand in operands[::-1] for qubit in operand[::step]]
    return Encoding(
        circuit, system, program.alpha, error=program.error, hermitian=program.hermitian
    )


def static(program: Program) -> Encoding:
    session = qrisp.QuantumSession()
    operands = [qrisp.QuantumFloat(width, qs=session) for width in program.widths]
    qrisp.merge(*operands, *program.act(*operands))  # Also ancillas that meet no operand.
    return _encoding(program, operands[0].qs, [operand.reg for operand in operands])


def _deferred(circuit: Any) -> Any:
    """Jasp uncomputes an AND by a measurement. Here each outcome is kept in a work qubit.

    Both outcomes must be equally likely and have the same effect, so that qubit must end in |+⟩.
    """
    result, records = circuit.clearcopy(), dict[Any, Any]()
    last_uses = {bit: step for step in circuit.data for bit in step.clbits}
    for step in circuit.data:
        if step.op.name == "measure":
            records[step.clbits[0]] = result.add_qubit()
            result.cx(step.qubits[0], records[step.clbits[0]])
        elif step.clbits:
            gate = step.op.base_op.control(len(step.clbits), ctrl_state=step.op.ctrl_state)
            result.append(gate, [*(records[bit] for bit in step.clbits), *step.qubits])
        else:
            result.append(step.op, step.qubits)
        for bit in step.clbits:
            if last_uses[bit] is step:
                result.h(records[bit])
                result.append(qrisp.QubitDealloc(), [records[bit]])
    return result


def traced(program: Program) -> Encoding:
    def main() -> list[Any]:
        operands = [qrisp.QuantumFloat(width) for width in program.widths]
        program.act(*operands)
        return [operand.reg for operand in operands]

    *operands, circuit = make_jaspr(main)().to_qc()
    return _encoding(program, _deferred(circuit), operands)
