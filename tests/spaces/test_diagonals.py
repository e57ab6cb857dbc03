"""What stands on a matrix's diagonal: rounding, births or similarities."""

import gudhi
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_breast_cancer
from sklearn.neighbors import KNeighborsTransformer, kneighbors_graph

import gudhi_gridtower as gt
from tests.reference.rips import assert_same_bars, tree_bars

CALLS = [gt.persistence, gt.exact_persistence]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_births_on_the_diagonal_are_exact(call, form):
    barcode = call(form([[0.1, 1], [1, 0.2]]), metric="precomputed")
    assert barcode[0].tolist() == [[0.1, np.inf], [0.2, 1]] and barcode.guarantee == (1, 1)
    random = np.random.default_rng(0)
    births, lengths = random.integers(1, 9, 25), np.triu(random.integers(0, 4, (25, 25)), 1)
    matrix = np.maximum.outer(births, births) + lengths + lengths.T
    tree = gudhi.SimplexTree.create_from_array(matrix.astype(float))
    tree.expansion(3)
    assert_same_bars(call(form(matrix), 2, metric="precomputed"), tree_bars(tree, 2))


def test_a_study_keeps_the_births_of_a_graph_and_weights_do_not_replace_them(tmp_path):
    graphs = [sparse.coo_array([[0.1, 1], [1, birth]]) for birth in (0.2, 0.3)]
    assert gt.study(graphs, metric="precomputed", cache=tmp_path)["within_guarantee"].all()
    assert len(list(tmp_path.glob("exact*"))) == 2
    with pytest.raises(ValueError, match="diagonal of the matrix gives births"):
        gt.persistence(graphs[0], metric="precomputed", dtm=2)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize("matrix", [[[1, 0.5], [0.5, 1]], [[0.1, 1], [1, 2]], [[-0.5, 1], [1, 2]]])
def test_any_other_diagonal_is_refused(matrix, form):
    with pytest.raises(ValueError, match="diagonal must be 0, or births.*similarities"):
        gt.persistence(form(matrix), metric="precomputed")


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize("matrix", [[[-1, 3], [3, 2]], [[-1, -0.5], [-0.5, -0.5]]])
def test_negative_births_get_advice_that_works(matrix, form):
    with pytest.raises(ValueError, match="add a constant of at least 1.0 to every entry"):
        gt.persistence(form(matrix), metric="precomputed")
    bars = gt.persistence(form(np.add(matrix, 1)), metric="precomputed")[0] - 1
    assert bars.tolist() == [[-1, np.inf], [2, 3]][: 1 + (matrix[1][1] == 2)]


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize("births", [[0, 1, 1.5], [-1, 1, 1.5]])
def test_small_births_are_not_erased_without_a_word(births, form):
    matrix = np.diag(births) + [[0, 2000, 3000], [2000, 0, 2500], [3000, 2500, 0]]
    with pytest.warns(UserWarning, match="reaches 1.5, is taken for rounding"):
        gt.persistence(form(matrix), metric="precomputed")
    found = gt.persistence(form(matrix + 100), metric="precomputed")[0][:, 0] - 100
    assert sorted(found) == births


@pytest.mark.filterwarnings("error:.*e-05, is taken", "ignore:.* reaches 0.000")
def test_rounding_on_the_diagonal_is_cleared():
    graph = KNeighborsTransformer(n_neighbors=10).fit_transform(load_breast_cancer().data)
    signals = np.random.default_rng(0).normal(size=(40, 300)).astype(np.float32)
    matrix = np.sqrt(2 * (1 - np.corrcoef(signals, dtype=np.float32)))
    assert matrix.diagonal().any()
    for given in (graph, matrix):
        clean = given.copy()
        clean[np.diag_indices(given.shape[0])] = 0
        found, expected = (
            gt.persistence(each, metric="precomputed", epsilon=0.5) for each in (given, clean)
        )
        assert found == expected and not found[0][:, 0].any()


def test_a_graph_of_ones_is_doubted():
    points = gt.datasets.circle(30)
    with pytest.warns(UserWarning, match='mode="distance"'):
        gt.persistence(kneighbors_graph(points, 4), metric="precomputed")


def test_a_zero_that_is_stored_in_a_diagonal_is_an_edge():
    with pytest.warns(UserWarning, match="edges of length 0.*tocsr"):
        barcode = gt.persistence(sparse.diags([[1.0, 0, 2]], [1]), metric="precomputed")
    assert barcode[0][:, 1].tolist() == [np.inf, 2, 1]


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "bsr"])
def test_a_stored_zero_is_an_edge_in_each_format(form):
    path = sparse.coo_array(([1.0, 0, 2], ([0, 1, 2], [1, 2, 3])), shape=(4, 4)).asformat(form)
    assert gt.persistence(path, metric="precomputed")[0][:, 1].tolist() == [np.inf, 2, 1]


def test_zeros_that_fill_blocks_or_diagonals_are_no_edges_and_get_a_word():
    edge = sparse.coo_array(([3.0], ([1], [2])), shape=(4, 4))
    for padded in (edge.todia(), edge.tobsr((2, 2))):
        with pytest.warns(UserWarning, match="taken as missing edges"):
            barcode = gt.persistence(padded, metric="precomputed")
        assert barcode[0][:, 1].tolist() == [np.inf] * 3 + [3]


def test_a_diagonal_that_could_be_rounding_or_births_gets_a_word():
    matrix = 1 - np.diag([1, 1, 0.995])
    with pytest.warns(UserWarning, match="taken for rounding.*add a constant"):
        assert not gt.persistence(matrix, metric="precomputed")[0][:, 0].any()
    births = gt.persistence(matrix + 1, metric="precomputed")[0][:, 0] - 1
    np.testing.assert_allclose(births, [0, 0, 0.005])


def test_a_small_matrix_that_is_no_metric_is_sent_to_the_exact_barcode():
    points = gt.datasets.cube(60, dimension=2)
    for matrix in ([1, 3, 1], cdist(points, points).round(2)):
        with pytest.raises(ValueError, match=r"\. exact_persistence takes") as refusal:
            gt.persistence(matrix, metric="precomputed")
        assert ". gridtower barcode --exact takes" in refusal.value.args[0].for_shell
    assert gt.exact_persistence([1, 3, 1], metric="precomputed")[0][1:, 1].tolist() == [1, 1]
