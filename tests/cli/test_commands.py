import inspect
import io
import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy.spatial.distance import pdist, squareform

import gudhi_gridtower as gt
from gudhi_gridtower.cli.commands import COMMANDS
from gudhi_gridtower.cli.outputs import summary
from gudhi_gridtower.options import COMPLEXES, ENGINES, METRICS

LATTICE = {"origin": [0.5, 0, -1], "side": 2.0**-20, "shifts": [[0, 1, 1]]}


def printed(text):
    return [(int(k), (float(b), float(d))) for k, b, d in map(str.split, text.splitlines())]


def listed(barcode):
    return [(k, tuple(bar)) for k, bars in enumerate(barcode) for bar in bars.tolist()]


def test_demo_finds_the_torus(run):
    status, out, err = run("demo")
    assert (status, err) == (0, "")
    bars = {k: re.findall(r"\[(\S+), (\S+)\)", rest) for k, rest in re.findall(r"H(\d):(.*)", out)}
    long = [sum(float(death) - float(birth) > 0.5 for birth, death in bars[k]) for k in "01"]
    assert long == [1, 2] and "both at 1.732" in out
    assert all(1.68 < float(death) < 1.74 for _, death in bars["1"][:2])
    assert imread("gridtower-demo.png").std() > 0


@pytest.mark.parametrize(
    "flags, options",
    [
        ("", {}),
        ("--maxdim 2 --epsilon 0.5 --engine simplex_tree", {"maxdim": 2, "epsilon": 0.5}),
        ("--metric chebyshev --seed 3 --n-jobs 1", {"metric": "chebyshev", "seed": 3}),
        ("--metric cosine --max-memory 2G", {"metric": "cosine"}),
        ("--dtm 5", {"dtm": 5}),
        ("--dtm 0.1 --epsilon 0.5 --plot a.png", {"dtm": 0.1, "epsilon": 0.5}),
        ("--complex cubical", {"complex": "cubical"}),
        ("--min-scale 0.7 --max-scale 2", {"min_scale": 0.7, "max_scale": 2}),
        ("--lattice grids.json", {"lattice": gt.Lattice(**LATTICE)}),
        ("--embedding jl:2", {"embedding": gt.JohnsonLindenstrauss(2)}),
        ("--embedding bourgain+matousek:3", {"embedding": gt.Bourgain(then=gt.Matousek(3))}),
    ],
)
def test_barcode_prints_exactly_the_bars_of_the_library(run, cloud, flags, options):
    Path("grids.json").write_text(json.dumps(LATTICE))
    status, out, err = run(f"barcode cloud.csv {flags}")
    assert status == 0
    assert printed(out) == listed(gt.persistence(cloud, **options))
    assert "60 points in R^3; used columns x, y, z" in err and "guarantee" in err


def test_saved_bars_keep_the_flags_and_lend_their_lattice(run):
    flags = "--homology-coeff-field 3 --engine ripser --embedding jl:5:no-measure --seed 7"
    assert run(f"barcode cloud.csv -q {flags} -o bars.npz --plot a.PNG") == (0, "", "")
    saved = gt.Barcode.load("bars.npz")
    assert (saved.settings["homology_coeff_field"], saved.settings["engine"]) == (3, "ripser")
    assert saved.settings["embedding"] == gt.JohnsonLindenstrauss(5, measure=False)
    assert imread("a.PNG").std() > 0
    assert printed(run("barcode cloud.csv --lattice bars.npz").out) == listed(saved)
    assert printed(run("barcode cloud.csv").out) != listed(saved)


@pytest.mark.parametrize("columns", ["y,z", "1-2", "1,-1"])
def test_columns(run, cloud, columns):
    out = run(f"barcode cloud.csv --columns {columns}").out
    assert printed(out) == listed(gt.persistence(cloud[:, 1:]))


def test_a_matrix_is_read_as_one_only_when_asked(run, cloud):
    matrix = squareform(pdist(cloud[:12]))
    np.savetxt("matrix.txt", matrix)
    out = run("barcode matrix.txt --metric precomputed --epsilon 1").out
    assert printed(out) == listed(gt.persistence(matrix, metric="precomputed", epsilon=1))
    status, _, err = run("barcode matrix.txt --epsilon 1 --quiet")
    assert status == 0
    assert re.fullmatch("gridtower: warning: .* pass --metric precomputed\n", err)


@pytest.mark.filterwarnings("default")
def test_quiet_still_tells_of_a_column_left_out(run, cloud):
    pd.DataFrame(cloud, columns=list("xyz")).to_csv("indexed.csv")
    assert run("-q barcode indexed.csv").err == (
        "gridtower: warning: indexed.csv: used columns x, y, z; left out column 0\n"
    )


@pytest.mark.parametrize("flags, used", [("", slice(3)), ("--columns 1,2", slice(1, 3))])
def test_min_scale_reads_a_npy_file_that_the_budget_cannot_hold(run, flags, used):
    points = gt.datasets.torus(1_000_000).astype(np.float32)
    np.save("large.npy", points)
    assert "reading the file would take" in run("barcode large.npy --max-memory 20M").err
    status, out, err = run(f"barcode large.npy --max-memory 20M --min-scale 0.5 {flags}")
    assert status == 0, err
    mapped = np.load("large.npy", mmap_mode="r")[:, used]
    assert printed(out) == listed(gt.persistence(mapped, min_scale=0.5))


def test_exact(run, cloud):
    status, out, err = run("barcode cloud.csv --exact --dtm 4 --max-scale 5 --n-jobs 1")
    assert (status, printed(out)) == (0, listed(gt.exact_persistence(cloud, dtm=4, max_scale=5)))
    assert "within [1, 1]" in err


@pytest.fixture
def weights(cloud):
    """The weights of the cloud, which are beside it in some files."""
    weights = np.random.default_rng(0).random(len(cloud))
    table = np.c_[weights, cloud]
    np.savetxt("named.csv", table, delimiter=",", header="=w,a,b,c", comments="")
    np.savetxt("bare.xyz", table)
    np.save("bare.npy", table)
    np.savez("apart.npz", w=weights, cloud=cloud)
    np.savez("axes.npz", w=weights, **dict(zip("xyz", cloud.T, strict=True)))
    head = "FIELDS w x y z\nPOINTS 61\nDATA ascii\n9 nan nan nan"
    np.savetxt("gap.pcd", table, header=head, comments="")
    return weights


@pytest.mark.parametrize(
    "flags",
    [
        "named.csv --weights =w",
        "named.csv --weights 0 --columns 0-3",
        "bare.xyz --weights 0",
        "bare.npy --weights -4 --min-scale 1e-9",
        "apart.npz --weights w",
        "apart.npz --weights w --columns cloud",
        "axes.npz --weights w",
        "gap.pcd --weights w",
    ],
)
def test_a_column_of_weights_is_no_coordinate(run, cloud, weights, flags):
    status, out, err = run(f"barcode {flags}")
    assert (status, printed(out)) == (0, listed(gt.persistence(cloud, weights=weights)))
    assert "60 points in R^3" in err and "weights from column" in err
    assert err.count("warning") == ("gap" in flags)


def test_every_command_takes_weights_and_dtm(run, cloud, weights):
    for flags, options in [
        ("named.csv --weights 0", {"weights": weights}),
        ("cloud.csv --dtm 5", {"dtm": 5}),
    ]:
        ratios = np.loadtxt(io.StringIO(run(f"compare {flags}").out))[:, 1]
        assert ratios.tolist() == list(gt.compare(cloud, **options).ratio)
        assert run(f"tower {flags} -o tower.txt").status == 0
        assert list(gt.read_tower("tower.txt")) == list(gt.GridTower(cloud, **options).events())
    status, out, _ = run(
        "study named.csv --weights none,=w --dtm none,5,0.1 --epsilon 1 --plot a.png"
    )
    table = pd.read_csv(io.StringIO(out), dtype=str).fillna("").query("dimension == '1'")
    expected = gt.study(cloud, epsilon=1, dtm=[None, 5, 0.1], weights=[None, weights])
    assert status == 0
    assert table[["dtm", "weights"]].values.tolist() == [
        [dtm, column] for dtm in ("", "5", "0.1") for column in ("", "'=w")
    ]
    np.testing.assert_array_equal(
        table["ratio"].replace("", "nan").astype(float), expected["ratio"][1::2]
    )


@pytest.mark.parametrize("command", ["barcode", "compare", "study", "tower -o -"])
def test_only_the_lattices_summary_says_how_to_get_a_finer_diagram(run, command):
    assert run(f"{command} cloud.csv").err.count("for a finer diagram, use --epsilon 1") == 1
    assert "finer" not in run(f"{command} cloud.csv --epsilon 1").err


def test_the_summary_says_which_long_bars_were_sharpened():
    loops = [(1, np.inf), (1, 9), (1, 8), (1, 7), (1, 2)]
    flags = [[], [False, True, False, True, False]]
    barcode = gt.Barcode([[], loops], settings={"sharpen": 3}, sharpened=flags)
    assert summary(barcode).splitlines()[2:4] == [
        "    sharpened: [1, 9), [1, 7)",
        "    unfinished: [1, 8)",
    ]


def test_compare(run, cloud):
    status, out, _ = run("compare cloud.csv --epsilon 0.5 --plot errors.svg")
    result = gt.compare(cloud, epsilon=0.5)
    rows = [[k, result.ratio[k], result.bottleneck[k]] for k in (0, 1)]
    assert (status, np.loadtxt(io.StringIO(out)).tolist()) == (0, rows)
    assert "# within the guarantee" in out
    assert "<svg" in Path("errors.svg").read_text()


def test_compare_fails_when_the_guarantee_is_broken(run, monkeypatch):
    broken = gt.Comparison(gt.Barcode([[(0, 1)]], guarantee=(1, 2)), gt.Barcode([[(0, 9)]]))
    monkeypatch.setattr(gt, "compare", lambda *arguments, **options: broken)
    assert run("compare cloud.csv").status == 1


@pytest.mark.parametrize(
    "flags",
    ["--epsilon none,1 --seeds 2", "--epsilon none 1 --seeds 0 1", "--epsilon none,1 --seed 0,1"],
)
def test_study(run, cloud, flags):
    np.save("half.npy", cloud[:30])
    status, out, err = run(f"study cloud.csv half.npy {flags}")
    expected = gt.study({"cloud.csv": cloud, "half.npy": cloud[:30]}, epsilon=[None, 1], seeds=2)
    table = pd.read_csv(io.StringIO(out))
    columns = ["cloud", "seed", "epsilon", "dimension", "ratio", "factor"]
    pd.testing.assert_frame_equal(table[columns], expected[columns], check_dtype=False)
    assert status == 0 and "16 within their guarantee, 0 outside" in err


def test_a_study_is_saved_drawn_and_cached(run):
    line = "study cloud.csv -q --complex flag,cubical --epsilon none,1 --cache kept"
    assert run(f"{line} -o table.csv --plot study.png") == (0, "", "")
    assert run(line).out == Path("table.csv").read_text()  # with the times of the first run
    assert pd.read_csv("table.csv")["reason"].notna().sum() == 2
    assert imread("study.png").std() > 0


@pytest.mark.parametrize("flags, top", [("", 2), ("--max-dimension 1", 1), ("--maxdim 2", 3)])
def test_tower(run, cloud, flags, top):
    assert run(f"tower cloud.csv --seed 2 -q -o tower.txt {flags}") == (0, "", "")
    assert list(gt.read_tower("tower.txt")) == list(gt.GridTower(cloud, seed=2).events(top))
    assert run(f"tower cloud.csv --seed 2 -o - {flags}").out == Path("tower.txt").read_text()


@pytest.mark.parametrize("command", ["barcode", "compare", "study", "tower"])
def test_help_has_every_option_of_the_library(run, command):
    status, out, _ = run(f"{command} --help")
    names = set(inspect.signature(gt.persistence).parameters) - {"points"}
    choices = (*METRICS, *COMPLEXES)
    if command == "tower":
        names -= {"homology_coeff_field", "engine"}
    else:
        choices += tuple(ENGINES)
    words = set(re.findall(r"[-\w]+", out))
    assert status == 0 and f"gridtower {command} " in out.split("examples:")[1]
    assert {"--" + name.replace("_", "-") for name in names} | set(choices) <= words


@pytest.mark.parametrize(
    "line, cause",
    [
        ("", "required"),
        ("draw", "invalid choice"),
        ("barcode cloud.csv --eps 1", "unrecognized"),
        ("barcode absent.csv", "absent.csv: No such file"),
        ("barcode .", "directory"),
        ("barcode epsilon=1.csv", "error: epsilon=1.csv: line 2, column 1"),
        ("barcode cloud.csv --epsilon 0,5", "'0,5' is not a number"),
        ("barcode cloud.csv --max-memory lots", "such as 500M"),
        ("barcode cloud.csv --columns w", "has columns x, y, z"),
        ("barcode cloud.csv --metric precomputed", "neither a square nor a triangle"),
        ("barcode cloud.csv --metric precomputed --columns 0", "a distance matrix has none"),
        ("barcode cloud.csv --max-memory 100", "allowed by --max-memory"),
        ("barcode cloud.csv --lattice cloud.csv", "cloud.csv: damaged JSON"),
        ("barcode cloud.csv -o cloud.csv", "overwrite an input"),
        ("barcode cloud.csv -o link.csv", "overwrite an input"),
        ("study absent.csv cloud.csv -o ./cloud.csv", "overwrite an input"),
        ("tower cloud.csv -o cloud.csv", "overwrite an input"),
        ("barcode cloud.csv --weights w", "has columns x, y, z"),
        ("barcode cloud.csv --weights z", "line 5: the weight -"),
        ("barcode cloud.csv --weights z --columns z", "no column for the coordinates"),
        ("barcode cloud.csv --weights 0 --metric precomputed", "births on its diagonal"),
        ("barcode cloud.csv --dtm 61", "only 60 rows"),
        ("tower cloud.csv", "required: -o"),
        ("study cloud.csv --metric euclidean,precomputed", "either distances or points"),
        ("study cloud.csv --seeds 2 --seed 1", "not both"),
        ("demo --plot absent/a.png", "folder does not exist"),
        # These are found before the input is opened.
        ("barcode absent.csv -o absent/bars.npz", "bars.npz: Its folder does not exist"),
        ("barcode absent.csv -o bars.json", "must end in .npz"),
        ("barcode absent.csv --plot picture", "must end in .png"),
        ("barcode absent.csv --maxdim -1", "maxdim must be at least 0"),
        ("barcode absent.csv --metric taxicab", "'euclidean'"),
        ("barcode absent.csv --min-scale 2 --max-scale 1", "--min-scale (2.0) must be below"),
        ("barcode absent.csv --epsilon 1 --complex cubical", "only with --complex flag"),
        ("barcode absent.csv --homology-coeff-field 4", "must be a prime"),
        ("barcode absent.csv --embedding pca", "not 'pca'"),
        ("barcode absent.csv --dtm 1.0", "dtm"),
        ("barcode absent.csv --dtm 5 --weights w", "pass either it or --weights"),
        ("barcode absent.csv --weights 1-2", "more than one column"),
        ("barcode absent.csv --exact --epsilon 1 --seed 2", "leave out --epsilon and --seed"),
        ("study absent.csv --epsilon 1,-1", "epsilon must be positive"),
        ("tower absent.csv --complex cubical -o tower.txt", "barycentric"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, cause):
    Path("epsilon=1.csv").write_text("1,2\n3,x\n5,6\n")
    os.link("cloud.csv", "link.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert err.startswith("gridtower: error: ") and err.count("\n") == 1 and cause in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_refusal_by_the_library_is_one_line_too(run):
    Path("broken.csv").write_text("1\n1,10\n")
    status, out, err = run("barcode broken.csv --metric precomputed")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "--embedding bourgain" in err


def test_the_clifford_torus_has_its_published_infinite_bars(run, data):
    path = data / "clouds/clifford_torus_50000.points.txt"
    out = run(f"barcode {path} --maxdim 2 --epsilon 1 --max-scale 0.3 --min-scale 0.1").out
    assert [k for k, (_, death) in printed(out) if death == np.inf] == [0, 1, 1, 2]


def test_the_examples_in_the_manual_run(run, cloud):
    np.save("cloud.npy", cloud)
    np.savetxt("distances.csv", squareform(pdist(cloud)), delimiter=",")
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    lines = re.findall(r"(?m)^gridtower (.*)", manual)
    assert {line.split()[0] for line in lines} == set(COMMANDS) - {"demo", "compile"}
    assert [line for line in lines if run(line).status] == []
