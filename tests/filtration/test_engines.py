import pytest
import sklearn

import gudhi_gridtower as gt
from tests.reference.rips import assert_same_bars

POINTS = gt.datasets.torus(200)


@pytest.mark.parametrize(
    "setting",
    [
        {"transform_output": "pandas"},
        {"transform_output": "polars"},
        {"enable_metadata_routing": True},
        {"assume_finite": True, "skip_parameter_validation": True, "working_memory": 0},
    ],
)
def test_ripser_ignores_the_settings_of_sklearn(setting):
    expected = gt.persistence(POINTS, epsilon=1, engine="simplex_tree")
    with sklearn.config_context(**setting):
        assert_same_bars(gt.persistence(POINTS, epsilon=1, engine="ripser"), expected, 0)
        assert setting.items() <= sklearn.get_config().items()
