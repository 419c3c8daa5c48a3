"""Whether the network has settled, and how long that took after each change."""

from abc import ABC, abstractmethod
from array import array
from bisect import bisect_right
from collections.abc import Iterator

from hoplab.model.paged_list import PagedList
from hoplab.protocol.reports import Overhead, RoutingReport
from hoplab.trace.events import Changed
from hoplab.trace.state.believed_routes import BelievedRoutes, NewTables
from hoplab.trace.state.event_costs import Episode


class Convergence(ABC):
    """The observer's tracker of the routing protocol. Each family of protocols has a subclass.

    `episodes` has one for each change of the network, and `began_at` their times. `changed_at` is the last
    time at which the network or a router's routing changed. `quiet_s` is the longest that any router waits
    before it counts as settled.
    """

    def __init__(self) -> None:
        self.episodes: PagedList[Episode] = PagedList(Episode, mutable=True)
        self.began_at = array("d")
        self.changed_at = self.quiet_s = 0.0
        self._settled = 0  # how many episodes have
        self._new_tables: dict[int, list[NewTables]] = {}  # by episode, until they are looked into

    @abstractmethod
    def note(self, report: RoutingReport) -> None:
        """Take a report in. One that is of the other family of protocols is ignored."""

    @abstractmethod
    def is_reached(self) -> bool:
        """Whether the network has settled. It is cheap enough to ask after every report."""

    @abstractmethod
    def obstacles(self) -> Iterator[str]:
        """What keeps the network from having settled, in words."""

    @abstractmethod
    def restated(self) -> Iterator[RoutingReport]:
        """Reports that bring a fresh tracker to the same state, once it has been told the changes."""

    @abstractmethod
    def reached_at(self, now: float) -> float:
        """When the network settled, if that has just been found."""

    def fault(self) -> str | None:
        """Why a running router's protocol has stopped, so that it is no use to wait."""
        return None

    def prune(self, most: int) -> None:
        """Forget all but the last so many episodes, and what only a run's results need of those."""
        if (surplus := len(self.episodes) - most) > 0:
            self.episodes.keep_last(most)
            del self.began_at[:surplus]
            self._settled = max(0, self._settled - surplus)
        self._new_tables.clear()

    def look_into_tables(self, routes: BelievedRoutes, episodes: int) -> None:
        """Find the last change of a route in the first so many episodes, from the routers' new tables."""
        for index in [index for index in self._new_tables if index < episodes]:
            changed_at = routes.last_change_at(self._new_tables.pop(index))
            self.episodes[index].note_rerouting(changed_at)

    def begin_episode(self, event: Changed) -> None:
        """The network has just been changed."""
        self.episodes.append(Episode(event.t, event.change))
        self.began_at.append(event.t)
        if self.began_at[self._settled] < event.t:
            for episode in map(self.episodes.__getitem__, reversed(self._unsettled())):
                if episode.ran_together:
                    break
                episode.ran_together = True
        self.note_change(event.t)

    def note_change(self, t: float) -> None:
        """The network or a router's routing changed at `t`, and may have settled with that."""
        self.changed_at = max(self.changed_at, t)
        self._end_episodes()

    def charge(self, overhead: Overhead) -> None:
        """Count control frames against the episode in which they were sent."""
        if index := bisect_right(self.began_at, overhead.t):
            episode = self.episodes[index - 1]
            episode.control_frames += overhead.frames
            episode.control_bytes += overhead.size_bytes

    def _end_episodes(self) -> None:
        if self._settled < len(self.began_at) and self.is_reached():
            for episode in map(self.episodes.__getitem__, self._unsettled()):
                episode.convergence_s = self.changed_at - episode.t
            self._settled = len(self.began_at)

    def _unsettled(self) -> range:
        return range(self._settled, len(self.began_at))

    def _unsettled_at(self, t: float) -> int | None:
        """The episode that a report from that time belongs to, unless the network has settled since."""
        index = bisect_right(self.began_at, t, self._settled)
        return index - 1 if index > self._settled else None

    def _note_rerouting(self, t: float) -> None:
        if (index := self._unsettled_at(t)) is not None:
            self.episodes[index].note_rerouting(t)

    def _note_new_tables(self, tables: NewTables) -> None:
        if (index := self._unsettled_at(tables.t)) is not None:
            self._new_tables.setdefault(index, []).append(tables)
