"""One direction of a link: a queue, a line rate, and the way to the far end."""

import math
from collections import deque
from collections.abc import Callable
from random import Random

from hoplab.emulation.queues import (
    BytesSent,
    Classifier,
    FairQueue,
    PriorityQueue,
    Waiting,
    count_sent,
    largest_shares,
)
from hoplab.model.instants import TICK_S
from hoplab.model.metrics import Values
from hoplab.protocol.frames import Data, Packet
from hoplab.protocol.outbox import Outgoing
from hoplab.trace.events import ByteShare, Crossing

DEFAULT_QUEUE = 1000
_MIN_REORDER_S = 0.005
_DIGITS = 2  # of a measurement; finer changes are noise, and each would cost an advert


class Usage:
    """Sums over a wire's data packets. The extra delay is all but the link's own.

    The wire is busy while a packet is on the line or waits for it, be it behind a control frame.
    """

    def __init__(self, busy_s: float = 0.0) -> None:
        self.packets = 0
        self.extra_delay_s = 0.0
        self.busy_s = busy_s


class LoadWindow:
    """The data that a wire has sent in the last `span_s`, for those who watch the lab.

    It needs no timer, and asking changes nothing, so a watched lab does just what any other does.
    """

    def __init__(self, span_s: float) -> None:
        self.span_s = span_s
        self._sent: deque[tuple[float, float, int]] = deque()

    def note(self, start: float, end: float, size_bytes: int) -> None:
        """Take note of a packet's time on the line."""
        sent = self._sent
        sent.append((start, end, size_bytes))
        while sent[0][1] < start - self.span_s - TICK_S:
            sent.popleft()

    def mbit_s(self, now: float) -> float:
        """The mean rate. A packet that was on the line at an edge of the window counts in part."""
        since, sent_bytes = now - self.span_s, 0.0
        for start, end, size_bytes in self._sent:
            if end - start > TICK_S:
                sent_bytes += size_bytes * max(0.0, min(end, now) - max(start, since)) / (end - start)
            elif since <= start + TICK_S / 2 < now:
                sent_bytes += size_bytes
        return round(sent_bytes / 125_000 / self.span_s, 6)


class Wire:
    """One direction of a link, at the station that sends.

    `emit` gets each frame as it starts out, with the time that it will take. A traced packet that was queued
    or met an impairment comes with its `Crossing`. `lose` gets each frame that will not arrive whole, with
    the reason, and with what filled the queue if that is the reason.
    """

    def __init__(
        self,
        values: Values,
        random: Random,
        emit: Callable[[Data, float, Crossing | None], None],
        lose: Callable[[Outgoing, str, tuple[ByteShare, ...]], None],
    ) -> None:
        self.deadline = math.inf
        self.window: LoadWindow | None = None
        self._usage = Usage()
        self._random = random
        self._emit = emit
        self._lose = lose
        self._queue: PriorityQueue | FairQueue = PriorityQueue()
        self._is_fair = False
        self._queued = 0
        self._sent: BytesSent = {}  # since the queue was last empty, without the frame on the line
        self._packet_on_line: Packet | None = None  # not its frame, which is quicker to free at once
        self._bytes_on_line = 0
        self._busy_until = self._data_until = self._last_arrival = -math.inf
        self.configure(values)

    def configure(self, values: Values) -> None:
        self.values = values
        self._delay_s = values.get("delay", 0.0) / 1000
        self._bytes_per_s = values.get("bandwidth", math.inf) * 125_000
        self._capacity = values.get("queue", DEFAULT_QUEUE)
        self._impaired = any(map(values.get, ("jitter", "loss", "duplicate", "reorder", "corrupt")))

    def schedule(self, classify: Classifier | None) -> None:
        """Serve these flows by weighted fair queueing, or without them serve by priority."""
        if self._is_fair != bool(classify):
            waiting, self._is_fair = list(self._queue), bool(classify)
            self._queue = FairQueue(classify) if classify else PriorityQueue()
            for item in waiting:
                self._queue.push(item, math.inf)

    def take_usage(self, now: float) -> Usage:
        """The usage since the last call.

        Time that a packet has yet to spend on the line is left for the next.
        """
        if waiting := [item.since for item in self._queue.firsts() if item.frame.packet]:
            self._note_busy(min(waiting), now)
        usage, self._usage = self._usage, Usage(busy_s=max(0.0, self._data_until - now))
        usage.busy_s -= self._usage.busy_s
        return usage

    def queued(self) -> list[Outgoing]:
        return [item.frame for item in self._queue]

    def offer(self, frame: Outgoing, now: float) -> None:
        if now >= self.deadline:
            self.advance(now)
        if not self._queued and self._busy_until - now < TICK_S / 2:
            if self._is_fair:  # its flow is charged all the same
                self._queue.push(Waiting(frame, now, {}), math.inf)
                self._queue.pop(now)
            self._transmit(frame, now, now, now)
            return
        if not self._queued:
            self._sent = {}
        self._enqueue(Waiting(frame, now, self._sent.copy()))
        self.deadline = self._busy_until if self._queued else math.inf

    def advance(self, now: float) -> None:
        # A frame starts when the line became free, not when we were woken, so a late timer costs no rate.
        while self._queued and self._busy_until <= now:
            frame, offered_at, earlier = self._queue.pop(self._busy_until)
            self._queued -= 1
            count_sent(self._sent, self._packet_on_line, self._bytes_on_line)
            ahead = largest_shares(self._sent, earlier) if frame.packet and frame.packet.trail is None else ()
            self._transmit(frame, offered_at, self._busy_until, now, ahead)
        self.deadline = self._busy_until if self._queued else math.inf

    def _enqueue(self, item: Waiting) -> None:
        """Queue a frame.

        If that drops one, the loss is blamed on what the oldest of its kind has waited for.
        """
        if overflow := self._queue.push(item, self._capacity):
            dropped, oldest = overflow
            sent = self._sent.copy()
            count_sent(sent, self._packet_on_line, self._bytes_on_line)
            self._lose(dropped.frame, "the queue was full", largest_shares(sent, oldest.sent))
        else:
            self._queued += 1

    def _transmit(
        self, frame: Outgoing, offered_at: float, start: float, now: float, ahead: tuple[ByteShare, ...] = ()
    ) -> None:
        if not self._bytes_per_s:
            self._lose(frame, "the link has no bandwidth", ())
            return
        busy_s = frame.size_bytes / self._bytes_per_s
        self._busy_until = start + busy_s
        self._packet_on_line, self._bytes_on_line = frame.packet, frame.size_bytes
        arrival = unhindered = self._busy_until + self._delay_s
        if self._impaired:
            data, copies, arrival = self._impair(frame, arrival)
        else:
            data, copies, arrival = frame.data, 1, self._in_order(arrival)
        packet, crossing = frame.packet, None
        if packet and packet.trail is None and (self._impaired or start > offered_at or arrival > unhindered):
            crossing = Crossing(packet.id, packet.hops - 1, arrival - offered_at, start - offered_at, ahead)
        for _ in range(copies):
            self._emit(data, arrival - now, crossing if data is frame.data else None)
            crossing = None  # the router ignores a duplicate, as it does a corrupted frame
        if packet:
            self._usage.packets += 1
            self._usage.extra_delay_s += max(0.0, arrival - offered_at - self._delay_s)
            self._note_busy(offered_at, self._busy_until)
            if self.window is not None:
                self.window.note(start, self._busy_until, frame.size_bytes)

    def _note_busy(self, since: float, until: float) -> None:
        if until > self._data_until:
            self._usage.busy_s += until - max(since, self._data_until)
            self._data_until = until

    def _in_order(self, arrival: float) -> float:
        """The time of arrival, put off so that neither jitter nor a shorter delay lets a frame overtake."""
        self._last_arrival = arrival if arrival >= self._last_arrival else self._last_arrival + TICK_S
        return self._last_arrival

    def _impair(self, frame: Outgoing, arrival: float) -> tuple[Data, int, float]:
        """What reaches the far end of the frame, how many times, and when."""
        random, values = self._random, self.values

        def happens(impairment: str) -> bool:
            return impairment in values and random.random() < values[impairment]

        if happens("loss"):
            self._lose(frame, "the link lost it", ())
            return frame.data, 0, arrival
        data = frame.data
        if happens("corrupt"):
            data = bytes(data)
            data = (int.from_bytes(data) ^ 1 << random.randrange(8 * len(data))).to_bytes(len(data))
            self._lose(frame, "the link corrupted it", ())
        arrival += random.uniform(0, values.get("jitter", 0.0) / 1000)
        if happens("reorder"):
            arrival += max(self._delay_s, _MIN_REORDER_S) * random.uniform(1, 2)
        else:
            arrival = self._in_order(arrival)
        return data, 2 if happens("duplicate") else 1, arrival


class LoadMeter:
    """The delay and the load of a wire, as its router measures and advertises them.

    It measures data only, so that adverts cannot cause adverts and an idle link returns to its own values.
    """

    def __init__(self, wire: Wire, now: float) -> None:
        self._wire = wire
        self._sampled_at = now
        self._latest_delay_ms = self._extra_delay_ms = self._load = 0.0
        wire.take_usage(now)

    def sample(self, what: tuple[str, ...], period_s: float, now: float) -> Values:
        """The measured values.

        `delay` gains queueing, sending and jitter; `load` takes its share off bandwidth.
        """
        values = self._wire.values
        if now > self._sampled_at:
            self._note_usage(period_s, now)
        measured = {}
        if "delay" in what:
            extra_ms = round(float(f"{self._extra_delay_ms:.{_DIGITS}g}"), 1)
            measured["delay"] = values.get("delay", 0.0) + extra_ms
        if "load" in what and "bandwidth" in values:
            measured["bandwidth"] = values["bandwidth"] * (1 - round(self._load, _DIGITS))
        return measured

    def _note_usage(self, period_s: float, now: float) -> None:
        """Update the averages.

        The past loses half of its weight in each period, whenever the samples fall.
        """
        usage, elapsed_s = self._wire.take_usage(now), now - self._sampled_at
        if usage.packets:
            self._latest_delay_ms = 1000 * usage.extra_delay_s / usage.packets
        elif not usage.busy_s:  # else the packet that was measured last is still on the line
            self._latest_delay_ms = 0.0
        weight = 1 - 0.5 ** (elapsed_s / period_s)
        self._extra_delay_ms += weight * (self._latest_delay_ms - self._extra_delay_ms)
        self._load += weight * (min(1.0, usage.busy_s / elapsed_s) - self._load)
        self._sampled_at = now
