"""``--reduce``: the cloud that is computed on in place of the file's own."""

from argparse import Namespace
from typing import Any

import gudhi_gridtower as gt

from ..arrays import Floats
from ..options import Options
from ..runtime.work import Work


def file_metric(arguments: Namespace) -> Any:
    """Return the one metric of the input of ``--reduce``, if the other flags go with it."""
    for name in ("boxsize", "p"):
        if vars(arguments).get(name) is not None:
            raise ValueError(f"--reduce gives a Euclidean cloud with no box; leave out --{name}")
    metric = arguments.metric or "euclidean"
    if isinstance(metric, list):  # a study's
        metric, *others = (each for word in metric for each in word)
        if others:
            raise ValueError("--reduce takes one --metric, that of the file")
    distance = Options(metric=metric).distance
    if arguments.reduce.method == "pca" and distance.norm != 2:
        raise ValueError(
            f"--reduce pca needs Euclidean coordinates; with --metric {metric} use "
            "--reduce spectral"
        )
    return metric


def reduced(data: Any, arguments: Namespace, work: Work) -> tuple[Floats, str]:
    """Return the reduced cloud, and a line about it for the summary."""
    from ..core.reducing import principal_components

    (method, dimension), metric = arguments.reduce, file_metric(arguments)
    seed = arguments.seed if isinstance(arguments.seed, int) else 0  # a study has several
    if method == "pca":
        points = principal_components(data, dimension, Options(metric=metric, seed=seed), work)
    else:
        limits: Any = dict(max_memory=work.max_memory, n_jobs=work.threads, progress=work.progress)
        points = gt.spectral_coordinates(data, dimension, metric=metric, seed=seed, **limits)
    count = points.shape[1]
    kind = "principal component" if method == "pca" else "spectral coordinate"
    return points, (
        f"reduced to {count} {kind}{'s' * (count != 1)}: the bars and their guarantee are those "
        "of the reduced cloud"
    )
