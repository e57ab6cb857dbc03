import subprocess
import sys
from pathlib import Path

import numpy as np

import gudhi_gridtower as gt


def test_angles_are_those_of_python(run, cloud):
    outcome = run("angles cloud.csv --count 2 --dtm 2 -o angles.csv --plot angles.png")
    assert outcome.status == 0 and "angle_1 goes round the loop [" in outcome.err
    saved = np.loadtxt("angles.csv", delimiter=",", skiprows=1)
    assert np.array_equal(saved, gt.circular_coordinates(cloud, 2, dtm=2))
    assert Path("angles.png").read_bytes().startswith(b"\x89PNG")
    assert run("angles cloud.csv --bars 0,1 --dtm 2").out == Path("angles.csv").read_text()


def test_too_many_angles_are_refused_and_nothing_is_written(run):
    outcome = run("angles cloud.csv --count 99 -o angles.csv")
    assert outcome.status == 2 and "--epsilon" in outcome.err and not Path("angles.csv").exists()


def test_no_ordinary_call_compiles_after_compile(run):
    assert run("compile").status == 0
    calls = """
import numpy as np, gudhi_gridtower as gt
from numba.core import event
points = gt.datasets.torus(45_000, noise=0.02, seed=1).astype(np.float32)
with event.install_recorder("numba:compile") as record:
    gt.persistence(points, 2), gt.persistence(points, 2, dtm=0.01), gt.persistence(points, 0)
    gt.circular_coordinates(points, 2, sharpen=2), gt.persistence(points[:3000], 3, epsilon=0.7)
    gt.persistence(points[:5000], 2, metric="cosine", epsilon=0.5)
    gt.persistence(points[:5000], boxsize=7, epsilon=1), gt.compare(points[:200])
    gt.find_holes(points[:600], 2, 2, boxsize=7), gt.find_holes(points[:300], 1, 2, dtm=4)
    gt.find_holes(points, 2), gt.find_holes(points[:9000], dtm=0.01)
    lengths = abs(points[:700, :1] - points[:700, 0])
    gt.persistence(lengths, metric="precomputed", epsilon=1)
    gt.persistence(lengths, metric="precomputed", epsilon=1, embedding=gt.Bourgain())
print({each.data["dispatcher"].py_func.__name__ for _, each in record.buffer})
"""
    done = subprocess.run([sys.executable, "-c", calls], capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr
