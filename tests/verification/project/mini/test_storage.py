from dataclasses import dataclass

from qwref import Ket, UInt
from qwref.claims import Claim, Discrepancy


@dataclass(frozen=True)
class Kept:
    ket: Ket


def leaves_input(backend, case):
    before = case.ket.branches()
    backend.prepare(case.ket)
    if case.ket.branches() != before:
        raise Discrepancy("prepare changed the ket that it was given.")


def takes_size(backend, size):
    if size != 2:
        raise Discrepancy(f"The matrix has {size} rows.")


INPUT = Claim(
    name="input_is_kept",
    statement="prepare leaves its ket alone.",
    check=leaves_input,
    pinned=lambda _: [Kept(Ket([UInt("x", 3)], [[1, 2]], [0.6, -0.8j]))],
)
MATRIX = Claim(
    name="own_matrix",
    statement="The user's matrix arrives.",
    check=takes_size,
    pinned=lambda setting: [setting.matrix.shape[0]],
    needs_matrix=True,
)
