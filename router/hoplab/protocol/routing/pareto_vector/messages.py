"""What the routers tell each other, and how to read no more of it than is needed."""

from functools import cache
from typing import Any

from msgspec import Raw, defstruct, msgpack

from hoplab.protocol.public import Values

Offer = tuple[int, Any, list[str]]
"""A label, and its path's totals and routers. The routers keep a withdrawn path from being learnt back."""

Update = tuple[str, str, list[Offer]] | Raw
"""A class, a target, and the offers that replace the sender's last ones; or all that, encoded."""

Message = tuple[tuple[str, str, Raw], ...]
"""Some updates as they arrive, with their offers still encoded."""

NO_ROUTERS = Raw(msgpack.encode([]))

decode_offers = msgpack.Decoder(list[tuple[int, Values, list[str]]]).decode
decode_routers = msgpack.Decoder(list[str]).decode
_encode = msgpack.Encoder().encode


def encoded_update(cls: str, target: str, offers: list[Offer]) -> Raw:
    return Raw(_encode((cls, target, offers)))


class OfferCodec:
    """The form of a class's offers that is quickest to read and write.

    Their `totals` are a struct in the order of the `metrics`, which is encoded as a map. `skim` leaves their
    routers encoded, for most offers are beaten and need none.
    """

    def __init__(self, metrics: tuple[str, ...]) -> None:
        names = {f"axis_{axis}": metric for axis, metric in enumerate(metrics)}
        totals: Any = defstruct("Totals", [(field, float) for field in names], rename=names, gc=False)
        self.metrics, self.totals = metrics, totals
        self.skim = msgpack.Decoder(tuple[tuple[int, totals, Raw], ...]).decode

    def __reduce__(self) -> tuple[object, ...]:
        return codec_for, (self.metrics,)


@cache
def codec_for(metrics: tuple[str, ...]) -> OfferCodec:
    return OfferCodec(metrics)
