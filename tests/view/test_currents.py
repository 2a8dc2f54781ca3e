"""The colours and arrows on the wires."""

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.visual.scenes.currents import currents_scene, mode_scene
from wiregrid.visual.shapes.surfaces import corner_values, smooth_cells
from wiregrid.visual.shapes.wires import arrows, point_values, tubes

ONE_METRE = 299.792458e6


def degrees_apart(first, second):
    return np.abs((first - second + 180) % 360 - 180)


def test_the_case_is_chosen_by_nearest_frequency_and_by_name(dipole):
    case = dipole.currents.sel(frequency=350e6, excitation="side")
    scene = currents_scene(dipole._record, 340e6, "side")
    assert scene.shading.values == pytest.approx(1e3 * np.abs(case.values.ravel()))
    assert "350 MHz" in scene.caption and "side" in scene.caption


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frequency": 300}, "250 MHz to 350 MHz"),
        ({"frequency": "high"}, "one number"),
        ({"quantity": "phse"}, "did you mean 'phase'"),
        ({"excitation": "top"}, "there are: ports, side"),
    ],
)
def test_a_wrong_choice_is_refused(dipole, options, cause):
    with pytest.raises(wg.ModelError, match=cause):
        dipole.plot_currents(**options)


def test_decibels_follow_the_cosine_on_a_dipole(dipole):
    z, shading = dipole.mesh.centers[:, 2], currents_scene(dipole._record, quantity="db").shading
    assert np.interp(0.235 * 2 / 3, z, shading.values) == pytest.approx(-6, abs=1.2)


def test_the_charge_on_an_arm_is_what_the_feed_brings(dipole):
    z, shading = dipole.mesh.centers[:, 2], currents_scene(dipole._record, quantity="charge").shading
    fed = 1 / dipole.impedance.sel(frequency=300e6).item()
    assert 1e-12 * (shading.phasors * dipole.mesh.lengths)[z > 0].sum() == pytest.approx(
        fed / (2j * np.pi * 300e6), rel=0.02, abs=0
    )
    assert abs(z[shading.values.argmax()]) > 0.23


def test_the_loss_adds_up_to_the_dissipated_power(dipole):
    shading = currents_scene(dipole._record, quantity="loss").shading
    assert shading.label == "Loss (µW/m)"
    dissipated = dipole.power.dissipated.sel(frequency=300e6, excitation="ports").item()
    assert 1e-6 * shading.values @ dipole.mesh.lengths == pytest.approx(dissipated, rel=1e-3)


def test_phase_and_arrows_do_not_depend_on_the_way_a_wire_is_drawn():
    arms = [wg.Wire((0, 0, 0), (0, 0, end), wire_radius=1e-3) for end in (0.235, -0.235)]
    solution = wg.Model([arms, wg.PlaneWave(theta=90)], ONE_METRE).solve()
    scene = currents_scene(solution._record, quantity="phase", arrows=True)
    # At resonance the current is in phase with E, which here points along −z.
    assert degrees_apart(scene.shading.values, 180).max() < 25
    for angle, way in (0, -1), (180, 1):
        cones = arrows(currents_scene(solution._record, arrows=True).at_instant(angle)).points.reshape(-1, 3, 20, 3)
        assert len(cones) > 6 and (way * (cones[:, 2, 0, 2] - cones[:, 0, 0, 2]) > 0).all()


@pytest.mark.parametrize("radius", [None, 0.0148], ids=["solid", "screen"])
def test_the_phase_on_a_plate_is_that_of_the_wave_and_is_not_blended_through_the_wrap(radius):
    plate = wg.Plate((3, 1.2), spacing=0.1 if radius else 0.15, wire_radius=radius)
    solution = wg.Model([plate, wg.PlaneWave(theta=30, polarization="phi")], ONE_METRE).solve()
    scene = currents_scene(solution._record, quantity="phase")
    shading, (x, y, _) = scene.bar, (scene.mesh if radius else scene.solid.cells).centers.T
    # Physical optics: J is along +y, with the phase k x sin θ. It fails near the edges.
    inner = (abs(x) < 1.2) & (abs(y) < 0.3)
    assert degrees_apart(shading.values, 180 * x)[inner].max() < 30 and "+y" in shading.caption
    if radius:
        surface = tubes(solution.mesh, solution.mesh.radius)
        assert set(point_values(shading, surface.segment, surface.neighbour)) == set(shading.values)
    else:
        assert set(corner_values(shading, smooth_cells(scene).group)) == set(shading.values)


def test_a_reopened_solution_has_its_ports_loads_ground_and_wave(tmp_path):
    mast = wg.Wire((0, 0, 0), (0, 0, 0.25), wire_radius=1e-3, name="mast")
    elements = [mast, wg.Ground(), wg.Port("mast", 0, name="base"), wg.Load("mast", at=0.6, resistance=10)]
    wg.Model([elements, wg.PlaneWave(30, name="a"), wg.PlaneWave(90, 90, name="b")], ONE_METRE).solve().save(
        tmp_path / "s.nc"
    )
    scene = currents_scene(wg.open_solution(tmp_path / "s.nc")._record, excitation="b")
    port, load, wave = scene.markers
    assert (port.name, load.kind, scene.ground) == ("base", "load", "perfect ground")
    assert (port.position[2], load.position[2]) == pytest.approx((0.002, 0.15))
    assert wave.name.startswith("b:") and wave.direction == pytest.approx((0, -1, 0))


@pytest.mark.parametrize("request_", [wg.Resonances(2, name="modes"), wg.CharacteristicModes(2, name="modes")])
def test_the_second_mode_of_a_rod_has_a_null_at_its_middle(request_, tmp_path):
    rod = wg.Wire((0, 0, -0.25), (0, 0, 0.25), wire_radius=2e-3)
    wg.Model([rod, wg.Port("wire", 0.3), request_], ONE_METRE).run().save(tmp_path / "s.nc")
    modes = wg.open_solution(tmp_path / "s.nc").results["modes"]
    scene = mode_scene(modes, 2, None, "magnitude", True)
    middle, quarter = np.interp([0, 0.135], scene.mesh.centers[:, 2], scene.shading.values / scene.shading.limits[1])
    assert middle < 0.35 and quarter > 0.9 and "mode 2" in scene.caption
    with pytest.raises(wg.ModelError, match="from 1 to 2"):
        wg.plot_mode(modes, 3)


def test_the_first_mode_of_a_plate_flows_along_its_length(drawn):
    modes = wg.Model([wg.Plate((0.45, 0.2), spacing=0.05)], ONE_METRE).characteristic_modes(1)
    assert "arrows" in drawn(wg.plot_mode, modes, 1).actors
    pointers = arrows(mode_scene(modes, 1, None, "magnitude", True)).points.reshape(-1, 5, 12, 3)
    ways = pointers[:, -1, 0] - pointers[:, 0, 0]
    assert abs(ways[:, 0].sum()) > 0.9 * np.linalg.norm(ways, axis=1).sum()


def test_arrows_stand_clear_of_the_wires_of_a_screen():
    screen = wg.Plate((0.45, 0.2), cells=(6, 3), wire_radius=0.006)
    modes = wg.Model([screen], ONE_METRE).characteristic_modes(1)
    pointers = arrows(mode_scene(modes, 1, None, "magnitude", True)).points.reshape(-1, 5, 12, 3)
    assert pointers[:, 1, :, 2].min() > 0.006  # The shafts, all on the side that is seen.
