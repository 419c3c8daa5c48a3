"""Flooding in two scopes: a router's `links` stay in its area, and a border's `summary` goes everywhere."""

from collections.abc import Callable
from typing import Any, TypedDict

from msgspec import Raw, Struct, msgpack

from hoplab.protocol.public import Router

LINKS, SUMMARY = "links", "summary"

Key = tuple[str, str]
"""The kind of an advert, and its origin."""


class AreaAdvert(Struct, frozen=True, gc=False, array_like=True):
    """A router's links, or a border's summary, in one version."""

    kind: str
    origin: str
    version: tuple[int, int]  # a sequence number, and a number for the origin's life
    packed: Raw  # most that arrive are copies, whose content nobody need decode

    @property
    def content(self) -> Any:
        return msgpack.decode(self.packed)


class AreaMessage(TypedDict, total=False):
    """The sender's `area`, or some `adverts`."""

    area: str | None
    adverts: list[AreaAdvert]


class AreaFlooding:
    """A router's database of adverts, and what each neighbour is owed of it.

    Nothing is purged. A search follows working links only, and so never meets a dead router's advert.
    `on_advert` gets each new advert of another router, and `on_change` is told if the news is of the area.
    """

    def __init__(
        self, router: Router, on_advert: Callable[[AreaAdvert], None], on_change: Callable[[bool], None]
    ) -> None:
        self.router, self.on_advert, self.on_change = router, on_advert, on_change
        self.life = router.random.getrandbits(30)
        self.database: dict[Key, AreaAdvert] = {}
        self.is_inner: dict[str, bool] = {}  # for each link whose neighbour has named its area
        self.owed: dict[str, dict[Key, None]] = {}

    def content(self, kind: str, origin: str) -> Any:
        return advert.content if (advert := self.database.get((kind, origin))) else None

    def originate(self, kind: str, content: Any) -> None:
        if content != self.content(kind, self.router.name):
            last = self.database.get((kind, self.router.name))
            self.issue(kind, last.version[0] if last else 0, content)

    def issue(self, kind: str, last_sequence: int, content: Any) -> None:
        version = last_sequence + 1, self.life
        self.store(AreaAdvert(kind, self.router.name, version, Raw(msgpack.encode(content))))

    def on_link(self, link: str, up: bool) -> None:
        if not up:
            self.is_inner.pop(link, None)
            del self.owed[link]
        elif link not in self.owed:
            self.owed[link] = {}
            self.router.send(link, {"area": self.router.area})
        self.on_change(True)

    def on_message(self, link: str, message: AreaMessage) -> None:
        if "area" in message:
            self.is_inner[link] = message["area"] == self.router.area
            self.owed[link] = dict.fromkeys(self.database)
            self.on_change(True)
        for advert in message.get("adverts", ()):
            held = self.database.get(key := (advert.kind, advert.origin))
            if held is not None and advert.version <= held.version:
                continue
            if advert.origin == self.router.name:  # from an earlier life, which the present one must outbid
                self.issue(advert.kind, advert.version[0], self.content(*key))
            else:
                self.store(AreaAdvert(*key, advert.version, advert.packed.copy()))  # or it keeps the message
                del self.owed[link][key]
                self.on_advert(advert)
            self.on_change(advert.kind == LINKS)

    def store(self, advert: AreaAdvert) -> None:
        self.database[key := (advert.kind, advert.origin)] = advert
        for owed in self.owed.values():
            owed[key] = None

    def send(self) -> None:
        for link, is_inner in self.is_inner.items():
            keys, self.owed[link] = self.owed[link], {}
            if adverts := [self.database[key] for key in keys if is_inner or key[0] == SUMMARY]:
                self.router.send(link, {"adverts": adverts})
