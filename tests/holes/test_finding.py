import dataclasses
import inspect
import pickle

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.options import OPTIONS
from tests.reference.voids import OCTAHEDRON


def test_each_option_with_a_meaning_is_taken():
    defaults = {name: p.default for name, p in inspect.signature(gt.find_holes).parameters.items()}
    for name in OPTIONS.keys() - {"complex", "lattice", "sharpen"}:
        assert defaults[name] == (1 if name == "epsilon" else OPTIONS[name].default)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"dimension": 0}, ValueError, "dimension must be 1 for loops or 2 for voids, not 0"),
        ({"dimension": 3}, ValueError, "1 for loops or 2 for voids, not 3"),
        ({"dimension": 1.0}, TypeError, "dimension must be an integer"),
        ({"count": 0}, ValueError, "count must be at least 1"),
        ({"complex": "cubical"}, ValueError, "complex is an option of the lattice tower"),
        ({"lattice": gt.Lattice([0] * 3, 1, [])}, ValueError, "lattice is an option of the"),
        ({"maxdim": 2}, TypeError, "'maxdim'; pass dimension instead"),
        ({"colour": 2}, TypeError, "unexpected keyword argument 'colour'"),
        ({"epsilon": 0}, ValueError, "epsilon must be positive"),
    ],
)
def test_refusals_name_their_cause(arguments, error, words):
    with pytest.raises(error, match=words):
        gt.find_holes(OCTAHEDRON, **arguments)


@pytest.mark.parametrize("metric", ["euclidean", "chebyshev"])
def test_a_hole_is_a_value_that_can_travel(metric):
    (hole,) = gt.find_holes(OCTAHEDRON, dimension=2, metric=metric)
    pickled = pickle.dumps(hole)
    twin = pickle.loads(pickled)
    assert b"gudhi_gridtower.holes" not in pickled
    assert twin == hole and len({twin, hole}) == 1 and hole != "hole"
    for change in ({"rows": [0, 1]}, {"centre": None}, {"death_bounds": None}, {"size": 7}):
        assert dataclasses.replace(hole, **change) != hole
    assert twin.rows.dtype == twin.faces.dtype == np.int64
    with pytest.raises(ValueError, match="read-only"):
        twin.rows[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        twin.birth = 0


def test_a_hole_shows_itself_in_one_line():
    loop = gt.Hole(1, 3, 4.25, (3, 3), (4.25, 4.5), range(4), [], 3, [1.5, 1.5], 12)
    assert repr(loop) == (
        "<Hole H1 [3, 4.25): 4 rows, length 12, centre (1.5, 1.5); exact death in [4.25, 4.5]>"
    )
    void = gt.Hole(2, 1, 2, None, None, [0, 3], [], 1, None, np.nan)
    assert repr(void) == "<Hole H2 [1, 2): 2 rows, no surface; not proven>"
