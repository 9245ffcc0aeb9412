"""Reading matrices and vectors, and embedding a matrix in the form that the walk needs."""

import lazy_loader

from .._moved import keep_importable

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_importable(__name__, "reading")
