"""Solid grids as shaded surfaces, with the wires that stand on them."""

import numpy as np
import pytest
import pyvista as pv

import wiregrid as wg
from wiregrid.visual.scenes.currents import currents_scene, picked_values
from wiregrid.visual.shapes.surfaces import smooth_cells
from wiregrid.visual.sketch import sketch_currents
from wiregrid.visual.window.choice import Choice
from wiregrid.visual.window.controls import after_key
from wiregrid.visual.window.document import SolutionDocument


@pytest.fixture(scope="module")
def car():
    """A whip on a steel box. The wave's E is level, so that it does not excite the whip."""
    body = wg.Box((0.6, 0.4, 0.2), center=(0, 0, -0.1), conductivity=1e6, name="body")
    whip = wg.Wire((0, 0, 0), (0, 0, 0.24), wire_radius=1e-4, material="copper", name="whip")
    wave = wg.PlaneWave(50, 0, polarization="phi", name="wave")
    return wg.Model([body, whip, wg.Port("whip", 0), wave], 300e6).solve()


def sizes(solution, excitation):
    return np.linalg.norm(solution.surface_currents.sel(excitation=excitation).values[0], axis=1)


def test_a_feed_is_shown_in_decibels_and_a_wave_is_not(car):
    fed, lit = (currents_scene(car._record, excitation=name) for name in ("ports", "wave"))
    assert fed.bar.label == "Current (dB)" and fed.wire_bar is None
    assert fed.bar.values == pytest.approx(20 * np.log10(sizes(car, "ports") / sizes(car, "ports").max()))
    assert "A/m on surfaces" in fed.caption and "A on wires" in fed.caption
    assert lit.bar.label == "Surface current (mA/m)" and lit.bar.values == pytest.approx(1e3 * sizes(car, "wave"))


def test_the_whip_is_thick_and_has_a_scale_of_its_own(car, drawn):
    plotter = drawn(car.plot_currents, quantity="magnitude")
    assert list(plotter.scalar_bars.keys()) == ["Surface current (mA/m)", "Wire current (mA)"]
    wires, whip = plotter.actors["wires"].mapper, car.currents[0, 0].where(car.currents.conductor == "whip", drop=True)
    assert set(wires.dataset.cell_data["segment"]) == set(whip.segment.values)
    assert wires.scalar_range[1] == pytest.approx(1e3 * abs(whip).max().item())
    assert np.ptp(wires.dataset.points[:, 0]) > 0.6 / 100
    assert plotter.actors["surfaces"].mapper.dataset.area == pytest.approx(2 * (0.24 + 0.12 + 0.08))


def test_only_the_edges_are_lined_unless_the_wires_are_asked_for(car, drawn):
    def lines(**options):
        return drawn(car.plot_currents, **options).actors["cell_lines"].mapper.dataset.points.reshape(-1, 8, 3)

    faces_touched = (np.abs(np.abs(lines().mean(axis=1) - (0, 0, -0.1)) - (0.3, 0.2, 0.1)) < 1e-6).sum(axis=1)
    assert (faces_touched == 2).all()
    assert len(lines(grid_wires=True)) == (car.currents.conductor == "body").sum()


def test_a_box_is_lit_face_by_face_and_a_sphere_smoothly(car):
    assert np.abs(smooth_cells(currents_scene(car._record)).normals).max(axis=2) == pytest.approx(1)
    ball = wg.Model([wg.Sphere(0.2), wg.PlaneWave()], 300e6).solve()
    points, corners, normals, _ = smooth_cells(currents_scene(ball._record))
    assert np.abs(np.sum(normals * points[corners] / 0.2, axis=2)).min() > 0.998


def test_the_charge_and_the_loss_of_surfaces_and_wires_add_up(car):
    def totals(quantity, member):
        scene, prefixes = currents_scene(car._record, quantity=quantity), {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3}
        measures = car.surface_currents["area"].values, car.mesh.lengths
        return [
            prefixes[shading.label.partition("(")[2][0]] * getattr(shading, member) @ measure
            for shading, measure in zip(scene.shadings, measures, strict=True)
        ]

    on_body, on_whip = totals("charge", "phasors")
    assert on_body / on_whip == pytest.approx(-1, abs=0.03)
    assert sum(totals("loss", "values")) == pytest.approx(car.power.dissipated[0, 0].item(), rel=0.01)


def test_the_loss_picture_says_that_it_leaves_a_coating_out():
    coated = wg.Model([wg.Plate((0.2, 0.2), cells=(3, 3), coating_impedance=200), wg.PlaneWave()], 300e6).solve()
    assert "without the loss in coatings" in currents_scene(coated._record, quantity="loss").caption


def test_a_cycle_in_decibels_has_the_mean_square_of_its_phasor(car):
    scene = currents_scene(car._record)
    squares = sum(10 ** (scene.at_instant(angle).bar.values / 10) for angle in (20, 110))
    assert squares == pytest.approx(10 ** (scene.bar.values / 10), abs=2e-6)


def test_the_window_follows_the_default_and_has_a_key_for_the_wires(car):
    document = SolutionDocument(car)
    assert [document.fitted(Choice(excitation=name)).quantity for name in ("ports", "wave")] == ["db", "magnitude"]
    assert after_key("Tab", document.menu, Choice()).quantity == "phase"
    scene, currents = document.picture(document.fitted(after_key("g", document.menu, Choice(excitation="wave"))))
    assert scene.grid_wires
    on_body = np.abs(picked_values(scene, currents)[~scene.is_tube])
    assert on_body.mean() == pytest.approx(sizes(car, "wave").mean(), rel=0.03)


def test_the_sketch_has_the_cells_and_the_whip(car):
    cells, whip = sketch_currents(currents_scene(car._record)).axes[0].collections
    assert len(cells.get_paths()) == car.surface_currents.sizes["cell"]
    assert len(whip.get_paths()) == (car.currents.conductor == "whip").sum()


@pytest.mark.parametrize("suffix", [".vtp", ".vtu", ".vtk"])
def test_a_file_has_the_cells_after_the_segments(car, tmp_path, suffix):
    wg.export(car, tmp_path / f"car{suffix}")
    data, count, density = pv.read(tmp_path / f"car{suffix}"), car.mesh.segment_count, car.surface_currents
    assert data["current_imag"][:count] == pytest.approx(car.currents.values[0, 0].imag)
    assert data["surface_current_real_f0_e1"][count:] == pytest.approx(density.values[0, 1].real)
    assert data.compute_cell_sizes()["Area"][data["part"] == 2] == pytest.approx(density["area"].values)
    assert car.to_pyvista().n_cells == count and car.to_pyvista(surfaces=True).n_cells == data.n_cells
