import os
import signal
import sys

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.runtime.child import run_capped
from gudhi_gridtower.runtime.work import Work

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks a child")


def test_results_and_errors_come_back():
    assert run_capped(os.getppid, "task", Work()) == os.getpid()
    with pytest.raises(ZeroDivisionError):
        run_capped(lambda: 1 / 0, "task", Work())


def test_outgrowing_the_budget_is_an_error():
    with pytest.raises(gt.TowerTooLargeError, match="task outgrew the 10 MB"):
        run_capped(lambda: np.ones(10**8).sum(), "task", Work(max_memory=1e7))


def test_a_killed_child_is_an_error():
    with pytest.raises(gt.TowerTooLargeError):
        run_capped(lambda: os.kill(os.getpid(), signal.SIGKILL), "task", Work())
