"""The protocols that hoplab ships, against brute force."""

import ast
import inspect
from pathlib import Path

import pytest

import hoplab
from hoplab import plugin
from hoplab.protocol import public, routing
from hoplab.protocol.reports import Routed
from hoplab.protocol.routing.registry import protocols
from tests.labkit import Net, lab_of
from tests.protocol.routing.brute_force import all_pairs, awkward_net, settled_states

SEEDS = [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 25))]
CHEAP_IN_TIME = {
    "tight": {"minimize": "cost", "bounds": {"delay": 5}},
    "loose": {"minimize": "cost", "bounds": {"delay": 11, "bandwidth": 50}},
}
SEVERAL_BOUNDS = {
    "three": {"bounds": {"delay": 9, "cost": 9, "price": 9}},
    "cheap": {"minimize": "price", "bounds": {"delay": 8, "reliability": 0.85}},
    "wide": {"bounds": {"bandwidth": 50}},
}
SWITCHES = [
    {},
    {"split_horizon": False, "infinity": 16},
    {"poisoned_reverse": False, "period": 0.2, "infinity": 16},
    {"triggered_updates": False, "period": 0.05, "infinity": 16},
]


@pytest.mark.parametrize("seed", SEEDS)
def test_distance_vector_finds_the_least_total(seed):
    switches = SWITCHES[seed % len(SWITCHES)]
    net = awkward_net(seed, {"name": "distance-vector", **switches}, CHEAP_IN_TIME)
    for _ in settled_states(net, seed):
        for journey, admitted, _, _ in all_pairs(net, "static"):
            assert journey.arrived == bool(admitted) and not journey.cycle
            assert not admitted or journey.totals["cost"] == min(totals["cost"] for totals in admitted)


@pytest.mark.parametrize("seed", SEEDS)
def test_dcur_delivers_without_a_loop_whenever_a_path_is_within_the_bound(seed):
    net = awkward_net(seed, "distance-vector", CHEAP_IN_TIME)
    for _ in settled_states(net, seed):
        for journey, admitted, feasible, _ in all_pairs(net, "dcur"):
            assert journey.verdict == ("delivered" if feasible else "infeasible" if admitted else "no-route")
            assert not journey.cycle
            least = min((totals["cost"] for totals in admitted), default=None)
            if admitted and all(totals in feasible for totals in admitted if totals["cost"] == least):
                assert journey.totals["cost"] == least


@pytest.mark.parametrize("seed", SEEDS)
def test_one_label_gives_the_optimum(seed):
    net = awkward_net(seed, "pareto-vector", SEVERAL_BOUNDS)
    for _ in settled_states(net, seed):
        for journey, _, feasible, is_reachable in all_pairs(net, "labels"):
            assert journey.verdict == (
                "delivered" if feasible else "infeasible" if is_reachable else "no-route"
            )
            assert not journey.cycle and all(hop.header.keys() == {"label"} for hop in journey.hops[1:])
            assert not feasible or journey.cls.is_as_good(
                journey.totals, min(feasible, key=journey.cls.score)
            )
    assert not net.observer.warnings


@pytest.mark.parametrize("seed", SEEDS)
def test_a_capped_front_settles_and_misses_the_optimum_only_with_a_warning(seed):
    net = awkward_net(seed, {"name": "pareto-vector", "k": 1 + seed % 2}, SEVERAL_BOUNDS)
    for journey, _, feasible, _ in all_pairs(net, "labels"):
        assert journey.verdict != "violated" and not journey.cycle
        assert journey.on_optimum or not feasible or net.observer.warnings


def test_the_cap_is_reported_when_it_bites():
    text = """
    classes: {both: {bounds: {delay: 10, cost: 10}}}
    links: [{ends: [s, m], delay: 6, cost: 0},
            {ends: [m, t], delay: 5, cost: 5}, {ends: [m, t], delay: 1, cost: 9}]
    traffic: [{from: s, to: t, mode: labels}]
    """
    capped, whole = (
        hoplab.run(lab_of(text, f"protocol: {{routing: {{name: pareto-vector, k: {k}}}}}"), "sim")
        for k in (1, 2)
    )
    assert (whole.packets[0].verdict, whole.warnings) == ("delivered", [])
    assert capped.packets[0].verdict == "infeasible"
    assert capped.warnings == ["m, t: k=1 cut a front of class both, so routes may miss the optimum"]


@pytest.mark.parametrize(
    ("back", "route"),
    [(9, "sxt"), (1, "st")],
    ids=["the cheap link leaves a way", "the only fast way from there leads back"],
)
def test_dcur_takes_the_cheap_link_unless_that_forces_a_loop(back, route):
    text = f"""
    classes: {{c: {{minimize: cost, bounds: {{delay: 10}}}}}}
    protocol: {{routing: dcur}}
    links: [{{ends: [s, t], delay: 1, cost: 9}},
            {{ends: [s, x], delay: 1, cost: 1, reverse: {{delay: {back}}}}},
            {{ends: [x, t], delay: 20, cost: 1}}, {{ends: [x, t], delay: {5 if back > 1 else 15}, cost: 4}}]
    """
    assert "".join(Net(text).trace("s", "t").route) == route


def changes_after_a_cut(links, **switches):
    net = Net(
        f"defaults: {{delay: 10}}\nlinks: {links}",
        f"protocol: {{routing: {dict(name='distance-vector', **switches)}}}",
    )
    before = len(net.seen(Routed))
    net.link("b-t", "down")
    net.settle()
    assert net.trace("a", "t").verdict == "no-route"
    return sum(route[1] == "t" for event in net.seen(Routed)[before:] for route in event.routes)


def test_counting_to_infinity_and_its_cure():
    line = "[{ends: [a, b]}, {ends: [b, t]}]"
    assert changes_after_a_cut(line, split_horizon=False, infinity=16) >= 14
    assert changes_after_a_cut(line, split_horizon=False, infinity=40) >= 38
    assert changes_after_a_cut(line, poisoned_reverse=False) == changes_after_a_cut(line) == 2


def test_poisoned_reverse_does_not_cure_a_loop_of_three():
    assert changes_after_a_cut("[{ends: [a, b]}, {ends: [a, c]}, {ends: [c, b]}, {ends: [b, t]}]") >= 60


@pytest.mark.parametrize("name", ["distance-vector", "dcur", "loop-free-vector", "pareto-vector"])
def test_no_path_passes_through_an_overloaded_router(name):
    net = Net(
        f"protocol: {{routing: {name}}}\nrouters: {{a: , b: {{overload: true}}, c: , d: , e: }}",
        "links: [{ends: [a, b]}, {ends: [b, c]}, {ends: [a, d]}, {ends: [d, e]}, {ends: [e, c]}]",
    )
    assert ["".join(net.trace(*pair).route) for pair in ("ac", "ab", "bc")] == ["adec", "ab", "bc"]


def test_they_use_the_public_interface_alone():
    assert all(getattr(plugin, name) is getattr(public, name) for name in public.__all__)
    shipped = [each for name, each in protocols().items() if protocols().modules[name].startswith("hoplab.")]
    modules = {inspect.getmodule(each.implementation) for each in shipped if not each.has_map}
    assert len(modules) >= 3
    for module in modules:
        is_alone, file = module.__package__ == routing.__name__, Path(module.__file__)
        for path in [file] if is_alone else file.parent.glob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Import):
                    assert not any(each.name.startswith("hoplab") for each in node.names)
                elif isinstance(node, ast.ImportFrom) and node.module == public.__name__:
                    assert {each.name for each in node.names} <= set(plugin.__all__)
                elif isinstance(node, ast.ImportFrom) and [each.asname for each in node.names] == ["cython"]:
                    assert node.names[0].name == "uncompiled"  # the stand-in for Cython's own module
                elif isinstance(node, ast.ImportFrom) and node.module.startswith("hoplab"):
                    assert not is_alone and node.module.startswith(module.__package__)
                elif isinstance(node, ast.Attribute):
                    assert not node.attr.startswith("_")
