"""The newest advert of each router, until it grows too old."""

import math
from typing import TYPE_CHECKING

from hoplab.model.overlay import Overlay
from hoplab.protocol.routing.link_state.adverts import Advert

if TYPE_CHECKING or __file__.endswith(".py"):
    from hoplab.paths.kernel import uncompiled as cython
else:
    import cython


@cython.no_gc  # there are millions, and they are in no cycle
@cython.cclass
class Entry:
    """An advert in a database, with its expiry, and when and by which link it came.

    An entry never changes. The router's own has no `link`, and nor have those that a warm start gave it.
    """

    __slots__ = ("advert", "expires_at", "heard_at", "link")

    def __init__(self, advert: Advert, expires_at: float, heard_at: float, link: str | None) -> None:
        self.advert = advert
        self.expires_at = expires_at
        self.heard_at = heard_at
        self.link = link


class Database:
    """One router's link-state database.

    Whatever could alter a route sets `changed`, and `updates` lists the adverts that were installed with a
    new content. Whoever acts on them clears both.
    """

    def __init__(self) -> None:
        self.entries: Overlay[Entry] = Overlay({}, {})
        self.size = 0
        self.changed = False
        self.updates: list[Advert] = []
        self.deadline = math.inf  # never later than the first expiry

    def begin_with(self, entries: dict[str, Entry], first_expiry: float) -> None:
        """Hold these entries, which other routers may share, as if they had always been here."""
        self.entries, self.size, self.deadline = Overlay(entries, {}), len(entries), first_expiry

    def install(self, entries: list[Entry]) -> list[Entry]:
        """Store the entries, and return those that they replace."""
        base, changes = self.entries.base, self.entries.changes
        outdated, updates, deadline = [], [], self.deadline
        for entry in entries:
            advert = entry.advert
            old = changes.get(advert.origin) or base.get(advert.origin)
            changes[advert.origin] = entry
            if old is not None:
                outdated.append(old)
            if old is None or old.advert.content != advert.content:
                updates.append(advert)
            if entry.expires_at < deadline:
                deadline = entry.expires_at
        self.size += len(entries) - len(outdated)
        self.deadline = deadline
        if updates:
            self.changed = True
            self.updates += updates
        return outdated

    def snapshot(self) -> Overlay[Entry]:
        """The entries as they are now. Only those that have changed lately are copied."""
        snapshot = self.entries.compacted()
        self.entries = Overlay(snapshot.base, snapshot.changes.copy())
        return snapshot

    def is_whole(self, router: str) -> bool:
        """Whether it has an advert of this router, and of every router that an advert names."""
        entries = self.entries.merged()
        for entry in reversed(entries.values()):  # the newest are the likeliest to name a stranger
            for neighbour in entry.advert.adjacent:
                if neighbour not in entries:
                    return False
        return router in entries

    def purge(self, now: float) -> list[Entry]:
        """Remove what has expired. Every copy expires at about the same time, so nothing is flooded."""
        expired = [entry for entry in self.entries.values() if entry.expires_at <= now]
        self.entries = self.entries.without([entry.advert.origin for entry in expired])
        self.size -= len(expired)
        self.changed |= bool(expired)
        self.deadline = min((entry.expires_at for entry in self.entries.values()), default=math.inf)
        return expired
