"""The quantum walk and the linear solvers, on any matrix and any backend."""

import lazy_loader

from .._moved import keep_importable

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_importable(
    __name__, "evaluation lcu outline planning polynomials precision qsvt resources solving walking"
)
