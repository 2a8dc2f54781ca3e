"""Public CAD files with small detail: their unknowns, how far their grids stray, and what that does to the echo."""

import dataclasses
import warnings

import numpy as np
from references.shared_data import shared
from scipy.constants import c

import wiregrid as wg
from benchmarks.validation.page import Page

_FILES = {
    "ADIS16480.STL": "pins, screw holes and fillets",
    "bunny.ply": "a noisy scan with holes",
    "cycloidal.ply": "a hundred parts",
    "featuretype.STL": "bores, pockets and steps",
    "multibody.stl": "two separate bodies",
    "suzanne.ply": "open parts that cross",
    "teapot.stl": "open parts that cross, and a loose lid",
    "tube.obj": "a thin wall",
}
_COMPARED = "ADIS16480.STL", "bunny.ply"
_SQUARE_WAVELENGTHS = 5
_DIRECTIONS = [30, 60, 90, 120, 150], range(0, 360, 30)


def write(page: Page) -> None:
    rows, changes = [], []
    for name, nature in _FILES.items():
        surface = wg.Surface(shared(f"cad/{name}"))
        wavelength = np.sqrt(surface._shape.repaired.areas().sum() / _SQUARE_WAVELENGTHS)
        model = wg.Model([surface, wg.PlaneWave()], c / wavelength)
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            warnings.simplefilter("ignore", wg.ModelWarning)
            report, codes = model.check(), {warning.code for warning in model.solve().warnings}
            if name in _COMPARED:
                finer = wg.Model([dataclasses.replace(surface, spacing=wavelength / 16)], c / wavelength)
                change = np.abs(10 * np.log10(model.monostatic_rcs(*_DIRECTIONS) / finer.monostatic_rcs(*_DIRECTIONS)))
                changes.append([f"`{name}`", f"{finer.mesh().unknowns:,}", f"{float(change.mean()):.2f}"])
        (deviation,) = report.deviations.values()
        found = ", ".join(f"`{code}`" for code in sorted(codes))
        rows.append(
            [f"`{name}`", nature, f"{report.mesh.unknowns:,}", report.pieces, f"{deviation / wavelength:.3f}", found]
        )
    page.text(
        "## CAD files\n\nThese are test models of the trimesh library (GitHub mikedh/trimesh at a513c0e). Each is "
        f"solved at the frequency that makes its area {_SQUARE_WAVELENGTHS} square wavelengths, where an even grid "
        "has 1,500 unknowns. The deviation is the largest distance between the file and the grid, either way."
    )
    page.table(["File", "What it has", "Unknowns", "Pieces", "Deviation", "Warnings"], rows)
    page.text(
        "A spacing of a sixteenth of a wavelength keeps more of the detail. The table gives the mean change that it "
        "makes in the monostatic RCS, over 60 directions and both polarisations."
    )
    page.table(["File", "Unknowns", "Change (dB)"], changes)
