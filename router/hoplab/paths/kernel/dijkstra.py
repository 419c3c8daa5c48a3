# mypy: disable-error-code="valid-type, type-arg, no-any-return"
"""Cheap searches with one label a node, whose results let the exact search drop most of its labels."""

from __future__ import annotations

import math
from array import array
from typing import TYPE_CHECKING

from hoplab.paths.kernel.network import INTS, REALS, Network

if TYPE_CHECKING or __file__.endswith(".py"):
    from hoplab.paths.kernel import uncompiled as cython
else:
    import cython


def distances(network: Network, source: int) -> array[float]:
    """A row for each node: the least total from the source, of each column by itself."""
    rows = array("d", [math.inf]) * (network.nodes * network.width)
    dijkstra: _Dijkstra = _Dijkstra(network, rows)
    start: cython.int = source
    index: cython.int
    with cython.nogil:
        for index in range(dijkstra.width):
            dijkstra.by_column(start, index)
    return rows


def caps(
    network: Network, backward: Network, source: int, limits: list[float], scales: list[float], goal: int
) -> array[float] | None:
    """A row for each node, with totals that no part of a best path from the source exceeds there.

    A greedy search finds a good path to each node, and the best one is no longer. A path on its way there
    must leave room for the rest, so a node's cap is the most that any node beyond it allows. None if working
    that out would take long.
    """
    rows = array("d", limits) * network.nodes
    greedy: _Greedy = _Greedy(network, rows, scales, goal)
    spread: _Spread = _Spread(backward, rows)
    start: cython.int = source
    finished: cython.bint
    with cython.nogil:
        greedy.run(start, spread)
        finished = spread.run()
    return rows if finished else None


@cython.cclass
class _Pass:
    """A network, and a row of numbers for each of its nodes."""

    first: cython.int[::1]
    ends: cython.int[::1]
    weights: cython.double[::1]
    rows: cython.double[::1]
    nodes: cython.int
    width: cython.Py_ssize_t

    def __init__(self, network: Network, rows: array[float]) -> None:
        self.first, self.ends, self.weights = network.first, network.ends, network.weights
        self.nodes, self.width, self.rows = network.nodes, network.width, rows


@cython.final
@cython.cclass
class _Heap:
    """A binary heap from index 1, in which a node may stand more than once."""

    keys: cython.double[::1]
    nodes: cython.int[::1]
    size: cython.int

    def __init__(self, network: Network) -> None:
        room = len(network.ends) + 2
        self.keys, self.nodes, self.size = REALS * room, INTS * room, 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, key: cython.double, node: cython.int) -> cython.void:
        self.size += 1
        self._rise(self.size, key, node)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pop(self) -> cython.int:
        top: cython.int = self.nodes[1]
        size: cython.Py_ssize_t = self.size
        hole: cython.Py_ssize_t = 1
        while 2 * hole < size:
            child: cython.Py_ssize_t = 2 * hole + (self.keys[2 * hole + 1] < self.keys[2 * hole])
            self.keys[hole], self.nodes[hole] = self.keys[child], self.nodes[child]
            hole = child
        self._rise(hole, self.keys[size], self.nodes[size])
        self.size -= 1
        return top

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rise(self, hole: cython.Py_ssize_t, key: cython.double, node: cython.int) -> cython.void:
        while hole > 1 and key < self.keys[hole >> 1]:
            self.keys[hole], self.nodes[hole] = self.keys[hole >> 1], self.nodes[hole >> 1]
            hole >>= 1
        self.keys[hole], self.nodes[hole] = key, node


@cython.final
@cython.cclass
class _Dijkstra(_Pass):
    heap: _Heap

    def __init__(self, network: Network, rows: array[float]) -> None:
        _Pass.__init__(self, network, rows)
        self.heap = _Heap(network)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def by_column(self, source: cython.int, index: cython.int) -> cython.void:
        slot: cython.int
        self.rows[source * self.width + index] = 0.0
        self.heap.push(0.0, source)
        while self.heap.size:
            key: cython.double = self.heap.keys[1]
            node: cython.int = self.heap.pop()
            if key > self.rows[node * self.width + index]:
                continue
            for slot in range(self.first[node], self.first[node + 1]):
                total: cython.double = key + self.weights[slot * self.width + index]
                if total < self.rows[self.ends[slot] * self.width + index]:
                    self.rows[self.ends[slot] * self.width + index] = total
                    self.heap.push(total, self.ends[slot])


@cython.final
@cython.cclass
class _Spread(_Pass):
    """Raises each node's row to a later node's less the way between, on a network of reversed arcs."""

    waiting: cython.int[::1]  # a ring with room for every node; it starts full
    done: cython.int[::1]

    def __init__(self, backward: Network, rows: array[float]) -> None:
        _Pass.__init__(self, backward, rows)
        ints: cython.int[::1] = INTS * (2 * self.nodes + 1)
        self.waiting, self.done = ints[self.nodes :], ints[: self.nodes]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self) -> cython.bint:
        width: cython.Py_ssize_t = self.width
        nodes: cython.int = self.nodes
        head: cython.int = 0
        tail: cython.int = nodes
        rounds_left: cython.int = 32
        slot: cython.int
        index: cython.Py_ssize_t
        while head != tail and rounds_left:
            node: cython.int = self.waiting[head]
            rounds_left -= head == nodes
            head = 0 if head == nodes else head + 1
            self.done[node] = 1
            for slot in range(self.first[node], self.first[node + 1]):
                end: cython.int = self.ends[slot]
                raised: cython.int = 0
                for index in range(width):
                    cap: cython.double = self.rows[node * width + index] - self.weights[slot * width + index]
                    raised |= cap > self.rows[end * width + index]
                    self.rows[end * width + index] = max(cap, self.rows[end * width + index])
                # Which way this goes cannot be predicted, so it is done without a branch.
                self.waiting[tail] = end
                tail += raised & self.done[end]
                tail = 0 if tail > nodes else tail
                self.done[end] &= ~raised
        return head == tail


@cython.final
@cython.cclass
class _Greedy(_Pass):
    """Dijkstra's algorithm on the search's key. It lowers each row from the limits to what a key allows."""

    heap: _Heap
    keys: cython.double[::1]
    totals: cython.double[::1]
    scales: cython.double[::1]  # a key of 1 allows this much; infinite for a column that the key ignores
    shares: cython.double[::1]

    def __init__(self, network: Network, rows: array[float], scales: list[float], goal: int) -> None:
        _Pass.__init__(self, network, rows)
        self.heap = _Heap(network)
        width: cython.Py_ssize_t = self.width
        reals: cython.double[::1] = REALS * (2 * width + self.nodes * (width + 1))
        self.scales, self.shares = reals[:width], reals[width : 2 * width]
        self.keys, self.totals = reals[2 * width : 2 * width + self.nodes], reals[2 * width + self.nodes :]
        index: cython.Py_ssize_t
        for index in range(width):
            self.scales[index] = scales[index] if goal < 0 else 1.0 if index == goal else math.inf
            self.shares[index] = 1 / self.scales[index]
        for index in range(self.nodes):
            self.keys[index] = 1e308

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, source: cython.int, spread: _Spread) -> cython.void:
        """Also lines the nodes up for spreading, the farthest first."""
        width: cython.Py_ssize_t = self.width
        place: cython.int = self.nodes
        node: cython.int
        slot: cython.int
        index: cython.Py_ssize_t
        self.keys[source] = 0.0
        self.heap.push(0.0, source)
        while self.heap.size:
            node = self.heap.pop()
            if self.keys[node] < 0:
                continue
            self._settle(node)
            place -= 1
            spread.waiting[place] = node
            for slot in range(self.first[node], self.first[node + 1]):
                end: cython.int = self.ends[slot]
                key: cython.double = 0.0
                over: cython.bint = False
                for index in range(width):
                    total: cython.double = (
                        self.totals[node * width + index] + self.weights[slot * width + index]
                    )
                    over |= total > self.rows[end * width + index]
                    key = max(key, total * self.shares[index])
                if (key < self.keys[end]) > over:
                    self.keys[end] = key
                    for index in range(width):
                        total = self.totals[node * width + index] + self.weights[slot * width + index]
                        self.totals[end * width + index] = total
                    self.heap.push(key, end)
        for node in range(self.nodes):
            if self.keys[node] >= 0:
                place -= 1
                spread.waiting[place] = node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _settle(self, node: cython.int) -> cython.void:
        key: cython.double = self.keys[node] * (1 + 1e-13) + 1e-300  # never below the truth, and never 0
        index: cython.Py_ssize_t
        for index in range(self.width):
            allowed: cython.double = key * self.scales[index]
            self.rows[node * self.width + index] = min(allowed, self.rows[node * self.width + index])
        self.keys[node] = -1.0
