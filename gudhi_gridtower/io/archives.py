"""The ``.npz`` form of a barcode, which keeps everything and holds no pickle.

docs/formats.md describes it. Every later release must open it: a change that an earlier release
would misread needs a new `FORMAT_VERSION`.
"""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..runtime.work import Work
from ..spaces.embeddings import Bourgain, JohnsonLindenstrauss, Matousek
from ..spaces.lattice import Lattice
from .binary import read_npz
from .source import decoding

if TYPE_CHECKING:
    from ..barcode import Barcode

FORMAT_VERSION = 1
_DETAILS = ("guarantee", "confidence", "min_scale", "max_scale")
_EXTRAS = ("sharpened", "end_bounds")
_CLASSES: dict[str, Any] = {
    "Lattice": Lattice,
    "JohnsonLindenstrauss": JohnsonLindenstrauss,
    "Matousek": Matousek,
    "Bourgain": Bourgain,
}
"""The only classes that a file can name."""


def write_archive(barcode: "Barcode", file: IO[bytes]) -> None:
    """Write the bars, their guarantee and their settings, and any marks that the bars have."""
    details = {name: getattr(barcode, name) for name in _DETAILS}
    details |= {"dimensions": len(barcode), "release": __version__}
    details["settings"] = _encoded(barcode.settings)["dict"]
    arrays: dict[str, Any] = {f"H{k}": bars for k, bars in enumerate(barcode)}
    state = barcode.__getstate__()
    arrays |= {name: np.hstack(state[name]) for name in _EXTRAS if name in state}
    np.savez(file, format_version=FORMAT_VERSION, details=json.dumps(details), **arrays)


def read_archive(data: bytes, work: Work, make: type["Barcode"]) -> "Barcode":
    """Read what `write_archive` wrote."""
    arrays = read_npz(data, work)
    version = arrays.get("format_version")
    if version is None or version.shape or version.dtype.kind not in "iu" or version < 1:
        raise ValueError("this is not a saved barcode: it has no format version")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"its format version {version} is newer than the {FORMAT_VERSION} that this release "
            "reads; upgrade gudhi_gridtower"
        )
    with decoding("barcode"):
        details = json.loads(arrays["details"].item())
        barcode = make(
            (arrays[f"H{k}"].astype(float, casting="safe") for k in range(details["dimensions"])),
            settings=_decoded({"dict": details["settings"]}),
            **{name: details[name] for name in _DETAILS},
        )
        extras: dict[str, object] = {}
        if "sharpened" in arrays:
            extras["sharpened"] = np.split(
                arrays["sharpened"], np.cumsum([*map(len, barcode)])[:-1]
            )
        if "end_bounds" in arrays:
            extras["end_bounds"] = make([], guarantee=arrays["end_bounds"].tolist()).guarantee
        if extras:
            barcode.__setstate__(barcode.__getstate__() | extras)
    return barcode


def _encoded(value: Any) -> Any:
    """Return `value` for JSON. What JSON lacks becomes an object whose one key names its type."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return value.tolist()
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, list | tuple):
        items = list(map(_encoded, value))
        return {"tuple": items} if isinstance(value, tuple) else items
    if isinstance(value, Mapping):
        for name in (name for name in value if not isinstance(name, str)):
            raise TypeError(f"a setting whose name is not text cannot be saved: {name!r}")
        return {"dict": {name: _encoded(item) for name, item in value.items()}}
    for tag, kind in _CLASSES.items():
        if type(value) is kind:
            return {tag: {each.name: _encoded(getattr(value, each.name)) for each in fields(kind)}}
    raise TypeError(f"a setting of type {type(value).__name__} cannot be saved without a pickle")


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_decoded, value))
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    if tag == "tuple":
        return tuple(_decoded(content))
    items = {name: _decoded(item) for name, item in content.items()}
    return items if tag == "dict" else _CLASSES[tag](**items)
