"""SAMCRA is exact under each length function."""

import pytest
from hypothesis import given, settings

from tests.paths import oracle
from tests.paths.networks import cases, one_way, planner, service

DEFINITIONS = [
    ({"length": "holder", "q": 3}, lambda r, width: (r["delay"] ** 3 + r["cost"] ** 3) ** (1 / 3)),
    ({"length": "weighted-sum", "weights": (1, 4)}, lambda r, width: r["delay"] + 4 * r["cost"]),
    ({"length": "weighted-sum", "weights": {"cost": 1}}, lambda r, width: r["cost"]),
    ({"length": "lexicographic", "order": "cost, delay"}, lambda r, width: (round(r["cost"], 9), r["delay"])),
    ({"length": "lexicographic"}, lambda r, width: (r["delay"], r["cost"])),
    ({"length": "bottleneck"}, lambda r, width: r["delay"] + r["cost"] + width),
]


@pytest.mark.parametrize(
    ("parameters", "definition"), DEFINITIONS, ids=[str(each[0]) for each in DEFINITIONS]
)
@settings(max_examples=30)
@given(case=cases(bounded=["delay cost bandwidth"], minimize=[None]))
def test_the_route_is_the_shortest_by_the_function(parameters, definition, case):
    def length(path):
        totals = oracle.totals(case.cls, path)
        return definition(case.cls.ratios(totals), case.cls.bounds["bandwidth"] / totals["bandwidth"])

    chosen = case.planner(**parameters)
    others = [chosen, case.planner("all-paths", **parameters), case.planner("tamcra", k=99, **parameters)]
    for target, route in chosen.table("a").items():
        lengths = [length(path) for path in oracle.ranking(case.arcs, case.cls, "a", target)]
        for found in [route, *(other.find("a", target) for other in others)]:
            assert (length(found.arcs) if found else None) == pytest.approx(min(lengths, default=None))


def test_a_bottleneck_counts_as_in_the_thesis():
    # 10/12 + 0.6 + 0.6 for the narrow way is more than 10/100 + 0.8 + 0.8 for the wide one.
    arcs = one_way("bandwidth delay cost", ax=(15, 5, 5), xb=(12, 1, 1), ab=(100, 8, 8))
    cls = service({"bandwidth": 10, "delay": 10, "cost": 10})
    assert planner(arcs, cls).find("a", "b").links == ["ax", "xb"]
    assert planner(arcs, cls, length="bottleneck").find("a", "b").links == ["ab"]
    assert [r.links for r in planner(arcs, cls, length="bottleneck", x=2).candidates("a", "b")] == [
        ["ab"],
        ["ax", "xb"],
    ]


def test_tamcra_keeps_only_k_paths_under_another_length():
    arcs = one_way("delay cost", ab=(4, 4), ax=(1, 7), xb=(0, 0), bt=(8, 1))
    cls = service({"delay": 10, "cost": 10})
    assert [bool(planner(arcs, cls, "tamcra", k=k, length="holder").find("a", "t")) for k in (1, 2)] == [
        False,
        True,
    ]
