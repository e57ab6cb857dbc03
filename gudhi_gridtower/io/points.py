"""Reading a point cloud from any of the supported formats."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import checks
from ..arrays import Floats
from ..runtime.floats import with_default_errors
from ..runtime.work import Work, warn
from ..wording import Message
from .binary import MATRIX_MARKET, NPY, ZIP
from .columns import Cloud, Columns, Wanted, as_list, choose, describe, doubts_about, requested
from .foreign import naming_foreign, refuse_foreign
from .formats import FRAMED, HEAD, SINGLE, STREAMED, format_of
from .frames import box_note, pick_frame
from .meshes import is_binary_stl
from .parquet import parquet_parts, read_parquet
from .source import (
    STANDARD_INPUT,
    PathLike,
    blaming,
    decoding,
    display_name,
    extension,
    is_compressed,
    read_bytes,
)
from .tables import Table, read_clean_file
from .text import TAIL, cut_notes
from .variables import read_arrays


@with_default_errors
def read_points(path: PathLike, *, columns: Columns = None, frame: int | None = None) -> Floats:
    """Read a point cloud from a file.

    Parameters
    ----------
    path : str or path-like
        Delimited text, ``.npy``, ``.npz``, ``.mat``, Parquet, LAS, LAZ, PCD, PLY, OFF, OBJ, STL,
        XYZ, PDB, PQR, mmCIF, SDF, GRO or a LAMMPS dump, compressed with gzip, bzip2 or xz or not;
        or a folder of Parquet parts. ``"-"`` is standard input.
    columns : sequence of str or int, optional
        The coordinates, by name or by position from 0. For an ``.npz`` or ``.mat`` file with
        several arrays, their names. By default x, y and z are used if a header names them,
        and else every column of numbers but for an index and labels.
    frame : int, optional
        Which frame, model or molecule, from 0. A file with several needs it.

    Returns
    -------
    numpy.ndarray
        Float64, of shape (n, d), in the file's order and unit. Text is correctly rounded.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous. The message names the line and the cause.
    ImportError
        If the format needs the extra ``formats``. The message gives the command.

    Warns
    -----
    UserWarning
        If a column was left out unasked, if the file or a part of it might be meant otherwise, or
        if it has a periodic box. The message then gives the `boxsize` to pass.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cloud.csv")
    ...     _ = path.write_text("name;x;y\\nfirst;0,5;1\\nsecond;2;3,25\\n")
    ...     read_points(path, columns=["x", "y"])
    array([[0.5 , 1.  ],
           [2.  , 3.25]])
    """
    cloud = read_cloud(path, columns, Work(progress=False), frame)
    warn_of_doubts(cloud, path)
    return cloud.points


def warn_of_doubts(cloud: Cloud, path: PathLike) -> None:
    """Warn of each choice in reading the cloud that the user may not expect."""
    box = [box_note(cloud.box)] if cloud.box else []
    for note in cloud.notes + [cloud.columns] * cloud.surprising + box:
        warn(Message("{}: {}", display_name(path), note))


def read_cloud(
    path: PathLike,
    columns: Columns,
    work: Work,
    frame: int | None = None,
    weights: Sequence[str | int] = (),
) -> Cloud:
    """Read as `read_points` does, but return the account of the columns in place of warning.

    The columns of `weights` are no coordinates, and are returned apart.
    """
    frame = None if frame is None else checks.whole_number("frame", frame)
    wanted = Wanted(None if columns is None else as_list(columns), weights)
    with blaming(path):
        suffix = extension(path)
        if path != STANDARD_INPUT and parquet_parts(path):
            pick_frame(1, frame)
            return read_parquet(Path(path), wanted, work)
        if not frame and path != STANDARD_INPUT and os.path.isfile(path):
            cloud = _from_disk(path, suffix, wanted, work)
            if cloud is not None:
                return cloud
        data = read_bytes(path, work)
        cloud = _from_bytes(data, suffix, wanted, frame, work)
        return cloud._replace(notes=list(dict.fromkeys(cloud.notes + cut_notes(data))))


def map_cloud(path: PathLike, columns: Columns) -> Cloud | None:
    """Return the points of a ``.npy`` file as a memory map, whose values are not yet checked.

    Return None where only `read_cloud` can read the file, or say what is wrong with it.
    """
    if extension(path) != ".npy" or not os.path.isfile(path):
        return None
    try:
        with decoding(".npy file"):
            array = np.lib.format.open_memmap(path, mode="r")
    except ValueError:
        return None
    if array.ndim != 2 or array.dtype.kind not in "fiu" or array.size == 0:
        return None
    table = Table(np.empty((0, array.shape[1])))
    with blaming(path):
        used = list(range(table.width)) if columns is None else requested(table, columns)
    if (np.diff(used) != 1).any():  # only a slice of a map is a map
        return None
    notes: list[str] = [*doubts_about(array, [], used)] if columns is None else []
    points, account = array[:, used[0] : used[-1] + 1], describe(table, used)[0]
    return Cloud(points, account, False, notes, names=list(map(str, used)))


def _from_disk(path: PathLike, suffix: str, wanted: Wanted, work: Work) -> Cloud | None:
    """Read a file that need not be held in memory, or else return None."""
    with open(path, "rb") as file:
        head = file.read(HEAD)
        if not head or is_compressed(head):
            return None
        kind = format_of(head, suffix)
        if kind in STREAMED:
            return STREAMED[kind](file, wanted, work)
        file.seek(max(0, os.path.getsize(path) - TAIL))
        tail = file.read()
    is_table = kind is None and not (head.startswith((NPY, ZIP)) or MATRIX_MARKET.match(head))
    table = read_clean_file(path, work) if is_table and b"# name: " not in head else None
    if table is None:
        return None
    table.notes += cut_notes(tail)
    return choose(table, wanted)


def _from_bytes(data: bytes, suffix: str, wanted: Wanted, frame: int | None, work: Work) -> Cloud:
    if not data:
        raise ValueError("the file is empty")
    kind = None if data.startswith((NPY, ZIP)) else format_of(data, suffix)
    if kind is None and suffix not in (".npy", ".npz", ".mat") and is_binary_stl(data):
        kind = ".stl"
    if kind in FRAMED:
        refuse_foreign(data)
        return FRAMED[kind](data, wanted, frame, work)
    pick_frame(1, frame)
    if kind in STREAMED:
        return STREAMED[kind](io.BytesIO(data), wanted, work)
    if kind in SINGLE:
        refuse_foreign(data)
        return SINGLE[kind](data, wanted, work)
    with naming_foreign(suffix):
        return read_arrays(data, suffix, wanted, work)
