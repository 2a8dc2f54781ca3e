"""Reading surface files, sound and damaged."""

import dataclasses
import pickle

import numpy as np
import pytest
import pyvista as pv

import wiregrid as wg
from wiregrid.geometry.cad import mmg, reading

FACET = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 1.5 0\nendloop\nendfacet\n"
STL = f"solid vertex facet\n{FACET}endsolid vertex facet\n"
# An L of area 3, starting at a corner from which a fan of triangles would leave the outline.
OUTLINE = ["2 0 0", "2 1 0", "1 1 0", "1 2 0", "0 2 0", "0 0 0"]
OBJ = "mtllib gone.mtl\n" + "".join(f"v {point}\n" for point in OUTLINE) + "f 1//1 2//1 3//1 \\\n 4//1 5//1 -1//1\n"
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 6\nproperty float x\nproperty float y\nproperty float z\nelement face 1\n"
    "property list uchar int vertex_indices\nend_header\n" + "\n".join(OUTLINE) + "\n6 0 1 2 3 4 5\n"
)


def written(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.fixture
def box(tmp_path):
    pv.Box((0, 1, 0, 2, 0, 3)).triangulate().save(tmp_path / "box.stl")
    return tmp_path / "box.stl"


@pytest.mark.parametrize("suffix", [".stl", ".ply", ".vtk", ".vtp", ".vtu"])
def test_binary_formats_are_read_whole_or_refused(tmp_path, suffix, capfd):
    box, path = pv.Box((0, 1, 0, 2, 0, 3), level=3), tmp_path / f"box{suffix}"
    (box.cast_to_unstructured_grid() if suffix == ".vtu" else box).save(path)
    assert wg.Surface(path)._area() == pytest.approx(22)
    with pytest.raises(wg.ModelError, match=r"box\..* is cut short"):
        wg.Surface(written(path, path.read_bytes()[: path.stat().st_size * 3 // 4]))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("name", "text", "area"), [("a.STL", STL, 1.5), ("a.obj", OBJ, 3), ("a.Ply", PLY, 3)])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_formats_as_windows_saves_them(tmp_path, name, text, area, encoding):
    path = written(tmp_path / name, text.replace("\n", "\r\n").encode(encoding))
    assert wg.Surface(path)._area() == pytest.approx(area)


def test_a_binary_header_may_start_with_solid(box):
    assert wg.Surface(written(box, b"solid box".ljust(80) + box.read_bytes()[80:]))._area() == pytest.approx(22)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stl", "", "is empty"),
        ("a.stl", "hello", "neither an ASCII nor a binary"),
        ("a.stl", "solid\nendsolid", "no facets"),
        ("a.stl", "solid\n" + FACET, "cut short"),
        ("a.stl", STL.replace("1.5", "nan"), "not finite.* facet 1"),
        ("a.stl", STL.replace("1.5", "1,5"), "decimal comma in line 6"),
        ("a.stl", STL.replace("1.5", "0"), "no facet with any area"),
        ("a.obj", OBJ.replace("-1", "9"), "damaged"),
        ("a.ply", PLY[:-6], "cut short"),
        ("a.ply", PLY.replace("4 5\n", "4 9\n"), "damaged"),
        ("a.dwg", STL, "must end in one of .stl"),
    ],
)
def test_errors_name_the_file_and_the_cause(tmp_path, name, content, cause):
    with pytest.raises(wg.ModelError, match=f"{name}.*{cause}"):
        wg.Surface(written(tmp_path / name, content))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_FACETS"])
def test_limits(box, limit, monkeypatch):
    monkeypatch.setattr(reading, limit, 10)
    with pytest.raises(wg.ModelError, match="limit"):
        wg.Surface(written(box, limit.encode().ljust(80) + box.read_bytes()[80:]))


@pytest.mark.parametrize("unit", ["mm", "1 mm", '"mm"', "1e-3", "MM"])
def test_units_in_a_model_file(box, unit):
    text = f'frequency 10 GHz\nsurface(file="{box.name}", unit={unit}, wire_radius=0.01 mm, spacing=1 mm)'
    nodes = wg.load(written(box.with_suffix(".wg"), text)).mesh().nodes
    np.testing.assert_allclose(np.ptp(nodes, axis=0), [1e-3, 2e-3, 3e-3])


def test_the_content_travels_with_the_surface(box):
    surface = wg.Surface(box, "in")
    assert surface == wg.Surface(box.rename(box.with_name("moved.stl")), 0.0254)
    copy = dataclasses.replace(pickle.loads(pickle.dumps(surface)), spacing=0.02)
    assert copy._area() == pytest.approx(22 * 0.0254**2)
    with pytest.raises(wg.ModelError, match=r"box\.stl' does not exist"):
        wg.Surface(box)
    assert surface != wg.Surface(written(box, STL), "in")


def test_a_missing_remesher_is_a_model_error_that_says_what_to_install(tmp_path, monkeypatch):
    def not_installed(name):
        raise mmg.metadata.PackageNotFoundError(name)

    surface = wg.Surface(written(tmp_path / "unmeshed.stl", STL.replace("1.5", "1.7")))
    monkeypatch.setattr(mmg.metadata, "files", not_installed)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(wg.ModelError, match=r"unmeshed\.stl.*pip install mmgpy"):
        wg.Model([surface], frequency=1e8).mesh()
