"""A distributed hop-by-hop QoS router emulator.

The names in `__all__`, and those of `hoplab.plugin`, are the public interface. Other modules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hoplab.api import find_path, load, open_run, routing_table, run
    from hoplab.formats import LoadOptions
    from hoplab.model.errors import HoplabError, InputError, RunError
    from hoplab.model.lab import Lab
    from hoplab.paths import Route
    from hoplab.trace.results import Run

__all__ = [
    "HoplabError",
    "InputError",
    "Lab",
    "LoadOptions",
    "Route",
    "Run",
    "RunError",
    "find_path",
    "load",
    "open_run",
    "routing_table",
    "run",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        # Imported on first use, so that a router's process carries only the router.
        if name not in __all__:
            raise AttributeError(f"module 'hoplab' has no attribute {name!r}")
        is_error = name.endswith("Error")
        value = globals()[name] = getattr(
            import_module("hoplab.model.errors" if is_error else "hoplab.api"), name
        )
        return value

    def __dir__():
        return __all__
