"""From what an observer has seen to the results of the run."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from functools import cache

from hoplab.model.counts import listed
from hoplab.model.paged_list import PagedList
from hoplab.protocol.modes import mode_of
from hoplab.protocol.routing.registry import has_map
from hoplab.trace.journeys.journey import Journey
from hoplab.trace.observer import Observer
from hoplab.trace.results.courses import PacketRows
from hoplab.trace.results.demands import Casualty, DemandResult, demand_results
from hoplab.trace.results.figures import FlowFigures, event_results, to_the_ns
from hoplab.trace.results.multicast import Trees
from hoplab.trace.results.packet_table import PacketTable
from hoplab.trace.results.run import EventResult, RouterResult, Run
from hoplab.trace.state.believed_routes import BelievedRoutes

_MOST_NAMED = 5
_INSTANT_S = 1e-6


class RunSummary:
    """Listens to an observer, and turns its journeys into rows.

    In virtual time a journey is judged and let go once its last instant is over. In real time it waits for
    the end, for the reports that explain it may come late, and judging it would hold up the run.
    """

    def __init__(self, observer: Observer, backend: str, seed: int) -> None:
        self._observer, self._backend, self._seed = observer, backend, seed
        self._waiting = deque(observer.journeys)
        self._rows = PacketRows(observer)
        self._flows = FlowFigures(observer.network.lab_at(0).traffic, self._rows.kinds)
        self._trees = Trees()
        self._mode_of = cache(mode_of)
        self._routes = BelievedRoutes(observer.network)
        self._lost: defaultdict[int, list[Casualty]] = defaultdict(list)
        observer.on_journey.append(self._waiting.append)
        observer.on_batch.append(self._keep_up)

    def result(self) -> Run:
        """Stop listening, and sum up."""
        observer = self._observer
        observer.on_journey.remove(self._waiting.append)
        observer.on_batch.remove(self._keep_up)
        self._judge_until(math.inf)
        self._look_into_tables(len(observer.episodes))
        packets = self._rows.table()
        self._flows.add(packets.rows())
        times = observer.convergence.began_at
        results = event_results(observer.episodes, times, packets.rows(), packets.kinds, observer.zero_s)
        is_long = observer.network.lab_at(0).schedule and observer.episodes.is_packed
        events = PagedList(EventResult, results) if is_long else list(results)
        return self._run(packets, events, demand_results(observer, self._lost))

    def _run(self, packets: PacketTable, events: Sequence[EventResult], demands: list[DemandResult]) -> Run:
        observer = self._observer
        lab, zero_s = observer.network.lab_at(0), observer.zero_s
        gaps = [f"at {gap.t - zero_s:.3f} s, {gap.router}: {gap.reason}" for gap in observer.gaps]
        if notice := cut_short(observer):
            gaps.append(notice)
        return Run(
            lab=lab.name,
            backend=self._backend,
            seed=self._seed,
            warm_start=observer.warm_start,
            converged_s=to_the_ns(observer.converged_s),
            routers=[_router(observer, name) for name in observer.network.lab.routers],
            packets=packets,
            flows=self._flows.results(),
            events=events,
            gaps=gaps,
            errors=[f"{fault.router}: {fault.message}" for fault in observer.faults],
            protocol_failed=bool(observer.faults) and not has_map(lab.settings.routing),
            demands=demands,
            warnings=[*observer.lag.warnings(), *_never_settled(observer), *_warnings(observer)],
            trees=list(self._trees.by_group().values()),
            transit_ms=self._flows.transits_ms.percentiles(),
            classes=self._flows.class_results(),
        )

    def _keep_up(self) -> None:
        if self._backend == "sim":
            if self._waiting:
                self._judge_until(self._waiting[-1].ended_at - _INSTANT_S)
            self._look_into_tables(len(self._observer.episodes) - 1)

    def _look_into_tables(self, episodes: int) -> None:
        self._observer.convergence.look_into_tables(self._routes, episodes)

    def _judge_until(self, t: float) -> None:
        waiting = self._waiting
        while waiting and waiting[0].ended_at < t:
            self._judge(waiting.popleft())

    def _judge(self, journey: Journey) -> None:
        self._rows.add(journey)
        self._note_tree_and_demand(journey)

    def _note_tree_and_demand(self, journey: Journey) -> None:
        sent = journey.sent
        if self._mode_of(sent.mode).copies:
            self._trees.add(journey)
        if sent.request and not journey.arrived:
            self._lost[sent.request].append(Casualty(sent.t, journey.ended_at))


def summarise(observer: Observer, backend: str, seed: int) -> Run:
    """The results of the journeys that the observer has kept."""
    return RunSummary(observer, backend, seed).result()


def cut_short(observer: Observer) -> str | None:
    """What to say of a run that did not come to its end."""
    underway = len(observer.assembler.underway)
    return None if observer.ended else f"the run was cut short; packets still on their way: {underway}"


def _never_settled(observer: Observer) -> list[str]:
    """The warning of a run that began by its `start_after`, and ended before it had converged."""
    if not observer.ended or observer.converged_s is not None:
        return []
    obstacle = next(observer.convergence.obstacles(), "it settled only as the run ended")
    return [f"the network had never converged when the run ended: {obstacle}"]


def _warnings(observer: Observer) -> list[str]:
    """The protocol's warnings, each once, with the routers that gave it."""
    routers = defaultdict(set)
    for warning in observer.warnings:
        routers[warning.message].add(warning.router)
    return [f"{listed(sorted(names), _MOST_NAMED)}: {message}" for message, names in routers.items()]


def _router(observer: Observer, name: str) -> RouterResult:
    launch, probe = observer.launches.get(name), observer.probes.get(name)
    pid, container = (launch.pid, launch.container) if launch else (None, None)
    return RouterResult(name, pid, container, probe.counters if probe else {})
