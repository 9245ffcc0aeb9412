"""Controls, and kets on which each of them in turn is the only one that fails."""

from qwref import Bool, Controls, Fixed, Int, Ket, Op, Register, UInt
from qwref.claims import Program

from .probes import beside

TYPED_CONTROLS: tuple[Controls, ...] = (
    ((UInt("c", 3), 5),),
    ((UInt("c", 2), 0), (Int("d", 3), 6)),
    ((Fixed("c", 3, 2), 2),),
    ((UInt("c", 9), 257),),
    ((UInt("c", 33), 2**32 + 1), (UInt("d", 64), 0)),
    ((UInt("c", 64), 2**64 - 2), (Int("d", 64), 2**63 + 1)),
    ((UInt("c", 54), 2**53 + 1), (Int("d", 32), 2**32 - 1), (Fixed("e", 52, 52), 1)),
)


def qubit_controls(count: int, pattern: int) -> Controls:
    """`count` controls on single qubits, which ask for the bits of `pattern`."""
    return tuple((Bool(f"c{at}"), pattern >> at & 1) for at in range(count))


def failing_in_turn(op: Op, ket: Ket, controls: Controls) -> Program:
    """The op under the controls: where all hold, where each alone fails, and where none holds."""
    wanted = [bits for _, bits in controls]
    rows = [wanted]
    for at, (register, bits) in enumerate(controls):
        rows += [[*wanted[:at], miss, *wanted[at + 1 :]] for miss in _near_misses(register, bits)]
    rows.append([bits ^ 1 for bits in wanted])
    registers = [register for register, _ in controls]
    return Program(beside(ket, registers, rows), (op.controlled(controls),))


def _near_misses(register: Register, bits: int) -> list[int]:
    places = {0, 1, register.width // 2, register.width - 1} & set(range(register.width))
    return [bits ^ 1 << place for place in sorted(places)]
