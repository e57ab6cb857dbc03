"""Telling the title and the header of a table from its first row of data.

A line is passed over only if it cannot be a damaged row of data, or else with a note.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from ..spaces.doubts import named_axes
from ..wording import Message
from .cells import is_missing, is_number, is_whole, is_word, looks_numeric, shown
from .dialect import SPACES, Dialect, Row

_RULE = re.compile(r"|:?[-=]{2,}:?")
"""A cell of the line under a printed table's header."""
_NO_UNIT = re.compile(r"|[-\u2013\u2014]+|[(\[] ?[-\u2013\u2014] ?[)\]]")
_COMMENT = re.compile(
    r"\s*(?:#+|%|//|(?=VARIABLES *=))!?\s*(?:(?i:columns?|fields|format|variables)\s*[:= ])?(.*)"
)
"""Tecplot's list of variables has no mark."""
_NUMBERED_NAME = re.compile(rb"(?mi)^[#%] *(?:col(?:umn|\.)? *)?(\d{1,4}) *[-:.=) ] *(\w+)")
_LONGEST_PREAMBLE = 100


@dataclass
class Layout:
    """Where the data of a table starts, and what its first rows are like."""

    dialect: Dialect
    first_line: int
    width: int
    """The cells in a typical row."""
    least_width: int
    """The same without trailing separators."""
    numeric: frozenset[int]
    """The columns that hold numbers in a typical row."""
    names: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    count: Row | None = None
    """A line above the data that gives the number of its rows."""

    def check_count(self, rows: int) -> None:
        """Refuse a line that was taken for the number of rows, and is not."""
        if self.count is not None and float(self.count.cells[0]) != rows:
            raise ValueError(
                f"line {self.count.line} has {len(self.count.filled)} values, but other rows have "
                f"{self.least_width}; nor does it count them, as they are {rows:,}"
            )


def find_layout(text: bytes, dialect: Dialect, numbered_header: bool = True) -> Layout:
    """Return the layout of a table that may have a title and a header.

    With `numbered_header`, the ``0,1,2`` that pandas writes by default counts as a header.
    """
    rows = dialect.sample(text)
    layout = typical_layout(rows, dialect)
    # A count may stand under the header. Under a title and above a header, it may be a year.
    first = int(
        len(rows) > 2 and all(map(is_word, rows[0].filled)) and not _is_header(rows[2], layout)
    )
    if _is_count(rows[first], layout):
        layout.count = rows.pop(first)
    start = _first_data(rows, layout)
    if numbered_header and _is_numbered_header(rows[start], rows[start + 1 :], layout):
        start += 1
    layout.first_line = rows[start].line
    _read_preamble(rows[:start], rows[start:], layout)
    return layout


def name_from_comment(layout: Layout, commented_text: bytes) -> None:
    """Take the names from a comment above the data.

    Any names will do just above it, where ``numpy.savetxt`` puts them. Further up, they must
    include x, y and z, and so must a numbered list with a line for each column.
    """
    above = commented_text.split(b"\n", layout.first_line - 1)[:-1][-_LONGEST_PREAMBLE:]
    if any("=" in name for name in layout.names) and b"VARIABLES" in b"".join(above):
        layout.names = []  # Tecplot's line about the zone
    numbered = {int(k): name.decode() for k, name in _NUMBERED_NAME.findall(b"\n".join(above))}
    names = [name for _, name in sorted(numbered.items())]
    if not layout.names and len(names) == layout.least_width and named_axes(names):
        layout.names = names
    for distance, line in enumerate(reversed(above)):
        comment = _COMMENT.fullmatch(line.decode(errors="replace"))
        if layout.names or not comment:
            continue
        words = comment[1].replace('"', "").strip()
        for names in (words.split(layout.dialect.separator), re.split(r"[,;\s]+", words)):
            names = Row(0, [name.strip() for name in names]).filled
            fits = len(names) == layout.least_width > 1 and all(map(is_word, names))
            if fits and (distance == 0 or named_axes(names)):
                layout.names = names
                return
        layout.names = _leading_axes(names, layout)


def _leading_axes(words: list[str], layout: Layout) -> list[str]:
    """Place x, y and z if they lead a header whose names have spaces. Later ones cannot be."""
    axes, spare = named_axes(words), [""] * (layout.least_width - 3)
    if len(words) <= layout.least_width or not spare or not axes:
        return []
    if axes == [0, 1, 2]:
        return words[:3] + spare
    layout.notes.append(
        Message(
            "the header names x, y and z, but has {} words for {} columns; give their positions "
            "in `columns=`",
            len(words),
            layout.least_width,
        )
    )
    return []


def typical_layout(rows: list[Row], dialect: Dialect) -> Layout:
    """Describe the commonest kind of row; among equals, the latest, since titles come first."""
    kinds = Counter(
        (len(row.cells), len(row.filled), numeric)
        for row in reversed(rows)
        if (numeric := frozenset(k for k, cell in enumerate(row.cells) if looks_numeric(cell)))
    )
    if not kinds:
        start = f"; line {rows[0].line} has {shown(rows[0].cells[0])}" if rows else ""
        raise ValueError(f"there are no rows of numbers{start}")
    most = max(kinds.values())
    tied = [kind for kind, count in kinds.items() if count == most]
    # With no majority, the fullest row is the one that lacks nothing.
    width, least_width, numeric = max(tied, key=lambda kind: len(kind[2]))
    return Layout(dialect, rows[0].line, width, least_width, numeric)


def _fits(row: Row, layout: Layout) -> bool:
    return layout.least_width <= len(row.cells) and len(row.filled) <= layout.width


def _is_count(row: Row, layout: Layout) -> bool:
    """Tell whether the row is too short for data, and may give its rows and its columns."""
    count, *rest = row.filled
    has_width = rest == [str(len(layout.numeric))]
    return len(row.filled) < len(layout.numeric) and count.isdecimal() and (has_width or not rest)


def _is_header(row: Row, layout: Layout) -> bool:
    """Tell whether the row has names above the numbers, and no number there."""
    above = [cell for k, cell in enumerate(row.cells) if k in layout.numeric]
    return _fits(row, layout) and any(map(is_word, above)) and not any(map(looks_numeric, above))


def _has_no_units(row: Row) -> bool:
    """Tell whether the row is only dashes, which under a header say that there are no units."""
    return all(map(_NO_UNIT.fullmatch, row.cells))


def _first_data(rows: list[Row], layout: Layout) -> int:
    """Return the position of the first row that is data, be it whole or damaged."""
    suspect = None
    for position, row in enumerate(rows):
        cells = row.filled
        words, numbers = sum(map(is_word, cells)), sum(map(looks_numeric, cells))
        above = [cell for k, cell in enumerate(row.cells) if k in layout.numeric]
        if _fits(row, layout) and all(map(looks_numeric, above)):
            return position if suspect is None else suspect
        if _is_header(row, layout) and words == len([cell for cell in cells if cell]):
            suspect = None  # what stands above a header is no data, whatever it holds
        elif position and _is_header(rows[position - 1], layout) and _has_no_units(row):
            continue
        elif suspect is None and not _is_header(row, layout):
            unvalued = _fits(row, layout) and any(above) and all(map(is_missing, above))
            partial = _fits(row, layout) and any(map(looks_numeric, above))
            if numbers >= max(words, 1) or not words or unvalued or partial:
                suspect = position
    raise AssertionError("the typical row is among the rows")


def _is_numbered_header(row: Row, rest: list[Row], layout: Layout) -> bool:
    """Tell whether the first row of numbers only counts the columns. Note any doubt."""
    counted = [k for k, cell in enumerate(row.cells) if is_number(cell)]
    numbers = [row.cells[k] for k in counted]
    if not (rest and numbers and _fits(row, layout) and all(map(is_whole, numbers))):
        return False
    start = float(numbers[0])
    steps = {float(second) - float(first) for first, second in pairwise(numbers)}
    fractional = not any(is_whole(cell) for other in rest for cell in _at(other, counted))
    quoted = f"line {row.line} ({shown(layout.dialect.separator.join(row.filled))})"
    doubt = f"{quoted} was taken for a point; if it is a header, start it with #"
    if steps - {1}:
        if len(rest) >= 10 and fractional and min(steps) > 0:  # years or wavelengths, perhaps
            layout.notes.append(doubt)
        return False
    if start == 0 and counted[0] == 1 and not row.cells[0] and rest[0].cells[0]:
        return True  # the empty cell stands above the index
    if start == 0 and len(numbers) > 1 and any(map(is_word, _at(row, sorted(layout.numeric)))):
        return True  # a name stands above a further column of numbers
    if start == 0 and len(numbers) > 1 and fractional:
        layout.notes.append(
            f"{quoted} was taken for column numbers, as pandas writes; if it is a point, "
            "write its 0 as 0.0"
        )
        return True
    as_pandas = start == 0 and layout.dialect.separator != SPACES and len(numbers) > 1
    if len(rest) >= 10 and (as_pandas or (fractional and (start == 0 or len(numbers) > 1))):
        layout.notes.append(doubt)
    return False


def _at(row: Row, columns: list[int]) -> list[str]:
    return [row.cells[k] for k in columns if k < len(row.cells)]


def _read_preamble(above: list[Row], data: list[Row], layout: Layout) -> None:
    """Pick the header among the rows above the data, and note those that may have been data."""
    headers = [row for row in above if _fits(row, layout)]
    # A row of groups or of units repeats itself or has gaps.
    header = max(reversed(headers), key=_distinct_names, default=None)
    if header is not None:
        layout.names = header.cells[: layout.width]
    elif above and _lacks_index_name(above[-1], data, layout):
        header = above[-1]
        layout.names = ["", *header.filled]
    elif above and layout.dialect.separator == SPACES:
        layout.names = _leading_axes(above[-1].filled, layout)
    elif above:
        last = above[-1]
        if last.line == layout.first_line - 1 and len(last.filled) > 1:
            raise ValueError(
                f"line {last.line} has {len(last.filled)} names, but line {data[0].line} has "
                f"{len(data[0].filled)} values; if it is a title, start it with #"
            )
    for row in above:
        if all(map(_RULE.fullmatch, row.cells)):
            continue
        if (row.line > header.line) if header else any(map(looks_numeric, row.cells)):
            text = shown(layout.dialect.separator.join(row.filled))
            layout.notes.append(f"line {row.line} ({text}) was skipped")


def _distinct_names(row: Row) -> int:
    return len({cell for cell in row.cells if not _NO_UNIT.fullmatch(cell)})


def _lacks_index_name(header: Row, data: list[Row], layout: Layout) -> bool:
    """Tell whether the header is one name short because the rows have names, as R writes them."""
    if len(header.filled) != layout.least_width - 1:
        return False
    firsts = [row.cells[0] for row in data]
    counting = any(firsts == [str(k + start) for k in range(len(data))] for start in (0, 1))
    return (counting and len(data) > 1) or all(map(is_word, firsts))
