import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.neighbors import kneighbors_graph

import gudhi_gridtower as gt
from gudhi_gridtower.spaces import resistance


def noisy(points, noise, seed=0):
    padded = np.pad(points, ((0, 0), (0, 50 - points.shape[1])))
    return padded + np.random.default_rng(seed).normal(scale=noise, size=padded.shape)


def lead(points):
    """The longest loop's length over the next one's."""
    lengths = np.diff(gt.persistence(points, dtm=0.01)[1][:2]).ravel()
    return lengths[0] / lengths[1] if len(lengths) > 1 else np.inf


def adjacency(distances, k):
    graph = np.zeros(distances.shape)
    np.put_along_axis(graph, distances.argsort(axis=1)[:, 1 : k + 1], 1, axis=1)
    return np.maximum(graph, graph.T)


def by_definition(graph, dimension):
    scales = graph.sum(axis=1)[:, None] ** -0.5
    values, vectors = np.linalg.eigh(scales * graph * scales.T)
    kept = slice(-dimension - 1, -1)
    return scales * vectors[:, kept] * values[kept] / np.sqrt(1 - values[kept])


def assert_congruent(found, expected):
    expected = pdist(expected)
    np.testing.assert_allclose(pdist(found), expected, atol=1e-5 * expected.max())


@pytest.fixture(params=["banded", "products"])
def solver(request, monkeypatch):
    if request.param == "products":
        monkeypatch.setattr(resistance, "_WIDEST_BAND", 0)


def test_all_the_coordinates_give_the_corrected_resistance():
    points = gt.datasets.torus(40)
    graph = adjacency(cdist(points, points), 6)
    degrees = graph.sum(axis=1)
    inverse = np.linalg.pinv(np.diag(degrees) - graph)
    expected = inverse.diagonal()[:, None] + inverse.diagonal() - 2 * inverse
    expected += 2 * graph / np.outer(degrees, degrees) - 1 / degrees - 1 / degrees[:, None]
    found = pdist(gt.spectral_coordinates(points, 39, neighbours=6), "sqeuclidean")
    np.testing.assert_allclose(found, squareform(expected, checks=False), atol=1e-12)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "cosine", "canberra"])
def test_each_form_of_input_gives_the_definition(metric, solver):
    points = noisy(gt.datasets.circle(300), 0.2)
    matrix = cdist(points, points, metric)
    expected = by_definition(adjacency(matrix, 12), 5)
    assert_congruent(gt.spectral_coordinates(points, 5, neighbours=12, metric=metric), expected)
    graphs = [
        kneighbors_graph(points, 12, metric=metric, mode=mode)
        for mode in ("distance", "connectivity")
    ]
    for given in (matrix, np.where(adjacency(matrix, 12), matrix, np.inf), *graphs):
        if isinstance(given, np.ndarray):
            np.fill_diagonal(given, 0)
        found = gt.spectral_coordinates(given, 5, neighbours=12, metric="precomputed")
        assert_congruent(found, expected)


def test_no_copy_of_a_repeated_eigenvalue_is_missed(solver):
    ring = np.roll(np.eye(7), 1, axis=0) + np.roll(np.eye(7), -1, axis=0)
    graph = np.kron(ring, np.eye(7)) + np.kron(np.eye(7), ring)
    graph = np.kron(graph, np.eye(7)) + np.kron(np.eye(49), ring)  # six copies lead
    found = gt.spectral_coordinates(csr_array(graph), 6, metric="precomputed")
    assert_congruent(found, by_definition(graph, 6))


def test_a_curled_loop_stands_out_and_pure_noise_has_none():
    turns = np.random.default_rng(1).uniform(0, 2 * np.pi, (2000, 1)) * np.arange(1, 7)
    points = noisy(np.c_[np.cos(turns), np.sin(turns)] / 2, 0.2)
    assert lead(points[:600]) < 2 and lead(gt.spectral_coordinates(points)) > 5
    assert lead(gt.spectral_coordinates(noisy(np.zeros((2000, 1)), 1))) < 2


def test_threads_change_nothing_even_among_ties():
    points = np.random.default_rng(0).integers(0, 2, (2500, 20))
    one, other = (gt.spectral_coordinates(points, 3, n_jobs=jobs, seed=4) for jobs in (1, 3))
    assert one.dtype == np.float64 and np.array_equal(one, other)


@pytest.mark.parametrize("scale, offset", [(1e-200, 0), (1e200, 0), (1, 1e8)])
def test_scale_and_position_do_not_matter(scale, offset):
    points = noisy(gt.datasets.circle(150), 0.2)
    expected = gt.spectral_coordinates(points)
    assert_congruent(gt.spectral_coordinates(points * scale + offset), expected)


def test_repeated_rows_count_once():
    points = gt.datasets.torus(100)
    rows = np.r_[np.arange(100), [7] * 50, 3]
    expected = gt.spectral_coordinates(points)[rows]
    assert np.array_equal(gt.spectral_coordinates(points[rows]), expected)
    matrix = cdist(points[rows], points[rows])
    assert_congruent(gt.spectral_coordinates(matrix, metric="precomputed"), expected)


def test_each_piece_keeps_its_own_loop():
    parts = [noisy(gt.datasets.circle(n), 0.1) + shift for n, shift in [(400, 0), (300, 9)]]
    with pytest.warns(UserWarning, match="2 pieces, the largest with 400 of the 700"):
        found = gt.spectral_coordinates(np.vstack(parts))
    assert_congruent(found[:400], gt.spectral_coordinates(parts[0]))
    assert_congruent(found[400:], gt.spectral_coordinates(parts[1]))
    lengths = np.diff(gt.persistence(found, epsilon=1)[1]).ravel()
    assert np.count_nonzero(lengths > lengths[0] / 5) == 2


def test_a_lone_vertex_and_a_small_piece_are_set_apart():
    graph = csr_array(([1, 1, 1, 1], ([0, 1, 2, 4], [1, 2, 3, 5])), (7, 7))
    with pytest.warns(UserWarning, match="3 pieces"):
        found = gt.spectral_coordinates(graph, 4, metric="precomputed")
    assert cdist(found[:4], found[4:]).min() > pdist(found[:4]).max() > 0


def test_vectors_that_do_not_converge_are_an_error(monkeypatch):
    monkeypatch.setattr(resistance, "_WIDEST_BAND", 0)
    monkeypatch.setattr(resistance, "_RESTARTS", 1)
    with pytest.raises(RuntimeError, match="did not converge"):
        gt.spectral_coordinates(gt.datasets.circle(3000))


@pytest.mark.parametrize(
    "given, options, cause",
    [
        (np.empty((0, 3)), {}, "there are 0"),
        (gt.datasets.torus(31), {}, "30 neighbours need at least 32 distinct points"),
        (np.ones((100, 3)), {}, "there are 1;"),
        (gt.datasets.torus(10), {"neighbours": 3}, "lower the dimension"),
        (gt.datasets.torus(50), {"dimension": 0}, "dimension must be at least 1"),
        (gt.datasets.torus(50), {"neighbours": 0.1}, "neighbours must be an integer"),
        ([[0, 1], [np.nan, 2]], {}, "row 1 of points has NaN"),
        (csr_array(np.ones((20, 20))), {}, "metric='precomputed'"),
        (csr_array(np.ones((20, 20))), {"metric": "precomputed"}, "joins all pairs"),
        (csr_array((20, 20)), {"metric": "precomputed"}, "joins no pairs"),
        (csr_array((20, 3)), {"metric": "precomputed"}, "square"),
        (csr_array([[0, -1], [0, 0]]), {"metric": "precomputed"}, r"entry \(0, 1\)"),
        (gt.datasets.torus(5000), {"max_memory": 1e6}, "max_memory"),
    ],
)
def test_bad_input_is_refused(given, options, cause):
    with pytest.raises((TypeError, ValueError, gt.TowerTooLargeError), match=cause):
        gt.spectral_coordinates(given, **options)


def test_progress_names_both_stages(capsys):
    gt.spectral_coordinates(gt.datasets.torus(300), progress=True)
    shown = capsys.readouterr().err
    assert "neighbours" in shown and "eigenvectors" in shown
