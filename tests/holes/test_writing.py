import dataclasses

import numpy as np
import pandas
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist, pdist

import gudhi_gridtower as gt
from tests.reference.clouds import SQUARE
from tests.reference.voids import OCTAHEDRON

LOOP = gt.Hole(1, 3, 4.25, None, None, [2, 1, 0, 3], [], 3, [1.5, 1.5], 12)


@pytest.mark.parametrize("name", ["holes.ply", "holes.OBJ"])
@pytest.mark.parametrize("boxsize", [None, 20])
def test_trimesh_reads_watertight_surfaces_with_their_volumes(tmp_path, name, boxsize):
    trimesh = pytest.importorskip("trimesh")
    points = np.vstack((OCTAHEDRON + [6, 0, 0], 2 * gt.datasets.sphere(80, noise=0.05)))
    points = points % boxsize if boxsize else points
    holes = gt.find_holes(points, 2, 2, boxsize=boxsize)
    gt.write_holes(points, holes, tmp_path / name, boxsize=boxsize)
    mesh = trimesh.load(tmp_path / name, force="mesh")
    assert mesh.is_watertight and mesh.is_winding_consistent
    assert mesh.volume == pytest.approx(sum(hole.size for hole in holes))
    centre = np.average([hole.centre for hole in holes], 0, [hole.size for hole in holes])
    np.testing.assert_allclose(mesh.center_mass, centre, atol=1e-9)


def test_trimesh_reads_a_loop_as_a_closed_path(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    gt.write_holes(SQUARE, LOOP, tmp_path / "loop.ply")
    path = trimesh.load(tmp_path / "loop.ply")
    assert path.length == 12 and len(path.vertices) == 4


def test_a_loop_that_winds_round_the_box_ends_a_period_on(tmp_path):
    loop = dataclasses.replace(LOOP, rows=[0, 1, 2], centre=[1.5])
    gt.write_holes([[0], [1], [2]], [loop, loop], tmp_path / "loop.obj", boxsize=3)
    lines = (tmp_path / "loop.obj").read_text().splitlines()
    assert lines[8:] == ["o hole_1", *lines[1:5], "l 5 6", "l 6 7", "l 7 8"]
    assert lines[1:5] == [f"v {x}.0 0.0 0.0" for x in range(4)]


def test_a_table_has_each_row_in_order(tmp_path):
    gt.write_holes(SQUARE / 8, [LOOP, LOOP], tmp_path / "holes.csv")
    table = pandas.read_csv(tmp_path / "holes.csv")
    assert list(table) == ["hole", "dimension", "birth", "death", "row", "x", "y"]
    assert table["hole"].tolist() == [0] * 4 + [1] * 4 and table["row"].tolist() == [2, 1, 0, 3] * 2
    assert table[["x", "y"]].values.tolist() == (SQUARE / 8)[table["row"]].tolist()
    gt.write_holes(SQUARE, [], tmp_path / "holes.csv")
    assert pandas.read_csv(tmp_path / "holes.csv").shape == (0, 7)


@pytest.mark.parametrize(
    "matrix", [cdist(SQUARE, SQUARE), pdist(SQUARE), csr_array(cdist(SQUARE, SQUARE))]
)
def test_a_matrix_has_rows_but_no_coordinates(tmp_path, matrix):
    loop = dataclasses.replace(LOOP, centre=None)
    gt.write_holes(matrix, [loop], tmp_path / "holes.csv")
    assert (tmp_path / "holes.csv").read_text().splitlines()[1] == "0,1,3.0,4.25,2"
    with pytest.raises(ValueError, match="no coordinates for .ply"):
        gt.write_holes(matrix, [loop], tmp_path / "holes.ply")


def test_bad_input_writes_nothing(tmp_path):
    for points, holes, name, error, words in [
        (SQUARE, [LOOP], "a.stl", ValueError, "must end in .ply or .obj or .csv"),
        (SQUARE[:3], [LOOP], "a.ply", ValueError, "passes row 3, but points has 3 rows"),
        (np.tile(SQUARE, 3), [LOOP], "a.obj", ValueError, "the points have 6"),
        (
            SQUARE,
            gt.locate(SQUARE, epsilon=1),
            "a.csv",
            TypeError,
            "find_holes, but one is Feature",
        ),
    ]:
        with pytest.raises(error, match=words):
            gt.write_holes(points, holes, tmp_path / name)
    assert not list(tmp_path.iterdir())
