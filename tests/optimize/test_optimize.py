"""The searches find what a scan or a root finder finds on plain solves, and survive what goes wrong on the way."""

import numpy as np
import pytest
from scipy.optimize import brentq

import wiregrid as wg
from wiregrid.studies import global_search

LENGTH = {"length": (0.4, 0.6)}


def dipole(length, frequency=300e6, **wire):
    rod = wg.Wire((0, 0, -length / 2), (0, 0, length / 2), wire_radius=1e-3, name="rod", **wire)
    return wg.Model([rod, wg.Port(on="rod")], frequency)


def reactance_squared(solution):
    return solution.impedance.item().imag ** 2 + 1e3


def root(function, low=0.42, high=0.52):
    return brentq(lambda length: function(dipole(length)), low, high, xtol=1e-6)


@pytest.fixture(scope="module")
def resonant():
    return root(lambda model: model.solve().impedance.item().imag)


def test_a_function_is_minimised(resonant):
    best = wg.optimize(dipole, LENGTH, reactance_squared)
    assert best.params == {"length": pytest.approx(resonant, abs=1e-4)}
    assert best.value == reactance_squared(best.solution) == reactance_squared(dipole(**best.params).solve())
    assert best.history.length[0] == 0.5 and best.history.value[0] > best.value
    assert best.stopped == "converged"


def test_the_worst_of_a_band_is_least_where_its_ends_are_equal():
    band = [290e6, 300e6, 310e6]
    level = root(lambda model: np.diff(model.solve(frequency=band).swr.values[::2, 0]).item())
    best = wg.optimize(dipole, LENGTH, wg.Goal(minimize="swr", frequency=band))
    assert best.params["length"] == pytest.approx(level, abs=1e-4)
    assert best.value == best.solution.swr.max()


def test_a_limit_binds():
    """A dipole's gain grows with its length, so the best is the longest that the SWR allows."""
    goals = [wg.Goal(maximize="gain", theta=90, phi=0), wg.Goal(keep="swr", below=2)]
    best = wg.optimize(dipole, LENGTH, goals, start={"length": 0.58})
    assert best.params["length"] == pytest.approx(root(lambda model: model.solve().swr.item() - 2, 0.475), abs=1e-4)


def test_a_limit_that_cannot_be_met_is_reported():
    with pytest.warns(wg.ModelWarning, match="swr below 1.1") as caught:
        best = wg.optimize(dipole, LENGTH, wg.Goal(keep="swr", below=1.1))
    assert [each.message.code for each in caught] == ["limit_not_met"]
    assert best.solution.swr.item() < 72 / 50 + 0.02


@pytest.mark.parametrize(("weights", "ohms"), [((2, 1), 60), ((1, 2), 80)])
def test_the_heavier_of_two_distances_wins(weights, ohms):
    goals = [wg.Goal(keep="resistance", near=near, weight=w) for near, w in zip((60, 80), weights, strict=True)]
    assert wg.optimize(dipole, LENGTH, goals).solution.impedance.item().real == pytest.approx(ohms, abs=0.1)


def test_goals_read_what_the_solution_gives():
    def pair(length):
        reflector = wg.Wire((-0.2, 0.05, -0.26), (-0.2, -0.05, 0.26), wire_radius=1e-3, conductivity=1e5)
        return wg.Model([dipole(length).elements, reflector], [290e6, 310e6])

    solution, ahead = pair(0.5).solve(), {"theta": 70, "phi": [0, 20]}
    field = solution.far_field(**ahead)
    ratios = [solution.front_to_back(70, phi).ratio_db for phi in (0, 20)]
    rcs = pair(0.5).monostatic_rcs(**ahead)
    expected = {
        wg.Goal(maximize="realized_gain", **ahead): -field.realized_gain_dbi.min(),
        wg.Goal(minimize="gain", polarization="phi", **ahead): field.gain_phi_dbi.max(),
        wg.Goal(maximize="directivity", over="mean", **ahead): -10 * np.log10(field.directivity.mean()),
        wg.Goal(maximize="front_to_back", **ahead): -np.min(ratios),
        wg.Goal(minimize="axial_ratio", **ahead): field.axial_ratio_db.max(),
        wg.Goal(maximize="efficiency", weight=3): -3 * solution.power.efficiency.min(),
        wg.Goal(maximize="return_loss", port="port"): -solution.return_loss.min(),
        wg.Goal(keep="impedance", near=50 - 9j): abs(solution.impedance - 50 + 9j).max(),
        wg.Goal(minimize="reactance", frequency=310e6): solution.impedance[1].imag,
        wg.Goal(minimize="rcs", **ahead): 10 * np.log10(rcs.max()),
    }
    for goal, value in expected.items():
        assert wg.optimize(pair, LENGTH, goal, evaluations=1).value == pytest.approx(value.item(), rel=1e-5), goal


@pytest.mark.parametrize("start", [0.5, 0.59])
def test_designs_that_fail_are_passed_over(resonant, start):
    def fragile(length):
        if not 0.46 < length < 0.55:
            raise ValueError("it snapped")
        return dipole(length)

    best = wg.optimize(fragile, LENGTH, reactance_squared, start={"length": start})
    assert best.params["length"] == pytest.approx(resonant, abs=1e-4)
    failed = best.history.where(best.history.value.isnull(), drop=True)
    assert set(failed.error.values) == {"ValueError: it snapped"}


def test_a_parameter_that_cannot_move_is_reported():
    with pytest.warns(wg.ModelWarning, match="change in 'count' fails"):
        wg.optimize(
            lambda length, count: dipole(length, segments=count), LENGTH | {"count": (20, 40)}, reactance_squared
        )


def test_an_objective_that_never_works_raises_its_own_error():
    with pytest.raises(AttributeError, match="vswr"):
        wg.optimize(dipole, LENGTH, lambda solution: solution.vswr)


def test_ctrl_c_keeps_the_best_design():
    seen = []

    def impatient(solution):
        if len(seen) == 5:
            raise KeyboardInterrupt
        seen.append(reactance_squared(solution))
        return seen[-1]

    best = wg.optimize(dipole, LENGTH, impatient)
    assert best.stopped == "interrupted"
    assert best.value == reactance_squared(best.solution) == best.history.value.min() < seen[0]


def test_the_global_search_leaves_a_local_optimum_and_repeats_on_workers(monkeypatch):
    """Broadside, a wire has its greatest gain of 5.2 dBi at 1.25 λ, and a lesser peak near 3.25 λ."""
    arguments = dipole, {"length": (0.4, 3.5)}, wg.Goal(maximize="gain", theta=90, phi=0)
    assert wg.optimize(*arguments, start={"length": 3.1}).params["length"] > 3
    monkeypatch.setattr(global_search, "_LEAST_SECONDS_FOR_WORKERS", np.inf)
    best = wg.optimize(*arguments, start={"length": 3.1}, search="global", evaluations=60, seed=1)
    assert best.params["length"] == pytest.approx(1.25, abs=0.06) and best.value == pytest.approx(-5.2, abs=0.25)
    assert best.history.sizes["evaluation"] <= 60
    monkeypatch.setattr(global_search, "_LEAST_SECONDS_FOR_WORKERS", 0)
    spread = wg.optimize(*arguments, start={"length": 3.1}, search="global", evaluations=60, seed=1)
    np.testing.assert_allclose(spread.history.length[:45], best.history.length[:45])


def test_an_artefact_of_the_mesh_is_reported():
    """One sinusoid is a poor current for a dipole of three quarters of a wavelength."""
    with pytest.warns(wg.ModelWarning) as caught:
        wg.optimize(
            lambda length: dipole(length, segments=2), {"length": (0.6, 0.8)}, wg.Goal(keep="resistance", near=300)
        )
    assert any("artefact of the mesh" in str(each.message) for each in caught)


def test_a_design_that_hangs_on_a_tenth_of_a_millimetre_is_reported():
    """At 30 GHz that is 2% of a dipole, whose reactance moves by about 8 Ω for each 1%."""

    def tiny(millimetres):
        rod = wg.Wire((0, 0, 0), (0, 0, millimetres / 1e3), wire_radius=1e-5, name="rod")
        return wg.Model([rod, wg.Port(on="rod")], 30e9)

    with pytest.warns(wg.ModelWarning, match="tenth of a millimetre.*'millimetres'"):
        wg.optimize(tiny, {"millimetres": (4, 6)}, wg.Goal(keep="reactance", near=0))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bounds": {}}, "needs|missing"),
        ({"model": lambda length: None, "bounds": {"lenght": (1, 2)}}, "did you mean 'length'"),
        ({"bounds": {"length": (2, 1)}}, "lower bound"),
        ({"bounds": {"length": (1, 2, 3)}}, "two values"),
        ({"bounds": {"length": (1, np.inf)}}, "finite"),
        ({"objective": None}, "nothing to optimise"),
        ({"objective": "swr"}, "function of a Solution"),
        ({"objective": lambda solution: solution.impedance}, "real number, not complex"),
        ({"objective": lambda solution: np.nan}, "is nan"),
        ({"objective": wg.Goal(minimize="swr", port="feed")}, "no driven port named 'feed'"),
        ({"search": "globl"}, "did you mean 'global'"),
        ({"evaluations": 0}, "at least 1"),
    ],
)
def test_bad_arguments_are_refused(changes, message):
    with pytest.raises(wg.ModelError, match=message):
        wg.optimize(**{"model": dipole, "bounds": LENGTH, "objective": reactance_squared, "evaluations": 2} | changes)
