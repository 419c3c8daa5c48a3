"""A graph that is derived from another, against one that is made from the same arcs."""

from random import Random

import pytest

from hoplab.model.topology import Arc, Role
from hoplab.paths import Graph

ROUTERS = "abcdefg"


def arcs_leaving(router, random):
    role = random.choice([Role.TRANSIT, Role.TRANSIT, Role.OVERLOADED, Role.LAN])
    heads = random.sample(ROUTERS.replace(router, ""), random.randint(0, 3))
    return [Arc(f"{head}-{router}", router, head, {"cost": random.random()}, role=role) for head in heads]


def random_graph(random):
    graph = Graph(ROUTERS, [arc for router in ROUTERS for arc in arcs_leaving(router, random)])
    graph.column("cost")
    return graph


def contents(graph):
    numbers = graph.index, graph.tails, graph.heads, graph.column("cost")
    return graph.routers, graph.arcs, *numbers, graph.overloaded, graph.lans, [*map(graph.leaving, ROUTERS)]


@pytest.mark.parametrize("seed", range(20))
def test_keeping_some_arcs(seed):
    graph = random_graph(random := Random(seed))
    kept = [arc for arc in graph.arcs if random.random() < 0.5]
    assert contents(graph.keeping([arc in kept for arc in graph.arcs])) == contents(Graph(ROUTERS, kept))


@pytest.mark.parametrize("seed", range(20))
def test_replacing_the_arcs_of_some_routers_leaves_the_first_graph_alone(seed):
    graph = random_graph(random := Random(seed))
    leaving = {router: arcs_leaving(router, random) for router in random.sample(ROUTERS, 3)}
    arcs = [arc for router in ROUTERS for arc in leaving.get(router, graph.leaving(router))]
    assert contents(graph.replacing(leaving)) == contents(Graph(ROUTERS, arcs))
    assert contents(graph) == contents(random_graph(Random(seed)))


def test_a_metric_that_a_new_arc_lacks_has_no_column():
    graph = random_graph(Random(1)).replacing({"a": [Arc("a-b", "a", "b", {"delay": 1.0})]})
    with pytest.raises(KeyError):
        graph.column("cost")
