from itertools import combinations

import numpy as np
import pytest

from gudhi_gridtower.filtration.cohomology import Reduction
from gudhi_gridtower.runtime.work import Work
from tests.filtration.graphs import expanded, random_graph
from tests.reference.rips import assert_same_bars, tree_bars


def loops_of(reduction):
    bars = np.column_stack((reduction.graph.values, reduction.deaths))
    return bars[bars[:, 0] < bars[:, 1]]


@pytest.mark.parametrize("field", [2, 41])
def test_each_bar_has_a_cocycle_for_as_long_as_it_lives(field):
    for seed in range(40):
        graph = random_graph(seed, 3 + seed // 2)
        reduction = Reduction(graph, np.ones(len(graph.values)), field, Work())
        reduction.run()
        assert_same_bars([loops_of(reduction)], tree_bars(expanded(graph, 2), 1, field)[1:], 0)
        _, first, second, values = reduction.graph[:4]
        times, cochain = np.full((2, graph.order, graph.order), np.inf)
        times[first, second] = values
        a, b, c = np.array(list(combinations(range(graph.order), 3))).T
        filled = np.maximum.reduce([times[a, b], times[b, c], times[a, c]])
        for edge in np.flatnonzero(values < reduction.deaths):
            cocycle = reduction.cocycles(np.array([edge]), field)[0][:, 0]
            cochain[:], cochain[first, second] = 0, cocycle
            turns = (cochain[a, b] + cochain[b, c] - cochain[a, c]) % field
            assert filled[turns != 0].min(initial=np.inf) == reduction.deaths[edge]
            assert np.flatnonzero(cocycle)[0] == edge


def test_raised_triangles_give_the_bars_of_the_filtration_in_which_they_are_late():
    for seed in range(40):
        graph, delays = random_graph(seed, 5 + seed // 2), {}

        def hook(edge, corners, time, delays=delays):
            return delays.setdefault(corners, time * (1 + sum(corners) % 3 / 4))

        first = Reduction(graph, np.ones(len(graph.values)), 11, Work())
        first.run(hook, 0)
        again = Reduction(graph, np.ones(len(graph.values)), 11, Work(), delays)
        again.run()
        tree = expanded(graph, 2)
        for corners, time in delays.items():
            tree.assign_filtration(corners, time)
        for reduction in (first, again):
            assert_same_bars([loops_of(reduction)], tree_bars(tree, 1)[1:], 0)
