"""The H1 bars of a graph, from the triangles that distilling keeps.

With a spanning forest shrunk to a point, each other edge whose lune is empty is a *generator*: a
loop. The first triangle on any other edge writes it as a *column*, a sum of earlier edges. Each
further one is a *relation*, a column that is 0 from then on. Once a relation is expressed in living
generators, the latest of them dies, and is a sum of the others. docs/guarantees.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Integers, widened
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import pointers
from ...runtime.tables import grown, inverses
from ...runtime.work import Work

_NEXT, _VERSION, _STORED, _STEP = range(4)
_START, _SIZE, _SEEN, _MARK = range(4)
_RECORD = 4
_LIVING = -1
_TRIANGLE_BYTES = 56
_STEPS = 1 << 24


class _Columns(NamedTuple):
    """A reduction under way, whose `counts` are named above. The `_VERSION` grows with each death.

    The forest has the number 0, and is the empty column. The generators follow in order, and then
    the triangles. Each has a record: the `_START` and the `_SIZE` of its column in `store`, which
    holds pairs of a number and its coefficient; and the version at which it was last `_SEEN` to
    have only living generators. Those have the size `_LIVING`, and a `_MARK` while they have one of
    the `sums`. A column's mark is how far it has been read. The `relations` are in order, with the
    generator that each has `killed`, or 0. From then on a relation holds what that was equal to.
    """

    counts: Integers
    records: Integers
    store: Integers
    inverses: Integers
    sums: Integers
    summed: Integers
    stack: Integers
    relations: Integers
    killed: Integers


class Loops(NamedTuple):
    """A finished reduction, with the place at which each generator dies, or -1."""

    deaths: Integers
    columns: _Columns

    def cocycles(self, chosen: Integers) -> Integers:
        """Return the value on each generator, in rows, of the cocycle of each `chosen` one.

        It is 1 on its own generator, and 0 on the others that live as long. Each generator that
        dies sooner has the value of the sum that it is then equal to. So the older ones have 0.
        """
        values = np.zeros((len(self.deaths) + 1, len(chosen)), dtype=np.int32)
        values[chosen + 1, np.arange(len(chosen))] = 1
        _substitute(self.columns, values)
        return values[1:]


def reduce_loops(
    generators: Integers,
    triangles: list[Integers],
    field: int,
    most_steps: float,
    most_entries: float,
    work: Work,
) -> Loops | None:
    """Reduce the relations, unless the columns grow too long for these limits.

    The `generators` are places, and ascend. The `triangles` are as `distil` gives them, and that
    list is emptied.
    """
    size, most_entries = sum(map(len, triangles)), min(most_entries, 2**31 - 1)
    if 12 * size > most_entries:
        return None
    work.require(size * _TRIANGLE_BYTES, "the columns of the loops")
    columns, places = _first_columns(generators, triangles, field, work)
    counts = columns.counts
    with work.stage("loops", len(places)) as advance:
        while counts[_NEXT] < len(places):
            if (wanted := counts[_STORED] + 4 * len(columns.sums)) > len(columns.store):
                if (room := 2 * wanted) > most_entries:
                    return None
                work.require(4 * room, "the columns of the loops")
                columns = columns._replace(store=grown(columns.store, counts[_STORED], room))
            done = counts[_NEXT]
            _reduce(columns)
            if (most_steps := most_steps - counts[_STEP]) < 0:
                return None
            advance(counts[_NEXT] - done)
    deaths = np.full(len(generators) + 1, -1, dtype=np.int32)
    deaths[columns.killed] = places
    return Loops(deaths[1:], columns)


def _first_columns(
    generators: Integers, triangles: list[Integers], field: int, work: Work
) -> tuple[_Columns, Integers]:
    """Return the columns at the start, and the place of each relation."""
    first, sizes = len(generators) + 1, [len(part) for part in triangles]
    begins, total = np.cumsum([0, *sizes]), sum(sizes)
    edges = np.concatenate([part[:, 0] for part in triangles])
    further = np.flatnonzero(edges < 0)
    further = further[np.argsort(~edges[further], kind="stable")]
    places, edges[further] = ~edges[further], 0
    numbers = np.zeros(max(edges.max(initial=0), generators.max(initial=0)) + 1, dtype=np.int32)
    numbers[edges] = np.arange(first, first + total, dtype=np.int32)
    numbers[0], numbers[generators] = 0, np.arange(1, first)  # the first edge is in the forest
    del edges
    records = np.zeros((first + total, _RECORD), dtype=np.int32)
    store = np.empty(12 * total, dtype=np.int32)  # three pairs a triangle, and as much again

    def write(share: int) -> None:
        """A column is the two sides. A relation has the latest edge too, subtracted."""
        sides, triangles[share] = triangles[share], triangles[share][:0].copy()
        begin, end = begins[share : share + 2]
        pairs, signs = store[6 * begin : 6 * end].reshape(-1, 3, 2), sides >> 31
        pairs[..., 0], pairs[..., 1] = numbers.take(sides ^ signs), signs | 1
        own = records[first + begin : first + end]
        own[:, _START] = np.arange(6 * begin + 2, 6 * end, 6) + 2 * signs[:, 0]
        own[:, _SIZE] = 2 - signs[:, 0]

    work.map(None, write, range(len(sizes)))
    records[1:first, _SIZE] = _LIVING
    counts, sums = np.array([0, 1, 6 * total, 0]), np.zeros(first, dtype=np.int64)
    scratch = np.empty(first, dtype=np.int32), np.empty(first + total, dtype=np.int32)
    relations = first + further, np.zeros(len(further), dtype=np.int32)
    columns = _Columns(counts, records.ravel(), store, inverses(field), sums, *scratch, *relations)
    return columns, places


@inlined
def _add(columns: _Columns, generator: int, coefficient: int, count: int) -> int:
    """Add to a living generator's sum; return the new `count` of those that are `summed`."""
    columns.sums[generator] += coefficient
    columns.summed[count], mark = generator, generator * _RECORD + _MARK
    count, columns.records[mark] = count + 1 - columns.records[mark], 1
    return count


@inlined
def _expand(columns: _Columns, record: int, field: int) -> None:
    """Put in for each term of a column its own column, which has only living generators."""
    records, store, count = columns.records, columns.store, 0
    start, size = widened(records[record + _START]), records[record + _SIZE]
    for at in range(start, start + 2 * size, 2):
        term, coefficient = store[at] * _RECORD, widened(store[at + 1])
        if records[term + _SIZE] == _LIVING:
            count = _add(columns, widened(store[at]), coefficient, count)
        begin = records[term + _START]
        for inner in range(begin, begin + 2 * records[term + _SIZE], 2):
            count = _add(columns, widened(store[inner]), coefficient * store[inner + 1], count)
        columns.counts[_STEP] += 2 + records[term + _SIZE]
    if count > size:
        start = records[record + _START] = columns.counts[_STORED]
        columns.counts[_STORED] += 2 * count
    end = start
    for index in range(count):
        generator = columns.summed[index]
        store[end], store[end + 1] = generator, columns.sums[generator] % field
        end += 2 * (store[end + 1] != 0)
        columns.sums[generator] = records[generator * _RECORD + _MARK] = 0
    records[record + _SIZE] = (end - start) >> 1


@inlined
def _kill(columns: _Columns, record: int, field: int) -> int:
    """Make the latest generator of a relation a sum of the others, and return it.

    The generator gets a copy of that sum, since its column is expanded again as others die.
    """
    records, store, start = columns.records, columns.store, columns.records[record + _START]
    last = latest = start + 2 * records[record + _SIZE] - 2
    for at in range(start, last, 2):
        if store[at] > store[latest]:
            latest = at
    generator, scale = store[latest], field - columns.inverses[store[latest + 1]]
    store[latest], store[latest + 1] = store[last], store[last + 1]
    copy = records[generator * _RECORD + _START] = columns.counts[_STORED]
    for at in range(start, last, 2):
        store[at + 1] = store[at + 1] * scale % field
        store[copy], store[copy + 1], copy = store[at], store[at + 1], copy + 2
    records[generator * _RECORD + _SIZE] = records[record + _SIZE] = (last - start) >> 1
    columns.counts[_STORED] = copy
    columns.counts[_VERSION] += 1
    return int(generator)


@kernel
def _reduce(state: _Columns) -> None:
    """Express the relations in living generators, in order, and let each kill one.

    Go on until the end, a pause, or a lack of room for two columns of all the generators.
    """
    columns, field = pointers(state), len(state.inverses)
    counts, records, store, stack = columns.counts, columns.records, columns.store, columns.stack
    counts[_STEP] = depth = 0
    while counts[_NEXT] < len(state.relations) and counts[_STEP] < _STEPS:
        if depth == 0:
            stack[0], depth = columns.relations[counts[_NEXT]], 1
            records[stack[0] * _RECORD + _MARK] = 0
        record = stack[depth - 1] * _RECORD
        start, size = records[record + _START], records[record + _SIZE]
        read, is_stale = widened(records[record + _MARK]), records[record + _MARK] > 0
        while read < size:
            number = store[start + 2 * read]
            term, read = number * _RECORD, read + 1
            is_stale |= records[term + _SIZE] != _LIVING
            if records[term + _SIZE] > 0 and records[term + _SEEN] != counts[_VERSION]:
                records[record + _MARK], records[term + _MARK] = read, 0
                stack[depth], depth = number, depth + 1
                break
        else:
            if counts[_STORED] + 4 * len(state.sums) > len(state.store):
                break
            if is_stale:
                _expand(columns, record, field)
            counts[_STEP] += size
            records[record + _SEEN], depth = counts[_VERSION], depth - 1
            if depth == 0:
                if records[record + _SIZE]:
                    columns.killed[counts[_NEXT]] = _kill(columns, record, field)
                counts[_NEXT] += 1


@kernel
def _substitute(columns: _Columns, values: Integers) -> None:
    """Add to each dead generator's `values` those of its sum, from the last to die to the first."""
    records, store, field = columns.records, columns.store, len(columns.inverses)
    for turn in range(len(columns.relations) - 1, -1, -1):
        dead, record = columns.killed[turn], columns.relations[turn] * _RECORD
        start = records[record + _START]
        for at in range(start, start + 2 * records[record + _SIZE], 2):
            for bar in range(values.shape[1]):
                value = widened(values[store[at], bar])
                if value:
                    values[dead, bar] = (values[dead, bar] + value * store[at + 1]) % field
