import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real clouds and published barcodes."""
    folder = os.environ.get("GRIDTOWER_DATA")
    if not folder:
        pytest.skip("GRIDTOWER_DATA is not set")
    return Path(folder)
