"""The true network's word on which routers a change concerns, and its history."""

import pytest

import hoplab
from hoplab.model.network import TrueNetwork
from hoplab.model.scenario import LinkEvent, RouterEvent
from hoplab.model.topology import LinkState

LAB = hoplab.load({"links": [{"ends": ["c", "b"], "id": "l", "delay": 1}, {"ends": ["b", "a"], "delay": 1}]})


@pytest.mark.parametrize(
    ("change", "touched", "disturbed"),
    [
        (LinkEvent(0, "l", values={"delay": 2.0}), "bc", ""),
        (LinkEvent(0, "l", values={"loss": 0.5}), "bc", ""),
        (LinkEvent(0, "l", values={"loss": 1.0}, tail="b"), "bc", "bc"),
        (LinkEvent(0, "l", LinkState.SILENT), "bc", "bc"),
        (RouterEvent(0, "a", up=False), "a", "ab"),
    ],
)
def test_only_a_change_that_may_break_or_mend_a_link_disturbs_its_ends(change, touched, disturbed):
    network = TrueNetwork(LAB)
    network.apply(change, 1.0)
    assert sorted(network.touched_since(0)) == sorted(network.just_touched()) == list(touched)
    assert sorted(network.disturbed_since(0)) == list(disturbed)
    assert network.touched_since(1) == network.disturbed_since(1) == []


def test_the_states_of_a_link_are_the_same_after_its_history_has_been_packed():
    network, statuses = TrueNetwork(LAB), []
    for number in range(10_000):
        statuses.append(network.status("l", network.revision))
        network.apply(LinkEvent(0, "l", list(LinkState)[number % 3], {"delay": number / 7}), number)
    assert [network.status("l", revision) for revision in range(10_000)] == statuses
