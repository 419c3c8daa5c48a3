"""Everything that a router's parts want done. The driver empties the lists."""

from collections import Counter, defaultdict
from collections.abc import Callable
from math import inf

from msgspec import Struct

from hoplab.model.scenario import Verdict
from hoplab.protocol import frames
from hoplab.protocol.frames import Ack, Data, Frame, Packet, ProtocolMessage, Signals, Unencoded, Update
from hoplab.protocol.reports import Fault, Overhead, Report, Warned
from hoplab.protocol.shared_work import SharedWork

# Control frames overtake every class of data, and hellos overtake those, so that load alone breaks no link.
CONTROL_PRIORITY = 1 << 32
HELLO_PRIORITY = CONTROL_PRIORITY + 1

_OVERHEAD_WINDOW_S = 0.05
_MAX_FAULTS = 20


class Outgoing:
    """A frame that is to leave by a link, on which it takes `size_bytes`. A frame of data has a `packet`."""

    def __init__(
        self, link: str, data: Data, priority: int, size_bytes: int, packet: Packet | None = None
    ) -> None:
        self.link = link
        self.data = data
        self.priority = priority
        self.size_bytes = size_bytes
        self.packet = packet


class Job(Struct, frozen=True, eq=False):
    """A search that may take long.

    The driver calls `work` wherever it likes, for it touches nothing that the router changes. Then it hands
    the result to `Router.finish`, in the router's own thread.
    """

    work: Callable[[], object]
    done: Callable[[object, float], None]


class Outbox:
    """The frames, reports and jobs that a router has for its driver, and the router's counters."""

    def __init__(self, router: str, shared: SharedWork) -> None:
        self.router = router
        self.shares_frames = shared.shares_frames
        self.frames: list[Outgoing] = []
        self.reports: list[Report] = []
        self.jobs: list[Job] = []
        self.deliveries: list[Packet] = []  # packets with a payload that ended here
        self.ip_ended: list[tuple[Packet, Verdict]] = []  # for the gateway, to hand over or answer
        self.untraced: Counter[tuple[str, str | None, tuple[str, ...], Verdict]] = Counter()
        self.counters = defaultdict[str, int](int)  # adding to a `Counter` takes several times as long
        self._overhead_since = -inf  # the time of the next report of overhead, once a frame has set it
        self._overhead_frames = self._overhead_bytes = 0
        self._scratch = shared.cache(bytearray)
        self._faults: set[str] = set()
        self._warnings: set[str] = set()

    def send_hello(self, hello: Outgoing, now: float) -> None:
        self._report_overhead_if_due(now)
        self.counters["hellos-sent"] += 1
        self.frames.append(hello)

    def send_control(self, link: str, frame: Frame, now: float, priority: int = CONTROL_PRIORITY) -> None:
        """Send a frame of the routing protocol, and count it as overhead."""
        data = (
            Unencoded(frame, self._scratch)
            if self.shares_frames and isinstance(frame, (Update, ProtocolMessage, Ack))
            else frames.encode(frame)
        )
        size_bytes = len(data)
        self.frames.append(Outgoing(link, data, priority, size_bytes))
        self.counters["control-frames-sent"] += 1
        self.counters["control-bytes-sent"] += size_bytes
        self._report_overhead_if_due(now)
        if self._overhead_since == -inf:
            self._overhead_since = now
        self._overhead_frames += 1
        self._overhead_bytes += size_bytes

    def send_packet(self, link: str, packet: Packet, priority: int, is_verified: bool) -> None:
        """Send a packet, unencoded if that is allowed and a decoder would change and refuse nothing of it."""
        is_plain = (is_verified or not packet.header) and packet.bounds is None and packet.payload is None
        data = packet if self.shares_frames and is_plain else frames.encode(packet)
        self.frames.append(Outgoing(link, data, priority, packet.size_bytes, packet))
        self.counters["packets-forwarded"] += 1

    def send_signals(self, link: str, frame: Signals) -> None:
        """Send messages about bookings.

        Like hellos they always flow, so they are no part of an event's overhead.
        """
        self.counters["signals-sent"] += len(frame.signals)
        data = frames.encode(frame)
        self.frames.append(Outgoing(link, data, CONTROL_PRIORITY, len(data)))

    def count_untraced(self, packet: Packet, outcome: Verdict) -> None:
        self.untraced[packet.source, packet.cls, packet.trail or (), outcome] += 1

    def report_overhead(self) -> None:
        """Report the control frames since the last report, and give the next a time of its own."""
        self.report_overhead_so_far()
        self._overhead_since = -inf

    def report_overhead_so_far(self) -> None:
        """Report them early. Those that follow keep the same time, so asking shifts none to another event."""
        if self._overhead_frames:
            self.reports.append(
                Overhead(self._overhead_since, self.router, self._overhead_frames, self._overhead_bytes)
            )
            self._overhead_frames = self._overhead_bytes = 0

    def report_fault(self, message: str, now: float) -> None:
        """Count a plug-in's failure, and report it unless it only repeats."""
        self.counters["faults"] += 1
        if message not in self._faults and len(self._faults) < _MAX_FAULTS:
            self._faults.add(message)
            self.reports.append(Fault(now, self.router, message))

    def report_warning(self, message: str, now: float) -> None:
        if message not in self._warnings and len(self._warnings) < _MAX_FAULTS:
            self._warnings.add(message)
            self.reports.append(Warned(now, self.router, message))

    def _report_overhead_if_due(self, now: float) -> None:
        """Report the overhead once its window has passed. A hello comes soon enough to need no timer."""
        if now - self._overhead_since > _OVERHEAD_WINDOW_S:
            self.report_overhead()
