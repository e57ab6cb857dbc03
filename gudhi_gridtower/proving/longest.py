"""The longest loops of a cloud, each with the closest bounds that can be proven."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..core.node_tower import NodeTower
from ..filtration.pairing import longest_first
from ..options import Options
from ..sharpening.plan import ends_at
from .limits import LIMITS
from .nets import Dying
from .rounds import Prover
from .towers import TowerLoops, tower_loops


class Longest(NamedTuple):
    """Some `chosen` ones of a tower's `loops`, longest first.

    Unless it is None, each has a row of `times`: the birth of an exact bar, and the least and the
    greatest that its death can be. Some have the cycle that is `dying` then.
    """

    loops: TowerLoops
    chosen: Integers
    times: Floats | None
    dying: dict[int, Dying]


def longest_loops(tower: NodeTower, count: int, options: Options) -> Longest:
    """Find and bound the `count` longest loops. Some more are bounded if they might overtake."""
    limits, is_cut = LIMITS, ends_at(tower, options.max_scale)
    loops, plain_cost = tower_loops(tower, count, options.homology_coeff_field, is_cut, limits)
    wanted, births = np.arange(min(count, len(loops.bars))), loops.bars[:, 0]
    if len(wanted) == 0 or births[wanted].max() >= loops.exact_until:
        return Longest(loops, wanted, None, {})
    prover = Prover(loops, is_cut, limits.plain_calls * plain_cost + limits.allowance, limits)
    prover.narrow(wanted)

    def lengths(deaths: Floats) -> Floats:
        return tower.reported(deaths) - tower.reported(births)

    shortest, likely = lengths(prover.low), lengths(prover.high.clip(max=prover.limit))
    likely = limits.shortfall * likely + (1 - limits.shortfall) * shortest
    rivals = np.flatnonzero((likely > shortest[wanted].min()) & (births < loops.exact_until))
    rivals = np.setdiff1d(rivals, wanted)
    rivals = rivals[np.argsort(-likely[rivals], kind="stable")[: limits.rivals]]
    prover.narrow(rivals)
    chosen = np.append(wanted, rivals)
    bars = tower.reported(np.column_stack((births[chosen], prover.low[chosen])))
    chosen = chosen[longest_first(bars)[:count]]
    times = np.column_stack((births[chosen], prover.low[chosen], prover.high[chosen]))
    return Longest(loops, chosen, times, prover.dying)
