"""Reading the vertices of OFF, OBJ and XYZ files: all of them, in order, as float64.

These are rows of numbers under a short header. Mesh libraries would merge, reorder or drop
vertices, or keep three columns of a wider row.
"""

import re

import numpy as np

from ..runtime.work import Work
from .columns import AXES, Cloud, Columns, choose, is_whole, likely_columns
from .source import check_promise
from .tables import Table, read_rows, read_table
from .text import decoded, filled_lines, plain_text

OFF_KEYWORD = re.compile(rb"\s*((?:ST)?C?N?)(4?)(n?)(?i:OFF)(?![A-Za-z_,;])")


def read_off(data: bytes, columns: Columns, work: Work) -> Cloud:
    """Read Geomview's OFF, with its prefixes, and with GUDHI's rows of any width."""
    text = plain_text(data)
    keyword = OFF_KEYWORD.match(text)
    extras, four, any_dimension = keyword.groups() if keyword else (b"", b"", b"")
    if keyword:
        text = b"\n" * keyword[0].count(b"\n") + text[keyword.end() :]
    lines, filled = filled_lines(text)
    counts, header_lines = _off_counts(lines, filled, has_dimension=bool(any_dimension))
    dimension = (counts.pop(0) if any_dimension else 3) + bool(four)
    vertices, faces, edges = [*counts, 0][:3]
    body = filled[header_lines:]
    check_promise(vertices, len(body), "vertices")
    check_promise(faces, len(body) - vertices, "faces after the vertices")
    rest = body[vertices:]
    if rest and not (_is_face(lines[rest[0]]) if faces else len(rest) <= edges):
        raise ValueError(
            f"line {rest[0] + 1} is no face, but the header counts only {vertices:,} vertices"
        )
    if not vertices:
        return choose(Table(np.empty((0, min(dimension, 2**20)))), columns)
    table = read_rows(lines[body[0] : body[vertices - 1] + 1], body[0], work)
    if extras or four or any_dimension:
        if table.width < dimension or (table.width > dimension and not extras):
            raise ValueError(
                f"line {body[0] + 1} has {table.width} values, but the header says {dimension}"
            )
        return choose(table, columns, range(dimension))._replace(surprising=False)
    return choose(table, columns, range(3 if _has_colours(table, faces) else table.width))


def read_obj(data: bytes, columns: Columns, work: Work) -> Cloud:
    """Read the ``v`` lines of a Wavefront file, without their weights or colours."""
    lines = [
        b" ".join(words[1:4] or [b"?"]) if (words := line.split(None, 4))[:1] == [b"v"] else b""
        for line in plain_text(data).split(b"\n")
    ]
    if not any(lines):
        raise ValueError("there are no vertices: no line starts with 'v'")
    table = read_rows(lines, 0, work)
    table.names = AXES
    return choose(table, columns, range(table.width))


def read_xyz(data: bytes, columns: Columns, work: Work) -> Cloud:
    """Read a scan (x, y, z and attributes) or a molecule (a count, a title, and atoms)."""
    text = decoded(data)
    count = re.match(rb"\s*(\d{1,18})[ \t]*\n", text)
    if count is None:
        table = read_table(data, work)
        used = likely_columns(table)
        named = [k for k in used if table.name(k).lower() in AXES]
        return choose(table, columns, named if len(named) == 3 else used[:3])
    promised, title = int(count[1]), count[0].count(b"\n")
    lines, filled = filled_lines(plain_text(text))
    body = [index for index in filled if index > title]
    is_scan = len(body) < promised and re.fullmatch(
        rb"[-+.,\deE\s]*\d\s*", b"".join(lines[title : title + 1])
    )
    if is_scan:  # a count, but no title
        body.insert(0, title)
    check_promise(promised, len(body), "points")
    if len(body) > promised:
        raise ValueError(
            f"line {body[promised] + 1} follows the {promised:,} points that the header counts; "
            "of a trajectory, save one frame"
        )
    start = body[0] if body else len(lines)
    table = read_rows(lines[start:], start, work)
    if table.width > 3 and (0 in table.labels or (not is_scan and is_whole(table.values[:, 0]))):
        table.names = ["element", *AXES]
        return choose(table, columns, range(1, 4))._replace(surprising=False)
    table.names = AXES[: table.width]
    return choose(table, columns, range(len(table.names)))


def _off_counts(
    lines: list[bytes], filled: list[int], has_dimension: bool
) -> tuple[list[int], int]:
    """Return the numbers of the header, and how many filled lines they take."""
    counts: list[int] = []
    for taken, index in enumerate(filled, 1):
        words = lines[index].split()
        if words[0].upper() == b"BINARY":
            raise ValueError("binary OFF is not supported; save it as text")
        whole = all(word.isdigit() and len(word) < 19 for word in words)
        if not whole or len(counts) + len(words) > 3 + has_dimension:
            raise ValueError(
                f"line {index + 1} should have the OFF header: its keyword, then the counts of "
                "vertices, faces and edges"
            )
        counts += map(int, words)
        if len(counts) >= 2 + has_dimension:
            return counts, taken
    raise ValueError("the OFF header has no counts of vertices and faces")


def _is_face(line: bytes) -> bool:
    size, *rest = line.split()
    return size.isdigit() and 0 < float(size) <= len(rest) and rest[0].isdigit()


def _has_colours(table: Table, faces: int) -> bool:
    """Tell whether a plain OFF has colours after x, y and z, as some scanners write it."""
    if table.width not in (6, 7):
        return False
    position, colours = table.values[:, :3], table.values[:, 3:]
    if colours.min() < 0 or colours.max() > 255:
        return False
    return faces > 0 or (is_whole(colours) and colours.max() > 1 and not is_whole(position))
