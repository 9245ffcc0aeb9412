"""Property-based verification and reference suite for register-level quantum simulators.

Each package lists its public names once, in `__init__.pyi`. They load on first use, because the
pytest plugin imports this package into every pytest run.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
