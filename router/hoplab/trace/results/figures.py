"""Adding up packets' rows, by flow, by class and by the event that harmed them."""

import math
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import sub
from typing import TypeVar

from hoplab.model.scenario import MARKS, Flow, Verdict
from hoplab.trace.causes.cause import Why
from hoplab.trace.results.packet_table import NO_TIME, Row
from hoplab.trace.results.run import ClassResult, EventResult, FlowResult, PacketResult
from hoplab.trace.results.transit import percentiles_of_ranked
from hoplab.trace.state.event_costs import Episode, describe

_N = TypeVar("_N", int, float)

_NOT_FROM_AN_EVENT = Why.FORGOT, Why.INEXACT, Why.SPF, Why.BRANCH, Why.POLICY


class FlowFigures:
    """The figures of a lab's flows and classes. Rows that are added after a look cost only their own time."""

    def __init__(self, traffic: Sequence[Flow], kinds: Sequence[PacketResult]) -> None:
        self._traffic, self._kinds = traffic, kinds
        self._by_flow: defaultdict[int | None, _Figures] = defaultdict(_Figures)
        self._by_class: defaultdict[tuple[str | None, str], _ClassFigures] = defaultdict(_ClassFigures)
        self.transits_ms = _Times()

    def add(self, rows: Iterable[Row]) -> None:
        """Count these packets, which is quickest in the order of their ids."""
        kinds, by_flow, by_class = self._kinds, self._by_flow, self._by_class
        for row in rows:
            like = kinds[row[1]]
            by_flow[like.flow].add(row, like)
            of_class, (latency_ms, transit_ms) = by_class[like.cls, like.mode], row[4:]
            of_class.sent += 1
            if latency_ms != NO_TIME:
                of_class.arrived += 1
                if transit_ms != NO_TIME:
                    of_class.transits_ms.new.append(transit_ms)
                    self.transits_ms.new.append(transit_ms)

    def results(self) -> list[FlowResult]:
        return [_flow(flow, self._by_flow[index]) for index, flow in enumerate(self._traffic)]

    def class_results(self) -> list[ClassResult]:
        """A result for each class and mode that had packets, in the order of the lab's flows."""
        keys = [*((flow.cls, flow.carried_mode) for flow in self._traffic), *sorted(self._by_class, key=str)]
        return [
            ClassResult(*key, each.sent, each.arrived, each.transits_ms.percentiles())
            for key in dict.fromkeys(keys)
            if (each := self._by_class.get(key))
        ]


def _flow(flow: Flow, figures: "_Figures") -> FlowResult:
    return FlowResult(
        flow.source,
        ", ".join(flow.targets),
        flow.cls,
        flow.carried_mode,
        sum(figures.verdicts.values()),
        dict(figures.verdicts),
        figures.latencies_ms.percentiles(),
        figures.jitter.mean_ms(),
        **figures.marks,
        transit_ms=figures.transits_ms.percentiles(),
    )


def event_results(
    episodes: Sequence[Episode],
    times: Sequence[float],
    rows: Iterable[Row],
    kinds: Sequence[PacketResult],
    zero_s: float,
) -> Iterator[EventResult]:
    """A result for each event, given with their times, from rows in the order of their ids.

    A harmed packet counts against the last event before its end, if it was sent before that had settled.
    """
    settled_at = array(
        "d", (math.inf if e.convergence_s is None else e.t + e.convergence_s for e in episodes)
    )
    hurt: defaultdict[int, list[int]] = defaultdict(list)
    figures: defaultdict[int, _Figures] = defaultdict(_Figures)
    for row in rows if episodes else ():
        id_, kind, sent_s, ended_s, _, _ = row
        like = kinds[kind]
        index = bisect_right(times, ended_s) - 1 if _may_be_hurt_by_an_event(like) else -1
        if index >= 0 and sent_s <= settled_at[index]:
            hurt[index].append(id_)
            figures[index].add(row, like)
    last, route_change_s = -1, None  # the last event of an instant has its last change of a route
    for index, episode in enumerate(episodes):
        if last < index:
            last = bisect_right(times, episode.t, index) - 1
            route_change_s = to_the_ns(episodes[last].last_route_change_s)
        harm = figures.get(index)
        yield EventResult(
            at_s=round(episode.t - zero_s, 9),
            event=describe(episode.change),
            convergence_s=to_the_ns(episode.convergence_s),
            control_frames=episode.control_frames,
            control_bytes=episode.control_bytes,
            hurt=hurt.get(index, []),
            **harm.marks if harm else {},
            transit_ms=harm.transits_ms.percentiles() if harm else {},
            last_route_change_s=route_change_s,
            ran_together=episode.ran_together,
        )


def _may_be_hurt_by_an_event(packet: PacketResult) -> bool:
    is_harmed = packet.verdict != "delivered" or packet.revisited or packet.late
    return bool(is_harmed) and not (packet.cause and packet.cause.why in _NOT_FROM_AN_EVENT)


def to_the_ns(seconds: float | None) -> float | None:
    """The time rounded to a nanosecond, if there is one."""
    return seconds and round(seconds, 9)


def merged(ranked: "array[_N]", more: Iterable[_N]) -> "array[_N]":
    """A new sorted array with these values too. The old ones are only copied, in blocks.

    >>> merged(array("q", [1, 4, 6]), [9, 5, 0]).tolist()
    [0, 1, 4, 5, 6, 9]
    """
    if not ranked:
        return array(ranked.typecode, sorted(more))
    whole, start = ranked[:0], 0
    for value in sorted(more):
        end = bisect_right(ranked, value, start)
        whole += ranked[start:end]
        whole.append(value)
        start = end
    whole += ranked[start:]
    return whole


class _Figures:
    """The counts and times of some packets. Times are of those that arrived."""

    def __init__(self) -> None:
        self.verdicts = dict.fromkeys(map(str, Verdict), 0)
        self.marks = dict.fromkeys(MARKS, 0)
        self.latencies_ms, self.transits_ms, self.jitter = _Times(), _Times(), _Jitter()

    def add(self, row: Row, like: PacketResult) -> None:
        id_, _, _, _, latency_ms, transit_ms = row
        self.verdicts[like.verdict] += 1
        if like.revisited or like.late:
            for mark in like.marks:
                self.marks[mark] += 1
        if latency_ms != NO_TIME:
            self.latencies_ms.new.append(latency_ms)
            self.jitter.add(id_, latency_ms)
            if transit_ms != NO_TIME:
                self.transits_ms.new.append(transit_ms)


class _ClassFigures:
    """The counts and transit times of the packets of one class and mode."""

    def __init__(self) -> None:
        self.sent = self.arrived = 0
        self.transits_ms = _Times()


class _Times:
    """Times, of which only the `new` ones have yet to be ranked."""

    def __init__(self) -> None:
        self.new = array("d")
        self._ranked = array("d")

    def percentiles(self) -> dict[str, float]:
        if self.new:
            self._ranked, self.new = merged(self._ranked, self.new), array("d")
        return percentiles_of_ranked(self._ranked)


class _Jitter:
    """The mean difference in latency between one packet and the next by id.

    The sum is kept in whole nanoseconds, so that it does not depend on when it was asked for.
    """

    def __init__(self) -> None:
        self._ids, self._latencies_ms = array("q"), array("d")
        self._summed = self._sum_ns = 0  # of the differences among the first so many packets

    def add(self, id_: int, latency_ms: float) -> None:
        ids = self._ids
        place = len(ids) if not ids or id_ > ids[-1] else bisect_right(ids, id_)
        if place < self._summed:
            self._sum_ns -= self._differences_ns(place, self._summed)
            self._summed = place
        ids.insert(place, id_)
        self._latencies_ms.insert(place, latency_ms)

    def mean_ms(self) -> float | None:
        count = len(self._ids)
        self._sum_ns += self._differences_ns(self._summed, count)
        self._summed = count
        return round(self._sum_ns / (count - 1)) / 1e6 if count > 1 else None

    def _differences_ns(self, first: int, end: int) -> int:
        """The sum of how far each of these packets differs from the one before."""
        latencies_ms = self._latencies_ms[max(0, first - 1) : end]
        return round(1e6 * math.fsum(map(abs, map(sub, latencies_ms[1:], latencies_ms))))
