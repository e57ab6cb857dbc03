"""Reading LAS and LAZ scans with laspy, a block at a time, straight into the result."""

import faulthandler
import io
import logging
import mmap
import os
import struct
from typing import IO, Any

import numpy as np

from ..arrays import Floats
from ..runtime.work import Work
from ..spaces.doubts import AXES
from .columns import Cloud, Wanted, choose
from .source import check_promise, decode_apart, decoding, library
from .tables import Table

_REQUIREMENT = '"laspy[lazrs]"'
_BLOCK = 2**19
"""Bytes of records that stay in the processor's cache."""
_RECORD_HEADER = 54


def read_las(file: IO[bytes], wanted: Wanted, work: Work) -> Cloud:
    """Read x, y and z with the header's scale and offset applied, or other dimensions by name."""
    laspy = library("laspy", "LAS", _REQUIREMENT)
    size = file.seek(0, io.SEEK_END)
    with decoding("LAS header"):
        file.seek(96)
        offset, records = struct.unpack("<II", file.read(8))
        if not records * _RECORD_HEADER <= offset <= size:  # laspy would read on and on
            raise ValueError("its records would end after the file does")
        file.seek(0)
        backend = laspy.LazBackend.Lazrs  # its parallel one does not survive a fork
        reader = laspy.open(file, closefd=False, laz_backend=backend, read_evlrs=False)
    header = reader.header
    count, form = header.point_count, header.point_format
    if not (np.abs([header.scales, header.offsets]) < 1e290).all() or not all(header.scales[:2]):
        raise ValueError(f"damaged LAS header (scales {header.scales}, offsets {header.offsets})")
    names = AXES + [each.name for each in form.dimensions[3:] if each.num_elements == 1]
    table = Table(np.empty((0, len(names))), names)
    if header.are_points_compressed:
        library("lazrs", "LAZ", _REQUIREMENT)
    else:
        ends = size, header.start_of_first_evlr, header.start_of_waveform_data_packet_record
        held = (min(end for end in ends if end >= offset) - offset) // form.size
        check_promise(count, held, "points")
        if held > count:
            table.notes.append(
                f"the header counts {count:,} points, but there is room for {held:,}"
            )

    def load(used: list[int]) -> Floats:
        chosen, shape = [names[k] for k in used], (count, len(used))
        if header.are_points_compressed and count:
            work.require(2 * 8 * count * len(used), f"the {count:,} points")
            points = _unpacked(reader, chosen, shape, work)
        else:
            work.require(8 * count * len(used), f"the {count:,} points")
            points = np.empty(shape)
            with decoding("LAS file"):
                points = points[: _fill(points, reader, chosen)]
        if withheld := count - len(points):
            table.notes.append(f"{withheld:,} of the points are marked withheld and were left out")
        return points

    return choose(table, wanted, range(3), load)._replace(surprising=False)


def _fill(points: Floats, reader: Any, names: list[str]) -> int:
    """Write the points that are not withheld, which means deleted, and return their number."""
    header, kept = reader.header, 0
    step = max(1, _BLOCK // header.point_format.size)
    for start in range(0, len(points), step):
        records = reader.read_points(step)
        if len(records) != min(step, len(points) - start):
            raise ValueError(f"it ends after {start + len(records):,} points")
        withheld = np.asarray(records["withheld"])
        if header.version.minor and withheld.any():  # in LAS 1.0 that bit is part of the class
            records = records[withheld == 0]
        block, kept = points[kept : kept + len(records)], kept + len(records)
        for column, name in enumerate(names):
            block[:, column] = records[name]  # laspy scales x, y and z
    return kept


def _unpacked(reader: Any, names: list[str], shape: tuple[int, int], work: Work) -> Floats:
    """Decompress in a child process, since lazrs panics or aborts on some damaged files."""
    shared = np.frombuffer(mmap.mmap(-1, 8 * shape[0] * shape[1])).reshape(shape)
    parent = os.getpid()

    def task() -> int:
        if os.getpid() != parent:  # what the libraries print would only repeat the error
            logging.disable()
            faulthandler.disable()
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        try:
            return _fill(shared, reader, names)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt | MemoryError):
                raise
            raise ValueError(str(error)) from None  # a panic is no Exception

    return shared[: decode_apart(task, "LAZ file", work)].copy()
