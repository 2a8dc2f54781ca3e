"""Terminations, source impedances, drive by power, wave amplitudes, and what each component sees."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wiregrid as wg
from wiregrid.analysis.power_drive import amplitudes_for_power
from wiregrid.core.constants import ETA_0, SPEED_OF_LIGHT

F = 300e6
WAVELENGTH = SPEED_OF_LIGHT / F


def rod(name="rod", x=0.0, half=0.24, **keywords):
    return wg.Wire((x, 0, -half), (x, 0, half), wire_radius=1e-3, name=name, **keywords)


def solve(*elements, frequency=F, **options):
    return wg.Model(list(elements), frequency).solve(**options)


def of(solution, name, excitation=0):
    return solution.components.sel(component=name).isel(excitation=excitation).squeeze()


@pytest.fixture(scope="module")
def dipole():
    """The impedance and the broadside gain of a rod alone."""
    solution = solve(rod(), wg.Port("rod"))
    return solution.impedance.item(), solution.far_field(90, 0).gain.item()


def test_two_antennas_meet_friis(dipole):
    z, gain = dipole
    receiver = wg.Port("far", voltage=0, impedance=z.conjugate(), name="rx")
    solution = solve(rod(), rod("far", 30), wg.Port("rod", power=100, name="tx"), receiver)
    assert of(solution, "rx").power.item() == pytest.approx(100 * (gain * WAVELENGTH / (4 * np.pi * 30)) ** 2, rel=2e-3)
    assert of(solution, "tx").power.item() == pytest.approx(-100)
    assert solution.power.input.item() == pytest.approx(100)


def test_a_matched_antenna_takes_its_effective_area_from_a_wave(dipole):
    z, gain = dipole
    receiver = wg.Port("rod", voltage=0, impedance=z.conjugate())
    solution = solve(rod(), receiver, wg.PlaneWave(90, amplitude=3e-3))
    expected = 3e-3**2 / (2 * ETA_0) * gain * WAVELENGTH**2 / (4 * np.pi)
    assert of(solution, "port").power.item() == pytest.approx(expected, rel=1e-3)
    assert solution.power.dissipated.item() == pytest.approx(expected, rel=1e-3)
    assert solution.loss_budget.sum().item() == pytest.approx(solution.power.input.item(), rel=1e-3)


def test_a_receiving_antenna_is_a_thevenin_source(dipole):
    z, wave = dipole[0], wg.PlaneWave(60)
    ports = {"current": 0}, {"voltage": 0}, {"voltage": 0, "impedance": 20 - 70j}, {"current": 0, "impedance": 20 - 70j}
    opened, shorted, *loaded = (of(solve(rod(), wg.Port("rod", **each), wave), "port") for each in ports)
    assert opened.voltage.item() == pytest.approx(-z * shorted.current.item())
    for each in loaded:
        assert each.voltage.item() == pytest.approx(opened.voltage.item() * (20 - 70j) / (z + 20 - 70j))


@pytest.mark.parametrize("source", [{"voltage": 2j}, {"current": 2j / (30 + 40j)}])
def test_a_source_impedance_divides_the_voltage_and_leaves_the_antenna_alone(dipole, source):
    z, gain = dipole
    solution = solve(rod(), wg.Port("rod", impedance=30 + 40j, **source))
    assert of(solution, "port").current.item() == pytest.approx(2j / (z + 30 + 40j))
    assert solution.impedance.item() == pytest.approx(z)
    assert solution.z_matrix.item() == pytest.approx(z)
    assert solution.far_field(90, 0).gain.item() == pytest.approx(gain)
    assert solution.loss_budget.sel(part="port").item() == 0


def test_transmission_between_unlike_antennas_is_reciprocal():
    def received(a, b):
        ports = wg.Port("rod", 0.3, a, impedance=50, name="a"), wg.Port("other", 0.5, b, impedance=10 + 90j, name="b")
        return of(solve(rod(), rod("other", 0.4, 0.15), *ports), "b" if a else "a").current.item()

    assert received(1, 0) == pytest.approx(received(0, 1))


def test_a_termination_acts_as_a_load_and_has_no_impedance_of_its_own():
    pair = rod(), rod("other", 0.15), wg.Port("rod")
    terminated = solve(*pair, wg.Port("other", voltage=0, impedance=20 + 30j, name="idle"))
    loaded = solve(*pair, wg.Port("other", voltage=0), wg.Load("other", impedance=20 + 30j))
    assert_allclose(terminated.power.to_dataarray(), loaded.power.to_dataarray(), rtol=1e-9)
    assert_allclose(terminated.far_field(90, 0).realized_gain, loaded.far_field(90, 0).realized_gain)
    for name in ("impedance", "swr", "reflection", "return_loss"):
        assert getattr(terminated, name).isnull().values.tolist() == [[False, True]]


def test_a_port_impedance_damps_a_resonance_as_a_load_does():
    def first(element):
        return wg.Model([rod(segments=12), element]).resonances(1).item()

    assert first(wg.Port("rod", impedance=30)) == pytest.approx(first(wg.Load("rod", resistance=30)), rel=1e-6)


def test_each_coupled_port_accepts_its_power_in_its_phase():
    ports = [
        wg.Port("rod", power=100, name="a"),
        wg.Port("b", voltage=-3j, power=5, impedance=50, name="b"),
        wg.Port("c", current=-1, power=20, name="c"),
        wg.Port("d", voltage=30, name="d"),
    ]
    rods = [rod(), *(rod(name, 0.2 * place) for place, name in enumerate("bcd", 1))]
    found = solve(rods, ports, frequency=[280e6, 300e6]).components.isel(excitation=0)
    assert_allclose(found.power[:, :3], [[-100, -5, -20]] * 2)
    held = np.array([found.voltage[:, 0], found.voltage[:, 1], found.current[:, 2]])
    assert_allclose((held / abs(held)).T, [[1, -1j, -1]] * 2, atol=1e-9)
    assert_allclose(found.voltage[:, 3], 30)


def test_powers_are_met_however_strong_the_coupling():
    random = np.random.default_rng(1)
    root, skew = random.normal(size=(2, 40, 6, 6))
    coupling = root @ root.mT + (skew - skew.mT) * 10 ** random.uniform(-2, 4, (40, 1, 1))
    bias, power = 30 * random.normal(size=(40, 6)), 10 ** random.uniform(-2, 3, 6)
    a = amplitudes_for_power(coupling, bias, power)
    assert (a > 0).all()
    assert_allclose(a * ((coupling @ a[..., None])[..., 0] + bias) / power, 1, rtol=1e-4)


def test_impossible_drives_are_refused():
    with pytest.raises(wg.ModelError, match="cannot be 0"):
        wg.Port("rod", voltage=0, power=1)
    with pytest.raises(wg.ModelError, match="would short"):
        wg.Port("rod", current=1, impedance=0)
    with pytest.raises(wg.ModelError, match=r"port 'feed'.*300 MHz.*not positive"):
        solve(rod(), wg.Port("rod", power=1, name="feed"), wg.Load("rod", impedance=-500))


def test_a_wave_scales_fields_and_powers_but_not_the_rcs(tmp_path):
    waves = [wg.PlaneWave(70, polarization="rhcp", amplitude=amplitude) for amplitude in (1, 40)]
    solve(rod(material="steel"), wg.Load("rod", resistance=30), waves).save(tmp_path / "lit.nc")
    solution = wg.open_solution(tmp_path / "lit.nc")
    for values, factor in [
        (solution.currents, 40),
        (solution.near_field(0.3, 0.1, 0.2).e_z, 40),
        (solution.residual_field(), 40),
        (solution.power.input, 1600),
        (solution.loss_budget, 1600),
        (solution.bistatic_rcs(50, 10), 1),
    ]:
        assert_allclose(values[:, 1], factor * values[:, 0], rtol=1e-6, atol=1e-20)


@pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")
def test_a_small_loops_capacitor_has_the_voltage_of_its_circulating_current():
    frequency, radius, wire = 14e6, 0.4, 0.01
    omega, inductance = 2 * np.pi * frequency, 4e-7 * np.pi * radius * (np.log(8 * radius / wire) - 2)
    loop = wg.Loop(radius, wire_radius=wire, name="loop")
    tuning = wg.Load("loop", at=0.5, capacitance=1 / (omega**2 * inductance), impedance=1, name="tuning")
    found = of(solve(loop, tuning, wg.Port("loop", at=0, power=100), frequency=frequency), "tuning")
    assert found.voltage.item() / found.current.item() == pytest.approx(1 - 1j * omega * inductance)
    # The ohm takes all but what a radiation resistance of 20π²(ka)⁴ does.
    resistance = 1 + 20 * np.pi**2 * (omega / SPEED_OF_LIGHT * radius) ** 4
    assert abs(found.voltage.item()) == pytest.approx(np.sqrt(200 / resistance) * omega * inductance, rel=0.01)


def test_a_matched_line_delays_and_a_pad_takes_three_quarters():
    ports = [wg.Port(name="in", voltage=2), wg.Port(name="mid", voltage=0), wg.Port(voltage=0, impedance=50)]
    line = wg.TransmissionLine("in", "mid", length=WAVELENGTH / 4)
    pad = wg.TwoPort("mid", "port", scattering=[[0, 0.5], [0.5, 0]])
    found = solve(rod(), ports, line, pad).components.squeeze()
    assert found.component.values.tolist() == ["in", "mid", "port", "transmission_line", "two_port"]
    assert_allclose(found.voltage, [2, -2j, -1j, 2, -2j], atol=1e-12)
    assert_allclose(found.end_voltage, [np.nan] * 3 + [-2j, -1j], atol=1e-12)
    assert_allclose(found.end_current[3:], [0.04j, 0.02j], atol=1e-12)
    assert_allclose(found.power, [-0.04, 0, 0.01, 0, 0.03], atol=1e-12)


STATION = [
    rod(material="steel"),
    rod("ground", 0.2),
    wg.Port("rod", voltage=0, name="centre"),
    wg.Port(name="radio", power=100, impedance=50),
    wg.TransmissionLine("radio", "centre", length=3, loss=0.2),
    wg.Port("ground", voltage=0, impedance=30, name="rod"),
    wg.Load("rod", at=0.25, inductance=10e-9, quality=20),
    wg.DistributedLoad("ground", resistance=40),
    wg.PlaneWave(80, amplitude=5),
]


def test_the_budget_sums_to_the_input_across_a_band_and_is_saved(tmp_path):
    solution = solve(STATION, frequency=np.linspace(270e6, 330e6, 41))
    budget = solution.loss_budget
    assert "interpolation" in solution.shortcuts
    assert budget.part.values.tolist() == [
        *("radiated", "radio", "rod", "load", "transmission_line"),
        *("rod (conductor)", "ground (conductor)", "distributed_load", "ground"),
    ]
    assert_allclose(budget.sum("part"), solution.power.input, rtol=1e-4)
    assert_allclose(solution.power.input.sel(excitation="ports"), 100)
    assert_allclose(budget.sel(part="ground (conductor)"), 0, atol=1e-12)
    assert_allclose(solution.components.power[20], solve(STATION).components.power[0], rtol=0.02)
    solution.save(tmp_path / "station.nc")
    opened = wg.open_solution(tmp_path / "station.nc")
    assert opened.components.identical(solution.components)
    assert opened.impedance.identical(solution.impedance)
    assert_allclose(opened.loss_budget, budget, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")
@pytest.mark.parametrize("options", [{"basis": "pulse"}, {"basis": "three_term"}, {"testing": "pulse"}])
def test_classical_methods_have_a_budget(options):
    solution = solve(STATION, **options)
    assert_allclose(solution.loss_budget[..., 1:].sum("part"), solution.power.dissipated)
    assert_allclose(solution.loss_budget.sum("part"), solution.power.input, rtol=0.05)


def test_the_system_has_the_same_components():
    model = wg.Model(STATION, F)
    system, expected = model.system(F), model.solve()
    found = system.solution(np.linalg.solve(system.matrix, system.excitation))
    assert_allclose(found.components.to_dataarray(), expected.components.to_dataarray(), rtol=1e-6, atol=1e-9)
    assert_allclose(found.loss_budget, expected.loss_budget, rtol=1e-6, atol=1e-9)


def test_each_wire_of_a_close_pair_has_its_own_loss():
    wires = rod(material="steel"), rod("other", 0.004, material="steel")
    solution = solve(*wires, wg.Port("rod"), wg.Port("other"), segments_per_wavelength=15)
    first, second = solution.loss_budget.sel(part=["rod", "other"]).values.ravel()
    assert first == pytest.approx(second, rel=1e-4)
    assert first + second == pytest.approx((solution.power.input - solution.power.radiated).item(), rel=5e-3)


@pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")
def test_a_coating_has_its_own_part():
    tile = wg.Plate((0.3, 0.3), coating_impedance=200, coating_side="both", name="tile")
    solution = solve(tile, wg.PlaneWave())
    budget = solution.loss_budget.squeeze()
    assert budget.sel(part="tile").item() == 0
    absorbed = (solution.power.input - solution.power.radiated).item()
    assert budget.sel(part="tile coating").item() == pytest.approx(absorbed, rel=0.02)


def arms(*outward):
    """Two halves of a V, each running from the apex or towards it."""
    ends = (((0, 0, 0), (x, 0, -0.12))[:: 1 if way else -1] for x, way in zip((-0.21, 0.21), outward, strict=True))
    return [wg.Wire(*each, wire_radius=1e-3, name=name) for name, each in zip("ab", ends, strict=True)]


@pytest.mark.parametrize("outward", [(True, True), (False, True), (True, False), (False, False)])
def test_a_split_port_is_one_gap_across_the_joint(outward):
    bent = wg.Polyline([(-0.21, 0, -0.12), (0, 0, 0), (0.21, 0, -0.12)], wire_radius=1e-3, name="a")
    expected = solve(bent, wg.Port("a", gap=0.02)).impedance.item()
    assert solve(arms(*outward), wg.Port("a", split="b", gap=0.01)).impedance.item() == pytest.approx(
        expected, rel=0.01
    )


def test_a_split_port_has_the_sum_of_two_sources_impedances_and_feeds_like_any_other():
    vee = arms(True, True)
    z = solve(vee, wg.Port("a", 0), wg.Port("b", 0, voltage=-1)).impedance.sum().item()
    assert solve(vee, wg.Port("a", split="b", power=3)).impedance.item() == pytest.approx(z)
    ports = wg.Port("a", split="b", voltage=0, name="apex"), wg.Port(name="radio")
    model = wg.Model([vee, ports, wg.TransmissionLine("radio", "apex", length=WAVELENGTH / 4)], F)
    system = model.system(F)
    for solution in (model.solve(), system.solution(np.linalg.solve(system.matrix, system.excitation))):
        assert solution.impedance.item() == pytest.approx(50**2 / z)
        apex = of(solution, "apex")
        assert (apex.voltage / apex.current).item() == pytest.approx(z)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (wg.Wire((0, 0, 0.3), (0, 0, 0.5), wire_radius=1e-3, name="b"), "0.06 m apart"),
        (wg.Polyline([(0, 0, 0.24), (0.2, 0, 0), (0, 0, -0.24)], wire_radius=1e-3, name="b"), "at=0 or at=1"),
        (wg.Plate((0.1, 0.1), name="b"), "is a grid"),
        (rod("c", 1), "no conductor named 'b'"),
    ],
)
def test_a_split_needs_one_joint_of_two_wires(other, message):
    with pytest.raises(wg.ModelError, match=message):
        solve(rod(), other, wg.Port("rod", split="b"))


def test_the_keywords_are_written_and_read(tmp_path):
    port, wave = wg.Port("a", split="b", power=1500, impedance=50 - 5j), wg.PlaneWave(amplitude=1e-3)
    wg.export(wg.Model([arms(True, True), port, wave], F), tmp_path / "vee.wg")
    model = wg.load(tmp_path / "vee.wg")
    assert (model.ports, model.plane_waves) == ((port,), (wave,))


def test_a_parameter_sweep_finds_the_conjugate_match(dipole):
    z = dipole[0]

    def receiver(factor):
        port = wg.Port("rod", voltage=0, impedance=complex(factor * z.real, -z.imag))
        return wg.Model([rod(), port, wg.PlaneWave(90)], F)

    found = wg.sweep(receiver, {"factor": [0.5, 1, 2]}, measure=lambda solution: solution.components)
    power = found.power.values.ravel()
    assert_allclose(power / power[1], [8 / 9, 1, 8 / 9])


@pytest.mark.parametrize("name", ["components", "loss_budget"])
def test_an_older_file_says_what_it_lacks(name):
    solution = wg.open_solution(Path(__file__).parents[1] / "solution" / "saved" / "version_1.nc")
    with pytest.raises(wg.ModelError, match="older files lack"):
        getattr(solution, name)
