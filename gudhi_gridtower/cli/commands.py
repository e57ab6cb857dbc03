"""The commands. Each checks its flags and outputs, then reads, computes and writes."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import gudhi_gridtower as gt

from .. import checks
from ..io.atomic import atomic_write
from ..io.barcodes import EXTENSIONS, write_bars
from ..io.source import display_name
from ..io.towers import write_events
from ..options import COMPLEXES, EXACT_OPTIONS, OPTIONS
from ..runtime.work import Work
from ..wording import flag
from .compiling import compile
from .demo import demo
from .inputs import (
    Input,
    chosen_lists,
    chosen_options,
    is_from_file,
    is_matrix,
    read_input,
    resolved,
    resources,
)
from .messages import Messages, encodable
from .outputs import (
    FINER,
    IMAGES,
    STANDARD_OUTPUT,
    angles_figure,
    check_output,
    hole_summary,
    is_on_lattice,
    new_figure,
    promised,
    save_figure,
    summary,
    write_angles,
    write_table,
)


def barcode(arguments: Namespace, messages: Messages) -> int:
    """Print or save the barcode of a file."""
    output, sources = _output_file(arguments), _sources(arguments)
    check_output(output, sources, EXTENSIONS)
    check_output(arguments.plot, sources, IMAGES)
    maxdim = checks.dimension("maxdim", arguments.maxdim)
    given = [flag(name) for name in OPTIONS if vars(arguments)[name] is not None]
    if arguments.exact and (spare := set(given) - set(map(flag, EXACT_OPTIONS))):
        raise ValueError(f"--exact builds no tower; leave out {' and '.join(sorted(spare))}")
    data, account, options = _read(arguments)
    if arguments.exact:
        del options["n_jobs"]  # only reading has threads
    start = time.perf_counter()
    result = (gt.exact_persistence if arguments.exact else gt.persistence)(data, maxdim, **options)
    seconds = time.perf_counter() - start
    if output is not None:
        result.save(output)
    if arguments.plot is not None:  # before printing, which a closed pipe cuts short
        figure = new_figure(5.6, 5.4)
        gt.plot_diagram(result, ax=figure.subplots(), log=is_on_lattice(result))
        save_figure(figure, arguments.plot)
    if output is None:
        write_bars(result, sys.stdout, " ")
    messages.say(account, summary(result), f"computed in {seconds:.2f} s")
    return 0


def holes(arguments: Namespace, messages: Messages) -> int:
    """Print a line for each hole of a file, and perhaps save and draw them."""
    from ..holes import writing
    from ..holes.finding import check_request

    output, sources = _output_file(arguments), _sources(arguments)
    check_output(output, sources, writing.EXTENSIONS)
    check_output(arguments.plot, sources, IMAGES)
    check_request(arguments.count, arguments.dimension)
    _check_drawable(arguments)
    data, account, options = _read(arguments)
    points = data if _has_coordinates(arguments) else np.empty((data.shape[0], 0))
    if output is not None:
        writing.checked_kind(output, points.shape[1])
    found = gt.find_holes(data, arguments.count, arguments.dimension, **options)
    if output is not None:
        gt.write_holes(points, found, output, boxsize=options.get("boxsize"))
    if arguments.plot is not None:  # before printing, which a closed pipe cuts short
        figure = new_figure(6, 6)
        ax = figure.add_subplot(projection="3d" if data.shape[1] > 2 else None)
        gt.plot_holes(data, found, boxsize=options.get("boxsize"), ax=ax)
        save_figure(figure, arguments.plot)
    for hole in found:
        centre = [] if hole.centre is None else hole.centre.tolist()
        print(hole.dimension, hole.birth, hole.death, hole.size, *centre)
    lines = [hole_summary(hole, number) for number, hole in enumerate(found)]
    if len(found) < arguments.count:
        kind = "loop" if arguments.dimension == 1 else "void"
        lines.append(f"found {len(found):,} {kind}{'s' * (len(found) != 1)}, and no more")
    messages.say(account, *lines)
    return 0


def angles(arguments: Namespace, messages: Messages) -> int:
    """Print or save each point's angles, with a row for each point in the order of the file."""
    from ..circular.coordinates import fit

    output, sources = _output_file(arguments), _sources(arguments)
    check_output(output, sources, [".csv"])
    check_output(arguments.plot, sources, IMAGES)
    count = checks.whole_number("count", arguments.count, least=1)
    _check_drawable(arguments)
    data, account, options = _read(arguments)
    found = fit(data, count, arguments.bars, options)
    if output is not None:
        with atomic_write(output, "w") as file:
            write_angles(found.angles, file)
    if arguments.plot is not None:  # before printing, which a closed pipe cuts short
        save_figure(angles_figure(data, found.angles, found.bars), arguments.plot)
    if output is None:
        write_angles(found.angles, sys.stdout)
    loops = (
        "angle_{} goes round the loop [{:.4g}, {:.4g})".format(k, *bar)
        for k, bar in enumerate(found.bars)
    )
    messages.say(account, *loops)
    return 0


def compare(arguments: Namespace, messages: Messages) -> int:
    """Print the error in each dimension; the status is 1 if it breaks the guarantee."""
    from ..comparing.comparison import verdict

    check_output(arguments.plot, _sources(arguments), IMAGES)
    maxdim = checks.dimension("maxdim", arguments.maxdim)
    longest = _longest(arguments)
    data, account, options = _read(arguments)
    result = gt.compare(data, maxdim, **options | longest)
    if arguments.plot is not None:
        figure = new_figure(6, 6)
        gt.plot_comparison(result, ax=figure.subplots())
        save_figure(figure, arguments.plot)
    print("# dimension ratio bottleneck")
    for k, (ratio, bottleneck) in enumerate(zip(result.ratio, result.bottleneck, strict=True)):
        if result.longest is None or k == 1:
            print(k, ratio, bottleneck)
    print(f"# {verdict(result)}")
    messages.say(account, summary(result.approximate))
    return int(result.within_guarantee is False)


def study(arguments: Namespace, messages: Messages) -> int:
    """Print or save the table of a study; the status is 1 if a row breaks its guarantee."""
    output, sources = _output_file(arguments), _sources(arguments)
    check_output(output, sources, [".csv"])
    check_output(arguments.plot, sources, IMAGES)
    lists, limits, longest = chosen_lists(arguments), resources(arguments), _longest(arguments)
    seeds = _seeds(arguments.seeds, lists.pop("seed", None))
    metrics = set(lists.get("metric", ["euclidean"]))
    if len(set(map(is_matrix, metrics))) > 1:
        raise ValueError("a file holds either distances or points: study precomputed on its own")
    reading = {name: lists.get(name) for name in ("boxsize", "weights")} | {"metric": metrics.pop()}
    work = Work(**limits)
    inputs = {
        path: read_input(path, arguments, reading, work) for path in dict.fromkeys(arguments.files)
    }
    run = partial(gt.study, maxdim=arguments.maxdim, seeds=seeds, cache=arguments.cache, **limits)
    table = _studied(partial(run, **longest), inputs, lists)
    if output is not None:
        with atomic_write(output, "w") as file:
            write_table(table, file)
    try:
        if arguments.plot is not None:  # before printing, which a closed pipe cuts short
            figure = new_figure(14 if "embedding" in lists else 10, 4.4)
            gt.plot_study(table, axes=figure.subplots(1, 2))
            save_figure(figure, arguments.plot)
    finally:
        if output is None:
            write_table(table, sys.stdout)
    verdicts = table["within_guarantee"]
    messages.say(
        *(content.account for content in inputs.values()),
        f"{len(table):,} rows: {verdicts.sum():,} within their guarantee, "
        f"{(~verdicts).sum():,} outside it, {verdicts.isna().sum():,} not checked",
    )
    if not lists.keys() & {"epsilon", "sharpen", "dtm", "weights"} and table["factor"].max() > 1:
        messages.say(FINER)
    return int(not verdicts.all())


def tower(arguments: Namespace, messages: Messages) -> int:
    """Write the events of a file's tower."""
    output = _output_file(arguments)
    check_output(output, _sources(arguments))
    if arguments.complex in COMPLEXES and COMPLEXES[arguments.complex].cubes:
        raise ValueError("a tower file holds simplices; --complex barycentric subdivides the cubes")
    top = 2 if arguments.max_dimension is None else arguments.max_dimension
    if arguments.maxdim is not None:
        top = checks.dimension("maxdim", arguments.maxdim) + 1
    checks.dimension("max_dimension", top)
    data, account, options = _read(arguments)
    built = gt.GridTower(data, **options)
    if output is None:
        write_events(built.events(top), sys.stdout)
    else:
        gt.write_tower(built.events(top), output)
    messages.say(account, f"wrote simplices up to dimension {top}", promised(built.guarantee))
    if built.lattice is not None:
        messages.say(FINER)
    return 0


_ALL = demo, barcode, holes, angles, compare, study, tower, compile
COMMANDS = {command.__name__: command for command in _ALL}


def _read(arguments: Namespace) -> tuple[Any, str, dict[str, Any]]:
    """Return the one input file's data, a line about it, and the arguments that go with it."""
    options, limits = chosen_options(arguments), resources(arguments)
    content = read_input(arguments.file, arguments, options, Work(**limits))
    options = {name: resolved(name, options[name], arguments.file, content) for name in options}
    return content.data, content.account, options | limits


def _studied(run: Callable[..., Any], inputs: dict[str, Input], lists: dict[str, Any]) -> Any:
    """Return the table of a study, in which the box ``auto`` and weights are each file's own."""
    import pandas

    names = {path: encodable(display_name(path), "utf-8") for path in inputs}
    if not any(is_from_file(name, value) for name in lists for value in lists[name]):
        return run({names[path]: content.data for path, content in inputs.items()}, **lists)
    own = {
        path: {
            name: [resolved(name, value, path, content) for value in lists[name]] for name in lists
        }
        for path, content in inputs.items()
    }
    tables = []
    for path, content in inputs.items():
        if "boxsize" in lists:
            own[path]["boxsize"] = list(dict.fromkeys(own[path]["boxsize"]))
        table = run({names[path]: content.data}, **own[path])
        if "weights" in lists:  # the library can only name them by a digest
            check = partial(OPTIONS["weights"].check, "weights")
            columns = {str(check(each)): str(column) for column, each in content.weights.items()}
            table["weights"] = table["weights"].map(columns)
        tables.append(table)
    return pandas.concat(tables, ignore_index=True)


def _has_coordinates(arguments: Namespace) -> bool:
    return bool(arguments.reduce) or not is_matrix(arguments.metric or "euclidean")


def _check_drawable(arguments: Namespace) -> None:
    if arguments.plot and not _has_coordinates(arguments):
        raise ValueError("--plot draws the points, and a distance matrix has no coordinates")


def _longest(arguments: Namespace) -> dict[str, Any]:
    """Return the argument `longest`, if its flag was given."""
    if arguments.longest is None:
        return {}
    return {"longest": checks.whole_number("longest", arguments.longest, least=1)}


def _output_file(arguments: Namespace) -> str | None:
    return None if arguments.output == STANDARD_OUTPUT else arguments.output


def _sources(arguments: Namespace) -> list[str]:
    """Return every file that the command reads."""
    if arguments.command == "study":
        lattices = [path for paths in arguments.lattice or [] for path in paths]
        return list(filter(None, arguments.files + lattices))
    return list(filter(None, [arguments.file, arguments.lattice]))


def _seeds(counted: list[list[int]] | None, listed: list[int] | None) -> int | list[int]:
    """Combine ``--seeds``, whose single value is a count, and ``--seed``."""
    if counted is None:
        return listed or 1
    if listed is not None:
        raise ValueError("give --seeds or --seed, not both")
    seeds = [seed for values in counted for seed in values]
    return seeds[0] if len(seeds) == 1 else seeds
