"""One router's table against Boost's r_c_shortest_paths, answers compared. Needs g++ and Boost's headers.

Both sides are timed from a graph that is already in their own form to the best path for every router.
"""

import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, cpu_time_s, report
from benchmarks.table_graphs import SOURCE, random_lab
from hoplab.paths import Planner, planner_of

TURNS = 15  # a shared machine changes speed from one second to the next, so the two sides take turns


def compile_peer(metrics: int, folder: str) -> Path:
    program = Path(folder, f"boost{metrics}")
    source = Path(__file__).with_suffix(".cpp")
    subprocess.run(["g++", "-O2", "-DNDEBUG", f"-DMETRICS={metrics}", source, "-o", program], check=True)
    return program


def run_peer(program: Path, planner: Planner) -> tuple[float, list[float]]:
    """Boost's time, and its length for each router."""
    graph, names = planner.graph, planner.cls.summed
    repeats = max(2, 10_000 // len(graph.routers))
    lines = [
        (len(graph.routers), len(graph.arcs), graph.index[SOURCE], planner.cls.bounds[names[0]], repeats)
    ]
    for tail, head, arc in zip(graph.tails, graph.heads, graph.arcs, strict=True):
        lines.append((tail, head, *(arc.values[name] for name in names)))
    text = "\n".join(" ".join(map(repr, line)) for line in lines)
    output = subprocess.run([program], input=text, capture_output=True, text=True, check=True).stdout
    time_s, *lengths = map(float, output.split())
    return time_s, lengths


def compare(program: Path, routers: int, metrics: int) -> Row:
    lab = random_lab(routers, metrics)
    planner = planner_of(lab, lab.service())
    theirs_s = ours_s = math.inf
    for _ in range(TURNS if routers <= 1000 else 1):
        time_s, lengths = run_peer(program, planner)
        theirs_s, ours_s = min(theirs_s, time_s), min(ours_s, cpu_time_s(lambda: planner.table(SOURCE)))
    table = planner.table(SOURCE)
    for router, length in zip(planner.graph.routers, lengths, strict=True):
        if not math.isclose(table.route(router).length, length, rel_tol=1e-9):
            sys.exit(f"to {router}, Boost finds length {length} and hoplab {table.route(router)}")
    work = f"table, {routers:,} routers, {metrics} metrics"
    return Row(work, ours_s, "Boost", theirs_s, floor=10, goal=30, speedup=True)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for metrics in (2, 4):
            program = compile_peer(metrics, folder)
            for routers in (100, 1000, 10_000):
                yield compare(program, routers, metrics)


if __name__ == "__main__":
    sys.exit(report(rows()))
