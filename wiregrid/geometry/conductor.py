"""What all conductors share, and the two families: curves and grids."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self, cast

import numpy as np

from wiregrid.core import dimensions
from wiregrid.core.documentation import documented
from wiregrid.core.element import Element
from wiregrid.core.keywords import Count, Keyword, Permittivity, Positive, Size, complex_number, positive
from wiregrid.core.placement import UNMOVED, Movable, Placement
from wiregrid.geometry.coating import Coating
from wiregrid.geometry.cutouts import Cutout
from wiregrid.geometry.faces import Faces
from wiregrid.geometry.paths import Path


def _passive(value: Any) -> complex:
    impedance = complex_number(value)
    if impedance.real < 0:
        raise ValueError(f"must not have a negative real part, but is {impedance:g}")
    return impedance


def _absorbing(value: Any) -> complex:
    number = complex_number(value)
    if number.imag > 0:
        raise ValueError(
            f"must not have a positive imaginary part, which would give gain; write {number.conjugate():g}"
        )
    if not number:
        raise ValueError("must not be zero")
    return number


Material = Literal[
    "perfect",
    "silver",
    "copper",
    "gold",
    "aluminum",
    "aluminium",
    "tungsten",
    "zinc",
    "brass",
    "phosphor_bronze",
    "tin",
    "titanium",
    "steel",
    "stainless_steel",
    "nichrome",
]
# Near 20 °C, in S/m.
CONDUCTIVITIES: dict[Material, float] = {
    "silver": 6.30e7,
    "copper": 5.80e7,
    "gold": 4.10e7,
    "aluminum": 3.77e7,
    "aluminium": 3.77e7,
    "tungsten": 1.79e7,
    "zinc": 1.69e7,
    "brass": 1.56e7,
    "phosphor_bronze": 9.09e6,
    "tin": 8.70e6,
    "steel": 6.99e6,
    "titanium": 2.38e6,
    "stainless_steel": 1.39e6,
    "nichrome": 9.09e5,
}
# Relative, and 1 for the rest. Steel is low-carbon steel in a weak field, from the tables in Wikipedia's "Electrical
# resistivity and conductivity" (grade 1010) and "Permeability (electromagnetism)" (at 2 mT).
PERMEABILITIES: dict[Material, float] = {"steel": 100.0}

Conductivity = Annotated[float, Keyword(positive, dimensions.CONDUCTIVITY)]
SurfaceImpedance = Annotated[complex, Keyword(_passive, dimensions.IMPEDANCE)]
LossyConstant = Annotated[complex, Keyword(_absorbing, dimensions.NUMBER)]

LOSS_KEYWORDS = ("material", "conductivity", "surface_impedance")


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Conductor(Element, Movable):
    """The base of every `Curve` and `Grid`: metal that can be moved, turned, mirrored and scaled.

    It is perfect unless it has one of `material`, `conductivity` and `surface_impedance`.

    Parameters
    ----------
    wire_radius
        The radius of its wires, in metres.
    material
        The metal, which sets the conductivity and the permeability. It is perfect with none of this, `conductivity`
        and `surface_impedance`; give at most one of the three.
    conductivity
        The metal's conductivity, in S/m.
    permeability
        The metal's relative permeability, in place of the material's, which is 100 for steel and otherwise 1. It needs
        a `material` or a `conductivity`, because no field enters a perfect conductor.
    surface_impedance
        The impedance of the metal's surface, in ohms. Its real part must not be negative.

    Examples
    --------
    >>> import wiregrid as wg
    >>> model = wg.Model([wg.Sphere(0.1, material="copper"), wg.PlaneWave()], frequency=300e6)
    >>> [isinstance(element, wg.Conductor) for element in model.elements]
    [True, False]
    """

    wire_radius: Size | None = None
    material: Material | None = None
    conductivity: Conductivity | None = None
    permeability: Positive | None = None
    surface_impedance: SurfaceImpedance | None = None
    # It applies to what `_paths` or `_faces` returns. The `_scaled_keywords` have its scale in them already.
    _placement: Placement = UNMOVED

    def _placed(self, placement: Placement) -> Self:
        return super()._placed(placement)._changed(_placement=placement.after(self._placement))

    def __repr__(self) -> str:
        return super().__repr__() + ("" if self._placement == UNMOVED else " (transformed)")

    def _validate(self) -> None:
        stated = [name for name in LOSS_KEYWORDS if getattr(self, name) is not None]
        if len(stated) > 1:
            raise self._error(f"give only one of {' and '.join(stated)}", stated[-1])
        if self.permeability not in (None, 1) and not self._bulk_conductivity:
            reason = "a surface_impedance includes it" if self.surface_impedance else "no field enters perfect metal"
            raise self._error(f"permeability needs a material or a conductivity, because {reason}", "permeability")

    @property
    def _bulk_conductivity(self) -> float | None:
        return self.conductivity or CONDUCTIVITIES.get(self.material or "perfect")

    @property
    def _bulk_permeability(self) -> float:
        return self.permeability or PERMEABILITIES.get(self.material or "perfect", 1.0)


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Curve(Conductor):
    """The base of every wire that follows a path, such as `Wire`, `Loop` and `Helix`.

    A port or a load is placed by the fraction `at` of the length, from the start that each shape names. Use the
    transforms for any pose that a shape's keywords do not give.

    Parameters
    ----------
    wire_radius : float
        The wire's radius, in metres. It is required.
    end_wire_radius
        The radius in metres at the wire's end. It tapers to this from `wire_radius`, linearly along the length.
    segments
        An exact number of segments, exceeded only if corners and junctions need more. By default the mesh follows the
        wavelength, the curvature and the ports.
    min_segments
        Cuts the wire into this many equal segments, as on a NEC card, and at every corner. It joins other wires only at
        the ends of those, and they are divided further where accuracy needs it. Not with `segments`.
    insulation_thickness
        The thickness in metres of a lossless coat, which must be thin against the wavelength.
    insulation_permittivity
        The coat's relative permittivity, at least 1. Give both this and the thickness, or neither.

    Examples
    --------
    >>> import wiregrid as wg
    >>> isinstance(wg.Loop(0.1, wire_radius=1e-3), wg.Curve)
    True
    """

    _scaled_keywords = ("wire_radius", "end_wire_radius", "insulation_thickness")

    segments: Count | None = None
    min_segments: Count | None = None
    end_wire_radius: Size | None = None
    insulation_thickness: Size | None = None
    insulation_permittivity: Permittivity | None = None

    def _validate(self) -> None:
        super()._validate()
        if self.wire_radius is None:
            raise self._error("needs a wire_radius", code="invalid_value")
        if self.segments and self.min_segments:
            raise self._error("give only one of segments and min_segments", "min_segments")
        if (self.insulation_thickness is None) != (self.insulation_permittivity is None):
            raise self._error(
                "insulation needs both insulation_thickness and insulation_permittivity", code="invalid_value"
            )

    @abstractmethod
    def _paths(self) -> list[Path]:
        """The pieces of the wire's axis, in the order in which a port's `at` runs along them."""

    def _placed_paths(self) -> list[Path]:
        paths = self._paths()
        return paths if self._placement is UNMOVED else [path.moved(self._placement) for path in paths]


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Grid(Conductor):
    """The base of every net of wires over a surface, such as `Plate`, `Sphere` and `Surface`.

    A screen's nodes lie on the true surface. Those of a solid grid are moved by a small part of a cell, inwards at a
    rim, so that the wires act as the sheet does. Use the transforms for any pose that a shape's keywords do not give.

    Parameters
    ----------
    spacing
        About how far apart the wires are, in metres. By default it is a tenth of the shortest wavelength, or less on a
        small surface.
    wire_radius
        The radius of the wires in metres, which makes the grid a real screen. Without it the grid stands for the solid
        surface.
    coating_impedance
        The impedance in ohms of an opaque coating over the metal of a solid grid. 377 Ω absorbs a wave that meets it
        squarely. Its real part must not be negative.
    coating_thickness
        In place of that, the thickness in metres of a layer over the metal. The shape is the layer's outer surface.
    coating_permittivity
        The layer's relative permittivity, by default 1. Loss is a negative imaginary part.
    coating_permeability
        The layer's relative permeability, by default 1. Loss is a negative imaginary part.
    coating_side
        The coated face, by default the "front". That is the outside of a body and the convex side of a curved sheet.
        On a flat sheet it is the side of the normal.

    Examples
    --------
    >>> import wiregrid as wg
    >>> isinstance(wg.Plate((1, 0.5)), wg.Grid)
    True
    """

    _scaled_keywords = ("wire_radius", "spacing", "coating_thickness")

    spacing: Size | None = None
    coating_impedance: SurfaceImpedance | None = None
    coating_thickness: Size | None = None
    coating_permittivity: LossyConstant | None = None
    coating_permeability: LossyConstant | None = None
    coating_side: Literal["front", "back", "both"] | None = None
    # What the model cuts from it. They are in the model's coordinates, and the placement does not apply to them.
    _cutouts: tuple[Cutout, ...] = field(default=(), compare=False)

    def _validate(self) -> None:
        super()._validate()
        layer = [name for name in ("coating_permittivity", "coating_permeability") if getattr(self, name) is not None]
        if self.coating_impedance is not None and (layer or self.coating_thickness):
            raise self._error("give either a coating_impedance or a layer, not both", "coating_impedance")
        if layer and not self.coating_thickness:
            raise self._error(f"{layer[0]} needs a coating_thickness", layer[0])
        if self.coating_thickness and not layer:
            cause = "coating_thickness needs a coating_permittivity or a coating_permeability"
            raise self._error(cause, "coating_thickness")
        if self.coating_side and not self._coating:
            raise self._error("coating_side needs a coating_impedance or a coating_thickness", "coating_side")
        if self._coating and self.wire_radius:
            raise self._error("a coating needs a solid surface, and a wire_radius makes this a screen", "wire_radius")
        if self._coating and self.surface_impedance:
            cause = "a coating lies on metal, and a surface_impedance lets waves through; give only one"
            raise self._error(cause, "surface_impedance")

    @property
    def _coating(self) -> Coating | None:
        if self.coating_impedance is None and not self.coating_thickness:
            return None
        layer = self.coating_thickness or 0.0, self.coating_permittivity or 1, self.coating_permeability or 1
        return Coating(self.coating_side or "front", self.coating_impedance, *layer)

    @abstractmethod
    def _area(self) -> float:
        """The surface's area in m²."""

    @abstractmethod
    def _faces(self, spacing: float) -> Faces:
        """The surface cut into cells about `spacing` (m) across. Every side of a cell becomes a wire."""

    def _cell_count(self, spacing: float) -> float:
        """About how many cells `_faces` would make, found without making them."""
        return self._area() / spacing**2

    def _rods(self, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        """The ends (n, 2, 3) and radii (n,) in metres of wires that stand for the parts too thin for `_faces`."""
        return np.zeros((0, 2, 3)), np.zeros(0)


class ApproximateGrid(Grid):
    """A grid whose cells may miss part of its shape, and which can tell when they do."""

    @abstractmethod
    def _warnings(self, spacing: float) -> list[str]:
        """What a user should be warned of in `_faces(spacing)`."""

    def _notes(self, spacing: float) -> list[str]:
        """What was joined, dropped or mended on the way to `_faces(spacing)`, in phrases for a report."""
        return []

    def _deviation(self, spacing: float) -> float | None:
        """The farthest (m) that the placed cells stray from the shape, if that is known."""
        return None


def grids_among(conductors: Sequence[Conductor]) -> dict[int, Grid]:
    """The grids by their indices. A deck may have thousands of wires, so each type is tested only once."""
    kinds = {kind for kind in set(map(type, conductors)) if issubclass(kind, Grid)}
    return {index: cast(Grid, each) for index, each in enumerate(conductors) if type(each) in kinds} if kinds else {}
