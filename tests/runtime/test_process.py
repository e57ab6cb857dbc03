"""What a whole process sees: progress, Ctrl-C, forks, and a folder that cannot be written."""

import multiprocessing
import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import gudhi_gridtower as gt

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and signals")


def test_progress_is_shown_only_where_it_is_wanted(capsys):
    points = gt.datasets.torus(2000)
    gt.persistence(points, progress=True)
    output = capsys.readouterr()
    assert output.out == "" and "tower" in output.err and "collapse" in output.err
    gt.persistence(points)
    assert capsys.readouterr() == ("", "")


@linux
@pytest.mark.parametrize(
    ("stage", "call"),
    [
        ("neighbours", "gt.datasets.cube(100_000, dimension=20), dtm=100"),
        ("tower", "gt.datasets.sphere(4000, dimension=400), epsilon=0.1"),
        ("lunes", "gt.datasets.cube(4000, dimension=5), epsilon=0.05"),
        ("voids", "gt.datasets.cube(20_000, dimension=5), 2"),
        ("collapse", "gt.datasets.cube(2000, dimension=5), 2, epsilon=0.05, engine='ripser'"),
        ("barcode", "gt.datasets.sphere(110, dimension=30), 4, epsilon=0.01"),
        ("reduction", "gt.datasets.torus(30_000), sharpen=2"),
        ("proofs", "gt.datasets.torus(10_000), 2"),
    ],
)
def test_ctrl_c_ends_each_long_stage(stage, call):
    function = "find_holes" if stage == "proofs" else "persistence"
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # & ignores it
        f"import gudhi_gridtower as gt; gt.{function}({call}, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        try:
            seen = b""
            while f"\r{stage}:".encode() not in seen:
                assert (more := process.stderr.read1()), seen
                seen += more
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@linux
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_pool_forked_after_a_first_call_gives_the_same_barcode():
    call, points = partial(gt.persistence, epsilon=1, n_jobs=2), gt.datasets.torus(5000)
    expected = call(points)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(call, [points] * 2).get(timeout=120) == [expected] * 2


def test_kernels_compile_and_say_so_where_no_cache_can_be_written(tmp_path):
    """A file in place of each cache folder stops even the superuser from writing there."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "gudhi_gridtower_probe.py").write_text(
        "from gudhi_gridtower.runtime.jit import *\ndouble = kernel(lambda x: 2 * x)"
    )
    code = (
        "from gudhi_gridtower.runtime.work import Work; from gudhi_gridtower_probe import *\n"
        "with Work().running(): print(double(21), can_cache(double))"
    )
    blocked = str(tmp_path / "__pycache__")
    names = ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    environment = os.environ | dict.fromkeys(names, blocked) | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.stdout.split() == [b"42", b"False"] and b"compiling" in done.stderr


def test_a_disabled_compiler_is_named_and_barcodes_still_open():
    code = (
        "import gudhi_gridtower as gt; print(len(gt.Barcode([[]])), gt.GridTower.__name__)\n"
        "gt.persistence([[0, 0], [1, 1]])"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.stdout.split() == [b"1", b"GridTower"]
    assert b"NUMBA_DISABLE_JIT is set" in done.stderr.splitlines()[-1]


ELSEWHERE = """
import builtins, io, mmap, os, sys
import gudhi.sklearn, joblib, numba, psutil, scipy.spatial

def no_proc(path, *rest, open=open, **more):
    if sys._getframe(1).f_globals["__name__"].split(".")[0] != "psutil":
        assert not str(path).startswith(("/proc", "/sys")), path
    return open(path, *rest, **more)

joblib.cpu_count = lambda cores=joblib.cpu_count(): cores
builtins.open = io.open = no_proc
sys.platform, sys.modules["resource"] = "darwin", None
del os.fork, psutil.Process.rlimit, psutil.RLIMIT_AS, mmap.MADV_DONTNEED
from gudhi_gridtower.cli import main
sys.exit(main(sys.argv[1:]))
"""


@linux
def test_the_main_job_needs_no_fork_proc_or_resource(tmp_path):
    """The libraries are imported first, as each has its own code for other systems."""
    points = gt.datasets.sphere(3000)
    np.save(tmp_path / "cloud.npy", points)
    flags = "--epsilon", "1", "--maxdim", "2", "--min-scale", "0.01", "-o", tmp_path / "bars.npz"
    command = [sys.executable, "-c", ELSEWHERE, "barcode", tmp_path / "cloud.npy", *flags]
    subprocess.run(command, check=True)
    mapped = np.load(tmp_path / "cloud.npy", mmap_mode="r")
    expected = gt.persistence(mapped, 2, epsilon=1, min_scale=0.01)
    assert gt.Barcode.load(tmp_path / "bars.npz") == expected
    assert len(expected.certain()[2]) == 1
