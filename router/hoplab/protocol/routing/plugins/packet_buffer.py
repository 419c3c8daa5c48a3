"""The packets that a plug-in protocol holds in one router, within the lab's limits."""

import math
from bisect import insort
from collections import deque
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from hoplab.model.instants import instant
from hoplab.model.settings import Settings
from hoplab.protocol.frames import Packet
from hoplab.protocol.routing.plugins.routes import Key

_until = attrgetter("until")


class HeldPacket(NamedTuple):
    """A packet that waits under a class and target, `until` it is lost for that reason."""

    packet: Packet
    key: Key
    until: float
    reason: str


class PacketBuffer:
    """Packets by class and target, oldest first. A packet that is released stays until `take` gives it out.

    While it is being decided on anew, it is the `released` one.
    """

    def __init__(self) -> None:
        self.released: HeldPacket | None = None
        self._waiting: dict[Key, deque[HeldPacket]] = {}
        self._leaving: deque[tuple[HeldPacket, str]] = deque()  # each with why it is lost, if it is
        self._held_again: list[HeldPacket] = []

    def packets(self) -> Iterator[Packet]:
        yield from (held.packet for queue in self._waiting.values() for held in queue)
        yield from (held.packet for held, _ in self._leaving)

    def deadline(self, now: float) -> float:
        if self._leaving:
            return now
        return min(queue[0].until for queue in self._waiting.values()) if self._waiting else math.inf

    def hold(self, packet: Packet, key: Key, settings: Settings, now: float) -> None:
        reason = f"the routing protocol held it for {settings.max_hold_s:g} s, which is max_hold"
        held = HeldPacket(packet, key, instant(now + settings.max_hold_s), reason)
        if sum(map(len, self._waiting.values())) < settings.max_held:
            self._add(held)
        else:
            full = f"the routing protocol already held as many packets as max_held, {settings.max_held}"
            self._leaving.append((held, full))

    def hold_again(self, held: HeldPacket) -> None:
        """Put the released packet back. Its time runs on, and it waits for a later release than this one."""
        self._held_again.append(held)

    def release(self, key: Key, loss: str = "") -> None:
        self._leaving += ((held, loss) for held in self._waiting.pop(key, ()))

    def lose_all(self, reason: str) -> None:
        for key in list(self._waiting):
            self.release(key, reason)

    def take(self, now: float) -> Iterator[tuple[Packet, str]]:
        """Give out the packets that are released or lost, the latter with the reason."""
        for key, queue in list(self._waiting.items()):
            while queue and queue[0].until <= now:
                self._leaving.append((held := queue.popleft(), held.reason))
            if not queue:
                del self._waiting[key]
        while self._leaving:
            self.released, loss = self._leaving.popleft()
            yield self.released.packet, loss
        self.released = None
        while self._held_again:
            self._add(self._held_again.pop(0))

    def _add(self, held: HeldPacket) -> None:
        insort(self._waiting.setdefault(held.key, deque()), held, key=_until)
