"""How large a flag filtration is, and how much memory each stage takes for it."""

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.jit import kernel
from .graph import FilteredGraph

EDGE_BYTES = 64
"""An edge in the graph, with its copies during simplification."""
_TREE_SIMPLEX_BYTES = 130
_RIPSER_EDGE_BYTES = 130
_RIPSER_SIMPLEX_BYTES = 40
_SAMPLES = 2000
_SMALL = 1e5


def engine_bytes(counts: Floats, maxdim: int, engine: str) -> float:
    """Estimate GUDHI's memory for homology up to `maxdim`, from the simplices in each dimension.

    A simplex tree stores one dimension more than that; Ripser never stores the top one.
    """
    if engine == "simplex_tree":
        return _TREE_SIMPLEX_BYTES * counts[: maxdim + 2].sum()
    return (
        _RIPSER_EDGE_BYTES * counts[:2].sum() + _RIPSER_SIMPLEX_BYTES * counts[2 : maxdim + 1].sum()
    )


def simplex_counts(graph: FilteredGraph, top: int) -> Floats:
    """Return the number of simplices in each dimension from 0 to `top`, or an estimate of it.

    Above dimension 1 it is an upper bound where that is small, and otherwise a sampled mean.
    """
    edges = len(graph.values)
    counts = np.zeros(max(top, 1) + 1)
    counts[:2] = graph.order, edges
    if top > 1 and edges:
        degrees = np.bincount(graph.first, minlength=graph.order)
        degrees += np.bincount(graph.second, minlength=graph.order)
        # Each simplex is counted at its vertex of least degree, which keeps the variance low.
        ranks = degrees * graph.order + np.arange(graph.order)
        forward = ranks[graph.first] < ranks[graph.second]
        tails = np.where(forward, graph.first, graph.second)
        outgoing = np.bincount(tails, minlength=graph.order)
        subsets = outgoing.astype(np.float64)
        for dimension in range(2, top + 1):
            subsets = np.minimum(subsets * (outgoing - dimension + 1).clip(0) / dimension, 1e200)
            counts[dimension] = subsets.sum()
        if counts[2:].sum() > max(_SMALL, 2 * edges):
            heads = np.where(forward, graph.second, graph.first)[np.argsort(tails, kind="stable")]
            starts = np.concatenate(([0], np.cumsum(outgoing)))
            chances = np.random.default_rng(0).random((_SAMPLES, top + 1))
            counts[2:] = 0
            scratch = np.zeros((2, graph.order), dtype=np.int64)
            _sample_cliques(starts, heads.astype(np.int32), chances, scratch, counts)
    return counts[: top + 1]


@kernel
def _sample_cliques(
    starts: Integers, heads: Integers, chances: Floats, scratch: Integers, counts: Floats
) -> None:
    """Extend random edges to random cliques; the products of the choices are unbiased (Knuth)."""
    candidates, stamps, stamp = scratch[0], scratch[1], 0
    tail = 0
    for sample in range(len(chances)):
        edge = int((sample + chances[sample, 0]) / len(chances) * len(heads))
        while starts[tail + 1] <= edge:
            tail += 1
        size = starts[tail + 1] - starts[tail]
        for index in range(size):
            candidates[index] = heads[starts[tail] + index]
        chosen, weight = np.int64(heads[edge]), len(heads) / len(chances)
        for dimension in range(2, len(counts)):
            stamp += 1
            for index in range(starts[chosen], starts[chosen + 1]):
                stamps[heads[index]] = stamp
            kept = 0
            for index in range(size):
                candidates[kept] = candidates[index]
                kept += stamps[candidates[index]] == stamp
            size = kept
            if size == 0:
                break
            weight *= size
            counts[dimension] += weight
            chosen = candidates[int(chances[sample, dimension] * size)]
