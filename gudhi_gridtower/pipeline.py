"""The one route from a caller's input to bars: space, nodes, graph, GUDHI."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import checks
from .arrays import Integers
from .barcode import Barcode
from .complexes import Tower, tower_of
from .core.graph_tower import GraphTower, graph_advice
from .core.intake import as_space
from .core.planning import advice, node_tower
from .options import Options
from .runtime.memory import TowerTooLargeError
from .runtime.work import Work
from .spaces.containers import unwrapped
from .spaces.matrices import order_of_condensed
from .spaces.space import Space
from .wording import Message


@dataclass
class Pipeline:
    """A checked input of `shape`, and the tower that `options` ask for over it."""

    space: Space
    shape: tuple[int, ...]
    options: Options
    work: Work

    @classmethod
    def of_call(cls, points: Any, arguments: dict[str, Any]) -> "Pipeline":
        """Check the `arguments` of a public call, then its points, and build the tree."""
        points, options = unwrapped(points), Options.among(arguments)
        work = Work(*map(arguments.get, ("max_memory", "n_jobs", "progress")))
        with work.running():
            space = as_space(points, options, work)
        shape = tuple(map(int, getattr(points, "shape", None) or np.shape(points)))
        pipeline = cls(space, shape, options, work)
        with pipeline.running():
            return pipeline

    @cached_property
    def _tower(self) -> Tower:
        build = node_tower if self.space.graph is None else GraphTower
        return tower_of(build(self.space, self.options, self.work), self.options)

    @contextmanager
    def running(self, maxdim: int = 0) -> Iterator[Tower]:
        """Yield the tower for a computation, so that a refusal names settings that would fit."""
        try:
            with self.work.running():
                yield self._tower
        except TowerTooLargeError as error:
            cause = Message("{}", error)
        else:
            return
        with self.work.running():
            if self.space.graph is None:
                hint = advice(self.space, self.options, maxdim, self.work)
            else:
                hint = graph_advice(self.space.graph, self.options, maxdim, self.work)
        raise TowerTooLargeError(Message("{}. {}.", cause, hint))

    def barcode(self, maxdim: int, last: bool = False, **changes: Any) -> Barcode:
        """Return the barcode. If this is its `last` use, the tower frees each stage as it goes."""
        options = replace(self.options, **changes)
        with self.running(maxdim) as tower:
            bars = tower.bars(maxdim, options.homology_coeff_field, options.engine, last)
            finished = tower.finished(maxdim, options.homology_coeff_field)
            is_exact = tower.is_exact(maxdim, options.homology_coeff_field)
        return Barcode(
            bars,
            guarantee=tower.nodes.guarantee,
            confidence=self.space.confidence,
            min_scale=tower.nodes.min_scale,
            max_scale=options.max_scale,
            settings=options.settings
            | {"lattice": tower.nodes.lattice, "shape": self.shape, "maxdim": maxdim}
            | ({"exact": True} if is_exact else {}),
            sharpened=finished,
        )

    @property
    def count(self) -> int:
        """The number of the caller's rows."""
        if self.space.graph is not None:
            return self.space.graph.order
        if self.options.distance.is_matrix and len(self.shape) == 1:
            return order_of_condensed(self.shape[0])
        return self.shape[0]

    def labels_at(self, scale: float) -> Integers:
        """Return, for each of the caller's rows, the label of its vertex at a checked `scale`."""
        from .core.live_nodes import LiveNodes

        if self.space.graph is not None:
            return np.arange(self.count)
        with self.running() as tower:
            live = LiveNodes(tower.nodes)
            vertices = live.heirs(live.of_rows(self.count, scale))
            return tower.nodes.caller_rows(tower.nodes.positions)[vertices].astype(np.int64)

    def checked_scale(self, scale: object) -> float:
        """Return `scale` as one at which the tower has a complex."""
        value, limit = checks.real_number("scale", scale), self.options.max_scale
        if value < 0:
            raise ValueError(f"scale must not be negative, not {value}")
        if limit is not None and value > limit:
            raise ValueError(f"the tower ends at max_scale={limit}, below the scale {value}")
        return value
