"""Reading the arrays of NumPy and MATLAB files. Nothing is ever unpickled."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..runtime.work import Work
from ..wording import Message
from .foreign import SPREADSHEET, refuse_foreign
from .source import check_expansion, check_promise, decode_apart, decoding
from .text import decoded, without_comments

NPY, ZIP, MATLAB = b"\x93NUMPY", b"PK\x03\x04", b"MATLAB "
MATRIX_MARKET = re.compile(rb"\s*%%?MatrixMarket\s", re.IGNORECASE)
_OCTAVE_NAME = re.compile(rb"(?m)^# name: (\S+) *$")
_OCTAVE_OTHER = re.compile(rb"(?m)^# (ndims:|type: (?!(global )?(float |bool )?(matrix|scalar)$))")


class Variables(NamedTuple):
    """The named arrays of a file. A struct's fields go by names such as ``scan.x``."""

    shapes: Mapping[str, tuple[int, ...]]
    load: Callable[[str], Any]
    """Returns a dense array, a sparse one whose indices are not yet checked, or text."""
    others: Mapping[str, tuple[int, ...]] = {}
    """The shapes of any further arrays, such as flags, which are read only if they are named."""

    def pick(self, square: bool = False) -> str:
        """Return the only array that can be meant: as points, or as a `square` matrix."""
        if not self.shapes:
            raise ValueError("it holds no array of real numbers (pickled objects are never loaded)")
        if (name := self.likely(square)) is not None:
            return name
        listed = ", ".join(f"{k} {shape}" for k, shape in {**self.shapes, **self.others}.items())
        advice = Message("save one alone, or for points name the coordinates in `columns=`")
        raise ValueError(Message("it holds several arrays: {}; {}", listed, advice))

    def likely(self, square: bool = False) -> str | None:
        """Return what `pick` does, or None. Only its name makes it likely beside a longer table."""
        large = [name for name, shape in self.shapes.items() if math.prod(shape) != 1]
        tables = [k for k in large if _is_table(self.shapes[k]) and len(self.shapes[k]) == 2]
        outer = [[name for name in names if "." not in name] for names in (large, tables)]
        named = [name for name in self.shapes if name.rpartition(".")[2] == "points"]
        rivals = filter(_is_table, [*self.shapes.values(), *self.others.values()])
        longest = max((length(k) for k in rivals if k[0] == k[1] or not square), default=(0, False))
        for names in (list(self.shapes), *outer, large, tables, named):
            if len(names) == 1 and (names == named or length(self.shapes[names[0]]) >= longest):
                return names[0]
        return None


def length(shape: tuple[int, ...]) -> tuple[int, bool]:
    """Rank an array by the most points that it could hold. A table is ahead of a vector."""
    return max(shape, default=1), _is_table(shape)


def read_variables(data: bytes, suffix: str, work: Work) -> Variables:
    """Open a NumPy, MATLAB or Octave file. A lone array, or any other text, has the name ""."""
    if data.startswith(NPY):
        return _alone(_read_npy(data))
    if data.startswith(ZIP):
        arrays = read_npz(data, work)
        if {"format", "shape", "data"} <= set(arrays) and arrays["format"].dtype.kind in "SU":
            from scipy.sparse import load_npz

            with decoding("sparse matrix"):
                return _alone(load_npz(io.BytesIO(data)))
        shapes = {name: array.shape for name, array in arrays.items() if array.dtype.kind in "fiuV"}
        return Variables(shapes, arrays.__getitem__, {k: v.shape for k, v in arrays.items()})
    refuse_foreign(data)
    if suffix == ".mat" and (b"\0" in data[:128] or data.startswith(MATLAB)):
        return _read_matlab(data, work)
    if suffix in (".npy", ".npz"):
        raise ValueError(f"this is not a {suffix} file: it lacks NumPy's signature")
    return _read_octave(data) or _alone(data)


def _alone(content: Any) -> Variables:
    return Variables({"": getattr(content, "shape", ())}, lambda _: content)


def _read_octave(data: bytes) -> Variables | None:
    """Cut Octave's text into its variables, whose lines keep their numbers."""
    if not _OCTAVE_NAME.search(decoded(data[:1000])):
        return None
    text, spans = decoded(data), {}
    shapes, flags = dict[str, tuple[int, ...]](), dict[str, tuple[int, ...]]()
    heads = list(_OCTAVE_NAME.finditer(text))
    for head, end in zip(heads, [*(head.start() for head in heads[1:]), len(text)], strict=True):
        block, name = text[head.start() : end], head[1].decode()
        rows = without_comments(block).strip()
        if rows and not _OCTAVE_OTHER.search(block):
            shape = rows.count(b"\n") + 1, len(rows.partition(b"\n")[0].split())
            (flags if b"# type: bool" in block else shapes)[name] = shape
            spans[name] = slice(head.start(), end)
    if len(heads) == 1 and b"# type: " not in text:  # a comment like any other
        return None
    return Variables(
        shapes, lambda k: b"\n" * text.count(b"\n", 0, spans[k].start) + text[spans[k]], flags
    )


def read_npz(data: bytes, work: Work) -> dict[str, NDArray[Any]]:
    """Return the arrays of an archive by name."""
    with decoding(".npz file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        is_sheet = {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
        raise ValueError(f"this is {SPREADSHEET if is_sheet else 'a zip archive; unpack it'}")
    check_expansion(len(data), sum(member.file_size for member in members), work)
    arrays = {}
    for member in members:
        with decoding(".npz file"), archive.open(member) as stream:
            content = stream.read(member.file_size)
        arrays[member.filename.removesuffix(".npy")] = _read_npy(content, skip_objects=True)
    return arrays


def _read_npy(data: bytes, skip_objects: bool = False) -> NDArray[Any]:
    stream = io.BytesIO(data)
    with decoding(".npy header"), warnings.catch_warnings(action="ignore"):
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        if skip_objects:
            return np.broadcast_to(np.empty((), dtype=object), shape)
        raise ValueError("the array holds pickled objects, which are never loaded; save floats")
    check_promise(math.prod(shape) * dtype.itemsize, len(data) - stream.tell(), "bytes")
    with decoding(".npy file"), warnings.catch_warnings(action="ignore"):
        return npy.read_array(io.BytesIO(data), allow_pickle=False)


def _read_matlab(data: bytes, work: Work) -> Variables:
    from scipy.io import loadmat, whosmat

    variables = decode_apart(lambda: whosmat(io.BytesIO(data)), "MATLAB file", work)
    shapes, others, sparse, structs = (
        {name: shape for name, shape, kind in variables if re.fullmatch(kinds, kind)}
        for kinds in (r"double|single|u?int\d+", "logical|sparse|cell", "sparse", "struct")
    )
    if sparse and all(math.prod(shape) <= 1 for shape in shapes.values()):
        shapes = sparse

    def loaded(names: list[str]) -> dict[str, Any]:
        return loadmat(io.BytesIO(data), variable_names=names)

    def opened() -> dict[str, NDArray[Any]]:
        found = loaded(list(structs))
        return dict(field for name in structs for field in _fields(name, found[name]))

    fields = decode_apart(opened, "MATLAB file", work) if structs else {}
    shapes |= {name: array.shape for name, array in fields.items()}

    def load(name: str) -> Any:
        if name in fields:
            return fields[name]
        if name not in sparse:
            check_expansion(len(data), 8 * math.prod((others | shapes)[name]), work)
        return decode_apart(lambda: loaded([name])[name], "MATLAB file", work)

    return Variables(shapes, load, others)


def _fields(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the numbers in a struct. In an array of structs, a field has a row for each."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "fiu":
        yield name, value
    for field in value.dtype.names or ():
        parts = list(value[field].flat)
        if len(parts) == 1:
            yield from _fields(f"{name}.{field}", parts[0])
        elif all(map(_is_row, parts)) and len({part.shape for part in parts}) == 1:
            yield f"{name}.{field}", np.concatenate(parts)


def _is_row(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.shape[:1] == (1,)


def _is_table(shape: tuple[int, ...]) -> bool:
    return sum(side > 1 for side in shape) > 1
