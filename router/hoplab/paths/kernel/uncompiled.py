"""Stands in for the `cython` module when the kernel is interpreted or type-checked, so neither needs Cython."""

import builtins
from collections.abc import Callable
from contextlib import nullcontext
from typing import TypeVar

T = TypeVar("T")

bint = bool
double = float
int = builtins.int
Py_ssize_t = builtins.int
longlong = builtins.int
void = None


def _unchanged(definition: T) -> T:
    return definition


cclass = cfunc = final = with_gil = _unchanged


def exceptval(value: builtins.int | None = None, *, check: bool) -> Callable[[T], T]:
    return _unchanged


def cast(kind: Callable[[float], T], value: float) -> T:
    return kind(value)


class _NoGil(nullcontext[None]):
    """Both a decorator and a context manager."""

    __call__ = staticmethod(_unchanged)


nogil = _NoGil()
