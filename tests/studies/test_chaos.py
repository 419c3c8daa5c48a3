import math
from types import SimpleNamespace

import pytest

from hoplab.backends.sim import Simulation
from hoplab.emulation import failures, lost_packets, script, station
from hoplab.emulation.orders import Configure
from hoplab.emulation.wire import LoadMeter
from hoplab.model.booking import Bookings
from hoplab.model.settings import LINK_STATE
from hoplab.protocol.reservation.signalling import Signalling
from hoplab.protocol.routing.link_state.origination import Originator
from hoplab.studies.chaos import random_lab, violations
from hoplab.studies.chaos.bookings import WatchedSimulation
from hoplab.studies.chaos.scenario import lab_of, random_document
from hoplab.trace.events import Missing
from tests.support import cli, cli_json


def first_violations(seeds):
    found = next((found for seed in seeds if (found := violations(random_lab(seed), seed))), [])
    return [violation.text for violation in found]


@pytest.mark.parametrize("seed", range(30))
def test_the_protocol_heals(seed):
    assert violations(random_lab(seed), seed) == [], f"repeat it with: hoplab chaos --seed {seed} --count 1"


def test_the_checker_catches_flooding_without_retransmission():
    """These routers wait a day for an acknowledgement, so within a run they send nothing again."""

    def texts(seed):
        document = random_document(seed, LINK_STATE)
        document["protocol"]["retransmit"] = "24h"
        return [violation.text for violation in violations(lab_of(document, seed), seed)]

    assert any("does not hold the present advert" in text for seed in range(16, 200) for text in texts(seed))


def test_the_checker_catches_a_missing_restart_rule(monkeypatch):
    class Meek(Originator):
        def supersede(self, sequence):
            pass

    monkeypatch.setattr("hoplab.protocol.routing.link_state.protocol.Originator", Meek)
    assert any("does not hold the present advert" in found for found in first_violations(range(200)))


def test_the_checker_catches_packets_without_a_verdict(monkeypatch):
    monkeypatch.setattr(lost_packets, "Missing", lambda t, _: Missing(t, 0))
    assert any("has 0 verdicts" in found for found in first_violations(range(200)))


def test_the_checker_catches_accounts_that_count_nothing(monkeypatch):
    count = Bookings._count
    monkeypatch.setattr(
        Bookings, "_count", lambda self, held, sign: count(self, held._replace(bandwidth=0), sign)
    )
    assert any("was overbooked" in found for found in first_violations(range(200)))


def test_the_checker_catches_bookings_that_never_time_out(monkeypatch):
    book = Signalling._book
    monkeypatch.setattr(
        Signalling, "_book", lambda self, link, what, _, now: book(self, link, what, 1e9, now)
    )
    assert any("has not released everything" in found for found in first_violations(range(200)))


def test_the_checker_catches_failures_that_do_not_nest(monkeypatch):
    note = failures._note
    monkeypatch.setattr(failures, "_note", lambda holds, group, number, state: note(holds, None, None, state))
    assert any("is up although a failure lasts" in found for found in first_violations(range(200)))


def test_the_checker_catches_float_sums_of_times(monkeypatch):
    monkeypatch.setattr(script, "instant", float)
    assert any("began before the one before it" in found for found in first_violations(range(200)))


def test_the_checker_catches_a_lost_frame_that_stays_on_the_line(monkeypatch):
    def keep_lines(before, after):
        for link, wire in before.items():
            after[link]._busy_until = wire._busy_until

    after_each_configuration(monkeypatch, keep_lines)
    assert "s0 does not advertise its true links" in first_violations(range(200))


def test_the_checker_catches_a_frame_that_counts_in_one_sample_only(monkeypatch):
    def meter(wire, now):
        made = LoadMeter(wire, now)
        made._wire = SimpleNamespace(take_usage=lambda now: wire.take_usage(math.inf), values=wire.values)
        return made

    monkeypatch.setattr(station, "LoadMeter", meter)
    assert any("is saturated, but" in found for found in first_violations(range(200)))


def test_the_checker_catches_a_change_that_lets_packets_overtake(monkeypatch):
    def forget_order(_, after):
        for wire in after.values():
            wire._last_arrival = 0

    after_each_configuration(monkeypatch, forget_order)
    assert any("overtook another" in found for found in first_violations(range(200)))


def after_each_configuration(monkeypatch, tamper):
    """`tamper` gets the station's wires from before and after. Compiled classes cannot be patched."""

    def order(simulation, router, order):
        wires = simulation.stations[router]._wires
        before = dict(wires)
        Simulation.order(simulation, router, order)
        if isinstance(order, Configure):
            tamper(before, wires)

    monkeypatch.setattr(WatchedSimulation, "order", order)


def test_a_seeds_lab_can_be_saved_and_run(tmp_path):
    assert cli_json("chaos", "--seed", 3, "--count", 1, "--save", tmp_path / "3.yaml") == {
        "seeds": 1,
        "failures": [],
    }
    assert "packets hurt" in cli("run", tmp_path / "3.yaml", "--backend", "sim", "--seed", 3).stdout
