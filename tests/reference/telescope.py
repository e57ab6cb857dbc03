"""Persistence of a simplicial tower by the algebraic mapping telescope, from the definitions."""

import itertools
import math


def cliques(vertices, adjacent, top):
    """All cliques of up to top + 1 vertices, as sorted tuples."""
    vertices = sorted(vertices)
    later = {u: {v for v in vertices if v > u and adjacent(u, v)} for u in vertices}
    layer = [((u,), later[u]) for u in vertices]
    found = []
    for _ in range(top + 1):
        found += [simplex for simplex, _ in layer]
        layer = [((*s, v), common & later[v]) for s, common in layer for v in sorted(common)]
    return found


def reduce_cells(cells, maxdim, field):
    """Bars of cells (name, dimension, value, {face name: coefficient}), given faces first."""
    index = {cell[0]: number for number, cell in enumerate(cells)}
    columns, unpaired = {}, set()
    bars = [[] for _ in range(maxdim + 1)]
    for number, (_, dimension, value, boundary) in enumerate(cells):
        column = {index[face]: c % field for face, c in boundary.items() if c % field}
        while column and (low := max(column)) in columns:
            multiple = column[low] * pow(columns[low][low], -1, field)
            for row, coefficient in columns[low].items():
                column[row] = (column.get(row, 0) - multiple * coefficient) % field
                if not column[row]:
                    del column[row]
        if column:
            columns[low] = column
            unpaired.remove(low)
            if cells[low][2] < value:
                bars[dimension - 1].append((cells[low][2], value))
        else:
            unpaired.add(number)
    for number in unpaired:
        if cells[number][1] <= maxdim:
            bars[cells[number][1]].append((cells[number][2], math.inf))
    return [sorted(dimension) for dimension in bars]


def faces(simplex):
    if len(simplex) == 1:
        return []
    return [(simplex[:k] + simplex[k + 1 :], (-1) ** k) for k in range(len(simplex))]


def tower_bars(levels, maxdim, field):
    """Bars of levels (value, sorted simplices, map from the vertices of the level before)."""
    cells, before = [], []
    for level, (value, simplices, vertex_map) in enumerate(levels):
        simplices = sorted((s for s in simplices if len(s) <= maxdim + 2), key=len)
        for simplex in simplices:
            boundary = {(level, face): sign for face, sign in faces(simplex)}
            cells.append(((level, simplex), len(simplex) - 1, value, boundary))
        for simplex in before:
            if len(simplex) > maxdim + 1:
                break
            boundary = {(level, "prism", face): -sign for face, sign in faces(simplex)}
            boundary[level - 1, simplex] = -1
            image = [vertex_map(vertex) for vertex in simplex]
            if len(set(image)) == len(image):
                swaps = sum(a > b for a, b in itertools.combinations(image, 2))
                boundary[level, tuple(sorted(image))] = (-1) ** swaps
            cells.append(((level, "prism", simplex), len(simplex), value, boundary))
        before = simplices
    return reduce_cells(cells, maxdim, field)
