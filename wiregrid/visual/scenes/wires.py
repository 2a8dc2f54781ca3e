"""The wires of a mesh as a person sees them: from where, how thick, and as unbranched runs and grids."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wiregrid.mesh.mesh import Mesh
from wiregrid.mesh.runs import unbranched_runs

# Directions towards the viewer, and the bounds on them. They are judgements, as are the weights in `camera_axes`.
_OBLIQUE = np.array([0.72, -0.52, 0.46])
_FROM_THE_FRONT = np.array([0.25, -0.8, 0.5])
_LEAST_OFF_AXIS = np.cos(np.radians(60))
_HIGHEST_IN_EXTENTS = 1.2
# Many short runs between branches are taken for a grid. A judgement.
_MOST_SEGMENTS_IN_A_SIDE = 4
_FEWEST_SIDES = 12


def extent_of(mesh: Mesh) -> float:
    """The diagonal (m) of the box round the wires."""
    return float(np.linalg.norm(np.ptp(mesh.nodes, axis=0)))


def is_near_ground(mesh: Mesh) -> bool:
    """Whether z = 0 fits in the picture without making the structure tiny."""
    return bool(mesh.nodes[:, 2].min() < _HIGHEST_IN_EXTENTS * extent_of(mesh))


def camera_axes(nodes: np.ndarray, face: np.ndarray | None = None, across: Sequence[np.ndarray] = ()) -> np.ndarray:
    """Unit vectors (3, 3) to the right, upwards and towards the viewer, for points (P, 3). The z axis is upright.

    A plane with the normal `face` is seen from the front, and the unit vectors `across` from the side if possible.
    """
    spread, axes = np.linalg.eigh(np.cov(nodes.T))
    toward, normal = _OBLIQUE, None
    if face is not None:
        toward, across = (
            _FROM_THE_FRONT + (1.6 if abs(face[1]) < 0.9 else 0.5) * face * np.copysign(1, face @ _FROM_THE_FRONT),
            (),
        )
    elif spread[0] < 0.01 * spread[1] and spread[1] > 1e-6 * spread[2]:
        # A flat structure is turned to show its face.
        normal = axes[:, 0]
        toward = toward + (0.2 if len(across) else 0.7) * normal * np.copysign(1, normal @ toward)
    elif spread[1] < 0.1 * spread[2]:
        # A slender one is never seen from its end.
        across = [*across, axes[:, 2]]
    turned = (toward[0] + 1j * toward[1]) * np.exp(1j * np.radians([0, -12, -24, 12, 24, -36, 60, -84]))
    views = np.column_stack([turned.real, turned.imag, np.full(len(turned), toward[2])]) / np.linalg.norm(toward)
    penalty = np.abs(views @ np.reshape(across, (-1, 3)).T).max(axis=1, initial=_LEAST_OFF_AXIS)
    if normal is not None:
        penalty += 2 * np.maximum(0.45 - np.abs(views @ normal), 0)
    toward = views[np.argmin(penalty.round(6))]
    right = np.cross((0, 0, 1), toward)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward, right), toward])


def facing_axes(normal: np.ndarray) -> np.ndarray:
    """As `camera_axes`, for a view squarely at a plane from the side of its `normal`, which lies along an axis."""
    # The cameras keep z upright, so a view along it leans by a trifle, which puts y upwards.
    toward = normal - (0, 1e-4 * normal[2], 0)
    right = np.cross((0, 0, 1), toward)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward, right), toward]) / np.linalg.norm(toward)


def least_radius(mesh: Mesh, is_shown: np.ndarray) -> float:
    """The least radius (m) at which the wires that `is_shown` (S,) marks show a colour well."""
    extent = extent_of(mesh)
    # On a body, a whip should still look like one. The second bound keeps the gaps of a dense structure open.
    return min((0.006 if is_shown.all() else 0.0038) * extent, 0.035 * extent**2 / (mesh.lengths @ is_shown or extent))


class Runs(NamedTuple):
    """Each segment's `run` (S,), whether that is the side of a cell `in_grid`, and its `sign` along the run.

    A run points towards +x, +y or +z, whichever is nearest. A closed one turns right-handedly about that axis.
    """

    run: np.ndarray
    sign: np.ndarray
    in_grid: np.ndarray


def runs_of(mesh: Mesh) -> Runs:
    (run, sign, _), (center, tangent, length, _) = unbranched_runs(mesh), mesh._segments

    steps = tangent * (sign * length)[:, None]
    chord, area = (_sums(run, vectors) for vectors in (steps, np.cross(center, steps)))
    is_closed = np.linalg.norm(chord, axis=1) < 1e-6 * np.bincount(run, length)
    heading = np.where(is_closed[:, None], area, chord)
    # The weights settle a tie between two axes, which round-off would otherwise do.
    nearest = np.argmax(np.abs(heading) * [1, 1.01, 1.02], axis=1)
    sign *= np.where(heading[np.arange(len(heading)), nearest] < 0, -1, 1)[run]

    branches = np.bincount(run, (mesh._node_degree[mesh.segment_nodes] > 2).sum(axis=1))
    is_side = (branches == 2) & (np.bincount(run) <= _MOST_SEGMENTS_IN_A_SIDE)
    return Runs(run, sign, (is_side[run] & (is_side.sum() >= _FEWEST_SIDES)) | (mesh._strip_width > 0))


def current_vectors(mesh: Mesh, runs: Runs, currents: np.ndarray) -> np.ndarray:
    """The `currents` (S,) as vectors (S, 3). In a grid, each is the mean flow past the corners at its side's ends."""
    vectors = currents[:, None] * mesh._segments.tangent
    nodes, run = mesh.segment_nodes[runs.in_grid].ravel(), np.repeat(runs.run[runs.in_grid], 2)
    at_nodes = _sums(nodes, np.repeat(vectors[runs.in_grid], 2, axis=0), len(mesh.nodes))
    is_corner = mesh._node_degree[nodes] > 2
    of_runs = _sums(run[is_corner], at_nodes[nodes[is_corner]], len(runs.run)) / 4
    return np.where(runs.in_grid[:, None], of_runs[runs.run], vectors)


def _sums(index: np.ndarray, vectors: np.ndarray, count: int | None = None) -> np.ndarray:
    sums = np.zeros((count or index.max() + 1, 3), vectors.dtype)
    np.add.at(sums, index, vectors)
    return sums
