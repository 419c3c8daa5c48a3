"""Keeping the database equal to the neighbours', after RFC 2328, sections 10 and 13."""

from itertools import count

from hoplab.protocol.adjacency import Adjacency
from hoplab.protocol.frames import AdvertRequest, AdvertSummary, BadFrame, Update
from hoplab.protocol.outbox import Outbox
from hoplab.protocol.routing.link_state.adverts import AdvertCodec
from hoplab.protocol.routing.link_state.database import Database, Entry
from hoplab.protocol.routing.link_state.origination import Originator
from hoplab.protocol.routing.link_state.reliable_delivery import Peer
from hoplab.protocol.routing.link_state.superseded import SupersededAdverts

_MAX_ADVERTS = 200_000  # twice the routers that a lab may have


class Flooding:
    """A router's database, and its exchange of adverts with each neighbour. Its own come from `origin`."""

    def __init__(self, codec: AdvertCodec, out: Outbox, origin: Originator) -> None:
        self.codec = codec
        self.database = Database()
        self.peers: dict[str, Peer] = {}
        self.superseded = SupersededAdverts(out)
        self._has_superseded = False
        self._out = out
        self._origin = origin
        self._exchanges = count(1)

    def follow(self, adjacency: Adjacency, now: float) -> bool:
        """Begin or end the exchange with a neighbour as its adjacency demands, and say if anything did."""
        peer = self.peers.get(adjacency.link)
        if not adjacency.up:
            return self.peers.pop(adjacency.link, None) is not None
        if peer and peer.sessions == (adjacency.session, adjacency.peer_session):
            return False
        self.peers[adjacency.link] = Peer(adjacency, next(self._exchanges), self._out, now)
        return True

    def receive(self, link: str, frame: AdvertSummary | AdvertRequest | Update, now: float) -> None:
        peer = self.peers[link]
        if isinstance(frame, Update):
            self._receive_update(peer, frame, now)
        elif isinstance(frame, AdvertSummary):
            self._receive_summary(peer, frame, now)
        else:
            peer.hear_request(frame)
            peer.supply(filter(None, map(self.database.entries.get, frame.origins)))

    def advance(self, now: float) -> float:
        """Issue, purge and send what is due, and return the next deadline."""
        if now >= self._origin.deadline:
            self._spread([self._origin.issue(self.codec, now)], None)
        if now >= self.database.deadline:
            expired = [entry.advert.id for entry in self.database.purge(now)]
            self._out.counters["adverts-purged"] += len(expired)
            for peer in self.peers.values():
                peer.settle(expired)
        deadline = min(self._origin.deadline, self.database.deadline)
        for peer in self.peers.values():
            deadline = min(deadline, peer.advance(self.database, now))
        if self._has_superseded:
            self._has_superseded = self.superseded.advance(self.peers, now)
        return deadline

    def _receive_summary(self, peer: Peer, summary: AdvertSummary, now: float) -> None:
        # One summary mends both databases, since only one end may have noticed a break in the adjacency.
        ours, theirs = self.database.entries.merged(), summary.adverts
        peer.supply(
            e for origin, e in ours.items() if origin not in theirs or e.advert.version > theirs[origin]
        )
        wanted = [o for o, version in theirs.items() if o not in ours or version > ours[o].advert.version]
        peer.answer(summary, wanted, now)

    def _receive_update(self, peer: Peer, update: Update, now: float) -> None:
        lifetimes_ms = update.lifetimes_ms
        if len(update.adverts) != len(lifetimes_ms):
            raise BadFrame("malformed")
        adverts = self.codec.read(update.adverts)
        if update.acks:
            peer.hear_acks(update.acks)
        if not adverts:
            return
        base, changes = self.database.entries.base, self.database.entries.changes
        link, router, is_full = peer.adjacency.link, self._out.router, self.database.size >= _MAX_ADVERTS
        newer: dict[str, Entry] = {}
        ids, copies = [], []
        for index, advert in enumerate(adverts):
            origin = advert.origin
            ids.append(advert.id)
            held = newer.get(origin) or changes.get(origin) or base.get(origin)
            if held is not None:
                if held.advert is advert or held.advert.id == advert.id:
                    copies.append(advert.id)
                    continue
                if held.advert.is_newer_than(advert):  # section 13, step 8
                    peer.supply([held])
                    continue
            if origin == router:  # section 13.4
                self._origin.supersede(advert.sequence)
            elif is_full and not held:
                self._out.counters["adverts-refused"] += 1
            elif lifetime_ms := lifetimes_ms[index]:
                newer[origin] = Entry(advert, now + lifetime_ms / 1000, now, link)
        peer.acknowledge(ids, now)
        peer.settle(copies)  # a copy from the neighbour is as good as its acknowledgement
        if newer:
            self._spread(list(newer.values()), peer)

    def _spread(self, entries: list[Entry], sender: Peer | None) -> None:
        earlier_updates = len(self.database.updates)
        outdated, ids = self.database.install(entries), []
        updates = self.database.updates[earlier_updates:] if outdated else None
        for entry in entries:  # Cython gives no C type to the variable of a comprehension
            ids.append(entry.advert.id)
        self._out.counters["adverts-installed"] += len(entries)
        for peer in self.peers.values():
            if outdated and peer.may_owe(outdated):
                if updates and peer is not sender:
                    self.superseded.note(peer, updates)
                    self._has_superseded = True
                peer.settle([old.advert.id for old in outdated])
            if peer is not sender:
                peer.flood(entries, ids)
