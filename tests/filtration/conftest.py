import pytest

from gudhi_gridtower import complexes
from gudhi_gridtower.filtration.pairing import pair


@pytest.fixture
def routes(monkeypatch):
    """The route that has found the top dimension of each barcode so far."""
    seen = []

    def spy(*arguments):
        pairing = pair(*arguments)
        seen.append(pairing.routes[-1])
        return pairing

    monkeypatch.setattr(complexes, "pair", spy)
    return seen
