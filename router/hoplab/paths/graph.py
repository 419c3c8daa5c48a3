"""The network as path algorithms see it: routers, and the arcs that carry data."""

from array import array
from collections.abc import Iterable
from functools import cached_property
from itertools import groupby
from operator import attrgetter

from hoplab.model.topology import Arc

_link, _tail, _head = attrgetter("link"), attrgetter("tail"), attrgetter("head")


class Graph:
    """Routers and arcs in a fixed order, whatever order they were given in. An arc's ends count as routers.

    `index` numbers the routers, and `tails` and `heads` are the arcs' ends by those numbers.
    """

    def __init__(self, routers: Iterable[str], arcs: Iterable[Arc]) -> None:
        self.arcs = tuple(sorted(sorted(arcs, key=_link), key=_tail))
        tails, heads = list(map(_tail, self.arcs)), list(map(_head, self.arcs))
        self.routers = tuple(sorted({*routers, *tails, *heads}))
        self.index = {router: number for number, router in enumerate(self.routers)}
        self.tails = array("i", list(map(self.index.__getitem__, tails)))
        self.heads = array("i", list(map(self.index.__getitem__, heads)))

    def __repr__(self) -> str:
        return f"<Graph: {len(self.routers)} routers, {len(self.arcs)} arcs>"

    def leaving(self, router: str) -> tuple[Arc, ...]:
        return self._leaving.get(router, ())

    def entering(self, router: str) -> tuple[Arc, ...]:
        return self._entering.get(router, ())

    def reachable(self, source: str) -> set[str]:
        """The routers that some path from the source leads to, the source included."""
        seen = {source} if source in self.index else set()
        stack = list(seen)
        while stack:
            for arc in self.leaving(stack.pop()):
                if arc.head not in seen:
                    seen.add(arc.head)
                    stack.append(arc.head)
        return seen

    @cached_property
    def _leaving(self) -> dict[str, tuple[Arc, ...]]:
        return {router: tuple(arcs) for router, arcs in groupby(self.arcs, _tail)}

    @cached_property
    def _entering(self) -> dict[str, tuple[Arc, ...]]:
        return {router: tuple(arcs) for router, arcs in groupby(sorted(self.arcs, key=_head), _head)}
