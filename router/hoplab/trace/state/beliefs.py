"""What each router believes about the others, pieced together from its reports."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from weakref import WeakValueDictionary

from msgspec import Struct

from hoplab.model.overlay import Overlay, Wanted
from hoplab.model.topology import Arc
from hoplab.protocol.frames import Offer
from hoplab.protocol.reports import Advertised, Computed, Heard, Received, RoutingReport, Started, Superseded

LinkFault = tuple[str, str | None]
"""What an advert has wrong: a link, and one of its metrics or else the link as a whole."""


class Statement:
    """What a router's advert says of its links, under whichever sequence numbers that was issued.

    `report` is the last in which that router told of it. Until one has come, `offers` is None too.
    `last_faults` has the revision that it was last held against, and that at which each fault began.
    """

    def __init__(self, origin: str, sequence: int, content: int) -> None:
        self.origin = origin
        self.content = content
        self.sequence = self.first_sequence = sequence
        self.first_issued_at = math.inf
        self.offers: tuple[Offer, ...] | None = None
        self.report: Advertised | None = None
        self.last_faults: tuple[int, dict[LinkFault, int]] = -1, {}

    @cached_property
    def neighbours(self) -> dict[str, str]:
        """The far end of each link. Like `arcs`, it may be asked for only once the offers are known."""
        assert self.offers is not None
        return {offer.link: offer.neighbour for offer in self.offers}

    @cached_property
    def arcs(self) -> list[Arc]:
        """The ways by which data may leave the router."""
        assert self.offers is not None
        return [
            Arc(o.link, self.origin, o.neighbour, o.values | {"hops": 1.0}, o.tags, o.role, o.risks)
            for o in self.offers
            if o.values is not None
        ]


Belief = Mapping[str, Statement]
"""The adverts behind one router's tables, by origin. It never changes, so a hop can keep it."""


class UnusedAdvert(Struct, frozen=True, gc=False):
    """An advert that reached a router's database at `t`."""

    advert: Statement
    t: float


class _Outdated(Overlay[Statement]):
    """A belief whose router has received adverts that its tables do not have yet."""

    __slots__ = ("receipts",)

    def __init__(self, belief: Overlay[Statement], receipts: dict[str, UnusedAdvert]) -> None:
        self.base, self.changes, self.receipts = belief.base, belief.changes, receipts


def receipts_of(belief: Belief) -> dict[str, UnusedAdvert]:
    """By origin, the newest advert that the holder of the belief had received and did not yet use."""
    return belief.receipts if type(belief) is _Outdated else {}


NO_BELIEF: Overlay[Statement] = Overlay({}, {})


class Beliefs:
    """What each link-state router believes.

    By router: the belief that it has `held` since its last tables, and the advert that it last `stated`.

    `advertised` has the report of that advert, unless the router has been started again since.
    """

    def __init__(self) -> None:
        self.held: dict[str, Overlay[Statement]] = {}
        self.advertised: dict[str, Advertised] = {}
        self.stated: dict[str, Statement] = {}
        self._statements: WeakValueDictionary[tuple[str, int], Statement] = WeakValueDictionary()
        # An advert may be replaced while it is still on its way, and then nobody else holds its statement.
        self._recent: dict[str, deque[Statement]] = defaultdict(partial(deque, maxlen=64))
        self._computed_at: dict[str, float] = {}
        self._superseded: dict[str, Superseded] = {}
        self._received: dict[str, dict[str, int]] = defaultdict(dict)  # by router and origin, the sequence
        self._last_whole: tuple[dict[str, int], Overlay[Statement]] = {}, NO_BELIEF

    def forget(self, router: str) -> None:
        self.held.pop(router, None)
        self.advertised.pop(router, None)
        self._superseded.pop(router, None)
        self._received.pop(router, None)

    def note_advert(self, report: Advertised) -> None:
        statement = self._statement(report.router, report.content, report.sequence)
        statement.report, statement.offers, statement.sequence = report, report.offers, report.sequence
        statement.first_issued_at = min(statement.first_issued_at, report.t)
        self.advertised[report.router] = report
        self.stated[report.router] = statement
        self._recent[report.router].append(statement)

    def note_receipt(self, report: Received) -> None:
        belief = self.held.get(report.router, NO_BELIEF)
        receipts, received = receipts_of(belief).copy(), self._received[report.router]
        for origin, sequence, content in report.adverts:
            receipts[origin] = UnusedAdvert(self._statement(origin, content, sequence), report.t)
            received[origin] = sequence
        self.held[report.router] = _Outdated(belief, receipts)

    def note_superseded(self, report: Superseded) -> None:
        self._superseded[report.router] = report
        if not report.adverts:
            del self._superseded[report.router]

    def outdated_on_the_way(self) -> Iterator[Superseded]:
        """The routers' reports of superseded adverts, with only those that may still be taken for news."""
        for report in self._superseded.values():
            if adverts := [each for each in report.adverts if self._is_news(*each)]:
                yield Superseded(report.t, report.router, adverts)

    def note_tables(self, report: Computed) -> None:
        self._computed_at[report.router] = report.t
        old = self.held.get(report.same_as or report.router, NO_BELIEF)
        if report.whole or not old:
            belief = self._whole(report.adverts)
        else:
            belief = old.updated(self._statements_of(report.adverts))
        belief, receipts = belief.without(report.purged), receipts_of(old)
        if report.whole:  # it follows a gap, in which the reports that ended these may have been lost
            receipts = {}
            self._superseded.pop(report.router, None)
        unused = {origin: each for origin, each in receipts.items() if belief.get(origin) is not each.advert}
        self.held[report.router] = _Outdated(belief, unused) if unused else belief

    def confirm(self, router: str, wanted: Wanted[Statement]) -> bool:
        """Whether the router's tables rest on the wanted adverts, and no other version of them waits.

        The routers for which that holds share one belief again, so that each keeps only what it learns next.
        """
        belief = self.held.get(router, NO_BELIEF)
        receipts = receipts_of(belief)
        if not wanted.values.keys().isdisjoint(receipts) or not wanted.is_held_by(belief):
            return False
        if not receipts:
            self.held[router] = wanted.shared(belief)
        return True

    def restated(self) -> Iterator[RoutingReport]:
        """Reports that tell another observer the same.

        Tables come first, for an observer keeps an old advert only while some router believes it.
        """
        statements = list(self._statements.values())
        heard = {
            each: Heard(each.origin, each.first_sequence, each.content, 0.0, None) for each in statements
        }
        tables = {
            router: Computed(
                self._computed_at.get(router, 0.0),
                router,
                [*map(heard.__getitem__, belief.values())],
                whole=True,
            )
            for router, belief in self.held.items()
        }
        yield from tables.values()
        yield from (
            each.report for each in statements if each.report and each is not self.stated[each.origin]
        )
        for advert in filter(None, (statement.report for statement in self.stated.values())):
            yield advert
            if advert.router not in self.advertised:
                yield Started(advert.t, advert.router)
                yield from [tables[advert.router]] if advert.router in tables else []
        for router, belief in self.held.items():
            for origin, receipt in receipts_of(belief).items():
                sequence = self._received[router][origin]
                yield Received(receipt.t, router, [(origin, sequence, receipt.advert.content)])
        yield from self.outdated_on_the_way()

    def _is_news(self, receiver: str, origin: str, sequence: int) -> bool:
        held = self.held.get(receiver, NO_BELIEF).get(origin)
        received = self._received.get(receiver, {}).get(origin, 0)
        return sequence > max(received, held.first_sequence if held else 0)

    def _whole(self, adverts: list[Heard]) -> Overlay[Statement]:
        """One router after another ends the first flood with the same adverts, and they share one belief."""
        contents = {heard.origin: heard.content for heard in adverts}
        if contents != self._last_whole[0]:
            self._last_whole = contents, Overlay(self._statements_of(adverts), {})
        return self._last_whole[1]

    def _statements_of(self, adverts: list[Heard]) -> dict[str, Statement]:
        return {each.origin: self._statement(each.origin, each.content, each.sequence) for each in adverts}

    def _statement(self, origin: str, content: int, sequence: int) -> Statement:
        if (latest := self.stated.get(origin)) and latest.content == content:  # the quick way to the same
            return latest
        statement = self._statements.get((origin, content))
        if statement is None:
            statement = self._statements[origin, content] = Statement(origin, sequence, content)
        return statement
