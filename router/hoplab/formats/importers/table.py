"""Edge lists: CSV, TSV and their relatives, as spreadsheets and scripts save them."""

import csv
from collections.abc import Iterator, Sequence
from io import StringIO
from itertools import islice
from typing import NamedTuple

from hoplab.formats.files import unguarded
from hoplab.formats.importers.columns import MANIFEST, VALUES
from hoplab.formats.importers.graphs import manifest_of
from hoplab.formats.importers.links import LinkReader, Record, meaning_of
from hoplab.formats.importers.network import Network, Volume
from hoplab.formats.importers.numerals import amount_of, decimal_mark, is_absent
from hoplab.formats.importers.quantities import is_unit, scale_of, tidy
from hoplab.formats.importers.reading import Reading, counted

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 50  # the header is looked for this far down

_Row = tuple[int, list[str]]


class Layout(NamedTuple):
    """`header_line` is 0 for a table without a header. `guess` is a warning, if one is due."""

    delimiter: str
    header_line: int
    header: list[str]
    ends: tuple[int, int]
    guess: str | None = None


def layout_of(text: str, reading: Reading, *, guessing: bool) -> Layout | None:
    """How the text is an edge list, if it is one. Without `guessing`, its header must name both ends."""
    samples = {}
    for delimiter in _DELIMITERS:
        try:
            samples[delimiter] = list(islice(_rows(text[:200_000], delimiter, strict=False), _TITLE_ROWS))
        except csv.Error:
            continue
    finders = (_named_ends, _named_values, _bare) if guessing else (_named_ends,)
    if guessing and reading.assumed("header") == "no":
        finders = (_bare,)
    layouts = (find(rows, delimiter, reading) for find in finders for delimiter, rows in samples.items())
    return next(filter(None, layouts), None)


def _roles(cells: Sequence[str], reading: Reading) -> list[str | None]:
    return [meaning_of(cell, reading, reading.options.metrics).role for cell in cells[:500]]


def _named_ends(rows: list[_Row], delimiter: str, reading: Reading) -> Layout | None:
    for line, cells in rows:
        header = cells[1:] if cells[0] == "#" and delimiter == " " else cells
        roles = _roles(header, reading)
        if "source" not in roles or "target" not in roles:
            continue
        ends = _plainest("source", header, roles, reading), _plainest("target", header, roles, reading)
        # `a,b,5` is a link, and so is `a,b` above `b,c`.
        is_link = any(amount_of(cell) and not reading.role(cell) for cell in header) or any(
            header[end] in others
            for end in ends
            if len(header[end]) == 1
            for at, others in rows
            if at != line
        )
        is_prose = delimiter == " " and any(len(others) != len(header) for at, others in rows if at > line)
        if reading.assumed("header") == "yes" or not (is_link or is_prose):
            return Layout(delimiter, line, header, ends)
    return None


def _plainest(end: str, header: list[str], roles: list[str | None], reading: Reading) -> int:
    candidates = [index for index, role in enumerate(roles) if role == end]
    return min(
        candidates, key=lambda at: (not reading.role(header[at]), header[at].strip().casefold() != end)
    )


def _named_values(rows: list[_Row], delimiter: str, reading: Reading) -> Layout | None:
    for line, cells in rows if delimiter != " " else ():
        roles = _roles(cells, reading)
        free = [
            at for at, role in enumerate(roles) if role in (None, "source", "target") and cells[at].strip()
        ]
        is_header = any(role in VALUES for role in roles) or reading.assumed("header") == "yes"
        if is_header and len(free) > 1 and not any(map(amount_of, cells)):
            source, target = (cells[at].strip() for at in free[:2])
            guess = f"{source!r} and {target!r} taken as the links' ends; --column NAME=source changes that"
            return Layout(delimiter, line, cells, (free[0], free[1]), guess)
    return None


def _bare(rows: list[_Row], delimiter: str, reading: Reading) -> Layout | None:
    """Without a header, rows must look alike and share routers, or any text would pass for a network."""
    table = [cells for _, cells in rows if not _is_comment(cells)]
    widths = {len(cells) for cells in table}
    if len(widths) != 1 or (width := widths.pop()) < 2:
        return None
    values = [cell for cells in table for cell in cells[2:]]
    numeric = all(is_absent(cell) or amount_of(cell) or amount_of(cell, ",") for cell in values)
    linked = len({end.strip() for cells in table for end in cells[:2]}) < 2 * len(table)
    if not numeric or not (linked or values or reading.assumed("header") == "no"):
        return None
    header = [str(number) for number in range(1, width + 1)]
    if width > 2 and not reading.role("3"):
        header[2] = "cost"
    third = ", and 3 as cost" if "cost" in header else ""
    guess = (
        f"the table has no header: columns 1 and 2 taken as the links' ends{third}; "
        "--column 3=delay or --assume header=yes changes that"
    )
    return Layout(delimiter, 0, header, (0, 1), guess)


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[_Row]:
    """The rows that are not blank, each with the line on which it starts."""
    reader = csv.reader(StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    for cells in reader:
        if any(cell.strip() for cell in cells):
            yield line, [cell for cell in cells if cell] if delimiter == " " else cells
        line = reader.line_num + 1


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith(("#", "%"))


def read_table(text: str, layout: Layout, reading: Reading) -> Network:
    records = _records(text, layout, reading)
    exported = MANIFEST in layout.header
    keys = manifest_of(_manifest(records, reading), reading) if exported else {}
    records = [record for record in records if any(record.ids)]
    if not records and not exported:
        raise reading.error("the table has a header but no links")
    reader = LinkReader(
        reading, keys.get("metrics", {}), exported=exported, mark=_mark(records, layout, reading)
    )
    edges = reader.edges(records)
    return Network(edges=edges, exported=exported, keys=keys | {"metrics": reader.metrics})


def read_demand_table(text: str, layout: Layout, reading: Reading) -> list[Volume]:
    """Rows of two routers and a bandwidth, whatever that column is called."""
    records = _records(text, layout, reading)
    meanings = {name: meaning_of(name, reading, {}) for name in (records[0].attributes if records else ())}
    amounts = [name for name, meaning in meanings.items() if meaning.role == "bandwidth"]
    amounts = amounts or [name for name, meaning in meanings.items() if meaning.role != "id"]
    if len(amounts) != 1:
        raise reading.error("a table of demands has rows with the columns from, to and bandwidth")
    column, mark = amounts[0], _mark(records, layout, reading)
    reading.warn_of([name for name in meanings if name != column], "column", "of the demands ignored")
    found = [(record, amount_of(record.attributes.get(column), mark)) for record in records]
    bare = sum(1 for _, amount in found if amount and not amount[1])
    stated = reading.unit("demand") or meanings[column].unit
    scale = scale_of("demand", stated) if stated else reading.scale("demand", "Mbps", bare)
    demands = []
    for record, amount in found:
        if amount is None or (amount[1] and not is_unit("demand", amount[1])):
            raise reading.error(
                f"{column} must be a bandwidth, not {record.attributes.get(column)!r}", record.line
            )
        mbps = tidy(amount[0] * (scale_of("demand", amount[1]) if amount[1] else scale))
        demands.append(Volume(record.ids[0], record.ids[1], mbps))
    return demands


def _records(text: str, layout: Layout, reading: Reading) -> list[Record]:
    if layout.guess:
        reading.warn(layout.guess)
    rows = _body(text, layout, reading)
    exported = MANIFEST in layout.header
    header = _with_units([unguarded(name.strip()) for name in layout.header], rows, layout, reading)
    if twice := [name for at, name in enumerate(header) if name and name in header[:at]]:
        raise reading.error(f"two columns are called {twice[0]!r}", layout.header_line)
    records = []
    for line, cells in rows:
        cells = [unguarded(cell if exported else cell.strip()) for cell in cells]
        if any(cell.strip() for cell in cells[len(header) :]):
            hint = "; a decimal comma needs quotes" if layout.delimiter == "," else ""
            raise reading.error(f"this row has {len(cells)} cells, and the header {len(header)}{hint}", line)
        cells += [""] * (len(header) - len(cells))
        ends = tuple(cells[at] for at in layout.ends)
        others = {name: cells[at] for at, name in enumerate(header) if at not in layout.ends}
        if not all(ends) and (any(ends) or not others.get(MANIFEST)):
            if _is_comment(cells):
                continue
            missing = header[layout.ends[ends.index("")]]
            raise reading.error(f"this row has nothing under {missing!r}, and a link needs both ends", line)
        records.append(Record(ends, dict(others), line))
    return records


def _body(text: str, layout: Layout, reading: Reading) -> list[_Row]:
    rows: list[_Row] = []
    try:
        rows.extend(_rows(text, layout.delimiter, strict=False))
    except csv.Error as error:
        raise reading.error(
            f"after this row the table cannot be read: {error}", rows[-1][0] if rows else 1
        ) from None
    if runaway := [
        line for line, cells in rows if line > layout.header_line and any("\n" in cell for cell in cells)
    ]:
        try:
            sum(1 for _ in _rows(text, layout.delimiter, strict=True))
        except csv.Error:
            raise reading.error("a quotation mark is never closed", runaway[-1]) from None
    if titles := sum(line < layout.header_line for line, _ in rows):
        reading.warn(f"{counted(titles, 'row')} above the header skipped")
    commented = layout.delimiter == " " or not layout.header_line
    return [
        (line, cells)
        for line, cells in rows
        if line > layout.header_line
        and cells != layout.header
        and not (_is_comment(cells) and (commented or cells[0].startswith("# ")))
    ]


def _with_units(header: list[str], rows: list[_Row], layout: Layout, reading: Reading) -> list[str]:
    """The header, joined with a row of units below it, which is taken out of the rows."""
    units = [cell.strip(" ()[]") for cell in rows[0][1]] if rows else []
    pairs = [(role, unit) for role, unit in zip(_roles(header, reading), units, strict=False) if unit]
    if any(units[at : at + 1] not in ([], [""]) for at in layout.ends) or not any(
        role and is_unit(role, unit) for role, unit in pairs
    ):
        return header
    del rows[0]
    units += [""] * len(header)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(header, units, strict=False)]


def _mark(records: Sequence[Record], layout: Layout, reading: Reading) -> str:
    """Columns that are known to hold numbers tell the decimal mark; others may hold dates or addresses."""
    names = list(records[0].attributes) if records else []
    roles = dict(zip(names, _roles(names, reading), strict=False))

    def is_numeric(name: str) -> bool:
        cells = (record.attributes[name] for record in records)
        amounts = (amount_of(cell) or amount_of(cell, ",") for cell in cells if not is_absent(cell))
        return roles.get(name) is None and all(amount and not amount[1] for amount in amounts)

    numeric = [name for name in names if roles.get(name) in (*VALUES, "distance") or is_numeric(name)]
    cells = ((str(record.attributes[name]), record.line) for record in records for name in numeric)
    return decimal_mark(cells, layout.delimiter, reading)


def _manifest(records: Sequence[Record], reading: Reading) -> str:
    """An export cuts it into numbered pieces, as a spreadsheet's cell is small and its rows get sorted."""
    cells = [str(record.attributes.pop(MANIFEST)) for record in records]
    pieces = dict(cell.partition(":")[::2] for cell in cells if cell)
    numbers = [f"{number}of{len(pieces)}" for number in range(1, len(pieces) + 1)]
    if not pieces or pieces.keys() != set(numbers):
        raise reading.error(
            f"a cell of the column {MANIFEST!r} is lost; remove the column to load the links alone"
        )
    return "".join(pieces[number] for number in numbers)
