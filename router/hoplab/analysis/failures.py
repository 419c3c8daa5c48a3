"""The failures that a planner tries: of each link, router or shared-risk group, alone or two at once."""

from collections.abc import Collection, Iterator
from itertools import combinations

from msgspec import Struct

from hoplab.model.errors import InputError, unknown
from hoplab.model.lab import Lab
from hoplab.model.messages import Arg
from hoplab.model.scenario import LinkEvent, RouterEvent
from hoplab.model.topology import LinkState
from hoplab.paths import Graph

KINDS = ("links", "routers", "risks")


class Failure(Struct, frozen=True):
    """Links and routers that are down at once. `links` includes those of the failed `routers`."""

    name: str
    links: tuple[str, ...]
    routers: tuple[str, ...] = ()

    @property
    def only_link(self) -> str | None:
        return self.links[0] if len(self.links) == 1 and not self.routers else None

    def within(self, lab: Lab) -> "Failure":
        """As much of the failure as another lab has."""
        links = tuple(link for link in self.links if link in lab.links)
        return Failure(self.name, links, tuple(router for router in self.routers if router in lab.routers))

    def events(self, lab: Lab, at_s: float = 0.0) -> Iterator[RouterEvent | LinkEvent]:
        """The failure as a lab's events. A failed router crashes, and its links stay as they are."""
        yield from (RouterEvent(at_s, router, up=False) for router in self.routers)
        for link in map(lab.links.__getitem__, self.links):
            if link.a not in self.routers and link.b not in self.routers:
                yield LinkEvent(at_s, link.id, LinkState.DOWN)

    def applied_to(self, graph: Graph) -> Graph:
        """The graph that is left. A failed router stays, without links, so that all keep their numbers."""
        down = set(self.links)
        return graph.keeping([arc.link not in down for arc in graph.arcs])


def failures_of(lab: Lab, kinds: Collection[str], *, double: bool = False) -> list[Failure]:
    """Each single failure of these kinds; with `double`, then each two of which neither includes the other.

    >>> import hoplab
    >>> [each.name for each in failures_of(hoplab.load("detour"), ["links"], double=True)][10:12]
    ['link g-i', 'link a-b and link a-c']
    """
    if strays := [kind for kind in kinds if kind not in KINDS]:
        raise InputError(Arg("fail") + f": {unknown('kind', strays[0], KINDS)}")
    if double and not kinds:
        raise InputError(Arg("double") + " combines two failures, so it needs " + Arg("fail"))
    if set(kinds) == {"risks"} and not lab.risks():
        raise InputError(
            Arg("fail") + ": no link of this lab has `risks`; in a table they are the column SRLG"
        )
    singles = [failure for kind in KINDS if kind in kinds for failure in _singles(lab, kind)]
    pairs = combinations(singles, 2) if double else ()
    return singles + [_both(*pair) for pair in pairs if not (_includes(*pair) or _includes(*pair[::-1]))]


def _singles(lab: Lab, kind: str) -> Iterator[Failure]:
    if kind == "links":
        yield from (Failure(f"link {link.id}", (link.id,)) for link in lab.links_up)
    elif kind == "risks":
        for risk, links in lab.risks().items():
            if up := tuple(link for link in links if lab.links[link].starts_up):
                yield Failure(f"risk {risk}", up)
    else:
        attached: dict[str, list[str]] = {router: [] for router in lab.routers}
        for link in lab.links_up:
            attached[link.a].append(link.id)
            attached[link.b].append(link.id)
        yield from (Failure(f"router {name}", tuple(links), (name,)) for name, links in attached.items())


def _includes(one: Failure, other: Failure) -> bool:
    return {*other.links} <= {*one.links} and {*other.routers} <= {*one.routers}


def _both(first: Failure, second: Failure) -> Failure:
    links = tuple(dict.fromkeys(first.links + second.links))
    return Failure(f"{first.name} and {second.name}", links, first.routers + second.routers)
