"""The front of a body is its outside, whatever is joined to it."""

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.mesh.fronts import fronts_of
from wiregrid.mesh.solid_cells import solid_cells


@pytest.mark.parametrize(
    "fin",
    [
        wg.Polygon([(-0.28, 0.02, 0.1), (-0.1, -0.07, 0.1), (-0.27, 0.02, 0.32)]),
        wg.Polygon([(-0.23, 0, 0.1), (0.17, 0, 0.1), (0.17, 0, 0.3), (-0.23, 0, 0.3)]),
        wg.Polygon([(-0.23, 0.2, 0.1), (0.17, 0.2, 0.1), (0.17, 0.4, 0.3), (-0.23, 0.4, 0.3)]),
    ],
    ids=["across cells", "along sides", "on an edge"],
)
def test_a_box_with_a_fin_faces_outwards(fin):
    conductors = [wg.Box((0.6, 0.4, 0.2)), fin]
    solid = solid_cells(wg.Model(conductors, 300e6).mesh())
    normal, is_closed = fronts_of(solid, conductors, has_ground=False)
    on_box = solid.cells.grid == 0
    assert (np.sum(normal * solid.cells.centers, axis=1)[on_box] > 0.099).all()
    assert (is_closed == on_box).all()
