"""Checking where results will go, and writing pictures, tables and summaries."""

import csv
import os
import re
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import IO, TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..barcode import Barcode
from ..io.atomic import atomic_write, check_writable, is_stream
from ..io.parquet import parquet_parts
from ..io.source import STANDARD_INPUT, checked_extension
from .messages import encodable

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ..holes.hole import Hole

IMAGES = (".png", ".pdf", ".svg", ".eps", ".ps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
STANDARD_OUTPUT = "-"
FINER = "for a finer diagram, use --epsilon 1 in place of the lattice tower"
_LONGEST_SHOWN = 3
_ANGLES_SHOWN = 4
_SHARPENED_SHOWN = 10
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
"""How a cell starts that a spreadsheet would run. An apostrophe before it marks it as text."""


def check_output(path: str | None, inputs: Iterable[str], kinds: Collection[str] = ()) -> None:
    """Refuse an output that is an input, cannot be written, or has none of the extensions."""
    if path is None:
        return
    files = (str(file) for source in inputs for file in (source, *parquet_parts(source)))
    if not is_stream(path) and any(_is_same_file(path, file) for file in files):
        raise ValueError(f"{path}: the output would overwrite an input; choose another name")
    check_writable(path)
    if kinds:
        checked_extension(path, kinds)


def _is_same_file(path: str, source: str) -> bool:
    with suppress(OSError, AttributeError):  # a file is absent, or standard input is no file
        status = os.fstat(sys.stdin.fileno()) if source == STANDARD_INPUT else os.stat(source)
        return os.path.samestat(os.stat(path), status)
    return False


def new_figure(width: float, height: float) -> "Figure":
    """Return a figure of that size in inches, which needs no display."""
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def save_figure(figure: "Figure", path: str) -> None:
    """Write the figure atomically, in the format that its extension names."""
    with atomic_write(path) as file:
        figure.savefig(file, format=checked_extension(path, IMAGES)[1:], dpi=150)


def angles_figure(points: Floats, angles: Floats, bars: Floats) -> "Figure":
    """Return a figure with a sample of the cloud for each of the first few angles."""
    from ..plotting.angles import draw_angles

    count = min(len(bars), _ANGLES_SHOWN)
    figure = new_figure(5 * count, 4.4)
    for k, ax in enumerate(figure.subplots(1, count, squeeze=False)[0]):
        draw_angles(ax, points, angles[:, k])
        ax.set_title(f"angle {k}, round {_intervals(bars[k : k + 1])}")
    return figure


def hole_summary(hole: "Hole", number: int) -> str:
    """Describe a hole, and what is proven about its bar."""
    kind, measure = ("loop", "length") if hole.dimension == 1 else ("void", "volume")
    size = "no surface" if np.isnan(hole.size) else f"{measure} {hole.size:.4g}"
    proof = "its bar is not proven"
    if hole.birth_bounds and hole.death_bounds:
        ends = ("[{:.4g}, {:.4g}]".format(*each) for each in (hole.birth_bounds, hole.death_bounds))
        proof = "exact birth in {}, and death in {}".format(*ends)
    return f"{kind} {number}: {len(hole.rows):,} rows, {size}; {proof}"


def write_angles(angles: Floats, file: IO[str]) -> None:
    """Write CSV with a column for each angle, in radians, to the last digit."""
    file.write(",".join(f"angle_{k}" for k in range(angles.shape[1])) + "\n")
    csv.writer(file, lineterminator="\n").writerows(row.tolist() for row in angles)


def write_table(table: "DataFrame", file: IO[str]) -> None:
    """Write CSV in which no text is a spreadsheet's formula, whatever the file's encoding."""
    words = table.select_dtypes(exclude=["number", "bool"]).astype(object)
    words[:] = np.frompyfunc(_as_text, 1, 1)(words.to_numpy())  # map would make 5 into 5.0
    # Unquoted, these would start a new row or cell in some readers, and so perhaps a formula.
    is_fragile = any(re.search("[\r\t;]", str(cell)) for cell in words.to_numpy().flat)
    quoting = csv.QUOTE_NONNUMERIC if is_fragile else csv.QUOTE_MINIMAL
    text = table.assign(**words).to_csv(index=False, lineterminator="\n", quoting=quoting)
    file.write(encodable(text, getattr(file, "encoding", None)))


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def summary(barcode: Barcode) -> str:
    """Describe the bars of each dimension, and their guarantee.

    >>> print(summary(Barcode([[(0, 3)], [(1, 2), (1, 8)]], guarantee=(1, 2))))
    H0: 1 bar, 1 certain; longest [0, 3)
    H1: 2 bars, 1 certain; longest [1, 8), [1, 2)
    guarantee: each exact value lies within [1, 2] times the one reported
    """
    certain = barcode.certain() if barcode.guarantee else None
    is_exact, lines = barcode.factor == 1 or barcode.settings.get("exact"), []
    for k, bars in enumerate(barcode):
        line = f"H{k}: {len(bars):,} bar{'s' * (len(bars) != 1)}"
        if len(bars):
            line += "" if certain is None else f", {len(certain[k]):,} certain"
            line += f"; longest {_intervals(bars[:_LONGEST_SHOWN])}"
        lines.append(line)
        if k and barcode.settings.get("sharpen") and not is_exact:
            lines += _sharpening(barcode, k)
    promise = promised(barcode.guarantee)
    if barcode.settings.get("exact"):
        promise = "guarantee: these are the exact bars, which cost little on this cloud"
    if barcode.confidence < 1:
        promise += f", but for a chance of at most {1 - barcode.confidence:.2g}"
    if barcode.min_scale or barcode.max_scale:
        promise += f", at scales from {barcode.min_scale or 0:.4g}"
        promise += f" to {barcode.max_scale:.4g}" if barcode.max_scale else " up"
    return "\n".join([*lines, promise] + [FINER] * is_on_lattice(barcode))


def is_on_lattice(barcode: Barcode) -> bool:
    """Tell whether the bars are a lattice tower's, whose ends go up in powers of two."""
    return barcode.settings.get("lattice") is not None


def _sharpening(barcode: Barcode, dimension: int) -> list[str]:
    """Say which of the long bars that `sharpen` was to finish it did, and which not."""
    bars, finished = barcode[dimension], barcode.sharpened[dimension]
    asked = (bars[:, 1] < np.inf).nonzero()[0][: barcode.settings["sharpen"]]
    groups = {"sharpened": finished.nonzero()[0], "unfinished": asked[~finished[asked]]}
    return [
        f"    {word}: {_intervals(bars[rows[:_SHARPENED_SHOWN]])}"
        + f" and {len(rows) - _SHARPENED_SHOWN:,} more" * (len(rows) > _SHARPENED_SHOWN)
        for word, rows in groups.items()
        if len(rows)
    ]


def _intervals(bars: Floats) -> str:
    return ", ".join("[{:.4g}, {:.4g})".format(*bar) for bar in bars)


def promised(guarantee: tuple[float, float] | None) -> str:
    """Put a guarantee in words."""
    if guarantee is None:
        return "guarantee: none"
    bounds = "[{:.4g}, {:.4g}]".format(*guarantee)
    return f"guarantee: each exact value lies within {bounds} times the one reported"
