"""Python's garbage collector, while a lab plays."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 100_000  # between two collections; Python's default is 700 or 2,000
_NEW_OBJECTS_IN_SIM = 1_000_000  # there a long pause does no harm, and next to nothing is found


@contextmanager
def collecting_rarely(*, in_sim: bool = False) -> Iterator[None]:
    """Make the garbage collector run rarely.

    Hops hold no cycles, and looking for some among them can take a third of a director's time.
    """
    before = gc.get_threshold()
    if not 0 < before[0] < _NEW_OBJECTS:  # the program, or another lab in it, has seen to this
        yield
        return
    gc.set_threshold(_NEW_OBJECTS_IN_SIM if in_sim else _NEW_OBJECTS, *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


def collect_rarely_until_exit() -> None:
    """Make it run as rarely as in `sim`, and not as Python exits.

    Taking a large lab apart adds up to a tenth to its run.
    """
    gc.set_threshold(_NEW_OBJECTS_IN_SIM)
    atexit.register(gc.freeze)
