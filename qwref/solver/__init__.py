"""The quantum walk and the CKS linear solver, on any matrix and any backend."""

from .chebyshev import coefficients
from .lcu import LcuCircuit, lcu_circuit
from .planning import SolvePlan, plan_solve
from .plot import plot_solve
from .resources import Forecast
from .series import Curves
from .solving import SolveInterrupted, SolveResult, solve
from .walking import WalkResult, walk

__all__ = [
    "Curves",
    "Forecast",
    "LcuCircuit",
    "SolveInterrupted",
    "SolvePlan",
    "SolveResult",
    "WalkResult",
    "coefficients",
    "lcu_circuit",
    "plan_solve",
    "plot_solve",
    "solve",
    "walk",
]
