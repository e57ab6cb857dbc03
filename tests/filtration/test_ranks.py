import numpy as np
import pytest

from gudhi_gridtower.filtration.graphs.ranks import ascending, ranked
from gudhi_gridtower.runtime.work import Work


@pytest.mark.parametrize("count", [0, 1, 50, 70_000, 1_200_000])
@pytest.mark.parametrize("noise", [0, 1e-15, 1e-10, 1])
def test_orders_and_ranks_agree_with_numpy(count, noise):
    random = np.random.default_rng(count)
    values = random.integers(0, 9, count) * (1 + noise * random.random(count))
    np.testing.assert_array_equal(
        ascending(values, Work(n_jobs=3)), np.argsort(values, kind="stable")
    )
    table, ranks = ranked(values, Work(n_jobs=2))
    np.testing.assert_array_equal(ranks - 1, np.unique(values, return_inverse=True)[1])
    np.testing.assert_array_equal(table[ranks], values)
