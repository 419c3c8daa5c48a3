"""A protocol's messages to and from one neighbour, for as long as one adjacency stays up."""

import math
from collections import deque
from collections.abc import Iterator

from hoplab.protocol.adjacency import Adjacency, RetransmitTimer
from hoplab.protocol.frames import MAX_FRAME_BYTES, Ack, BadFrame, ProtocolMessage
from hoplab.protocol.outbox import Outbox

MAX_MESSAGE_BYTES = 16 << 20
MAX_UNRELIABLE_BYTES = MAX_FRAME_BYTES - 64  # it travels in one frame

_PART_BYTES = 32_768  # a frame occupies a link until it is through, and hellos must get their turn
_WINDOW = 256  # parts from the oldest that awaits its acknowledgement; fewer than a link's usual queue


class Channel:
    """The messages to and from one neighbour, reliable or not.

    A reliable message goes in numbered parts, each of which is sent again until it is acknowledged.

    `sent` and `received` count whole reliable messages.
    """

    def __init__(self, adjacency: Adjacency, out: Outbox) -> None:
        self.adjacency = adjacency
        self.sessions = adjacency.session, adjacency.peer_session
        self.sent = self.received = 0
        self._out = out
        self._parts = 0
        self._unsent: deque[ProtocolMessage] = deque()
        self._unacknowledged: dict[int, ProtocolMessage] = {}
        self._timer = RetransmitTimer(adjacency)
        self._expected = 1
        self._early: dict[int, ProtocolMessage] = {}
        self._unfinished = bytearray()
        self._acks: list[int] = []

    def send(self, body: bytes, now: float, *, reliable: bool) -> None:
        self._out.counters["messages-sent"] += 1
        if not reliable:
            self._transmit(ProtocolMessage(*self.sessions, 0, False, body), now)
            return
        self.sent += 1
        for start in range(0, len(body), _PART_BYTES):
            self._parts += 1
            end = start + _PART_BYTES
            self._unsent.append(
                ProtocolMessage(*self.sessions, self._parts, end < len(body), body[start:end])
            )
        self._fill_window(now)

    def hear(self, frame: ProtocolMessage) -> Iterator[bytes]:
        """The messages that are whole and in turn now."""
        if not frame.number:
            yield frame.body
            return
        if frame.number >= self._expected + _WINDOW or len(self._unfinished) > MAX_MESSAGE_BYTES:
            raise BadFrame("beyond-window")
        self._acks.append(frame.number)
        if frame.number >= self._expected:
            self._early[frame.number] = frame
        while part := self._early.pop(self._expected, None):
            self._expected += 1
            if part.more:
                self._unfinished += part.body
            else:
                body, self._unfinished = bytes(self._unfinished) + part.body, bytearray()
                self.received += 1
                yield body

    def hear_ack(self, ack: Ack, now: float) -> None:
        oldest = self._oldest
        for number in ack.numbers:
            self._unacknowledged.pop(number, None)
        if self._oldest != oldest:
            self._timer.note_answer()
            self._timer.deadline = now + self._timer.wait_s() if self._unacknowledged else math.inf
            self._fill_window(now)

    def advance(self, now: float) -> float:
        """Send what is due, and return the next deadline."""
        if self._acks:
            self._transmit(Ack(*self.sessions, self._acks), now)
            self._acks = []
        if now >= self._timer.deadline:
            self._out.counters["messages-retransmitted"] += len(self._unacknowledged)
            for part in self._unacknowledged.values():
                self._transmit(part, now)
            self._timer.back_off()
            self._timer.deadline = now + self._timer.wait_s()
        return self._timer.deadline

    @property
    def _oldest(self) -> float:
        return next(iter(self._unacknowledged), math.inf)

    def _fill_window(self, now: float) -> None:
        while self._unsent and self._unsent[0].number < self._oldest + _WINDOW:
            if not self._unacknowledged:
                self._timer.deadline = now + self._timer.wait_s()
            part = self._unsent.popleft()
            self._unacknowledged[part.number] = part
            self._transmit(part, now)

    def _transmit(self, frame: ProtocolMessage | Ack, now: float) -> None:
        self._out.send_control(self.adjacency.link, frame, now)
