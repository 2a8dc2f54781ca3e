"""The coloured surfaces of a scene: lobes, and slices through the near field."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.core.errors import ModelError
from wiregrid.core.formatting import quantity as with_unit
from wiregrid.core.formatting import si_prefix
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.media.plane_waves import grid_frames
from wiregrid.results.labels import decibels
from wiregrid.visual.scenes.scene import Plane, Sheet, TriangleSurface, grid_faces
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.scenes.wires import extent_of, is_near_ground

# Judgements, between smooth lobes and the time that they take. The step is in degrees.
_SAMPLES_PER_LOBE = 8
_COARSEST_STEP = 2.0
_MOST_DIRECTIONS, _MOST_PER_QUARTER = 600_000, 20_000
_WIDEST_SLICE_RANGE_DB = 50


def lobe_angles(mesh: Mesh, wavelength: float, has_ground: bool) -> tuple[np.ndarray, np.ndarray, bool]:
    """θ and φ in degrees that resolve the lobes of a body of this size, and whether they had to be thinned out.

    A body of width D, its image included, has no lobe narrower than about λ/D radians.
    """
    sides = np.ptp(mesh.nodes, axis=0)
    height = 2 * mesh.nodes[:, 2].max() if has_ground else sides[2]
    widths = np.array([math.hypot(*sides[:2], height), math.hypot(*sides[:2])]) / wavelength
    wanted = np.maximum(_SAMPLES_PER_LOBE * widths * np.pi / 2, 90 / _COARSEST_STEP)
    per_quarter = np.minimum(wanted, _MOST_PER_QUARTER)
    quarters = np.array([1 if has_ground else 2, 4])
    thinning = max(1, math.sqrt(np.prod(per_quarter * quarters) / _MOST_DIRECTIONS))
    steps = np.ceil(per_quarter / thinning).astype(int) * quarters
    theta, phi = (np.linspace(0, 90 * n, count + 1) for n, count in zip(quarters, steps, strict=True))
    return theta, phi, bool(thinning * (wanted / per_quarter).max() > _SAMPLES_PER_LOBE / 2)


def lobes(
    mesh: Mesh,
    has_ground: bool,
    angles: tuple[np.ndarray, np.ndarray],
    levels: np.ndarray,
    meaning: tuple[str, str],
    range_db: float,
) -> Sheet:
    """`levels` (theta, phi) in dB as a distance from the structure's middle, which is `range_db` below the peak.

    `meaning` is their name and unit. A single cut becomes a fan.
    """
    (theta, phi), (name, unit) = angles, meaning
    directions, top = grid_frames(theta, phi)[:, 0], float(levels.max())
    values = np.maximum(levels.ravel(), top - range_db)
    center = (mesh.nodes.min(axis=0) + mesh.nodes.max(axis=0)) / 2
    center[2] *= not (has_ground and is_near_ground(mesh))
    reach = max(0.95 * extent_of(mesh), 1.2 * np.linalg.norm(mesh.nodes - center, axis=1).max())
    points, shape = directions * (reach * (1 + (values - top) / range_db))[:, None], (len(theta), len(phi))
    peak = int(np.argmax(levels.round(6)))
    kind, axis = "lobes", directions[peak]
    if 1 in shape:
        points, values, shape = np.r_[0 * points, points], np.r_[0 * values + top - range_db, values], (2, len(values))
        kind, axis = "cut", np.array([0, 0, 1]) if len(theta) == 1 else grid_frames(theta, phi)[0, 2]
    row, column = np.unravel_index(peak, levels.shape)
    caption = f"peak {top:.1f} {unit} at θ {theta[row]:.4g}°, φ {phi[column]:.4g}°"
    shading = Shading(values, f"{name} ({unit})", (top - range_db, top), "turbo", caption)
    return Sheet(kind, TriangleSurface(center + points, grid_faces(*shape)[:, ::-1]), shading, axis)


def field_slice(axes: Sequence[np.ndarray], field: np.ndarray, quantity: str, mesh: Mesh | None = None) -> Sheet:
    """The magnitude `field` (x, y, z) of "e" or "h" in dB, on the grid of three `axes` of which one is a single value.

    The field is singular at the wires and vanishes inside a body, so the colours leave those extremes out.
    """
    if np.isnan(field).all():
        raise ModelError("the slice lies wholly below the ground or inside a wire", code="invalid_value")
    normal = field.shape.index(1)
    plane = Plane(normal, float(axes[normal][0]), *(axes[axis] for axis in range(3) if axis != normal))
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    # Points inside a wire take their neighbours' values, so that the slice has no ragged holes.
    values = decibels(field.ravel() ** 2)
    is_known = np.isfinite(values)
    values[~is_known] = values[is_known][cKDTree(points[is_known]).query(points[~is_known])[1]]
    outside = values
    if mesh:
        outside = values[((points < mesh.nodes.min(axis=0)) | (points > mesh.nodes.max(axis=0))).any(axis=1)]
    low, high = np.quantile(outside if len(outside) else values, 0.003), np.quantile(values, 0.995)
    floor = float(np.clip(math.floor(low), math.ceil(high) - _WIDEST_SLICE_RANGE_DB, math.ceil(high) - 3))
    width, height = (with_unit(np.ptp(side), "m", 3) for side in (plane.across, plane.up))
    caption = f"{width} × {height} at {'xyz'[normal]} = {with_unit(plane.offset, 'm', 3)}"
    label = "Peak E (dBV/m)" if quantity == "e" else "Peak H (dBA/m)"
    shading = Shading(values, label, (floor, math.ceil(high)), "viridis", caption)
    surface = TriangleSurface(points, grid_faces(len(plane.across), len(plane.up)))
    # Seen from this side, both coordinates rise to the right and upwards.
    return Sheet("slice", surface, shading, np.cross(*np.delete(np.eye(3), normal, axis=0)), plane)


def length_unit(plane: Plane) -> tuple[float, str]:
    """The size in metres and the name of the unit in which a plane's axes are numbered."""
    largest = max(np.abs(plane.across).max(), np.abs(plane.up).max())
    factor, prefix = (1.0, "") if 0.3 <= largest < 1e4 else si_prefix(largest)
    return factor, f"{prefix}m"
