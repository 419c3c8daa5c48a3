"""A list for the history of a long run, which keeps most of its items compressed."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, islice
from operator import eq
from typing import Any, TypeVar, overload

from msgspec import msgpack

T = TypeVar("T")

_PAGE_ITEMS = 256
_OPEN_PAGES = 24


class PagedList(Sequence[T]):
    """A list that grows at its end. Only the pages that were used last hold objects; the others are packed.

    A packed item takes some ten or twenty bytes, and comes back as a copy of the type `kind`. So an item may
    be changed only straight after it was looked up, and only in a list that is `mutable`.

    >>> numbers = PagedList(int, range(100_000))
    >>> numbers[7], numbers[-2:], numbers.is_packed
    (7, [99998, 99999], True)
    """

    def __init__(self, kind: Any, items: Iterable[T] = (), *, mutable: bool = False) -> None:
        self._kind, self._mutable = kind, mutable
        self._length = 0
        self._packed: dict[int, bytes] = {}
        self._open: dict[int, list[T]] = {}  # in the order of their use
        for item in items:
            self.append(item)

    @property
    def is_packed(self) -> bool:
        return bool(self._packed)

    def append(self, item: T) -> None:
        number = self._length // _PAGE_ITEMS
        self._page(number).append(item)
        self._packed.pop(number, None)
        self._length += 1

    def keep_last(self, most: int) -> None:
        kept = PagedList(self._kind, self[-most:], mutable=self._mutable)
        self._length, self._packed, self._open = kept._length, kept._packed, kept._open

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self[each] for each in range(self._length)[index]]
        number, place = divmod(range(self._length)[index], _PAGE_ITEMS)
        return self._page(number)[place]

    def __iter__(self) -> Iterator[T]:
        """The items, which are only to be read. It opens no page, so none has to be packed again."""
        pages = (self._open.get(number) or self._unpacked(number) for number in count())
        return islice(chain.from_iterable(pages), self._length)

    def __len__(self) -> int:
        return self._length

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | PagedList) and len(self) == len(other) and all(map(eq, self, other))

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<{self._length:,} items>"

    def _page(self, number: int) -> list[T]:
        page = self._open.pop(number, None)
        if page is None:
            page = self._unpacked(number) if number in self._packed else []
            if len(self._open) == _OPEN_PAGES:
                self._close(next(iter(self._open)))
        self._open[number] = page
        return page

    def _unpacked(self, number: int) -> list[T]:
        kind = self._kind
        return msgpack.decode(zlib.decompress(self._packed[number]), type=list[kind])  # type: ignore[valid-type]

    def _close(self, number: int) -> None:
        page = self._open.pop(number)
        if self._mutable or number not in self._packed:
            self._packed[number] = zlib.compress(msgpack.encode(page))
