"""The network that a set of adverts describes."""

from collections import deque
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import zip_longest
from operator import attrgetter

from hoplab.model.overlay import Overlay
from hoplab.paths import Graph
from hoplab.protocol.frames import Offer
from hoplab.protocol.routing.link_state.adverts import Advert
from hoplab.protocol.routing.link_state.database import Entry
from hoplab.protocol.routing.tables import NetworkMap

_KEPT_MAPS = 4  # while a link's failure spreads, a router has the new advert of neither end, either, or both
_advert_of = attrgetter("advert")


class MapCache:
    """The maps of the latest databases, so that routers which hold the very same adverts share one map."""

    def __init__(self) -> None:
        self._recent: deque[tuple[Overlay[Entry], NetworkMap]] = deque(maxlen=_KEPT_MAPS)
        self._map_of_adverts = lru_cache(maxsize=2)(_map_of)

    def map_of(self, entries: Overlay[Entry]) -> NetworkMap:
        """The map of a database.

        After a warm start all differ in a few entries, and only those are compared.
        """
        for known, network in self._recent.copy():  # searches may run in several threads
            if entries.is_plainly_like(known, _advert_of):
                return network
        network = self._map_of_adverts(frozenset(map(_advert_of, entries.values())))
        self._recent.appendleft((entries, network))
        return network


def _map_of(adverts: frozenset[Advert]) -> NetworkMap:
    """The map of the links that both of their ends advertise."""
    ends = {advert.origin: advert.neighbours for advert in adverts}
    arcs = (arc for advert in adverts for arc in advert.arcs)
    return NetworkMap(Graph(ends, [a for a in arcs if a.head in ends and ends[a.head].get(a.link) == a.tail]))


def same_network(old: Mapping[str, Entry], new: Mapping[str, Entry], origins: list[str]) -> bool:
    """Whether new adverts of these origins leave the graph as it was, as a failed link's second one does."""
    for origin in origins:
        if origin not in old:
            return False
        pairs = zip_longest(_two_way_offers(old, origin), _two_way_offers(new, origin))
        if any(before != after for before, after in pairs):
            return False
    return len(old) == len(new)


def _two_way_offers(entries: Mapping[str, Entry], origin: str) -> Iterator[Offer]:
    for offer in entries[origin].advert.offers:
        if (other := entries.get(offer.neighbour)) and other.advert.neighbours.get(offer.link) == origin:
            yield offer
