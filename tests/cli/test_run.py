import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from matplotlib.image import imread
from opengl import require_opengl

import wiregrid as wg
from wiregrid.cli.output_folder import OutputFolder
from wiregrid.io.csv.writer import write_csv

TUBE_IMPEDANCE = 72.28 + 0.77j  # Length 0.47, radius 0.002 and gap 0.01 wavelengths, by an independent method.


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def test_json_gives_the_impedance_and_gain_of_a_dipole(command, dipole):
    summary = json.loads(command("run", dipole, "--json").out)
    (port,) = summary["impedance"]
    assert complex(port["resistance_ohm"], port["reactance_ohm"]) == pytest.approx(TUBE_IMPEDANCE, rel=0.04)
    (peak,) = summary["results"]["pattern"]["peaks"]
    assert (peak["theta_deg"], peak["gain_dbi"]) == (90, pytest.approx(2.14, abs=0.05))


def test_set_changes_a_parameter(command, dipole):
    summary = json.loads(command("run", dipole, "--json", "--set", "length=30 cm").out)
    assert summary["impedance"][0]["reactance_ohm"] < -200


def test_without_out_nothing_is_written(command, dipole):
    result = command("run", dipole)
    assert result.status == 0
    assert "Impedance" in result.out and "feed" in result.out and "--out" in result.err
    assert list(Path().iterdir()) == [dipole]


def test_out_holds_the_solution_tables_and_a_picture_for_each_excitation(command, dipole):
    require_opengl()
    dipole.write_text(dipole.read_text() + "plane_wave side(theta=90)\nmonostatic(theta=90, phi=0)\n")
    result = command("run", dipole, "--out", "a/b", "--json")
    summary = json.loads(result.out)
    names = {"solution.nc", "impedance.csv", "pattern.csv", "monostatic.csv", "currents.png", "currents_side.png"}
    names |= {"ports.s1p", "pattern_elevation.png", "wire_current.png"}
    assert {Path(file).name for file in summary["files"]} == set(os.listdir("a/b")) == names
    assert "sketch" not in result.err
    assert imread("a/b/currents.png").std() > 0.02
    assert wg.open_solution("a/b/solution.nc").impedance.item().real == summary["impedance"][0]["resistance_ohm"]
    (along_wire,) = (row for row in rows_of("a/b/monostatic.csv") if row["polarization"] == "theta")
    # A resonant dipole scatters G²λ²/π.
    assert float(along_wire["rcs (m2)"]) == pytest.approx(1.64**2 / 3.1416, rel=0.03)
    assert summary["backscatter"][0]["rcs_m2"] == pytest.approx(float(along_wire["rcs (m2)"]))


def test_a_crash_of_vtk_leaves_the_numbers_a_reason_and_a_sketch(command, dipole, tmp_path, monkeypatch):
    (tmp_path / "pyvista.py").write_text("import os; os.abort()")
    monkeypatch.syspath_prepend(tmp_path)
    result = command("run", dipole, "--out", "out")
    assert result.status == 0
    assert "no 3-D picture" in result.err and "OpenGL" in result.err
    assert wg.open_solution("out/solution.nc").impedance.item() == pytest.approx(TUBE_IMPEDANCE, rel=0.04)
    assert imread("out/currents.png").std() > 0.02 and imread("out/pattern_elevation.png").std() > 0.02


def plots_written(command, model, status=0):
    result = command("run", model, "--out", "out")
    assert result.status == status
    return {path.stem for path in Path("out").glob("*.png")} - {"currents", "currents_side"}, result


@pytest.fixture
def no_painter(monkeypatch):
    monkeypatch.setattr("wiregrid.visual.render_client.RenderClient.save", lambda *_: None)


def test_out_holds_the_plots_that_suit_a_sweep(command, dipole, no_painter):
    text = dipole.read_text().replace("299.792458 MHz", "280 MHz to 320 MHz points 3").split("pattern")[0]
    requests = "monostatic echo(theta=90, phi=0 to 90 step 10)\nbistatic(phi=0)\ncharacteristic_modes modes(count=1)\n"
    dipole.write_text(text + "plane_wave side(theta=90)\n" + requests)
    plots, result = plots_written(command, dipole)
    of_antenna = {"impedance", "swr", "smith", "wire_current", "pattern_elevation", "pattern_azimuth", "modes"}
    of_antenna |= {"gain", "front_to_back"}
    assert plots == of_antenna | {"echo_azimuth", "echo_frequency", "bistatic_elevation", "bistatic_frequency"}
    assert "warning" not in result.err
    for name in plots:
        inked = imread(f"out/{name}.png")[..., :3].min(axis=2) < 1
        assert inked.mean() > 0.02 and not inked[[0, -1]].any() and not inked[:, [0, -1]].any()


def test_plots_are_bounded_and_one_that_fails_loses_nothing_else(command, dipole, no_painter, monkeypatch):
    monkeypatch.setattr("wiregrid.cli.output_folder._MOST_PLOTS", 2)
    dipole.write_text(dipole.read_text() + "pattern more()\n")
    Path("out/wire_current.png").mkdir(parents=True)
    plots, result = plots_written(command, dipole, status=1)
    assert plots == {"wire_current", "pattern_elevation"}
    assert "wire_current.png: Is a folder" in result.err and "first 2 plots" in result.err
    assert "Impedance" in result.out and "wire_current" not in result.out and Path("out/more.csv").exists()


def test_a_monostatic_request_needs_no_source(command, dipole):
    dipole.write_text(dipole.read_text().split("port")[0] + "monostatic(theta=0 to 180 step 30, phi=0)\n")
    peaks = json.loads(command("run", dipole, "--json").out)["results"]["monostatic"]["peaks"]
    assert (peaks[0]["polarization"], peaks[0]["theta_deg"]) == ("theta", 90)


def test_a_long_sweep_is_shortened_on_the_terminal(command, dipole):
    dipole.write_text(dipole.read_text().replace("299.792458 MHz", "201 MHz to 250 MHz points 50"))
    shown = command("run", dipole).out
    assert "8 of 50 rows are left out" in shown
    impedance = shown[shown.index("Impedance") : shown.index("Power")]
    assert impedance.count(" MHz") == 42 and "201 MHz" in impedance and "250 MHz" in impedance


def test_file_names_stay_in_the_folder_and_apart(tmp_path):
    folder = OutputFolder(tmp_path)
    paths = [folder.claim(name, ".csv") for name in ("../cut", "Cut", "cut", "..")]
    assert paths == [tmp_path / name for name in ("cut.csv", "Cut_2.csv", "cut_3.csv", "result.csv")]


def test_csv_splits_complex_values_and_keeps_names_as_text(tmp_path):
    write_csv(xr.Dataset({"z": ("port", [1 - 2j], {"units": "Ω"})}, {"port": ["=1+1"]}), tmp_path / "z.csv")
    assert rows_of(tmp_path / "z.csv") == [{"port": "'=1+1", "z_real (ohm)": "1", "z_imag (ohm)": "-2"}]


def test_a_closed_pipe_ends_quietly(dipole):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [sys.executable, "-m", "wiregrid", "check", dipole]
    result = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, b"")
