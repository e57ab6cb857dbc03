import dataclasses
from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot
from mpl_toolkits.mplot3d import proj3d
from scipy.spatial.transform import Rotation

import gudhi_gridtower as gt
from gudhi_gridtower.plotting.angles import draw_angles
from tests.reference.voids import OCTAHEDRON

TURNS = np.linspace(0, 2 * np.pi, 40, endpoint=False)
RING = np.column_stack((np.cos(TURNS), np.sin(TURNS)))
LOOP = gt.Hole(1, 0.2, 1.7, (0.2, 0.2), (1.7, 1.8), range(40), [], 0.2, None, 2 * np.pi)


def roundness(path):
    """The lesser axis of a path over its greater."""
    axes = np.linalg.svd(path - path.mean(axis=0), compute_uv=False)
    return axes[1] / axes[0]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def shown_labels(ax):
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        low, high = sorted(axis.get_view_interval())
        ticks = axis.get_major_ticks()[: len(axis.get_majorticklocs())]
        yield from (tick.label1 for tick in ticks if low <= tick.get_loc() <= high)


@pytest.mark.parametrize("angles", [(0, 0), (90, 0), (90, 30), (50, 110)])
@pytest.mark.parametrize("draw", ["holes", "loops"])
def test_a_loop_faces_the_viewer_and_no_labels_collide(angles, draw):
    turn = Rotation.from_euler("xz", angles, degrees=True)
    points = turn.apply(np.pad(RING, ((0, 0), (0, 1)))) * 0.0123 - 0.05
    if draw == "holes":
        ax = gt.plot_holes(points, LOOP)
    else:
        ax = gt.plot_loops(points, gt.Feature(1, 0.2, 1.7, [0, 1], [0, 13], list(range(40))))
    ax.figure.canvas.draw()
    seen = proj3d.proj_transform(*ax.lines[1].get_data_3d(), ax.get_proj())[:2]
    assert roundness(np.transpose(seen)) > 0.9
    boxes = [label.get_window_extent() for label in shown_labels(ax)]
    assert len(boxes) > 2 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("projection", [None, "3d"])
def test_a_projection_keeps_a_small_loop_in_a_wide_cloud(projection):
    points = np.random.default_rng(0).normal(size=(300, 7)) * [9, 9, 9, 9, 0, 0, 0]
    points[:40] = np.pad(RING, ((0, 0), (5, 0)))
    ax = gt.plot_holes(points, [LOOP], ax=pyplot.figure().add_subplot(projection=projection))
    line = ax.lines[1]
    path = np.transpose(line.get_data_3d()) if projection else line.get_xydata()
    assert np.linalg.norm(path, axis=1) == pytest.approx(1, rel=0.01)
    assert "7 coordinates" in ax.get_legend().get_title().get_text()


def test_a_loop_across_the_corner_of_a_box_is_one_circle():
    path = gt.plot_holes(RING % 4, [LOOP], boxsize=4).lines[1].get_xydata()
    assert len(path) == 41 and path[0].tolist() == path[-1].tolist()
    assert np.linalg.norm(path - path[:40].mean(axis=0), axis=1) == pytest.approx(1)


def test_a_surface_is_translucent_and_whole_across_a_wall():
    points = OCTAHEDRON % 9
    ax = gt.plot_holes(points, gt.find_holes(points, 1, 2, boxsize=9), boxsize=9, ax=pyplot.gca())
    (surface,) = ax.collections
    corners = np.vstack([path.vertices for path in surface.get_paths()])
    assert len(surface.get_paths()) == 8 and np.ptp(corners, axis=0).max() <= 2 + 1e-9
    assert 0 < surface.get_alpha() < 1 and legend(ax) == ["0: [1.41, 2)"]


def test_a_void_with_no_surface_is_a_dashed_edge():
    ax = gt.plot_holes(OCTAHEDRON, gt.find_holes(OCTAHEDRON, 1, 2, metric="chebyshev"))
    assert ax.lines[1].get_linestyle() == "--" and len(ax.lines[1].get_xdata()) == 2


@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (1, 3), (2, 5), (0, 5)])
def test_a_cloud_with_no_hole(shape):
    ax = gt.plot_holes(np.ones(shape), [])
    ax.figure.canvas.draw()
    assert len(ax.lines) == 1 and ax.get_legend() is None


def test_bad_input():
    with pytest.raises(ValueError, match="has 3 rows"):
        gt.plot_holes(RING[:3], [LOOP])
    with pytest.raises(ValueError, match="distance matrix"):
        gt.plot_holes(RING @ RING.T, [LOOP])
    with pytest.raises(TypeError, match="find_holes"):
        gt.plot_holes(RING, gt.locate(RING))
    with pytest.raises(TypeError, match="plot_holes"):
        gt.plot_loops(RING, [LOOP])
    with pytest.warns(UserWarning, match="plot_holes"):
        gt.plot_loops(OCTAHEDRON, gt.locate(OCTAHEDRON, 2, epsilon=0.1))


@pytest.mark.parametrize("log", [False, True])
def test_a_diagram_has_each_hole_with_its_bounds(log):
    void = dataclasses.replace(LOOP, dimension=2, birth_bounds=None, death_bounds=None)
    endless = dataclasses.replace(LOOP, birth_bounds=(0, 0.3), death_bounds=(1.7, np.inf))
    ax = gt.plot_diagram(gt.Barcode([[(0, 1)], []]), holes=[LOOP, void, endless], log=log)
    assert legend(ax)[2:] == ["loop, with proven bounds", "void, not proven"]
    stars = [line for line in ax.lines if line.get_marker() == "*"]
    assert [star.get_xydata().tolist() for star in stars] == [[[0.2, 1.7]]] * 3
    assert [star.get_markerfacecolor() == "none" for star in stars] == [False, True, False]
    bounded, unbounded = (line.get_xydata() for line in ax.lines if len(line.get_xdata()) == 5)
    assert set(map(tuple, bounded)) == {(0.2, 1.7), (0.2, 1.8)}
    assert 1.8 < unbounded.max() < ax.get_ylim()[1]
    assert len(legend(gt.plot_diagram([[], []], dimensions=1, holes=[LOOP, void]))) == 2


@pytest.mark.parametrize(
    ("options", "dimensions", "band"),
    [
        ({"epsilon": 1}, [0, 1], None),
        ({"epsilon": 2, "metric": "cosine"}, 1, None),
        ({"epsilon": 1}, None, "may be an artefact, in $H_{2}$ only"),
        ({"epsilon": 1}, 2, "may be an artefact"),
        ({"epsilon": 3}, 1, "may be an artefact"),
        ({}, 1, "may be an artefact"),
        ({"epsilon": 1, "embedding": gt.Bourgain()}, 1, "may be an artefact"),
        ({"dtm": 3}, 1, "not proven by the guarantee"),
    ],
)
def test_the_band_says_only_what_is_true(options, dimensions, band):
    barcode = gt.persistence(RING, 2, **options)
    diagram = gt.plot_diagram(barcode, dimensions=dimensions)
    assert legend(diagram)[-1] == (band or "exact loops here may be missed")
    bars = gt.plot_barcode(barcode, dimensions=dimensions)
    assert legend(bars)[0].endswith(band) if band else bars.get_legend() is None


def test_angles_face_a_small_hole_in_a_large_body():
    """A wall with a hole of radius 1, and behind it a long tail on which the angle is constant."""
    random = np.random.default_rng(0)
    wall = random.uniform(-3, 3, (2000, 2))
    wall = wall[np.linalg.norm(wall, axis=1) > 1]
    tail = random.uniform([0, 2, 1], [3, 3, 30], (3000, 3))
    angles = np.append(np.arctan2(*wall.T[::-1]) % (2 * np.pi), np.ones(len(tail)))
    ax = pyplot.gca()
    draw_angles(ax, np.vstack((np.pad(wall, ((0, 0), (0, 1))), tail)), angles)
    assert np.linalg.norm(ax.collections[0].get_offsets(), axis=1).min() > 0.8
