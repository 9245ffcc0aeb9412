"""Comparing backends, and reproducing the paper's table and figures."""

import lazy_loader

from .._moved import keep_importable

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_importable(__name__, "running")
