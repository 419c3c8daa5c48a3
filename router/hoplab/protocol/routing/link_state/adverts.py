"""A link-state advert: one router's word on its own links."""

from collections.abc import Iterable
from hashlib import blake2b
from sys import intern
from typing import Annotated

from msgspec import DecodeError, Meta, Struct, msgpack
from msgspec.structs import astuple

from hoplab.model.calendar import MAX_PRIORITY, Room, Steps, Vacancy
from hoplab.model.metrics import LOSS, MULTIPLICATIVE, Kind, Values
from hoplab.model.topology import Arc, Role
from hoplab.protocol.frames import Amount, BadFrame, Count, Offer, Sequence

_MAX_REMEMBERED = 20_000

_Calendar = dict[Annotated[int, Meta(ge=0, le=MAX_PRIORITY)], list[tuple[Amount, Amount, Amount]]]


class _Body(Struct, array_like=True):
    """An advert as it is encoded."""

    origin: str
    life: Count  # makes an advert differ from one with the same number from before a restart
    sequence: Sequence
    offers: tuple[Offer, ...]
    rooms: dict[str, tuple[Amount, Amount] | _Calendar] = {}
    is_ordered: bool = False


class Advert:
    """A router's description of its own links, which is flooded to all others.

    `id` is a hash of the whole advert, `content` of its offers alone.

    `rooms` say what is left on the links that have bookings. Only the choice of a demand's paths reads them.
    `is_ordered` tells the neighbours that the router takes part in ordered updates.
    The routers of a process share one advert, so it never changes.
    """

    def __init__(
        self, body: _Body, encoded: bytes, neighbours: dict[str, str], arcs: tuple[Arc, ...]
    ) -> None:
        self.origin = intern(body.origin)
        self.sequence = body.sequence
        self.offers = body.offers
        self.is_ordered = body.is_ordered
        self.id = _hash(encoded)
        self.content = _hash(msgpack.encode(_wire_form(body.offers)))
        self.encoded = encoded
        self.neighbours = neighbours  # by link
        self.adjacent = tuple(neighbours.values())  # the same, quicker to go through
        self.arcs = arcs
        self.rooms: dict[str, Vacancy] = {link: _read_vacancy(left) for link, left in body.rooms.items()}

    @property
    def version(self) -> tuple[int, int]:
        """The advert's place among its origin's: greater is newer. The hash breaks a tie alike everywhere."""
        return self.sequence, self.id

    def is_newer_than(self, other: "Advert") -> bool:
        return self.sequence >= other.sequence and self.version > other.version


_decode = msgpack.Decoder(_Body).decode


def _hash(data: bytes) -> int:
    # 48 bits survive a JSON reader that has only floats.
    return int.from_bytes(blake2b(data, digest_size=6).digest())


def _wire_form(offers: tuple[Offer, ...]) -> list[tuple[object, ...]]:
    """The offers as they are sent. Each ends after its tags, unless it has a role or risks to tell."""
    return [astuple(each)[: 6 if each.risks else 4 if each.role is Role.TRANSIT else 5] for each in offers]


def _sent_vacancy(left: Vacancy) -> Room | _Calendar:
    return left if isinstance(left, Room) else {level: list(steps.rows()) for level, steps in left.items()}


def _read_vacancy(sent: tuple[float, float] | _Calendar) -> Vacancy:
    if isinstance(sent, dict):
        return {level: Steps.of(*rows) for level, rows in sent.items()}
    return Room(*sent)


class AdvertCodec:
    """The encoder and decoder of adverts.

    It remembers the last of each origin, so a copy costs one look-up.
    """

    def __init__(self, kinds: Iterable[tuple[str, Kind]]) -> None:
        self._probabilities = {name: kind for name, kind in kinds if kind in (LOSS, MULTIPLICATIVE)}
        self._known: dict[bytes, Advert] = {}
        self._last: dict[str, bytes] = {}

    def make(
        self,
        origin: str,
        life: int,
        sequence: int,
        offers: tuple[Offer, ...],
        rooms: dict[str, Vacancy] | None = None,
        *,
        is_ordered: bool = False,
    ) -> Advert:
        left = {link: _sent_vacancy(each) for link, each in (rooms or {}).items()}
        body = origin, life, sequence, _wire_form(offers), left, is_ordered
        return self.read([msgpack.encode(body[: 6 if is_ordered else 5 if rooms else 4])])[0]

    def read(self, encoded: list[bytes]) -> list[Advert]:
        return [self._known.get(data) or self._parse(data) for data in encoded]

    def _parse(self, data: bytes) -> Advert:
        try:
            body = _decode(data)
        except (DecodeError, UnicodeError, RecursionError) as error:
            raise BadFrame("bad-advert") from error
        origin = intern(body.origin)  # names are compared for every link in every computation
        neighbours, arcs = {}, []
        for offer in body.offers:
            link, neighbour, values = intern(offer.link), intern(offer.neighbour), offer.values
            if link in neighbours or neighbour == origin or (values and self._is_out_of_range(values)):
                raise BadFrame("bad-advert")
            neighbours[link] = neighbour
            if values is not None:
                counted = values if values.get("hops") == 1 else values | {"hops": 1.0}
                arcs.append(Arc(link, origin, neighbour, counted, offer.tags, offer.role, offer.risks))
        advert = Advert(body, data, neighbours, tuple(arcs))
        self._remember(advert)
        return advert

    def _remember(self, advert: Advert) -> None:
        if len(self._last) >= _MAX_REMEMBERED:
            self._known.clear()
            self._last.clear()
        self._known.pop(self._last.get(advert.origin, b""), None)
        self._known[advert.encoded] = advert
        self._last[advert.origin] = advert.encoded

    def _is_out_of_range(self, values: Values) -> bool:
        """Whether a probability is above 1. The decoder has already refused what no metric allows."""
        for name, value in values.items():
            if name in self._probabilities and not self._probabilities[name].allows(value):
                return True
        return False
