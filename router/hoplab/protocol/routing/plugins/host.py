"""The host of a plug-in protocol: it carries its messages, keeps its time, and reports its progress."""

import math
from collections.abc import Iterable, Mapping
from random import Random
from typing import Any

from hoplab.model.metrics import ADDITIVE, LOSS, Values
from hoplab.model.service import ServiceClass
from hoplab.paths import Status
from hoplab.protocol.adjacency import Adjacency
from hoplab.protocol.config import RouterConfig
from hoplab.protocol.frames import Ack, BadFrame, ControlFrame, Packet, ProtocolMessage
from hoplab.protocol.modes import Forward, Hold, mode_cache
from hoplab.protocol.outbox import Outbox
from hoplab.protocol.reports import Basis, Held, Progress, Routed
from hoplab.protocol.routing.base import Routing
from hoplab.protocol.routing.plugins.channel import Channel
from hoplab.protocol.routing.plugins.inputs import LinkDown, Message, Timer
from hoplab.protocol.routing.plugins.instance import Instance
from hoplab.protocol.routing.plugins.interface import Link
from hoplab.protocol.shared_work import SharedWork

_WORST = {ADDITIVE: math.inf, LOSS: 1.0}  # of the other kinds of metric it is 0


class PluginRouting(Routing):
    """The host of one router's `instance` of a plug-in protocol.

    While `held` is a list, messages and lost links wait in it, and no timer fires. Whoever set it can then
    hand the instance its inputs in an order of their own.
    """

    def __init__(
        self, config: RouterConfig, life: int, out: Outbox, shared: SharedWork, now: float, *, blocking: bool
    ) -> None:
        self.out, self._shared = out, shared
        self.held: list[LinkDown | Message] | None = None
        # The revision tells one life of a router from the next, and is the same on every backend.
        self._random = Random(f"{config.seed} {config.name} {config.revision}")
        self._mode_named = shared.cache(mode_cache)
        self._heard_on: dict[str, None] = {}
        self._channels: dict[str, Channel] = {}
        self._metrics: Mapping[str, Values] = {}
        self._reported: tuple[object, ...] = ()
        self._start(config, now)

    @property
    def protocol(self) -> Any:
        """The plug-in's own object."""
        return self.instance.protocol

    def configure(self, config: RouterConfig, now: float) -> None:
        """Take a new configuration.

        The protocol starts anew if its parameters, classes, area or role change.
        """
        old = self._at(now)
        if _premises(config) != _premises(old.config):
            while self._channels:
                self._channels.popitem()[1].adjacency.renew("the routing protocol began anew", now)
            self.out.reports.append(Routed(now, config.name, [], "an edit", whole=True))
            self._start(config, now)
            old.buffer.lose_all("the routing protocol began anew while it held the packet")
            self.instance.buffer = old.buffer
        self.instance.config, self.instance.changed_at = config, now
        self.instance.known_links |= old.known_links | config.ports.keys()

    def follow(self, adjacency: Adjacency, now: float) -> bool:
        """Open or close the link's channel.

        The protocol hears of a new link in `note_links`, with its metrics.
        """
        link, instance = adjacency.link, self._at(now)
        channel = self._channels.get(link)
        if not channel:
            if adjacency.up:
                self._channels[link] = Channel(adjacency, self.out)
            return adjacency.up
        if adjacency.up and channel.sessions == (adjacency.session, adjacency.peer_session):
            return False
        del self._channels[link]
        if adjacency.session == channel.sessions[0]:
            # The neighbour may not have noticed the break, and both must number their messages afresh.
            adjacency.renew("the neighbour began anew", now)
        if link in instance.links:
            self._hand_over(LinkDown(link))
        return True

    def note_links(self, links: Mapping[str, Values], now: float) -> None:
        self._metrics, instance = links, self._at(now)
        for link in sorted(self._channels):
            instance.set_link(self._link(link))

    def receive(self, link: str, frame: ControlFrame, now: float) -> None:
        channel, instance = self._channels.get(link), self._at(now)
        if not channel:
            raise BadFrame("other-session")
        if isinstance(frame, Ack):
            channel.hear_ack(frame, now)
        elif not isinstance(frame, ProtocolMessage):
            raise BadFrame("other-protocol")
        else:
            if link not in instance.links:  # this very frame has brought the adjacency up
                instance.set_link(self._link(link))
            for body in channel.hear(frame):
                self._heard_on[link] = None
                self._hand_over(Message(link, body, bool(frame.number), frame.number and channel.received))

    def advance(self, now: float) -> float:
        instance, is_held = self._at(now), self.held is not None
        for name in () if is_held else instance.timers.due(now):
            instance.take(Timer(name))
        deadlines = [channel.advance(now) for channel in self._channels.values()]
        deadlines.append(instance.buffer.deadline(now))
        quiet_s = instance.quiet_s()
        quiet_at = math.inf if is_held else instance.changed_at + quiet_s
        self._report(quiet_s, is_quiet=now >= quiet_at)
        timers_at = math.inf if is_held else instance.timers.deadline
        return min(timers_at, math.inf if now >= quiet_at else quiet_at, *deadlines)

    def decide(self, packet: Packet, cls: ServiceClass, now: float) -> Forward | Status | Hold:
        decision = self._at(now).decide(packet, cls, self._mode_named)
        if isinstance(decision, Hold):
            self._hold(packet, cls, str(decision.reason), now)
        return decision

    def held_packets(self) -> Iterable[Packet]:
        return self.instance.buffer.packets()

    def released_packets(self, now: float) -> Iterable[tuple[Packet, str]]:
        buffer = self.instance.buffer
        return buffer.take(now) if buffer.deadline(now) <= now else ()

    def basis(self, packet: Packet, cls: ServiceClass, now: float) -> Basis:
        return self.instance.basis(packet, cls, now)

    def restate(self, now: float) -> None:
        routes = self.instance.routes.listed(self.instance.routes.hops)
        self.out.reports.append(Routed(now, self.instance.config.name, routes, "", whole=True))
        self._reported = ()

    def table_size(self) -> int:
        return self.instance.table_size()

    def _start(self, config: RouterConfig, now: float) -> None:
        self.instance = Instance(config, self.out, self._shared, self._random, self._transmit, now)
        declaration = self.instance.declaration
        self.learns_from_packets = bool(declaration.modes) or declaration.sees_packets

    def _hold(self, packet: Packet, cls: ServiceClass, reason: str, now: float) -> None:
        buffer, config, key = self.instance.buffer, self.instance.config, self.instance.key_of(packet, cls)
        if buffer.released:
            buffer.hold_again(buffer.released)
            return
        buffer.hold(packet, key, config.settings, now)
        self.out.counters["packets-held"] += 1
        if packet.trail is None:
            place = packet.id, packet.hops, config.revision
            self.out.reports.append(Held(now, config.name, *place, *key, packet.header, reason))

    def _at(self, now: float) -> Instance:
        """The instance, with its clock set to the present."""
        self.instance.now = now
        return self.instance

    def _link(self, link: str) -> Link:
        config = self.instance.config
        port, kinds = config.ports[link], config.metrics
        values = dict(self._metrics.get(link, port.values))
        if not port.carries_data:
            values = {name: _WORST.get(kinds[name], 0.0) for name in values}
        return Link(link, port.neighbour, values, port.tags, port.carries_data, port.risks)

    def _hand_over(self, given: LinkDown | Message) -> None:
        if self.held is None:
            self.instance.take(given)
        else:
            self.held.append(given)

    def _transmit(self, message: Message) -> None:
        if channel := self._channels.get(message.link):
            channel.send(message.body, self.instance.now, reliable=message.reliable)

    def _report(self, quiet_s: float, *, is_quiet: bool) -> None:
        instance = self.instance
        counts = {link: (channel.sent, channel.received) for link, channel in self._channels.items()}
        state = instance.config.revision, counts, is_quiet, quiet_s, instance.fault
        if state != self._reported or self._heard_on:
            self._reported = state
            news = list(self._heard_on), instance.declaration.follows_policy
            self.out.reports.append(Progress(instance.now, instance.config.name, *state, *news))
            self._heard_on = {}


def _premises(config: RouterConfig) -> tuple[object, ...]:
    """The parts of a configuration that a running protocol may take for fixed."""
    return config.classes, config.settings.routing, config.settings.area, config.role
