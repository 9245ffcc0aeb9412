"""The `protocol` suite: a whole small case, to show what `exec:COMMAND` adds to each."""

from typing import Any

from qwref import Backend, Bool, Discrepancy, Ket, UInt, ops, run
from qwref.ops.program import Program
from qwref.reference.comparison import difference
from qwref.reference.prediction import predict
from qwref.reference.tolerance import tolerance

from ..timing import TimedRound, Workload

_A, _B, _FLAG = UInt("a", 3), UInt("b", 3), Bool("flag")


def _small_case(backend: Backend) -> TimedRound:
    ket = Ket([_A, _B, _FLAG], [[2, 5], [1, 7], [0, 1]], [0.6, 0.8j])
    steps = ops.Hadamard(_A, 1), ops.AddInPlace(_A, _B), ops.Rotate(0.1, _FLAG)
    limits = backend.capabilities

    def check(got: Ket) -> dict[str, Any]:
        expected = predict(Program(ket, steps)).ket
        if lines := difference(got, expected, tolerance(limits, *steps), limits.global_phase):
            raise Discrepancy("\n".join(lines))
        return {"branches": len(got.amplitudes)}

    return TimedRound(lambda: run(backend, ket, *steps), check)


WORKLOADS = [Workload("small case", _small_case)]
