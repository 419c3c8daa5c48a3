"""One router's instance of a plug-in protocol: what it sees, what it has set, and the calls into it."""

import math
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from functools import partial
from random import Random
from typing import Any
from zlib import crc32

from hoplab.model.errors import InputError, plugin_failure
from hoplab.model.service import ServiceClass
from hoplab.paths import Status
from hoplab.protocol.config import RouterConfig
from hoplab.protocol.frames import Packet
from hoplab.protocol.modes import (
    Branched,
    Forward,
    Hold,
    Mode,
    NoMap,
    Visit,
    classes_within,
    flow_of,
    rank_links,
    visit_of,
)
from hoplab.protocol.outbox import Outbox
from hoplab.protocol.reports import Basis, Branch, Fired, Phrase, Posted, Routed, Took
from hoplab.protocol.routing.plugins.inputs import Input, LinkDown, Message, decoder_of
from hoplab.protocol.routing.plugins.interface import Link, Router
from hoplab.protocol.routing.plugins.limits import STOPPED, Limits, Runaway
from hoplab.protocol.routing.plugins.packet_buffer import PacketBuffer
from hoplab.protocol.routing.plugins.routes import InstalledRoutes, Key, RouteChange
from hoplab.protocol.routing.plugins.timers import Timers
from hoplab.protocol.routing.plugins.wording import line_of, phrases_of, phrases_to_report
from hoplab.protocol.routing.registry import arguments_of, declaration_of, no_map
from hoplab.protocol.shared_work import SharedWork

HANDLERS = ("on_link", "on_message", "on_timer")

_QUIET_TIMERS, _LEAST_QUIET_S, _MOST_QUIET_S = 3, 1.0, 15.0  # where a protocol states no quiet time


class Instance:
    """A plug-in protocol in one router, with its links, routes and timers.

    Its driver sets `now`, hands it inputs, and carries each message that it gives to `transmit`. A protocol
    that raises or floods is stopped for good: `fault` says why, and its routes stay.
    """

    def __init__(
        self,
        config: RouterConfig,
        out: Outbox,
        shared: SharedWork,
        random: Random,
        transmit: Callable[[Message], None],
        now: float,
    ) -> None:
        self.config, self.out, self.transmit = config, out, transmit
        self._shared = shared
        self.now = self.changed_at = now
        self.stopped_clock: float | None = None  # what the protocol reads in place of `now`
        self.clock_readings = 0
        self.known_links = set(config.ports)  # those that an edit has removed too
        self.links: dict[str, Link] = {}
        self.routes, self.timers, self.limits = InstalledRoutes(), Timers(), Limits()
        self.buffer = PacketBuffer()
        self.fault = ""
        self._has_bad_words = False
        self._causes: dict[Key, tuple[RouteChange, str]] = {}  # every packet asks for its route's
        self.router = Router(self, random)
        self.declaration = declaration_of(config.settings.routing)
        self._decode = decoder_of(self.declaration.message_schema, shared)
        self.protocol: Any = None
        self._run_guarded("it started", self._make_protocol)
        for warning in _misspelt_handlers(type(self.protocol)):
            out.report_warning(warning, now)

    @property
    def actions_taken(self) -> int:
        """A count that grows whenever the protocol sends a message, changes a route or sets a timer."""
        counters = self.out.counters
        return counters.get("messages-sent", 0) + counters.get("routes-changed", 0) + self.timers.times_set

    def set_link(self, new: Link) -> None:
        """Tell the protocol of a link that is up, if that or its metrics are news."""
        if new != (old := self.links.get(new.id)):
            self.links[new.id], self.changed_at = new, self.now
            self._call("on_link", f"link {new.id} {'changed' if old else 'came up'}", new.id, True)

    def take(self, given: Input) -> None:
        """Call the protocol's handler for one input."""
        if isinstance(given, LinkDown):
            del self.links[given.link]
            self.changed_at = self.now
            self._call("on_link", f"link {given.link} went down", given.link, False)
        elif isinstance(given, Message):
            self._deliver(given)
        else:
            self.timers.cancel(given.name)
            if self._shared.reports_inputs and not self.fault:
                self.out.reports.append(Fired(self.now, self.config.name, repr(given.name)))
            self._run_guarded(f"its timer {given.name!r}", partial(self._fire_timer, given.name))

    def read_clock(self) -> float:
        self.clock_readings += 1
        return self.now if self.stopped_clock is None else self.stopped_clock

    def send(self, message: Message) -> None:
        self.limits.note_message(
            message.link, len(message.body), self.config.settings.message_limit, self.now
        )
        if message.link in self.links:
            self.transmit(message)
            if self._shared.reports_inputs and not message.reliable:
                words = phrases_to_report(self._phrases(message.body))
                self.out.reports.append(
                    Posted(self.now, self.config.name, message.link, crc32(message.body), words)
                )

    def message_line(self, body: bytes, about: Key | None = None) -> str:
        """A message of the protocol in a line; or what it says `about` one class and target."""
        return line_of(self._phrases(body), about, names_classes=len(self.config.classes) > 1)

    def cause_of(self, key: Key, change: RouteChange) -> str:
        """What led to a change of this route, with what the message said of the route, if it was one."""
        known = self._causes.get(key)
        if not known or known[0] is not change:
            known = self._causes[key] = change, self._cause_in_words(change.after, change.message, key)
        return known[1]

    def decide(
        self, packet: Packet, cls: ServiceClass, mode_named: Callable[[str], Mode]
    ) -> Forward | Status | Hold:
        """The way on for a packet: by the protocol's own mode, its installed routes, or a common mode."""
        routing, own = self.config.settings.routing, self.declaration.modes.get(packet.mode)
        if own or packet.mode == "static":
            if not (named := self._named_class(cls)):
                return Status.INFEASIBLE
            if not own:
                return self._call_on_packet(packet, named) or self._look_up(packet, named)
            cls = named
            decide: Callable[[Visit], Forward | Status | Hold] = partial(own.decide, self.protocol)
        elif (mode := mode_named(packet.mode)).needs_map:
            raise no_map(routing, f"forwarding mode {packet.mode!r}")
        else:
            decide = mode.decide
        try:
            return decide(self._visit(packet, cls))
        except NoMap:
            raise no_map(routing, f"forwarding mode {packet.mode!r}") from None
        except Runaway as error:
            self._stop(error, "")
            raise InputError(self.fault) from None
        finally:
            self._commit(f"a packet for {packet.target}")

    def key_of(self, packet: Packet, cls: ServiceClass) -> Key:
        """The class and target under which the protocol knows the packet."""
        return (self._named_class(cls) or cls).name, packet.target

    def links_up(self, key: Key) -> list[str]:
        """The links of an installed route that are up."""
        return [link for link in self.routes.links(key) if link in self.links]

    def basis(self, packet: Packet, cls: ServiceClass, now: float) -> Basis:
        """What the decision on a packet rested on, and when and why that last changed."""
        key, follows_policy = self.key_of(packet, cls), self.declaration.follows_policy
        by_table = packet.mode == "static" and "static" not in self.declaration.modes
        change = (self.routes.changes if by_table else self.routes.state_changes).get(key)
        if not change:
            return Basis(by_table, follows_policy=follows_policy)
        return Basis(by_table, round(now - change.t, 9), self.cause_of(key, change), follows_policy)

    def table_size(self) -> int:
        """What the protocol's `table_size()` says, or else the number of installed routes."""
        sizes = [len(self.routes.hops)]
        if callable(ask := getattr(self.protocol, "table_size", None)):
            self._run_guarded("a call of table_size", lambda: sizes.append(int(ask())))
        return sizes[-1]

    def quiet_s(self) -> float:
        """For how long nothing must change before the protocol counts as settled."""
        stated = getattr(self.protocol, "quiet_s", None)
        if isinstance(stated, (int, float)) and 0 <= stated < math.inf:
            return float(stated)
        if stated is not None and not self.fault:
            self._stop(InputError(f"quiet_s must be a number of seconds, not {stated!r}"), "it started")
        return min(max(_QUIET_TIMERS * self.timers.longest_s, _LEAST_QUIET_S), _MOST_QUIET_S)

    def _visit(self, packet: Packet, cls: ServiceClass) -> Visit:
        links = {link.id: link.values for link in self.links.values() if link.carries_data}
        down = frozenset(self.config.ports.keys() - self.links.keys())
        return visit_of(packet, self.config.name, cls, None, links, down)

    def _call_on_packet(self, packet: Packet, cls: ServiceClass) -> Hold | None:
        """Show `on_packet` a static packet that it has not seen yet."""
        if not self.declaration.sees_packets or self.buffer.released:
            return None
        answers: list[Hold | None] = [None]

        def show() -> None:
            answer = self.protocol.on_packet(self._visit(packet, cls))
            if answer is not None and not isinstance(answer, Hold):
                raise TypeError(f"on_packet returned {answer!r}, neither None nor a Hold()")
            answers.append(answer)

        self._run_guarded(f"a packet from {packet.source} for {packet.target}", show)
        return answers[-1]

    def _look_up(self, packet: Packet, cls: ServiceClass) -> Forward | Status:
        links = self.routes.hop(key := (cls.name, packet.target))
        if isinstance(links, Status):
            return links
        if len(links) == 1:
            return Forward([*links])
        ranked, up = rank_links(links, self.config.name, flow_of(packet)), self.links_up(key)
        link = next(filter(up.__contains__, ranked), ranked[0])
        among = sorted(self.links[each].neighbour for each in up)
        return Branched([link], {}, Branch(among, None if link == ranked[0] else ranked[0]) if up else None)

    def _make_protocol(self) -> None:
        arguments = arguments_of(self.config.settings.routing)
        self.protocol = self.declaration.implementation(self.router, **arguments)

    def _deliver(self, message: Message) -> None:
        link = message.link
        try:
            content = self._decode(message.body)
        except Exception:  # the checks of a protocol's schema may raise anything
            self.out.counters["dropped-bad-message"] += 1
            return
        self.out.counters["messages-received"] += 1
        if self._shared.reports_inputs:
            self.out.reports.append(self._report_of(message))
        named = f"message {message.number}" if message.number else "a message"
        after = f"{named} from {self.links[link].neighbour} on link {link}"
        self._call("on_message", after, link, content, message=message.body)

    def _report_of(self, message: Message) -> Took:
        place = self.now, self.config.name, message.link
        if not message.reliable:
            return Took(*place, checksum=crc32(message.body))
        return Took(*place, message.number, phrases_to_report(self._phrases(message.body)))

    def _phrases(self, body: bytes) -> Iterator[Phrase]:
        return phrases_of(self.protocol, body, self._decode, self._warn_of_words)

    def _warn_of_words(self, warning: str) -> None:
        if not self._has_bad_words:
            self._has_bad_words = True
            self.out.report_warning(warning, self.now)

    def _cause_in_words(self, after: str, message: bytes | None, about: Key | None = None) -> str:
        return after if message is None else f"{after} ({self.message_line(message, about)})"

    def _fire_timer(self, name: object) -> None:
        self.limits.note_timer(name, self.config.settings.message_limit, self.now)
        self.protocol.on_timer(name)

    def _call(self, method: str, after: str, *arguments: object, message: bytes | None = None) -> None:
        if handler := getattr(self.protocol, method, None):
            self._run_guarded(after, partial(handler, *arguments), message)

    def _run_guarded(self, after: str, call: Callable[[], object], message: bytes | None = None) -> None:
        if not self.fault:
            try:
                call()
            except (Exception, SystemExit, Runaway) as error:
                self._stop(error, self._cause_in_words(after, message))
            self._commit(after, message)

    def _stop(self, error: BaseException, after: str) -> None:
        name = self.config.settings.routing.name
        if isinstance(error, Runaway):
            advice = "if that is meant, raise protocol.message_limit"
            self.fault = f"routing protocol {name!r} {STOPPED}: {error} ({advice})"
        else:
            self.fault = plugin_failure("routing protocol", name, error) + f", after {after}"
        self.out.report_fault(self.fault, self.now)

    def _commit(self, after: str, message: bytes | None = None) -> None:
        """End one call of the protocol, and report the routes that it has changed."""
        if self.routes.is_touched and (changed := self.routes.commit(RouteChange(self.now, after, message))):
            self.changed_at = self.now
            routes = self.routes.listed(changed)
            self.out.counters["routes-changed"] += len(changed)
            self.out.reports.append(
                Routed(self.now, self.config.name, routes, self._cause_in_words(after, message))
            )

    def _named_class(self, cls: ServiceClass) -> ServiceClass | None:
        """The packet's class; or for one with bounds of its own, the loosest class that meets them."""
        if cls.name:
            return cls
        return next(iter(classes_within(self.config.classes.values(), cls, cls.bounds)), None)


def _misspelt_handlers(cls: type) -> Iterator[str]:
    """A warning for each method whose name is nearly that of a handler which the class lacks."""
    missing = [handler for handler in HANDLERS if not hasattr(cls, handler)]
    for name in dir(cls) if missing else ():
        if name.startswith("on") and (meant := get_close_matches(name, missing, 1, cutoff=0.7)):
            yield f"no router calls {cls.__name__}.{name}; did you mean {meant[0]}?"
