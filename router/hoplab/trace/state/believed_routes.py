"""The next hops that follow from a link-state router's adverts, to tell when they last changed.

A router reports which adverts its tables rest on, but not its routes, and in `sim` it computes only those
that a packet needs. So the observer repeats the router's searches, for as few routers as it can.
"""

import math
from array import array
from collections.abc import Iterable, Iterator
from functools import cache, cached_property, lru_cache, partial
from itertools import count, filterfalse
from operator import attrgetter
from typing import NamedTuple

from msgspec.structs import replace

from hoplab.model.lab import Lab
from hoplab.model.metrics import ADDITIVE
from hoplab.model.network import TrueNetwork
from hoplab.model.service import ServiceClass
from hoplab.model.topology import Arc
from hoplab.paths import Graph
from hoplab.paths.kernel.distances import distances
from hoplab.paths.kernel.network import Network
from hoplab.paths.numeric import LABEL_BUDGET
from hoplab.paths.registry import as_routed, follows_least_total, is_exact_search, is_shipped
from hoplab.paths.space import Space
from hoplab.protocol.routing.tables import NetworkMap
from hoplab.trace.state.beliefs import Belief, Statement

_ROUNDING = 1 + 1e-9
# For one event, so many tables are compared, or more if they are small. That costs about what its flood does.
_MOST_TABLES, _MOST_ROUTES = 50, 100_000
# Likewise with the maps that are drawn for it. Many changes at once give nearly each router a map of its own.
_MOST_MAPS, _MOST_MAPPED_ROUTERS = 12, 20_000


class NewTables(NamedTuple):
    """A router's change, at `t`, from tables that rested on one belief to tables that rest on another."""

    t: float
    router: str
    before: Belief
    after: Belief


class BelievedRoutes:
    """Compares the next hops of routers before and after their new tables."""

    def __init__(self, network: TrueNetwork) -> None:
        self._network = network
        self._map = lru_cache(8)(self._make_map)
        self._last_map: BelievedMap | None = None
        self._difference = lru_cache(16)(_Difference)

    def last_change_at(self, installed: Iterable[NewTables]) -> float | None:
        """When the last tables came that changed a next hop; minus infinity if none did.

        None if finding out would take too long, or a plug-in's algorithm, whose code only the routers run.
        """
        lab = self._network.lab
        comparisons_left = len(lab.classes) * max(_MOST_TABLES, _MOST_ROUTES // len(lab.routers))
        last_map = self._map.cache_info().misses + max(_MOST_MAPS, _MOST_MAPPED_ROUTERS // len(lab.routers))
        for tables in sorted(installed, key=attrgetter("t"), reverse=True):
            if self._map.cache_info().misses > last_map:
                return None
            router, lab = tables.router, self._network.lab_at(self._network.revision_at(tables.t))
            before, after = (self._map(frozenset(each.values())) for each in (tables.before, tables.after))
            for cls, label_budget in _searches_of(router, lab):
                if self._difference(before, after).may_reroute(router, cls, label_budget):
                    if not comparisons_left or not is_shipped(cls.algorithm):
                        return None
                    comparisons_left -= 1
                    hops = BelievedMap.next_hops if cls.multipath else BelievedMap.first_links
                    if hops(before, router, cls, label_budget) != hops(after, router, cls, label_budget):
                        return tables.t
        return -math.inf

    def changes(self, tables: NewTables) -> list[tuple[str, str, set[str]]] | None:
        """The class, target and links of each route that has changed.

        None under a plug-in's search, or if it is not known what one of the adverts says.
        """
        if any(each.offers is None for belief in (tables.before, tables.after) for each in belief.values()):
            return None
        router, lab = tables.router, self._network.lab_at(self._network.revision_at(tables.t))
        before, after = (self._map(frozenset(each.values())) for each in (tables.before, tables.after))
        changes = []
        for cls, label_budget in _searches_of(router, lab):
            if not is_shipped(cls.algorithm):
                return None
            if self._difference(before, after).may_reroute(router, cls, label_budget):
                old, new = (each.next_hops(router, cls, label_budget) for each in (before, after))
                changes += [
                    (cls.name, to, new.get(to, set())) for to in old | new if old.get(to) != new.get(to)
                ]
        return changes

    def _make_map(self, statements: frozenset[Statement]) -> "BelievedMap":
        self._last_map = BelievedMap(statements, self._last_map and self._last_map.nearest_drawn)
        return self._last_map


def _searches_of(router: str, lab: Lab) -> Iterator[tuple[ServiceClass, int]]:
    """The lab's classes, each with the algorithm by which this router routes it, and its label budget."""
    if site := lab.routers.get(router):
        algorithm = site.settings.algorithm
        for cls in lab.classes.values():
            yield replace(cls, algorithm=algorithm) if algorithm else cls, site.settings.label_budget


class BelievedMap:
    """The network that a set of adverts describes: the links that both of their ends offer.

    `known` has the adverts whose offers are known. Given a `similar` map, it draws only what differs.
    """

    def __init__(self, statements: frozenset[Statement], similar: "BelievedMap | None" = None) -> None:
        self.statements = statements
        self.known = {each.origin: each for each in statements if each.offers is not None}
        self._similar = similar
        self._distances: list[tuple[ServiceClass, _Distances]] = []

    @property
    def nearest_drawn(self) -> "BelievedMap | None":
        """The map itself once it has been drawn, and until then the similar one."""
        return self if "forward" in vars(self) else self._similar

    @cached_property
    def forward(self) -> NetworkMap:
        similar, self._similar = self._similar, None
        if similar and self._knows_the_same_routers(similar):
            leaving = {end: self.arcs_from([end]) for end in self.ends_unlike(similar) if end in self.known}
            return NetworkMap(similar.forward.graph.replacing(leaving))
        return NetworkMap(Graph([each.origin for each in self.statements], self.arcs_from(self.known)))

    def _knows_the_same_routers(self, other: "BelievedMap") -> bool:
        are_whole = len(self.statements) == len(other.statements) == len(self.known)
        return are_whole and self.known.keys() == other.known.keys()

    def ends_unlike(self, other: "BelievedMap") -> set[str]:
        """The routers whose arcs may differ in the other map."""
        changed = self.statements ^ other.statements
        neighbours = {offer.neighbour for each in changed for offer in each.offers or ()}
        return neighbours | {each.origin for each in changed}

    def arcs_from(self, origins: Iterable[str]) -> list[Arc]:
        known = self.known
        return [
            arc
            for origin in origins
            if origin in known
            for arc in known[origin].arcs
            if (far := known.get(arc.head)) and far.neighbours.get(arc.link) == origin
        ]

    def distances(self, cls: ServiceClass) -> "_Distances":
        for known, found in self._distances:
            if known == cls:
                return found
        self._distances.append((cls, found := _Distances(self.forward.graph, cls)))
        return found

    def first_links(self, router: str, cls: ServiceClass, label_budget: int) -> dict[str, str]:
        """By target, the first link of the router's route for the class."""
        planner = self.forward.planner(cls, cls.algorithm, label_budget)
        table = planner.table(router)
        links = table.next_links()
        for target in filterfalse(links.__contains__, planner.graph.routers):
            if target != router and (route := table.look_up(target, partial(planner.find, router, target))):
                links[target] = route.links[0]
        return links

    def next_hops(self, router: str, cls: ServiceClass, label_budget: int) -> dict[str, set[str]]:
        """By target, the links on which the router sends the packets of the class."""
        graph, firsts = self.forward.graph, self.first_links(router, cls, label_budget)
        links = {target: {firsts[target]} for target in graph.routers if target in firsts}
        if cls.multipath and follows_least_total(cls):
            hops = self.forward.next_hops(cls)
            for target in links.keys() - graph.lans:
                links[target] |= {way.link for way in hops.toward(router, target).primary}
        return links


class _Difference:
    """The arcs that differ between two maps, each with the map that has it and its other version, if any."""

    def __init__(self, before: BelievedMap, after: BelievedMap) -> None:
        ends = before.ends_unlike(after)
        old, new = ({(arc.link, arc.tail): arc for arc in each.arcs_from(ends)} for each in (before, after))
        self._arcs = [(before, arc, new.get(key)) for key, arc in old.items() if arc != new.get(key)]
        self._arcs += [(after, arc, old.get(key)) for key, arc in new.items() if arc != old.get(key)]

    def may_reroute(self, router: str, cls: ServiceClass, label_budget: int) -> bool:
        """False if the router's routes surely stay.

        An exact search changes a route only if its old or its new path has an arc that differs.
        """
        if not is_exact_search(cls.algorithm) or label_budget < LABEL_BUDGET:
            return bool(self._arcs)
        cls = as_routed(cls)
        return any(
            cls.admits(arc)
            and not (other and cls.admits(other) and _as_searched(arc, cls) == _as_searched(other, cls))
            and (not cls.sole_metric or where.distances(cls).is_on_a_shortest_path(arc, router))
            for where, arc, other in self._arcs
        )


class _Distances:
    """The least totals of a class that counts one metric. One search gives those of all routers to one.

    No path passes through an overloaded router, so the arcs that lead to one end at a node of their own.
    """

    def __init__(self, graph: Graph, cls: ServiceClass) -> None:
        self._metric = metric = next(iter(cls.tracked), "hops")
        self._weight = cls.kinds[metric].weight
        graph = Space(graph, cls.preferring(metric), LABEL_BUDGET).admitted
        self._starts = graph.index
        self._ends = graph.index | dict(zip(graph.overloaded, count(len(graph.index))))
        end_of = [*self._ends.values()]  # by the router's number
        heads = array("i", [end_of[head] for head in graph.heads])
        weights = graph.column(metric)
        if cls.kinds[metric] is not ADDITIVE:
            weights = array("d", map(self._weight, weights))
        backward = Network(len(graph.index) + len(graph.overloaded), heads, graph.tails, [weights])
        self._all_to = cache(partial(distances, backward))

    def is_on_a_shortest_path(self, arc: Arc, source: str) -> bool:
        to_tail, to_head = self._between(source, arc.tail), self._between(source, arc.head)
        return to_tail < math.inf and to_tail + self._weight(arc.values[self._metric]) <= to_head * _ROUNDING

    def _between(self, source: str, target: str) -> float:
        if source == target:
            return 0.0
        return self._all_to(self._ends[target])[self._starts[source]] if source in self._starts else math.inf


def _as_searched(arc: Arc, cls: ServiceClass) -> tuple[object, ...]:
    return arc.head, arc.role, *(arc.values[name] for name in cls.tracked)
