"""Series and shunt components, transformers and cables across a band, against scikit-rf and circuit theory."""

import shutil
import subprocess

import numpy as np
import pytest

import wiregrid as wg

BAND = np.linspace(250e6, 350e6, 5)
OMEGA, LIGHT, NEPER = 2 * np.pi * BAND, 299_792_458, 20 / np.log(10)
ROD = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod", segments=11)
FED = [ROD, wg.Port("rod", voltage=0, name="feed"), wg.Port(name="radio")]
EVERYTHING = """
frequency 280 MHz to 320 MHz points 3
wire rod(start=(0, 0, -0.24), end=(0, 0, 0.24), wire_radius=1 mm, segments=11)
port feed(on=rod, voltage=0)
port a(voltage=0); port b(voltage=0); port radio()
shunt(port=feed, inductance=90 nH, quality=80)
transformer(start=a, end=feed, turns_ratio=-1.5)
series(start=b, end=a, inductance=20 nH, capacitance=9 pF, quality=100, capacitor_quality=400)
shunt(port=b, capacitance=4 pF, quality=300)
transmission_line(start=radio, end=b, length=2 m, loss=(5, 17) dB/100 m, loss_frequency=(14, 144) MHz)
"""


def impedance(*elements):
    return wg.Model(elements, BAND).solve(interpolation=False).impedance.values.ravel()


@pytest.fixture(scope="module")
def bare():
    return impedance(ROD, wg.Port("rod"))


@pytest.fixture(scope="module")
def medium():
    skrf = pytest.importorskip("skrf")
    return skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(BAND, unit="Hz"), z0=50)


def seen_through(network, medium, ohms):
    return (network ** medium.load((ohms - 50) / (ohms + 50))).z.ravel()


def test_a_lossy_l_network_is_scikit_rfs(bare, medium):
    parts = wg.Series("radio", "feed", inductance=30e-9, quality=90), wg.Shunt("radio", capacitance=6e-12, quality=400)
    capacitor = medium.capacitor(6e-12) ** medium.resistor(1 / (OMEGA * 6e-12 * 400)) ** medium.short()
    network = medium.shunt(capacitor) ** medium.inductor(30e-9) ** medium.resistor(OMEGA * 30e-9 / 90)
    assert impedance(FED, parts) == pytest.approx(seen_through(network, medium, bare), rel=1e-6)


def test_a_pi_network_is_scikit_rfs(bare, medium):
    shunts = (
        wg.Shunt("radio", inductance=40e-9),
        wg.Shunt("feed", resistance=900, capacitance=3e-12, circuit="parallel"),
    )
    network = medium.shunt_inductor(40e-9) ** medium.capacitor(8e-12) ** medium.shunt_capacitor(3e-12)
    network **= medium.shunt(medium.resistor(900) ** medium.short())
    found = impedance(FED, shunts, wg.Series("radio", "feed", capacitance=8e-12))
    assert found == pytest.approx(seen_through(network, medium, bare), rel=1e-6)


@pytest.mark.parametrize("frequencies", [14e6, (14e6, 144e6), (3e6, 14e6, 144e6, 1e9)])
def test_a_data_sheets_cable_is_scikit_rfs(bare, medium, frequencies):
    from skrf.media import DistributedCircuit

    a, b, at, speed = 7e-6, 5e-11 * (np.size(frequencies) > 1), np.array(frequencies), 0.66 * LIGHT
    loss = {"loss": a * np.sqrt(at) + b * at, "loss_frequency": at}
    cable = wg.TransmissionLine("radio", "feed", 75, length=9, velocity_factor=0.66, **loss)
    per_metre = {"R": 2 * 75 * a * np.sqrt(BAND) / NEPER, "G": 2 / 75 * b * BAND / NEPER}
    line = DistributedCircuit(medium.frequency, L=75 / speed, C=1 / (75 * speed), **per_metre).line(9, "m")
    (z11, z12), (z21, z22) = line.z.transpose(1, 2, 0)
    assert impedance(FED, cable) == pytest.approx(z11 - z12 * z21 / (z22 + bare), rel=1e-6)


@pytest.mark.parametrize(
    ("written", "per_metre"),
    [("2.6 dB/100m", 0.026), ("2.6 dB/100 m", 0.026), ("2.6 dB per 100 m", 0.026), ("0.8 db / 100 ft", 0.8 / 30.48)],
)
def test_a_loss_is_typed_as_on_a_data_sheet(written, per_metre):
    model = wg.parse(EVERYTHING.replace("(5, 17) dB/100 m", written).replace("(14, 144)", "14"))
    assert (model.elements[-1].loss, model.elements[-1].loss_frequency) == pytest.approx((per_metre, 14e6))


@pytest.mark.parametrize(("ratio", "factor"), [({"impedance_ratio": 4}, 4), ({"turns_ratio": -3}, 9)])
def test_a_transformer_divides_the_impedance(bare, ratio, factor):
    assert impedance(FED, wg.Transformer("radio", "feed", **ratio)) == pytest.approx(bare / factor, rel=1e-9)


def test_a_transformer_multiplies_the_voltage():
    direct = wg.Model([ROD, wg.Port("rod", voltage=-3)], 3e8).solve()
    through = wg.Model([FED, wg.Transformer("radio", "feed", turns_ratio=-3)], 3e8).solve()
    assert through.currents.values == pytest.approx(direct.currents.values, rel=1e-9)


def test_a_shunt_across_the_source_takes_its_share_of_the_power(bare):
    solution = wg.Model([ROD, wg.Port("rod", name="feed"), wg.Shunt("feed", resistance=200)], BAND).solve()
    assert solution.impedance.values.ravel() == pytest.approx(1 / (1 / bare + 1 / 200), rel=1e-6)
    share = (1 / bare).real / (1 / bare + 1 / 200).real
    assert solution.power.efficiency.values.ravel() == pytest.approx(share, rel=1e-3)


def test_a_tuning_capacitors_voltage_is_that_across_it(bare):
    solution = wg.Model([FED, wg.Series("radio", "feed", capacitance=5e-12, name="tuning")], BAND).solve()
    ohms = 1 / (5e-12j * OMEGA)
    voltage = solution.components.voltage.sel(component="tuning").values.ravel()
    assert voltage == pytest.approx(ohms / (ohms + bare), rel=1e-6)


def test_a_capacitor_in_a_load_has_its_own_quality(bare):
    load = wg.Load("rod", inductance=2e-8, capacitance=5e-12, quality=50, capacitor_quality=200)
    added = OMEGA * 2e-8 * (1 / 50 + 1j) + (1 / 200 - 1j) / (OMEGA * 5e-12)
    assert impedance(ROD, wg.Port("rod"), load) == pytest.approx(bare + added, rel=1e-9)


def test_a_coil_behind_a_transformer_resonates_as_a_load_does():
    loaded = wg.Model([ROD, wg.Load("rod", inductance=4e-7)]).resonances(1)
    circuit = wg.Transformer("far", "feed", turns_ratio=2), wg.Shunt("far", inductance=1e-7)
    found = wg.Model([FED[:2], wg.Port(voltage=0, name="far"), circuit]).resonances(1)
    assert found.values == pytest.approx(loaded.values, rel=1e-4)


def test_networks_are_written_as_a_model_file_and_as_a_deck(tmp_path):
    model = wg.parse(EVERYTHING)
    expected = model.solve().impedance.values.ravel()
    wg.export(model, tmp_path / "a.wg")
    assert wg.load(tmp_path / "a.wg").solve().impedance.values.ravel() == pytest.approx(expected, rel=1e-9)
    wg.export(model, tmp_path / "a.nec")
    if not shutil.which("nec2c"):
        pytest.skip("needs nec2c")
    subprocess.run(["nec2c", "-ia.nec", "-oa.out"], cwd=tmp_path, check=True, timeout=60)
    tables = (tmp_path / "a.out").read_text().split("ANTENNA INPUT PARAMETERS")[1:]
    theirs = [complex(*map(float, table.splitlines()[3].split()[6:8])) for table in tables]
    assert theirs == pytest.approx(expected, rel=0.05, abs=2)


def codes(*elements):
    return [warning.code for warning in wg.Model([ROD, elements], 3e8).check().warnings]


def test_a_lone_parallel_load_at_a_port_is_told_of_the_shunt():
    elements = ROD, wg.Port("rod", name="feed"), wg.Load("rod", capacitance=5e-12, circuit="parallel")
    with pytest.warns(wg.ModelWarning, match=r"shunt\(port=feed"):
        wg.Model(elements, 3e8).solve()


def test_traps_and_decks_are_not_taken_for_shunts(tmp_path):
    assert not codes(wg.Port("rod"), wg.Load("rod", capacitance=5e-12, inductance=9e-9, circuit="parallel"))
    assert not codes(wg.Port("rod"), wg.Load("rod", at=0.3, capacitance=5e-12, circuit="parallel"))
    deck = "CE\nGW 1 11 0 0 -.24 0 0 .24 .001\nGE 0\nLD 1 1 6 6 0 0 5e-12\nEX 0 1 6 0 1 0\nFR 0 1 0 0 300 0\nXQ\nEN\n"
    (tmp_path / "a.nec").write_text(deck)
    assert not wg.load(tmp_path / "a.nec").check().warnings


@pytest.mark.parametrize(
    "slip",
    [
        wg.Series("radio", "feed", capacitance=100),
        wg.TransmissionLine("radio", "feed", length=1, loss=0.03, loss_frequency=14),
        wg.TransmissionLine("radio", "feed", length=1, loss=(0.09, 0.03), loss_frequency=(14e6, 144e6)),
    ],
)
def test_slips_in_networks_are_warned_of(slip):
    assert codes(FED[1:], slip) == ["implausible_value"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: wg.Shunt("a"), "needs a resistance"),
        (lambda: wg.Shunt("a", resistance=5, quality=9), "quality needs"),
        (lambda: wg.Shunt("a", inductance=1e-6, capacitor_quality=9), "needs a capacitance"),
        (lambda: wg.Transformer("a", "b"), "exactly one"),
        (lambda: wg.Transformer("a", "b", turns_ratio=0), "not be zero"),
        (lambda: wg.TransmissionLine("a", "b", loss=(1, 2)), "for each loss"),
        (lambda: wg.TransmissionLine("a", "b", loss=(1, 2), loss_frequency=(5, 5)), "twice"),
        (lambda: wg.Model([FED[:2], wg.Shunt("fed", resistance=5)]), "did you mean 'feed'"),
        (lambda: wg.Model([FED[:2], wg.Series("feed", "feed", resistance=5)]), "shunt"),
    ],
)
def test_bad_networks_are_refused(make, cause):
    with pytest.raises(wg.ModelError, match=cause):
        make()
