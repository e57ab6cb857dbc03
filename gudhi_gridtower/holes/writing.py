"""Holes as files, for a viewer or a spreadsheet."""

import csv
import os
from collections.abc import Iterable
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from ..io.atomic import atomic_write
from ..io.source import checked_extension
from ..runtime.floats import with_default_errors
from ..spaces.points import as_points, is_sparse
from .hole import Hole
from .shapes import Shape, checked_holes, in_one_box, shapes_of

_MESHES = (".ply", ".obj")
EXTENSIONS = (*_MESHES, ".csv")

_PLY_HEADER = """\
ply
format ascii 1.0
element vertex {}
property double x
property double y
property double z
property int hole
property int row
"""
_PLY_FACES = "element face {}\nproperty list uchar int vertex_indices\n"
_PLY_EDGES = "element edge {}\nproperty int vertex1\nproperty int vertex2\n"


@with_default_errors
def write_holes(
    points: Any,
    holes: Hole | Iterable[Hole],
    path: str | os.PathLike[str],
    *,
    boxsize: ArrayLike | None = None,
) -> None:
    """Write holes to a file, without the rest of the cloud. They are numbered from 0.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The cloud, or other coordinates for the same rows. A matrix of distances has none, so its
        holes go only to ``.csv``, without coordinates.
    holes : iterable of Hole
        From `find_holes`.
    path : str or path
        ``.ply`` or ``.obj`` for a viewer, with at most 3 coordinates: a void is its triangles, and
        a loop is a line. ``.csv`` has a line for each row of each hole, with the columns ``hole``,
        ``dimension``, ``birth``, ``death`` and ``row``, and then the coordinates.
    boxsize : float or array_like of shape (d,), optional
        The periodic box that `find_holes` was given. A hole that crosses a wall is then written in
        one piece.

    Notes
    -----
    The write is atomic: a failure leaves an older file whole.
    """
    holes = checked_holes(holes)
    if _is_matrix(points, holes):
        points = np.empty((max([0, *(hole.rows.max() + 1 for hole in holes)]), 0))
    else:
        points = as_points(points)
    kind = checked_kind(path, points.shape[1])
    shapes = shapes_of(checked_holes(holes, len(points)), *in_one_box(points, boxsize))
    with atomic_write(path, "w") as file:
        if kind in _MESHES:
            (_write_ply if kind == ".ply" else _write_obj)(shapes, file)
        else:
            _write_csv(holes, shapes, points.shape[1], file)


def checked_kind(path: str | os.PathLike[str], coordinates: int) -> str:
    """Return the extension of a file that can hold points with so many coordinates."""
    kind = checked_extension(path, EXTENSIONS)
    if kind in _MESHES and coordinates == 0:
        raise ValueError(f"a distance matrix has no coordinates for {kind}; write .csv")
    if kind in _MESHES and coordinates > 3:
        raise ValueError(
            f"{kind} holds 3 coordinates, and the points have {coordinates}; write .csv, or "
            "choose three of them"
        )
    return kind


def _is_matrix(points: Any, holes: list[Hole]) -> bool:
    """Whether `points` has no coordinates, or is the matrix in which the holes were found."""
    if is_sparse(points) or getattr(points, "shape", ())[1:] == (0,):
        return True
    has_no_centres = bool(holes) and all(hole.centre is None for hole in holes)
    return has_no_centres and len(set(np.shape(points))) == 1


def _coordinates(shape: Shape) -> list[str]:
    padded = np.pad(shape.vertices, ((0, 0), (0, 3 - shape.vertices.shape[1])))
    return [" ".join(map(repr, vertex)) for vertex in padded.tolist()]


def _write_ply(shapes: list[Shape], file: IO[str]) -> None:
    vertices: list[str] = []
    faces: list[str] = []
    edges: list[str] = []
    for number, shape in enumerate(shapes):
        faces += (f"3 {a} {b} {c}\n" for a, b, c in (shape.faces + len(vertices)).tolist())
        edges += (f"{a} {b}\n" for a, b in pairwise((shape.line + len(vertices)).tolist()))
        named = zip(_coordinates(shape), shape.rows.tolist(), strict=True)
        vertices += (f"{place} {number} {row}\n" for place, row in named)
    file.write(_PLY_HEADER.format(len(vertices)))
    for header, lines in ((_PLY_FACES, faces), (_PLY_EDGES, edges)):
        file.write(header.format(len(lines)) if lines else "")
    file.writelines(["end_header\n", *vertices, *faces, *edges])


def _write_obj(shapes: list[Shape], file: IO[str]) -> None:
    first = 1
    for number, shape in enumerate(shapes):
        file.write(f"o hole_{number}\n")
        file.writelines(f"v {place}\n" for place in _coordinates(shape))
        file.writelines(f"f {a} {b} {c}\n" for a, b, c in (shape.faces + first).tolist())
        file.writelines(f"l {a} {b}\n" for a, b in pairwise((shape.line + first).tolist()))
        first += len(shape.rows)


def _write_csv(holes: list[Hole], shapes: list[Shape], dimension: int, file: IO[str]) -> None:
    axes = "xyz"[:dimension] if dimension <= 3 else [f"x{axis}" for axis in range(dimension)]
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["hole", "dimension", "birth", "death", "row", *axes])
    for number, (hole, shape) in enumerate(zip(holes, shapes, strict=True)):
        for row, vertex in zip(hole.rows.tolist(), shape.vertices.tolist(), strict=False):
            table.writerow([number, hole.dimension, hole.birth, hole.death, row, *vertex])
