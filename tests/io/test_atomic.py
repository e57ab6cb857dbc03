import os
import stat

import pytest

from gudhi_gridtower.io.atomic import atomic_write


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
def test_a_failure_leaves_the_old_file_and_no_draft(tmp_path, failure):
    target = tmp_path / "out"
    target.write_text("old")
    with pytest.raises(failure), atomic_write(target, "w") as file:
        file.write("new")
        raise failure
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "out", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(pipe, "w") as file:
            file.write("é\n")
        assert reader.read() == "é\n".encode()
    assert pipe.is_fifo()


def test_a_redirected_descriptor_keeps_its_file(tmp_path):
    target = tmp_path / "log"
    target.write_text("old ")
    with open(target, "a") as log, atomic_write(f"/dev/fd/{log.fileno()}", "w") as file:
        file.write("new")
    assert target.read_text() == "old new"


def test_errors_name_the_target(tmp_path):
    with (
        pytest.raises(FileNotFoundError, match="absent/out"),
        atomic_write(tmp_path / "absent/out"),
    ):
        pass
    with pytest.raises(IsADirectoryError), atomic_write(tmp_path):
        pass
