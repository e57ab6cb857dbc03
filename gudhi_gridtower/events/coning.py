"""From any simplicial tower to a filtration with its barcode."""

import math
from array import array
from collections import defaultdict, deque
from collections.abc import Iterable

import gudhi
import numpy as np

from .. import checks
from ..filtration.graphs.sizes import engine_bytes
from ..runtime.work import Work
from .replay import Replay, Simplex

_CHECK_EVERY = 1 << 16


def tower_to_simplex_tree(
    events: Iterable[object], max_dimension: int | None = None
) -> gudhi.SimplexTree:
    """Convert a simplicial tower, flag or not, to a filtration with the same barcode.

    Parameters
    ----------
    events : iterable of Scale, Inclusion and Contraction
        The tower, beginning with a `Scale`. It is read once, an event at a time. Vertices are
        integers from 0 to ``2**31 - 1``. Including a simplex again changes nothing.
    max_dimension : int, optional
        Keep only the simplices up to this dimension. The barcode is then the tower's in the
        dimensions below it.

    Returns
    -------
    gudhi.SimplexTree
        On the tower's own vertices. Pass ``persistence_dim_max=True`` to its `persistence` if it
        may have no simplex above the dimension that you want.

    Raises
    ------
    ValueError
        For a missing face, a dead vertex or a scale below the one before, with the position of
        the event, counted from 0.

    Notes
    -----
    Each contraction becomes a cone over the smaller of the two vertices' stars (Kerber and
    Schreiber), so the filtration is at most a logarithmic factor larger than the tower. For a
    `GridTower`, its own `create_simplex_tree` is much faster.

    Examples
    --------
    A path of three edges closes into a loop when its ends are identified.

    >>> from gudhi_gridtower import Contraction, Inclusion, Scale
    >>> path = [Inclusion(s) for s in [(0,), (1,), (2,), (3,), (0, 1), (1, 2), (2, 3)]]
    >>> tower_to_simplex_tree([Scale(0), *path, Scale(2), Contraction(3, 0)]).persistence()
    [(1, (2.0, inf)), (0, (0.0, inf))]
    """
    top = math.inf if max_dimension is None else checks.dimension("max_dimension", max_dimension)
    filtration = _Filtration(top)
    deque(Replay(filtration.add).follow(events), maxlen=0)
    return filtration.simplex_tree()


class _Filtration:
    """Simplices up to dimension `top`, packed by their number of vertices."""

    def __init__(self, top: float) -> None:
        self._top, self._count = top, 0
        self._parts = defaultdict[int, tuple["array[int]", "array[float]"]](
            lambda: (array("i"), array("d"))
        )

    def add(self, simplex: Simplex, value: float) -> None:
        if simplex[-1] >= 2**31:
            raise ValueError(f"vertex {simplex[-1]} is too high for the 32 bits of a SimplexTree")
        if len(simplex) <= self._top + 1:
            vertices, values = self._parts[len(simplex)]
            vertices.extend(simplex)
            values.append(value)
            self._count += 1
            if self._count % _CHECK_EVERY == 0:
                size = engine_bytes(np.array([self._count]), 0, "simplex_tree")
                Work().require(size, f"a simplex tree of {self._count:,} simplices or more")

    def simplex_tree(self) -> gudhi.SimplexTree:
        tree = gudhi.SimplexTree()
        for size, (vertices, values) in sorted(self._parts.items()):
            columns = np.asarray(vertices).reshape(-1, size).T
            order = np.lexsort(columns[::-1])  # GUDHI inserts into sorted arrays
            tree.insert_batch(columns[:, order], np.asarray(values)[order])
        return tree
