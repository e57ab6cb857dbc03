import threading

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from gudhi_gridtower.core.tree import build_tree
from gudhi_gridtower.filtration.graphs.graph import FilteredGraph
from gudhi_gridtower.proving.births import never_winds
from gudhi_gridtower.proving.winding import TURN, WindingSearch, jumps
from gudhi_gridtower.runtime.work import Work


def smallest_winding(points, angles):
    turns = (angles[None] - angles[:, None] + TURN // 2) % TURN - TURN // 2
    squares = cdist(points, points, "sqeuclidean")
    longest = np.maximum(np.maximum(squares[:, :, None], squares), squares[:, None])
    return longest[turns[:, :, None] + turns - turns[:, None] != 0].min(initial=1e9)


@pytest.mark.parametrize("kind", ["smooth", "noisy", "random", "borderline"])
def test_the_search_finds_the_triangle_that_brute_force_does(kind):
    for seed in range(60):
        random = np.random.default_rng(seed)
        tree = build_tree(
            random.normal(size=(3 + seed // 2, 2)), np.arange(3 + seed // 2), 2.0, Work()
        )
        points, count = tree.points, len(tree.points)
        shares = np.arctan2(*points.T) / (2 * np.pi) + random.normal(
            0, 0.05 * (kind == "noisy"), count
        )
        angles = np.rint(TURN * (random.random(count) if kind == "random" else shares))
        if kind == "borderline":  # gaps of just a third, or a half, of a turn
            angles = np.rint(6 * shares) * TURN // 6 + random.integers(-1, 2, count)
        angles = (angles % TURN).astype(np.int32)
        truth, search = smallest_winding(points, angles), WindingSearch(tree, angles, 1e9)
        assert search.run(1.5, 1e9, threading.Event()) and search.proven <= truth <= search.best
        search.run(1, 5, threading.Event())
        assert search.proven <= truth * (1 + 1e-12)
        assert search.run(1, 1e9, threading.Event()) and search.proven == pytest.approx(truth)
        for a, b, c in search.corners.reshape(-1, 3):
            assert jumps(angles[[a, b, c]], angles[[b, c, a]]).sum() != 0


def test_a_sum_of_angles_winds_on_a_graph_unless_it_cancels_in_the_field():
    tails = np.arange(12, dtype=np.int32)
    ring, angles = FilteredGraph(12, tails, np.roll(tails, 1), np.ones(12)), tails * TURN // 12
    assert not never_winds(ring, [angles], [1], 3)
    assert never_winds(ring.take(slice(1, None)), [angles], [1], 3)
    assert never_winds(ring, [angles, np.roll(angles, 5)], [1, 2], 3)
    assert not never_winds(ring, [angles, np.roll(angles, 5)], [1, 2], 5)
    assert never_winds(ring, [3 * angles % TURN], [1], 3)
