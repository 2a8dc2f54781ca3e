"""The compiled pass must hand the checks on contacts every pair that they would object to."""

import numpy as np
import pytest

import wiregrid as wg
from wiregrid.mesh.checks import run_checks
from wiregrid.mesh.checks.segment_runs import SegmentRuns
from wiregrid.mesh.checks.suspects import Suspects


class EveryPair:
    """Suspects that clear nothing."""

    has_side_by_side = has_crossing = has_near_miss = True

    def __init__(self, runs, wavelength):
        self.pairs = np.tril_indices(len(runs.length), -1)

    def distinct(self):
        return self.pairs

    side_by_side = touching = distinct


def tangle(seed):
    """A rod, with wires that come within a few radii of it in each of the ways that are checked."""
    random = np.random.default_rng(seed)
    radius, tip = 10 ** random.uniform(-3, -2.2), random.normal(size=3) / 8
    wires = [wg.Wire((0, 0, 0), tip, wire_radius=radius, segments=int(random.integers(2, 50)))]
    for way in random.integers(5, size=2):
        step, miss = random.normal(size=3) / 12, random.normal(size=3) * radius * random.choice([0.3, 1, 3])
        middle = tip * random.uniform(0.1, 0.9) + miss
        points = [
            [tip + miss, tip + step],
            [middle - step, middle + step],
            [middle, middle + tip / 2],
            [tip, step / 5],
            [tip, tip + step, tip + step + 2 * miss, tip + step / 2 + miss],
        ][way]
        wires.append(wg.Polyline(points, wire_radius=radius * random.choice([1, 0.2, 2.5])))
    return wg.Model(wires, 300e6)


def faults(model):
    try:
        return [(warning.code, str(warning)) for warning in model.check().warnings]
    except wg.ModelError as error:
        return [(error.code, str(error))]


def test_the_suspects_give_the_warnings_that_all_pairs_give(monkeypatch):
    found = [faults(tangle(seed)) for seed in range(60)]
    assert {"overlap", "crossing", "near_miss", "close_conductors"} <= {code for each in found for code, _ in each}
    monkeypatch.setattr(run_checks, "Suspects", EveryPair)
    assert found == [faults(tangle(seed)) for seed in range(60)]


@pytest.mark.parametrize(
    "conductor",
    [
        wg.Wire((0, 0, 0), (0.3, 0.2, 0.1), wire_radius=5e-3, segments=300),
        wg.Helix(0.1, 0.05, 3, wire_radius=3e-3),
        wg.Sphere(0.2, spacing=0.08),
    ],
)
def test_a_sound_conductor_has_no_suspects(conductor):
    suspects = Suspects(SegmentRuns(wg.Model([conductor], 300e6).mesh(), [conductor]), 1.0)
    assert not (suspects.has_side_by_side or suspects.has_crossing or suspects.has_near_miss)
