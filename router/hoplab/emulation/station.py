"""A router with its ends of its links: the unit that every backend drives. Still without I/O or a clock.

The sending station queues a frame and decides its fate; the receiving one holds it for the time that it
takes. So no two stations compare clocks, and a frame on its way outlives a crash of its sender.
"""

from collections.abc import Sequence
from functools import partial
from math import inf
from random import Random
from typing import TYPE_CHECKING, Generic, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from hoplab.emulation.orders import Configure, Order, Probe, Reserve, Retain, Send, StationConfig, Withdraw
from hoplab.emulation.time_queue import TimeQueue
from hoplab.emulation.wire import LoadMeter, LoadWindow, Wire
from hoplab.model.guarantee import WFQ_TAG
from hoplab.model.instants import TICKS_A_SECOND, instant
from hoplab.model.scenario import Verdict
from hoplab.model.topology import LinkState
from hoplab.protocol import frames
from hoplab.protocol.frames import BadFrame, Data, Packet
from hoplab.protocol.modes.copies import ids_in
from hoplab.protocol.outbox import Outgoing
from hoplab.protocol.router import Router
from hoplab.protocol.routing.base import Row
from hoplab.protocol.shared_work import SharedWork
from hoplab.protocol.subjects import rows_of
from hoplab.trace.events import ByteShare, Captured, Crossed, Crossing, Dropped, Probed

if TYPE_CHECKING:
    from hoplab.protocol.ip.gateway import Gateway

LINK_LOADS = "link loads"
"""The one subject that a station knows of, and its router does not."""

_MAX_ARRIVING = 200_000
_MAX_TRANSIT_S = 1e18
_UP = LinkState.UP  # an enum is slow to find its members


D = TypeVar("D", bound=Data, covariant=True)


class Transit(Struct, Generic[D], frozen=True, array_like=True, gc=False):
    """A frame on a link, which reaches the far end after `delay_s`."""

    link: str
    data: D
    delay_s: float
    crossing: Crossing | None = None


class Station:
    """A router and its wires.

    The driver calls `advance` after any input and at `deadline`. Then it empties `outbound`, which has the
    frames for each neighbour, and the reports, jobs and deliveries in `router.out`. Only a station that
    `is_watched` keeps count of its links' loads.
    """

    def __init__(
        self,
        config: StationConfig,
        life: int,
        shared: SharedWork,
        now: float,
        *,
        blocking: bool = True,
        is_watched: bool = True,
    ) -> None:
        self.router = Router(config.router, life, shared, now, blocking=blocking)
        self.name = config.router.name
        self.outbound: dict[str, list[Transit[Data]]] = {}
        self.deadline = now
        self._out = self.router.out
        self._random = Random(f"{config.seed} {life} {self.name}")
        self._wires: dict[str, Wire] = {}
        self._neighbours: dict[str, str] = {}  # by link
        self._sending: dict[str, Wire] = {}  # the wires that are up
        self._receiving: set[str] = set()  # the links that are up toward this station
        self._meters: dict[str, LoadMeter] = {}
        self._sample_at = inf
        self._wires_at = inf  # no wire is due before this
        self._arriving = TimeQueue()  # of transits
        self._now = now
        self._life = life
        self._is_watched = is_watched
        self._gateway: Gateway | None = None
        self.config = config
        self._configure(config)

    @property
    def gateway(self) -> "Gateway":
        """The router's way in and out for IP packets. A lab without IP does not even import it."""
        if self._gateway is None:
            from hoplab.protocol.ip.gateway import Gateway

            self._gateway = Gateway(self.router, self._life)
        return self._gateway

    def obey(self, order: Order, now: float) -> None:
        self._now = now
        if isinstance(order, Send):
            self.router.send(order.packet, now)
        elif isinstance(order, Configure):
            if _differ_in_capture_alone(order.config, self.config):
                self._set_config(order.config)  # the router must not notice that it is watched
            elif order.config.router.revision >= self._least_revision:
                self._configure(order.config)
                self.router.configure(order.config.router, now)
        elif isinstance(order, Probe):
            self.advance(now)
            self._out.report_overhead_so_far()
            counters = dict(sorted(self._out.counters.items()))
            self._out.reports.append(Probed(now, self.name, order.number, self._holding(), counters))
        elif isinstance(order, Reserve):
            self.router.head.reserve(order.ticket, now)
        elif isinstance(order, Withdraw):
            self.router.head.withdraw(order.request, now)
        elif isinstance(order, Retain):
            self.router.head.retain(order.requests, now)
        else:
            self.router.restate(now)

    def rows(self, subject: str, now: float) -> list[Row]:
        """The rows on a subject of `hoplab show`, or for `LINK_LOADS` one for each link that can send."""
        if subject != LINK_LOADS:
            return rows_of(self.router, subject, now)
        return [
            {
                "link": link,
                "load": wire.window.mbit_s(now),
                "queued": sum(bool(f.packet) for f in wire.queued()),
            }
            for link, wire in self._wires.items()
            if wire.window
        ]

    def change_director(self, now: float) -> None:
        """Obey a new director, which numbers its revisions, packets and requests from the beginning."""
        self._least_revision = 0
        self.router.forwarding.forget_packets()
        self.router.head.retain((), now)

    def accept(self, sender: str, transits: Sequence[Transit[Data]], now: float) -> None:
        """Take frames that a neighbour has just sent."""
        self._now = now
        for transit in transits:
            delay_s = transit.delay_s
            if self._neighbours.get(transit.link) != sender:
                self._out.counters["dropped-not-a-neighbour"] += 1
            elif not delay_s < _MAX_TRANSIT_S:
                self._out.counters["dropped-malformed"] += 1
            elif len(self._arriving) >= _MAX_ARRIVING:
                self._refuse(transit.link, transit.data, "overload: too many frames were on their way")
            else:  # `instant`, written out so that it is compiled
                due = round((now + delay_s) * TICKS_A_SECOND) / TICKS_A_SECOND if delay_s > 0 else now
                self._arriving.push(due, transit)
                if due < self.deadline:
                    self.deadline = due

    def lose(self, transits: list[Transit[Data]], reason: str) -> None:
        """Take note of frames from `outbound` that the driver could not pass on."""
        for transit in transits:
            self._report_loss(transit.link, packet_in(transit.data), reason, "frames-lost-at-broker")

    def advance(self, now: float) -> None:
        self._now = now
        while self._arriving.first_at <= now:
            self._arrive(self._arriving.pop())
        if now >= self._sample_at:
            self._sample()
        self.router.advance(now)
        if self._out.ip_ended:
            self.gateway.answer(now)
        if self._out.frames:
            for frame in self._out.frames:
                self._depart(frame)
            self._out.frames.clear()
        if self._wires_at < inf:
            self._advance_wires(now)
        self.deadline = min(self.router.deadline, self._sample_at, self._wires_at, self._arriving.first_at)
        if self._out.untraced:
            self.deadline = min(self.deadline, self.gateway.report_counts(now))

    def _advance_wires(self, now: float) -> None:
        self._wires_at = inf
        for wire in self._wires.values():
            if wire.deadline <= now:
                wire.advance(now)
            self._wires_at = min(self._wires_at, wire.deadline)

    def _set_config(self, config: StationConfig) -> None:
        self.config, self._captures = config, config.capture

    def _configure(self, config: StationConfig) -> None:
        self._empty_failed_links(config)
        self._set_config(config)
        self._least_revision = config.router.revision
        if config.numbers:
            self.gateway.learn(config.numbers)
        for link, wanted in config.wires.items():
            if (wire := self._wires.get(link)) is None:
                emit, lose = partial(self._emit, link), partial(self._lose, link)
                wire = self._wires[link] = Wire(wanted.values, self._random, emit, lose)
            elif wanted.values != wire.values:
                wire.configure(wanted.values)
            is_fair = WFQ_TAG in config.router.ports[link].tags and wanted.values.get("bandwidth")
            wire.schedule(partial(self.router.signalling.flow_of, link) if is_fair else None)
            if self._is_watched:
                wire.window = wire.window or LoadWindow(0.0)
                wire.window.span_s = config.router.settings.sample_s
            if not wanted.measure:
                self._meters.pop(link, None)
            elif link not in self._meters:
                self._meters[link] = LoadMeter(wire, self._now)
        self._neighbours = {link: port.neighbour for link, port in config.router.ports.items()}
        self._sending = {link: self._wires[link] for link, way in config.wires.items() if way.outbound is _UP}
        self._receiving = {link for link, way in config.wires.items() if way.inbound is _UP}
        if self._meters or self._sample_at < inf:
            self._sample_at = self._now

    def _empty_failed_links(self, config: StationConfig) -> None:
        """Drop the queue, the frames under way and the measurements of each link that has gone down."""
        inbound: dict[str, str] = {}
        for link in list(self._wires):
            port, wanted = config.router.ports.get(link), config.wires.get(link)
            stays = port and port.neighbour == self.config.router.ports[link].neighbour
            outbound = wanted.outbound if wanted and stays else "removed"
            inbound[link] = wanted.inbound if wanted and stays else "removed"
            if outbound is not _UP:
                self._meters.pop(link, None)
                for frame in self._wires.pop(link).queued():
                    self._lose(link, frame, f"the link was {outbound}")
        if all(state is _UP for state in inbound.values()):
            return
        arriving, self._arriving = self._arriving, TimeQueue()
        while arriving:
            due, transit = arriving.first_at, arriving.pop()
            if (state := inbound[transit.link]) is _UP:
                self._arriving.push(due, transit)
            else:
                self._refuse(transit.link, transit.data, f"the link was {state}")

    def _sample(self) -> None:
        period_s, wires, now = self.config.router.settings.sample_s, self.config.wires, self._now
        measured = {
            link: meter.sample(wires[link].measure, period_s, now) for link, meter in self._meters.items()
        }
        self.router.measure(measured, now)
        self._sample_at = instant(now + period_s) if measured else inf

    def _depart(self, frame: Outgoing) -> None:
        wire = self._sending.get(frame.link)
        if wire is not None:
            wire.offer(frame, self._now)
            self._wires_at = min(self._wires_at, wire.deadline)
        else:
            wanted = self.config.wires.get(frame.link)
            self._lose(frame.link, frame, f"the link was {wanted.outbound if wanted else 'removed'}")

    def _emit(self, link: str, data: Data, delay_s: float, crossing: Crossing | None) -> None:
        self.outbound.setdefault(self._neighbours[link], []).append(Transit(link, data, delay_s, crossing))

    def _arrive(self, transit: Transit[Data]) -> None:
        link, data, crossing = transit.link, transit.data, transit.crossing
        if link not in self._receiving:
            wanted = self.config.wires.get(link)
            self._refuse(link, data, f"the link was {wanted.inbound if wanted else 'removed'}")
            return
        if self._captures and (not self.config.capture_only or link in self.config.capture_only):
            self._out.reports.append(Captured(self._now, self.name, link, bytes(data)))
        if crossing is not None:
            self._out.reports.append(Crossed(self._now, self.name, crossing))
            if packet := packet_in(data):
                data = packet  # which spares the router the decoding
                for other in ids_in(packet)[1:]:
                    self._out.reports.append(Crossed(self._now, self.name, replace(crossing, packet=other)))
        self.router.receive(link, data, self._now)

    def _lose(self, link: str, frame: Outgoing, reason: str, ahead: tuple[ByteShare, ...] = ()) -> None:
        self._report_loss(link, frame.packet, reason, ahead=ahead)

    def _refuse(self, link: str, data: Data, reason: str) -> None:
        self._report_loss(link, packet_in(data), reason)

    def _report_loss(
        self,
        link: str,
        packet: Packet | None,
        reason: str,
        counter: str = "frames-lost-on-links",
        ahead: tuple[ByteShare, ...] = (),
    ) -> None:
        self._out.counters[counter] += 1
        if packet and packet.trail is not None:
            self._out.count_untraced(packet, Verdict.LOST)
        elif packet:
            for each in ids_in(packet):
                self._out.reports.append(
                    Dropped(self._now, self.name, each, packet.hops - 1, link, reason, ahead)
                )

    def _holding(self) -> list[int]:
        queued = [frame.packet for wire in self._wires.values() for frame in wire.queued()]
        arriving = [packet_in(transit.data) for transit in self._arriving]
        waiting = *self.router.forwarding.held(), *self.router.head.held()
        on_links = [packet for packet in (*queued, *arriving) if packet and packet.trail is None]
        ids = [each for packet in on_links for each in ids_in(packet)]
        return ids + [packet.id for packet in waiting if packet.trail is None]


def _differ_in_capture_alone(new: StationConfig, old: StationConfig) -> bool:
    is_switched = (new.capture, new.capture_only) != (old.capture, old.capture_only)
    return is_switched and replace(new, capture=old.capture, capture_only=old.capture_only) == old


def packet_in(data: Data) -> Packet | None:
    """The packet that a frame carries; None for a control frame, or one that is damaged."""
    try:
        frame = frames.decode(data)
    except BadFrame:
        return None
    return frame if isinstance(frame, Packet) else None
