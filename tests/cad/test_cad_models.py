"""Reading STEP and IGES models. Each reading starts a process, so a file holds several cases."""

import importlib.util
import re
import sys
import zipfile

import numpy as np
import pytest
import pyvista as pv
from references.shared_data import shared

import wiregrid as wg
from wiregrid.geometry.cad.readers import converted, occt_converter

needs_occt = pytest.mark.skipif(not importlib.util.find_spec("OCP"), reason="needs the extra 'step'")
EMPTY_STEP = "ISO-10303-21;\nEND-ISO-10303-21;"


def is_closed(facets):
    return (np.unique(facets.side_keys(), return_counts=True)[1] == 2).all()


def iges(entities, unit="2,2HMM", scale=1.0):
    """A file of `entities`, each its type and parameters."""
    header = f"1H,,1H;,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,{scale},{unit},1,1.,\n15H20200101.000000,1.E-6,10.,,,11,0;"
    sections = {"S": [""], "G": header.split("\n"), "D": [], "P": []}
    for entity in entities:
        lines = re.findall(r".{0,63}[,;]", ",".join(map(str, entity)) + ";")
        first, second = (entity[0], len(sections["P"]) + 1, *[0] * 6), (entity[0], 0, 0, len(lines), 0)
        sections["P"] += [f"{line:64}{len(sections['D']) + 1:8}" for line in lines]
        sections["D"] += ["".join(f"{n:8}" for n in first) + "00000000", "".join(f"{n:8}" for n in second)]
    sections["T"] = ["".join(f"{letter}{len(lines):7}" for letter, lines in sections.items())]
    return "".join(f"{line:72}{letter}{n:7}\n" for letter, own in sections.items() for n, line in enumerate(own, 1))


def loose_cube(gap):
    """The faces of a cube of side 2, each a bilinear B-spline surface that stops `gap` short of its edges."""
    near, entities = 1.0 - gap, []
    for axis in range(3):
        for side in (-1.0, 1.0):
            points = np.roll([(side, u, v) for v in (-near, near) for u in (-near, near)], axis, axis=1)
            knots, weights = [0.0, 0.0, 1.0, 1.0], [1.0] * 4
            entities.append((128, 1, 1, 1, 1, 0, 0, 1, 0, 0, *knots * 2, *weights, *points.flat, 0.0, 1.0, 0.0, 1.0))
    return entities


@pytest.fixture(scope="module")
def assembly(tmp_path_factory):
    """In inches: a cylinder of radius 1 and length 4, twice, in an assembly that is itself placed."""
    from OCP.BRep import BRep_Builder
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
    from OCP.gp import gp, gp_Trsf, gp_Vec
    from OCP.Interface import Interface_Static
    from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
    from OCP.TopLoc import TopLoc_Location
    from OCP.TopoDS import TopoDS_Compound

    def placed(shape, degrees, *shift):
        move = gp_Trsf()
        move.SetRotation(gp.OY_s(), np.radians(degrees))
        move.SetTranslationPart(gp_Vec(*(25.4 * np.array(shift))))
        return shape.Moved(TopLoc_Location(move))

    def group(*parts):
        builder, whole = BRep_Builder(), TopoDS_Compound()
        builder.MakeCompound(whole)
        for part in parts:
            builder.Add(whole, part)
        return whole

    rod = BRepPrimAPI_MakeCylinder(25.4, 4 * 25.4).Shape()
    writer, path = STEPControl_Writer(), tmp_path_factory.mktemp("step") / "rods.step"
    Interface_Static.SetCVal_s("write.step.unit", "INCH")
    Interface_Static.SetIVal_s("write.step.assembly", 1)
    writer.Transfer(
        group(placed(group(placed(rod, 0, 0, 0, 1), placed(rod, 90, 5, 0, 0)), 0, 0, 10, 0)), STEPControl_AsIs
    )
    writer.Write(str(path))
    return path.read_text()


@needs_occt
def test_an_assembly_is_placed_in_its_own_unit(read, assembly, capfd):
    assert assembly.count("NEXT_ASSEMBLY_USAGE_OCCURRENCE") == 3
    capfd.readouterr()
    surface = read("rods.STP", assembly.replace("\n", "\r\n").encode("utf-8-sig"))
    assert capfd.readouterr() == ("", "")
    assert (surface.unit, surface._content.omissions) == (0.0254, ())
    assert surface._area() == pytest.approx(20 * np.pi * 0.0254**2, rel=1e-3)
    assert wg.Surface(surface.file, "mm")._area() == pytest.approx(20e-6 * np.pi, rel=1e-3)
    facets = surface._shape.facets
    assert is_closed(facets)
    upright, lying = (facets.points[side] for side in (facets.points[:, 0] < 3, facets.points[:, 0] > 3))
    np.testing.assert_allclose([upright.min(axis=0), upright.max(axis=0)], [(-1, 9, 1), (1, 11, 5)], atol=1e-3)
    np.testing.assert_allclose([lying.min(axis=0), lying.max(axis=0)], [(5, 9, -1), (9, 11, 1)], atol=1e-3)


@needs_occt
def test_a_lost_face_is_refused(read, assembly):
    face = re.search(r"(#\d+) = ADVANCED_FACE[^;]*;", assembly)
    with pytest.raises(wg.ModelError, match=f"is damaged: .*Unresolved Reference.*{face[1]}"):
        read("rods.step", assembly.replace(face[0], ""))


@needs_occt
def test_loose_faces_are_sewn_and_curves_reported(read):
    # A model at half size, in feet.
    text = iges([*loose_cube(1e-4), (110, 0.0, 0.0, 1.0, 0.0, 0.0, 3.0)], "4,2HFT", scale=0.5)
    surface = read("cube.igs", text.replace("1Ha", "1Hü"))
    assert surface.unit == 2 * 0.3048
    assert is_closed(surface._shape.facets)
    assert surface._shape.area == pytest.approx(24, rel=1e-3)
    (omission,) = surface._content.omissions
    assert omission.startswith("curves that bound no face are left out (1 ")


@needs_occt
def test_a_damaged_model_is_read_or_refused(read, damaged, assembly):
    refused = 0
    for name, text in [("a.step", assembly), *[("a.igs", iges(loose_cube(0)))] * 5]:
        try:
            assert read(name, damaged(text.encode()))._area() > 0
        except wg.ModelError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.step", "solid", "not a STEP file"),
        ("a.step", "ISO-10303-21;\nHEADER;", "cut short"),
        ("a.step", EMPTY_STEP.replace("\n", "\n#1=CARTESIAN_POINT('',(1,5,0.,0.));\n"), "decimal comma.* line 2"),
        ("a.igs", "solid\nendsolid", "not IGES: line 1"),
        ("a.igs", iges(loose_cube(0))[:-81], "cut short"),
        ("a.igs", re.sub(r".*P      2\n", "", iges(loose_cube(0))), "section P has 17 of its 18 lines"),
        ("a.igs", iges([(110, 0, 0, "1.x", 0, 0, 3)]), "line 6: '1.x' is not a number"),
    ],
    ids=range(7),
)
def test_errors_name_the_cause_and_the_place(read, name, content, cause):
    with pytest.raises(wg.ModelError, match=f"{name}.*{cause}"):
        read(name, content)


@needs_occt
@pytest.mark.parametrize(
    ("program", "seconds", "cause"),
    [
        ("import os; os._exit(139)", 60, "damaged or not in the STEP format"),
        ("import time; time.sleep(60)", 0.1, "could not be read within"),
        ("raise ImportError('libGL.so.1 is missing')", 60, "library that does not load: libGL"),
    ],
)
def test_a_reader_that_fails_leaves_us_running(read, tmp_path, monkeypatch, program, seconds, cause):
    (tmp_path / "reader.py").write_text(program)
    monkeypatch.setattr(occt_converter, "__file__", str(tmp_path / "reader.py"))
    monkeypatch.setattr(converted, "_READING_SECONDS", seconds)
    with pytest.raises(wg.ModelError, match=cause):
        read("a.step", EMPTY_STEP)


def test_the_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "OCP", None)
    with pytest.raises(wg.ModelError, match=r"pip install 'wiregrid\[step\]'") as caught:
        read("a.step", EMPTY_STEP)
    assert caught.value.code == "missing_dependency"


@needs_occt
@pytest.mark.parametrize(
    ("model", "mesh", "unit"),
    [("cad/featuretype.STEP", "cad/featuretype.STL", 0.0254), ("rcs/cobra_duct.igs.zip", "rcs/cobra_duct.stl.zip", 1)],
)
def test_a_model_is_the_same_shape_as_its_stl(read, model, mesh, unit):
    def surface(name):
        if not name.endswith(".zip"):
            return wg.Surface(shared(name))
        with zipfile.ZipFile(shared(name)) as archive:
            return read(archive.namelist()[0], archive.read(archive.namelist()[0]))

    exact, faceted = surface(model), surface(mesh)._shape
    assert (exact.unit, exact._content.omissions) == (unit, ())
    assert is_closed(exact._shape.facets)
    assert exact._shape.area == pytest.approx(faceted.area, rel=5e-4)
    points = faceted.facets.points[::10]
    nearest = pv.PolyData.from_regular_faces(*exact._shape.facets).find_closest_cell(points, return_closest_point=True)
    assert np.linalg.norm(nearest[1] - points, axis=1).max() < 1e-4 * np.linalg.norm(np.ptp(points, axis=0))
