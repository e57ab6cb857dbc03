"""Reading Parquet with pyarrow: only the columns that are used, a batch at a time."""

import json
import os
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..arrays import Floats
from ..runtime.work import Work
from ..spaces.doubts import named_axes
from ..spaces.points import real_array
from ..wording import Message
from .columns import Cloud, Wanted, choose
from .source import PathLike, blaming, check_promise, decoding, library
from .tables import Table

_FIRST_ROWS = 1024
_BATCH_VALUES = 2**17
_BUFFER = 2**16
_LONGITUDE = re.compile(r"lon|lng|long|longitude", re.IGNORECASE)


def parquet_parts(folder: PathLike) -> list[Path]:
    """Return the Parquet files among those that pyarrow finds in a folder, by their numbers."""
    if not os.path.isdir(folder):
        return []
    if os.path.isdir(Path(folder, "_delta_log")):
        raise ValueError("a Delta table keeps deleted rows in its parts; export it as Parquet")
    arrow = library("pyarrow", "a folder")
    from pyarrow.dataset import dataset

    files = dataset(os.path.abspath(folder), arrow.schema([]), "parquet").files
    return sorted(filter(_is_part, map(Path, files)), key=_by_number)


def read_parquet(source: IO[bytes] | Path, wanted: Wanted, work: Work) -> Cloud:
    """Read the columns that a CSV file would give. A list or a struct is a column for each part."""
    arrow = library("pyarrow", "Parquet")
    parts: Sequence[Any] = parquet_parts(source) if isinstance(source, Path) else [source]
    schema, count = _survey(parts)
    keys = _partition_keys(source, parts, schema, arrow) if isinstance(source, Path) else {}
    for name, values in keys.items():
        schema = schema.append(arrow.field(name, values.type))
    with decoding("Parquet file"):
        leaves = [
            (top.name, name, array.type)
            for top in schema
            for name, array in _leaves(top.name, arrow.nulls(0, top.type), arrow)
        ]
    owners = {name: top for top, name, _ in leaves}
    if len(owners) < len(leaves):
        raise ValueError("two columns have the same name")
    numeric = [name for _, name, kind in leaves if _holds_numbers(kind, arrow.types)]

    def batches(names: list[str], step: int) -> Generator[dict[str, Any], None, None]:
        tops = list(dict.fromkeys(owners[name] for name in names))
        own = [top for top in tops if top not in keys]
        for number, part in enumerate(parts if tops else ()):
            with _opened(part) as file:
                for batch in file.iter_batches(step, columns=own, use_threads=work.threads > 1):
                    found = dict(leaf for top in own for leaf in _leaves(top, batch[top], arrow))
                    found |= {top: arrow.repeat(keys[top][number], len(batch)) for top in keys}
                    if not all(_holds_numbers(found[name].type, arrow.types) for name in names):
                        raise ValueError("a column holds no numbers, as it does in other parts")
                    yield found

    with closing(batches(numeric, _FIRST_ROWS)) as head:
        first = next(head, {})
    blank = np.full((max(map(len, first.values()), default=0), 1), np.nan)
    blocks = {
        name: _numbers(first[name], name, 0, arrow) if first and name in numeric else blank
        for name in owners
    }
    widths = {name: block.shape[1] for name, block in blocks.items()}
    places = [(name, k) for name, width in widths.items() for k in range(width)]
    names = [name if widths[name] == 1 else f"{name}:{k}" for name, k in places]
    labels = frozenset(k for k, (name, _) in enumerate(places) if name not in numeric)
    index = _index_columns(schema)
    indexes = {k for k, (name, _) in enumerate(places) if name in index} - {*named_axes(names)}
    table = Table(np.hstack([*blocks.values()] or [np.empty((0, 0))]), names, labels | indexes)
    groups = [owners[name] for name, _ in places]

    def load(used: list[int]) -> Floats:
        for column in labels.intersection(used):
            raise ValueError(f"column {names[column]} does not hold numbers")
        work.require(8 * count * len(used), f"the {count:,} points")
        needed = list(dict.fromkeys(places[k][0] for k in used))
        with decoding("Parquet file"):
            points, start = np.empty((count, len(used))), 0
        for batch in batches(needed, max(1, _BATCH_VALUES // sum(map(widths.__getitem__, needed)))):
            found = {
                name: _numbers(batch[name], name, start, arrow, widths[name]) for name in needed
            }
            rows = len(found[needed[0]])
            if start + rows > count:
                raise ValueError("damaged Parquet file (it has more rows than it counts)")
            for column, (name, k) in enumerate(places[k] for k in used):
                points[start : start + rows, column] = found[name][:, k]
            start += rows
        check_promise(count, start, "rows")
        return points

    if wanted.columns is not None or named_axes(names):
        return choose(table, wanted, load=load)
    cloud = choose(table, wanted, _geometry(schema, table, groups), load)
    owned = [top for name, top in zip(names, groups, strict=True) if name in cloud.names]
    if len(set(owned)) > 1 and owned.count(widest := max(set(owned), key=owned.count)) > 1:
        doubt = (
            "column {0} holds several numbers a row, and the distances take in other columns too; "
            "to use it alone, pass `columns={0!r}`"
        )
        cloud.notes.append(Message(doubt, widest))
    return cloud


def _is_part(path: Path) -> bool:
    """pyarrow would fail on a README, or else pass over a damaged part."""
    with open(path, "rb") as file:
        return path.suffix.lower() in (".parquet", ".parq", ".pq") or file.read(4) == b"PAR1"


def _by_number(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) for name in path.parts]


def _partition_keys(folder: Path, parts: Sequence[Path], own: Any, arrow: Any) -> dict[str, Any]:
    """Return the columns that only the names of folders hold, each with a value for each part."""
    from pyarrow import dataset, fs

    base, paths = Path(os.path.abspath(folder)).as_posix(), [part.as_posix() for part in parts]
    with decoding("Parquet folder"):
        options = dataset.FileSystemFactoryOptions(base, dataset.HivePartitioning.discover())
        form = dataset.ParquetFileFormat()
        factory = dataset.FileSystemDatasetFactory(fs.LocalFileSystem(), paths, form, options)
        schema = factory.inspect_schemas()[-1]
        pieces = factory.finish(schema).get_fragments()
        rows = [dataset.get_partition_keys(piece.partition_expression) for piece in pieces]
    keys = {}
    for name in (name for name in schema.names if name not in own.names):
        keys[name] = values = arrow.array([row.get(name) for row in rows])
        for kind in ("float64", "int64"):  # pyarrow leaves all but small integers as text
            with suppress(arrow.ArrowInvalid):
                keys[name] = values.cast(kind)
    return keys


@contextmanager
def _opened(part: IO[bytes] | Path) -> Iterator[Any]:
    parquet = library("pyarrow.parquet", "Parquet", "pyarrow")
    options = {"buffer_size": _BUFFER, "pre_buffer": False, "page_checksum_verification": True}
    blame = blaming(part.name) if isinstance(part, Path) else nullcontext()
    with blame, decoding("Parquet file"), parquet.ParquetFile(part, **options) as file:
        yield file


def _survey(parts: Sequence[Any]) -> tuple[Any, int]:
    """Return the schema, which parts with rows must share but for its types, and count the rows."""
    schema, count = None, 0
    for part in parts:
        with _opened(part) as source:
            own, rows = source.schema_arrow, source.metadata.num_rows
            names = own.names
        if schema is None or not count:
            schema = own
        elif rows and set(names) != set(schema.names):
            raise ValueError(f"{part.name} has other columns than the parts before it")
        count += rows
    return schema, count


def _leaves(name: str, array: Any, arrow: Any) -> Iterator[tuple[str, Any]]:
    """Yield a column with its name: a tensor as its list, and a struct as each of its fields."""
    if isinstance(array, arrow.ExtensionArray):
        yield from _leaves(name, array.storage, arrow)
    elif arrow.types.is_struct(array.type):
        for field, values in zip(array.type, array.flatten(), strict=True):
            yield from _leaves(f"{name}.{field.name}", values, arrow)
    else:
        yield name, array


def _geometry(schema: Any, table: Table, groups: list[str]) -> list[int] | None:
    """Return x, y and any z of GeoParquet's geometry, or of the only struct that has them."""
    structs = {}
    for top in dict.fromkeys(groups):
        members = [k for k, group in enumerate(groups) if group == top and k not in table.labels]
        fields = [table.names[k].removeprefix(f"{top}.") for k in members]
        if axes := named_axes(fields) or named_axes(fields, 2):
            structs[top] = [members[k] for k in axes]
    has_own = named_axes(table.names, 2) or any(map(_LONGITUDE.fullmatch, table.names))
    try:
        notes = json.loads(schema.metadata[b"geo"])
        primary = str(notes["primary_column"])
        encoding = str(notes["columns"][primary]["encoding"])
    except (TypeError, KeyError, ValueError):  # it is not GeoParquet, or its note is damaged
        kinds = [str(field.type) for field in schema if field.name.lower() == "geometry"]
        primary, encoding = "geometry", "WKB" * any("binary" in kind for kind in kinds)
    if primary in structs:
        return structs[primary]
    if encoding and not has_own:
        advice = (
            "the positions in column {} are encoded as {!r}, which is not read; save points with "
            "GeoPandas' geometry_encoding='geoarrow', or name other coordinates in `columns=`"
        )
        raise ValueError(Message(advice, primary, encoding))
    return structs.popitem()[1] if len(structs) == 1 and not has_own else None


def _index_columns(schema: Any) -> list[Any]:
    """Return the columns in which pandas says that it kept a frame's index."""
    try:
        return list(schema.pandas_metadata["index_columns"])
    except (TypeError, KeyError, ValueError):  # pandas did not write it, or its note is damaged
        return []


def _is_list(kind: Any, types: Any) -> bool:
    return types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)


def _holds_numbers(kind: Any, types: Any) -> bool:
    kind = kind.value_type if _is_list(kind, types) else kind
    return types.is_floating(kind) or types.is_integer(kind) or types.is_decimal(kind)


def _numbers(array: Any, name: str, start: int, arrow: Any, width: int | None = None) -> Floats:
    """Return rows of a column from `start` on, with NaN for a missing value.

    Given the `width` of the first rows, refuse what does not fit. Without it, the column may
    yet be left out, so one of uneven lists is just all missing.
    """
    rows = len(array)
    if _is_list(array.type, arrow.types):
        lengths = array.value_lengths().fill_null(0).to_numpy()
        uneven = (lengths != (width or lengths[0])) | (lengths == 0)
        if uneven.any() and width is None:
            return np.full((rows, max(1, lengths[0])), np.nan)
        if uneven.any():
            row = uneven.argmax()
            raise ValueError(f"row {start + row} of {name} has {lengths[row]} values, not {width}")
        array = array.flatten()
    if arrow.types.is_decimal(array.type):  # only the cast from text is correctly rounded
        array = array.cast("string").cast("float64")
    values = array.to_numpy(zero_copy_only=False).reshape(rows, -1)
    if width is not None and values.dtype.kind in "iu":
        return real_array(values, name, start)  # refuses integers that float64 would round
    with np.errstate(invalid="ignore"):
        return values.astype(np.float64, copy=False)
