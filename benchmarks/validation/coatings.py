"""Coated spheres against the Mie series, and a coated plate against its measurement."""

import warnings

import numpy as np
from references.coated_sphere import coated_backscatter
from references.shared_data import austin_error, shared

import wiregrid as wg
from benchmarks.validation.page import REFERENCE, Page, ohms
from wiregrid.core.constants import ETA_0, SPEED_OF_LIGHT

_SIZES = 0.5, 1.0, 2.0, 3.0, 4.5
_IMPEDANCES = 20 + 20j, 100, 200 + 100j, 1000, 150j, 50 - 300j, 0 - 150j
_INCH = 0.0254


def _sphere_echo(size: float, impedance: complex) -> np.ndarray:
    """σ / πR² in dB, from twelve looks."""
    radius = size / (2 * np.pi)
    model = wg.Model([wg.Sphere(radius, coating_impedance=impedance)], SPEED_OF_LIGHT)
    with warnings.catch_warnings(action="ignore", category=wg.ModelWarning):
        return 10 * np.log10(model.monostatic_rcs([0, 37, 90], [0, 21]).values / (np.pi * radius**2))


def _mie(size: float, impedance: complex) -> float:
    return 10 * np.log10(coated_backscatter(size, impedance / ETA_0))


def write(page: Page) -> None:
    measured = [np.loadtxt(shared(f"rcs/meas.m1_rcs.II.E.sx1.f10.{each}.txt")) for each in "VH"]
    page.text(
        "## Coatings\n\nThe table gives the largest error in dB of a coated sphere's echo over six directions and both "
        "polarisations, against the Mie series for an impedance boundary. A sphere of 377 Ω should have no echo, so "
        "its row gives the largest echo beside that of metal. The capacitive sphere with no loss guides a short "
        "surface wave, and warns of it from ka = 3."
    )
    rows = [
        [ohms(complex(z), 0), *(f"{np.abs(_sphere_echo(size, z) - _mie(size, z)).max():.2f}" for size in _SIZES)]
        for z in _IMPEDANCES
    ]
    rows.append(["377", *(f"{_sphere_echo(size, 377).max() - _mie(size, 0):.0f}" for size in _SIZES)])
    page.table(["Impedance (Ω)", *(f"ka = {size:g}" for size in _SIZES)], rows)

    phi, reference = measured[0][:, 2], np.column_stack([each[:, 3] for each in measured])
    layer = {"coating_thickness": 1.5e-3, "coating_permittivity": 16.9 - 0.393j, "coating_permeability": 2.46 - 1.95j}
    plate = wg.Plate((6 * _INCH, 10.5 * _INCH), **layer).rotated((0, 1, 0), 90)
    rcs = wg.Model([plate], measured[0][0, 0]).monostatic_rcs(90, phi).values.squeeze()
    vertical, horizontal = austin_error(rcs, reference)
    page.text(
        "The Austin suite has a measurement at 5.12 GHz of a 10.5 × 6 in plate with 1.5 mm of absorber on one face. "
        f"By the suite's measure, a coated `plate` is {vertical:.2f} dB from it in VV and {horizontal:.2f} dB in HH. "
        "The model leaves out the thickness of the plate and its absorber, 3.1 mm in all, which shows most edge on."
    )
    with page.figure("coated_plate", "The coated plate, whose absorber faces φ = 0, beside its measurement") as axes:
        for each, name, ours, theirs in zip(axes, ("VV", "HH"), rcs.T, reference.T, strict=True):
            each.plot(phi, 10 * np.log10(ours), label=name)
            each.plot(phi[::8], theirs[::8], **REFERENCE)
            each.set(xlabel="φ (°)", ylabel="σ (dBsm)", ylim=(-60, 12))
