from typing import NamedTuple

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cloud(tmp_path, monkeypatch):
    """The points of cloud.csv, which is in the current folder."""
    monkeypatch.chdir(tmp_path)
    points = gt.datasets.torus(60)
    np.savetxt("cloud.csv", points, delimiter=",", header="x,y,z", comments="")
    return points


@pytest.fixture
def run(capfd, cloud):
    """A function that runs a command line in this process."""

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
        out, err = capfd.readouterr()
        lines = [line for line in err.splitlines(keepends=True) if "compiling" not in line]
        return Outcome(status, out, "".join(lines))

    return run
