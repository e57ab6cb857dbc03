"""The H2 bars of a graph, from the few lunes that are split or have loops.

The columns of `flow` come in rounds. Threads reduce each by those of earlier rounds, and *park*
what is left. Then they claim their pivots in order, and the few that find theirs taken go on.
"""

import threading
from itertools import pairwise

import numpy as np

from ...arrays import Integers
from ...runtime.tables import grown, inverses
from ...runtime.work import Work
from .flow import (
    CLAIMING,
    END,
    LONGEST,
    NEXT,
    OLDEST_BIRTH,
    SIZE,
    STEP,
    STORED,
    TRIANGLE,
    Flow,
    reduce,
)
from .lune_loops import COMPONENT, LAST_STEP
from .ordered import Ordered

_ROUNDS, _SHARES, _LEAST_SHARE = 20, 8, 6
"""The columns are cut into so many rounds of so many shares, each with at least so many."""


def void_places(
    edges: Ordered, loop_deaths: Integers, field: int, most_steps: float, work: Work
) -> Integers | None:
    """Return the places at the two ends of each H2 bar, given those at which H1 bars end.

    A bar that never ends has -1. Return None if the work passes `most_steps`.
    """
    is_component = edges.notes[:, 1] == COMPONENT
    births, living = np.unique(edges.notes[is_component, 0], return_counts=True)
    living -= np.bincount(births.searchsorted(loop_deaths), minlength=len(births))
    births, living = np.append(births[living > 0], 2**31 - 1), np.append(living[living > 0], 1)
    notes = edges.notes[~is_component]
    notes = np.column_stack((notes, *edges.ends(notes[:, 0]))).astype(np.int32, copy=False)
    ends = np.append(0, np.flatnonzero(notes[:, 1] == LAST_STEP) + 1)
    ends = np.append(ends[: -1 : max(_LEAST_SHARE, len(ends) // (_ROUNDS * _SHARES))], len(notes))
    shares, reduction = (
        [*pairwise(ends)],
        _Reduction(edges, notes, births, living, field, most_steps, work),
    )
    with work.stage("voids", len(shares)) as advance:
        for at in range(0, len(shares), _SHARES):
            batch = shares[at : at + _SHARES]
            reduction.claim(work.map(None, reduction.parked, batch, reduction.stop))
            if reduction.stop.is_set():
                return None
            advance(len(batch))
    flow = reduction.flow
    bars = [np.column_stack((births, np.full(len(births), -1)))[:-1].repeat(living[:-1], axis=0)]
    chains = flow.chains
    while len(births := births[chains > 0]):
        chains = chains[chains > 0]
        bars.append(np.column_stack((births, flow.store[chains + 2])))
        chains = flow.store[chains + 3]
    return np.concatenate(bars)


class _Reduction:
    """The `flow` that claims the pivots, and `spare` scratch for those that park the columns.

    The `steps` do not depend on the number of threads. After the `most`, all is told to `stop`.
    """

    def __init__(
        self,
        edges: Ordered,
        notes: Integers,
        births: Integers,
        living: Integers,
        field: int,
        most: float,
        work: Work,
    ) -> None:
        self.lists, self.notes, self.work, self.stop = edges.lists, notes, work, threading.Event()
        self.margin, self.spare = 6 * int(edges.lists.degrees.max()), list[Integers]()
        self.steps, self.most = list[int](), most
        counts, nothing = np.zeros(STEP + 1, dtype=np.int64), np.zeros(0, dtype=np.int32)
        counts[[CLAIMING, STORED, OLDEST_BIRTH]] = True, 1, births[0]
        arrays = counts, births.astype(np.int64), living, np.zeros_like(living), inverses(field)
        self.spare.append(self._scratch())  # nothing is parked during a claim
        self.flow = Flow(*arrays, nothing, np.arange(0), nothing, nothing, *self.spare[0])

    def parked(self, share: tuple[int, int]) -> Flow:
        """Return a flow that has stored what is left of the columns in a range of notes."""
        counts, scratch, nothing = self.flow.counts.copy(), self._scratch(), np.zeros(0, np.int32)
        counts[[NEXT, END, CLAIMING, STORED]] = *share, False, 0
        shared = *self.flow[1:5], self.flow.store
        flow = self._run(Flow(counts, *shared, np.arange(0), nothing, nothing, *scratch))
        self.spare.append(scratch)
        return flow

    def claim(self, parked: list[Flow]) -> None:
        """Take over the chains of these flows, and give each a pivot or reduce it to 0."""
        counts, store = self.flow.counts, self.flow.store
        chains = np.concatenate([flow.store[: flow.counts[STORED]] for flow in parked])
        begin, end = counts[STORED], counts[STORED] + len(chains)
        store = _store_for(store, begin, end, self.work)
        store[begin:end], longest = chains, max(flow.counts[LONGEST] for flow in parked)
        counts[[NEXT, END, STORED, LONGEST]] = begin, end, end, longest
        self.flow = self._run(self.flow._replace(store=store))

    def _scratch(self) -> Integers:
        try:
            return self.spare.pop()
        except IndexError:
            scratch = np.zeros((10, len(self.lists.degrees)), dtype=np.int32)
            scratch[:2] = -1
            return scratch

    def _run(self, flow: Flow) -> Flow:
        counts = flow.counts
        while (counts[NEXT] < counts[END] or counts[SIZE]) and not self.stop.is_set():
            flow = _with_room(flow, self.margin, self.work)
            flow = flow._replace(claimed=flow.store) if counts[CLAIMING] else flow
            reduce(self.lists, flow, self.notes, self.margin)
            self.work.count("steps of voids", counts[STEP])
            self.steps.append(counts[STEP])
            if sum(self.steps) > self.most:
                self.stop.set()
        return flow


def _with_room(flow: Flow, margin: int, work: Work) -> Flow:
    size, stored = flow.counts[SIZE], flow.counts[STORED]
    slots = size + flow.counts[LONGEST] + margin
    if slots >= len(flow.heap):
        work.require(2 * slots * (4 * TRIANGLE + 8), "a void's triangles")
        heap = np.concatenate((flow.heap, np.arange(len(flow.heap), 2 * slots)))
        triangles = grown(flow.triangles, len(flow.triangles), 2 * slots * TRIANGLE)
        flow = flow._replace(heap=heap, triangles=triangles)
    return flow._replace(
        store=_store_for(flow.store, stored, stored + (size + margin) * TRIANGLE, work)
    )


def _store_for(store: Integers, stored: int, room: int, work: Work) -> Integers:
    if room < len(store):
        return store
    work.require(8 * room if room < 2**30 else np.inf, "the triangles of the voids")
    return np.asarray(grown(store, stored, 2 * room))
