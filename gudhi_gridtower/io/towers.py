"""Simplicial towers in the text format of Schreiber's Sophia."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import IO, Any

from ..events.replay import Replay
from ..events.types import Contraction, Inclusion, Scale, SimplicialEvent
from .atomic import atomic_write
from .source import PathLike, blaming, display_name

_LONGEST_LINE = 1 << 20


def write_tower(events: Iterable[object], path: PathLike) -> None:
    """Write a simplicial tower in Sophia's format, an event at a time.

    Each line is ``TIME i V1 ... Vk``, which includes a simplex, or ``TIME c REMOVED KEPT``. Times
    are written with all their digits. If anything fails, an older file stays whole.

    Parameters
    ----------
    events : iterable of Scale, Inclusion and Contraction
        As from `GridTower.events`. The format cannot hold the cubical tower.
    path : str or path

    Raises
    ------
    ValueError
        For a malformed tower, as in `tower_to_simplex_tree`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tower.txt")
    ...     write_tower([Scale(0.5), Inclusion((0,)), Inclusion((1,)), Contraction(1, 0)], path)
    ...     path.read_text().splitlines()
    ['0.5 i 0', '0.5 i 1', '0.5 c 1 0']
    """
    display_name(path)
    with atomic_write(path, "w") as file:
        write_events(events, file)


def write_events(events: Iterable[object], file: IO[str]) -> None:
    """Write as `write_tower` does, to an open file."""
    time = ""
    for event in Replay().follow(events):
        if isinstance(event, Scale):
            time = repr(event.value)
        elif isinstance(event, Inclusion):
            file.write(f"{time} i {' '.join(map(str, event.simplex))}\n")
        else:
            file.write(f"{time} c {event.removed} {event.kept}\n")


def read_tower(path: PathLike) -> Iterator[SimplicialEvent]:
    """Return an iterator over the events of a file in Sophia's format; see `write_tower`.

    A `Scale` comes wherever the time changes. ``#`` begins a comment. A line with no time is one
    later than the line before, or at 0 if it is the first.

    Raises
    ------
    ValueError
        When the iterator reaches a line that cannot be read, a missing face, a dead vertex or a
        time below the one before. The message gives the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tower.txt")
    ...     _ = path.write_text("2.5 i 7  # one vertex")
    ...     list(read_tower(path))
    [Scale(value=2.5), Inclusion(simplex=(7,))]
    """
    events = _events(path)
    next(events)  # opens the file, so that a missing one is reported by this call
    return events


def _events(path: PathLike) -> Iterator[Any]:
    """Yield None once the file is open, and then its events."""
    replay, current = Replay(), None
    with blaming(path), open(path, encoding="utf-8-sig", errors="replace") as file:
        yield None
        for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), start=1):
            try:
                if len(line) == _LONGEST_LINE:
                    raise ValueError("it is far too long for a line of a tower")
                if fields := line.partition("#")[0].split():
                    time, event = _parse(fields, 0.0 if current is None else current + 1)
                    due = [event] if time == current else [Scale(time), event]
                    yield from list(map(replay.apply, due))
                    current = time
            except ValueError as error:
                raise ValueError(f"line {number}: {error}") from None


def _parse(fields: list[str], default_time: float) -> tuple[float, SimplicialEvent]:
    timed = fields[0] not in ("i", "c")
    try:
        time = float(fields[0]) if timed else default_time
        kind, *words = fields[timed:]
        vertices = tuple(map(int, words))
        if kind == "i" and vertices:
            return time, Inclusion(vertices)
        if kind == "c" and len(vertices) == 2:
            return time, Contraction(*vertices)
    except ValueError:
        pass
    raise ValueError(
        "expected 'TIME i V1 ... Vk' or 'TIME c REMOVED KEPT' with integer vertices, "
        f"not {' '.join(fields)[:60]!r}"
    )
