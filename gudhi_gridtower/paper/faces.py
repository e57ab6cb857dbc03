"""The paper's active and secondary faces, level by level, and the cubical maps between them.

A face is active when it is the least one that holds some set of occupied cells. Those cells touch
pairwise, so the flag tower's graph leads to every active face. A level lists only the cells that
touch another, or did one level before: the rest are isolated vertices that nothing happens to.
"""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..core.lattice_tower import LatticeTower
from ..events.stream import keepers
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.sizes import EDGE_BYTES
from ..options import Complex
from ..spaces.lattice import folded_shifts
from .face_counts import face_weights, total_weight, union_weight
from .face_table import FaceTable, Neighbours

CUBE_BYTES = 120
"""A cube in the telescope, with its prism and its share of the reduction."""
NONE: Integers = np.empty(0, dtype=np.int32)
_MOST_FACES = 2**30
_WIDEST = 64
"""A cube of this dimension has more corners than any memory holds."""
_FEW_FACES = 10_000
_SAMPLES = 64
_TRUSTED_BYTES = 2e8
_FORECAST_MARGIN = 4
"""A pass that has taken `_TRUSTED_BYTES` is refused if it is on course for this many budgets."""


class Touching(NamedTuple):
    """The pairs of the flag tower's vertices that touch at a level, and on how many axes apart."""

    first: Integers
    second: Integers
    axes: Integers


class Level(NamedTuple):
    """The faces of level `number` of the lattice, which is reported at `value`.

    The first faces of `table` are the flag tower's vertices `cells`, and the first `active` are
    the active ones. With secondary faces, ``facets[f, 2 * i]`` and ``facets[f, 2 * i + 1]`` are
    the low and the high facet across the i-th axis that f spans. `images` maps the faces of the
    level before to these, with -1 for a cell that is left out here. Faces above the skeleton that
    was asked for have no facets and no image.
    """

    number: int
    value: float
    table: FaceTable
    cells: Integers
    active: int
    neighbours: Neighbours
    facets: Integers
    images: Integers

    def inherit(self, names: Integers, heirs: Integers) -> Integers:
        """Name each face after its last preimage in `heirs`, a cell after itself, the rest -1."""
        heirs = heirs[self.images[heirs] >= 0]
        inherited = np.full(len(self.table), -1, dtype=np.int32)
        inherited[self.images[heirs]] = names[heirs]
        inherited[: len(self.cells)] = self.cells
        return inherited

    def included(self, top: int) -> Flags:
        """Tell which faces up to dimension `top` have no preimage. Every cell has one."""
        included = self.table.dimensions <= top
        included[self.images[self.images >= 0]] = included[: len(self.cells)] = False
        return included


def distinct(values: Integers) -> Integers:
    """Return what `numpy.unique` does, several times as fast, by sorting `values` in place."""
    values.sort()
    return np.concatenate((values[:1], values[1:][values[1:] != values[:-1]]))


class FaceTower:
    """One pass over the faces that `kind` has, up to dimension `top`, within the budget.

    Whoever reads the levels adds the memory that it keeps to `spent`.
    """

    def __init__(
        self, nodes: LatticeTower, graph: FilteredGraph, kind: Complex, top: int | None = None
    ) -> None:
        self.nodes, self.kind, self.coned = nodes, kind, nodes.coned(graph)
        dimension = nodes.cells.shape[1]
        self.top = dimension if top is None else min(top, dimension)
        self.spent, self._budget = 0.0, nodes.work.budget
        self._offset = folded_shifts(nodes.lattice)
        self._numbers = np.empty(nodes.order, dtype=np.int32)
        dimensions = np.arange(dimension + 1)
        kept = {
            "active": 2.0 * EDGE_BYTES * (dimensions > 0),
            "barycentric": EDGE_BYTES * (3.0 ** dimensions.clip(max=_WIDEST) - 1),
            "cubical": CUBE_BYTES * (dimensions <= self.top),
        }
        self._kept_bytes: Floats = kept[kind.name]
        self._row_bytes = 16.0 * dimension + 40
        self._level_bytes = self._kept_bytes[: self.top + 1] + self._row_bytes
        self._load, self._counted = 0.0, 0

    @property
    def first_label(self) -> int:
        """The label of the first vertex that is not a cell: it follows the rows of the points."""
        return max(len(self.nodes.space.points), int(self.coned.labels.max(initial=-1)) + 1)

    def require(self, size: float) -> None:
        """Refuse the tower unless `size` more bytes fit."""
        if self.spent + size > self._budget:
            self.nodes.work.refuse(self.spent + size, self._budget, f"the {self.kind.name} tower")

    def indices(self, vertices: Integers, step: int) -> Integers:
        """Return the lattice's indices for these vertices, `step` levels after the first."""
        return (self.nodes.cells[vertices] >> step) - (self._offset >> (self.nodes.base + step))

    def positions(self, rows: Integers, number: int) -> Floats:
        """Return the centres in space of faces of level `number`."""
        lattice = self.nodes.lattice
        # Integers, in halves of a level-0 cell, so that only the last step rounds.
        halves = ((rows + 1) << number) - 2 * (self._offset & ((1 << number) - 1))
        return lattice.origin + halves * (lattice.side / 2)

    def levels(self, last: float = math.inf) -> Iterator[Level]:
        """Yield a level for each of the tower's scales up to `last`; check their size at once."""
        touching = dict(self._touching(last))
        self._forecast(touching)
        return self._levels(touching)

    def _touching(self, last: float) -> Iterator[tuple[int, Touching]]:
        graph, deaths = self.coned.graph, self.coned.deaths
        values = self.nodes.values[self.nodes.values <= last]
        steps = np.searchsorted(self.nodes.values, graph.values).astype(np.int8)
        order, stops = np.argsort(steps, kind="stable"), np.bincount(steps, minlength=len(values))
        first = second = NONE
        columns = np.ascontiguousarray(self.nodes.cells.T)
        for step, stop in enumerate(stops.cumsum()[: len(values)]):
            if stop == 0:
                continue
            new = order[stop - stops[step] : stop]
            first = np.concatenate((first, graph.first[new]))
            second = np.concatenate((second, graph.second[new]))
            live = np.minimum(deaths[first], deaths[second]) > values[step]
            first, second = first[live], second[live]
            axes = np.zeros(len(first), dtype=np.int32)
            for column in columns:
                axes += (column[first] ^ column[second]) >> step != 0
            yield step, Touching(first, second, axes)

    def _forecast(self, touching: dict[int, Touching]) -> None:
        """Refuse at once a tower that the cubes spanned by pairs of cells make too large.

        A face is counted at each level that it lasts, which stands for its prisms or cones.
        """
        if not self.kind.secondary:  # a cell is joined to the face that it spans with another
            self.require(2 * EDGE_BYTES * sum(len(pairs.axes) for pairs in touching.values()))
            return
        self._require_cube(max((p.axes.max(initial=0) for p in touching.values()), default=0))
        most = {step: total_weight(p.axes, self._kept_bytes) for step, p in touching.items()}
        least = 0.0
        for step in sorted(most, key=most.__getitem__, reverse=True):
            if least + sum(most.values()) > self._budget and most.pop(step):
                least += union_weight(self.nodes.cells, step, *touching[step], self._kept_bytes)
                self.require(least)

    def _require_cube(self, dimension: int) -> None:
        size = face_weights(min(dimension, _WIDEST), self._level_bytes).sum()
        self.require(size if dimension < _WIDEST else max(size, 2 * self._budget))

    def _check_growth(self, table: FaceTable, start: int, done: float) -> None:
        self._advance(0)
        added = table.dimensions[self._counted :]
        self._load += self._kept_bytes[added].sum() + self._row_bytes * len(added)
        self._counted = len(table)
        self.require(self._load)
        if self.kind.secondary:
            self._require_cube(int(added.max(initial=0)))
        grown = self._load * (1 - start / len(table))
        if grown > _TRUSTED_BYTES and grown > done * _FORECAST_MARGIN * self._budget:
            self.require(grown / done)
        if len(table) > _MOST_FACES:  # they are numbered in 32 bits
            self.require(max(self._load, self._budget) * 2)

    def _check_stars(self, table: FaceTable, neighbours: Neighbours, most: int) -> None:
        """Refuse if a sample says that the active faces so far lie in too many others."""
        count = len(table)
        sample = np.random.default_rng(0).integers(count, size=_SAMPLES)
        total = sum(len(stars) for _, stars in table.stars(sample, neighbours, most))
        self.require(EDGE_BYTES * count * (total / _SAMPLES - 1))

    def _check_closure(self, table: FaceTable) -> None:
        """Refuse if a sample says that the active faces so far have too many subfaces."""
        dimensions, weights = table.dimensions, self._level_bytes
        if self.spent + total_weight(dimensions, weights) > self._budget:
            corners = np.vstack((table.rows, table.rows + 1))
            lows = np.arange(len(table), dtype=np.int32)
            self.require(union_weight(corners, 1, lows, lows + len(table), dimensions, weights))

    def _levels(self, touching: dict[int, Touching]) -> Iterator[Level]:
        keeper, before, touched = keepers(self.coned), None, NONE
        total = sum(len(pairs.axes) for pairs in touching.values())
        with self.nodes.work.stage("faces", total) as self._advance:
            for step, pairs in touching.items():
                value = float(self.nodes.values[step])
                landed = np.where(self.coned.deaths[touched] == value, keeper[touched], touched)
                touched = distinct(np.concatenate((pairs.first, pairs.second)))
                before = self._level(step, distinct(np.append(touched, landed)), pairs, before)
                yield before
                self._advance(len(pairs.axes))

    def _level(self, step: int, cells: Integers, pairs: Touching, before: Level | None) -> Level:
        self._load, self._counted = 0.0, 0
        table = FaceTable(self.indices(cells, step), self._check_growth)
        self._numbers[cells] = np.arange(len(cells))
        neighbours, later = _neighbours(
            self._numbers[pairs.first], self._numbers[pairs.second], pairs.axes, len(cells)
        )
        self._span(table, neighbours, later)
        active = len(table)
        facets: Integers = np.empty((active, 0), dtype=np.int32)
        if self.kind.secondary:
            facets = self._close(table, neighbours)
        number, value = self.nodes.base + step, float(self.nodes.values[step])
        images = self._images(before, table)
        return Level(number, value, table, cells, active, neighbours, facets, images)

    def _span(self, table: FaceTable, neighbours: Neighbours, later: Neighbours) -> None:
        """Add the active faces to a table of cells: each is in the star of its first cell."""
        # A star is close to a Boolean lattice, in which m faces have m**1.58 pairs to subdivide.
        most = _MOST_FACES
        if not self.kind.cubes:
            most = min(most, int(min(self._budget / EDGE_BYTES, 1e18) ** (2 / 3)) + 2)
        sampled = _FEW_FACES
        for sizes, _ in table.stars(np.arange(len(table)), later, most):
            if sizes.max() == most:
                self.require(max(EDGE_BYTES * most**1.5, self._budget + 1))
            if len(table) > 1.5 * sampled:
                if not self.kind.secondary:
                    self._check_stars(table, neighbours, most)
                else:
                    self._check_closure(table)
                sampled = len(table)

    def _close(self, table: FaceTable, neighbours: Neighbours) -> Integers:
        """Add the secondary faces up to dimension `top`, and return the facets."""
        widest = int(table.dimensions.max(initial=0))
        wide = np.flatnonzero(table.dimensions > self.top)
        if len(wide):
            sizes = np.concatenate([sizes for sizes, _ in table.stars(wide, neighbours, 2)])
            maximal = wide[sizes == 1]
            for dimension in np.unique(table.dimensions[maximal])[::-1].tolist():
                faces = maximal[table.dimensions[maximal] == dimension]
                deque(table.subfaces(faces, dimension, self.top), maxlen=0)
        found = []
        for dimension in range(min(widest, self.top), 0, -1):
            faces = np.flatnonzero(table.dimensions == dimension)
            numbers = np.concatenate(list(table.subfaces(faces, dimension, dimension - 1)))
            found.append((faces, numbers.reshape(len(faces), 2 * dimension)))
        facets = np.empty((len(table), 2 * len(found)), dtype=np.int32)
        for faces, numbers in found:
            facets[faces, : numbers.shape[1]] = numbers
        return facets

    def _images(self, before: Level | None, table: FaceTable) -> Integers:
        if before is None:
            return NONE
        faces = np.flatnonzero(before.table.dimensions <= self.top)
        images = np.full(len(before.table), -1, dtype=np.int32)
        shift = self.nodes.lattice.shifts[before.number]
        images[faces] = table.find(parents(before.table.rows.take(faces, axis=0), shift))
        return images


def parents(rows: Integers, shift: Integers) -> Integers:
    """Apply the paper's map g to faces: the cell i goes to ``(i + shift) >> 1`` on each axis."""
    rows = rows + 2 * shift
    return (rows >> 2) + ((rows + 1) >> 2)


def _neighbours(
    first: Integers, second: Integers, axes: Integers, count: int
) -> tuple[Neighbours, Neighbours]:
    """Return all the neighbours of each cell, and those with a higher number."""
    tails, heads = np.concatenate((first, second)), np.concatenate((second, first))
    keys = tails.astype(np.int64) << 33 | np.tile(axes.clip(max=7), 2).astype(np.int64) << 30
    keys |= heads
    keys.sort()
    tails, heads = keys >> 33, (keys & (2**30 - 1)).astype(np.int32)

    def lists(tails: Integers, heads: Integers) -> Neighbours:
        return Neighbours(np.append(0, np.bincount(tails, minlength=count).cumsum()), heads)

    return lists(tails, heads), lists(tails[tails < heads], heads[tails < heads])
