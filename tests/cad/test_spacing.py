"""The default spacing and a tolerance give CAD surfaces the right echo, and a stated density means what it says."""

import numpy as np
import pytest
import pyvista as pv
from references import ONE_METRE, mie_backscatter
from references.shared_data import austin_cad_model, austin_error, austin_reference

import wiregrid as wg


def test_a_thick_plate_from_stl_matches_the_austin_suite():
    _, theta, phi, reference = austin_reference("II.B.sx1.f9")
    rcs = austin_cad_model("II.B.sx1.f9").monostatic_rcs(theta, phi[::3])
    np.testing.assert_array_less(austin_error(rcs, reference[::3]), [0.2, 0.35])
    assert 10 * np.log10(rcs.values.ravel()[-1]) == pytest.approx(reference[-1, 1], abs=1.1)


def test_the_corners_of_a_thin_walled_duct_stay_where_they_are():
    inner, outer = (wg.Box((side, side, side), spacing=0.1) for side in (0.5, 0.56))
    mesh = wg.Model([inner, outer], ONE_METRE).mesh()
    nodes = mesh.nodes[mesh.segment_nodes[mesh.conductor == 0]]
    assert np.abs(nodes).max(axis=2) == pytest.approx(0.25, abs=1e-3)


def test_a_tolerance_refines_a_cad_surface(tmp_path):
    pv.Icosphere(nsub=5).save(tmp_path / "ball.stl")
    model = wg.Model([wg.Surface(tmp_path / "ball.stl")], 2.4 * ONE_METRE / (2 * np.pi))
    rough, fine = (model.monostatic_rcs([0, 50], 0, tolerance=tolerance) for tolerance in (0.5, 0.007))
    assert fine.attrs["error_estimate"] <= 0.007 < rough.attrs["error_estimate"]
    assert np.linalg.norm(np.sqrt(fine.values / (np.pi * mie_backscatter(2.4))) - 1) / 2 < 0.007


def test_a_tolerance_says_that_a_kept_mesh_cannot_be_refined(tmp_path):
    pv.Icosphere(nsub=2).save(tmp_path / "ball.stl")
    model = wg.Model([wg.Surface(tmp_path / "ball.stl", remesh=False)], ONE_METRE / 10)
    with pytest.warns(wg.ModelWarning, match="error is unknown.*leave out remesh=False"):
        assert np.isnan(model.monostatic_rcs(0, 0, tolerance=0.01).attrs["error_estimate"])


@pytest.mark.parametrize(("density", "side"), [(None, 0.01), (20, 0.01), (100, 0.01), (200, 0.005)])
def test_a_density_refines_a_small_surface_only_if_it_asks_for_finer_cells(density, side):
    mesh = wg.Model([wg.Plate((0.25, 0.1))], ONE_METRE).mesh(segments_per_wavelength=density)
    assert np.median(mesh.lengths) == pytest.approx(side, rel=0.06)
