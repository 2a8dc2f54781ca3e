"""Wire antennas and wire-grid scatterers by the Galerkin method of moments.

The names exported here are the public interface. The modules beneath are private, and may change.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from wiregrid import plot as plot
    from wiregrid.analysis.problem import Report
    from wiregrid.analysis.system import System
    from wiregrid.core.errors import ModelError, ModelWarning
    from wiregrid.elements.goals import Goal
    from wiregrid.elements.ground import Ground
    from wiregrid.elements.group import Group
    from wiregrid.elements.loads import DistributedLoad, Load
    from wiregrid.elements.lumped_networks import Series, Shunt, Transformer
    from wiregrid.elements.networks import TransmissionLine, TwoPort
    from wiregrid.elements.options import Options, SolveOptions
    from wiregrid.elements.radar import Isar, RangeProfile, RcsStatistics, ScatteringMatrix
    from wiregrid.elements.requests import (
        Bistatic,
        CharacteristicModes,
        Exposure,
        Monostatic,
        NearField,
        Pattern,
        Request,
        Resonances,
    )
    from wiregrid.elements.sources import PlaneWave, Port
    from wiregrid.geometry.cad.surface import Surface
    from wiregrid.geometry.conductor import Conductor, Curve, Grid
    from wiregrid.geometry.curves.circular import Arc, Helix, Loop, Spiral
    from wiregrid.geometry.curves.parametric import ParametricCurve, Spline
    from wiregrid.geometry.curves.straight import PolygonLoop, Polyline, Wire, Zigzag
    from wiregrid.geometry.cutouts import Aperture, Cutout, Hole, Slot
    from wiregrid.geometry.grids.parametric import Ellipsoid, ParametricSurface
    from wiregrid.geometry.grids.polygon import Polygon
    from wiregrid.geometry.grids.rectangular import Box, Plate
    from wiregrid.geometry.grids.revolved import Cone, Cylinder, Disc, Paraboloid, Sphere
    from wiregrid.io.exporting import export
    from wiregrid.io.loading import load, load_all, open_solution, parse
    from wiregrid.mesh.mesh import Mesh
    from wiregrid.model import Model
    from wiregrid.mom.formulations.cell_terms import mutual_term, self_term
    from wiregrid.results.imaging import isar, range_profile
    from wiregrid.results.rcs_statistics import rcs_statistics
    from wiregrid.results.solution import Solution
    from wiregrid.studies.derivatives import sensitivities
    from wiregrid.studies.matching import LMatch, l_matches
    from wiregrid.studies.optimization import Optimum, optimize
    from wiregrid.studies.parameter_sweep import sweep
    from wiregrid.studies.storage import open_sweep, save_sweep
    from wiregrid.visual.api import plot_mode

    __version__: str

# Each name is loaded on first use, so that the command line can answer without NumPy.
_NAMES_IN = {
    "analysis.problem": ["Report"],
    "analysis.system": ["System"],
    "core.errors": ["ModelError", "ModelWarning"],
    "elements.goals": ["Goal"],
    "elements.ground": ["Ground"],
    "elements.group": ["Group"],
    "elements.loads": ["DistributedLoad", "Load"],
    "elements.lumped_networks": ["Series", "Shunt", "Transformer"],
    "elements.networks": ["TransmissionLine", "TwoPort"],
    "elements.options": ["Options", "SolveOptions"],
    "elements.radar": ["Isar", "RangeProfile", "RcsStatistics", "ScatteringMatrix"],
    "elements.requests": [
        "Bistatic",
        "CharacteristicModes",
        "Exposure",
        "Monostatic",
        "NearField",
        "Pattern",
        "Request",
        "Resonances",
    ],
    "elements.sources": ["PlaneWave", "Port"],
    "geometry.cad.surface": ["Surface"],
    "geometry.conductor": ["Conductor", "Curve", "Grid"],
    "geometry.curves.circular": ["Arc", "Helix", "Loop", "Spiral"],
    "geometry.curves.parametric": ["ParametricCurve", "Spline"],
    "geometry.curves.straight": ["PolygonLoop", "Polyline", "Wire", "Zigzag"],
    "geometry.cutouts": ["Aperture", "Cutout", "Hole", "Slot"],
    "geometry.grids.parametric": ["Ellipsoid", "ParametricSurface"],
    "geometry.grids.polygon": ["Polygon"],
    "geometry.grids.rectangular": ["Box", "Plate"],
    "geometry.grids.revolved": ["Cone", "Cylinder", "Disc", "Paraboloid", "Sphere"],
    "io.exporting": ["export"],
    "io.loading": ["load", "load_all", "open_solution", "parse"],
    "mesh.mesh": ["Mesh"],
    "model": ["Model"],
    "mom.formulations.cell_terms": ["mutual_term", "self_term"],
    "results.imaging": ["isar", "range_profile"],
    "results.rcs_statistics": ["rcs_statistics"],
    "results.solution": ["Solution"],
    "studies.derivatives": ["sensitivities"],
    "studies.matching": ["LMatch", "l_matches"],
    "studies.optimization": ["Optimum", "optimize"],
    "studies.parameter_sweep": ["sweep"],
    "studies.storage": ["open_sweep", "save_sweep"],
    "visual.api": ["plot_mode"],
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

__all__ = [
    "Aperture",
    "Arc",
    "Bistatic",
    "Box",
    "CharacteristicModes",
    "Conductor",
    "Cone",
    "Curve",
    "Cutout",
    "Cylinder",
    "Disc",
    "DistributedLoad",
    "Ellipsoid",
    "Exposure",
    "Goal",
    "Grid",
    "Ground",
    "Group",
    "Helix",
    "Hole",
    "Isar",
    "LMatch",
    "Load",
    "Loop",
    "Mesh",
    "Model",
    "ModelError",
    "ModelWarning",
    "Monostatic",
    "NearField",
    "Optimum",
    "Options",
    "Paraboloid",
    "ParametricCurve",
    "ParametricSurface",
    "Pattern",
    "PlaneWave",
    "Plate",
    "Polygon",
    "PolygonLoop",
    "Polyline",
    "Port",
    "RangeProfile",
    "RcsStatistics",
    "Report",
    "Request",
    "Resonances",
    "ScatteringMatrix",
    "Series",
    "Shunt",
    "Slot",
    "Solution",
    "SolveOptions",
    "Sphere",
    "Spiral",
    "Spline",
    "Surface",
    "System",
    "Transformer",
    "TransmissionLine",
    "TwoPort",
    "Wire",
    "Zigzag",
    "export",
    "isar",
    "l_matches",
    "load",
    "load_all",
    "mutual_term",
    "open_solution",
    "open_sweep",
    "optimize",
    "parse",
    "plot_mode",
    "range_profile",
    "rcs_statistics",
    "save_sweep",
    "self_term",
    "sensitivities",
    "sweep",
]


def _installed_version() -> str:
    from importlib import metadata

    try:
        return metadata.version("wiregrid")
    except metadata.PackageNotFoundError:  # A checkout that is only on the path.
        return "0+unknown"


def _load(name: str) -> _typing.Any:
    if name == "plot":
        return _importlib.import_module("wiregrid.plot")
    if name == "__version__":
        return _installed_version()
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'wiregrid' has no attribute '{name}'")
    globals()[name] = value = getattr(_importlib.import_module(f"wiregrid.{_MODULE_OF[name]}"), name)
    return value


if not _typing.TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.
    __getattr__ = _load


def __dir__() -> list[str]:
    # `plot` stays out of `__all__`, so that `import *` does not load matplotlib.
    return [*__all__, "__version__", "plot"]
