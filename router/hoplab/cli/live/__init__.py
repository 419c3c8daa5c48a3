"""What the verbs of a lab that stays up share, and their printing."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from hoplab.cli.output import show_log, warn

if TYPE_CHECKING:
    from hoplab.runtime.live.client import Line
    from hoplab.runtime.live.requests import Request

__all__ = ["LabName", "ask", "find", "listed", "warn_of_clocks"]

_T = TypeVar("_T")
_MOST_LISTED = 8

LabName = Annotated[str | None, typer.Option("--lab", metavar="NAME", help="Which lab, where several run.")]


def find(name: str | None) -> "Line":
    from hoplab.runtime.live.client import line_to

    show_log()
    return line_to(name)


def ask(line: "Line", request: "Request", kind: type[_T]) -> _T:
    import asyncio

    return asyncio.run(line.ask(request, kind))


def listed(words: Sequence[str], gap: str = ", ") -> str:
    more = len(words) - _MOST_LISTED
    return gap.join(words[:_MOST_LISTED]) + (f"{gap}and {more} more" if more > 0 else "")


def warn_of_clocks(routers: Sequence[str]) -> None:
    if routers:
        warn(f"times at {listed(routers)} are estimates, since the director's host has another clock")
