"""From flags and files to the arguments of the library."""

import json
import math
import re
from argparse import Namespace
from collections.abc import Mapping
from typing import Any, NamedTuple

import gudhi_gridtower as gt

from ..arrays import Floats
from ..io.columns import unvoiced_doubts
from ..io.matrices import read_matrix
from ..io.points import map_cloud, read_cloud, warn_of_doubts
from ..io.source import blaming, decoding, display_name, extension, read_bytes
from ..io.text import decoded
from ..options import OPTIONS, Options
from ..runtime.work import Work
from .reducing import file_metric, reduced
from .values import AUTO

_PROJECTION = re.compile(
    r"(jl|johnson-?lindenstrauss|matousek)(?::(\d+))?(?::(no-)?(measure))?", re.ASCII
)


class Input(NamedTuple):
    """What a file holds, a line about it for the summary, and its box as in `Cloud`."""

    data: Any
    account: str
    box: tuple[float, ...] | None = None
    weights: Mapping[str | int, Floats] = {}
    """The numbers in each column that ``--weights`` names."""


def resources(arguments: Namespace) -> dict[str, Any]:
    """Return the arguments of `Work`."""
    progress = False if arguments.quiet and not arguments.progress else arguments.progress
    return {"max_memory": arguments.max_memory, "n_jobs": arguments.n_jobs, "progress": progress}


def chosen_options(arguments: Namespace) -> dict[str, Any]:
    """Return the options that were given, checked before any large file is read."""
    options = {name: _built(name, value) for name, value in _given(arguments).items()}
    Options(**{name: _checkable(name, value) for name, value in options.items()})
    return options


def chosen_lists(arguments: Namespace) -> dict[str, Any]:
    """Return the values that a study was given for each option, checked likewise."""
    from ..studies.cases import option_lists

    chosen = {
        name: [_built(name, value) for values in lists for value in values]
        for name, lists in _given(arguments).items()
    }
    for name in chosen.keys() - {"seed"}:
        option_lists({name: [_checkable(name, value) for value in chosen[name]]})
    return chosen


def read_input(path: str, arguments: Namespace, options: dict[str, Any], work: Work) -> Input:
    """Read the points or the matrix that `options` call for, warn of any doubt, and reduce them."""
    if arguments.reduce is None:
        return _as_stored(path, arguments, options, work)
    reading = {"metric": file_metric(arguments), "weights": options.get("weights")}
    content = _as_stored(path, arguments, reading, work)
    with blaming(path):
        points, account = reduced(content.data, arguments, work)
    return content._replace(data=points, account=f"{content.account}\n{account}")


def _as_stored(path: str, arguments: Namespace, options: dict[str, Any], work: Work) -> Input:
    name, columns, frame = display_name(path), arguments.columns, arguments.frame
    given = options.get("weights")
    listed = given if isinstance(given, list) else [given]
    weights = [column for column in dict.fromkeys(listed) if column is not None]
    if is_matrix(options.get("metric", "euclidean")):
        if columns is not None:
            raise ValueError("--columns chooses coordinates, and a distance matrix has none")
        if weights:
            raise ValueError(
                "--weights names a column beside coordinates, and a distance matrix has none; "
                "put births on its diagonal, or pass --dtm"
            )
        if frame:
            raise ValueError("--frame chooses among frames, and a distance matrix has only one")
        matrix = read_matrix(path, work, arguments.format)
        account = f"{name}: the distances between {matrix.shape[0]:,} points"
        stored = f", of which {matrix.nnz:,} are stored" if hasattr(matrix, "nnz") else ""
        return Input(matrix, account + stored)
    if arguments.format is not None:
        raise ValueError("--format is about distances, and needs --metric precomputed")
    is_chunked = options.get("min_scale") and not (frame or weights)
    cloud = map_cloud(path, columns) if is_chunked else None
    cloud = cloud or read_cloud(path, columns, work, frame, weights)
    cloud = cloud._replace(notes=cloud.notes + unvoiced_doubts(cloud, columns is not None))
    is_settled = options.get("boxsize") is not None
    warn_of_doubts(cloud._replace(box=None) if is_settled else cloud, path)
    count, dimension = cloud.points.shape
    account = f"{name}: {count:,} point{'s' * (count != 1)} in R^{dimension}"
    account += "" if cloud.surprising else f"; {cloud.columns}"
    return Input(cloud.points, account, cloud.box, dict(zip(weights, cloud.weights, strict=True)))


def is_matrix(metric: str) -> bool:
    """Tell whether files hold distances under this metric."""
    return Options(metric=metric).distance.is_matrix


def is_from_file(name: str, value: Any) -> bool:
    """Tell whether an option's value stands for something in the file: its box, or a column."""
    return (name == "boxsize" and value == AUTO) or (name == "weights" and value is not None)


def resolved(name: str, value: Any, path: str, content: Input) -> Any:
    """Return an option's value, or what that stands for in the file."""
    if not is_from_file(name, value):
        return value
    if name == "weights":
        return content.weights[value]
    with blaming(path):
        if content.box is None:
            raise ValueError("--boxsize auto finds no periodic box in it; give the periods: 4,4,0")
        if any(map(math.isnan, content.box)):
            raise ValueError("its box is triclinic, and --boxsize takes only a rectangular one")
    return content.box


def _checkable(name: str, value: Any) -> Any:
    """Let some box or weights stand in for the file's own, which are not yet known."""
    return {"boxsize": 1.0, "weights": [0.0]}[name] if is_from_file(name, value) else value


def _given(arguments: Namespace) -> dict[str, Any]:
    flags = vars(arguments)
    if arguments.reduce is not None:
        file_metric(arguments)
        flags = flags | {"metric": None}  # it is the file's, and the reduced cloud is Euclidean
    return {name: flags[name] for name in OPTIONS if flags.get(name) is not None}


def _built(name: str, value: Any) -> Any:
    if value is not None and name == "embedding":
        return _embedding(value)
    if value is not None and name == "lattice":
        return _lattice(value)
    return value


def _embedding(text: str) -> Any:
    words = text.lower()
    if words in ("none", "bourgain"):
        return None if words == "none" else gt.Bourgain()
    projection = _PROJECTION.fullmatch(words.removeprefix("bourgain+"))
    if projection is None:
        raise ValueError(
            f"--embedding must be like jl, matousek:8, bourgain or bourgain+jl, not {text!r}"
        )
    name, dimension, denied, measure = projection.groups()
    kind = gt.Matousek if name == "matousek" else gt.JohnsonLindenstrauss
    embedding = kind(int(dimension) if dimension else None, not denied if measure else None)
    return gt.Bourgain(then=embedding) if words.startswith("bourgain") else embedding


def _lattice(path: str) -> gt.Lattice:
    if extension(path) == ".npz":
        lattice = gt.Barcode.load(path).settings.get("lattice")
        if lattice is None:
            raise ValueError(f"{path}: this barcode was not computed on a lattice")
        return lattice
    with blaming(path):
        text = decoded(read_bytes(path, Work(progress=False)))
        with decoding("JSON"):
            fields = json.loads(text)
        if not isinstance(fields, dict) or fields.keys() | {"shifts"} != {
            "origin",
            "side",
            "shifts",
        }:
            raise ValueError("a lattice is a JSON object with origin, side and optionally shifts")
        return gt.Lattice(fields["origin"], fields["side"], fields.get("shifts", []))
