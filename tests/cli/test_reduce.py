import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gudhi_gridtower as gt


def bars(barcode):
    return np.array([[k, *bar] for k, each in enumerate(barcode) for bar in each])


def printed(text):
    return np.loadtxt(text.splitlines())


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_spectral_gives_the_bars_of_the_library(run, cloud, metric):
    status, out, err = run(f"barcode cloud.csv --reduce spectral:4 --metric {metric} --dtm 3")
    expected = gt.persistence(gt.spectral_coordinates(cloud, 4, metric=metric), dtm=3)
    assert status == 0 and np.array_equal(printed(out), bars(expected))
    assert "4 spectral coordinates" in err and "those of the reduced cloud" in err


@pytest.mark.parametrize("asked, kept", [(2, 2), (10, 3)])
def test_pca_keeps_the_leading_axes_and_the_units(run, cloud, asked, kept):
    np.save("far.npy", np.vstack([cloud, cloud]) * 1000 + 1e9)
    status, out, err = run(f"barcode far.npy --reduce pca:{asked} --exact")
    left, lengths, _ = np.linalg.svd(cloud - cloud.mean(axis=0), full_matrices=False)
    expected = gt.exact_persistence((left * lengths)[:, :kept] * 1000)
    np.testing.assert_allclose(printed(out), bars(expected), rtol=1e-6)
    assert status == 0 and f"{kept} principal components" in err


@pytest.mark.parametrize(
    "line",
    [
        "angles matrix.npy --reduce spectral:2 --metric precomputed --plot a.png",
        "compare cloud.csv --reduce pca:2 --epsilon 1",
        "study cloud.csv --reduce spectral:3 --metric cosine --epsilon 1 --seed 1,2",
        "tower cloud.csv --reduce pca:2 -o tower.txt",
    ],
)
def test_each_command_that_reads_points_reduces_them(run, cloud, line):
    np.save("matrix.npy", cdist(cloud, cloud))
    status, _, err = run(line)
    assert status == 0 and "those of the reduced cloud" in err


@pytest.mark.parametrize(
    "line, cause",
    [
        ("barcode absent.csv --reduce umap:3", "such as pca:10"),
        ("barcode absent.csv --reduce pca:0", "such as pca:10"),
        ("barcode absent.csv --reduce pca --boxsize 4", "leave out --boxsize"),
        ("barcode absent.csv --reduce pca --metric manhattan", "use --reduce spectral"),
        ("study absent.csv --reduce spectral --metric cosine,euclidean", "one --metric"),
        ("barcode cloud.csv --reduce spectral:60", "cloud.csv: 60 coordinates need more"),
        ("barcode absent.csv --dtm 3 --embedding jl", "--reduce spectral:10"),
    ],
)
def test_refusals_name_the_cause(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "") and cause in err
