"""Keep what a release's users may have stored or written, from the release that is installed.

python tests/release/pin.py FOLDER
"""

import argparse
import inspect
import json
import pickle
import sys
from math import inf
from pathlib import Path

import gudhi_gridtower as gt
from gudhi_gridtower import sklearn as estimators
from gudhi_gridtower.cli.parser import build_parser
from gudhi_gridtower.sklearn import GridTowerPersistence, RipsPersistence

CLOUD = [[0, 0], [3, 0], [3, 3], [0, 3], [1.5, -0.5], [9, 1], [9.25, 1], [3, 0]]
WIDE = [[x, y, x + y, x - y, 1] for x, y in CLOUD]
OCTAHEDRON = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
TOWERS = {
    "lattice tower": (CLOUD, {"seed": 3, "homology_coeff_field": 3}),
    "refined tower": (CLOUD, {"epsilon": 0.25, "metric": "manhattan", "max_scale": 5.5}),
    "cosine tower": (WIDE, {"epsilon": 0.25, "metric": "cosine"}),
    "matrix tower": ([3, 4, 5], {"epsilon": 0.25, "metric": "precomputed"}),
    "embedded tower": (WIDE, {"epsilon": 0.25, "embedding": gt.Bourgain()}),
    "cubical tower": (CLOUD, {"complex": "cubical"}),
    "active tower": (CLOUD, {"complex": "active", "min_scale": 0.5}),
    "sharpened tower": (CLOUD, {"sharpen": 1}),
    "periodic tower": (CLOUD, {"epsilon": 0.25, "boxsize": (10, 0), "metric": "minkowski", "p": 1}),
    "haversine tower": ([[0, 0], [0, 3], [0, -3]], {"epsilon": 0.25, "metric": "haversine"}),
    "graph tower": ([1, inf, 2, 3, inf, 4], {"metric": "precomputed"}),
    "function tower": (CLOUD, {"epsilon": 0.25, "metric": lambda a, b: abs(a - b).sum()}),
    "dtm tower": (CLOUD, {"dtm": 3, "epsilon": 0.01}),
    "weighted tower": (CLOUD, {"weights": [0, 1, 0.5, 0, 2, 0, 0.25, 0.5], "epsilon": 0.01}),
    "births tower": ([[0.125, 1], [1, 0.25]], {"metric": "precomputed"}),
}


def scales_of(tower):
    return [] if tower.persistence().settings["sharpen"] else tower.scales


def objects():
    lattice = gt.Lattice(0, 0.125, [[0, 1], [1, 1]])
    cubes = list(gt.GridTower(CLOUD, complex="cubical", lattice=lattice).events())
    found = {
        "barcode with a lattice": gt.persistence(CLOUD, lattice=lattice),
        "barcode with an embedding": gt.persistence(
            WIDE, epsilon=0.01, embedding=gt.Bourgain(then=gt.JohnsonLindenstrauss(3))
        ),
        "embeddings": [gt.JohnsonLindenstrauss(4, True), gt.Matousek(), gt.Bourgain()],
        "transformer": GridTowerPersistence([0, 1], epsilon=0.01).fit([CLOUD]),
        "stand-in": RipsPersistence([0, 1], dtm=2, epsilon=0.01).fit([CLOUD]),
        "dial": estimators.CircularCoordinates(epsilon=0.01).fit(CLOUD),
        "marked barcode": gt.Barcode(
            [[], [(1, 2), (1, 3), (1, 9)]], guarantee=(1, 2), sharpened=[[], [False, False, True]]
        ).certain(),
        "holes": gt.find_holes(CLOUD) + gt.find_holes(OCTAHEDRON, dimension=2),
        "comparison of loops": gt.compare(CLOUD, longest=1, epsilon=0.5),
        "features": gt.locate(CLOUD, epsilon=0.01),
        "comparison": gt.compare(CLOUD, lattice=lattice),
        "simplicial events": list(gt.GridTower(CLOUD, lattice=lattice).events()),
        "cubical events": cubes,
        "error": gt.TowerTooLargeError("too large"),
        "functions": [each for name in gt.__all__ if inspect.isfunction(each := getattr(gt, name))],
        "unused tower": gt.GridTower(CLOUD, lattice=lattice),
    }
    for name, (points, options) in TOWERS.items():
        tower = gt.GridTower(points, **options)
        found[name] = tower, tower.persistence(), scales_of(tower), tower.size
    return found


def interface():
    """Return each public name's parameters, as [name, kind, default], and each command's flags."""
    named = {name: getattr(gt, name) for name in gt.__all__ if name != "datasets"}
    named |= {name: getattr(estimators, name) for name in estimators.__all__}
    for name, value in vars(gt.datasets).items():
        if getattr(value, "__module__", "") == gt.datasets.__name__ and name[0] != "_":
            named[f"datasets.{name}"] = value
    for name, owner in list(named.items()):
        if inspect.isclass(owner):
            named |= {f"{name}.{key}": getattr(owner, key) for key in vars(owner) if key[0] != "_"}
    names = {}
    for name, value in named.items():
        try:
            parameters = inspect.signature(value).parameters.values()
        except (TypeError, ValueError):  # an attribute, or an error's class
            parameters = []
        names[name] = [[p.name, p.kind.name, repr(p.default)] for p in parameters]
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    flags = {name: sorted(sub._option_string_actions) for name, sub in commands.choices.items()}
    return {"names": names, "flags": flags}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for name, value in objects().items():
        (folder / f"{name.replace(' ', '-')}.pickle").write_bytes(pickle.dumps(value, 4))
    (folder / "interface.json").write_text(json.dumps(interface()) + "\n")
