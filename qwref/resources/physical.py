"""Physical qubits, code distance and run time, from the resource estimator of Microsoft's QDK."""

import contextlib
import io
import os
import tempfile
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError

_MODULES = "qdk.qre", "qdk.qre.models", "qdk.qre.application", "qdk.estimator"
_ERROR_RATE = 1e-3
_GATE_NANOSECONDS = 50
_MEASUREMENT_NANOSECONDS = 100
_FAILURE = 0.01
_DISTANCES = list(range(3, 100, 2))
_FACTORY_DISTANCES = [3, 5, 7, 9, 11, 13, 15, 17, 21, 25, 29, 33, 39, 45, 51, 61]
# The estimator holds nanoseconds in 64 bits, which last for 584 years.
_MOST_OPERATIONS = 10**12

ASSUMPTIONS = (
    f"Physical figures are from the QDK's resource estimator: a surface code with lattice surgery "
    f"and 15-to-1 distillation, errors of {_ERROR_RATE:g}, gates of {_GATE_NANOSECONDS} ns, "
    f"measurements of {_MEASUREMENT_NANOSECONDS} ns, one logical operation at a time, and a chance "
    f"of {_FAILURE:g} that the run fails. The design with the least qubits × time is shown.",
    "QRAM as a device never fails, and takes one logical cycle for each address bit of a query. "
    "Its own qubits are not counted.",
)


@dataclass(frozen=True, kw_only=True)
class Logical:
    """The estimator's input. `t_gates` includes those that synthesise rotations."""

    qubits: int
    toffolis: int
    t_gates: int
    measurements: int
    """Each takes one logical cycle."""


@dataclass(frozen=True, kw_only=True)
class Physical:
    """The figures are None if no design is reliable enough."""

    logical: Logical
    qubits: int | None = None
    code_distance: int | None = None
    seconds: float | None = None


def require_estimator() -> None:
    if find_spec("qdk") is None:
        raise InputError("A physical estimate needs the QDK: pip install qdk.")


def estimate(logical: Logical) -> Physical:
    """A long run is cut into equal slices, each with its share of the chance to fail."""
    counts = {
        "cczCount": logical.toffolis,
        "tCount": logical.t_gates,
        "measurementCount": logical.measurements,
    }
    slices = 1 + sum(counts.values()) // _MOST_OPERATIONS
    one_slice = {key: -(-count // slices) for key, count in counts.items()}
    designs = _designs({"numQubits": logical.qubits, **one_slice}, _FAILURE / slices)
    if not designs:
        return Physical(logical=logical)
    qubits, distance, nanoseconds = min(designs, key=lambda design: design[0] * design[2])
    seconds = nanoseconds * slices / 1e9
    return Physical(logical=logical, qubits=qubits, code_distance=distance, seconds=seconds)


def _designs(counts: dict[str, int], failure: float) -> list[tuple[int, int, int]]:
    """The qubits, code distance and nanoseconds of each Pareto-optimal design."""
    # The package reads these once, when it is first imported.
    os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
    qre, models, application, estimator = map(import_module, _MODULES)
    machine = models.GateBased(
        error_rate=_ERROR_RATE,
        gate_time=_GATE_NANOSECONDS,
        measurement_time=_MEASUREMENT_NANOSECONDS,
    )
    # It makes a folder even for a cache that is off, and prints why it found no design.
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        factories = models.RoundBasedFactory.q(
            code_query=models.SurfaceCode.q(distance=_FACTORY_DISTANCES),
            cache_dir=Path(folder),
            use_cache=False,
        )
        table = qre.estimate(
            application.QSharpApplication(estimator.LogicalCounts(counts)),
            machine,
            models.SurfaceCode.q(distance=_DISTANCES) * factories,
            qre.PSSPC.q(num_ts_per_rotation=20, ccx_magic_states=False) * qre.LatticeSurgery.q(),
            max_error=failure,
        )
    surgery, distance = qre.instruction_ids.LATTICE_SURGERY, qre.property_keys.DISTANCE
    return [(row.qubits, row.source[surgery].instruction[distance], row.runtime) for row in table]
