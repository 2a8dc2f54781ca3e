"""A conductor whose shape comes from a CAD file."""

import hashlib
import math
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from wiregrid.core import dimensions
from wiregrid.core.choices import held, held_count
from wiregrid.core.codes import ErrorCode
from wiregrid.core.documentation import documented
from wiregrid.core.element import UNSTATED_ONE
from wiregrid.core.keywords import File, Flag, Keyword, choice, positive
from wiregrid.geometry.cad.meshing import MeshedShape, Shape, mesh_shape
from wiregrid.geometry.cad.triangles import SurfaceError
from wiregrid.geometry.conductor import ApproximateGrid
from wiregrid.geometry.faces import Faces

if TYPE_CHECKING:
    from wiregrid.geometry.cad.supplied import SuppliedMesh

_UNITS = dimensions.LENGTH_UNITS | dict.fromkeys(("\u00b5m", "\u03bcm"), dimensions.LENGTH_UNITS["um"])


def _unit(value: Any) -> float:
    if isinstance(value, _DeclaredUnit):
        return value
    return _UNITS[choice(*_UNITS).convert(value)] if isinstance(value, str) else positive(value)


Unit = Annotated[float | str, Keyword(_unit, dimensions.LENGTH, words=tuple(_UNITS))]


class _DeclaredUnit(float):
    """A unit that the file gave, and that another file would replace."""


@dataclass(frozen=True)
class _Content:
    """What was read from a file. `supplied` holds its own cells, if they are to be kept."""

    shape: Shape
    unit: float | None = field(compare=False)
    omissions: tuple[str, ...] = field(compare=False)
    supplied: "SuppliedMesh | None" = field(compare=False)


# A part that is placed many times is parsed once.
_CONTENTS: weakref.WeakValueDictionary[tuple[bytes, bool], _Content] = weakref.WeakValueDictionary()


def _read(path: Path, remesh: bool) -> _Content:
    from wiregrid.geometry.cad.reading import CAD_SUFFIXES, file_content, read_mesh
    from wiregrid.geometry.cad.supplied import supplied_mesh

    data, suffix = file_content(path), path.suffix.lower()
    if suffix in CAD_SUFFIXES and not remesh:
        raise SurfaceError("holds exact faces and no mesh to keep, so remesh cannot be false")
    digest = hashlib.sha256(data).digest() + suffix.encode()
    if (content := _CONTENTS.get((digest, remesh))) is None:
        mesh = read_mesh(data, suffix)
        shape = Shape.of(digest, mesh.facets.compacted())
        supplied = None if remesh else supplied_mesh(mesh, shape.joined > 0)
        content = _CONTENTS[digest, remesh] = _Content(shape, mesh.unit, mesh.omissions, supplied)
    return content


@documented
@dataclass(frozen=True, repr=False)
class Surface(ApproximateGrid, kind="surface"):
    """A shape from a CAD or mesh file, remeshed to the spacing whether the file is coarser or finer.

    It lies where the file puts it. A mesh's facets are taken as the true shape, so export curved surfaces finer than
    the spacing. Of a volume mesh only the skin is used.

    Parameters
    ----------
    file : str or path
        A STEP (.step, .stp) or IGES (.iges, .igs) model, which needs the extra `step`; or an STL, OBJ, PLY, VTK (.vtk,
        .vtp, .vtu), Gmsh (.msh), Nastran (.nas, .bdf) or UNV mesh. It may have up to 200 MB and 1,000,000 facets. It is
        read once, when the surface is made, and its content travels with the model. In a model file the path is
        relative to that file.
    unit
        What a coordinate of 1 in the file stands for: a length in metres, or "nm", "um", "mm", "cm", "m", "km", "mil",
        "in", "ft" or "yd". By default it is the unit that a STEP, IGES or UNV file declares, and otherwise 1 m.
    remesh
        False keeps a mesh's own triangles and quadrilaterals as the cells. Not with `spacing`.

    Examples
    --------
    >>> import wiregrid as wg
    >>> from pathlib import Path
    >>> facet = "facet normal 0 0 1 outer loop vertex 0 0 0 vertex 300 0 0 vertex 0 400 0 endloop endfacet"
    >>> _ = Path("fin.stl").write_text(f"solid fin\\n{facet}\\nendsolid")
    >>> fin = wg.Surface("fin.stl", unit="mm", material="aluminum")
    >>> fin.unit
    0.001
    """

    file: File = field(compare=False)
    unit: Unit = UNSTATED_ONE
    remesh: Flag = field(default=True, kw_only=True)
    _content: _Content = field(default=None, kw_only=True)  # type: ignore[assignment]
    # Transforms copy the element, and the file may be gone by then.
    _file_read: str = field(default="", kw_only=True, compare=False)

    def _validate(self) -> None:
        super()._validate()
        if self.spacing and not self.remesh:
            raise self._error("spacing has no effect on a mesh that is kept; leave it out, or remesh", "spacing")
        if self._file_read != self.file or self.remesh != (self._content.supplied is None):
            try:
                vars(self).update(_content=_read(Path(self.file), self.remesh), _file_read=self.file)
            except SurfaceError as problem:
                code: ErrorCode = "missing_dependency" if isinstance(problem, ImportError) else "unreadable_file"
                raise self._error(f"the file {self.file!r} {problem}", "file", code=code) from None
        if self.unit is UNSTATED_ONE or isinstance(self.unit, _DeclaredUnit):
            vars(self)["unit"] = _DeclaredUnit(self._content.unit) if self._content.unit else UNSTATED_ONE

    @property
    def _shape(self) -> Shape:
        return self._content.shape

    def _area(self) -> float:
        return self._shape.area * float(self.unit) ** 2

    def _cell_count(self, spacing: float) -> float:
        supplied = self._content.supplied
        return len(supplied.faces.corners) if supplied else super()._cell_count(spacing)

    def _meshed(self, spacing: float) -> MeshedShape:
        wanted = spacing / float(self.unit)
        held_count("cells across a surface", math.sqrt(self._shape.area) / wanted)
        try:
            return mesh_shape(self._shape, held("spacing of a surface", wanted))
        except SurfaceError as problem:
            raise self._error(f"the file {self.file!r} {problem}", code="invalid_geometry") from None

    def _faces(self, spacing: float) -> Faces:
        if supplied := self._content.supplied:
            return supplied.faces._replace(points=supplied.faces.points * float(self.unit))
        cells = self._meshed(spacing).grid.cells
        return Faces(cells.points * float(self.unit), cells.corners[:, [0, 1, 2, 2]])

    def _rods(self, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        if not self.remesh:
            return super()._rods(spacing)
        grid = self._meshed(spacing).grid
        # A screen gets no new node under a wire.
        rods = grid.rods.standing_on(grid.cells.nodes()) if self.wire_radius else grid.rods
        return rods.ends * float(self.unit), rods.radius * float(self.unit)

    def _warnings(self, spacing: float) -> list[str]:
        if supplied := self._content.supplied:
            return [*self._content.omissions, *supplied.warnings]
        return [*self._content.omissions, *self._meshed(spacing).warnings(float(self.unit), self._placement)]

    def _deviation(self, spacing: float) -> float | None:
        if not self.remesh:
            return None
        meshed = self._meshed(spacing)
        return max(meshed.from_file.largest, meshed.to_file.largest) * float(self.unit) * self._placement.scale

    def _notes(self, spacing: float) -> list[str]:
        supplied, metres = self._content.supplied, float(self.unit) * self._placement.scale
        notes = list(supplied.notes) if supplied else self._meshed(spacing).notes(metres)
        if declared := self._content.unit:
            used = f", but {self.unit:.6g} m is used" if declared != self.unit else ""
            notes.insert(0, f"the file's unit is {declared:.6g} m{used}")
        return notes
