"""Comparing a backend with the reference model, on any case that the generator makes."""

from qwref import Backend, Program
from qwref.gates import Experiment
from qwref.reference.outcomes.comparison import check_experiment

from ..assertions import assert_agrees_with_model
from ..cases.histories import History
from ..cases.large import LargeState, LongTables
from .stateful_sequences import assert_history_holds

Case = Program | History | LargeState | LongTables | Experiment


def assert_matches_reference(backend: Backend, case: Case) -> None:
    if isinstance(case, Experiment):
        return check_experiment(backend.capabilities, case)
    if isinstance(case, tuple):
        return assert_history_holds(backend, case)
    program = case if isinstance(case, Program) else case.program()
    return assert_agrees_with_model(backend, program.ket, *program.ops)
