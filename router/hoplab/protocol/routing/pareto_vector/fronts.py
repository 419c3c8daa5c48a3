# cython: auto_pickle=True
"""A router's fronts of paths, and the neighbours' offers from which they follow."""

from bisect import bisect
from sys import intern
from typing import TYPE_CHECKING

from msgspec import Raw
from msgspec.structs import astuple

from hoplab.protocol.public import Axes, Vector
from hoplab.protocol.routing.pareto_vector.messages import (
    NO_ROUTERS,
    Message,
    Offer,
    Update,
    codec_for,
    decode_routers,
    encoded_update,
)

if TYPE_CHECKING or __file__.endswith(".py"):
    from hoplab.paths.kernel import uncompiled as cython
else:
    import cython

Updates = dict[str, list[Update]]
"""What is to be sent on each link."""

_NO_LABEL = -1


@cython.no_gc  # there are millions, and they are in no cycle
@cython.cclass
class FrontPath:
    """A path that goes on by `link` under the neighbour's `next_label`, through the encoded `routers`.

    It gets a `label` when it joins a front, and keeps that while it goes on by the same link and label.
    """

    def __init__(self, link: str, next_label: int, totals: Vector, weights: Vector, routers: Raw) -> None:
        self.link, self.next_label, self.totals, self.weights = link, next_label, totals, weights
        self.routers, self.label = routers, _NO_LABEL

    def is_among(self, paths: "Paths") -> bool:
        for path in paths:
            if path is self or (path.label == self.label and path.is_like(self.totals, self.routers)):
                return True
        return False

    def is_like(self, totals: Vector, routers: Raw) -> bool:
        return self.totals == totals and self.routers == routers

    def is_better_than(self, weights: Vector) -> bool:
        """Whether it is better in some metric, and worse in none."""
        is_better = False
        for axis in range(len(weights)):
            ours, theirs = self.weights[axis], weights[axis]
            if ours > theirs:
                return False
            is_better |= ours < theirs
        return is_better

    def beats(self, other: "FrontPath") -> bool:
        """Whether the other is of no use beside it."""
        if self.weights == other.weights:
            return self.precedence() <= other.precedence()
        return self.is_better_than(other.weights)

    def precedence(self) -> tuple[int, str, int]:
        """A key for paths of equal weights. By it a path comes after its own rest, so fronts settle."""
        return len(decode_routers(self.routers)), self.link, self.next_label


Paths = tuple[FrontPath, ...]


def _best_link(paths: Paths) -> str | None:
    return paths[0].link if paths else None


class Peer:
    """The `neighbour` on one `link`, and its `offers` for each front.

    `steps` has the link's values, for each class that it carries.
    """

    def __init__(self, link: str, neighbour: str) -> None:
        self.link, self.neighbour = link, neighbour
        self.steps: dict[str, Vector] = {}
        self.offers: dict[Front, Raw] = {}  # parts of its messages, which decoded would take far more memory
        self.is_greeted = False  # whether it has been told all fronts

    def can_use_any(self, routes: list[list[str]]) -> bool:
        """Whether one of these routes avoids the neighbour, which has no use for a way back."""
        for routers in routes:  # noqa: SIM110, for a compiled loop is quicker
            if self.neighbour not in routers:
                return True
        return False


@cython.no_gc
@cython.cclass
class Front:
    """The feasible `paths` to a target that no other beats in one class, the best first."""

    def __init__(self, cls: str, target: str, axes: Axes) -> None:
        self.cls, self.target, self.axes = cls, target, axes
        self.codec = codec_for(axes.names)
        self.paths: Paths = ()
        self.labels_used = 0  # none is used twice

    def after_news(self, peer: Peer, peers: dict[str, Peer]) -> Paths:
        """The paths that follow from a change in one peer's offers."""
        paths = self.paths
        offered = self.extensions(peer, paths)
        for path in offered:
            paths = self.joined(paths, path)
        for path in paths:
            if path.link == peer.link and path not in offered:
                return self.from_all(peers)  # nothing has replaced it, so the offers that it beat may count
        return paths

    def from_all(self, peers: dict[str, Peer]) -> Paths:
        """The paths that follow from the offers of all peers."""
        paths: Paths = ()
        for peer in peers.values():
            for path in self.extensions(peer, paths):
                paths = self.joined(paths, path)
        return paths

    def extensions(self, peer: Peer, rivals: Paths) -> list[FrontPath]:
        """The feasible paths that the peer's offers give, but for those that are worse than a rival."""
        axes, step, encoded = self.axes, peer.steps.get(self.cls), peer.offers.get(self)
        if not step or not encoded:
            return []
        paths = []
        for next_label, theirs, routers in self.codec.skim(encoded):
            totals = axes.add(astuple(theirs), step)
            weights = axes.weights(totals)
            for rival in rivals:
                if rival.is_better_than(weights):
                    break
            else:
                if axes.is_feasible(totals):
                    paths.append(self.path_by(peer.link, next_label, totals, routers))
        return paths

    def path_by(self, link: str, next_label: int, totals: Vector, routers: Raw) -> FrontPath:
        """The path that goes on by this link and label. It is the front's own, if that has not changed."""
        label = _NO_LABEL
        for path in self.paths:
            if path.next_label == next_label and path.link == link:
                if path.is_like(totals, routers):
                    return path
                label = path.label
        path = FrontPath(link, next_label, totals, self.axes.weights(totals), routers)
        path.label = label
        return path

    def joined(self, paths: Paths, new: FrontPath) -> Paths:
        """Those of the paths and the new one that no other beats, the best first."""
        kept = []
        for path in paths:
            if path is new or path.beats(new):
                return paths
            if not (new.is_better_than(path.weights) or new.weights == path.weights):
                kept.append(path)
        kept.insert(bisect(kept, self.rank(new), key=self.rank) if kept else 0, new)
        return tuple(kept)

    def rank(self, path: FrontPath) -> tuple[Vector, Vector]:
        return self.axes.score(path.totals), path.weights

    def adopt(self, paths: Paths) -> None:
        """Make these the front's paths, and label the new ones."""
        for path in paths:
            if path.label == _NO_LABEL:
                path.label = self.labels_used
                self.labels_used += 1
        self.paths = paths

    def offer(self, path: FrontPath, router: str) -> Offer:
        """The path as the router tells it to its neighbours."""
        routers = decode_routers(path.routers)
        routers.insert(0, router)
        return path.label, self.codec.totals(*path.totals), routers


class FrontTable:
    """One router's `fronts`, and its `peers` by link.

    A change leaves three traces. `changed` has the classes and targets whose paths differ, and says of each
    whether its next hop may. `cut` has the classes of fronts that had over `k` paths. The owner empties both.
    `untold` has the fronts that the peers may not know yet, each with the paths that they were last told.
    """

    def __init__(self, router: str, axes: dict[str, Axes], k: int | None) -> None:
        self.router, self.axes, self.k = router, axes, k
        self.classes = tuple(filter(None, axes))  # the front of the class without a name bears on all of them
        self.fronts: list[Front] = []
        self.by_class: dict[str, dict[str, Front]] = {cls: {} for cls in axes}  # and then by target
        self.peers: dict[str, Peer] = {}
        self.changed: dict[tuple[str, str], bool] = {}
        self.cut: list[str] = []
        self.untold: dict[Front, Paths] = {}
        for cls, each in axes.items():
            own = FrontPath("", 0, each.nothing, each.weights(each.nothing), NO_ROUTERS)
            self.add_front(cls, router).adopt((own,))

    def add_front(self, cls: str, target: str) -> Front:
        front = Front(intern(cls), intern(target), self.axes[cls])
        self.by_class[cls][front.target] = front
        self.fronts.append(front)
        return front

    def paths_to(self, cls: str, target: str) -> Paths:
        return front.paths if (front := self.by_class[cls].get(target)) else ()

    def set_link(self, link: str, neighbour: str, steps: dict[str, Vector]) -> None:
        """Take note of a link that has come up, or whose values have changed."""
        peer = self.peers.setdefault(link, Peer(link, neighbour))
        peer.steps = steps
        for front in peer.offers:
            self.choose(front, peer)
        for front in self.fronts:
            self.untold.setdefault(front, front.paths)

    def drop_link(self, link: str) -> None:
        peer = self.peers.pop(link)
        peer.steps = {}
        for front in peer.offers:
            self.choose(front, peer)

    def hear(self, link: str, message: Message) -> None:
        peer = self.peers[link]
        for cls, target, offers in message:
            fronts = self.by_class[cls]
            front = fronts.get(target) or self.add_front(cls, target)
            peer.offers[front] = offers
            self.choose(front, peer)

    def choose(self, front: Front, peer: Peer) -> None:
        """Work out a front anew, after news of this peer."""
        is_full = len(front.paths) == self.k  # so it may have had no room for what the other peers offer
        paths = front.from_all(self.peers) if is_full else front.after_news(peer, self.peers)
        if self.k and len(paths) > self.k:
            self.cut.append(front.cls)
            paths = paths[: self.k]
        if paths != front.paths:
            is_rerouted = _best_link(paths) != _best_link(front.paths)
            for cls in (front.cls,) if front.cls else self.classes:
                key = cls, front.target
                self.changed[key] = is_rerouted or self.changed.get(key, False)
            self.untold.setdefault(front, front.paths)
            front.adopt(paths)

    def take_updates(self, is_transit: bool) -> Updates:
        """What each link is to be told: the fronts that have gained or lost a path which its peer can use."""
        updates: Updates = {link: [] for link in self.peers}
        for front, told in self.untold.items():
            if is_transit or front.target == self.router:
                self.add_updates(front, told, updates)
        for peer in self.peers.values():
            peer.is_greeted = True
        self.untold = {}
        return updates

    def add_updates(self, front: Front, told: Paths, updates: Updates) -> None:
        """Add the front to the updates of each peer that can use a path which it has gained or lost."""
        offers, gained, lost = [], [], []
        for path in front.paths:
            offers.append(front.offer(path, self.router))
            gained.append(not path.is_among(told))
        for path in told:
            if not path.is_among(front.paths):
                lost.append(decode_routers(path.routers))
        whole = encoded_update(front.cls, front.target, offers)  # once for all peers that can use each offer
        for peer in self.peers.values():
            usable, has_gained = [], False
            for place, offer in enumerate(offers):
                if peer.neighbour not in offer[2]:
                    usable.append(offer)
                    has_gained = has_gained or gained[place] or not peer.is_greeted
            if has_gained or (peer.is_greeted and peer.can_use_any(lost)):
                is_whole = len(usable) == len(offers)
                updates[peer.link].append(whole if is_whole else (front.cls, front.target, usable))
