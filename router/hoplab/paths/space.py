"""A graph as one class of service sees it, joined to the numeric search."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby

from hoplab.model.metrics import BOTTLENECK, Values
from hoplab.model.service import ServiceClass, TagRule
from hoplab.model.topology import Arc
from hoplab.paths.graph import Graph
from hoplab.paths.kernel.axis import Axis
from hoplab.paths.kernel.search import NONE
from hoplab.paths.numeric import GaveUp, MetricColumn, Solver
from hoplab.paths.route import Route, Status

Path = Sequence[Arc]


class Space:
    """The arcs that a class admits, and a solver whose columns are its `metrics`.

    The routes that it finds are judged by `judge`, if that is another class than the one searched for.
    """

    def __init__(
        self, graph: Graph, cls: ServiceClass, label_budget: int, judge: ServiceClass | None = None
    ) -> None:
        self.graph, self.cls, self.label_budget = graph, cls, label_budget
        self._judge = judge or cls
        self.metrics, self._goals = _columns_of(cls)
        self.floors = {name: bound for name, bound in cls.bounds.items() if cls.kinds[name] is BOTTLENECK}
        self.admitted, self.arcs = graph, graph.arcs
        if self.floors or cls.tags != TagRule():
            self._leave_out_refused()
        try:
            columns = self._columns()
        except KeyError:  # an arc lacks a metric: too rare to look for beforehand
            self._leave_out_refused()
            columns = self._columns()
        self.solver = self.solver_for(columns, *self._goals)

    def solver_for(self, columns: Sequence[MetricColumn], goal: int = NONE, *later_goals: int) -> Solver:
        """A solver on the admitted arcs, with a value for each of them in each column."""
        nodes, tails, heads = len(self.graph.routers), self.admitted.tails, self.admitted.heads
        return Solver(nodes, tails, heads, columns, goal, self.label_budget, later_goals)

    @cached_property
    def numbered(self) -> dict[str, list[tuple[int, Arc]]]:
        """The admitted arcs that leave each router, with the numbers that the solver knows them by."""
        return {tail: list(arcs) for tail, arcs in groupby(enumerate(self.arcs), lambda pair: pair[1].tail)}

    def arcs_of(self, numbers: Iterable[int]) -> list[Arc]:
        arcs = self.arcs
        return [arcs[number] for number in numbers]

    def score(self, path: list[int]) -> tuple[float, ...]:
        """The class's score of a feasible path, without the cost of its totals."""
        if self._judge is not self.cls:
            return self._judge.score(self.found("", self.arcs_of(path)).totals)
        cls, axes = self.cls, self.solver.axes
        if not cls.tracked:
            return 0.0, float(len(path))
        length = max([axis.along(path) / scale for axis, scale in self._scales], default=0.0)
        if cls.is_lexicographic:
            return *[axes[goal].along(path) for goal in self._goals[: len(cls.prefer)]], length
        return axes[self._goals[0]].along(path) if cls.prefer else 0.0, length

    @cached_property
    def _scales(self) -> list[tuple[Axis, float]]:
        scales = [self.cls.kinds[name].weight(self.cls.bounds[name]) for name in self.cls.summed]
        pairs = zip(self.solver.axes, scales, strict=False)  # the goals' axes may follow
        return [(axis, scale) for axis, scale in pairs if 0 < scale < math.inf]

    def found(self, source: str, path: Path) -> Route:
        return Route(Status.FOUND, self._judge, source, path)

    def failure(self, source: str, target: str, *, gave_up: bool = False) -> Route:
        """Why no path was found."""
        if target not in self.graph.reachable(source):
            return Route(Status.NO_ROUTE, self.cls)
        return Route(Status.GAVE_UP if gave_up else Status.INFEASIBLE, self.cls)

    def too_narrow(self, spent: Values) -> bool:
        """Whether the way so far already breaks a bottleneck bound."""
        return any(not BOTTLENECK.meets(spent.get(name, floor), floor) for name, floor in self.floors.items())

    def exact(self, source: str, target: str, spent: Values) -> Route:
        """SAMCRA's route after `spent`."""
        index = self.graph.index
        if source not in index or target not in index or self.too_narrow(spent):
            return self.failure(source, target)
        start = [spent.get(name, self.cls.kinds[name].identity) for name in self.metrics] if spent else ()
        try:
            path = self.solver.path(index[source], index[target], start)
        except GaveUp:
            return self.failure(source, target, gave_up=True)
        return self.failure(source, target) if path is None else self.found(source, self.arcs_of(path))

    def _columns(self) -> list[MetricColumn]:
        bounds, kinds = {name: self.cls.bounds[name] for name in self.cls.summed}, self.cls.kinds
        column = self.admitted.column
        return [MetricColumn(name, column(name), bounds.get(name), kinds[name]) for name in self.metrics]

    def _leave_out_refused(self) -> None:
        self.admitted = self.graph.keeping([self.cls.admits(arc) for arc in self.graph.arcs])
        self.arcs = self.admitted.arcs


def _columns_of(cls: ServiceClass) -> tuple[tuple[str, ...], list[int]]:
    """A search's metrics, the summed ones first and the bottlenecks last; and the places of its goals."""
    goals = cls.goals
    if all(cls.kinds[name] is BOTTLENECK for name in cls.tracked) and cls.prefer:
        goals += ("hops",)  # they settle ties anyway, and as a goal they lead the search to the target
    metrics = sorted(dict.fromkeys((*cls.summed, *goals)), key=lambda name: cls.kinds[name] is BOTTLENECK)
    return tuple(metrics), [metrics.index(name) for name in goals]
