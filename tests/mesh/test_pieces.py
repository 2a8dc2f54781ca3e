"""How many electrically separate pieces `check` finds."""

import pytest

import wiregrid as wg


def mast(x, foot=0.0, **keywords):
    return wg.Wire((x, 0, foot), (x, 0, foot + 0.25), wire_radius=1e-3, **keywords)


ROOF = wg.Plate((0.4, 0.4), center=(0, 0, 1))
LINKED = [
    *(mast(0, name="a"), mast(1, name="b")),
    *(wg.Port(on="a", name="near"), wg.Port(on="b", name="far"), wg.TransmissionLine("near", "far", impedance=50)),
]


@pytest.mark.parametrize(
    ("elements", "pieces"),
    [
        ([mast(0), mast(0, 0.25)], 1),
        ([mast(0), mast(1), mast(2)], 3),
        ([mast(0), mast(1), mast(2), wg.Ground()], 1),
        ([mast(0), mast(1), mast(2, 0.1), wg.Ground()], 2),
        ([mast(0, 0.1), wg.Ground()], 1),
        ([ROOF, mast(0.03, 1)], 1),
        ([ROOF, mast(0.03, 1.05)], 2),
        (LINKED, 2),
    ],
)
def test_only_metal_and_the_ground_join_pieces(elements, pieces):
    found = wg.Model(elements, 300e6).check().pieces
    assert (found, type(found)) == (pieces, int)
