"""Whether the network has settled, under a protocol whose routers flood adverts and so have a map.

It has when every router advertises exactly its working links and has no advert in waiting, and every router's
tables rest on the present advert of each router that it can reach. A quick flap leaves the adverts as they
began, so no other advert may wait for a router's next tables, or be on its way to a router that would use it.
Under ordered updates, no next hop may wait for its turn either.
"""

from collections.abc import Iterator

from hoplab.model.counts import counted
from hoplab.model.network import TrueNetwork
from hoplab.model.overlay import Wanted
from hoplab.model.settings import Updates
from hoplab.protocol.reports import (
    Advertised,
    Computed,
    Received,
    RoutingReport,
    Started,
    Superseded,
    Waiting,
)
from hoplab.trace.state.beliefs import NO_BELIEF, Beliefs, Statement, receipts_of
from hoplab.trace.state.believed_routes import NewTables
from hoplab.trace.state.convergence import Convergence


class MapConvergence(Convergence):
    """Holds the routers' beliefs against the truth. A report puts only its router in doubt."""

    def __init__(self, network: TrueNetwork, beliefs: Beliefs) -> None:
        super().__init__()
        self._network = network
        self._beliefs = beliefs
        self._parts: list[list[str]] | None = None
        self._doubted_adverts: dict[str, None] = {}
        self._doubted_tables: dict[str, None] = {}
        self._wanted: dict[str, Wanted[Statement]] | None = None  # by router: the adverts of its part
        self._links: dict[
            str, dict[str, str]
        ] = {}  # of each router that works: the neighbour by working link
        self._disturbed: dict[str, None] = {}  # whose links are yet to be looked at again
        self._revision = -1
        self._waiting: dict[str, Waiting] = {}  # of the routers that do

    def note(self, report: RoutingReport) -> None:
        match report:
            case Received():
                self._beliefs.note_receipt(report)
                self._doubted_tables[report.router] = None
            case Computed():
                self._note_tables(report)
            case Superseded():
                self._beliefs.note_superseded(report)
                self._end_episodes()
            case Advertised():
                before = self._beliefs.stated.get(report.router)
                self._beliefs.note_advert(report)
                if self._beliefs.stated[report.router] is not before:
                    self._wanted = None
                self._doubt_advert(report)
            case Waiting():
                self._note_waiting(report)
            case Started():
                self._waiting.pop(report.router, None)
                self._beliefs.forget(report.router)
                self._wanted = None
                self._doubt_advert(report)

    def restated(self) -> Iterator[RoutingReport]:
        yield from self._beliefs.restated()
        yield from self._waiting.values()

    def reached_at(self, now: float) -> float:
        return now

    def is_reached(self) -> bool:
        self._follow_network()
        while self._doubted_adverts:
            if not self._advertises_truth(next(reversed(self._doubted_adverts))):
                return False
            self._doubted_adverts.popitem()
        wanted = self._wanted_beliefs()
        while self._doubted_tables:
            router = next(reversed(self._doubted_tables))
            if router in wanted and not self._beliefs.confirm(router, wanted[router]):
                return False
            self._doubted_tables.popitem()
        return not any(self._outdated_on_the_way()) and not any(self._still_waiting())

    def obstacles(self) -> Iterator[str]:
        self._follow_network()
        for router in list(self._disturbed):
            self._look_at_links(router)
        late = [router for router in self._network.lab.routers if not self._advertises_truth(router)]
        for router in late:
            advert = self._beliefs.advertised.get(router)
            if not advert:
                yield f"{router} has not advertised its links"
            elif missing := self._links[router].keys() - {offer.link for offer in advert.offers}:
                yield f"{router} has no adjacency on {', '.join(sorted(missing))}"
            else:
                yield f"the advert of {router} is out of date"
        if not late:
            for router, wanted in self._wanted_beliefs().items():
                held = self._beliefs.held.get(router, NO_BELIEF)
                if behind := [
                    origin
                    for origin, statement in wanted.values.items()
                    if held.get(origin) is not statement or origin in receipts_of(held)
                ]:
                    yield f"{router} lacks the present advert of {behind[0]}"
            yield from self._outdated_on_the_way()
            yield from self._still_waiting()

    def _doubt_advert(self, report: RoutingReport) -> None:
        self._doubted_adverts[report.router] = None
        self.note_change(report.t)

    def _note_tables(self, report: Computed) -> None:
        router, held = report.router, self._beliefs.held
        before = held.get(router, NO_BELIEF)
        self._beliefs.note_tables(report)
        site = self._network.lab.routers.get(router)
        tells_of_routes = site and site.settings.updates is Updates.ORDERED and not site.external
        if not tells_of_routes:
            self._note_new_tables(NewTables(report.t, router, before, held[router]))
        self._doubted_tables[router] = None
        self.note_change(report.t)

    def _note_waiting(self, report: Waiting) -> None:
        """A router that orders its updates says itself when its next hops change."""
        self._waiting[report.router] = report
        if not report.routes:
            del self._waiting[report.router]
        if report.rerouted:
            self._note_rerouting(report.t)
            self.note_change(report.t)
        elif not report.routes:
            self._end_episodes()

    def _still_waiting(self) -> Iterator[str]:
        for router, report in self._waiting.items():
            if router in self._links:
                yield f"{router} waits for its turn to change {counted(len(report.routes), 'route')}"

    def _outdated_on_the_way(self) -> Iterator[str]:
        for report in self._beliefs.outdated_on_the_way():
            if report.router in self._links:
                _, origin, _ = report.adverts[0]
                yield f"{report.router} may still pass on an outdated advert of {origin}"

    def _follow_network(self) -> None:
        network, revision = self._network, self._network.revision
        if revision != self._revision:
            for router in network.disturbed_since(self._revision):
                self._doubted_adverts[router] = self._disturbed[router] = None
            for router in network.touched_since(self._revision):
                self._doubted_adverts[router] = None
            self._revision = revision

    def _look_at_links(self, router: str) -> None:
        network, before = self._network, self._links.pop(router, None)
        if network.is_working(router, self._revision):
            links = network.working_links_of(router, self._revision)
            self._links[router] = {link.id: link.other_end(router) for link in links}
        if self._links.get(router) != before:
            self._parts = self._wanted = None
        del self._disturbed[router]

    def _find_parts(self) -> Iterator[list[str]]:
        """The sets of routers that can reach each other."""
        placed: set[str] = set()
        for first in self._network.lab.routers:
            if first in self._links and first not in placed:
                placed.add(first)
                part = [first]
                for member in part:
                    part += (new := set(self._links[member].values()) - placed)
                    placed |= new
                yield sorted(part)

    def _advertises_truth(self, router: str) -> bool:
        network, advert = self._network, self._beliefs.advertised.get(router)
        works = network.is_working(router, self._revision)
        if works and (not advert or not advert.settled or advert.revision < network.touched[router]):
            return False
        if router in self._disturbed:
            self._look_at_links(router)
        return (
            not works or not advert or {offer.link for offer in advert.offers} == self._links[router].keys()
        )

    def _wanted_beliefs(self) -> dict[str, Wanted[Statement]]:
        if self._wanted is None:
            self._wanted, self._parts = {}, self._parts or list(self._find_parts())
            for part in self._parts:
                shared = Wanted({router: self._beliefs.stated[router] for router in part})
                self._wanted |= dict.fromkeys(part, shared)
            self._doubted_tables = dict.fromkeys(self._wanted)
        return self._wanted
