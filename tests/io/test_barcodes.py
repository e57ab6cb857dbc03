import io
import json
import warnings
from pathlib import Path

import gudhi
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gudhi_gridtower as gt
from gudhi_gridtower.io import barcodes

SAMPLE = Path(__file__).parent / "samples" / "barcode-format-1.npz"
"""Written by release 0.1.0. Never write it again: it stands for the files that users have."""

BARS = [[(0, np.inf), (0, 0.1), (0, 0.1)], [], [(1 / 3, 2.5e300), (5e-324, 1e-300)], []]
KEPT = gt.Barcode(
    BARS,
    guarantee=(0.4, 2.5),
    confidence=0.999,
    min_scale=1e-9,
    max_scale=1e301,
    settings={
        "metric": "euclidean",
        "epsilon": None,
        "seed": 2**70,
        "shape": (3, 2),
        "lattice": gt.Lattice([0.1, -7], 2.0**-60, [[0, 1], [1, 1]]),
        "embedding": gt.Bourgain(then=gt.Matousek(4, measure=False)),
        "notes": {"tried": [gt.JohnsonLindenstrauss(), gt.Bourgain()], "by": "Zoë"},
    },
)


def rewritten(**changes):
    with np.load(SAMPLE) as archive:
        arrays = dict(archive) | changes
    stream = io.BytesIO()
    np.savez(stream, **{name: array for name, array in arrays.items() if array is not None})
    return stream.getvalue()


def test_the_file_of_the_first_release_opens():
    loaded = gt.Barcode.load(SAMPLE)
    assert loaded == KEPT
    assert loaded.settings == KEPT.settings
    assert [flags.tolist() for flags in loaded.sharpened] == [[False] * len(b) for b in BARS]


def test_the_format_is_unchanged_and_needs_no_pickle(tmp_path):
    KEPT.save(tmp_path / "bars.NPZ")
    with np.load(tmp_path / "bars.NPZ", allow_pickle=False) as new, np.load(SAMPLE) as old:
        assert set(new) == set(old)
        for name in set(new) - {"details"}:
            np.testing.assert_array_equal(new[name], old[name], strict=True)
        details = [
            json.loads(archive["details"].item()) | {"release": ""} for archive in (new, old)
        ]
    assert details[0] == details[1]


@pytest.mark.parametrize(
    "options",
    [
        {"seed": 5, "max_scale": 3.0, "homology_coeff_field": 3},
        {"epsilon": 0.5, "min_scale": 0.1, "embedding": gt.JohnsonLindenstrauss(2)},
        {"metric": "manhattan", "embedding": gt.Bourgain(then=gt.Matousek(3))},
    ],
)
def test_a_run_is_repeated_from_its_file(tmp_path, options):
    points = gt.datasets.torus(60)
    barcode = gt.persistence(points, 2, **options)
    barcode.save(tmp_path / "bars.npz")
    loaded = gt.Barcode.load(tmp_path / "bars.npz")
    assert loaded.settings == barcode.settings
    settings = dict(loaded.settings)
    assert settings.pop("shape") == points.shape
    assert gt.persistence(points, **settings) == loaded == barcode


ends = st.floats(0, 1e300)
diagrams = st.lists(st.tuples(ends, ends | st.just(np.inf)).map(sorted), max_size=5)


@given(bars=st.lists(diagrams, min_size=1, max_size=4), name=st.sampled_from(barcodes.EXTENSIONS))
def test_a_round_trip_returns_every_bit(write, bars, name):
    barcode, path = gt.Barcode(bars), write("", "bars" + name)
    barcode.save(path)
    loaded = gt.Barcode.load(path)
    assert loaded.to_gudhi() == barcode.to_gudhi()
    assert len(loaded) == len(barcode)


@pytest.mark.parametrize("name", ["bars.pers", "bars.csv"])
def test_many_bars_with_runs_of_equals(tmp_path, name):
    random = np.random.default_rng(0)
    deaths = np.r_[np.inf, random.random(40_000), 2.0 ** -random.integers(9, size=40_000)]
    barcode = gt.Barcode([np.column_stack((0 * deaths.clip(max=1), deaths)), [(0.5, 1)]])
    barcode.save(tmp_path / name)
    assert gt.Barcode.load(tmp_path / name) == barcode


def test_gudhi_and_pandas_open_the_files(tmp_path):
    for name in ("bars.pers", "bars.csv"):
        KEPT.save(tmp_path / name)
    read = gudhi.read_persistence_intervals_grouped_by_dimension(str(tmp_path / "bars.pers"))
    assert read == {0: BARS[0], 2: BARS[2]}
    table = pd.read_csv(tmp_path / "bars.csv", dtype=str)
    assert list(table) == ["dimension", "birth", "death"]
    assert table.map(float).to_numpy().tolist() == [[k, *bar] for k in (0, 2) for bar in BARS[k]]
    assert np.array_equal(
        np.loadtxt(tmp_path / "bars.csv", delimiter=",", skiprows=1), table.map(float)
    )


@pytest.mark.parametrize(
    "text",
    [
        "0 0 inf\n1 2 3.5\n",
        "The complex contains 9 simplices \n   and has dimension 2 \n2  1 2 3.5 \n2  0 0 inf \n",
        "\ufeffBirth;Death;Dimension\r\n0;Inf;0\r\n2;3,5;1\r\n",
        "dimension,birth,death\r\r\n0,0,inf\r\r\n1,2,3.5\r\r\n",
        "dimension,birth,death\n0,0,inf\n1,2,3.5\n\n\n",
        ",dimension,birth,death\n0,0,0.0,inf\n1,1,2.0,3.5\n",
        "birth,death,dim\n0,inf,0\n2,3.5,1\n",
        "Death (Å),Birth (Å),Homology degree,id\ninf,0,0,7\n3.5,2,1,8\n",
        "dim,birth,death,birth_x,death_x,lifetime\n0,0,inf,1,1,inf\n1,2,3.5,4,5,1.5\n",
        "d,birth,death\n0,0,inf\n1,2,3.5\n",
        "b d k\n0 inf 0\n2 3.5 1\n",
        "# birth death dim\n0 inf 0\n2 3.5 1\n",
        "# birth and death\n0 0 inf\n1 2 3.5\n",
        "# my first torus\n0 0 inf\n1 2 3.5\n",
    ],
)
def test_bars_as_other_programs_write_them(write, text):
    assert gt.Barcode.load(write(text)) == gt.Barcode([[(0, np.inf)], [(2, 3.5)]])


@pytest.mark.parametrize(
    "name, infinite",
    [
        ("rips_on_tore3D_1307.pers", [1, 2, 1]),
        ("clifford_torus_50000.gudhi.out.txt", [1, 2, 1]),
        ("o3_1024.gudhi.out.txt", [2, 2, 2, 2]),
        ("sphere_3_192.gudhi.out.txt", [1, 0, 0]),
    ],
)
def test_published_barcodes(data, name, infinite):
    barcode = gt.Barcode.load(data / "reference" / name)
    assert [np.isinf(bars).sum() for bars in barcode] == infinite


@pytest.mark.parametrize(
    "text, left_out",
    [
        (",birth,death\n0,0.5,1.5\n1,0.25,2\n", []),
        ('"","Birth","Death"\n"1",0.5,1.5\n"2",0.25,2\n', []),
        ('"birth" "death"\n"1" 0.5 1.5\n"2" 0.25 2\n', []),
        ("birth,death,lifetime\n0.5,1.5,1\n0.25,2,1.75\n", ["left out column lifetime"]),
        ("Unnamed: 0,death,birth\n0,1.5,0.5\n1,2,0.25\n", ["left out column unnamed: 0"]),
    ],
)
def test_a_column_with_a_name_is_never_read_by_its_position(write, text, left_out):
    with pytest.warns(UserWarning) as caught:
        assert gt.Barcode.load(write(text)) == gt.Barcode([[(0.5, 1.5), (0.25, 2)]])
    notes = [str(warning.message).partition(".txt: ")[2] for warning in caught]
    assert notes == [*left_out, "the bars have no dimension, and were put in dimension 0"]


def test_bars_with_no_dimension_give_a_warning(write):
    with pytest.warns(UserWarning, match="no dimension"):
        barcode = gt.Barcode.load(write("# Simple\r\n2.7 3.7\r\n3. inf\r\n", "a.pers"))
    assert barcode[0].tolist() == [[3, np.inf], [2.7, 3.7]]


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.npz", rewritten(format_version=2, details=None), "version 2 is newer.*upgrade"),
        ("a.npz", rewritten(format_version=None), "not a saved barcode"),
        ("a.npz", rewritten(H3=None), "damaged"),
        ("a.npz", rewritten(sharpened=np.ones(6, dtype=bool)), "damaged"),
        ("a.npz", rewritten(end_bounds=np.array([2.0, 3])), "damaged"),
        ("a.csv", "dimension,birth\n0,0\n1,2.5\n", "both birth and death"),
        ("a.csv", "dim,birth,lifetime\n1,0.5,2.5\n", "both birth and death"),
        ("a.csv", "birth,death,dim\n0.5,1,\n1,2,\n", r"\(dim\): a value is missing"),
        ("a.csv", "x,y,z\n1,0.5,2.5\n", "both birth and death, but has columns x, y, z"),
        ("a.csv", "birth_a,birth_b,death\n1,0.5,2.5\n", "may each be the birth"),
        ("a.txt", '"birth" "death"\n"5" 0.5 1\n"7" 1 2\n', "one name for each of 3 columns"),
        ("a.npz", rewritten(H1=np.array([[1, 2]], dtype=object)), "damaged"),
        (
            "a.npz",
            SAMPLE.read_bytes().replace("Bourgain".encode("utf-32-le"), b"x" * 32),
            "damaged",
        ),
        ("a.npz", "0 0 1\n", "no .npz"),
        ("a.pers", "", "empty"),
        ("a.pers", "0 0 1\n\n1 3 2\n", "line 3.*dies before"),
        ("a.pers", "0 0 1\n0.5 1 2\n", "line 2.*no homology dimension"),
        ("a.pers", "0 0 1\n1e9 1 2\n", "line 2.*no homology dimension"),
        ("a.pers", "0 0 1\n1 nan 2\n", "line 2.*missing"),
        ("a.pers", "1 2 3 4 5\n", "5 values"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(write, name, content, cause):
    with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
        gt.Barcode.load(write(content, name))


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path = tmp_path / "bars.npz"
    KEPT.save(path)
    with pytest.raises(TypeError, match="type set cannot be saved"):
        gt.Barcode(BARS, settings={"seen": {1}}).save(path)
    with pytest.raises(ValueError, match=r"\.npz or \.pers or \.csv"):
        KEPT.save(tmp_path / "bars.json")
    assert gt.Barcode.load(path) == KEPT
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", barcodes.EXTENSIONS)
def test_damage_raises_only_value_error(write, damaged, suffix):
    path = write("", "bars" + suffix)
    KEPT.save(path)
    for variant in damaged(path.read_bytes(), 150):
        try:
            with warnings.catch_warnings(action="ignore"):
                loaded = gt.Barcode.load(write(variant, path.name))
        except ValueError as error:
            assert path.name in str(error)
        else:
            assert suffix != ".npz" or loaded == KEPT
