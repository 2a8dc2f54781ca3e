"""Lobes and slices."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.visual import layout
from wiregrid.visual.scenes.fields import lobes_scene, slice_scene
from wiregrid.visual.scenes.sheets import lobe_angles
from wiregrid.visual.shapes.solids import solids

ONE_METRE = 299.792458e6


def test_a_yagis_lobe_points_along_its_boom(drawn):
    yagi = dataclasses.replace(wg.load(Path(__file__).parents[2] / "examples" / "yagi.wg"), frequency=145e6).solve()
    plotter = drawn(yagi.plot_lobes)
    lobes = plotter.actors["lobes"].mapper.dataset
    reach = lobes.points - np.array(plotter.actors["wires"].center)
    farthest = reach[np.linalg.norm(reach, axis=1).argmax()]
    assert farthest / np.linalg.norm(farthest) == pytest.approx((1, 0, 0), abs=0.01)
    assert list(plotter.scalar_bars.keys()) == ["Gain (dBi)"]
    # The peak is red, and +x is to the right.
    red, green, _ = plotter.screenshot().astype(int)[110:800, :1020].transpose(2, 0, 1)
    assert np.nonzero(red > 2 * green)[1].mean() > 650


def test_a_dipoles_lobes_peak_at_the_textbook_values(dipole):
    assert lobes_scene(dipole._record).bar.limits == pytest.approx((2.15 - 30, 2.15), abs=0.1)
    rcs = lobes_scene(dipole._record, quantity="bistatic", range_db=20).bar
    # A shorted resonant dipole has σ = G² λ²/π.
    assert rcs.label == "Bistatic RCS (dBsm)" and rcs.limits[1] == pytest.approx(
        10 * np.log10(1.64**2 / np.pi), abs=0.2
    )


def test_over_a_ground_there_is_only_the_upper_half():
    mast = wg.Wire((0, 0, 0), (0, 0, 0.24), wire_radius=1e-3)
    record = wg.Model([mast, wg.Port("wire", 0), wg.Ground()], ONE_METRE).solve()._record
    sheet = lobes_scene(record).sheet
    assert sheet.surface.points[:, 2].min() == 0 and sheet.shading.limits[1] == pytest.approx(5.16, abs=0.1)
    assert slice_scene(record).sheet.surface.points[:, 2].min() == 0


def test_a_larger_body_is_sampled_more_finely():
    mesh = wg.Model([wg.Wire((0, 0, 0), (0, 0, 30), wire_radius=1e-3)], ONE_METRE).mesh()
    theta, phi, is_coarse = lobe_angles(mesh, 1.0, False)
    assert np.diff(theta).max() < np.degrees(1 / 30) / 6 and len(phi) < 200 and not is_coarse


def test_a_monostatic_cut_is_a_fan_that_peaks_broadside():
    rod = wg.Wire((0, 0, -0.235), (0, 0, 0.235), wire_radius=1e-3)
    record = wg.Model([rod, wg.Monostatic(range(10, 171, 10), 0)], ONE_METRE).run()._record
    scene = lobes_scene(record, quantity="monostatic_vv")
    assert "θ 90°" in scene.caption and not scene.sheet.surface.points[:, 1].any() and not scene.markers


def test_h_beside_a_dipole_obeys_amperes_law(dipole):
    sheet = slice_scene(dipole._record, quantity="h", place=((0.01, 0.02), 0, (0.01, 0.02))).sheet
    current = abs(1 / dipole.impedance.sel(frequency=300e6).item())
    assert sheet.surface.points[0] == pytest.approx((0.01, 0, 0.01))
    assert sheet.shading.values[0] == pytest.approx(20 * np.log10(current / (2 * np.pi * 0.01)), abs=0.2)


def test_the_default_slice_holds_the_dipole_and_the_waves_path(dipole):
    sheet = slice_scene(dipole._record, excitation="side").sheet
    x, y, z = sheet.surface.points.T
    assert not y.any() and z.min() < -0.3 and z.max() > 0.3 and x.max() > 0.25
    assert abs(z[sheet.shading.values.argmax()]) == pytest.approx(0.235, abs=0.02)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("plot_lobes", {"quantity": "gain", "excitation": "side"}, "needs a driven port"),
        ("plot_lobes", {"quantity": "monostatic_hh"}, "monostatic request"),
        ("plot_lobes", {"range_db": 0}, "range_db"),
        ("plot_near_field", {"x": 0, "y": 0}, "just one of"),
        ("plot_near_field", {"x": (1, 0)}, "lower and upper"),
    ],
)
def test_what_cannot_be_drawn_is_refused(dipole, method, options, cause):
    with pytest.raises(wg.ModelError, match=cause):
        getattr(dipole, method)(**options)


@pytest.mark.parametrize(("normal", "names"), [(0, "yz"), (1, "xz"), (2, "xy")])
def test_a_slice_faces_the_viewer_with_numbered_axes(dipole, normal, names):
    place = [(1.0, 2.0)] * 3
    place[normal] = 0.5
    scene = slice_scene(dipole._record, place=tuple(place))
    view = layout.camera(scene, drawn := solids(scene), layout.footer(scene, drawn))
    assert view.axes[:2] == pytest.approx(np.delete(np.eye(3), normal, axis=0), abs=1e-3)
    labels = [name for name in layout.names(scene, drawn, view) if name.marker.kind == "axis"]
    second = [name.text for name in labels].index(f"{names[0]} (m)") + 1
    assert labels[-1].text == f"{names[1]} (m)"
    for axis, numbers in zip(names, (labels[: second - 1], labels[second:-1]), strict=True):
        assert len(numbers) > 1
        assert [float(n.text) for n in numbers] == pytest.approx(
            [n.marker.position["xyz".index(axis)] for n in numbers]
        )


def test_contours_round_a_dipole_are_circles_at_the_bars_numbers(dipole):
    scene = slice_scene(dipole._record, dipole._record.frequency[0], quantity="h", place=((-1, 1), (-1, 1), 0))
    x, y, _ = solids(scene)["contours"].points[::7].T
    field = dipole.near_field(np.hypot(x, y)[np.hypot(x, y) > 0.15], 0, 0)["h_magnitude"].values[0, 0].ravel()
    assert len(field) > 50
    assert np.abs(20 * np.log10(field)[:, None] - scene.bar.ticks).min(axis=1).max() < 0.2
