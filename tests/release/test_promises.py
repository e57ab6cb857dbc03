"""What was written against a release, or stored with it, still works. `pin.py` made the samples."""

import doctest
import inspect
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

import gudhi_gridtower as gt
from tests.release.pin import CLOUD, TOWERS, interface, objects, scales_of

RELEASES = sorted(Path(__file__).with_name("samples").iterdir())
LATER_TOWERS = {"0.2.0": {"dtm", "weighted", "births"}}
LATER_TOWERS["0.1.0"] = LATER_TOWERS["0.2.0"].union(
    {"sharpened", "periodic", "haversine", "graph", "function"}
)
EARLY = ("0.1.0", "0.2.0")
STORED_TOWERS = [
    pytest.param(release, name, id=f"{release.name}-{name}")
    for release in RELEASES
    for name in TOWERS
    if name.removesuffix(" tower") not in LATER_TOWERS.get(release.name, ())
]
CLASSES = [value for name in gt.__all__ if inspect.isclass(value := getattr(gt, name))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=[path.name for path in RELEASES])


def stored(release, name):
    return pickle.loads((release / f"{name.replace(' ', '-')}.pickle").read_bytes())


@pytest.fixture(scope="module")
def today():
    return objects()


@each_release
def test_every_name_argument_default_and_flag_remains(release):
    then, now = json.loads((release / "interface.json").read_text()), interface()
    for name, parameters in then["names"].items():
        positional = [each for each in parameters if each[1].startswith("POSITIONAL")]
        assert now["names"][name][: len(positional)] == positional, name
        assert all(each in now["names"][name] for each in parameters), name
        added = [each for each in now["names"][name] if each not in parameters]
        assert all("empty" not in default or "VAR" in kind for _, kind, default in added), name
    for command, flags in then["flags"].items():
        assert set(flags) <= set(now["flags"][command])


@each_release
def test_stored_values_open_whole(release, today):
    for name in ("embeddings", "simplicial events", "cubical events", "comparison"):
        assert repr(stored(release, name)) == repr(today[name]), name
        assert stored(release, name) == today[name], name
    assert stored(release, "barcode with a lattice") == today["barcode with a lattice"]
    for name in ("barcode with a lattice", "barcode with an embedding"):
        then, now = stored(release, name), today[name]
        assert then.settings.items() <= now.settings.items() and then.confidence == now.confidence
        for old, new in zip([*then, then.guarantee], [*now, now.guarantee], strict=True):
            # A projection's last digits differ between versions of NumPy.
            np.testing.assert_allclose(old, new, rtol=1e-12)
    if release.name not in EARLY:
        marked = stored(release, "marked barcode")
        assert marked.certain() == marked == today["marked barcode"]
        assert marked.sharpened[1].tolist() == [True, False]
    features = stored(release, "features")
    assert [each[:3] for each in features] == [each[:3] for each in today["features"]]
    assert {type(each) for each in features} == {gt.Feature} and len(features[-1].cycle) >= 4
    assert all(
        function is getattr(gt, function.__name__) for function in stored(release, "functions")
    )
    assert type(stored(release, "error")) is gt.TowerTooLargeError
    assert stored(release, "unused tower").persistence() == today["barcode with a lattice"]


@each_release
def test_a_stored_transformer_transforms(release, today):
    for name in ["transformer"] if release.name in EARLY else ["transformer", "stand-in"]:
        transformer = stored(release, name)
        assert clone(transformer).get_params() == today[name].get_params()
        (found,), (expected,) = transformer.transform([CLOUD]), today[name].transform([CLOUD])
        assert all(map(np.array_equal, found, expected))


@pytest.mark.parametrize("release", [each for each in RELEASES if each.name not in EARLY])
def test_a_stored_dial_places_new_points(release):
    dial = stored(release, "dial")
    assert dial.bars_.shape == (1, 2) and clone(dial).epsilon == 0.01
    one, opposite = dial.transform([[0, 0], [3, 3]])[:, 0]
    assert np.cos(one - opposite) < -0.9


@pytest.mark.parametrize("release", [each for each in RELEASES if each.name >= "0.4.0"])
def test_stored_holes_open_whole(release, today):
    loop, void = stored(release, "holes")
    assert loop.death == pytest.approx(today["holes"][0].death) and len(loop.rows) >= 4
    assert (void.size, void.faces.shape) == (pytest.approx(4 / 3), (8, 3))
    comparison = stored(release, "comparison of loops")
    assert comparison.longest == 1 and comparison.within_guarantee and comparison.ratio[1] < 1.5


@pytest.mark.parametrize(("release", "name"), STORED_TOWERS)
def test_a_stored_tower_gives_its_bars(release, name):
    tower, barcode, scales, size = stored(release, name)
    for each in (tower, pickle.loads(pickle.dumps(tower))):
        assert each.persistence() == barcode
        assert barcode.settings.items() <= each.persistence().settings.items()
        assert np.array_equal(scales_of(each), scales)
        assert each.size == size or barcode.settings.get("sharpen")  # its nodes are not fixed


@each_release
def test_a_pickle_opens_in_a_process_that_has_imported_nothing(release):
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)))"
    data = (release / "embeddings.pickle").read_bytes()
    assert subprocess.check_output([sys.executable, "-c", code], input=data).strip() == b"3"


def test_new_pickles_name_no_private_module(today):
    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("gudhi_gridtower.") or module.endswith(".sklearn"), name
            return super().find_class(module, name)

    kept = {name: value for name, value in today.items() if name != "functions"}
    assert Strict(io.BytesIO(pickle.dumps(kept))).load().keys() == kept.keys()


@pytest.mark.parametrize("cls", CLASSES, ids=[cls.__name__ for cls in CLASSES])
def test_the_examples_of_a_public_class_run(cls):
    """Doctest looks for a class in the module that it goes by, so it would miss these."""
    assert cls.__module__ == "gudhi_gridtower"
    names = {"np": np} | {name: getattr(gt, name) for name in gt.__all__}
    for example in doctest.DocTestFinder().find(cls, module=False, globs=names):
        assert doctest.DocTestRunner().run(example).failed == 0
