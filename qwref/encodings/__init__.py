"""Checking anyone's block encoding, and the walks, transforms and solvers that are built on one."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
