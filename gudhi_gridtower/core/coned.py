"""The form that every simplicial tower here takes."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..filtration.graphs.graph import FilteredGraph


class ConedTower(NamedTuple):
    """A tower of flag complexes, as the graph that coning its contractions gives.

    The flag filtration of `graph` has the tower's barcode. Vertex v is contracted into
    ``survivors[v]`` at ``deaths[v]``; these are -1 and infinity for one that stays, and a survivor
    may itself go at the same scale. The tower's complex at scale t is the flag complex of the
    edges up to t between the vertices that are born by t and die after it. Users see vertex v as
    ``labels[v]``.
    """

    graph: FilteredGraph
    labels: Integers
    survivors: Integers
    deaths: Floats

    @property
    def scales(self) -> Floats:
        """Each scale at which the complex changes, but for the vertices that are there at 0."""
        births = np.empty(0) if self.graph.births is None else self.graph.births
        changes = self.graph.values, self.deaths[np.isfinite(self.deaths)], births[births > 0]
        return np.unique(np.concatenate(changes))


def with_births(tower: ConedTower, births: Floats) -> ConedTower:
    """Return the tower on the vertices that are born before they are contracted."""
    born = births < tower.deaths
    numbers = np.append(born.cumsum() - 1, -1).astype(np.int32)
    inside = born[tower.graph.first] & born[tower.graph.second]
    first, second, values = tower.graph.take(inside)[1:4]
    graph = FilteredGraph(int(born.sum()), numbers[first], numbers[second], values, births[born])
    return ConedTower(graph, tower.labels[born], numbers[tower.survivors[born]], tower.deaths[born])
