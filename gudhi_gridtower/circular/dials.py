"""From a tower to a *dial* for each loop: some centres of nodes, and the angles at them."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..arrays import Floats, Integers
from ..complexes import SharpenedTower, Tower
from ..core.planning import checked_graph
from ..filtration.cocycles import Cochains
from ..filtration.pairing import longest_first
from ..wording import Message
from .classes import LARGE_PRIME, Source, cut_at, lifted, source_of
from .placing import Dial
from .smoothing import Smoother

_PART_OF_LIFE = 0.25
"""A loop is read so far through its life: it has thickened, and nothing has begun to fill it."""
_RIVALS = 30
"""A loop's cocycle may be mixed with so many of those that outlive it, or are half as long."""


def loops_of(tower: Tower) -> tuple[Floats, Callable[[Integers], list[Dial]]]:
    """Return a tower's loops in the order of a Barcode, and a function from some to their dials."""
    nodes, field = tower.nodes, tower.options.homology_coeff_field
    if not isinstance(tower, SharpenedTower):
        source = source_of(nodes, checked_graph(nodes, 1), field)
        return source.bars, lambda chosen: _dials(source, chosen, field)
    sharp = tower.sharpened(1, field)
    (loops,), window, planned = sharp.filtration.bars, sharp.filtration.window, sharp.nodes()
    order = longest_first(nodes.reported(loops.times))
    bars, is_late = nodes.reported(loops.times[order]), loops.times[order, 1] > sharp.floor

    def dials(chosen: Integers) -> list[Dial]:
        """A loop that dies in the window has its cocycle there. Any other is a flag complex's."""
        found: dict[int, Dial] = {}
        for late in np.unique(is_late[chosen]):
            among = np.flatnonzero(is_late == late)
            if late and window:
                earliest = nodes.reported(np.array([sharp.floor]))[0]
                births, cocycles = window.births[order[among]], window.cocycles
            else:
                earliest, births = 0, loops.edges[order[among], 0]
                cocycles = source_of(planned, planned.graph(), field).cocycles
            own = chosen[is_late[chosen] == late]
            source = Source(nodes, planned, bars[among], births, cocycles, earliest)
            found |= dict(zip(own, _dials(source, among.searchsorted(own), field), strict=True))
        return [found[loop] for loop in chosen]

    return bars, dials


def _dials(source: Source, chosen: Integers, field: int) -> list[Dial]:
    """Return a dial for each of the `chosen` loops. Those that die together go together."""
    births, deaths = source.bars.T
    groups = [np.unique(chosen[deaths[chosen] == death]) for death in np.unique(deaths[chosen])]
    scales = np.array([_scale_for(source, source.bars[group]) for group in groups])
    families = []
    for group, scale in zip(groups, scales, strict=True):
        birth, death = source.bars[group[0]]
        is_rival = (deaths >= death) | (2 * (deaths - births) >= death - birth)
        living = np.flatnonzero((births <= scale) & (scale < deaths) & is_rival)
        families.append(np.append(group, np.setdiff1d(living, group)[:_RIVALS]))
    wanted = np.unique(np.concatenate(families))

    @cache
    def cocycles(prime: int) -> tuple[Cochains, Floats]:
        return source.cocycles.of(source.births[wanted], source.value_of(scales.max()), prime)

    dials: dict[int, Dial] = {}
    for group, family, scale in zip(groups, families, scales, strict=True):
        finest = scales[scales >= scale / 2].min()  # so that loops of one size share their centres
        columns, death = wanted.searchsorted(family), deaths[group[0]]
        for prime in (field, LARGE_PRIME)[field <= 3 :]:
            cochains, ends = cocycles(prime)
            if (ends[columns[: len(group)]] <= source.value_of(np.nextafter(death, 0))).any():
                break  # they live so long only in the caller's field
            if found := _group_dials(source, cochains, ends, columns, len(group), scale, finest):
                dials.update(zip(group.tolist(), found, strict=True))
                break
        if group[0] not in dials:
            raise _no_lift(source.bars[group])
    return [dials[loop] for loop in chosen.tolist()]


def _scale_for(source: Source, bars: Floats) -> float:
    """Return the scale at which to read bars that die together."""
    birth, death = bars.max(axis=0)
    if death == np.inf:
        return source.last_scale()
    return float(min(birth + _PART_OF_LIFE * (death - birth), np.nextafter(death, 0)))


def _group_dials(
    source: Source,
    cochains: Cochains,
    deaths: Floats,
    columns: Integers,
    count: int,
    scale: float,
    finest: float,
) -> list[Dial] | None:
    """Return the dials of the first `count` of these `columns`, unless one of those has no lift."""
    for fine in (finest, None):  # small nodes may not yet close the loop
        cut = cut_at(source, scale, fine)
        cocycles, is_lift = lifted(cochains, columns, *cut.ends)
        is_lift &= deaths[columns] > source.value_of(scale)
        if not is_lift[:count].all():
            return None
        if len(cut.graph.values):
            smoother = Smoother(cut.graph, cut.counts, source.tower.work)
            is_brief = deaths[columns[is_lift]] < deaths[columns[0]]
            cocycles = cocycles[is_lift]
            found = map(smoother.angles, smoother.unmixing(cocycles, count, is_brief) @ cocycles)
            dials = [(cut.rows[is_reached], angles[is_reached]) for angles, is_reached in found]
            if all(len(rows) for rows, _ in dials):
                return dials
    return None


def _no_lift(bars: Floats) -> ValueError:
    return ValueError(
        Message(
            "the loop [{:.4g}, {:.4g}){} has no lift to the integers, so no angle winds on it. "
            "It exists only modulo `homology_coeff_field`, as a twisted loop of a projective plane "
            "or a Klein bottle does; a larger prime leaves such loops out",
            *(*bars[0], ", or one that dies with it," * (len(bars) > 1)),
        )
    )
