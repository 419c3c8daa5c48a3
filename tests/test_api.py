import subprocess
import sys
from fractions import Fraction

import networkx
import pytest

import hoplab
from tests.support import LABS


@pytest.fixture(scope="module")
def detour():
    return hoplab.load("detour")


def test_every_public_name_exists():
    assert all(getattr(hoplab, name) for name in hoplab.__all__)
    with pytest.raises(AttributeError):
        hoplab.Observer  # noqa: B018


def test_importing_the_router_brings_in_none_of_the_heavy_libraries():
    heavy = {"pydantic", "networkx", "rich", "yaml"}
    code = f"import sys, hoplab.runtime.standalone; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_table_has_the_route_to_each_other_reachable_router():
    lab = hoplab.load(LABS / "edges.yaml")
    table = hoplab.routing_table(lab, "a", "free")
    assert {target: route.status for target, route in table.items()} == {
        "b": "found",
        "c": "infeasible",
        "d": "infeasible",
    }
    assert table["b"] == hoplab.find_path(lab, "a", "b", "free")


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ([0, 1, 2], ["0", "1", "2"]),
        ([(0, 0), (0, 1), 2.5], ["(0, 0)", "(0, 1)", "2.5"]),
        ([Fraction(1, 2), "1/2", Fraction(1, 3)], ["Fraction(1, 2)", "'1/2'", "1/3"]),
    ],
)
def test_a_graphs_keys_stand_for_its_routers(keys, names):
    lab = hoplab.load(networkx.path_graph(keys))
    assert hoplab.find_path(lab, keys[0], keys[2]).route == names
    assert hoplab.routing_table(lab, keys[0])[names[2]].route == names


def test_an_algorithm_with_parameters():
    lab = hoplab.load("tamcra-loop")
    lengths = [hoplab.find_path(lab, "a", "f", algorithm={"name": "tamcra", "k": k}).length for k in (1, 3)]
    assert lengths == pytest.approx([0.9, 0.7])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda lab: hoplab.find_path(lab, "I", "a"), "unknown router 'I'; did you mean 'i'"),
        (lambda lab: hoplab.find_path(lab, "i", "z"), "unknown router 'z'"),
        (lambda lab: hoplab.routing_table(lab, "i", "vioce"), "did you mean 'voice'"),
        (lambda lab: hoplab.find_path(lab, "i", "a", algorithm={"k": 2}), "needs a name"),
        (lambda lab: hoplab.find_path(lab, "i", 7), "unknown router '7'"),
        (lambda lab: hoplab.find_path(lab, "i", "a", 0), "a class is given by its name, not as int"),
        (lambda lab: hoplab.routing_table(lab, "i", ["voice"]), "a class is given by its name, not as list"),
        (lambda lab: hoplab.find_path(lab, "i", "a", algorithm=2), "an algorithm is given by its name"),
        (lambda lab: hoplab.run(lab, "simm"), "did you mean 'sim'"),
        (lambda lab: hoplab.run(lab, "sim", broker="mqtt://127.0.0.1"), "only be given to the processes"),
        (lambda lab: hoplab.run("detour"), r"hoplab\.load"),
    ],
)
def test_bad_arguments_name_their_cause(detour, call, message):
    with pytest.raises(hoplab.InputError, match=message):
        call(detour)
