"""A list of gates as an OpenQASM 3 program."""

from collections.abc import Iterator, Mapping, Sequence

from ...errors import InputError
from ..named import KINDS, MATRIX_KINDS, STANDARD_KINDS
from ..record import Gate
from ..statements import program_text
from ..translation.definitions import definition


def to_openqasm(
    qubits: int,
    gates: Sequence[Gate],
    *,
    names: Mapping[str, str] | None = None,
    include: bool = True,
) -> str:
    """Return the gates as OpenQASM 3 on the register `q`. Measuring `q[n]` writes the bit `c[n]`.

    `names` maps a kind to the name to write for it. A gate that has a name neither there nor in
    `stdgates.inc`, such as `rzz` or `unitary`, is written as standard gates with the same matrix.
    With `include=False` the program does not include `stdgates.inc`.
    """
    names = checked_names(names or {})
    unnamed = {*KINDS, *MATRIX_KINDS} - {*STANDARD_KINDS, *names}

    def named(gate: Gate) -> Iterator[Gate]:
        if gate.kind == "if":
            yield from (gate._replace(angle=part) for part in named(gate.angle))
        else:
            yield from definition(gate) if gate.kind in unnamed else [gate]

    written = [part for gate in gates for part in named(gate)]
    return program_text(qubits, written, names, include=include)


def checked_names(names: Mapping[str, str]) -> dict[str, str]:
    if not isinstance(names, Mapping):
        raise InputError(f"`names` maps gate kinds to names, and {names!r} does not.")
    for kind, name in names.items():
        if kind not in KINDS or not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"`names` maps gate kinds to identifiers, not {kind!r} to {name!r}.")
    return dict(names)
