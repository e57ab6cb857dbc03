"""LAS, LAZ, Parquet and STL. The first three are written by their own libraries."""

import decimal
import gzip
import io
import json
import struct
import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

import gudhi_gridtower as gt
from gudhi_gridtower.io.points import read_cloud
from gudhi_gridtower.runtime.work import Work

laspy = pytest.importorskip("laspy")
pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.random.default_rng(0).random((100_000, 3)) * 50 + [6e5, 5.6e6, 100]
"""Enough for several blocks, and too far out for float32."""
FEW = POINTS[:20]
TRIANGLES = np.array([[[0, 0, 0], [3, 0, 0], [3, 3, 0.5]], [[3, 3, 0.5], [0, 3, 0], [-0.0, 0, 0]]])


def las(points, form=3, packed=False, withheld=()):
    header = laspy.LasHeader(point_format=form)
    header.scales, header.offsets = [0.001, 0.001, 0.01], [6e5, 5.6e6, 0]
    scan, stream = laspy.LasData(header), io.BytesIO()
    scan.x, scan.y, scan.z = points.T
    scan.intensity = np.arange(len(points)) % 1000
    scan.withheld = np.isin(np.arange(len(points)), withheld)
    scan.write(stream, do_compress=packed, laz_backend=laspy.LazBackend.Lazrs)
    return stream.getvalue()


def parquet(columns, **options):
    stream = io.BytesIO()
    pq.write_table(pa.table(columns), stream, **options)
    return stream.getvalue()


def named(points):
    return dict(zip("xyz", points.T, strict=True))


def binary_stl(title=b"solid, though binary"):
    faces = (struct.pack("<12fH", 0, 0, 1, *corners.ravel(), 0) for corners in TRIANGLES)
    return title.ljust(80) + struct.pack("<I", len(TRIANGLES)) + b"".join(faces)


def text_stl():
    facet = (
        " facet normal 0 0 1\n  outer loop\n"
        + "   vertex {} {} {}\n" * 3
        + "  endloop\n endfacet\n"
    )
    return "".join(f"solid a\n{facet.format(*each.ravel())}endsolid a\n" for each in TRIANGLES)


def with_number(content, offset, number):
    return content[:offset] + struct.pack("<I", number) + content[offset + 4 :]


FILES = {
    "a.las": las(FEW),
    "a.laz": las(FEW, packed=True),
    "layers.laz": las(FEW, 6, packed=True),
    "a.parquet": parquet(named(FEW)),
    "binary.stl": binary_stl(),
    "text.stl": text_stl().encode(),
}


@pytest.mark.parametrize("form, packed", [(0, False), (3, True), (6, False), (7, True)])
def test_las_is_scaled_as_laspy_scales_it(write, form, packed):
    path = write(las(POINTS, form, packed), "scan")
    points = gt.read_points(path)
    expected = laspy.read(path, laz_backend=laspy.LazBackend.Lazrs).xyz
    np.testing.assert_array_equal(points, expected, strict=True)
    assert np.abs(points - POINTS).max() < 0.0051 and points.flags.writeable
    chosen = gt.read_points(path, columns=["intensity", "Z"])
    np.testing.assert_array_equal(chosen.T, [np.arange(len(POINTS)) % 1000, points[:, 2]])


def test_parquet_is_read_across_its_groups_of_rows(write):
    content = parquet({"id": np.arange(len(POINTS))} | named(POINTS), row_group_size=30_001)
    with pytest.warns(UserWarning, match="used columns x, y, z; left out column id$"):
        np.testing.assert_array_equal(gt.read_points(write(content)), POINTS, strict=True)


def test_parquets_columns_are_chosen_as_those_of_text(write):
    frame = pd.DataFrame({"name": "a", "u": FEW[:, 0], "label": 1, "v": FEW[:, 1].astype("f4")})
    frame.index = np.arange(20) ** 2
    with pytest.warns(UserWarning, match="left out columns name, label, __index_level_0__"):
        points = gt.read_points(write(frame.to_parquet()))
    np.testing.assert_array_equal(points, frame[["u", "v"]])
    with pytest.raises(ValueError, match="column name does not hold numbers"):
        gt.read_points(write(frame.to_parquet()), columns=["u", "name"])


@pytest.mark.parametrize("name", [None, "time"])
def test_the_index_that_pandas_stored_is_no_coordinate(write, name):
    frame = pd.DataFrame({"u": [0.5, 1.5], "v": [2.5, 4.5]}, pd.Index([0.25, 0.75], name=name))
    path = write(frame.to_parquet())
    with pytest.warns(UserWarning, match="used columns u, v; left out column"):
        assert gt.read_points(path).tolist() == [[0.5, 2.5], [1.5, 4.5]]
    assert gt.read_points(path, columns=[2, 0]).tolist() == [[0.25, 0.5], [0.75, 1.5]]
    axes = frame.set_axis(["x", "y"], axis=1).rename_axis("z")
    assert gt.read_points(write(axes.to_parquet())).shape == (2, 3)


def test_parquets_lists_and_decimals(write):
    np.testing.assert_array_equal(gt.read_points(write(parquet({"vector": FEW.tolist()}))), FEW)
    content = parquet({"u": [decimal.Decimal("0.3"), decimal.Decimal("5600000.07")]})
    assert gt.read_points(write(content)).tolist() == [[0.3], [5600000.07]]


@pytest.mark.parametrize(
    "content", [las(POINTS[:0]), parquet(named(POINTS[:0]))], ids=["las", "pq"]
)
def test_no_points(write, content):
    assert gt.read_points(write(content)).shape == (0, 3)


@pytest.mark.parametrize("name", ["a.las", "a.laz", "a.parquet"])
def test_a_stream_is_read_as_a_file_is(write, monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(FILES[name]))))
    np.testing.assert_array_equal(gt.read_points("-"), gt.read_points(write(FILES[name], name)))


@pytest.mark.parametrize("content", [binary_stl(), binary_stl(b""), text_stl(), text_stl().upper()])
@pytest.mark.parametrize("name", ["mesh.STL", "mesh"])
def test_stl_gives_each_corner_once(write, content, name):
    points = gt.read_points(write(content, name))
    assert points.tolist() == [[0, 0, 0], [3, 0, 0], [3, 3, 0.5], [0, 3, 0]]


REFUSED = {
    "cut.las": (FILES["a.las"][:-5], "promises 20 points, but the file holds 19"),
    "huge.las": (with_number(FILES["a.las"], 107, 4 * 10**9), "promises 4,000,000,000 points"),
    "records.las": (with_number(FILES["a.las"], 100, 4 * 10**9), "damaged LAS header"),
    "cut.laz": (FILES["a.laz"][:-60], "damaged LAZ"),
    "long.laz": (with_number(FILES["a.laz"], 107, 10**6), "damaged LAZ"),
    "text.las": ("1 2 3\n", "lacks the format's signature"),
    "cut.parquet": (FILES["a.parquet"][:-20], "damaged Parquet"),
    "gap.parquet": (parquet({"u": [0.5, None, 2]}), r"row 1, column 0 \(u\): nan"),
    "ragged.parquet": (parquet({"u": [[0.5, 1], [2]]}), "row 1 of u has 1 values, not 2"),
    "rounded.parquet": (parquet({"u": [0, 2**60 + 1]}), "row 1 of u .* would round"),
    "wkb.parquet": (
        parquet({"geometry": [b"\1\1"], "area": [0.5]}),
        "geometry are encoded as 'WKB'",
    ),
    "words.parquet": (parquet({"u": ["a"]}), "no column holds numbers"),
    "cut.stl": (binary_stl()[:-9], "promises 184 bytes"),
    "huge.stl": (with_number(binary_stl(), 80, 4 * 10**9), "promises 200,000,000,084 bytes"),
    "long.stl": (with_number(binary_stl(), 80, 1), "more follows the 1 triangles"),
    "cut text.stl": (text_stl()[:-45], "corners for 1 triangles"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_cause_and_nothing_else_is_printed(write, capfd, name):
    content, cause = REFUSED[name]
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        gt.read_points(write(content, name))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", FILES)
def test_damage_raises_only_our_errors_of_one_line(write, damaged, name):
    for variant in damaged(FILES[name], 20 if name.endswith("laz") else 60):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                points = read_cloud(write(variant, name), None, Work(max_memory=1e8)).points
        except (ValueError, gt.TowerTooLargeError) as error:
            assert (name in str(error) or "max_memory" in str(error)) and "\n" not in str(error)
        else:
            assert points.ndim == 2 and np.isfinite(points).all()


@pytest.mark.parametrize("kind", ["las", "laz", "parquet"])
def test_the_budget_is_checked_before_the_points_are_allocated(write, kind):
    points = np.tile(FEW, (10_000, 1))
    path = write(parquet(named(points)) if kind == "parquet" else las(points, 0, kind == "laz"))
    tracemalloc.start()
    try:
        with pytest.raises(gt.TowerTooLargeError, match="200,000 points"):
            read_cloud(path, None, Work(max_memory=4e6))
        assert tracemalloc.get_traced_memory()[1] < 4e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "content, module, package",
    [
        (FILES["a.las"], "laspy", "laspy"),
        (FILES["a.laz"], "lazrs", r"laspy\[lazrs\]"),
        (FILES["a.parquet"], "pyarrow", "pyarrow"),
        ("data_a\n_entry.id a\n", "gemmi", "gemmi"),
        (b"FIELDS x\nPOINTS 1\nDATA binary_compressed\n" + bytes(8), "lzf", "python-neo-lzf"),
    ],
    ids=["las", "laz", "parquet", "cif", "pcd"],
)
def test_a_missing_library_gives_the_install_command(write, monkeypatch, content, module, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install.*{package}"):
        gt.read_points(write(content))


@pytest.mark.parametrize("form, packed", [(0, False), (6, False), (6, True)])
def test_withheld_points_are_left_out_with_their_weights(write, form, packed):
    gone = [0, 30_000, len(POINTS) - 1]
    path = write(las(POINTS, form, packed, gone), "scan")
    cloud = read_cloud(path, None, Work(), weights=["intensity"])
    assert cloud.notes == ["3 of the points are marked withheld and were left out"]
    np.testing.assert_allclose(cloud.points, np.delete(POINTS, gone, 0), rtol=0, atol=0.0051)
    np.testing.assert_array_equal(cloud.weights, [np.delete(np.arange(len(POINTS)) % 1000, gone)])


@pytest.mark.parametrize("text", ["solid a\nendsolid a\n", "solid a\n facet normal 0 0 1\n"])
def test_an_stl_with_no_vertex_gives_a_warning(write, text):
    with pytest.warns(UserWarning, match="no vertices|cut short"):
        assert gt.read_points(write(text)).shape == (0, 3)


STRUCT = pa.StructArray.from_arrays(list(FEW.T), list("xyz"))
TENSOR = pa.FixedShapeTensorArray.from_numpy_ndarray(FEW)


@pytest.mark.parametrize(
    "name, column, width",
    [("xyz", FEW.tolist(), 3), ("place", STRUCT, 3), ("position", TENSOR, 3), ("v", TENSOR, 4)],
)
def test_positions_in_one_column_of_parquet(write, name, column, width):
    np.testing.assert_array_equal(gt.read_points(write(parquet({name: column}))), FEW)
    path = write(parquet({name: column, "GpsTime": np.arange(20) + 10.5}))
    with pytest.warns(
        UserWarning, match="left out column GpsTime" if width == 3 else "columns='v'"
    ):
        assert gt.read_points(path).shape == (20, width)
    np.testing.assert_array_equal(gt.read_points(path, columns=name), FEW)


def test_geoparquet_names_its_positions(write):
    def geoparquet(encoding, **columns):
        notes = {"primary_column": "at", "columns": {"at": {"encoding": encoding}}}
        return write(parquet(pa.table(columns, metadata={"geo": json.dumps(notes)})))

    with pytest.warns(UserWarning, match="used columns at.x, at.y, at.z;"):
        np.testing.assert_array_equal(gt.read_points(geoparquet("point", v=STRUCT, at=STRUCT)), FEW)
    path = geoparquet("WKB", at=[b"\1"], area=[0.5])
    with pytest.raises(ValueError, match="column at are encoded as 'WKB'"):
        gt.read_points(path)
    assert gt.read_points(path, columns="area").tolist() == [[0.5]]


def test_a_folder_of_parts_is_read_in_their_order(tmp_path):
    (tmp_path / "zone").mkdir()
    parts = {"part.0": FEW[:0], "part.2": FEW[:5], "part.10": FEW[5:9], "zone/a": FEW[9:]}
    for name, points in (parts | {"_stale": FEW, ".hidden": FEW}).items():
        (tmp_path / f"{name}.parquet").write_bytes(parquet(named(points)))
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / "README.md").write_text("1 2 3")
    (tmp_path / "part.10.parquet").rename(tmp_path / "part.10.parquet.gzip")
    np.testing.assert_array_equal(gt.read_points(tmp_path), FEW)
    for content, cause in [
        (b"", "part.3.parquet: damaged"),
        (parquet({"u": [0.5]}), "part.3.parquet has other columns"),
        (parquet(named(FEW.astype(str))), "part.3.parquet: .* no numbers"),
    ]:
        (tmp_path / "part.3.parquet").write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            gt.read_points(tmp_path)
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(ValueError, match="Delta table"):
        gt.read_points(tmp_path)


@pytest.mark.parametrize("levels", [[1, 2, 10], [-0.5, 1e-7, 2.25], [0, 2**40, 2**41]])
@pytest.mark.parametrize("keys", [["z"], ["site", "z", "y"]])
def test_the_keys_of_partitions_are_columns(tmp_path, levels, keys):
    points = np.c_[np.arange(6) / 4, [3, 4, 5] * 2, levels * 2]
    frame = pd.DataFrame(points[:, :2], columns=["x", "y"]).assign(z=levels * 2, site="a/b")
    frame.to_parquet(folder := tmp_path / "run=1", partition_cols=keys)
    with pytest.warns(UserWarning, match="left out column site$"):
        assert gt.read_points(folder).shape == (6, 3)
    assert sorted(gt.read_points(folder, columns=["x", "y", "z"]).tolist()) == points.tolist()
    assert sorted(gt.read_points(folder, columns="z").ravel()) == sorted(levels * 2)


def test_a_key_may_be_in_the_parts_too_but_not_missing(tmp_path):
    for z in (1, 2):
        (tmp_path / f"z={z}").mkdir()
        (tmp_path / f"z={z}" / "0").write_bytes(parquet({"x": [0.5], "y": [1.5], "z": [z]}))
    assert gt.read_points(tmp_path).tolist() == [[0.5, 1.5, 1], [0.5, 1.5, 2]]
    frame = pd.DataFrame({"x": 0.5, "y": 1.5, "z": [0.5, None]})
    frame.to_parquet(tmp_path / "gap", partition_cols=["z"])
    with pytest.raises(ValueError, match=r"row 1, column 2 \(z\)"):
        gt.read_points(tmp_path / "gap")
