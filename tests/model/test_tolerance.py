import json
import subprocess
import sys

import numpy as np
import pytest
from references import LOOPS, ONE_METRE, TUBES, dipole, loop, mie_backscatter

import wiregrid as wg
from wiregrid.analysis import refinement

pytestmark = pytest.mark.filterwarnings("error::wiregrid.core.errors.ModelWarning")

THICK = (1.0, 0.005, 0.02)


def error_of(solution, expected):
    return abs(solution.impedance.item() / expected - 1)


def estimate_of(solution, quantity="impedance"):
    return solution.error_estimate.sel(quantity=quantity).values


@pytest.mark.parametrize(
    ("model", "expected"),
    [*((dipole(*size), z) for size, z in TUBES.items()), *((loop(size), z) for size, z in LOOPS.items())],
)
def test_references_are_met(model, expected):
    solution = model.solve(tolerance=0.002)
    assert error_of(solution, expected) < 0.0016
    assert solution.error_estimate.max() <= 0.002


@pytest.mark.parametrize("basis", ["triangle", "pulse"])
def test_other_bases_are_refined(basis):
    assert error_of(dipole(*THICK).solve(tolerance=0.003, basis=basis), TUBES[THICK]) < 0.004


def test_twice_the_unknowns_spread_evenly_do_no_better():
    model = dipole(0.47, 0.002, 0.01)
    truth = model.solve(segments_per_wavelength=1500).impedance.item()
    adapted = model.solve(tolerance=0.001)
    density = next(
        d for d in range(20, 400, 5) if model.mesh(segments_per_wavelength=d).unknowns > 2 * adapted.mesh.unknowns
    )
    assert error_of(adapted, truth) < error_of(model.solve(segments_per_wavelength=density), truth)


def test_estimate_is_labelled_and_saved(tmp_path):
    assert dipole().solve().error_estimate is None
    solution = dipole().solve(tolerance=0.01)
    estimate = solution.error_estimate
    assert estimate.dims == ("frequency", "quantity")
    assert estimate.attrs == {"long_name": "estimated relative error", "units": "1", "tolerance": 0.01}
    solution.save(tmp_path / "dipole.nc")
    assert wg.open_solution(tmp_path / "dipole.nc").error_estimate.identical(estimate)


def test_new_nodes_keep_to_the_curve_and_its_length():
    model = loop(1.0)
    mesh = model.solve(tolerance=0.002).mesh
    assert mesh.unknowns > model.mesh().unknowns
    assert mesh.lengths.sum() == pytest.approx(1, rel=2e-5)
    assert np.linalg.norm(mesh.nodes, axis=1) == pytest.approx(1 / (2 * np.pi), rel=2e-3)


def test_every_frequency_of_a_sweep_is_within_the_tolerance():
    # The sharp resonance near 0.47 lies between the frequencies on which refinement starts.
    model, frequency = dipole(1.0, 0.001, 0.02), np.linspace(1, 0.32, 18) * ONE_METRE
    solution = model.solve(frequency=frequency, tolerance=0.004)
    truth = model.solve(frequency=frequency, segments_per_wavelength=400)
    error = abs(solution.impedance / truth.impedance - 1).values[:, 0]
    assert solution.error_estimate.max() <= 0.004
    assert (error < 1.3 * estimate_of(solution)).all()


def test_a_monopole_is_half_the_reference_tube():
    mast = wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=0.005, name="mast")
    model = wg.Model([mast, wg.Port(on="mast", at=0, gap=0.01), wg.Ground()], ONE_METRE)
    assert error_of(model.solve(tolerance=0.002), TUBES[THICK] / 2) < 0.0016


def test_backscatter_is_refined():
    model, theta = wg.Model(dipole(0.46).conductors, ONE_METRE), [0, 40, 90]
    rcs, truth = (
        model.monostatic_rcs(theta, 0, tolerance=0.002),
        model.monostatic_rcs(theta, 0, segments_per_wavelength=800),
    )
    error = np.linalg.norm(np.sqrt(rcs) - np.sqrt(truth)) / np.linalg.norm(np.sqrt(truth))
    assert error / 2 < rcs.attrs["error_estimate"] <= 0.002
    run = wg.Model([*model.elements, wg.Monostatic(theta, 0)], ONE_METRE).run(tolerance=0.002)
    assert run.currents["excitation"].values.tolist() == ["first_look"]
    assert estimate_of(run, "backscatter") <= 0.002


def test_a_wave_that_drives_nothing_needs_no_refinement():
    model = wg.Model([*dipole().conductors, wg.PlaneWave(90, 0, polarization="phi")], ONE_METRE)
    assert model.solve(tolerance=0.001).mesh.unknowns == model.mesh().unknowns


def test_a_solid_gets_a_finer_spacing():
    model = wg.Model([wg.Sphere(0.3), wg.PlaneWave(0, 0)], ONE_METRE)
    loose = model.solve(tolerance=0.5)
    tight = model.solve(tolerance=0.8 * loose.error_estimate.item())
    assert tight.mesh.unknowns > 1.5 * loose.mesh.unknowns
    exact = mie_backscatter(2 * np.pi * 0.3) * np.pi * 0.3**2
    for solution in (loose, tight):
        assert abs(np.sqrt(solution.bistatic_rcs(0, 0).sum().item() / exact) - 1) < 2 * solution.error_estimate.item()


def test_stated_segments_are_kept_and_their_error_is_told():
    with pytest.warns(wg.ModelWarning, match="not reached.*'rod' keeps its stated segments"):
        solution = dipole(*THICK, segments=20).solve(tolerance=0.01)
    assert solution.mesh.segment_count == 20
    assert 0.5 < error_of(solution, TUBES[THICK]) / estimate_of(solution).item() < 2


@pytest.mark.parametrize("stated", [{"spacing": 0.1}, {"cells": (6, 6)}])
def test_a_stated_grid_is_kept(stated):
    model = wg.Model([wg.Plate((0.6, 0.6), **stated), wg.PlaneWave(30, 0)], ONE_METRE)
    with pytest.warns(wg.ModelWarning, match=f"keeps its stated {next(iter(stated))}"):
        assert model.solve(tolerance=0.001).mesh.unknowns == model.mesh().unknowns


def test_least_segments_are_refined():
    assert error_of(dipole(*THICK, min_segments=11).solve(tolerance=0.002), TUBES[THICK]) < 0.004


def test_a_delta_gap_on_a_thin_wire_settles():
    assert dipole(0.48, 1e-4, 0).solve(tolerance=0.002).error_estimate.max() <= 0.002


def test_a_delta_gap_on_a_thick_wire_never_settles():
    with pytest.warns(wg.ModelWarning, match="not reached.*'feed' has a delta gap"):
        solution = dipole(0.5, 0.005, 0).solve(tolerance=0.002)
    assert solution.error_estimate.max() > 0.002
    assert "delta gap" in solution.warnings[0].message


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("MOST_UNKNOWNS", 10, r"limit of \d\d unknowns"),
        ("MOST_ROUNDS", 1, "1 rounds"),
        ("available_memory", lambda: 0, "unknown.*memory"),
    ],
)
def test_limits_on_the_work_warn(monkeypatch, name, value, cause):
    monkeypatch.setattr(refinement, name, value)
    with pytest.warns(wg.ModelWarning, match=f"not reached.*{cause}"):
        dipole().solve(tolerance=1e-4)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"kernel": "reduced"}, "does not converge"),
        ({"basis": "three_term"}, "refines the mesh locally"),
        ({"tolerance": 2}, "fraction"),
    ],
)
def test_what_cannot_be_refined_is_refused(options, reason):
    with pytest.raises(wg.ModelError, match=reason):
        dipole().check(**{"tolerance": 0.01, **options})


def test_the_command_reports_the_estimate_of_a_deck(tmp_path):
    deck = tmp_path / "dipole.nec"
    deck.write_text("CE\nGW 1 47 0 0 -0.235 0 0 0.235 0.002\nGE 0\nEX 0 1 24 0 1 0\nFR 0 1 0 0 299.792458 0\nXQ\nEN\n")
    command = [sys.executable, "-m", "wiregrid", "run", deck, "--tolerance", "0.002", "--json"]
    facts = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    (port,), (estimate,) = facts["impedance"], facts["error_estimate"]
    assert complex(port["resistance_ohm"], port["reactance_ohm"]) == pytest.approx(TUBES[0.47, 0.002, 0.01], rel=0.004)
    assert 0 < estimate["impedance"] <= 0.002
