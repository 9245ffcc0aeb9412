"""The quantum walk on a matrix in QRAM. These ops act on `matrix.registers`."""

from collections.abc import Iterable

from ...state.registers import Bool, Fixed, Register
from ..base import Block, Composite, Op, operation
from ..composites import ArccosSqrt, ComputeUncompute
from ..fields import Adjoint
from ..primitives import Allocate, Compare, Hadamard, Phase, QramLoad, Rotate, Swap
from .layout import QramMatrix
from .oracles import ElementOracle, SparsityOracle


@operation
class _WalkCircuit(Composite):
    matrix: QramMatrix

    def _written_registers(self) -> list[Register]:
        return list(self.matrix.registers)


@operation
class StatePreparation(_WalkCircuit):
    """T~: |j> with the other registers 0 goes to ψ_j, and the whole is unitary.

    ψ_j = |j> Σ_k |k> (√A*_jk |b2=0> + √(1 − |A_jk|) |b2=1>) / √s, over the row's stored columns.
    """

    adjoint: Adjoint = False

    @property
    def label(self) -> str:
        return "T~"

    def _body(self) -> Iterable[Op]:
        # Cached, since every walk step and read uses T~, and building it takes longer than a step.
        built = self.matrix._circuits
        if type(self) not in built:
            built[type(self)] = tuple(self._steps())
        return built[type(self)]

    def _steps(self) -> Iterable[Op]:
        matrix, s = self.matrix, self.matrix.sparsity
        j, _, k, _, j_c, k_c = matrix.registers
        magnitude = Fixed("element", matrix.magnitudes.width, matrix.word_length)
        tables = {magnitude: matrix.magnitudes}
        rotation = [self._rotate(magnitude)]
        if matrix.arguments is not None:
            # One more fraction bit than the table has, so loading an argument halves it.
            width = matrix.arguments.width + 1
            half_argument = Fixed("element.half_argument", width, width)
            tables[half_argument] = matrix.arguments
            rotation.append(self._turn_phase(half_argument))
        fetch: list[Op] = []
        for out, table in tables.items():
            oracle = ElementOracle(table, s, j, k, out, controls=((j_c, 0), (k_c, 0)))
            fetch += [Allocate(out), oracle]
        to_column = SparsityOracle(matrix.columns, s, j, k, k_c)
        if s > 1:
            yield Hadamard(k, s.bit_length() - 1)
        yield ComputeUncompute(Block("fetch", [*fetch, to_column]), Block("rotation", rotation))
        yield to_column

    def _rotate(self, magnitude: Fixed) -> Op:
        angle = Fixed("angle", self.matrix.angle_length, self.matrix.angle_length)
        find_angle = Block("angle", [Allocate(angle), ArccosSqrt(magnitude, angle)])
        return ComputeUncompute(find_angle, Rotate(angle, self.matrix.registers.b2))

    def _turn_phase(self, half_argument: Fixed) -> Op:
        """Opposite half-phases for (j, k) and (k, j), so that the two roots multiply to A_jk."""
        upper, diagonal, locate = _compare_indices(self.matrix)
        kept = (self.matrix.registers.b2, 0)
        phases = [
            Phase(half_argument, adjoint=True, controls=(kept, (upper, 1))),
            Phase(half_argument, controls=(kept, (upper, 0), (diagonal, 0))),
        ]
        return ComputeUncompute(locate, Block("phase", phases))


@operation
class Reflection(_WalkCircuit):
    """P = 2Π − 1, where Π keeps the branches on which every register but j is 0."""

    @property
    def label(self) -> str:
        return "P"

    def _body(self) -> Iterable[Op]:
        return Phase(0.5), Phase(0.5, controls=self.matrix.registers.in_block)


@operation
class WalkSwap(_WalkCircuit):
    """S: exchange (j, b1, j_c) with (k, b2, k_c), and flip the phase on a negative diagonal."""

    @property
    def label(self) -> str:
        return "S"

    def _body(self) -> Iterable[Op]:
        j, b1, k, b2, j_c, k_c = self.matrix.registers
        yield from (Swap(j, k), Swap(b1, b2), Swap(j_c, k_c))
        signs = self.matrix.diagonal_signs
        if signs is not None:
            _, diagonal, locate = _compare_indices(self.matrix)
            negative = Bool("negative")
            look_up = Block("sign", [locate, Allocate(negative), QramLoad(signs, j, negative)])
            flip = Phase(0.5, controls=((diagonal, 1), (negative, 1), (j_c, 0), (k_c, 0)))
            yield ComputeUncompute(look_up, flip)


@operation
class BlockEncoding(_WalkCircuit):
    """T~† S T~, whose block on `matrix.registers.in_block` is A / s."""

    @property
    def label(self) -> str:
        return "block encoding"

    def _body(self) -> Iterable[Op]:
        return [ComputeUncompute(StatePreparation(self.matrix), WalkSwap(self.matrix))]


@operation
class WalkStep(_WalkCircuit):
    """W = S T~ P T~†. The block of T~† Wⁿ T~ is the Chebyshev polynomial T_n(A / s)."""

    adjoint: Adjoint = False

    @property
    def label(self) -> str:
        return "walk"

    def _body(self) -> Iterable[Op]:
        unprepare = StatePreparation(self.matrix, adjoint=True)
        return ComputeUncompute(unprepare, Reflection(self.matrix)), WalkSwap(self.matrix)


def _compare_indices(matrix: QramMatrix) -> tuple[Bool, Bool, Op]:
    upper, diagonal = Bool("upper"), Bool("diagonal")
    compare = Compare(matrix.registers.j, matrix.registers.k, upper, diagonal)
    return upper, diagonal, Block("locate", [Allocate(upper), Allocate(diagonal), compare])
