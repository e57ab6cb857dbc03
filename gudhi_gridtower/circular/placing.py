"""From the angles at the centres of nodes to an angle for any point."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..arrays import Floats, Integers
from ..runtime.work import Work
from ..spaces.graphs import Graph
from ..spaces.metrics import Metric
from ..spaces.points import as_points, bounds, extent

_NEAREST = 12
_FLATNESS = 0.15
"""The weights peak at a centre, and are flat within about this share of the furthest."""
_CHUNK = 1 << 14
_CHUNK_ENTRIES = 1 << 21

Dial = tuple[Any, Floats]
"""Some centres, and the angles at them. The centres are points, or else rows of a matrix."""
_Search = Callable[[Floats, int], tuple[Floats, Integers]]


def fitted_arguments(points: Any, metric: Metric) -> dict[str, Floats]:
    """Return what SciPy would otherwise estimate anew from each set of points that it measures."""
    if metric.pairwise in ("seuclidean", "se", "s"):
        return {"V": np.var(as_points(points), axis=0, ddof=1)}
    if metric.pairwise in ("mahalanobis", "mahal", "mah"):
        return {"VI": np.linalg.inv(np.atleast_2d(np.cov(as_points(points).T))).T}
    return {}


def placed(
    points: Any, dials: list[Dial], metric: Metric, arguments: dict[str, Floats], work: Work
) -> Floats:
    """Return the angle of each row on each dial: a circular mean over its nearest centres.

    The weights fall to 0 at the furthest of those, so the angle is continuous.
    """
    found = np.empty((len(points), len(dials)))
    waiting = list(range(len(dials)))
    while waiting:
        centres = dials[waiting[0]][0]
        columns = [at for at in waiting if np.array_equal(dials[at][0], centres)]
        waiting = [at for at in waiting if at not in columns]
        angles = np.array([dials[at][1] for at in columns])
        found[:, columns] = _means(
            points, _search(centres, metric, arguments), angles, metric, work
        )
    return in_range(found)


def _means(points: Any, search: _Search, angles: Floats, metric: Metric, work: Work) -> Floats:
    width = points.shape[1] if metric.has_coordinates else max(points.shape[1], angles.shape[1])
    size, found = min(_CHUNK, _CHUNK_ENTRIES // width + 1), np.empty((len(points), len(angles)))

    def place(begin: int) -> None:
        distances, nearest = search(as_points(points[begin : begin + size], begin), begin)
        found[begin : begin + size] = circular_mean(angles, distances, nearest).T

    work.map("angles", place, range(0, len(points), size))
    return found


def circular_mean(angles: Floats, distances: Floats, nearest: Integers) -> Floats:
    """Average each row of `angles` over each row of `nearest`, whose `distances` ascend."""
    distances = distances / distances[:, -1:].clip(np.finfo(np.float64).tiny)
    weights = ((1 - distances) / (distances + _FLATNESS)) ** 2
    weights[:, 0] += 1e-12  # all may be equally far
    sines, cosines = (
        [np.einsum("ij,ij->i", weights, row[nearest]) for row in part(angles)]
        for part in (np.sin, np.cos)
    )
    return np.asarray(np.arctan2(sines, cosines))


def _search(centres: Any, metric: Metric, arguments: dict[str, Floats]) -> _Search:
    """Return the function that finds the nearest centres to some rows, nearest first."""
    count = min(_NEAREST + 1, len(centres))

    def among_all(rows: Floats, begin: int) -> tuple[Floats, Integers]:
        if metric.is_matrix:
            distances = rows[:, centres]
        else:
            with np.errstate(all="ignore"):  # 0 / 0, between equal rows
                distances = np.nan_to_num(cdist(rows, centres, metric.pairwise, **arguments))
        nearest = np.argsort(distances, axis=1, kind="stable")[:, :count]
        return np.take_along_axis(distances, nearest, axis=1), nearest

    if not metric.has_coordinates:
        return among_all
    prepare = metric.prepare or (lambda rows, begin: rows)
    centres = prepare(centres, 0)
    origin, unit = centres[0], 2.0 ** np.frexp(extent(*bounds(centres)))[1]  # no power overflows
    periods = np.broadcast_to(metric.boxsize or 0.0, origin.shape) / unit

    def moved(rows: Floats) -> Floats:
        rows = ((rows - origin) / unit).clip(-1e4, 1e4)
        for axis in np.flatnonzero(periods):  # twice, since the first may round up to the period
            rows[:, axis] = rows[:, axis] % periods[axis] % periods[axis]
        return rows

    tree = cKDTree(moved(centres), boxsize=periods if periods.any() else None)
    norm = metric.norm if metric.norm <= 50 else np.inf
    return lambda rows, begin: tree.query(moved(prepare(rows, begin)), count, p=norm)


def placed_on_graph(graph: Graph, dials: list[Dial]) -> Floats:
    """Give each vertex the angle of the nearest that has one, or 0 if no path leads to any."""
    lengths = csr_array((graph.lengths, (graph.first, graph.second)), (graph.order,) * 2)
    found = np.zeros((graph.order + 1, len(dials)))
    for column, (rows, angles) in zip(found.T, dials, strict=True):
        column[rows] = angles
        sources = dijkstra(lengths, False, rows, return_predecessors=True, min_only=True)[2]
        column[:-1] = column[sources.clip(-1)]
    return in_range(found[:-1])


def in_range(angles: Floats) -> Floats:
    """Bring angles into [0, 2 pi), in place."""
    for _ in range(2):  # the first may round up to a full turn
        np.mod(angles, 2 * np.pi, out=angles)
    return angles
