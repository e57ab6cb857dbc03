import numpy as np
import pytest
from matplotlib import pyplot

import gudhi_gridtower as gt


@pytest.mark.parametrize("cloud", [gt.datasets.circle, gt.datasets.torus])
def test_the_longest_loop_is_drawn_closed(cloud):
    points = cloud(400, noise=0.05)
    features = gt.locate(points, epsilon=1)
    ax = gt.plot_loops(points, features, longest=1)
    ax.figure.canvas.draw()
    line = ax.lines[1]
    drawn = np.transpose(line.get_data_3d() if ax.name == "3d" else line.get_data())
    cycle = next(feature.cycle for feature in features if feature.dimension == 1)
    np.testing.assert_array_equal(drawn, points[cycle + cycle[:1]])
    assert len(ax.get_legend().texts) == 1


def test_a_cloud_with_no_loop():
    ax = gt.plot_loops([[0, 0]], gt.locate([[0, 0]]))
    assert len(ax.lines) == 1 and ax.get_legend() is None


def test_bad_input():
    points = gt.datasets.circle(50)
    features = gt.locate(points)
    with pytest.raises(ValueError, match=r"\(50, 4\)"):
        gt.plot_loops(np.hstack((points, points)), features)
    with pytest.raises(ValueError, match="has 3 rows"):
        gt.plot_loops(points[:3], features)
    with pytest.raises(TypeError, match="locate"):
        gt.plot_loops(points, gt.persistence(points))
    with pytest.raises(ValueError, match="projection"):
        gt.plot_loops(gt.datasets.torus(50), [], ax=pyplot.subplots()[1])
