from itertools import product

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.api import pipeline_of
from gudhi_gridtower.filtration.collapses import sweeps as module
from gudhi_gridtower.filtration.collapses.moves import LOOPS, PEEL, VOIDS
from gudhi_gridtower.filtration.collapses.sweeps import Sweeps
from gudhi_gridtower.filtration.graphs.graph import FilteredGraph, RankedGraph
from gudhi_gridtower.filtration.graphs.ranks import ranked
from gudhi_gridtower.filtration.graphs.sizes import simplex_counts
from gudhi_gridtower.filtration.lunes import ordered
from gudhi_gridtower.runtime.memory import Handover
from gudhi_gridtower.runtime.work import Work
from gudhi_gridtower.sharpening import export, window
from tests.filtration.graphs import bars_by, expanded, random_graph
from tests.reference.rips import assert_same_bars, tree_bars


def swept(graph, maxdim, kept=None, n_jobs=None, loops=LOOPS):
    """The sweeps, and the graph that they leave for the top dimension."""
    sweeps = Sweeps(Handover(graph), Work(n_jobs=n_jobs), kept)
    return sweeps, sweeps.settled(sweeps.first(maxdim), loops if maxdim == 1 else VOIDS)


@pytest.mark.parametrize("maxdim", [0, 1, 2, 3])
def test_any_graph_keeps_its_bars(maxdim):
    for seed in range(160):
        graph = random_graph(seed, 2 + seed // 4 % (40 - 6 * maxdim))
        field = (2, 3)[seed // 8 % 2]
        expected = tree_bars(expanded(graph, maxdim + 1), maxdim, field)
        assert_same_bars(bars_by("simplex_tree", graph, maxdim, field), expected, 0)


@pytest.mark.parametrize("epsilon", [None, 1])
def test_threads_keep_the_bars(epsilon):
    points = gt.datasets.torus(3000, noise=0.02)
    tree = gt.GridTower(points, epsilon=epsilon).create_simplex_tree(3)
    expected = tree_bars(tree, 2)
    for (maxdim, n_jobs), engine in product([(1, 1), (1, 4), (2, 1), (2, 7)], ["auto", "ripser"]):
        barcode = gt.persistence(points, maxdim, epsilon=epsilon, n_jobs=n_jobs, engine=engine)
        assert_same_bars(barcode, expected[: maxdim + 1], 0)


@pytest.mark.parametrize("maxdim", [1, 2, 3])
def test_patches_keep_the_bars(monkeypatch, maxdim):
    monkeypatch.setattr(module, "_CROWDED", 0)
    monkeypatch.setattr(module, "_THREADED_EDGES", 0)
    for seed in range(120):
        graph, field = random_graph(seed, 2 + seed // 4 % (36 - 6 * maxdim)), (2, 3)[seed // 8 % 2]
        expected = tree_bars(expanded(graph, maxdim + 1), maxdim, field)
        assert_same_bars(bars_by("simplex_tree", graph, maxdim, field, 1 + seed % 3), expected, 0)


@pytest.mark.parametrize("epsilon", [1, 0.25])
def test_with_kept_vertices_the_result_is_the_same_on_any_threads(epsilon):
    with pipeline_of(gt.GridTower(gt.datasets.torus(3000), epsilon=epsilon)).running() as built:
        graph = built.graph()
    for maxdim in (1, 2):
        one, other = (swept(graph, maxdim, np.arange(3000) % 50 == 0, jobs) for jobs in (1, 5))
        assert np.array_equal(one[0].deaths, other[0].deaths)
        assert all(map(np.array_equal, one[1], other[1]))


def test_vertices_of_too_high_a_degree_are_left_alone(monkeypatch):
    monkeypatch.setattr(module, "_WIDEST", 12)
    for seed in range(20):
        graph = random_graph(seed, 30)
        expected = tree_bars(expanded(graph, 3), 2)
        assert_same_bars(bars_by("simplex_tree", graph, 2), expected, 0)


@pytest.mark.parametrize("maxdim", [1, 2])
def test_kept_vertices_stay_with_just_their_own_edges(maxdim):
    def among(graph, names, kept):
        ends = np.sort([names[graph.first], names[graph.second]], axis=0).T
        return sorted(ends[kept[ends].all(axis=1)].tolist())

    for seed in range(80):
        graph, kept = random_graph(seed, 24), np.random.default_rng(seed).random(24) < 0.3
        whole = RankedGraph(*graph[:3], ranked(graph.values)[1])
        small = swept(graph, maxdim, kept)[1]
        assert kept[small.names].sum() == kept.sum()
        assert among(small, small.names, kept) == among(whole, np.arange(24), kept)
        found, expected = (
            tree_bars(expanded(FilteredGraph(*each[:3], 1.0 * each.ranks), 3), 2)[maxdim:][:1]
            for each in (small, whole)
        )
        assert_same_bars(found, expected, 0)


@pytest.mark.parametrize("most", [1000, 25])
def test_a_cone_may_be_glued_to_the_kept_vertices(monkeypatch, most):
    def coned_loops(graph, kept):
        tree = expanded(graph, 2)
        for simplex, _ in list(tree.get_skeleton(1)):
            if kept[simplex].all():
                tree.insert([*simplex, 26], 20)
        return tree_bars(tree, 1)[1]

    monkeypatch.setattr(window, "is_dense", lambda graph: True)
    monkeypatch.setattr(ordered, "MOST_VERTICES", most)
    for seed in range(40):
        graph, kept = random_graph(seed, 26), np.random.default_rng(seed).random(26) < 0.3
        sweeps, loops = swept(
            graph.take(window.distilled_around(graph, kept, Work())), 1, kept, loops=PEEL
        )
        low = loops.names[loops.first], loops.names[loops.second], sweeps.values[loops.ranks]
        found = np.vstack(
            (coned_loops(FilteredGraph(26, *low), kept), sweeps.values[sweeps.peeled])
        )
        assert_same_bars([found], [coned_loops(graph, kept)], 0)


@pytest.mark.parametrize("maxdim", [1, 2])
def test_a_thinned_graph_has_the_same_vertices_and_bars(monkeypatch, maxdim):
    def among(graph, kept):
        first, second, values = graph.take(kept[graph.first] & kept[graph.second])[1:4]
        return sorted(zip(first, second, values, strict=True))

    monkeypatch.setattr(window, "is_dense", lambda graph: graph.order % 2)
    for seed in range(60):
        graph, field = random_graph(seed, 1 + seed // 2), (2, 3)[seed // 8 % 2]
        kept = np.random.default_rng(seed).random(graph.order) < 0.3 * (seed % 3 == 0)
        small = export._thinned(graph, maxdim, Work(), kept)
        assert (small.order, among(small, kept)) == (graph.order, among(graph, kept))
        found, expected = (tree_bars(expanded(g, 3), maxdim, field) for g in (small, graph))
        assert_same_bars(found, expected, 0)


def test_a_complete_graph_shrinks_to_a_point():
    first, second = np.triu_indices(50, 1)
    graph = FilteredGraph(50, first, second, np.ones(1225))
    (sweeps, loops), (_, voids) = swept(graph, 1), swept(graph, 5)
    assert (sweeps.deaths.tolist(), loops.order, voids.order) == ([1] * 49, 1, 0)


@pytest.mark.parametrize("seed", range(4))
def test_sampled_counts_are_near_the_true_ones(seed):
    graph = random_graph(seed, 110)
    totals = [graph.order] + [expanded(graph, top).num_simplices() for top in (1, 2, 3)]
    estimate, truth = simplex_counts(graph, 3), np.diff(totals, prepend=0)
    assert (estimate >= 0.8 * truth).all()
    assert estimate.sum() <= max(1.25 * truth.sum(), 1.1e5)
