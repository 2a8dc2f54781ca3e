"""Reference data that belongs to others, and the Austin RCS suite's measure of error.

It is read from the folder that WIREGRID_SHARED names, or else from a folder `shared` beside the checkout.
"""

import dataclasses
import os
import tempfile
import zipfile
from pathlib import Path
from unittest import SkipTest

import numpy as np

import wiregrid as wg

SHARED = Path(os.environ.get("WIREGRID_SHARED") or Path(__file__).resolve().parents[3] / "shared")


def shared(relative):
    """The path of a file in that folder. A test that asks for a missing one is skipped."""
    if not (SHARED / relative).exists():
        raise SkipTest(f"{relative} is not in the shared folder")
    return SHARED / relative


def austin_reference(case):
    """Frequency, θ, the values of φ, and the RCS in dBsm (φ, VV and HH) of a case of the Austin RCS suite."""
    vertical, horizontal = (np.loadtxt(shared(f"rcs/ref_rcs.{case}.{polarization}.txt")) for polarization in "VH")
    return vertical[0, 0], vertical[0, 1], vertical[:, 2], np.column_stack([vertical[:, 3], horizontal[:, 3]])


def austin_model(case, cells_per_wavelength=None):
    """The target of a case at its frequency, gridded at the default spacing unless `cells_per_wavelength` is given."""
    frequency, inch = austin_reference(case)[0], 0.0254
    spacing = cells_per_wavelength and 299_792_458 / frequency / cells_per_wavelength
    almond = wg.load(Path(__file__).parents[2] / "examples" / "almond.wg").conductors[0]
    targets = {
        "II.A.s1": wg.Plate((7 * inch, 4 * inch), spacing=spacing),
        "II.A.sx1": wg.Plate((6 * inch, 10.5 * inch), spacing=spacing).rotated((0, 1, 0), 90),
        "II.B.sx1": wg.Box((0.064 * inch, 10.5 * inch, 6 * inch), spacing=spacing),
        "III.A.s1": dataclasses.replace(almond, spacing=spacing),
    }
    return wg.Model([targets[case.rpartition(".")[0]]], frequency)


def austin_cad_model(case, cells_per_wavelength=None, suffix="stl"):
    """The same for a target that is read from a CAD file. The duct has the `suffix` "stl" or "igs"."""
    frequency, target = austin_reference(case)[0], case.rpartition(".")[0]
    spacing = cells_per_wavelength and 299_792_458 / frequency / cells_per_wavelength
    with tempfile.TemporaryDirectory() as folder:
        if target == "II.B.sx1":
            import pyvista

            path, unit = Path(folder, "plate.stl"), "in"
            pyvista.Box((-0.032, 0.032, -5.25, 5.25, -3, 3)).triangulate().save(path)
        elif target == "IV.A.s1":
            path, unit = shared("rcs/aircraft.ply"), 9.1875 / 592.763
        else:
            with zipfile.ZipFile(shared(f"rcs/cobra_duct.{suffix}.zip")) as archive:
                path, unit = archive.extract(archive.namelist()[0], folder), 1 / 32
        return wg.Model([wg.Surface(path, unit=unit, spacing=spacing).rotated((0, 0, 1), 180)], frequency)


def austin_error(rcs, reference_db):
    """The suite's measure for each polarisation: the mean difference in dB, above a floor 80 dB below the peak."""
    floor = reference_db.max(axis=0) - 80
    ours = 10 * np.log10(np.maximum(np.asarray(rcs).reshape(reference_db.shape), 1e-30))
    return np.abs(np.maximum(ours, floor) - np.maximum(reference_db, floor)).mean(axis=0)
