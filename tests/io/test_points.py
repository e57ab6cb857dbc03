"""Arrays, meshes and scans."""

import gzip
import io
import pickle
import struct
import warnings
import zipfile
from contextlib import nullcontext

import gudhi
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import gudhi_gridtower as gt
from gudhi_gridtower.io.points import read_cloud
from gudhi_gridtower.runtime.work import Work

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.array([[5600000.125, 0.1, -3], [1, 2.5, 0.3], [1, 2.5, 0.3], [7, 8, 9.7]])
"""Float32 would round these, and a mesh library would merge two and drop the last."""


def rows(layout="{}"):
    return "".join(layout.format(" ".join(map(repr, row))) + "\n" for row in POINTS.tolist())


def saved(save, *arguments, **named):
    stream = io.BytesIO()
    save(stream, *arguments, **named)
    return stream.getvalue()


def ply(form, body, count=4):
    names = "".join(f"property double {axis}\n" for axis in "xyz") + "property uchar red\n"
    faces = "element face 1\nproperty list uchar int vertex_indices\n"
    return (
        f"ply\nformat {form} 1.0\nelement vertex {count}\n{names}{faces}end_header\n".encode()
        + body
    )


def pcd(form, body, count=4):
    fields = "FIELDS x y z rgb\nSIZE 8 8 8 1\nTYPE F F F U\nCOUNT 1 1 1 1\n"
    sizes = f"WIDTH {count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {count}\n"
    return f"# .PCD v0.7\nVERSION 0.7\n{fields}{sizes}DATA {form}\n".encode() + body


def packed(order):
    return b"".join(struct.pack(order + "dddB", *row, 255) for row in POINTS)


def lzf_literals(content):
    """LZF that compresses nothing: runs of up to 32 bytes, each after its length less 1."""
    runs = [content[start : start + 32] for start in range(0, len(content), 32)]
    body = b"".join(bytes([len(run) - 1]) + run for run in runs)
    return struct.pack("<II", len(body), len(content)) + body


def zipped(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, content)
    return stream.getvalue()


FACE = "3 0 1 2\n"
FILES = {
    "plain.off": "OFF\n4 1 0\n" + rows() + FACE,
    "glued.off": " OFF4 1 0\n" + rows() + FACE,
    "comments.OFF": "# a\nOFF # b\n\n4 1 0\n" + rows("{} # c") + FACE,
    "no keyword.off": "4 1 0\n" + rows() + FACE,
    "colours.off": "COFF\n4 1 0\n" + rows("{} 255 0 0 255") + FACE,
    "normals.off": "NOFF\n4 0 0\n" + rows("{} 0 0 1"),
    "dimension.off": "nOFF\n3 4 0 0\n" + rows(),
    "windows.off": ("OFF\n4 0 0\n" + rows()).replace("\n", "\r\n").encode("utf-16"),
    "off by content.txt": "OFF\n4 1 0\n" + rows() + FACE,
    "packed.off.gz": gzip.compress(("OFF\n4 0 0\n" + rows()).encode()),
    "mesh.obj": "mtllib a.mtl\n" + rows("v {} 1 0 0") + "vn 0 0 1\nvt 0 1\nf 1 2 3\n",
    "continued.obj": rows("v {}").replace(" 0.1 ", " 0.1 \\\n "),
    "continued by content": rows("v \\\n{}") + "vn 0 0 1\nf 1 2 \\\n3\n",
    "comment.ply": ply("binary_little_endian", packed("<")).replace(
        b"element vertex", "comment München\nelement vertex".encode()
    ),
    "code page.ply": ply("binary_big_endian", packed(">")).replace(
        b"element vertex", b"comment M\xfcnchen\nelement vertex"
    ),
    "lists.ply": ply(
        "binary_big_endian",
        struct.pack(">Hii", 2, 7, 7)
        + b"".join(struct.pack(f">dddB{k}f", *row, k, *[0] * k) for k, row in enumerate(POINTS)),
    )
    .replace(b"element vertex", b"element strip 1\nproperty list ushort int v\nelement vertex")
    .replace(b"uchar red", b"list uint8 float32 weights"),
    "no count.pcd": pcd("binary", packed("<")).replace(b"COUNT 1 1 1 1\n", b""),
    "no points.pcd": pcd("binary", packed("<")).replace(b"POINTS 4\n", b"# M\xfcnchen\n"),
    "packed.pcd": pcd("binary_compressed", lzf_literals(POINTS.T.tobytes() + bytes(4))),
    "obj by content": rows("v {}") + "vn 0 0 1\nf 1 2 3\n",
    "text.ply": ply("ascii", (rows("{} 255") + FACE).encode()),
    "little.ply": ply("binary_little_endian", packed("<") + struct.pack("<Biii", 3, 0, 1, 2)),
    "big.ply": ply("binary_big_endian", packed(">") + struct.pack(">Biii", 3, 0, 1, 2)),
    "text.pcd": pcd("ascii", rows("{} 255").encode()),
    "binary.pcd": pcd("binary", packed("<")),
    "scan.xyz": rows(),
    "counted.pts": "4\n" + rows(),
    "molecule.xyz": "4\nenergy 1 2 3\n" + rows("C {}"),
    "atomic numbers.xyz": "4\n\n" + rows("6 {}"),
    "array.npy": saved(np.save, POINTS),
    "fortran.npy": saved(np.save, np.asfortranarray(POINTS).astype(">f8")),
    "records.npy": saved(np.save, np.rec.fromarrays(POINTS.T, names="x,y,z")),
    "one.npz": saved(np.savez_compressed, POINTS),
    "with labels.npz": saved(np.savez, X=POINTS, y=np.arange(4)),
    "matlab.mat": saved(scipy.io.savemat, {"X": POINTS, "note": "text", "n": 4}),
    "matlab4.mat": saved(scipy.io.savemat, {"X": POINTS}, format="4"),
    "octave.mat": "# Created by Octave\n# name: X\n# rows: 4\n# columns: 3\n" + rows(" {}"),
}

OCTAVE = "# name: a\n" + rows(" {}") + "\n\n# name: b\n# type: matrix\n 1 2 3\n 4 5 6\n"
REFUSED = {
    "short.off": ("OFF\n999999999999 0 0\n" + rows(), "promises 999,999,999,999 vertices"),
    "long.off": ("OFF\n3 0 0\n" + rows(), "line 6 is no face"),
    "lost vertex.off": ("OFF\n5 1 0\n" + rows() + FACE, "promises 1 faces"),
    "ragged.off": ("OFF\n3 0 0\n1 2 3\n4 5\n6 7 8\n", "line 4 has 2 values"),
    "narrow.off": ("nOFF\n5 4 0 0\n" + rows(), "header says 5"),
    "bare.obj": ("f 1 2 3\n", "no vertices"),
    "short.ply": (ply("binary_little_endian", packed("<"), 10**12), "promises"),
    "cut.ply": (ply("binary_little_endian", packed("<")[:-9]), "damaged PLY"),
    "short.pcd": (pcd("binary", packed("<"), 10**12), "promises"),
    "frames.xyz": (("4\n\n" + rows("C {}")) * 2, "2 frames; choose one frame"),
    "cut.npy": (saved(np.save, POINTS)[:-8], "promises 96 bytes"),
    "cube.npy": (saved(np.save, np.zeros((2, 2, 2))), r"\(2, 2, 2\)"),
    "complex.npy": (saved(np.save, POINTS * 1j), "complex128"),
    "nan.npy": (saved(np.save, [[0, 1], [2, np.nan]]), "row 1, column 1"),
    "objects.npy": (saved(np.save, POINTS.astype(object)), "pickled"),
    "objects.npz": (saved(np.savez, POINTS.astype(object)), "pickled"),
    "pickle.npy": (pickle.dumps(POINTS), "pickle"),
    "two.npz": (saved(np.savez, a=POINTS, b=POINTS), r"a \(4, 3\), b \(4, 3\)"),
    "labelled.npz": (saved(np.savez, X=POINTS[:, :1], y=np.arange(4)), "several arrays"),
    "two.mat": (OCTAVE, r"several arrays: a \(4, 3\), b \(2, 3\)"),
    "flags.mat": (
        "# name: X\n# type: bool matrix\n0 1\n1 1\n# name: y\n# type: matrix\n3 4\n",
        r"several arrays: y \(1, 2\), X \(2, 2\)",
    ),
    "sparse.mat": ("# name: S\n# type: sparse matrix\n# nnz: 1\n1 2 0.5\n", "no array of real"),
    "lost vertex.ply": (ply("ascii", (rows("{} 255") + FACE).encode(), 5), "promises 1 rows"),
    "more vertices.ply": (ply("ascii", (rows("{} 255") + FACE).encode(), 3), "line 15 follows"),
    "scan.e57": (b"ASTM-E57\1\0\0\0", "an E57 scan"),
    "scan.ptx": ("2\n2\n" + "0 0 1\n" * 4 + "1 0 0 0\n" * 4 + rows("{} 0.5"), "a PTX scan"),
    "plan.dxf": ("  0\r\nSECTION\r\n  2\r\nENTITIES\r\n", "DXF drawing"),
    "wells.shp": (b"\0\0\x27\x0a" + bytes(96), "a shapefile"),
    "table.feather": (b"ARROW1\0\0", "Feather"),
    "mesh.vtu": ('<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid">', "a VTK mesh"),
    "run.dcd": (b"T\0\0\0CORD", "a DCD"),
    "melt.data": (
        "LAMMPS data\n\n4 atoms\n0 9 xlo xhi\n\nAtoms\n\n" + rows("1 1 {}"),
        "LAMMPS data",
    ),
    "ligand.mol2": ("# by hand\n@<TRIPOS>ATOM\n" + rows("1 C {}"), "a MOL2"),
    "POSCAR": ("C\n1.0\n9 0 0\n0 9 0\n0 0 9\nC\n4\nDirect\n" + rows(), "VASP"),
    "sheet.xlsx": (zipped("xl/workbook.xml", ""), "save the sheet as CSV"),
    "cut.csv.gz": (gzip.compress(rows().encode())[:-9], "damaged archive"),
    "picture.png": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "neither text nor"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_every_vertex_in_order_and_unrounded(write, name):
    if name == "packed.pcd":
        pytest.importorskip("lzf")
    points = gt.read_points(write(FILES[name], name))
    np.testing.assert_array_equal(points, POINTS, strict=True)
    assert points.flags.writeable


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_cause(write, name):
    content, cause = REFUSED[name]
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        gt.read_points(write(content, name))


@pytest.mark.parametrize("shape", [(1, 2), (5, 1), (5, 3), (5, 4), (5, 7)])
def test_off_as_gudhi_writes_it(tmp_path, shape):
    points = np.random.default_rng(0).random(shape)
    gudhi.write_points_to_off_file(str(tmp_path / "cloud.off"), points)
    np.testing.assert_array_equal(gt.read_points(tmp_path / "cloud.off"), points)


def test_off_rows_wider_than_three_keep_every_column(write):
    assert gt.read_points(write("OFF\n4 0 0\n" + rows("{} 0.5 0.25"), "a.off")).shape == (4, 5)


def test_the_colours_of_a_scan_are_left_out_with_a_warning(write):
    path = write(rows("{} 255 0 7"), "scan.xyz")
    with pytest.warns(UserWarning, match="left out columns 3, 4, 5"):
        np.testing.assert_array_equal(gt.read_points(path), POINTS)
    assert gt.read_points(path, columns=[5])[0] == 7


def test_a_scan_that_starts_with_a_count_of_its_rows_is_doubted(write):
    content = saved(np.savetxt, np.c_[np.arange(20), gt.datasets.circle(20)])
    with pytest.warns(UserWarning, match="only whole numbers are in column 0"):
        assert gt.read_points(write(content, "scan.xyz")).shape == (20, 3)


def test_points_that_a_pcd_marks_invalid_are_left_out_with_a_warning(write):
    with pytest.warns(UserWarning, match="1 of the points"):
        points = gt.read_points(write(pcd("ascii", (rows("{} 1") + "nan nan nan 0").encode(), 5)))
    np.testing.assert_array_equal(points, POINTS)


@pytest.mark.parametrize(
    "content",
    [
        "OFF\n4 1 0\n" + rows(),
        "OFF\n4 3 0\n" + rows() + FACE,
        "OFF\n4 0 0\n" + rows() + FACE,
        ply("ascii", rows("{} 255").encode()),
        ply("ascii", (rows("{} 255") + 2 * FACE).encode()),
    ],
)
def test_a_wrong_count_of_faces_is_only_a_warning(write, content):
    with pytest.warns(UserWarning, match="counts . face"):
        np.testing.assert_array_equal(gt.read_points(write(content)), POINTS)


def test_two_vertices_and_a_face_that_is_not_there(write):
    with pytest.warns(UserWarning, match="counts 1 face after"):
        points = gt.read_points(write("OFF\n2 1 0\n0 0 0\n3 0 0\n"))
    assert points.tolist() == [[0, 0, 0], [3, 0, 0]]


def test_columns_names_a_variable_of_octaves_text(write):
    assert gt.read_points(write(OCTAVE, "two.mat"), columns="b").tolist() == [[1, 2, 3], [4, 5, 6]]
    np.testing.assert_array_equal(gt.read_points(write(OCTAVE), columns=["a"]), POINTS)


def test_an_array_in_a_file_is_doubted_as_text_is(write):
    with pytest.warns(UserWarning, match="wide.npy: .*transpose"):
        assert gt.read_points(write(saved(np.save, gt.datasets.circle(300).T), "wide.npy")).any()


def test_columns_names_an_array_of_an_archive(write):
    path = write(saved(np.savez, a=POINTS, b=2 * POINTS), "two.npz")
    np.testing.assert_array_equal(gt.read_points(path, columns="b"), 2 * POINTS)


@pytest.mark.parametrize(
    "content",
    [gzip.compress(b"0 0\n" * 10**6), saved(np.savez_compressed, np.zeros((10**6, 2)))],
    ids=["gzip", "npz"],
)
def test_an_archive_may_not_expand_past_the_budget(write, content):
    with pytest.raises(gt.TowerTooLargeError, match="unpacking"):
        read_cloud(write(content, "archive"), None, Work(max_memory=1e6))


@pytest.mark.parametrize("name", [*FILES, "table.csv"])
def test_damage_raises_only_value_error(write, damaged, name):
    content = FILES.get(name, 'Title\n,x,y,"a b"\n0,1.5,2e3,k\n1,-3,4,"l"\n2,5,6,m # c\n')
    for variant in damaged(content, 15 if name.endswith(".mat") else 60):
        try:
            with warnings.catch_warnings(action="ignore"):
                points = gt.read_points(write(variant, name))
        except (ValueError, ImportError) as error:
            assert name in str(error) or "pip install" in str(error)
        else:
            assert points.ndim == 2 and np.isfinite(points).all()


@pytest.mark.parametrize(
    "name, content",
    [("a.xsf", "CRYSTAL\nPRIMCOORD\n2 1\n11 0 0 0\n17 2.8 0 0\n"), ("a.RDS", b"X\n\0\0\0\3\0\4")],
)
def test_a_format_known_by_its_extension_is_named_unless_it_holds_a_table(write, name, content):
    with pytest.raises(ValueError, match=f"the {name[1:].lower()} format is not read, so save"):
        gt.read_points(write(content, name))
    assert gt.read_points(write("1 2\n3 4\n", name)).tolist() == [[1, 2], [3, 4]]


AXES = dict(zip("xyz", POINTS.T, strict=True))
BY_AXIS = {
    "a.npz": saved(np.savez, z=AXES["z"], x=AXES["x"], y=AXES["y"]),
    "rows.mat": saved(scipy.io.savemat, AXES),
    "columns.mat": saved(scipy.io.savemat, {k.upper(): AXES[k] for k in AXES}, oned_as="column"),
    "struct.mat": saved(scipy.io.savemat, {"scan": AXES | {"unit": "m"}}),
    "nested.mat": saved(scipy.io.savemat, {"run": {"scan": AXES}}),
    "structs.mat": saved(scipy.io.savemat, {"scan": np.rec.fromarrays(POINTS.T, names="x,y,z")}),
    "table in a struct.mat": saved(
        scipy.io.savemat, {"scan": {"at": POINTS, "year": 2020}, "n": 4}
    ),
    "octave.mat": "".join(
        f"# name: {name}\n# type: matrix\n {' '.join(map(repr, values.tolist()))}\n\n"
        for name, values in AXES.items()
    ),
}


@pytest.mark.parametrize("name", BY_AXIS)
def test_one_array_for_each_axis(write, name):
    np.testing.assert_array_equal(gt.read_points(write(BY_AXIS[name], name)), POINTS, strict=True)


def test_arrays_are_chosen_as_columns_are(write):
    path = write(saved(np.savez, **AXES, mass=np.arange(4), faces=np.eye(3)), "a.npz")
    with pytest.warns(UserWarning, match="left out arrays mass, faces$"):
        np.testing.assert_array_equal(gt.read_points(path), POINTS)
    assert gt.read_points(path, columns=["mass", "y"])[3].tolist() == [3, 8]
    with pytest.raises(ValueError, match="array faces has 3 rows, but x has 4"):
        gt.read_points(path, columns=["x", "faces"])
    path = write(saved(np.savez, x=AXES["x"], y=AXES["y"]), "a.npz")
    np.testing.assert_array_equal(gt.read_points(path), POINTS[:, :2])


MANY = np.random.default_rng(0).random((50, 3))
PLANE = {"x": MANY[:, 0], "y": MANY[:, 1]}


def stored(write, name, arrays):
    if name.endswith(".mat"):
        return write(saved(scipy.io.savemat, arrays), name)
    return write(saved(np.savez, **arrays), name)


@pytest.mark.parametrize(
    "name, arrays, width",
    [
        ("a.mat", {"scan": {"points": MANY}, "T": np.eye(4)}, 3),
        ("a.mat", {"scan": PLANE, "T": np.eye(4)}, 2),
        ("a.mat", {"scan": PLANE, "time": np.arange(50)}, 2),
        ("a.mat", {"X": MANY, "rig": {"T": np.eye(4), "x": 1, "y": 2, "z": 3}}, 3),
        ("a.npz", PLANE | {"cov": np.eye(2)}, 2),
        ("a.npz", {"X": MANY, "mask": MANY > 0.5, "near": np.eye(50, dtype=bool)}, 3),
        ("a.npz", {"points": MANY, "faces": np.ones((96, 3))}, 3),
    ],
)
def test_a_small_array_beside_the_points_is_not_taken_for_them(write, name, arrays, width):
    with pytest.warns(UserWarning, match="left out array") if width == 2 else nullcontext():
        np.testing.assert_array_equal(gt.read_points(stored(write, name, arrays)), MANY[:, :width])


@pytest.mark.parametrize(
    "name, arrays, meant",
    [
        ("a.npz", {"X": MANY > 0.5, "y": np.arange(50)}, "X"),
        ("a.mat", {"X": MANY > 0.5, "y": np.arange(50)}, "X"),
        ("a.mat", {"scan": {"at": MANY > 0.5, "by": np.ones((50, 2))}, "T": np.eye(4)}, "scan.at"),
        ("a.npz", {"X": MANY.astype(object), "y": np.arange(50)}, None),
        ("a.npz", {"frames": np.ones((9, 50, 3)), "T": np.eye(4)}, None),
        ("a.mat", {"X": scipy.sparse.csc_array(MANY), "y": np.arange(50)}, None),
    ],
)
def test_a_longer_table_is_never_passed_over_in_silence(write, name, arrays, meant):
    path = stored(write, name, arrays)
    with pytest.raises(ValueError, match="several arrays: .*50, 3"):
        gt.read_points(path)
    if meant:
        np.testing.assert_array_equal(gt.read_points(path, columns=meant), MANY > 0.5)


def test_a_struct_is_chosen_by_name(write):
    path = write(
        saved(scipy.io.savemat, {"a": AXES, "b": {"at": 2 * POINTS}, "c": -POINTS}), "a.mat"
    )
    for columns, expected in [(None, -1), ("a", 1), ("b", 2), (["a.x", "a.y", "z"], 1)]:
        np.testing.assert_array_equal(gt.read_points(path, columns=columns), expected * POINTS)


@pytest.mark.parametrize(
    "head, row, name",
    [
        ("OFF\n4 0 0\n", "{:.3f} {:.3f} {:.3f}", "a.off"),
        ("", "v {:.3f} {:.3f} {:.3f}", "a.obj"),
        ("4\n\n", "C {:.3f} {:.3f} {:.3f}", "a.xyz"),
        ("FIELDS x y z\nPOINTS 4\nDATA ascii\n", "{:.3f} {:.3f} {:.3f}", "a.pcd"),
    ],
)
def test_any_text_that_stops_inside_a_number_gives_a_warning(write, head, row, name):
    text = head + "\n".join(row.format(*point) for point in POINTS)
    np.testing.assert_array_equal(gt.read_points(write(text, name)), POINTS)
    for lost in (1, 3, 4):
        with pytest.warns(UserWarning, match="may be cut short"):
            gt.read_points(write(text[:-lost], name))
