"""A fuselage with wings, as loose bodies and as the one solid that the Manifold library makes of them.

Lengths are in metres, at a wavelength of 1 m.
"""

import numpy as np
import pyvista as pv
from manifold3d import Manifold

import wiregrid as wg

FREQUENCY = 299_792_458
RADIUS, LENGTH, CHORD, THICKNESS, TIP, AHEAD = 0.14, 1.3, 0.33, 0.07, 0.65, 0.12
# How far from the axis each wing starts. None is one wing right through.
ROOTS = {"butted": RADIUS, "sunk": RADIUS / 2, "crossing": None}


def _wings(root):
    """The size and the centre of each."""
    if root is None:
        return [((CHORD, 2 * TIP, THICKNESS), (AHEAD, 0, 0))]
    return [((CHORD, TIP - root, THICKNESS), (AHEAD, side * (TIP + root) / 2, 0)) for side in (1, -1)]


def _fuselage(facets=48):
    return Manifold.cylinder(LENGTH, RADIUS, RADIUS, facets, True).rotate((0, 90, 0))


def bodies(joint):
    """The loose bodies. A butted wing's root follows the fuselage, with other facets than the fuselage has."""
    wings = [Manifold.cube(size, True).translate(center) for size, center in _wings(ROOTS[joint])]
    if joint == "butted":
        wings = [wing - _fuselage(70) for wing in bodies("sunk")[1:]]
    return [_fuselage(), *wings]


def united_solid():
    fuselage, wing = bodies("crossing")
    return fuselage + wing


def saved(path, *solids):
    """A surface from one STL file with all the `solids`."""
    meshes = [solid.to_mesh64() for solid in solids]
    facets = np.concatenate([np.array(mesh.vert_properties)[np.array(mesh.tri_verts, int)] for mesh in meshes])
    points = facets.reshape(-1, 3)
    pv.PolyData.from_regular_faces(points, np.arange(len(points)).reshape(-1, 3)).save(path)
    return wg.Surface(path)


def assembly(joint, form, folder):
    """The conductors, in "one file", in "several files", "built in" or "mixed". A built-in butted root is flat."""
    if form == "one file":
        return [saved(folder / f"{joint}.stl", *bodies(joint))]
    files = [saved(folder / f"{joint}_{number}.stl", body) for number, body in enumerate(bodies(joint))]
    built_in = [wg.Cylinder(RADIUS, LENGTH).rotated((0, 1, 0), 90), *(wg.Box(*wing) for wing in _wings(ROOTS[joint]))]
    return {"several files": files, "built in": built_in, "mixed": built_in[:1] + files[1:]}[form]


def echo(conductors):
    """The monostatic RCS in m² (looks, VV and HH), on two cones of looks round the aircraft."""
    rcs = wg.Model(conductors, FREQUENCY).monostatic_rcs([60, 90], np.arange(0, 181, 5))
    return rcs.values.reshape(-1, 2)
