"""The reference model: what every op and gate means, and how a backend is compared with that.

The model works on plain Python integers and complex numbers, and shares no arithmetic with any
backend.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
