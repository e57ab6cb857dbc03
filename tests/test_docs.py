"""The manual's examples run, its links lead somewhere, and the notebooks run."""

import json
import re

import numpy as np
import pytest
from matplotlib import pyplot

import gudhi_gridtower as gt
from gudhi_gridtower.options import OPTIONS
from tests.redraw import PICTURES, ROOT, executed

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def by_name(argument, paths):
    return pytest.mark.parametrize(argument, paths, ids=[path.name for path in paths])


def text(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@by_name("page", [page for page in PAGES if EXAMPLE.search(text(page))])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"np": np, "gt": gt}
    for example in EXAMPLE.findall(text(page)):
        exec(compile(example, page.name, "exec"), names)
    pyplot.close("all")


@by_name("page", PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_each_picture_is_shown_and_can_be_redrawn():
    shown = {name for page in PAGES for name in re.findall(r"images/(\w+)\.png", text(page))}
    assert shown == {path.stem for path in ROOT.glob("docs/images/*")}
    assert shown - {"scaling"} == set(PICTURES)


@pytest.mark.parametrize("page", ["api.md", "command-line.md"])
def test_each_option_is_documented(page):
    quoted = re.findall(r"`(?:--)?([\w-]+)`", text(ROOT / "docs" / page))
    assert set(OPTIONS) <= {word.replace("-", "_") for word in quoted}


def test_the_tests_that_the_paper_page_names_exist():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", text(ROOT / "docs" / "paper.md"))
    assert named
    for path, name in named:
        assert f"def {name}(" in text(ROOT / "tests" / path), name


def test_the_api_page_has_every_public_name():
    words = set(re.findall(r"\w+", text(ROOT / "docs" / "api.md")))
    assert set(gt.__all__) <= words


@by_name("path", sorted(ROOT.glob("notebooks/*.ipynb")))
def test_notebooks_run_and_are_small(path, tmp_path):
    assert path.stat().st_size < 300_000
    notebook = executed(path, tmp_path)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("text", "").startswith("Skipped: "):  # its data are missing
            pytest.skip(output["text"])
    assert text(path).count('"image/png"') == json.dumps(notebook).count('"image/png"') > 0
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
