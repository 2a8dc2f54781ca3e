"""Exported decks, run by nec2c: an independent solver, so agreement proves the cards and the segments."""

import re
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

import wiregrid as wg

MHZ_300 = 299.792458e6
THIN = {"wire_radius": 5e-4}


def rod(name="rod", x=0.0, length=0.48, **more):
    return wg.Wire((x, 0, -length / 2), (x, 0, length / 2), name=name, **THIN | more)


FEED = wg.Port("rod", name="feed")
PAIR = [rod(), rod("other", 0.25), FEED, wg.Port("other", voltage=0, name="far")]
LEVEL = [wg.Wire((-0.24, 0, 0.3), (0.24, 0, 0.3), name="rod", **THIN), FEED]
SOIL = {"permittivity": 13, "conductivity": 0.005}
SKY = wg.Pattern(range(0, 81, 20), [0, 90])


def rows_under(heading, text):
    """The numbers in each row of each table with that heading."""
    rows = []
    for table in text.split(heading)[1:]:
        lines = re.search(r"(?m)(^ *-?\d[^\n]*\n)+", table.split("\n", 1)[1])[0].splitlines()
        rows += [[float(each) for each in re.findall(r"-?\d+\.?\d*(?:E[-+]\d+)?", line)] for line in lines]
    return np.array(rows)


@pytest.fixture
def deck(tmp_path):
    def written(model):
        wg.export(model, tmp_path / "a.nec")
        return (tmp_path / "a.nec").read_text(encoding="ascii").splitlines()

    return written


@pytest.fixture
def nec(deck, tmp_path):
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")

    def run(model):
        assert max(map(len, deck(model))) <= 132
        subprocess.run(["nec2c", "-i", "a.nec", "-o", "a.out"], cwd=tmp_path, check=True, timeout=60)
        text = (tmp_path / "a.out").read_text()
        inputs = rows_under("ANTENNA INPUT PARAMETERS", text).reshape(-1, 11)
        gains = [row[4] for table in text.split("RADIATION PATTERNS")[1:] for row in rows_under("@", "@" + table)]
        return SimpleNamespace(text=text, impedance=inputs[:, 6] + 1j * inputs[:, 7], gain=np.array(gains))

    return run


def agree(theirs, ours):
    ours = np.ravel(ours)
    return theirs.shape == ours.shape and (np.abs(theirs - ours) <= 0.05 * np.abs(ours) + 2).all()


ANTENNAS = {
    "dipole": [rod(), FEED],
    "thick": [rod(wire_radius=3e-3, length=0.46), FEED],
    "off_centre": [rod(), wg.Port("rod", at=0.31)],
    "even_count": [rod(segments=20), FEED],
    "yagi": [rod(length=0.47), rod("back", -0.2, 0.5), rod("front", 0.2, 0.43), FEED],
    "loop": [wg.Loop(radius=0.17, name="rod", **THIN), wg.Port("rod", at=0)],
    "quad": [
        wg.Polyline([(0, 0, 0), (0.27, 0, 0), (0.27, 0, 0.27), (0, 0, 0.27)], closed=True, name="rod", **THIN),
        wg.Port("rod", at=0.125),
    ],
    "vee": [wg.Polyline([(-0.21, 0, 0), (0, 0, 0.125), (0.21, 0, 0)], name="rod", **THIN), FEED],
    "feed_wire": [
        rod(length=0.02),
        wg.Wire((0, 0, 0.01), (0, 0, 0.24), **THIN),
        wg.Wire((0, 0, -0.01), (0, 0, -0.24), **THIN),
        FEED,
    ],
    "helix": [
        wg.Helix(radius=0.16, pitch=0.22, turns=3, **THIN).translated((0, 0, 0.1)),
        wg.Wire((0.16, 0, 0), (0.16, 0, 0.1), name="rod", **THIN),
        wg.Port("rod", gap=0.033),
        wg.Ground(),
    ],
    "lossy": [rod(conductivity=1e4), FEED],
    "steel": [rod(material="steel", wire_radius=1e-4), FEED],
    "thick_steel": [rod(material="steel", wire_radius=1e-3), FEED],
    "surface_impedance": [rod(surface_impedance=0.3 + 0.2j), FEED],
    "spread": [rod(), FEED, wg.DistributedLoad("rod", resistance=100, inductance=5e-8)],
    "spread_capacitor": [rod(), FEED, wg.DistributedLoad("rod", capacitance=5e-12)],
    "loads": [
        rod(),
        FEED,
        wg.Load("rod", resistance=20, capacitance=2e-11),
        wg.Load("rod", at=0.25, resistance=100, inductance=3e-8, circuit="parallel"),
        wg.Load("rod", at=0.75, inductance=2e-8, quality=5),
    ],
    "line": [*PAIR, wg.TransmissionLine("feed", "far", 300, crossed=True, velocity_factor=0.8, end_shunt=0.002)],
    "lossy_line": [*PAIR, wg.TransmissionLine("feed", "far", 75, length=0.4, loss=3)],
    "very_lossy_line": [*PAIR, wg.TransmissionLine("feed", "far", 75, length=0.4, loss=30)],
    "two_port": [*PAIR, wg.TwoPort("feed", "far", impedance=[[100, 40j], [40j, 60]])],
    "no_wire": [
        rod(),
        wg.Port("rod", voltage=0, name="top"),
        wg.Port(name="rig"),
        wg.TransmissionLine("rig", "top", 100, length=0.3),
    ],
    "terminated": [*PAIR[:3], wg.Port("other", voltage=0, impedance=30 - 60j)],
    "terminated_line": [
        *PAIR,
        wg.Port(voltage=0, impedance=20 + 40j, name="dummy"),
        wg.TransmissionLine("far", "dummy", 100, length=0.2),
    ],
    "phased": [*PAIR[:3], wg.Port("other", voltage=0.8j)],
    "monopole": [wg.Wire((0, 0, 0), (0, 0, 0.24), name="rod", **THIN), wg.Port("rod", at=0), wg.Ground()],
    "reflection": [*LEVEL, wg.Ground(method="reflection", **SOIL)],
    "sommerfeld": [*LEVEL, wg.Ground(**SOIL)],
    "mininec": [*LEVEL, wg.Ground(method="mininec", **SOIL)],
}


@pytest.mark.parametrize("name", ANTENNAS)
def test_impedance_and_gain_agree(nec, name):
    model = wg.Model([ANTENNAS[name], SKY], MHZ_300)
    theirs, ours = nec(model), model.run()
    assert agree(theirs.impedance, ours.impedance.dropna("port"))
    gain = ours.results["pattern"]["gain_dbi"].values[0, 0].T.ravel()
    strong = gain > gain.max() - 6
    assert theirs.gain[strong] == pytest.approx(gain[strong], abs=0.4)


def test_a_split_port_is_two_sources_whose_impedances_add(nec):
    arms = [wg.Wire((0, 0, 0), (x, 0, -0.12), name=name, **THIN) for name, x in (("a", -0.21), ("b", 0.21))]
    model = wg.Model([arms, wg.Port("a", split="b")], MHZ_300)
    with pytest.warns(wg.ModelWarning) as caught:
        theirs = nec(model)
    assert any("two sources" in str(each.message) for each in caught)
    assert agree(theirs.impedance.sum(keepdims=True), model.solve().impedance)


@pytest.mark.parametrize("keyword", ["power", "impedance"])
def test_a_lone_sources_scale_is_left_out_and_that_of_several_is_refused(deck, keyword):
    scaled = wg.Port("rod", name="feed", **{keyword: 50})
    with pytest.warns(wg.ModelWarning, match=f"have no {keyword}"):
        assert deck(wg.Model([rod(), scaled], MHZ_300)) == deck(wg.Model([rod(), FEED], MHZ_300))
    with pytest.raises(wg.ModelError, match=f"have no {keyword}"):
        deck(wg.Model([*PAIR[:2], scaled, wg.Port("other")], MHZ_300))


WHIP_ON_A_BOX = [wg.Box(size=(0.2, 0.2, 0.2), spacing=0.05), rod(length=0.24).translated((0, 0, 0.22))]


def test_whip_on_a_box(nec):
    model = wg.Model([WHIP_ON_A_BOX, wg.Port("rod", at=0.3)], MHZ_300)
    assert agree(nec(model).impedance, model.solve().impedance)


def test_at_the_foot_of_the_whip_nec_is_out_by_its_own_average_gain(nec):
    theta = np.arange(5, 180, 10)
    model = wg.Model([WHIP_ON_A_BOX, wg.Port("rod", at=0), wg.Pattern(theta, 22.5)], MHZ_300)
    with pytest.warns(wg.ModelWarning, match="touches a grid"):
        theirs = nec(model)
    average_gain = np.average(10 ** (theirs.gain / 10), weights=np.sin(np.radians(theta)))
    assert agree(theirs.impedance * average_gain, model.solve().impedance)


def test_insulation_is_approximated_with_a_warning(nec):
    model = wg.Model(
        [rod(insulation_thickness=1e-3, insulation_permittivity=3, length=0.45, segments=21), FEED], MHZ_300
    )
    with pytest.warns(wg.ModelWarning, match="no insulation"):
        assert agree(nec(model).impedance, model.solve().impedance)


def test_current_sources(nec):
    lone = wg.Model([rod(), wg.Port("rod", current=2)], MHZ_300)
    mixed = wg.Model([*PAIR[:3], wg.Port("other", current=0.01j)], MHZ_300)
    with pytest.warns(wg.ModelWarning, match="no current source"):
        assert agree(nec(lone).impedance, lone.solve().impedance)
        assert agree(nec(mixed).impedance ** [1, -1], mixed.solve().impedance)


@pytest.mark.parametrize("megahertz", [[280, 290, 300], [280, 285, 300, 301, 310], [280, 294, 308.7, 324.135]])
@pytest.mark.parametrize("load", [{"resistance": 10}, {"inductance": 2e-8, "quality": 2}])
def test_every_frequency_is_run(nec, megahertz, load):
    model = wg.Model([rod(), FEED, wg.Load("rod", **load)], np.multiply(megahertz, 1e6))
    assert agree(nec(model).impedance, model.solve().impedance)


def test_every_request_is_answered_at_every_frequency(nec):
    requests = [wg.Pattern([10, 20, 90], 0), wg.NearField(x=[0.5, 1.0])]
    text = nec(wg.Model([rod(), FEED, requests], [290e6, 300e6])).text
    assert len(rows_under("RADIATION PATTERNS", text)) == 6
    assert len(rows_under("NEAR ELECTRIC FIELDS", text)) == len(rows_under("NEAR MAGNETIC FIELDS", text)) == 4


@pytest.mark.parametrize("polarization", ["theta", "phi", "rhcp", "lhcp", 30])
def test_plane_waves_scatter_alike_from_a_handed_shape(nec, polarization):
    hook = wg.Polyline([(0, 0, 0), (0.2, 0, 0), (0.2, 0, 0.15), (0.2, 0.2, 0.15)], **THIN)
    model = wg.Model([hook, wg.PlaneWave(30, 20, polarization), wg.Bistatic(70, 100)], MHZ_300)
    ours = 10 * np.log10(model.run().results["bistatic"]["rcs"].sum().item())
    assert nec(model).gain == pytest.approx([ours], abs=0.4)


def test_sources_that_are_off_are_shorts_and_opens_to_a_plane_wave(nec):
    line = wg.TransmissionLine("feed", "far", 300, length=0.4)
    elements = [PAIR, line, rod("third", -0.3), wg.Port("third", current=0.01), wg.PlaneWave(80), wg.Bistatic(80, 0)]
    model = wg.Model(elements, MHZ_300)
    ours = 10 * np.log10(model.run().results["bistatic"]["rcs"].sum().item())
    with pytest.warns(wg.ModelWarning, match="no current source"):
        assert nec(model).gain == pytest.approx([ours], abs=0.4)


def test_backscatter_of_a_plate(nec):
    model = wg.Model([wg.Plate(size=(1, 0.7)), wg.Monostatic([0, 10], 0)], MHZ_300)
    ours = 10 * np.log10(model.run().results["monostatic"]["rcs"].values.ravel())
    assert nec(model).gain == pytest.approx(ours, abs=0.7)


def test_stated_segments_stay_and_the_source_is_centred(deck):
    cards = deck(wg.Model([rod(segments=11), FEED], MHZ_300))
    assert "GW 1 11 0 0 -0.24 0 0 0.24 0.0005" in cards and "EX 0 1 6 0 1 0" in cards
    wires = [each.split() for each in deck(wg.Model([rod(segments=10), FEED], MHZ_300)) if each.startswith("GW")]
    assert sum(int(wire[2]) for wire in wires) == 10
    assert ["1", "0", "0", "-0.024", "0", "0", "0.024"] in [wire[2:9] for wire in wires]


def test_names_stay_in_comments(deck):
    name = "é\nEN\x1b" + "x" * 300
    cards = deck(wg.Model([rod(name), wg.Port(name, name=name)], MHZ_300, name=name))
    assert all(each.startswith("CM") and len(each) <= 80 and each.isprintable() for each in cards[: cards.index("CE")])
    assert cards.count("EN") == 1


def test_wires_that_nec_would_join_get_a_warning(deck):
    across = wg.Wire((-0.2, 0, 0), (0.2, 0, 0), segments=10, **THIN)
    with pytest.warns(wg.ModelWarning, match="only crosses"):
        deck(wg.Model([rod(segments=10), across], MHZ_300))


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [({"admittance": [[0, 1], [-1, 0]]}, "not reciprocal"), ({"scattering": [[0, 1], [1, 0]]}, "no admittance")],
)
def test_two_ports_that_nec_lacks_are_refused_by_name(tmp_path, matrix, cause):
    with pytest.raises(wg.ModelError, match=f"two_port 'box'.*{cause}"):
        wg.export(wg.Model([PAIR, wg.TwoPort("feed", "far", name="box", **matrix)], MHZ_300), tmp_path / "a.nec")
    assert not list(tmp_path.iterdir())
