"""How close the sharpened bars come, and what happens when they cannot."""

import warnings

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.sharpening import gluing, plan, raising
from tests.reference.rips import assert_guarantee, assert_same_bars, rips_bars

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
    assert_same_bars([blunt[0], blunt[1][2:]], [sharp[0], sharp[1][2:]], rtol=0)


@pytest.mark.parametrize("route", ["held", "window"], indirect=True)
def test_circles_of_very_different_sizes(route):
    circle = gt.datasets.circle(3000)
    points = np.vstack((circle, 1000 * circle + 5000))
    assert_close(gt.persistence(points, 1, sharpen=2)[1][:2, 1], [1000 * ROOT_3, ROOT_3])


@pytest.mark.parametrize("epsilon", [1, 2])
def test_the_void_of_a_small_sphere(epsilon):
    points = gt.datasets.sphere(100)
    sharp = gt.persistence(points, 2, sharpen=1, epsilon=epsilon)
    assert_close(sharp[2][0, 1], max(rips_bars(points, 2)[2], key=np.ptp)[1], 0.05)


@pytest.mark.parametrize("name", ["dragon_vrip.ply.txt_2000_.txt", "tore3D_1307.off"])
def test_real_clouds(data, name):
    points = gt.read_points(data / "clouds" / name)[:700]
    exact = gt.exact_persistence(points, 1)
    assert_close(gt.persistence(points, 1, sharpen=8)[1][:3, 1], exact[1][:3, 1])


def test_any_number_of_threads(route):
    points = gt.datasets.torus(1200, noise=0.05)
    one, two = (gt.persistence(points, 1, sharpen=3, n_jobs=jobs) for jobs in (1, 3))
    assert_same_bars(one, two, rtol=0)


@pytest.mark.parametrize("limit", ["search", "window", "rows"])
def test_bars_that_are_out_of_reach_are_named(monkeypatch, limit):
    monkeypatch.setattr(plan, "_ALL_NODES", -1)
    monkeypatch.setattr(plan, "_HELD_PAIRS", -np.inf)
    monkeypatch.setattr(plan.Plan, "_is_small", lambda *_: False)
    monkeypatch.setattr(plan, "_FEW", (0, 0))
    if limit == "window":
        monkeypatch.setattr(plan.Plan, "_fits", lambda *_: False)
    elif limit == "search":
        monkeypatch.setattr(raising, "_BAR_WORK", -np.inf)
    else:
        monkeypatch.setattr(gluing, "_MOST_SIMPLICES", -np.inf)
    points = gt.datasets.circle(150)
    with pytest.warns(UserWarning, match=r"before it had finished H1 \[0\.\d+, 1\.\d+\)"):
        barcode = gt.persistence(points, 1, sharpen=1)
    assert_guarantee(barcode, rips_bars(points, 1))


@pytest.mark.parametrize("failures", [(2,), (2, 3), (1, 2), (1, 3)])
def test_a_round_that_runs_out_of_memory_leaves_valid_bars(monkeypatch, failures):
    monkeypatch.setattr(plan, "_SKETCH_NODES", 10)
    split, rounds = gluing.Window.split, []

    def failing(window):
        rounds.extend([window] * (window.nodes.order == 150))
        if window.nodes.order == 150 and len(rounds) in failures:
            raise gt.TowerTooLargeError("no room")
        return split(window)

    monkeypatch.setattr(gluing.Window, "split", failing)
    points = gt.datasets.circle(150)
    with warnings.catch_warnings(action="ignore"):
        assert_guarantee(gt.persistence(points, 1, sharpen=2), rips_bars(points, 1))
    assert len(rounds) > failures[0]


def test_a_finished_bar_is_not_judged_again(monkeypatch):
    """The square is exact from the start. It must cost no round, whichever triangle fills it."""
    points = np.vstack((gt.datasets.circle(150), [[20, 0], [22, 0], [22, 2], [20, 2]]))
    is_fine, fine = plan.Plan.is_fine, []

    def fine_only_once(self, nodes, hole):
        if hole.death not in fine and is_fine(self, nodes, hole):
            fine.append(hole.death)
            return True
        return False

    monkeypatch.setattr(plan.Plan, "is_fine", fine_only_once)
    with warnings.catch_warnings(action="error"):
        assert_close(gt.persistence(points, 1, sharpen=2)[1][:, 1], [ROOT_3, 8**0.5])
    assert len(fine) == 2


def test_progress_is_shown(capsys):
    gt.persistence(gt.datasets.circle(150), 1, sharpen=1, progress=True)
    assert "sharpen" in capsys.readouterr().err


def test_a_small_budget_gives_the_blunt_bars_and_a_warning():
    points = gt.datasets.sphere(4000)
    blunt = gt.persistence(points, 2, epsilon=1, max_memory=3e7)
    with pytest.warns(UserWarning, match="limit of its work or memory.*H2"):
        sharp = gt.persistence(points, 2, sharpen=1, max_memory=3e7)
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
