import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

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


def test_another_thread_in_a_matrix_product_is_not_frozen():
    """Once that thread is idle, the task has a child again."""
    matrix, started, stop = np.ones((300, 300)), threading.Event(), threading.Event()

    def multiply():
        while not stop.is_set():
            corner = (matrix @ matrix)[0, 0]
            started.set()
        return corner

    with ThreadPoolExecutor(1) as pool:
        product = pool.submit(multiply)
        try:
            started.wait()
            assert [run_capped(lambda: 7, "task", Work()) for _ in range(5)] == [7] * 5
        finally:
            stop.set()
        assert product.result() == 300
        assert run_capped(os.getppid, "task", Work()) == os.getpid()


def test_a_forked_server_with_an_idle_thread_has_a_child_too():
    def serve():
        threading.Thread(target=threading.Event().wait, daemon=True).start()
        return run_capped(os.getppid, "task", Work()) == os.getpid()

    assert run_capped(serve, "server", Work())


def test_outgrowing_the_budget_is_an_error():
    with pytest.raises(gt.TowerTooLargeError, match="task outgrew the 10 MB"):
        run_capped(lambda: np.ones(10**8).sum(), "task", Work(max_memory=1e7))


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("SIGKILL", gt.TowerTooLargeError),
        ("SIGTERM", ChildProcessError),
        ("SIGUSR1", ChildProcessError),
    ],
)
def test_a_killed_child_is_an_error_that_names_the_signal(name, error):
    with pytest.raises(error, match=f"task was ended by {name}") as caught:
        run_capped(lambda: os.kill(os.getpid(), signal.Signals[name]), "task", Work())
    assert ("memory" in str(caught.value)) == (name == "SIGKILL")


def test_a_child_that_exits_is_an_error_that_names_the_status():
    with pytest.raises(ChildProcessError, match="status 3"):
        run_capped(lambda: os._exit(3), "task", Work())
