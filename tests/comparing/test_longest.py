import pickle

import numpy as np
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.comparing.longest import loop_errors
from tests.proving.cases import as_if_large

POINTS = gt.datasets.torus(900, noise=0.02)


@pytest.mark.parametrize(
    "options", [{}, {"epsilon": 1}, {"dtm": 5}, {"epsilon": 1, "max_scale": 1.5}]
)
@pytest.mark.parametrize("allowance", [8e9, -1e99])
def test_the_errors_are_upper_bounds_and_close_ones_if_the_work_allows(options, allowance):
    with as_if_large(allowance=allowance):
        result = gt.compare(POINTS, longest=2, **options)
    exact = gt.persistence(POINTS, **options | {"epsilon": 1e-9})[1][:2]
    pair = [bars[:2].clip(max=options.get("max_scale")) for bars in (result.approximate[1], exact)]
    truth = gt.approximation_ratio(*pair), gt.bottleneck_distance(*pair)
    for bound, true in zip((result.ratio[1], result.bottleneck[1]), truth, strict=True):
        assert true * (1 - 1e-8) <= bound and (allowance < 0 or bound < true + 0.02)
    assert result.within_guarantee and np.isnan(result.ratio[0]) and "H0" not in repr(result)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_worst_case_within_the_bounds_is_taken():
    barcode, boxes = gt.Barcode([[], [(1, 8), (1, 2)]], guarantee=(1, 2)), [[(1, 9), (1, 12)]]
    assert loop_errors(barcode, np.array(boxes), 1) == {
        "ratio": pytest.approx(1.5),
        "bottleneck": 4,
        "within_guarantee": True,
    }
    assert not loop_errors(barcode, np.array([[(1, 17), (1, 20)]]), 1)["within_guarantee"]
    assert loop_errors(barcode, np.empty((0, 2, 2)), 2)["bottleneck"] == 3.5
    assert loop_errors(barcode, np.array([[(0, 0), (np.inf, np.inf)]]), 1)["ratio"] == np.inf


def test_a_study_needs_no_exact_barcode_and_keeps_its_results_apart(tmp_path):
    clouds = {"ring": gt.datasets.circle(30_000, noise=0.05)}
    table = gt.study(clouds, longest=1, epsilon=[0.5, 1], cache=tmp_path, max_memory=1e9)
    assert table.dimension.tolist() == [1, 1] and table.within_guarantee.all()
    assert 1 < table.ratio[0] < table.ratio[1] < 2 and table.reason.isna().all()
    assert gt.study(clouds, longest=1, epsilon=[0.5, 1], cache=tmp_path).equals(table)
    whole = gt.study(clouds, epsilon=1, cache=tmp_path, max_memory=1e8)
    assert whole.reason.str.contains("longest=").all()


def test_the_refusal_of_an_exact_barcode_is_in_sentences_and_leads_on():
    with pytest.raises(gt.TowerTooLargeError) as caught:
        gt.exact_persistence(gt.datasets.torus(60_000), max_memory=2e9)
    text = str(caught.value)
    assert "should fit: max_scale=" in text and "find_holes" in text and "[" not in text


@pytest.mark.parametrize("call", [gt.compare, gt.study])
@pytest.mark.parametrize(("maxdim", "longest", "cause"), [(0, 1, "maxdim"), (1, 0, "at least 1")])
def test_what_cannot_be_judged_says_why(call, maxdim, longest, cause):
    with pytest.raises(ValueError, match=cause):
        call(POINTS, maxdim, longest=longest)
