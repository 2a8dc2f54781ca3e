"""CAD files against the Austin RCS Benchmark Suite. The largest case takes minutes and several gigabytes."""

from typing import NamedTuple

import numpy as np
from references.shared_data import austin_cad_model, austin_error, austin_reference, shared

from benchmarks.validation.page import REFERENCE, Page


class Case(NamedTuple):
    title: str
    reference: str
    cells_per_wavelength: int | None = None
    suffix: str = "stl"


CASES = [
    Case("thick plate from STL, 2.56 GHz", "II.B.sx1.f9"),
    Case("thick plate from STL, 2.56 GHz", "II.B.sx1.f9", 15),
    Case("thick plate from STL, 2.56 GHz", "II.B.sx1.f9", 20),
    Case("aircraft, 2.58 GHz", "IV.A.s1.fx1"),
    Case("aircraft, 7 GHz", "IV.A.s1.fx2"),
    Case("aircraft, 10.25 GHz", "IV.A.s1.fx3"),
    Case("duct from STL, 2.56 GHz", "IIIS.B.s1.f9"),
    Case("duct from IGES, 2.56 GHz", "IIIS.B.s1.f9", suffix="igs"),
]
_DRAWN = CASES[4], CASES[6]


def solve(case: Case) -> tuple[int, np.ndarray]:
    """The unknowns, and the RCS (φ, VV and HH) in m² at the reference's angles."""
    _, theta, phi, _ = austin_reference(case.reference)
    model = austin_cad_model(case.reference, case.cells_per_wavelength, case.suffix)
    return model.mesh().unknowns, model.monostatic_rcs(theta, phi).values.reshape(-1, 2)


def write(page: Page) -> None:
    shared("rcs")
    rows, decibels = [], {}
    for case in CASES:
        unknowns, rcs = solve(case)
        errors = austin_error(rcs, austin_reference(case.reference)[3])
        spacing = f"λ/{case.cells_per_wavelength}" if case.cells_per_wavelength else "default"
        rows.append([case.title, spacing, f"{unknowns:,}", *(f"{error:.2f}" for error in errors)])
        decibels[case] = 10 * np.log10(rcs)
    edge_on = [decibels[case][-1, 1] for case in CASES[:3]] + [austin_reference(CASES[0].reference)[3][-1, 1]]
    page.text(
        "## CAD files in the Austin suite\n\nThese targets are read from files and remeshed. The error is "
        "[the suite's measure](#the-austin-rcs-benchmark-suite), over all of its angles. The aircraft is the suite's "
        "PRIME model, and the duct is a box with a curved duct in it. The cases are long, so they run only with "
        "`--long` or `--only austin_cad`."
    )
    page.table(["Target", "Spacing", "Unknowns", "VV error (dB)", "HH error (dB)"], rows)
    text = "Seen edge-on in HH, the plate gives {:.1f}, {:.1f} and {:.1f} dBsm at the three spacings. The reference "
    page.text((text + "is {:.1f} dBsm.").format(*edge_on).replace(" -", " −"))
    with page.figure("austin_cad", "The aircraft and the duct at the default spacing, beside the references") as axes:
        for each, case in zip(axes, _DRAWN, strict=True):
            _, _, phi, reference = austin_reference(case.reference)
            each.plot(phi, decibels[case], label=["VV", "HH"])
            each.plot(phi[::6], reference[::6], **REFERENCE)
            each.set(xlabel="φ (°)", ylabel="σ (dBsm)")
            each.set_title(case.title, fontsize=9)
