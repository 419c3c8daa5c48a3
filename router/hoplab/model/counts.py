"""Counts and examples, as messages give them."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Iterable[str], most: int = 3) -> str:
    """The first few names.

    >>> some("abcd")
    'a, b, c, ...'
    """
    distinct = [name[:60] for name in dict.fromkeys(names)]
    return ", ".join(distinct[:most] + ["..."] * (len(distinct) > most))
