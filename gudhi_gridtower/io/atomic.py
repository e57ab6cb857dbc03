"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import re
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

_DESCRIPTOR = re.compile(r"/dev/(stdout|stderr|fd/\d+)|/proc/self/fd/\d+")


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Tell whether `path` is a device, a pipe or an open descriptor, which cannot be replaced."""
    if _DESCRIPTOR.fullmatch(os.fspath(path)):  # a link to a regular file under `> file`
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the OSError that `atomic_write` would, where it can be foreseen."""
    if is_stream(path):
        return
    name, target = os.fspath(path), os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target) or name.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, "It names a folder, not a file", name)
    if not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, "Its folder does not exist", name)
    protected = os.path.exists(target) and not os.access(target, os.W_OK)
    if protected or not os.access(folder, os.W_OK | os.X_OK):
        raise PermissionError(errno.EACCES, "No permission to write", name)


@contextmanager
def atomic_write(path: str | os.PathLike[str], mode: str = "wb") -> Iterator[IO[Any]]:
    """Yield an open file that takes the place of `path` once the block ends without an error.

    `mode` is ``"wb"``, or ``"w"`` for UTF-8 with line ends left as written. A symbolic link is
    followed, an older file's permissions are kept, and a device or pipe is written directly.
    """
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if is_stream(path):
        # Opened to append, so that the shell's `>> file` does not lose what the file held.
        with open(path, mode.replace("w", "a"), **text) as file:
            yield file
        return
    check_writable(path)
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".gridtower-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, mode.replace("w", "x"), **text) as file:
            with suppress(OSError):  # a new file, or a file system with no permissions
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
