"""How large a flag filtration is, how much memory it takes, and what would fit instead."""

from collections.abc import Callable, Iterable

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...runtime.memory import return_freed_memory
from ...runtime.work import Work
from ...wording import Message, joined
from .graph import FilteredGraph

EDGE_BYTES = 64
"""An edge in the graph, with its copies during simplification."""
_MARGIN = 4
"""A setting is recommended only if its forecast is this many times below the budget."""
_TREE_SIMPLEX_BYTES = 130
_RIPSER_EDGE_BYTES = 130
_RIPSER_SIMPLEX_BYTES = 40
_SAMPLES = 1000
_MANY_EDGES = 300_000
_SMALL = 1e5


def require_edges(graph: FilteredGraph, work: Work) -> None:
    """Refuse a graph whose copies would not fit."""
    work.require(len(graph.values) * EDGE_BYTES, f"collapsing {len(graph.values):,} edges")


def release_after(edges: int) -> None:
    """Give the system back what a stage over so many edges has freed, if that may be much."""
    if edges > _MANY_EDGES:
        return_freed_memory()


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
        # Each simplex is counted at its vertex of least degree, which keeps the variance low.
        ranks = graph.degrees() * graph.order + np.arange(graph.order)
        forward = ranks[graph.first] < ranks[graph.second]
        tails = np.where(forward, graph.first, graph.second)
        outgoing = np.bincount(tails, minlength=graph.order)
        subsets = outgoing.astype(np.float64)
        for dimension in range(2, top + 1):
            subsets = np.minimum(subsets * (outgoing - dimension + 1).clip(0) / dimension, 1e200)
            counts[dimension] = subsets.sum()
        if counts[2:].sum() > max(_SMALL, 2 * edges):
            from scipy.sparse import csr_array

            heads = np.where(forward, graph.second, graph.first)
            leads = csr_array((np.ones(edges, np.bool_), (tails, heads)), (graph.order,) * 2)
            places = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * edges
            sample = np.searchsorted(leads.indptr, places, side="right") - 1
            weights, stars = edges / _SAMPLES / outgoing[sample], leads[sample].tocoo()
            counts = clique_counts(
                weights, stars.row, stars.col, lambda _, a, b: leads[a, b] | leads[b, a], top
            )
            counts[:2] = graph.order, edges
    return counts[: top + 1]


def clique_counts(
    weights: Floats, stars: Integers, members: Integers, adjacent: Callable[..., Flags], most: int
) -> Floats:
    """Estimate the cliques of 0 to `most` vertices in some graphs, summed with their `weights`.

    Vertex ``members[i]`` is in graph ``stars[i]``, which ascend, and ``adjacent(stars, first,
    second)`` says which pairs are edges. One random clique is grown in each graph, and the
    product of the numbers of choices along the way is unbiased (Knuth's estimator).
    """
    random, counts = np.random.default_rng(0), np.full(most + 1, weights.sum())
    for size in range(1, most + 1):
        choices = np.bincount(stars, minlength=len(weights))
        weights = np.minimum(weights * choices / size, 1e200)
        counts[size] = weights.sum()
        if size < most and len(stars):
            places = np.cumsum(choices) - 1 - random.integers(choices.clip(1))
            chosen = members[places[stars]]
            kept = adjacent(stars, chosen, members) & (members != chosen)
            stars, members = stars[kept], members[kept]
    return counts


def most_edges(maxdim: int, budget: float) -> float:
    """Return a number of edges above which `fitting_settings` names no tower."""
    return budget / _MARGIN / (EDGE_BYTES + (_RIPSER_EDGE_BYTES if maxdim else 0))


def fitting_settings(
    ladders: Iterable[Iterable[tuple[Message, Floats, int]]],
    edge_bytes: float,
    slow_triangles: float,
    budget: float,
) -> list[str]:
    """Name the first setting on each ladder that is quick, and well within `budget`.

    A rung is a setting, the forecast of its simplices with no credit for collapsing, and `maxdim`.
    """

    def fits(counts: Floats, maxdim: int) -> bool:
        size = counts[1] * edge_bytes + (engine_bytes(counts, maxdim, "ripser") if maxdim else 0)
        return bool(size * _MARGIN <= budget and (maxdim == 0 or counts[2] <= slow_triangles))

    firsts = (next((name for name, size, k in rungs if fits(size, k)), None) for rungs in ladders)
    return [name for name in firsts if name]


def should_fit(settings: list[str]) -> Message | None:
    """Word the advice to use one of these settings, if there are any."""
    return Message("Settings that should fit: {}", joined(", or ", settings)) if settings else None
