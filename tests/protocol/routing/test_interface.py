"""What the router does for a plug-in protocol, and what the observer makes of it."""

import math
from typing import Annotated

import pytest
from msgspec import msgpack

import hoplab
from hoplab.plugin import routing_protocol
from hoplab.protocol import frames
from hoplab.protocol.frames import Hello
from hoplab.protocol.reports import Routed
from hoplab.protocol.routing.plugins.inputs import decoder_of
from hoplab.protocol.shared_work import SharedWork
from hoplab.protocol.subjects import rows_of
from hoplab.trace.causes.cause import cause_of
from tests.labkit import TRIANGLE, Net, lab_of
from tests.support import cli_json

pytestmark = pytest.mark.usefixtures("samples")

LISTENER = "protocol: {routing: listener}"
GOSSIP = "protocol: {routing: gossip}"
FAILURE = """
events: [{at: 2, link: b-c, state: down}]
traffic: [{from: a, to: c}, {from: a, to: c, at: 7}]
"""


def protocol(net, name):
    return net.router(name).routing.protocol


def calls(net, name, kind):
    return [call[1:] for call in protocol(net, name).calls if call[0] == kind]


def test_links_come_change_and_go():
    net = Net(TRIANGLE, LISTENER)
    links = protocol(net, "a").router.links
    assert sorted(calls(net, "a", "link")) == [("a-b", True, True), ("a-c", True, True)]
    net.link("a-b", cost=7)
    net.settle()
    assert (links["a-b"].neighbour, links["a-b"].values["cost"]) == ("b", 7)
    net.link("a-b", "down")
    net.restart("c")
    net.settle()
    changes = [(link, up) for link, up, _ in calls(net, "a", "link")[2:]]
    assert changes == [("a-b", True), ("a-b", False), ("a-c", False), ("a-c", True)]
    assert list(links) == ["a-c"]


def test_the_far_end_of_a_one_way_link_has_the_worst_metrics():
    net = Net("links: [{ends: [a, b], oneway: true, cost: 1, loss: 0, bandwidth: 9}]", LISTENER)
    there, back = (protocol(net, name).router.links["a-b"] for name in "ab")
    assert there.carries_data and not back.carries_data
    assert back.values == {"cost": math.inf, "hops": math.inf, "loss": 1, "bandwidth": 0}


@pytest.mark.parametrize("seed", range(3))
def test_reliable_messages_come_once_and_in_order_over_a_bad_link(seed):
    link = "links: [{ends: [a, b], delay: 5, loss: 0.2, duplicate: 0.2, reorder: 0.3, corrupt: 0.05}]"
    net = Net(link, "protocol: {routing: listener, dead: 1000, retransmit: 50ms}", seed=seed)
    messages = [*range(600), bytes(1_200_000), {"k": [1.5, None, math.inf], 3: True}, ""]
    for message in messages:
        protocol(net, "a").router.send("a-b", message)
    net.wait(1.1)
    net.settle()
    assert calls(net, "b", "message") == [("a-b", message) for message in messages]


def test_messages_arrive_as_their_schema_says_and_others_are_dropped():
    @routing_protocol("typed-listener")
    class TypedListener:
        message_schema = tuple[str, float]

        def __init__(self, router):
            self.router, self.heard = router, []

        def on_message(self, link, message):
            self.heard.append(message)

    net = Net(TRIANGLE, "protocol: {routing: typed-listener}")
    for message in ["c", 1], ["c", "far"], ["d", 2.5]:
        protocol(net, "a").router.send("a-b", message)
    net.wait(1)
    assert protocol(net, "b").heard == [("c", 1.0), ("d", 2.5)]
    assert net.count("b", "dropped-bad-message") == 1


@pytest.mark.parametrize("schema", [list[int], tuple[list[int], ...]], ids=["list", "lists-in-a-tuple"])
def test_a_handler_that_changes_its_message_does_not_change_the_next_reading_of_it(schema):
    decode, body = (
        decoder_of(schema, SharedWork()),
        msgpack.encode([1, 2] if schema == list[int] else [[1, 2]]),
    )
    first = decode(body)
    (first if isinstance(first, list) else first[0]).clear()
    assert msgpack.encode(decode(body)) == body


def test_a_message_that_cannot_be_changed_is_decoded_once():
    decode, body = decoder_of(tuple[tuple[str, float], ...], SharedWork()), msgpack.encode([["c", 1.0]])
    assert decode(body) is decode(body)


def test_a_schema_need_not_be_hashable():
    decode = decoder_of(list[Annotated[int, {"unit": "ms"}]], SharedWork())
    assert decode(msgpack.encode([1, 2])) == [1, 2]


def test_a_schema_that_is_no_type_is_refused():
    with pytest.raises(hoplab.InputError, match=r"Odd\.message_schema must be a type"):
        routing_protocol("odd")(type("Odd", (), {"message_schema": list | set}))


def test_unreliable_messages_share_the_fate_of_frames():
    net = Net("links: [{ends: [a, b], loss: 0.3}]", "protocol: {routing: listener, dead: 1000}")
    for number in range(200):
        protocol(net, "a").router.send("a-b", number, reliable=False)
    net.wait(10)
    assert 110 < len(calls(net, "b", "message")) < 170
    assert net.count("a", "messages-sent") == 200 and not net.count("a", "messages-retransmitted")


def test_a_break_that_only_one_end_notices_is_made_known_to_the_other():
    net = Net(TRIANGLE, LISTENER)
    protocol(net, "b").router.send("a-b", "before")
    net.wait(1.1)
    net.router("a").receive("a-b", frames.encode(Hello(5, 0, "b", 4.0)), net.now)  # from long ago
    net.wait(2)
    assert [up for link, up, _ in calls(net, "b", "link") if link == "a-b"] == [True, False, True]
    protocol(net, "b").router.send("a-b", "after")
    net.wait(1.1)
    assert calls(net, "a", "message") == [("a-b", "before"), ("a-b", "after")]


def test_a_timer_fires_once_and_can_be_replaced_or_cancelled():
    net = Net(TRIANGLE, LISTENER)
    router = protocol(net, "a").router
    start = router.now
    for name, seconds in ("kept", 3), ("moved", 2), (("any", 1), 2), ("moved", 4):
        router.set_timer(name, seconds)
    router.cancel_timer(("any", 1))
    router.cancel_timer("never set")
    net.wait(9)
    assert calls(net, "a", "timer") == [("kept", round(start + 3, 6)), ("moved", round(start + 4, 6))]


def test_random_numbers_follow_the_seed_the_router_and_its_life():
    first, again, other = (Net(TRIANGLE, LISTENER, seed=seed) for seed in (1, 1, 2))
    draws = [protocol(net, name).draw for net, name in ((first, "a"), (first, "b"), (other, "a"))]
    first.restart("a")
    assert protocol(again, "a").draw == draws[0]
    assert len({*draws, protocol(first, "a").draw}) == 4


def test_a_router_knows_its_area_and_an_edit_of_it_starts_the_protocol_anew():
    net = Net(TRIANGLE, LISTENER, "routers: {a: {area: 0}, b: , c: }")
    old = protocol(net, "a")
    assert (old.router.area, protocol(net, "b").router.area) == ("0", None)
    net.director.edit(lab_of(TRIANGLE, LISTENER, "routers: {a: {area: west}, b: , c: }"), net.now)
    net.settle()
    assert protocol(net, "a") is not old and protocol(net, "a").router.area == "west"
    assert sorted(calls(net, "a", "link")) == [("a-b", True, True), ("a-c", True, True)]


def test_the_time_reported_is_that_of_the_last_change():
    net = Net(TRIANGLE, GOSSIP)
    last = net.seen(Routed)[-1].t
    assert net.observer.converged_s == last and net.observer.zero_at == pytest.approx(last + 1)
    net.link("b-c", "down")
    net.settle()
    (episode,) = net.observer.episodes
    assert 0 < episode.convergence_s == net.seen(Routed)[-1].t - episode.t
    assert episode.control_frames > 0


def test_a_slow_period_lengthens_the_quiet_time():
    net = Net(TRIANGLE, "protocol: {routing: {name: gossip, period: 5}}")
    assert net.trace("a", "c").route == ["a", "b", "c"]


def test_a_reliable_message_on_its_way_holds_convergence_back():
    net = Net("links: [{ends: [a, b], delay: 1500}]", LISTENER)
    protocol(net, "a").router.send("a-b", "slow")
    net.wait(1.01)
    assert next(net.observer.convergence.obstacles()) == "messages are still on their way on a-b"
    net.settle()
    assert calls(net, "b", "message") == [("a-b", "slow")]


def test_pending_work_holds_convergence_back():
    net = Net("links: [{ends: [a, b]}]", LISTENER)
    listener = protocol(net, "b")
    listener.quiet_s = 1.5
    listener.on_message = lambda link, message: listener.router.note_pending()
    net.wait(3)
    protocol(net, "a").router.send("a-b", "news")
    net.wait(1.01)
    assert list(net.observer.convergence.obstacles()) == ["the routes of b have not been unchanged for 1.5 s"]
    net.wait(2)
    assert not list(net.observer.convergence.obstacles())


def test_a_wrong_turn_names_the_route_its_age_and_the_message():
    net = Net(TRIANGLE, "protocol: {routing: distance-vector}")
    net.link("a-b", delay=900)
    net.link("b-c", cost=50)
    cause = cause_of(net.trace("a", "c"))
    assert (cause.why, cause.router) == ("installed-route", "a")
    assert "distance-vector had installed the route to c by link a-b " in cause.sentence
    assert "ms before, after message 2 from b on link a-b (" in cause.sentence


def test_the_message_that_led_to_a_route_is_quoted():
    net = Net("links: [{ends: [a, b]}]\nclasses: {any: {}}", LISTENER)
    listener = protocol(net, "b")
    listener.on_message = lambda link, target: listener.router.install("any", target, link)
    for target in ("near", "far" * 100):
        protocol(net, "a").router.send("a-b", target)
    net.wait(1.1)
    short, long = (report.after for report in net.seen(Routed))
    assert short.startswith("message 1 from a on link a-b") and "near" in short
    assert "farfar" in long and len(long) < 120


def test_a_packet_without_a_route_is_told_so():
    journey = Net(TRIANGLE, LISTENER).trace("a", "c")
    assert journey.verdict == "no-route"
    assert "listener had never installed a route to c" in cause_of(journey).sentence


def test_a_packet_with_its_own_bounds_goes_in_a_class_that_meets_them():
    net = Net(TRIANGLE, GOSSIP)
    assert net.trace("a", "c", bounds={"cost": 200}).route == ["a", "b", "c"]
    assert net.trace("a", "c", bounds={"cost": 50}).verdict == "infeasible"


def test_a_protocols_own_mode_keeps_state_in_the_router():
    net = Net("links: [{ends: [a, b], id: x}, {ends: [a, b], id: y}]", LISTENER)
    assert [net.trace("a", "b", "by-turns").links for _ in range(3)] == [["x"], ["y"], ["x"]]


def test_a_visit_tells_flows_apart_and_names_the_links_that_are_down():
    links = "links: [{ends: [a, b], id: x}, {ends: [a, b], id: y}]\nevents: [{at: 0, link: y, state: down}]"
    flow = "from: a, to: b, mode: by-turns"
    traffic = f"traffic: [{{{flow}, at: 1, count: 2}}, {{{flow}, at: 9}}]"
    net = Net(links, traffic, LISTENER)
    net.run()
    first, second, other = protocol(net, "a").visits
    assert first.flow == second.flow != other.flow
    assert (list(first.links), first.down) == (["x"], {"y"})


def test_show_has_the_routes_and_the_protocols_own_rows():
    net = Net(TRIANGLE, GOSSIP)
    routes = rows_of(net.router("a"), "routes", net.now)
    assert [(row["to"], row["next_hop"], row["link"]) for row in routes] == [
        ("b", "b", "a-b"),
        ("c", "b", "a-b"),
    ]
    assert net.router("a").routing.table_size() == 2
    router = Net(TRIANGLE, LISTENER).router("a")
    assert rows_of(router, "calls", 1.0) == [{"kind": "link"}] * 2
    with pytest.raises(hoplab.InputError, match=r"'broken' failed: ZeroDivisionError.*samples.py, line"):
        rows_of(router, "broken", 1.0)
    with pytest.raises(
        hoplab.InputError, match="unknown subject 'database'; choose from routes, calls, broken, neighbors"
    ):
        rows_of(router, "database", 1.0)


def test_a_saved_run_replays_to_the_same_results(tmp_path):
    run = hoplab.run(lab_of(TRIANGLE, GOSSIP, FAILURE), "sim", out=tmp_path / "run")
    assert hoplab.open_run(tmp_path / "run").to_json() == run.to_json()


@pytest.mark.parametrize("backend", ["sim", pytest.param("processes", marks=pytest.mark.slow)])
def test_a_plug_in_file_routes_on_each_backend(tmp_path, samples, backend):
    (tmp_path / "lab.yaml").write_text("\n".join([TRIANGLE, GOSSIP, FAILURE]))
    run = cli_json("run", tmp_path / "lab.yaml", "--backend", backend, "--plugin", samples)
    assert ["".join(packet["route"]) for packet in run["packets"]] == ["abc", "ac"]
    assert run["events"][0]["convergence_s"] > 0 and run["errors"] == []
