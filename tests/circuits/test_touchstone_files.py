"""Touchstone files as loads and two-ports, against scikit-rf and the format's definitions."""

import pickle

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.studies.fingerprints import model_fingerprint

BAND = np.linspace(250e6, 350e6, 4)
ROD = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod", segments=11)
FED = [ROD, wg.Port("rod", voltage=0, name="feed"), wg.Port(name="radio")]
Z = np.array([[60 + 20j, 10 - 5j], [35 + 8j, 90 - 40j]])
VERSION_2 = (
    "[Version] 2.0\n# MHz {} RI R 20\n[Number of Ports] 2\n[Two-Port Data Order] {}\n{}\n[Network Data]\n{}[End]\n"
)


def impedance(*elements):
    return wg.Model(elements, BAND).solve(interpolation=False).impedance.values.ravel()


@pytest.fixture(scope="module")
def bare():
    return impedance(ROD, wg.Port("rod"))


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.s1p", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def rows(values, between=" "):
    numbers = between.join(f"{value.real:.17g} {value.imag:.17g}" for value in np.ravel(values))
    return f"200 {numbers}\n400 {numbers}\n"


@pytest.mark.parametrize(("form", "unit", "reference"), [("ri", "Hz", 50), ("ma", "MHz", 75), ("db", "GHz", 12.5)])
def test_files_agree_with_scikit_rf_between_their_samples(bare, tmp_path, form, unit, reference):
    skrf = pytest.importorskip("skrf")
    samples = skrf.Frequency(200, 400, 23, "MHz")
    samples.unit = unit
    medium = skrf.media.DefinedGammaZ0(samples, z0=reference)
    network = medium.inductor(2e-8) ** medium.shunt_capacitor(4e-12) ** medium.resistor(7)
    network.s[:, 0, 1] *= 0.5
    band = skrf.Frequency.from_f(BAND, unit="Hz")
    network.write_touchstone(str(tmp_path / "a"), form=form)
    (z11, z12), (z21, z22) = network.interpolate(band).z.transpose(1, 2, 0)
    found = impedance(FED, wg.TwoPort("radio", "feed", file=tmp_path / "a.s2p"))
    assert found == pytest.approx(z11 - z12 * z21 / (z22 + bare), rel=1e-6)

    network.s11.write_touchstone(str(tmp_path / "a"), form=form)
    ohms, file = network.s11.interpolate(band).z.ravel(), tmp_path / "a.s1p"
    assert impedance(ROD, wg.Port("rod"), wg.Load("rod", file=file)) == pytest.approx(bare + ohms, rel=1e-6)
    both = wg.Series("radio", "feed", file=file, resistance=5), wg.Shunt("feed", file=file)
    assert impedance(FED, both) == pytest.approx(5 + ohms + 1 / (1 / bare + 1 / ohms), rel=1e-6)


def scattering(references):
    normalised = Z / np.sqrt(np.outer(references, references))
    return (normalised - np.eye(2)) @ np.linalg.inv(normalised + np.eye(2))


@pytest.mark.parametrize(
    "text",
    [
        "# MHz Z RI R 20\n" + rows(Z.T / 20),
        "# R 20 ri y mhz\n" + rows(np.linalg.inv(Z).T * 20) + "! noise\n200 1 0.5 30 0.2\n",
        "# MHz S RI R 30 80\n" + rows(scattering([30, 80]).T),
        VERSION_2.format("Z", "12_21", "[Number of Frequencies] 2", rows(Z, "\n")),
        VERSION_2.format("Y", "21_12", "[Reference] 30 80", rows(np.linalg.inv(Z).T) + "[Noise Data]\n200 1 .5 3 9\n"),
        VERSION_2.format("S", "12_21", "[Reference]\n30\n80", rows(scattering([30, 80]))),
        VERSION_2.format("Z", "12_21", "[Begin Information]\n[Maker] x\nwords\n[End Information]", rows(Z)),
    ],
)
def test_each_form_of_a_two_port_is_the_same_network(bare, saved, text):
    found = impedance(FED, wg.TwoPort("radio", "feed", file=saved(text, "a.s2p")))
    assert found == pytest.approx(Z[0, 0] - Z[0, 1] * Z[1, 0] / (Z[1, 1] + bare), rel=1e-9)


@pytest.mark.parametrize("triangle", ["Lower", "Upper"])
def test_a_triangle_is_a_reciprocal_network(bare, saved, triangle):
    text = VERSION_2.format("Z", "12_21", f"[Matrix Format] {triangle}", rows([60, 25j, 90]))
    found = impedance(FED, wg.TwoPort("radio", "feed", file=saved(text, "a.ts")))
    assert found == pytest.approx(60 + 625 / (90 + bare), rel=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "cp932"])
def test_the_defaults_are_gigahertz_magnitude_and_50_ohms(bare, saved, encoding):
    file = saved("! at 23 °C\r\n#\r\n\r\n.2\t0.5 180 ! first\r\n4E-1 0.5 -180", "A.S1P", encoding)
    assert impedance(ROD, wg.Port("rod"), wg.Load("rod", file=file)) == pytest.approx(bare + 50 / 3, rel=1e-9)


def test_a_measured_open_circuit_is_one(bare, saved):
    shunt = wg.Shunt("feed", file=saved("# MHz S RI\n" + rows(1 + 0j)))
    assert impedance(ROD, wg.Port("rod", name="feed"), shunt) == pytest.approx(bare, rel=1e-9)


def test_the_file_is_found_beside_the_model_and_travels_with_it(saved, tmp_path):
    file = saved("# MHz Z RI R 1\n" + rows(30 + 0j))
    text = "frequency 300 MHz\nwire rod(start=(0,0,-.2), end=(0,0,.2), wire_radius=1 mm)\nport(on=rod)\n"
    model = wg.load(saved(text + 'scale(2) { load(on=rod, gap=1 mm, file="a.s1p") }', "a.wg"))
    (tmp_path / "out").mkdir()
    wg.export(model, tmp_path / "out/b.wg")
    assert wg.load(tmp_path / "out/b.wg").elements == model.elements
    wg.export(model, tmp_path / "b.nec")
    assert [each.impedance for each in wg.load(tmp_path / "b.nec").elements if isinstance(each, wg.Load)] == [30]
    expected, before = model.solve().impedance.item(), model_fingerprint(model)
    assert model_fingerprint(wg.load(tmp_path / "a.wg")) == before
    saved("# MHz Z RI R 1\n" + rows(31 + 0j))
    assert model_fingerprint(wg.load(tmp_path / "a.wg")) != before
    file.unlink()
    assert pickle.loads(pickle.dumps(model)).solve().impedance.item() == expected


def test_nothing_is_extrapolated(saved):
    model = wg.Model([ROD, wg.Port("rod", name="feed"), wg.Shunt("feed", file=saved("# MHz RI\n" + rows(0j)))])
    for frequency in (199e6, 401e6):
        with pytest.raises(wg.ModelError, match="covers 200 to 400 MHz"):
            model.check(frequency=[frequency, 300e6])
    with pytest.raises(wg.ModelError, match="natural resonances"):
        model.resonances(1)


def test_samples_that_are_far_apart_are_warned_of(saved):
    model = wg.Model([ROD, wg.Port("rod"), wg.Load("rod", file=saved("# MHz\n200 1 90\n400 1 150\n"))])
    assert [each.code for each in model.check(frequency=300e6).warnings] == ["undersampled"]
    assert not model.check(frequency=[200e6, 400e6]).warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no network data"),
        ("1 0 0\n", "line 1: an option line"),
        ("# MHz S XY\n1 0 0\n", "'xy' is no unit"),
        ("# MHz GHz\n1 0 0\n", "more than one unit"),
        ("# H\n1 0 0\n", "hybrid"),
        ("# R -50\n1 0 0\n", "positive reference"),
        ("#\n1 0,5 0\n", "line 2: '0,5' is not a number; write decimal points"),
        ("#\n1 nan 0\n", "must be finite"),
        ("# DB\n1 9e9 0\n", "check the format"),
        ("#\n1 0 0\n2 0\n3 0 0\n", "line 3: a one-port needs a frequency and 2 numbers"),
        ("#\n2 0 0\n1 0 0\n", "line 3: frequencies must rise"),
        ("# Z RI\n1 -1 0\n", "negative resistance"),
        ("[Version] 3.0\n#\n1 0 0\n", "must be one of"),
        ("[Version] 2.0\n#\n[Number of Ports] 4\n1 0 0\n", "has 4 ports"),
        ("[Version] 2.0\n#\n[Number of Frequencies] 2\n1 0 0\n", "has 1 frequencies"),
        ("[Version] 2.0\n#\n[Number of Ports] 2\n1" + " 0" * 8, "Data Order"),
        ("[Version] 2.0\n#\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n1" + " 0" * 8, "belongs in a two_port"),
        ("!Data is not renormalized\n#\n1 0 0\n", "not renormalised"),
        ("\0\0\1\0" * 9, "not a text file"),
        pytest.param("\n" * 250_001, "limit of 250,000 lines", id="lines"),
        pytest.param("!" * 20_000_001, "limit of 20 MB", id="bytes"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(wg.ModelError, match=cause):
        wg.Load("rod", file=saved(text))
