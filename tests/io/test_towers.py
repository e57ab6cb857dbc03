import pytest

import gudhi_gridtower as gt
from gudhi_gridtower import Contraction, Inclusion, Scale
from tests.reference.clouds import SQUARE
from tests.reference.replay import random_tower
from tests.reference.rips import assert_same_bars, tree_bars


@pytest.fixture
def path(tmp_path):
    return tmp_path / "tower.txt"


@pytest.mark.parametrize(
    "options", [{}, {"complex": "active"}, {"complex": "barycentric"}, {"epsilon": 1}], ids=str
)
def test_a_tower_keeps_its_events_and_barcode_through_a_file(options, path):
    tower = gt.GridTower(gt.datasets.circle(60, noise=0.1) * 1e-7, **options)
    gt.write_tower(tower.events(), path)
    assert list(gt.read_tower(str(path))) == list(tower.events())
    tree = gt.tower_to_simplex_tree(gt.read_tower(path))
    assert_same_bars(tree_bars(tree, 1), tower.persistence(), 0)


def test_any_tower_can_be_written(path):
    for events in (random_tower(0, Scale, Inclusion, Contraction), []):
        gt.write_tower(events, path)
        assert list(gt.read_tower(path)) == events


def test_the_lines(path):
    vertices = [Inclusion((7,)), Inclusion((3,))]
    later = [Scale(1), Scale(1.5), Inclusion((7, 3)), Contraction(7, 3)]
    gt.write_tower([Scale(0), *vertices, *later], path)
    assert path.read_bytes() == b"0.0 i 7\n0.0 i 3\n1.5 i 3 7\n1.5 c 7 3\n"


def test_comments_spacing_and_lines_with_no_time(path):
    path.write_bytes(b"\xef\xbb\xbf# caf\xe9\r\ni 4\r\n\r\ni\t5 # late\r\n 1  i 5 4 \r\nc 4 5")
    assert list(gt.read_tower(path)) == [
        *(Scale(0), Inclusion((4,))),
        *(Scale(1), Inclusion((5,)), Inclusion((4, 5))),
        *(Scale(2), Contraction(4, 5)),
    ]


@pytest.mark.parametrize(
    "line, message",
    [
        ("1 i 0 1 2", "face .* missing"),
        ("1 i 0 9", "vertex 9 is missing"),
        ("1 i 0 3", "vertex 3 is dead"),
        ("0.5 i 4", "backwards"),
        ("nan i 4", "NaN"),
        ("1 i -4", "at least 0"),
        ("1 i 4.5", "integer"),
        ("1 i", "expected"),
        ("1", "expected"),
        ("1 c 0", "expected"),
        ("1 c 0 1 2", "expected"),
        ("1 x 0", "expected"),
        ("\0\1\2", "expected"),
        pytest.param("1 i " + " " * 2**20, "too long", id="long"),
    ],
)
def test_a_malformed_file_is_refused_at_its_line(line, message, path):
    path.write_text(f"# a tower\n0 i 0\n0 i 1\n0 i 2\n0 i 3\n1 c 3 0\n{line}\n")
    events = gt.read_tower(path)
    assert next(events) == Scale(0)
    with pytest.raises(ValueError, match=f"tower.txt: line 7: .*{message}"):
        list(events)


def test_a_missing_file_is_reported_at_once(path):
    with pytest.raises(FileNotFoundError):
        gt.read_tower(path)


def test_a_failed_write_leaves_the_old_file(path):
    path.write_text("old")
    with pytest.raises(ValueError, match="barycentric"):
        gt.write_tower(gt.GridTower(SQUARE, complex="cubical").events(), path)
    with pytest.raises(ValueError, match="position 2"):
        gt.write_tower([Scale(0), Inclusion((0,)), Inclusion((0, 1))], path)
    with pytest.raises(TypeError, match="path"):
        gt.write_tower(path, [Scale(0)])
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]
