"""Fills and factors in single precision, against double precision and NumPy's own products."""

import tracemalloc

import numpy as np
import pytest
from references import ONE_METRE

import wiregrid as wg
from wiregrid.analysis.problem import Problem
from wiregrid.elements.options import Options
from wiregrid.mom.assembly.symmetry_blocks import FullMatrix
from wiregrid.mom.assembly.system import GalerkinSystem
from wiregrid.mom.solvers import direct
from wiregrid.mom.solvers.factors import SingleFactors

WAVE = wg.PlaneWave(50, 17)
PLATE = wg.Plate((1.3, 1.4), cells=(13, 14))
SMALL = wg.Plate((0.8, 0.9), cells=(8, 9))


def system_and_form(elements, **options):
    formulation = Problem(wg.Model([elements, WAVE])._parts, np.array([ONE_METRE]), Options(**options)).formulation
    system = GalerkinSystem(formulation.discretisation, ONE_METRE)
    return system, formulation.plan.blocks or system.layout.whole


def error_of(model, **options):
    quick, plain = model.solve(**options), model.solve(**options, mixed_precision=False)
    return quick, plain, float(np.abs(quick.currents - plain.currents).max() / np.abs(plain.currents).max())


@pytest.fixture
def refinements(monkeypatch):
    """It gains an item for each product that fills the matrix again."""
    calls, times = [], FullMatrix.times
    monkeypatch.setattr(FullMatrix, "times", lambda *arguments: calls.append(1) or times(*arguments))
    return calls


@pytest.fixture
def always_single(monkeypatch):
    """The estimate is wrong, so that the check alone must keep the answer right."""
    expected = direct.expected_precision
    monkeypatch.setattr(
        direct, "expected_precision", lambda *a: direct.Precision.SINGLE if a[-1].mixed_precision else expected(*a)
    )


@pytest.mark.parametrize(
    "elements",
    [
        SMALL.translated((3e4, -1e4, 2e4)),
        [SMALL, SMALL.translated((5000, 0, 1))],
        [SMALL.translated((0, 0, 0.3)), wg.Ground(permittivity=13, conductivity=0.01)],
        wg.Wire((0, 0, 0), (3, 4, 5), wire_radius=1e-7),
    ],
    ids=["far from the origin", "far apart", "over soil", "very thin"],
)
def test_each_part_of_the_matrix_keeps_its_digits(elements):
    system, form = system_and_form(elements, symmetry=False)
    double, single = (form.fill(system.assembler(form), kind)[0].square() for kind in (complex, np.complex64))
    half = len(double) // 2
    for part in np.s_[:, :], np.s_[:half, half:]:
        assert np.abs(single - double)[part].max() < 1e-5 * np.abs(double[part]).max()


@pytest.mark.parametrize("solver", ["dense", "symmetric"])
def test_rows_and_products_that_keep_no_matrix(solver):
    system, form = system_and_form(wg.Plate((2.2, 1.6), cells=(22, 15 if solver == "symmetric" else 10)), solver=solver)
    assembler = system.assembler(form)
    blocks, sources = np.array([block.square() for block in form.fill(assembler)]), form.sources(assembler)
    vectors = np.random.default_rng(0).standard_normal((*blocks.shape[:2], 4)).view(complex)
    chosen, size = np.arange(0, form.block_order, 3), np.abs(blocks).max()
    assert np.abs(form.times(assembler, sources, vectors) - blocks @ vectors).max() < 1e-10 * size
    assert np.abs(form.rows(assembler, sources, chosen) - blocks[:, chosen]).max() < 1e-10 * size


def test_the_single_factors_recover_known_currents():
    system, form = system_and_form(PLATE, symmetry=False)
    matrix = form.fill(system.assembler(form))[0]
    known = np.random.default_rng(0).standard_normal((matrix.order, 6)).view(complex)
    assert SingleFactors(matrix).solve(matrix.square() @ known) == pytest.approx(known, abs=1e-3)


def test_an_ordinary_surface_needs_no_refinement(refinements):
    model = wg.Model([PLATE, WAVE], ONE_METRE)
    quick, _, error = error_of(model, symmetry=False)
    assert quick.shortcuts == ("mixed_precision",)
    assert error < 1e-4
    echoes = [model.monostatic_rcs(range(90), 10, symmetry=False, mixed_precision=on).values for on in (True, False)]
    assert echoes[0] == pytest.approx(echoes[1], rel=1e-4, abs=1e-6 * echoes[1].max())
    assert not refinements


@pytest.mark.parametrize("wavelength", [3, 30])
def test_the_check_keeps_a_small_antennas_resistance(wavelength, always_single, refinements):
    coil = wg.Helix(0.03, 0.02, 10, end_radius=0.04, wire_radius=5e-4, segments=200, name="coil")
    quick, plain, error = error_of(wg.Model([coil, wg.Port("coil", at=0.4)], ONE_METRE / wavelength))
    assert quick.shortcuts == ("mixed_precision",)
    assert refinements
    assert error < 1e-5
    assert quick.impedance.values.real == pytest.approx(plain.impedance.values.real, rel=1e-4)


def test_the_check_finds_a_poor_backscatter(always_single, refinements):
    model = wg.Model([SMALL], ONE_METRE / 20)
    echoes = [model.monostatic_rcs([40, 80], 10, symmetry=False, mixed_precision=on).values for on in (True, False)]
    assert refinements
    assert echoes[0] == pytest.approx(echoes[1], abs=1e-5 * echoes[1].max())


def test_a_stall_falls_back_to_double_precision_if_there_is_room(always_single, monkeypatch):
    ring = wg.Loop(0.005, wire_radius=2e-6, segments=400, name="ring")
    model = wg.Model([ring, wg.Port("ring")], ONE_METRE)
    quick, _, error = error_of(model, symmetry=False)
    assert quick.shortcuts == ()
    assert error < 1e-12
    monkeypatch.setattr(direct, "available_memory", lambda: 10**6)
    with pytest.raises(wg.ModelError, match="too ill-conditioned for single precision") as caught:
        model.solve(symmetry=False)
    assert caught.value.code == "out_of_memory"


def test_the_factors_take_the_place_of_the_matrix():
    system, _ = system_and_form(wg.Plate((3, 3), cells=(30, 30)), symmetry=False)
    order = system.basis.unknowns
    wg.Model([PLATE, WAVE], ONE_METRE).solve(symmetry=False)  # Keeps the compiler out of the figure.
    tracemalloc.start()
    try:
        direct.DirectSolver(system, Options()).solve(system.wave_vectors(np.eye(3)[None])[:, 0])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 4 * order**2 < peak < 8 * order**2
