from benchmarks.rcsp_instances import instances
from hoplab.paths import Graph, Planner
from tests.support import shared_data


def test_samcra_gives_the_published_optima_of_beasley_and_christofides():
    published = instances(shared_data())
    routes = [Planner(Graph([], each.arcs), each.cls).find("1", each.target) for each in published]
    assert [route.totals.get("cost") for route in routes] == [each.optimum for each in published]
    assert [route.status for route in routes if not route] == ["infeasible"]
