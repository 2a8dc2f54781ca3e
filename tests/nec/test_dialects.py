"""The ways in which people write the same cards."""

import math

import pytest

import wiregrid as wg

PLAIN = "CM dipole|CE|GW 1 9 0 0 -0.25 0 0 0.25 0.001|GE 0|EX 0 1 5 0 1 0|FR 0 1 0 0 290 0|XQ|EN"
FIXED = (
    "GW  1    9                    -0.2500000                    0.250000000.00100000|GE|"
    "EX  0    1    5            1.0|FR       1                290."
)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.lower(),
        PLAIN.replace(" ", "\t"),
        PLAIN.replace(" ", ","),
        PLAIN.replace(" ", " , "),
        PLAIN.replace("|", "  ' remark, 1 2|  "),
        PLAIN.replace("|", "\r\n\r\n") + "|GW these are notes|SP 0 0",
        PLAIN.replace("|XQ|EN", ""),
        PLAIN.replace("GE 0", "GE 0 end of the wires|EK|PT -1|PQ 0|KH 0 0 0 0 1"),
        FIXED,
        "GW1,9,,,-.25,,,2.5D-1,1e-3|GE|EX,0,1,5|FR,,,,,290",
        "SY H=25cm, n=max(9, 3)|GW 1 N 0 0 -h 0 0 ( 2 * h ) / 2 1mm|sy n=(n+1)/2|GE|EX 0 1 n 0 1|FR 0 0 0 0 290",
        "GW\t1\t9\t0\t0\t-250 mm\t0\t0\t25 cm\t1 mm|GE|EX 0 1 5|FR 0 1 0 0 290",
        "GW 1 9 0 0 -250 0 0 250 1|GS 0 0 mm|GE|EX 5 0 5 0 1|FR 0 1 0 0 290",
    ],
)
def test_dialects_give_the_same_model(load, text):
    expected = [
        wg.Wire((0, 0, -0.25), (0, 0, 0.25), wire_radius=1e-3, min_segments=9, name="tag_1"),
        wg.Port("tag_1", gap=0.5 / 9, name="tag_1_segment_5"),
    ]
    model = load(text)
    assert model.conductors == (expected[0],)
    assert [(port.name, port.at, port.voltage) for port in model.ports] == [(expected[1].name, 0.5, 1)]
    assert model.ports[0].gap == pytest.approx(expected[1].gap)
    assert model.frequency == (290e6,)
    assert not model.check().warnings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_extensions(deck, encoding):
    assert wg.load(deck("CM 45° Über|" + PLAIN, encoding, "OLD.NEC")).frequency == (290e6,)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("sin(30)+cos(60)*TAN(45)", 1),
        ("atn(1)", 45),
        ("sqr(16)-log(exp(2))", 2),
        ("5+-2^2", 1),
        ("8/2/2*2^-1", 1),
        ("int(2.5)+fix(2.9)+mod(7,4)", 8),
        ("2ft+3*in", 0.6858),
        ("#12", 2.053e-3 / 2),
        ("#0000/in", 0.23),
        ("2*pi*10uH/100pF", 2e5 * math.pi),
    ],
)
def test_expressions(load, expression, value):
    assert load(f"GW 1 1 0 0 0 1 0 0 {expression}").conductors[0].wire_radius == pytest.approx(value, rel=1e-3)


def test_an_override_replaces_the_first_definition(load):
    text = "SY Len=1|SY len=2*len|GW 1 3 0 0 0 len 0 0 1e-3"
    assert load(text, LEN=3).conductors[0].end == (6, 0, 0)
    assert load(text, len="50 cm").conductors[0].end == (1, 0, 0)
    with pytest.raises(wg.ModelError, match="did you mean 'len'"):
        load(text, lenn=1)


def test_a_missing_frequency_is_that_of_nec(load):
    assert load(PLAIN.replace("FR 0 1 0 0 290 0|", "")).frequency == (299.8e6,)


@pytest.mark.parametrize("second", ["GW 2 1 2 0 0 2 0 1 .002", "gw\t2,1,1+1,0,0,2,0,1,2mm", "GW 2 1 2 0 0 2 0 1 2d-3"])
def test_wires_keep_their_order_and_lines_however_each_is_written(load, second):
    model = load(f"GW 1 1 1 0 0 1 0 1 .001|' remark|{second}||GW 3 1 3 0 0 3 0 1 .003|GE|EN|GW 4 1 4 0 0 4 0 1 .004")
    found = [(wire.name, wire.start, wire.wire_radius, wire._location.line) for wire in model.conductors]
    assert found == [(f"tag_{n}", (n, 0, 0), n / 1000, 2 * n - 1) for n in (1, 2, 3)]
