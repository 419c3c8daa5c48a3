"""The inputs of a plug-in protocol. Each leads to one call of one of its handlers."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, get_args, get_origin

from msgspec import Raw, Struct, msgpack

from hoplab.protocol.shared_work import SharedWork


class LinkDown(Struct, frozen=True):
    """The router has noticed that a link is down."""

    link: str


class Message(Struct, frozen=True):
    """A neighbour's message, as MessagePack. Reliable ones have a `number`, where that is known."""

    link: str
    body: bytes
    reliable: bool
    number: int = 0


class Timer(Struct, frozen=True):
    """One of the protocol's timers fires."""

    name: Hashable


Input = LinkDown | Message | Timer


def decoder_of(schema: Any, shared: SharedWork) -> Callable[[bytes], object]:
    """A decoder of messages. One that no handler can change is kept, so it is put into words at less cost."""
    return shared.cache(_keeping_last, schema) if _is_frozen(schema) else msgpack.Decoder(schema).decode


def _keeping_last(schema: Any) -> Callable[[bytes], object]:
    return lru_cache(maxsize=1)(msgpack.Decoder(schema).decode)


def _is_frozen(schema: object) -> bool:
    if get_origin(schema) is tuple:
        return all(map(_is_frozen, get_args(schema)))
    return schema in (str, bytes, int, float, bool, Raw, ...)
