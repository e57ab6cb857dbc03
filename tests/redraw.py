"""Draw the manual's pictures, and run the notebooks in place.

    python -m tests.redraw [demo] [grids] [epsilon] [strays] [angles] [complexes] [plots] [holes]
                           [notebooks]

The benchmarks draw scaling.png.
"""

import base64
import io
import os
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np
from matplotlib import pyplot
from nbclient import NotebookClient
from PIL import Image

import gudhi_gridtower as gt
from gudhi_gridtower.cli import main
from gudhi_gridtower.plotting.angles import draw_angles
from tests.reference.voids import packing

ROOT = Path(__file__).parent.parent
INCHES = 8.6
"""A page shows about 830 pixels, so at this width a figure's text keeps its size."""
DPI = 150
CIRCLE = gt.datasets.circle(120, noise=0.07, seed=1)


def panels(rows, columns, height, **sharing):
    size = INCHES, height
    return pyplot.subplots(rows, columns, figsize=size, layout="constrained", **sharing)


def save(figure, path):
    figure.savefig(path, dpi=DPI)
    pyplot.close(figure)


def demo(path):
    assert main(["demo", "--plot", str(path)]) == 0


def grids(path):
    save(gt.plot_tower(gt.GridTower(CIRCLE))[0].figure, path)


def epsilon(path):
    points = gt.datasets.torus(2000)
    barcodes = {
        "exact": gt.exact_persistence(points),
        "lattice": gt.persistence(points),
        "epsilon=1": gt.persistence(points, epsilon=1),
        "sharpen=2": gt.persistence(points, sharpen=2),
    }
    figure, axes = panels(1, 4, 2.9, sharex=True, sharey=True)
    limits = 0, 1.1 * max(barcode[1].max() for barcode in barcodes.values())
    for ax, (title, barcode) in zip(axes, barcodes.items(), strict=True):
        gt.plot_diagram(gt.Barcode(list(barcode)), dimensions=1, ax=ax)
        line = ax.axhline(3**0.5, color="grey", linestyle=":", label="true death, 1.732")
        ax.axline((0, 0), slope=1, color="black", linewidth=0.8)
        ax.set(title=title, xlim=limits, ylim=limits, xticks=[0, 1, 2], yticks=[0, 1, 2])
        ax.get_legend().remove()
        ax.label_outer()
        for count in list(ax.texts):  # there is no room for them
            count.remove()
    figure.legend(handles=[line], loc="outside lower center", frameon=False)
    save(figure, path)


def strays(path):
    scattered = np.random.default_rng(1).uniform(-1.5, 1.5, (500, 2))
    points = np.vstack((gt.datasets.circle(10_000, noise=0.08), scattered))
    figure, (cloud, *axes) = panels(1, 3, 3.1)
    cloud.plot(*points.T, ".", color="dimgrey", markersize=2, markeredgewidth=0)
    cloud.set(title="a ring, and 5% strays", aspect="equal")
    for ax, (name, value) in zip(axes, {"epsilon": 1, "dtm": 0.01}.items(), strict=True):
        barcode = gt.persistence(points, **{name: value})
        gt.plot_diagram(gt.Barcode(barcode, settings=barcode.settings), dimensions=1, ax=ax)
        ax.axline((0, 0), slope=1, color="black", linewidth=0.8)
        ax.set(title=f"{name}={value}", xlim=(-0.05, 1.5), ylim=(-0.05, 1.5))
        ax.set(xticks=[0, 0.5, 1, 1.5], yticks=[0, 0.5, 1, 1.5])
    save(figure, path)


def angles(path):
    scattered = np.random.default_rng(1).uniform(-1.5, 1.5, (500, 2))
    ring, torus = (
        np.vstack((gt.datasets.circle(10_000, noise=0.08), scattered)),
        gt.datasets.torus(20_000),
    )
    figure, axes = panels(1, 3, 2.8)
    draw_angles(axes[0], ring, gt.circular_coordinates(ring, dtm=0.01)[:, 0])
    axes[0].set_title("a ring, with dtm=0.01")
    torus = torus[np.argsort(torus[:, 2])]  # the top is drawn last
    for k, column in enumerate(gt.circular_coordinates(torus, 2).T):
        draw_angles(axes[k + 1], torus @ [[1, 0], [0, 0.7], [0, 0.7]], column)
        axes[k + 1].set_title(f"a torus, angle {k}")
    save(figure, path)


def complexes(path):
    figure, axes = panels(1, 4, 2.5, sharex=True, sharey=True)
    for ax, name in zip(axes, ["flag", "active", "barycentric", "cubical"], strict=True):
        tower = gt.GridTower(CIRCLE, complex=name)
        gt.plot_tower(tower, tower.scales[-4], axes=[ax])
        ax.set_title(name)
        ax.get_legend().remove()
    save(figure, path)


def plots(path):
    figure, ((diagram, bars), (comparison, loops)) = panels(2, 2, 8.4)
    barcode = gt.persistence(gt.datasets.torus(5000), maxdim=2)
    gt.plot_diagram(barcode, ax=diagram, log=True)
    gt.plot_barcode(barcode, ax=bars, log=True, dimensions=[1, 2])
    gt.plot_comparison(gt.compare(CIRCLE), ax=comparison, dimensions=1)
    gt.plot_loops(CIRCLE, gt.locate(CIRCLE, sharpen=1, longest=1), ax=loops)
    save(figure, path)


def holes(path):
    figure = pyplot.figure(figsize=(INCHES, 5), layout="constrained")
    left, right = (figure.add_subplot(1, 2, k, projection="3d") for k in (1, 2))
    sheet = gt.datasets.cube(12_000, dimension=2)
    for centre, radius in (((0.3, 0.35), 0.17), ((0.72, 0.7), 0.12), ((0.75, 0.25), 0.08)):
        sheet = sheet[np.linalg.norm(sheet - centre, axis=1) > radius]
    sheet = np.column_stack((sheet, np.sin(5 * sheet[:, 0]) / 8))
    gt.plot_holes(sheet, gt.find_holes(sheet, 3), ax=left)
    atoms = packing(14, [((4, 4, 4.5), 2.6), ((9.5, 9, 9), 2), ((10, 3, 3), 1.4)])
    gt.plot_holes(atoms, gt.find_holes(atoms, 3, 2), ax=right)
    save(figure, path)


PICTURES = {
    draw.__name__: draw for draw in (demo, grids, epsilon, strays, angles, complexes, plots, holes)
}


def with_palette(png):
    """Return a PNG in 256 colours, which takes about a third of the bytes."""
    smaller = io.BytesIO()
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)  # keeps flat greys grey
    image.save(smaller, "png", optimize=True)
    return smaller.getvalue()


def executed(path, folder):
    """Return the notebook at `path`, run in `folder`."""
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": folder}}
    client = NotebookClient(notebook, timeout=600, resources=resources, record_timing=False)
    client.coalesce_streams = True
    inline = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    return client.execute(env=os.environ | inline)


def notebooks(start=""):
    for path in sorted(ROOT.glob(f"notebooks/{start}*.ipynb")):
        with tempfile.TemporaryDirectory() as folder:
            notebook = executed(path, folder)
        notebook.metadata.language_info = {"name": "python"}
        for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
            if png := output.get("data", {}).get("image/png"):
                smaller = with_palette(base64.b64decode(png))
                output.data["image/png"] = base64.b64encode(smaller).decode()
        nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:] or [*PICTURES, "notebooks"]:
        if name == "notebooks" or name.isdigit():
            notebooks(name * name.isdigit())
        else:
            target = ROOT / "docs" / "images" / f"{name}.png"
            PICTURES[name](target)
            target.write_bytes(with_palette(target.read_bytes()))
