"""The manual's examples run, its links lead somewhere, and the notebooks run."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

import gudhi_gridtower as gt

ROOT = Path(__file__).parent.parent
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


def test_the_api_page_has_every_public_name():
    words = set(re.findall(r"\w+", text(ROOT / "docs" / "api.md")))
    assert set(gt.__all__) <= words


@by_name("path", sorted(ROOT.glob("notebooks/*.ipynb")))
def test_notebooks_run_and_are_small(path, tmp_path):
    assert path.stat().st_size < 300_000
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
