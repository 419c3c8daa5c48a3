"""The order in which waiting frames get the line: by priority, or by weighted fair queueing."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from heapq import nlargest
from typing import NamedTuple

from hoplab.protocol.frames import Packet
from hoplab.protocol.outbox import Outgoing
from hoplab.trace.events import ByteShare

_MOST_SHARES = 3

BytesSent = dict[tuple[str, str, str | None] | None, int]
"""The bytes that a line has sent, by source, target and class. Control frames are under None."""


def count_sent(tally: BytesSent, packet: Packet | None, size_bytes: int) -> None:
    """Add a frame's bytes to those of its packet's flow, or else to those of control frames."""
    key = (packet.source, packet.target, packet.cls) if packet else None
    tally[key] = tally.get(key, 0) + size_bytes


def largest_shares(tally: BytesSent, earlier: BytesSent) -> tuple[ByteShare, ...]:
    """The flows that a frame waited behind: those that have added most to the tally since `earlier`."""
    sent = {key: more for key, size in tally.items() if (more := size - earlier.get(key, 0))}
    total = sum(sent.values())
    return tuple(
        ByteShare(round(sent[key] / total, 3), *key or ())
        for key in nlargest(_MOST_SHARES, sent, sent.__getitem__)
    )


class Waiting(NamedTuple):
    """A frame, the time when it was offered, and what the line had sent by then."""

    frame: Outgoing
    since: float
    sent: BytesSent


class PriorityQueue:
    """Frames in the order of their priorities, and within one priority in the order in which they came."""

    def __init__(self) -> None:
        self._levels: dict[int, deque[Waiting]] = {}
        self._count = 0

    def __iter__(self) -> Iterator[Waiting]:
        return (item for level in self._levels.values() for item in level)

    def firsts(self) -> Iterator[Waiting]:
        """The oldest frame of each priority."""
        return (level[0] for level in self._levels.values())

    def push(self, item: Waiting, capacity: float) -> tuple[Waiting, Waiting] | None:
        """Queue a frame. If too many wait, return the newest of lowest priority, dropped, and the oldest."""
        self._levels.setdefault(item.frame.priority, deque()).append(item)
        self._count += 1
        if self._count <= capacity:
            return None
        lowest = min(self._levels)
        oldest = self._levels[lowest][0]
        return self._take(lowest, deque.pop), oldest

    def pop(self, now: float) -> Waiting:
        """Take the oldest frame of the highest priority."""
        return self._take(max(self._levels), deque.popleft)

    def __len__(self) -> int:
        return self._count

    def _take(self, priority: int, end: Callable[[deque[Waiting]], Waiting]) -> Waiting:
        item = end(self._levels[priority])
        self._count -= 1
        if not self._levels[priority]:
            del self._levels[priority]
        return item


Classifier = Callable[[Outgoing], tuple[Hashable, float]]
"""A frame's flow, and that flow's rate in Mbit/s. The rates of all flows add up to the line's at most."""


@dataclass(slots=True)
class _Flow:
    """One flow's frames in a fair queue.

    `start` and `finish` are the virtual times of `head`, or of the last frame that was sent.
    """

    rate: float = 0.0
    head: Waiting | None = None
    start: float = 0.0
    finish: float = 0.0
    behind: PriorityQueue = field(default_factory=PriorityQueue)


class FairQueue:
    """Weighted fair queueing in the form WF²Q+ (Bennett and Zhang 1997), with a buffer for each flow.

    It has the delay bound of plain WFQ, and stamps only each flow's next frame, so rates may change while
    frames wait. Virtual time runs as real time does, and jumps ahead when no frame is due.
    """

    def __init__(self, classify: Classifier) -> None:
        self._classify = classify
        self._flows: dict[Hashable, _Flow] = {}
        self._lead_s = 0.0  # of virtual time over real time

    def __iter__(self) -> Iterator[Waiting]:
        return (item for flow in self._flows.values() if flow.head for item in (flow.head, *flow.behind))

    def firsts(self) -> Iterator[Waiting]:
        return (
            item for flow in self._flows.values() if flow.head for item in (flow.head, *flow.behind.firsts())
        )

    def push(self, item: Waiting, capacity: float) -> tuple[Waiting, Waiting] | None:
        key, rate = self._classify(item.frame)
        flow = self._flows.setdefault(key, _Flow())
        flow.rate = rate
        if flow.head:
            return flow.behind.push(item, capacity - 1)
        if capacity < 1:
            return item, item
        _stamp(flow, item, max(flow.finish, item.since + self._lead_s))
        return None

    def pop(self, now: float) -> Waiting:
        """Of the frames whose virtual start has come, the one that would finish first."""
        heads = [(flow, flow.head) for flow in self._flows.values() if flow.head]
        virtual = max(now + self._lead_s, min(flow.start for flow, _ in heads))
        self._lead_s = virtual - now
        flow, item = min(
            (each for each in heads if each[0].start <= virtual), key=lambda each: each[0].finish
        )
        flow.head = None
        if flow.behind:
            _stamp(flow, flow.behind.pop(now), flow.finish)
        self._flows = {key: each for key, each in self._flows.items() if each.head or each.finish > virtual}
        return item


def _stamp(flow: _Flow, item: Waiting, start: float) -> None:
    flow.head, flow.start, flow.finish = item, start, start + item.frame.size_bytes / (flow.rate * 125_000)
