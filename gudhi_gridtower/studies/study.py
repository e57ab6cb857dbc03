"""Measuring the error over every combination of clouds, seeds and options."""

import itertools
import os
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import checks
from ..comparing.longest import checked_longest
from ..options import EXACT_OPTIONS, OPTIONS
from ..runtime.work import Work, warn
from ..spaces.points import is_sparse
from ..wording import Message
from .cases import DEFAULTS, labels, named_clouds, option_lists, seed_list, tower_options
from .jobs import run_all
from .store import Store
from .trials import Exact, Trial, run_case, run_exact

if TYPE_CHECKING:
    import pandas

_RESULT_TYPES = {
    "dimension": "int64",
    "ratio": "float64",
    "bottleneck": "float64",
    "factor": "float64",
    "within_guarantee": "boolean",
    "size": "Int64",
    "seconds": "float64",
    "exact_seconds": "float64",
    "reason": "string",
}
_REAL_OPTIONS = [name for name, option in OPTIONS.items() if option.form == "X"]


def study(
    clouds: Any,
    maxdim: int = 1,
    *,
    longest: int | None = None,
    seeds: int | Iterable[int] = (0,),
    cache: str | os.PathLike[str] | None = None,
    max_memory: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> "pandas.DataFrame":
    """Run `compare` on every combination of clouds, seeds and options.

    Parameters
    ----------
    clouds : mapping, sequence or array_like
        Clouds by name, clouds that are numbered from 0, or a single cloud. With
        ``metric="precomputed"`` each is a distance matrix, dense or sparse.
    maxdim : int
        The highest homology dimension.
    longest : int, optional
        Judge only so many of the longest loops, as `compare` does, so that the clouds may have
        millions of points. The table then has rows for H1 alone.
    seeds : iterable of int, or int
        The seeds, or how many to take from 0 up.
    cache : path, optional
        A folder in which each result is kept as soon as it is known. A later study computes
        only what is not there for the same coordinates, options and release. Nothing is kept
        for a `metric` that is a function, since a change to it could not be seen.
    max_memory : int, optional
        The bytes that one case may take. By default, the cases that run at once share what the
        machine or the Dask worker has free.
    n_jobs : int, optional
        How many cases run at once, each on one thread. As in joblib, -1 means one a core, and
        None means one unless ``joblib.parallel_config`` says otherwise.
    progress : bool, optional
        As for `persistence`.
    **options
        A list of values, or one value, for any other keyword of `persistence` but `seed`.
        For `boxsize`, a tuple or an array is one box, and a list holds the boxes to compare.
        Likewise for `weights`, a list of arrays holds those to compare.
        ``complex="sparse_rips"`` is GUDHI's sparse Rips filtration at the ratio ``1 + epsilon``.

    Returns
    -------
    pandas.DataFrame
        One row for each combination and homology dimension. The columns are ``cloud``, ``seed``,
        each option given, ``dimension``, ``ratio``, ``bottleneck``, ``factor``,
        ``within_guarantee``, ``size`` (see `GridTower.size`), ``seconds``, ``exact_seconds`` and
        ``reason``. The last is missing unless the case is too large or its options do not go
        together; then it says which, and what could not be measured is missing.

    Notes
    -----
    The exact barcode is computed once for each cloud, metric, box, weights, `max_scale` and field.

    Examples
    --------
    >>> from gudhi_gridtower import datasets
    >>> table = study({"circle": datasets.circle(50)}, epsilon=[0.5, 1])
    >>> table[["cloud", "epsilon", "dimension", "factor", "within_guarantee"]]
        cloud  epsilon  dimension  factor  within_guarantee
    0  circle      0.5          0     1.5              True
    1  circle      0.5          1     1.5              True
    2  circle      1.0          0     2.0              True
    3  circle      1.0          1     2.0              True
    """
    maxdim, work = checks.dimension("maxdim", maxdim), Work(max_memory, n_jobs, progress)
    longest = checked_longest(longest, maxdim)
    lists: dict[str, list[Any]] = {"seed": seed_list(seeds)} | option_lists(options)
    with work.running():
        named = named_clouds(clouds, lists.get("metric", [DEFAULTS["metric"]]))
    cases = [
        _Case(name, DEFAULTS | dict(zip(lists, values, strict=True)))
        for name in named
        for values in itertools.product(*lists.values())
    ]
    clashes = [_clash(case, named[case.cloud]) for case in cases]
    if all(clashes):
        raise ValueError(Message("no combination of these options is valid: {}", clashes[0]))
    if cache is not None and any(map(callable, lists.get("metric", ()))):
        warn(Message("the `cache` keeps no result of a metric that is a function"))
    runner = _Runner(named, maxdim, longest, Store(cache, named, maxdim, longest), work, n_jobs)
    valid = [case for case, clash in zip(cases, clashes, strict=True) if not clash]
    exacts = runner.exacts(valid)
    trials = iter(runner.trials(valid, exacts))
    rows = []
    headings = itertools.product(named, *map(labels, lists.values()))
    for case, clash, heading in zip(cases, clashes, headings, strict=True):
        row = dict(zip(["cloud", *lists], heading, strict=True))
        trial = f"invalid: {clash}" if clash else next(trials)
        exact = None if clash else exacts[case.exact_key]
        dimensions = range(maxdim + 1) if longest is None else [1]
        rows += [row | _results(trial, exact, dimension) for dimension in dimensions]
    return _table(rows, list(lists))


class _Case(NamedTuple):
    """The name of a cloud, and a value for the seed and for every option."""

    cloud: Hashable
    options: dict[str, Any]

    @property
    def exact_options(self) -> dict[str, Any]:
        return {name: self.options[name] for name in EXACT_OPTIONS}

    @property
    def exact_key(self) -> Hashable:
        values = self.exact_options.values()
        return self.cloud, *(id(value) if callable(value) else value for value in values)


def _clash(case: _Case, cloud: Any) -> str | None:
    if is_sparse(cloud) and case.options["metric"] != "precomputed":
        return Message("a sparse matrix needs `metric='precomputed'`")
    try:
        tower_options(case.options)
    except ValueError as error:
        return Message("{}", error)
    return None


class _Runner(NamedTuple):
    """Computes what the store lacks. A refusal is never stored, as it depends on the machine."""

    clouds: Mapping[Hashable, Any]
    maxdim: int
    longest: int | None
    store: Store
    work: Work
    n_jobs: int | None

    def exacts(self, cases: list[_Case]) -> dict[Hashable, Exact | str]:
        needed = {case.exact_key: case for case in cases}
        found = {
            key: self.store.load("exact", case.cloud, case.exact_options)
            for key, case in needed.items()
        }
        missing = [case for key, case in needed.items() if found[key] is None]
        tasks = [
            partial(
                run_exact, self.clouds[case.cloud], self.maxdim, self.longest, case.exact_options
            )
            for case in missing
        ]
        for position, exact in run_all("exact barcodes", tasks, self.work, self.n_jobs):
            case = missing[position]
            found[case.exact_key] = exact
            if isinstance(exact, Exact):
                self.store.save(case.cloud, case.exact_options, exact)
        return found

    def trials(
        self, cases: list[_Case], exacts: Mapping[Hashable, Exact | str]
    ) -> list[Trial | str]:
        found = [self.store.load("case", *case) for case in cases]
        missing, tasks = [], []
        for index, (case, trial) in enumerate(zip(cases, found, strict=True)):
            exact = exacts[case.exact_key]
            truth = exact.truth if isinstance(exact, Exact) else None
            if trial is None or (truth is not None and not trial.errors):
                data = self.clouds[case.cloud]
                missing.append(index)
                tasks.append(
                    partial(run_case, data, self.maxdim, case.options, truth, self.longest)
                )
        for position, outcome in run_all("cases", tasks, self.work, self.n_jobs):
            index = missing[position]
            found[index] = outcome
            if isinstance(outcome, Trial):
                self.store.save(*cases[index], outcome)
        return found


def _results(trial: Trial | str, exact: Exact | str | None, dimension: int) -> dict[str, Any]:
    row: dict[str, Any] = {"dimension": dimension}
    if isinstance(exact, Exact):
        row["exact_seconds"] = exact.seconds
    if isinstance(trial, str):
        return row | {"reason": trial}
    row |= {"factor": trial.factor, "size": trial.size, "seconds": trial.seconds}
    return row | (trial.errors[dimension] if trial.errors else {"reason": f"exact barcode {exact}"})


def _table(rows: list[dict[str, Any]], options: list[str]) -> "pandas.DataFrame":
    import pandas

    types = _RESULT_TYPES | {name: "float64" for name in options if name in _REAL_OPTIONS}
    types["dtm"] = "object"  # a count stays an integer beside a share
    names = "cloud", *options, *_RESULT_TYPES
    return pandas.DataFrame(
        {
            name: pandas.Series([row.get(name) for row in rows], dtype=types.get(name))
            for name in names
        }
    )
