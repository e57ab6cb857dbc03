import math

import pytest

from gudhi_gridtower.core.retimed import Retimed
from gudhi_gridtower.sharpening import rounds

INEXACT = {"exact_cost": (-1e99, -1e99)}
ROUTES = {
    "exact": {},
    "held": INEXACT,
    "sampled": INEXACT | {"sample_points": 16, "seen_radii": 3},
    "held near holes": INEXACT | {"reaches": (1.7, 1.4, 1.1), "window_edges": 0},
    "window": INEXACT | {"cheap_hold": -1, "search_cost": 0},
    "coarse window": INEXACT | {"cheap_hold": -1, "search_cost": 0, "window_epsilon": 9},
}


@pytest.fixture
def limit(monkeypatch):
    """Change some of the limits of sharpening."""
    return lambda **changes: monkeypatch.setattr(
        rounds, "LIMITS", rounds.LIMITS._replace(**changes)
    )


def route_of(task, plan):
    """Name the way that one round takes."""
    if isinstance(task.planner.tower, Retimed):
        return "sampled"
    if plan.floor < math.inf:
        return "window"
    return "plain" if not len(plan.nodes) else "exact" if min(plan.times) == math.inf else "held"


@pytest.fixture(params=ROUTES)
def route(request, limit, monkeypatch):
    """Send a small cloud down each of the ways that a large one may take, and see that it goes."""
    limit(**ROUTES[request.param])
    taken, run = set(), rounds._round

    def spy(task, plan, *rest):
        found = run(task, plan, *rest)
        taken.add(route_of(task, plan))
        return found

    monkeypatch.setattr(rounds, "_round", spy)
    yield request.param
    assert taken & set(request.param.split()), taken
    assert ("exact" in taken) == (request.param == "exact")
