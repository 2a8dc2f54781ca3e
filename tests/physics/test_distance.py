"""Parts that are far apart. The wavelength is 1 m."""

import numpy as np
import pytest
from references import ETA, ONE_METRE
from scipy.special import wofz

import wiregrid as wg
from wiregrid.analysis import power_balance
from wiregrid.core.constants import EPSILON_0
from wiregrid.mom.fields import power
from wiregrid.mom.fields.clusters import Dipoles
from wiregrid.mom.fields.lattice_power import through_lattice
from wiregrid.mom.fields.sphere_power import aligned, over_sky, over_sphere
from wiregrid.mom.media.medium import medium_of
from wiregrid.mom.media.sommerfeld import integrals
from wiregrid.mom.media.sommerfeld.descent import distant_integrals
from wiregrid.mom.media.sommerfeld.table import reflections

K = 2 * np.pi
AVERAGE, SEA = 13 - 6j, 80 - 6000j
UP, LEVEL = np.array([0, 0, 1.0]), np.array([0, 1.0, 0])


def soil(permittivity):
    return wg.Ground(permittivity=permittivity.real, conductivity=-permittivity.imag * K * ONE_METRE * EPSILON_0)


def dipoles(places, ground=None, axis=UP, voltages=None, length=0.47):
    parts = [ground] if ground else []
    for n, place in enumerate(places):
        ends = np.array(place) + np.outer([-0.5, 0.5], axis) * length
        parts += [wg.Wire(*ends, wire_radius=1e-4, name=f"w{n}")]
        parts += [wg.Port(f"w{n}", name=f"p{n}", voltage=voltages[n] if voltages else 1)]
    return wg.Model(parts, ONE_METRE)


@pytest.mark.parametrize("permittivity", [AVERAGE, SEA, 1 - 1e9j, 3 - 0.5j])
def test_the_path_of_descent_agrees_with_the_real_axis(permittivity):
    def spectra(u, radial):
        electric, magnetic, w = reflections(u, K, permittivity)
        return [np.array([electric, magnetic, w]), radial * np.array([magnetic]), radial**2 * np.array([magnetic])]

    for rho, h in [(60, 0), (300, 0.1), (200, 20), (50, 50), (14, 60), (12, 60), (0.01, 90)]:
        point = np.array([rho], float), np.array([h], float)
        expected = integrals._along_real_axis(spectra, K, permittivity, *point)[0]
        found = distant_integrals(spectra, K, permittivity, *point)
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-5 / np.hypot(rho, h))


@pytest.mark.parametrize(
    ("permittivity", "height", "distance", "axis"),
    [(AVERAGE, 10, 5e3, UP), (AVERAGE, 10, 5e3, LEVEL), (SEA, 1, 2e3, UP), (SEA, 1, 1e5, UP), (AVERAGE, 3e3, 1e6, UP)],
)
def test_a_link_over_soil_has_two_rays_and_nortons_surface_wave(permittivity, height, distance, axis):
    places = [(0, 0, height), (distance, 0, height)]
    over, free = (dipoles(places, ground, axis, length=0.1).solve() for ground in (soil(permittivity), None))
    path = np.hypot(distance, 2 * height)
    sine = 2 * height / path
    impedance = np.sqrt(permittivity - 1 + sine**2) / (permittivity if axis is UP else 1)
    reflection, root = (sine - impedance) / (sine + impedance), np.sqrt(-0.5j * K * path) * (sine + impedance)
    surface = 1 - 1j * np.sqrt(np.pi) * root * wofz(-root)
    expected = 1 + (reflection + (1 - reflection) * surface) * np.exp(-1j * K * (path - distance)) * distance / path
    assert over.z_matrix.values[0, 0, 1] / free.z_matrix.values[0, 0, 1] == pytest.approx(expected, rel=0.005)
    alone = (dipoles(places[:1], ground, axis, length=0.1).solve() for ground in (soil(permittivity), None))
    fields = [(one.near_field(points=places[1:]).e_magnitude * abs(one.impedance)).item() for one in alone]
    assert fields[0] / fields[1] == pytest.approx(abs(expected), rel=0.02)


@pytest.mark.parametrize("distance", [5e3, 1e7])
def test_a_link_in_free_space_follows_friis(distance):
    z = dipoles([(0, 0, 0), (distance, 0, 0)], length=0.05).solve().z_matrix.values[0]
    received = abs(z[0, 1]) ** 2 / (4 * z[0, 0].real * z[1, 1].real)
    assert received == pytest.approx((1.5 / (4 * np.pi * distance)) ** 2, rel=0.005)


@pytest.mark.parametrize("ground", [None, wg.Ground(), soil(AVERAGE), soil(SEA)])
@pytest.mark.parametrize(
    "places", [[(0, 0, 1), (70, 30, 2)], [(0, 0, 400), (1, 0, 1)], [(0, 0, 100), (150, 40, 1), (9, 0, 30)]]
)
def test_power_by_clusters_is_the_integral_over_the_sphere(places, ground):
    random = np.random.default_rng(1)
    points = np.repeat(places, 3, axis=0) + random.uniform(-0.4, 0.4, (3 * len(places), 3))
    sources = Dipoles(points, random.normal(size=(1, len(points), 3, 2)) @ [1, 1j])
    if ground and ground._is_soil:
        found = power._by_sources(sources, ONE_METRE, ground).compute()
    else:
        free = sources.with_images() if ground else sources
        found = power._by_clusters(free, 2 * np.pi).compute() / (1 + bool(ground))
    # Dipoles with no moment widen the model, and so make the sphere's rule finer than it need be.
    margin = np.array([points.min(axis=0) - 3, points.max(axis=0) + 3])
    wider = Dipoles(np.vstack([points, margin]), np.pad(sources.moments, ((0, 0), (0, 2), (0, 0))))
    whole = over_sky(wider, ONE_METRE, medium_of(ground)) if ground else over_sphere(aligned(wider, 2 * np.pi))
    assert found == pytest.approx(whole.compute(), rel=3e-6)


@pytest.mark.parametrize("way", [over_sphere, through_lattice])
@pytest.mark.parametrize("box", [(0, 0, 0), (0.1, 0.2, 0.1), (0, 0, 9), (4, 0, 3), (5, 4, 6)])
def test_rules_over_the_sphere_agree_with_the_closed_form_for_pairs(way, box):
    random = np.random.default_rng(2)
    points = 100 + random.uniform(0, box, (60, 3)) @ np.linalg.qr(random.normal(size=(3, 3)))[0]
    sources = Dipoles(points, random.normal(size=(2, 60, 3, 2)) @ [1, 1j])
    expected = power._over_pairs(sources, sources, 2 * np.pi, 1).compute()
    assert way(aligned(sources, 2 * np.pi)).compute() == pytest.approx(expected, rel=3e-6)


def test_the_cost_of_a_closed_bodys_power_is_about_linear():
    def cost_of_each(count):
        points = np.random.default_rng(3).normal(size=(count, 3))
        points *= np.sqrt(count / 400 / (4 * np.pi)) / np.linalg.norm(points, axis=1, keepdims=True)
        return power._in_free_space(Dipoles(points, np.ones((1, count, 3), complex)), 2 * np.pi).cost / count

    assert cost_of_each(600_000) < 1.3 * cost_of_each(150_000)


def test_one_pair_gives_the_power_of_a_hertzian_dipole():
    one = Dipoles(np.zeros((1, 3)), np.array([[UP]], complex))
    assert power._over_pairs(one, one, K, 1).compute() == pytest.approx(ETA * np.pi / 3)


@pytest.mark.parametrize("ground", [None, wg.Ground()])
def test_far_antennas_radiate_what_they_are_given(ground):
    budget = dipoles([(0, 0, 1), (4e3, 3e3, 2), (0, 0, 1e6), (1e8, 0, 5)], ground).solve().power
    assert budget.radiated.item() == pytest.approx(budget.input.item(), rel=1e-3)


def test_high_above_soil_the_sky_gets_the_upward_half_and_the_reflected_part_of_the_rest():
    cosine = (np.arange(20_000) + 0.5) / 20_000
    below = np.sqrt(AVERAGE - 1 + cosine**2)
    reflected = np.abs((AVERAGE * cosine - below) / (AVERAGE * cosine + below)) ** 2
    budget = dipoles([(1e6, 0, 1e5)], soil(AVERAGE), length=0.03).solve().power
    assert budget.efficiency.item() == pytest.approx(0.5 + 0.75 * np.mean(reflected * (1 - cosine**2)), rel=1e-3)


@pytest.mark.parametrize("ground", [None, wg.Ground()])
def test_the_fast_solver_spans_the_gap_between_far_antennas(ground):
    model = dipoles([(0, 0, 2), (3e4, 2e4, 0.5), (0, 0, 1e6)], ground)
    fast, dense = (model.solve(solver=solver).z_matrix.values[0] for solver in ("fast", "dense"))
    assert np.diag(fast) == pytest.approx(np.diag(dense), rel=1e-3)
    assert fast[0, 1] == pytest.approx(dense[0, 1], rel=0.01)


def test_the_power_balance_of_far_antennas_can_fail():
    model = dipoles([(0, 0, 0), (1e5, 0, 0)])
    record = model.solve()._record
    record.current_series[...] *= 1.05
    (warning,), _ = power_balance.check_balance(model._job({}).problem(), record)
    assert "the power balance fails" in warning.message


def peak_gain(solution):
    peak = solution.front_to_back()
    return solution.far_field(peak.theta.item(), peak.phi.item()).gain.item()


@pytest.mark.filterwarnings("error::wiregrid.ModelWarning")
@pytest.mark.parametrize(
    ("places", "ground", "voltages", "gain"),
    [
        ([(0, 0, 0), (5e3, 0, 0)], None, [1, 1j], 3),
        ([(0, 0, 0), (0, 0, 1e6)], None, [1, -1], 3),
        ([(0, 0, 0), (1e9, 0, 0)], None, [1, 0], 1.5),
        ([(0, 0, 0), (5e3, 0, 0), (100, 7e3, 0)], None, [1, 1j, -1], 4.5),
        ([(1e7, 0, 1e4)], wg.Ground(), [1], 6),
        ([(0, 0, 1e5)], soil(AVERAGE), [1], 6),
    ],
)
def test_the_highest_fringe_has_all_the_short_dipoles_in_phase(places, ground, voltages, gain):
    assert peak_gain(dipoles(places, ground, voltages=voltages, length=0.03).solve()) == pytest.approx(gain, rel=0.005)


def test_a_fringe_is_half_a_wavelength_over_the_baseline_wide():
    beam = dipoles([(0, 0, 0), (0, 0, 1e5)]).solve().beamwidth()
    assert beam.elevation.item() == pytest.approx(np.degrees(0.5 / 1e5), rel=1e-3)


def test_a_distant_dummy_wire_leaves_the_beam_as_it_was():
    beam = dipoles([(0, 0, 0), (0, 1e4, 1e4)], voltages=[1, 0], length=0.03).solve().beamwidth()
    assert (beam.elevation.item(), beam.azimuth.item()) == pytest.approx((90, 360), abs=0.2)


def test_a_peak_that_cannot_be_proved_the_highest_is_doubted():
    places = np.random.default_rng(2).uniform(-1e4, 1e4, (16, 3))
    with pytest.warns(wg.ModelWarning, match="true peak may be up to .* dB above"):
        dipoles(places, length=0.1).solve().front_to_back()
