"""How close the sharpened bars come, and what happens when they cannot."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gudhi_gridtower as gt
from gudhi_gridtower.api import pipeline_of
from gudhi_gridtower.cli.outputs import summary
from gudhi_gridtower.sharpening import rounds
from tests.reference.rips import assert_guarantee, assert_same_bars, rips_bars, tree_bars
from tests.sharpening.conftest import INEXACT, ROUTES

ROOT_3 = 3**0.5


def assert_close(deaths, exact, share=0.03):
    assert (deaths >= np.multiply(exact, 1 - share)).all()
    assert (deaths <= np.multiply(exact, 1.001)).all()


def test_both_loops_of_a_turned_torus():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    points = gt.datasets.torus(40_000) @ turn + 17
    blunt, sharp = gt.persistence(points, 1, epsilon=1), gt.persistence(points, 1, sharpen=2)
    assert (blunt[1][:2, 1] < 1.5).all() and sharp.guarantee == (1, 2)
    assert_close(sharp[1][:2, 1], ROOT_3)
    assert [flags.nonzero()[0].tolist() for flags in sharp.sharpened] == [[], [0, 1]]
    assert_same_bars([blunt[0], blunt[1][2:]], [sharp[0], sharp[1][2:]], rtol=0)


@pytest.mark.parametrize("route", ["held", "window"], indirect=True)
def test_circles_of_very_different_sizes(route):
    circle = gt.datasets.circle(3000)
    points = np.vstack((circle, 1000 * circle + 5000))
    assert_close(gt.persistence(points, 1, sharpen=2)[1][:2, 1], [1000 * ROOT_3, ROOT_3])


@pytest.mark.parametrize("epsilon", [1, 2])
def test_the_void_of_a_small_sphere(limit, epsilon):
    limit(**INEXACT)
    points = gt.datasets.sphere(100)
    sharp = gt.persistence(points, 2, sharpen=1, epsilon=epsilon)
    assert_close(sharp[2][0, 1], max(rips_bars(points, 2)[2], key=np.ptp)[1], 0.05)


@pytest.mark.parametrize("name", ["dragon_vrip.ply.txt_2000_.txt", "tore3D_1307.off"])
def test_real_clouds(data, limit, name):
    limit(**INEXACT)
    points = gt.read_points(data / "clouds" / name)[:700]
    exact = gt.exact_persistence(points, 1)
    assert_close(gt.persistence(points, 1, sharpen=8)[1][:3, 1], exact[1][:3, 1])


def test_any_number_of_threads(route):
    points = gt.datasets.torus(600, noise=0.05)
    one, two = (gt.persistence(points, 1, sharpen=3, n_jobs=jobs) for jobs in (1, 3))
    assert_same_bars(one, two, rtol=0)


def ring_with_a_gap(count, noise=0.03):
    random = np.random.default_rng(0)
    angles = random.uniform(0, np.radians(270), count)
    return np.column_stack((np.cos(angles), np.sin(angles))) + noise * random.normal(
        size=(count, 2)
    )


def bowl(count):
    points = gt.datasets.sphere(count, seed=0)
    return points[points[:, 2] < 0.7]


@pytest.mark.parametrize("route", ["exact", "held"], indirect=True)
def test_holes_that_are_born_late(route):
    assert_close(gt.persistence(ring_with_a_gap(300), sharpen=3)[1][0], [1.372, 1.629])
    assert_close(gt.persistence(bowl(150), 2, sharpen=2)[2][0], [1.421, 1.657], 0.05)


@pytest.mark.parametrize("height", [0, 2])
def test_a_late_hole_in_a_large_cloud(height):
    """A curve, and a band. The gap is closed at the root of 2, and an equilateral triangle fits."""
    heights = height * np.random.default_rng(1).random(45_000)
    points = np.column_stack((ring_with_a_gap(45_000, 0), heights))
    assert (gt.persistence(points, epsilon=1)[1] @ [-1, 1] < 0.15).all()
    barcode = gt.persistence(points, sharpen=True)
    assert_close(barcode[1][0], [2**0.5 + 1e-3, ROOT_3])
    assert barcode.sharpened[1][0] and barcode.settings["sharpen"] == 1


def test_a_late_hole_that_is_seen_but_out_of_reach_is_named(limit):
    limit(**INEXACT, sample_points=300, rounds=0)
    with pytest.warns(UserWarning, match=r"finished H1 \[1\.4\d+, 1\.\d+\)"):
        gt.persistence(ring_with_a_gap(2000, 0), sharpen=1)


@pytest.mark.parametrize("route", ["exact", "held", "held near holes"], indirect=True)
def test_a_bar_that_is_cut_short_is_still_among_the_longest(route):
    for seed in range(3):
        random = np.random.default_rng(seed)
        points, holes = random.random((700, 2)), random.uniform(0.15, 0.85, (6, 2))
        points = points[(cdist(points, holes) > random.uniform(0.06, 0.12, 6)).all(axis=1)]
        found, exact = gt.persistence(points, sharpen=5)[1], gt.exact_persistence(points)[1]
        for bar in exact[:5]:
            assert np.isclose(found, bar, rtol=0.03).all(axis=1).any()


def test_a_small_cloud_is_exact_and_its_simplex_tree_is_small():
    points = gt.datasets.torus(800, noise=0.05)
    barcode, tree = (
        gt.persistence(points, sharpen=1),
        gt.GridTower(points, sharpen=1).create_simplex_tree(),
    )
    assert_same_bars(barcode, gt.exact_persistence(points))
    assert_same_bars(barcode, tree_bars(tree, 1))
    assert tree.num_simplices() < 30 * len(points)


@pytest.mark.parametrize("route", ["held", "window"], indirect=True)
def test_weighted_loops_come_close(route):
    strays = np.random.default_rng(0).uniform(-1, 1, (15, 2))
    points = np.vstack((gt.datasets.circle(400, noise=0.03), strays))
    barcode, exact = gt.persistence(points, dtm=20, sharpen=1), gt.exact_persistence(points, dtm=20)
    assert_close(barcode[1][0, 1], exact[1][0, 1])
    assert_guarantee(barcode, exact)


@pytest.mark.parametrize(
    "changes", [{"allowance": (0, 0), "plain_calls": 1}, ROUTES["window"] | {"raising_share": -1}]
)
def test_bars_that_are_out_of_reach_are_named(limit, changes):
    limit(**changes | {"rounds": 1})
    points = gt.datasets.circle(150)
    with pytest.warns(UserWarning, match=r"before it had finished H1 \[0\.\d+, 1\.\d+\)"):
        barcode = gt.persistence(points, 1, sharpen=1)
    assert_guarantee(barcode, rips_bars(points, 1))
    assert not barcode.sharpened[1].any()


@pytest.mark.filterwarnings("ignore:sharpen reached the limit")
@pytest.mark.parametrize("error", [MemoryError, gt.TowerTooLargeError])
@pytest.mark.parametrize("failures", [{1}, {2}, {3}, {3, 4, 5}])
def test_a_round_that_runs_out_of_memory_leaves_the_best_bars(monkeypatch, limit, error, failures):
    limit(**INEXACT)
    filtration_of, deaths = rounds.filtration_of, []

    def failing(*arguments):
        deaths.append(0)
        if len(deaths) in failures:
            raise error("no room")
        found = filtration_of(*arguments)
        deaths[-1] = found.bars[0].times[:, 1].max()
        return found

    monkeypatch.setattr(rounds, "filtration_of", failing)
    points = gt.datasets.circle(150)
    tower = gt.GridTower(points, sharpen=1)
    barcode = tower.persistence()
    assert_guarantee(barcode, rips_bars(points, 1))
    with pipeline_of(tower).running() as built:
        assert barcode[1][0, 1] == built.nodes.scale_of(np.array(deaths)).max()
    assert len(deaths) >= min(failures)


@pytest.mark.parametrize("route", ["window"], indirect=True)
def test_progress_is_shown(capsys, route):
    gt.persistence(gt.datasets.circle(150), 1, sharpen=1, progress=True)
    assert "reduction" in capsys.readouterr().err


def test_a_small_budget_gives_the_blunt_bars_and_a_warning():
    points = gt.datasets.sphere(4000)
    blunt = gt.persistence(points, 2, epsilon=1, max_memory=6e6)
    with pytest.warns(UserWarning, match="limit of its work or memory.*H2"):
        sharp = gt.persistence(points, 2, sharpen=1, max_memory=6e6)
    assert blunt[2][0, 1] <= sharp[2][0, 1] <= (8 / 3) ** 0.5


@pytest.mark.parametrize("points", [np.empty((0, 2)), [[0, 0]], [[1, 1]] * 3, [[0], [1], [3]]])
def test_clouds_with_no_holes(points):
    assert_same_bars(gt.persistence(points, 2, sharpen=3), gt.persistence(points, 2, epsilon=1))
    assert gt.locate(points, 2, sharpen=3) == gt.locate(points, 2, epsilon=1)


def test_an_embedding_is_sharpened_in_its_own_space():
    points = gt.datasets.circle(150) @ np.linalg.qr(np.random.default_rng(0).random((40, 2)))[0].T
    embedding = gt.JohnsonLindenstrauss(20)
    sharp = gt.persistence(points, 1, sharpen=1, embedding=embedding)
    fine = gt.persistence(points, 1, epsilon=0.01, embedding=embedding)
    assert sharp[1][0, 1] == pytest.approx(fine[1][0, 1], rel=0.03)
    assert_guarantee(sharp, rips_bars(points, 1))


def test_what_cannot_be_sharpened_says_so():
    points = gt.datasets.circle(30)
    for options in ({"complex": "cubical"}, {"lattice": gt.GridTower(points).lattice}):
        with pytest.raises(ValueError, match="sharpen"):
            gt.persistence(points, sharpen=1, **options)
    tower = gt.GridTower(points, sharpen=1)
    for method in (lambda: tower.scales, lambda: tower.complex_at(1), lambda: list(tower.events())):
        with pytest.raises(ValueError, match="sharpen"):
            method()


def test_an_exact_barcode_says_so():
    points = gt.datasets.circle(500, noise=0.1)
    barcode = gt.persistence(points, sharpen=1)
    assert_same_bars(barcode, gt.exact_persistence(points))
    assert repr(barcode).endswith("; exact>") and "the exact bars" in summary(barcode)
    for other in (barcode.certain(), barcode.as_cech(), gt.persistence(points, epsilon=1)):
        assert not repr(other).endswith("; exact>")


def test_the_warning_names_bars_of_each_dimension(limit):
    limit(exact_cost=(-1e99, -1e99), plain_calls=0, allowance=(0, 0))
    with pytest.warns(UserWarning, match=r"H1 \[.* more in H1; H2 \["):
        gt.persistence(
            np.vstack([gt.datasets.sphere(400) + 3 * k for k in range(9)]), 2, sharpen=8, epsilon=3
        )
