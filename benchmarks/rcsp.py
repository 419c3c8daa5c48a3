"""SAMCRA against cspy's exact solver on the instances of Beasley and Christofides. Needs `pip install cspy`.

Each side is timed from its own kind of graph to the answer: ours from a `Graph`, cspy from NetworkX's.
"""

import multiprocessing
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import cspy
import networkx as nx
import numpy as np

from benchmarks.harness import Row, cpu_time_s, report
from benchmarks.rcsp_instances import Instance, instances
from hoplab.paths import Graph, Planner

DATA = Path(__file__).parents[2] / "shared" / "data"
CAP_S = 10.0


def solve_with_cspy(instance: Instance) -> tuple[float, float | None]:
    """cspy's best time of a few, and its cost."""
    names, ends = instance.cls.summed, {"1": "Source", instance.target: "Sink"}
    graph = nx.DiGraph(n_res=len(names))
    for arc in instance.arcs:
        if arc.head != "1" and arc.tail != instance.target:
            amounts = np.array([arc.values[name] for name in names])
            tail, head = ends.get(arc.tail, arc.tail), ends.get(arc.head, arc.head)
            graph.add_edge(tail, head, weight=arc.values["cost"], res_cost=amounts)
    upper = [instance.cls.bounds[name] for name in names]
    times_s: list[float] = []
    while len(times_s) < 3 and sum(times_s) < 1:
        start_s = time.process_time()
        solver = cspy.BiDirectional(graph, upper, [0.0] * len(names), time_limit=CAP_S)
        solver.run()
        times_s.append(time.process_time() - start_s)
    return min(times_s), solver.total_cost if solver.path and solver.path[-1] == "Sink" else None


def compare(instance: Instance) -> Row:
    graph = Graph([], instance.arcs)
    cost = Planner(graph, instance.cls).find("1", instance.target).totals.get("cost")
    if cost != instance.optimum:
        sys.exit(f"{instance.name}: the published optimum is {instance.optimum}, and hoplab finds {cost}")
    ours_s = cpu_time_s(lambda: Planner(graph, instance.cls).find("1", instance.target))
    with multiprocessing.Pool(1) as pool:  # so that a solver that overruns its own limit can be ended
        try:
            theirs_s, their_cost = pool.apply_async(solve_with_cspy, [instance]).get(2 * CAP_S)
        except multiprocessing.TimeoutError:
            theirs_s, their_cost = CAP_S, None
    remark = "" if their_cost == cost else f" (cspy: {their_cost})"
    work = f"{instance.name}, cost {cost}{remark}"
    return Row(work, ours_s, "cspy", min(theirs_s, CAP_S), floor=1, speedup=True)


def rows() -> Iterator[Row]:
    measured = []
    for instance in instances(DATA):
        measured.append(compare(instance))
        yield measured[-1]
    median = statistics.median_low(row.ratio for row in measured)
    yield next(row for row in measured if row.ratio == median)._replace(
        work="rcsp, the median ratio", floor=10
    )


if __name__ == "__main__":
    sys.exit(report(rows()) if DATA.is_dir() else "the public data sets are not in ../shared/data")
