"""A lab's events and traffic, as one stream in order of time."""

import heapq
from collections.abc import Iterator
from itertools import accumulate
from random import Random

from msgspec import Struct
from msgspec.structs import replace

from hoplab.model.lab import Lab
from hoplab.model.scenario import Arrivals, Change, Event, Flap, Flow, RouterEvent
from hoplab.model.topology import LinkState


class Departure(Struct, frozen=True, gc=False):
    """One packet of the flow at `index` in the lab. Ids follow the lab's order, not the time."""

    at_s: float
    packet: int
    index: int


Cue = Change | Departure


def script(lab: Lab, seed: int) -> Iterator[Cue]:
    """At one instant events come before packets, and each in the lab's order."""
    first_ids = accumulate((flow.count for flow in lab.traffic), initial=1)
    flows = [
        _departures(flow, index, first, seed)
        for (index, flow), first in zip(enumerate(lab.traffic), first_ids, strict=False)
    ]
    streams: list[Iterator[Cue]] = [*map(_changes, lab.events), *flows]
    return heapq.merge(*streams, key=lambda cue: cue.at_s)


def arrival_times(
    at_s: float, count: int, interval_s: float, arrivals: Arrivals, seed: str
) -> Iterator[float]:
    """The first is at `at_s`."""
    if arrivals == "constant" or not interval_s:
        return (at_s + number * interval_s for number in range(count))
    random = Random(seed)
    gaps = (random.expovariate(1 / interval_s) for _ in range(count - 1))
    return accumulate(gaps, initial=at_s)


def _departures(flow: Flow, index: int, first_id: int, seed: int) -> Iterator[Departure]:
    times = arrival_times(flow.at_s, flow.count, flow.interval_s, flow.arrivals, f"{seed} flow {index}")
    return (Departure(at_s, packet, index) for packet, at_s in enumerate(times, first_id))


def _changes(event: Event) -> Iterator[Change]:
    if not isinstance(event, Flap):
        yield event
        return
    failure = event.failure
    repair = (
        replace(failure, up=True)
        if isinstance(failure, RouterEvent)
        else replace(failure, state=LinkState.UP)
    )
    for number in range(event.count):
        at_s = failure.at_s + number * event.every_s
        yield replace(failure, at_s=at_s)
        yield replace(repair, at_s=at_s + event.down_s)
