"""The quantum walk and the linear solvers, on any matrix and any backend."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
