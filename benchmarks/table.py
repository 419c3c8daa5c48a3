"""One router's table on 1,000 routers, 2,000 links and two metrics, against Dijkstra's on one of them."""

import sys
from collections.abc import Iterator

import networkx as nx

import hoplab
from benchmarks.harness import Row, cpu_time_s, report
from benchmarks.table_graphs import SOURCE, random_lab
from hoplab.paths import Graph, Planner, planner_of


def rows() -> Iterator[Row]:
    lab = random_lab(1000, 2)
    cls, arcs = lab.service(), list(lab.arcs())
    peer = nx.Graph([(link.a, link.b, link.forward) for link in lab.links.values()])
    dijkstra_s = cpu_time_s(lambda: nx.single_source_dijkstra(peer, SOURCE, weight="m0"), repeats=15)

    # The lab keeps its graph between calls, as NetworkX does; every call searches anew.
    ours_s = cpu_time_s(lambda: len(hoplab.routing_table(lab, SOURCE, cls.name)), repeats=15)
    yield Row("routing_table, 1,000 routers, 2 metrics", ours_s, "NetworkX", dijkstra_s, floor=0.6, goal=0.2)
    ours_s = cpu_time_s(lambda: list(hoplab.routing_table(lab, SOURCE, cls.name).values()))
    yield Row("the same, and every Route object made", ours_s, "NetworkX", dijkstra_s)
    ours_s = cpu_time_s(lambda: Planner(Graph(lab.routers, arcs), cls).table(SOURCE))
    yield Row("the same table from a list of arcs, as a router has them", ours_s, "NetworkX", dijkstra_s)

    planner, spent = planner_of(lab, cls), {"m0": 0.7, "m1": 0.2}
    fronts, targets = planner.fronts(SOURCE), planner.graph.routers[::10]
    scan_s = cpu_time_s(lambda: [fronts.resume(target, spent) for target in targets])
    search_s = cpu_time_s(lambda: [planner.resume(SOURCE, target, spent) for target in targets])
    work = "an active packet's hop by a scan of the front"
    yield Row(work, scan_s / len(targets), "a search", search_s / len(targets), speedup=True)


if __name__ == "__main__":
    sys.exit(report(rows()))
