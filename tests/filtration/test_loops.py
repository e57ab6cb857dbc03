import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.filtration import bars, distil, loops, ordered, relations
from gudhi_gridtower.filtration.graph import FilteredGraph
from gudhi_gridtower.runtime.work import Work
from tests.filtration.test_simplify import expanded, random_graph
from tests.reference.rips import assert_same_bars, tree_bars


def found_by_lunes(graph, field, n_jobs=1):
    """The bars, with no other way to fall back on."""
    ends = bars._edges_by_lunes(graph, 1, field, Work(n_jobs=n_jobs))
    values = (bars.values_at(graph, edges) for edges in ends)
    components, holes = values
    components[:, 0] = 0
    return [components, holes[holes[:, 0] < holes[:, 1]]]


@pytest.mark.parametrize(("last", "most"), [(0, 0), (3, 200), (99, 12), (99, 10**6)])
def test_any_graph_keeps_its_loops_whatever_gudhi_gets(monkeypatch, last, most):
    monkeypatch.setattr(loops, "_LAST_RELATIONS", last)
    monkeypatch.setattr(loops, "_MOST_LETTERS", most)
    monkeypatch.setattr(distil, "_MANY_SPLITS", 20)
    monkeypatch.setattr(ordered, "_PART", 64)
    seen = np.empty((0, 2))
    for seed in range(120):
        graph, field = random_graph(seed, 6 + seed // 3), (2, 3, 11)[seed // 8 % 3]
        expected = tree_bars(expanded(graph, 2), 1, field)
        assert_same_bars(found_by_lunes(graph, field, 1 + seed % 3), expected, 0)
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


@pytest.mark.parametrize("last", [0, 16])
@pytest.mark.parametrize(("field", "death"), [(2, np.inf), (3, 4), (5, 3), (7, 2), (46337, 2)])
def test_torsion_ends_a_loop_by_the_field(monkeypatch, last, field, death):
    monkeypatch.setattr(loops, "_LAST_RELATIONS", last)
    assert found_by_lunes(wound_discs([30, 6, 2]), field)[1].tolist() == [[1, death]]


def test_gudhi_ends_the_long_loops(monkeypatch):
    ended, route = [], relations.ended_letters

    def spy(*arguments):
        ended.append(route(*arguments))
        return ended[-1]

    monkeypatch.setattr(loops, "ended_letters", spy)
    barcode = gt.persistence(gt.datasets.torus(20_000), epsilon=1)
    assert len(barcode[1]) > 4000 and 2 <= len(ended[0][0]) <= 64


@pytest.mark.parametrize("options", [{}, {"boxsize": 1}, {"max_scale": 0.1}, {"epsilon": None}])
def test_a_solid_has_the_loops_that_gudhi_finds_alone(monkeypatch, options):
    points, options = gt.datasets.cube(5000), {"epsilon": 1} | options
    expected = gt.persistence(points, engine="ripser", **options)
    assert len(expected[1]) > 300
    assert_same_bars(gt.persistence(points, **options), expected, 0)
    monkeypatch.setattr(loops, "_MOST_STEPS", -np.inf)  # words that take too long
    assert_same_bars(gt.persistence(points, **options), expected, 0)
    assert_same_bars(
        [[(f.birth, f.death) for f in gt.locate(points, longest=3, **options) if f.dimension]],
        [expected[1][:3]],
        0,
    )


def test_long_words_are_given_room_or_given_up(monkeypatch):
    first, second = np.array(np.triu_indices(250, 1), dtype=np.int32)
    graph = FilteredGraph(250, first, second, np.random.default_rng(0).random(len(first)))
    expected = bars.flag_bars(graph, 1, 3, "ripser", Work())
    assert_same_bars(found_by_lunes(graph, 3), expected, 0)
    monkeypatch.setattr(loops, "_MOST_STORED", 0)
    monkeypatch.setattr(loops, "_STORED_A_TRIANGLE", 12)
    assert bars._edges_by_lunes(graph, 1, 3, Work()) is None
