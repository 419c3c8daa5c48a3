"""Graphs and classes for the tests: by hand, and drawn at random with many zeros and ties."""

import random
from typing import NamedTuple

from hypothesis import strategies as st

from hoplab.model.metrics import BUILT_IN, Kind
from hoplab.model.registry import Choice
from hoplab.model.service import ServiceClass, TagRule
from hoplab.model.topology import Arc
from hoplab.paths import Graph, Planner

KINDS = {**BUILT_IN, "buffer": Kind.BOTTLENECK}

VALUES = {
    "delay": [0, 1, 1, 2, 3, 5, 8],
    "cost": [0, 0.1, 0.2, 0.3, 0.5, 0.7],
    "jitter": [0, 0, 1, 2],
    "loss": [0, 0, 0.01, 0.07, 1e-9, 1],
    "reliability": [1, 1, 0.98, 0.91, 0],
    "bandwidth": [1, 10, 20, 100],
}
BOUNDS = {
    "delay": [0, 3, 6, 9, 12, 30],
    "cost": [0.3, 0.6, 1, 1.2, 3],
    "jitter": [0, 3, 6],
    "hops": [2, 3, 6],
    "loss": [0, 0.07, 0.2, 1],
    "reliability": [0, 0.8, 0.91, 1],
    "bandwidth": [0, 10],
}


def service(bounds=None, **more):
    return ServiceClass("test", KINDS, bounds or {}, **more)


def arc(link, tail, head, tags=(), **values):
    return Arc(link, tail, head, {**values, "hops": 1.0}, tags)


def one_way(metrics, **links):
    """Arcs such as `ab=(1, 2)`: from a to b, with a value for each of the metrics."""
    names = metrics.split()
    return [arc(link, link[0], link[1], **dict(zip(names, row, strict=True))) for link, row in links.items()]


def planner(arcs, cls, name="samcra", **parameters):
    return Planner(Graph([], arcs), cls, algorithm=Choice(name, parameters))


def ladder(rungs):
    """Kuipers's figure A2: two ways past each router, and no path dominates another. The ends are s and t."""
    stops = ["s", *(f"r{rung:02}" for rung in range(1, rungs)), "t"]
    arcs = []
    for rung in range(rungs):
        for via, (delay, cost) in {f"u{rung}": (2**rung, 0), f"d{rung}": (0, 2**rung)}.items():
            arcs.append(arc(f"to-{via}", stops[rung], via, delay=delay, cost=cost))
            arcs.append(arc(f"from-{via}", via, stops[rung + 1], delay=0, cost=0))
    return arcs, service({"delay": 2**rungs, "cost": 2**rungs})


class Case(NamedTuple):
    routers: str
    arcs: list[Arc]
    cls: ServiceClass

    def planner(self, name="samcra", **parameters):
        return Planner(Graph(self.routers, self.arcs), self.cls, algorithm=Choice(name, parameters))


def random_case(seed, bounded=None, minimize=(None, None, None, "cost", "delay", "hops")):
    """Up to six routers. `bounded` lists the sets of metrics to choose from; by default any."""
    draw = random.Random(seed)
    routers = "abcdef"[: draw.randint(3, 6)]
    values = {
        name: draw.sample(pool, draw.choice([2, len(pool), len(pool)])) for name, pool in VALUES.items()
    }
    arcs = []
    for number in draw.sample(range(100), draw.randint(len(routers), 2 * len(routers))):
        ends = draw.sample(routers, 2)
        for tail, head in [ends, ends[::-1]][: draw.choice([1, 2, 2])]:
            drawn = {name: float(draw.choice(pool)) for name, pool in values.items()}
            arcs.append(arc(f"l{number}", tail, head, draw.choice([(), (), ("red",), ("blue",)]), **drawn))
    names = (
        draw.choice(bounded).split()
        if bounded
        else draw.sample(list(BOUNDS), draw.choice([0, 1, 2, 2, 3, 5]))
    )
    bounds = {name: float(draw.choice(BOUNDS[name])) for name in names}
    tags = draw.choice([*[TagRule()] * 8, TagRule(avoid=("red",)), TagRule(allow=("red", "blue"))])
    return Case(routers, arcs, service(bounds, minimize=draw.choice(minimize), tags=tags))


def cases(**options):
    return st.integers(0, 2**32).map(lambda seed: random_case(seed, **options))
