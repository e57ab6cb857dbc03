"""The H1 bars of a graph, from the triangles that distilling keeps.

With a spanning forest shrunk to a point, each other edge whose lune is empty is a *letter*: a loop.
The first triangle on any other edge spells it as a *word*, a sum of earlier edges. Each further one
is a *relation*, a word that is 0 from then on. Once that is spelt in living letters, the latest of
them dies, and is a word in the others. Nearly all these bars are tiny, and are cancelled here in
order. GUDHI gets the last relations. docs/guarantees.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Integers
from ..runtime.jit import inlined, kernel
from ..runtime.lanes import pointers
from ..runtime.work import Work
from .relations import Relation, ended_letters
from .tables import grown, inverses

_NEXT, _VERSION, _STORED, _STEP = range(4)
_START, _SIZE, _SEEN, _MARK = range(4)
_RECORD = 4
_LIVING = -1
_LAST_RELATIONS = 64
_MOST_LETTERS = 100
"""Of all the relations that GUDHI gets. Each takes about 40 simplices."""
_TRIANGLE_BYTES = 56
_STEPS = 1 << 24
_MOST_STEPS, _STEPS_A_TRIANGLE = 1e8, 1000
_MOST_STORED, _STORED_A_TRIANGLE = 1e7, 40


class _Words(NamedTuple):
    """Words under way, whose `counts` are named above. The `_VERSION` grows with each death.

    The forest has the number 0, and is the empty word. The letters follow in order, and then the
    triangles. Each has a record: the `_START` and the `_SIZE` of its word in `store`, which holds
    pairs of a number and its amount; and the version at which it was last `_SEEN` to have only
    living letters. Those have the size `_LIVING`, and a `_MARK` while they have one of the `sums`.
    A word's mark is how far it has been read. The `relations` are in order, with the letter that
    each has `killed`, or 0.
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


def loop_places(
    letters: Integers, triangles: list[Integers], field: int, work: Work
) -> Integers | None:
    """Return the places at the two ends of each H1 bar, or None if the words grow too long.

    The `letters` are places, and ascend. The `triangles` are as `distil` gives them, and are used
    up. A bar that never ends has -1.
    """
    size = sum(map(len, triangles))
    most = min(_MOST_STORED + _STORED_A_TRIANGLE * size, 2**31 - 1)
    if 12 * size > most:
        return None
    work.require(size * _TRIANGLE_BYTES, "the words of the loops")
    words, deaths = _spelt(letters, triangles, field, work)
    counts, end = words.counts, len(deaths)
    cut, left = max(0, end - _LAST_RELATIONS), _MOST_STEPS + _STEPS_A_TRIANGLE * size
    last: list[Relation] = []
    with work.stage("loops", end) as advance:
        while counts[_NEXT] < end:
            if (wanted := counts[_STORED] + 2 * len(words.sums)) > len(words.store):
                if (room := 2 * wanted) > most:
                    return None
                work.require(4 * room, "the words of the loops")
                words = words._replace(store=grown(words.store, counts[_STORED], room))
            done = counts[_NEXT]
            _cancel(words, cut)
            if (left := left - counts[_STEP]) < 0:
                return None
            advance(counts[_NEXT] - done)
            if counts[_NEXT] == end:
                last = _last_words(words, cut)
                if sum(abs(amount) for word in last for _, amount in word) > _MOST_LETTERS:
                    counts[_NEXT], cut = cut, (cut + end + 1) // 2
    ended, ending = ended_letters(last, field, work)
    sizes, killing = words.records[_SIZE::_RECORD][: len(letters) + 1], np.flatnonzero(words.killed)
    sizes[ended] = 0
    endless = np.flatnonzero(sizes == _LIVING)
    born = letters[np.concatenate((words.killed[killing], ended, endless)) - 1]
    dying = deaths[killing], deaths[cut + ending], np.full(len(endless), -1)
    return np.column_stack((born, np.concatenate(dying)))


def _spelt(
    letters: Integers, triangles: list[Integers], field: int, work: Work
) -> tuple[_Words, Integers]:
    """Return the words at the start, and the place of each relation."""
    first, sizes = len(letters) + 1, [len(part) for part in triangles]
    begins, total = np.cumsum([0, *sizes]), sum(sizes)
    edges = np.concatenate([part[:, 0] for part in triangles])
    further = np.flatnonzero(edges < 0)
    further = further[np.argsort(~edges[further], kind="stable")]
    deaths, edges[further] = ~edges[further], 0
    numbers = np.zeros(max(edges.max(initial=0), letters.max(initial=0)) + 1, dtype=np.int32)
    numbers[edges] = np.arange(first, first + total, dtype=np.int32)
    numbers[0], numbers[letters] = 0, np.arange(1, first)  # the first edge is in the forest
    del edges
    records = np.zeros((first + total, _RECORD), dtype=np.int32)
    store = np.empty(12 * total, dtype=np.int32)  # three pairs a triangle, and as much again

    def spell(share: int) -> None:
        """A word is the two sides. A relation has the latest edge too, subtracted."""
        sides, triangles[share] = triangles[share], triangles[share][:0].copy()
        begin, end = begins[share : share + 2]
        pairs, signs = store[6 * begin : 6 * end].reshape(-1, 3, 2), sides >> 31
        pairs[..., 0], pairs[..., 1] = numbers.take(sides ^ signs), signs | 1
        own = records[first + begin : first + end]
        own[:, _START] = np.arange(6 * begin + 2, 6 * end, 6) + 2 * signs[:, 0]
        own[:, _SIZE] = 2 - signs[:, 0]

    work.map(None, spell, range(len(sizes)))
    records[1:first, _SIZE] = _LIVING
    counts, sums = np.array([0, 1, 6 * total, 0]), np.zeros(first, dtype=np.int64)
    scratch = np.empty(first, dtype=np.int32), np.empty(first + total, dtype=np.int32)
    relations = first + further, np.zeros(len(further), dtype=np.int32)
    return _Words(
        counts, records.ravel(), store, inverses(field), sums, *scratch, *relations
    ), deaths


def _last_words(words: _Words, cut: int) -> list[Relation]:
    """Return the relations from `cut` on, with each amount as near to 0 as it can be."""
    field, found = len(words.inverses), []
    for start, size in words.records.reshape(-1, _RECORD)[words.relations[cut:], :_SEEN].tolist():
        pairs = words.store[start : start + 2 * size].reshape(-1, 2).tolist()
        found.append([(letter, amount - field * (2 * amount > field)) for letter, amount in pairs])
    return found


@inlined
def _add(words: _Words, letter: int, amount: int, count: int) -> int:
    """Add to a living letter's sum; return the new `count` of those that are `summed`."""
    words.sums[letter] += amount
    words.summed[count], mark = letter, letter * _RECORD + _MARK
    count, words.records[mark] = count + 1 - words.records[mark], 1
    return count


@inlined
def _respell(words: _Words, record: int, field: int) -> None:
    """Put in for each part of a word its own word, which has only living letters."""
    records, store, count = words.records, words.store, 0
    start, size = records[record + _START] + 0, records[record + _SIZE]
    for at in range(start, start + 2 * size, 2):
        part, amount = store[at] * _RECORD, store[at + 1] + 0
        if records[part + _SIZE] == _LIVING:
            count = _add(words, store[at] + 0, amount, count)
        begin = records[part + _START]
        for inner in range(begin, begin + 2 * records[part + _SIZE], 2):
            count = _add(words, store[inner] + 0, amount * store[inner + 1], count)
        words.counts[_STEP] += 2 + records[part + _SIZE]
    if count > size:
        start = records[record + _START] = words.counts[_STORED]
        words.counts[_STORED] += 2 * count
    end = start
    for place in range(count):
        letter = words.summed[place]
        store[end], store[end + 1] = letter, words.sums[letter] % field
        end += 2 * (store[end + 1] != 0)
        words.sums[letter] = records[letter * _RECORD + _MARK] = 0
    records[record + _SIZE] = (end - start) >> 1


@inlined
def _kill(words: _Words, record: int, field: int) -> int:
    """Make the latest letter of a relation a word in the others, and return it."""
    store, start = words.store, words.records[record + _START]
    last = latest = start + 2 * words.records[record + _SIZE] - 2
    for at in range(start, last, 2):
        if store[at] > store[latest]:
            latest = at
    letter, scale = store[latest], field - words.inverses[store[latest + 1]]
    store[latest], store[latest + 1] = store[last], store[last + 1]
    for at in range(start + 1, last, 2):
        store[at] = store[at] * scale % field
    words.records[letter * _RECORD + _START] = start
    words.records[letter * _RECORD + _SIZE] = (last - start) >> 1
    words.counts[_VERSION] += 1
    return int(letter)


@kernel
def _cancel(state: _Words, cut: int) -> None:
    """Spell the relations in living letters, and let those before `cut` kill.

    Go on until the end, a pause, or a lack of room in the store for a word of all the letters.
    """
    words, field = pointers(state), len(state.inverses)
    counts, records, store, stack = words.counts, words.records, words.store, words.stack
    counts[_STEP] = depth = 0
    while counts[_NEXT] < len(state.relations) and counts[_STEP] < _STEPS:
        if depth == 0:
            stack[0], depth = words.relations[counts[_NEXT]], 1
            records[stack[0] * _RECORD + _MARK] = 0
        record = stack[depth - 1] * _RECORD
        start, size = records[record + _START], records[record + _SIZE]
        read, is_stale = records[record + _MARK] + 0, records[record + _MARK] > 0
        while read < size:
            number = store[start + 2 * read]
            part, read = number * _RECORD, read + 1
            is_stale |= records[part + _SIZE] != _LIVING
            if records[part + _SIZE] > 0 and records[part + _SEEN] != counts[_VERSION]:
                records[record + _MARK], records[part + _MARK] = read, 0
                stack[depth], depth = number, depth + 1
                break
        else:
            if counts[_STORED] + 2 * len(state.sums) > len(state.store):
                break
            if is_stale:
                _respell(words, record, field)
            counts[_STEP] += size
            records[record + _SEEN], depth = counts[_VERSION], depth - 1
            if depth == 0:
                if counts[_NEXT] < cut and records[record + _SIZE]:
                    words.killed[counts[_NEXT]] = _kill(words, record, field)
                counts[_NEXT] += 1
