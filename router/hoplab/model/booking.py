"""The account of one direction of a link. Live routers and offline plans keep the same one."""

import math
from collections import Counter
from collections.abc import Hashable
from decimal import MAX_PREC, Context, Decimal
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

K = TypeVar("K", bound=Hashable)

_EXACT = Context(prec=MAX_PREC)


class Claim(StrEnum):
    FULL = "full"  # a primary, or a dedicated backup
    STANDBY = "standby"  # a shared backup
    ACTIVE = "active"  # a shared backup that carries its demand


class Room(NamedTuple):
    """The most that one more booking could get, in Mbit/s: in full, and as a shared backup."""

    free: float
    shared: float


class Bookings(Generic[K]):
    """Shared backups book only the largest among them (Tsiontsiou 2013), or the sum of those in use.

    >>> link = Bookings(10)
    >>> link.take("a", Claim.STANDBY, 6), link.take("b", Claim.STANDBY, 5), link.room
    (True, True, Room(free=4.0, shared=10.0))
    >>> link.take("a", Claim.ACTIVE, 6), link.take("b", Claim.ACTIVE, 5)
    (True, False)
    """

    def __init__(self, capacity: float = math.inf) -> None:
        self.capacity = capacity
        self.claims: dict[K, tuple[Claim, float]] = {}
        self._full = self._active = Decimal()
        self._shared: Counter[float] = Counter()

    @property
    def booked(self) -> float:
        return float(self._total())

    @property
    def room(self) -> Room:
        shared = _EXACT.subtract(_as_typed(self.capacity), self._full)
        return Room(_rounded_down(_EXACT.subtract(shared, self._pool())), _rounded_down(shared))

    def take(self, key: K, claim: Claim, bandwidth: float) -> bool:
        """Book this in place of what the key held. If it does not fit, nothing is booked or given up."""
        held = self.claims.get(key)
        self.release(key)
        self._add(key, claim, bandwidth)
        if self._total() <= _as_typed(self.capacity):
            return True
        self.release(key)
        if held:
            self._add(key, *held)
        return False

    def release(self, key: K) -> None:
        if held := self.claims.pop(key, None):
            self._count(*held, -1)

    def resize(self, capacity: float) -> list[K]:
        """Returns what had to go: idle shared backups before the rest, and the newer before the older."""
        claims = sorted(self.claims.items(), key=lambda item: item[1][0] is Claim.STANDBY)
        for key, _ in claims:
            self.release(key)
        self.capacity = capacity
        return [key for key, held in claims if not self.take(key, *held)]

    def _add(self, key: K, claim: Claim, bandwidth: float) -> None:
        self.claims[key] = claim, bandwidth
        self._count(claim, bandwidth, 1)

    def _count(self, claim: Claim, bandwidth: float, sign: int) -> None:
        if claim is Claim.FULL:
            self._full = _EXACT.add(self._full, _as_typed(sign * bandwidth))
            return
        if claim is Claim.ACTIVE:
            self._active = _EXACT.add(self._active, _as_typed(sign * bandwidth))
        self._shared[bandwidth] += sign
        if not self._shared[bandwidth]:
            del self._shared[bandwidth]

    def _pool(self) -> Decimal:
        return max(_as_typed(max(self._shared)), self._active) if self._shared else self._active

    def _total(self) -> Decimal:
        return _EXACT.add(self._full, self._pool())


def _as_typed(amount: float) -> Decimal:
    """In decimal, so that 0.1 and 0.2 fill 0.3, and no sum drifts as bookings come and go."""
    return Decimal(str(amount))


def _rounded_down(amount: Decimal) -> float:
    nearest = float(amount)
    return math.nextafter(nearest, 0) if _as_typed(nearest) > amount else nearest
