"""The routes of one router on one map of the network. Each search is made once, when first needed."""

from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from hashlib import blake2b
from typing import Any, TypeVar

from msgspec import msgpack
from msgspec.structs import replace

from hoplab.model.errors import InputError
from hoplab.model.metrics import Values
from hoplab.model.registry import Choice
from hoplab.model.service import SAMCRA, FastReroute, ServiceClass
from hoplab.model.settings import Updates
from hoplab.paths import Fronts, Graph, NextHops, Planner, Route, Status, Table
from hoplab.paths.multicast import Links, TreeSearch
from hoplab.paths.registry import follows_least_total
from hoplab.paths.repairs import Repairs
from hoplab.paths.residual import SharedGraph
from hoplab.paths.segments import Segment, SegmentPlanner, class_igp_of, igp_of
from hoplab.protocol.config import RouterConfig

T = TypeVar("T")

Destination = tuple[str, str]
"""The name of a class, and a target."""

_MAX_SEARCHES = 128  # beyond those for the classes: packets can bring any number of bounds
_KEPT_PLANNERS = 16
_LARGE_ROUTERS = 1000
_SINGLE_SEARCHES = 8  # in a larger network, these come before a search to all routers


class Ways(frozenset[tuple[str, ...]]):
    """A router's next hops to one destination. Each is a link, or two if the router chooses across a LAN."""

    __slots__ = ()

    def links_held(self) -> set[str]:
        """The first links of the ways. Under ordered updates, their far ends wait for this router."""
        return {way[0] for way in self}


class Pending(Exception):
    """A look-up needs a search, and the tables may not block.

    The caller has the search `run`, gives the result to `Tables.store`, and asks again.
    """

    def __init__(self, tables: "Tables", key: Hashable, search: Callable[[], object]) -> None:
        self.tables = tables
        self.key = key
        self._search = search

    def run(self) -> object:
        try:
            return self._search()
        except InputError as error:  # a plug-in's fault: kept, so that it is not run again for every packet
            return error


class NetworkMap:
    """A graph of the network, with the planners that have been set up for it. Many routers may share one."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._planners: list[tuple[tuple[ServiceClass, Choice, int], Planner]] = []
        self._next_hops: list[tuple[ServiceClass, NextHops]] = []
        self._class_igps: list[tuple[ServiceClass, NextHops]] = []
        self._segment_planners: list[tuple[ServiceClass, SegmentPlanner]] = []

    @cached_property
    def igp(self) -> NextHops:
        return igp_of(self.graph)

    @cached_property
    def digest(self) -> int:
        """A hash of the arcs, which is the same in every process."""
        arcs = [(a.link, a.tail, a.head, a.values, a.tags, a.role, *a.risks) for a in self.graph.arcs]
        return int.from_bytes(blake2b(msgpack.encode(arcs, order="deterministic"), digest_size=6).digest())

    def next_hops(self, cls: ServiceClass) -> NextHops:
        return self._for_class(self._next_hops, cls, NextHops)

    def class_igp(self, cls: ServiceClass) -> NextHops:
        return self._for_class(self._class_igps, cls, class_igp_of)

    def segment_planner(self, cls: ServiceClass) -> SegmentPlanner:
        return self._for_class(self._segment_planners, cls, lambda _, cls: SegmentPlanner(self.igp, cls))

    def planner(self, cls: ServiceClass, algorithm: Choice, label_budget: int) -> Planner:
        for settings, planner in self._planners:
            if settings == (cls, algorithm, label_budget):
                return planner
        planner = Planner(self.graph, cls, algorithm=algorithm, label_budget=label_budget)
        self._planners = [((cls, algorithm, label_budget), planner), *self._planners[: _KEPT_PLANNERS - 1]]
        return planner

    def _for_class(
        self, kept: list[tuple[ServiceClass, T]], cls: ServiceClass, make: Callable[[Graph, ServiceClass], T]
    ) -> T:
        """What is `kept` for the class, which is made first if need be."""
        for known, made in kept:
            if known == cls:
                return made
        made = make(self.graph, cls)
        kept[:] = [(cls, made), *kept[: _KEPT_PLANNERS - 1]]
        return made


class Tables:
    """One router's routes on one map, as a forwarding mode asks for them.

    `draw_map` is called for the first search. Unless they are `blocking`, the tables make no search
    themselves, and raise `Pending`.
    """

    def __init__(self, config: RouterConfig, draw_map: Callable[[], NetworkMap], *, blocking: bool) -> None:
        self.classes = config.classes
        self.blocking = blocking
        self._config = config
        self._draw_map = draw_map
        self._results: dict[Hashable, Any] = {}
        self._earlier: list[Tables] = []

    @property
    def graph(self) -> Graph:
        """The network as this router believes it to be."""
        return self._map.graph

    @cached_property
    def shared_graph(self) -> SharedGraph:
        """The graph in which the paths of demands are sought."""
        return SharedGraph(self.graph, self._config.settings.label_budget)

    @cached_property
    def digest(self) -> int:
        """A hash by which two routers can tell whether their tables rest on the same map."""
        return self._map.digest

    @cached_property
    def ways(self) -> dict[Destination, Ways]:
        """The next hops to every destination that has any. It makes its searches itself."""
        found = {}
        for cls in self.classes.values() if self._config.name in self.graph.index else ():
            with suppress(InputError):  # reported when a packet needs this table
                for target in self.graph.routers:
                    if ways := self._answer_blocking(partial(self.ways_to, cls, target)):
                        found[cls.name, target] = ways
        return found

    @cached_property
    def _map(self) -> NetworkMap:
        return self._draw_map()

    @cached_property
    def before_own_failure(self) -> tuple["Tables", frozenset[str]] | None:
        """The earlier tables and the links lost since, if losing links of this router was the last change."""
        for tables in self._earlier:
            if not tables.suits(self._config):
                return None
            if (before := tables.graph).arcs != self.graph.arcs:
                own = {arc.link for arc in before.leaving(self._config.name)}
                lost = frozenset(own.difference(arc.link for arc in self.graph.arcs))
                rest = tuple(arc for arc in before.arcs if arc.link not in lost)
                return (tables, lost) if rest == self.graph.arcs else None
        return None

    def remember(self, earlier: list["Tables"]) -> None:
        """Take note of the tables that came before these and whose repairs still hold, the latest first."""
        self._earlier = earlier
        vars(self).pop("before_own_failure", None)

    def suits(self, config: RouterConfig) -> bool:
        """Whether the searches made so far also hold under this configuration."""
        return (config.classes, config.settings) == (self.classes, self._config.settings)

    def table(self, cls: ServiceClass) -> Table:
        """The routes to all destinations, by the class's algorithm."""
        return self._once(("table", _key(cls)), lambda: self._planner(cls).table(self._config.name))

    def route(self, cls: ServiceClass, target: str) -> Route:
        """The best route from here, by the class's algorithm."""

        def search() -> Route:
            key = "route", _key(cls), target
            return self._once(key, lambda: self._planner(cls).find(self._config.name, target))

        if (route := self._single_search(search)) is not None:
            return route
        return self.table(cls).look_up(target, search)

    def resume(self, cls: ServiceClass, target: str, spent: Values) -> Route:
        """The rest of the way that is best for a packet that has already spent this much."""

        def search() -> Route:
            key, name = ("resume", _key(cls), target, *spent.values()), self._config.name
            return self._once(key, lambda: self._planner(cls, SAMCRA).resume(name, target, spent))

        if (route := self._single_search(search)) is not None:
            return route
        fronts = self._fronts(cls)
        return fronts.resume(target, spent) if fronts.complete else search()

    def within(
        self, cls: ServiceClass, target: str, bounds: Values, narrowest: Values | None = None
    ) -> Route:
        """The best route if the class had these tighter bounds, after a way with these bottlenecks."""

        def search() -> Route:
            spent, tighter, name = narrowest or {}, replace(cls, bounds=bounds), self._config.name
            key = "within", _key(cls), target, *bounds.values(), *spent.values()
            return self._once(key, lambda: self._planner(tighter, SAMCRA).resume(name, target, spent))

        if (route := self._single_search(search)) is not None:
            return route
        fronts = self._fronts(cls)
        return fronts.within(target, bounds, narrowest) if fronts.complete else search()

    def tree(self, cls: ServiceClass, receivers: tuple[str, ...], spent: Values) -> dict[str, Links | Status]:
        """The rest of the way to each receiver of a multicast packet, or why there is none."""

        def search() -> dict[str, Links | Status]:
            best, fewest = (self._planner(each, SAMCRA) for each in (cls, cls.preferring("hops")))
            hops_left = self._config.hop_limit - spent["hops"]
            return TreeSearch(best, fewest, self._config.name, spent, hops_left).tree(receivers)

        return self._once(("tree", _key(cls), receivers, *spent.values()), search)

    def next_hops(self, cls: ServiceClass) -> NextHops | None:
        """Equal-cost next hops and alternates, if the class asks for either and the algorithm has them."""
        if not cls.multipath and cls.fast_reroute is not FastReroute.LFA:
            return None
        own = replace(cls, algorithm=self._config.settings.algorithm or cls.algorithm)
        if not follows_least_total(own):
            return None
        return self._once(
            ("next hops", cls.name), lambda: self._map.next_hops(own).prepare_for(self._config.name)
        )

    def ways_to(self, cls: ServiceClass, target: str) -> Ways:
        """The next hops among which static packets are shared while no link is down."""
        name, hops = self._config.name, self.next_hops(cls)
        if not hops and (arc := self.table(cls).next_arc(target)):
            return Ways({(arc.link,)})
        if target == name or not (route := self.route(cls, target)):
            return Ways()
        if not hops:
            return Ways({(route.links[0],)})
        # A LAN passes a packet on as the router before it chose, which may be by any least-cost exit.
        exits = hops.in_use(route, multipath=cls.multipath or name in self.graph.lans)
        return Ways(tuple(arc.link for arc in way.arcs) for way in exits.primary)

    def igp(self) -> NextHops:
        """The least-cost routing that packets follow between two segments."""
        return self._once("igp", lambda: self._map.igp.prepare_for(self._config.name))

    def segments(self, cls: ServiceClass, target: str, most: int) -> list[Segment] | Status:
        """The best list of at most so many segments that meets the bounds on every equal-cost branch."""
        name, budget = self._config.name, self._config.settings.label_budget
        return self._once(
            ("segments", _key(cls), target, most),
            lambda: self._map.segment_planner(cls).find(name, target, most, budget),
        )

    def repair_igp(self, cls: ServiceClass) -> NextHops:
        """The least-cost routing that packets follow between two segments of a repair list."""
        return self._once(
            ("repair igp", cls.name), lambda: self._map.class_igp(cls).prepare_for(self._config.name)
        )

    def repairs(self, cls: ServiceClass, lost: frozenset[str]) -> Repairs:
        """The lists by which packets go round these links of the router."""

        def plan() -> Repairs:
            after = self.graph.keeping([arc.link not in lost for arc in self.graph.arcs])
            settings = self._config.settings
            planner = NetworkMap(after).planner(
                cls, settings.algorithm or cls.algorithm, settings.label_budget
            )
            repairs = Repairs(self._config.name, cls, lost, self._map.class_igp(cls), planner)
            return repairs if self.blocking else repairs.prepare()

        return self._once(("repairs", cls.name, lost), plan)

    def repair_lists(self, cls: ServiceClass, route: Route) -> dict[str, list[str]]:
        """The repair list for each first link of a route that no other next hop stands in for."""
        if cls.fast_reroute is not FastReroute.TI_LFA or not route.arcs:
            return {}
        lists = {link: self.repairs(cls, frozenset({link})) for link in self.links_to_repair(cls, route)}
        return {link: list(map(str, repairs.to(route[-1]))) for link, repairs in lists.items()}

    def links_to_repair(self, cls: ServiceClass, route: Route, down: Collection[str] = ()) -> list[str]:
        """A route's first links that no other next hop stands in for: of those `down`, or each alone."""
        if not (hops := self.next_hops(cls)):
            return [link for link in route.links[:1] if not down or link in down]
        exits = hops.in_use(route, multipath=True)
        left = exits._replace(primary=tuple(w for w in exits.primary if w.link not in down), alternates=())
        lost = (way for way in exits.primary if not down or way.link in down)
        return [way.link for way in lost if not hops.repair(left, route[-1], way)]

    def prepare(self) -> None:
        """Compute the table, alternates and repairs of every class, before these tables are put to use."""
        for look_up in self._preparations():
            with suppress(InputError):  # reported when a packet needs this table
                self._answer_blocking(look_up)
        if self._config.settings.updates is Updates.ORDERED:
            _ = self.ways, self.digest

    def store(self, key: Hashable, result: object) -> None:
        """Keep the result of a search. If there are too many, the oldest goes."""
        if len(self._results) >= _MAX_SEARCHES + (4 + len(self._config.ports)) * len(self.classes):
            del self._results[next(iter(self._results))]
        self._results[key] = result

    def _preparations(self) -> Iterator[Callable[[], object]]:
        for cls in self.classes.values():
            yield from (partial(self.table, cls), partial(self.next_hops, cls))
            if cls.fast_reroute is FastReroute.TI_LFA:
                yield partial(self.repair_igp, cls)
                for arc in self.graph.leaving(self._config.name):
                    yield partial(self.repairs, cls, frozenset({arc.link}))

    def _answer_blocking(self, look_up: Callable[[], T]) -> T:
        """The answer to a look-up, after all searches that it needs."""
        while True:
            try:
                return look_up()
            except Pending as pending:
                self.store(pending.key, pending.run())

    def _single_search(self, search: Callable[[], Route]) -> Route | None:
        """The answer of a search for one target, where that is the cheaper way to the same route.

        In a large simulation most routers see few packets, and all their tables would not fit in memory.
        """
        if (
            not self.blocking
            or len(self._results) >= _SINGLE_SEARCHES
            or len(self.graph.routers) <= _LARGE_ROUTERS
        ):
            return None
        route = search()
        return None if route.status is Status.GAVE_UP else route

    def _fronts(self, cls: ServiceClass) -> Fronts:
        return self._once(("fronts", _key(cls)), lambda: self._planner(cls, SAMCRA).fronts(self._config.name))

    def _planner(self, cls: ServiceClass, algorithm: Choice | None = None) -> Planner:
        settings = self._config.settings
        return self._map.planner(cls, algorithm or settings.algorithm or cls.algorithm, settings.label_budget)

    def _once(self, key: Hashable, search: Callable[[], T]) -> T:
        if key not in self._results:
            pending = Pending(self, key, search)
            if not self.blocking:
                raise pending
            self.store(key, pending.run())
        result: T | InputError = self._results[key]
        if isinstance(result, InputError):
            raise InputError(str(result))
        return result


def _key(cls: ServiceClass) -> Hashable:
    return cls.name or tuple(cls.bounds.items())
