"""Running `find_holes` on a small cloud as on a large one, against its exact barcode."""

from unittest.mock import patch

import numpy as np

import gudhi_gridtower as gt
from gudhi_gridtower.proving import longest
from gudhi_gridtower.proving.limits import LIMITS
from tests.reference.loops import exact_loops, random_case


def as_if_large(search_cost=0, **changes):
    """Never take the exact barcode, and by default leave the top of the tower coarse."""
    planning = LIMITS.planning._replace(exact_cost=(-1e99, -1e99), search_cost=search_cost)
    return patch.object(longest, "LIMITS", LIMITS._replace(planning=planning, **changes))


def run_case(seed, count):
    """Return holes, the exact loops, the matrix and the options. Some limits are drawn too."""
    points, options, matrix = random_case(seed, count)
    random = np.random.default_rng([seed, 1])
    changes = {
        "search_cost": random.choice([0, 0, 1e9]),
        "allowance": random.choice([8e9, 10 ** random.uniform(5, 8)]),
        "nets": [LIMITS.nets, [(2, np.inf)], [(3.5, np.inf)]][random.integers(3)],
        "older": random.choice([48, 48, 1, 0]),
        "rounds": random.choice([8, 8, 2]),
        "connecting": random.choice([8e9, 8e9, 8e9, 0]),
    }
    with as_if_large(**changes):
        holes = gt.find_holes(points, int(random.integers(1, 6)), **options)
    exact = exact_loops(matrix, options["homology_coeff_field"], options.get("max_scale", np.inf))
    return holes, exact, matrix, options
