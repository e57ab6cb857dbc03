"""What only a real process shows: its imports, its pipes and its signals."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import gudhi_gridtower as gt

COMMAND = [sys.executable, "-m", "gudhi_gridtower"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.mark.parametrize(
    "words, shown",
    [(["--version"], f"gridtower {gt.__version__}\n"), (["study", "-h"], "examples")],
)
def test_help_and_version_import_nothing_heavy(words, shown):
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], *words], **PIPES)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and shown in done.stdout
    assert "argparse" in imported and not imported & {"numpy", "numba", "gudhi", "matplotlib"}


def test_points_on_standard_input():
    words = ["barcode", "-", "--epsilon", "1", "--quiet"]
    done = subprocess.run([*COMMAND, *words], input="0 0\n3 4\n", **PIPES)
    assert (done.returncode, done.stdout, done.stderr) == (0, "0 0.0 inf\n0 0.0 5.0\n", "")


def test_a_closed_pipe_ends_quietly(tmp_path):
    np.save(tmp_path / "cloud.npy", gt.datasets.circle(20_000))
    with subprocess.Popen([*COMMAND, "barcode", tmp_path / "cloud.npy", "-q"], **PIPES) as process:
        assert process.stdout.readline() == "0 0.0 inf\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_ctrl_c_ends_quietly(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    process = subprocess.Popen(
        [*COMMAND, "barcode", tmp_path / "pipe"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's & ignores it
        **PIPES,
    )
    with open(tmp_path / "pipe", "w"):  # returns once the command is reading
        process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60), process.returncode) == (("", ""), 130)
