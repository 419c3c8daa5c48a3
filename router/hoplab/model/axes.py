# cython: binding=True
"""The totals of paths as plain tuples, for protocols that extend and compare millions of paths."""

from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any, TypeVar

from hoplab.model.errors import InputError, unknown
from hoplab.model.metrics import ADDITIVE, Values
from hoplab.model.service import ServiceClass

Vector = tuple[float, ...]
"""A number for each metric of some `Axes`, in their order."""

T = TypeVar("T")
Path = TypeVar("Path", bound=tuple[Any, ...])


class Axes:
    """The metrics in which a class's paths are compared, in a fixed order.

    They are the class's `tracked` metrics, or else `hops`. Any `ties` follow, which only decide between paths
    that are equal in all of those. `nothing` has the totals of a path without links.

    >>> import hoplab
    >>> lab = hoplab.load("detour").with_class("v", bounds={"delay": 9}, minimize="cost")
    >>> axes = Axes(lab.classes["v"])
    >>> totals = axes.add(axes.nothing, axes.vector({"delay": 2, "cost": 5}))
    >>> axes.values(totals)
    {'cost': 5.0, 'delay': 2.0}
    >>> axes.front([(totals, "ours"), ((4.0, 3.0), "cheaper"), ((6.0, 2.0), "beaten")])
    [((4.0, 3.0), 'cheaper'), ((5.0, 2.0), 'ours')]
    """

    def __init__(self, cls: ServiceClass, ties: Iterable[str] = ()) -> None:
        compared = cls.tracked or ("hops",)
        self.cls, self.names = cls, tuple(dict.fromkeys((*compared, *ties)))
        for name in self.names:
            if name not in cls.kinds:
                raise InputError(unknown("metric", name, cls.kinds))
        self._compared = len(compared)
        self._kinds = tuple([cls.kinds[name] for name in self.names])
        self._is_additive = set(self._kinds) == {ADDITIVE}
        self._is_lexicographic = cls.is_lexicographic
        ceilings = {name: cls.kinds[name].ceiling(cls.bounds[name]) for name in cls.summed}
        self._ceilings = tuple([ceilings.get(name, inf) for name in self.names])
        scales = {self.names.index(name): cls.kinds[name].weight(cls.bounds[name]) for name in cls.summed}
        is_plain = not cls.is_lexicographic and {0, inf}.isdisjoint(scales.values())
        self._scales = tuple(scales.items() if is_plain else ())  # each axis and what a score divides it by
        self._goal = self.names.index(cls.minimize) if cls.minimize else -1
        self.nothing = tuple([kind.identity for kind in self._kinds])

    def __reduce__(self) -> tuple[object, ...]:
        return Axes, (self.cls, self.names)

    def vector(self, values: Mapping[str, float]) -> Vector:
        """The values of a link, or the totals of a path, as a tuple."""
        return tuple([values[name] for name in self.names])

    def values(self, totals: Vector) -> Values:
        """The inverse of `vector`."""
        return {name: totals[axis] for axis, name in enumerate(self.names)}

    def add(self, totals: Vector, more: Vector) -> Vector:
        """The totals of one path followed by another."""
        if self._is_additive:
            return _sum(tuple(totals), tuple(more))
        return tuple([kind.combine(totals[axis], more[axis]) for axis, kind in enumerate(self._kinds)])

    def weights(self, totals: Vector) -> Vector:
        """The totals on scales where less is better. Sorted by these, a path follows all that beat it."""
        if self._is_lexicographic:
            values = self.values(totals)
            return tuple([self.cls.rank_by(name, values) for name in self.names])
        return self._exact_weights(totals)

    def _exact_weights(self, totals: Vector) -> Vector:
        if self._is_additive:
            return tuple(totals)  # a message gives a list
        return tuple([kind.weight(totals[axis]) for axis, kind in enumerate(self._kinds)])

    def is_feasible(self, totals: Vector) -> bool:
        """Whether the totals keep the class's `summed` bounds."""
        weights = self._exact_weights(totals)
        for axis, ceiling in enumerate(self._ceilings):  # noqa: SIM110, for a compiled loop is quicker
            if not weights[axis] <= ceiling:
                return False
        return True

    def score(self, totals: Vector) -> tuple[float, ...]:
        """The class's `score` of the totals, which is least for the best path."""
        if not self._scales:
            return self.cls.score(self.values(totals))
        weights, length = self._exact_weights(totals), 0.0
        for axis, scale in self._scales:
            weight = weights[axis]
            length = max(length, weight / scale)
        return weights[self._goal] if self._goal >= 0 else 0.0, length

    def front(self, paths: Sequence[Path]) -> list[Path]:
        """The paths that no other beats, by weight. Each is a tuple that begins with its totals.

        Of equal paths the first is kept.
        """
        front: list[Path] = []
        kept: list[Vector] = []
        for weights, place in sorted([(self.weights(path[0]), place) for place, path in enumerate(paths)]):
            if not self._is_beaten(weights, kept):
                kept.append(weights)
                front.append(paths[place])
        return front

    def search(
        self,
        starts: Iterable[tuple[str, tuple[Vector, T]]],
        steps: Mapping[str, Sequence[tuple[str, Vector]]],
    ) -> dict[str, list[tuple[Vector, T]]]:
        """The `front` of the paths to each router, whatever the bounds.

        A start is a router and a path to it. A path is its totals and a mark, such as its first link, which
        its extensions keep. Each step from a router is the router at its end and its totals.
        """
        found: dict[str, list[tuple[Vector, T]]] = {}
        kept: dict[str, list[Vector]] = {}  # the weights of those paths
        offered: dict[str, list[Vector]] = {}
        queue: list[tuple[Any, ...]] = []  # weights, order, router, path; a flat tuple is quicker to compare
        order = count()
        for router, (totals, mark) in starts:
            if weights := self._admit(totals, router, offered):
                heappush(queue, (*weights, next(order), router, (tuple(totals), mark)))
        while queue:
            router, path = heappop(queue)[-2:]
            totals, mark = path
            if self._admit(totals, router, kept):
                found.setdefault(router, []).append(path)
                for head, more in steps.get(router, ()):
                    if self._is_additive and _is_sum_beaten(totals, tuple(more), offered.get(head)):
                        continue  # as most are, which is quicker to see without making the sum
                    longer = self.add(totals, more)
                    if weights := self._admit(longer, head, offered):
                        heappush(queue, (*weights, next(order), head, (longer, mark)))
        return found

    def _admit(self, totals: Vector, router: str, known: dict[str, list[Vector]]) -> Vector | None:
        """Note and return the weights of a path, unless one that is known for the router beats it."""
        weights = self.weights(totals)
        if (others := known.get(router)) is None:
            others = known[router] = []
        if self._is_beaten(weights, others):
            return None
        others.append(weights)
        return weights

    def _is_beaten(self, weights: Vector, others: list[Vector]) -> bool:
        """Whether any of the other `weights` are as good in every metric, and do not lose a tie."""
        for other in others:
            for axis in range(self._compared):
                theirs, ours = other[axis], weights[axis]
                if theirs > ours:
                    break
            else:
                if other <= weights:
                    return True
        return False


def _sum(totals: Vector, more: Vector) -> Vector:
    return tuple([totals[axis] + more[axis] for axis in range(len(totals))])


def _is_sum_beaten(totals: Vector, more: Vector, others: list[Vector] | None) -> bool:
    """Whether any of the others is nowhere larger than the sum of the two."""
    if others is None:
        return False
    for other in others:
        for axis in range(len(other)):
            theirs, ours, step = other[axis], totals[axis], more[axis]
            if theirs > ours + step:
                break
        else:
            return True
    return False
