"""Events that choose their own victims, after the kinds of impairment in Tsiontsiou (2013), section 5.1."""

from enum import StrEnum

from msgspec import Struct


class Aim(StrEnum):
    RANDOM = "random"
    DEGREE = "degree"
    BETWEENNESS = "betweenness"


class Attack(Struct, frozen=True, tag="attack"):
    """So many routers and links fail: for good, or for `down_s`, and then `count` times `every_s` apart."""

    at_s: float
    by: Aim
    routers: int = 0
    links: int = 0
    down_s: float | None = None
    every_s: float = 0.0
    count: int = 1


class Contagion(StrEnum):
    SI = "si"  # an infected router stays down
    SIS = "sis"  # it recovers, and can be infected again
    SIR = "sir"  # it recovers, and is immune


class Epidemic(Struct, frozen=True, tag="epidemic"):
    """A failure that spreads from the `first` routers, or from a random one. An infected router is down.

    In each step it infects each neighbour with probability `infect`, and recovers with probability `recover`.
    """

    at_s: float
    model: Contagion
    infect: float
    recover: float = 0.0
    first: tuple[str, ...] = ()
    step_s: float = 1.0
    steps: int = 10


Impairment = Attack | Epidemic
