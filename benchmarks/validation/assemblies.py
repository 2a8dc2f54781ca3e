"""Loose bodies against the one solid that they make."""

import tempfile
from pathlib import Path

import numpy as np
from references import assemblies
from references.shared_data import austin_error

from benchmarks.validation.page import Page

_FORMS = "one file", "several files", "built in", "mixed"


def write(page: Page) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        united_db = 10 * np.log10(assemblies.echo([assemblies.saved(folder / "solid.stl", assemblies.united_solid())]))
        errors = {
            joint: [
                austin_error(assemblies.echo(assemblies.assembly(joint, form, folder)), united_db) for form in _FORMS
            ]
            for joint in assemblies.ROOTS
        }
    page.text(
        "## Assemblies\n\nA cylinder 1.3 long with two wings 0.07 thick is given as loose bodies, and compared with a "
        "file of the united solid. The error is the Austin suite's measure over 74 looks, for VV / HH in dB, and is at "
        f"most {np.max(list(errors.values())):.2f} dB. A mixed model has a built-in fuselage and wings from files."
    )
    rows = [[joint, *("{:.2f} / {:.2f}".format(*error) for error in own)] for joint, own in errors.items()]
    page.table(["Wings", *map(str.capitalize, _FORMS)], rows)
