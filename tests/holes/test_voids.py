import warnings

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial.distance import cdist

import gudhi_gridtower as gt
from tests.reference.clouds import awkward_cloud
from tests.reference.rips import rips_bars
from tests.reference.voids import (
    OCTAHEDRON,
    bounds_nothing,
    is_closed,
    nearest,
    packing,
    signed_volume,
)

pytestmark = pytest.mark.filterwarnings("ignore:sharpen reached")


def voids(points, count=1, **options):
    return gt.find_holes(points, count, 2, **options)


def even_sphere(count):
    """Fibonacci's points, whose void is born as early as so few allow."""
    heights, turns = np.linspace(-1, 1, count), np.arange(count) * np.pi * (3 - 5**0.5)
    radii = np.sqrt(1 - heights**2)
    return np.column_stack((radii * np.cos(turns), radii * np.sin(turns), heights))


def even_torus():
    around, across = np.indices((60, 22)).reshape(2, -1) * 2 * np.pi / [[60], [22]]
    ring = 2 + np.cos(across)
    return np.column_stack((ring * np.cos(around), ring * np.sin(around), np.sin(across)))


def assert_surface(points, hole, period=None):
    assert is_closed(hole.faces) and hole.rows.tolist() == np.unique(hole.faces).tolist()
    assert signed_volume(points, hole, period) == pytest.approx(hole.size)
    sides = nearest(points[hole.faces] - points[np.roll(hole.faces, 1, axis=1)], period)
    assert np.linalg.norm(sides, axis=2).max() <= hole.scale < hole.death


def filtration(points, weights=0.0):
    weights = np.broadcast_to(weights, len(points))
    values = cdist(points, points) + weights + weights[:, None]
    return np.maximum(values, 2 * np.maximum(weights, weights[:, None]))


@pytest.mark.parametrize("axes", [(1, 1, 1), (1.5, 1, 0.7)])
def test_the_volume_and_centre_of_an_ellipsoid(axes):
    points = even_sphere(500) * axes + [5, -3, 2]
    (hole,) = voids(points)
    assert_surface(points, hole)
    assert hole.size == pytest.approx(4 / 3 * np.pi * np.prod(axes), rel=0.03)
    np.testing.assert_allclose(hole.centre, [5, -3, 2], atol=0.01)


def test_the_whole_tube_of_a_torus_even_if_it_never_dies():
    points = even_torus()
    (hole,) = voids(points, max_scale=0.7)
    assert_surface(points, hole)
    assert hole.size == pytest.approx(4 * np.pi**2, rel=0.03)
    assert hole.death == np.inf


def test_a_long_void_is_followed_beyond_where_it_dies():
    points = even_sphere(700) * [6, 1, 1]
    (hole,) = voids(points)
    assert hole.size == pytest.approx(8 * np.pi, rel=0.03)


def test_a_bowl_that_the_plain_tower_erases_is_found_with_its_whole_volume():
    points = even_sphere(1200)[:1020]
    (hole,) = voids(points)
    assert_surface(points, hole)
    assert hole.birth > 1.1 and hole.death == pytest.approx((8 / 3) ** 0.5, rel=0.05)
    assert hole.size == pytest.approx(np.pi * 1.7**2 * (3 - 1.7) / 3, rel=0.03)


@pytest.mark.parametrize("max_scale", [None, 0.8])
def test_nested_voids_are_kept_apart(max_scale):
    points = np.vstack((even_sphere(150), 2 * even_sphere(400)))
    ball, shell = sorted(voids(points, 2, max_scale=max_scale), key=lambda hole: hole.size)
    assert ball.rows.max() < 150 and shell.rows.min() < 150 < shell.rows.max()
    for hole, cubes in ((ball, 1), (shell, 7)):
        assert_surface(points, hole)
        assert hole.size == pytest.approx(4 / 3 * np.pi * cubes, rel=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_surfaces_bound_nothing_and_bounds_hold_by_gudhi(seed):
    points = awkward_cloud(seed, 3, 70)
    weights = np.random.default_rng(seed).uniform(0, 0.03, 70) if seed > 3 else None
    values = filtration(points, 0 if weights is None else weights)
    with warnings.catch_warnings(action="ignore"):
        holes = voids(points, 4, weights=weights)
    exact = rips_bars(values - np.diag(values.diagonal()), 2, "precomputed")[2]
    assert len(holes) == min(4, len(exact))
    assert not holes or len(holes[0].faces)
    for hole in holes:
        assert not len(hole.faces) or bounds_nothing(values, hole.faces, hole.scale)
    assert len({hole.faces.tobytes() or id(hole) for hole in holes}) == len(holes)
    assert_bounds(holes, exact)


def assert_bounds(holes, exact):
    bounds = np.reshape([(hole.birth_bounds, hole.death_bounds) for hole in holes], (-1, 1, 2, 2))
    allowed = ((bounds[..., 0] <= exact) & (exact <= bounds[..., 1])).all(axis=2)
    assert not holes or (maximum_bipartite_matching(csr_array(allowed), "column") >= 0).all()
    assert [[hole.birth, hole.death] for hole in holes] == bounds[:, 0, :, 0].tolist()


def test_a_large_cloud_gets_only_what_its_guarantee_proves():
    (hole,) = voids(even_sphere(900), epsilon=0.5)
    assert hole.death_bounds[1] == pytest.approx(1.5 * hole.death)
    assert hole.death == pytest.approx((8 / 3) ** 0.5, rel=0.05)
    assert hole.birth_bounds[1] == pytest.approx(1.5 * hole.birth)
    (short,) = voids(packing(11, []))
    assert short.birth_bounds is short.death_bounds is None


def test_bounds_that_reach_the_range_of_scales_go_on():
    (hole,) = voids(even_sphere(900), min_scale=0.4, max_scale=2.5)
    assert hole.birth_bounds == (0, pytest.approx(0.8)) and hole.death_bounds[1] == np.inf
    (hole,) = voids(OCTAHEDRON, max_scale=1.9)
    assert hole.death_bounds == (np.inf, np.inf) and hole.size == pytest.approx(4 / 3)


@pytest.mark.parametrize(
    ("period", "balls"),
    [
        (None, [((3.5, 3.5, 3.5), 2.2), ((7, 7, 7), 1.5)]),
        (11, [((10.5, 0.5, 5.5), 2.2)]),
        (11, [((10.5, 10.5, 10.5), 2.5), ((5, 5, 5), 2.1)]),
    ],
)
def test_each_cavity_of_a_packing_is_listed_once(period, balls):
    points = packing(11, balls, period)
    *holes, noise = voids(points, len(balls) + 1, boxsize=period)
    assert noise.death < 1.8
    for hole, (centre, radius) in zip(holes, balls, strict=True):
        assert_surface(points, hole, period)
        assert np.linalg.norm(nearest(hole.centre - centre, period)) < 0.5
        assert radius < (3 / 4 * hole.size / np.pi) ** (1 / 3) < radius + 0.7
        assert period is None or hole.death_bounds is None


def test_a_cavity_nearly_as_wide_as_its_box_is_whole():
    points = (even_sphere(60) + [0.1, 1, 2]) % 2.6
    (hole,) = voids(points, boxsize=2.6)
    assert len(hole.rows) == 60 and hole.scale < 1


@pytest.mark.parametrize("options", [{}, {"metric": "chebyshev"}, {"dtm": 3}])
@pytest.mark.filterwarnings("ignore:no closed surface")
def test_images_of_a_void_that_fills_its_box_count_once(options):
    points = (even_sphere(40) + [2.9, 1, 0.2]) % 3
    first, *others = voids(points, 2, boxsize=3, **options)
    assert np.linalg.norm(nearest(first.centre - [2.9, 1, 0.2], 3)) < 0.7
    assert ((first.centre >= 0) & (first.centre <= 3)).all()
    assert all(np.linalg.norm(nearest(h.centre - first.centre, 3)) > 1 for h in others)


def test_a_void_across_the_walls_of_a_roomy_box_keeps_its_bounds():
    (hole,) = voids(OCTAHEDRON % 5, 3, boxsize=[5, 5, 5])
    assert hole.death_bounds == pytest.approx((2, 2)) and hole.size == pytest.approx(4 / 3)


def test_a_periodic_sheet_has_no_cavity():
    assert voids(packing(7, [])[::7, :2], boxsize=7) == []


def test_strays_that_are_not_yet_born_line_nothing():
    points = np.vstack((even_sphere(400), np.random.default_rng(0).uniform(-0.3, 0.3, (4, 3))))
    (hole,) = voids(points, dtm=12)
    assert hole.rows.max() < 400 and hole.size == pytest.approx(4 / 3 * np.pi, rel=0.03)
    values = filtration(points, gt.distance_to_measure(points, 12))
    assert values[hole.faces, np.roll(hole.faces, 1, axis=1)].max() <= hole.scale


def test_a_flat_void_has_no_surface_and_says_so():
    turns = np.arange(6) * np.pi / 3
    hexagon = np.column_stack((np.cos(turns), np.sin(turns), np.zeros(6)))
    with pytest.warns(UserWarning, match=r"no closed surface .* void \[1.732, 2\)"):
        (hole,) = voids(hexagon)
    assert hole.faces.shape == (0, 3) and np.isnan(hole.size) and np.ptp(hole.rows) == 3
    np.testing.assert_allclose(hole.centre, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("points", "metric", "death"),
    [
        (np.pad(OCTAHEDRON, ((0, 0), (0, 2))), "euclidean", 2),
        (OCTAHEDRON, "chebyshev", 2),
        (OCTAHEDRON, "cosine", 2),
        (OCTAHEDRON, "seuclidean", 10**0.5),
        (cdist(OCTAHEDRON, OCTAHEDRON), "precomputed", 2),
        (csr_array(cdist(OCTAHEDRON, OCTAHEDRON)), "precomputed", 2),
    ],
)
@pytest.mark.filterwarnings("error")
def test_other_spaces_give_the_death_edge(points, metric, death):
    (hole,) = voids(points, 2, metric=metric)
    assert hole.death_bounds[0] <= death <= hole.death_bounds[1] < death * 1.001
    assert np.ptp(hole.rows) == 3 and hole.faces.shape == (0, 3) and np.isnan(hole.size)
    assert hole.centre is None if metric == "precomputed" else not hole.centre.any()


def test_a_void_of_a_graph_that_never_dies_comes_first():
    distances = cdist(OCTAHEDRON, OCTAHEDRON)
    graph = np.kron(np.diag([9, 0]), distances) + np.kron(np.diag([0, 1]), distances % 2)
    endless, finite = voids(csr_array(graph), 5, metric="precomputed")
    assert endless.death_bounds == (np.inf, np.inf) and endless.rows.min() > 5
    assert finite.death_bounds == (18, 18) and finite.rows.max() < 6


@pytest.mark.parametrize("unit", [1e-9, 1e30])
def test_rows_are_the_callers_first_at_any_scale(unit):
    points = np.tile(OCTAHEDRON + 1000, (2, 1)) * unit
    points.flags.writeable = False
    (hole,) = voids(points)
    assert hole.rows.tolist() == list(range(6)) and hole.size == pytest.approx(4 / 3 * unit**3)


def test_a_cloud_that_is_read_in_chunks(tmp_path):
    points = np.repeat(even_sphere(200), 3, axis=0)
    np.save(tmp_path / "cloud.npy", points)
    (hole,) = voids(np.load(tmp_path / "cloud.npy", mmap_mode="r"), min_scale=0.05)
    assert_surface(points, hole)


def test_threads_and_progress_change_nothing(capsys):
    points = packing(7, [((3, 3, 6.5), 1.8)], 7)
    assert voids(points, 3, boxsize=7, n_jobs=1) == voids(points, 3, boxsize=7, progress=True)
    assert "voids" in capsys.readouterr().err


def test_a_padded_box_is_held_to_max_memory():
    points = gt.datasets.sphere(5000) % 2.5
    with pytest.raises(gt.TowerTooLargeError, match="padded with its images.*max_memory"):
        voids(points, boxsize=2.5, max_memory=2e6)


@pytest.mark.parametrize("points", [np.empty((0, 3)), np.ones((9, 3)), np.eye(7)[:, :3], np.eye(5)])
@pytest.mark.parametrize("boxsize", [None, 4])
def test_no_voids(points, boxsize):
    assert voids(points, 3, boxsize=boxsize) == []
