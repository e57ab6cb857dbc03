"""Real clouds against exact Rips and against published barcodes."""

import numpy as np
import pytest
from gudhi.sklearn import RipsPersistence

import gudhi_gridtower as gt
from tests.reference.rips import assert_same_bars, can_match, rips_bars

PRINTED = 1e-5
"""The published values have six digits."""


def assert_within(barcode, exact, slack=0.0):
    lower, upper = barcode.guarantee
    lower, upper = lower * (1 - slack), upper * (1 + slack)
    reported, truth = (
        np.sort(bars[0][:, 1].clip(0, barcode.max_scale)) for bars in (barcode, exact)
    )
    assert (lower * reported <= truth).all() and (truth <= upper * reported).all()
    for k in range(1, len(barcode)):
        cut = (bars[k].clip(0, barcode.max_scale) for bars in (barcode, exact))
        assert can_match(*cut, lower, upper), f"H{k}"


@pytest.mark.parametrize(
    ("cloud", "reference", "threshold", "epsilon"),
    [
        ("sphere_3_192_points.dat", "sphere_3_192", None, None),
        ("sphere_3_192_points.dat", "sphere_3_192", None, 0.2),
        ("clifford_torus_50000.points.txt", "clifford_torus_50000", 0.15, None),
        ("clifford_torus_50000.points.txt", "clifford_torus_50000", 0.15, 1),
        ("o3_1024.txt", "o3_1024", 1.8, 0.25),
        ("o3_1024.txt", "o3_1024", 1.8, 1),
    ],
)
def test_published_barcodes(data, cloud, reference, threshold, epsilon):
    table = np.loadtxt(data / "reference" / f"{reference}.gudhi.out.txt", skiprows=2)
    points = np.loadtxt(data / "clouds" / cloud)
    barcode = gt.persistence(
        points, 2, epsilon=epsilon, max_scale=threshold, homology_coeff_field=2
    )
    assert_within(barcode, [table[table[:, 1] == k, 2:] for k in range(3)], PRINTED)


@pytest.mark.parametrize("cloud", ["dragon_vrip.ply.txt_2000_.txt", "tore3D_1307.off"])
def test_exact_rips(data, cloud):
    points = gt.read_points(data / "clouds" / cloud)
    exact = RipsPersistence([0, 1]).fit_transform([points])[0]
    for epsilon in (None, 0.3, 1, 2):
        barcode = gt.persistence(points, epsilon=epsilon)
        assert_within(barcode, exact, 1e-12)
        if epsilon:
            assert_same_bars([barcode[0]], [exact[0]])


def test_duplicate_rows_and_far_coordinates(data):
    for file in ("clouds/klein_bottle_pointcloud_new_400.txt", "formats/points_agisoft.xyz"):
        points = np.loadtxt(data / file)[:, :3]
        exact = rips_bars(np.unique(points, axis=0), 1)
        for epsilon in (None, 0.5):
            assert_within(gt.persistence(points, epsilon=epsilon), exact, 1e-12)


def test_natural_image_patches_have_one_dominant_loop(data):
    barcode = gt.persistence(gt.read_points(data / "clouds" / "nk300c30Dct.mat"), epsilon=1)
    lengths = np.diff(barcode[1]).ravel()
    assert lengths[0] > 3 * lengths[1]
    assert barcode.certain()[1][0].tolist() == barcode[1][0].tolist()
