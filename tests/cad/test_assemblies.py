"""Loose bodies scatter as the one solid that they make, however they are given."""

import numpy as np
import pytest
from references import assemblies
from references.shared_data import austin_error


@pytest.fixture(scope="module")
def united_db(tmp_path_factory):
    solid = assemblies.saved(tmp_path_factory.mktemp("united") / "solid.stl", assemblies.united_solid())
    return 10 * np.log10(assemblies.echo([solid]))


@pytest.mark.parametrize(
    ("joint", "form"),
    [("butted", "one file"), ("butted", "mixed"), ("sunk", "built in"), ("crossing", "several files")],
)
def test_wings_on_a_fuselage_scatter_as_the_united_solid(joint, form, united_db, tmp_path):
    assert austin_error(assemblies.echo(assemblies.assembly(joint, form, tmp_path)), united_db).max() < 0.3
