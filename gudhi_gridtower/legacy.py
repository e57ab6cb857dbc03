"""Pickles name modules. Public classes go by the package's name, and 0.1's modules still answer."""

import sys
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

_PACKAGE = __name__.partition(".")[0]
_GONE = {
    "analysis": "comparison distances exact features studies",
    "filtration": "coning graph",
    "geometry": "embeddings lattice space tree",
    "towers": "coned events flag kinds refined walk",
}
_PARTS = """ConedTower CubicalTower FilteredGraph FlagTower Hierarchy RefinedTower SimplicialTower
Space Tree"""


def public(cls: Class) -> Class:
    """Let a class be pickled as ``gudhi_gridtower.<name>``, wherever its code may move."""
    cls.__module__ = _PACKAGE
    return cls


class _Part:
    """Holds the attributes of a private part of a 0.1 `GridTower`, which builds its parts anew."""

    def __new__(cls, *items: object) -> "_Part":
        return super().__new__(cls)


def _moved(name: str) -> Any:
    return _Part if name in _PARTS.split() else getattr(sys.modules[_PACKAGE], name)


def answer_to_old_modules() -> None:
    """Enter the modules that are gone in ``sys.modules``, where `pickle` looks first."""
    for folder, names in _GONE.items():
        for name in ["", *names.split()][folder == "filtration" :]:
            module = ModuleType(f"{_PACKAGE}.{folder}.{name}".rstrip("."))
            vars(module)["__getattr__"] = _moved
            sys.modules[module.__name__] = module
