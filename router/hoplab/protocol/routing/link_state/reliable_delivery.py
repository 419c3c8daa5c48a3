"""Reliable delivery to one neighbour, for as long as one adjacency stays up."""

from collections.abc import Iterable
from itertools import takewhile
from math import inf
from typing import TYPE_CHECKING

from hoplab.protocol.adjacency import Adjacency, RetransmitTimer
from hoplab.protocol.frames import AdvertRequest, AdvertSummary, Update
from hoplab.protocol.outbox import Outbox
from hoplab.protocol.routing.link_state.adverts import Advert
from hoplab.protocol.routing.link_state.database import Database, Entry

if TYPE_CHECKING or __file__.endswith(".py"):
    from hoplab.paths.kernel import uncompiled as cython
else:
    import cython

_UPDATE_BYTES = 32_768  # a frame occupies a link until it is through, and hellos must get their turn
_MAX_ACKS = 4096


@cython.no_gc
@cython.cclass
class Batch:
    """Adverts that are sent together, and sent again at `due` unless they have been acknowledged by then.

    The neighbour turned out not to need the adverts in `settled`, whether of this batch or an earlier one.
    """

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.ids: list[int] = []
        self.settled: list[int] = []
        self.due = inf

    def strike(self, ids: set[int]) -> None:
        kept_entries, kept_ids = [], []
        for index, advert_id in enumerate(self.ids):
            if advert_id not in ids:
                kept_entries.append(self.entries[index])
                kept_ids.append(advert_id)
        self.entries, self.ids = kept_entries, kept_ids


class Peer:
    """The adverts that one neighbour is owed, and the acknowledgements that it is owed.

    `_in_flight` and `_unsent` are the retransmission list of RFC 2328, section 13.6.

    Acknowledgements usually come in order, and end whole batches. Anything else is struck off only when it
    matters. A dict for each neighbour would take more memory in the first flood than the database does.
    """

    def __init__(self, adjacency: Adjacency, exchange: int, out: Outbox, now: float) -> None:
        self.adjacency = adjacency
        self.sessions = adjacency.session, adjacency.peer_session
        self._out = out
        self._exchange = exchange
        self._summary_at = now
        self._unsent = Batch()
        self._in_flight: list[Batch] = []
        self._owes_since = inf  # no advert in these was heard earlier
        self._timer = RetransmitTimer(adjacency)
        self._acks: list[int] = []
        self._ack_at = inf
        self._paced_until = now

    def flood(self, entries: list[Entry], ids: list[int]) -> None:
        """Send adverts that have only just been installed."""
        self._unsent.entries += entries
        self._unsent.ids += ids
        for entry in entries:
            self._owes_since = min(self._owes_since, entry.heard_at)

    def supply(self, entries: Iterable[Entry]) -> None:
        """Send adverts that the neighbour turned out to lack, unless they are on their way."""
        owed = {advert.id for advert in self.owed()}
        lacking = {entry.advert.id: entry for entry in entries if entry.advert.id not in owed}
        self.flood(list(lacking.values()), list(lacking))

    def owed(self) -> list[Advert]:
        """The adverts that the neighbour has yet to acknowledge."""
        self._strike_settled()
        return [entry.advert for each in (*self._in_flight, self._unsent) for entry in each.entries]

    def may_owe(self, entries: list[Entry]) -> bool:
        """False if the neighbour is surely owed none of these adverts, which is quicker to see."""
        ids = set()
        for entry in entries:
            if entry.heard_at >= self._owes_since:
                ids.add(entry.advert.id)
        if ids:
            for batch in (*self._in_flight, self._unsent):
                if not ids.isdisjoint(batch.ids):
                    return True
        return False

    def settle(self, ids: list[int]) -> None:
        """Stop sending adverts that the neighbour has, or that are out of date."""
        if self._unsent.ids:
            self._unsent.settled += ids
        elif self._in_flight:
            last = self._in_flight[-1]
            last.settled += ids

    def hear_acks(self, acks: list[int]) -> None:
        self._timer.note_answer()
        count = used = 0
        for batch in self._in_flight:
            if acks[used : used + len(batch.ids)] != batch.ids:
                break
            count, used = count + 1, used + len(batch.ids)
        del self._in_flight[:count]
        self._set_timer()
        if used < len(acks):
            self.settle(acks[used:])
            self._strike_settled()

    def acknowledge(self, ids: list[int], now: float) -> None:
        self._acks += ids
        settings = self.adjacency.settings
        delay_s = min(settings.ack_delay_s, settings.retransmit_s / 2)
        self._ack_at = min(self._ack_at, now + delay_s if len(self._acks) < _MAX_ACKS else now)

    def skip_summary(self) -> None:
        """Send no more summaries, because the two databases are known to be equal."""
        self._summary_at = inf

    def hear_request(self, request: AdvertRequest) -> None:
        if request.exchange == self._exchange:
            self.skip_summary()

    def answer(self, summary: AdvertSummary, wanted: list[str], now: float) -> None:
        self._out.send_control(
            self.adjacency.link, AdvertRequest(*self.sessions, summary.exchange, wanted), now
        )

    def advance(self, database: Database, now: float) -> float:
        """Send what is due, and return the next deadline."""
        if now >= self._summary_at:
            self._send_summary(database, now)
        if now >= self._timer.deadline:
            self._retransmit(now)
        if now >= (self._paced_until if self._unsent.ids else self._ack_at):
            self._send_updates(now)
        send_at = self._paced_until if self._unsent.ids else self._ack_at
        return min(send_at, self._summary_at, self._timer.deadline)

    def _send_summary(self, database: Database, now: float) -> None:
        versions = {origin: entry.advert.version for origin, entry in database.entries.items()}
        summary = AdvertSummary(*self.sessions, self._exchange, versions)
        self._out.send_control(self.adjacency.link, summary, now)
        self._summary_at = now + self._timer.wait_s()

    def _set_timer(self) -> None:
        """Follow a change of the batches in flight."""
        if self._in_flight:
            first = self._in_flight[0]
            self._timer.deadline = first.due
        else:
            self._timer.deadline = inf
            if not self._unsent.ids:
                self._owes_since = inf

    def _strike_settled(self) -> None:
        settled: set[int] = set()
        for batch in (self._unsent, *reversed(self._in_flight)):
            settled.update(batch.settled)
            batch.settled = []
            if settled:
                batch.strike(settled)
        self._in_flight = [each for each in self._in_flight if each.ids]
        self._set_timer()

    def _retransmit(self, now: float) -> None:
        self._strike_settled()
        overdue = list(takewhile(lambda batch: now >= batch.due, self._in_flight))
        del self._in_flight[: len(overdue)]
        self._set_timer()
        for each in overdue:
            self.flood(each.entries, each.ids)
            self._out.counters["adverts-retransmitted"] += len(each.ids)
        if overdue:
            self._timer.back_off()

    def _send_updates(self, now: float) -> None:
        batch = self._unsent
        if batch.ids:  # otherwise only acknowledgements are due
            self._unsent = Batch()
        if batch.settled:
            batch.strike(set(batch.settled))
        entries = batch.entries
        if entries:
            batch.due = now + self._timer.wait_s()
            self._in_flight.append(batch)
            self._set_timer()
            self._paced_until = now + self.adjacency.settings.pacing_s
            self._out.counters["adverts-sent"] += len(entries)
        else:
            self.settle(batch.settled)
            if now < self._ack_at:
                return
        session, echo = self.sessions
        for load in _frame_loads(entries):
            acks, self._acks = self._acks[:_MAX_ACKS], self._acks[_MAX_ACKS:]
            adverts, lifetimes_ms = _wire_form(load, now)
            self._out.send_control(
                self.adjacency.link, Update(session, echo, adverts, lifetimes_ms, acks), now
            )
        self._ack_at = now if self._acks else inf


def _frame_loads(entries: list[Entry]) -> list[list[Entry]]:
    """Halve the list until each part fits a frame. An empty list is one part."""
    size_bytes = 0
    for entry in entries:
        size_bytes += len(entry.advert.encoded)
    if len(entries) <= 1 or size_bytes <= _UPDATE_BYTES:
        return [entries]
    middle = len(entries) // 2
    return _frame_loads(entries[:middle]) + _frame_loads(entries[middle:])


def _wire_form(entries: list[Entry], now: float) -> tuple[list[bytes], list[int]]:
    """The adverts and their lifetimes. Rounding down ages one at every hop, so none can circle for ever."""
    adverts, lifetimes = [], []
    distinct: dict[int, int] = {}  # there are few, and sharing them spares an object for each advert
    for entry in entries:
        adverts.append(entry.advert.encoded)
        lifetime = int((entry.expires_at - now) * 1000) if entry.expires_at > now else 0
        lifetimes.append(distinct.setdefault(lifetime, lifetime))
    return adverts, lifetimes
