"""One router's table on 1,000 routers, 2,000 links and two metrics, against Dijkstra's on one of them."""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import networkx as nx

import hoplab
from benchmarks.harness import Row, cpu_time_s, in_turns_s, report
from benchmarks.table_graphs import SOURCE, random_lab
from hoplab.paths import Graph, Planner, planner_of


def rows() -> Iterator[Row]:
    lab = random_lab(1000, 2)
    cls, arcs = lab.service(), list(lab.arcs())
    peer = nx.Graph([(link.a, link.b, link.forward) for link in lab.links.values()])

    def row(work: str, ours: Callable[[], object], *marks: float) -> Row:
        ours_s, theirs_s = in_turns_s(ours, lambda: nx.single_source_dijkstra(peer, SOURCE, weight="m0"), 15)
        return Row(work, ours_s, "NetworkX", theirs_s, *marks)

    # The lab keeps its graph between calls, as NetworkX does; every call searches anew.
    table = partial(hoplab.routing_table, lab, SOURCE, cls.name)
    yield row("routing_table, 1,000 routers, 2 metrics", lambda: len(table()), 0.6, 0.2)
    yield row("the same, and every Route object made", lambda: list(table().values()))
    work = "the same table from a list of arcs, as a router has them"
    yield row(work, lambda: Planner(Graph(lab.routers, arcs), cls).table(SOURCE))

    planner, spent = planner_of(lab, cls), {"m0": 0.7, "m1": 0.2}
    fronts, targets = planner.fronts(SOURCE), planner.graph.routers[::10]
    scan_s = cpu_time_s(lambda: [fronts.resume(target, spent) for target in targets])
    search_s = cpu_time_s(lambda: [planner.resume(SOURCE, target, spent) for target in targets])
    work = "an active packet's hop by a scan of the front"
    yield Row(work, scan_s / len(targets), "a search", search_s / len(targets), speedup=True)


if __name__ == "__main__":
    sys.exit(report(rows()))
