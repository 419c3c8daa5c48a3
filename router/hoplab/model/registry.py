"""Behaviour that a lab selects by name: algorithms, length functions, forwarding modes, advert policies."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from msgspec import Struct

from hoplab.model.errors import InputError, unknown

Parameter = bool | int | float | str | tuple[float, ...] | dict[str, float]
T = TypeVar("T")


class Choice(Struct, frozen=True):
    """A name from a registry with its parameters, as in `{name: tamcra, k: 2}`."""

    name: str
    parameters: dict[str, Parameter] = {}

    def __str__(self) -> str:
        parameters = ", ".join(f"{key}={value}" for key, value in self.parameters.items())
        return f"{self.name} ({parameters})" if parameters else self.name


class Registry(Mapping[str, T]):
    """The built-in and plug-in entries of one kind. Only code adds to it; a lab can merely name an entry."""

    def __init__(self, what: str) -> None:
        self.what = what
        self._entries: dict[str, T] = {}

    def add(self, name: str, entry: T) -> None:
        if name in self._entries:
            raise InputError(f"the {self.what} name {name!r} is already taken")
        self._entries[name] = entry

    def named(self, name: str) -> T:
        """The entry, or an `InputError` that suggests a near name."""
        if name not in self._entries:
            raise InputError(f"{unknown(self.what, name, self._entries)} (--plugin FILE adds your own)")
        return self._entries[name]

    def __getitem__(self, name: str) -> T:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
