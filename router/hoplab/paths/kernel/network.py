# mypy: disable-error-code="valid-type"
"""A graph as flat arrays, and Dijkstra's algorithm on one of its columns of weights."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING or __file__.endswith(".py"):
    from hoplab.paths.kernel import uncompiled as cython
else:
    import cython


class Network:
    """Nodes 0 to `nodes - 1`, and arcs numbered by their place in `tails`, `heads` and each of `columns`.

    An arc with an infinite weight is left out. The others fill slots: those of node `n` are `first[n]` up to
    `first[n + 1]`, and a slot has its arc, its far end and a row of `width` weights.
    """

    def __init__(self, nodes: int, tails: array[int], heads: array[int], columns: Sequence[array[float]]):
        self.nodes = nodes
        self.width = len(columns)
        self.tails, self.heads, self.columns = tails, heads, columns
        self.first, self.arcs = _slots(nodes, tails, columns)
        self.ends = array("i", bytes(4 * len(self.arcs)))
        self.weights = array("d", bytes(8 * len(self.arcs) * self.width))
        arcs: cython.int[::1] = self.arcs
        head: cython.int[::1] = heads
        ends: cython.int[::1] = self.ends
        weights: cython.double[::1] = self.weights
        column: cython.double[::1]
        width: cython.Py_ssize_t = self.width
        slot: cython.Py_ssize_t
        index: cython.Py_ssize_t
        for slot in range(len(arcs)):
            ends[slot] = head[arcs[slot]]
        for index in range(width):
            column = columns[index]
            for slot in range(len(arcs)):
                weights[slot * width + index] = column[arcs[slot]]

    def reversed(self) -> Network:
        return Network(self.nodes, self.heads, self.tails, self.columns)

    def distances(self, source: int) -> array[float]:
        """A row for each node: the least total from the source, of each column by itself."""
        rows = array("d", [math.inf]) * (self.nodes * self.width)
        for index in range(self.width):
            rows[source * self.width + index] = 0.0
        self.relax(rows)
        return rows

    def relax(self, rows: array[float]) -> None:
        """Lower each entry of the nodes' rows to the least that another node's and a path from there give."""
        dijkstra: _Dijkstra = _Dijkstra(self, rows)
        width: cython.int = self.width
        index: cython.int
        with cython.nogil:
            for index in range(width):
                dijkstra.run(index)


def _slots(nodes: int, tails: array[int], columns: Sequence[array[float]]) -> tuple[array[int], array[int]]:
    """A counting sort of the usable arcs by their tails."""
    tail: cython.int[::1] = array("i", tails)
    column: cython.double[::1]
    infinity: cython.double = math.inf
    count: cython.int = nodes
    arc: cython.int
    for column in columns:
        for arc in range(len(tail)):
            if column[arc] == infinity:
                tail[arc] = count  # an extra node, which is cut off below
    starts, slots = array("i", bytes(4 * (count + 3))), array("i", bytes(4 * len(tail)))
    first: cython.int[::1] = starts
    arcs: cython.int[::1] = slots
    node: cython.int
    for arc in range(len(tail)):
        first[tail[arc] + 2] += 1
    for node in range(count + 2):
        first[node + 1] += first[node]
    for arc in range(len(tail)):
        arcs[first[tail[arc] + 1]] = arc
        first[tail[arc] + 1] += 1
    return starts[: count + 1], slots[: first[count]]


@cython.final
@cython.cclass
class _Dijkstra:
    first: cython.int[::1]
    ends: cython.int[::1]
    weights: cython.double[::1]
    rows: cython.double[::1]
    keys: cython.double[::1]  # a binary heap from index 1, in which a node may stand more than once
    queued: cython.int[::1]
    size: cython.int
    nodes: cython.int
    width: cython.Py_ssize_t
    infinity: cython.double

    def __init__(self, network: Network, rows: array[float]) -> None:
        self.first, self.ends, self.weights = network.first, network.ends, network.weights
        self.nodes, self.width = network.nodes, network.width
        self.rows = rows
        room = network.nodes + len(network.ends) + 2
        self.keys, self.queued = array("d", [0.0]) * room, array("i", [0]) * room
        self.size = 0
        self.infinity = math.inf

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, index: cython.int) -> cython.void:
        node: cython.int
        slot: cython.int
        for node in range(self.nodes):
            if self.rows[node * self.width + index] < self.infinity:
                self.size += 1
                self.rise(self.size, self.rows[node * self.width + index], node)
        while self.size:
            key: cython.double = self.keys[1]
            node = self.pop()
            if key > self.rows[node * self.width + index]:
                continue
            for slot in range(self.first[node], self.first[node + 1]):
                total: cython.double = key + self.weights[slot * self.width + index]
                if total < self.rows[self.ends[slot] * self.width + index]:
                    self.rows[self.ends[slot] * self.width + index] = total
                    self.size += 1
                    self.rise(self.size, total, self.ends[slot])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rise(self, hole: cython.int, key: cython.double, node: cython.int) -> cython.void:
        while hole > 1 and key < self.keys[hole >> 1]:
            self.keys[hole], self.queued[hole] = self.keys[hole >> 1], self.queued[hole >> 1]
            hole >>= 1
        self.keys[hole], self.queued[hole] = key, node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pop(self) -> cython.int:
        top: cython.int = self.queued[1]
        hole: cython.int = 1
        while 2 * hole < self.size:
            child: cython.int = 2 * hole + (self.keys[2 * hole + 1] < self.keys[2 * hole])
            self.keys[hole], self.queued[hole] = self.keys[child], self.queued[child]
            hole = child
        self.rise(hole, self.keys[self.size], self.queued[self.size])
        self.size -= 1
        return top
