"""A sketch may save work in many coordinates, and must change no value."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gudhi_gridtower as gt
from gudhi_gridtower.api import pipeline_of
from gudhi_gridtower.core import scaled_tree

pytestmark = pytest.mark.filterwarnings("ignore:the input looks transposed")
COUNT = 400


@pytest.fixture(autouse=True)
def sketch_small_clouds(monkeypatch):
    monkeypatch.setattr(scaled_tree, "_FEW_POINTS", 2)


def curved(dimension, count=COUNT):
    random = np.random.default_rng(dimension)
    waves = gt.datasets.torus(count) @ random.normal(scale=0.7, size=(3, dimension))
    return np.cos(waves + random.uniform(0, 7, dimension))


def flat(dimension, points):
    random = np.random.default_rng(dimension)
    return points @ np.linalg.qr(random.normal(size=(dimension, points.shape[1])))[0].T


def hidden():
    """A fine ring, in two coordinates that the leading axes do not see."""
    bulk = np.pad(np.random.default_rng(0).normal(size=(260, 258)), ((0, 0), (2, 0)))
    return np.vstack([bulk, bulk[0] + np.pad(gt.datasets.circle(140), ((0, 0), (0, 258))) / 100])


CLOUDS = {
    "curved": curved(300),
    "one block and a bit": curved(33),
    "noise": np.random.default_rng(0).normal(size=(200, 250)),
    "grid, all ties": flat(40, np.indices((20, 20)).reshape(2, -1).T.astype(float)),
    "ties on the axes": np.random.default_rng(0).integers(0, 2, (200, 40)).astype(float),
    "far away": curved(70) + 1e9,
    "tiny": curved(70) * 1e-200,
    "an outlier": np.vstack([curved(70), np.full(70, 1e30)]),
    "repeats": curved(70, 100).repeat(3, axis=0),
    "hidden": hidden(),
    "two points": np.eye(2, 50),
    **{
        f"a cluster {size:g} across": flat(
            64, np.vstack([gt.datasets.torus(220), 5 + size * gt.datasets.torus(180)])
        )
        for size in (1e-4, 1e-6, 1e-8, 1e-14)
    },
}
each_cloud = pytest.mark.parametrize("points", CLOUDS.values(), ids=CLOUDS)


def edges(graph):
    low, high = np.sort([graph.first, graph.second], axis=0)
    return np.array([low, high, graph.values])[:, np.lexsort((low, high))]


@each_cloud
def test_the_walk_finds_the_same_edges_to_the_last_bit_without_the_sketch(points):
    size = np.median(np.abs(points - points[0]).max(axis=1)) * 5
    weights = np.random.default_rng(1).random(len(points)) ** 4 * size
    for options in (
        {"epsilon": 1},
        {"epsilon": 5},
        {"epsilon": 0.3, "min_scale": size / 5, "max_scale": size},
        {"weights": weights},
        {"dtm": 2},
    ):
        tower = pipeline_of(gt.GridTower(points, **options))._tower.nodes
        assert tower.sketch is not None
        found, tower.sketch = edges(tower.graph()), None
        assert np.array_equal(found, edges(tower.graph())), options


@each_cloud
def test_weights_are_those_of_the_definition(points):
    unit = np.abs(points - points[0]).max()
    unit = 2.0 ** np.frexp(unit)[1]
    squares = np.sort(cdist(points / unit, points / unit, "sqeuclidean"))
    for k in (1, 2, 40, len(points)):
        expected = np.sqrt(squares[:, :k].mean(axis=1)) * unit
        found = gt.distance_to_measure(points, min(k, len(points)))
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_thinned_share_moves_the_weights_little():
    points = curved(50, 1500)
    exact = gt.distance_to_measure(points, 300)
    assert np.median(np.abs(gt.distance_to_measure(points, 0.2) / exact - 1)) < 0.01


def test_components_and_the_births_of_loops_are_exact():
    points = curved(100, 250)
    barcode, exact = gt.persistence(points, epsilon=1), gt.exact_persistence(points)
    np.testing.assert_allclose(barcode[0], exact[0], rtol=1e-12)
    assert len(barcode[1]) > 2
    assert np.abs(barcode[1][:, :1] / exact[1][:, 0] - 1).min(axis=1).max() < 1e-12
    assert gt.Comparison(barcode, exact).within_guarantee


@pytest.mark.parametrize("options", [{"dtm": 5}, {"metric": "cosine", "epsilon": 0.5}])
def test_the_guarantee_holds(options):
    assert gt.compare(curved(100, 200), **options).within_guarantee


def test_the_true_boxes_and_radii_are_kept():
    tower = pipeline_of(gt.GridTower(CLOUDS["hidden"], epsilon=1))._tower.nodes
    tree = tower.tree
    assert 0 < tower.sketch.faint.mean() < 1
    for node, (begin, count) in enumerate(tower.hierarchy.spans):
        points = tree.points[begin : begin + count]
        assert np.array_equal(tree.boxes[node], np.r_[points.min(axis=0), points.max(axis=0)])
        radii = cdist(points, points, "sqeuclidean").max(axis=1)
        assert np.isclose(radii, tree.nodes["size"][node], rtol=1e-12, atol=0).any()


def test_threads_change_nothing():
    points = curved(200, 3000)
    one, other = (gt.persistence(points, dtm=10, n_jobs=jobs) for jobs in (1, 3))
    assert all(map(np.array_equal, one, other))


def test_vast_weights_do_without_the_sketch():
    points = curved(40, 50)
    weights = np.r_[1e200, np.zeros(49)]
    found = gt.persistence(points, weights=weights, epsilon=0.01)
    assert gt.Comparison(found, gt.exact_persistence(points, weights=weights)).within_guarantee


def test_a_refusal_in_many_coordinates_leads_to_the_reductions():
    with pytest.raises(gt.TowerTooLargeError, match="spectral_coordinates .* docs/high-dim"):
        gt.persistence(gt.datasets.cube(1500, dimension=40), epsilon=1, max_memory=1e7)
    with pytest.raises(gt.TowerTooLargeError) as refusal:
        gt.persistence(gt.datasets.cube(1500), epsilon=0.01, max_memory=1e6)
    assert "spectral" not in str(refusal.value)


def test_sharpening_walks_by_the_same_sketch():
    points = curved(60, 300)
    result = gt.compare(points, sharpen=2)
    assert result.within_guarantee
    np.testing.assert_allclose(result.approximate[1][:2], result.exact[1][:2], rtol=0.03)
