import numpy as np
import pytest

import gudhi_gridtower as gt


@pytest.mark.parametrize("plot", [gt.plot_diagram, gt.plot_barcode])
def test_three_columns_are_refused_with_their_shape_and_advice_that_works(plot):
    rows = np.array([[0, 0, 1], [1, 0.5, 2]])
    with pytest.raises(TypeError, match=r"shape \(2, 3\).*rows\[rows\[:, 0\] == k, 1:\]"):
        plot(rows)
    assert plot([rows[rows[:, 0] == k, 1:] for k in (0, 1)]).has_data()
