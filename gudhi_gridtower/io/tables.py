"""Reading the rows of delimited text into columns of numbers.

pandas reads a table that has nothing wrong with it. Any other goes through `_read_carefully`,
which gives the same numbers and can name the line of a fault.
"""

import io
import os
import warnings
from array import array
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ..arrays import Floats
from ..runtime.work import Work
from ..spaces.doubts import AXES
from . import cells
from .dialect import SPACES, Dialect, Row, find_decimal, find_dialect
from .foreign import refuse_foreign
from .layout import Layout, find_layout, name_from_comment, typical_layout
from .source import PathLike
from .text import decoded, without_comments

_LARGE = 2**20
"""Below this many bytes, reading carefully takes less time than importing pandas."""
_WIDEST_FOR_PANDAS = 2000
_BLOCK = 2**17
"""Bytes that stay in the processor's cache."""


@dataclass
class Table:
    """Columns of numbers, with NaN for a cell that holds none."""

    values: Floats
    names: list[str] = field(default_factory=list)
    """The names of the first columns; empty without a header."""
    labels: frozenset[int] = frozenset()
    """The columns that hold words, and nothing like a number."""
    empty: frozenset[int] = frozenset()
    notes: list[str] = field(default_factory=list)
    """What the user should be told about how the file was read."""
    source: tuple[bytes, Layout] | None = None
    """The text that the rows are from, in which a fault is looked up."""
    periods: dict[int, float] = field(default_factory=dict)
    """The period of each column that has one; NaN where the box is not rectangular."""

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def text(self, row: int) -> str:
        """Return the cells of a row as the file has them, if it is text."""
        return "" if self.source is None else " ".join(_find(*self.source, row).cells)

    def place(self, row: int) -> str:
        """Say where a row is in the file."""
        return f"row {row}" if self.source is None else f"line {_find(*self.source, row).line}"

    def fault(self, row: int, column: int, value: float) -> str:
        """Say where a cell is, and why it is not a finite number."""
        name = f" ({self.name(column)})" if self.name(column) else ""
        if self.source is None:
            return f"row {row}, column {column}{name}: {value} is not finite"
        text, layout = self.source
        found = _find(text, layout, row)
        reason = cells.fault("".join(found.cells[column : column + 1]), layout.dialect.decimal)
        return f"line {found.line}, column {column}{name}: {reason}"


def _find(text: bytes, layout: Layout, row: int) -> Row:
    return next(islice(layout.dialect.rows(text, layout.first_line), row, None))


def read_table(data: bytes, work: Work, numbered_header: bool = True) -> Table:
    """Read delimited text, which may have a title and a header."""
    return _read(*_survey(data, numbered_header), work)


def read_rows(lines: list[bytes], start: int, work: Work) -> Table:
    """Read space-separated `lines` of plain text, which have `start` lines of a file above them."""
    work.require(5 * sum(map(len, lines)), "the rows")
    text = b"\n" * start + b"\n".join(lines)
    if not text or text.isspace():
        return Table(np.empty((0, 3)))
    dialect = Dialect(SPACES, find_decimal(text, SPACES))
    return _read(text, typical_layout(dialect.sample(text), dialect), work)


def read_fixed_rows(lines: list[bytes], start: int, first: int, width: int, work: Work) -> Table:
    """As `read_rows`, for x, y and z in fields of one `width` from the character `first` on."""
    x, y, z, end = range(first, first + 4 * width, width)
    rows = []
    for number, line in enumerate(lines, start + 1):
        fields = line[x:y].strip(), line[y:z].strip(), line[z:end].strip()
        row = b" ".join(fields) if line else b""
        if line and (len(line) < end or not all(fields) or len(row.split()) != 3):
            raise ValueError(f"line {number} should have x, y and z in characters {x + 1} to {end}")
        rows.append(row)
    table = read_rows(rows, start, work)
    table.names = AXES
    return table


def read_clean_file(path: PathLike, work: Work) -> Table | None:
    """Read a large file of nothing but numbers under its header, or else return None.

    Given a path, pandas uses several threads, and the text need not be held in memory.
    """
    if os.path.getsize(path) < _LARGE:
        return None
    with open(path, "rb") as file:
        head = file.read(_LARGE // 4)
        refuse_foreign(head)
        try:
            text, layout = _survey(head[: head.rfind(b"\n") + 1], numbered_header=True)
        except ValueError:
            return None
        file.seek(0)
        if any(b"\0" in block for block in iter(partial(file.read, _BLOCK), b"")):
            return None
    preamble = head.splitlines()[: layout.first_line - 1]
    quotes_closed = all(line.count(b'"') % 2 == 0 for line in preamble)
    if len(layout.numeric) < layout.width or layout.dialect.decimal != "." or not quotes_closed:
        return None
    _require(text.count(b"\n") * (os.path.getsize(path) // len(head) + 1), layout, work)
    table = _read_quickly(os.path.abspath(path), layout, skiprows=layout.first_line - 1)
    if table is None or not np.isfinite(table.values).all():
        return None
    layout.check_count(len(table.values))
    return table


def _survey(data: bytes, numbered_header: bool) -> tuple[bytes, Layout]:
    commented = decoded(data)
    text = without_comments(commented)
    layout = find_layout(text, find_dialect(text), numbered_header)
    name_from_comment(layout, commented)
    if 0 not in layout.numeric:  # a label such as #12 cannot be told from a comment
        start = _offset(commented, layout.first_line)
        hidden = commented.count(b"\n#", start) - text.count(b"\n#")
        if hidden > 0:
            layout.notes.append(f"{hidden} of the rows start with # and were skipped as comments")
    return text, layout


def _offset(text: bytes, line: int) -> int:
    return sum(map(len, islice(io.BytesIO(text), line - 1)))


def _require(rows: int, layout: Layout, work: Work) -> None:
    work.require(2 * 8 * rows * layout.width, "the table")


def _read(text: bytes, layout: Layout, work: Work) -> Table:
    table = None
    if len(text) >= _LARGE:
        _require(min(text.count(b"\n"), len(text) // layout.width), layout, work)
        stream = io.BytesIO(text)
        start = stream.seek(_offset(text, layout.first_line))
        if layout.dialect.decimal == "." or text.find(b".", start) < 0:
            table = _read_quickly(stream, layout)
    if table is None:
        table = _read_carefully(text, layout)
    layout.check_count(len(table.values))
    table.source = text, layout
    return table


def _read_quickly(source: Any, layout: Layout, skiprows: int = 0) -> Table | None:
    """Read with pandas; return None unless every row is like the typical one."""
    if layout.width > _WIDEST_FOR_PANDAS:
        return None
    import pandas

    separator = layout.dialect.separator
    options: dict[str, Any] = {"sep": r"\s+" if separator == SPACES else separator}
    if tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # its older default is not correctly rounded
    others = [k for k in range(layout.width) if k not in layout.numeric]
    types = {k: "float64" if k in layout.numeric else "object" for k in range(layout.width)}
    try:
        with warnings.catch_warnings(action="error", category=pandas.errors.ParserWarning):
            frame = pandas.read_csv(
                source,
                header=None,
                skiprows=skiprows,
                dtype=types if others else "float64",
                decimal=layout.dialect.decimal,
                na_filter=False,
                compression=None,
                **options,
            )
    except (ValueError, TypeError, pandas.errors.ParserWarning):
        return None
    if frame.shape[1] != layout.width:
        return None
    labels, empty = set(), set()
    for column in others:
        found = frame[column].unique()
        if any("\n" in cell or cell.lstrip(" ").startswith('"') for cell in found):
            return None
        found = {cell.strip() for cell in found}
        # pandas pads a short row with empty cells, so those are trusted only in an empty column.
        if found == {""} and column >= layout.least_width:
            empty.add(column)
        elif "" in found or any(map(cells.looks_numeric, found)):
            return None
        elif any(map(cells.is_word, found)):
            labels.add(column)
    values, step = np.empty(frame.shape), max(1024, _BLOCK // 8 // layout.width)
    values[:, others] = np.nan
    columns = {column: frame[column].to_numpy() for column in layout.numeric}
    for begin in range(0, len(values), step):
        for column, numbers in columns.items():
            values[begin : begin + step, column] = numbers[begin : begin + step]
    return Table(values, layout.names, frozenset(labels), frozenset(empty), layout.notes)


def _read_carefully(text: bytes, layout: Layout) -> Table:
    width, decimal = layout.width, layout.dialect.decimal
    numbers = array("d")
    wordless = set(range(width)) - layout.numeric
    numberless, empty = set(wordless), set(wordless)
    for row in layout.dialect.rows(text, layout.first_line):
        found = row.cells
        if len(found) != width:
            if len(found) < layout.least_width or any(found[width:]):
                raise ValueError(
                    f"line {row.line} has {len(row.filled)} values, "
                    f"but other rows have {layout.least_width}"
                )
            found = (found + [""] * width)[:width]
        numbers.extend(cells.to_numbers(found, decimal))
        for column in [k for k in numberless if found[k]]:
            empty.discard(column)
            if cells.looks_numeric(found[column]):
                numberless.remove(column)
            elif column in wordless and cells.is_word(found[column]):
                wordless.remove(column)
    values = np.frombuffer(numbers).reshape(-1, width)
    labels = frozenset(numberless - wordless)
    return Table(values, layout.names, labels, frozenset(empty), layout.notes)
