"""The complexes that a stream of events describes, and random streams, by brute force.

Events are told apart by the names of their fields.
"""

import itertools

import numpy as np

from .telescope import faces, tower_bars


def by_scale(events):
    """Return (value, its events) for each scale. They must ascend, and none may be empty."""
    groups = []
    for event in events:
        if hasattr(event, "value"):
            assert not groups or event.value > groups[-1][0]
            groups.append((event.value, []))
        else:
            groups[-1][1].append(event)
    assert all(group for _, group in groups)
    return groups


def rename(simplices, names):
    return {tuple(sorted({names.get(vertex, vertex) for vertex in s})) for s in simplices}


def replay(events):
    """Yield (value, simplices, map from the vertices before), checking each event on the way."""
    simplices, live, dead = set(), set(), set()
    for value, group in by_scale(events):
        moves, renamed = {}, True
        for event in group:
            if hasattr(event, "kept"):
                assert event.kept != event.removed and {event.kept, event.removed} <= live
                live.remove(event.removed)
                dead.add(event.removed)
                moves = {u: event.kept if v == event.removed else v for u, v in moves.items()}
                moves[event.removed], renamed = event.kept, False
                continue
            if not renamed:
                simplices, renamed = rename(simplices, moves), True
            assert event.simplex not in simplices and dead.isdisjoint(event.simplex)
            assert all(face in simplices for face, _ in faces(event.simplex))
            simplices.add(event.simplex)
            live.update(event.simplex)
        simplices = rename(simplices, moves)
        yield value, set(simplices), lambda vertex, moves=moves: moves.get(vertex, vertex)


def event_bars(events, maxdim, field):
    return tower_bars(list(replay(events)), maxdim, field)


def replay_cubes(events):
    """Yield (value, cubes as tuples of corners), collapsing one axis at a time."""
    cubes = set()
    for value, group in by_scale(events):
        for axis, run in itertools.groupby(group, lambda event: getattr(event, "axis", None)):
            if axis is None:
                for (cube,) in run:
                    assert cube.vertices not in cubes
                    assert all(facet in cubes for facet in cube_facets(cube.vertices))
                    cubes.add(cube.vertices)
                continue
            moves = {event.removed: event.kept for event in run}
            assert all((vertex,) in cubes for vertex in (*moves, *moves.values()))
            cubes = {tuple(dict.fromkeys(moves.get(v, v) for v in cube)) for cube in cubes}
            assert all(len(cube).bit_count() == 1 for cube in cubes)
        yield value, set(cubes)


def cube_facets(corners):
    return [
        tuple(corner for place, corner in enumerate(corners) if place >> bit & 1 == end)
        for bit in range(len(corners).bit_length() - 1)
        for end in (0, 1)
    ]


def random_tower(seed, scale, inclusion, contraction, steps=150):
    """Return events, made by these three constructors, of a tower with hollow simplices."""
    random = np.random.default_rng(seed)
    events, simplices, labels = [scale(0.0)], set(), iter(random.permutation(10 * steps).tolist())
    for step in range(1, steps):
        live = sorted({vertex for simplex in simplices for vertex in simplex})
        chosen = random.permutation(live).tolist()
        if len(live) < 6 or random.random() < 0.1:
            new = [(next(labels),)]
        elif random.random() < 0.2:
            events.append(contraction(chosen[0], chosen[1]))
            simplices, new = rename(simplices, {chosen[0]: chosen[1]}), []
        else:
            corners = sorted(chosen[: random.integers(2, 5)])
            sizes = range(2, len(corners) + (random.random() < 0.3))
            new = [s for k in sizes for s in itertools.combinations(corners, k)]
        events += [inclusion(simplex) for simplex in new if simplex not in simplices]
        simplices.update(new)
        if step < steps - 1 and not hasattr(events[-1], "value") and random.random() < 0.4:
            events.append(scale(step / 7))
    return events[:-1] if hasattr(events[-1], "value") else events
