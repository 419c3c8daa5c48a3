"""Why no path meets a class's bounds, in words."""

from functools import cached_property

from hoplab.model.service import SAMCRA, ServiceClass
from hoplab.paths import Graph, Planner
from hoplab.trace.wording import apart, number


class Obstacles:
    """Says what keeps two routers that are connected from having a path within the bounds of one class."""

    def __init__(self, graph: Graph, cls: ServiceClass) -> None:
        self._graph, self._cls = graph, cls
        self._floors = {name: bound for name, bound in cls.bounds.items() if name not in cls.summed}

    def between(self, source: str, target: str) -> str:
        cls = self._cls
        routes = {name: planner.find(source, target) for name, planner in self._planners.items()}
        if not all(routes.values()):
            rules = [f"{name} of at least {number(floor)}" for name, floor in self._floors.items()]
            rules += ["tags that the class allows"] * bool(cls.tags.allow or cls.tags.avoid)
            rules += [f"the tag {tag}" for tag in cls.tags.require]
            faults = [f"without {' or '.join(rules)}"] if rules else []
            if cls.tags.avoid_risks:
                faults.append(f"with the risk {' or '.join(cls.tags.avoid_risks)}")
            return f"Every way has a link {', or '.join(faults) or 'without the metrics of the class'}."
        beyond = [
            "the best {} is {} (bound {})".format(name, *apart(routes[name].totals[name], cls.bounds[name]))
            for name in cls.summed
            if name in cls.broken(routes[name].totals)
        ]
        if not beyond:
            return "Each bound can be met, but not all at once."
        return f"Of all ways, {' and '.join(beyond)}."

    @cached_property
    def _planners(self) -> dict[str, Planner]:
        """One for each summed metric by itself, on the links that the class admits."""
        graph = self._graph.keeping([self._cls.admits(arc) for arc in self._graph.arcs])
        return {
            name: Planner(graph, self._cls.unbounded.preferring(name), algorithm=SAMCRA)
            for name in self._cls.summed or ("hops",)
        }
