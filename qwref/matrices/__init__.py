"""Getting a user's matrix in: from a file, an array or a recipe, and into the walk's form."""

import lazy_loader

from .._moved import keep_importable

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_importable(__name__, "reading")
