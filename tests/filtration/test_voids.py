import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gudhi_gridtower as gt
from gudhi_gridtower.filtration.graphs.graph import FilteredGraph
from gudhi_gridtower.filtration.lunes import ordered, voids
from gudhi_gridtower.filtration.pairing import pair
from gudhi_gridtower.filtration.routes import Request
from gudhi_gridtower.runtime.work import Work
from tests.filtration.graphs import bars_by, expanded, random_graph
from tests.reference.rips import assert_same_bars, rips_bars, tree_bars


@pytest.mark.parametrize("most", [1000, 28])
def test_any_graph_keeps_its_voids_whole_or_in_pieces(monkeypatch, most):
    monkeypatch.setattr(voids, "_LEAST_SHARE", 1)
    monkeypatch.setattr(ordered, "MOST_VERTICES", most)
    monkeypatch.setattr(ordered, "_BATCH", 16)
    seen = np.empty((0, 2))
    for seed in range(150):
        graph, field = random_graph(seed, 2 + seed // 4), (2, 3, 11)[seed // 8 % 3]
        expected = tree_bars(expanded(graph, 3), 2, field)
        if graph.degrees().max() >= most:
            continue
        assert_same_bars(bars_by("lunes", graph, 2, field, 1 + seed % 3), expected, 0)
        seen = np.concatenate((seen, expected[2]))
    assert np.isfinite(seen[:, 1]).sum() > 100 < np.isinf(seen[:, 1]).sum()


@pytest.mark.parametrize(
    "options",
    [{}, {"boxsize": 1}, {"dtm": 4}, {"min_scale": 0.06, "max_scale": 0.16}, {"epsilon": 3}],
)
def test_a_tower_has_the_bars_that_gudhi_finds_alone(routes, options):
    """The lunes leave out the vertices that are contracted, which GUDHI does not."""
    points, options = gt.datasets.cube(2500), {"epsilon": 1} | options
    expected = gt.persistence(points, 2, engine="ripser", **options)
    assert len(expected[2]) > 5
    for n_jobs in (1, 3):
        assert_same_bars(gt.persistence(points, 2, n_jobs=n_jobs, **options), expected, 0)
        assert routes[-1] in ("lunes", "swept lunes")


@pytest.mark.parametrize("field", [2, 3])
@pytest.mark.parametrize("kind", ["rotations", "grid", "sphere"])
def test_a_tiny_epsilon_gives_exact_voids(kind, field):
    """The rotations have a long void only modulo 2, and the grid has ties."""
    random = np.random.default_rng(0)
    points = {
        "rotations": Rotation.from_quat(random.normal(size=(70, 4))).as_matrix().reshape(-1, 9),
        "grid": random.integers(0, 9, (70, 4)) * 1.0,
        "sphere": gt.datasets.sphere(70),
    }[kind]
    found = gt.persistence(points, 2, epsilon=1e-9, homology_coeff_field=field)
    assert_same_bars(found, rips_bars(np.unique(points, axis=0), 2, field=field))


def test_the_ties_at_a_floor_cost_little(monkeypatch):
    points, options = gt.datasets.cube(6000), {"epsilon": 1, "min_scale": 0.2}
    steps, expected = [], gt.persistence(points, 2, engine="ripser", **options)
    monkeypatch.setattr(Work, "count", lambda _, what, n: steps.append(n * ("voids" in what)))
    assert_same_bars(gt.persistence(points, 2, **options), expected, 0)
    assert 0 < sum(steps) < 100 * gt.GridTower(points, **options).size


def test_the_work_on_voids_is_the_same_on_any_threads(monkeypatch):
    """Sharpening plans by it."""
    points, steps = gt.datasets.cube(3000), []
    monkeypatch.setattr(Work, "count", lambda _, what, n: steps[-1].append(n * ("voids" in what)))
    for n_jobs in (1, 2, 5):
        steps.append([])
        gt.persistence(points, 2, epsilon=1, n_jobs=n_jobs)
    assert sum(steps[0]) == sum(steps[1]) == sum(steps[2]) > 0


def test_the_loops_of_lunes_keep_to_the_budget():
    first, second = np.array(np.triu_indices(200, 1), dtype=np.int32)
    graph = FilteredGraph(200, first, second, np.random.default_rng(0).random(len(first)))
    with pytest.raises(gt.TowerTooLargeError, match="voids"):
        pair(graph, Request(2, 11), Work(max_memory=2e6))
