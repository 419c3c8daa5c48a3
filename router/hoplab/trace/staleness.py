"""Where a router's belief differed from the truth."""

from collections.abc import Iterable

from msgspec import Struct

from hoplab.model.network import Network
from hoplab.model.topology import Link, metrics_of
from hoplab.protocol.adverts import Offer
from hoplab.trace.beliefs import Belief


class Stale(Struct, frozen=True):
    """What was wrong about one link in the advert of `origin`. `sequence` is None if no advert was held."""

    origin: str
    sequence: int | None
    link: str
    error: str

    def __str__(self) -> str:
        if self.sequence is None:
            return f"it had no advert of {self.origin} yet"
        return f"its copy of {self.origin}'s advert (number {self.sequence}) {self.error}"


def stale_adverts(belief: Belief, network: Network, revision: int, origins: Iterable[str]) -> list[Stale]:
    """Every way in which the believed adverts of these routers were untrue at that revision."""
    found = []
    for origin in origins:
        true = {link.id: link for link in network.working_links_of(origin, revision)}
        statement = belief.get(origin)
        if statement is None:
            found += [Stale(origin, None, link, "is missing") for link in true]
        elif statement.offers is not None:
            offers = {offer.link: offer for offer in statement.offers}
            errors = {link: _error(origin, offers.get(link), true.get(link)) for link in offers | true}
            found += [
                Stale(origin, statement.sequence, link, error) for link, error in errors.items() if error
            ]
    return found


def _error(origin: str, offer: Offer | None, link: Link | None) -> str | None:
    if not link:
        return f"still had the failed link {offer.link}" if offer else None
    if not offer:
        return f"lacked the working link {link.id}"
    true = metrics_of(link.leaving(origin))
    for name, believed in (offer.values or {}).items():
        if name in true and believed != true[name]:
            return f"gave link {link.id} {name} {believed:g}, not {true[name]:g}"
    return None
