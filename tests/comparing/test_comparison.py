import dataclasses
import inspect
import pickle

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import gudhi_gridtower as gt
from tests.reference.rips import assert_same_bars, rips_bars

CLOUD = gt.datasets.circle(60, noise=0.1)


def test_it_takes_the_arguments_of_persistence():
    parameters = dict(inspect.signature(gt.compare).parameters)
    assert parameters.pop("longest").default is None
    assert parameters == inspect.signature(gt.persistence).parameters


@pytest.mark.parametrize(
    "options",
    [
        {"seed": 3},
        {"metric": "manhattan", "epsilon": 0.5},
        {"metric": "cosine", "epsilon": 0.5},
        {"metric": "cosine", "min_scale": 0.01, "max_scale": 0.8},
        {"min_scale": 0.2, "max_scale": 1.0, "homology_coeff_field": 2},
        {"epsilon": 1, "min_scale": 0.2, "max_scale": 1.0},
    ],
)
def test_it_holds_both_barcodes_and_their_distances(options):
    result = gt.compare(CLOUD, **options)
    assert result.approximate == gt.persistence(CLOUD, **options)
    shared = {name: options[name] for name in ("metric", "max_scale") if name in options}
    assert result.exact == gt.exact_persistence(CLOUD, **shared)
    assert result.within_guarantee is True
    limits = options.get("min_scale", 0), options.get("max_scale", np.inf)
    for k in (0, 1):
        clamped = [np.clip(bars[k], *limits) for bars in (result.approximate, result.exact)]
        assert result.ratio[k] == gt.approximation_ratio(*clamped) <= result.approximate.factor
        assert result.bottleneck[k] == gt.bottleneck_distance(*clamped) < np.inf


@pytest.mark.parametrize("epsilon", [None, 0.5])
def test_a_distance_matrix_is_compared_as_its_points_are(epsilon):
    result = gt.compare(pdist(CLOUD), metric="precomputed", epsilon=epsilon)
    assert_same_bars(result.exact, rips_bars(CLOUD, 1))
    assert result.within_guarantee is True


def test_one_dimension_outside_the_guarantee_is_enough():
    exact = gt.Barcode([[(0, 1)], [(1, 9)]])
    result = gt.Comparison(gt.Barcode([[(0, 1)], []], guarantee=(1, 2)), exact)
    assert (result.ratio, result.within_guarantee) == ((1, 3), False)
    assert "OUTSIDE" in repr(result)
    assert gt.Comparison(exact, exact).within_guarantee is None


def test_it_is_frozen_and_travels():
    result = gt.compare(CLOUD[:10])
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.ratio = ()


def test_an_empty_cloud_has_no_error():
    result = gt.compare(np.empty((0, 3)))
    assert (result.ratio, result.bottleneck, result.within_guarantee) == ((1, 1), (0, 0), True)
