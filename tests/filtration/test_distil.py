import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

import gudhi_gridtower as gt
from gudhi_gridtower.api import pipeline_of
from gudhi_gridtower.filtration.engines import gudhi_bars
from gudhi_gridtower.filtration.graphs.graph import FilteredGraph
from gudhi_gridtower.filtration.lunes import distil, ordered
from gudhi_gridtower.filtration.lunes import kinds as lunes
from gudhi_gridtower.runtime.work import Work
from tests.filtration.graphs import expanded, random_graph
from tests.reference.rips import assert_same_bars, tree_bars


def distilled(graph, n_jobs):
    return graph.take(distil.distilled_edges(graph, Work(n_jobs=n_jobs)))


def test_lunes_are_told_apart_as_by_their_definition():
    for seed in range(12):
        random, graph = np.random.default_rng(seed), random_graph(seed, 24)
        names = random.choice(1500, 24, replace=False).astype(np.int32)  # over three chunks
        edges = np.argsort(graph.values).astype(np.int32)
        ends = np.array([graph.first[edges], graph.second[edges]])
        kinds, joined = np.zeros(len(edges), np.int8), np.zeros((24, 24), bool)
        packed = names[ends[0]] << 16 | names[ends[1]] | lunes.TESTED
        lunes.add_edges(lunes.new_rows(1500), packed, False, kinds)
        for edge, (tail, head) in enumerate(ends.T):
            lune = joined[tail] & joined[head]
            parts = connected_components(joined[lune][:, lune])[0] if lune.any() else 0
            assert kinds[edge] == {0: lunes.EMPTY, 1: lunes.CONNECTED}.get(parts, lunes.SPLIT)
            joined[tail, head] = joined[head, tail] = True


@pytest.mark.parametrize("most", [1000, 25, 10])
def test_any_graph_keeps_its_loops_whole_or_in_pieces(monkeypatch, most):
    monkeypatch.setattr(ordered, "_BATCH", 4)
    monkeypatch.setattr(ordered, "MOST_VERTICES", most)
    sizes = np.zeros(2)
    for seed in range(120):
        graph, field = random_graph(seed, 2 + seed // 4), (2, 3)[seed // 8 % 2]
        graph = graph._replace(values=graph.values - graph.values.min(initial=9) * (seed % 3 == 0))
        small = distilled(graph, 1 + seed % 3)
        assert_same_bars(*(tree_bars(expanded(each, 2), 1, field) for each in (small, graph)), 0)
        sizes += len(small.values), len(graph.values)
    assert sizes[0] < (0.6 if most == 1000 else 1) * sizes[1]


@pytest.mark.parametrize(("count", "epsilon"), [(300, 0.1), (4000, 0.5)])
def test_a_dense_tower_keeps_its_bars(count, epsilon):
    tower = gt.GridTower(gt.datasets.torus(count, noise=0.02), epsilon=epsilon)
    with pipeline_of(tower).running() as built:
        graph = built.graph()
    small = distilled(graph, 3)
    assert len(small.values) < len(graph.values) / 5
    for n_jobs in (1, 2):
        assert all(map(np.array_equal, small, distilled(graph, n_jobs)))
    expected = gudhi_bars(graph, 1, 11, "ripser", Work())
    assert_same_bars(gudhi_bars(small, 1, 11, "ripser", Work()), expected, 0)


@pytest.mark.parametrize("field", [2, 3])
@pytest.mark.parametrize("kind", ["rotations", "grid", "cube", "clusters"])
def test_a_tiny_epsilon_gives_exact_rips(monkeypatch, kind, field):
    """The rotations' loop is torsion, and the grid has ties and repeated points.

    The clusters have no loop for a long while, before they form one.
    """
    monkeypatch.setattr(ordered, "_BATCH", 64)
    random = np.random.default_rng(0)
    points = {
        "rotations": Rotation.from_quat(random.normal(size=(250, 4))).as_matrix().reshape(-1, 9),
        "grid": random.integers(0, 12, (250, 3)) * 1.0,
        "cube": random.random((250, 12)),
        "clusters": random.random((250, 3))
        + 9 * np.r_[np.eye(3)[:2], -np.eye(3)[:2]][np.arange(250) % 4],
    }[kind]
    expected = gt.exact_persistence(points, homology_coeff_field=field)
    for n_jobs in (1, 3):
        found = gt.persistence(points, epsilon=1e-9, homology_coeff_field=field, n_jobs=n_jobs)
        assert_same_bars(found, expected, 1e-12)


def test_a_graph_with_no_edge_is_its_own():
    graph = FilteredGraph(3, *np.zeros((2, 0), np.int32), np.zeros(0))
    assert len(distilled(graph, 1).values) == 0
