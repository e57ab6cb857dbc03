"""Approximate Vietoris-Rips barcodes, with a proven bound, for millions of points.

The public interface is the names listed here and ``gudhi_gridtower.sklearn``. Every other
module is internal.
"""

import lazy_loader as _lazy_loader

from . import legacy as _legacy

__version__ = "0.4.0"

# The names are in __init__.pyi. Each loads on first use, so that computing a barcode does not
# wait for matplotlib or pandas.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_legacy.answer_to_old_modules()
