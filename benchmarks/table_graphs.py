"""The random networks on which one router's table is timed."""

import random

from hoplab.model.lab import Lab, Site
from hoplab.model.metrics import Kind
from hoplab.model.service import ServiceClass
from hoplab.model.topology import Link

SOURCE = "r0"


def random_pairs(routers: int, draw: random.Random) -> list[tuple[int, int]]:
    """A random tree, with links added up to twice the routers."""
    pairs = {(draw.randrange(router), router) for router in range(1, routers)}
    while len(pairs) < 2 * routers:
        a, b = sorted(draw.sample(range(routers), 2))
        pairs.add((a, b))
    return sorted(pairs)


def random_lab(routers: int, metrics: int, seed: int = 1) -> Lab:
    """Its metrics are uniform on (0, 1).

    Its one class has bounds that every loop-free path meets, as in Kuipers (2000).
    """
    draw = random.Random(seed)
    pairs = random_pairs(routers, draw)
    names = [f"m{index}" for index in range(metrics)]
    links = {}
    for a, b in pairs:
        values = {name: draw.random() for name in names}
        links[f"{a}-{b}"] = Link(f"{a}-{b}", f"r{a}", f"r{b}", values, values)
    kinds = dict.fromkeys([*names, "hops"], Kind.ADDITIVE)
    cls = ServiceClass("all", kinds, dict.fromkeys(names, float(routers)))
    return Lab("random", kinds, {cls.name: cls}, {f"r{router}": Site() for router in range(routers)}, links)
