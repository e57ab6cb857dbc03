import numpy as np
import pytest

import gudhi_gridtower as gt


@pytest.mark.parametrize("name", gt.datasets.__all__)
def test_a_seed_fixes_the_cloud(name):
    make = getattr(gt.datasets, name)
    assert np.array_equal(make(20, seed=1), make(20, seed=1))
    assert not np.array_equal(make(20, seed=1), make(20, seed=2))
    assert len(make(0)) == 0


@pytest.mark.parametrize(
    ("name", "betti"), [("circle", [1, 1, 0]), ("sphere", [1, 0, 1]), ("torus", [1, 2, 1])]
)
def test_each_shape_has_its_betti_numbers(name, betti):
    barcode = gt.persistence(getattr(gt.datasets, name)(3000), 2, epsilon=0.5)
    assert [int(((bars[:, 0] < 0.8) & (bars[:, 1] > 0.8)).sum()) for bars in barcode] == betti
