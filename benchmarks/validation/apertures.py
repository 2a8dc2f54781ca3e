"""Slots and holes that are cut from plates."""

import numpy as np
from references import apertures
from references.apertures import FREQUENCY

import wiregrid as wg
from benchmarks.validation.page import Page, ohms


def write(page: Page) -> None:
    page.text(
        "## Slots and holes\n\nBy Booker's relation, η²/4Z of a slot in an endless sheet is the impedance of the "
        "complementary strip. The slot here is 0.48 long, in a plate 1.5 square whose edges make a part of the "
        "difference. It is fed by a wire across its middle. The strip is solved as a wire with a radius of a quarter "
        "of its width, which holds less well as it widens. Impedances are in ohms."
    )
    rows = []
    for width in (0.02, 0.01, 0.005, 0.002):
        slots = [apertures.slot_as_dipole(width, angle).item() for angle in (0, 27)]
        unknowns = wg.Model([wg.Plate((1.5, 1.5)), apertures.fed_slot(width)], FREQUENCY).mesh().unknowns
        rows.append([width, *(ohms(each, 1) for each in (apertures.strip_dipole(width).item(), *slots)), unknowns])
    page.table(["Width", "Strip", "Slot along the lattice", "Slot at 27° to it", "Unknowns"], rows)

    page.text(
        "The next table gives the field straight on through a round hole, over that of the complementary disc, which "
        "by Babinet's principle is the same. The hole is in a plate 1.2 square, and the field is corrected for the "
        "plate's own current. Bethe's value holds for a small hole. The excess is the leak of the graded cells, and "
        "goes as the cube of the spacing. The correction holds less well for the largest hole."
    )
    rows = []
    for radius in (0.05, 0.08, 0.12, 0.16):
        disc = apertures.babinet(radius)
        fields = [apertures.bethe(radius), *(apertures.through_hole(radius, spacing) for spacing in (0.1, 0.05, 0.03))]
        rows.append([radius, *(f"{abs(field / disc):.2f}" for field in fields)])
    page.table(["Radius", "Bethe", "Spacing 0.1", "Spacing 0.05", "Spacing 0.03"], rows)

    errors = []
    for inner in (0.1, 0.25):
        cut, made = (
            wg.Model(shape, FREQUENCY).monostatic_rcs(range(0, 91, 10), 0).values
            for shape in ([wg.Disc(0.4), wg.Hole(inner)], [wg.Disc(0.4, inner_radius=inner, spacing=0.025)])
        )
        errors.append(np.abs(cut - made).max() / made.max())
    page.text(
        "A disc of radius 0.4 with a hole of radius 0.1 or 0.25 has the echo of the same ring made with `inner_radius` "
        f"and a spacing of 0.025, to {max(errors):.1%} of its peak at every angle and in both polarisations."
    )
