"""Studies that keep their results on disk."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import gudhi_gridtower as gt
from gudhi_gridtower.studies import store
from gudhi_gridtower.studies import study as studies
from tests.reference.clouds import SQUARE

CIRCLE = gt.datasets.circle(30, noise=0.1)
BOTH = ["run_exact", "run_case"]


def test_a_finished_study_is_read_back_whole(tmp_path, calls):
    options = {"epsilon": [None, 1], "max_scale": [None, 1], "cache": tmp_path / "new" / "folder"}
    first = gt.study([CIRCLE, np.empty((0, 2))], **options)
    calls.clear()
    assert_frame_equal(gt.study([CIRCLE, np.empty((0, 2))], **options), first, check_exact=True)
    assert not calls


def test_an_interrupted_study_resumes(tmp_path, calls, monkeypatch):
    run_case = studies.run_case

    def interrupted(data, maxdim, case, *rest):
        if case["seed"] == 3:
            raise KeyboardInterrupt
        return run_case(data, maxdim, case, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(studies, "run_case", interrupted)
        gt.study(CIRCLE, seeds=5, cache=tmp_path)
    calls.clear()
    resumed = gt.study(CIRCLE, seeds=5, cache=tmp_path)
    assert calls == ["run_case"] * 2
    assert resumed["ratio"].equals(gt.study(CIRCLE, seeds=5)["ratio"])


def lattice(last_shift):
    return gt.Lattice(origin=-2, side=2**-12, shifts=[[0, 0]] * 9 + [[0, last_shift]])


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"clouds": {"renamed": np.asfortranarray(CIRCLE)}, "engine": "auto", "min_scale": 0}, []),
        ({"clouds": np.vstack((CIRCLE[:-1], np.nextafter(CIRCLE[-1], 9)))}, BOTH),
        ({"maxdim": 2}, BOTH),
        ({"metric": "chebyshev"}, BOTH),
        ({"max_scale": 1}, BOTH),
        ({"homology_coeff_field": 2}, BOTH),
        ({"seeds": [1]}, ["run_case"]),
        ({"min_scale": 0.1}, ["run_case"]),
        ({"complex": "active"}, ["run_case"]),
        ({"lattice": lattice(1)}, ["run_case"]),
    ],
)
def test_just_what_changed_is_computed_again(change, expected, tmp_path, calls):
    arguments = {"clouds": CIRCLE, "lattice": lattice(0), "cache": tmp_path}
    gt.study(**arguments)
    calls.clear()
    assert gt.study(**arguments | change)["within_guarantee"].all()
    assert calls == expected


def test_another_release_does_not_reuse_results(tmp_path, calls, monkeypatch):
    gt.study(CIRCLE, cache=tmp_path)
    monkeypatch.setitem(store.RELEASES, "gudhi_gridtower", "99")
    gt.study(CIRCLE, cache=tmp_path)
    assert calls == BOTH * 2


def test_a_refusal_is_tried_again(tmp_path, calls):
    cloud = gt.datasets.circle(200)
    for _ in range(2):
        assert gt.study(cloud, max_memory=1e6, cache=tmp_path)["ratio"].isna().all()
    assert gt.study(cloud, cache=tmp_path)["within_guarantee"].tolist() == [True, True]
    assert calls == [*BOTH, "run_exact", *BOTH]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-20],
        lambda text: b"\xff\x00",
        lambda text: b"[]",
        lambda text: text.replace(b'"format": 1', b'"format": 2'),
        lambda text: text.replace(b'"maxdim": 1', b'"maxdim": 0'),
        lambda text: text.replace(b'"ratio"', b'"r"').replace(b'"bars": [', b'"bars": [[], '),
    ],
)
def test_a_damaged_file_is_replaced(damage, tmp_path, calls):
    first = gt.study(CIRCLE, cache=tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(UserWarning, match="is damaged"):
        assert gt.study(CIRCLE, cache=tmp_path)["ratio"].equals(first["ratio"])
    gt.study(CIRCLE, cache=tmp_path)
    assert calls == BOTH * 2


def test_a_file_is_no_cache(tmp_path):
    (path := tmp_path / "table.csv").write_text("kept")
    with pytest.raises(ValueError, match="must be a folder"):
        gt.study(CIRCLE, cache=path)
    assert path.read_text() == "kept"


def test_the_kept_sample_of_format_1_is_read(tmp_path, calls, monkeypatch):
    """Never write the sample again: a new format gets a new sample."""
    monkeypatch.setattr(store, "RELEASES", {"gudhi_gridtower": "0.1.0", "gudhi": "3.13.0"})
    shutil.copytree(Path(__file__).parent / "samples" / "study-1", tmp_path, dirs_exist_ok=True)
    options = {"metric": "chebyshev", "lattice": gt.Lattice(0, 0.25, [[0, 0]] * 8)}
    table = gt.study(SQUARE, cache=tmp_path, **options)
    assert not calls
    assert table["ratio"].tolist() == [1.5, 1]
    assert table["bottleneck"].tolist() == [1, 0]
    assert table["size"].tolist() == [6, 6]
    other_seed = gt.study(SQUARE, seeds=[1], cache=tmp_path, **options)
    assert calls == ["run_case"]
    assert other_seed["ratio"].equals(table["ratio"])


def test_a_cache_that_cannot_be_made_is_a_warning(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(UserWarning, match="cache cannot be written") as caught:
        assert gt.study(CIRCLE, seeds=2, cache=tmp_path / "file" / "x")["within_guarantee"].all()
    assert len(caught) == 1 and caught[0].filename == __file__


def test_a_full_cache_is_still_read(tmp_path, calls, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    gt.study(CIRCLE, cache=tmp_path)
    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(UserWarning, match="No space left") as caught:
        assert gt.study(CIRCLE, seeds=3, cache=tmp_path)["within_guarantee"].all()
    assert len(caught) == 1 and calls == [*BOTH, "run_case", "run_case"]
    assert len(list(tmp_path.iterdir())) == 2


def test_the_last_release_answers_for_all_but_sharpened_cases(tmp_path, calls, monkeypatch):
    for release, expected in (("0.3.0", [*BOTH, "run_case"]), ("0.4.0", ["run_case"])):
        calls.clear()
        monkeypatch.setitem(store.RELEASES, "gudhi_gridtower", release)
        assert gt.study(CIRCLE, sharpen=[0, 1], cache=tmp_path)["within_guarantee"].all()
        assert calls == expected
