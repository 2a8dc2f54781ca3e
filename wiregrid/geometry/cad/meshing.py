"""The steps from a file's facets to its cells, and what they changed."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Self

from wiregrid.core.formatting import counted, quantity
from wiregrid.core.placement import Placement
from wiregrid.geometry.cad.triangles import Triangles

if TYPE_CHECKING:
    from wiregrid.geometry.cad.deviation import Distances, Missing
    from wiregrid.geometry.cad.simplifying import Simplified

# Equilateral triangles have 5 unknowns in an area of side² √3/2, and squares have 3 in spacing². This side costs alike.
EDGE_PER_SPACING = (10 / 3**1.5) ** 0.5
# Judgements of what may change an echo: this share of the area over the first distance from the grid, in spacings, or
# any part of the file over the second.
_MISSING_SHARE = 0.03
_FAR, _VERY_FAR = 0.3, 1.2


@dataclass(frozen=True)
class Shape:
    """A file's `facets` once its parts are united, and their `area`, in its own unit. Equal digests are equal shapes.

    `repaired` are the facets before they were united, and `joined` counts the parts that became one with another.
    """

    digest: bytes
    facets: Triangles = field(compare=False)
    area: float = field(compare=False)
    repaired: Triangles = field(compare=False)
    joined: int = field(compare=False)
    faulty_facets: int = field(compare=False)

    @classmethod
    def of(cls, digest: bytes, loose_facets: Triangles) -> Self:
        from wiregrid.geometry.cad.booleans import unite
        from wiregrid.geometry.cad.rays import is_hidden
        from wiregrid.geometry.cad.repair import repair

        repaired, faulty = repair(loose_facets)
        united = unite(repaired)
        facets = united.surface if united.joined or united.hidden_area else repaired
        if united.joined and (facets.side_uses() == 1).any():
            facets = facets.only(~is_hidden(facets)).compacted()
        return cls(digest, facets, float(facets.areas().sum()), repaired, united.joined, faulty)


@dataclass(frozen=True)
class MeshedShape:
    """The `grid` of a `shape` at a `spacing`, all in the shape's unit."""

    shape: Shape
    spacing: float
    grid: "Simplified"

    @cached_property
    def from_file(self) -> "Distances":
        from wiregrid.geometry.cad.deviation import from_file

        return from_file(self.shape.facets, self.grid.cells, self.grid.rods)

    @cached_property
    def to_file(self) -> "Distances":
        from wiregrid.geometry.cad.deviation import to_file

        return to_file(self.grid.cells, self.shape.facets)

    @cached_property
    def _missing(self) -> "Missing | None":
        from wiregrid.geometry.cad.deviation import missing

        return missing(self.from_file, self.grid.cells, _FAR * self.spacing)

    def warnings(self, unit: float, placement: Placement) -> list[str]:
        """Of a shape whose `unit` is this many metres, before its `placement`."""
        lost = self._missing
        if lost is None or (lost.share < _MISSING_SHARE and lost.distance < _VERY_FAR * self.spacing):
            return []
        share, metres = f"{lost.share:.0%}" if lost.share >= 0.01 else "under 1%", unit * placement.scale
        place = ", ".join(f"{coordinate:.4g}" for coordinate in placement(unit * lost.place[None])[0])
        return [
            f"the grid leaves out parts that are too small for its cells, with {share} of the file's area; the "
            f"farthest is {quantity(lost.distance * metres, 'm', 3)} from the grid, at ({place}) m; use a finer "
            "spacing if they matter"
        ]

    def notes(self, metres: float) -> list[str]:
        """What was joined, dropped and moved, where the shape's unit is this many `metres`."""
        from wiregrid.geometry.cad.deviation import lost_bodies

        def length(value: float) -> str:
            return quantity(round(value / self.spacing, 6) * self.spacing * metres, "m", 3)

        def straying(distances: "Distances") -> str:
            largest, mean = (f"{length(d)} ({d / self.spacing:.2f} cells)" for d in (distances.largest, distances.mean))
            return f"at most {largest}, and {mean} on average"

        shape, (cells, rods, detail), notes = self.shape, self.grid, []
        if shape.faulty_facets:
            notes.append(f"dropped {counted(shape.faulty_facets, 'repeated or flat facet')}")
        if shape.joined:
            notes.append(f"joined {counted(shape.joined, 'part')} to others")
        if (hidden := 1 - shape.area / shape.repaired.areas().sum()) >= 0.005:
            notes.append(f"dropped hidden faces with {hidden:.0%} of the file's area")
        if detail:
            notes.append(f"removed detail under about {length(detail)} wide")
        if lost := lost_bodies(shape.facets, cells, rods):
            notes.append(f"dropped {counted(lost, 'small loose part')}")
        if count := rods.separate_count():
            radii = " to ".join(dict.fromkeys(map(length, (rods.radius.min(), rods.radius.max()))))
            notes.append(f"made {counted(count, 'thin rod')} into wire of radius {radii}")
        notes.append(f"from the file to the grid is {straying(self.from_file)}")
        if len(cells.corners):
            notes.append(f"from the grid to the file is {straying(self.to_file)}")
        return notes


@lru_cache(maxsize=8)
def mesh_shape(shape: Shape, spacing: float) -> MeshedShape:
    return MeshedShape(shape, spacing, mesh_facets(shape.facets, spacing))


def mesh_facets(facets: Triangles, spacing: float) -> "Simplified":
    """Cells that cost as much as squares of side `spacing`, which is in the facets' unit, and wires for thin rods."""
    from wiregrid.geometry.cad.simplifying import simplify

    return simplify(facets, EDGE_PER_SPACING * spacing)
