"""Imports run one way, and the public signatures follow the one declaration of each option."""

import ast
import inspect
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.options import EXACT_OPTIONS, OPTIONS
from gudhi_gridtower.sklearn import CircularCoordinates, GridTowerPersistence, RipsPersistence

LAYERS = """arrays wording legacy checks runtime filtration spaces options core sharpening events
paper io barcode datasets complexes rehearsal pipeline api locating circular proving holes comparing
studies plotting sklearn cli __init__ __main__""".split()  # noqa: SIM905
ROOT = Path(gt.__file__).parent


def imported(node, package):
    """Yield the modules that code imports, inside functions too, but not for types alone."""
    if isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield from (f"{module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child, package)


def test_each_part_imports_only_those_before_it():
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        allowed = [*LAYERS[: LAYERS.index(parts[1]) + 1], "__version__"]
        for name in imported(ast.parse(path.read_bytes()), ".".join(parts[:-1])):
            assert name.split(".")[0] != parts[0] or name.split(".")[1] in allowed, (path, name)


@pytest.mark.parametrize(
    "call", [gt.persistence, gt.GridTower, gt.compare, GridTowerPersistence, gt.exact_persistence]
)
def test_each_signature_has_each_option_with_its_default(call):
    parameters = inspect.signature(call).parameters
    for name in EXACT_OPTIONS if call is gt.exact_persistence else OPTIONS:
        assert parameters[name].default == OPTIONS[name].default


@pytest.mark.parametrize("call", [gt.circular_coordinates, CircularCoordinates])
def test_angles_take_each_option_but_those_of_the_lattice(call):
    defaults = {name: each.default for name, each in inspect.signature(call).parameters.items()}
    for name in OPTIONS.keys() - {"complex", "lattice"}:
        assert defaults[name] == (1 if name == "epsilon" else OPTIONS[name].default)


def test_the_stand_in_for_gudhi_has_each_option_and_differs_only_in_epsilon():
    assert RipsPersistence(1).get_params() == GridTowerPersistence(1, epsilon=0.25).get_params()


def test_each_option_has_an_entry_in_the_docstring():
    entries = re.findall(r"^(\w+(?:, \w+)*) : ", inspect.getdoc(gt.persistence), re.MULTILINE)
    assert set(OPTIONS) <= set(", ".join(entries).split(", "))
