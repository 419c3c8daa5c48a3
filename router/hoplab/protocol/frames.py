"""What routers say to each other: a version byte, a CRC-32 and a MessagePack array.

The annotations here are the decoder's rules, so a frame that decodes has sound types and ranges.
"""

import sys
import zlib
from collections import abc
from enum import StrEnum
from functools import lru_cache
from typing import Annotated

from msgspec import DecodeError, Meta, Struct, msgpack
from msgspec.structs import force_setattr

from hoplab.model.booking import Claim
from hoplab.model.calendar import Terms
from hoplab.model.topology import Role

VERSION = 1
MAX_FRAME_BYTES = 1 << 20
MAX_SEQUENCE = 1 << 48
_KEPT_HEADERS = 1024

Amount = Annotated[float, Meta(ge=0, le=sys.float_info.max)]  # refuses NaN and infinity too
Count = Annotated[int, Meta(ge=0, le=(1 << 63) - 1)]
Sequence = Annotated[int, Meta(ge=1, le=MAX_SEQUENCE)]
Finite = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Header = dict[str, bool | int | float | str | abc.Sequence[str | int | Finite] | dict[str, Finite]]
"""The fields that a forwarding mode keeps in a packet."""


class BadFrame(Exception):
    """A frame is refused by its sender's fault. The message names the counter that it goes to."""


class ControlFrame(Struct, frozen=True, array_like=True, gc=False):
    """A frame of the routers' own, which holds only within one session of an adjacency.

    `session` is the sender's number for this adjacency, and `echo` the receiver's as last heard, or 0.
    """

    session: Annotated[int, Meta(ge=1, le=(1 << 63) - 1)]
    echo: Count


class Hello(ControlFrame, frozen=True, tag=1):
    """A sign of life, which asks the neighbour to wait `dead_s` for the next one."""

    sender: str
    dead_s: Annotated[float, Meta(gt=0, le=1e9)]


class Offer(Struct, frozen=True, array_like=True, gc=False):
    """One link as its router advertises it.

    `values` is None where data may not leave by the link. `role` is that of the router.
    """

    link: str
    neighbour: str
    values: dict[str, Amount] | None
    tags: tuple[str, ...] = ()
    role: Role = Role.TRANSIT
    risks: tuple[str, ...] = ()


class AdvertSummary(ControlFrame, frozen=True, tag=2):
    """The sequence number and id of each advert that the sender holds, by origin."""

    exchange: Count
    adverts: dict[str, tuple[Sequence, Count]]


class AdvertRequest(ControlFrame, frozen=True, tag=3):
    """The answer to a summary: the origins whose adverts the sender wants."""

    exchange: Count
    origins: list[str]


class Update(ControlFrame, frozen=True, tag=4):
    """Encoded adverts, the time that each has left to live, and the ids of adverts received."""

    adverts: list[bytes]
    lifetimes_ms: list[Count]
    acks: list[Count]


class Packet(Struct, frozen=True, array_like=True, gc=False, tag=5):
    """A packet of data. It has a class or bounds of its own, and `hops` counts the links that it has entered.

    `flow` tells apart the flows between the same two routers, as ports do. With `is_ip`, the payload is an IP
    packet. A packet with a `trail` is not traced: it collects its links, and is counted where it ends.
    """

    id: Count
    source: str
    target: str
    cls: str | None
    bounds: dict[str, Amount] | None
    mode: str
    hops: Count = 0
    header: Header = {}
    size_bytes: Annotated[int, Meta(ge=0, le=1 << 32)] = 64
    payload: bytes | None = None
    flow: Count = 0
    is_ip: bool = False
    trail: tuple[str, ...] | None = None

    def __bytes__(self) -> bytes:
        return encode(self)


PathId = tuple[str, Count]
"""A booked path: its first router, and a number that this router never uses again."""


class Obstacle(StrEnum):
    """Why a link does not hold a booking."""

    FULL = "full"
    DOWN = "down"
    SHRUNK = "shrunk"
    PREEMPTED = "preempted"


class _Signal(Struct, frozen=True, array_like=True, gc=False):
    """A message about one booked path."""

    path: PathId


class Book(_Signal, frozen=True, tag=1):
    """A request to book these links, or to keep them booked. The last router gets no links."""

    route: list[str]
    bandwidth: Amount
    claim: Claim


class BookOnTerms(Book, frozen=True, tag=5):
    """A `Book` for an interval of time, and with a priority."""

    terms: Terms


class Booked(_Signal, frozen=True, tag=2):
    """The answer that the rest of the path is booked."""

    claim: Claim


class Refuse(_Signal, frozen=True, tag=3):
    """The answer that the rest of the path is not booked, or no longer."""

    router: str
    link: str
    obstacle: Obstacle


class Release(_Signal, frozen=True, tag=4):
    """The request to give up the rest of the path."""


Signal = Book | BookOnTerms | Booked | Refuse | Release


class Signals(ControlFrame, frozen=True, tag=6):
    """Messages about bookings. What they book is released unless it is asked for again within `timeout_s`."""

    timeout_s: Annotated[float, Meta(gt=0, le=sys.float_info.max)]
    signals: list[Signal]


class ProtocolMessage(ControlFrame, frozen=True, tag=7):
    """What a routing protocol other than link state says, as MessagePack in `body`.

    The parts of reliable messages are numbered from 1 in each session, and `more` says that the next part
    continues this one. An unreliable message is whole, and has the number 0.
    """

    number: Count
    more: bool
    body: bytes


class Ack(ControlFrame, frozen=True, tag=8):
    """The parts of reliable messages, or the `Holding` frames, that have arrived."""

    numbers: list[Count]


class Holding(ControlFrame, frozen=True, tag=9):
    """Under ordered updates, the targets of each class that the sender still sends here by older tables.

    `generation` and `digest` name its newest tables, and a frame with a higher `number` replaces this one.
    A sender that `lacks_routes` has yet to begin forwarding to some target. It `asks` if it has heard no such
    frame in this session.
    """

    number: Count
    generation: Sequence
    digest: Count
    held: dict[str, list[str]]
    lacks_routes: bool
    asks: bool


Frame = Hello | AdvertSummary | AdvertRequest | Update | Packet | Signals | ProtocolMessage | Ack | Holding


class Unencoded:
    """A frame of routing news that stands in for its own bytes on a link within one process.

    An update so shares its adverts with the databases. As bytes, those on their way in the first flood of
    3,000 routers would fill gigabytes.
    """

    __slots__ = ("_size", "frame")

    def __init__(self, frame: Frame, scratch: bytearray) -> None:
        """Measure the frame. Encoding into the same `scratch` again and again takes half the time."""
        self.frame = frame
        _encode_into(frame, scratch)
        self._size = 5 + len(scratch)

    def __len__(self) -> int:
        return self._size

    def __bytes__(self) -> bytes:
        return encode(self.frame)


Data = bytes | Unencoded | Packet
"""A frame on a link. Between processes it is always bytes."""

_encode = msgpack.Encoder().encode
_encode_into = msgpack.Encoder().encode_into
_decode = msgpack.Decoder(Frame).decode
_decode_header = msgpack.Decoder(Header).decode


def encode(frame: Frame) -> bytes:
    body = _encode(frame)
    return (VERSION << 32 | zlib.crc32(body)).to_bytes(5) + body


def header_cache() -> abc.Callable[[bytes], Header]:
    """A decoder of headers that gives the same object for the same bytes."""
    return lru_cache(maxsize=_KEPT_HEADERS)(_decode_header)


def share_header(packet: Packet, headers: abc.Callable[[bytes], Header]) -> None:
    """Have a packet that was just decoded share its header with its flow, since its report will keep that."""
    force_setattr(packet, "header", headers(_encode(packet.header)))


def decodes_unchanged(header: Header) -> bool:
    """Whether the next router would read just this header. A decoder makes some whole numbers floats."""
    encoded = _encode(header)
    try:
        decoded = _decode_header(encoded)
    except DecodeError:
        return False
    return decoded == header and _encode(decoded) == encoded


def decode(data: Data) -> Frame:
    if isinstance(data, Packet):
        return data
    size = len(data)
    if size > MAX_FRAME_BYTES:
        raise BadFrame("oversized")
    if isinstance(data, Unencoded):
        return data.frame
    if size <= 5:
        raise BadFrame("malformed")
    if data[0] != VERSION:
        raise BadFrame("unknown-version")
    body = data[5:]
    if zlib.crc32(body) != int.from_bytes(data[1:5]):
        raise BadFrame("bad-checksum")
    try:
        frame: Frame = _decode(body)
    except (DecodeError, UnicodeError, RecursionError) as error:
        raise BadFrame("malformed") from error
    return frame
