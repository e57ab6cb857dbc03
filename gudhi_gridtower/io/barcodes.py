"""Saving and loading a barcode."""

import re
from typing import IO, TYPE_CHECKING

import numpy as np

from .. import checks
from ..arrays import Floats
from ..runtime.floats import with_default_errors
from ..runtime.work import Work, warn
from ..spaces.doubts import folded, listed
from .archives import read_archive, write_archive
from .atomic import atomic_write
from .binary import NPY, ZIP
from .source import PathLike, blaming, checked_extension, display_name, extension, read_bytes
from .tables import Table, read_table
from .text import decoded, without_comments

if TYPE_CHECKING:
    from ..barcode import Barcode

EXTENSIONS = (".npz", ".pers", ".csv")
_NAMES = ["dimension", "birth", "death"]
_SPELLINGS = {
    "birth": ("births?", "b|born|(birth|start|begin|appear).*|.*[_. ]birth"),
    "death": ("deaths?", "d|die[sd]|(death|end|stop|disappear).*|.*[_. ]death"),
    "dimension": ("dim(ension)?s?", r"[dhkq]|deg(ree)?|order|betti|homology.*|(.*[\W_]|h)?dim.*"),
}
"""What a header may call each column: the plain name, and failing that the others."""
_HEADER = re.compile(rb"(?i)(?<![a-z])(births?|start)(?![a-z]| and)")
_MAXDIM = re.compile(rb"(?m)^# maxdim (\d{1,9})$")
_EMPTY_TOP = re.compile(rb"dimension,birth,death\n(\n*)(?:.+\n)*+")
"""A CSV has a blank line under its header for each empty dimension after the last bar.

Readers of CSV skip those, whereas a comment or a bar of length 0 would become a row.
"""
_GUDHI_BANNER = re.compile(
    rb"\AThe complex contains \d+ simplices *\n *and has dimension \d+ *$", re.M
)
"""What GUDHI's programs print above the bars."""
_BATCH = 2**16


def save_barcode(barcode: "Barcode", path: PathLike) -> None:
    """Write the barcode atomically, in the format that the extension names."""
    suffix = checked_extension(path, EXTENSIONS)
    with atomic_write(path, "wb" if suffix == ".npz" else "w") as file:
        if suffix == ".npz":
            write_archive(barcode, file)
        elif suffix == ".csv":
            top = max((k for k, bars in enumerate(barcode) if len(bars)), default=0)
            file.write(",".join(_NAMES) + "\n" * (len(barcode) - top or 1))
            write_bars(barcode, file, ",")
        else:  # the bars alone do not show an empty top dimension
            file.write(f"# maxdim {len(barcode) - 1}\n# {' '.join(_NAMES)}\n")
            write_bars(barcode, file, " ")


def write_bars(barcode: "Barcode", file: IO[str], separator: str) -> None:
    """Write a line for each bar, with the fewest digits that read back as the same float64."""
    for dimension, all_bars in enumerate(barcode):
        line = separator.join([str(dimension), "%r", "%r\n"])
        for begin in range(0, len(all_bars), _BATCH):
            bars = all_bars[begin : begin + _BATCH]
            # A lattice tower's bars come in long runs of equals, and formatting is the cost.
            starts = np.flatnonzero(np.r_[True, (bars[1:] != bars[:-1]).any(axis=1)])
            repeats = np.diff(starts, append=len(bars)).tolist()
            lines = map(line.__mod__, zip(*bars[starts].T.tolist(), strict=True))
            file.write("".join(map(str.__mul__, lines, repeats)))


@with_default_errors
def load_barcode(path: PathLike, make: type["Barcode"]) -> "Barcode":
    """Read a file of `save_barcode`, or the bars that GUDHI writes, into the class `make`."""
    work = Work(progress=False)
    with blaming(path):
        data = read_bytes(path, work)
        if data.startswith(ZIP):
            return read_archive(data, work, make)
        if extension(path) == ".npz" or data.startswith(NPY):
            raise ValueError("this is not a saved barcode: it is no .npz archive")
        if not data:
            raise ValueError("the file is empty")
        text = _GUDHI_BANNER.sub(b"\n", decoded(data))
        declared = _MAXDIM.search(text, 0, 100)
        maxdim = checks.dimension("maxdim", int(declared[1])) if declared else 0
        empty = len(found[1]) if (found := _EMPTY_TOP.fullmatch(text)) else 0
        if (plain := without_comments(text)).strip() in (b"", ",".join(_NAMES).encode()):
            return make([[]] * (min(maxdim + empty, checks.LARGEST_DIMENSION) + 1))
        is_named = _HEADER.search(text, 0, 2**12)  # or else a comment above the bars is no header
        table = read_table(text if is_named else plain, work, numbered_header=False)
        if not table.names and _HEADER.search(plain, 0, 2**12):
            raise ValueError(f"the header does not have one name for each of {table.width} columns")
        dimensions, bars = _bars(table)
    for note in table.notes:
        warn(f"{display_name(path)}: {note}")
    maxdim = min(max(maxdim, int(dimensions.max()) + empty), checks.LARGEST_DIMENSION)
    return make(bars[dimensions == k] for k in range(maxdim + 1))


def _columns(table: Table) -> list[int]:
    """Return where any dimension, the birth and the death are. Names always outrank positions."""
    if not any(table.names):
        used = [k for k in range(table.width) if k not in table.empty]
        if not 2 <= len(used) <= 4:
            raise ValueError(f"the rows have {len(used)} values, and not: dimension, birth, death")
        return used[-3:]
    spare, found = dict(enumerate(map(folded, table.names))), {}
    for role, spellings in _SPELLINGS.items():
        matches = ([k for k in spare if re.fullmatch(each, spare[k])] for each in spellings)
        if len(columns := next(filter(None, matches), [])) > 1:
            raise ValueError(f"{listed([spare[k] for k in columns])} may each be the {role}")
        if columns:
            found[role] = columns[0]
            del spare[columns[0]]
    if not {"birth", "death"} <= found.keys():
        raise ValueError(
            f"the header must name both birth and death, but has {listed(table.names)}; rename "
            "them, or remove it if the rows are: dimension, birth, death"
        )
    if "dimension" not in found and any(spare.values()):
        table.notes.append(f"left out {listed([name for name in spare.values() if name])}")
    return [found[role] for role in _NAMES if role in found]


def _bars(table: Table) -> tuple[Floats, Floats]:
    """Return the checked dimensions and ends of rows ``[[field] dimension] birth death``."""
    used = _columns(table)
    values = table.values[:, used]
    wrong = ~np.isfinite(values)
    wrong[:, -1] &= values[:, -1] != np.inf
    for row, position in np.argwhere(wrong)[:1].tolist():
        raise ValueError(table.fault(row, used[position], values[row, position]))
    if len(used) == 2:
        table.notes.append("the bars have no dimension, and were put in dimension 0")
    dimensions = values[:, 0] if len(used) == 3 else np.zeros(len(values))
    bars = values[:, -2:]
    for faulty, cause in (
        (~np.isin(dimensions, range(checks.LARGEST_DIMENSION + 1)), "has no homology dimension"),
        (bars[:, 0] > bars[:, 1], "dies before it is born"),
    ):
        if faulty.any():
            row = int(faulty.argmax())
            raise ValueError(f"{table.place(row)}: the bar {values[row].tolist()} {cause}")
    return dimensions, bars
