import re

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.api import pipeline_of


def recommended(error):
    settings = re.findall(r"(\w+)=([\d.e+-]*\d)", str(error).partition("should fit")[2])
    return [{name: int(text) if name == "maxdim" else float(text)} for name, text in settings]


@pytest.mark.filterwarnings("ignore:in 16 dimensions")
@pytest.mark.parametrize("epsilon", [None, 1])
def test_a_hopeless_cloud_is_refused_with_settings_that_fit(epsilon):
    points = gt.datasets.cube(10_000, dimension=16)
    options = {"maxdim": 3, "epsilon": epsilon, "max_memory": 1e9}
    with pytest.raises(gt.TowerTooLargeError, match="epsilon") as caught:
        gt.persistence(points, **options)
    assert isinstance(caught.value, MemoryError) and recommended(caught.value)
    for change in recommended(caught.value):
        assert len(gt.persistence(points, **options | change)[0]) == 10_000


def test_a_larger_epsilon_is_recommended_where_it_would_fit():
    points = gt.datasets.torus(10_000)
    with pytest.raises(gt.TowerTooLargeError, match="max_memory") as caught:
        gt.persistence(points, epsilon=0.01, max_memory=1e8)
    changes = recommended(caught.value)
    assert changes[0] == {"epsilon": 1} and "max_scale" not in str(caught.value)


@pytest.mark.parametrize("epsilon", [None, 0.5])
def test_the_advice_keeps_the_long_bars(epsilon):
    points, options = gt.datasets.torus(40_000), {"epsilon": epsilon, "max_memory": 2e7}
    with pytest.raises(gt.TowerTooLargeError, match="min_scale") as caught:
        gt.persistence(points, **options)
    for change in recommended(caught.value):
        loops = gt.persistence(points, **options | change)[1]
        assert np.isfinite(loops).all() and (np.diff(loops) > 0.2).sum() >= 2


@pytest.mark.parametrize("epsilon", [None, 1])
def test_every_stage_checks_the_budget(epsilon):
    points = gt.datasets.cube(3000)
    with pytest.raises(gt.TowerTooLargeError, match="a tree over 3,000 points"):
        gt.persistence(points, epsilon=epsilon, max_memory=1e5)
    with pytest.raises(gt.TowerTooLargeError, match="edges"):
        gt.persistence(points, epsilon=epsilon, max_memory=1e6)
    with pytest.raises(gt.TowerTooLargeError, match="simplex tree"):
        gt.GridTower(points, epsilon=epsilon, max_memory=1e7).create_simplex_tree(4)


@pytest.mark.parametrize("epsilon", [None, 0.5, 3])
@pytest.mark.parametrize("dimension", [2, 5])
def test_the_forecast_is_near_the_true_size(epsilon, dimension):
    tower = gt.GridTower(gt.datasets.cube(3000, dimension=dimension), epsilon=epsilon)
    with pipeline_of(tower).running() as built:
        assert 0.6 < built.nodes.forecast(1)[1] / tower.size < 2.5


def test_a_crowded_lattice_is_warned_of_before_it_is_built():
    tower = gt.GridTower(np.random.default_rng(0).random((3000, 12)))
    with pytest.warns(UserWarning, match="epsilon=3"):
        assert tower.size > 100 * 3000


def test_a_complex_that_will_not_collapse_is_refused_by_a_part_of_it():
    with pytest.raises(gt.TowerTooLargeError, match="even a part.*maxdim=2"):
        gt.persistence(gt.datasets.sphere(5000), 3, epsilon=0.2, max_memory=5e9)


def test_a_complex_that_collapses_is_not_refused_for_its_forecast():
    points = gt.datasets.cube(5000, dimension=3)
    assert gt.GridTower(points, epsilon=0.5).size > 4e5
    assert len(gt.persistence(points, 3, epsilon=0.5, max_memory=1e9)[3]) > 0
