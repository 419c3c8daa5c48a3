"""Whether a network has settled, under a protocol of which the observer knows nothing.

It has when every router has an adjacency on exactly its working links, has received every reliable message
that its neighbours have sent, and has changed no route for its quiet time. Each router times that itself.
Counting messages at both ends keeps the answer sound however late the reports of one router are.
"""

from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from hoplab.model.network import TrueNetwork
from hoplab.protocol.reports import Progress, Routed, RoutingReport, Started
from hoplab.trace.state.convergence import Convergence


class InstalledHop(Struct, frozen=True, gc=False):
    """The links of one route, and when the protocol last changed that route."""

    links: tuple[str, ...]
    changed_at: float


class ReportedRoutes:
    """The next hops that the routers have reported. `held` has each router's, by class and target.

    The routers have said whether their protocol `follows_policy`.
    """

    def __init__(self) -> None:
        self.held: dict[str, dict[tuple[str, str], InstalledHop]] = {}
        self.follows_policy = self._has_next_hops = False

    def forget(self, router: str) -> None:
        self.held.pop(router, None)

    def note(self, report: Routed) -> bool:
        """Take the report in, and say whether it changed a next hop.

        A protocol that installs none forwards by its own state, so there every change of that counts.
        """
        held, routes = self.held.setdefault(report.router, {}), report.links()
        if report.whole:
            routes = dict.fromkeys(held, ()) | routes
        has_changed = False
        for key, links in routes.items():
            has_changed = has_changed or links != (held[key].links if key in held else ())
            if links:
                held[key] = InstalledHop(links, report.t)
            else:
                held.pop(key, None)
        self._has_next_hops |= bool(held)
        return has_changed or (bool(routes) and not self._has_next_hops)

    def restated(self) -> list[Routed]:
        """Reports that would tell another observer the same."""
        return [
            Routed(hop.changed_at, router, [(*key, link) for link in hop.links], "")
            for router, held in self.held.items()
            for key, hop in held.items()
        ]


class QuietTime(Convergence):
    """Keeps the routers' routes, and their word on their progress. A report puts only its router in doubt."""

    def __init__(self, network: TrueNetwork, routes: ReportedRoutes) -> None:
        super().__init__()
        self._network = network
        self._routes = routes
        self._progress: dict[str, Progress] = {}
        self._neighbours: dict[str, dict[str, str]] = {}  # of each router that works, by working link
        self._failed: dict[str, str] = {}
        self._doubted: dict[str, None] = {}
        self._revision = -1

    def note(self, report: RoutingReport) -> None:
        match report:
            case Progress():
                self._doubt(report.router)
                self._progress[report.router] = report
                self.quiet_s = max(self.quiet_s, report.quiet_s)
                self._routes.follows_policy |= report.follows_policy
                if report.fault:
                    self._failed[report.router] = report.fault
                self._end_episodes()
            case Routed():
                if self._routes.note(report):
                    self._note_rerouting(report.t)
                self.note_change(report.t)
            case Started():
                self._routes.forget(report.router)
                self._doubt(report.router)
                self.note_change(report.t)

    def restated(self) -> Iterator[RoutingReport]:
        yield from self._routes.restated()
        yield from (replace(report, heard_on=[]) for report in self._progress.values())

    def reached_at(self, now: float) -> float:
        """The quiet time only showed that the last change was the last."""
        return self.changed_at

    def is_reached(self) -> bool:
        self._follow_network()
        while self._doubted:
            if self._obstacle(next(reversed(self._doubted))):
                return False
            self._doubted.popitem()
        return True

    def obstacles(self) -> Iterator[str]:
        self._follow_network()
        return filter(
            None, map(self._obstacle, sorted(self._network.lab.routers, key=lambda r: r not in self._failed))
        )

    def fault(self) -> str | None:
        for router, fault in self._failed.items():
            if self._network.is_up(router, self._network.revision):
                return f"at {router}, {fault}"
        return None

    def _doubt(self, router: str) -> None:
        self._progress.pop(router, None)
        self._failed.pop(router, None)
        self._doubted[router] = None

    def _follow_network(self) -> None:
        network, revision = self._network, self._network.revision
        if revision == self._revision:
            return
        for router in network.disturbed_since(self._revision):
            if network.is_working(router, revision):
                links = network.working_links_of(router, revision)
                self._neighbours[router] = {link.id: link.other_end(router) for link in links}
                self._doubted[router] = None
            else:
                self._neighbours.pop(router, None)
        self._doubted |= dict.fromkeys(network.touched_since(self._revision))
        self._revision = revision

    def _obstacle(self, router: str) -> str | None:
        neighbours, own = self._neighbours.get(router), self._progress.get(router)
        if neighbours is None:
            return None
        if own and own.fault:
            return f"at {router}, {own.fault}"
        if not own or own.revision < self._network.touched[router]:
            return f"{router} has not reported since it was last changed"
        if neighbours.keys() != own.messages.keys():
            if missing := neighbours.keys() - own.messages.keys():
                return f"{router} has no adjacency on {', '.join(sorted(missing))}"
            failed = own.messages.keys() - neighbours.keys()
            return f"{router} has not noticed the failure of {', '.join(sorted(failed))}"
        if not own.is_quiet:
            return f"the routes of {router} have not been unchanged for {own.quiet_s:g} s"
        for link, (sent, received) in own.messages.items():
            theirs = self._progress.get(neighbours[link])
            if not theirs or theirs.messages.get(link) != (received, sent):
                return f"messages are still on their way on {link}"
        return None
