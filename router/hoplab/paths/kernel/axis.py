# mypy: disable-error-code="valid-type"
"""One metric as the search sees it: whole numbers on a decimal grid.

Floating-point sums depend on their order, so two routers could disagree about a tie and pass a packet back
and forth. Whole numbers below 2**53 add up exactly, and on a decimal grid 0.1 + 0.2 is 0.3. A step of the
grid is at most 1e-14 of the bound, a hundredth of the tolerance with which a bound is met.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING

from hoplab.model.metrics import ADDITIVE, Kind

if TYPE_CHECKING or __file__.endswith(".py"):
    from hoplab.paths.kernel import uncompiled as cython
else:
    import cython

INFINITY = math.inf
_DIGITS = 14
_ROUNDING_STEPS = 16.0  # what rounding may add along a path


@cython.final
@cython.cclass
class Axis:
    """The metric's values on all arcs, of which those over the bound are left out by infinite steps."""

    _kind: Kind
    _additive: cython.bint
    _matters: cython.bint  # a bound of certain loss is no bound
    _weights: cython.double[::1]
    _ceiling: cython.double
    _factor: cython.double
    _certain: cython.double  # the steps that stand for certain loss: more than any other path has

    def __init__(self, kind: Kind, values: Iterable[float], bound: float | None, minimized: bool) -> None:
        self._kind = kind
        self._additive = kind is ADDITIVE
        self._weights = array("d", values if self._additive else map(kind.weight, values))
        self._ceiling = INFINITY if bound is None else kind.ceiling(bound)
        self._matters = minimized or self._ceiling < INFINITY
        total: cython.double = 0.0
        least: cython.double = INFINITY
        infinity: cython.double = INFINITY
        arc: cython.Py_ssize_t
        for arc in range(len(self._weights)):
            weight: cython.double = self._weights[arc]
            if 0 < weight <= self._ceiling and weight < infinity:
                total += weight
                least = min(least, weight)
        # Where nothing bounds the metric, one huge value must not blur the small ones.
        span = min(total, self._ceiling if self._ceiling < infinity else least * 1e9, 1e300)
        self._factor = math.pow(10, min(300, _DIGITS - math.floor(math.log10(span)))) if span else 1.0
        self._certain = 2 * self._round(total) + 1

    def steps(self) -> array[float]:
        """The weight of each arc, on the grid."""
        result = array("d", bytes(8 * len(self._weights)))
        view: cython.double[::1] = result
        arc: cython.Py_ssize_t
        for arc in range(len(self._weights)):
            view[arc] = self._steps(self._weights[arc])
        return result

    def spent(self, value: float) -> float:
        """A total on the grid. Its last digit is dropped, for that is the noise of adding it up."""
        steps: cython.double = self._steps(value if self._additive else self._kind.weight(value))
        return (steps / 10 + 0.5) // 1 * 10 if steps < 1e16 else steps

    def limit(self, bound: float) -> float:
        """The most steps that meet a bound, which is the axis's own or a tighter one."""
        ceiling: cython.double = self._kind.ceiling(bound) * self._factor
        return ceiling + _ROUNDING_STEPS if 0 < ceiling < 1e13 else ceiling

    def scale(self, bound: float) -> float:
        """What divides steps into a ratio; infinite where the ratio counts as 0."""
        weight: cython.double = bound if self._additive else self._kind.weight(bound)
        return self._round(weight) if weight > 0 else INFINITY

    def along(self, arcs: list[int]) -> float:
        """The weight of a path, unrounded."""
        total: cython.double = 0.0
        arc: cython.Py_ssize_t
        for arc in arcs:
            total += self._weights[arc]
        return total

    @cython.cfunc
    def _steps(self, weight: cython.double) -> cython.double:
        if weight > self._ceiling:
            return INFINITY
        if weight == 0 or not self._matters:
            return 0.0
        return self._round(weight) if weight < 1e308 else self._certain

    @cython.cfunc
    def _round(self, weight: cython.double) -> cython.double:
        steps: cython.double = weight * self._factor
        return max(1.0, (steps + 0.5) // 1) if steps < 1e16 else steps
