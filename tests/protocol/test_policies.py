import pytest

from hoplab import InputError
from hoplab.protocol.reports import Advertised
from tests.labkit import TRIANGLE, Net, lab_of


def costs_believed(policy, changes):
    """What c believes link a-b to cost, a quarter of a second after each change."""
    net = Net(TRIANGLE, f"protocol: {{adverts: {policy}}}")
    net.wait(0.1)
    believed = []
    for cost in changes:
        net.link("a-b", cost=cost)
        net.wait(0.25)
        believed.append(net.believed("c", "a")["a-b"])
    return believed


def test_on_change():
    assert costs_believed("on-change", [2, 3, 4]) == [2, 3, 4]


def test_a_threshold_compares_with_the_advertised_value_so_that_small_steps_add_up():
    assert costs_believed("{name: threshold, change: 50%}", [1.2, 1.4, 1.6, 2, 0.7]) == [1, 1, 1.6, 1.6, 0.7]


def test_hold_down():
    assert costs_believed("{name: hold-down, interval: 900ms}", [2, 3, 4, 5, 6]) == [1, 1, 1, 5, 5]


def test_periodic_adverts_go_out_even_without_a_change_and_hold_down_ones_do_not():
    for name, sequence in (("periodic", 11), ("hold-down", 1)):
        net = Net(TRIANGLE, f"protocol: {{adverts: {{name: {name}, interval: 1}}}}")
        net.wait(10.5)
        assert net.seen(Advertised, router="a")[-1].sequence == sequence


def test_a_failure_is_advertised_whatever_the_policy():
    net = Net(TRIANGLE, "protocol: {adverts: {name: periodic, interval: 100}}")
    net.link("a-b", "down")
    net.wait(0.2)
    assert net.believed("c", "a") == {"a-c": 5}


def test_a_network_has_converged_only_once_a_held_advert_is_out():
    net = Net(TRIANGLE, "protocol: {adverts: {name: hold-down, interval: 3}}")
    net.link("a-b", cost=2)
    net.settle()
    assert net.observer.episodes[0].convergence_s == pytest.approx(3, abs=0.05)


def test_a_change_below_the_threshold_needs_no_convergence():
    net = Net(TRIANGLE, "protocol: {adverts: threshold}")
    net.link("a-b", cost=1.01)
    net.settle()
    assert net.observer.episodes[0].convergence_s == 0


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("treshold", "did you mean 'threshold'"),
        ("{name: periodic, intervall: 1}", "did you mean 'interval'"),
        ("{name: periodic, interval: -1}", "above 0"),
        ("{name: periodic, interval: soon}", "above 0"),
    ],
)
def test_a_wrong_policy_is_refused_with_the_lab(policy, message):
    with pytest.raises(InputError, match=message):
        lab_of(TRIANGLE, f"protocol: {{adverts: {policy}}}")
