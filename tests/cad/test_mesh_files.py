"""Reading Gmsh, Nastran and UNV meshes, sound and damaged."""

import dataclasses
import pickle
import zipfile

import numpy as np
import pytest
from references.shared_data import shared
from scipy.spatial import ConvexHull

import wiregrid as wg
from wiregrid.geometry.cad.readers import elements

# A square of side 2, and a triangle of area 1.5 that stands on one of its sides. The labels have gaps.
NODES = {7: (0, 0, 0), 3: (2, 0, 0), 50: (2, 2, 0), 9: (0, 2, 0), 11: (0, 0, 1.5)}
CELLS = [("quadrilateral", [7, 3, 50, 9]), ("triangle", [7, 3, 11])]

# Each shape's code in Gmsh, Nastran and UNV, at the first order and the second.
CODES = {
    "line": ((1, "CBAR", 21),),
    "triangle": ((2, "CTRIA3", 91), (9, "CTRIA6", 92)),
    "quadrilateral": ((3, "CQUAD4", 94), (16, "CQUAD8", 95)),
    "tetrahedron": ((4, "CTETRA", 111), (11, "CTETRA", 118)),
    "wedge": ((6, "CPENTA", 112), (18, "CPENTA", 113)),
    "hexahedron": ((5, "CHEXA", 115), (17, "CHEXA", 116)),
    "pyramid": ((7, "CPYRAM", 312),),
}
BASE, SQUARE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
CORNERS = {
    "triangle": BASE,
    "quadrilateral": SQUARE,
    "tetrahedron": [*BASE, (0, 0, 1)],
    "wedge": BASE + [(x, y, 1) for x, y, _ in BASE],
    "hexahedron": SQUARE + [(x, y, 1) for x, y, _ in SQUARE],
    "pyramid": [*SQUARE, (0.5, 0.5, 1)],
}


def code(shape, nodes, column):
    return CODES[shape][len(nodes) > len(CORNERS.get(shape, "01"))][column]


def gmsh(version, order=""):
    """A writer of text, or of binary with this `order` of bytes."""

    def row(*parts):
        if not order:
            return " ".join(str(value) for _, values in parts for value in values).encode() + b"\n"
        return b"".join(np.array(values, order + kind).tobytes() for kind, values in parts)

    def write(nodes, cells):
        coded = [(label, code(*cell, 0), cell[1]) for label, cell in enumerate(cells, 1)]
        if version == "2.2":
            first = b"%d\n" % len(nodes) + b"".join(row(("i4", [label]), ("f8", xyz)) for label, xyz in nodes.items())
            second = b"%d\n" % len(cells)
            for label, kind, own in coded:
                second += row(("i4", [kind, 1, 2, label, 1, 1, *own] if order else [label, kind, 2, 1, 1, *own]))
        else:
            first = row(("u8", [1, len(nodes), min(nodes), max(nodes)])) + row(("i4", [2, 1, 1]), ("u8", [len(nodes)]))
            first += row(("u8", list(nodes))) + b"".join(row(("f8", [*xyz, 0.5, 0.5])) for xyz in nodes.values())
            second = row(("u8", [len(cells), len(cells), 1, len(cells)]))
            for label, kind, own in coded:
                second += row(("i4", [2, 1, kind]), ("u8", [1])) + row(("u8", [label, *own]))
        head = f"{version} {int(bool(order))} 8\n".encode() + (row(("i4", [1])) if order else b"")
        sections = {b"MeshFormat": head, b"Nodes": first, b"Elements": second}
        return b"".join(b"$%b\n%b\n$End%b\n" % (name, body, name) for name, body in sections.items())

    return write


def nastran(width):
    """A writer of fields of this `width`, or of free fields."""

    def card(name, *fields):
        count = 4 if width == 16 else 8
        firsts = [name + "*", *"*" * 9] if width == 16 else [name, *"+" * 9]
        rows = [fields[start : start + count] for start in range(0, len(fields), count)]
        if not width:
            return "".join(",".join(map(str, [first, *row])) + "\n" for first, row in zip(firsts, rows, strict=False))
        lines = [
            first.ljust(8) + "".join(str(f).rjust(width) for f in row) for first, row in zip(firsts, rows, strict=False)
        ]
        return "\n".join(lines) + "\n"

    def write(nodes, cells):
        cards = [card("GRID", label, "", *(f"{value:.5f}" for value in xyz)) for label, xyz in nodes.items()]
        cards += [card(code(*cell, 1), label, 1, *cell[1]) for label, cell in enumerate(cells, 1)]
        return f"SOL 101\nCEND\nTITLE = a, b\nBEGIN BULK\n$ GRID, a comment\n{''.join(cards)}ENDDATA\n".encode()

    return write


def unv(nodes, cells, per_metre=None):
    def integers(*values):
        return "".join("".join(f"{v:10d}" for v in values[at : at + 8]) + "\n" for at in range(0, len(values), 8))

    def reals(*values):
        return "".join(f"{value:25.16E}" for value in values).replace("E", "D") + "\n"

    sets = {164: f"{5:10d}{'mm (newton)':20}{2:10d}\n{reals(per_metre, 1, 1)}{reals(273.15)}"} if per_metre else {}
    sets[2411] = "".join(integers(label, 1, 1, 11) + reals(*xyz) for label, xyz in nodes.items())
    sets[2412] = "".join(
        integers(label, code(shape, own, 2), 1, 1, 7, len(own)) + integers(0, 1, 1) * (shape == "line") + integers(*own)
        for label, (shape, own) in enumerate(cells, 1)
    )
    return "".join(f"    -1\n{number:6d}\n{body}    -1\n" for number, body in sets.items()).encode()


WRITERS = {
    "text2.msh": gmsh("2.2"),
    "text4.msh": gmsh("4.1"),
    "binary2.msh": gmsh("2.2", "<"),
    "binary4.msh": gmsh("4.1", "<"),
    "swapped4.msh": gmsh("4.1", ">"),
    "small.nas": nastran(8),
    "large.bdf": nastran(16),
    "free.BDF": nastran(0),
    "mesh.unv": unv,
}
SAMPLES = {name: write(NODES, CELLS) for name, write in WRITERS.items()}


@pytest.mark.parametrize("name", WRITERS)
def test_triangles_and_quadrilaterals(read, name):
    surface = read(name, SAMPLES[name], remesh=False)
    points, corners = surface._faces(1)
    assert (surface.unit, surface._area(), surface._warnings(1)) == (1, pytest.approx(5.5), [])
    assert {frozenset(map(tuple, cell)) for cell in points[corners].tolist()} == {
        frozenset(NODES[label] for label in own) for _, own in CELLS
    }


@pytest.mark.parametrize("name", ["text2.msh", "text4.msh", "small.nas", "mesh.unv"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_as_windows_saves_it(read, name, encoding):
    assert read(name, SAMPLES[name].decode().replace("\n", "\r\n").encode(encoding))._area() == pytest.approx(5.5)


@pytest.mark.parametrize("name", ["binary4.msh", "small.nas", "mesh.unv"])
@pytest.mark.parametrize("shape", ["tetrahedron", "wedge", "hexahedron", "pyramid"])
def test_a_solid_gives_its_faces(read, name, shape):
    nodes = dict(enumerate(CORNERS[shape], 1))
    surface = read(name, WRITERS[name](nodes, [(shape, list(nodes))] * 2))
    assert surface._area() == pytest.approx(ConvexHull(CORNERS[shape]).area)


def test_only_the_skin_of_a_volume_is_kept(read):
    nodes = dict(enumerate([(x, y, z) for z in range(3) for x, y, _ in SQUARE], 1))
    cubes = [("hexahedron", list(range(first, first + 8))) for first in (1, 5)]
    between, on_top = ("quadrilateral", [5, 6, 7, 8]), ("quadrilateral", [12, 11, 10, 9])
    surface = read("a.msh", gmsh("4.1")(nodes, [between, on_top, *cubes]), remesh=False)
    assert (surface._area(), len(surface._faces(1).corners)) == (pytest.approx(10), 10)


# Each node is a corner, counted from 1, or lies midway between two.
@pytest.mark.parametrize(
    ("name", "shape", "layout"),
    [
        ("text4.msh", "triangle", "1 2 3 12 23 31"),
        ("text2.msh", "quadrilateral", "1 2 3 4 12 23 34 41"),
        ("text4.msh", "tetrahedron", "1 2 3 4 12 23 13 14 34 24"),
        ("text4.msh", "wedge", "1 2 3 4 5 6 12 13 14 23 25 36 45 46 56"),
        ("text4.msh", "hexahedron", "1 2 3 4 5 6 7 8 12 14 15 23 26 34 37 48 56 58 67 78"),
        ("small.nas", "triangle", "1 2 3 12 23 31"),
        ("small.nas", "quadrilateral", "1 2 3 4 12 23 34 41"),
        ("large.bdf", "tetrahedron", "1 2 3 4 12 23 31 14 24 34"),
        ("free.BDF", "wedge", "1 2 3 4 5 6 12 23 31 14 25 36 45 56 64"),
        ("small.nas", "hexahedron", "1 2 3 4 5 6 7 8 12 23 34 41 15 26 37 48 56 67 78 85"),
        ("mesh.unv", "triangle", "1 12 2 23 3 31"),
        ("mesh.unv", "quadrilateral", "1 12 2 23 3 34 4 41"),
        ("mesh.unv", "tetrahedron", "1 12 2 23 3 31 14 24 34 4"),
        ("mesh.unv", "wedge", "1 12 2 23 3 31 14 25 36 4 45 5 56 6 64"),
        ("mesh.unv", "hexahedron", "1 12 2 23 3 34 4 41 15 26 37 48 5 56 6 67 7 78 8 85"),
    ],
)
def test_second_order_elements_follow_their_middle_nodes(read, name, shape, layout):
    """The element is sheared along a parabola, which its shape functions hold exactly."""
    corners = np.array(CORNERS[shape], float)
    points = np.array([corners[[int(digit) - 1 for digit in word]].mean(axis=0) for word in layout.split()])
    points[:, 2] += 0.4 * points[:, 0] ** 2
    nodes = dict(enumerate(points.tolist(), 1))
    facets = read(name, WRITERS[name](nodes, [(shape, list(nodes))]))._shape.facets
    assert np.linalg.norm(facets.points - points[:, None], axis=2).min(axis=1).max() < 1e-9
    facets.points[:, 2] -= 0.4 * facets.points[:, 0] ** 2
    flat = {"triangle": 0.5, "quadrilateral": 1}
    assert facets.areas().sum() == pytest.approx(flat.get(shape) or ConvexHull(corners).area)


@pytest.mark.parametrize("name", ["text2.msh", "binary4.msh", "small.nas", "mesh.unv"])
def test_lines_are_reported_unless_they_are_sides(read, name):
    def warnings(*lines):
        content = WRITERS[name](NODES | {60: (2, 2, 1)}, [*CELLS, *(("line", line) for line in lines)])
        return wg.Model([read(name, content, remesh=False)], 1e6).check().warnings

    assert warnings([3, 50]) == ()
    (warning,) = warnings([3, 50], [50, 60])
    assert "line elements are left out (1, the first at (2, 2, 0)" in str(warning)
    with pytest.raises(wg.ModelError, match="only line elements"):
        read(name, WRITERS[name](NODES, [("line", [3, 50])]))


def test_a_declared_unit_holds_unless_one_is_given(read, tmp_path):
    surface = read("a.unv", unv(NODES, CELLS, per_metre=1000))
    assert (surface.unit, surface._area()) == (1e-3, pytest.approx(5.5e-6))
    assert pickle.loads(pickle.dumps(surface)).scaled(2).unit == 1e-3
    assert dataclasses.replace(surface, file=read("b.unv", SAMPLES["mesh.unv"]).file).unit == 1
    for unit in (1, 0.0254):
        stated = wg.Surface(surface.file, unit, remesh=False)
        assert stated._area() == pytest.approx(5.5 * unit**2)
        wg.export(wg.Model([stated], 1e6), tmp_path / "model.wg")
        assert wg.load(tmp_path / "model.wg").elements == (stated,)
    (notes,) = wg.Model([stated], 1e6).check().notes.values()
    assert "the file's unit is 0.001 m, but 0.0254 m is used" in notes


def test_nastran_numbers_tabs_and_continuations(read):
    deck = """
GRID    1               1.5-3   -.25+1  1.D0
grid\t2\t\t2.E-1\t+7.\t\t\t$ z is blank
GRID*   3                               1.23456789-1    -4.             *A
*A      5.+0
GRID*,4,,3.,1.,*B
*B,2.
CQUAD8,1,1,1,2,3,4,,,+C
+C,,,,,,,30.
RBE2,5,1,123,2
"""
    surface = read("a.nas", deck)
    expected = [(1.5e-3, -2.5, 1), (0.123456789, -4, 5), (0.2, 7, 0), (3, 1, 2)]
    np.testing.assert_allclose(np.unique(surface._shape.facets.points, axis=0), expected)
    assert surface._content.omissions == ("RBE2 entries are left out (1)",)


def test_nastran_coordinate_systems(read):
    # System 1 has its origin at (1, 2, 3), and its x, y and z along the basic y, z and x. The others are built on it.
    deck = """
GRDSET,,1
CORD2R,1,,1.,2.,3.,2.,2.,3.
,5.,3.,3.
CORD2C,2,1,0.,0.,0.,0.,0.,1.
,1.,0.,0.
CORD1S,3,11,12,13
GRID,11,2,0.,0.,1.
GRID,12,0,9.,2.,3.
GRID,13,,1.,0.,0.
GRID,1,,1.,0.,0.
GRID,2,2,2.,90.,4.
GRID,3,3,2.,60.,180.
CTRIA3,1,1,1,2,3
"""
    points = np.unique(read("a.bdf", deck)._shape.facets.points, axis=0)
    np.testing.assert_allclose(points, [(1, 3, 3), (3, 2 - 3**0.5, 3), (5, 2, 5)], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("text4.msh", "4.1 0", "4.0 0", "version '4.0'.* 4.1 or 2.2"),
        ("text4.msh", "$MeshFormat", "(0 Fluent)", "not a Gmsh mesh"),
        ("text4.msh", "$EndElements", "", "cut short: .Elements has no"),
        ("text4.msh", "1.5", "1,5", "decimal comma in line 13"),
        ("text4.msh", "2 1 2 1", "2 1 21 1", "type 21.* order 1 or 2"),
        ("text4.msh", "2 1 1 5", "2 1 1 6", "damaged in .Nodes"),
        ("text2.msh", "1.5", "nan", "not finite.* node 11"),
        ("text2.msh", "7 3 11", "7 3 12", "no node 12, which element 2 needs"),
        ("text2.msh", "9 0 2 0", "3 0 2 0", "node 3 twice"),
        ("text2.msh", "$Elements\n2", "$Elements\n3", "does not hold the 3 elements"),
        ("text2.msh", "$Elements\n2", "$Elements\n2000000", "limit of 1,000,000 elements"),
        ("small.nas", "1.50000", "1,50000", "decimal comma in line 10"),
        ("small.nas", "1.50000", "1.5x000", "line 10: '1.5X000' is not a number"),
        ("small.nas", "ENDDATA", "", "cut short"),
        ("small.nas", "ENDDATA", "GRID 1 0 1. 2. 3.", "line 13: fields must be 8 columns"),
        ("small.nas", "ENDDATA", "INCLUDE 'wing.bdf'", "INCLUDE.* line 13"),
        ("free.BDF", "ENDDATA", "=,*1,=,*.5", "repeats entries.* line 13"),
        ("free.BDF", ".", ",", "no decimal point in line 6"),
        ("free.BDF", "GRID,9,", "GRID,9,4", "coordinate system 4, which node 9 needs"),
        ("free.BDF", "GRID,9,", "CORD2R,4,4\nGRID,9,4", "system 4 in a circle"),
        ("free.BDF", "GRID,9,", "CORD2R,4\nGRID,9,4", "on one line, in line 9"),
        ("free.BDF", "ENDDATA", "CTETRA,3,1" + ",7" * 14 + "\nENDDATA", "more than 10 nodes in line 13"),
        ("mesh.unv", "  2412", "   780", "no dataset 2412"),
        ("mesh.unv", "11\n    -1\n", "11\n", "cut short.* line 14"),
        ("mesh.unv", "1.5000", "1,5000", "decimal comma in line 12"),
        ("mesh.unv", "7         3\n", "7         9\n", "2412, at or before element 2"),
    ],
)
def test_errors_name_the_cause_and_the_place(read, name, old, new, cause):
    with pytest.raises(wg.ModelError, match=f"{name}.*{cause}") as caught:
        read(name, SAMPLES[name].decode().replace(old, new))
    assert caught.value.code == "unreadable_file"


@pytest.mark.parametrize("name", WRITERS)
def test_the_limit_on_elements(read, name, monkeypatch):
    monkeypatch.setattr(elements, "MAX_ELEMENTS", 2)
    with pytest.raises(wg.ModelError, match="limit of 2 elements"):
        read(name, WRITERS[name](NODES, CELLS * 2))


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_is_read_or_refused(read, damaged, name):
    refused = 0
    for round_ in range(100):
        try:
            assert read(name, damaged(SAMPLES[name]), remesh=round_ % 2 == 0)._area() > 0
        except wg.ModelError:
            refused += 1
    assert refused > 30


@pytest.mark.parametrize("name", ["part.STEP", "part.stl", "part.msh"])
def test_a_shape_is_not_a_model(tmp_path, name):
    (tmp_path / name).write_text("ISO-10303-21;")
    with pytest.raises(wg.ModelError, match=rf'only a shape.*surface\(file="{name}"\)'):
        wg.load(tmp_path / name)


def test_the_benchmark_aircraft_is_its_ply_file_in_inches(read):
    with zipfile.ZipFile(shared("rcs/aircraft.unv.zip")) as archive:
        surface = read("aircraft.unv", archive.read(archive.namelist()[0]))
    assert surface.unit == 1e-3
    assert surface._shape.area * 0.0254**2 == pytest.approx(wg.Surface(shared("rcs/aircraft.ply"))._area(), rel=1e-6)
