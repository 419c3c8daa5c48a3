"""A protocol that finds the best path within several bounds, as SAMCRA does, but without a map.

For each class and target a router keeps a front: the feasible paths that no other beats in every metric. It
tells its neighbours their totals, each under a label, and they extend those by one link. That gives the whole
front, also where a class prefers a bottleneck (Sobrinho and Ferreira 2020). So the first router can pick the
optimum, and the others need only swap labels.
"""

from collections.abc import Iterator

from hoplab.protocol.public import Axes, Count, Forward, Router, ServiceClass, Status, Visit, routing_protocol
from hoplab.protocol.routing.pareto_vector.fronts import FrontTable
from hoplab.protocol.routing.pareto_vector.messages import Message, decode_offers

_PACING_S = 0.005  # changes within this time go in one message


@routing_protocol("pareto-vector")
class ParetoVector:
    """Path vectors with a front of paths for each class and target.

    With `k`, a front keeps only its best k paths, and the optimum may be missed.
    """

    quiet_s = 0.1
    message_schema = Message

    def __init__(self, router: Router, k: Count | None = None) -> None:
        self.router, self.k = router, k
        # One more class, without a name or bounds, tells a target out of reach from one out of bounds.
        kinds = next(iter(router.classes.values())).kinds
        classes = {**router.classes, "": ServiceClass("", kinds)}
        self.axes = {name: Axes(cls) for name, cls in classes.items()}
        self.table = FrontTable(router.name, self.axes, k)
        self.is_telling_due = False

    def on_link(self, link: str, up: bool) -> None:
        if up:
            new = self.router.links[link]
            steps = {cls: axes.vector(new.values) for cls, axes in self.axes.items() if new.carries(axes.cls)}
            self.table.set_link(link, new.neighbour, steps)
        else:
            self.table.drop_link(link)
        self.follow_table()

    def on_message(self, link: str, message: Message) -> None:
        self.table.hear(link, message)
        self.follow_table()

    def on_timer(self, name: str) -> None:
        self.is_telling_due = False
        for link, updates in self.table.take_updates(self.router.transit).items():
            if updates:
                self.router.send(link, updates)

    def follow_table(self) -> None:
        """Install the routes of the fronts that have changed, and tell the neighbours soon."""
        table = self.table
        for cls in table.cut:
            self.router.warn(f"k={self.k} cut a front of class {cls}, so routes may miss the optimum")
        for (cls, target), is_rerouted in table.changed.items():
            self.router.note_change(cls, target)
            if is_rerouted:
                self.install(cls, target)
        table.cut.clear()
        table.changed.clear()
        if table.untold and not self.is_telling_due:
            self.is_telling_due = True
            self.router.set_timer("tell", _PACING_S)

    def install(self, cls: str, target: str) -> None:
        if paths := self.table.paths_to(cls, target):
            self.router.install(cls, target, paths[0].link)
        else:
            self.router.withdraw(cls, target, infeasible=bool(self.table.paths_to("", target)))

    def swap_label(self, visit: Visit) -> Forward | Status:
        """The packet carries a label for its path, swapped at each hop.

        A packet without a label takes the best path. One whose label has been withdrawn is dropped.
        """
        paths = self.table.paths_to(visit.cls.name, visit.target)
        for path in paths:
            if path.label == visit.header.get("label", path.label):
                return Forward([path.link], {"label": path.next_label})
        return Status.INFEASIBLE if not paths and self.table.paths_to("", visit.target) else Status.NO_ROUTE

    def message_in_words(self, message: Message) -> Iterator[tuple[str | None, str, str]]:
        for cls, target, encoded in message:
            offers = decode_offers(encoded)
            if not cls:
                yield None, target, "in reach" if offers else "out of reach"
                continue
            if not offers:
                yield cls, target, "no path"
            for label, totals, routers in offers:
                values = ", ".join(f"{metric} {total:g}" for metric, total in totals.items())
                yield cls, target, f"label {label} by {' '.join(routers)}, {values}"

    def table_size(self) -> int:
        heard = (decode_offers(each) for peer in self.table.peers.values() for each in peer.offers.values())
        return sum(len(front.paths) for front in self.table.fronts) + sum(map(len, heard))

    def front_rows(self) -> Iterator[dict[str, object]]:
        for cls, target in sorted((front.cls, front.target) for front in self.table.fronts):
            for path in self.table.paths_to(cls, target) if cls and target != self.router.name else ():
                swap = {"label": path.label, "link": path.link, "next_label": path.next_label}
                yield {"class": cls, "to": target, **swap, "totals": self.axes[cls].values(path.totals)}

    @staticmethod
    def installs_best(parameters: object, routers: int) -> bool:
        return True

    modes = {"labels": swap_label}
    subjects = {"fronts": front_rows}
    promises = {"labels": ["reachability", "no-loops", "optimality"]}
