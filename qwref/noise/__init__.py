"""Noise simulation: single noisy runs, and the error rate that a walk or a solve tolerates."""

import lazy_loader

from .._moved import keep_importable

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_importable(__name__, "sweeping")
