"""Holes as vertices with lines or faces between them, each in one piece, to draw or to write."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..spaces.coordinates import in_box
from ..spaces.metrics import checked_boxsize
from .boxes import nearest_image, periods_of
from .hole import Hole


class Shape(NamedTuple):
    """The `vertices` of a hole's `rows`. A `line` or else the `faces` join them, by their places.

    A loop that winds round a box ends at one more vertex, a period from its first.
    """

    rows: Integers
    vertices: Floats
    line: Integers
    faces: Integers


def checked_holes(holes: Hole | Iterable[Hole], rows: float = np.inf) -> list[Hole]:
    """Return a list of holes, which must lie among so many `rows`."""
    listed = list(holes) if isinstance(holes, Iterable) else [holes]
    for hole in listed:
        if not isinstance(hole, Hole):
            raise TypeError(f"holes must come from find_holes, but one is {type(hole).__name__}")
        if (last := hole.rows.max(initial=-1)) >= rows:
            raise ValueError(f"a hole passes row {last}, but points has {rows} rows")
    return listed


def in_one_box(points: Floats, boxsize: Any) -> tuple[Floats, Floats]:
    """Return the points, wrapped on each axis where they span over a period, and the periods."""
    if boxsize is None or len(points) == 0:
        return points, np.zeros(points.shape[1])
    box = checked_boxsize("boxsize", boxsize)
    wrapped, periods = in_box(points, 0, box), periods_of(box, points.shape[1])
    wrapped = np.where(wrapped < 0, wrapped + periods, wrapped)
    return np.where(np.ptp(points, axis=0) > periods, wrapped, points), periods


def unrolled(path: Floats, periods: Floats, centre: Floats) -> Floats:
    """Take each step to the nearest image, and return the copy of the path nearest `centre`."""
    if len(path) == 0 or not periods.any():
        return path
    steps = np.diff(path, axis=0, prepend=path[:1])
    path = path + (nearest_image(steps, periods) - steps).cumsum(axis=0)
    offset = path.mean(axis=0) - centre
    return path + (nearest_image(offset, periods) - offset)


def shapes_of(holes: list[Hole], points: Floats, periods: Floats) -> list[Shape]:
    """Return the shape of each hole, among points that are `in_one_box`."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2 if holes and periods.any() else periods
    return [_shape(hole, points, periods, middle) for hole in holes]


def _shape(hole: Hole, points: Floats, periods: Floats, middle: Floats) -> Shape:
    rows, line, centre = hole.rows, np.arange(len(hole.rows)), middle
    if hole.centre is not None and hole.centre.shape == middle.shape:
        offset = hole.centre - middle
        centre = hole.centre + (nearest_image(offset, periods) - offset)
    if len(hole.faces):
        offsets, order = points[rows] - centre, np.argsort(rows)
        vertices = points[rows] + (nearest_image(offsets, periods) - offsets)
        return Shape(rows, vertices, line[:0], order[rows.searchsorted(hole.faces, sorter=order)])
    if hole.dimension > 1:
        return Shape(rows, unrolled(points[rows], periods, centre), line, hole.faces)
    closed = np.append(rows, rows[:1])
    path = unrolled(points[closed], periods, centre)
    if ((abs(path[-1] - path[0]) > periods / 2) & (periods > 0)).any():
        return Shape(closed, path, np.arange(len(closed)), hole.faces)
    return Shape(rows, path[:-1], np.append(line, 0), hole.faces)
