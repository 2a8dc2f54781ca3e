"""Slots and holes in a plate, beside the complementary strips and discs. The wavelength is 1 m."""

import numpy as np

import wiregrid as wg

FREQUENCY = 299_792_458.0
ETA = 376.730313
SLOT_LENGTH = 0.48


def fed_slot(width, length=SLOT_LENGTH):
    """A slot along x at the origin, with a port across its middle."""
    feed = wg.Wire((0, -width / 2, 0), (0, width / 2, 0), wire_radius=width / 8, name="feed")
    return wg.Group([wg.Slot(length, width), feed, wg.Port(on="feed")])


def slot_as_dipole(width, angle=0, plate=1.5, frequency=FREQUENCY):
    """η²/4Z of a slot in a square plate. By Booker's relation, it is the impedance of the complementary strip."""
    model = wg.Model([wg.Plate((plate, plate)), fed_slot(width).rotated((0, 0, 1), angle)], FREQUENCY)
    return ETA**2 / 4 / model.solve(frequency=frequency).impedance.values.ravel()


def strip_dipole(width, frequency=FREQUENCY):
    """The impedance of that strip, as a wire with a radius of a quarter of its width.

    Its gap is the complement of the slot's feed, which is as a strip four radii wide.
    """
    rod = wg.Wire((-SLOT_LENGTH / 2, 0, 0), (SLOT_LENGTH / 2, 0, 0), wire_radius=width / 4, name="rod")
    return wg.Model([rod, wg.Port(on="rod", gap=width / 2)], frequency).solve().impedance.values.ravel()


def _lit_from_above(*elements):
    solution = wg.Model([*elements, wg.PlaneWave(0, 0)], FREQUENCY).solve()
    return solution, solution.far_field(180, 0).e_theta.item()


def through_hole(radius, spacing, plate=1.2):
    """The far field (V) straight on through a hole in an endless sheet, for a wave of 1 V/m.

    It is the change that the hole makes to a square plate's field. A plate's current differs from an endless sheet's
    2E/η, and by reciprocity that ratio enters twice: in what drives the hole, and in how the hole radiates.
    """
    sheet = wg.Plate((plate, plate), spacing=spacing)
    whole, field = _lit_from_above(sheet)
    along_x = ((whole.mesh.ends - whole.mesh.starts) / whole.mesh.lengths[:, None])[:, 0]
    distance = np.where(np.abs(along_x) > 0.9, np.linalg.norm(whole.mesh.centers, axis=1), np.inf)
    current = (whole.currents.values.ravel() * along_x)[distance < distance.min() + 1e-9].mean() / spacing
    return (_lit_from_above(sheet, wg.Hole(radius))[1] - field) / (current * ETA / 2) ** 2


def bethe(radius):
    """That field for a small hole, from its magnetic polarisability of 4a³/3."""
    return (2 * np.pi) ** 2 * (4 * radius**3 / 3) / np.pi


def babinet(radius):
    """That field for any hole: the opposite of what the complementary disc scatters."""
    return -_lit_from_above(wg.Disc(radius))[1]
