"""Wrong versions of the paper's circuits: native in a backend, or planted in qwref's own."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from qwref import Memory, Register, ops

from .simulator import Simulator, fault, natively, uncontrolled

_CHEBYSHEV = "walk_gives_chebyshev_polynomials"
_ENTRIES = "block_encoding_holds_every_entry"
_INDEX = "search_xors_in_the_index_or_zero"


class _Native(Simulator):
    """Takes one circuit natively, and runs `instead(op)` for it."""

    def __init_subclass__(cls):
        cls.capabilities = natively(cls.kind)

    def apply(self, op):
        self.run(*(self.instead(op) if isinstance(op, self.kind) else [op]))


class _Search(_Native):
    kind = ops.BinarySearch

    def instead(self, op):
        words = op.memory.words.tolist()

        def search(offset, target):
            return self.answer(words[offset : offset + op.length], target, offset)

        self.write(op, op.out, search, op.offset, op.target, assign=self.assigns)
        return []

    assigns = False

    def answer(self, words, target, offset):
        return words.index(target) if target in words else 0


@fault("Circuits", _INDEX, "sparsity_oracle_finds_the_column")
class SearchGivesTheAddress(_Search):
    """The search gives the absolute address, not the index."""

    def answer(self, words, target, offset):
        return offset + words.index(target) if target in words else 0


@fault("Circuits", _INDEX, "sparsity_oracle_is_a_bijection")
class MissGivesInsertionPoint(_Search):
    """For an absent target, the search gives the place where it would go."""

    def answer(self, words, target, offset):
        return sum(word < target for word in words) % len(words) if words else 0


@fault("Circuits", _INDEX)
class SearchStopsAfterFiveRounds(_Search):
    """The search misses the last word of a list of over 32."""

    def answer(self, words, target, offset):
        return super().answer(words[:-1] if len(words) > 32 else words, target, offset)


@fault("Circuits", _INDEX)
class SearchComparesDoubles(_Search):
    """The search compares words as doubles."""

    def answer(self, words, target, offset):
        return super().answer([*map(float, words)], float(target), offset)


@fault("Circuits", "search_is_unitary_and_its_own_inverse")
class SearchAdds(_Native):
    """On an unsorted list, the search also counts up its output."""

    kind = ops.BinarySearch

    def instead(self, op):
        unsorted = (np.diff(op.memory.words.astype(float)) <= 0).any()
        return [op, ops.AddInPlace(1, op.out)] if unsorted and op.offset == 0 else [op]


@fault("Circuits", "search_obeys_controls_and_follows_its_table")
class SearchIgnoresControls(_Native):
    """The search ignores its controls when the offset is a register."""

    kind = ops.BinarySearch

    def instead(self, op):
        return [uncontrolled(op) if isinstance(op.offset, Register) else op]


@fault("Circuits", "element_oracle_loads_the_entry")
class RowStrideIsAPowerOfTwo(_Native):
    """O_A' finds a row by a shift, which is wrong unless s is a power of two."""

    kind = ops.ElementOracle

    def instead(self, op):
        return [replace(op, sparsity=1 << op.sparsity.bit_length() - 1)]


@fault("Circuits", "in_place_oracle_fills_with_unused_columns")
class InPlaceOracleFillsDownwards(_Native):
    """O_s exchanges its last two filler slots."""

    kind = ops.InPlaceSparsityOracle

    def instead(self, op):
        last = 2**op.slot.width - 1
        if last - 1 < op.sparsity or op.adjoint:
            return [op]
        self.write(op, op.slot, lambda slot: slot >= last - 1, op.slot)
        return [op]


@fault("Circuits", "both_sparsity_oracles_agree")
class InPlaceOracleIgnoresAdjoint(_Native):
    """O_s ignores `adjoint`."""

    kind = ops.InPlaceSparsityOracle

    def instead(self, op):
        return [replace(op, adjoint=False)]


@fault("Circuits", "oracles_obey_controls_and_follow_their_tables")
class OracleSwapsOutsideControls(_Native):
    """The last swap of O_s' is not under its controls."""

    kind = ops.SparsityOracle

    def instead(self, op):
        swap = ops.Swap(op.slot, op.spare)
        return [op, swap.controlled(op.controls), swap]


@fault("Circuits", "sparsity_oracle_finds_the_matrix_columns")
class OracleReadsEightRows(_Native):
    """O_s' keeps only the first eight rows of its table."""

    kind = ops.SparsityOracle

    def instead(self, op):
        return [replace(op, memory=Memory(op.memory.words[: 8 * op.sparsity], op.memory.width))]


@fault("Circuits", "state_preparation_gives_psi", _ENTRIES, "the_matrix_is_block_encoded")
class EncodesMagnitudes(_Native):
    """T~ leaves out the phases, so the walk encodes |A| off the diagonal."""

    kind = ops.StatePreparation

    def instead(self, op):
        return [replace(op, matrix=replace(op.matrix, arguments=None))]


@fault("Circuits", _ENTRIES, "walk_agrees_with_the_references", "solution_is_within_epsilon")
class EncodesTheConjugate(_Native):
    """T~ reads columns for rows, which conjugates a complex matrix."""

    kind = ops.StatePreparation

    def instead(self, op):
        table = op.matrix.arguments
        if table is None:
            return [op]
        conjugate = Memory(-table.words % 2**table.width, table.width)
        return [replace(op, matrix=replace(op.matrix, arguments=conjugate))]


@fault("Circuits", "state_preparation_is_unitary")
class PreparationAssumesValidInput(_Native):
    """T~ drops the branches on which k_c is not 0."""

    kind = ops.StatePreparation

    def instead(self, op):
        self.keep(self.ket.column(op.matrix.registers.k_c) == 0)
        return [op]


@fault("Circuits", "walk_step_is_unitary", "walk_on_the_matrix_is_unitary")
class WalkIgnoresAdjoint(_Native):
    """The adjoint of W is W."""

    kind = ops.WalkStep

    def instead(self, op):
        return [replace(op, adjoint=False)]


@fault("Circuits", "reflection_keeps_the_block_and_negates_the_rest")
class ReflectionForgetsTheExtension(_Native):
    """P does not look at k_c."""

    kind = ops.Reflection

    def instead(self, op):
        flips = ops.Phase(0.5), ops.Phase(0.5, controls=op.matrix.registers.in_block[:-1])
        return [ops.Block("P", flips, controls=op.controls)]


@fault(
    "Circuits",
    _CHEBYSHEV,
    "walk_on_the_matrix_gives_chebyshev_polynomials",
    "solver_follows_theory_at_every_step",
)
class NoReflection(_Native):
    """W leaves out the reflection, so T_1 is right and T_2 is not."""

    kind = ops.WalkStep

    def instead(self, op):
        return [ops.WalkSwap(op.matrix, controls=op.controls)]


@fault("Circuits", "swap_exchanges_rows_and_columns", _ENTRIES, "the_papers_encoders_are_right")
class SwapWithoutSigns(_Native):
    """S is a plain swap, so a negative diagonal comes out positive."""

    kind = ops.WalkSwap

    def instead(self, op):
        return [replace(op, matrix=replace(op.matrix, arguments=None))]


@fault("Circuits", "walk_circuits_agree_with_model")
class ControlledReflectionLosesSign(_Native):
    """Under controls, P's overall sign is applied to every branch."""

    kind = ops.Reflection

    def instead(self, op):
        return [op, ops.Phase(0.5, controls=op.controls), ops.Phase(0.5)]


@fault("Circuits", "lcu_circuit_gives_the_summed_state")
class WalkIgnoresControls(_Native):
    """W ignores its controls, so every term of the solver's sum gets the highest order."""

    kind = ops.WalkStep

    def instead(self, op):
        return [uncontrolled(op)]


def planted_in(owner, method, change):
    """Members for a correct backend under which one of qwref's own circuits is changed."""
    original = getattr(owner, method)

    def changed(op):
        return change(op, list(original(op)))

    return staticmethod(lambda: patch.object(owner, method, changed))


@fault("Circuits", "walk_eigenphases_are_arccosines", _CHEBYSHEV)
class ReflectionSignReversed(Simulator):
    """The circuit for P flips the zero state instead of the rest."""

    planted = planted_in(ops.Reflection, "_body", lambda op, parts: parts[1:])


@fault("Circuits", "extended_matrix_is_zero_outside_the_block")
class BlockEncodingIgnoresExtension(_Native):
    """T~† S T~ treats j_c as idle, so it encodes A/s once for each of its values."""

    kind = ops.BlockEncoding

    def instead(self, op):
        j_c = op.matrix.registers.j_c
        return [ops.ComputeUncompute(ops.Push(j_c, replace(j_c, name="aside")), op)]


@fault("Circuits", _INDEX)
class SearchIsTwoRoundsShort(Simulator):
    """The search circuit lacks its last two rounds."""

    planted = planted_in(
        ops.BinarySearch,
        "_parts",
        lambda op, parts: (
            parts[: max(1, len(parts) // 2 - 2)] + parts[-max(1, len(parts) // 2 - 2) :]
        ),
    )
