from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy.spatial.distance import cdist

import gudhi_gridtower as gt
from tests.reference.voids import OCTAHEDRON


def numbers(hole):
    return [hole.dimension, hole.birth, hole.death, hole.size, *hole.centre]


def test_voids_in_a_box_are_printed_saved_and_drawn(run):
    points = np.vstack((OCTAHEDRON, 2 * OCTAHEDRON + [9, 0, 0])) % 30
    np.save("voids.npy", points)
    flags = "--count 3 --dimension 2 --boxsize 30"
    status, out, err = run(f"holes voids.npy {flags} -o holes.ply --plot holes.png")
    holes = gt.find_holes(points, 3, 2, boxsize=30)
    assert status == 0 and np.loadtxt(out.splitlines()).tolist() == list(map(numbers, holes))
    assert "void 1: 6 rows, volume 1.333; exact birth in [1.414, 1.414], and death in [2, 2]" in err
    assert "found 2 voids, and no more" in err
    gt.write_holes(points, holes, "python.ply", boxsize=30)
    assert Path("holes.ply").read_text() == Path("python.ply").read_text()
    assert Path("holes.png").read_bytes().startswith(b"\x89PNG")


def test_a_matrix_has_no_centres(run):
    np.savetxt("matrix.csv", cdist(OCTAHEDRON, OCTAHEDRON), delimiter=",")
    status, out, _ = run("holes matrix.csv --metric precomputed --dimension 2 -o holes.csv")
    assert status == 0 and out.split()[3:] == ["nan"]
    assert pandas.read_csv("holes.csv").shape == (2, 5)
    for flag in ("-o holes.obj", "--plot holes.png"):
        status, _, err = run(f"holes matrix.csv --metric precomputed {flag}")
        assert status == 2 and "no coordinates" in err


@pytest.mark.parametrize(
    "line, cause",
    [
        ("holes absent.csv --dimension 3", "--dimension must be 1 for loops or 2 for voids"),
        ("holes absent.csv --count 0", "at least 1"),
        ("holes absent.csv -o holes.stl", "must end in .ply"),
        ("holes absent.csv --complex cubical", "--complex"),
        ("holes cloud.csv -o cloud.csv", "overwrite"),
        ("compare absent.csv --longest 0", "longest must be at least 1"),
        ("study absent.csv --longest 0", "longest must be at least 1"),
    ],
)
def test_refusals_come_before_the_input_is_read(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "") and cause in err


def test_loops_are_the_default(run, cloud):
    status, out, err = run("holes cloud.csv --count 2 -o loops.csv")
    holes = gt.find_holes(cloud, 2)
    assert status == 0 and np.loadtxt(out.splitlines()).tolist() == list(map(numbers, holes))
    assert "loop 1: " in err and "length" in err
    rows = pandas.read_csv("loops.csv")["row"]
    assert rows.tolist() == [*holes[0].rows, *holes[1].rows]
