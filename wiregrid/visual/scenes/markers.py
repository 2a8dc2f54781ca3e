"""The things that are marked on a structure: where they are and what they are called, but not how they look."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from wiregrid.core.errors import ModelError, ModelWarning
from wiregrid.core.formatting import counted
from wiregrid.elements.sources import PlaneWave
from wiregrid.mesh.gaps import GapCover, middle_of
from wiregrid.mesh.mesh import Mesh
from wiregrid.mom.media.plane_waves import spherical_frames
from wiregrid.results.record import Link
from wiregrid.visual.scenes.scene import Marker, Note, Scene
from wiregrid.visual.scenes.wires import extent_of, runs_of
from wiregrid.visual.text import SEPARATOR

# Judgements of how much can be marked before the marks hide the wires.
_MOST_NAMED_CONDUCTORS = 12
_MOST_JOINTS = 40
_POLARIZATIONS: dict[object, str] = {"theta": "E along θ", "phi": "E along φ", "rhcp": "RHCP", "lhcp": "LHCP"}


def wire_markers(mesh: Mesh, others: Sequence[Marker] = ()) -> list[Marker]:
    """Junctions, free ends and, if they are few, the conductors' names, which keep clear of the `others`.

    A grid's own nodes are no junctions.
    """
    nodes, degree = mesh.segment_nodes, mesh._node_degree

    def touched_by(segments: np.ndarray) -> np.ndarray:
        return np.bincount(nodes[segments].ravel(), minlength=len(degree)) > 0

    owner = np.zeros(len(degree), int)
    owner[nodes] = mesh.conductor[:, None]
    is_shared = np.isin(np.arange(len(degree)), nodes[owner[nodes] != mesh.conductor[:, None]])
    is_solid, on_wire = mesh._strip_width > 0, touched_by(~runs_of(mesh).in_grid)
    # A deck draws a curve as a chain of wires, whose joints would hide it.
    is_shared &= np.count_nonzero(is_shared & on_wire & (degree == 2)) <= _MOST_JOINTS
    is_junction = on_wire & ((degree > 2) | is_shared | mesh._grounded)
    is_junction |= touched_by(is_solid) & touched_by(~is_solid)
    markers = [Marker("junction", point) for point in mesh.nodes[is_junction]]
    markers += [Marker("free_end", point) for point in mesh.nodes[degree == 1]]
    if len(mesh.conductor_names) <= _MOST_NAMED_CONDUCTORS:
        is_taken = np.zeros(mesh.segment_count, bool)
        if others:
            clearance = 0.05 * extent_of(mesh)
            is_taken = cKDTree([other.position for other in others]).query(mesh.centers)[0] < clearance
        for conductor in np.unique(mesh.conductor):
            own = np.flatnonzero(mesh.conductor == conductor)
            # Ports are mostly at the middle or at an end.
            along = mesh._arc[own].mean(axis=1) / mesh._arc[own].max()
            segment = own[np.argmin(np.abs(along - 0.75) + 0.2 * is_taken[own])]
            markers.append(Marker("conductor", mesh.centers[segment], name=mesh.conductor_names[conductor]))
    return markers


def gap_marker(mesh: Mesh, kind: str, under: GapCover, name: str) -> Marker:
    """A "port" or a "load", pointing the way in which a positive voltage drives current."""
    start, end = mesh.nodes[mesh.segment_nodes[under.segments[np.argmax(under.share)]]]
    return Marker(kind, middle_of(mesh, under), (end - start) / np.linalg.norm(end - start), name)


def link_markers(mesh: Mesh, links: Sequence[Link], gaps: Iterable[Marker], has_ground: bool) -> list[Marker]:
    """Straight links between the ports among `gaps`. A port that is on no wire is put beside one it is linked to."""
    found: list[Marker] = []
    places, extent = {gap.name: gap.position for gap in gaps if gap.kind == "port"}, extent_of(mesh)
    pairs = [(link.start, link.end) for link in links]
    pairs += [pair[::-1] for pair in pairs]
    while loose := next(((a, b) for a, b in pairs if a in places and b not in places), None):
        turn = 2.4 * len(found)
        step = np.array([0.6 * np.cos(turn), 0.6 * np.sin(turn), -0.8])
        step[2] *= -1 if has_ground and places[loose[0]][2] < 0.1 * extent else 1
        places[loose[1]] = places[loose[0]] + 0.12 * extent * step
        found.append(Marker("port", places[loose[1]], step, f"{loose[1]} (on no wire)"))
    for link in links:
        if link.start in places and (way := places[link.end] - places[link.start]).any():
            found.append(Marker(link.kind, places[link.start] + way / 2, way, link.name))
        elif link.start == link.end and link.start in places:  # A shunt stands beside its port.
            way = 0.06 * extent * np.array([-0.6, -0.6, 0.5])
            found.append(Marker(link.kind, places[link.start] + way / 2, way, link.name))
    return found


def wave_marker(mesh: Mesh, wave: PlaneWave, name: str) -> Marker:
    """It stands clear of the structure, on the side from which the wave comes."""
    outward, *across = spherical_frames(np.array([wave.theta]), np.array([wave.phi]))[0]
    center = (mesh.nodes.min(axis=0) + mesh.nodes.max(axis=0)) / 2
    reach = ((mesh.nodes - center) @ outward).max() + 0.45 * extent_of(mesh)
    polarization = _POLARIZATIONS.get(wave.polarization) or f"E at {wave.polarization:g}°"
    text = f"{name}: θ {wave.theta:g}°, φ {wave.phi:g}°, {polarization}"
    if wave.amplitude != 1:
        text += f", {wave.amplitude:g} V/m"
    return Marker("wave", center + reach * outward, -outward, text, np.array(wave._components) @ np.array(across))


def as_structure(scene: Scene, diagnostics: Iterable[ModelError | ModelWarning]) -> Scene:
    """`scene` with its junctions and ends, a line of the key for each diagnostic, and a marker at its place."""
    markers, key = [*scene.markers, *wire_markers(scene.mesh, scene.markers)], []
    for number, diagnostic in enumerate(diagnostics, 1):
        kind = "error" if isinstance(diagnostic, ModelError) else "warning"
        if diagnostic.position:
            markers.append(Marker(kind, np.array(diagnostic.position), name=f"{kind} {number}"))
        key.append(
            Note(
                kind, f"{kind} {number}", (f"line {diagnostic.line}: " if diagnostic.line else "") + diagnostic.message
            )
        )
    counts = {"conductor": len(scene.mesh.conductor_names), **Counter(note.kind for note in key)}
    case = SEPARATOR.join(counted(count, word) for word, count in counts.items())
    return replace(scene, case=case, markers=tuple(markers), key=tuple(key))
