"""A wire inside a tube is a coaxial line, and insulation takes up room."""

import numpy as np
import pytest
from references import ETA

import wiregrid as wg

FREQUENCY, LENGTH, INNER, BORE = 30e6, 1.25, 2e-3, 12e-3
PHASE = 2 * np.pi * FREQUENCY / 299_792_458 * LENGTH


def rod(low, high, radius=INNER, x=0.0, **more):
    return wg.Wire((x, 0, low), (x, 0, high), wire_radius=radius, **more)


def coat(thickness, permittivity=2.25):
    return {"insulation_thickness": thickness, "insulation_permittivity": permittivity}


def warnings_of(*parts, **options):
    return wg.Model(parts, FREQUENCY).check(**options).warnings


def stub(offset=0.0, inner=None, tube=None):
    """Fed at the ground, and shorted at the top by a link, or by the junction of two ends on one axis."""
    link = [wg.Wire((offset, 0, LENGTH), (0, 0, LENGTH), wire_radius=INNER)] if offset else []
    wires = rod(0, LENGTH, x=offset, name="inner", **inner or {}), rod(0, LENGTH, BORE, name="tube", **tube or {})
    return wg.Model([wires, link, wg.Port("inner", at=0), wg.Ground()], FREQUENCY)


def coaxial_impedance(offset=0.0):
    return ETA / (2 * np.pi) * np.arccosh((INNER**2 + BORE**2 - offset**2) / (2 * INNER * BORE))


@pytest.mark.parametrize("permittivity", [1, 2.25])
def test_a_shorted_coaxial_stub(permittivity):
    found = stub(inner=coat(BORE - INNER, permittivity) if permittivity > 1 else {}).solve().impedance.item()
    index = np.sqrt(permittivity)
    assert found == pytest.approx(1j * coaxial_impedance() / index * np.tan(index * PHASE), rel=0.01)


@pytest.mark.parametrize(("scale", "electrical_length"), [(1, 0.01), (1, 1), (1, 5), (3, 1)])
def test_a_coaxial_stub_in_free_space(scale, electrical_length):
    parts = rod(0, LENGTH, scale * INNER, name="inner"), rod(0, LENGTH, scale * BORE), wg.Port("inner", at=0)
    found = wg.Model(parts, FREQUENCY * electrical_length).solve().impedance.item()
    # The line's formula leaves out the gap and the two ends, which are worth a fraction of the tube's radius.
    phase = PHASE * electrical_length
    shortest, longest = coaxial_impedance() * np.tan(phase * (1 + np.array([-0.5, 0.5]) * scale * BORE / LENGTH))
    assert shortest < found.imag < longest and abs(found.real) < 1e-5 * found.imag


def test_the_warning_begins_where_an_offset_costs_two_percent():
    def error(solution, offset):
        return solution.impedance.item().imag / (coaxial_impedance(offset) * np.tan(PHASE)) - 1

    assert abs(error(stub(1.3e-3).solve(), 1.3e-3)) < 0.02
    with pytest.warns(wg.ModelWarning, match="'inner': is inside wire 'tube' .* 0.0025 m off its axis.* 5% too high"):
        solution = stub(2.5e-3).solve()
    assert error(solution, 2.5e-3) == pytest.approx(0.05, abs=0.01)
    assert [each.code for each in solution.warnings] == ["close_conductors"]


def test_a_coat_on_the_tube_is_warned_of_with_its_error():
    with pytest.warns(wg.ModelWarning, match="whose own insulation"):
        found = stub(tube=coat(2e-3)).solve().impedance.item().imag
    assert found > 1.02 * coaxial_impedance() * np.tan(PHASE)


def test_the_reduced_kernel_cannot_take_a_tube():
    found = warnings_of(rod(0, 2, segments=10), rod(0, 2, BORE, segments=10), kernel="reduced")
    assert [each.code for each in found] == ["close_conductors"]


def pair(apart, **more):
    return [rod(0, 1, 1e-3, **coat(1e-3)), rod(0, 1, 1e-3, apart, **more)]


def across(apart):
    return [rod(0, 1, 1e-3, **coat(1e-3)), wg.Wire((-1, apart, 0.4), (1, apart, 0.4), wire_radius=1e-3, **coat(1e-3))]


def hairpin(apart):
    return wg.Polyline([(1, 0, 0), (0, 0, 0), (0, apart, 0), (1, apart, 0)], wire_radius=1e-3, **coat(1e-3))


def coil(pitch):
    return wg.Helix(radius=0.012, pitch=pitch, turns=4, wire_radius=5e-4, **coat(5e-4))


def level(height):
    return [wg.Wire((0, 0, height), (1, 0, height), wire_radius=1e-3, **coat(2e-3)), wg.Ground()]


BENT = np.array([(0, 0, 0), (0, 0, 1), (1, 0, 1)])
SOUND = {
    "shorted sleeve": [rod(-2, -1), rod(-1, 0), rod(0, 2), rod(-1, 0, BORE)],
    "open sleeve": [rod(-2, 2, min_segments=4), rod(-0.9, 0, BORE)],
    "floating sleeve": [rod(-2, 2, min_segments=4), rod(-0.9, -0.1, BORE)],
    "open stub": [rod(0, 0.95, min_segments=1), rod(0, 1, BORE, min_segments=5)],
    "telescoping": [rod(0, 1, 0.0125), rod(0.9, 2, 0.011), rod(1.9, 3, 0.0095)],
    "deeply telescoped": [rod(0, 2, 0.0125), rod(0.5, 3, 0.011), rod(1, 4, 0.0095)],
    "reinforced middle": [rod(-2.5, 2.5, 0.011), rod(-0.6, 0.6, 0.0125)],
    "whip in a mast": [rod(0, 1, BORE), rod(0.8, 2.5)],
    "stepped": [rod(0, 1, BORE), rod(1, 2, 6e-3), rod(2, 3)],
    "triaxial": [rod(0, 1), rod(0, 1, 6e-3), rod(0, 1, BORE)],
    "slanting": wg.Group([rod(-2, 2, min_segments=4), rod(-1, 0, BORE)]).rotated((1, 2, 3), 40),
    "bent coax": [wg.Polyline(BENT, wire_radius=radius) for radius in (INNER, BORE)],
    "shielded loop": [wg.Loop(0.3, wire_radius=INNER), wg.Loop(0.3, wire_radius=BORE)],
    "turning at the mouth": [
        wg.Polyline([(0, 0, 0), (0, 0, 1.005), (1, 0, 1.005)], wire_radius=INNER, min_segments=1),
        rod(0, 1, BORE),
    ],
    "coats that touch": pair(4e-3, **coat(1e-3)),
    "coats that touch across": across(4e-3),
    "touching hairpin": hairpin(4e-3),
    "close-wound coil": coil(2e-3),
    "close-wound spiral": wg.Spiral(inner_radius=0.02, outer_radius=0.026, turns=3, wire_radius=5e-4, **coat(5e-4)),
    "coated fan": [wg.Wire((0, 0, 0), (x, 0, 1), wire_radius=1e-3, **coat(2e-3)) for x in (0, 0.1, 0.3, 2)],
    "coats end to end": [rod(0, 1, 1e-4, **coat(4e-3)), rod(1.007, 2, 1e-4, **coat(4e-3))],
    "coated whip": [rod(0, 1, **coat(3e-3)), wg.Plate((1, 1), spacing=0.1)],
    "coat on the ground": level(3e-3),
}


@pytest.mark.parametrize("case", SOUND)
def test_no_false_alarm(case):
    assert warnings_of(SOUND[case]) == ()


DOUBTFUL = {
    "off the axis": ("close_conductors", "off its axis", [rod(0, 1, x=6e-3), rod(0, 1, BORE)]),
    "sleeve": ("shorted_sleeve", "the worst of 2 places", [rod(-2, 2), rod(-1, 0, BORE)]),
    "mouth of a sleeve": ("shorted_sleeve", "(0, 0, 1) m to the middle", [rod(0, 2.5), rod(0, 1, BORE)]),
    "slanting sleeve": ("shorted_sleeve", "shorts", wg.Group([rod(-2, 2), rod(-1, 0, BORE)]).rotated((1, 2, 3), 40)),
    "divided tube": ("shorted_sleeve", "of 4 places", [rod(0, 0.95), rod(0, 1, BORE, min_segments=5)]),
    "tight cable": ("shorted_sleeve", "shorts", [rod(0, 2, **coat(5e-4)), rod(0, 1, 2.5e-3)]),
    "through the wall": ("overlap", "overlaps", [rod(0, 1, x=11e-3), rod(0, 1, BORE)]),
    "across the tube": (
        "crossing",
        "crosses",
        [rod(0, 1), rod(0, 1, BORE), wg.Wire((-1, 8e-3, 0.5), (1, 8e-3, 0.5), wire_radius=1e-3)],
    ),
    "barely in": ("overlap", "overlaps", [rod(0, 1, BORE, min_segments=3), rod(0.995, 2, min_segments=3)]),
    "short of the end": ("near_miss", "nearly meets", [rod(0, 1, BORE), rod(1.003, 2)]),
    "coat too wide": ("overlap", "insulation cuts", [rod(0, 1, **coat(0.011)), rod(0, 1, BORE)]),
    "two coats": ("overlap", "insulation overlaps", pair(3.5e-3, **coat(1e-3))),
    "coat and metal": ("overlap", "insulation overlaps", pair(2.5e-3)),
    "coats across": ("crossing", "insulation overlaps", across(3e-3)),
    "hairpin": ("overlap", "insulation overlaps", hairpin(3e-3)),
    "coil": ("overlap", "insulation overlaps", coil(1.5e-3)),
    "coat in the ground": ("near_ground", "insulation", level(2e-3)),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_contact_is_reported_once(case):
    code, words, parts = DOUBTFUL[case]
    (warning,) = warnings_of(parts)
    assert warning.code == code and words in warning.message


def test_the_remedies_for_a_shorted_sleeve_give_the_joins_that_they_promise():
    def joins(*inner):
        model = wg.Model([inner, rod(-0.9, 0.1, BORE)], FREQUENCY)
        mesh = model.mesh()
        heights = mesh.nodes[np.bincount(mesh.segment_nodes.ravel()) > 2, 2]
        return sorted(heights.round(9)), [each.code for each in model.check().warnings]

    assert joins(rod(-2, 2)) == ([-0.9, 0.1], ["shorted_sleeve"])
    assert joins(rod(-2, 2, min_segments=1)) == ([], [])
    assert joins(rod(-2, 0.1, min_segments=1), rod(0.1, 2)) == ([0.1], [])
    assert joins(rod(-2, -0.9), rod(-0.9, 0.1), rod(0.1, 2)) == ([-0.9, 0.1], [])
