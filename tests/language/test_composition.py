import pickle
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.core import keywords
from wiregrid.core.element import KINDS, Element
from wiregrid.io.wg.reader import parse

ROD = "part rod(h=1, r=h / 1000) { wire w(start=(1, 0, 0), end=(1, 0, h), wire_radius=r) }\n"


def names(model):
    return [each.name for each in model.elements]


def test_parts_nest_recurse_and_may_follow_their_use():
    model = wg.parse(
        "chain c(1); rod(); rod(2)\n"
        "part chain(n) { rod r[n](); port p(on=r[n].w); if n > 0 { chain rest(n - 1) } else { } }\n" + ROD
    )
    assert names(model) == ["c.r[1].w", "c.p", "c.rest.r[0].w", "c.rest.p", "rod.w", "rod_2.w"]
    assert [port.on for port in model.ports] == ["c.r[1].w", "c.rest.r[0].w"]
    assert model.elements[-1].wire_radius == 0.002


def test_a_reference_takes_the_nearest_name():
    model = wg.parse(ROD + "rod a(); part p() { rod a(); port(on=a.w); port(on=b.w) }; p x(); rod b()")
    assert [port.on for port in model.ports] == ["x.a.w", "b.w"]


def test_with_gives_defaults():
    model = wg.parse(
        """part ball() { sphere(radius=1) }
        with(material=copper, spacing=0.1, segments=3) {
            ball(); plate(size=(1, 1), cells=(2, 2), conductivity=5)
            with(surface_impedance=2) { ball() }
        }"""
    )
    assert list(model.elements) == [
        wg.Sphere(1, material="copper", spacing=0.1),
        wg.Plate((1, 1), cells=(2, 2), conductivity=5),
        wg.Sphere(1, surface_impedance=2, spacing=0.1),
    ]


@pytest.mark.parametrize(
    ("blocks", "start"),
    [
        ("translate(by=(1, 2, 3)) { @ }", (2, 2, 3)),
        ("translate(z=5 cm) { @ }", (1, 0, 0.05)),
        ("translate((1, 0, 0)) { rotate(z, angle=90) { @ } }", (1, 1, 0)),
        ("rotate(axis=(0, 0, 1), angle=90 deg) { translate(x=1) { @ } }", (0, 2, 0)),
        ("mirror(normal=x, center=(2, 0, 0)) { @ }", (3, 0, 0)),
        ("scale(3, center=(0, 1, 0)) { @ }", (3, -2, 0)),
    ],
)
def test_transforms(blocks, start):
    (wire,) = wg.parse(ROD + blocks.replace("@", "rod()")).elements
    assert wire._placement(wire.start) == pytest.approx(start)


@pytest.mark.parametrize(
    ("expression", "metres"),
    [
        ("12 AWG", 0.0808 * 0.0254 / 2),  # Diameters from ASTM B258.
        ("awg(36)", 0.005 * 0.0254 / 2),
        ("0000 awg", 0.46 * 0.0254 / 2),
        ("awg(0)", 0.3249 * 0.0254 / 2),
        ("norm((3 m, 4, 0))", 5),
        ("cross((1, 0, 0), (0, 2 m, 0)).z", 2),
        ("dot((1, 2), (3, 4) mm)", 0.011),
        ("sum([i^2 for i in 1 to 3])", 14),
        ("factorial(5)", 120),
    ],
)
def test_values(expression, metres):
    model = wg.parse(f"sphere(radius={expression}); let factorial(n) = where(n < 2, 1, n * factorial(n - 1))")
    assert model.elements[0].radius == pytest.approx(metres, rel=2e-4)


def test_includes(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "rod.wg").write_text(ROD + "param tall = 2")
    (tmp_path / "lib" / "one.wg").write_text('include "rod.wg"\nrod b(tall)')
    (tmp_path / "a.wg").write_text('rod a(); include "lib/one.wg"; include "lib/rod.wg"')
    model = wg.load(tmp_path / "a.wg", params={"tall": 3})
    assert [wire.end[2] for wire in model.elements] == [1, 3]
    assert model._origin.includes[str(tmp_path / "lib" / "rod.wg")].startswith(ROD)

    for text, cause in [('include "../a.wg"', "cycle"), ('include "."', "regular"), ('include "no"', "no such")]:
        (tmp_path / "lib" / "rod.wg").write_text(text)
        with pytest.raises(wg.ModelError, match=cause) as caught:
            wg.load(tmp_path / "a.wg")
        assert [each.file for each in caught.value.errors] == [str(tmp_path / "lib" / "rod.wg")]


@dataclass(frozen=True, kw_only=True, repr=False)
class Probe(Element):
    position: Annotated[Any, keywords.formula("t")] = None
    file: Annotated[Any, keywords.Keyword(keywords.text, is_file=True)] = None


@pytest.fixture
def probe(monkeypatch):
    monkeypatch.setitem(KINDS, "probe", Probe)
    return lambda arguments, more="": parse(f"probe({arguments})\n{more}", file="a/b.wg").elements[0]


def test_formulas_are_vectorised_piecewise_and_picklable(probe):
    more = "let d = 2 cm; let w(t) = where(t < 0 or false, sqrt(-t), log(1 + t))"
    position = pickle.loads(pickle.dumps(probe("position=(d * w(t), max(0, cos(t rad)), 1 in)", more).position))
    t = np.linspace(-4, 4, 10_000).reshape(2, -1)
    x, y, z = position(t)
    np.testing.assert_allclose(x, 0.02 * np.where(t < 0, np.sqrt(abs(t)), np.log1p(abs(t))))
    np.testing.assert_allclose(y, np.maximum(0, np.cos(t)), atol=1e-14)
    np.testing.assert_allclose(z, np.full(t.shape, 0.0254))


@pytest.mark.parametrize(
    ("position", "cause"),
    [("(t Hz, 0, 0)", "a length"), ("(t, 0)", "three"), ("(1/t, 0, 0)", "at t = 0"), ("((1, 2)[t], 0, 0)", "depend")],
)
def test_bad_formulas(probe, position, cause):
    with pytest.raises(wg.ModelError, match=cause):
        probe(f"position={position}").position(np.arange(2.0))


def test_paths_are_relative_to_the_file(probe):
    assert probe('file="c.stl"').file.replace("\\", "/") == "a/c.stl"


def test_files_with_the_same_text_each_declare_their_names(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.wg").write_text("let h = 1")
    (tmp_path / "main.wg").write_text('include "a.wg"; include "b.wg"')
    for _ in range(2):
        with pytest.raises(wg.ModelError, match="'h'") as caught:
            wg.load(tmp_path / "main.wg")
        assert caught.value.code == "duplicate_name"
