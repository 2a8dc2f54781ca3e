"""The surface current density, against theory."""

import dataclasses

import numpy as np
import pytest
import pyvista as pv
import xarray as xr
from references.sphere_currents import ETA, mie_current
from scipy.special import j1

import wiregrid as wg

ONE_METRE = 299.792458e6
UPWARD = wg.PlaneWave(theta=180, phi=0)  # E is along −x.


def density_of(*elements, frequency=ONE_METRE):
    """K (cells, 3), the cells' centres (cells, 3), and the labelled result."""
    density = wg.Model(elements, frequency).solve().surface_currents
    return density.values[0, 0], np.column_stack([density[axis] for axis in "xyz"]), density


def error(found, exact):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


def without_cells(solution):
    """As it comes from a file that was saved without them."""
    mesh = dataclasses.replace(solution.mesh, _surface=None)
    return type(solution)(dataclasses.replace(solution._record, mesh=mesh))


@pytest.fixture(scope="module")
def vehicle():
    """A box and a fin that do not line up with the plate on which they stand, and a whip."""
    deck = wg.Plate((0.7, 0.5), name="deck")
    cab = wg.Box((0.23, 0.19, 0.2), center=(0.11, 0.03, 0.1), name="cab")
    fin = wg.Polygon([(-0.31, 0.02, 0), (-0.12, -0.07, 0), (-0.3, 0.02, 0.22)], name="fin")
    whip = wg.Wire((0.1, 0, 0.2), (0.1, 0, 0.44), wire_radius=1e-3, name="whip")
    return wg.Model([deck, cab, fin, whip, wg.Port("whip", 0), wg.PlaneWave(50, 20)], [280e6, 300e6]).solve()


def test_the_series_has_its_two_limits():
    lit = np.array([[0, 0, -1.0]])
    assert ETA * mie_current(1e-3, lit)[0] == pytest.approx([1.5, 0, 0], abs=0.01)
    assert ETA * mie_current(30, lit)[0] == pytest.approx([2 * np.exp(30j), 0, 0], abs=0.01)


def test_a_sphere_of_quadrilaterals_carries_the_mie_current():
    found, centers, density = density_of(wg.Sphere(0.35), UPWARD)
    assert error(found, -mie_current(0.7 * np.pi, centers)) < 0.04
    assert density["area"].sum() == pytest.approx(4 * np.pi * 0.35**2, rel=0.02)


def test_a_sphere_of_triangles_carries_the_mie_current(tmp_path):
    pv.Icosphere(radius=0.35, nsub=4).save(tmp_path / "ball.stl")
    found, centers, _ = density_of(wg.Surface(tmp_path / "ball.stl", unit=1, spacing=0.1), UPWARD)
    assert error(found, -mie_current(0.7 * np.pi, centers)) < 0.06


def test_a_large_plate_carries_twice_the_tangential_field_on_average():
    found, centers, density = density_of(wg.Plate((3, 3), spacing=0.125), wg.PlaneWave(30, 0, polarization="phi"))
    # 2 n × H is along y. The waves from the edges average out.
    optics = 2 * np.cos(np.radians(30)) / ETA * np.exp(1j * np.pi * centers[:, 0])
    assert np.mean(found[:, 1] / optics) == pytest.approx(1, abs=0.06)
    assert not found[:, 2].any() and density["area"].sum() == pytest.approx(9)


@pytest.mark.parametrize("ground", [wg.Plate((1.6, 1.6)), wg.Disc(0.8)], ids=["plate", "disc"])
def test_the_current_of_a_monopole_comes_in_radially(ground):
    whip = wg.Wire((0, 0, 0), (0, 0, 0.25), wire_radius=1e-4, name="whip")
    solution = wg.Model([ground, whip, wg.Port("whip", 0)], ONE_METRE).solve()
    density = solution.surface_currents[0, 0]
    centers = np.column_stack([density[axis] for axis in "xyz"])
    radius = np.linalg.norm(centers, axis=1)
    # H of a sinusoidal quarter wave on an endless plane is j I exp(−jkR) / 2πρ, with R measured from its tip.
    inward = 1j * np.exp(-2j * np.pi * np.hypot(radius, 0.25)) / (2 * np.pi * radius * solution.impedance.item())
    near = (radius > 0.1) & (radius < 0.45)
    ratio = (-np.sum(density.values * centers, axis=1) / radius / inward)[near]
    # What the rim sends back is a standing wave of unknown strength.
    standing = (j1(2 * np.pi * radius) / inward)[near]
    level, echo = np.linalg.lstsq(np.column_stack([np.ones(near.sum()), standing]), ratio)[0]
    assert level == pytest.approx(1, abs=0.1) and error(ratio, level + echo * standing) < 0.1


def test_a_small_disc_has_the_eddy_current_of_the_static_solution_up_to_its_rim():
    found, centers, density = density_of(
        wg.Disc(1, spacing=0.1), wg.PlaneWave(90, 0, polarization="phi"), frequency=1e6
    )
    radius = np.linalg.norm(centers, axis=1)
    # K = 4 H ρ / π√(a² − ρ²) round the axis, whose magnetic moment is 8 a³ H / 3.
    circling = np.cross(centers, found)[:, 2]
    assert abs(circling @ density["area"].values / 2) == pytest.approx(8 / 3 / ETA, rel=0.05)
    inner = (radius > 0.2) & (radius < 0.8)
    exact = 4 / ETA * radius**2 / (np.pi * np.sqrt(1 - radius**2))
    assert np.abs(circling[inner]) == pytest.approx(exact[inner], rel=0.15)


def test_a_seam_between_unlike_grids_does_not_show():
    halves = [wg.Plate((0.4, 0.6), center=(x, 0, 0), cells=cells) for x, cells in ((-0.2, (6, 9)), (0.2, (7, 11)))]
    found, centers, _ = density_of(*halves, UPWARD)
    whole, places, _ = density_of(wg.Plate((0.8, 0.6), cells=(24, 18)), UPWARD)
    near = (np.abs(centers[:, 0]) < 0.1) & (np.abs(centers[:, 1]) < 0.2)
    nearest = np.linalg.norm(centers[near, None] - places, axis=2).argmin(axis=1)
    assert error(found[near], whole[nearest]) < 0.1


def test_a_wall_on_the_ground_carries_what_it_would_with_its_image():
    def wall(low):
        return wg.Polygon([(0, -0.2, low), (0, 0.2, low), (0, 0.2, 0.3), (0, -0.2, 0.3)], spacing=0.05)

    found, centers, _ = density_of(wall(0), wg.Ground(), wg.PlaneWave(90, 0))
    free, places, _ = density_of(wall(-0.3), wg.PlaneWave(90, 0))
    assert error(found, 2 * free[np.linalg.norm(centers[:, None] - places, axis=2).argmin(axis=1)]) < 0.01


@pytest.mark.parametrize(
    "turret",
    [wg.Box((0.23, 0.19, 0.2), center=(0.11, 0.03, 0.2)), wg.Sphere(0.14, center=(0.11, 0.03, 0.14))],
    ids=["butted", "sunk"],
)
def test_the_cells_of_joined_bodies_radiate_the_scattered_field(turret):
    bodies = [wg.Box((0.6, 0.4, 0.2)), turret]
    fin = wg.Polygon([(-0.28, 0.02, 0.1), (-0.1, -0.07, 0.1), (-0.27, 0.02, 0.32)])
    solution = wg.Model([bodies, fin, wg.PlaneWave(50, 20)], 200e6).solve()
    density, theta, wavenumber = (
        solution.surface_currents[0, 0],
        np.radians(range(0, 181, 15)),
        400e6 * np.pi / ONE_METRE,
    )
    phase = np.exp(1j * wavenumber * (np.outer(np.sin(theta), density.x) + np.outer(np.cos(theta), density.z)))
    moment = phase @ (density * density["area"]).values
    field = -1j * wavenumber * ETA / (4 * np.pi) * (moment[:, 0] * np.cos(theta) - moment[:, 2] * np.sin(theta))
    assert error(field, solution.far_field(np.degrees(theta), 0).e_theta.values.ravel()) < 0.06


def test_the_result_is_labelled_and_is_the_same_from_a_file(vehicle, tmp_path):
    density = vehicle.surface_currents
    assert density.dims == ("frequency", "excitation", "cell", "component") and density.units == "A/m"
    assert set(density.conductor.values) == {"deck", "cab", "fin"}
    assert all({"units", "long_name"} <= set(coordinate.attrs) for coordinate in density.coords.values())
    vehicle.save(tmp_path / "vehicle.nc")
    xr.testing.assert_identical(wg.open_solution(tmp_path / "vehicle.nc").surface_currents, density)


def test_the_cells_of_an_older_file_are_found_from_its_wires():
    solution = wg.Model([wg.Box((0.5, 0.4, 0.3)), wg.Plate((0.4, 0.4), center=(0, 0, 1)), UPWARD], ONE_METRE).solve()
    new, old = solution.surface_currents, without_cells(solution).surface_currents
    places = [np.column_stack([each[axis] for axis in "xyz"]) for each in (old, new)]
    same = new.isel(cell=np.linalg.norm(places[0][:, None] - places[1], axis=2).argmin(axis=1))
    assert old.shape == new.shape and (old.conductor.values == same.conductor.values).all()
    assert error(old.values, same.values) < 0.03


def test_an_older_file_whose_cells_cannot_be_found_says_so():
    solution = wg.Model([wg.Box((0.3, 0.3, 0.2), center=(0, 0, 0.1)), wg.Ground(), wg.PlaneWave(40)], ONE_METRE).solve()
    with pytest.raises(wg.ModelError, match="solve the model again"):
        _ = without_cells(solution).surface_currents


def test_a_real_screen_has_no_cells():
    assert density_of(wg.Plate((0.3, 0.3), cells=(3, 3), wire_radius=1e-3), UPWARD)[2].shape == (1, 1, 0, 3)


def test_a_wire_that_takes_the_place_of_a_row_of_sides_leaves_no_gap_in_the_current():
    plate = wg.Plate((0.6, 0.4), cells=(12, 8))
    inlaid = wg.Wire((-0.2, 0, 0), (0.2, 0, 0), wire_radius=0.05 / (2 * np.pi))
    assert error(density_of(plate, inlaid, UPWARD)[0], density_of(plate, UPWARD)[0]) < 0.03
