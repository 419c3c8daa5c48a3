"""A graph with exponentially many non-dominated paths ends a search, and leaves other threads running."""

import threading
import tracemalloc

import pytest

from hoplab.model.registry import Choice
from hoplab.paths import COMPILED, Graph, Planner
from tests.paths.networks import arc, ladder, service

compiled_only = pytest.mark.skipif(not COMPILED, reason="the kernel is not compiled")


def test_a_small_ladder_is_solved(paths):
    arcs, cls = ladder(6)
    assert paths.Planner(paths.Graph([], arcs), cls).find("s", "t").length == 32 / 64


def test_a_table_keeps_what_it_had_settled_when_it_gave_up(paths):
    arcs, cls = ladder(30)
    planner = paths.Planner(paths.Graph(["alone"], arcs), cls, label_budget=300)
    table, fronts = planner.table("s"), planner.fronts("s")
    assert (
        table["r03"]
        == planner.find("s", "r03")
        == fronts.resume("r03", {})
        == fronts.within("r03", cls.bounds)
    )
    assert table["r03"].totals["delay"] in (3, 4)
    assert not fronts.complete
    assert table["t"].status == planner.find("s", "t").status == fronts.resume("t", {}).status == "gave-up"
    assert (table.next_arc("t"), table.route("alone").status) == (None, "no-route")


@pytest.mark.parametrize(
    "choice",
    [
        Choice("all-paths"),
        Choice("pareto"),
        Choice("a-star-prune"),
        Choice("chen", {"x": 2**30}),
        Choice("samcra", {"length": "holder"}),
    ],
    ids=str,
)
def test_every_exponential_algorithm_gives_up(choice):
    arcs, cls = ladder(30)
    table = Planner(Graph([], arcs), cls, algorithm=choice, label_budget=300).table("s")
    assert table["t"].status == "gave-up"


@compiled_only
def test_the_default_budget_bounds_memory_and_the_search_releases_the_gil():
    arcs, cls = ladder(40)
    planner = Planner(Graph([], arcs), cls)
    statuses, turns = [], 0
    thread = threading.Thread(target=lambda: statuses.append(planner.table("s")["t"].status))
    tracemalloc.start()
    thread.start()
    while thread.is_alive():
        thread.join(0.0001)
        turns += 1
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert statuses == ["gave-up"]
    assert peak_bytes < 20e6
    assert turns > 5  # holding the GIL would allow one turn before the search and one after


@pytest.mark.parametrize("name", ["samcra", "a-star-prune"])
def test_a_mesh_of_equal_paths_is_not_exponential(name):
    steps = [(x, y, dx, dy) for x in range(15) for y in range(15) for dx, dy in [(0, 1), (1, 0)]]
    arcs = [arc(f"{x},{y},{dx}", f"{x},{y}", f"{x + dx},{y + dy}") for x, y, dx, dy in steps]
    planner = Planner(Graph([], arcs), service(), algorithm=Choice(name), label_budget=2000)
    assert len(planner.find("0,0", "14,14").arcs) == 28
