"""wg.sensitivities against central differences of plain solves, and against circuit theory."""

import itertools

import numpy as np
import pytest

import wiregrid as wg

OMEGA = 2 * np.pi * 300e6


def yagi(reflector=0.5, driven=0.47, spacing=0.2, shift=0.0, coil=1e-9, resistor=1.0, count=1, segments=None):
    places = [(-spacing, reflector, shift), (0, driven, 0), *((0.2 * (n + 1), 0.43, 0) for n in range(round(count)))]
    rods = [
        wg.Wire((x, y - length / 2, 0), (x, y + length / 2, 0), wire_radius=2e-3, name=f"rod{n}", segments=segments)
        for n, (x, length, y) in enumerate(places)
    ]
    return wg.Model([rods, wg.Port("rod1"), wg.Load("rod1", resistance=resistor, inductance=coil)], 300e6)


def impedance(solution):
    return solution.impedance


def central(make, name, value, quantity, step=1e-3, **options):
    above, below = (quantity(make(**{name: value + each}).solve(**options)) for each in (step, -step))
    return (above - below) / (2 * step)


@pytest.mark.parametrize("quantity", [impedance, lambda solution: solution.far_field(90, [0, 50, 180]).gain])
def test_agreement_with_plain_solves(quantity):
    params = {"reflector": 0.5, "driven": 0.47, "spacing": 0.2}
    found = wg.sensitivities(yagi, params, quantity)
    np.testing.assert_allclose(found.value, quantity(yagi().solve()), rtol=1e-6)
    for name, value in params.items():
        expected, own = central(yagi, name, value, quantity, 5e-4), found.derivative.sel(parameter=name)
        assert own.dims == expected.dims
        assert abs(own - expected).max() < 0.01 * abs(expected).max()


def test_a_series_load_adds_its_own_impedance():
    found = wg.sensitivities(yagi, ["coil", "resistor"], impedance)
    np.testing.assert_allclose(found.derivative.squeeze(), [1j * OMEGA, 1], rtol=1e-4)


@pytest.mark.parametrize("value", [0.0, 1e-13])
def test_a_parameter_at_zero_gets_a_step_of_its_own(value):
    def field(solution):
        return solution.far_field(90, 50).gain

    found = wg.sensitivities(yagi, {"shift": value}, field)
    assert found.derivative.item() == pytest.approx(central(yagi, "shift", 0, field).item(), rel=0.01)
    trimmed = wg.sensitivities(lambda trim: yagi(coil=1e-8 + trim), {"trim": 1e-6 * value}, impedance)
    assert trimmed.derivative.item() == pytest.approx(1j * OMEGA, rel=1e-3)


def test_a_classical_method_falls_back_to_solves():
    def dipole(length):
        return wg.Model(
            [wg.Wire((0, 0, 0), (0, 0, length), wire_radius=1e-3, segments=21, name="a"), wg.Port("a")], 3e8
        )

    found = wg.sensitivities(dipole, {"length": 0.47}, impedance, basis="three_term")
    expected = central(dipole, "length", 0.47, impedance, basis="three_term")
    assert found.derivative.item() == pytest.approx(expected.item(), rel=0.01)


def test_build_tolerances_bound_the_solves_at_the_corners():
    tolerances = {"reflector": 5e-4, "driven": 2e-4, "spacing": 1e-3}
    given = {"reflector": "0.1%", "driven": "0.2 mm", "spacing": 1e-3}
    found = wg.sensitivities(yagi, list(given), impedance, tolerances=given, fixed={"segments": 11}).squeeze()
    np.testing.assert_allclose(found.tolerance, list(tolerances.values()))
    changes = []
    for signs in itertools.product((-1, 1), repeat=3):
        values = dict(zip(tolerances, found.nominal.values + signs * found.tolerance.values, strict=True))
        changes.append(abs(yagi(**values, segments=11).solve().impedance.item() - found.value.item()))
    assert found.worst_case.item() == pytest.approx(max(changes), rel=0.01)
    # Over the corners of a box, the cross terms cancel.
    assert found.root_sum_square.item() == pytest.approx(np.sqrt(np.mean(np.square(changes))), rel=0.01)
    assert found.share.sum().item() == pytest.approx(1)
    assert found.worst_case.attrs["units"] == "ohm"


def test_files_and_decks_agree_with_a_function(tmp_path):
    (text := tmp_path / "dipole.wg").write_text(
        "param length = 470 mm\nfrequency 300 MHz\n"
        "wire rod(start=(0, 0, 0), end=(0, 0, length), wire_radius=1 mm)\nport feed(on=rod)\n"
    )
    found = wg.sensitivities(text, ["length"], impedance, tolerances="1 mm")
    expected = central(lambda length: wg.load(text, {"length": length}), "length", 0.47, impedance, 5e-4)
    assert found.derivative.item() == pytest.approx(expected.item(), rel=0.01)
    assert (found.nominal.item(), found.tolerance.item()) == pytest.approx((0.47, 1e-3))
    assert found.derivative.units == "ohm/(m)"

    (deck := tmp_path / "dipole.nec").write_text(
        "CE\nSY L=47\nGW 1 21 0 0 0 0 0 L 0.1\nGS 0 0 0.01\nGE 0\nEX 0 1 11 0 1 0\nFR 0 1 0 0 300\nXQ\nEN\n"
    )
    expected = central(lambda L: wg.load(deck, {"L": L}), "L", 47, impedance, 0.05)
    assert wg.sensitivities(deck, "L", impedance).derivative.item() == pytest.approx(expected.item(), rel=0.01)
    with pytest.raises(wg.ModelError, match="lenght"):
        wg.sensitivities(text, ["lenght"], impedance)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params": []}, "must name the parameters"),
        ({"params": ["drivn"]}, "no parameter 'drivn'"),
        ({"params": {"driven": [0.4, 0.5]}}, "one finite real number"),
        ({"params": {"segments": 11}}, "'segments' cannot be varied from 11"),
        ({"params": ["count"]}, "'count' is a count"),
        ({"fixed": {"driven": 0.4}}, "both params and fixed"),
        ({"tolerances": {"spacing": 1e-3}}, "not among the params"),
        ({"tolerances": -1}, "must not be negative"),
        ({"params": {"driven": "470 mm"}, "tolerances": "1 pF"}, "must be a length"),
        ({"tolerance": 0.01}, "tolerances="),
        ({"step": 0}, "step must be"),
        ({"quantity": "swr"}, "function of a Solution"),
        ({"quantity": lambda solution: solution.far_field(90, 0)}, "choose from .*gain"),
        ({"quantity": lambda solution: None}, "must return numbers"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(wg.ModelError, match=message):
        wg.sensitivities(yagi, **{"params": ["driven"], "quantity": impedance} | arguments)
