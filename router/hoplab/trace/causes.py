"""Why a packet did worse than it could have: the first wrong turn, and what led the router to it."""

from collections.abc import Sequence
from enum import StrEnum

from msgspec import Struct

from hoplab.model.metrics import Values, totals_of
from hoplab.model.scenario import Verdict
from hoplab.model.topology import Arc
from hoplab.paths import Route, Status
from hoplab.protocol.reports import Hop
from hoplab.trace.journey import Journey
from hoplab.trace.staleness import Stale, stale_adverts


class Why(StrEnum):
    FORGOT = "forgot-the-way-travelled"
    STALE = "stale-advert"
    INEXACT = "inexact-algorithm"
    MODE = "forwarding-mode"
    CHANGED = "network-changed"
    NO_PATH = "no-path"
    BUDGET = "label-budget"
    HOP_LIMIT = "hop-limit"
    LOST = "lost"


class Cause(Struct, frozen=True):
    """`router` and `hop` say where the packet left the optimum, if it did."""

    why: Why
    sentence: str
    router: str | None = None
    hop: int | None = None


def cause_of(journey: Journey) -> Cause | None:
    """None for a packet that arrived by an optimal route."""
    if journey.on_optimum:
        return None
    cause = _cause(journey)
    if cause and journey.cycle:
        sentence = f"{cause.sentence} The packet went round {_joined(journey.cycle)}."
        return Cause(cause.why, sentence, cause.router, cause.hop)
    return cause


def _cause(journey: Journey) -> Cause | None:
    sent, verdict = journey.sent, journey.verdict
    if verdict is Verdict.GAVE_UP:
        return Cause(Why.BUDGET, f"The search at {journey.place} ran out of its label budget.", journey.place)
    for index in range(len(journey.hops)):
        if cause := _Turn(journey, index).fault():
            return cause
    if verdict is Verdict.LOST:
        return Cause(Why.LOST, f"Lost at {journey.place}: {journey.reason}.")
    if verdict is Verdict.EXPIRED:
        return Cause(Why.HOP_LIMIT, f"It ended at {journey.place}: {journey.reason}.")
    if journey.best.status is Status.GAVE_UP:
        return None  # the optimum is unknown, so nobody can be blamed
    if journey.best or verdict is Verdict.DELIVERED:
        return Cause(Why.CHANGED, "The network changed while the packet was on its way.")
    within = " within the bounds" if journey.best.status is Status.INFEASIBLE else ""
    sentence = f"There was no path from {sent.source} to {sent.target}{within}."
    if journey.arcs and (stale := _Turn(journey, 0).stale([])):
        return Cause(Why.STALE, f"{sentence} Router {sent.source} tried because {stale}.", sent.source, 0)
    return Cause(Why.NO_PATH, sentence)


class _Turn:
    """One router's decision, beside the best that was open to it on the true topology at that moment."""

    def __init__(self, journey: Journey, index: int) -> None:
        self.journey = journey
        self.index = index
        self.hop: Hop = journey.hops[index]
        self.cls = journey.cls
        self.target = journey.sent.target
        self.revision = journey.truth.network.revision_at(self.hop.t)
        self.planner = journey.truth.planner(self.revision, journey.class_key)
        self.so_far = journey.arcs[:index]

    def fault(self) -> Cause | None:
        hop = self.hop
        if hop.router == self.target or (not hop.plan and hop.outcome in (Verdict.LOST, Verdict.EXPIRED)):
            return None
        best = self._best_after(self.so_far, hop.router)
        if not best or self._keeps_to(best):
            return None
        why, because = self._reason(best)
        if not hop.plan:
            did = f"found no way on, though {_joined(best.route)} was open"
        elif (taken := self._planned_arcs()) and taken[0].head != best.route[1]:
            did = f"turned to {taken[0].head} instead of {best.route[1]}"
        else:
            did = f"took link {hop.plan[0]} instead of {best.links[0]}"
        return Cause(why, f"Router {hop.router} {did}: {because}.", hop.router, self.index)

    def stale(self, better: Sequence[Arc]) -> Stale | None:
        """The first untrue belief about a link of the router's plan, or of a better route."""
        arcs = [*self._planned_arcs(), *better]
        ends = dict.fromkeys(end for arc in arcs for end in (arc.tail, arc.head))
        wrong = stale_adverts(
            self.journey.beliefs[self.index], self.journey.truth.network, self.revision, ends
        )
        return next((stale for arc in arcs for stale in wrong if stale.link == arc.link), None)

    def _best_after(self, arcs: Sequence[Arc], router: str) -> Route:
        totals = self._totals(arcs)
        return self.planner.resume(router, self.target, {name: totals[name] for name in self.cls.tracked})

    def _keeps_to(self, best: Route) -> bool:
        """Whether the link taken leaves an equally good end within reach."""
        if not self.hop.plan:
            return False
        if self.hop.plan[0] == best.links[0]:
            return True
        working = self.planner.graph.leaving(self.hop.router)
        taken = [arc for arc in working if arc.link == self.hop.plan[0] and self.cls.admits(arc)]
        if not taken or not (rest := self._best_after([*self.so_far, *taken], taken[0].head)):
            return False
        ours, optimum = [*self.so_far, *taken, *rest.arcs], [*self.so_far, *best.arcs]
        return self.cls.is_as_good(self._totals(ours), self._totals(optimum))

    def _reason(self, best: Route) -> tuple[Why, str]:
        mode, router = self.journey.sent.mode, self.hop.router
        if mode == "source" and self.index:
            return Why.MODE, f"it had to follow the route that {self.journey.sent.source} had chosen"
        own_best = self.planner.find(router, self.target)
        plan = self._planned_arcs()
        is_sound = bool(plan) and plan[-1].head == self.target and not self.stale([])
        if mode == "static" and is_sound and self.cls.is_as_good(self._totals(plan), own_best.totals):
            spent = ", ".join(f"{name} {self._totals(self.so_far)[name]:g}" for name in self.cls.tracked)
            return Why.FORGOT, f"that is its own best way, but it does not know of the {spent} already spent"
        if stale := self.stale([*best.arcs, *own_best.arcs]):
            return Why.STALE, str(stale)
        lab = self.journey.truth.network.lab_at(self.revision)
        if mode == "source" or (mode == "static" and self.cls.name):
            algorithm = lab.routers[router].settings.algorithm or self.cls.algorithm
            return Why.INEXACT, f"its algorithm, {algorithm}, missed the best path"
        return Why.MODE, _LIMITS_OF_MODES.get(mode, f"the forwarding mode {mode} decided so")

    def _planned_arcs(self) -> list[Arc]:
        arcs: list[Arc] = []
        for link in self.hop.plan:
            arc = self.journey.truth.arc(self.revision, link, arcs[-1].head if arcs else self.hop.router)
            if not arc:
                break
            arcs.append(arc)
        return arcs

    def _totals(self, arcs: Sequence[Arc]) -> Values:
        return totals_of([arc.values for arc in arcs], self.cls.kinds)


_LIMITS_OF_MODES = {
    "static": "it can only choose among the classes that meet the packet's bounds",
    "active-class": "it can only choose among the classes that fit the remaining bounds",
    "active-constraints": "it weighs paths against the remaining bounds, not the original ones",
}


def _joined(routers: Sequence[str]) -> str:
    return " → ".join(routers)
