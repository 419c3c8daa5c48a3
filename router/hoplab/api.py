"""The calls that `hoplab` exports."""

from collections.abc import Mapping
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
from hoplab.protocol.plugins import load_plugins
from hoplab.runtime.backends import play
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
    lab: Lab, source: str, target: str, cls: str | None = None, *, algorithm: Algorithm = None
) -> Route:
    """The best path for a class, by default the lab's first, as the source would compute it.

    >>> find_path(load("detour"), "i", "a", "voice")
    <Route i > f > e > c > a, length 0.9545>
    """
    planner = _planner(lab, source, cls, algorithm)
    lab.site(target)
    return planner.find(source, target)


def routing_table(
    lab: Lab, router: str, cls: str | None = None, *, algorithm: Algorithm = None
) -> Mapping[str, Route]:
    """The route to each other router that can be reached. If the bounds rule it out, its `status` says so.

    >>> routing_table(load("detour"), "e", "voice")["a"].route
    ['e', 'b', 'a']
    """
    return _planner(lab, router, cls, algorithm).table(router)


def _planner(lab: Lab, router: str, cls: str | None, algorithm: Algorithm) -> Planner:
    own = _loaded(lab).site(router).settings.algorithm
    return planner_of(lab, lab.service(cls), _choice(algorithm) or own)


def _choice(algorithm: Algorithm) -> Choice | None:
    if algorithm is None or isinstance(algorithm, str):
        return Choice(algorithm) if algorithm else None
    parameters = dict(algorithm)
    if "name" not in parameters:
        raise InputError("an algorithm with parameters needs a name, as in {'name': 'tamcra', 'k': 2}")
    return Choice(str(parameters.pop("name")), parameters)


def _loaded(lab: object) -> Lab:
    if not isinstance(lab, Lab):
        raise InputError(f"expected a lab from hoplab.load(), not {type(lab).__name__}")
    return lab
