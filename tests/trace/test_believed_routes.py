"""The map that the observer draws from a router's adverts."""

from random import Random

import pytest

from hoplab.protocol.frames import Offer
from hoplab.trace.state.beliefs import Statement
from hoplab.trace.state.believed_routes import BelievedMap

ROUTERS = "abcdef"


def random_statement(origin, random):
    statement = Statement(origin, 1, random.getrandbits(40))
    if random.random() < 0.95:  # the offers of the others have not been reported yet
        statement.offers = tuple(
            Offer("-".join(sorted([origin, far])), far, {"cost": random.random()}, ())
            for far in ROUTERS + "z"
            if far != origin and random.random() < 0.7
        )
    return statement


@pytest.mark.parametrize("seed", range(5))
def test_a_map_is_the_same_whichever_other_it_is_drawn_from(seed):
    random = Random(seed)
    belief, last = {origin: random_statement(origin, random) for origin in ROUTERS}, None
    for _ in range(200):
        origin = random.choice(ROUTERS)
        belief[origin] = random_statement(origin, random)
        statements = frozenset(each for each in belief.values() if random.random() < 0.97)
        last = BelievedMap(statements, last and last.nearest_drawn)
        if random.random() < 0.8:
            ours, fresh = last.forward.graph, BelievedMap(statements).forward.graph
            assert (ours.routers, ours.arcs, ours.column("cost")) == (
                fresh.routers,
                fresh.arcs,
                fresh.column("cost"),
            )
