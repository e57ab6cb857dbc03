"""``python -m gudhi_gridtower`` is the command ``gridtower``."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
