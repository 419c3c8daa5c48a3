"""The calls that `hoplab` exports."""

from collections.abc import Hashable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hoplab import formats
from hoplab.formats import LoadOptions
from hoplab.model.errors import InputError
from hoplab.model.lab import Lab
from hoplab.model.registry import Choice, Parameter
from hoplab.paths import Planner, Route, planner_of
from hoplab.protocol.checks import check_lab
from hoplab.runtime.backends import play
from hoplab.runtime.plugins import load_plugins
from hoplab.trace.observer import Observer
from hoplab.trace.record import SavedRun
from hoplab.trace.results import Run

if TYPE_CHECKING:
    import networkx

Algorithm = str | Mapping[str, Parameter] | None
"""A name, or a name with parameters as in a lab file: `{"name": "tamcra", "k": 2}`."""


def load(source: "str | PathLike[str] | networkx.Graph[Any]", options: LoadOptions | None = None) -> Lab:
    """Open a lab file, a network file in any known format, an example, a `topohub:` name or a graph.

    >>> load("detour")
    <Lab 'detour': 8 routers, 11 links>
    """
    load_plugins()
    return formats.load(source, options or LoadOptions(), check=check_lab)


def run(
    lab: Lab,
    backend: str = "processes",
    *,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
    broker: str | None = None,
) -> Run:
    """Start the routers, wait until they converge, play the lab's traffic and events, and trace every packet.

    >>> [str(packet.verdict) for packet in run(load("detour"), backend="sim").packets]
    ['violated', 'delivered', 'delivered', 'delivered']
    """
    return play(
        Observer(_loaded(lab)), backend, seed=seed, out=None if out is None else Path(out), broker=broker
    )


def open_run(folder: str | PathLike[str]) -> Run:
    """The results of a run that was saved with `out`."""
    return SavedRun(Path(folder)).result()


def find_path(
    lab: Lab, source: Hashable, target: Hashable, cls: str | None = None, *, algorithm: Algorithm = None
) -> Route:
    """The best path for a class, by default the lab's first, as the source would compute it.

    A router is given by its name, or by its key in the graph that was loaded.

    >>> find_path(load("detour"), "i", "a", "voice")
    <Route i > f > e > c > a, length 0.9545>
    """
    start, end = _router(lab, source), _router(lab, target)
    return _planner(lab, start, cls, algorithm).find(start, end)


def routing_table(
    lab: Lab, router: Hashable, cls: str | None = None, *, algorithm: Algorithm = None
) -> Mapping[str, Route]:
    """The route to each other router that can be reached. If the bounds rule it out, its `status` says so.

    >>> routing_table(load("detour"), "e", "voice")["a"].route
    ['e', 'b', 'a']
    """
    name = _router(lab, router)
    return _planner(lab, name, cls, algorithm).table(name)


def _router(lab: Lab, key: Hashable) -> str:
    """Loading names a graph's node as its key prints, or by `repr` if another key prints alike."""
    routers = _loaded(lab).routers
    name = repr(key) if not isinstance(key, str) and repr(key) in routers else str(key)
    lab.site(name)
    return name


def _planner(lab: Lab, router: str, cls: str | None, algorithm: Algorithm) -> Planner:
    if not isinstance(cls, str | None):
        raise InputError(f"a class is given by its name, not as {type(cls).__name__}")
    own = lab.site(router).settings.algorithm
    return planner_of(lab, lab.service(cls), _choice(algorithm) or own)


def _choice(algorithm: Algorithm) -> Choice | None:
    if algorithm is None or isinstance(algorithm, str):
        return Choice(algorithm) if algorithm else None
    if not isinstance(algorithm, Mapping):
        raise InputError(f"an algorithm is given by its name or as a dict, not as {type(algorithm).__name__}")
    parameters = dict(algorithm)
    if "name" not in parameters:
        raise InputError("an algorithm with parameters needs a name, as in {'name': 'tamcra', 'k': 2}")
    return Choice(str(parameters.pop("name")), parameters)


def _loaded(lab: object) -> Lab:
    if not isinstance(lab, Lab):
        raise InputError(f"expected a lab from hoplab.load(), not {type(lab).__name__}")
    return lab
