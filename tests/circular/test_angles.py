import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import gudhi_gridtower as gt
from gudhi_gridtower.sklearn import CircularCoordinates
from tests.reference.angles import SHAPES, error, errors, shape, winding
from tests.sharpening.conftest import limit, route  # noqa: F401


def ring(count, radius=1, centre=(0, 0)):
    """Points in order round a circle, and their angles."""
    turns = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return centre + radius * np.column_stack((np.cos(turns), np.sin(turns))), turns


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("strays", [0, 0.02])
def test_the_angles_are_near_the_true_ones(name, strays):
    points, truth = shape(name, 12_000, strays=strays)
    angles = gt.circular_coordinates(points, truth.shape[1], dtm=0.01 if strays else None)
    assert angles.shape == truth.shape and ((angles >= 0) & (angles < 2 * np.pi)).all()
    kept = np.isfinite(truth[:, 0])
    assert max(errors(angles[kept], truth[kept])) < (5 if strays else 3)


@pytest.mark.parametrize("count", [4, 7, 30])
def test_a_few_points_are_enough(count):
    points, turns = ring(count)
    assert error(gt.circular_coordinates(points, epsilon=0.1)[:, 0], turns) < 1e-3


@pytest.mark.parametrize(
    ("radius", "apart", "options"),
    [
        (0.7, 1.7, {}),  # a figure of eight
        (0.99, 1.99, {}),
        (1, 5, {}),  # the same bar twice
        (0.001, 5, {}),  # never alive together
        (0.7, 1.7, {"max_scale": 0.5}),
        (0.7, 5, {"max_scale": 0.5}),
    ],
)
def test_each_angle_winds_once_round_its_own_loop_alone(radius, apart, options):
    loops = ring(90)[0], ring(90, radius, (apart, 0))[0]
    points = np.vstack(loops)
    found = CircularCoordinates(2, **options).fit(points)
    windings = np.array([winding(found.transform(loop)) for loop in loops])
    assert np.array_equal(found.bars_, gt.persistence(points, epsilon=1, **options)[1][:2])
    assert sorted(windings.tolist()) == [[0, 1], [1, 0]]
    if radius < 0.9:  # the larger dies later; the smaller is born sooner, if neither dies
        assert windings[0, len(options)] == 1
    second = gt.circular_coordinates(points, bars=[1], **options)
    assert winding(second[:90]) == windings[0, 1] and winding(second[90:]) == windings[1, 1]


def test_every_bar_has_an_angle_that_winds_along_its_located_loop():
    points = gt.datasets.cube(150, dimension=2)
    loops = [each for each in gt.locate(points, epsilon=0.01) if each.dimension == 1]
    angles = gt.circular_coordinates(points, len(loops), epsilon=0.01)
    windings = [winding(angles[loop.cycle, at]) for at, loop in enumerate(loops)]
    assert len(loops) > 20 and np.mean(np.equal(windings, 1)) > 0.9 and windings[:5] == [1] * 5


def test_two_motifs_of_a_series_get_an_angle_each():
    """The two loops merge as the second dies, so the first one's cocycle winds on both."""
    times = np.arange(180) * 2 * np.pi / 60
    series = np.concatenate((np.sin(times), 1.5 * np.sin(2 * times)))
    angles = gt.circular_coordinates(
        np.lib.stride_tricks.sliding_window_view(series, 26)[:, ::5], 2
    )
    assert [winding(angles[:60]).tolist(), winding(angles[200:230]).tolist()] == [[1, 0], [0, 1]]


def test_an_angle_does_not_wind_round_a_smaller_hole_beside_its_own():
    points, rims = gt.datasets.cube(8000, dimension=2), [(0.1, (0.4, 0.5)), (0.06, (0.6, 0.5))]
    for radius, centre in rims:
        points = points[np.linalg.norm(points - centre, axis=1) > radius]
    model = CircularCoordinates(2).fit(points)
    assert [winding(model.transform(ring(60, 1.1 * r, c)[0]))[0] for r, c in rims] == [1, 0]


def test_a_thick_graph_with_a_long_ring_keeps_to_its_memory():
    circle = ring(3000, 50, (-50, 0))[0]
    blob = np.random.default_rng(0).normal(size=(3000, 30))
    points = np.vstack((blob, np.pad(circle, ((0, 0), (0, 28)))))
    graph, options = kneighbors_graph(points, 10, mode="distance"), {"metric": "precomputed"}
    loops = [each for each in gt.locate(graph, **options) if each.dimension]
    chosen = np.argmax([len(loop.cycle) for loop in loops])
    tracemalloc.start()
    angles = gt.circular_coordinates(graph, bars=chosen, max_memory=3e7, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e7 and winding(angles[3000:, 0]) == 1


def test_a_torus_whose_loops_never_die_has_unmixed_angles():
    points, truth = shape("flat torus", 4000)
    assert max(errors(gt.circular_coordinates(points, 2, max_scale=0.8), truth)) < 5


def test_every_kind_of_input():
    turns = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
    points = np.column_stack((np.cos(turns), np.sin(turns)))
    cone, graph = (
        np.column_stack((points, np.ones(300))),
        kneighbors_graph(points, 20, mode="distance"),
    )
    for data, options in [
        (points * 1e-200, {}),
        (points, {"metric": "minkowski", "p": 3, "epsilon": 3}),
        (points, {"weights": 0.1 * np.cos(turns) ** 2}),
        (points, {"min_scale": 0.2}),
        (points + 3, {"metric": "canberra"}),
        (points * [1, 50], {"metric": "mahalanobis"}),
        (turns[:, None] - 9, {"boxsize": 2 * np.pi}),
        (np.column_stack((0 * turns, turns)), {"metric": "haversine"}),
        (cone, {"metric": "cosine"}),
        (np.tile(points, 30), {"embedding": gt.JohnsonLindenstrauss(20)}),
        (pdist(points), {"metric": "precomputed"}),
        (cdist(points, points), {"metric": "precomputed", "dtm": 10}),
        (graph, {"metric": "precomputed"}),
        (graph, {"metric": "precomputed", "dtm": 3}),
    ]:
        model = CircularCoordinates(**options)
        angles = model.fit_transform(data)
        assert error(angles[:, 0], turns) < 8, options
        if options.get("metric") == "precomputed":
            with pytest.raises(ValueError, match="coordinates"):
                model.transform(data)
        else:
            np.testing.assert_allclose(model.transform(data[:9]), angles[:9])


def test_a_cloud_in_chunks(tmp_path):
    points, truth = shape("uneven circle", 5000)
    np.save(tmp_path / "cloud.npy", points.astype(np.float32))
    mapped = np.load(tmp_path / "cloud.npy", mmap_mode="r")
    assert error(gt.circular_coordinates(mapped, min_scale=0.1)[:, 0], truth[:, 0]) < 4


@pytest.mark.parametrize("route", ["exact", "held", "window"], indirect=True)
def test_sharpened_loops(route):  # noqa: F811
    points, turns = ring(300)
    assert error(gt.circular_coordinates(points, sharpen=1)[:, 0], turns) < 2
    if route != "window":  # the tower alone has no loop across this gap
        assert winding(gt.circular_coordinates(points[:230], sharpen=1)) == 1


@pytest.mark.parametrize("route", ["window"], indirect=True)
def test_a_loop_that_dies_before_the_window(route):  # noqa: F811
    large, small = ring(300)[0], ring(12, 0.1, (3, 0))[0]
    angles = gt.circular_coordinates(np.vstack((large, small)), 2, sharpen=1)
    assert [winding(angles[:300]).tolist(), winding(angles[300:]).tolist()] == [[1, 0], [0, 1]]


def test_equal_rows_and_any_threads_give_equal_angles():
    points = np.tile(shape("torus", 9000)[0], (2, 1))
    points.flags.writeable = False
    one, other = (gt.circular_coordinates(points, 2, n_jobs=jobs) for jobs in (1, 3))
    assert np.array_equal(one, other) and np.array_equal(one[:9000], one[9000:])


def test_new_points_agree_with_their_neighbours_after_a_pickle_in_a_pipeline():
    points, truth = shape("flat torus", 5000)
    model = make_pipeline(StandardScaler(), clone(CircularCoordinates(2)))
    with pytest.raises(NotFittedError):
        model[1].transform(points)
    fitted = model.fit_transform(points[:4000])
    new = pickle.loads(pickle.dumps(model)).transform(points[4000:])
    nearest = fitted[cdist(points[4000:], points[:4000]).argmin(axis=1)]
    assert np.abs(np.angle(np.exp(1j * (new - nearest)))).max() < 0.3
    assert np.isfinite(model.transform([[1e300, 0, 0, 0]])).all()
    assert len(model.get_feature_names_out()) == 2
    with pytest.raises(ValueError, match="4 features"):
        model[1].transform(points[:, :3])


def test_a_projective_plane_has_no_angle():
    x, y, z = gt.datasets.sphere(1500).T
    points = np.column_stack((x * x, y * y, z * z, *(2**0.5 * np.array([x * y, y * z, z * x]))))
    with pytest.raises(ValueError, match="no lift to the integers"):
        gt.circular_coordinates(points, homology_coeff_field=2, epsilon=0.5)


def test_a_klein_bottle_has_one_angle():
    u, v = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 4000))
    points = np.column_stack((np.cos(u), np.sin(u), np.cos(u / 2), np.sin(u / 2)))
    points *= np.column_stack((2 + np.cos(v), 2 + np.cos(v), np.sin(v), np.sin(v)))
    assert error(gt.circular_coordinates(points)[:, 0], u) < 3
    with pytest.raises(ValueError, match="no lift to the integers"):
        gt.circular_coordinates(points, 2, homology_coeff_field=2)


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        (ring(40)[0], {"count": 2}, "has 1 loop,"),
        (ring(40)[0], {"bars": [3]}, "loop 3 is asked for"),
        (np.empty((0, 2)), {}, "has 0 loops"),
        ([[0, 0], [1, 1]], {}, "has 0 loops"),
        (ring(40)[0], {"count": 0}, "at least 1"),
        (ring(40)[0], {"bars": [-1]}, "at least 0"),
        (ring(40)[0], {"bars": [0], "count": 2}, "names 1 loops"),
    ],
)
def test_what_cannot_be_done_says_why(points, options, cause):
    with pytest.raises(ValueError, match=cause):
        gt.circular_coordinates(points, **options)
