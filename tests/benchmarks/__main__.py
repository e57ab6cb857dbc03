"""Print the tables of docs/performance.md, and draw its plot.

    python -m tests.benchmarks [targets] [startup] [spread] [towers] [peers] [losses] [scaling]

It needs Linux, the ``benchmark`` and ``dask`` extras, and GRIDTOWER_DATA.
"""

import os
import sys

from tests.benchmarks.peers import losses, peers, scaling
from tests.benchmarks.targets import spread, startup, targets, towers

SUITES = {f.__name__: f for f in (targets, startup, spread, towers, peers, losses, scaling)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SUITES) or "GRIDTOWER_DATA" not in os.environ:
        sys.exit(__doc__)
    for name in sys.argv[1:] or SUITES:
        SUITES[name]()
