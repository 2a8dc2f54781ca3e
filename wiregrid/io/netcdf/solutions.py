"""Solutions as netCDF-4 files. docs/reference/file-formats.md describes the format.

A change to what is stored needs a new `FORMAT_VERSION`, a step in `_read_record` that brings older files up to it,
and a small file of the new version among the tests.
"""

import io
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from wiregrid.core.codes import WarningCode
from wiregrid.core.element import stated_keywords
from wiregrid.core.errors import Location, ModelError, ModelWarning
from wiregrid.core.files import replacing
from wiregrid.elements.ground import Ground
from wiregrid.elements.sources import PlaneWave
from wiregrid.mesh.grids.cells import Cells, Sides
from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.solid_cells import SolidCells
from wiregrid.results.record import Link, Origin, Record
from wiregrid.results.solution import Solution

FORMAT_VERSION = 2

_MESH_ARRAYS = {
    "nodes": (("node", "axis"), "m"),
    "segment_nodes": (("segment", "end"), "1"),
    "radius": (("segment",), "m"),
    "conductor": (("segment",), "1"),
    "_arc": (("segment", "end"), "m"),
    "_strip_width": (("segment",), "m"),
    "_crossing_density": (("segment",), "1/m"),
    "_grounded": (("node",), "1"),
}
_RESULT_ARRAYS = {
    "is_plane_wave": (("excitation",), "1"),
    "current_series": (("frequency", "excitation", "piece", "term"), "A"),
    "slope_series": (("frequency", "excitation", "piece", "term"), "A/m"),
    "magnetic_series": (("frequency", "excitation", "piece", "term"), "A"),  # Only with coatings.
    "port_voltage": (("frequency", "excitation", "port"), "V"),
    "port_current": (("frequency", "excitation", "port"), "A"),
    "port_admittance": (("frequency", "port", "driven_port"), "S"),
    "is_driven_port": (("port",), "1"),  # Older files lack it.
    "reference_impedance": (("port",), "ohm"),
    "input_power": (("frequency", "excitation"), "W"),
    "dissipated_power": (("frequency", "excitation"), "W"),
}
# netCDF has no complex type that every reader knows.
_COMPLEX_AXIS = "real_imaginary"


def write(solution: Solution, path: str | os.PathLike[str]) -> None:
    """Save the solution's record. The labelled `currents` are there for other programs, and `read` ignores them."""
    record, root = solution._record, solution.currents.to_dataset()
    root.coords["port"] = np.array(record.ports, str)
    for name, (axes, units) in _RESULT_ARRAYS.items():
        if (values := getattr(record, name)) is not None:
            root[name] = axes, values, {"units": units}
    # A loop makes thousands of conductors from one line.
    places = {place: number for number, place in enumerate(dict.fromkeys(record.locations))}
    # JSON keeps any text whole, where netCDF's strings stop at a null and refuse stray surrogates.
    description = {
        "name": record.name,
        "origin": record.origin,
        "options": dict(record.options),
        "ground": record.ground and stated_keywords(record.ground),
        "shortcuts": record.shortcuts,
        "plane_waves": [stated_keywords(wave) for wave in record.plane_waves],
        "conductors": record.mesh.conductor_names,
        "places": list(places),
        "conductor_places": [places[place] for place in record.locations],
        "loads": record.load_names,
        "networks": record.links,
        "results": list(record.results),
        "extras": list(record.extras),
        "warnings": [_warning_to_json(warning) for warning in record.warnings],
    }
    root.attrs = {"format": "wiregrid solution", "format_version": FORMAT_VERSION}
    root.attrs["description"] = json.dumps(description, default=_to_json)
    if record.origin:
        root.attrs["source"] = record.origin.text.replace("\0", "").encode(errors="replace").decode()

    mesh = {
        name.lstrip("_"): (axes, getattr(record.mesh, name), {"units": units})
        for name, (axes, units) in _MESH_ARRAYS.items()
    }
    if record.solid_cells:
        mesh |= _cell_arrays(record.solid_cells)
    groups = {"mesh": xr.Dataset(mesh)} | {f"result_{n}": result for n, result in enumerate(record.results.values())}
    groups |= record.extras
    write_groups(dict([(None, root), *groups.items()]), path)


def write_groups(groups: Mapping[str | None, xr.Dataset], path: str | os.PathLike[str]) -> None:
    """Write a netCDF file, whose root is the group None.

    It is made in memory, because HDF5 cannot close a file after a failed write, and may then crash the process.
    """
    import h5netcdf

    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        for group, content in groups.items():
            # Only recent versions of xarray's `to_netcdf` write netCDF-4 to a stream.
            _split_complex(content.compute()).dump_to_store(xr.backends.H5NetCDFStore(file, group=group, mode="w"))
    with replacing(path) as scratch:
        scratch.write_bytes(image.getvalue())


def read(path: str | os.PathLike[str]) -> Solution:
    if not os.path.isfile(path):
        raise ModelError(f"{os.fspath(path)}: no such file", code="unreadable_file")
    try:
        return Solution(_read_record(path))
    except ModelError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError) as problem:
        raise ModelError(
            f"{os.fspath(path)}: not a wiregrid solution, or a damaged one ({problem})", code="unreadable_file"
        ) from problem


def _read_record(path: str | os.PathLike[str]) -> Record:
    root = read_group(path, None)
    if (version := root.attrs["format_version"]) > FORMAT_VERSION:
        raise ModelError(
            f"{os.fspath(path)}: the file has format version {version}, and this wiregrid reads up to "
            f"{FORMAT_VERSION}; upgrade wiregrid",
            code="newer_format",
        )
    description = json.loads(root.attrs["description"])
    results = {name: read_group(path, f"result_{n}") for n, name in enumerate(description["results"])}
    if version == 1:
        _upgrade_from_version_1(description, results)
    mesh = read_group(path, "mesh")
    mesh_arrays: dict[str, Any] = {name: mesh[name.lstrip("_")].values for name in _MESH_ARRAYS}
    result_arrays: dict[str, Any] = {name: root[name].values for name in _RESULT_ARRAYS if name in root}
    places = [place and Location(*place) for place in description["places"]]
    return Record(
        name=description["name"],
        origin=description["origin"] and Origin(*description["origin"]),
        options=description["options"],
        ground=description["ground"] and Ground(**description["ground"]),
        shortcuts=tuple(description["shortcuts"]),
        plane_waves=tuple(PlaneWave(**wave) for wave in description["plane_waves"]),
        mesh=Mesh(conductor_names=tuple(description["conductors"]), **mesh_arrays),
        frequency=root["frequency"].values,
        excitations=tuple(map(str, root["excitation"].values)),
        ports=tuple(map(str, root["port"].values)),
        warnings=tuple(_warning_from_json(**each) for each in description["warnings"]),
        results=results,
        extras={name: read_group(path, name) for name in description["extras"]},
        locations=tuple(places[number] for number in description["conductor_places"]),
        load_names=tuple(description["loads"]),
        links=tuple(Link(*link) for link in description["networks"]),
        known_cells=_cells_from(mesh) if "cell_corners" in mesh else None,
        **result_arrays,
    )


def _cell_arrays(solid: SolidCells) -> dict[str, Any]:
    return {
        "cell_points": (("cell_point", "axis"), solid.cells.points, {"units": "m"}),
        "cell_corners": (("cell", "corner"), solid.cells.corners, {"units": "1"}),
        "cell_conductor": (("cell",), solid.cells.grid, {"units": "1"}),
        "side_points": (("side", "end"), solid.sides.nodes, {"units": "1"}),
        "side_cell": (("side",), solid.sides.cell, {"units": "1"}),
        "side_segment": (("side",), solid.segment, {"units": "1"}),
    }


def _cells_from(mesh: xr.Dataset) -> SolidCells:
    cells = Cells(*(mesh[name].values for name in ("cell_points", "cell_corners", "cell_conductor")))
    return SolidCells(cells, Sides(mesh["side_points"].values, mesh["side_cell"].values), mesh["side_segment"].values)


def _upgrade_from_version_1(description: dict[str, Any], results: Mapping[str, xr.Dataset]) -> None:
    """Version 1 kept a warning's code only beside a position, and none for the warning of a result."""
    warnings = []
    for message, location, mark in description["warnings"]:
        code, position = mark or ("other", None)
        warnings.append({"message": message, "location": location, "code": code, "position": position})
    description["warnings"] = warnings
    for result in results.values():
        if "warning" in result.attrs:
            # Only modes and near fields had warnings.
            result.attrs["warning_code"] = "uncertain_modes" if "mode" in result.dims else "approximate_field"


def _warning_to_json(warning: ModelWarning) -> dict[str, Any]:
    location = warning._location
    return {"message": warning.message, "location": location, "code": warning.code, "position": warning.position}


def _warning_from_json(
    message: str, location: list[Any] | None, code: WarningCode, position: list[float] | None
) -> ModelWarning:
    return ModelWarning(message, Location(*location) if location else None, code=code, position=position)


def _to_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if hasattr(value, "keys") else str(value)


def _split_complex(content: xr.Dataset) -> xr.Dataset:
    """`content` with each complex array as real and imaginary parts, which `read_group` joins again."""
    split = content.copy()
    for name, array in content.data_vars.items():
        if np.iscomplexobj(array):
            split[name] = (*array.dims, _COMPLEX_AXIS), np.stack([array.real, array.imag], axis=-1), array.attrs
    return split


def read_group(path: str | os.PathLike[str], group: str | None) -> xr.Dataset:
    content = xr.load_dataset(path, group=group, engine="h5netcdf")
    for name, array in list(content.data_vars.items()):
        if _COMPLEX_AXIS in array.dims:
            content[name] = array.dims[:-1], np.ascontiguousarray(array.values).view(complex)[..., 0], array.attrs
    return content.drop_encoding()
