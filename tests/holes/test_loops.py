"""Loops are short, and ring the hole at which their bar dies."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.neighbors import kneighbors_graph

import gudhi_gridtower as gt
from tests.proving.cases import as_if_large
from tests.reference.angles import winding
from tests.reference.clouds import SQUARE
from tests.reference.loops import bounds_nothing, pierced, width
from tests.reference.metrics import arc_matrix

HOLES = [((0.3, 0.3), 0.15), ((0.7, 0.7), 0.1), ((0.7, 0.3), 0.06)]


def turns_round(points, hole, centre):
    return winding(np.arctan2(*(points[hole.rows, :2] - centre).T))


@pytest.mark.parametrize(
    ("count", "dimension", "rims"), [(20_000, 2, HOLES), (20_000, 3, HOLES[:1])]
)
def test_each_loop_rings_its_own_hole_closely(count, dimension, rims):
    points = pierced(count, dimension, rims)
    holes = gt.find_holes(points, len(rims))
    for hole, (centre, radius) in zip(holes, rims, strict=True):
        assert [turns_round(points, hole, other) for other, _ in rims] == [
            c == centre for c, _ in rims
        ]
        assert 0.97 < hole.size / (2 * np.pi * radius) < 1.2 + 0.1 * (dimension == 3)
        assert hole.centre[:2] == pytest.approx(centre, abs=0.01)
        steps = np.linalg.norm(points[hole.rows] - points[np.roll(hole.rows, 1)], axis=1)
        assert (steps.sum(), steps.max()) == pytest.approx((hole.size, hole.scale))
        assert len(set(hole.rows)) == len(hole.rows) and hole.birth <= hole.scale < hole.death


def test_holes_of_nearly_one_size_are_not_taken_for_each_other():
    """The tower often ends them in the wrong order, and so pairs each with the other's birth."""
    for seed in range(8):
        random = np.random.default_rng(seed)
        turns = (np.arange(700) + random.random(700) / 2) * 2 * np.pi / 700
        is_kept = (np.cos(turns) < 0.9) | (np.arange(700) % 20 == 0)  # sparse where they meet
        circle = np.column_stack((np.cos(turns) - 1, np.sin(turns)))[is_kept]
        points = (
            np.vstack((circle, -0.97 * circle)) @ [1, 1j] * np.exp(1j * random.uniform(0, np.pi))
        )
        with as_if_large():
            holes = gt.find_holes(np.column_stack((points.real, points.imag)), 2)
        radii = [np.linalg.norm(hole.centre) for hole in sorted(holes, key=lambda hole: hole.death)]
        assert radii == pytest.approx([0.97, 1], abs=0.01)


def test_the_two_loops_of_a_torus_are_the_same_on_any_threads():
    points = gt.datasets.torus(6000, noise=0.03)
    points.flags.writeable = False
    holes = gt.find_holes(points, 2, n_jobs=1)
    assert holes == gt.find_holes(points, 2, n_jobs=3)
    assert sorted(turns_round(points, hole, (0, 0)) for hole in holes) == [0, 1]
    assert all(0.9 < hole.size / (2 * np.pi) < 1.2 and width(hole) < 1e-9 for hole in holes)


def test_a_noisy_ring_among_strays():
    strays = np.random.default_rng(0).uniform(-1.4, 1.4, (200, 2))
    points = np.vstack((strays, gt.datasets.circle(10_000, noise=0.05)))
    (hole,) = gt.find_holes(points, dtm=0.01)
    assert 0.85 < hole.size / (2 * np.pi) < 1.2 and abs(hole.centre).max() < 0.05
    assert hole.birth_bounds[1] < hole.birth * (1 + 1e-9) and width(hole) < 0.1


def test_a_loop_that_the_plain_tower_lacks_is_found():
    turns = np.linspace(0, 2 * np.pi - 1.7, 30_000)
    points = np.column_stack((np.cos(turns), np.sin(turns)))
    assert len(gt.persistence(points, epsilon=1)[1]) == 0
    (hole,) = gt.find_holes(points)
    assert hole.birth == pytest.approx(2 * np.sin(0.85)) and hole.death > 3**0.5 * 0.97
    assert turns_round(points, hole, (0, 0)) == 1 and len(hole.rows) > 20


def test_a_hole_across_the_wall_of_a_box_and_the_loops_of_the_box():
    points = (pierced(3000, 2, [((0.5, 0.5), 0.12), ((0.2, 0.8), 0.17)]) + 0.5) % 1
    *own, hole = gt.find_holes(points, 3, boxsize=1)
    assert all(1 <= each.size < 1.2 for each in own)
    assert hole.size == pytest.approx(2 * np.pi * 0.12, rel=0.2)
    assert (hole.centre >= 0).all() and abs((hole.centre + 0.5) % 1 - 0.5).max() < 0.02


def test_matrices_graphs_and_other_metrics():
    points = np.random.default_rng(0).permutation(gt.datasets.circle(90, noise=0.03))
    matrix, graph = cdist(points, points), kneighbors_graph(points, 12, mode="distance")
    gaps = np.where((graph + graph.T).toarray() + np.eye(90) > 0, matrix, np.inf)
    lifted = np.column_stack((points, np.ones(90)))
    for data, values, options in [
        (matrix, matrix, {"metric": "precomputed"}),
        (graph, gaps, {"metric": "precomputed"}),
        (points, matrix, {"max_scale": 0.9}),
        (points, cdist(points, points, "cityblock"), {"metric": "manhattan"}),
        (points / 2, arc_matrix(points / 2), {"metric": "haversine"}),
        (lifted, cdist(lifted, lifted, "cosine").clip(0), {"metric": "cosine"}),
    ]:
        (hole,) = gt.find_holes(data, **options)
        assert bounds_nothing(hole, values) and turns_round(points, hole, (0, 0)) == 1, options
        assert hole.size == pytest.approx(values[hole.rows, np.roll(hole.rows, 1)].sum())
        assert (hole.centre is None) == (options.get("metric") == "precomputed")
        assert (hole.death == np.inf) == (data is graph or "max_scale" in options)


def test_loops_that_never_die_come_first_and_are_the_shortest():
    lattice = np.indices((7, 4)).reshape(2, -1).T
    rims = lattice[(lattice[:, 0] % 3 == 0) | (lattice[:, 1] % 3 == 0)]
    points = np.vstack((rims, SQUARE / 4 + 20))
    distances = cdist(points, points)
    for data, options in [
        (points, {"max_scale": 1.2}),
        (np.where(distances < 1.2, distances, np.inf), {"metric": "precomputed"}),
    ]:
        holes = gt.find_holes(data, 9, **options)
        assert [(hole.death, hole.size) for hole in holes[:2]] == [(np.inf, 12)] * 2
        assert set(holes[0].rows) != set(holes[1].rows) and len(holes) == 3
        assert sorted(holes[2].rows) == list(range(len(rims), len(points)))


@pytest.mark.parametrize("points", [np.empty((0, 2)), [[0, 0]], SQUARE[:3], np.arange(9)[:, None]])
def test_a_cloud_with_no_loop(points):
    assert gt.find_holes(points, 2) == []


def test_equal_rows_are_named_by_the_first():
    (hole,) = gt.find_holes(np.tile(SQUARE, (2, 1)), 3)
    assert (sorted(hole.rows), hole.size, hole.centre.tolist()) == ([0, 1, 2, 3], 12, [1.5, 1.5])
    assert hole.death_bounds[0] < 18**0.5 < hole.death_bounds[1] and width(hole) < 1e-9


def test_the_bunny_has_its_longest_loop_at_the_edge_that_ends_it(data):
    points = np.load(data / "clouds" / "bunny.npy")
    (hole,) = gt.find_holes(points)
    ends = points[gt.locate(points, epsilon=1, longest=1)[-1].death_rows]
    assert cdist(ends, points[hole.rows]).min(axis=1).max() < hole.death / 4
    assert hole.size < 5 * hole.death and width(hole) < 0.05
