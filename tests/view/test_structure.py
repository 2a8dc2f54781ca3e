"""The picture of a model before it is solved."""

import numpy as np
import pytest
import pyvista as pv

import wiregrid as wg
from wiregrid.io.loading import load_partial
from wiregrid.visual import layout
from wiregrid.visual.scenes.structure import structure_scene
from wiregrid.visual.shapes.solids import solids
from wiregrid.visual.shapes.surfaces import smooth_cells


def wire(start, end, name=None, **keywords):
    return wg.Wire(start, end, wire_radius=1e-3, name=name, **keywords)


def scene_of(*elements, frequency=100e6):
    return structure_scene(wg.Model(elements, frequency))[0]


def places(scene, kind):
    return np.array([marker.position for marker in scene.markers if marker.kind == kind])


def test_only_the_foot_of_a_whip_on_a_grid_is_a_junction():
    for radius in None, 1e-3:
        scene = scene_of(wg.Plate((1, 1), cells=(6, 6), wire_radius=radius), wire((0, 0, 0), (0, 0, 0.7)))
        assert places(scene, "junction") == pytest.approx(np.zeros((1, 3)))
        assert places(scene, "free_end") == pytest.approx(np.array([[0, 0, 0.7]]))


def test_a_line_runs_between_its_ports_even_from_one_on_no_wire():
    rods = [wire((x, 0, -0.7), (x, 0, 0.7), name) for x, name in ((0, "a"), (1, "b"))]
    ports = [wg.Port("a", voltage=0, name="p"), wg.Port("b", 0.75, voltage=0, name="q"), wg.Port(name="radio")]
    scene = scene_of(rods, ports, wg.TransmissionLine("p", "q"), wg.TwoPort("radio", "p", impedance=np.eye(2) + 1))
    (line,) = (marker for marker in scene.markers if marker.kind == "line")
    assert line.position + line.direction / 2 == pytest.approx((1, 0, 0.35))
    assert len(places(scene, "port")) == 3 and len(places(scene, "two_port")) == 1


def test_a_right_handed_wave_turns_right_handedly_on_its_way_in():
    scene = scene_of(wire((-1, 0, 0), (1, 0, 0)), wg.PlaneWave(0, 0, "rhcp"))
    (wave,) = (marker for marker in scene.markers if marker.kind == "wave")
    assert wave.position[2] > 0 and wave.direction == pytest.approx((0, 0, -1))
    assert np.cross(wave.field.real, (1j * wave.field).real) @ wave.direction == pytest.approx(0.5)


def test_a_warning_is_marked_where_wires_cross():
    scene = scene_of(wire((0, 0, 0), (1, 0, 0)), wire((0.3, -0.2, 0), (0.3, 0.8, 0)))
    assert places(scene, "warning") == pytest.approx(np.array([[0.3, 0, 0]]))
    assert "crosses" in scene.key[0].text


ROD = wire((0, 0, 0.5), (0, 0, 1.5), "rod")


@pytest.mark.parametrize(
    ("elements", "cause", "place"),
    [
        ([wire((0, 0, 1.48), (0, 0, 1.5))], "duplicates", (0, 0, 1.49)),
        ([wire((1, 0, 1), (1, 0, 2)), wire((2, 0, 1), (2, 0, -0.3)), wg.Ground()], "below the ground", (2, 0, -0.3)),
        ([wg.Port("rod", 1, gap=0)], "free end", (0, 0, 1.5)),
        ([wg.Port("rod", 0.25, gap=5)], "longer than", (0, 0, 0.75)),
        ([wire((1, 0, 0), (1, 0, 1), "fine", segments=2_000_000)], "too large", (1, 0, 0.5)),
    ],
)
def test_a_model_with_an_error_is_shown_with_it_marked(elements, cause, place):
    scene = scene_of(ROD, elements)
    assert scene.key[0].kind == "error" and cause in scene.key[0].text
    assert places(scene, "error")[0] == pytest.approx(place, abs=0.03)
    assert len(set(scene.mesh.conductor)) == 1 + sum(isinstance(each, wg.Wire) for each in elements)


def test_a_model_with_no_frequency_is_shown_but_a_wrong_call_is_refused():
    assert "no frequency" in scene_of(ROD, frequency=None).key[0].text
    assert not scene_of(ROD, wg.Resonances(1), frequency=None).key
    with pytest.raises(wg.ModelError, match="basis"):
        wg.Model([ROD], 1e8).plot(basis="cubic")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.wg",
            "with(wire_radius=1 mm) {\nwire a((0,0,0), (0,0,1))\nwire b((1,1,1), (1,1,1))\n}\nport(on=b)\nport(on=a)",
        ),
        ("a.nec", "CE\nGW 1 5 0 0 0 0 0 1 .001\nGW 2 5 1 1 1 1 1 1 .001\nGE 0\nEX 0 1 3 0 1\nFR 0 1 0 0 100\nXQ\nEN"),
    ],
)
def test_what_is_sound_remains_of_a_file_with_a_wire_of_no_length(tmp_path, name, text):
    (path := tmp_path / name).write_text(text.replace("((", "(start=(").replace("), (", "), end=("))
    with pytest.raises(wg.ModelError, match="zero length"):
        wg.load(path)
    model = load_partial(path, {})
    assert [each.end for each in model.conductors] == [(0, 0, 1)] and len(model.ports) == 1


def test_names_stay_apart_and_on_the_page():
    rods = [wire((n / 20, 0, 0), (n / 20, 0, 1), f"element_number_{n}") for n in range(10)]
    scene = scene_of(rods, wg.Port("element_number_0", name="feed"), wg.PlaneWave(60, 30))
    drawn = solids(scene)
    view = layout.camera(scene, drawn, layout.footer(scene, drawn))
    centers = view.on_page(np.array([name.center for name in layout.names(scene, drawn, view)]))
    assert len(centers) == 12 and (centers > 40).all() and (centers < (1160, 800)).all()
    apart = np.abs(centers[2:, None] - centers[2:])[np.triu_indices(10, 1)]
    assert (apart > (150, 18)).any(axis=1).all()


def area(*grids):
    scene = scene_of(*grids)
    return pv.PolyData.from_regular_faces(*smooth_cells(scene).triangles()).area if scene.solid else 0


def test_a_solid_grid_is_filled_in_and_a_real_screen_is_not():
    grids = wg.Sphere(0.5, spacing=0.1), wg.Plate((1, 1), center=(0, 0, 2))
    assert area(*grids) == pytest.approx(np.pi + 1, rel=0.01)
    assert area(wg.Sphere(0.5, wire_radius=1e-3)) == 0


def test_a_torus_is_filled_in_but_for_its_hole():
    text = (
        "frequency 300 MHz\nparametric_surface(position=((0.5 + 0.2 * cos(v)) * cos(u), (0.5 + 0.2 * cos(v)) * sin(u),"
    )
    (torus,) = wg.parse(text + " 0.2 * sin(v)), u=(0, 360), v=(0, 360))").conductors
    assert area(torus) == pytest.approx(4 * np.pi**2 * 0.5 * 0.2, rel=0.03)


def test_a_conductor_is_named_away_from_its_loads():
    loads = [wg.Load(on="rod", at=at, resistance=1) for at in (0.75, 0.8)]
    scene = scene_of(wire((0, 0, 0), (0, 0, 1), "rod"), *loads)
    assert np.abs(places(scene, "conductor")[0, 2] - [0.75, 0.8]).min() >= 0.05


def test_leaders_are_counted_where_they_cross():
    leaders = np.array([[[5.0, -5], [0, 10]], [[8, -5], [0, 10]]])  # Upright, at x = 5 and x = 8.
    steps = np.array([[10.0, 0], [6, 1], [4, 0], [-10, 0], [10, 20]])
    assert layout._crossings(np.zeros(2), steps, leaders).tolist() == [2, 1, 0, 0, 0]
