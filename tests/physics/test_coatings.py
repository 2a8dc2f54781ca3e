"""Opaque coatings, against the Mie series, images, duality and physical optics."""

import numpy as np
import pytest
from references.coated_sphere import coated_backscatter, coated_efficiencies, shell_backscatter

import wiregrid as wg

C, ETA = 299792458.0, 376.730313
ABSORBER = {"coating_thickness": 0.025, "coating_permittivity": 16.9 - 0.393j, "coating_permeability": 2.46 - 1.95j}


def decibels(ratio):
    return 10 * np.log10(np.asarray(ratio))


def echo(*parts, theta=(0, 37, 90), phi=21, **options):
    return wg.Model(list(parts), C).monostatic_rcs(theta, phi, **options).values.squeeze()


def sphere_error(size, reference, **keywords):
    radius = size / (2 * np.pi)
    return np.abs(decibels(echo(wg.Sphere(radius, **keywords)) / (np.pi * radius**2 * reference))).max()


@pytest.mark.parametrize(
    ("size", "impedance"), [(0.5, 100), (1.5, 200 + 100j), (1.5, 50 - 300j), (3, 150j), (3, 100), (3, 1000), (1.5, 0)]
)
def test_a_coated_sphere_follows_the_mie_series(size, impedance):
    assert sphere_error(size, coated_backscatter(size, impedance / ETA), coating_impedance=impedance) < 0.25


def test_a_matched_sphere_has_a_null():
    radius = 3 / (2 * np.pi)
    metal = np.pi * radius**2 * coated_backscatter(3, 0)
    assert decibels(echo(wg.Sphere(radius, coating_impedance=377)) / metal).max() < -35


def test_a_layer_has_the_impedance_of_a_shorted_line():
    index = np.sqrt((16.9 - 0.393j) * (2.46 - 1.95j))
    impedance = (2.46 - 1.95j) / index * np.tanh(2j * np.pi * index * 0.025)
    assert sphere_error(2, coated_backscatter(2, impedance), **ABSORBER) < 0.4


def test_a_scaled_body_scales_its_layer():
    assert wg.Sphere(1, **ABSORBER).scaled(2).coating_thickness == pytest.approx(0.05)


def test_a_see_through_sphere_keeps_its_meaning_and_warns():
    with pytest.warns(wg.ModelWarning, match="give coating_impedance") as caught:
        assert sphere_error(2, shell_backscatter(2, 200 / ETA), surface_impedance=200) < 0.25
    assert caught[0].message.code == "transparent_body"


@pytest.mark.parametrize("body", [wg.Sphere(0.2, surface_impedance=5), wg.Plate((0.5, 0.5), surface_impedance=377)])
def test_a_sheet_or_a_small_surface_impedance_draws_no_warning(body):
    assert wg.Model([body], C).check().warnings == ()


@pytest.fixture(scope="module")
def lit_sphere():
    return wg.Model([wg.Sphere(1 / np.pi, coating_impedance=150 + 80j), wg.PlaneWave(theta=30)], C).solve()


def test_a_coated_sphere_scatters_and_absorbs_as_mie_says(lit_sphere):
    scattering, absorption = np.array(coated_efficiencies(2, (150 + 80j) / ETA)) / np.pi / (2 * ETA)
    assert lit_sphere.power.radiated.item() == pytest.approx(scattering, rel=0.02)
    assert lit_sphere.power.dissipated.item() == pytest.approx(absorption, rel=0.02)
    assert lit_sphere.power.input.item() == pytest.approx(scattering + absorption, rel=0.02)


def test_no_field_enters_a_coated_sphere(lit_sphere):
    field = lit_sphere.near_field(points=[(0, 0, 0), (0.1, 0.05, -0.1)])
    assert field.e_magnitude.max() < 0.02 and field.h_magnitude.max() * ETA < 0.02


def test_a_saved_solution_keeps_its_magnetic_currents(lit_sphere, tmp_path):
    lit_sphere.save(tmp_path / "coated.nc")
    reopened = wg.open_solution(tmp_path / "coated.nc").bistatic_rcs(30, 0)
    assert decibels(reopened.sum() * np.pi / coated_backscatter(2, (150 + 80j) / ETA)) == pytest.approx(0, abs=0.25)


def test_the_system_holds_both_currents_and_is_symmetric():
    model = wg.Model([wg.Plate((0.4, 0.3), spacing=0.1, coating_impedance=200), wg.PlaneWave(theta=20)], C)
    system = model.system()
    assert system.matrix.shape == (2 * system.mesh.unknowns,) * 2
    assert np.allclose(system.matrix, system.matrix.T)
    solution = system.solution(np.linalg.solve(system.matrix, system.excitation))
    assert np.allclose(solution.bistatic_rcs(20, 0), model.solve().bistatic_rcs(20, 0))


SQUARE = [(-0.6, -0.6, 0), (0.6, -0.6, 0), (0.6, 0.6, 0), (-0.6, 0.6, 0)]
MATCHED = {"coating_impedance": 377, "spacing": 0.15}


@pytest.mark.parametrize(
    ("sheet", "dark"),
    [
        (wg.Plate((1.2, 1.2), **MATCHED), [0]),
        (wg.Plate((1.2, 1.2), **MATCHED, coating_side="back"), [180]),
        (wg.Plate((1.2, 1.2), **MATCHED, coating_side="both"), [0, 180]),
        (wg.Plate((1.2, 1.2), **MATCHED).mirrored((1, 0, 0)), [0]),
        (wg.Plate((1.2, 1.2), **MATCHED).mirrored((0, 0, 1)), [180]),
        (wg.Disc(0.677, **MATCHED), [0]),
        (wg.Disc(0.677, normal=(0, 0, -1), **MATCHED), [180]),
        (wg.Polygon(SQUARE, **MATCHED), [0]),
        (wg.Polygon(SQUARE[::-1], **MATCHED), [180]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*cells:wiregrid.ModelWarning")
def test_a_sheet_is_dark_on_its_coated_faces_and_metal_on_the_other(sheet, dark):
    relative = decibels(echo(sheet, theta=[0, 180])[:, 0] / (4 * np.pi * 1.2**4))
    for theta, level in zip([0, 180], relative, strict=True):
        assert level < -15 if theta in dark else abs(level) < 1.5


def test_the_convex_side_of_a_curved_sheet_is_its_front():
    def dome(u, v):
        return (u, v, -(u * u + v * v) / 10)

    for position in (dome, lambda u, v: dome(v, u)):
        sheet = wg.ParametricSurface(position, u=(-0.6, 0.6), v=(-0.6, 0.6), coating_impedance=377)
        convex, concave = echo(sheet, theta=[0, 180])[:, 0]
        assert decibels(concave / convex) > 15


def test_a_thin_coated_box_acts_as_a_sheet_that_is_coated_on_both_faces():
    angles = {"theta": [0, 15, 60], "phi": 0}
    box = echo(wg.Box((0.8, 0.6, 0.004), coating_impedance=120), **angles)
    sheet = echo(wg.Plate((0.8, 0.6), coating_impedance=120, coating_side="both"), **angles)
    # Its thickness alone adds 1.5% even to bare metal's echo, and both converge slowly at a coated edge.
    assert np.abs(np.sqrt(box) - np.sqrt(sheet)).max() < 0.06 * np.sqrt(sheet.max())


def test_a_perfect_ground_acts_as_the_coated_bodys_image():
    body = wg.Plate((0.4, 0.3), center=(0, 0, 0.3), coating_impedance=150, spacing=0.1).rotated((0, 1, 0), 30)
    dipole = wg.Wire((0.3, 0, 0.5), (0.3, 0.45, 0.5), wire_radius=1e-3, segments=10, name="a")
    image = wg.Wire((0.3, 0, -0.5), (0.3, 0.45, -0.5), wire_radius=1e-3, segments=10, name="b")
    over = wg.Model([body, dipole, wg.Port("a"), wg.Ground()], C).solve()
    ports = [wg.Port("a"), wg.Port("b", voltage=-1)]
    pair = wg.Model([body, body.mirrored((0, 0, 1)), dipole, image, *ports], C).solve()
    assert over.impedance.item() == pytest.approx(pair.impedance.values.ravel()[0], rel=1e-4)
    points = [(0.1, 0.2, 0.1), (-0.4, 0.1, 0.6)]
    for name in ("e_y", "h_z"):
        assert np.allclose(over.near_field(points=points)[name], pair.near_field(points=points)[name], rtol=1e-3)
    assert np.allclose(over.far_field(40, 10).e_phi, pair.far_field(40, 10).e_phi, rtol=1e-3)


# The sealed box takes next to no power, which cannot be balanced.
@pytest.mark.filterwarnings("ignore:.*power balance:wiregrid.ModelWarning")
def test_a_source_inside_a_body_sees_only_the_inner_face():
    def lost(side):
        shell = wg.Box((0.5, 0.4, 0.6), coating_impedance=200, coating_side=side, spacing=0.1)
        probe = wg.Wire((0, 0, -0.2), (0, 0, 0.2), wire_radius=1e-3, name="probe")
        return wg.Model([shell, probe, wg.Port("probe")], C).solve().impedance.item().real

    assert abs(lost("front")) < 0.02 * lost("back")


def test_a_whip_on_a_coated_sheet_loses_power_only_to_the_face_that_it_stands_on():
    def efficiency(side):
        sheet = wg.Plate((1, 1), coating_impedance=100, coating_side=side)
        whip = wg.Wire((0, 0, 0), (0, 0, 0.24), wire_radius=2e-3, name="whip")
        return wg.Model([sheet, whip, wg.Port("whip", at=0)], C).solve().power.efficiency.item()

    assert efficiency("front") < 0.6 and efficiency("back") > 0.85


def test_the_language_takes_a_layer_and_writes_it_again(tmp_path):
    text = "sphere(radius=1, coating_thickness=2 mm, coating_permittivity=12-3j, coating_side=both)\nfrequency 30 MHz"
    (tmp_path / "first.wg").write_text(text)
    wg.export(wg.load(tmp_path / "first.wg"), tmp_path / "again.wg")
    sphere = wg.load(tmp_path / "again.wg").elements[0]
    assert (sphere.coating_thickness, sphere.coating_permittivity, sphere.coating_side) == (0.002, 12 - 3j, "both")


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"coating_impedance": -1}, "negative real part"),
        ({"coating_impedance": 1, "coating_thickness": 1e-3}, "not both"),
        ({"coating_permittivity": 4}, "needs a coating_thickness"),
        ({"coating_thickness": 1e-3}, "needs a coating_permittivity"),
        ({"coating_thickness": 1e-3, "coating_permittivity": 4 + 1j}, "write 4-1j"),
        ({"coating_side": "back"}, "needs a coating_impedance"),
        ({"coating_impedance": 1, "wire_radius": 1e-3}, "solid surface"),
        ({"coating_impedance": 1, "surface_impedance": 5}, "only one"),
    ],
)
def test_a_contradictory_coating_is_refused(keywords, cause):
    with pytest.raises(wg.ModelError, match=cause):
        wg.Sphere(1, **keywords)


def test_what_cannot_take_a_coating_says_so(lit_sphere, tmp_path):
    ball = wg.Sphere(0.1, center=(0, 0, 1), coating_impedance=100)
    model = wg.Model([ball, wg.PlaneWave()], C)
    for attempt in (
        lambda: model.solve(solver="fast"),
        lambda: model.solve(testing="point"),
        lambda: model.characteristic_modes(2),
        lambda: wg.export(model, tmp_path / "ball.nec"),
        lambda: wg.Model([ball, wg.PlaneWave(), wg.Ground(permittivity=13, conductivity=0.005)], C).check(),
        lambda: lit_sphere.residual_field(),
    ):
        with pytest.raises(wg.ModelError, match="coat") as caught:
            attempt()
        assert caught.value.code == "unsupported"


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"coating_thickness": 0.03, "coating_permittivity": 2}, "refractive index of 1.4"),
        ({"coating_thickness": 0.1, "coating_permittivity": 16}, "thick beside"),
        ({"coating_impedance": -150j, "spacing": 0.1}, "surface wave 2.7 times shorter"),
    ],
)
def test_a_coating_that_the_grid_describes_poorly_warns(keywords, cause):
    (warning,) = wg.Model([wg.Sphere(0.4, **keywords)], C).check().warnings
    assert warning.code == "approximate_coating" and cause in str(warning)
