"""Columns of vectors, and PyTorch's tensors, for which a small class stands in."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.sklearn import RipsPersistence

RECTANGLE = [(0, 0), (3, 0), (3, 4), (0, 4)]


class Tensor:
    """It refuses to become an array for the same three reasons as PyTorch's."""

    def __init__(self, values, faults=("requires grad", "on a GPU", "bfloat16")):
        self.values, self.faults = np.array(values, dtype=float), set(faults)
        self.shape, self.ndim = self.values.shape, self.values.ndim

    def detach(self):
        return Tensor(self.values, self.faults - {"requires grad"})

    def cpu(self):
        return Tensor(self.values, self.faults - {"on a GPU"})

    def double(self):
        return Tensor(self.values, self.faults - {"bfloat16"})

    def is_floating_point(self):
        return True

    def __array__(self, dtype=None, copy=None):
        if self.faults:
            raise RuntimeError(self.faults)
        return self.values

    numpy = __array__


@pytest.fixture(autouse=True)
def torch(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(Tensor=Tensor))


CONTAINERS = {
    "tensor": Tensor(RECTANGLE),
    "list of tensors": list(map(Tensor, RECTANGLE)),
    "column of tuples": pd.Series(RECTANGLE, index=[9, 7, 5, 3]),
    "column of arrays": pd.Series(list(np.array(RECTANGLE))),
    "frame of one column": pd.DataFrame({"e": RECTANGLE}),
    "array of objects": pd.Series(RECTANGLE).to_numpy(),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_the_transformer_takes_each_container(name):
    assert RipsPersistence(1).transform([CONTAINERS[name]])[0].tolist() == [[4, 5]]


@pytest.mark.parametrize("name", CONTAINERS)
def test_each_call_takes_each_container(name):
    data = CONTAINERS[name]
    for barcode in (gt.persistence(data, epsilon=0.1), gt.exact_persistence(data)):
        assert barcode[1].tolist() == [[4, 5]] and barcode.settings["shape"] == (4, 2)
    assert gt.circular_coordinates(data, epsilon=0.1).shape == (4, 1)


def test_a_batch_may_be_one_tensor():
    assert np.array_equal(RipsPersistence(1).transform(Tensor([RECTANGLE] * 2)), [[[4, 5]]] * 2)


def test_a_column_of_uneven_vectors_is_ragged():
    with pytest.raises(ValueError, match="row 1 has 1 values and row 0 has 2"):
        RipsPersistence(1).transform([pd.Series([(0, 0), (1,)])])
