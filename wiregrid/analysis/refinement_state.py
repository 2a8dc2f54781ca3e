"""A model's mesh at some stage of refinement, and the other meshes with which it is compared."""

import copy
import functools
from dataclasses import dataclass, field, replace

import numpy as np

from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem
from wiregrid.geometry.conductor import Conductor, Grid
from wiregrid.mesh.build import divide, mesh_of
from wiregrid.mesh.gaps import cover
from wiregrid.mesh.grid_wires import spacing_of
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.refinement import RefinementMarks, apply_refinement, finer_everywhere

# Shorter segments beside a delta gap only add to its capacitance, which has no limit.
_SHORTEST_AT_DELTA_GAP_IN_RADII = 2
# Of the model's size. Below it, round-off outweighs what a cut could gain.
_SHORTEST = 1e-7


def is_solid(conductor: Conductor) -> bool:
    return isinstance(conductor, Grid) and not conductor.wire_radius


def is_kept(conductor: Conductor) -> bool:
    """Whether its cells are those of a file, which no spacing changes."""
    return not getattr(conductor, "remesh", True)


def stated_keyword(conductor: Conductor) -> str | None:
    """The keyword with which the user fixed the conductor's mesh. A real screen's spacing is its shape instead."""
    if is_kept(conductor):
        return "remesh=False"
    names = ("spacing", "cells") if is_solid(conductor) else ("segments",)
    return next((name for name in names if getattr(conductor, name, None)), None)


@dataclass(frozen=True, eq=False)
class RefinementState:
    """The mesh of `start`, with `marks` for its wires, and with its solid grids' spacing divided by a factor."""

    start: Problem
    marks: RefinementMarks = field(default_factory=RefinementMarks)
    automatic_grids: float = 1.0
    stated_grids: float = 1.0
    # Whether every wire is cut further, even where its segments were stated.
    is_check: bool = False

    def with_grids(self, stated: bool, factor: float) -> "RefinementState":
        if stated:
            return replace(self, stated_grids=self.stated_grids * factor)
        return replace(self, automatic_grids=self.automatic_grids * factor)

    @functools.cached_property
    def conductors(self) -> dict[str, Conductor]:
        return {name: self._respaced(conductor) for name, conductor in self.start.parts.conductors.items()}

    def _respaced(self, conductor: Conductor) -> Conductor:
        factor = self.stated_grids if stated_keyword(conductor) else self.automatic_grids
        if not isinstance(conductor, Grid) or not is_solid(conductor) or is_kept(conductor) or factor == 1:
            return conductor
        if cells := getattr(conductor, "cells", None):
            return conductor._changed(cells=tuple(max(1, round(count * factor)) for count in cells))
        return conductor._changed(spacing=spacing_of(conductor, self.start.resolution) / factor)

    @functools.cached_property
    def mesh(self) -> Mesh:
        parts, conductors = self.start.parts, list(self.conductors.values())
        division = divide(conductors, parts.gaps, self.start.resolution, bool(parts.ground))
        division = apply_refinement(division, self.marks)
        if self.is_check:
            division = finer_everywhere(division, parts.gaps)
        return mesh_of(division, conductors, list(self.conductors))

    def problem(self, parts: Parts, frequency: np.ndarray) -> Problem:
        """This mesh under the excitations of `parts`."""
        parts = copy.copy(parts)
        parts.conductors = self.conductors
        return Problem(parts, tuple(frequency), self.start.options, self.mesh)

    @functools.cached_property
    def is_stated(self) -> np.ndarray:
        """Whether the user fixed each segment (segments,)."""
        return np.array([bool(stated_keyword(each)) for each in self.start.conductors])[self.mesh.conductor]

    def solid_segments(self, stated: bool) -> np.ndarray:
        return np.flatnonzero((self.mesh._strip_width > 0) & (self.is_stated == stated))

    @functools.cached_property
    def held_by_delta_gap(self) -> np.ndarray:
        """For each segment (segments,), the index of the delta gap that forbids cutting it, or −1."""
        mesh, held = self.mesh, np.full(self.mesh.segment_count, -1)
        is_short = mesh.lengths < 2 * _SHORTEST_AT_DELTA_GAP_IN_RADII * mesh.radius
        for index, gap in enumerate(self.start.parts.gaps):
            if gap.width == 0:
                segments, limits, _ = cover(mesh, gap)
                node = mesh.segment_nodes[segments[0], int(limits[0, 0] > 0)]
                held[is_short & (mesh.segment_nodes == node).any(axis=1)] = index
        return held

    @functools.cached_property
    def can_be_cut(self) -> np.ndarray:
        mesh = self.mesh
        is_long = mesh.lengths > _SHORTEST * np.linalg.norm(np.ptp(mesh.nodes, axis=0))
        return is_long & (mesh._strip_width == 0) & ~self.is_stated & (self.held_by_delta_gap < 0)
