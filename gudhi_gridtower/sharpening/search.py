"""The top of a large tower, as a tower of its own, and the plan that searches it finely."""

import numpy as np

from ..arrays import Integers
from ..core.live_nodes import LiveNodes
from ..core.retimed import Retimed
from ..core.tree import build_tree
from .plan import Plan, Planner


def exact_plan(planner: Planner) -> Plan | None:
    """Return the plan that merges no nodes at all, if that is cheap."""
    plan = Plan().holding(planner.largest, np.inf)
    most = planner.limits.exact_cost[planner.maxdim > 1] + 2 * planner.plain_cost
    is_whole = len(plan.nodes) < planner.limits.most_nodes
    return plan if is_whole and planner.cost(plan.nodes, plan.times) <= most else None


def sampled(planner: Planner) -> tuple[Planner, Integers, float]:
    """Return a planner for the centres of equally small nodes, or else this one.

    With it come the place of each of its points in the whole tree, and the time after which its
    bars are those of the whole cloud.
    """
    tower, count = planner.tower, planner.limits.sample_points
    if tower.order < 2 * count:
        return planner, np.arange(len(tower.tree.points)), 0.0
    parents = planner.largest[:count]
    children = np.concatenate((parents + 1, tower.tree.nodes["right"][parents]))
    centres = np.unique(LiveNodes(tower).centres(np.setdiff1d(children, parents)))
    tree = build_tree(tower.tree.points[centres], centres, tower.tree.norm, tower.work)
    sample = Retimed(tower, tree.nodes["size"] * tower.rate, tower.work, tree).scaled(tower)
    epsilon = 2 / planner.limits.seen_radii
    seen = float(planner.merge_times(parents[-1:], epsilon)[0])
    return Planner(sample, planner.maxdim, planner.is_cut, planner.limits), tree.rows, seen


def search_plan(planner: Planner, least: float, seen: float, most: float) -> tuple[Plan, float]:
    """Return a plan that is fine wherever a bar as long as `least` could die, and from when it is.

    It goes no lower than the time `seen`, nor than it can at the cost of `most`.
    """
    nodes = planner.largest
    times = planner.merge_times(nodes, planner.limits.search_epsilon)
    size = int(np.count_nonzero((planner.tower.scale_of(times) >= least) & (times > seen)))
    while size and planner.cost(nodes[:size], times[:size], planner.plain_edges) > most:
        size = size * 3 // 4
    searched = float(times[min(size, planner.limits.most_nodes - 1) :].max(initial=0))
    return Plan().holding(nodes[:size], times[:size]), searched
