"""The backend's encoders, and the paper's encoding, against linear algebra on their inputs."""

from typing import Any

from hypothesis import strategies as st

from qwref import Backend, UInt, UnsupportedError, ops, qwref_property
from qwref.encodings import Encoder, Encoding
from qwref.encodings.constructions import CONSTRUCTIONS
from qwref.encodings.encoder import label_of
from qwref.verification import Property, Setting
from qwref.verification.declaration import Draws

from .cases.matrices import Hermitian, word_lengths_for
from .generator.case_counts import circuit_cases
from .strategies.matrices import walk_matrices


def _property_of(construction: str) -> Property[Any]:
    def batches(setting: Setting) -> list[Draws[Any]]:
        return [
            Draws(st.tuples(st.just(encoder.name), encoder.inputs), encoder.count)
            for encoder in setting.capabilities.encoders
            if encoder.of == construction
        ]

    @qwref_property(
        batches,
        name=f"{construction}_encoders_are_right",
        statement=CONSTRUCTIONS[construction].statement,
        needs=label_of(construction),
    )
    def check(backend: Backend, name: str, inputs: dict[str, Any]) -> None:
        for encoder in backend.capabilities.encoders:
            if (encoder.of, encoder.name) == (construction, name):
                encoder.check(inputs)
                return
        raise UnsupportedError(f"{backend.name} has no encoder of {construction} named {name!r}.")

    return check


each_construction = [_property_of(construction) for construction in CONSTRUCTIONS]


@qwref_property(
    matrix=walk_matrices,
    construction=st.sampled_from(["matrix", "adjoint", "controlled", "walk"]),
    order=st.integers(0, 3),
    count=circuit_cases(25),
    fit=word_lengths_for(ops.WalkStep),
)
def the_papers_encoders_are_right(
    backend: Backend, matrix: Hermitian, construction: str, order: int
) -> None:
    """The paper's encoding, with its adjoint, controlled form and walk, is a sound encoder."""
    qram = matrix.qram
    j, prepare, op = qram.registers.j, ops.StatePreparation(qram), ops.BlockEncoding(qram)
    # A system of one more bit, whose highest bit controls the encoding.
    system, control = UInt("system", j.width + 1), UInt("control", 1)
    split = [
        ops.Allocate(j),
        ops.Allocate(control),
        ops.Xor(system, j),
        ops.Xor(j, system),
        ops.Xor(1, control, controls=((system, qram.size),)),
        ops.Xor(qram.size, system, controls=((control, 1),)),
    ]
    walk = ops.ComputeUncompute(prepare, ops.Repeat(ops.WalkStep(qram), order))
    circuits = {
        "matrix": (op, j),
        "adjoint": (op.inverse(), j),
        "controlled": (
            ops.ComputeUncompute(ops.Block("split", split), op.controlled(((control, 1),))),
            system,
        ),
        "walk": (walk, j),
    }
    error = qram.sparsity * (2 * order + 2) * matrix.slack
    hermitian = construction != "walk"

    def build(*_: Any) -> Encoding:
        return Encoding(*circuits[construction], qram.sparsity, error=error, hermitian=hermitian)

    encoder = Encoder("paper", build, of=construction, atol=0)
    encoder.check({"matrix": matrix.array, "order": order}, backend)
