"""The gate level: lowering ops to gates, gate simulators as backends, OpenQASM and costs."""

import lazy_loader

from .._moved import keep_importable

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
keep_importable(
    __name__, "bridge exporting implementation resources resources.costing resources.records"
)
