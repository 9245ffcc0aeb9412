"""An adapter's script for a bug report runs without qwref, and gives what the adapter gives."""

from contextlib import suppress

import pytest
from qwref.properties.generator.experiments.batches import dynamic, experiments, sequences

import qwref
from qwref import CapacityError, Discrepancy
from qwref.protocol.discovery import install_command, registered_backends
from qwref.reference.outcomes.comparison import check_experiment
from qwref.sources import SeededSource
from qwref.verification.declaration import Setting
from qwref.verification.runner.reproducers import script_of_circuit

pytestmark = pytest.mark.third_party


def loaded(name):
    if command := install_command(registered_backends()[name]):
        pytest.skip(command)
    return qwref.load_backend(name)


@pytest.mark.parametrize(
    "name",
    [
        *("aer", "aer-stabilizer", "qiskit-transpiler", "cirq", "cirq-optimised", "cirq-compiled"),
        *("lightning", "lightning-trainable", "lightning-optimised", "pennylane-decompose"),
    ],
)
def test_a_script_passes_where_its_adapter_does(name):
    backend, source, scripts = loaded(name), SeededSource(0), []
    limits = backend.capabilities
    for method in limits.gate_interface.methods:
        collapses = method == "sample" and "if" in limits.gates
        for family in [sequences, *[dynamic()] * collapses]:
            [batch] = experiments(family, method, count=1, shots=[20])(Setting(limits))
            for case in (batch.cases(source) for _ in range(12)):
                # Some cases meet the faults that are known.
                with suppress(CapacityError, Discrepancy, RuntimeError):
                    check_experiment(limits, case)
                    assert backend.standalone_script(case)
                    scripts += filter(None, [script_of_circuit(backend, case, raises=False)])
    assert len(scripts) >= 4
    for script in scripts:
        assert "qwref" not in script
        assert "\nassert " in script or "    assert " in script
        exec(script, {"__name__": "__main__"})


def test_the_script_of_a_real_fault_is_short_and_shows_it():
    loaded("aer")
    [failure] = qwref.verify("aer", seed=0, profile="quick", keyword="gate_swap").failures
    assert len(failure.standalone.splitlines()) <= 16
    with pytest.raises(AssertionError):
        exec(failure.standalone, {})
