"""When a changed database becomes new tables."""

from collections.abc import Callable, Iterable
from functools import partial
from math import inf

from hoplab.model.overlay import Overlay
from hoplab.model.settings import Settings
from hoplab.protocol.config import RouterConfig
from hoplab.protocol.outbox import Job, Outbox
from hoplab.protocol.reports import Computed, Heard, Received
from hoplab.protocol.routing.link_state.database import Database, Entry
from hoplab.protocol.routing.link_state.topology import MapCache, same_network
from hoplab.protocol.routing.tables import Tables


class Backoff:
    """The delays of RFC 8405: quick for one failure, slower while the network keeps changing."""

    def __init__(self) -> None:
        self._learning_until = self._quiet_at = -inf

    def delay_s(self, settings: Settings, now: float) -> float:
        """Take note of a change, and say how long its computation should wait."""
        was_quiet = now >= self._quiet_at
        self._quiet_at = now + settings.quiet_s
        if was_quiet:
            self._learning_until = now + settings.learn_s
            return settings.initial_delay_s
        return settings.short_delay_s if now < self._learning_until else settings.long_delay_s


class Computation:
    """A router's `tables`, the `entries` of the database that they rest on, and the making of new ones.

    One computation runs at a time, and packets follow the old tables until it has ended. In virtual time a
    search takes none, so there the tables may block, and search when first asked. `on_tables` is told
    of other tables once they are computed, which is before they are in use.
    """

    def __init__(self, config: RouterConfig, out: Outbox, maps: MapCache, *, blocking: bool) -> None:
        self._out = out
        self._maps = maps
        self._blocking = blocking
        self.on_tables: Callable[[Tables, float], None] | None = None
        self.entries: Overlay[Entry] = Overlay({}, {})
        self.tables = self._tables_for(config, self.entries)
        self._backoff = Backoff()
        self._start_at = inf
        self._next: Tables | None = None
        self._next_entries = self.entries
        self._replaced: list[str] = []  # the origins whose entries differ in those
        self._install_at = inf
        self._is_starting = True
        self._most_adverts, self._grew_at = 0, -inf

    def begin_with(self, config: RouterConfig, database: Database) -> None:
        """Have tables for this database at once, without waking the back-off."""
        self.entries = database.snapshot()
        self.tables = self._tables_for(config, self.entries)
        self._is_starting = False

    def advance(self, config: RouterConfig, database: Database, now: float) -> float:
        """Start or end a computation if that is due, and return the next deadline."""
        if database.changed:
            database.changed = False
            if database.updates and not self._is_starting:
                updates = [(advert.origin, advert.sequence, advert.content) for advert in database.updates]
                self._out.reports.append(Received(now, self._out.router, updates))
            database.updates.clear()
            delay_s = self._backoff.delay_s(config.settings, now)
            if database.size > self._most_adverts:
                self._most_adverts, self._grew_at = database.size, now
            if self._start_at == inf or self._is_starting:
                self._start_at = min(self._start_at, now + delay_s)
        if not self._next and now >= self._start_at:
            # A router that has just started would compute again for every few adverts of the first flood.
            patient_until = self._grew_at + config.settings.startup_s
            if self._is_starting and now < patient_until and not database.is_whole(config.name):
                self._start_at = patient_until
            else:
                self._start(config, database, now)
        if self._next and now >= self._install_at:
            self._install(self._next, now)
        return self._install_at if self._next else self._start_at

    def report(self, now: float) -> None:
        adverts = _arrivals(self.entries.values())
        self._out.reports.append(Computed(now, self._out.router, adverts, whole=True))

    def _start(self, config: RouterConfig, database: Database, now: float) -> None:
        self._out.counters["computations"] += 1
        self._is_starting = False
        self._next_entries = entries = database.snapshot()
        self._replaced = entries.replaced_since(self.entries)
        is_unchanged = self.tables.suits(config) and same_network(self.entries, entries, self._replaced)
        self._next = self.tables if is_unchanged else self._tables_for(config, entries)
        self._start_at = self._install_at = inf

        def done(_result: object, done_at: float) -> None:
            self._install_at = max(done_at, now + config.settings.compute_delay_s)
            if self.on_tables and self._next and not is_unchanged:
                self.on_tables(self._next, done_at)

        if is_unchanged or self._blocking:
            done(None, now)
        else:
            self._out.jobs.append(Job(self._next.prepare, done))

    def _install(self, tables: Tables, now: float) -> None:
        old, new = self.entries, self._next_entries
        adverts = _arrivals(_with_new_content(old, new, self._replaced) if old else new.values())
        self._out.reports.append(Computed(now, self._out.router, adverts, new.removed_since(old)))
        self._start_at = max(self._start_at, now)  # one that had to wait for this one is not late
        self.tables, self.entries, self._next, self._replaced = tables, new, None, []

    def _tables_for(self, config: RouterConfig, entries: Overlay[Entry]) -> Tables:
        return Tables(config, partial(self._maps.map_of, entries), blocking=self._blocking)


def _with_new_content(old: Overlay[Entry], new: Overlay[Entry], origins: list[str]) -> list[Entry]:
    entries = []
    for origin in origins:
        before, entry = old.get(origin), new[origin]
        if before is None or before.advert.content != entry.advert.content:
            entries.append(entry)
    return entries


def _arrivals(entries: Iterable[Entry]) -> list[Heard]:
    heard = []
    for entry in entries:
        advert = entry.advert
        heard.append(Heard(advert.origin, advert.sequence, advert.content, entry.heard_at, entry.link))
    return heard
