"""Each route gives the same pairing, passes on what it has finished, and is chosen as stated."""

import sys

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.filtration.graphs.graph import FilteredGraph
from gudhi_gridtower.filtration.lunes import ordered
from gudhi_gridtower.filtration.pairing import pair
from gudhi_gridtower.filtration.routes import LIMITS, Request, choose_route
from gudhi_gridtower.runtime.work import Work
from tests.filtration.graphs import expanded, random_graph
from tests.reference.rips import assert_same_bars, tree_bars

NEVER = (-np.inf, 0)
TREE = "simplex_tree"
WAYS = {
    "lunes": ("lunes", {}, ["lunes"] * 3),
    "swept lunes": ("swept lunes", {}, ["swept lunes"] * 3),
    "swept tree": ("swept tree", {}, [TREE] * 3),
    "swept tree, too large": ("swept tree", {"swept_simplices": 0}, ["swept lunes"] * 3),
    "ripser": ("ripser", {}, ["ripser"] * 3),
    "cohomology": ("cohomology", {}, ["cohomology", "cohomology", TREE]),
    "slow loops": ("lunes", {"loop_entries": NEVER}, [TREE, TREE, "lunes"]),
    "slow voids": ("lunes", {"void_steps": NEVER}, ["lunes", "lunes", TREE]),
}


@pytest.mark.parametrize("edges", [False, True])
@pytest.mark.parametrize("way", WAYS)
def test_every_way_gives_the_same_bars_and_edges(way, edges):
    (route, changes, routes), ran = WAYS[way], 0
    for seed in range(24):
        graph, field = random_graph(seed, 22), (2, 3, 11)[seed // 8]
        request = Request(2, field, route, edges, limits=LIMITS._replace(**changes))
        pairing = pair(graph, request, Work())
        assert_same_bars(pairing.bars, tree_bars(expanded(graph, 3), 2, field), 0)
        ran += pairing.routes == routes
        if edges:
            strict = graph._replace(values=1.0 + np.argsort(graph.values, kind="stable").argsort())
            for k, expected in enumerate(tree_bars(expanded(strict, 3), 2, field)[1:], 1):
                assert np.array_equal(graph.values_at(pairing.edges[k]), pairing.bars[k])
                found = strict.values_at(pairing.edges[k]).tolist()
                assert all(bar in expected.tolist() for bar in found)
    assert ran >= 12  # a graph may leave a route nothing to do, or to give up on


@pytest.mark.parametrize("way", ["lunes", "cohomology", "slow loops", "hub"])
@pytest.mark.parametrize(("field", "other"), [(2, 2), (11, 11), (2, 41)])
def test_each_loop_has_a_cocycle_for_as_long_as_it_lives(monkeypatch, way, field, other):
    route, changes, _ = WAYS.get(way, WAYS["lunes"])
    if way == "hub":
        monkeypatch.setattr(ordered, "MOST_VERTICES", 2)
    request = Request(1, field, route, cocycles=True, limits=LIMITS._replace(**changes))
    for seed in range(24):
        graph = random_graph(seed, 8 + seed)
        pairing = pair(graph, request, Work())
        assert pairing.routes[1] == ("lunes" if way == "lunes" else "cohomology")
        births = pairing.edges[1][:, 0]
        cochains, deaths = pairing.cocycles.of(births, np.inf, other)
        assert field != other or np.array_equal(deaths, pairing.bars[1][:, 1])
        order, first, second, values = graph[:4]
        times, places = np.full((order, order), np.inf), np.argsort(values, kind="stable").argsort()
        times[first, second] = times[second, first] = values
        filled = np.maximum(np.maximum(times[:, :, None], times), times[:, None])
        for birth, death, cocycle in zip(births, deaths, cochains.on(first, second).T, strict=True):
            cochain = np.zeros((order, order), dtype=int)
            cochain[first, second], cochain[second, first] = cocycle, -cocycle
            turns = (cochain[:, :, None] + cochain - cochain[:, None]) % other
            assert filled[turns != 0].min(initial=np.inf) == death
            assert cocycle[birth] == 1 and not cocycle[places < places[birth]].any()


def test_the_default_call_hands_a_small_tower_to_a_simplex_tree(routes):
    small, large = gt.datasets.torus(10_000), gt.datasets.torus(45_000)
    expected = gt.persistence(small, 2, engine="ripser")
    assert_same_bars(gt.persistence(small, 2), expected, 0)
    gt.persistence(large), gt.persistence(large, engine=TREE), gt.persistence(small, epsilon=1)
    gt.persistence(small, homology_coeff_field=46337)
    assert routes == ["ripser", TREE, "lunes", TREE, "lunes", "lunes"]


def test_the_route_does_not_depend_on_what_is_imported(monkeypatch, routes):
    import gudhi.sklearn  # noqa: F401

    points = gt.datasets.torus(100)
    gt.persistence(points, 3, epsilon=1)
    monkeypatch.delitem(sys.modules, "gudhi.sklearn")
    gt.persistence(points, 3, epsilon=1)
    gt.persistence(points, 3, epsilon=1, homology_coeff_field=46337)
    assert routes == [TREE, TREE, "ripser"]


def test_the_voids_of_a_network_go_to_gudhi():
    random = np.random.default_rng(0)
    shares = 1 / np.arange(1, 20_001) ** 0.7
    ends = np.unique(np.sort(random.choice(20_000, (2, 10**5), p=shares / shares.sum()), 0), axis=1)
    ends = ends[:, ends[0] < ends[1]].astype(np.int32)
    network = FilteredGraph(20_000, *ends, random.random(ends.shape[1]))
    assert [choose_route(network, Request(maxdim, 2)) for maxdim in (1, 2)] == ["lunes", "gudhi"]
