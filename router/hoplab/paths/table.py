"""One router's routes to all the others."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from hoplab.model.topology import Arc
from hoplab.paths.kernel.search import NONE, Search
from hoplab.paths.route import Route, Status
from hoplab.paths.space import Space


class Table(Mapping[str, Route]):
    """The route to every other router that can be reached, whether or not a feasible path was found."""

    def __init__(self, space: Space, source: str, routes: dict[str, Route]) -> None:
        self._space, self._source, self._routes = space, source, routes

    def route(self, target: str) -> Route:
        """The route to any name, the source and unknown routers included."""
        return self._routes[target] if target in self._routes else Route(Status.NO_ROUTE, self._space.cls)

    def look_up(self, target: str, search: Callable[[], Route]) -> Route:
        """The route by which a static packet goes on, in a router and in an audit alike.

        Where the search to all routers gave up, a `search` for this one can look ahead, and so may succeed.
        """
        route = self.route(target)
        return search() if route.status is Status.GAVE_UP else route

    def arcs_to(self, target: str) -> Sequence[Arc]:
        """The arcs of the route, without the cost of making one."""
        return self.route(target).arcs

    def next_arc(self, target: str) -> Arc | None:
        """The first arc of the route, if there is one."""
        return next(iter(self.route(target).arcs), None)

    def next_links(self) -> dict[str, str]:
        """By target, the first link of each route that has one."""
        return {to: arc.link for to in self._space.graph.routers if (arc := self.next_arc(to))}

    def score(self, target: str) -> tuple[float, ...] | None:
        """The class's score of the route, if one was found."""
        route = self.route(target)
        return self._space.cls.score(route.totals) if route else None

    def __getitem__(self, target: str) -> Route:
        route = self.route(target)
        if target == self._source or route.status is Status.NO_ROUTE:
            raise KeyError(target)
        return route

    def __iter__(self) -> Iterator[str]:
        return iter(self._targets)

    def __len__(self) -> int:
        return len(self._targets)

    def __repr__(self) -> str:
        return f"<Table of {self._source!r}: {len(self)} routes>"

    @cached_property
    def _targets(self) -> list[str]:
        return sorted(self._reachable() - {self._source})

    def _reachable(self) -> frozenset[str]:
        return self._space.graph.reachable(self._source)


class SearchedTable(Table):
    """A table that reads its routes, as they are asked for, from a finished search to all routers."""

    def __init__(self, space: Space, source: str, search: Search) -> None:
        super().__init__(space, source, {})
        self._search = search

    def route(self, target: str) -> Route:
        if target in self._routes:
            return self._routes[target]
        space, path = self._space, self._path(target)
        if path is None:
            return space.failure(self._source, target, gave_up=not self._search.complete)
        return self._routes.setdefault(target, space.found(self._source, space.arcs_of(path)))

    def arcs_to(self, target: str) -> Sequence[Arc]:
        return self._space.arcs_of(self._path(target) or ())

    def next_arc(self, target: str) -> Arc | None:
        path = self._path(target)
        return self._space.arcs[path[0]] if path else None

    def next_links(self) -> dict[str, str]:
        arcs = self._space.arcs
        firsts = zip(self._space.graph.routers, self._search.first_arcs(), strict=True)
        return {to: arcs[first].link for to, first in firsts if first != NONE}

    def score(self, target: str) -> tuple[float, ...] | None:
        path = self._path(target)
        return None if path is None else self._space.score(path)

    def _path(self, target: str) -> list[int] | None:
        node = self._space.graph.index.get(target)
        label = NONE if node is None else self._search.best(node)
        return None if label == NONE else self._search.path(label)

    def _reachable(self) -> frozenset[str]:
        return (
            frozenset(self._space.graph.routers) if all(self._search.queue_sizes()) else super()._reachable()
        )
