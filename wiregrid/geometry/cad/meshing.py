"""The steps from a file's facets to its cells."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, Self

from wiregrid.geometry.cad.triangles import Triangles

# Equilateral triangles have 5 unknowns in an area of side² √3/2, and squares have 3 in spacing². This side costs alike.
_EDGE_PER_SPACING = (10 / 3**1.5) ** 0.5
_LEAST_AREA_KEPT = 0.85  # A judgement: a grid with less of the file's area gets a warning.


@dataclass(frozen=True)
class Shape:
    """A file's repaired `facets` and their `area`, in its own unit. Shapes are equal if their digests are."""

    digest: bytes
    facets: Triangles = field(compare=False)
    area: float = field(compare=False)

    @classmethod
    def of(cls, digest: bytes, loose_facets: Triangles) -> Self:
        from wiregrid.geometry.cad.repair import repair

        facets = repair(loose_facets)
        return cls(digest, facets, float(facets.areas().sum()))


class MeshedShape(NamedTuple):
    """The `cells` of a `shape`, in its own unit."""

    shape: Shape
    cells: Triangles

    def warnings(self) -> list[str]:
        if (kept := self.cells.areas().sum() / self.shape.area) >= _LEAST_AREA_KEPT:
            return []
        return [f"the grid has only {kept:.0%} of the file's area; use a finer spacing, or wires for thin rods"]


@lru_cache(maxsize=8)
def mesh_shape(shape: Shape, spacing: float) -> MeshedShape:
    """Cells that cost as much as squares of side `spacing`, which is in the shape's unit."""
    from wiregrid.geometry.cad.remeshing import remesh

    return MeshedShape(shape, remesh(shape.facets, _EDGE_PER_SPACING * spacing))
