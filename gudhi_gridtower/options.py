"""Each option of a barcode, declared once with its default, its check and its help.

The transformer, studies, saved settings and the command line all follow from `Options`. Nothing
heavy is imported here, because ``gridtower --help`` reads it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, NamedTuple

import gudhi_gridtower as gt

from . import checks
from .spaces import metrics
from .spaces.metrics import METRICS, Boxsize, Metric, MetricLike
from .wording import Message


class Complex(NamedTuple):
    """What a tower is made of: the flag complex on the cells, unless it has the grid's `faces`.

    Those are the active ones and perhaps the `secondary` ones, as `cubes` or else subdivided.
    """

    name: str
    faces: bool = False
    secondary: bool = False
    cubes: bool = False


COMPLEXES = {
    kind.name: kind
    for kind in (
        Complex("flag"),
        Complex("active", faces=True),
        Complex("barycentric", faces=True, secondary=True),
        Complex("cubical", faces=True, secondary=True, cubes=True),
    )
}
ENGINES = ("auto", "simplex_tree", "ripser")
_REFINERS = ("sharpen", "dtm", "weights", "epsilon")
"""The options that choose the refined tower."""


class Option(NamedTuple):
    """``check(name, value)`` returns the value to use; it is not asked about a default of None.

    `form` is the kind of word that its flag takes. The exact barcode depends on it too if it is
    `exact`, and a tower's complexes do unless it is about `homology`.
    """

    default: Any
    check: Callable[[str, Any], Any]
    form: str
    help: str
    exact: bool = False
    homology: bool = False

    def checked(self, name: str, value: Any) -> Any:
        return None if value is None and self.default is None else self.check(name, value)


def _option(*arguments: Any, **roles: Any) -> Any:
    option = Option(*arguments, **roles)
    return field(default=option.default, metadata={"option": option})


def _one_of(*names: str) -> Callable[[str, Any], Any]:
    """Return the check for an instance of these public classes."""

    def check(name: str, value: Any) -> Any:
        if not isinstance(value, tuple(getattr(gt, kind) for kind in names)):
            raise TypeError(f"{name} must be a {', '.join(names)} or None, not {value!r}")
        return value

    return check


def _checked_sharpen(name: str, value: Any) -> int:
    is_flag = type(value).__name__ in ("bool", "bool_")  # NumPy's too, without importing it
    return checks.whole_number(name, int(value) if is_flag else value)


def _checked_weights(name: str, value: Any) -> Any:
    from .spaces.weights import checked_weights

    return checked_weights(name, value)


@dataclass
class Options:
    """The checked arguments of `persistence` that decide its bars, under the same names."""

    epsilon: float | None = _option(
        None,
        checks.positive_number,
        "X",
        "use the refined tower, in which each exact value is at most 1 + X times the one reported",
    )
    sharpen: int = _option(
        0,
        _checked_sharpen,
        "K",
        "end the K longest bars of each dimension from 1 up close to their exact deaths; without "
        "--epsilon it means --epsilon 1",
    )
    dtm: float | None = _option(
        None,
        checks.count_or_share,
        "K|SHARE",
        "see past strays and noise: weigh each point by its distance to its K nearest, or to that "
        "share of all, such as 0.01; without --epsilon it means --epsilon 1",
        exact=True,
    )
    weights: Any = _option(
        None,
        _checked_weights,
        "COLUMN",
        "take each point's weight from this column, which is then no coordinate",
        exact=True,
    )
    metric: MetricLike = _option(
        "euclidean",
        metrics.checked_metric,
        "NAME",
        f"one of {', '.join(METRICS)}, the last if the file is a distance matrix; or another of "
        "SciPy's names",
        exact=True,
    )
    p: float | None = _option(
        None,
        metrics.checked_p,
        "X",
        "the exponent of the minkowski metric, at least 1 (default: 2)",
        exact=True,
    )
    boxsize: Boxsize | None = _option(
        None,
        metrics.checked_boxsize,
        "BOX",
        "the periods of a periodic box: 4 for all axes, 4,4,0 with the last one open, or auto for "
        "the file's own box",
        exact=True,
    )
    complex: str = _option(
        "flag",
        partial(checks.choice, choices=COMPLEXES),
        "NAME",
        f"the lattice tower: {', '.join(COMPLEXES)}",
    )
    min_scale: float | None = _option(
        None,
        lambda _, value: checks.scale_range(value, None)[0],
        "X",
        "resolve nothing below this edge length; a .npy is then read in chunks",
    )
    max_scale: float | None = _option(
        None,
        lambda _, value: checks.scale_range(None, value)[1],
        "X",
        "stop at this edge length; a bar that is alive there is infinite",
        exact=True,
    )
    embedding: Any = _option(
        None,
        _one_of("JohnsonLindenstrauss", "Matousek", "Bourgain"),
        "MAP",
        "reduce the dimension first: jl, matousek or bourgain; jl:20 sets the dimension, "
        "jl:20:measure or jl:no-measure whether to measure the distortion, and bourgain+jl "
        "chains two",
    )
    lattice: Any = _option(
        None,
        _one_of("Lattice"),
        "FILE",
        "take the grids from a saved .npz barcode, or JSON with origin, side, shifts",
    )
    seed: int = _option(0, checks.whole_number, "N", "fixes the shifts and the embedding")
    homology_coeff_field: int = _option(
        11, lambda _, value: checks.prime_field(value), "N", "a prime", exact=True, homology=True
    )
    engine: str = _option(
        "auto",
        partial(checks.choice, choices=ENGINES),
        "NAME",
        f"who computes the bars, which are the same for all: {', '.join(ENGINES)}",
        homology=True,
    )

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """Return the options that are among a call's `arguments`."""
        return cls(**{name: arguments[name] for name in OPTIONS if name in arguments})

    @property
    def kind(self) -> Complex:
        """The row of `complex` in its table."""
        return COMPLEXES[self.complex]

    @property
    def distance(self) -> Metric:
        """The row of `metric` in its table, with `p` and `boxsize`."""
        return metrics.metric_of(self.metric, self.p, self.boxsize)

    @property
    def is_weighted(self) -> bool:
        """Whether the points have weights, given or measured."""
        return self.dtm is not None or self.weights is not None

    @property
    def settings(self) -> dict[str, Any]:
        """The options as they are stored: a function and the weights are only named."""
        weights = self.weights and str(self.weights)
        return vars(self) | {"metric": metrics.metric_name(self.metric), "weights": weights}

    def _check_weighting(self) -> None:
        name = Message("`dtm`" if self.dtm else "`weights`")
        if self.dtm is not None and self.weights is not None:
            raise ValueError(Message("`dtm` makes the weights, so pass either it or `weights`"))
        if self.embedding:
            raise ValueError(
                Message(
                    "{} works only with no `embedding`, and a random projection removes no noise; "
                    "reduce the dimension beforehand, with `spectral_coordinates or principal "
                    "components|--reduce spectral:10 or --reduce pca:10` (see "
                    "docs/high-dimensions.md)",
                    name,
                )
            )
        if self.distance.power != 1:
            raise ValueError(
                Message(
                    "{} adds to distances, and `metric={!r}` is the square of one; scale each row "
                    "to length 1{}, and use `metric='euclidean'`",
                    *(name, self.metric, " after centring it" * (self.metric == "correlation")),
                )
            )

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            setattr(self, name, option.checked(name, getattr(self, name)))
        checks.scale_range(self.min_scale, self.max_scale)
        refiner = next((name for name in _REFINERS if getattr(self, name)), None)
        if refiner and self.epsilon is None:
            self.epsilon = 1.0
        if self.is_weighted:
            self._check_weighting()
        if self.epsilon is not None and self.kind.faces:
            raise ValueError(
                Message("{} works only with `complex='flag'`, not {!r}", refiner, self.complex)
            )
        if self.epsilon is not None and self.lattice is not None:
            raise ValueError(f"the epsilon tower has no lattice: pass {refiner} or lattice")
        distance = self.distance
        if self.embedding and (distance.boxsize or distance.arcs):
            given = Message("`boxsize`" if distance.boxsize else "`metric='haversine'`")
            raise ValueError(Message("{} works only with no `embedding`", given))
        if self.embedding and not (isinstance(self.embedding, gt.Bourgain) or distance.norm == 2):
            name = type(self.embedding).__name__
            raise ValueError(
                Message(
                    "{0} projects Euclidean points; with `metric={1!r}` use "
                    "`embedding=Bourgain(then={0}())|--embedding bourgain+{2}`",
                    name,
                    self.settings["metric"],
                    name.lower().replace("johnsonlindenstrauss", "jl"),
                )
            )


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options)}
EXACT_OPTIONS = tuple(name for name, option in OPTIONS.items() if option.exact)
