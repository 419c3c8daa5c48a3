"""A mapping that shares most of its items with others."""

from collections.abc import Callable, ItemsView, Iterator, KeysView, Mapping, ValuesView
from typing import Generic, TypeVar, overload

V = TypeVar("V")
D = TypeVar("D")

_BASE_PER_CHANGE = 8


class Overlay(Mapping[str, V]):
    """A `base`, which nobody may change, with some `changes` laid over it. The order is that of their union.

    Thousands of routers know much the same, and one of them learns little at a time. This spares the copies.
    """

    __slots__ = ("base", "changes")

    def __init__(self, base: dict[str, V], changes: dict[str, V]) -> None:
        self.base = base
        self.changes = changes

    def updated(self, changes: dict[str, V]) -> "Overlay[V]":
        """A copy with these changes too."""
        return Overlay(self.base, self.changes | changes).compacted()

    def compacted(self) -> "Overlay[V]":
        """Itself; or if its changes have become many, one that has them in a new base."""
        return Overlay(self.merged(), {}) if len(self.changes) * _BASE_PER_CHANGE > len(self.base) else self

    def without(self, keys: list[str]) -> "Overlay[V]":
        if not keys:
            return self
        kept = self.base | self.changes
        for key in keys:
            kept.pop(key, None)
        return Overlay(kept, {})

    def replaced_since(self, old: "Overlay[V]") -> list[str]:
        """The keys that an earlier state lacks, or has another object for."""
        if not old:
            return list(self)
        if old.base is not self.base:
            return _differing(old.merged(), self.merged())
        return _differing(old.changes, self.changes)

    def removed_since(self, old: "Overlay[V]") -> list[str]:
        """The keys that only an earlier state has, sorted."""
        return [] if old.base is self.base else sorted(old.keys() - self.keys())

    def is_plainly_like(self, other: "Overlay[V]", essence: Callable[[V], object]) -> bool:
        """Whether the changes alone show that the values of both have the same essences. If not, they may."""
        if other.base is not self.base or other.changes.keys() != self.changes.keys():
            return False
        theirs = map(other.changes.__getitem__, self.changes)
        return [*map(essence, self.changes.values())] == [*map(essence, theirs)]

    @overload
    def get(self, key: str, /) -> V | None: ...
    @overload
    def get(self, key: str, default: V | D, /) -> V | D: ...
    def get(self, key: str, default: object = None, /) -> object:
        return self.changes[key] if key in self.changes else self.base.get(key, default)

    def keys(self) -> KeysView[str]:
        return self.merged().keys()

    def values(self) -> ValuesView[V]:
        return self.merged().values()

    def items(self) -> ItemsView[str, V]:
        return self.merged().items()

    def __getitem__(self, key: str) -> V:
        return self.changes[key] if key in self.changes else self.base[key]

    def __contains__(self, key: object) -> bool:
        return key in self.base or key in self.changes

    def __iter__(self) -> Iterator[str]:
        return iter(self.merged())

    def __bool__(self) -> bool:
        return bool(self.base or self.changes)

    def __len__(self) -> int:
        return len(self.base) + len(self.changes) - sum(map(self.base.__contains__, self.changes))

    def merged(self) -> dict[str, V]:
        """All items in one dict, which is only to be read."""
        return self.base | self.changes if self.base and self.changes else self.base or self.changes


class Wanted(Generic[V]):
    """A check that many overlays hold the same values. A base that they share is compared only once."""

    def __init__(self, values: dict[str, V]) -> None:
        self.values = values
        self._base: dict[str, V] | None = None
        self._not_in_base: list[str] = []
        self._shared: Overlay[V] | None = None

    def is_held_by(self, overlay: Overlay[V]) -> bool:
        """Whether the overlay has the very same object for each key."""
        values, changes = self.values, overlay.changes
        if overlay.base is not self._base:
            self._base, self._not_in_base = overlay.base, self._lacking_in(overlay.base)
        return all(map(changes.__contains__, self._not_in_base)) and values.keys().isdisjoint(
            _differing(values, changes)
        )

    def shared(self, holder: Overlay[V]) -> Overlay[V]:
        """The one overlay for all holders that have nothing else. A holder that has more is returned."""
        if len(holder) > len(self.values):
            return holder
        if self._shared is None:
            self._shared = Overlay(holder.merged(), {})
        return self._shared

    def _lacking_in(self, base: dict[str, V]) -> list[str]:
        """The keys for which the base lacks the object. A base is quicker to go through than to look into."""
        differing = _differing(self.values, base)
        lacking = [key for key in differing if key in self.values]
        if len(base) - len(differing) + len(lacking) < len(self.values):
            lacking += self.values.keys() - base.keys()
        return lacking


def _differing(old: dict[str, V], new: dict[str, V]) -> list[str]:
    """The keys of `new` for which `old` lacks the very same object."""
    return [key for key, value in new.items() if old.get(key) is not value]
