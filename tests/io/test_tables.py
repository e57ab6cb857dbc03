"""Delimited text as people save it."""

import bz2
import gzip
import io
import lzma
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import gudhi_gridtower as gt

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "0.5,-1.25,3.0\n2.5,0.001,-4.5\n-7.125,8.5,9.75\n1.5,2.25,3.5\n"
POINTS = np.array([[0.5, -1.25, 3], [2.5, 0.001, -4.5], [-7.125, 8.5, 9.75], [1.5, 2.25, 3.5]])
NAMED = "x,y,z\n" + CLEAN
FRAME = pd.DataFrame(POINTS, columns=["x", "y", "z"])


def each_line(text, layout):
    return "".join(layout.format(line, k=k) + "\n" for k, line in enumerate(text.splitlines()))


def savetxt(**options):
    stream = io.StringIO()
    np.savetxt(stream, POINTS, **options)
    return stream.getvalue()


SAME = {
    "clean": CLEAN,
    "header": NAMED,
    "semicolons": NAMED.replace(",", ";"),
    "tabs": NAMED.replace(",", "\t"),
    "spaces": NAMED.replace(",", "   "),
    "bars": NAMED.replace(",", "|"),
    "comma and space": NAMED.replace(",", ", "),
    "decimal commas": NAMED.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": each_line(CLEAN, '"{}"').replace(",", '";"').replace(".", ","),
    "count": "4\n" + CLEAN,
    "count and dimension": "4 3\n" + CLEAN.replace(",", " "),
    "title": "Survey of 12 March 2024\n\n" + NAMED,
    "title and year": "Survey\n2024\n" + NAMED,
    "title padded by a spreadsheet": "Survey,,\n,,\n" + NAMED,
    "excel's separator hint": "sep=;\n" + NAMED.replace(",", ";"),
    "comments": "# made by hand\n% and by MATLAB\n" + each_line(CLEAN, "{} # row {k}"),
    "empty rows": "\n" + NAMED.replace("\n", "\n\n,,\n"),
    "trailing separators": each_line(NAMED, "{},"),
    "quotes": each_line(NAMED, '"{}"').replace(",", '","'),
    "no last line end": CLEAN.rstrip(),
    "crlf": NAMED.replace("\n", "\r\n"),
    "cr": NAMED.replace("\n", "\r"),
    "doubled cr": NAMED.replace("\n", "\r\r\n"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": NAMED.encode("utf-16"),
    "utf-16 with no mark": NAMED.encode("utf-16-be"),
    "code page": ("Länge,Breite,Höhe\n" + CLEAN).encode("cp1252"),
    "shift-jis": ("横,縦,高さ\n" + CLEAN).encode("shift_jis"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "fortran": savetxt(fmt="%15.6E").replace("E", "D"),
    "numpy.savetxt": savetxt(header="x y z", footer="end"),
    "pandas with no index": FRAME.to_csv(index=False),
    "markdown": "| x | y | z |\n|---|---|---|\n" + each_line(CLEAN, "| {} |").replace(",", " | "),
    "gzip": gzip.compress(NAMED.encode()),
    "bzip2": bz2.compress(NAMED.encode()),
    "xz": lzma.compress(NAMED.encode()),
}

WITH_SPARE_COLUMNS = {
    "label last": each_line(CLEAN, "{},walking"),
    "label first": "name,x,y,z\n" + each_line(CLEAN, "p{k},{}"),
    "label with a comma": "x,y,z,place\n" + each_line(CLEAN, '{},"Paris, 1{k}e"'),
    "label with a space": each_line(CLEAN.replace(",", "\t"), "{}\tleft leg"),
    "dates": "day,x,y,z\n" + each_line(CLEAN, "2024-01-1{k},{}"),
    "pandas": FRAME.to_csv(),
    "pandas twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "pandas with no names": pd.DataFrame(POINTS).to_csv(),
    "pandas printed": FRAME.to_string(),
    "R's write.csv": '"","x","y","z"\n' + each_line(CLEAN, '"{k}",{}'),
    "R's write.table": '"x" "y" "z"\n' + each_line(CLEAN.replace(",", " "), '"{k}" {}'),
    "numbered classes": "x,y,z,label\n" + each_line(CLEAN, "{},{k}"),
    "colours": "x,y,z,red,green,blue\n" + each_line(CLEAN, "{},255,0,{k}"),
    "CloudCompare": "//X,Y,Z,R,G,B\n" + each_line(CLEAN, "{},255,0,{k}"),
}

REFUSED = {
    "": "empty",
    "5\n" + CLEAN: "line 1 .* nor does it count them",
    "np.float64(1.5),2\nnp.float64(2.5),3\n": "line 1, column 0",
    "x,y\n15 mm,2\n25 mm,3\n": "line 2, column 0",
    "1+2i,3\n4+5i,6\n": "line 1, column 0",
    str(POINTS): "printed list",
    "(0.5, 1.5)\n(2.5, 3.5)\n": "printed list",
    "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 1 0.5\n": "Matrix Market",
    "version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 12\n": "git lfs pull",
    "a,1.5,2\nb,3,4.5\nTotal,4.5,6.5\n": "line 3 is the sum",
    "x,y\n": "no rows of numbers",
    "1.5,2\n3,\n5,6\n": "line 2.*(missing|1 values)",
    "1.5,2,3\n4,,6\n7,8,9\n": "line 2, column 1: a value is missing",
    "x,y\n1.5,NA\n3,4\n5,6\n": r"line 2, column 1 \(y\): a value is missing",
    "1.5,2\n3,4\n5,6,7\n8,9\n": "line 3 has 3 values, but other rows have 2",
    "1.5\n3,4\n5,6.5\n": "line 1 has 1 values",
    "1.5,2\n\n# note\n3,4x\n5,6\n": "line 4, column 1: '4x' is not a number",
    "1.5,2x\n3,4\n5,6\n": "line 1, column 1",
    "1.5,inf\n3,4\n": "line 1, column 1: 'inf' is not finite",
    "1.5,2\n3,1e999\n": "line 2, column 1: '1e999' is not finite",
    "1.5,2\n#DIV/0!,4\n5,6\n": "line 2, column 0",
    "1,234\t5,678\n9,012\t3,456\n": "line 1.*decimals or thousands",
    '"1,234.5",2\n3.5,4\n': "line 1.*thousands separator",
    "1,5;2,5\n3.5;4,5\n": "line 2.*decimal mark",
    "0,05,1,5\n2,25,3,75\n": "line 1.*may separate values or mark decimals",
    '1.5,"2\n3,4\n5,6\n': "line 1 has an unclosed quote",
    "x,y\n1.5,2,3\n4,5,6\n": "line 1 has 2 names, but line 2 has 3 values",
    "x,y\n1.5,2\nx,y\n3,4\n": "line 3",
    "1.5,2.5 mm\n3,4.5 mm\n": "line 1, column 1",
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_points_of_the_clean_file(write, form):
    points = gt.read_points(write(SAME[form], "cloud.CSV"))
    np.testing.assert_array_equal(points, POINTS, strict=True)


@pytest.mark.parametrize("form", WITH_SPARE_COLUMNS)
def test_a_column_that_is_left_out_is_named(write, form):
    with pytest.warns(UserWarning, match="used columns .*; left out column"):
        points = gt.read_points(write(WITH_SPARE_COLUMNS[form]))
    np.testing.assert_array_equal(points, POINTS)


@pytest.mark.parametrize("text", REFUSED)
def test_a_refusal_names_the_file_the_line_and_the_cause(write, text):
    with pytest.raises(ValueError, match="cloud.txt: .*" + REFUSED[text]):
        gt.read_points(write(text))


@pytest.mark.parametrize(
    "columns, expected",
    [
        (["z", "x"], [2, 0]),
        ([3, 1], [2, 0]),
        (["X", -1], [0, 2]),
        ("y", [1]),
        (range(1, 3), [0, 1]),
    ],
)
def test_columns_are_chosen_by_name_or_position(write, columns, expected):
    points = gt.read_points(write(FRAME.to_csv()), columns=columns)
    np.testing.assert_array_equal(points, POINTS[:, expected])


@pytest.mark.parametrize(
    "columns, cause",
    [(["w"], "has columns x, y, z"), ([3], "0 to 2"), ([0, "x"], "twice"), ([], "at least one")],
)
def test_a_wrong_choice_of_columns_is_explained(write, columns, cause):
    with pytest.raises(ValueError, match=cause):
        gt.read_points(write(NAMED), columns=columns)


@pytest.mark.parametrize(
    "text",
    [
        "//X Y Z R G B Intensity\n1\n3 0 0 250 10 10 0.9\n",
        "X Y Z R G B Intensity\n1\n3 0 0 250 10 10 0.9\n",
        "//X Y Z Scalar field Nx Ny Nz\n3 0 0 0.9 0 0 1\n",
        "X Y Z Scalar field Nx Ny Nz\n3 0 0 0.9 0 0 1\n",
        '"Normals:0","Normals:1","Normals:2","Points:0","Points:1","Points:2"\n0,0,1,3,0,0\n',
        "# columns: mass, x, y, z\n# in metres\n\n0.9 3 0 0\n",
        "time (s);X (m);Y (m);Z (m)\n0,9;3;0;0\n",
        "pos_x,pos_y,pos_z,vel_x,vel_y,vel_z\n3,0,0,1,1,1.5\n",
        "element,x,y,z\nNa,3,0,0\n",
        "T/K,x/mm,y/mm,z/mm\n293.5,3,0,0\n",
        "temp,x_\u00b5m,y_\u00b5m,z_\u00b5m\n293.5,3,0,0\n",
        "# Column 1: mass\n# Column 2: x\n# Column 3: y\n# Column 4: z (Mpc)\n0.9 3 0 0\n",
        'VARIABLES = "P" "X" "Y" "Z"\nZONE I=1\n0.9 3 0 0\n',
        'VARIABLES = "P", "X", "Y", "Z"\nZONE T="a" I=1 F=POINT\n0.9 3 0 0\n',
    ],
)
@pytest.mark.parametrize("name", ["cloud.txt", "cloud.xyz"])
def test_a_header_that_names_x_y_and_z_is_believed(write, text, name):
    with pytest.warns(UserWarning, match="left out"):
        assert gt.read_points(write(text, name)).tolist() == [[3, 0, 0]]


def test_the_warning_says_how_to_add_a_fourth_axis(write):
    path = write("mass,x,y,z,t\n" + each_line(CLEAN, "0.5,{},{k}.5"))
    with pytest.warns(UserWarning, match=r"pass columns=\['x', 'y', 'z', 't'\]"):
        np.testing.assert_array_equal(gt.read_points(path), POINTS)
    assert gt.read_points(path, columns=["x", "y", "z", "t"])[:, 3].tolist() == [0.5, 1.5, 2.5, 3.5]


def test_decimal_commas_in_one_column_are_chosen_by_a_semicolon(write):
    assert gt.read_points(write("1,5\n2,25\n3,75\n")).tolist() == [[1, 5], [2, 25], [3, 75]]
    assert gt.read_points(write("1,5;\n2,25;\n3,75;\n")).tolist() == [[1.5], [2.25], [3.75]]


def test_a_gap_in_an_unused_column_does_no_harm(write):
    assert gt.read_points(write("x,w,y\n1,,2\n3,9,4\n"), columns=["x", "y"]).tolist() == [
        [1, 2],
        [3, 4],
    ]


def test_numbers_in_the_first_row_are_a_header_only_with_a_warning(write):
    with pytest.warns(UserWarning, match="line 1 .* column numbers"):
        points = gt.read_points(write(pd.DataFrame(POINTS).to_csv(index=False)))
    np.testing.assert_array_equal(points, POINTS)
    assert gt.read_points(write("0,1\n1,0\n2,2\n")).tolist() == [[0, 1], [1, 0], [2, 2]]


@pytest.mark.parametrize(
    "text, shape, doubt",
    [
        (each_line(CLEAN * 3, "{},{k}"), (12, 4), "only whole numbers are in column 3"),
        ("frame,u,v,w\n" + each_line(CLEAN * 3, "{k},{}"), (12, 4), "in column frame"),
        (
            "SampleID,u,v,Outcome\n1007,0.5,0.5,0\n2450,3.5,0.5,1\n1893,3.5,3.5,1\n3121,0.5,3.5,0\n",
            (4, 4),
            "whole numbers are in columns SampleID, Outcome",
        ),
        ("u,v,w,time\n" + each_line(CLEAN, "{},{k}000.5"), (4, 4), "column time dwarfs"),
        ("0 1 3\n1 2 3\n2 3 3\n0 3 3\n", (4, 3), "a list of edges"),
        ("i,j,distance\n0,1,3\n3,0,3\n1,2,3\n2,3,3\n", (4, 3), "a list of edges"),
        ("source,target,weight\n0,1,.5\n1,2,.5\n2,0,.9\n", (3, 2), "a list of edges"),
        ("source,target,weight\n0,1,.5\n1,2,.5\n2,3,.5\n3,0,.7\n2,0,.9\n", (5, 2), "list of edges"),
        ("1,0.5,0.2\n0.5,1,0.7\n0.2,0.7,1\n", (3, 3), "similarities"),
        ("0.5 " * 30 + "\n" + "1.5 " * 30, (2, 30), "transpose"),
        ("# the coordinates are x y z\n3.5 0 0 0.9\n", (1, 4), "6 words for 4 columns"),
        ("# id X Y Z Scalar field\n7.5 3 0 0 0.9\n", (1, 5), "6 words for 5 columns"),
        ("2000,2010,2020\n" + "0.5,1.5,2.5\n" * 10, (11, 3), "if it is a header"),
        ("2 2\n0.5 1.5\n2.5 3.5\n", (3, 2), "if it counts the others"),
        ("a,1.5,2\nb,3,4.5\nc,4.5,6.5\n", (3, 2), "line 3 is the sum"),
    ],
)
def test_doubtful_numbers_are_kept_with_a_warning(write, text, shape, doubt):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert gt.read_points(write(text)).shape == shape
    assert doubt in str(caught[0].message)


@pytest.mark.parametrize("text, shape", [("5", (1, 1)), ("1 2 3", (1, 3)), ("t\n1\n2\n", (2, 1))])
def test_one_row_or_one_column(write, text, shape):
    assert gt.read_points(write(text)).shape == shape


def test_a_huge_cell_is_refused_and_not_quoted_whole(write):
    with pytest.raises(ValueError, match=r"line 2, column 1: '9{37}\.\.\.' is not a number"):
        gt.read_points(write(f"1.5,2\n3,{'9' * 100_000}x\n5,6\n"))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAME["gzip"])))
    np.testing.assert_array_equal(gt.read_points("-"), POINTS)


@pytest.fixture(scope="module")
def many():
    """Enough rows for pandas to be the reader, with all 17 digits."""
    random = np.random.default_rng(0)
    points = random.standard_normal((20_000, 3)) * 10.0 ** random.integers(-30, 30, (20_000, 3))
    return points, "".join("{!r},{!r},{!r}\n".format(*row) for row in points.tolist())


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: "\ufeffA title\r\n\r\nx,y,z\r\n" + text.replace("\n", "\r\n"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", " \t"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", ",\n") + "# the end\n",
        lambda text: text.replace("\n", ",label\n"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_a_large_file_is_read_to_the_last_bit(write, many, change):
    points, text = many
    np.testing.assert_array_equal(gt.read_points(write(change(text)), columns=range(3)), points)


@pytest.mark.parametrize(
    "row", ["1,2", "1,2,3,4", "1,,3", "1,nan,3", "1,inf,3", "1,2\0,3", "1,x,3"]
)
def test_a_fault_deep_in_a_large_file_is_found(write, many, row):
    with pytest.raises(ValueError, match="line 20001"):
        gt.read_points(write(f"{many[1]}{row}\n1,2,3\n"))


@given(
    points=arrays(
        np.float64,
        st.tuples(st.integers(1, 6), st.integers(1, 5)),
        elements=st.floats(allow_nan=False, allow_infinity=False),
    ),
    marks=st.sampled_from([",.", ";.", "\t.", " .", ";,"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    header=st.booleans(),
)
def test_a_round_trip_returns_the_numbers(write, points, marks, ending, encoding, header):
    separator, decimal = marks if points.shape[1] > 1 else ",."
    rows = [[repr(value).replace(".", decimal) for value in row] for row in points.tolist()]
    names = [[f"é{k}" for k in range(points.shape[1])]] * header
    text = "".join(separator.join(row) + ending for row in names + rows)
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_array_equal(gt.read_points(write(text.encode(encoding))), points)


COUNTED = "1,0,0\n2,0,1\n3,1,1\n4,1,0\n"


@pytest.mark.parametrize("header", ["rownames,x,y", "Obs,x,y", "X,x,y", "番号,x,y", "row_nr,u,v"])
def test_a_row_counter_is_no_coordinate(write, header):
    with pytest.warns(UserWarning, match=f"left out column {header.split(',')[0]}$"):
        points = gt.read_points(write(f"{header}\n{COUNTED}"))
    assert points.tolist() == [[0, 0], [0, 1], [1, 1], [1, 0]]


@pytest.mark.parametrize("header", ["t,x,y\n", "time (s),x,y\n", "day,u,v\n", ""])
def test_a_counter_that_may_be_a_coordinate_is_kept_with_a_warning(write, header):
    with pytest.warns(UserWarning, match="only whole numbers are in column"):
        assert gt.read_points(write(header + COUNTED)).shape == (4, 3)
    assert gt.read_points(write("z,x,y\n" + COUNTED)).shape == (4, 3)


@pytest.mark.parametrize("units", ["-,-", "[-],(-)", "m,-", "-,", "\u2013,\u2014"])
def test_dashes_under_a_header_are_units(write, units):
    with pytest.warns(UserWarning, match="line 2 .* was skipped"):
        assert gt.read_points(write(f"x,y\n{units}\n0.5,1\n"), columns=["y", "x"]).tolist() == [
            [1, 0.5]
        ]


@pytest.mark.parametrize("text", ["-,-\n0.5,1\n", "x,y\n0.5,1\n-,-\n2.5,3\n", "x,y\n-,2\n0.5,1\n"])
def test_dashes_elsewhere_are_missing_values(write, text):
    with pytest.raises(ValueError, match="a value is missing"):
        gt.read_points(write(text))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text * 4000,
        lambda text: text.replace(" ", ";").replace(".", ","),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_a_table_that_stops_inside_a_number_gives_a_warning(write, change):
    text = savetxt()
    with pytest.warns(UserWarning, match="may be cut short"):
        gt.read_points(write(change(text)[:-16]))
    assert gt.read_points(write(text.rstrip())).tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    "encoding, name",
    [
        *((each, "Länge") for each in ("utf-8", "utf-8-sig", "cp1252", "utf-16-le", "utf-32-be")),
        *((each, "横") for each in ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("utf-16", "一一一"),
    ],
)
def test_a_short_file_keeps_its_names_in_each_encoding(write, encoding, name):
    path = write(f"{name},{name}s\n6,0".encode(encoding))
    assert gt.read_points(path, columns=name).tolist() == [[6]]
