"""Output files. One appears whole or not at all, and never replaces another unasked."""

import csv
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from io import StringIO, TextIOWrapper
from pathlib import Path
from typing import BinaryIO, TextIO

from hoplab.model.errors import InputError

# A spreadsheet runs a cell that starts with a sign, even after white space, unless an apostrophe comes first.
_ACTIVE_STARTS = tuple("=+-@ \t\r\n'")


def check_writable(path: str | os.PathLike[str], *, replace: bool) -> None:
    """Refuse now what writing would refuse later, so that long work is not done in vain."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if not replace and (path.is_file() or (path.is_symlink() and not path.exists())):
        raise _taken(path)


@contextmanager
def open_atomically(path: str | os.PathLike[str], *, replace: bool) -> Iterator[BinaryIO]:
    """A stream whose bytes become the file when the block ends without an error."""
    path = Path(path)
    try:
        check_writable(path, replace=replace)
        if path.exists() and not path.is_file():  # a pipe or a device can only be written through
            with path.open("wb") as stream:
                yield stream
        else:
            with _drafted(path.resolve(), replace=replace) as stream:
                yield stream
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def open_text_atomically(path: str | os.PathLike[str], *, replace: bool) -> Iterator[TextIO]:
    """As `open_atomically`, for UTF-8 text. Line ends are written as given."""
    with open_atomically(path, replace=replace) as stream:
        text = TextIOWrapper(stream, encoding="utf-8", newline="")
        try:
            yield text
        finally:
            text.detach()


def write_atomically(path: str | os.PathLike[str], data: str | bytes, *, replace: bool) -> None:
    with open_atomically(path, replace=replace) as stream:
        stream.write(data.encode() if isinstance(data, str) else data)


@contextmanager
def _drafted(path: Path, *, replace: bool) -> Iterator[BinaryIO]:
    draft = path.with_name(f".hoplab-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if replace:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            draft.replace(path)
        else:
            _create(path, draft)
    finally:
        draft.unlink(missing_ok=True)


def _create(path: Path, draft: Path) -> None:
    """A hard link, unlike a rename, fails if somebody else has made the file in the meantime."""
    try:
        path.hardlink_to(draft)
    except OSError:
        if path.exists():
            raise _taken(path) from None
        draft.rename(path)  # this file system has no hard links


def _taken(path: Path) -> InputError:
    return InputError(f"{path} exists already; add --force to replace it")


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table in which no text can run as a formula. Numbers stay numbers, and None is empty."""
    writer = csv.writer(stream)
    writer.writerow(map(_guarded, header))
    writer.writerows(map(_guarded, row) for row in rows)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """What `write_csv` writes.

    >>> csv_text(["router", "delay"], [["=A1", -1.5]]).split()
    ['router,delay', "'=A1,-1.5"]
    """
    stream = StringIO()
    write_csv(stream, header, rows)
    return stream.getvalue()


def unguarded(cell: str) -> str:
    """The text of a cell that `write_csv` wrote."""
    return cell[1:] if cell.startswith("'") and _is_active(cell[1:]) else cell


def _guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _is_active(cell) else cell


def _is_active(text: str) -> bool:
    return text.startswith(_ACTIVE_STARTS)
