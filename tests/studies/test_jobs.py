"""Studies and the transformer through joblib, on threads and on a Dask cluster on loopback."""

import logging
import os
import signal
import threading
import time

import joblib
import pytest
from gudhi.representations import DiagramSelector, Landscape
from pandas.testing import assert_frame_equal
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_info

import gudhi_gridtower as gt
from gudhi_gridtower.runtime.memory import free_memory
from gudhi_gridtower.runtime.work import Work
from gudhi_gridtower.sklearn import GridTowerPersistence
from gudhi_gridtower.studies.jobs import run_all
from gudhi_gridtower.studies.store import Store
from gudhi_gridtower.studies.trials import Trial
from tests.reference.rips import assert_same_bars

# Each is above the 1 kB from which joblib scatters an argument to a single worker.
CLOUDS = [gt.datasets.circle(80, noise=0.1), gt.datasets.cube(80, dimension=2)]
OPTIONS = {"seeds": 5, "epsilon": [None, 1], "max_scale": 1.2}
WORKER_MEMORY = 3e9


def untimed(**options):
    return gt.study(CLOUDS, **OPTIONS, **options).drop(columns=["seconds", "exact_seconds"])


def allowances(count, n_jobs=None, max_memory=None):
    tasks = [lambda work: (os.getpid(), work.threads, work.budget)] * count
    return [outcome for _, outcome in run_all("", tasks, Work(max_memory), n_jobs)]


@pytest.fixture(scope="module")
def serial():
    return untimed()


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=WORKER_MEMORY,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_tasks_get_one_thread_and_a_share_of_the_memory():
    with joblib.parallel_config(backend="threading"):
        for _, threads, budget in allowances(4, n_jobs=4):
            assert threads == 1 and budget < free_memory() / 2
        assert {budget for *_, budget in allowances(4, n_jobs=4, max_memory=1e6)} == {1e6}


def test_tasks_on_threads_leave_the_threads_of_blas_alone():
    def blas_threads(work=None):
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    before = blas_threads()
    for _, during in run_all("", [blas_threads] * 4, Work(), 2, prefer="threads"):
        assert max(during, default=1) == 1
    assert blas_threads() == before


def test_a_study_on_processes_equals_the_serial_one(serial):
    assert_frame_equal(untimed(n_jobs=2), serial, check_exact=True)


def test_a_cloud_that_joblib_maps_gives_the_serial_results():
    cloud, options = gt.datasets.torus(400), {"epsilon": [None, 1], "min_scale": 2.0}
    with joblib.parallel_config(max_nbytes=1):
        tables = [gt.study(cloud, **options, n_jobs=n_jobs) for n_jobs in (1, 2)]
    assert_frame_equal(*(table.drop(columns=["seconds", "exact_seconds"]) for table in tables))


def test_a_backend_that_returns_only_lists_serves_too():
    with joblib.parallel_config(backend="multiprocessing"):
        assert gt.study(CLOUDS[0], 0)["within_guarantee"][0]


def test_tasks_reach_the_cluster_and_keep_within_its_limits(client):
    with joblib.parallel_config(backend="dask"):
        for process, threads, budget in allowances(4):
            assert process in client.run(os.getpid).values()
            assert threads == 1 and budget < WORKER_MEMORY


def test_the_cluster_gives_the_serial_results(client, serial):
    transformer = GridTowerPersistence(1, epsilon=1)
    with joblib.parallel_config(backend="dask"):
        table, diagrams = untimed(), transformer.transform(CLOUDS)
    assert_frame_equal(table, serial, check_exact=True)
    assert_same_bars(diagrams, transformer.transform(CLOUDS), rtol=0)


def test_a_transformer_inside_a_parallel_search_does_not_block_the_cluster(client):
    pipeline = make_pipeline(
        GridTowerPersistence(1), DiagramSelector(use=True), Landscape(), KNeighborsClassifier(1)
    )
    with joblib.parallel_config(backend="dask"):
        scores = cross_val_score(pipeline, CLOUDS * 3, [0, 1] * 3, cv=3, error_score="raise")
    assert scores.tolist() == [1, 1, 1]


def test_a_study_outlives_a_worker(client, serial, monkeypatch):
    victims = [min(client.run(os.getpid).values())]
    victim = victims[0]

    def kill_after_the_first_case(store, cloud, options, result):
        if isinstance(result, Trial) and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(Store, "save", kill_after_the_first_case)
    with joblib.parallel_config(backend="dask"):
        table = untimed()
    assert not victims and victim not in client.run(os.getpid, on_error="ignore").values()
    assert_frame_equal(table, serial, check_exact=True)


def test_a_task_that_kills_its_workers_is_an_error(client):
    """The scheduler is told to give a task up at the first death, not the fourth."""
    distributed = pytest.importorskip("distributed")
    client.cluster.scheduler.allowed_failures = 0
    with joblib.parallel_config(backend="dask"), pytest.raises(distributed.KilledWorker):
        list(run_all("", [lambda work: os._exit(1)], Work(), None))


@pytest.mark.parametrize("seconds", [0, 3], ids=["with a result unfetched", "with a task running"])
def test_the_loss_of_every_worker_is_an_error(client, seconds):
    """This comes last, as it leaves the cluster empty."""
    client.cluster.scheduler.allowed_failures = 100
    client.cluster.scale(2)
    client.wait_for_workers(2)
    tasks = [lambda work: None] + [lambda work: time.sleep(seconds)] * 20
    with joblib.parallel_config(backend="dask", wait_for_workers_timeout=1):
        outcomes = run_all("", tasks, Work(), None)
        next(outcomes)
        while not seconds and sum(map(len, client.has_what().values())) < len(tasks):
            time.sleep(0.01)
        client.cluster.scale(0)
        while client.cluster.workers:
            time.sleep(0.01)
        with pytest.raises(TimeoutError, match="no worker"):
            list(outcomes)
    for thread in threading.enumerate():
        if thread.name.endswith("(fetch)"):
            thread.join(30)
            assert not thread.is_alive()
