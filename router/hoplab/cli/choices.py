"""Options that choose among a lab's classes and the registered algorithms."""

from typing import Annotated

import typer

from hoplab.model.errors import InputError

ClassOption = Annotated[
    str | None,
    typer.Option("--class", metavar="NAME", help="By default the lab's first.", show_default=False),
]


def algorithm_of(text: str) -> dict[str, bool | int | float | str]:
    """An algorithm as the command line names it.

    >>> algorithm_of("tamcra:k=2")
    {'name': 'tamcra', 'k': 2.0}
    """
    name, _, rest = text.partition(":")
    algorithm: dict[str, bool | int | float | str] = {"name": name.strip()}
    for pair in filter(None, rest.split(",")):
        key, _, value = (part.strip() for part in pair.partition("="))
        if not key or not value:
            raise InputError(f"an algorithm's parameters are written as in tamcra:k=2, not {text!r}")
        try:
            algorithm[key] = float(value)
        except ValueError:
            algorithm[key] = {"true": True, "false": False}.get(value, value)
    return algorithm
