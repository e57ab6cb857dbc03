"""A folder of a study's results, with one JSON file for each.

A file holds a ``format``, a ``question`` and an ``answer``, and is named after a digest of the
first two. The question has everything that the answer depends on, so a changed cloud, option or
release asks for another file. Only whole files ever appear, so studies may share a folder.
"""

import dataclasses
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gudhi
import numpy as np

from .. import __version__, checks
from ..barcode import Barcode
from ..io.atomic import atomic_write, check_writable
from ..options import OPTIONS
from ..runtime.work import warn
from ..spaces.points import is_sparse
from ..spaces.weights import Weights
from ..wording import Message
from .trials import Exact, Trial

FORMAT = 1
RELEASES = {"gudhi_gridtower": __version__, "gudhi": gudhi.__version__}
_PREDECESSORS = {"0.4.0": ("0.3.0", "0.2.0")}
"""For a release, the earlier ones that have the same answers, but for some cases: those with
`sharpen`, and those in more coordinates than this."""
_SAME_UP_TO_AXES = 32
_ALWAYS_ASKED = {"metric", "complex", "seed", "homology_coeff_field", "engine"}
_ERROR_NAMES = {"ratio", "bottleneck", "within_guarantee"}


class Store:
    """The results in `folder` for these `clouds`, up to `maxdim`. With no folder it keeps none.

    A result is asked for by the name of its cloud and its options. None is kept for a metric
    that is a function, whose answers may depend on anything.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str] | None,
        clouds: Mapping[Any, Any],
        maxdim: int,
        longest: int | None = None,
    ) -> None:
        if not isinstance(folder, str | os.PathLike | None):
            raise TypeError(f"cache must be the path of a folder, not {folder!r}")
        self.folder, self.maxdim = None if folder is None else Path(folder), maxdim
        self.longest, self._warned = longest, False
        if self.folder is not None:
            if self.folder.is_file():
                raise ValueError(f"cache must be a folder, but {self.folder} is a file")
            with self._writing():
                self.folder.mkdir(parents=True, exist_ok=True)
                check_writable(self.folder / "result.json")
            self._clouds = {name: _fingerprint(data) for name, data in clouds.items()}

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not self._warned:
                warn(Message("the `cache` cannot be written ({}), so results are not kept", error))
            self._warned = True

    def _place(
        self, kind: str, cloud: Any, options: Mapping[str, Any], releases: Mapping[str, str]
    ) -> tuple[Path, dict]:
        assert self.folder is not None
        question = {"cloud": self._clouds[cloud], "maxdim": self.maxdim, "releases": releases}
        if self.longest is not None:
            question["longest"] = self.longest
        # A later option is left out at its default, so that adding one strands no file.
        question["options"] = {
            name: value
            for name, value in options.items()
            if name in _ALWAYS_ASKED or value != OPTIONS[name].default
        }
        text = json.dumps({"format": FORMAT, "question": question}, default=_plain, sort_keys=True)
        digest = hashlib.sha256(text.encode()).hexdigest()[:32]
        return self.folder / f"{kind}-{digest}.json", json.loads(text)

    def load(self, kind: str, cloud: Any, options: Mapping[str, Any]) -> Any:
        """Return the `Exact` of the kind "exact" or the `Trial` of the kind "case", or None."""
        if self.folder is None or callable(options["metric"]):
            return None
        path, heading = self._place(kind, cloud, options, RELEASES)
        is_wide = kind == "case" and self._clouds[cloud]["shape"][-1] > _SAME_UP_TO_AXES
        is_unchanged = not (
            options.get("sharpen") or (is_wide and options["metric"] != "precomputed")
        )
        for earlier in _PREDECESSORS.get(RELEASES["gudhi_gridtower"], ()):
            if is_unchanged and not os.path.exists(path):
                releases = RELEASES | {"gudhi_gridtower": earlier}
                path, heading = self._place(kind, cloud, options, releases)
        try:
            content = json.loads(path.read_bytes())
            if {name: content[name] for name in heading} != heading:
                raise ValueError("it answers another question")
            return (self._exact if kind == "exact" else self._trial)(options, **content["answer"])
        except OSError:
            return None
        except (ValueError, TypeError, KeyError) as error:
            warn(f"{path} is damaged ({error}), so its result is computed again")
            return None

    def save(self, cloud: Any, options: Mapping[str, Any], result: Exact | Trial) -> None:
        """Keep a result for `load`."""
        if self.folder is None or callable(options["metric"]):
            return
        if isinstance(result, Exact):
            kind, answer = "exact", {"bars": list(result.truth), "seconds": result.seconds}
        else:
            kind, answer = "case", result._asdict()
        path, heading = self._place(kind, cloud, options, RELEASES)
        with self._writing(), atomic_write(path, "w") as file:
            file.write(json.dumps(heading | {"answer": answer}, default=_plain) + "\n")

    def _exact(self, options: Mapping[str, Any], bars: Any, seconds: Any) -> Exact:
        seconds = checks.real_number("seconds", seconds)
        if self.longest is not None:
            return Exact(np.array(bars, dtype=np.float64).reshape(len(bars), 2, 2), seconds)
        if len(bars) != self.maxdim + 1:
            raise ValueError("it has the wrong number of dimensions")
        return Exact(Barcode(bars, guarantee=(1, 1), max_scale=options["max_scale"]), seconds)

    def _trial(
        self, options: Mapping[str, Any], factor: Any, size: Any, seconds: Any, errors: Any
    ) -> Trial:
        if len(errors) not in (0, self.maxdim + 1) or any(set(e) != _ERROR_NAMES for e in errors):
            raise ValueError("it does not have the errors of each dimension")
        size, seconds = checks.whole_number("size", size), checks.real_number("seconds", seconds)
        return Trial(factor, size, seconds, errors)


def _fingerprint(data: Any) -> dict[str, Any]:
    if is_sparse(data):
        entries = np.column_stack((data.row, data.col, data.data))
        return {"shape": data.shape, "entries": _fingerprint(entries)}
    digest = hashlib.sha256(data.astype("<f8", copy=False).reshape(-1).data).hexdigest()
    return {"shape": data.shape, "sha256": digest}


def _plain(value: Any) -> Any:
    """Spell out an array, a lattice or an embedding in full, which its repr does not."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Weights):
        return {"sha256": value.digest}
    if not dataclasses.is_dataclass(value):
        raise TypeError(f"{value!r} cannot be written to a study's cache")
    names = (field.name for field in dataclasses.fields(value))
    return {type(value).__name__: {name: getattr(value, name) for name in names}}
