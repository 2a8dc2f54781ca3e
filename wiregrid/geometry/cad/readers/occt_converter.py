"""A program that cuts a STEP or IGES model into triangles: `python occt_converter.py MODEL TRIANGLES.npz MOST_FACETS`.

It uses Open CASCADE (OCCT), and runs in a process of its own because that can crash or hang on a damaged file, and
prints as it reads. OCCT works in millimetres, whatever the file's unit.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

FORMATS = {".step": "STEP", ".stp": "STEP", ".iges": "IGES", ".igs": "IGES"}

# Lengths are in diagonals of the model's bounding box. All are judgements.
_DEVIATION = 1e-4  # Of a facet from its face: 3% of a cell of λ/10, on a model that is 30 wavelengths across.
_TURN = 0.15  # Radians from one facet to the next: under the least fold that the remesher keeps.
_COARSENINGS = (1, 2, 4)  # Of the turn, for a model that would have too many facets. The deviation goes as the square.
_LEAST_GAP_SEWN, _MOST_GAP_SEWN = 1e-4, 1e-3
_LARGEST_MISFIT = 0.01  # Of an edge to its face, before the user is warned.


class Refusal(Exception):
    """What is wrong with the file, in words that follow its name."""


def convert(source: str, most_facets: int) -> dict[str, Any]:
    """The `points` in the file's `unit` (m), the triangles' `corners`, and the `omissions` in words."""
    from OCP.BRepMesh import BRepMesh_IncrementalMesh
    from OCP.BRepTools import BRepTools
    from OCP.IFSelect import IFSelect_RetDone
    from OCP.IGESControl import IGESControl_Reader
    from OCP.ShapeAnalysis import ShapeAnalysis_ShapeTolerance
    from OCP.STEPControl import STEPControl_Reader
    from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE

    name = FORMATS[Path(source).suffix]
    reader = STEPControl_Reader() if name == "STEP" else IGESControl_Reader()
    if reader.ReadFile(source) != IFSelect_RetDone:
        raise Refusal(f"is damaged or not in the {name} format")
    model = reader.WS().Model()
    failures = list(_failures(reader.WS().ModelCheckList(False)))
    if failures and (syntax := model.GlobalCheck(True)).HasFailed():
        raise Refusal(f"is damaged: {syntax.CFail(1).strip()!r}")
    if name == "IGES":
        reader.SetReadVisible(True)
    reader.TransferRoots()
    failures += _failures(reader.WS().TransferReader().TransientProcess().CheckList(True))
    shape = reader.OneShape()
    if shape.IsNull() or next(_parts(shape, TopAbs_FACE), None) is None:
        raise Refusal(f"is damaged: {failures[0]}" if failures else "has no faces: export solids or surfaces")
    if name == "STEP":
        millimetres, scale, resolution = _step_unit(model), 1.0, 0.0
    else:
        # OCCT does not apply the scale, which is that of the model to the real thing.
        header = model.GlobalSection()
        millimetres, scale = header.UnitValue(), header.Scale() if header.Scale() > 0 else 1.0
        resolution = header.Resolution() * millimetres

    omissions = []
    if failures:
        omissions.append(f"the file has faults, so faces may be missing or wrong; first, {failures[0]}")
    if curves := sum(1 for _ in _parts(shape, TopAbs_EDGE, TopAbs_FACE)):
        omissions.append(f"curves that bound no face are left out ({curves:,} in the file); add wires for any metal")
    size = _diagonal(shape)
    if (misfit := ShapeAnalysis_ShapeTolerance().Tolerance(shape, 1) / size) > _LARGEST_MISFIT:
        omissions.append(f"the file's edges miss their faces by up to {misfit:.0%} of its size; heal it in CAD")
    shape = _sewn(shape, float(np.clip(resolution, _LEAST_GAP_SEWN * size, _MOST_GAP_SEWN * size)))
    for coarsening in _COARSENINGS:
        BRepMesh_IncrementalMesh(shape, _DEVIATION * size * coarsening**2, False, _TURN * coarsening, True)
        meshes = [_triangulation(face) for face in _parts(shape, TopAbs_FACE)]
        if (count := sum(mesh.NbTriangles() for mesh, _ in meshes if mesh)) <= most_facets:
            break
        BRepTools.Clean_s(shape)
    else:
        raise Refusal(f"needs {count:,} facets, and the limit is {most_facets:,}; leave out its small parts")
    if not count:
        raise Refusal(f"is damaged: {failures[0] if failures else 'none of its faces can be cut into facets'}")
    if lost := sum(not mesh for mesh, _ in meshes):
        omissions.append(f"faces that could not be cut into facets are left out ({lost:,} of {len(meshes):,})")
    points, corners = _arrays([(mesh, location) for mesh, location in meshes if mesh])
    unit = float(f"{millimetres * 1e-3 / scale:.12g}")
    return {"points": points / millimetres, "corners": corners, "unit": unit, "omissions": omissions}


def _failures(checks: Any) -> Iterator[str]:
    """The errors among OCCT's `checks` that bear on the shape, and not on its colours or notes."""
    checks.Start()
    while checks.More():
        if (check := checks.Value()).HasFailed() and check.HasEntity():
            package, _, kind = check.Entity().DynamicType().Name().partition("_")
            if package in ("StepGeom", "StepShape", "IGESGeom", "IGESSolid"):
                number = checks.Number()
                place = f" in line {2 * number - 1} of section D" if "IGES" in package and number > 0 else ""
                yield f"the {kind}{place} gives the error {check.CFail(1).strip()!r}"
        checks.Next()


def _step_unit(model: Any) -> float:
    """In millimetres. Each part has its own, and this is the first. OCCT takes millimetres where there is none."""
    from OCP.STEPConstruct import STEPConstruct_UnitContext
    from OCP.StepShape import StepShape_ShapeRepresentation

    for number in range(1, model.NbEntities() + 1):
        if isinstance(entity := model.Value(number), StepShape_ShapeRepresentation):
            context, units = entity.ContextOfItems(), STEPConstruct_UnitContext()
            if hasattr(context, "GlobalUnitAssignedContext"):
                units.ComputeFactors(context.GlobalUnitAssignedContext())
                if units.LengthDone():
                    return units.LengthFactor()
    return 1.0


def _parts(shape: Any, *kinds: Any) -> Iterator[Any]:
    """The placed parts of the first kind that are in no part of the second."""
    from OCP.TopExp import TopExp_Explorer

    explorer = TopExp_Explorer(shape, *kinds)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def _diagonal(shape: Any) -> float:
    from OCP.Bnd import Bnd_Box
    from OCP.BRepBndLib import BRepBndLib
    from OCP.TopAbs import TopAbs_FACE

    box = Bnd_Box()
    for face in _parts(shape, TopAbs_FACE):
        BRepBndLib.AddOptimal_s(face, box)
    return float(np.sqrt(box.SquareExtent()))


def _sewn(shape: Any, gap: float) -> Any:
    """The solids, and the other faces joined where their edges are within `gap`, so that they share facets' sides."""
    from OCP.BRep import BRep_Builder
    from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
    from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
    from OCP.TopoDS import TopoDS_Compound

    builder, whole, sewing = BRep_Builder(), TopoDS_Compound(), BRepBuilderAPI_Sewing(gap)
    builder.MakeCompound(whole)
    sewing.SetNonManifoldMode(True)
    for solid in _parts(shape, TopAbs_SOLID):
        builder.Add(whole, solid)
    for face in _parts(shape, TopAbs_FACE, TopAbs_SOLID):
        if _triangulation(face)[0]:  # STEP can hold a face as facets alone, with no edges to sew.
            builder.Add(whole, face)
        else:
            sewing.Add(face)
    sewing.Perform()
    if not sewing.SewedShape().IsNull():
        builder.Add(whole, sewing.SewedShape())
    return whole


def _triangulation(face: Any) -> tuple[Any, Any]:
    """A face's facets, or None, and where its assembly puts them."""
    from OCP.BRep import BRep_Tool
    from OCP.TopLoc import TopLoc_Location
    from OCP.TopoDS import TopoDS

    location = TopLoc_Location()
    return BRep_Tool.Triangulation_s(TopoDS.Face(face), location), location


def _arrays(meshes: list[tuple[Any, Any]]) -> tuple[np.ndarray, np.ndarray]:
    points, corners, count = [np.zeros((0, 3))], [np.zeros((0, 3), int)], 0
    for mesh, location in meshes:
        move = location.Transformation()
        nodes = [mesh.Node(index + 1).Transformed(move).Coord() for index in range(mesh.NbNodes())]
        triangles = [mesh.Triangle(index + 1).Get() for index in range(mesh.NbTriangles())]
        points.append(np.reshape(nodes, (-1, 3)))
        corners.append(np.array(triangles, int).reshape(-1, 3) + count - 1)
        count += len(nodes)
    return np.concatenate(points), np.concatenate(corners)


if __name__ == "__main__":
    try:
        np.savez(sys.argv[2], **convert(sys.argv[1], int(sys.argv[3])))
    except Refusal as refusal:
        np.savez(sys.argv[2], refusal=str(refusal))
