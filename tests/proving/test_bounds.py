"""No bound is false, whatever the cloud and the limits; and with enough work they meet."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist, squareform

import gudhi_gridtower as gt
from gudhi_gridtower.proving import rounds
from tests.proving.cases import as_if_large, run_case
from tests.reference.clouds import awkward_cloud
from tests.reference.loops import (
    KINDS,
    are_true,
    bounds_nothing,
    exact_loops,
    looped_cloud,
    random_case,
    theta,
    width,
)
from tests.reference.metrics import arc_matrix, box_matrix

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXACT = 1e-9


@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_is_false_and_no_loop_bounds(kind):
    proven = []
    for seed in range(KINDS.index(kind), 72, len(KINDS)):
        holes, exact, matrix, options = run_case(seed, 70)
        assert are_true(holes, exact), seed
        proven += [hole for hole in holes if hole.death_bounds]
        for hole in (hole for hole in holes[:2] if hole.death_bounds):
            assert bounds_nothing(hole, matrix, options["homology_coeff_field"]), seed
            assert (hole.birth, hole.death) == (hole.birth_bounds[0], hole.death_bounds[0])
    assert len(proven) >= 5


@pytest.mark.parametrize("kind", ["ring", "gap", "torus", "sheet", "cells", "twins"])
@pytest.mark.parametrize("dtm", [None, 5])
def test_the_bounds_meet_at_the_exact_bar(kind, dtm):
    points = looped_cloud(kind, 300, np.random.default_rng(0))
    exact = gt.exact_persistence(points, dtm=dtm)[1][:1]
    with as_if_large(search_cost=1e6 * (kind == "gap"), rivals=9):
        (hole,) = gt.find_holes(points, dtm=dtm, epsilon=0.25 if kind == "gap" else 1)
    assert are_true([hole], exact) and width(hole) < EXACT
    assert hole.birth_bounds[1] < hole.birth * (1 + EXACT)


def test_angles_that_are_wrong_prove_nothing_false(monkeypatch):
    """Any angle will do for a proof: here they are mixed, doubled, or wind on an older loop."""
    of, random = rounds.Dials.of, np.random.default_rng(0)

    def mixed(dials, bars, most):
        found = of(dials, np.arange(len(dials.net.bars)), most)
        angles = np.array(list(found.values()), dtype=np.int64)
        return {
            bar: (random.integers(-1, 2, len(found)) @ angles % 3**13).astype(np.int32)
            for bar in bars.tolist()
            if bar in found
        }

    monkeypatch.setattr(rounds.Dials, "of", mixed)
    for seed in range(24):
        points = looped_cloud(("sheet", "twins", "cells")[seed % 3], 90, random)
        with as_if_large(older=seed % 2):
            holes = gt.find_holes(points, 3)
        assert are_true(holes, exact_loops(cdist(points, points))), seed


@pytest.mark.parametrize("older", [0, 48])
def test_a_younger_cycle_round_the_larger_hole_dies_with_the_smaller(older):
    """Its own angle winds on the older cycle too, which only a search shows if that is left out."""
    for seed in range(6):
        points = theta(seed, 0.3, 200)
        with as_if_large(older=older, together=1.01, nets=[(3.5, np.inf)]):
            holes = gt.find_holes(points, 2)
        assert are_true(holes, gt.exact_persistence(points)[1])
        assert older == 0 or max(map(width, holes)) < EXACT


def test_other_distances():
    random = np.random.default_rng(0)
    points = np.column_stack((looped_cloud("ring", 120, random), 1 + 0.1 * random.random(120)))
    places, wide = points[:, :2], np.tile(points, 20)
    for cloud, matrix, options in [
        (places, arc_matrix(places), {"metric": "haversine"}),
        (points, squareform(pdist(points, "cosine")), {"metric": "cosine"}),
        (points + 2, cdist(points + 2, points + 2, "canberra"), {"metric": "canberra"}),
        (pdist(points), cdist(points, points), {"metric": "precomputed"}),
        (points * 1e-150, cdist(points, points) * 1e-150, {}),
        (points + 1e6, box_matrix(points + 1e6, 5), {"boxsize": 5}),
        (wide, cdist(wide, wide), {"embedding": gt.JohnsonLindenstrauss(40, measure=True)}),
    ]:
        with as_if_large():
            (hole,) = gt.find_holes(cloud, **options)
        assert are_true([hole], exact_loops(matrix)), options
        assert width(hole) < EXACT or "embedding" in options


def test_a_torsion_loop_gets_what_the_tower_and_a_net_prove():
    points = looped_cloud("rotations", 250, np.random.default_rng(0))
    with as_if_large():
        (hole,) = gt.find_holes(points, homology_coeff_field=2)
    tower = gt.persistence(points, epsilon=1, homology_coeff_field=2)[1][0]
    assert are_true([hole], gt.exact_persistence(points, homology_coeff_field=2)[1][:1])
    assert (hole.birth, hole.death) == pytest.approx(tower) and width(hole) < 0.5


def test_a_small_budget_of_memory_leaves_true_bounds():
    points = gt.datasets.torus(1500, noise=0.05)
    (hole,) = gt.find_holes(points, max_memory=1.5e7)
    assert are_true([hole], gt.persistence(points, epsilon=1e-6)[1][:2])


@pytest.mark.parametrize("epsilon", [0.25, 1, 2])
def test_every_loop_of_the_refined_tower_is_an_exact_one_with_the_same_birth(epsilon):
    seen = 0
    for seed in range(30):
        points, options, matrix = random_case(seed, 60)
        if seed % 3 == 0:
            points, options = awkward_cloud(seed // 3, 3, 60), {}
            matrix = cdist(points, points)
        if {"weights", "min_scale", "max_scale"} & set(options):
            continue
        bars = gt.persistence(points, **options | {"epsilon": epsilon})[1]
        slack = np.array([1 - 1e-12, 1 + 1e-12])
        boxes = [
            gt.Hole(1, b, d, b * slack, d * slack * [1, 1 + epsilon], [], [], 0, None, 0)
            for b, d in bars
        ]
        assert are_true(boxes, exact_loops(matrix, options.get("homology_coeff_field", 11))), seed
        seen += len(bars)
    assert seen > 40
