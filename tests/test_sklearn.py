import inspect
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from gudhi.representations import DiagramSelector, DimensionSelector, Landscape
from gudhi.sklearn import RipsPersistence as GudhiRips
from scipy.sparse import coo_matrix
from scipy.spatial.distance import cdist, pdist
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline, make_union
from sklearn.utils import estimator_checks

import gudhi_gridtower as gt
from gudhi_gridtower.sklearn import CircularCoordinates, GridTowerPersistence, RipsPersistence
from tests.reference.clouds import SQUARE
from tests.reference.rips import assert_guarantee, assert_same_bars

RECTANGLE = [(0, 0), (3, 0), (3, 4), (0, 4)]
CLOUDS = [gt.datasets.circle(count, noise=0.1, seed=count) for count in (1, 12, 30)]


def layout(output):
    return [layout(item) for item in output] if isinstance(output, list) else output.dtype


@pytest.mark.parametrize("dimensions", [0, np.int64(1), [1], [1, 0], np.arange(3)])
@pytest.mark.parametrize("threshold", [np.inf, 1.2])
def test_with_a_tiny_epsilon_the_output_is_that_of_gudhi(dimensions, threshold):
    ours = GridTowerPersistence(dimensions, threshold, epsilon=1e-9).fit_transform(CLOUDS)
    theirs = GudhiRips(dimensions, threshold).fit_transform(CLOUDS)
    assert layout(ours) == layout(theirs)
    for one, other in zip(ours, theirs, strict=True):
        if np.ndim(dimensions) == 0:
            one, other = [one], [other]
        assert_same_bars(one, other)
        assert all(bars.shape[1:] == (2,) and bars.flags.writeable for bars in one)


def test_the_infinite_component_comes_last_as_in_gudhi():
    ours = GridTowerPersistence(0, epsilon=1).transform(CLOUDS)[2]
    np.testing.assert_allclose(ours, GudhiRips(0).fit_transform(CLOUDS)[2], rtol=1e-14)


def test_it_has_the_arguments_and_the_defaults_of_persistence():
    ours = GridTowerPersistence(1).get_params()
    for name, parameter in inspect.signature(gt.persistence).parameters.items():
        if name not in ("points", "maxdim", "progress"):
            assert ours[name] == parameter.default


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_it_clones_and_pickles_and_gives_the_bars_of_persistence(n_jobs):
    options = {"metric": "manhattan", "seed": 4, "min_scale": 0.1, "max_scale": 1.5}
    transformer = GridTowerPersistence([0, 1], threshold=3, n_jobs=n_jobs, **options).fit(CLOUDS)
    for copy in (clone(transformer), pickle.loads(pickle.dumps(transformer))):
        assert copy.get_params() == transformer.get_params()
        for cloud, diagrams in zip(CLOUDS, copy.transform(CLOUDS), strict=True):
            assert_same_bars(diagrams, gt.persistence(cloud, **options), rtol=0)


def test_the_bars_do_not_depend_on_how_joblib_sends_a_cloud(tmp_path):
    points, options = gt.datasets.torus(3000), {"epsilon": 1, "min_scale": 2}
    np.save(tmp_path / "cloud.npy", points)
    mapped = np.load(tmp_path / "cloud.npy", mmap_mode="r")
    clouds = [points, mapped, np.asarray(mapped)]
    expected = [gt.persistence(cloud, **options) for cloud in clouds]
    assert expected[0] == expected[2] != expected[1]
    for n_jobs in (1, 2):
        with joblib.parallel_config(backend="loky", max_nbytes=1000):
            found = GridTowerPersistence([0, 1], n_jobs=n_jobs, **options).transform(clouds)
        for diagrams, barcode in zip(found, expected, strict=True):
            assert_same_bars(diagrams, barcode, rtol=0)


@pytest.mark.parametrize("epsilon", [None, 1])
def test_it_takes_the_calls_that_gudhi_takes(epsilon):
    arguments = {"homology_dimensions": [0, 1], "threshold": 0, "num_collapses": 1}
    clouds = [np.vstack((SQUARE, SQUARE[:2])), CLOUDS[2]]
    ours = GridTowerPersistence(**arguments, epsilon=epsilon).fit(clouds, Y=None)
    theirs = GudhiRips(**arguments).fit(clouds, Y=None).transform(clouds, None)
    for one, other in zip(ours.transform(clouds, None), theirs, strict=True):
        assert_same_bars(one, other)


def test_the_stand_in_has_the_arguments_of_gudhi_in_its_order():
    ours, theirs = (
        [
            (each.name, each.kind, each.default)
            for each in inspect.signature(kind).parameters.values()
        ]
        for kind in (RipsPersistence, GudhiRips)
    )
    assert ours[: len(theirs)] == theirs
    arguments = [1], 2.5, "full distance matrix", 1, 3, 2
    transformer = pickle.loads(pickle.dumps(clone(RipsPersistence(*arguments, dtm=3))))
    expected = GudhiRips(*arguments).get_params() | {"dtm": 3, "epsilon": 0.25}
    assert expected.items() <= transformer.get_params().items()


def test_the_stand_in_is_close_to_gudhi():
    clouds = [gt.datasets.circle(200, noise=0.05)]
    (ours,), (theirs,) = (
        kind([0, 1]).fit_transform(clouds) for kind in (RipsPersistence, GudhiRips)
    )
    assert_guarantee(gt.Barcode(ours), theirs, (1, 1.25))
    np.testing.assert_allclose(ours[0], theirs[0])
    np.testing.assert_allclose(ours[1][-1], gt.Barcode(theirs)[1][0], rtol=0.05)
    frame = RipsPersistence([0, 2]).set_output(transform="pandas").fit_transform(CLOUDS)
    assert (list(frame), len(frame)) == (["H0", "H2"], 3)


class RowsAsClouds(GridTowerPersistence):
    """scikit-learn's checks pass tables and expect tables, so each row is points on a line."""

    def transform(self, X):
        diagrams = super().transform(np.asarray(X)[:, :, None])
        return np.array([[len(bars), bars[:-1].sum()] for bars in diagrams])


@pytest.mark.parametrize(
    "check",
    """no_attributes_set_in_init estimators_overwrite_params dont_overwrite_parameters
    estimators_fit_returns_self do_not_raise_errors_in_init_or_set_params mixin_order set_params
    parameters_default_constructible get_params_invariance valid_tag_types estimator_repr
    estimator_cloneable fit_check_is_fitted readonly_memmap_input
    fit_score_takes_y* pipeline_consistency* estimators_pickle* estimators_dtypes* dict_unchanged*
    transformers_unfitted_stateless* methods_sample_order_invariance* methods_subset_invariance*
    fit_idempotent* f_contiguous_array_estimator*""".split(),  # noqa: SIM905
)
def test_the_checks_of_scikit_learn(check):
    """All but those about the columns of a table. A star marks one that transforms a table."""
    for each in [RowsAsClouds] if check.endswith("*") else [GridTowerPersistence, RipsPersistence]:
        getattr(estimator_checks, f"check_{check.rstrip('*')}")(each.__name__, each(0, epsilon=1))


def test_clouds_come_in_any_container():
    transformer = GridTowerPersistence(1, epsilon=0.1)
    for clouds in (np.stack([SQUARE]), pd.Series([SQUARE]), iter([SQUARE]), [SQUARE.tolist()]):
        assert transformer.transform(clouds)[0].tolist() == [[3, 18**0.5]]
    assert transformer.transform([]) == []
    assert [len(bars) for bars in transformer.transform([SQUARE, [], np.array([])])] == [1, 0, 0]


def test_distance_matrices_come_in_the_forms_of_gudhi():
    full = cdist(SQUARE, SQUARE)
    for options, matrix in (
        ({"input_type": "full distance matrix"}, full),
        ({"input_type": "lower distance matrix"}, np.tril(full) - np.triu(full)),
        ({"input_type": "lower distance matrix"}, [row[:i] for i, row in enumerate(full.tolist())]),
        ({"metric": "precomputed"}, pdist(SQUARE)),
    ):
        bars = GridTowerPersistence(1, epsilon=0.1, **options).fit_transform([matrix])[0]
        np.testing.assert_allclose(bars, [(3, 18**0.5)])


def test_it_can_give_a_data_frame():
    frame = GridTowerPersistence([0, 2]).set_output(transform="pandas").fit_transform(CLOUDS)
    assert (list(frame), len(frame)) == (["H0", "H2"], 3)


@pytest.mark.parametrize("clouds", [[RECTANGLE], [RECTANGLE] * 2, [RECTANGLE, [(0, 0)]]])
def test_one_dimension_is_one_column_of_a_data_frame(clouds):
    frames = [clone(RipsPersistence(1).set_output(transform="pandas")).fit_transform(clouds)]
    with config_context(transform_output="pandas"):
        frames.append(RipsPersistence(1).transform(clouds))
    for frame in frames:
        assert (list(frame), len(frame)) == (["H1"], len(clouds))
        assert frame["H1"][0].tolist() == [[4, 5]]


FULL = cdist(RECTANGLE, RECTANGLE)
TRIANGLE = coo_matrix(np.tril(FULL)[:, :3])


@pytest.mark.parametrize(
    ("input_type", "matrix"),
    [
        ("full distance matrix", np.sqrt(FULL**2 + 1e-8)),
        ("full distance matrix", (FULL + np.diag([np.inf] * 4)).tolist()),
        ("full distance matrix", FULL + np.diag([1, 2, 9, -1])),
        ("distance coo_matrix", TRIANGLE),
    ],
)
def test_the_stand_in_takes_the_looser_inputs_of_gudhi(input_type, matrix):
    before = pickle.dumps(matrix)
    (ours,), (theirs,) = (
        kind([0.0, 1.0], input_type=input_type).fit_transform([matrix])
        for kind in (RipsPersistence, GudhiRips)
    )
    assert_same_bars(ours, theirs)
    assert len(ours[1]) == 1 and pickle.dumps(matrix) == before


def test_an_upper_triangle_keeps_its_last_vertex_and_the_other_class_its_births():
    stand_in = RipsPersistence(1, input_type="distance coo_matrix")
    found = stand_in.transform([TRIANGLE.T, coo_matrix(FULL + 9 * np.eye(4))])
    assert np.array_equal(found, [[[4, 5]]] * 2)
    ours = GridTowerPersistence(0, input_type="full distance matrix")
    assert ours.transform([[[1, 3], [3, 2]]])[0].tolist() == [[2, 3], [1, np.inf]]


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.DataFrame])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"input_type": "full distance matrix"},
        {"input_type": "lower distance matrix"},
        {"metric": "precomputed"},
    ],
)
def test_one_matrix_is_no_batch(form, options):
    with pytest.raises(ValueError, match=r"shape \(3, 3\); pass \[X\]"):
        RipsPersistence(0, **options).transform(form(1 - np.eye(3)))


def test_a_table_of_condensed_matrices_is_a_batch():
    found = RipsPersistence(0, metric="precomputed").transform(np.array([[3, 4, 5]] * 3))
    assert [bars[:, 1].tolist() for bars in found] == [[3, 4, np.inf]] * 3


@pytest.mark.filterwarnings("ignore")
def test_angles_pass_every_check_of_scikit_learn():
    results = estimator_checks.check_estimator(CircularCoordinates(), on_fail=None)
    assert not [each["check_name"] for each in results if each["status"] == "failed"]
    assert sum(each["status"] == "passed" for each in results) > 30


def shapes(seeds):
    """Noisy circles, spheres and tori in space, turned at random and of like random sizes."""
    clouds = []
    for seed in seeds:
        random = np.random.default_rng(seed)
        for points in (
            np.pad(gt.datasets.circle(300, seed=seed), ((0, 0), (0, 1))),
            gt.datasets.sphere(300, seed=seed),
            gt.datasets.torus(300, seed=seed) / 2.5,
        ):
            turn = np.linalg.qr(random.normal(size=(3, 3)))[0] * random.uniform(0.8, 1.2)
            clouds.append(points @ turn + random.normal(0, 0.02, points.shape))
    return clouds, ["circle", "sphere", "torus"] * len(seeds)


def test_a_searched_pipeline_tells_circles_spheres_and_tori_apart():
    def landscape(index):
        vectors = Landscape(num_landscapes=2, resolution=10, sample_range=[0, 2.5])
        return make_pipeline(DimensionSelector(index), DiagramSelector(use=True), vectors)

    pipeline = make_pipeline(
        GridTowerPersistence([1, 2]),
        make_union(landscape(0), landscape(1)),
        KNeighborsClassifier(1),
    )
    grid = {"gridtowerpersistence__epsilon": [None, 1.5]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(*shapes(range(6)))
    assert search.score(*shapes(range(100, 110))) >= 0.9


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"homology_dimensions": []}, ValueError, "homology_dimensions is empty"),
        ({"homology_dimensions": [0, -1]}, ValueError, "homology_dimensions must be at least 0"),
        ({"homology_dimensions": [[0, 1]]}, TypeError, "homology_dimensions must be an integer"),
        ({"homology_dimensions": 0.5}, TypeError, "homology_dimensions must be an integer"),
        ({"threshold": -1}, ValueError, "threshold must not be negative"),
        ({"input_type": "graph"}, ValueError, "input_type must be one of"),
        ({"input_type": "full distance matrix", "metric": "cosine"}, ValueError, "metric='cosine'"),
        ({"epsilon": 1, "complex": "cubical"}, ValueError, "only with complex='flag'"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
    ],
)
def test_fit_names_a_bad_parameter(options, error, message):
    transformer = GridTowerPersistence(1).set_params(**options)
    with pytest.raises(error, match=message):
        transformer.fit(CLOUDS)


def test_transform_names_a_bad_cloud():
    with pytest.raises(ValueError, match="cloud 1: row 0 of points has NaN"):
        GridTowerPersistence(1).transform([SQUARE, [(np.nan, 0)]])
    with pytest.raises(ValueError, match=r"pass \[X\]"):
        GridTowerPersistence(1).transform(SQUARE)
    with pytest.raises(ValueError, match="cloud 0: row 2 of a lower distance matrix"):
        GridTowerPersistence(1, input_type="lower distance matrix").transform([[[], [1], [1]]])
    with pytest.raises(gt.TowerTooLargeError, match="cloud 0: .*max_memory"):
        GridTowerPersistence(1, max_memory=1e4).transform([gt.datasets.torus(2000)])
