"""The truth about a running lab: its links and routers as they are, and as they were. No router sees it."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import repeat
from operator import itemgetter
from typing import Generic, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from hoplab.model.errors import InputError
from hoplab.model.lab import Lab
from hoplab.model.paged_list import PagedList
from hoplab.model.scenario import Change, LinkEvent, PartitionEvent, RiskEvent, RouterEvent
from hoplab.model.topology import Arc, Link, LinkState

T = TypeVar("T")

_revision = itemgetter(0)
_UP, _DOWN = LinkState.UP, LinkState.DOWN  # an enum is slow to find its members


class LinkStatus(Struct, frozen=True):
    """A link with its present values, and the state of each direction."""

    link: Link
    forward: LinkState = LinkState.UP
    reverse: LinkState = LinkState.UP

    @classmethod
    def at_start(cls, link: Link) -> "LinkStatus":
        return cls(link, link.state, link.state)

    def leaving(self, router: str) -> LinkState:
        return self.forward if router == self.link.a else self.reverse

    @property
    def has_carrier(self) -> bool:
        return self.forward is not _DOWN and self.reverse is not _DOWN

    @property
    def works(self) -> bool:
        """Whether frames can cross both ways, which an adjacency needs."""
        return self.forward is self.reverse is _UP and self.link.passes_frames


_Statuses = dict[str, LinkStatus | None]


class HangEvent(Struct, frozen=True, tag="hang"):
    """A router stops working but keeps its memory, as a paused process does; or it continues.

    No lab asks for this. It befalls routers that run in real time.
    """

    at_s: float
    router: str
    hangs: bool


class _History(Generic[T]):
    """The values of something that seldom changes, each with the revision from which it held."""

    def __init__(self, first: T) -> None:
        self.last = first
        self.steps = [(0, first)]

    def set(self, revision: int, value: T) -> None:
        if value is not self.last:
            self.last = value
            self.steps.append((revision, value))

    def step_at(self, revision: int) -> tuple[int, T]:
        step = self.steps[-1]
        return (
            step if step[0] <= revision else self.steps[bisect_right(self.steps, revision, key=_revision) - 1]
        )


class TrueNetwork:
    """Each change makes a new `revision`, and the methods that take one answer for that moment.

    `touched` gives, for each router, the last revision that changed what it is told. A change takes time and
    memory only for the links and routers that it concerns.
    """

    def __init__(self, lab: Lab) -> None:
        self.revision = 0
        self.touched = dict.fromkeys(lab.routers, 0)  # in the order of these revisions
        self.has_had_hangs = False
        self._hung: _History[frozenset[str]] = _History(frozenset())
        self._times = array("d", [0.0])
        self._labs = _History(lab)
        self._links: _Statuses = {}
        self._link_revisions: dict[str, array[int]] = {}  # those that changed it
        self._replaced: PagedList[_Statuses] = PagedList(_Statuses, [{}])  # by each revision
        self._routers = {router: _History(True) for router in lab.routers}
        self._places = {router: place for place, router in enumerate(lab.routers)}
        self._disturbed = dict.fromkeys(lab.routers, 0)  # in the order of these revisions
        self._links_of: dict[str, dict[str, None]] = {}
        for link in lab.links.values():
            self._set_link(link.id, LinkStatus.at_start(link))

    @property
    def lab(self) -> Lab:
        return self._labs.last

    @property
    def labs(self) -> list[Lab]:
        """The first lab, and each that an edit made of it."""
        return [lab for _, lab in self._labs.steps]

    def lab_at(self, revision: int) -> Lab:
        return self._labs.step_at(revision)[1]

    def time_of(self, revision: int) -> float:
        return self._times[revision]

    def revision_at(self, t: float) -> int:
        return bisect_right(self._times, t, 1) - 1

    def status(self, link: str, revision: int) -> LinkStatus | None:
        """A link's state and values at a revision, or None if there was no such link then."""
        changes = self._link_revisions.get(link)
        if not changes or revision >= changes[-1]:
            return self._links.get(link)
        return self._replaced[changes[bisect_right(changes, revision)]][link]

    def touched_since(self, revision: int) -> list[str]:
        """The routers that later revisions have touched."""
        return _later_than(revision, self.touched)

    def disturbed_since(self, revision: int) -> list[str]:
        """The routers whose working links later revisions may have changed."""
        return _later_than(revision, self._disturbed)

    def just_touched(self) -> list[str]:
        """The routers that the last revision touched, in the lab's order."""
        return sorted(self.touched_since(self.revision - 1), key=self._places.__getitem__)

    def alike_since(self, router: str, revision: int) -> int:
        """The revision since which the router, its links and its neighbours had been as at this one."""
        since = [self._hung.step_at(revision)[0], self._labs.step_at(revision)[0]]
        for link in self._links_of.get(router, ()):
            changes = self._link_revisions[link]
            if index := bisect_right(changes, revision):
                since.append(changes[index - 1])
        ends = {router, *self._neighbours_of(router, revision)} & self._routers.keys()
        return max(*since, *(self._routers[end].step_at(revision)[0] for end in ends))

    def link_now(self, link: str) -> Link:
        """The link with its present values, and the state in which it would have to start to be as it is."""
        status = self.status(link, self.revision)
        assert status
        ends = status.link.a, status.link.b
        if not status.has_carrier or not all(self.is_up(end, self.revision) for end in ends):
            return replace(status.link, state=LinkState.DOWN)
        is_up = status.forward is status.reverse is LinkState.UP
        return replace(status.link, state=LinkState.UP if is_up else LinkState.SILENT)

    def is_up(self, router: str, revision: int) -> bool:
        return router in self._routers and self._routers[router].step_at(revision)[1]

    def hung_at(self, revision: int) -> frozenset[str]:
        """The routers that are up, but hang."""
        return self._hung.step_at(revision)[1]

    def is_working(self, router: str, revision: int) -> bool:
        return self.is_up(router, revision) and router not in self.hung_at(revision)

    def links_of(self, router: str, revision: int) -> list[LinkStatus]:
        links, is_now = self._links_of.get(router, ()), revision == self.revision
        statuses = map(self._links.get, links) if is_now else map(self.status, links, repeat(revision))
        return [status for status in statuses if status and router in (status.link.a, status.link.b)]

    def working_links_of(self, router: str, revision: int, *, despite_hangs: bool = False) -> list[Link]:
        """The links on which the router should have an adjacency."""
        works = self.is_working if self.hung_at(revision) and not despite_hangs else self.is_up
        statuses = self.links_of(router, revision) if works(router, revision) else ()
        return [each.link for each in statuses if each.works and works(each.link.other_end(router), revision)]

    def part_of(self, router: str, revision: int) -> dict[str, list[Link]]:
        """The routers that adverts from this one can reach, itself included, each with its working links."""
        part: dict[str, list[Link]] = {}
        frontier = [router]
        while frontier:
            if (member := frontier.pop()) not in part:
                part[member] = self.working_links_of(member, revision)
                frontier += [link.other_end(member) for link in part[member]]
        return part

    def arcs(self, revision: int, *, despite_hangs: bool = False) -> Iterator[Arc]:
        """Every way by which data could go."""
        lab, works = self.lab_at(revision), self.is_up if despite_hangs else self.is_working
        working = {router: None for router in lab.routers if works(router, revision)}
        for router in working:
            for status in self.links_of(router, revision):
                if status.link.a == router and status.link.b in working and status.works:
                    yield from lab.arcs_of(status.link)

    def apply(self, change: Change | HangEvent, t: float) -> None:
        """Make the change; or raise an `InputError` and change nothing."""
        if isinstance(change, HangEvent):
            self._begin(self.lab, t)
            hung, self.has_had_hangs = self._hung.last, True
            self._hung.set(self.revision, hung | {change.router} if change.hangs else hung - {change.router})
            self._disturb([change.router, *self._neighbours_of(change.router, self.revision)])
            return
        if isinstance(change, RouterEvent):
            self.lab.site(change.router)
            self._begin(self.lab, t)
            self._set_router(change.router, change.up)
            return
        statuses = [self._changed(event) for event in link_events(change, self.lab)]
        self._begin(self.lab, t)
        for status in statuses:
            self._set_link(status.link.id, status)

    def edit(self, lab: Lab, t: float) -> None:
        """Go over to an edited lab. What the edit leaves alone stays as events have made it."""
        old = self.lab
        self._begin(lab, t)
        for link in [*old.links, *(link for link in lab.links if link not in old.links)]:
            if old.links.get(link) != lab.links.get(link):
                self._set_link(link, LinkStatus.at_start(lab.links[link]) if link in lab.links else None)
        for router in [*old.routers, *lab.routers]:
            if (router in old.routers) != (router in lab.routers):
                self._set_router(router, router in lab.routers)
        all_told = (old.metrics, old.classes, old.hop_limit) != (lab.metrics, lab.classes, lab.hop_limit)
        for router, site in lab.routers.items():
            before = old.routers.get(router, site)
            if all_told or (site.settings, site.role) != (before.settings, before.role):
                self._touch(router)

    def _changed(self, event: LinkEvent) -> LinkStatus:
        status = self.status(self.lab.link(event.link).id, self.revision)
        assert status
        link, forward, reverse = status.link, status.forward, status.reverse
        if event.tail not in (None, link.a, link.b):
            raise InputError(f"link {link.id!r} joins {link.a!r} and {link.b!r}, not {event.tail!r}")
        if event.tail != link.b:
            link, forward = replace(link, forward=link.forward | event.values), event.state or forward
        if event.tail != link.a:
            link, reverse = replace(link, reverse=link.reverse | event.values), event.state or reverse
        return LinkStatus(link, forward, reverse)

    def _begin(self, lab: Lab, t: float) -> None:
        self.revision += 1
        self._times.append(t)
        self._labs.set(self.revision, lab)
        self._replaced.append({})

    def _set_link(self, link: str, status: LinkStatus | None) -> None:
        before = self._links.get(link)
        ends = {end: None for known in (before, status) if known for end in (known.link.a, known.link.b)}
        for end in ends:
            self._links_of.setdefault(end, {})[link] = None
            self._touch(end)
        if not (before and status and len(ends) == 2 and before.works == status.works):
            self._disturb(ends)
        self._links[link] = status
        self._link_revisions.setdefault(link, array("I")).append(self.revision)
        self._replaced[self.revision][link] = before

    def _set_router(self, router: str, up: bool) -> None:
        self._routers.setdefault(router, _History(False)).set(self.revision, up)
        if router in self._hung.last:
            self._hung.set(self.revision, self._hung.last - {router})
        self._touch(router)
        self._disturb([router, *self._neighbours_of(router, self.revision)])

    def _touch(self, router: str) -> None:
        self._places.setdefault(router, len(self._places))
        self.touched.pop(router, None)
        self.touched[router] = self.revision

    def _disturb(self, routers: Iterable[str]) -> None:
        for router in routers:
            self._disturbed.pop(router, None)
            self._disturbed[router] = self.revision

    def _neighbours_of(self, router: str, revision: int) -> list[str]:
        links = map(self.lab_at(revision).links.get, self._links_of.get(router, ()))
        return [link.other_end(router) for link in links if link and router in (link.a, link.b)]


def _later_than(revision: int, revisions: dict[str, int]) -> list[str]:
    """The routers that have a later revision, from a dict in the order of these."""
    routers = []
    for router, last in reversed(revisions.items()):
        if last <= revision:
            break
        routers.append(router)
    return routers


def link_events(change: LinkEvent | PartitionEvent | RiskEvent, lab: Lab) -> list[LinkEvent]:
    """The change as one event for each link that it concerns."""
    if isinstance(change, LinkEvent):
        return [change]
    if isinstance(change, RiskEvent):
        return [LinkEvent(change.at_s, link, change.state) for link in lab.links_at_risk(change.risk)]
    side = {router: lab.site(router) for router in change.routers}
    cut = (link for link in lab.links.values() if (link.a in side) != (link.b in side))
    return [LinkEvent(change.at_s, link.id, change.state) for link in cut]
