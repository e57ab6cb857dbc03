"""The barcode of the telescope over Z/p. GUDHI takes no general boundary matrix.

As in Ripser (Bauer), H0 comes from union-find, and each higher dimension from reducing coboundaries
with clearing (de Silva, Morozov and Vejdemo-Johansson; Chen and Kerber).
"""

import heapq
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..filtration.graphs.forest import spanning_forest
from ..filtration.graphs.graph import FilteredGraph
from ..runtime import tables
from ..runtime.jit import kernel
from ..runtime.work import Work
from .telescope import Cells

_STEPS = 1 << 22


class _Columns(NamedTuple):
    """Column c is the ``coefficients`` at the ``rows`` from ``spans[c, 0]`` to ``spans[c, 1]``.

    The least row comes first. A column that changes is written anew after all the others.
    """

    spans: Integers
    rows: Integers
    coefficients: Integers


def cell_bars(cells: list[Cells], maxdim: int, field: int, work: Work) -> list[Floats]:
    """Return the bars up to `maxdim` of a chain complex whose late vertices start no bar."""
    bars = [np.empty((0, 2)) for _ in range(maxdim + 1)]
    births, (values, ends) = cells[0].values, cells[1]
    graph = FilteredGraph(len(births), ends[:, 0].copy(), ends[:, 1].copy(), values)
    forest = spanning_forest(graph, np.arange(len(values)))
    cleared = np.isin(np.arange(len(values)), forest)
    # Of the forest's edges at one value, the first ones end the vertices born at that value.
    deaths = np.append(values[cleared], np.full(np.count_nonzero(forest < 0), np.inf))
    late = births[births > 0]
    deaths = np.delete(
        deaths, deaths.searchsorted(late) + np.arange(len(late)) - late.searchsorted(late)
    )
    bars[0] = np.column_stack((np.zeros(len(deaths)), deaths))[deaths > 0]
    for dimension in range(1, len(cells) - 1):
        lower, upper = cells[dimension : dimension + 2]
        owners = _reduce(upper.facets, cleared, field, work)
        killers = np.full(len(lower.values), -1, dtype=np.int32)
        killers[owners[owners >= 0]] = np.flatnonzero(owners >= 0)
        bars[dimension] = _bars(lower.values[~cleared], upper.values, killers[~cleared])
        cleared = owners >= 0
    return bars


def _bars(births: Floats, values: Floats, killers: Integers) -> Floats:
    deaths = np.append(values, np.inf)[killers]
    return np.column_stack((births[births < deaths], deaths[births < deaths]))


def _reduce(facets: Integers, cleared: Flags, field: int, work: Work) -> Integers:
    """Return for each row of `facets` the cell below whose class it kills, or -1."""
    count = len(facets)
    sizes = np.bincount(facets.ravel() + 1, minlength=len(cleared) + 1)[1:]
    used = int(sizes.sum())
    room = used + used // 2 + count
    spans = np.repeat((sizes.cumsum() - sizes)[:, None], 2, axis=1)
    columns = _Columns(spans, np.empty(room, dtype=np.int32), np.empty(room, dtype=np.uint16))
    _transpose(facets, field, columns)
    owners = np.full(count, -1, dtype=np.int32)
    inverses = tables.inverses(field)
    sums = np.full(count, -1, dtype=np.int32)
    column = len(cleared)
    with work.stage("barcode", column) as advance:
        while column:
            if used + count > len(columns.rows):
                room = 2 * len(columns.rows)
                work.require(6.0 * room, "the reduced boundary matrix")
                columns = _Columns(spans, *(np.resize(array, room) for array in columns[1:]))
            left, used = _reduce_from(columns, column, used, cleared, owners, inverses, sums)
            advance(column - left)
            column = left
    return owners


@kernel
def _transpose(facets: Integers, field: int, columns: _Columns) -> None:
    """Fill the empty columns. Along the axes, the signs of the facets go -+, +-, -+ and so on."""
    spans, rows, coefficients = columns
    for row in range(len(facets)):
        for place in range(facets.shape[1]):
            column = facets[row, place]
            if column >= 0:
                rows[spans[column, 1]] = row
                coefficients[spans[column, 1]] = 1 if (place ^ place >> 1) & 1 else field - 1
                spans[column, 1] += 1


@kernel
def _reduce_from(
    columns: _Columns,
    stop: int,
    used: int,
    cleared: Flags,
    owners: Integers,
    inverses: Integers,
    sums: Integers,
) -> tuple[int, int]:
    """Reduce the columns below `stop`, last first; return the new `stop` and `used` on a pause.

    The working column has its rows in `heap`, once each, and their coefficients in `sums`, which
    is -1 for every other row.
    """
    spans, rows, coefficients = columns
    field, steps, heap = len(inverses), 0, [np.int32(0) for _ in range(0)]
    while stop > 0 and steps < _STEPS and used + len(sums) <= len(rows):
        stop, steps = stop - 1, steps + 1
        if cleared[stop] or spans[stop, 0] == spans[stop, 1]:
            continue
        if owners[rows[spans[stop, 0]]] < 0:
            owners[rows[spans[stop, 0]]] = stop
            continue
        other, multiple = stop, 1
        while other >= 0:
            steps += spans[other, 1] - spans[other, 0]
            for entry in range(spans[other, 0], spans[other, 1]):
                row = rows[entry]
                if sums[row] < 0:
                    heapq.heappush(heap, row)
                    sums[row] = 0
                sums[row] = (sums[row] + multiple * coefficients[entry]) % field
            while heap and sums[heap[0]] == 0:
                sums[heapq.heappop(heap)] = -1
            other = owners[heap[0]] if heap else -1
            if other >= 0:
                multiple = (field - sums[heap[0]]) * inverses[coefficients[spans[other, 0]]] % field
        if heap:
            owners[heap[0]], spans[stop, 0] = stop, used
            for row in heap:
                rows[used], coefficients[used] = row, sums[row]
                used += sums[row] > 0
                sums[row] = -1
            spans[stop, 1] = used
            heap.clear()
    return stop, used
