"""What the pipeline asks of a tower, answered for each kind of complex.

Each answer imports its own machinery, so that a plain barcode loads none of it.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, NoReturn

import gudhi

from .arrays import Flags, Floats
from .core.coned import ConedTower
from .core.lattice_tower import LatticeTower
from .core.node_tower import NodeTower
from .core.planning import checked_graph
from .events.types import Cube, CubicalEvent, SimplicialEvent
from .filtration.engines import guarded_simplex_tree
from .filtration.graphs.forest import component_bars
from .filtration.graphs.graph import FilteredGraph
from .filtration.pairing import pair
from .filtration.routes import Request
from .options import COMPLEXES, Options
from .runtime.memory import Handover
from .wording import Message

if TYPE_CHECKING:
    from .paper.faces import FaceTower
    from .sharpening.rounds import Sharpened

_DEFAULT_SKELETON = 2


class Tower(ABC):
    """A tower over `nodes`. Each `top` is the highest dimension of a cell that is wanted."""

    def __init__(self, nodes: NodeTower, options: Options) -> None:
        self.nodes, self.options = nodes, options
        self._graph: FilteredGraph | None = None

    def graph(self, maxdim: int = 0) -> FilteredGraph:
        """Return the graph of the nodes' own flag tower, unless `maxdim` is out of its reach."""
        if self._graph is None:
            self._graph = checked_graph(self.nodes, maxdim)
        return self._graph

    def faces(self, top: int | None = None) -> "FaceTower":
        """Return a new pass over a lattice's faces. Those of the flag tower are the active ones."""
        from .paper.faces import FaceTower

        assert isinstance(self.nodes, LatticeTower)
        kind = self.options.kind if self.options.kind.faces else COMPLEXES["active"]
        return FaceTower(self.nodes, self.graph(), kind, top)

    @abstractmethod
    def coned(self, top: int = 0) -> ConedTower:
        """Return the graph and the contractions of a simplicial tower."""

    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def bars(self, maxdim: int, field: int, engine: str, last: bool) -> list[Floats]: ...

    def finished(self, maxdim: int, field: int) -> list[Flags] | None:
        """Return which of the `bars` have been sharpened, if any."""
        return None

    def is_exact(self, maxdim: int, field: int) -> bool:
        """Whether the `bars` turned out to be the exact ones, though the guarantee is weaker."""
        return False

    def simplex_tree(self, top: int) -> gudhi.SimplexTree:
        coned = self.coned(top)
        return guarded_simplex_tree(coned.graph, top, coned.labels, self.nodes.work)

    def complex_at(self, scale: float, top: int) -> gudhi.SimplexTree | list[Cube]:
        from .events.stream import complex_at

        return complex_at(self.coned(), scale, top, self.nodes.work)

    def events(self, top: int) -> Iterator[SimplicialEvent | CubicalEvent]:
        from .events.stream import events

        return events(self.coned(top), top, self.nodes.work)


class FlagTower(Tower):
    """The flag complexes on the nodes themselves: the main path."""

    def coned(self, top: int = 0) -> ConedTower:
        return self.nodes.coned(self.graph(top))

    def size(self) -> int:
        return len(self.graph().values)

    def bars(self, maxdim: int, field: int, engine: str, last: bool) -> list[Floats]:
        work, births = self.nodes.work, self.nodes.births
        graph = Handover(checked_graph(self.nodes, maxdim, last) if last else self.graph(maxdim))
        if births is None:
            return pair(graph, Request(maxdim, field, engine), work).bars
        components = component_bars(graph.value, births, work)
        holes = pair(graph, Request(maxdim, field, engine), work).bars[1:] if maxdim else []
        return [components, *holes]


class SharpenedTower(Tower):
    """The refined tower with some simplices put off, which differ with the bars that are wanted."""

    _last: "Sharpened | None" = None

    def sharpened(self, maxdim: int, field: int) -> "Sharpened":
        """Return the filtration for the bars up to `maxdim`, which is at least 1."""
        from .sharpening.rounds import sharpen

        if self._last is None or (self._last.maxdim, self._last.task.field) != (maxdim, field):
            self._last, options = None, self.options
            self._last = sharpen(self.nodes, options.sharpen, maxdim, field, options.max_scale)
        return self._last

    def graph(self, maxdim: int = 0) -> NoReturn:
        raise ValueError(
            Message(
                "`sharpen` puts single simplices off, which gives a filtration with bars but no "
                "tower of flag complexes; leave it out to see the scales, events or complexes"
            )
        )

    def coned(self, top: int = 0) -> NoReturn:
        self.graph()

    def size(self) -> int:
        return (self._last or self.sharpened(1, self.options.homology_coeff_field)).filtration.size

    def bars(self, maxdim: int, field: int, engine: str, last: bool) -> list[Floats]:
        if maxdim == 0:
            return FlagTower(self.nodes, self.options).bars(0, field, engine, last)
        return self.sharpened(maxdim, field).bars()

    def simplex_tree(self, top: int) -> gudhi.SimplexTree:
        if top < 2:
            return FlagTower(self.nodes, self.options).simplex_tree(top)
        from .sharpening.export import simplex_tree

        return simplex_tree(self.sharpened(top - 1, self.options.homology_coeff_field))

    def finished(self, maxdim: int, field: int) -> list[Flags] | None:
        return self.sharpened(maxdim, field).finished() if maxdim else None

    def is_exact(self, maxdim: int, field: int) -> bool:
        is_true = self.nodes.space.stretch == (1, 1) and self.nodes.space.confidence == 1
        return is_true and maxdim > 0 and self.sharpened(maxdim, field).is_exact


class SubdividedTower(Tower):
    """The barycentric subdivision of a lattice's faces."""

    _coned: ConedTower | None = None

    def coned(self, top: int = 0) -> ConedTower:
        from .paper.barycentric import subdivided_tower

        self.graph(top)
        self._coned = self._coned or subdivided_tower(self.faces())
        return self._coned

    def size(self) -> int:
        return len(self.coned().graph.values)

    def bars(self, maxdim: int, field: int, engine: str, last: bool) -> list[Floats]:
        graph = Handover(self.coned(maxdim).graph)
        if last:
            self._graph = self._coned = None
        return pair(graph, Request(maxdim, field, engine), self.nodes.work).bars


class CubicalTower(Tower):
    """A lattice's faces as cubes. Each call builds the skeleton that it needs."""

    _size: int | None = None

    def coned(self, top: int = 0) -> ConedTower:
        raise ValueError(
            "a SimplexTree cannot hold the cubical tower's cubes; complex='barycentric' is "
            "their subdivision, and has the same barcode"
        )

    def size(self) -> int:
        if self._size is None:
            levels = self.faces(_DEFAULT_SKELETON).levels()
            self._size = self.nodes.order + sum(
                int(level.included(_DEFAULT_SKELETON).sum()) for level in levels
            )
        return self._size

    def bars(self, maxdim: int, field: int, engine: str, last: bool) -> list[Floats]:
        from .paper.reduction import cell_bars
        from .paper.telescope import telescope

        self.graph(maxdim)
        cells, self._size = telescope(self.faces(maxdim + 1), maxdim + 1)
        return cell_bars(cells, maxdim, field, self.nodes.work)

    def complex_at(self, scale: float, top: int) -> list[Cube]:
        from .paper.cubical import cubes_at

        return cubes_at(self.faces(top), scale)

    def events(self, top: int) -> Iterator[CubicalEvent]:
        from .paper.cubical import cubical_events

        self.graph(top)
        return cubical_events(self.faces(top))


def tower_of(nodes: NodeTower, options: Options) -> Tower:
    """Return the tower that ``options.complex`` names."""
    if options.kind.cubes:
        return CubicalTower(nodes, options)
    if options.sharpen and nodes.space.graph is None and nodes.order > 1:  # or else it is exact
        return SharpenedTower(nodes, options)
    return (SubdividedTower if options.kind.faces else FlagTower)(nodes, options)
