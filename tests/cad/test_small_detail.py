"""Detail far below a cell goes, rods become wires, and what matters to the echo stays. The wavelength is 1 m."""

import numpy as np
import pytest
import pyvista as pv
from manifold3d import Manifold
from scipy.constants import c

import wiregrid as wg
from wiregrid.geometry.cad.triangles import Triangles

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SPACING = 0.1


def box(size, center=(0, 0, 0)):
    return Manifold.cube(size, True).translate(center)


def rod(radius, length, foot, sides=12):
    return Manifold.cylinder(length, radius, radius, sides).translate(foot)


def facets(solid):
    mesh = solid.to_mesh64()
    return np.asarray(mesh.vert_properties)[np.asarray(mesh.tri_verts)]


@pytest.fixture
def surface(tmp_path):
    def read(*parts, spacing=SPACING, **keywords):
        """Of Manifolds, or arrays of facets (n, 3, 3)."""
        points = np.concatenate([facets(p) if isinstance(p, Manifold) else p for p in parts]).reshape(-1, 3)
        pv.PolyData.from_regular_faces(points, np.arange(len(points)).reshape(-1, 3)).save(tmp_path / "part.stl")
        return wg.Surface(tmp_path / "part.stl", spacing=spacing, name="part", **keywords)

    return read


def check(*conductors):
    return wg.Model([*conductors, wg.PlaneWave()], frequency=c).check()


def cells_of(surface):
    points, corners = surface._faces(surface.spacing)
    return Triangles(points, corners[:, :3])


def handles(cells):
    """Of one closed body, from its Euler characteristic."""
    return 1 - (len(cells.points) - len(np.unique(cells.side_keys())) + len(cells.corners)) / 2


def echo(*conductors):
    return 10 * np.log10(wg.Model(conductors, frequency=c).monostatic_rcs([60, 90], [0, 30]).values)


def test_screw_holes_pins_and_crumbs_are_removed_and_reported(surface):
    block = box((0.6, 0.5, 0.3))
    plain = check(surface(block))
    for x in (-0.2, 0, 0.2):
        block = block - rod(0.012, 1, (x, 0.15, -0.5)) + rod(0.004, 0.04, (x, -0.1, 0.14))
    part = surface(block, box((0.01, 0.01, 0.01), (0, 0, 0.21)))
    report, cells = check(part), cells_of(part)
    assert report.mesh.unknowns < 1.3 * plain.mesh.unknowns
    assert (report.pieces, report.warnings, handles(cells)) == (1, (), 0)
    assert cells.areas().sum() == pytest.approx(1.26, rel=0.01)
    assert "dropped 1 small loose part" in report.notes["part"]
    # The middle of a bore is this far from the nearest face of the block.
    assert report.deviations["part"] == pytest.approx(0.11, rel=0.1)
    assert plain.deviations["part"] < 1e-4


def test_a_duct_a_slot_a_thin_plate_and_a_gap_survive_beside_detail(surface):
    block = box((0.8, 0.8, 0.2)) - rod(0.08, 1, (0.2, 0, -0.5)) - box((0.015, 0.5, 1), (-0.2, 0, 0))
    block -= rod(0.01, 1, (0, 0.3, -0.5))
    cells = cells_of(surface(block, box((0.5, 0.5, 0.01), (0, 0, 0.125))))
    body = cells.bodies()
    block, plate = (cells.only(body == label).compacted() for label in np.argsort(-np.bincount(body, cells.areas())))
    assert handles(block) == 2
    assert plate.areas().sum() == pytest.approx(0.52, rel=0.01)
    assert (block.points[:, 2].max(), plate.points[:, 2].min()) == pytest.approx((0.1, 0.12), abs=1e-3)


@pytest.mark.parametrize("is_united", [True, False])
def test_a_whip_scatters_as_a_wire_on_its_body(surface, is_united):
    body, whip = box((0.3, 0.3, 0.2)), rod(0.003, 0.28, (0.03, 0.02, 0.05))
    wire = wg.Wire((0.03, 0.02, 0.1), (0.03, 0.02, 0.33), wire_radius=0.003)
    expected, bare = echo(surface(body), wire), echo(surface(body))
    part = surface(body + whip) if is_united else surface(body, whip)
    report = check(part)
    assert (report.pieces, report.warnings) == (1, ())
    assert any(note.startswith("made 1 thin rod into wire") for note in report.notes["part"])
    assert abs(expected - bare).max() > 3
    assert echo(part) == pytest.approx(expected, abs=0.5)


def test_a_file_of_one_square_rod_is_a_wire_wherever_it_is_put(surface):
    """The equivalent radius of a square section is 0.59 of its side."""
    part = surface(box((0.005, 0.005, 0.23)), spacing=SPACING / 2).scaled(2).rotated((1, 0, 0), 20)
    wire = wg.Wire((0, 0, -0.23), (0, 0, 0.23), wire_radius=0.0059).rotated((1, 0, 0), 20)
    assert check(part).mesh.radius == pytest.approx(0.0059, rel=0.05)
    assert 10 ** (echo(part) / 10) == pytest.approx(10 ** (echo(wire) / 10), rel=0.03, abs=1e-3)


@pytest.mark.parametrize("wire_radius", [None, 0.001])
def test_a_strut_joins_two_bodies(surface, wire_radius):
    ends = box((0.3, 0.3, 0.2)) + box((0.3, 0.3, 0.2), (0, 0, 0.6))
    assert check(surface(ends + rod(0.004, 0.6, (0.03, 0.02, 0)), wire_radius=wire_radius)).pieces == 1


def test_a_hollow_barrel_is_one_wire(surface):
    ends, _ = surface(rod(0.015, 0.5, (0, 0, 0)) - rod(0.008, 0.5, (0, 0, 0.13), 7))._rods(SPACING)
    assert np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() == pytest.approx(0.5, rel=0.02)


def test_a_small_hole_in_a_sheet_is_closed(surface):
    top = facets(box((0.6, 0.6, 0.2)) - rod(0.01, 1, (0.1, 0, -0.5)))
    cells = cells_of(surface(top[(top[:, :, 2] > 0).all(axis=1)]))
    assert cells.side_lengths()[cells.side_uses() == 1].sum() == pytest.approx(2.4)


@pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")
def test_sheet_metal_scatters_as_a_sheet(surface):
    metal = box((0.0005, 0.5, 0.4))
    sheet = wg.Plate((0.4, 0.5), spacing=SPACING / 2).rotated((0, 1, 0), 90)
    assert echo(surface(metal)) == pytest.approx(echo(sheet), abs=0.5)


def test_a_lost_part_far_from_the_rest_gets_a_warning_with_its_place(surface):
    part = surface(box((0.4, 0.4, 0.4)), box((0.02, 0.02, 0.02), (1, 0, 0))).translated((0, 5, 0))
    (warning,) = check(part).warnings
    assert warning.code == "approximate_surface"
    assert "810 mm from the grid, at (1.01, " in warning.message


def test_a_file_of_nothing_but_crumbs_is_refused(surface):
    with pytest.raises(wg.ModelError, match=r"no part that is large enough .* finer spacing"):
        check(surface(*(box((0.01, 0.01, 0.01), (x, 0, 0)) for x in range(3))))


def dirty_solid(random):
    """A box, plate, rod or ball, with facets that are missing, doubled, flipped, flat or unwelded."""
    size = random.uniform(0.1, 0.4, 3) * [1, *random.choice([1, 1, 0.05, 0.002], 2)]
    solid = [box(size), rod(size[1] / 2, 2 * size[0], (0, 0, 0)), Manifold.sphere(0.5, 12).scale(size)]
    turn, move = random.choice([0, 0, 90, *random.uniform(0, 360, 2)], 3), random.integers(-2, 3, 3) * 0.05
    own = facets(solid[random.integers(3)].rotate(turn).translate(move))
    own = own[random.random(len(own)) >= random.choice([0, 0, 0.1])]
    own = np.where(random.random((len(own), 1, 1)) < random.choice([0, 0.3, 1]), own[:, ::-1], own)
    slivers = np.einsum("ck,nkx->ncx", [[1, 0, 0], [0, 1, 0], [0.5, 0.4999, 0.0001]], own[:2])
    own = np.concatenate([own, own[: random.integers(4)], slivers[: random.integers(3)]])
    return own + random.normal(size=own.shape) * random.choice([0, 1e-7, 1e-7, 1e-4])


@pytest.mark.filterwarnings("ignore::wiregrid.ModelWarning")
@pytest.mark.parametrize("seed", range(6))
def test_dirty_overlapping_solids_give_a_sound_mesh_or_a_model_error(surface, seed):
    random = np.random.default_rng(seed)
    part = surface(*(dirty_solid(random) for _ in range(random.integers(2, 6))))
    try:
        solution = wg.Model([part, wg.PlaneWave()], frequency=c).solve()
    except wg.ModelError as error:
        assert "use a finer spacing" in error.message
        return
    mesh = solution.mesh
    assert (cells_of(part).heights() > SPACING / 400).all()
    assert mesh.radius.min() > SPACING * 1e-4
    assert mesh.unknowns <= 5000
    assert not {warning.code for warning in solution.warnings} & {"sensitive_result", "power_balance"}
