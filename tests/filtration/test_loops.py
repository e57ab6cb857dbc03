import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.filtration.graphs.graph import FilteredGraph
from gudhi_gridtower.filtration.lunes import distil, ordered
from gudhi_gridtower.filtration.pairing import pair
from gudhi_gridtower.filtration.routes import LIMITS, Request
from gudhi_gridtower.runtime.work import Work
from tests.filtration.graphs import bars_by, expanded, random_graph
from tests.reference.rips import assert_same_bars, tree_bars


def test_any_graph_keeps_its_loops(monkeypatch):
    monkeypatch.setattr(distil, "_MANY_SPLITS", 20)
    monkeypatch.setattr(ordered, "_PART", 64)
    seen = np.empty((0, 2))
    for seed in range(120):
        graph, field = random_graph(seed, 6 + seed // 3), (2, 3, 11)[seed // 8 % 3]
        expected = tree_bars(expanded(graph, 2), 1, field)
        assert_same_bars(bars_by("lunes", graph, 1, field, 1 + seed % 3), expected, 0)
        seen = np.concatenate((seen, expected[1]))
    assert np.isfinite(seen[:, 1]).sum() > 100 < np.isinf(seen[:, 1]).sum()


def wound_discs(turns):
    """A square at 1, and at each later value a disc whose rim winds round it so many times."""
    edges, order = [(at, (at + 1) % 4, 1) for at in range(4)], 4
    for value, count in enumerate(turns, 2):
        for at in range(4 * count):
            others = order, order + 1 + (at + 1) % (4 * count), at % 4, (at + 1) % 4
            edges += [(order + 1 + at, other, value) for other in others]
        order += 1 + 4 * count
    first, second, values = np.array(edges, dtype=np.int32).T
    return FilteredGraph(order, first, second, 1.0 * values)


@pytest.mark.parametrize(("field", "death"), [(2, np.inf), (3, 4), (5, 3), (7, 2), (46337, 2)])
def test_torsion_ends_a_loop_by_the_field(field, death):
    assert bars_by("lunes", wound_discs([30, 6, 2]), 1, field)[1].tolist() == [[1, death]]


@pytest.mark.parametrize("options", [{}, {"boxsize": 1}, {"max_scale": 0.1}, {"epsilon": None}])
def test_a_solid_has_the_loops_that_gudhi_finds_alone(routes, options):
    points, options = gt.datasets.cube(5000), {"epsilon": 1} | options
    expected = gt.persistence(points, engine="ripser", **options)
    assert len(expected[1]) > 300
    assert_same_bars(gt.persistence(points, **options), expected, 0)
    assert routes == ["ripser", "lunes" if options["epsilon"] else "simplex_tree"]
    assert_same_bars(
        [[(f.birth, f.death) for f in gt.locate(points, longest=3, **options) if f.dimension]],
        [expected[1][:3]],
        0,
    )


def test_long_columns_are_given_room_or_given_up():
    first, second = np.array(np.triu_indices(250, 1), dtype=np.int32)
    graph = FilteredGraph(250, first, second, np.random.default_rng(0).random(len(first)))
    expected = bars_by("ripser", graph, 1, 3)
    assert_same_bars(bars_by("lunes", graph, 1, 3), expected, 0)
    for limit in ({"loop_entries": (0, 12)}, {"loop_steps": (0, 1)}):
        pairing = pair(graph, Request(1, 3, limits=LIMITS._replace(**limit)), Work())
        assert_same_bars(pairing.bars, expected, 0)
        assert "lunes" not in pairing.routes
