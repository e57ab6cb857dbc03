import io
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

import gudhi_gridtower as gt

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = squareform([3, 4, 5.5, 5, 4.5, 3.25])
FRAME = pd.DataFrame(MATRIX, index=list("abcd"), columns=list("abcd"))
NUMBERED = pd.DataFrame(MATRIX, index=[40, 17, 23, 8], columns=[40, 17, 23, 8])
FULL = "0,3,4,5.5\n3,0,5,4.5\n4,5,0,3.25\n5.5,4.5,3.25,0\n"

SAME = {
    "full": FULL,
    "gudhi's full": FULL.replace(",", ";").replace("\n", ";\n"),
    "decimal commas": FULL.replace(",", ";").replace(".", ","),
    "utf-16 tabs": FULL.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "title": "Distances in km\n\n" + FULL,
    "title with a number": "Table 1\n" + FULL.replace(",", " "),
    "empty diagonal": FULL.replace("0", ""),
    "dashed diagonal": FULL.replace("0", "-"),
    "ripser's lower": "3,\n4,5,\n5.5,4.5,3.25,\n",
    "gudhi's lower": "\n3\n4;5\n5.5;4.5;3.25\n",
    "lower with diagonal": "0\n3 0\n4 5 0\n5.5 4.5 3.25 0\n",
    "upper": "3,4,5.5\n5,4.5\n3.25\n",
    "upper with diagonal": "0,3,4,5.5\n0,5,4.5\n0,3.25\n0\n",
    "padded lower": FRAME.where(np.tri(4, k=-1) > 0).to_csv(),
    "padded upper": FRAME.where(np.tri(4, k=-1) == 0).to_csv(na_rep="NA"),
    "numpy.tril": pd.DataFrame(np.tril(MATRIX)).to_csv(index=False, header=False),
    "numpy.triu": pd.DataFrame(np.triu(MATRIX)).to_csv(index=False, header=False),
    "labels": FRAME.to_csv(),
    "named corner": FRAME.to_csv(index_label="town"),
    "column labels": FRAME.to_csv(index=False),
    "row labels": FRAME.to_csv(header=False),
    "labels last": FRAME.assign(name=FRAME.index).to_csv(index=False),
    "row labels last": FRAME.assign(name=FRAME.index).to_csv(index=False, header=False),
    "octave": "# name: n\n# type: scalar\n4\n\n# name: D\n# type: matrix\n"
    + FULL.replace(",", " "),
    "printed": FRAME.to_string(),
    "pandas' numbers": pd.DataFrame(MATRIX).to_csv(),
    "pandas' column numbers": pd.DataFrame(MATRIX).to_csv(index=False),
    "pandas' row numbers": pd.DataFrame(MATRIX).to_csv(header=False),
    "pandas' numbers printed": pd.DataFrame(MATRIX).to_string(),
    "numeric labels": NUMBERED.to_csv(),
    "numeric labels, named corner": NUMBERED.to_csv(index_label="id"),
    "R's write.csv": '"","1","2","3","4"\n"1",0,3,4,5.5\n"2",3,0,5,4.5\n"3",4,5,0,3.25\n'
    '"4",5.5,4.5,3.25,0\n',
    "R's dist": "     1    2    3\n2 3.00\n3 4.00 5.00\n4 5.50 4.50 3.25\n",
    "phylip": "   4\n" + FRAME.to_csv(header=False, sep=" "),
    "phylip lower": "4\na\nb 3\nc 4 5\nd 5.5 4.5 3.25\n",
}

REFUSED = {
    "": "no rows of numbers",
    "from,to,km\nAsh,Beech,3.5\nBeech,Cedar,2.5\n": "edges between names",
    "0,3,4\n3,0\n4,5,0\n": "line 2 has 2 values, but other rows have 3",
    "0,3,4\n3,0,5\n4,,0\n": "line 3: a value is missing",
    "0,3,4\n3,0,five\n4,5,0\n": "line 2, column 2: 'five' is not a number",
    "0,3,4\nx,0,5\n4,5,0\n": "line 2, column 0: 'x' is not a number",
    "0,3,-inf\n3,0,5\n-inf,5,0\n": "line 1, column 2: '-inf' is not finite",
    "0,3,1e999\n3,0,5\n1e999,5,0\n": "line 1, column 2: '1e999' is not finite",
    "a,b,name\n0,3.5,b\n3.5,0,a\n": "line 2 .* one order",
    "3\n4,5\n5,4\n1,2,3,4\n": "line 3 has 2 values.* should be 3",
    "3\n4,5\n5,4,3\n1,2\n": "line 4 has 2 values.* should be 4",
    "3\n4,5\nNA,4,3\n": "line 3: a value is missing",
    FRAME.to_csv().replace("a,0.0", "a,"): "line 2: a value is missing",
    "1,2.5\n3,4\n5,6\n7,8\n": "4 rows of 2 values",
    "3,4,5.5,5,4.5,3.25\n": "either triangle",
    "3\n4\n5\n6\n": "4 fits no n",
    FRAME.iloc[[1, 0, 2, 3]].to_csv(): "line 2 .* one order",
    FRAME.iloc[:3].to_csv(): "3 rows of 4 values",
    "a,b,c,d,e,f\n3\n4,5\n": "line 1 has 6 names",
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_matrix(write, form):
    np.testing.assert_array_equal(gt.read_distance_matrix(write(SAME[form])), MATRIX, strict=True)


@pytest.mark.parametrize("text", REFUSED)
def test_a_refusal_names_the_cause(write, text):
    with pytest.raises(ValueError, match=REFUSED[text]):
        gt.read_distance_matrix(write(text))


@pytest.mark.parametrize("separator", [",", "\n"])
@pytest.mark.parametrize(
    "name, values",
    [
        ("a.lower_distance_matrix", "3 4 5 5.5 4.5 3.25"),
        ("a.upper_distance_matrix", "3 4 5.5 5 4.5 3.25"),
    ],
)
def test_ripsers_extensions_give_the_order_of_a_bare_list(write, name, values, separator):
    path = write(values.replace(" ", separator), name)
    np.testing.assert_array_equal(gt.read_distance_matrix(path), MATRIX)


@pytest.mark.parametrize("array", [MATRIX, squareform(MATRIX)], ids=["square", "condensed"])
@pytest.mark.parametrize("name", ["d.npy", "d.npz", "d.mat"])
def test_arrays(write, name, array):
    stream = io.BytesIO()
    if name == "d.mat":
        scipy.io.savemat(stream, {"D": array})
    else:
        (np.save if name == "d.npy" else np.savez)(stream, array)
    np.testing.assert_array_equal(gt.read_distance_matrix(write(stream.getvalue(), name)), MATRIX)


@pytest.mark.parametrize("text, matrix", [("0", [[0]]), ("\n7\n", [[0, 7], [7, 0]])])
def test_the_smallest_matrices(write, text, matrix):
    assert gt.read_distance_matrix(write(text)).tolist() == matrix


def test_a_square_that_holds_no_distances_is_returned_as_it_is(write):
    assert gt.read_distance_matrix(write("1,0.5\n0.25,1\n")).tolist() == [[1, 0.5], [0.25, 1]]


def test_a_triangle_of_correlations_with_its_diagonal_gives_a_warning(write):
    with pytest.warns(UserWarning, match="similarities"):
        gt.read_distance_matrix(write("1\n0.5,1\n0.25,0.75,1\n"))


@given(
    points=st.lists(st.tuples(*[st.integers(0, 4)] * 2), min_size=2, max_size=7, unique=True),
    metric=st.sampled_from(["euclidean", "cityblock"]),
    shape=st.sampled_from(["full", "lower", "lower and diagonal", "upper", "upper and diagonal"]),
    separator=st.sampled_from(",;\t "),
    labelled=st.booleans(),
)
def test_a_round_trip_returns_the_numbers(write, points, metric, shape, separator, labelled):
    """Small integers are the hard case, as they look like counts and labels."""
    matrix, lines = squareform(pdist(points, metric)), []
    for k, row in enumerate(matrix):
        extra = "diagonal" in shape
        part = (
            row
            if shape == "full"
            else row[: k + extra]
            if "lower" in shape
            else row[k + 1 - extra :]
        )
        lines.append(separator.join([f"p{k}"] * labelled + [f"{value:.17g}" for value in part]))
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_array_equal(gt.read_distance_matrix(write("\n".join(lines))), matrix)


@pytest.mark.parametrize("form", SAME)
def test_damage_raises_only_value_error(write, damaged, form):
    for variant in damaged(SAME[form], 40):
        try:
            with warnings.catch_warnings(action="ignore"):
                matrix = gt.read_distance_matrix(write(variant))
        except ValueError as error:
            assert "cloud.txt" in str(error)
        else:
            assert matrix.shape == (len(matrix),) * 2 and np.isfinite(matrix).all()


def test_a_callers_error_state_does_not_reach_the_reader(write):
    with np.errstate(all="raise"):
        assert gt.read_distance_matrix(write("0,1e-307\n1e-307,0\n"))[0, 1] == 1e-307


BORN = MATRIX + np.diag([1, 0, 2.5, 3])


@pytest.mark.parametrize("labels", [None, list("abcd")])
@pytest.mark.parametrize("options", [{}, {"index": False}, {"index": False, "header": False}])
def test_births_on_the_diagonal_are_kept(write, labels, options):
    text = pd.DataFrame(BORN, labels, labels).to_csv(**options)
    np.testing.assert_array_equal(gt.read_distance_matrix(write(text)), BORN)


def test_three_rows_with_births_are_no_edges(write):
    assert gt.read_distance_matrix(write("0,2,3\n2,1,4\n3,4,2\n")).diagonal().tolist() == [0, 1, 2]


@pytest.mark.parametrize("text", ["0.1\n1,0.2\n2,1.5,0\n", "0.1,1,2\n0.2,1.5\n0\n"])
def test_a_triangle_that_may_have_births_gives_a_warning(write, text):
    with pytest.warns(UserWarning, match="births on the diagonal, save the full square"):
        gt.read_distance_matrix(write(text))


def test_a_matrix_that_stops_inside_a_distance_gives_a_warning(write):
    for text in ("3.25\n4.25,5.25\n5.50,4.50,3.2", "3.25\n4.25,5.25\n5.50,4.50,0"):
        with pytest.warns(UserWarning, match="may be cut short"):
            gt.read_distance_matrix(write(text))
    np.testing.assert_array_equal(gt.read_distance_matrix(write(FULL.rstrip())), MATRIX)


def test_only_a_larger_square_in_a_struct_casts_doubt_on_a_matrix(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"D": 1 - np.eye(3), "run": {"raw": np.ones((9, 3))}})
    np.testing.assert_array_equal(gt.read_distance_matrix(tmp_path / "a.mat"), 1 - np.eye(3))
    scipy.io.savemat(tmp_path / "a.mat", {"T": 1 - np.eye(3), "run": {"D": 1 - np.eye(9)}})
    with pytest.raises(ValueError, match=r"several arrays: T \(3, 3\), run.D \(9, 9\)"):
        gt.read_distance_matrix(tmp_path / "a.mat")
