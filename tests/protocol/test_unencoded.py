"""Within one process, routing news or a plain packet crosses its link without being encoded."""

import math

import pytest
from msgspec import ValidationError, msgpack

from hoplab.emulation.station import Transit
from hoplab.protocol import frames
from hoplab.protocol.frames import BadFrame, Unencoded, Update
from tests.labkit import TRIANGLE, Net

UPDATE = Update(7, 8, [b"x" * 40, b"y" * 400], [900_000, 3], [1 << 47])


def test_it_has_the_size_the_bytes_and_the_meaning_of_the_encoded_frame():
    data, stand_in = frames.encode(UPDATE), Unencoded(UPDATE, bytearray())
    assert (len(stand_in), bytes(stand_in), frames.decode(stand_in)) == (len(data), data, frames.decode(data))


def test_it_is_refused_if_it_is_too_large():
    with pytest.raises(BadFrame, match="oversized"):
        frames.decode(Unencoded(Update(7, 8, [bytes(frames.MAX_FRAME_BYTES)], [1], []), bytearray()))


def test_another_process_can_send_only_bytes():
    with pytest.raises(ValidationError, match="Expected `bytes`"):
        msgpack.decode(msgpack.encode(["a-b", {"update": UPDATE}, 0.0]), type=Transit[bytes])


@pytest.mark.parametrize(
    ("header", "is_unchanged"),
    [
        ({"spent": {"delay": 1.0}, "route": ["a-b"]}, True),
        ({"spent": {"delay": 1}}, False),
        ({"spent": {"delay": math.inf}}, False),
        ({"route": ("a-b",)}, False),
    ],
)
def test_a_header_is_shared_only_if_decoding_would_leave_it_as_it_is(header, is_unchanged):
    assert frames.decodes_unchanged(header) is is_unchanged


class Encoding(Net):
    def start(self, config):
        self.shared.shares_frames = False
        super().start(config)


@pytest.mark.parametrize("mode", ["static", "active-samcra", "source", "segments"])
def test_a_run_has_the_same_events_as_with_encoded_frames(mode):
    def events(kind):
        impaired = "delay: 1, bandwidth: 1, corrupt: 20%, duplicate: 20%"
        net = kind(TRIANGLE.replace("delay: 1", impaired), capture=True)
        net.restart("b")
        net.settle()
        verdicts = {net.trace("a", "c", mode=mode).verdict for _ in range(30)}
        assert verdicts == {"delivered", "lost"}
        return net.events

    assert events(Net) == events(Encoding)


def test_a_plug_in_protocol_has_the_same_events_as_with_encoded_frames():
    def events(kind):
        impaired = TRIANGLE.replace("delay: 1", "delay: 1, corrupt: 20%, duplicate: 20%")
        net = kind(impaired, "protocol: {routing: pareto-vector}", capture=True)
        net.restart("b")
        net.settle()
        assert any(net.count(router, "messages-retransmitted") for router in "abc")
        return net.events

    assert events(Net) == events(Encoding)


def test_the_routers_of_a_simulation_share_one_map_and_two_simulations_share_nothing():
    one, other = Net(TRIANGLE), Net(TRIANGLE)
    assert one.router("a").routing.map.graph is one.router("b").routing.map.graph
    assert one.router("a").routing.map.graph is not other.router("a").routing.map.graph
    assert one.advert("a", "c") is one.advert("b", "c") is not other.advert("b", "c")
