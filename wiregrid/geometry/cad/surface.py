"""A conductor whose shape comes from a CAD file."""

import hashlib
import os
import reprlib
import weakref
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from wiregrid.core import dimensions
from wiregrid.core.documentation import documented
from wiregrid.core.keywords import Keyword, choice, positive, text
from wiregrid.geometry.cad.meshing import MeshedShape, Shape, mesh_shape
from wiregrid.geometry.cad.triangles import SurfaceError
from wiregrid.geometry.conductor import ApproximateGrid
from wiregrid.geometry.faces import Faces

_UNITS = dimensions.LENGTH_UNITS | dict.fromkeys(("\u00b5m", "\u03bcm"), dimensions.LENGTH_UNITS["um"])


def _path(value: Any) -> str:
    path = text(os.fspath(value) if isinstance(value, os.PathLike) else value)
    if "\0" in path:
        raise ValueError(f"must be the name of a file, not {reprlib.repr(path)}")
    return path


def _unit(value: Any) -> float:
    return _UNITS[choice(*_UNITS).convert(value)] if isinstance(value, str) else positive(value)


File = Annotated[str | os.PathLike[str], Keyword(_path, is_file=True)]
Unit = Annotated[float | str, Keyword(_unit, dimensions.LENGTH, words=tuple(_UNITS))]


# A part that is placed many times is parsed once.
_SHAPES: weakref.WeakValueDictionary[bytes, Shape] = weakref.WeakValueDictionary()


def _read_shape(path: Path) -> Shape:
    from wiregrid.geometry.cad.reading import file_content, read_facets

    content, suffix = file_content(path), path.suffix.lower()
    digest = hashlib.sha256(content).digest() + suffix.encode()
    if (shape := _SHAPES.get(digest)) is None:
        shape = _SHAPES[digest] = Shape.of(digest, read_facets(content, suffix))
    return shape


@documented
@dataclass(frozen=True, repr=False)
class Surface(ApproximateGrid, kind="surface"):
    """A faceted shape from a CAD file, remeshed to the spacing whether the file is coarser or finer.

    It lies where the file puts it. The facets are taken as the true shape, so export curved surfaces finer than the
    spacing. Bodies that pass through one another are not joined.

    Parameters
    ----------
    file : str or path
        An STL, OBJ, PLY or VTK file (.vtk, .vtp, .vtu), of up to 200 MB and 1,000,000 facets. It is read once, when the
        surface is made, and its content travels with the model. In a model file the path is relative to that file.
    unit
        The file's unit: a length in metres, or "nm", "um", "mm", "cm", "m", "km", "mil", "in", "ft" or "yd".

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
    unit: Unit = 1.0
    _shape: Shape = field(default=None, kw_only=True)  # type: ignore[assignment]
    # Transforms copy the element, and the file may be gone by then.
    _file_read: str = field(default="", kw_only=True, compare=False)

    def _validate(self) -> None:
        super()._validate()
        if self._file_read != self.file:
            try:
                vars(self).update(_shape=_read_shape(Path(self.file)), _file_read=self.file)
            except SurfaceError as problem:
                raise self._error(f"the file {self.file!r} {problem}", "file", code="unreadable_file") from None

    def _area(self) -> float:
        return self._shape.area * float(self.unit) ** 2

    def _meshed(self, spacing: float) -> MeshedShape:
        try:
            return mesh_shape(self._shape, spacing / float(self.unit))
        except SurfaceError as problem:
            raise self._error(f"the file {self.file!r} {problem}", code="invalid_geometry") from None

    def _faces(self, spacing: float) -> Faces:
        cells = self._meshed(spacing).cells
        return Faces(cells.points * float(self.unit), cells.corners[:, [0, 1, 2, 2]])

    def _warnings(self, spacing: float) -> list[str]:
        return self._meshed(spacing).warnings()
