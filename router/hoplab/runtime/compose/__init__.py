"""Labs in containers: the `compose` backend, and the files that `hoplab compose` writes.

Both use the same three images. The backend drives the engine from outside; a file has a director inside.
"""

from typing import TYPE_CHECKING

from hoplab.runtime.compose.engine import remove_lab

if TYPE_CHECKING:
    from hoplab.runtime.compose.backend import on_compose

__all__ = ["on_compose", "remove_lab"]

if not TYPE_CHECKING:

    def __getattr__(name):
        # Imported on first use, so that a router's container carries only the router.
        if name != "on_compose":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from hoplab.runtime.compose.backend import on_compose

        return on_compose
