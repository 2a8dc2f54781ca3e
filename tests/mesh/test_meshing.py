import numpy as np
import pytest
from references import ONE_METRE, dipole

import wiregrid as wg

THIN = {"wire_radius": 1e-3}


def mesh_of(*elements, **options):
    return wg.Model(elements, ONE_METRE).mesh(**options)


def junctions(mesh):
    degree = np.bincount(mesh.segment_nodes.ravel())
    return {tuple(mesh.nodes[node].round(6) + 0.0): degree[node] for node in np.flatnonzero(degree > 2)}


def test_stated_segments_are_equal_and_ignore_the_port():
    assert dipole(segments=7).mesh().lengths == pytest.approx(np.full(7, 0.47 / 7))


def test_automatic_segments_shrink_towards_the_ends_and_the_gap():
    mesh = dipole(1.5, 0.002, 0.01).mesh()
    lengths = mesh.lengths
    assert lengths.max() <= 0.05 * 1.001
    assert lengths[[0, -1]].max() < 0.002
    assert lengths[np.abs(mesh.centers[:, 2]) < 0.005].max() <= 0.005 * 1.001
    assert np.abs(np.diff(np.log(lengths))).max() <= 1.01
    assert lengths == pytest.approx(lengths[::-1])


def test_a_sweep_is_meshed_for_its_highest_frequency():
    assert dipole(3.0).mesh(frequency=[ONE_METRE / 10, 2 * ONE_METRE]).lengths.max() <= 0.025 * 1.001


@pytest.mark.parametrize("segments", [None, 48])
@pytest.mark.parametrize(
    ("kind", "keywords", "length"),
    [
        (wg.Loop, {"radius": 0.01}, 0.02 * np.pi),
        (wg.Helix, {"radius": 0.05, "pitch": 0.1, "turns": 3}, 3 * np.hypot(0.1 * np.pi, 0.1)),
        (
            wg.Spiral,
            {"law": "equiangular", "inner_radius": 0.1, "outer_radius": 0.1 * np.e, "turns": 2},
            0.1 * (np.e - 1) * np.hypot(1, 4 * np.pi),
        ),
    ],
)
def test_a_polygon_is_as_long_as_its_curve(kind, keywords, length, segments):
    mesh = mesh_of(kind(**keywords, **THIN, segments=segments))
    assert mesh.lengths.sum() == pytest.approx(length, rel=3e-4)
    if segments:
        assert mesh.segment_count == segments


def test_a_loop_starts_on_x_and_turns_about_its_normal():
    assert mesh_of(wg.Loop(0.1, (1, 2, 3), **THIN)).starts[0] == pytest.approx([1.1, 2, 3])
    for normal in [(0, 0, 1), (1, 0, 0), (1, -2, 0.5), (0, 0, -1)]:
        mesh = mesh_of(wg.Loop(0.1, normal=normal, **THIN))
        area = np.cross(mesh.starts, mesh.ends).sum(axis=0) / 2
        assert area == pytest.approx(np.pi * 0.01 * np.array(normal) / np.linalg.norm(normal), abs=2e-4)


def test_any_number_of_wires_may_meet():
    spokes = [wg.Wire((0, 0, 0), (np.cos(a), np.sin(a), 0), **THIN, segments=10) for a in range(6)]
    mesh = mesh_of(*spokes)
    assert junctions(mesh) == {(0, 0, 0): 6}
    assert mesh.unknowns == 6 * 9 + 5


@pytest.mark.parametrize("segments", [None, 5])
def test_an_end_joins_the_middle_of_a_wire(segments):
    bar = wg.Wire((-0.2, 0, 0), (0.2, 0, 0), **THIN, segments=segments)
    stems = [wg.Wire((0.03, 0, 0), (0.03, 0, z), **THIN) for z in (0.2, -0.2)]
    mesh = mesh_of(bar, *stems)
    assert junctions(mesh) == {(0.03, 0, 0): 4}
    assert segments is None or (mesh.conductor == 0).sum() == segments


def test_an_end_joins_the_middle_of_a_curve():
    foot = (0.1 * np.cos(2.0), 0.1 * np.sin(2.0), 0.0)
    assert junctions(mesh_of(wg.Loop(0.1, **THIN), wg.Wire(foot, (0, 0, 0.2), **THIN))) == {tuple(np.round(foot, 6)): 3}


@pytest.mark.parametrize(("offset", "joined"), [(1e-6, True), (5e-4, False)])
def test_rounded_coordinates_join_and_real_gaps_do_not(offset, joined):
    halves = (
        wg.Wire((0, 0, -0.25), (0, 0, 0), **THIN, segments=5),
        wg.Wire((0, 0, offset), (0, 0, 0.25), **THIN, segments=5),
    )
    assert mesh_of(*halves).unknowns == 8 + joined


def test_current_is_conserved_at_a_junction():
    wires = [wg.Wire((0, 0, 0), tip, **THIN) for tip in [(0, 0, -0.3), (0.2, 0, 0.1), (-0.1, 0.1, 0.1)]]
    currents = wg.Model([wires, wg.Port("wire")], ONE_METRE).solve(segments_per_wavelength=400).currents.squeeze()
    leaving = np.array([currents[currents.conductor == name][0] for name in ("wire", "wire_2", "wire_3")])
    assert abs(leaving.sum()) < 0.01 * np.abs(leaving).max()


def test_a_screen_is_meshed_as_written():
    mesh = mesh_of(wg.Plate((0.4, 0.2), center=(0, 0, 1), cells=(4, 2), wire_radius=2e-3))
    assert mesh.segment_count == 4 * 3 + 5 * 2
    assert (mesh.radius == 2e-3).all()
    assert [*mesh.nodes.min(axis=0), *mesh.nodes.max(axis=0)] == pytest.approx([-0.2, -0.1, 1, 0.2, 0.1, 1])


def test_a_sphere_has_no_crowded_poles():
    lengths = mesh_of(wg.Sphere(0.5, spacing=0.08)).lengths
    assert lengths.min() > 0.6 * 0.08
    assert lengths.max() < 1.2 * 0.08


def test_changing_the_arrays_that_a_mesh_returns_leaves_the_mesh_alone():
    mesh = wg.Model([wg.Wire((0, 0, 0), (0, 0, 1), wire_radius=1e-3, segments=2)], 100e6).mesh()
    mesh.lengths[:] = mesh.centers[:] = 0
    assert mesh.lengths == pytest.approx([0.5, 0.5])
    assert mesh.centers[:, 2] == pytest.approx([0.25, 0.75])
