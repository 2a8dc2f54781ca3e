"""Exposure distances against the fields of small dipoles, the far field, and a scan. The wavelength is 1 m."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

import wiregrid as wg
from wiregrid.cli import main
from wiregrid.core.constants import ETA_0, SPEED_OF_LIGHT

K = 2 * np.pi


def solved(*elements):
    return wg.Model(elements, SPEED_OF_LIGHT).solve()


def short_dipole(name="a", center=(0, 0, 0), axis=(0, 0, 1), current=1):
    half = 0.0005 * np.array(axis) / np.linalg.norm(axis)
    return wg.Wire(center - half, center + half, wire_radius=2e-6, name=name), wg.Port(name, current=current)


@pytest.mark.parametrize("distance", [0.05, 0.2, 3])
def test_a_hertzian_dipole_from_its_reactive_field_to_its_far_field(distance):
    """For 1 W, k²p = √(12π/η) k. E is strongest along the axis close in, and broadside farther out."""
    solution, x = solved(short_dipole(center=(3, -2, 1), axis=(1, 2, 2))), K * distance
    scale = np.sqrt(12 * np.pi / ETA_0) * K / (4 * np.pi) / np.sqrt(2)
    h = scale * np.hypot(1 / x, 1 / x**2)
    e = ETA_0 * scale * max(np.hypot(1 / x - 1 / x**3, 1 / x**2), 2 * np.hypot(1 / x**2, 1 / x**3))
    for limit in ({"e_rms": e}, {"h_rms": h}, {"power_density": max(e**2 / ETA_0, ETA_0 * h**2)}):
        found = solution.exposure(**limit, power=4, duty=0.25).squeeze()
        assert np.linalg.norm([found.x - 3, found.y + 2, found.z - 1]) == pytest.approx(distance, rel=2e-3)
        assert found.distance == pytest.approx(distance, abs=6e-4, rel=1e-3)
    assert solution.exposure(e_rms=e, h_rms=2 * h, power=1).e_rms.item() == pytest.approx(e, rel=1e-3)


@pytest.mark.parametrize("ground", [[], [wg.Ground()]])
def test_far_away_the_distance_follows_from_the_peak_gain(ground):
    pair = short_dipole("a", (0, 0, 2.2), (0, 1, 0)), short_dipole("b", (0.2, 0.1, 2.3), (0, 1, 1), -0.7j)
    solution = solved(*pair, *ground)
    peak = solution.beamwidth()
    gain = solution.far_field(peak.theta.item(), peak.phi.item()).gain.item()
    found = solution.exposure(power_density=1e-4, power=1000)
    assert found.distance.item() == pytest.approx(np.sqrt(1000 * gain / (4 * np.pi * 1e-4)), rel=3e-3)


def test_a_monopole_reaches_farthest_along_the_ground_with_the_model_s_own_power():
    """Beside a sinusoidal current on a quarter wave, H = I / 2πρ at every distance."""
    whip = wg.Wire((0, 0, 0), (0, 0, 0.25), wire_radius=1e-6, name="whip")
    found = solved(whip, wg.Port("whip", at=0, current=2), wg.Ground()).exposure(h_rms=0.5).squeeze()
    assert found.distance == pytest.approx(np.sqrt(2) / (2 * np.pi * 0.5), rel=0.04)
    assert found.z == pytest.approx(0, abs=0.02)


def test_on_a_plane_the_distance_is_level_and_may_be_nothing():
    solution = solved(short_dipole(center=(0, 0, 40)))

    def field(radius):
        """At 1 W, from 30 m above: √(30 P G) / r."""
        return np.sqrt(ETA_0 / (4 * np.pi) * 1.5) * radius / (radius**2 + 30**2)

    found = solution.exposure(e_rms=0.1, power=1, height=10).squeeze()
    assert [found.distance, found.z] == pytest.approx([brentq(lambda r: field(r) - 0.1, 30, 300), 10], rel=1e-3)
    met = solution.exposure(e_rms=1.02 * field(30), power=1, height=10).squeeze()
    assert met.distance == 0 and np.isnan(met.x)


def test_no_point_of_a_scan_round_a_bent_wire_over_soil_is_farther():
    corners = np.array([(0, 0, 0.1), (0, 0, 0.4), (0.85, 0, 0.3)])
    soil = wg.Ground(permittivity=13, conductivity=0.005, method="sommerfeld")
    solution = solved(wg.Polyline(corners, wire_radius=1e-3, name="l"), wg.Port("l", at=0.2, power=10), soil)
    points = np.random.default_rng(0).uniform((-0.5, 0, 0), (1.3, 0.5, 0.9), (2000, 3))
    over = points[solution.near_field(points=points).e_magnitude.values.ravel() > 60 * np.sqrt(2)]
    wire = np.concatenate([np.linspace(*corners[n : n + 2], 200) for n in (0, 1)])
    farthest = np.linalg.norm(over[:, None] - wire, axis=2).min(axis=1).max()
    found = solution.exposure(e_rms=60).squeeze()
    point = np.array([found.x, found.y, found.z])
    assert farthest <= found.distance == pytest.approx(np.linalg.norm(point - wire, axis=1).min(), rel=1e-3)
    assert solution.near_field(points=[point]).e_magnitude.item() == pytest.approx(60 * np.sqrt(2), rel=1e-3)


def test_bad_requests_are_refused_and_doubtful_fields_are_warned_of():
    for keywords, message in [({}, "needs a limit"), ({"e_rms": 1, "duty": 0}, "duty"), ({"h_rms": -1}, "positive")]:
        with pytest.raises(wg.ModelError, match=message):
            wg.Exposure(**keywords)
    with pytest.raises(wg.ModelError, match="needs a driven port"):
        wg.Model([short_dipole()[0], wg.PlaneWave(), wg.Exposure(e_rms=1)], 3e8).check()
    solution = solved(short_dipole(center=(0, 0, 0.2)), wg.Ground(permittivity=13, conductivity=0, method="reflection"))
    with pytest.raises(wg.ModelError, match="below the ground"):
        solution.exposure(e_rms=1, height=-1)
    with pytest.warns(wg.ModelWarning, match="no surface wave"):
        solution.exposure(e_rms=30, power=1, height=0)


def test_the_request_is_printed_written_and_kept(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("wiregrid.cli.output_folder.OutputFolder.write_pictures", lambda *_: None)
    (path := tmp_path / "dipole.wg").write_text(
        "frequency 300 MHz\nwire rod(start=(0, 0, -0.24), end=(0, 0, 0.24), wire_radius=1 mm)\nport(on=rod)\n"
        "exposure public(power_density=0.2 mW/cm^2, e_rms=61 V/m, h_rms=160 mA/m, power=1 kW, duty=0.5)\n"
    )
    assert main(["run", str(path), "--json", "--out", str(tmp_path)]) == 0
    (row,) = json.loads(capsys.readouterr().out)["results"]["public"]["peaks"]
    assert row["distance_m"] == pytest.approx(np.sqrt(500 * 1.64 / (4 * np.pi * 2)), rel=5e-3)
    assert row["mean_power_w"] == pytest.approx(500)
    assert (tmp_path / "public.csv").read_text().startswith("frequency (Hz),distance (m),x (m)")
    assert wg.open_solution(tmp_path / "solution.nc").results["public"].distance.item() == row["distance_m"]
    wg.export(wg.load(path), tmp_path / "again.wg")
    assert wg.load(tmp_path / "again.wg").requests == wg.load(path).requests
