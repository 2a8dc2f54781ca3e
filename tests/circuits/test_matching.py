"""L matches, against the textbook's example and against solving the matched model."""

import math

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.analysis.matching import l_sections


def rod(name="rod", x=0.0):
    return wg.Wire((x, 0, -0.2), (x, 0, 0.2), wire_radius=1e-3, name=name)


def input_impedance(section, load):
    if section.shunt_at_load:
        return section.impedance + 1 / (section.admittance + 1 / load)
    return 1 / (section.admittance + 1 / (section.impedance + load))


def test_the_closed_form_for_a_load_inside_the_unit_circle():
    """For 200 − j100 Ω on 100 Ω, x = ±√1.5 and b = −0.2 ± √0.24."""
    found = sorted(
        (each.impedance.imag / 100, each.admittance.imag * 100)
        for each in l_sections(200 - 100j, 100, math.inf, math.inf)
    )
    assert np.array(found) == pytest.approx(np.array([(s * 1.5**0.5, -0.2 + s * 0.24**0.5) for s in (-1, 1)]))


@pytest.mark.parametrize("qualities", [(math.inf, math.inf), (100, 1000), (5, 20)])
def test_every_section_matches_and_none_is_missed(qualities):
    random = np.random.default_rng(0)
    for load in 10 ** random.uniform(-4, 5, 300) + 1j * random.choice([-1, 1], 300) * 10 ** random.uniform(-2, 5, 300):
        sections = l_sections(load, 50, *qualities)
        assert sections
        assert [input_impedance(each, load) for each in sections] == pytest.approx([50] * len(sections), rel=1e-5)
        if qualities[0] == math.inf:
            assert len(sections) == 2 * int(load.real < 50) + 2 * int((1 / load).real < 1 / 50)


@pytest.mark.parametrize(("load", "counts"), [(50, [0]), (50 + 30j, [1, 2]), (1 / (0.02 - 0.01j), [1, 2])])
def test_a_component_that_is_not_needed_is_left_out(load, counts):
    sections = l_sections(complex(load), 50, math.inf, math.inf)
    assert sorted(bool(each.impedance) + bool(each.admittance) for each in sections) == counts


def test_each_matched_model_is_matched_and_loses_what_is_said():
    model = wg.Model([rod(), wg.Port("rod", reference_impedance=75)], [280e6, 300e6, 320e6])
    matches = wg.l_matches(model, 300e6, quality=60, capacitor_quality=300)
    assert len(matches) == 4
    assert np.diff([each.efficiency for each in matches]).max() < 1e-12
    for match in matches:
        solution = match.model.solve()
        assert solution.impedance.sel(frequency=300e6).item() == pytest.approx(75, rel=1e-6)
        assert solution.power.efficiency.sel(frequency=300e6).item() == pytest.approx(match.efficiency, rel=1e-3)


def test_it_prints_statements_that_replace_the_port():
    text = "frequency 7.1 MHz\nwire span(start=(-8, 0, 0), end=(8, 0, 0), wire_radius=1 mm)\n"
    match = wg.l_matches(wg.parse(text + "port(on=span, at=0.4)"), quality=200)[0]
    assert wg.parse(text + str(match)).solve().impedance.item() == pytest.approx(50, rel=1e-6)


@pytest.mark.parametrize(
    "source", [{"voltage": 2j, "impedance": 30}, {"current": 0.01, "impedance": 200}, {"power": 3}]
)
def test_matching_one_port_of_an_array_leaves_its_currents(source):
    ports = (
        wg.Port("rod", name="a", **source),
        wg.Port("other", name="b", **({"power": 2} if "power" in source else {})),
    )
    model = wg.Model([rod(), rod("other", 0.4), ports], 300e6)
    after = wg.l_matches(model, port="a", quality=50)[0].model.solve()
    assert after.impedance.sel(port="a_input").item() == pytest.approx(50, rel=1e-6)
    assert after.currents.values == pytest.approx(model.solve().currents.values, rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "choose one with frequency="),
        ({"frequency": -1}, "frequency must be positive"),
        ({"frequency": 3e8, "quality": 0}, "quality must be positive"),
        ({"frequency": 3e8, "port": "fed"}, "did you mean 'feed'"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(wg.ModelError, match=cause):
        wg.l_matches(wg.Model([rod(), wg.Port("rod", name="feed")], [2e8, 3e8]), **arguments)
