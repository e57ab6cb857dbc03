"""The cache of kernels, in a small package that has a copy of jit.py."""

import os
import shutil
import subprocess
import sys

import pytest

from gudhi_gridtower.runtime import jit

HELPER = """
from collections import namedtuple
from .runtime.jit import inlined
Pair = {name} = namedtuple("{name}", "one other")
scaled = inlined(lambda x: {factor} * x)
"""
KERNELS = """
from .helper import Pair, scaled
from .runtime.jit import kernel
@kernel
def total(pair):
    return scaled(pair.one + pair.other)
"""
CALL = "print(total(Pair({}, 2)), len(total.stats.cache_hits))"
ASK = "from probe.runtime.jit import *; print(can_cache(total), awaits_caching(total))"
# Permissions would not stop root.
READ_ONLY = """
import os, sys
def refuse(event, details):
    writes = event == "os.mkdir" or event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
    if writes and {!r} in str(details[0]):
        raise PermissionError(13, "Permission denied")
sys.addaudithook(refuse)
"""


class Package:
    def __init__(self, root):
        self.root, self.cache = root, root / "probe" / "__pycache__"
        (root / "probe" / "runtime").mkdir(parents=True)
        shutil.copy(jit.__file__, root / "probe" / "runtime")
        (root / "probe" / "kernels.py").write_text(KERNELS)
        self.release("Old", 10)

    def release(self, name, factor):
        helper = HELPER.format(name=name, factor=factor)
        (self.root / "probe" / "helper.py").write_text(helper)

    def start(self, code, before="", **variables):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        environment |= {"XDG_CACHE_HOME": str(self.root / "user"), **variables}
        command = [sys.executable, "-B", "-c", f"{before}\nfrom probe.kernels import *\n{code}"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.root, env=environment, **pipes)

    def run(self, code, before="", **variables):
        return self.start(code, before, **variables).communicate(timeout=120)[0].split()


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)


def test_an_upgrade_runs_no_stale_kernel_and_old_files_go(package):
    assert package.run(CALL.format(1)) == ["30", "0"]
    first = set(package.cache.iterdir())
    package.release("New", 20)
    assert package.run(f"{ASK}; {CALL.format(1)}") == ["True", "True", "60", "0"]
    both = set(package.cache.iterdir())
    assert first < both
    (foreign := package.cache / "kernels.pyc").touch()
    for path in package.cache.iterdir():
        os.utime(path, (0, 0))
    assert package.run(CALL.format(1)) == ["60", "1"]
    assert set(package.cache.iterdir()) == both - first | {foreign}


def test_new_file_times_and_an_edit_that_no_kernel_can_reach_compile_nothing(package):
    found = package.run(f"{ASK}; {CALL.format(1)}; {ASK}")
    assert found == ["True", "True", "30", "0", "True", "False"]
    (package.root / "probe" / "plots.py").write_text("from .helper import Pair")
    for path in package.root.rglob("*.py"):
        os.utime(path, (1, 1))  # as the layers of an image change them
    assert package.run(f"{ASK}; {CALL.format(1)}") == ["True", "False", "30", "1"]


def test_a_cache_is_read_where_nothing_can_be_written(package):
    variables = {"NUMBA_CACHE_DIR": str(package.root / "chosen")}
    assert package.run(CALL.format(1), **variables) == ["30", "0"]
    assert not package.cache.exists()
    found = package.run(f"{ASK}; {CALL.format(1)}", READ_ONLY.format(""), **variables)
    assert found == ["False", "False", "30", "1"]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's folder is set by XDG_CACHE_HOME")
def test_what_a_read_only_cache_lacks_goes_to_the_folder_of_the_user(package):
    assert package.run(CALL.format(1)) == ["30", "0"]
    both, locked = f"{CALL.format(1)}; {CALL.format(0.5)}", READ_ONLY.format("__pycache__")
    assert package.run(both, locked) == ["30", "1", "25.0", "1"]
    assert len(list((package.root / "user").rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    "change",
    [
        "from numba.core.caching import NullCache; NullCache.__setattr__ = lambda self, *_: self.x",
        "from numba.core.compiler import CompileResult as C; del C._reduce, C._rebuild",
    ],
)
def test_kernels_run_under_a_numba_whose_internals_have_moved(package, change):
    assert package.run(CALL.format(1), change) == ["30", "0"]


def test_two_processes_that_compile_at_once_keep_their_own_code(package):
    """Each stops before it renames a file, so that the order is the worst one."""
    pause = (
        "import os; replace = os.replace\n"
        "def paused(*paths): print(flush=True); input(); replace(*paths); print(flush=True)\n"
        "os.replace = paused\n"
    )
    one, other = (package.start(pause + CALL.format(value)) for value in (1, 0.5))
    for process in (one, other):
        assert process.stdout.readline() == "\n"
    for process in (other, one):
        print(file=process.stdin, flush=True)
        assert process.stdout.readline() == "\n"
    with one, other:  # `communicate` would miss what `readline` has read ahead
        assert [each.stdout.read().split() for each in (one, other)] == [["30", "0"], ["25.0", "0"]]
    assert package.run(f"{CALL.format(0.5)}; {CALL.format(1)}") == ["25.0", "1", "30", "2"]


def test_a_full_disk_or_a_damaged_file_costs_only_a_compilation(package):
    full = (
        "import os; replace = os.replace\n"
        "def full(*paths): raise OSError(28, 'No space left on device')\n"
        f"os.replace = full; {CALL.format(1)}; os.replace = replace; {CALL.format(0.5)}"
    )
    assert package.run(full) == ["30", "0", "25.0", "0"]
    (code,) = package.cache.iterdir()
    code.write_bytes(code.read_bytes()[:1000] + bytes(1024) + code.read_bytes()[2024:])
    assert package.run(CALL.format(0.5)) == ["25.0", "0"]
