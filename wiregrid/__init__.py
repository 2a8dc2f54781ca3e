"""Wire antennas and wire-grid scatterers by the Galerkin method of moments.

The names exported here are the public interface. The modules beneath are private, and may change.
"""

import importlib as _importlib
import typing as _typing

from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.elements.ground import Ground
from wiregrid.elements.group import Group
from wiregrid.elements.loads import DistributedLoad, Load
from wiregrid.elements.networks import TransmissionLine, TwoPort
from wiregrid.elements.options import Options, SolveOptions
from wiregrid.elements.radar import Isar, RangeProfile, RcsStatistics, ScatteringMatrix
from wiregrid.elements.requests import (
    Bistatic,
    CharacteristicModes,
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

if _typing.TYPE_CHECKING:
    from wiregrid import plot as plot
    from wiregrid.analysis.problem import Report
    from wiregrid.analysis.system import System
    from wiregrid.io.exporting import export
    from wiregrid.io.loading import load, load_all, open_solution, parse
    from wiregrid.mesh.mesh import Mesh
    from wiregrid.model import Model
    from wiregrid.mom.formulations.cell_terms import mutual_term, self_term
    from wiregrid.results.imaging import isar, range_profile
    from wiregrid.results.rcs_statistics import rcs_statistics
    from wiregrid.results.solution import Solution
    from wiregrid.studies.parameter_sweep import sweep
    from wiregrid.studies.storage import open_sweep, save_sweep
    from wiregrid.visual.api import plot_mode

    __version__: str

# These need Numba, SciPy and xarray. Loading them on first use lets the command line start other work first.
_LOADED_ON_USE = {
    "Mesh": "mesh.mesh",
    "Model": "model",
    "Report": "analysis.problem",
    "Solution": "results.solution",
    "System": "analysis.system",
    "export": "io.exporting",
    "isar": "results.imaging",
    "load": "io.loading",
    "load_all": "io.loading",
    "mutual_term": "mom.formulations.cell_terms",
    "open_solution": "io.loading",
    "open_sweep": "studies.storage",
    "parse": "io.loading",
    "plot_mode": "visual.api",
    "range_profile": "results.imaging",
    "rcs_statistics": "results.rcs_statistics",
    "save_sweep": "studies.storage",
    "self_term": "mom.formulations.cell_terms",
    "sweep": "studies.parameter_sweep",
}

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
    "Grid",
    "Ground",
    "Group",
    "Helix",
    "Hole",
    "Isar",
    "Load",
    "Loop",
    "Mesh",
    "Model",
    "ModelError",
    "ModelWarning",
    "Monostatic",
    "NearField",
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
    "Slot",
    "Solution",
    "SolveOptions",
    "Sphere",
    "Spiral",
    "Spline",
    "Surface",
    "System",
    "TransmissionLine",
    "TwoPort",
    "Wire",
    "Zigzag",
    "export",
    "isar",
    "load",
    "load_all",
    "mutual_term",
    "open_solution",
    "open_sweep",
    "parse",
    "plot_mode",
    "range_profile",
    "rcs_statistics",
    "save_sweep",
    "self_term",
    "sweep",
]


def _installed_version() -> str:
    from importlib import metadata

    try:
        return metadata.version("wiregrid")
    except metadata.PackageNotFoundError:  # A checkout that is only on the path.
        return "0+unknown"


def __getattr__(name: str) -> _typing.Any:
    if name == "plot":
        return _importlib.import_module("wiregrid.plot")
    if name == "__version__":
        return _installed_version()
    if name not in _LOADED_ON_USE:
        raise AttributeError(f"module 'wiregrid' has no attribute '{name}'")
    return getattr(_importlib.import_module(f"wiregrid.{_LOADED_ON_USE[name]}"), name)


def __dir__() -> list[str]:
    # `plot` stays out of `__all__`, so that `import *` does not load matplotlib.
    return [*__all__, "__version__", "plot"]
