"""The adapter's deferral of the measurements with which Jasp uncomputes."""

import numpy as np
import pytest

from qwref import Discrepancy
from qwref.encodings import assert_encodes

pytestmark = [pytest.mark.third_party, pytest.mark.slow]


def uncomputed_by_measurement(correct_the_phase):
    qrisp = pytest.importorskip("qrisp")
    from qwref.backends._qrisp_modes import Program, traced

    def act(operand):
        copy = qrisp.QuantumBool()
        qrisp.cx(operand[0], copy[0])
        qrisp.h(copy)
        with qrisp.control(qrisp.measure(copy[0])):
            qrisp.x(copy[0])
            if correct_the_phase:
                qrisp.z(operand[0])
        return [copy]

    return traced(Program(act, (1,)))


def test_a_sound_uncomputation_by_measurement_passes():
    assert_encodes(uncomputed_by_measurement(True), np.eye(2))


def test_a_phase_that_is_wrong_for_one_outcome_is_found():
    with pytest.raises(Discrepancy, match="not clean"):
        assert_encodes(uncomputed_by_measurement(False), np.eye(2))
