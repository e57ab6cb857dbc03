"""Diagrams and barcodes."""

import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import gudhi_gridtower as gt

INF = np.inf
STACKED = gt.Barcode(
    [[(0, INF)] + [(0, 1)] * 1200, [(1, 16), (1, 16), (2, 4)], []], guarantee=(0.5, 2)
)
CUT = gt.Barcode(
    [[(0, INF), (0, 0.3), (0, 0.5)], [(1, INF), (3, INF), (0.1, 0.3), (0.2, 0.9), (1, 3)]],
    guarantee=(0.5, 2),
    min_scale=0.1,
    max_scale=8,
)
AWKWARD = {
    "stacked": STACKED,
    "cut": CUT,
    "no dimension": gt.Barcode([]),
    "empty": gt.Barcode([[], []], guarantee=(0.5, 2)),
    "one point": gt.Barcode([[(0, INF)], []], guarantee=(1, 1)),
    "tiny": gt.Barcode([bars * 1e-9 for bars in STACKED], guarantee=(1, 2)),
    "huge": gt.Barcode([bars * 1e200 for bars in STACKED], guarantee=(1, 2)),
    "late births": gt.Barcode([[(1, INF), (0, 2), (3, 4)], [(5, 6)]], guarantee=(1, 2)),
    "from GUDHI": STACKED.to_gudhi(),
}


def blank():
    return Figure().subplots()


def texts(ax):
    return [text.get_text() for text in ax.texts]


def dots(ax):
    return [c.get_offsets().data for c in ax.collections if isinstance(c, PathCollection)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", [gt.plot_diagram, gt.plot_barcode])
@pytest.mark.parametrize("name", AWKWARD)
def test_every_barcode_gives_a_picture(plot, name):
    for log in (False, True):
        ax = blank()
        assert plot(AWKWARD[name], ax=ax, log=log) is ax
        ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)
        assert "edge length" in ax.get_xlabel()
        assert ax.get_xscale() == ("log" if log else "linear")


@pytest.mark.parametrize("plot", [gt.plot_diagram, gt.plot_barcode])
def test_settings_are_untouched(plot):
    before = dict(matplotlib.rcParams)
    pyplot.close(plot(CUT).figure)
    assert dict(matplotlib.rcParams) == before


def test_shared_dots_are_counted_and_infinite_ones_stand_above_the_rest():
    ax = gt.plot_diagram(STACKED, ax=blank())
    assert {"1,200", "2", r"$\infty$"} <= set(texts(ax))
    components, loops, voids = dots(ax)
    assert loops.tolist() == [[1, 16], [2, 4]]
    assert 16 < components[0, 1] < ax.get_ylim()[1]
    assert len(voids) == 0


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("barcode", [STACKED, CUT])
def test_the_band_holds_just_the_bars_that_are_not_certain(barcode, log):
    ax = gt.plot_diagram(barcode, ax=blank(), log=log)
    band = ax.transData.transform_path(ax.collections[0].get_paths()[0])
    for drawn, certain in zip(dots(ax), barcode.certain(), strict=True):
        outside = ~band.contains_points(ax.transData.transform(drawn))
        assert outside.sum() == len(np.unique(certain, axis=0))


def test_equal_bars_share_a_row():
    ax = gt.plot_barcode(STACKED, ax=blank(), dimensions=[0, 1])
    assert {r"$\times$1,200", r"$\times$2"} <= set(texts(ax))
    assert [len(strips.get_paths()) for strips in ax.collections] == [2, 2, 2, 2]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("death", [16, INF])
def test_a_count_stands_after_its_bar_even_at_the_right_edge(death, log):
    ax = gt.plot_barcode(gt.Barcode([[(0, 1)], [(1, death)] * 12_000]), log=log)
    ax.figure.draw_without_rendering()
    (count,) = (text.get_window_extent() for text in ax.texts if "12,000" in text.get_text())
    end = ax.transData.transform(ax.collections[-1].get_paths()[0].vertices)[:, 0].max()
    assert end < count.x0 < count.x1 < ax.bbox.x1
    pyplot.close(ax.figure)


def test_a_weighted_barcode_says_so_and_h0_starts_at_its_births():
    barcode = gt.persistence([[0], [10]], weights=[1, 2])
    ax = gt.plot_diagram(barcode, ax=blank(), log=True)
    assert ax.get_xlabel() == "birth (weighted edge length)"
    assert dots(ax)[0][:, 0].tolist() == [2, 4] and "0" not in texts(ax)
    strips = gt.plot_barcode(barcode, ax=blank()).collections[-1].get_paths()
    assert [strip.vertices[0, 0] for strip in strips] == [2, 4]


def test_a_certain_bar_is_drawn_before_a_longer_doubtful_one():
    barcode = gt.Barcode([[], [(10, 30), (0.1, 1)]], guarantee=(0.5, 2))
    ax = gt.plot_barcode(barcode, ax=blank(), dimensions=1, max_rows=1)
    assert set(ax.collections[-1].get_paths()[0].vertices[:, 0]) == {0.1, 1}
    assert "1 of\n2 bars" in ax.get_yticklabels()[0].get_text()


def test_a_million_bars_become_few_marks_and_keep_the_outlier():
    bars = np.cumsum(np.random.default_rng(0).random((1_000_000, 2)), axis=1)
    bars[0] = 0.5, 3
    barcode = gt.Barcode([[], bars])
    drawn = dots(gt.plot_diagram(barcode, ax=blank()))[1]
    assert len(drawn) < 20_000
    assert [0.5, 3] in drawn.tolist()
    assert len(gt.plot_barcode(barcode, ax=blank()).collections[0].get_paths()) == 50


def test_cech_barcodes_are_in_radii():
    assert gt.plot_diagram(STACKED.as_cech(), ax=blank()).get_ylabel() == "death (radius)"


@pytest.mark.parametrize("plot", [gt.plot_diagram, gt.plot_barcode])
def test_bad_arguments_are_named(plot):
    with pytest.raises(ValueError, match="dimensions 0 to 2, not 3"):
        plot(STACKED, dimensions=3)
    with pytest.raises(TypeError, match="is no barcode"):
        plot(STACKED[1])
    with pytest.raises(TypeError, match="ax must be"):
        plot(STACKED, ax=Figure())
