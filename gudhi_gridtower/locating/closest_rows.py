"""From the vertices and edges of a tower's graph back to the points that they stand for."""

import math

import numpy as np

from ..arrays import Floats, Integers, widened
from ..core.distance import box_distance
from ..core.live_nodes import LiveNodes
from ..core.node_tower import NodeTower
from ..core.tree import Tree
from ..filtration.graphs.adjacency import Adjacency
from ..runtime.jit import kernel
from ..runtime.work import Work

_BATCH = 4096


class ClosestRows:
    """Finds the caller's rows behind the vertices of a tower, at a given scale."""

    def __init__(self, tower: NodeTower) -> None:
        self.tower, self.live = tower, LiveNodes(tower)
        self.merge_scales = self.live.merge_scales

    def closest_pairs(
        self, first: Integers, second: Integers, scales: Floats
    ) -> tuple[Integers, Floats]:
        """Return the closest rows of the two nodes that hold each pair of vertices at its scale.

        Their distances come too, as by `power_distance` between the tree's points.
        """
        positions = self.tower.positions[np.column_stack((first, second))]
        nodes = self.live.over(positions, scales[:, None])
        points, distances = closest_points(self.tower.tree, nodes, self.tower.work)
        return self.tower.caller_rows(points), distances

    def centres(self, vertices: Integers, scale: float) -> Integers:
        """Return the row at the centre of the node that holds each vertex at `scale`."""
        nodes = self.live.over(self.tower.positions[vertices], scale)
        return self.tower.caller_rows(self.live.centres(nodes))


class OwnRows(ClosestRows):
    """The same for a given graph, in which each vertex is one row at every scale."""

    def __init__(self, tower: NodeTower) -> None:
        self.tower, self.merge_scales = tower, np.empty(0)

    def closest_pairs(
        self, first: Integers, second: Integers, scales: Floats
    ) -> tuple[Integers, Floats]:
        return self.tower.caller_rows(np.column_stack((first, second))), scales

    def centres(self, vertices: Integers, scale: float) -> Integers:
        return self.tower.caller_rows(vertices)


def closest_points(tree: Tree, pairs: Integers, work: Work) -> tuple[Integers, Floats]:
    """Return the positions of the closest points of each pair of nodes, and their distances."""
    found, distances = pairs.astype(np.int64), np.empty(len(pairs))

    def search(begin: int) -> None:
        _closest_pairs(tree, found[begin : begin + _BATCH], distances[begin : begin + _BATCH])

    work.map("closest pairs", search, range(0, len(pairs), _BATCH))
    is_swapped = (found[:, 0] > found[:, 1]) != (pairs[:, 0] > pairs[:, 1])
    return np.where(is_swapped[:, None], found[:, ::-1], found), distances


@kernel
def _closest_pairs(tree: Tree, pairs: Integers, distances: Floats) -> None:
    """Replace each pair of nodes by the positions of its closest points, by branch and bound."""
    nodes, boxes = tree.nodes, tree.boxes
    for index in range(len(pairs)):
        best, waiting = math.inf, [(0.0, pairs[index, 0], pairs[index, 1])]
        while waiting:
            bound, split, other = waiting.pop()
            if bound >= best:
                continue
            if nodes[split].right < 0 or nodes[other].size > nodes[split].size:
                split, other = other, split
            near, far = split + 1, widened(nodes[split].right)
            if far < 0:
                best = box_distance(boxes, split, other, tree.norm)
                pairs[index, 0], pairs[index, 1] = nodes[split].begin, nodes[other].begin
                continue
            near_bound = box_distance(boxes, near, other, tree.norm)
            far_bound = box_distance(boxes, far, other, tree.norm)
            if far_bound < near_bound:
                near, far, near_bound, far_bound = far, near, far_bound, near_bound
            waiting.append((far_bound, far, other))
            waiting.append((near_bound, near, other))
        distances[index] = best


@kernel
def shortest_path(
    graph: Adjacency, source: int, target: int, rank: int, previous: Integers, queue: Integers
) -> int:
    """Write a path with the fewest edges, all below `rank`, to `queue`; return its length.

    There must be one, and each list must be in order of rank. `previous` is all -1, and stays so.
    """
    previous[source], queue[0] = source, source
    done, count = 0, 1
    while previous[target] < 0 and done < count:
        vertex = queue[done]
        done += 1
        for entry in range(graph.starts[vertex], graph.starts[vertex] + graph.degrees[vertex]):
            if graph.ranks[entry] >= rank:
                break
            if previous[graph.heads[entry]] < 0:
                previous[graph.heads[entry]], queue[count] = vertex, graph.heads[entry]
                count += 1
    path = [np.int64(target)]
    while path[-1] != source and previous[target] >= 0:
        path.append(np.int64(previous[path[-1]]))
    for index in range(count):
        previous[queue[index]] = -1
    for index in range(len(path)):
        queue[index] = path[index]
    return len(path)
