"""The parts of link-state routing, joined into one protocol."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from msgspec import msgpack

from hoplab.model.calendar import Vacancy
from hoplab.model.counts import listed
from hoplab.model.metrics import Values
from hoplab.model.service import FastReroute, ServiceClass
from hoplab.model.settings import Updates
from hoplab.paths import Route, Status
from hoplab.paths.residual import Direction
from hoplab.protocol.adjacency import Adjacency
from hoplab.protocol.config import RouterConfig
from hoplab.protocol.frames import (
    Ack,
    AdvertRequest,
    AdvertSummary,
    BadFrame,
    ControlFrame,
    Holding,
    Offer,
    Packet,
    Update,
    decodes_unchanged,
)
from hoplab.protocol.modes import (
    LAN_EXIT,
    REPAIR,
    Branched,
    Forward,
    Mode,
    Verified,
    across_lan,
    classes_within,
    mode_cache,
    visit_of,
)
from hoplab.protocol.outbox import Outbox
from hoplab.protocol.reports import Basis, Computed, Took
from hoplab.protocol.routing.base import Declaration, Promise, Routing, Row
from hoplab.protocol.routing.link_state.adverts import AdvertCodec
from hoplab.protocol.routing.link_state.computation import Computation
from hoplab.protocol.routing.link_state.database import Entry
from hoplab.protocol.routing.link_state.flooding import Flooding
from hoplab.protocol.routing.link_state.ordering import OlderTables, OrderedUpdates, phrases_of
from hoplab.protocol.routing.link_state.origination import Originator
from hoplab.protocol.routing.link_state.repair_hold import RepairHold
from hoplab.protocol.routing.link_state.topology import MapCache
from hoplab.protocol.routing.tables import Destination, Tables
from hoplab.protocol.shared_work import SharedWork

_MAX_DECISIONS = 1024

_encode = msgpack.Encoder().encode


class LinkStateRouting(Routing):
    """One router's link-state routing: its own advert, the flooding of all adverts, and tables from them."""

    rests_until_due = True

    def __init__(
        self, config: RouterConfig, life: int, out: Outbox, shared: SharedWork, now: float, *, blocking: bool
    ) -> None:
        self._shared = shared
        self._mode_named = shared.cache(mode_cache)
        self.out = out
        self.origin = Originator(config, life, out, now)
        self.flooding = Flooding(self._codec_for(config), out, self.origin)
        self.computation = Computation(config, out, shared.cache(MapCache), blocking=blocking)
        self.config = config
        self._repair_hold = RepairHold(self.map) if _has_repair_hold(config) else None
        self._links: Mapping[str, Values] = {}
        self._down: frozenset[str] = frozenset()
        self._decided_by: Tables | None = None
        self._decisions: dict[bytes, Forward | Status] = {}
        self.ordering: OrderedUpdates | None = None
        self._holding_numbers = count(1)
        self._choose_updates(now)

    @property
    def map(self) -> Tables:
        return self.computation.tables

    def configure(self, config: RouterConfig, now: float) -> None:
        if (config.classes, config.settings) != (self.config.classes, self.config.settings):
            self.flooding.codec = self._codec_for(config)
            self.flooding.database.changed = True
            self.map.remember([])
            self._repair_hold = RepairHold(self.map) if _has_repair_hold(config) else None
            self._decisions = {}
        self.config = config
        self._choose_updates(now)

    def follow(self, adjacency: Adjacency, now: float) -> bool:
        has_changed = self.flooding.follow(adjacency, now)
        if has_changed and self.ordering:
            self.ordering.follow(adjacency, now)
            self._decisions = {}
        return has_changed

    def note_links(self, links: Mapping[str, Values], now: float) -> None:
        role = self.config.role
        offers = tuple(
            Offer(
                link, port.neighbour, links[link] if port.carries_data else None, port.tags, role, port.risks
            )
            for link, port in sorted(self.config.ports.items())
            if link in self.flooding.peers
        )
        self._links, self._decisions = links, {}
        self._down = frozenset(links.keys() - self.flooding.peers)
        self.origin.update(self.config, offers, now)

    def note_rooms(self, rooms: dict[str, Vacancy], now: float) -> None:
        self.origin.note_rooms(rooms, now)

    def advertised_rooms(self) -> dict[Direction, Vacancy]:
        return {
            (link, origin): room
            for origin, entry in self.flooding.database.entries.items()
            if entry.advert.rooms
            for link, room in entry.advert.rooms.items()
        }

    def receive(self, link: str, frame: ControlFrame, now: float) -> None:
        if isinstance(frame, (Update, AdvertSummary, AdvertRequest)):
            self.flooding.receive(link, frame, now)
        elif self.ordering and isinstance(frame, (Holding, Ack)):
            if self._shared.reports_inputs and isinstance(frame, Holding):
                self.out.reports.append(Took(now, self.config.name, link, frame.number, phrases_of(frame)))
            self.ordering.receive(link, frame, now)
        else:
            raise BadFrame("other-protocol")

    def advance(self, now: float) -> float:
        flooding, computation = self.flooding, self.computation
        flood_at, compute_at = flooding.advance(now), computation.advance(self.config, flooding.database, now)
        deadline = flood_at if flood_at < compute_at else compute_at  # `min` is slow for every frame
        if hold := self._repair_hold:
            if hold.advance(self.map, self.config.settings.repair_hold_s, now):
                self._decisions = {}
            deadline = min(deadline, hold.deadline)
        if self.ordering:
            if self.ordering.is_holding:
                self._decisions = {}
            deadline = min(deadline, self.ordering.advance(flooding.database, computation.tables, now))
        return deadline

    def decide(self, packet: Packet, cls: ServiceClass, now: float) -> Forward | Status:
        """The way on. The packets of a flow all ask the same, so it is kept until tables or links change."""
        if self.computation.tables is not self._decided_by:
            self._decided_by, self._decisions = self.computation.tables, {}
        question = _encode((packet.mode, packet.cls, packet.bounds, packet.target, packet.header))
        return self._decisions.get(question) or self._decide_for_flow(packet, cls, question, now)

    def _decide_for_flow(
        self, packet: Packet, cls: ServiceClass, question: bytes, now: float
    ) -> Forward | Status:
        """Decide where no answer is kept for all flows. One may be kept for this flow alone."""
        if (across := across_lan(packet.header)) and across.plan[0] not in self._down:
            return across
        if len(self._decisions) >= _MAX_DECISIONS:
            self._decisions = {}
        mode = self._mode_named(packet.mode)
        if across and not mode.reroutes:
            return across
        if cls.fast_reroute is FastReroute.TI_LFA and not mode.reroutes:
            unprotected = f"fast_reroute does not protect packets of class {cls.name} in mode {packet.mode}"
            self.out.report_warning(unprotected, now)
        is_by_flow = cls.multipath or packet.cls is None or mode.by_flow
        if is_by_flow:
            question += _encode((packet.source, packet.flow))
        decision = self._decisions.get(question)
        if decision is None:
            decision = self._ask_mode(mode, packet, cls)
            if mode.repeatable and not (is_by_flow and packet.flow == packet.id):  # a flow of one packet
                decision = _verify(decision) if self.out.shares_frames else decision
                self._decisions[question] = decision
        return decision

    def _ask_mode(self, mode: Mode, packet: Packet, cls: ServiceClass) -> Forward | Status:
        name, links = self.config.name, self._links
        if not (held := self._held_for(packet, cls)):
            return mode.decide(visit_of(packet, name, cls, self.map, links, self._down))
        _, hold = held
        decision = mode.decide(visit_of(packet, name, cls, hold.tables, links, self._down | hold.cut))
        is_cut = isinstance(decision, Forward) and decision.plan[0] in hold.cut - self._down
        return Status.NO_ROUTE if is_cut else decision

    def basis(self, packet: Packet, cls: ServiceClass, now: float) -> Basis | None:
        if self.ordering is None:
            return None
        if not self._mode_named(packet.mode).by_table:
            self.out.report_warning(
                f"ordered updates do not cover forwarding mode {packet.mode!r}, which uses new maps at once",
                now,
            )
        if not (held := self._held_for(packet, cls)):
            return None
        destination, hold = held
        return Basis(True, round(now - hold.since, 9), listed(self.ordering.awaited(destination)))

    def _held_for(self, packet: Packet, cls: ServiceClass) -> tuple[Destination, OlderTables] | None:
        """The packet's destination and the older tables for it, if its next hop waits to change."""
        if not self.ordering or not self.ordering.is_holding or packet.mode != "static":
            return None
        if LAN_EXIT in packet.header or REPAIR in packet.header:  # another router has chosen its way
            return None
        for routed in [cls] if cls.name else classes_within(self.map.classes.values(), cls, cls.bounds)[:1]:
            if hold := self.ordering.hold_of(destination := (routed.name, packet.target)):
                return destination, hold
        return None

    def restate(self, now: float) -> None:
        if self.ordering:
            self.ordering.report(now)
        self.origin.report(now)
        self.computation.report(now)
        self.flooding.superseded.restate(now)

    def table_size(self) -> int:
        """The directions of links in the database."""
        return sum(len(entry.advert.offers) for entry in self.flooding.database.entries.values())

    @staticmethod
    def start_warm(routers: Sequence["LinkStateRouting"], now: float) -> None:
        """Give the routers the database that their first flood would leave.

        All get the same dict, and only the first lists it for the observer: the rest would be quadratic.
        """
        entries = {entry.advert.origin: entry for entry in (each.issue_unsent(now) for each in routers)}
        first_expiry = min(entry.expires_at for entry in entries.values())
        for each in routers:
            each.flooding.database.begin_with(entries, first_expiry)
            each.computation.begin_with(each.config, each.flooding.database)
            if each.ordering:
                each.ordering.begin_with(each.map)
            for peer in each.flooding.peers.values():
                peer.skip_summary()
        first, *others = routers
        first.computation.report(now)
        for each in others:
            each.out.reports.append(Computed(now, each.config.name, [], same_as=first.config.name))

    def database_rows(self, now: float) -> Iterator[Row]:
        for origin, entry in sorted(self.flooding.database.entries.items()):
            yield {
                "origin": origin,
                "sequence": entry.advert.sequence,
                "held_s": round(now - entry.heard_at, 3),
                "expires_in_s": round(entry.expires_at - now, 3),
                "heard_on": entry.link,
                "links": [
                    {"link": offer.link, "neighbor": offer.neighbour, "values": offer.values}
                    for offer in entry.advert.offers
                ],
            }

    def route_rows(self, now: float) -> Iterator[Row]:
        """A row for each class and target. A table that has to be computed first raises `Pending`."""
        tables = self.computation.tables
        for name, cls in tables.classes.items() if self.computation.entries else ():
            held = self.ordering.held_targets(name) if self.ordering else {}
            for target in sorted({*tables.table(cls), *held}):
                if self.ordering and target in held:
                    waits = {"waits_for": self.ordering.awaited((name, target))}
                    yield _route_row(held[target].tables, cls, target) | waits
                else:
                    yield _route_row(tables, cls, target)

    def issue_unsent(self, now: float) -> Entry:
        """The first advert, for a warm start to hand to the other routers."""
        entry = self.origin.issue(self.flooding.codec, now)
        self.origin.lift_rate_limit(now)
        return entry

    def _choose_updates(self, now: float) -> None:
        """Begin or cease to order updates, as the configuration says."""
        if self.config.settings.updates is Updates.IMMEDIATE:
            if self.ordering:
                self.ordering.stop(now)
            self.ordering = self.computation.on_tables = None
        elif self.ordering:
            self.ordering.config = self.config
        else:
            adjacencies = [peer.adjacency for peer in self.flooding.peers.values()]
            self.ordering = OrderedUpdates(
                self.config, self.map, adjacencies, self._holding_numbers, self.out
            )
            self.computation.on_tables = self.ordering.take

    def _codec_for(self, config: RouterConfig) -> AdvertCodec:
        return self._shared.cache(AdvertCodec, tuple(config.metrics.items()))


DECLARATION = Declaration(
    make=LinkStateRouting,
    implementation=LinkStateRouting,
    subjects={"database": LinkStateRouting.database_rows, "routes": LinkStateRouting.route_rows},
    promises=dict.fromkeys(("active-samcra", "source"), frozenset(Promise) - {Promise.NEVER_LOOPS}),
    has_map=True,
    warm_start=LinkStateRouting.start_warm,
)


def _has_repair_hold(config: RouterConfig) -> bool:
    """Whether repairs outlast new tables by a fixed time. Under ordered updates they last while it waits."""
    has_repairs = any(cls.fast_reroute is FastReroute.TI_LFA for cls in config.classes.values())
    return has_repairs and config.settings.updates is Updates.IMMEDIATE


def _verify(decision: Forward | Status) -> Forward | Status:
    """Mark a decision whose header is sound, once for all the packets that will get it."""
    if isinstance(decision, Status) or not decision.header or not decodes_unchanged(decision.header):
        return decision
    branch = decision.branch if isinstance(decision, Branched) else None
    return Verified(decision.plan, decision.header, branch)


def _route_row(tables: Tables, cls: ServiceClass, target: str) -> Row:
    route = tables.table(cls).route(target)
    head = {"class": cls.name, "to": target, "next_hop": route[1] if route else None}
    rules = {"bounds": cls.bounds, "summed": list(cls.summed)}
    return head | rules | route.to_json() | _exit_columns(tables, cls, route)


def _exit_columns(tables: Tables, cls: ServiceClass, route: Route) -> Row:
    """The next hops, alternates and repairs that the router holds ready, as `hoplab routes` names them."""
    repairs = {"repairs": tables.repair_lists(cls, route)} if cls.fast_reroute is FastReroute.TI_LFA else {}
    if not route or not (hops := tables.next_hops(cls)):
        return repairs
    exits = hops.in_use(route, multipath=cls.multipath)
    next_hops = {way.neighbour for way in exits.primary}
    alternates = {way.neighbour for way in exits.alternates if cls.fast_reroute is FastReroute.LFA}
    return {"next_hops": sorted(next_hops), "alternates": sorted(alternates - next_hops), **repairs}
