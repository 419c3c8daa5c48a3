"""The network as path algorithms see it: routers, and the arcs that carry data."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import compress, groupby
from operator import attrgetter
from typing import Any, TypeVar

from hoplab.model.topology import Arc, Role
from hoplab.paths.kernel.network import numbered

_Node = TypeVar("_Node", str, int)

_link, _tail, _head = attrgetter("link"), attrgetter("tail"), attrgetter("head")


class Graph:
    """Routers and arcs in a fixed order, whatever order they were given in. An arc's ends count as routers.

    `index` numbers the routers, and `tails` and `heads` are the arcs' ends by those numbers. No path
    passes through a router that is `overloaded`, and `lans` are the pseudo-routers.

    >>> graph = Graph("abc", [Arc("a-b", "a", "b", {"hops": 1.0})])
    >>> graph.routers, [arc.head for arc in graph.leaving("a")]
    (('a', 'b', 'c'), ['b'])
    """

    def __init__(self, routers: Iterable[str], arcs: Iterable[Arc]) -> None:
        leaving: dict[str, list[Arc]] = defaultdict(list)
        for arc in arcs:
            leaving[arc.tail].append(arc)
        ordered: list[Arc] = []
        for tail in sorted(leaving):
            leaving[tail].sort(key=_link)
            ordered += leaving[tail]
        heads = [arc.head for arc in ordered]
        self.arcs = tuple(ordered)
        self.routers = tuple(sorted([*leaving, *{*routers, *heads}.difference(leaving)]))
        self.index = index = {router: number for number, router in enumerate(self.routers)}
        self.tails = numbered(index, [arc.tail for arc in ordered])
        self.heads = numbered(index, heads)
        self._note_roles([tail for tail, arcs in leaving.items() if arcs[0].role])
        self._columns: dict[str, array[float]] = {}
        self._reached: dict[str, frozenset[str]] = {}
        self._distinct: dict[frozenset[str], frozenset[str]] = {}  # most routers reach the same set

    def __repr__(self) -> str:
        return f"<Graph: {len(self.routers)} routers, {len(self.arcs)} arcs>"

    def leaving(self, router: str) -> tuple[Arc, ...]:
        """The arcs that start at the router."""
        return self._leaving.get(router, ())

    def entering(self, router: str) -> tuple[Arc, ...]:
        """The arcs that end at the router."""
        return self._entering.get(router, ())

    def column(self, metric: str) -> "array[float]":
        """Each arc's value of the metric, kept for later searches. An arc without it raises `KeyError`."""
        if metric not in self._columns:
            self._columns[metric] = array("d", [arc.values[metric] for arc in self.arcs])
        return self._columns[metric]

    def seen_from(self, source: str) -> "Graph":
        """The graph without the arcs that leave overloaded routers, but for the source's own."""
        if not self.overloaded:
            return self
        barred = {self.index[router] for router in self.overloaded - {source}}
        return self.keeping([tail not in barred for tail in self.tails])

    def keeping(self, is_kept: Sequence[bool]) -> "Graph":
        """The same routers with some of the arcs. They need no sorting, and their columns no reading."""
        part = Graph((), ())
        part.routers, part.index, part.arcs = self.routers, self.index, tuple(compress(self.arcs, is_kept))
        part.tails, part.heads = _kept(self.tails, is_kept), _kept(self.heads, is_kept)
        part._columns = {metric: _kept(column, is_kept) for metric, column in self._columns.items()}
        part._note_roles(self.overloaded | self.lans)
        return part

    def replacing(self, leaving: Mapping[str, Iterable[Arc]]) -> "Graph":
        """The same routers, with other arcs leaving some. That takes time only for those."""
        new, arcs = Graph((), ()), list(self.arcs)
        new.routers, new.index, new.tails, new.heads = self.routers, self.index, self.tails[:], self.heads[:]
        new._columns = {metric: column[:] for metric, column in self._columns.items()}
        for router, given in leaving.items():
            span = new._span_of(router)
            arcs[span] = own = sorted(given, key=_link)
            new.tails[span] = array("i", [self.index[router]] * len(own))
            new.heads[span] = array("i", [self.index[arc.head] for arc in own])
            for metric in list(new._columns):
                try:
                    new._columns[metric][span] = array("d", [arc.values[metric] for arc in own])
                except KeyError:
                    del new._columns[metric]
        new.arcs = tuple(arcs)
        new._note_roles(self.overloaded.union(self.lans, leaving))
        return new

    def reachable(self, source: str) -> frozenset[str]:
        """The routers that some path from the source leads to, the source included."""
        if source not in self._reached and source in self.index:
            routers = self._explore(source)
            self._reached[source] = self._distinct.setdefault(routers, routers)
        return self._reached.get(source, frozenset())

    def failing_with(self, links: Iterable[str]) -> frozenset[str]:
        """These links, and all that share a risk with one of them."""
        own = frozenset(links)
        return own.union(*(group for group in self.risks.values() if not group.isdisjoint(own)))

    @cached_property
    def risks(self) -> dict[str, frozenset[str]]:
        """The links of each shared-risk group."""
        groups: dict[str, set[str]] = defaultdict(set)
        for arc in self.arcs:
            for risk in arc.risks:
                groups[risk].add(arc.link)
        return {risk: frozenset(links) for risk, links in groups.items()}

    def _span_of(self, router: str) -> slice:
        """The places of the arcs that leave the router."""
        tail = self.index[router]
        return slice(bisect_left(self.tails, tail), bisect_right(self.tails, tail))

    def _note_roles(self, routers: Iterable[str]) -> None:
        """Find which of these routers have a role. Their arcs tell."""
        roles = {router: arcs[0].role for router in routers if (arcs := self.arcs[self._span_of(router)])}
        self.overloaded = frozenset(router for router, role in roles.items() if role is Role.OVERLOADED)
        self.lans = frozenset(router for router, role in roles.items() if role is Role.LAN)

    def _explore(self, source: str) -> frozenset[str]:
        seen, stack = {source}, [source]
        while stack:
            for arc in self.leaving(stack.pop()):
                if arc.head not in seen:
                    seen.add(arc.head)
                    if arc.head not in self.overloaded:
                        stack.append(arc.head)
        return frozenset(seen)

    @cached_property
    def _leaving(self) -> dict[str, tuple[Arc, ...]]:
        return {router: tuple(arcs) for router, arcs in groupby(self.arcs, _tail)}

    @cached_property
    def _entering(self) -> dict[str, tuple[Arc, ...]]:
        return {router: tuple(arcs) for router, arcs in groupby(sorted(self.arcs, key=_head), _head)}


def _kept(numbers: "array[Any]", is_kept: Sequence[bool]) -> "array[Any]":
    return array(numbers.typecode, [*compress(numbers, is_kept)])


def dijkstra(
    source: _Node,
    adjacent: Mapping[_Node, Sequence[tuple[_Node, int]]],
    weights: Sequence[float] | Mapping[int, float],
    barred: Container[_Node] = (),
) -> dict[_Node, tuple[float, int, int]]:
    """For each node that can be reached, nearest first: its least total, its fewest arcs, and its last arc.

    `adjacent` gives each node's neighbours, with the number of the arc to each. No path passes through a node
    that is `barred`. Of equal paths, that whose last arc has the lowest number wins.

    >>> dijkstra("a", {"a": [("b", 0), ("c", 1)], "b": [("c", 2)], "c": []}, [1.0, 5.0, 2.0])
    {'a': (0.0, 0, -1), 'b': (1.0, 1, 0), 'c': (3.0, 2, 2)}
    """
    reached: dict[_Node, tuple[float, int, int]] = {}
    least, heap = {source: 0.0}, [(0.0, 0, -1, source)]
    while heap:
        total, hops, last, node = heappop(heap)
        if node in reached:
            continue
        reached[node] = total, hops, last
        if node not in barred or node == source:
            for onward, number in adjacent.get(node, ()):
                if onward not in reached and (longer := total + weights[number]) <= least.get(
                    onward, math.inf
                ):
                    least[onward] = longer
                    heappush(heap, (longer, hops + 1, number, onward))
    return reached
