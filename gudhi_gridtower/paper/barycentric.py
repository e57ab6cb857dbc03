"""The barycentric subdivisions of the active faces, or of the active and secondary ones.

A subdivision is the flag complex of a graph: its vertices are faces, joined when one holds the
other. So coning the tower takes edges only, as for the flag tower.
"""

import numpy as np

from ..arrays import Integers
from ..core.coned import ConedTower
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.sizes import EDGE_BYTES
from .faces import NONE, FaceTower, Level, distinct


def subdivided_tower(faces: FaceTower) -> ConedTower:
    """Return the tower of subdivisions. A cell keeps its label, and other faces get new ones."""
    order = faces.nodes.order
    births = [np.zeros(order)]
    anchors: list[Integers] = [np.arange(order)]
    edges, contractions = [], []
    names, nested, old_keys = NONE, (NONE, NONE), NONE
    for level in faces.levels():
        # Of the faces with one image, the one with most edges stays, so that the cones are small.
        degrees = sum(np.bincount(ends, minlength=len(names)) for ends in nested)
        heirs = np.argsort(np.minimum(degrees, 2**15 - 1).astype(np.int16), kind="stable")
        inherited = level.inherit(names, heirs)
        new = np.flatnonzero(inherited < 0)
        inherited[new] = np.arange(order, order + len(new))
        order += len(new)
        births.append(np.full(len(new), level.value))
        anchors.append(level.cells[level.table.anchors[new]])

        targets = names.copy()
        targets[level.images >= 0] = inherited[level.images[level.images >= 0]]
        removed = names != targets
        contractions.append((names[removed], targets[removed], level.value))
        cones = _cone_keys(names, targets, *nested)
        names, nested = inherited, nested_pairs(faces, level)
        keys = np.sort(_keys(names[nested[0]], names[nested[1]]))
        added = _without(distinct(np.concatenate((cones, keys))), old_keys)
        edges.append((added, level.value))
        old_keys = keys
        faces.spent += EDGE_BYTES * (len(added) + len(new))
        faces.require(0)

    ranked = np.argsort(np.concatenate(anchors), kind="stable")
    numbers = np.empty(order, dtype=np.int32)
    numbers[ranked] = np.arange(order)
    survivors, deaths = np.full(order, -1, dtype=np.int32), np.full(order, np.inf)
    for gone, kept, value in contractions:
        survivors[numbers[gone]], deaths[numbers[gone]] = numbers[kept], value
    graph = FilteredGraph(
        order,
        np.concatenate([NONE, *(numbers[keys >> 32] for keys, _ in edges)]),
        np.concatenate([NONE, *(numbers[keys & (2**32 - 1)] for keys, _ in edges)]),
        np.repeat([value for _, value in edges], [len(keys) for keys, _ in edges]),
        np.concatenate(births)[ranked],
    )
    labels = np.append(faces.coned.labels, faces.first_label + np.arange(order - faces.nodes.order))
    return ConedTower(graph, labels[ranked], survivors, deaths)


def nested_pairs(faces: FaceTower, level: Level) -> tuple[Integers, Integers]:
    """Return the edges of a level's subdivision: faces, and the larger faces that hold them."""
    table, smaller, larger = level.table, [NONE], [NONE]
    if not faces.kind.secondary:
        count, total = len(table), 0
        for sizes, star in table.stars(np.arange(count), level.neighbours, count):
            seeds = star[sizes.cumsum() - sizes].repeat(sizes)
            smaller.append(seeds[seeds != star])
            larger.append(star[seeds != star])
            total += len(larger[-1])
            faces.require(EDGE_BYTES * total)
    for dimension in range(1, level.facets.shape[1] // 2 + 1):
        members = subfaces = np.flatnonzero(table.dimensions == dimension).astype(np.int32)
        for axis in reversed(range(dimension)):  # the earlier axes keep their place in `facets`
            low, high = level.facets[subfaces, 2 * axis], level.facets[subfaces, 2 * axis + 1]
            subfaces = np.concatenate((subfaces, low, high))
        smaller.append(subfaces[len(members) :])
        larger.append(np.tile(members, 3**dimension - 1))
    return np.concatenate(smaller), np.concatenate(larger)


def _keys(first: Integers, second: Integers) -> Integers:
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def _cone_keys(names: Integers, targets: Integers, smaller: Integers, larger: Integers) -> Integers:
    """Return the edges, other than the next level's, that cone each name onto its target.

    The contractions happen one after another, from the highest dimension down. So if both ends
    of an edge go, the smaller face is still there to be joined to the target of the larger.
    """
    removed = names != targets
    both = removed[smaller] & removed[larger]
    diagonals = _keys(names[smaller[both]], targets[larger[both]])
    return np.concatenate((_keys(names[removed], targets[removed]), diagonals))


def _without(keys: Integers, others: Integers) -> Integers:
    """Subtract sorted arrays."""
    if len(others) == 0:
        return keys
    return keys[others.take(np.searchsorted(others, keys), mode="clip") != keys]
